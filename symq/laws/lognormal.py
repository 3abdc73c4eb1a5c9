"""A time whose logarithm is normal."""

from typing import Any

import sympy as sp

from symq.algebra.core.folding import exp, factored
from symq.algebra.core.nodes import Expr
from symq.algebra.core.ratio import ONE, ZERO, Ratio, ratio
from symq.laws.base import as_float
from symq.laws.checks import Checks
from symq.laws.integrated import IntegratedLaw


class Lognormal(IntegratedLaw):
    """Lognormal(log_mean=, log_sd=): the mean and the standard deviation of the logarithm."""

    def __init__(self, *bare: Any, log_mean: Any = None, log_sd: Any = None) -> None:
        checks = Checks("Lognormal")
        if bare:
            raise checks.fail("name the parameters, which are those of the logarithm: log_mean= and log_sd=")
        self.log_mean, self.log_sd = checks.real("log_mean", log_mean), checks.positive("log_sd", log_sd)
        super().__init__(checks, log_mean=self.log_mean, log_sd=self.log_sd)

    def substitution(self, y: Expr) -> tuple[Expr, Expr]:
        return sp.exp(-(y**2) / 2) / sp.sqrt(2 * sp.pi), sp.exp(self.log_mean.expr + self.log_sd.expr * y)

    def _moment(self, n: Ratio) -> Ratio:
        return exp(n * self.log_mean + n * n * self.log_sd**2 / 2)

    def raw_moment(self, n: int) -> Ratio:
        return self._moment(ratio(n))

    def closed_forms(self) -> dict[str, Any]:
        def score(x: Ratio) -> Ratio:
            return (ratio(sp.log(factored(x))) - self.log_mean) / self.log_sd

        return {
            "known_moment": self._moment,
            "tail": lambda x: ratio(sp.erfc(factored(score(x)) / sp.sqrt(2))) / 2 if x else ONE,
            "density": lambda x: (
                exp(-(score(x) ** 2) / 2) / (x * self.log_sd * ratio(sp.sqrt(2 * sp.pi))) if x else ZERO
            ),
        }

    def draw(self, rng: Any, size: int) -> Any:
        return rng.lognormal(as_float(self.log_mean), as_float(self.log_sd), size)
