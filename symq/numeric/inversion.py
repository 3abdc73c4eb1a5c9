"""Numerical inversion of Laplace transforms, by the Euler summation of Abate and Whitt (2006).

It reads the transform only on a vertical line in the right half-plane, where the transform of any bounded
function is analytic. Contours that bend to the left fail on delays and branch cuts.

The error is estimated, not bounded: three runs on different lines, with different numbers of terms, must
agree, and the ball is a hundred times wider than their spread.
"""

from collections.abc import Callable
from itertools import accumulate
from math import comb, log1p, pi

from flint import acb, arb

from symq.numeric.precision import NAN, Ball, precision, widened, working_bits

_MOST_TERMS = 700
_WIDEST_RHYTHM = 0.2


def _euler(transform: Callable[[Ball], Ball], time: Ball, shift: Ball, terms: int, is_real: bool) -> Ball:
    # A line at a smaller distance than Abate and Whitt's gives up digits of aliasing for terms of the series.
    line = arb(terms) * 2 / 3
    tails = list(accumulate(comb(terms, k) for k in range(terms + 1)))
    total = arb(0)
    for k in range(2 * terms + 1):
        point = (acb(line, k * arb.pi()) / time + shift).mid()
        value = transform(point).real if is_real else (transform(point) + transform(point.conjugate())) / 2
        weight = arb(1) / 2 if k == 0 else 1 if k <= terms else arb(tails[2 * terms - k]) / 2**terms
        total += (-1) ** k * weight * value
        if not total.is_finite():
            return NAN
    return total * (line + shift * time).exp() / time


def _ripple_terms(time: float, rhythms: list[tuple[float, float]], bits: int) -> int:
    """The terms between one resonance and the next, for sums of nearly constant times.

    Runs that all stop short of a resonance agree on a smoothed function. The strength is that of a gamma law.
    """
    spans = [0]
    for mean, scv in rhythms:
        decay = log1p((2 * pi * scv) ** 2) / (2 * scv) if scv > 0 else 0.0
        if scv < _WIDEST_RHYTHM and decay * time / mean < bits:
            spans.append(int(min(2 * time / mean, 1e9)))
    return max(spans)


def invert(
    fresh_transform: Callable[[], Callable[[Ball], Ball]],
    time: Ball,
    shift: Ball,
    is_real: bool,
    rhythms: list[tuple[float, float]],
) -> Ball:
    """The inverse transform at `time`. No pole may have a real part above `shift`.

    `fresh_transform()` gives the transform at the precision then in force, which exceeds the caller's.
    """
    goal = working_bits() - 24
    growth = float((shift * time).upper())
    terms, runs, best = int(0.55 * goal + 0.8 * growth) + 2, [], NAN
    ripple = _ripple_terms(float(time.mid()), rhythms, goal)
    ceiling = max(_MOST_TERMS, 2 * terms) if growth < _MOST_TERMS and terms + ripple <= _MOST_TERMS + terms // 2 else 0
    while terms <= ceiling:
        with precision(goal + 2 * terms + int(1.5 * growth) + 64):
            runs.append(_euler(fresh_transform(), time.mid(), shift, terms, is_real))
        if not runs[-1].is_finite():
            break
        if len(runs) >= 3:
            spread = max(abs(runs[-1] - run).upper() for run in runs[-3:-1])
            best = widened(runs[-1], 100 * spread)
            if spread < arb(2) ** -(goal - 4) * max(abs(best).upper(), arb(1)):
                break
        terms += max(terms // 6 + 1 if len(runs) < 3 else terms // 2, ripple // 2 + 1)
    return best
