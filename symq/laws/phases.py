"""The named families of laws made of exponential phases."""

from itertools import accumulate
from math import factorial, perm
from operator import mul
from typing import Any

import sympy as sp

from symq.algebra.core.folding import factored
from symq.algebra.core.nodes import Expr
from symq.algebra.core.ratio import Ratio
from symq.laws.base import Law, as_float, typed
from symq.laws.checks import Checks
from symq.laws.spread import mean_and_scv, root_of


def _phase(rate: Ratio, s: Expr) -> Expr:
    return factored(rate) / (factored(rate) + s)


def choose(rng: Any, probabilities: list[Ratio], size: int) -> Any:
    return rng.choice(len(probabilities), size, p=[as_float(p) for p in probabilities])


def _means(rates: list[Ratio]) -> Any:
    import numpy as np

    return 1 / np.array([as_float(rate) for rate in rates])


def _balanced(checks: Checks, mean: Ratio, scv: Ratio) -> tuple[list[Ratio], list[Ratio]]:
    """Two phases that each bring half of the mean."""
    checks.require(scv - 1, "nonnegative", "the scv must be 1 or more; fit(mean=, scv=) takes any")
    p = (1 + root_of(checks, (scv - 1) / (scv + 1))) / 2
    return [p, 1 - p], [2 * p / mean, 2 * (1 - p) / mean]


class Hyperexponential(Law):
    """Hyperexponential(probabilities, rates): one exponential phase, chosen at random; or with mean= and scv=."""

    is_rational = True

    def __init__(
        self,
        probabilities: Any = None,
        rates: Any = None,
        *,
        mean: Any = None,
        sd: Any = None,
        variance: Any = None,
        scv: Any = None,
    ) -> None:
        checks = Checks("Hyperexponential")
        if spread := mean_and_scv(checks, mean, sd, variance, scv, instead_of=(probabilities, rates)):
            probabilities, rates = _balanced(checks, *spread)
        elif mean is not None or probabilities is None or rates is None:
            raise checks.fail("give a list of probabilities and a list of rates, or mean= and scv=")
        self.rates = checks.rates(rates)
        self.probabilities = checks.distribution("probabilities", probabilities)
        if len(self.rates) != len(self.probabilities):
            counts = f"{len(self.probabilities)} probabilities and {len(self.rates)} rates"
            raise checks.fail(f"give one rate for each probability, not {counts}")
        super().__init__(checks, self.probabilities, self.rates)

    def expression(self, s: Expr) -> Expr:
        return sp.Add(*(factored(p) * _phase(r, s) for p, r in zip(self.probabilities, self.rates, strict=True)))

    def raw_moment(self, n: int) -> Ratio:
        terms = (factored(p) / factored(r) ** n for p, r in zip(self.probabilities, self.rates, strict=True))
        return factorial(n) * typed(sp.Add(*terms))

    def draw(self, rng: Any, size: int) -> Any:
        return rng.exponential(_means(self.rates)[choose(rng, self.probabilities, size)])


class Hypoexponential(Law):
    """Hypoexponential(rates): exponential phases, one after another."""

    is_rational = True

    def __init__(self, rates: Any) -> None:
        checks = Checks("Hypoexponential")
        self.rates = checks.rates(rates)
        super().__init__(checks, self.rates)

    def expression(self, s: Expr) -> Expr:
        return sp.Mul(*(_phase(rate, s) for rate in self.rates))

    def raw_moment(self, n: int) -> Ratio:
        return typed(sp.Add(*(1 / factored(rate) for rate in self.rates))) if n == 1 else super().raw_moment(n)

    def draw(self, rng: Any, size: int) -> Any:
        return sum(rng.exponential(mean, size) for mean in _means(self.rates))


class MixedErlang(Law):
    """MixedErlang(probabilities, rate): entry i is the chance of i phases, from 1."""

    is_rational = True

    def __init__(self, probabilities: Any, rate: Any) -> None:
        checks = Checks("MixedErlang")
        self.rate = checks.positive("the rate", rate)
        self.probabilities = checks.distribution("probabilities", probabilities)
        super().__init__(checks, self.probabilities, self.rate)

    def expression(self, s: Expr) -> Expr:
        phase = _phase(self.rate, s)
        return sp.Add(*(factored(p) * phase**i for i, p in enumerate(self.probabilities, 1) if p))

    def raw_moment(self, n: int) -> Ratio:
        terms = (perm(i + n - 1, n) * factored(p) for i, p in enumerate(self.probabilities, 1) if p)
        return typed(sp.Add(*terms) / factored(self.rate) ** n)

    def draw(self, rng: Any, size: int) -> Any:
        return rng.gamma(choose(rng, self.probabilities, size) + 1, 1 / as_float(self.rate))


class Coxian(Law):
    """Coxian(rates, continue_probabilities): after each phase but the last, go on with the given chance."""

    is_rational = True

    def __init__(self, rates: Any, continue_probabilities: Any) -> None:
        checks = Checks("Coxian")
        self.rates = checks.rates(rates)
        entries = checks.entries("continue_probabilities", continue_probabilities, empty=True)
        self.continuing = [checks.probability(p) for p in entries]
        if len(self.continuing) != len(self.rates) - 1:
            counts = f"{len(self.rates)} rates and {len(self.continuing)} probabilities"
            raise checks.fail(f"give one continue probability fewer than rates, not {counts}")
        super().__init__(checks, self.rates, self.continuing)

    def expression(self, s: Expr) -> Expr:
        reached, terms = sp.S.One, []
        for rate, going_on in zip(self.rates, [*self.continuing, self.rates[0] * 0], strict=True):
            reached *= _phase(rate, s)
            terms.append(reached * factored(1 - going_on))
            reached *= factored(going_on)
        return sp.Add(*terms)

    def raw_moment(self, n: int) -> Ratio:
        if n != 1:
            return super().raw_moment(n)
        reached = accumulate(map(factored, self.continuing), mul, initial=sp.S.One)
        return typed(sp.Add(*(p / factored(rate) for p, rate in zip(reached, self.rates, strict=True))))

    def draw(self, rng: Any, size: int) -> Any:
        means = _means(self.rates)
        times, is_alive = rng.exponential(means[0], size), True
        for mean, going_on in zip(means[1:], self.continuing, strict=True):
            is_alive = is_alive & (rng.random(size) < as_float(going_on))
            times += is_alive * rng.exponential(mean, size)
        return times
