"""A time spread evenly over an interval."""

from typing import Any

import sympy as sp

from symq.algebra.core.folding import factored
from symq.algebra.core.nodes import Expr
from symq.algebra.core.ratio import Ratio, total
from symq.laws.base import Law, as_float
from symq.laws.checks import Checks


class Uniform(Law):
    """Uniform(low, high): equally likely anywhere between the two."""

    is_bounded = True

    def __init__(self, low: Any, high: Any) -> None:
        checks = Checks("Uniform")
        self.low = self.minimum = checks.nonnegative("low", low)
        self.high = checks.positive("high", high)
        checks.require(self.high - self.low, "positive", "high must exceed low; for a constant use Deterministic")
        self.breaks = tuple(filter(None, (self.low, self.high)))
        super().__init__(checks, self.low, self.high)

    def expression(self, s: Expr) -> Expr:
        low, high = factored(self.low), factored(self.high)
        return (sp.exp(-low * s) - sp.exp(-high * s)) / ((high - low) * s)

    def raw_moment(self, n: int) -> Ratio:
        return total(self.low**k * self.high ** (n - k) for k in range(n + 1)) / (n + 1)

    def closed_forms(self) -> dict[str, Any]:
        return {"inverse": lambda p: self.low + p * (self.high - self.low)}

    def draw(self, rng: Any, size: int) -> Any:
        return rng.uniform(as_float(self.low), as_float(self.high), size)
