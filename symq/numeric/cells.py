"""Inversion of a function that jumps or bends only at the multiples of one step, and is analytic in each cell between.

With the step as the unit of time, Poisson's summation formula says that F(v + 2πik) is Fourier coefficient k of
Z(u) = Σⱼ f(j + u)·exp(−v(j + u)), for u in the unit cell. Z is smooth there, and so nearly a polynomial. The
coefficients of the Bernoulli polynomials are powers of 1/k, so interpolation in 1/k finds it (Eckhoff's method).
A discrete Fourier transform over v then parts the cells.

The error is estimated: two runs, of different degrees and on different lines, must agree.
"""

from collections.abc import Callable
from functools import cache, lru_cache
from itertools import accumulate
from math import ceil, factorial, pi, prod
from typing import Any

from flint import acb, acb_mat, arb, arb_mat, arb_poly, fmpq, fmpz_poly

from symq.numeric.fourier import Function, Value, judged, unit_powers
from symq.numeric.precision import NAN, Ball, precision, working_bits

_FEWEST_CELLS, _MOST_CELLS = 16, 1300
_DEGREES = (1, 1.12, 1.4, 1.7, 2.2)  # Of the runs in turn, beside the degree that a slowly varying function needs.


class Cells:
    """The right-continuous function, within 2^−goal. No pole of the transform has a real part above `shift`."""

    def __init__(
        self, fresh_transform: Callable[[], Function], step: Any, goal: int, is_real: bool, shift: float
    ) -> None:
        self._fresh_transform, self._step, self._goal = fresh_transform, step, goal
        self._is_real, self._growth = is_real, float(arb(step)) * shift
        self._run, self._reached, self._level = cache(self._new_run), 0, 1

    def _count(self, time: Any) -> int:
        """The cells of the runs that serve this time. Runs that were made for a later one serve it too."""
        count = max(self._reached, _FEWEST_CELLS)
        while count * self._step <= time and count <= _MOST_CELLS:
            count += 2 * (count // 5)
        return count

    def _damping(self, count: int) -> float:
        return 0.7 * self._goal + 6 + count * self._growth

    def _bits(self, count: int) -> int:
        """The last cell lies under the whole damping, and each run's error and rounding are magnified as much."""
        return self._goal + int(1.45 * self._damping(count))

    def _pairs(self, count: int, level: int) -> int:
        return ceil((7 + self._bits(count) / 10.5) * _DEGREES[level])

    def cost(self, time: Any) -> float:
        """About how many more values of the transform this time would take."""
        count = self._count(time)
        if count > _MOST_CELLS or count * self._growth > 4 * self._goal:
            return float("inf")
        sides = 1 if self._is_real else 2
        return 0 if count == self._reached else 2 * sides * count * self._pairs(count, self._level)

    def _new_run(self, count: int, level: int) -> "_Run":
        damping = self._damping(count) + level % 2
        return _Run(self._fresh_transform(), self._step, count, damping, self._pairs(count, level), self._is_real)

    def _place(self, time: Any) -> tuple[Any, Any]:
        """The cell, and the place in it. Rounded far below the goal, points may be the same in every cell."""
        place, grain = time / self._step, fmpq(2) ** -(self._goal + 20)
        return place.floor(), ((place - place.floor()) / grain).round() * grain

    def estimate(self, time: Any) -> Ball:
        """The value of the best run so far, with no error. `at` must have converged for this time or a later one."""
        with precision(self._bits(self._reached) + 48):
            return self._run(self._reached, self._level).at(*self._place(time)).mid()

    def at(self, time: Any, doubt: Any) -> Value:
        """At a rational time, which may be off by `doubt`, and so on either side of a jump."""
        count, found = self._count(time + doubt), Value(NAN, False)
        sides = dict(map(self._place, (max(time - doubt, fmpq(0)), time + doubt))).items()
        with precision(self._bits(count) + 48):
            for level in range(self._level, len(_DEGREES)):
                runs, before = (self._run(count, level - 1), self._run(count, level)), found
                values = [judged(self._goal, *(run.at(*side) for run in runs)) for side in sides]
                found = Value(values[0].ball.union(values[-1].ball), all(x.has_converged for x in values))
                if found.has_converged:
                    self._reached, self._level = count, level
                if found.has_converged or not found.ball.is_finite() or 256 * found.ball.rad() > before.ball.rad():
                    break
        return found


def _harmonics(pairs: int) -> list[int]:
    """The first few whole numbers and then ever sparser ones, which keeps the interpolation well conditioned."""
    size = 2 * pairs + 1
    return [max(j, round(size**2 / (pi**2 * (size - 2 * j)))) if pi * j > size else j for j in range(1, pairs + 1)]


@lru_cache(maxsize=16)
def _lagrange(pairs: int, bits: int) -> tuple[Any, Any]:
    """For each harmonic k, the polynomial in y that is 1 at 1/k and 0 at all others, in powers of y/(2πi).

    The even powers have real coefficients, and the odd ones imaginary.
    """
    squares = [k * k for k in _harmonics(pairs)]
    whole = prod(fmpz_poly([-1, square]) for square in squares)
    with precision(bits):
        even, odd, turn = [], [], 2 * arb.pi()
        powers = [(-turn * turn) ** m for m in range(pairs)]
        for k in _harmonics(pairs):
            scale = arb(k * k) ** (pairs - 1) / (2 * prod(square - k * k for square in squares if square != k * k))
            others = (whole // fmpz_poly([-1, k * k])).coeffs()
            even.append([scale * c * power for c, power in zip(others, powers, strict=True)])
            odd.append([c * k * turn for c in even[-1]])
        return arb_mat(even), arb_mat(odd)


@lru_cache(maxsize=512)
def _weights(pairs: int, u: Any, goal: int) -> Any:
    """Of the harmonics in Z(u). The coefficients of −Bₘ(u)/m! are (2πik)⁻ᵐ; for m = 0 that is an atom, left out."""
    size = 2 * pairs
    with precision(bits := goal + size * size.bit_length()):
        powers = arb_poly(list(accumulate(range(1, size), lambda term, m: term * u / m, initial=arb(1))))
        bernoulli = (_bernoulli(size, bits) * powers).coeffs() + [0] * size
        parts = (half * arb_mat(pairs, 1, bernoulli[i:size:2]) for i, half in enumerate(_lagrange(pairs, bits)))
        weights = list(map(acb, *(part.entries() for part in parts)))
        return acb_mat(size + 1, 1, [1, *weights, *(weight.conjugate() for weight in weights)])


@lru_cache(maxsize=16)
def _bernoulli(size: int, bits: int) -> Any:
    """The series of −x/(eˣ − 1). Times exp(ux), it generates the polynomials."""
    return arb_poly([-arb.bernoulli(m) / factorial(m) for m in range(size)])


class _Run:
    """The function in its first `count` cells, plus exp(−damping) times its value `count` cells later."""

    def __init__(self, transform: Function, step: Any, count: int, damping: float, pairs: int, is_real: bool) -> None:
        self._step, self._count, self._damping, self._pairs, self._is_real = step, count, damping, pairs, is_real
        self._turns = range(0 if is_real else 1 - count // 2, count // 2 + 1)
        corner, gap = acb(damping) / (count * step), acb(0, 2 * arb.pi()) / (count * step)
        rows: list[list[Ball]] = []
        harmonics = _harmonics(pairs)
        for r in self._turns:
            share = 2 if is_real and 0 < 2 * r < count else 1
            points = (corner + (r + k * count) * gap for k in (0, *harmonics, *(-k for k in harmonics)))
            rows.append([share * transform(point.mid()) for point in points])
            if not all(value.is_finite() for value in rows[-1]):
                break
        self._values = acb_mat(rows) if len(rows) == len(self._turns) else None
        self._column = lru_cache(256)(self._new_column)

    def _new_column(self, u: Any) -> Any:
        """Z(u) for each v."""
        return self._values * _weights(self._pairs, u, working_bits())

    def at(self, cell: Any, u: Any) -> Ball:
        if self._values is None:
            return NAN
        phase = arb(2 * (cell + u) / self._count)
        row = acb_mat([unit_powers(acb(phase), 1, len(self._turns))])
        total = (row * self._column(u))[0, 0]
        total *= (phase * acb(self._damping / 2, arb.pi() * self._turns[0])).exp() / (self._count * self._step)
        return total.real if self._is_real else total
