"""A power of an exponential time."""

from typing import Any

import sympy as sp

from symq.algebra.analysis.series import Coefficients
from symq.algebra.core.folding import exp, factored, power
from symq.algebra.core.nodes import Expr
from symq.algebra.core.ratio import Ratio, ratio
from symq.common import limits
from symq.laws.base import Law, as_float
from symq.laws.checks import Checks
from symq.laws.integrated import IntegratedLaw


class Weibull(IntegratedLaw):
    """Weibull(shape, scale=): P(X > x) = exp(−(x/scale)^shape)."""

    def __init__(self, shape: Any, *bare: Any, scale: Any = None) -> None:
        checks = Checks("Weibull")
        if bare:
            raise checks.fail("libraries disagree on whether the second argument is a rate or a scale; write scale=")
        self.shape, self.scale = checks.positive("the shape", shape), checks.positive("the scale", scale)
        if self.shape.number is not None:
            limits.check(
                int(max(self.shape.number, 1 / self.shape.number).floor()), 1000, "Weibull: the shape or its inverse"
            )
        self.is_rational = self.shape == 1
        super().__init__(checks, self.shape, scale=self.scale)

    def substitution(self, y: Expr) -> tuple[Expr, Expr]:
        return sp.exp(y - sp.exp(y)), self.scale.expr * sp.exp(y / self.shape.expr)

    def expression(self, s: Expr) -> Expr:
        return 1 / (1 + self.scale.expr * s) if self.is_rational else super().expression(s)

    def taylor(self, point: Ratio, value: Ratio | None = None) -> Coefficients:
        return (Law if self.is_rational else IntegratedLaw).taylor(self, point, value)

    def _moment(self, n: Ratio) -> Ratio:
        return power(self.scale, n) * ratio(sp.gamma((1 + n / self.shape).expr))

    def raw_moment(self, n: int) -> Ratio:
        return self._moment(ratio(n))

    def closed_forms(self) -> dict[str, Any]:
        def tail(x: Ratio) -> Ratio:
            return exp(-power(x / self.scale, self.shape))

        return {
            "known_moment": self._moment,
            "tail": tail,
            "density": lambda x: self.shape / self.scale * power(x / self.scale, self.shape - 1) * tail(x),
            "inverse": lambda p: self.scale * power(ratio(sp.log(factored(1 / (1 - p)))), 1 / self.shape),
        }

    def draw(self, rng: Any, size: int) -> Any:
        return as_float(self.scale) * rng.weibull(as_float(self.shape), size)
