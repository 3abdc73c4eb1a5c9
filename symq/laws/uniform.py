"""A time spread evenly over an interval."""

from typing import Any

import sympy as sp

from symq.algebra.core.folding import factored
from symq.algebra.core.nodes import Expr
from symq.algebra.core.ratio import Ratio, total
from symq.laws.base import Law, as_float
from symq.laws.checks import Checks
from symq.laws.spread import mean_and_scv, root_of


class Uniform(Law):
    """Uniform(low, high): equally likely anywhere between the two; or with mean= and sd=."""

    is_bounded = True

    def __init__(
        self,
        low: Any = None,
        high: Any = None,
        *,
        mean: Any = None,
        sd: Any = None,
        variance: Any = None,
        scv: Any = None,
    ) -> None:
        checks = Checks("Uniform")
        if spread := mean_and_scv(checks, mean, sd, variance, scv, instead_of=(low, high)):
            checks.require(1 - 3 * spread[1], "nonnegative", "with an scv above 1/3, some times would be negative")
            low, high = (spread[0] * (1 + side * root_of(checks, 3 * spread[1])) for side in (-1, 1))
        elif mean is not None:
            raise checks.fail("mean= needs one of sd=, variance= and scv=")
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
