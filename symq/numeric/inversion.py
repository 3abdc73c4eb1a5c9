"""Numerical inversion of Laplace transforms.

The transform is read only on vertical lines in the right half-plane, where the transform of any bounded function
is analytic. Contours that bend to the left fail on delays and branch cuts. The values on one line serve all the
times within a factor of 2, so a quantile, a table or a plot costs little more than one value.

The series gives the function smoothed by a narrow kernel, which is wrong only near a jump or a kink. There the
piece that starts at it is inverted by itself, and takes the place of its smoothed self.

The error is estimated, not bounded: three sums, with different numbers of terms and on two lines, must agree, and
the ball is a hundred times wider than their spread.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cache, cached_property, partial
from math import ceil, inf, pi
from typing import Any, NamedTuple

from flint import acb, arb, fmpq

from symq.numeric.cells import Cells
from symq.numeric.fourier import SAFETY, Function, Line, Plan, Value, agree, judged, window
from symq.numeric.precision import NAN, Ball, precision, widened
from symq.numeric.ripple import Ripple, flat_terms

_TERMS_FOR_A_PIECE = 100
_CHEAP_CELLS = 24  # Values of the transform for each bit of the goal. The series takes 7 at least.


class Kinks(NamedTuple):
    """The pieces of a function that start before some horizon."""

    starts: list[Any]
    """Rationals, with None for a piece that does not occur."""
    transforms: Callable[[Ball], list[Ball]]
    abscissa: float
    """No piece has a singularity to the right of this."""
    doubt: Any
    """How far off a start may be, if it is not rational."""


@dataclass(frozen=True)
class Problem:
    fresh_transform: Callable[[], Function]
    """Gives the transform at the precision then in force."""
    goal: int
    """The absolute error to aim at, in bits."""
    is_real: bool
    shift: float = 0.0
    """No pole may have a real part above this."""
    rhythms: list[tuple[float, float]] = field(default_factory=list)
    """The mean and the squared coefficient of variation of times whose sums shape the function."""
    kinks: Callable[[Any], Kinks | None] = lambda horizon: None
    is_inner: bool = False
    """Whether this is one value of another inversion's transform. It is bounded, so one line is enough."""
    step: Any = None
    """A rational, if the function is analytic between its multiples and has jumps or kinks at some."""
    peaks: list[complex] = field(default_factory=list)
    """Points left of the axis at which the transform may be singular, if they lie off the real axis."""


class Inverse:
    """The right-continuous function with the problem's transform."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self._band = cache(lambda octave: _Band(problem, fmpq(2) ** octave, 4 / 3))
        self._cells = problem.step and Cells(
            problem.fresh_transform, problem.step, problem.goal, problem.is_real, problem.shift
        )

    def at(self, time: Any, doubt: Any = 0) -> Value:
        """At a rational time above 0, which may be off by `doubt`."""
        octave = ceil(float(arb(time * 3 / 4).log() / arb.const_log2()))
        return self._cheapest(lambda: self._band(octave), time, doubt)

    def once(self, time: Any, doubt: Any = 0) -> Value:
        """The same with fewer terms, which serve no other time."""
        return self._cheapest(cache(lambda: _Band(self.problem, time, 1)), time, doubt)

    def _cheapest(self, band: Callable[[], "_Band"], time: Any, doubt: Any) -> Value:
        """Cells cost more the later the time, and the series less, since later kinks are smoother."""
        if self._cells and (cost := self._cells.cost(time)) < inf:
            if cost > _CHEAP_CELLS * self.problem.goal and (found := band().at(time, doubt, cost / 5)).has_converged:
                return found
            if (found := self._cells.at(time, doubt)).has_converged:
                return found
        return band().at(time, doubt)

    def start(self, unit: Any) -> Ball:
        """The limit at time 0, by the initial value theorem. The difference removes an atom there."""
        goal = self.problem.goal
        for bits in (4 * goal + 64, 16 * goal):  # So far out, roots may crowd together and terms cancel.
            with precision(bits):
                transform = self.problem.fresh_transform()
                points = (acb(arb(2) ** (times * goal) / unit).mid() for times in (2, 3))
                rough, fine = (2 * s * (transform(s) - transform(2 * s)) for s in points)
                found = widened(fine.real if self.problem.is_real else fine, SAFETY * abs(fine - rough))
            if fine.rad() < arb(2) ** -goal * abs(fine).upper().max(arb(1)):
                break
        return found


class _Band:
    """The times from (2 − reach)·period to reach·period."""

    def __init__(self, problem: Problem, period: Any, reach: float) -> None:
        self._problem, self._goal, self._period, self._reach = problem, problem.goal, period, reach
        self._plan = Plan.of(problem.goal, float(arb(period) * problem.shift) if problem.shift else 0.0, reach)
        abscissa, self._nats, self._fewest, self._bits = self._plan
        self._flat = flat_terms(problem.peaks, period, problem.goal)
        with precision(self._bits):
            transform = problem.fresh_transform()
            first, second = (Line(transform, abscissa + gap, arb(period), problem.is_real) for gap in (0, 0.5))
            self._ripple = Ripple(problem.rhythms, transform, abscissa, arb(period), problem.goal / (2 - reach))
        self._lines = first, first, first if problem.is_inner else second
        self._repair = cache(lambda terms: _Repair(problem, self._kinks, period, terms, self._nats))

    @cached_property
    def _kinks(self) -> Any:
        return self._problem.kinks(self._period * fmpq(int(12 * self._reach) + 4, 12))

    def _is_worth_repair(self, terms: int, is_last: bool) -> bool:
        """Whether the kernel is narrow beside the period and the pieces' growth, and more terms would be dearer."""
        if terms < 2.2 * self._nats or self._flat or self._kinks is None:
            return False
        growth = float(arb(self._period)) * self._kinks.abscissa
        return terms >= 5 * growth / pi and (is_last or terms >= _TERMS_FOR_A_PIECE * len(self._kinks.starts))

    def at(self, time: Any, doubt: Any, most_terms: float = inf) -> Value:
        """With `most_terms`, this is a try of the series alone."""
        with precision(self._bits):
            height = self._ripple.height(arb(time), self._fewest, self._nats) if self._fewest else NAN
            has_died = height.is_finite() and agree(self._goal, height.mid(), arb(0))
            rungs = self._plan.ladder(0 if has_died else self._ripple.terms) if self._flat is not None else ()
            ladder = [sizes for sizes in rungs if sizes[-1] <= most_terms]
            ball, has_converged = self._summed(time, doubt, ladder, 2 if most_terms == inf else 0)
            return Value(widened(ball, SAFETY * height) if has_died else ball, has_converged)

    def _summed(self, time: Any, doubt: Any, ladder: list[tuple[int, int, int]], repairs: int) -> Value:
        best, is_a_try = Value(NAN, False), not repairs
        for sizes in ladder:
            sums = [self._sum(time, run, sizes) for run in (0, 1)]
            if not all(total.is_finite() for total in sums):
                break
            is_last = sizes is ladder[-1] and not is_a_try
            may_repair = repairs > 0 and self._is_worth_repair(sizes[0], is_last)
            if may_repair or agree(self._goal, *sums) or is_last:
                sums.append(self._sum(time, 2, sizes))
                if (best := judged(self._goal, *sums)).has_converged:
                    break
            if may_repair and (found := self._repaired(time, doubt, sizes, sums)):
                return found
            repairs -= may_repair
        return best

    def _sum(self, time: Any, run: int, sizes: tuple[int, ...]) -> Ball:
        return self._lines[run].sum(arb(time), sizes[run], partial(window, sizes[run], self._nats, self._flat))

    def _repaired(self, time: Any, doubt: Any, sizes: tuple[int, ...], sums: list[Ball]) -> Value | None:
        repair = self._repair(sizes[0])
        runs = zip(sums, sizes, self._lines, strict=True)
        smoothed = [total - repair.smoothed(time, n, line.abscissa) for total, n, line in runs]
        if not agree(self._goal, *smoothed):
            return None
        ball = judged(self._goal, *smoothed).ball + repair.exact(time, doubt)
        # The plain sums are poor here, but they expose a piece that was inverted on the wrong side of a pole.
        plain = judged(self._goal, *sums).ball
        return Value(ball, True) if widened(plain, SAFETY * plain.rad()).overlaps(ball) else None


class _Repair:
    """The pieces that start within the kernel's reach of a time, both smoothed and as they are."""

    def __init__(self, problem: Problem, kinks: Kinks, period: Any, terms: int, nats: int) -> None:
        self._kinks, self._period, self._nats, self._is_real = kinks, period, nats, problem.is_real
        self._width = period * fmpq(int(1000 * 2 * nats / (pi * terms)) + 1, 1000)
        self._problem = replace(
            problem, shift=kinks.abscissa, rhythms=[], kinks=lambda horizon: None, step=None, peaks=[]
        )
        self._abscissa = 0.35 * problem.goal + nats / 4 + 2.1 * kinks.abscissa * float(arb(self._width))
        self._bits = int(1.45 * (nats + self._abscissa)) + 32
        self._weights, self._line, self._inverse = cache(self._window), cache(self._new_line), cache(self._new_inverse)

    def _near(self, time: Any) -> Iterator[tuple[int, Any]]:
        starts = enumerate(self._kinks.starts)
        return ((k, time - start) for k, start in starts if start is not None and abs(time - start) < self._width)

    def _piece(self, k: int) -> Function:
        return lambda s: self._kinks.transforms(s)[k]

    def _new_line(self, k: int) -> Line:
        return Line(self._piece(k), self._abscissa, arb(self._width * 3 / 2), self._is_real)

    def _new_inverse(self, k: int, extra_bits: int) -> Inverse:
        problem = self._problem
        return Inverse(replace(problem, fresh_transform=lambda: self._piece(k), goal=problem.goal + extra_bits))

    def _window(self, terms: int, abscissa: float) -> list[Ball]:
        """The band's window, which is an entire function of s, continued to the line of the pieces."""
        stretch, steepness = arb(self._period / (self._width * 3 / 2)) / terms, arb(self._nats).sqrt()
        offset = (self._abscissa * stretch - arb(abscissa) / terms) / arb.pi()
        points = (acb(k * stretch, -offset) for k in range(int(2.4 / float(stretch))))
        return [(((steepness * (x - 1)).erfc() - (steepness * (x + 1)).erfc()) / 2).mid() for x in points]

    def smoothed(self, time: Any, terms: int, abscissa: float) -> Ball:
        with precision(self._bits):
            weights = partial(self._weights, terms, abscissa)
            return sum((self._line(k).sum(arb(age), terms, weights) for k, age in self._near(time)), arb(0))

    def exact(self, time: Any, doubt: Any) -> Ball:
        total, doubt = arb(0), doubt + self._kinks.doubt
        for k, age in self._near(time):
            if abs(age) <= doubt:
                jump = self._inverse(k, 0).start(self._period)
                total += widened(jump, abs(jump)) if doubt else jump
            elif age > 0:
                # An atom of the piece weighs 1/age in its series.
                extra_bits = 16 * (int((self._width / age).floor()).bit_length() // 16)
                total += self._inverse(k, extra_bits).at(age).ball
        return total
