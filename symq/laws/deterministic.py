"""A constant time."""

from math import factorial
from typing import Any

import sympy as sp

from symq.algebra.analysis.series import Coefficients
from symq.algebra.core.folding import exp, factored, power
from symq.algebra.core.nodes import Expr
from symq.algebra.core.ratio import ONE, ZERO, Ratio, ratio
from symq.common import limits
from symq.laws.base import Law, as_float
from symq.laws.checks import Checks


class Deterministic(Law):
    """Deterministic(value): a constant time."""

    is_bounded = True

    def __init__(self, value: Any) -> None:
        checks = Checks("Deterministic")
        self.value = self.minimum = checks.nonnegative("the value", value)
        self.is_rational, self.has_atoms = not self.value, bool(self.value)
        self.breaks = (self.value,) if self.value else ()
        super().__init__(checks, self.value)

    def expression(self, s: Expr) -> Expr:
        return sp.exp(-factored(self.value) * s)

    def raw_moment(self, n: int) -> Ratio:
        return self.value**n

    def taylor(self, point: Ratio, value: Ratio | None = None) -> Coefficients:
        known = exp(-self.value * point) if value is None else value
        return lambda j: known * (-self.value) ** j / factorial(j)

    def poisson_probability(self, rate: Ratio, count: Ratio, terms: Ratio = ONE) -> Ratio:
        expected = rate * self.value * terms
        return exp(-expected) * power(expected, count) / ratio(sp.factorial(count.expr))

    def closed_forms(self) -> dict[str, Any]:
        return {
            "known_moment": lambda n: power(self.value, n),
            "density": lambda x: ZERO,
            "inverse": lambda p: self.value,
            "extras": {"renewal_function": self._renewals} if self.value else {},
        }

    def check_as_size(self, checks: Checks) -> None:
        checks.whole("the size of a batch", self.value, limits.COUNT)

    def _renewals(self, t: Ratio) -> Ratio:
        return ratio(sp.Max(0, sp.floor((t / self.value).expr)))

    def draw(self, rng: Any, size: int) -> Any:
        import numpy as np

        return np.full(size, as_float(self.value))
