"""How long it takes to reach a server, when service is exponential and first come first served.

With j customers waiting ahead, one moves up at rate r + jθ, where r = cμ and θ is the rate of abandoning. So the time
Vⱼ until a server is free is a sum of exponential times with the rates r + jθ, …, r + θ, r. With H = (1 − exp(−θt))/θ,
which is t if θ = 0,

    P(Vⱼ > t) = exp(−rt)·Σ r(r + θ)…(r + (i − 1)θ)·Hⁱ/i!  over i up to j.

A *line* is a weight qⱼ for each j, and V is the mixture of the Vⱼ with those weights.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

from symq.algebra.core.folding import exp
from symq.algebra.core.held import factorial, lower_gamma, raised
from symq.algebra.core.ratio import ONE, ZERO, Ratio, total
from symq.theory.state_law import StateLaw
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
class FoundLine(Line):
    """qⱼ = P(an arrival finds `level` + j)·tilt^(j + 1), where nobody abandons."""

    found: StateLaw
    level: Ratio
    tilt: Ratio = ONE

    def _from(self, j: Ratio) -> Ratio:
        top = self.found.segments[-1]
        if self.level == top.low or self.level == top.low + 1:
            weights = top.total(self.found.bias, self.tilt, self.level + j, self.found.last)
            return self.found.unit * weights * raised(self.tilt, top.low - self.level + 1)
        return self.found.expectation(low=self.level + j, z=self.tilt) * raised(self.tilt, j + 1)

    def mass(self) -> Ratio:
        return self._from(ZERO)

    def tail(self, t: Ratio) -> Ratio:
        return exp(-self.rate * t) * added(lambda j: self._from(j) * self._moves(t).weight(j), ZERO, self.last)

    def density(self, t: Ratio) -> Ratio:
        def term(j: Ratio) -> Ratio:
            weight = self.found.unit * self.found.bias * self.found.segments[-1].weight(self.level + j)
            return weight * raised(self.tilt, j + 1) * self._moves(t).weight(j)

        return self.rate * exp(-self.rate * t) * (added(term, ZERO, self.last) if t else term(ZERO))

    def discounted(self, s: Ratio) -> Self:
        return replace(self, rate=self.rate + s, tilt=self.tilt * self.rate / (self.rate + s))


@dataclass(frozen=True, kw_only=True)
class MarkovLine(Line):
    """q₀ = `first`, and qⱼ₊₁ = qⱼ·birth(j)/(r + (j + 1)θ), where the birth rate is constant or falls linearly."""

    first: Ratio
    birth: Ratio

    @cached_property
    def weights(self) -> Stretch:
        return Stretch(ZERO, self.last, self.first, at(self.birth, n - 1) / (self.rate + n * self.theta))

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
