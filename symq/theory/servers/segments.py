"""Segments of a state's law that no birth–death chain gives. `state_law.Segment` says what they offer."""

from collections.abc import Callable
from dataclasses import dataclass
from math import comb

from symq.algebra.core.held import binomial, raised
from symq.algebra.core.ratio import ONE, ZERO, Ratio, ratio, total
from symq.common import limits
from symq.theory.state_law import cases
from symq.theory.stretch import STATE, added, at

MOST_ALTERNATING_TERMS = 1_000
"""Each costs a few more bits of precision in all of them."""


@dataclass(frozen=True)
class Listed:
    low: Ratio
    high: Ratio
    weights: Callable[[Ratio], Ratio]
    has_formula = False

    def weight(self, state: Ratio) -> Ratio:
        return self.weights(state)

    def total(self, function: Ratio, z: Ratio, low: Ratio, high: Ratio | None) -> Ratio:
        return added(lambda k: at(function, k) * raised(z, k - self.low) * self.weight(k), low, high)


def from_binomial_moments(polynomial: Ratio, moment: Callable[[int], Ratio]) -> Ratio:
    """E f(X) for a polynomial in `n`, from the moments E binomial(X, r), by Newton's forward differences."""
    values = [at(polynomial, ratio(k)) for k in range(polynomial.degree(STATE) + 1)]
    differences = (total((-1) ** (r - k) * comb(r, k) * values[k] for k in range(r + 1)) for r in range(len(values)))
    return total(difference * moment(r) for r, difference in enumerate(differences) if difference)


@dataclass(frozen=True)
class ByMoments:
    """The weights of 0 to `high`, given by the sums of binomial(n, r)·weight(n)."""

    high: Ratio
    moment: Callable[[Ratio], Ratio]
    """For r of 1 or more; it is 0 past `high`."""
    mass: Ratio
    added: Callable[[Callable[[Ratio], Ratio], Ratio, Ratio], Ratio]
    """A sum over r, written out or kept."""
    low: Ratio = ZERO
    has_formula = False

    def _alternating(self, ways: Callable[[Ratio], Ratio], least: Ratio) -> Ratio:
        terms = (self.high.integer or 0) - (least.integer or 0)
        limits.check(terms, MOST_ALTERNATING_TERMS, "unless arrivals are Poisson, the number of idle servers")
        return self.added(lambda r: raised(-ONE, r - least) * ways(r) * self.moment(r), least, self.high)

    def _from(self, least: Ratio) -> Ratio:
        """The weight of this state and all later ones."""
        return self._alternating(lambda r: binomial(r - 1, least - 1), least) if least else self.mass

    def weight(self, state: Ratio) -> Ratio:
        if state.integer is None:
            # The mass has a formula of its own.
            return cases(state, [(ONE, lambda: self.weight(ZERO)), (None, lambda: self._later_weight(state))])
        return self._later_weight(state) if state else self.mass - self._from(ONE)

    def _later_weight(self, state: Ratio) -> Ratio:
        return self._alternating(lambda r: binomial(r, state), state)

    def total(self, function: Ratio, z: Ratio, low: Ratio, high: Ratio | None) -> Ratio:
        is_constant = STATE not in function.atoms
        if high == self.high and z == 1 and is_constant:
            return function * self._from(low)
        if high == self.high and not low and z == 1:
            return from_binomial_moments(function, lambda r: self.moment(ratio(r)) if r else self.mass)
        if high == self.high and not low and is_constant:
            return function * (self.mass + self.added(lambda r: raised(z - 1, r) * self.moment(r), ONE, self.high))
        return Listed(self.low, self.high, self.weight).total(function, z, low, high)
