"""Gamma laws, with the Erlang and the exponential law among them."""

from functools import cached_property
from math import factorial
from typing import Any, NoReturn

import sympy as sp

from symq.algebra.analysis.series import Coefficients
from symq.algebra.core.building import bare_power, multiplied_out, sum_of
from symq.algebra.core.folding import exp, factored, power
from symq.algebra.core.nodes import Expr, Named
from symq.algebra.core.ratio import ONE, ZERO, Ratio, product, ratio
from symq.common import limits
from symq.errors import InputError
from symq.laws.base import Law, as_float
from symq.laws.checks import Checks
from symq.laws.spread import mean_and_scv

_LONGEST_WRITTEN_TAIL = 12
ONLY_FOR_ARRIVALS = "Poisson(rate) is a stream of arrivals, and no other law; for a time, write Exponential(rate)"


class Gamma(Law):
    """Gamma(shape, rate=), or with scale= or mean=, or Gamma(mean=, sd=). A bare second argument is refused."""

    def __init__(
        self,
        shape: Any = None,
        *bare: Any,
        rate: Any = None,
        scale: Any = None,
        mean: Any = None,
        sd: Any = None,
        variance: Any = None,
        scv: Any = None,
    ) -> None:
        checks = Checks("Gamma")
        if spread := mean_and_scv(checks, mean, sd, variance, scv, instead_of=(shape, rate, scale)):
            shape = 1 / spread[1]
        if bare:
            raise checks.fail("say whether the second argument is the rate or the scale: rate=, scale= or mean=")
        self.shape = checks.positive("the shape", shape)
        name, value = checks.one_of(rate=rate, scale=scale, mean=mean)
        self.rate = {"rate": value, "scale": 1 / value, "mean": self.shape / value}[name]
        limits.check(self.shape.integer or 0, 10**12, "Gamma: the shape")
        super().__init__(checks, self.shape, rate=self.rate)

    @property
    def is_rational(self) -> bool:  # type: ignore[override]
        return self.shape.integer is not None and self.shape.integer <= limits.PHASES

    @cached_property
    def exponential_rate(self) -> Ratio | None:
        return self.rate if self.shape == 1 else None

    @property
    def atom_at_zero(self) -> Ratio:
        return ZERO

    def expression(self, s: Expr) -> Expr:
        rate = factored(self.rate)
        if rate.is_Symbol and 0 < (phases := self.shape.integer or 0) <= 4:
            return multiplied_out(sp.S.One, [(rate, phases), (sum_of([rate, s]), -phases)])
        base = multiplied_out(rate, [(sum_of([rate, s]), -1)]) if rate.is_Rational else rate / (rate + s)
        # SymPy would raise the rate to the power, and Erlang(200, 200) would show 460 digits.
        is_large = (self.shape.integer or 0) > 4 or self.shape.integer is None
        return bare_power(Named("", base), self.shape.expr) if is_large else base**self.shape.expr

    def raw_moment(self, n: int) -> Ratio:
        return self._mean if n == 1 else product(self.shape + i for i in range(n)) / self.rate**n

    @cached_property
    def _mean(self) -> Ratio:
        return self.shape / self.rate

    def taylor(self, point: Ratio, value: Ratio | None = None) -> Coefficients:
        known = power(self.rate / (self.rate + point), self.shape) if value is None else value
        return lambda j: known * product(self.shape + i for i in range(j)) / factorial(j) / (-self.rate - point) ** j

    def poisson_probability(self, rate: Ratio, count: Ratio, terms: Ratio = ONE) -> Ratio:
        shape, both = self.shape * terms, self.rate + rate
        if count.integer is not None and count.integer <= 8:
            ways = product((shape + i) / (i + 1) for i in range(count.integer))
        elif shape.integer is not None and shape.integer <= 4:
            ways = product((count + i) / i for i in range(1, shape.integer))
        else:
            ways = ratio(sp.binomial((shape + count - 1).expr, count.expr))
        return ways * power(self.rate / both, shape) * power(rate / both, count)

    def closed_forms(self) -> dict[str, Any]:
        shape, rate = self.shape, self.rate
        whole = ratio(sp.gamma(shape.expr, evaluate=(shape.integer or 0) < 20))

        def moment(n: Ratio) -> Ratio:
            if n.integer is not None:
                return self.raw_moment(n.integer)
            return ratio(sp.factorial((shape + n - 1).expr)) / whole * power(rate, -n)

        def tail(x: Ratio) -> Ratio:
            return Ratio.atom(sp.uppergamma(shape.expr, factored(rate * x), evaluate=False)) / whole if x else ONE

        def density(x: Ratio) -> Ratio:
            return rate * power(rate * x, shape - 1) * exp(-rate * x) / whole

        is_short = self.is_rational and (shape.integer or 0) <= _LONGEST_WRITTEN_TAIL
        return {"known_moment": moment, "density": density} | ({} if is_short else {"tail": tail})

    def draw(self, rng: Any, size: int) -> Any:
        return rng.gamma(as_float(self.shape), 1 / as_float(self.rate), size)


class Erlang(Gamma):
    """Erlang(k, rate): k phases, each with this rate; or with the mean= of the whole. k may be a symbol."""

    def __init__(self, k: Any = None, rate: Any = None, *, mean: Any = None, shape: Any = None) -> None:
        checks = Checks("Erlang")
        if k is not None and shape is not None:
            raise checks.fail("k and shape are the same parameter; give one of them")
        advice = "; for any other shape use Gamma(shape, rate=...)"
        self.shape = checks.whole("the number of phases", shape if k is None else k, limits.PHASES, advice)
        name, value = checks.one_of(rate=rate, mean=mean)
        self.rate = value if name == "rate" else self.shape / value
        Law.__init__(self, checks, self.shape, self.rate)


class Exponential(Gamma):
    """Exponential(rate), or with mean=. Exp is the same."""

    def __init__(self, rate: Any = None, *, mean: Any = None) -> None:
        checks = Checks("Exponential")
        name, value = checks.one_of(rate=rate, mean=mean)
        self.shape, self.rate = ONE, value if name == "rate" else 1 / value
        Law.__init__(self, checks, self.rate)


class Poisson(Exponential):
    """Poisson(rate): arrivals in a Poisson stream, whose gaps are Exponential(rate)."""

    def __init__(self, rate: Any) -> None:
        checks = Checks("Poisson")
        self.shape, self.rate = ONE, checks.positive("the rate", rate)
        Law.__init__(self, checks, self.rate)

    def _answer(self, recipe: Any) -> NoReturn:
        raise InputError(ONLY_FOR_ARRIVALS)
