"""Numerical inversion of Laplace transforms, by the Fourier series of Abate and Whitt (1995).

It reads the transform only on a vertical line in the right half-plane, where the transform of any bounded
function is analytic. Contours that bend to the left fail on delays and branch cuts. The series is summed under
an error-function window, which converges geometrically at any distance from a kink; Euler's does so only far off.

The error is estimated, not bounded: three runs on different lines, with different numbers of terms, must
agree, and the ball is a hundred times wider than their spread.
"""

from collections.abc import Callable
from math import log1p, pi

from flint import acb, arb

from symq.numeric.precision import NAN, Ball, precision, widened, working_bits

_MOST_TERMS = 1500
_WIDEST_RHYTHM = 0.2


def _series(
    transform: Callable[[Ball], Ball], time: Ball, line: Ball, terms: int, steepness: Ball, is_real: bool
) -> Ball:
    total = arb(0)
    for k in range(2 * terms + 1):
        point = (acb(line, k * arb.pi()) / time).mid()
        value = transform(point).real if is_real else (transform(point) + transform(point.conjugate())) / 2
        total += (-1) ** k * value * (steepness * (k - terms) / terms).erfc() / (2 if k else 4)
        if not total.is_finite():
            return NAN
    return total * line.exp() / time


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
    goal, growth = working_bits() - 24, float((shift * time).upper())
    # The series adds exp(−2·line) times the function at 3t, and its terms cancel from exp(line) down.
    line = 0.35 * goal + 1.5 * growth + 3
    nats = line + 0.7 * goal + 6
    terms, ripple = int(min(0.7 * nats, 1e9)), _ripple_terms(float(time.mid()), rhythms, goal)
    ceiling = max(_MOST_TERMS, 2 * terms) if max(growth, ripple) < _MOST_TERMS / 2 else 0
    runs: list[Ball] = []
    best = NAN
    while terms <= ceiling:
        with precision(int(1.5 * nats) + 64):
            runs.append(
                _series(fresh_transform(), time.mid(), arb(line + len(runs) / 4), terms, arb(nats).sqrt(), is_real)
            )
        if not runs[-1].is_finite():
            break
        if len(runs) >= 3:
            spread = max(abs(runs[-1] - run).upper() for run in runs[-3:-1])
            best = widened(runs[-1], 100 * spread)
            if spread < arb(2) ** -(goal - 4) * max(abs(best).upper(), arb(1)):
                break
        is_near = len(runs) < 2 or abs(runs[-1] - runs[-2]) < arb(2) ** -(goal // 2)
        terms += max(terms // 6 + 1 if is_near else terms // 2, ripple // 2 + 1)
    return best
