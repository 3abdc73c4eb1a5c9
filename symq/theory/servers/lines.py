"""How long it takes to reach a server, when service is exponential and first come first served.

With j customers waiting ahead, one moves up at rate r + jθ, where r = cμ and θ is the rate of abandoning. So the time
Vⱼ until a server is free is a sum of exponential times with the rates r + jθ, …, r + θ, r. With H = (1 − exp(−θt))/θ,
which is t if θ = 0,

    P(Vⱼ > t) = exp(−rt)·Σ r(r + θ)…(r + (i − 1)θ)·Hⁱ/i!  over i up to j.

A *line* is a weight qⱼ for each j, and V is the mixture of the Vⱼ with those weights.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

from symq.algebra.core.folding import exp
from symq.algebra.core.held import factorial, lower_gamma, raised
from symq.algebra.core.ratio import ONE, ZERO, Ratio, total
from symq.theory.servers.crossings import ByPoles
from symq.theory.state_law import Segment
from symq.theory.stretch import STATE, Stretch, added, at, is_short, kept_sum, n, states


@dataclass(frozen=True, kw_only=True)
class Line:
    rate: Ratio
    last: Ratio | None
    """The largest j."""
    theta: Ratio = ZERO

    def mass(self) -> Ratio:
        raise NotImplementedError

    def tail(self, t: Ratio) -> Ratio:
        """Σ qⱼ·P(Vⱼ > t), for t > 0."""
        raise NotImplementedError

    def head(self, t: Ratio) -> Ratio:
        """Σ qⱼ·P(Vⱼ ≤ t)."""
        return self.mass() - self.tail(t)

    def density(self, t: Ratio) -> Ratio:
        raise NotImplementedError

    def discounted(self, s: Ratio) -> Self:
        """The line whose density is exp(−st) times this one's."""
        raise NotImplementedError

    def _elapsed(self, t: Ratio) -> Ratio:
        """H."""
        return (1 - exp(-self.theta * t)) / self.theta if self.theta else t

    def _moves(self, t: Ratio) -> Stretch:
        """The chance of each number of moves by time t, times exp(rt)."""
        return Stretch(ZERO, self.last, ONE, (self.rate + (n - 1) * self.theta) * self._elapsed(t) / n)


@dataclass(frozen=True, kw_only=True)
class MarkovLine(Line):
    """q₀ = `first`, and qⱼ₊₁ = qⱼ·birth(j)/(r + (j + 1)θ), where the birth rate is constant or falls linearly."""

    first: Ratio
    birth: Ratio

    @cached_property
    def weights(self) -> Stretch:
        step = at(self.birth, n - 1) / (self.rate + n * self.theta)
        return Stretch(ZERO, self.last, self.first, step, goes_on=STATE not in step.atoms)

    @property
    def _is_geometric(self) -> bool:
        return STATE not in self.weights.step.atoms and not is_short(ZERO, self.last, self.weights.step)

    def mass(self) -> Ratio:
        return self.weights.total(ONE, ONE, ZERO, self.last)

    def discounted(self, s: Ratio) -> Self:
        return replace(self, first=self.first * self.rate / (self.rate + s), rate=self.rate + s)

    def _arrivals(self, t: Ratio) -> Ratio:
        """Σ birth(0)…birth(j − 1)·Hʲ/j!."""
        terms = Stretch(ZERO, self.last, ONE, at(self.birth, n - 1) * self._elapsed(t) / n)
        return terms.total(ONE, ONE, ZERO, self.last)

    def density(self, t: Ratio) -> Ratio:
        return self.first * self.rate * exp(-self.rate * t) * self._arrivals(t)

    def tail(self, t: Ratio) -> Ratio:
        weights, moves, last = self.weights, self._moves(t), self.last
        if last is None:
            x, y = self.birth / self.theta, self.rate / self.theta
            return self.first * y * exp(x) * lower_gamma(y, x * exp(-self.theta * t)) / raised(x, y)
        if is_short(ZERO, last, weights.step):
            terms = total(weights.total(ONE, ONE, i, last) * moves.weight(i) for i in states(ZERO, last))
        elif not at(self.birth, last):
            # The density is a binomial power, which starts afresh at time t with fewer sources at large.
            z = exp(-self.theta * t) / (1 - self.birth.derivative(STATE) * self._elapsed(t))
            terms = self._arrivals(t) * weights.total(ONE, z, ZERO, last)
        elif not self._is_geometric:
            terms = kept_sum(lambda j: weights.weight(j) * kept_sum(moves.weight, ZERO, j), ZERO, last)
        elif weights.step == 1:
            terms = self.first * moves.total(last + 1 - n, ONE, ZERO, last)
        else:
            beyond = raised(weights.step, last + 1) * moves.total(ONE, ONE, ZERO, last)
            terms = self.first * (self._arrivals(t) - beyond) / (1 - weights.step)
        return exp(-self.rate * t) * terms

    def head(self, t: Ratio) -> Ratio:
        step, last = self.weights.step, self.last
        if last is None or last.integer is None or not self._is_geometric or step == 1:
            return super().head(t)
        # The mass less the tail would cancel in as many digits as step^last has.
        all_moved = lower_gamma(last + 1, self.rate * t) / factorial(last)
        inside = 1 - exp(-self.rate * t) * self._arrivals(t) - raised(step, last + 1) * all_moved
        return self.first * inside / (1 - step)


@dataclass(frozen=True, kw_only=True)
class _ListedLine(Line):
    """qⱼ is the segment's weight number j, times tilt^(j + 1). Nobody abandons."""

    segment: Segment
    tilt: Ratio = ONE

    def _from(self, j: Ratio) -> Ratio:
        low = self.segment.low
        return self.tilt * self.segment.total(ONE, self.tilt, low + j, low + self.last)

    def mass(self) -> Ratio:
        return self._from(ZERO)

    def tail(self, t: Ratio) -> Ratio:
        return exp(-self.rate * t) * added(lambda j: self._from(j) * self._moves(t).weight(j), ZERO, self.last)

    def density(self, t: Ratio) -> Ratio:
        def term(j: Ratio) -> Ratio:
            return self.segment.weight(self.segment.low + j) * raised(self.tilt, j + 1) * self._moves(t).weight(j)

        return self.rate * exp(-self.rate * t) * (added(term, ZERO, self.last) if t else term(ZERO))

    def discounted(self, s: Ratio) -> Self:
        return replace(self, rate=self.rate + s, tilt=self.tilt * self.rate / (self.rate + s))


@dataclass(frozen=True, kw_only=True)
class _LineOfPoles(Line):
    """A sum of geometric lines, one for each simple pole, after a discount at rate `discount`."""

    segment: ByPoles
    discount: Ratio = ZERO

    def _summed(self, value: Callable[[Line], Ratio]) -> Ratio:
        def of(stretch: Stretch, amplitude: Ratio) -> Ratio:
            line = MarkovLine(rate=self.rate, last=self.last, first=stretch.first, birth=stretch.step * self.rate)
            return amplitude * value(line.discounted(self.discount))

        return self.segment.over_poles(of)

    def mass(self) -> Ratio:
        return self._summed(lambda line: line.mass())

    def tail(self, t: Ratio) -> Ratio:
        return self._summed(lambda line: line.tail(t))

    def head(self, t: Ratio) -> Ratio:
        return self._summed(lambda line: line.head(t))

    def density(self, t: Ratio) -> Ratio:
        return self._summed(lambda line: line.density(t))

    def discounted(self, s: Ratio) -> Self:
        return replace(self, discount=self.discount + s)


def line_of(segment: Segment, rate: Ratio) -> Line:
    """The line with the weights of a finite segment but its last, which is that of the arrivals who are lost."""
    assert segment.high is not None
    last = segment.high - segment.low - 1
    if isinstance(segment, ByPoles) and all(len(part.coefficients) == 1 for part in segment.parts):
        return _LineOfPoles(rate=rate, last=last, segment=segment)
    return _ListedLine(rate=rate, last=last, segment=segment)
