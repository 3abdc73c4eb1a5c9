"""The inverse of F(p)/(p − w) at one time, for many complex w, where the inverse f of F has kinks on a lattice.

It is ∫ exp(w·(time − x))·f(x) dx up to that time, which oscillates too fast for any inversion. So f is found once, as
a polynomial in each cell, and the integral is taken exactly.
"""

import operator
from collections.abc import Iterable
from functools import lru_cache
from itertools import accumulate, repeat
from math import cos, lgamma, pi
from typing import Any, NamedTuple

import sympy as sp
from flint import acb_mat, acb_poly, arb, arb_mat, fmpq

from symq.algebra.core import nodes
from symq.algebra.core.folding import factored, unfolded
from symq.algebra.core.nodes import Expr
from symq.algebra.core.polynomials import polynomial_degree
from symq.algebra.core.ratio import ZERO, Ratio, product, ratio
from symq.algebra.core.shifts import moved, shift_in
from symq.numeric.cells import Cells
from symq.numeric.fourier import SAFETY
from symq.numeric.precision import NAN, Ball, precision, widened, working_bits

_CHECKED = (fmpq(0), fmpq(1, 7), fmpq(9999, 10000))


class Terms(NamedTuple):
    """A transform as Σ weight·q·F(q)/(q − pole) at q = p + shift. No F holds the parameters."""

    variable: Expr
    shift: Expr
    pole: Expr
    weights: dict[Expr, Expr]
    """For each F. The factor q makes it the transform of a function without atoms."""


@lru_cache(maxsize=16)
def terms_of(transform: Expr, variable: Expr, parameters: frozenset[Expr]) -> Terms | None:
    value, p = unfolded(ratio(transform), variable), sp.Dummy("q")
    shift = shift_in(value, variable, next(iter(parameters))) or ZERO
    value = moved(value, variable, ratio(p) - shift)
    moving = [atom for atom in value.atoms if not parameters.isdisjoint(atom.free_symbols)]
    constant, factors = value.denominator.factors()
    own = [f**k for f, k in factors if parameters.isdisjoint(f.free_symbols)]
    mixed = product(f**k for f, k in factors if p in f.free_symbols and not parameters.isdisjoint(f.free_symbols))
    if any(p in atom.free_symbols for atom in moving) or polynomial_degree(mixed.expr, p) != 1:
        return None
    rest, slope = mixed.coefficients(p)
    below = constant * slope * product(f**k for f, k in factors if p not in f.free_symbols and f**k not in own)
    weights: dict[Ratio, Ratio] = {}
    for powers, part in value.split(moving).items():
        scale = part.factors()[0]
        function, weight = (
            part / scale / product(own),
            product(ratio(a) ** k for a, k in zip(moving, powers, strict=True)),
        )
        weights[function] = weights.get(function, ZERO) + scale * weight / below
    parts = {factored(f / ratio(p)): factored(weight) for f, weight in weights.items()}
    return None if nodes.has_i(*parts) else Terms(p, shift.expr, (-rest / slope).expr, parts)


class Convolution:
    """With a function whose values up to `time` are good to 2^−goal."""

    def __init__(self, cells: Cells, step: Any, time: Any, goal: int) -> None:
        self._time, self._end, whole = time, cells.at(time, 0), int((time / step).floor())
        spans = ((fmpq(0), step, whole), (whole * step, time - whole * step, 1))
        self._stretches = [_Stretch(cells, *span, goal) for span in spans if all(span[1:]) and self._end.has_converged]

    def at(self, w: Ball) -> Ball:
        """The inverse of p·F(p)/(p − w)."""
        if not self._stretches:
            return NAN
        integral = sum(part.integral(w) * (w * (self._time - part.end)).exp() for part in self._stretches)
        error = max(part.error for part in self._stretches) * self._time * (w.real * self._time).exp().max(arb(1))
        return self._end.ball + w * widened(integral, error)


class _Stretch:
    """The function as a polynomial on each of `count` intervals of one length."""

    def __init__(self, cells: Cells, start: Any, length: Any, count: int, goal: int) -> None:
        self._length, self.end = length, start + count * length

        def times(u: Any) -> list[Any]:
            return [start + (j + u) * length for j in range(count)]

        checks = [cells.at(time, 0).ball for u in _CHECKED for time in times(u)]
        noise, size = max(check.rad() for check in checks), goal // 5
        for _ in range(3):
            with precision(goal + 4 * size):
                nodes = [_near_chebyshev(i, size) for i in range(size)]
                known = arb_mat([list(map(cells.estimate, times(u))) for u in nodes])
                coefficients = _powers(nodes, size).solve(known, algorithm="approx").mid()
                fitted = (_powers(_CHECKED, size) * coefficients).entries()
                misfit = max(abs(x - y.mid()).upper() for x, y in zip(fitted, checks, strict=True))
                self._coefficients, self.error = acb_mat(coefficients.transpose()), SAFETY * misfit + 10 * noise
            if not 1 > misfit > noise:
                break
            # The error falls geometrically with the degree.
            size = min(int(1.06 * size * float(noise.log() / misfit.log())) + 2, goal // 2)

    def integral(self, w: Ball) -> Ball:
        """Of exp(w·(end − x)) times the function."""
        size = self._coefficients.ncols()
        # The recurrence for ∫ uᵐ·exp(θ(1 − u)) du magnifies errors by m!/|θ|ᵐ, and the coefficients cancel by 6ᵐ.
        lost = max(lgamma(size) - size * float(abs(w * self._length).log()), 0) + 2.5 * size
        with precision(working_bits() + int(1.45 * lost)):
            theta = w.mid() * self._length
            growth, inverse = theta.exp(), 1 / theta
            moments = [(growth - 1) * inverse]
            for m in range(1, size):
                moments.append((m * moments[-1] - 1) * inverse)
            parts = (self._coefficients * acb_mat(size, 1, moments)).entries()
            return acb_poly(parts[::-1])(growth) * self._length


def _near_chebyshev(index: int, size: int) -> Any:
    return fmpq(round((1 - cos(pi * (index + 0.5) / size)) * 2**29), 2**30)


def _powers(points: Iterable[Any], size: int) -> Any:
    return arb_mat([list(accumulate(repeat(arb(u), size - 1), operator.mul, initial=arb(1))) for u in points])
