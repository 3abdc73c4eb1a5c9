"""The Fourier series of Abate and Whitt (1995), which reads a Laplace transform on one vertical line.

The series is summed under an error-function window, which converges geometrically at any distance from a kink;
Euler's does so only far off. In time, the window is a smoothing kernel that dies like a Gaussian.
"""

from collections.abc import Callable, Iterator
from functools import lru_cache
from math import isqrt
from typing import NamedTuple

from flint import acb, acb_mat, arb

from symq.numeric.precision import Ball, precision, widened, working_bits

Function = Callable[[Ball], Ball]

SAFETY, _MOST_TERMS = 100, 4000


class Value(NamedTuple):
    ball: Ball
    has_converged: bool


def agree(goal: int, *sums: Ball) -> bool:
    """Within 2^−goal, or within their rounding errors, which more terms would not shrink."""
    tolerance = arb(2) ** (4 - goal) * max(abs(sums[-1]).upper(), arb(1))
    return all(abs(sums[-1] - other).lower() < tolerance for other in sums[:-1])


def judged(goal: int, *sums: Ball) -> Value:
    """The last of these estimates of one value, with an error that their spread suggests."""
    *others, last = sums
    spread = max(abs(last.mid() - other.mid()).upper() for other in others)
    return Value(widened(last, SAFETY * spread + arb(2) ** -(goal + 8)), agree(goal, *sums))


class Plan(NamedTuple):
    """The line and the precision for the times from (2 − reach)·period to reach·period."""

    abscissa: float
    nats: int
    fewest: int
    bits: int

    @classmethod
    def of(cls, goal: int, growth: float, reach: float) -> "Plan":
        """The function may grow by a factor exp(growth) in one period."""
        # The series adds exp(−2·abscissa) times a later value, and its terms cancel from exp(reach·abscissa) down.
        abscissa = 0.35 * goal + (1 + reach / 2) * min(growth, 1e9) + 3
        nats = int(reach * abscissa + 0.7 * goal + 6)
        if 8 * growth >= _MOST_TERMS:
            return cls(abscissa, nats, 0, 64)
        return cls(abscissa, nats, int(0.66 * nats / (2 - reach)), int(1.45 * nats) + 48)

    def ladder(self, resonance: int) -> Iterator[tuple[int, int, int]]:
        """The numbers of terms for three sums, ever larger. From the first to the third they pass a resonance."""
        sizes = [self.fewest]
        while self.fewest and 2 * resonance < _MOST_TERMS and sizes[-1] <= max(_MOST_TERMS, 2 * self.fewest):
            for _ in range(2):
                sizes.append(sizes[-1] + max(sizes[-1] // 6, resonance // 2) + 1)
            yield sizes[-3], sizes[-2], sizes[-1]


@lru_cache(maxsize=32)
def window(terms: int, nats: int, flat: int = 0) -> list[Ball]:
    """Weights that stay 1 for `flat` terms, then fall to 0 within exp(−nats), and are 1/2 after `terms` more."""
    with precision(int(1.45 * nats) + 32):
        steepness = arb(nats).sqrt() / terms
        falling = [((1 - (steepness * k).erf()) / 2).mid() for k in range(terms + 1)]
        return [arb(1)] * flat + [(1 - weight).mid() for weight in reversed(falling[1:])] + falling


class Line:
    """The values of a transform at (abscissa + kπi)/period, which serve every time and every window.

    A sum of them gives f(t) + exp(−2·abscissa)·f(t + 2·period) + ….
    """

    def __init__(self, transform: Function, abscissa: float, period: Ball, is_real: bool) -> None:
        self._transform, self.abscissa, self._period = transform, abscissa, period
        self._sides: list[list[Ball]] = [[]] if is_real else [[], []]
        self._blocks: dict[object, list[acb_mat] | None] = {}

    def _extend(self, count: int) -> bool:
        corner, step = acb(self.abscissa / self._period), acb(0, arb.pi() / self._period)
        above, *below = self._sides
        while len(above) < count and (not above or all(side[-1].is_finite() for side in self._sides)):
            point = (corner + len(above) * step).mid()
            value = self._transform(point)
            mirrored = [acb(self._transform(point.conjugate()) if above else value).conjugate() for _ in below]
            for side, sample in zip(self._sides, (value, *mirrored), strict=True):
                side.append(sample if side else sample / 2)
        return len(above) >= count and all(side[count - 1].is_finite() for side in self._sides)

    def _weighted(self, weights: list[Ball]) -> list[acb_mat] | None:
        """The terms in square blocks, so that a sum needs few powers of exp(iπt/period)."""
        if not self._extend(len(weights)):
            return None
        width = isqrt(len(weights)) + 1
        padding = [0] * (width * width - len(weights))
        return [
            acb_mat(width, width, [w * x for w, x in zip(weights, side, strict=False)] + padding)
            for side in self._sides
        ]

    def sum(self, time: Ball, name: object, weights: Callable[[], list[Ball]]) -> Ball:
        """The series at `time`, under the weights that go by this name."""
        if name not in self._blocks:
            self._blocks[name] = self._weighted(weights())
        blocks = self._blocks[name]
        if blocks is None:
            return arb("nan")
        width, phase = blocks[0].nrows(), acb(time / self._period).mid()
        column = acb_mat(width, 1, unit_powers(phase, 1, width))
        row = acb_mat(1, width, unit_powers(phase, width, width))
        above, *below = ((row * (block * column))[0, 0] for block in blocks)
        total = (above + below[0].conjugate()) / 2 if below else above.real
        return total * (self.abscissa * phase.real).exp() / self._period


def unit_powers(phase: Ball, stride: int, count: int) -> list[Ball]:
    """exp(iπ·phase·stride·k) for k below `count`. Each product of complex balls may cost half a bit."""
    with precision(working_bits() + count):
        powers, factor = [acb(1)], (phase * stride).exp_pi_i()
        for _ in range(count - 1):
            powers.append(powers[-1] * factor)
    return powers
