"""Sums of nearly constant times make a function ripple, and its transform resonate far from the real axis.

Fourier sums that all stop short of a resonance agree on a smoothed function. So they must reach past the first
one, unless a look at each resonance by itself shows that the ripple has died.
"""

from functools import partial
from math import ceil, inf, log, log1p, pi
from typing import Any

from flint import acb, arb

from symq.numeric.fourier import Function, Line, window
from symq.numeric.precision import NAN, Ball

_WIDEST_RHYTHM, _MOST_RESONANCES, _MOST_FLAT = 0.2, 24, 20_000


def _decay(scv: float) -> float:
    """By how many nats the ripple of a gamma law with this spread falls in one mean."""
    return log1p((2 * pi * scv) ** 2) / (2 * scv) if scv > 0 else 0.0


def _rippling(rhythms: list[tuple[float, float]], span: float, nats: float) -> set[float]:
    return {mean for mean, scv in rhythms if scv < _WIDEST_RHYTHM and _decay(scv) * span / mean < nats}


def resonance_terms(rhythms: list[tuple[float, float]], span: float, nats: float) -> int:
    """The terms of the series up to the first resonance of the shortest time."""
    return int(min(2 * span / min(_rippling(rhythms, span, nats), default=inf), 1e9))


def flat_terms(peaks: list[complex], period: Any, goal: int) -> int | None:
    """The terms up to the farthest peak whose oscillation outlasts half a period; None if they are too many."""
    span = float(arb(period))
    terms = max((abs(peak.imag) * span / pi for peak in peaks if -peak.real * span < 2 * goal), default=0)
    return None if terms > _MOST_FLAT else 0 if terms < 4 else int(1.5 ** ceil(log(terms, 1.5))) + 1


class Ripple:
    """Of the rhythms (mean, scv) that fall by less than `nats` in the period."""

    def __init__(
        self, rhythms: list[tuple[float, float]], transform: Function, abscissa: float, period: Ball, nats: float
    ) -> None:
        span = float(period)
        means, self.terms = _rippling(rhythms, span, nats), resonance_terms(rhythms, span, nats)
        overtones = {mean: min(int(mean / min(means) + 1e-9), _MOST_RESONANCES + 1) for mean in means}
        frequencies = {2 * pi * j / mean for mean, count in overtones.items() for j in range(1, count + 1)}
        self._nearest = min(frequencies, default=0) * span / pi
        self._lines = [Line(partial(_moved, transform, omega), abscissa, period, False) for omega in frequencies]

    def height(self, time: Ball, terms: int, nats: int) -> Ball:
        """The size of the ripple at this time; nan where summing past the resonances is no dearer than looking."""
        if not self._lines:
            return arb(0)
        if self._nearest < 2 * terms or self.terms < terms * len(self._lines) or len(self._lines) > _MOST_RESONANCES:
            return NAN
        return sum(abs(line.sum(time, terms, partial(window, terms, nats))) for line in self._lines)


def _moved(transform: Function, frequency: float, s: Ball) -> Ball:
    return transform(s + acb(0, frequency))
