"""A random count, given by its generating function."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from math import factorial
from typing import Any

import sympy as sp

from symq.algebra.analysis import series
from symq.algebra.analysis.laplace import generating_coefficient, numerical_coefficient
from symq.algebra.analysis.residues import is_rational
from symq.algebra.analysis.series import Series
from symq.algebra.analysis.substitution import substituted
from symq.algebra.core.folding import factored, power
from symq.algebra.core.ratio import ONE, ZERO, Ratio, ratio
from symq.algebra.deciding.region import Condition, current, is_negative, require, sign
from symq.algebra.form.parts import part
from symq.common import limits
from symq.errors import AccuracyError, NeedsNumbers
from symq.numeric.balls import Evaluator
from symq.numeric.precision import precision
from symq.numeric.sampled import Sampled
from symq.variables.base import Variable, require_finite, require_whole

_LONGEST_SERIES = 60
_LARGEST_QUANTILE = 2**62


def _cases(n: Ratio, at_zero: Callable[[], Ratio], later: Callable[[], Ratio]) -> Ratio:
    if not n or is_negative(-n):
        return later() if n else at_zero()
    return ratio(sp.Piecewise((factored(at_zero()), sp.Eq(n.expr, 0)), (factored(later()), True)))


@dataclass(kw_only=True)
class Count(Variable):
    near: Callable[[Ratio], Series] = Series.about
    """The series about a point at which the generating function is cheapest to expand."""
    probability: Callable[[Ratio], Ratio] | None = None
    removable: tuple[Ratio, ...] = ()

    @classmethod
    def geometric(cls, step: Ratio, positive: Ratio, **more: Any) -> "Count":
        """P(X > n) = positive·stepⁿ."""

        def probability(n: Ratio) -> Ratio:
            if positive == step:
                return (1 - step) * power(step, n)
            return _cases(n, lambda: 1 - positive, lambda: positive * (1 - step) * power(step, n - 1))

        def in_parts(z: Ratio) -> Ratio:
            return part(1 - positive) + part(positive * (1 - step) * z / (1 - step * z))

        return cls(
            transform=lambda z: 1 - positive + positive * (1 - step) * z / (1 - step * z),
            written={} if positive == step else {"pgf": in_parts},
            probability=probability,
            tail=lambda n: power(step, n + 1) if positive == step else positive * power(step, n),
            **more,
        )

    @classmethod
    def constant(cls, value: Ratio) -> "Count":
        def step(condition: Any) -> Ratio:
            return ratio(sp.Piecewise((1, condition), (0, True)))

        return cls(
            transform=lambda z: series.power(z, value),
            known_moment=lambda n: power(value, n),
            probability=lambda n: step(sp.Eq(n.expr, value.expr)),
            tail=lambda n: step(sp.Lt(n.expr, value.expr)),
        )

    @classmethod
    def bernoulli(cls, chance: Ratio) -> "Count":
        """1 with this chance, and otherwise 0."""
        return cls.from_tail(
            lambda n: _cases(n, lambda: chance, lambda: ZERO), transform=lambda z: 1 - chance + chance * z
        )

    @classmethod
    def from_tail(cls, tail: Callable[[Ratio], Ratio], **more: Any) -> "Count":
        def probability(n: Ratio) -> Ratio:
            return _cases(n, lambda: 1 - tail(ZERO), lambda: tail(n - 1) - tail(n))

        return cls(tail=tail, probability=probability, **more)

    @classmethod
    def from_one(cls, probability: Callable[[Ratio], Ratio], **more: Any) -> "Count":
        """A count that is never 0, with a formula that holds from 1 on."""

        def checked(n: Ratio) -> Ratio:
            if not n:
                return ZERO
            require(Condition(n - 1, "nonnegative", "this formula is for a count of 1 or more", evident=False))
            return probability(n)

        return cls(probability=checked, **more)

    def with_given_busy(self, busy: Ratio, least: int) -> "Count":
        """This count, which is 0 while the server is free, and `least` or more while it is busy."""

        def probability(n: Ratio) -> Ratio:
            return _cases(n, lambda: ZERO if least else 1 - self.sf(ZERO) / busy, lambda: self.pmf(n) / busy)

        given = Count(
            transform=lambda z: (self._transform(z) - 1 + busy) / busy,
            probability=probability,
            tail=lambda n: self.sf(n) / busy,
        )
        return replace(self, extras={"given_busy": lambda: given})

    def given_positive(self) -> "Count":
        share = self._chance_positive()
        return Count(
            transform=lambda z: (self._transform(z) - 1 + share) / share,
            near=self.near,
            known_moment=lambda n: self.moment(n) / share,
            probability=lambda n: _cases(n, lambda: ZERO, lambda: self.pmf(n) / share),
            tail=lambda n: self.sf(n) / share,
            mass=None if self.mass is None else lambda: 1 - self.sf(ratio(sp.oo)) / share,
        )

    def _moment(self, n: Ratio) -> Ratio:
        origin = self.near(ONE)
        if n.integer is None:
            raise NeedsNumbers
        in_log = series.coefficient_in(self._transform(origin), series.log_about_one(origin), n.integer)
        return factorial(n.integer) * in_log

    def pgf(self, z: Ratio) -> Ratio:
        require_finite(z, "the argument of a generating function")
        message = "the argument of a generating function must lie in the unit disc"
        is_complex = sp.I in z.atoms and not z.free_symbols
        for gap in [1 - ratio(sp.expand(abs(z.expr) ** 2))] if is_complex else [1 + z, 1 - z]:
            require(Condition(gap, "nonnegative", message))
        if z == 1:
            return self.mass() if self.mass else ONE
        return series.limit(self._transform, z)

    def coefficient(self, function: Callable[[Any], Any], n: Ratio) -> Ratio:
        if n.integer is None or n.integer > _LONGEST_SERIES:
            z = sp.Dummy("z")
            value = function(ratio(z))
            if is_rational(value, z):
                return generating_coefficient(value, z, n, self.removable)
            if n.integer is None:
                raise NeedsNumbers
            limits.check(n.integer, limits.SERIES_TERMS, "a count that has no closed form")
        origin = self.near(ZERO)
        return series.coefficient_in(function(origin), origin, n.integer)

    def _chance(self, function: Callable[[Any], Any], n: Ratio) -> Ratio:
        numerical = numerical_coefficient(function, n)
        return self.coefficient(function, n) if numerical is None else numerical

    def pmf(self, n: Ratio) -> Ratio:
        if n.integer is not None and n.integer < 0:
            return ZERO
        require_whole(n, "a count")
        return self.probability(n) if self.probability else self._chance(self._transform, n)

    def _sf(self, x: Ratio) -> Ratio:
        n = x if x.free_symbols else ratio(sp.floor(x.expr))
        require_whole(n, "a count")
        return self.tail(n) if self.tail else self._chance(lambda z: (1 - self._transform(z)) / (1 - z), n)

    def quantile(self, p: Ratio, cdf: Callable[[Ratio], Ratio]) -> Ratio:
        self._require_probability(p)
        n = Sampled("n")
        gap = cdf(ratio(n)) - p
        current().forget(n)
        if gap.free_symbols - {n}:
            raise NeedsNumbers

        def is_reached(k: int) -> bool:
            for bits in (64, 256):
                with precision(bits):
                    ball = Evaluator({n: sp.Integer(k)}).ratio(gap).real
                if ball > 0 or ball < 0:
                    return bool(ball > 0)
            found = sign(substituted(gap, {n: ratio(k)}))
            if found is None:
                raise AccuracyError("symq cannot decide on which side of the probability a step of the law lies")
            return found.direction >= 0

        below, above = -1, 1
        while not is_reached(above):
            below, above = above, 2 * above
            limits.check(above, _LARGEST_QUANTILE, "the quantile")
        while above - below > 1:
            middle = (below + above) // 2
            below, above = (below, middle) if is_reached(middle) else (middle, above)
        return ratio(above)
