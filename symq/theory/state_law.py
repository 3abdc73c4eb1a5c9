"""The law of a whole-numbered state, given segment by segment, and the counts that follow from it."""

from bisect import bisect_left
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache, partial
from math import factorial, isqrt
from typing import Protocol

import sympy as sp

from symq.algebra.analysis import series
from symq.algebra.analysis.derivatives import differentiated
from symq.algebra.analysis.expansions import limit_at
from symq.algebra.analysis.series import Coefficients, Value
from symq.algebra.core import nodes
from symq.algebra.core.building import bare_power, bare_sum
from symq.algebra.core.folding import factored
from symq.algebra.core.held import raised
from symq.algebra.core.ratio import ONE, ZERO, Ratio, ratio, total
from symq.algebra.deciding.digits import certified
from symq.algebra.deciding.region import Condition, current, is_negative, is_nonnegative, sign, within
from symq.errors import AccuracyError, NeedsNumbers
from symq.theory.stretch import as_product, at, is_short, n, states
from symq.variables import Count
from symq.variables.base import require_whole


class Segment(Protocol):
    """The weights of the states from `low` to `high`, which is None for infinity."""

    @property
    def low(self) -> Ratio: ...

    @property
    def high(self) -> Ratio | None: ...

    @property
    def has_formula(self) -> bool:
        """Whether one formula for all its states is shorter than a list of a few."""

    def weight(self, state: Ratio) -> Ratio: ...

    def total(self, function: Ratio, z: Ratio, low: Ratio, high: Ratio | None) -> Ratio:
        """Σ function(n)·z^(n − self.low)·weight(n), over a part of the segment."""


def cases(state: Ratio, branches: Iterable[tuple[Ratio | None, Callable[[], Ratio]]]) -> Ratio:
    """The value of the first branch whose bound lies above the whole number `state`; None is no bound."""
    found: list[tuple[nodes.Expr, nodes.Expr]] = []
    known, least = list(current().conditions), ZERO if is_nonnegative(state) else None
    for bound, value in branches:
        with within(known):
            is_sure = bound is None or is_nonnegative(bound - 1 - state) or is_negative(state - bound)
            if bound is not None and not is_sure and is_nonnegative(state - bound):
                continue
        if is_sure and not found:
            return value()
        inside = [] if bound is None else [Condition(bound - 1 - state, "nonnegative", "")]
        with within([*known, *inside]):
            written = factored(value())
        if bound is None or is_sure:
            found.append((written, sp.true))
            break
        found.append((written, sp.Eq(state.expr, (bound - 1).expr) if bound - 1 == least else _below(state, bound)))
        known, least = [*known, Condition(state - bound, "nonnegative", "")], bound
    return ratio(sp.Piecewise(*found))


def _below(state: Ratio, bound: Ratio) -> nodes.Expr:
    return sp.Le(state.expr, (bound - 1).expr) if (bound - 1).size <= bound.size else sp.Lt(state.expr, bound.expr)


def analytic(function: Callable[[Ratio], Ratio]) -> Callable[[Value], Value]:
    """A function of values, which takes its own limits, extended to series."""

    def taylor(point: Ratio) -> Coefficients:
        x = sp.Dummy("x")

        @cache
        def derivative(order: int) -> Ratio:
            return differentiated(derivative(order - 1), x) if order else function(ratio(x))

        return lambda j: limit_at(derivative(j), {x: point}) / factorial(j) if j else function(point)

    return partial(series.apply, taylor)


def _inverse(mass: Ratio, masses: list[Ratio], name: str) -> Ratio:
    """1/mass, under a name whose definition keeps apart the masses that add up to it."""
    if not name or (mass.size == 1 and nodes.Summation not in nodes.kinds_in(*mass.atoms)):
        return 1 / mass
    terms = bare_sum(as_product(*part.factors()) for part in masses)
    return Ratio.atom(nodes.Named(name, bare_power(terms, -1) if terms.is_Add else 1 / terms))


def whole_order(order: Ratio) -> int:
    if order.integer is None:
        raise NeedsNumbers
    return order.integer


@dataclass(kw_only=True)
class StateCount(Count):
    """Its probabilities cost the same at any count, so there is no limit on that."""

    def pmf(self, n: Ratio) -> Ratio:
        if n.integer is not None and n.integer < 0:
            return ZERO
        require_whole(n, "a count", most=None)
        return self.probability(n)  # type: ignore[misc]

    def _sf(self, x: Ratio) -> Ratio:
        n = x if x.free_symbols else ratio(sp.floor(x.expr))
        require_whole(n, "a count", most=None)
        return self.tail(n)  # type: ignore[misc]

    def quantile(self, p: Ratio, cdf: Callable[[Ratio], Ratio]) -> Ratio:
        """The search starts at the mean, since a tail far from it may cost thousands of digits."""
        self._require_probability(p)
        if (mean := self.mean()).free_symbols or p.free_symbols:
            return super().quantile(p, cdf)

        def is_reached(k: int) -> bool:
            gap = 1 - p - self.sf(ratio(k))
            if gap.free_symbols:
                raise NeedsNumbers
            if (found := sign(gap)) is None:
                raise AccuracyError("symq cannot decide on which side of the probability a step of the law lies")
            return found.direction >= 0

        start = int(certified(mean, 12).as_sympy())
        is_above, reach = not is_reached(start), isqrt(abs(start)) + 1
        while is_reached(start + (reach if is_above else -reach)) != is_above:
            reach *= 2
        counts = range(start, start + reach + 1) if is_above else range(start - reach, start + 1)
        return ratio(counts[bisect_left(counts, True, key=is_reached)])

    def given_positive(self) -> "StateCount":
        return StateCount(**vars(super().given_positive()))


def _is_at_most(less: Ratio | None, more: Ratio | None) -> bool:
    """For whole numbers, with None for infinity. Raises NeedsNumbers if the region does not tell."""
    if less is None or more is None:
        return more is None
    if is_nonnegative(more - less):
        return True
    if is_nonnegative(less - more):
        return False
    raise NeedsNumbers


@dataclass(frozen=True)
class StateLaw:
    """State n has the chance unit·bias(n)·weight(n), up to `last`. The segments follow each other without a gap."""

    segments: tuple[Segment, ...]
    last: Ratio | None
    unit: Ratio = ONE
    mass: Ratio = ONE
    """The sum of all weights; `unit` is a name for its inverse."""
    bias: Ratio = ONE

    @classmethod
    def of(cls, segments: Iterable[Segment], last: Ratio | None, masses: list[Ratio], name: str) -> "StateLaw":
        """`masses` are the sums of the segments' weights, and `name` is for the unit, if it is to have one."""
        mass = total(masses)
        return cls(tuple(segments), last, _inverse(mass, masses, name), mass)

    @property
    def first(self) -> Ratio:
        return self.segments[0].low

    def _high(self, segment: Segment) -> Ratio | None:
        return self.last if segment is self.segments[-1] else segment.high

    def expectation(
        self, function: Ratio = ONE, low: Ratio | None = None, high: Ratio | None = None, z: Ratio = ONE
    ) -> Ratio:
        """Σ function(n)·z^(n − low)·P(n) from `low` to `high`, by default over all states.

        The conditions in force must tell in which segments those bounds lie.
        """
        low = self.first if low is None else low
        if not z:
            is_empty = high is not None and is_negative(high - low)
            return ZERO if is_empty else at(function, low) * self.probability(low)
        weighted = ZERO
        for segment in self.segments:
            top = self._high(segment)
            if (top is not None and is_nonnegative(low - top - 1)) or (
                high is not None and is_nonnegative(segment.low - high - 1)
            ):
                continue
            start = segment.low if _is_at_most(low, segment.low) else low
            end = top if _is_at_most(top, high) else high
            weighted += segment.total(function * self.bias, z, start, end) * raised(z, segment.low - low)
        return self._normalised(weighted)

    def _normalised(self, weighted: Ratio) -> Ratio:
        """As the chances add up to 1, one unclosed sum need not be written again."""
        if weighted == self.mass:
            return ONE
        sums = [x for x in self.mass.atoms if isinstance(x, nodes.Summation) and x.low - self.first.expr in (0, 1)]
        if sums and weighted.degree(sums[0]) == 1 and sums[0] not in weighted.denominator.atoms:
            share = weighted.derivative(sums[0]) / self.mass.derivative(sums[0])
            return share + (weighted - share * self.mass) * self.unit
        return weighted * self.unit

    def _by_segment(self, state: Ratio, value: Callable[[Segment, Ratio], Ratio], before: Ratio) -> Ratio:
        branches: list[tuple[Ratio | None, Callable[[], Ratio]]] = [(self.first, lambda: before)]
        for segment in self.segments:
            high = self._high(segment)
            if state.integer is None and not segment.has_formula and is_short(segment.low, high):
                branches += [(k + 1, partial(value, segment, k)) for k in states(segment.low, high)]
            else:
                branches.append((None if high is None else high + 1, partial(value, segment, state)))
        return cases(state, [*branches, (None, lambda: ZERO)])

    def probability(self, state: Ratio) -> Ratio:
        return self._by_segment(state, lambda segment, k: self.unit * at(self.bias, k) * segment.weight(k), ZERO)

    def tail(self, state: Ratio) -> Ratio:
        """The chance of a state above this one."""

        def beyond(segment: Segment, k: Ratio) -> Ratio:
            later = self.segments[self.segments.index(segment) + 1 :]
            parts = [(segment, k + 1), *((x, x.low) for x in later)]
            return self._normalised(total(x.total(self.bias, ONE, low, self._high(x)) for x, low in parts))

        return self._by_segment(state, beyond, ONE)

    def count(self) -> Count:
        return StateCount(
            transform=analytic(lambda z: self.expectation(z=z) * raised(z, self.first)),
            known_moment=lambda k: self.expectation(n ** whole_order(k)),
            probability=self.probability,
            tail=self.tail,
        )

    def excess(self, level: Ratio) -> Count:
        """The count max(n − level, 0)."""

        def transform(z: Ratio) -> Ratio:
            return 1 - self.expectation(low=level) + self.expectation(low=level, z=z)

        def probability(k: Ratio) -> Ratio:
            return cases(k, [(ONE, lambda: 1 - self.tail(level)), (None, lambda: self.probability(level + k))])

        return StateCount(
            transform=analytic(transform),
            known_moment=lambda k: self.expectation((n - level) ** whole_order(k), low=level),
            probability=probability,
            tail=lambda k: self.tail(level + k),
        )

    def capped(self, level: Ratio) -> Count:
        """The count min(n, level), for states from 0."""
        full = cache(lambda: self.expectation(low=level))

        def moment(k: Ratio) -> Ratio:
            return self.expectation(n ** whole_order(k), high=level - 1) + level ** whole_order(k) * full()

        return StateCount(
            transform=analytic(lambda z: self.expectation(high=level - 1, z=z) + (z and raised(z, level)) * full()),
            known_moment=moment,
            probability=lambda k: cases(
                k, [(level, lambda: self.probability(k)), (level + 1, full), (None, lambda: ZERO)]
            ),
            tail=lambda k: cases(k, [(level, lambda: self.tail(k)), (None, lambda: ZERO)]),
        )
