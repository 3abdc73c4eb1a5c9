"""A time whose logarithm is normal."""

from typing import Any

import sympy as sp

from symq.algebra.core.folding import exp, factored, power
from symq.algebra.core.nodes import Expr
from symq.algebra.core.ratio import ONE, ZERO, Ratio, ratio
from symq.laws.base import as_float
from symq.laws.checks import Checks
from symq.laws.integrated import IntegratedLaw
from symq.laws.spread import mean_and_scv, root_of


class Lognormal(IntegratedLaw):
    """Lognormal(log_mean=, log_sd=), which are those of the logarithm; or with the mean= and sd= of the time."""

    def __init__(
        self,
        *bare: Any,
        log_mean: Any = None,
        log_sd: Any = None,
        mean: Any = None,
        sd: Any = None,
        variance: Any = None,
        scv: Any = None,
    ) -> None:
        checks = Checks("Lognormal")
        if bare:
            raise checks.fail("name the parameters: log_mean= and log_sd= of the logarithm, or mean= and sd=")
        if spread := mean_and_scv(checks, mean, sd, variance, scv, instead_of=(log_mean, log_sd)):
            log_variance = ratio(sp.log(factored(1 + spread[1])))
            log_mean, log_sd = ratio(sp.log(factored(spread[0]))) - log_variance / 2, root_of(checks, log_variance)
        elif mean is not None:
            raise checks.fail("mean= needs one of sd=, variance= and scv=")
        self._mean_and_scv = spread
        self.log_mean, self.log_sd = checks.real("log_mean", log_mean), checks.positive("log_sd", log_sd)
        given = {"mean": spread[0], "scv": spread[1]} if spread else {"log_mean": self.log_mean, "log_sd": self.log_sd}
        super().__init__(checks, **given)

    def substitution(self, y: Expr) -> tuple[Expr, Expr]:
        return sp.exp(-(y**2) / 2) / sp.sqrt(2 * sp.pi), sp.exp(self.log_mean.expr + self.log_sd.expr * y)

    def _moment(self, n: Ratio) -> Ratio:
        if self._mean_and_scv:
            mean, scv = self._mean_and_scv
            return power(mean, n) * power(1 + scv, n * (n - 1) / 2)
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
