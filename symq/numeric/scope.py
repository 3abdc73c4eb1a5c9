"""The point at which an expression is evaluated, apart from any precision."""

from collections.abc import Callable
from typing import Any, NamedTuple

import sympy as sp
from flint import acb, arb, fmpq

from symq.algebra.core import nodes
from symq.algebra.core.nodes import Expr
from symq.numeric.functions import exact
from symq.numeric.precision import Ball


class Scope(NamedTuple):
    """The values of some symbols, for work at another precision than that of the evaluator who holds them."""

    kind: Callable[..., Any]
    values: tuple[tuple[Expr, Any], ...]
    stand_ins: bool

    def evaluator(self) -> Any:
        return self.kind(dict(self.values), self.stand_ins)

    @property
    def is_exact(self) -> bool:
        return not any(isinstance(x, arb | acb) for _, x in self.values)

    def of(self, symbols: set[Expr]) -> "Scope":
        return self._replace(values=tuple(pair for pair in self.values if pair[0] in symbols))

    def midpoints(self) -> "Scope":
        """Balls would be too coarse for a higher precision, and an estimate ignores their width."""
        return self._replace(values=tuple((s, x.mid() if isinstance(x, arb | acb) else x) for s, x in self.values))

    def with_rationals(self) -> "Scope":
        """Each real ball that is one point as a rational, which can be the key of a cache."""
        values = ((s, exact(x) if isinstance(x, arb) and x.is_exact() and x.is_finite() else x) for s, x in self.values)
        return self._replace(values=tuple(values))

    def rational(self, expr: Expr, ball: Ball) -> tuple[Any, Any]:
        """The value of `expr` as a rational, and how far off that may be."""
        known = nodes.replace(expr, {s: x for s, x in self.values if not isinstance(x, arb | acb)})
        middle, doubt = (known, sp.S.Zero) if known.is_Rational else (exact(ball), exact(ball.real.rad()))
        return fmpq(middle.p, middle.q), fmpq(doubt.p, doubt.q)
