"""Definite integrals of rational functions: logarithms and arctangents, from partial fractions."""

import sympy as sp

from symq.algebra.analysis.residues import PrincipalPart, is_rational, principal_parts
from symq.algebra.analysis.roots import square_root
from symq.algebra.core.folding import factored, unfolded
from symq.algebra.core.nodes import Expr
from symq.algebra.core.polynomials import divide, modulo
from symq.algebra.core.ratio import ZERO, Ratio, polynomial, ratio, total
from symq.algebra.deciding.region import is_positive, sign

_HIGHEST_DEGREE = 12


def rational_integral(term: Ratio, t: Expr, low: Ratio, high: Ratio | None) -> Ratio | None:
    """The caller must know that there is no pole from `low` to `high`, which is None for infinity.

    The result is None unless the term is rational, and the integral converges.
    """
    if not is_rational(term, t):
        return None
    term = unfolded(term, t)
    above, below = term.numerator.coefficients(t), term.denominator.coefficients(t)
    if len(below) > _HIGHEST_DEGREE + 1 or (high is None and len(above) > len(below) - 2):
        return None
    whole = [ZERO, *(c / (j + 1) for j, c in enumerate(divide(above, below)[0]))]
    value = ZERO if high is None else polynomial(whole, high) - polynomial(whole, low)
    for part in principal_parts(term, t):
        for end, direction in ((low, 1), (high, -1)):
            if end is not None:
                powers = (c / (k * (end - part.pole) ** k) for k, c in enumerate(part.coefficients) if k)
                value += direction * part.summed(total(powers))
        value += _of_simple_poles(part, low, high)
    return value


def _log(value: Ratio) -> Ratio:
    """A positive logarithm, where the sign is known."""
    return -_log(1 / value) if is_positive(value) and is_positive(1 - value) else ratio(sp.log(factored(value)))


def _of_simple_poles(part: PrincipalPart, low: Ratio, high: Ratio | None) -> Ratio:
    """At infinity the logarithms of all poles cancel, so each is left out there."""
    pole, residue, equation = part.pole, part.coefficients[0], part.polynomial
    if equation is not None and equation.degree(x := pole.atoms[0]) == 2:
        c, b, a = equation.coefficients(x)
        centre = -b / (2 * a)
        if (found := sign(square := centre**2 - c / a)) is not None and found.strict:
            residue = modulo(residue, equation, x)
            even, odd = residue.substitute({x: centre}), residue.derivative(x)
            return _of_pair(even, odd, square, found.direction, low - centre, None if high is None else high - centre)
    return part.summed(residue * (-_log(low - pole) if high is None else _log((high - pole) / (low - pole))))


def _of_pair(even: Ratio, odd: Ratio, square: Ratio, direction: int, a: Ratio, b: Ratio | None) -> Ratio:
    """The integral from a to b of 2(even·y + odd·square)/(y² − square), where `direction` is the sign of the square."""
    root = ratio(square_root(square * direction))
    plain = -_log(a**2 - square) if b is None else _log((b**2 - square) / (a**2 - square))
    if direction > 0:
        ends = (a + root) / (a - root) * (1 if b is None else (b - root) / (b + root))
        return even * plain + odd * root * _log(ends)
    upper = ratio(sp.pi) / 2 if b is None else ratio(sp.atan(factored(b / root)))
    return even * plain - 2 * odd * root * (upper - ratio(sp.atan(factored(a / root))))
