"""The delayed pieces of a transform, which are the jumps and kinks of its inverse.

A transform with factors exp(−d·s) is a sum of pieces G(s)·exp(−D·s), where D runs over the sums of the delays d,
and the inverse of each G is smooth after time 0. To find the G, each factor exp(−d·s) is replaced by a power of
a new variable z, also within the equation of a root, and the Taylor coefficients in z are read off a small circle.
"""

from collections.abc import Callable
from functools import lru_cache
from math import ceil
from typing import Any, NamedTuple

import sympy as sp
from flint import acb, arb

from symq.algebra.core import nodes
from symq.algebra.core.folding import unfolded
from symq.algebra.core.nodes import Expr
from symq.algebra.core.ratio import ratio
from symq.numeric.precision import Ball, precision, working_bits

_MOST_PIECES = 300

Compiler = Callable[[tuple[Expr, ...], Expr], Callable[[tuple[Ball, ...]], list[Ball]]]


class Marked(NamedTuple):
    """The transform is exp(advance·s) times `body`, with exp(−delay·s) for each of the `marks`."""

    body: Expr
    marks: dict[Expr, Expr]
    advance: Expr
    has_analytic_pieces: bool
    """Whether the inverse of each piece is analytic at time 0 too, which that of a gamma law, say, is not."""


def _slope(argument: Expr, s: Expr, parameters: set[Expr]) -> tuple[Expr, Expr] | None:
    """(d, rest) if the argument is d·s + rest, and the rest stays bounded. Roots are taken to stay so."""
    value = unfolded(ratio(argument), s)
    top, bottom = value.numerator.coefficients(s), value.denominator.coefficients(s)
    if len(top) != len(bottom) + 1 or not (slope := top[-1] / bottom[-1]).free_symbols <= parameters:
        return None
    return slope.expr, (value - slope * ratio(s)).expr


@lru_cache(maxsize=32)
def marked(transform: Expr, s: Expr) -> Marked:
    parameters = transform.free_symbols - {s}
    marks: dict[Expr, Expr] = {}

    def mark(part: Expr) -> Expr:
        if not isinstance(part, sp.exp | sp.expint) or s not in part.args[-1].free_symbols:
            return part
        if (found := _slope(part.args[-1], s, parameters)) is None:
            return part
        slope, rest = found
        delay, piece = (-slope, sp.exp(rest)) if isinstance(part, sp.exp) else (slope, part * sp.exp(slope * s))
        return marks.setdefault(delay, sp.Dummy("z")) * piece

    factors, advance = [], sp.S.Zero
    for factor in sp.Mul.make_args(transform):
        if isinstance(factor, sp.exp) and (found := _slope(factor.args[0], s, parameters)):
            advance, factor = advance + found[0], sp.exp(found[1])
        factors.append(nodes.rewrite(factor, mark))
    singular = (part for part in nodes.walk(transform) if _is_singular(part))
    return Marked(sp.Mul(*factors), marks, advance, all(s not in part.free_symbols for part in singular))


def _is_singular(part: Expr) -> bool:
    return isinstance(part, nodes.TransformIntegral) or (part.is_Pow and not part.exp.is_Integer)


class Lattice(NamedTuple):
    """Each delay is a power of z, in such a way that no two sums of delays share a power."""

    powers: list[int]
    sums: list[Any]
    """For each power of z its delay, or None if it does not occur."""


def lattice(delays: list[Any], horizon: Any) -> Lattice | None:
    """The coarsest one that holds every sum up to the horizon. The arguments are rationals."""
    if not delays or min(delays) <= 0:
        return None if delays else Lattice([], [0])
    for fineness in range(1, _MOST_PIECES):
        powers = [round(float(fineness * delay / min(delays))) for delay in delays]
        highest = max((horizon * power / delay).floor() for power, delay in zip(powers, delays, strict=True))
        if highest >= _MOST_PIECES:
            break
        sums: list[Any] = [0]
        for k in range(1, int(highest) + 1):
            steps = zip(powers, delays, strict=True)
            found = {sums[k - power] + delay for power, delay in steps if power <= k and sums[k - power] is not None}
            if len(found) > 1:
                break
            sums.append(found.pop() if found else None)
        else:
            return Lattice(powers, sums)
    return None


class Pieces:
    """The transforms G of all the pieces on a lattice. They come together, and so are remembered."""

    def __init__(self, compiler: Compiler, s: Expr, whole: Marked, grid: Lattice, span: float) -> None:
        self._compile = lru_cache(lambda bits: compiler((s, *whole.marks.values()), whole.body))
        self._powers, self._count, self._span = grid.powers, len(grid.sums), span
        self._circles = lru_cache(self._circle)
        self._known: dict[Any, list[Ball]] = {}

    def _circle(self, accuracy: int, bits: int) -> tuple[Ball, list[tuple[Ball, ...]]]:
        """A coefficient is polluted by the one `count` places on, which this radius makes negligible."""
        radius = (arb(2) ** (arb(-accuracy) / self._count)).mid()
        points = (radius * (acb(2 * j) / self._count).exp_pi_i() for j in range(self._count))
        return radius, [tuple(z**power for power in self._powers) for z in points]

    def at(self, s: Ball) -> list[Ball]:
        accuracy = working_bits() - 16
        key = (s.real.man_exp(), s.imag.man_exp(), accuracy)
        if key not in self._known:
            # An exponential integral is divided by exp(−d·s), which takes as many more bits as d·s has.
            bits = 32 * ceil((2 * accuracy + max(float((abs(s) * self._span).log()), 0) * 1.45) / 32)
            with precision(bits):
                program, (radius, circle) = self._compile(bits), self._circles(accuracy, bits)
                sums = acb.dft([acb(program((s, *marks))[0]) for marks in circle])
                self._known[key] = [total / (self._count * radius**k) for k, total in enumerate(sums)]
        return self._known[key]


def undelayed_denominators(whole: Marked) -> list[Expr]:
    """The pieces have poles where these vanish, though the whole may have none."""
    bases = (part.base for part in nodes.walk(whole.body) if part.is_Pow and part.exp.is_negative)
    return [nodes.replace(base, dict.fromkeys(whole.marks.values(), sp.S.Zero)) for base in bases]
