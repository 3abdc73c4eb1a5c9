"""Numerical inversion of Laplace transforms, by the Euler summation of Abate and Whitt (2006).

It reads the transform only on a vertical line in the right half-plane, where the transform of any bounded
function is analytic. Contours that bend to the left fail on delays and branch cuts.

The error is estimated, not bounded: three runs on different lines, with different numbers of terms, must
agree, and the ball is a hundred times wider than their spread.
"""

from collections.abc import Callable
from itertools import accumulate
from math import comb

from flint import acb, arb

from symq.numeric.precision import NAN, Ball, precision, widened, working_bits

_MOST_TERMS = 700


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


def invert(fresh_transform: Callable[[], Callable[[Ball], Ball]], time: Ball, shift: Ball, is_real: bool) -> Ball:
    """The inverse transform at `time`. No pole may have a real part above `shift`.

    `fresh_transform()` gives the transform at the precision then in force, which exceeds the caller's.
    """
    goal = working_bits() - 24
    growth = float((shift * time).upper())
    terms, runs, best = int(0.55 * goal + 0.8 * growth) + 2, [], NAN
    ceiling = max(_MOST_TERMS, 2 * terms) if growth < _MOST_TERMS else 0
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
        terms += terms // 6 + 1 if len(runs) < 3 else terms // 2
    return best
