"""E g(X), from the Laplace transform of the function g and the Laplace–Stieltjes transform of the time X.

It is a sum of residues of their product, over the poles of whichever is rational. If neither is, X must be
made of constants and exponential phases, and the transform of d ↦ E g(d + phases) is inverted.
"""

from collections.abc import Callable
from functools import cache

import sympy as sp

from symq.algebra.analysis import series
from symq.algebra.analysis.laplace import Hints, delayed_pieces, invert
from symq.algebra.analysis.residues import PrincipalPart, is_rational, loose_total, principal_parts
from symq.algebra.analysis.series import Series, Value
from symq.algebra.core.folding import unfolded
from symq.algebra.core.nodes import Expr
from symq.algebra.core.polynomials import modulo
from symq.algebra.core.ratio import ZERO, Ratio, ratio, total
from symq.errors import NeedsNumbers, NotAvailableError
from symq.laws import Law

Transform = Callable[[Value], Value]

# Past this many phases of X, the few poles of the function give the shorter formula.
_MOST_PHASES = 12


def expectation(
    arrival: Law, function: Transform, time: Transform, removable: tuple[Ratio, ...] = (), at_zero: Value = ZERO
) -> Value:
    """`function` is built on the transform of `arrival`. It is 0/0 at the `removable` points, and `at_zero` is g(0)."""
    p = sp.Dummy("p")
    of_time, of_function, of_arrival = time(ratio(p)), function(ratio(p)), arrival.transform_anywhere(ratio(p))
    # The function's first term would not tell: it may be 1/p, with the arrival law only in later ones.
    has_poles = is_rational(of_arrival, p)
    if is_rational(of_time, p) and not (has_poles and _phases(of_time, p) > _MOST_PHASES):
        return series.analytic(_over_phases(function, unfolded(of_time, p), p, at_zero))
    if has_poles:
        mirrored = cache(lambda pole: time(-_near(pole)))
        _near = cache(Series.about)

        def residues(value: Ratio) -> Ratio:
            parts = principal_parts(value, p, removable)
            return loose_total(_residue(part, _near(part.pole).lift(mirrored(part.pole))) for part in parts)

        return series.coefficientwise(residues, of_function)
    pieces = delayed_pieces(of_time, p)
    if pieces is None:
        if any(atom.is_Pow and atom.exp.free_symbols for atom in (*of_time.atoms, *of_arrival.atoms)):
            raise NeedsNumbers
        raise NotAvailableError(
            "symq has no method for this combination: unless the interarrival law is rational, the work that "
            "opens a cycle must be made of exponential phases, constants and uniform times"
        )
    skips_zero = _is_finite_at_zero(time)
    delayed = (_delayed(function, of_function, phases, p, d, at_zero, skips_zero) for d, phases in pieces.items())
    try:
        return series.analytic(total(delayed))
    except ZeroDivisionError:
        # A pole of one piece has met a pole of the arrival law; the expectation itself is finite.
        raise NotAvailableError("symq has no method for this quantity with these laws; simulate estimates it") from None


def _phases(transform: Ratio, p: Expr) -> int:
    return unfolded(transform, p).denominator.degree(p)


def _is_finite_at_zero(time: Transform) -> bool:
    """A transform is, unless it was shifted by a weight exp(aX) that puts one of its poles there."""
    try:
        series.limit(time, ZERO)
    except ZeroDivisionError:
        return False
    return True


def _over_phases(function: Transform, phases: Ratio, p: Expr, at_zero: Value, skips_zero: bool = False) -> Value:
    degree = phases.denominator.degree(p)
    atom = phases.numerator.coefficients(p)[-1] / phases.denominator.coefficients(p)[-1]
    parts = (part for part in principal_parts(phases, p) if part.pole or not skips_zero)
    spread = loose_total(part.residue(lambda x: function(-x)) for part in parts)
    return spread + atom * at_zero if phases.degree(p) == degree else spread


def _residue(part: PrincipalPart, other: Series) -> Ratio:
    terms = [(c, other[k]) for k, c in enumerate(part.coefficients) if c]
    x = part.pole.atoms[0] if part.polynomial is not None else None
    if part.polynomial is None or not any(s.is_Dummy and s != x for c, _ in terms for s in c.free_symbols):
        return part.summed(total(c * value for c, value in terms))
    # A transform's variable is kept out of the sum over roots, so that the result can be inverted in it.
    return total(
        weight * part.summed(part.pole**j * value)
        for c, value in terms
        for j, weight in enumerate(modulo(unfolded(c, x), part.polynomial, x).coefficients(x))
    )


def _delayed(
    function: Transform, of_function: Value, phases: Ratio, p: Expr, delay: Ratio, at_zero: Value, skips_zero: bool
) -> Value:
    """With `skips_zero`, a pole at 0 comes from a uniform time: it integrates g, and has no residue of its own."""
    if not delay:
        return _over_phases(function, phases, p, at_zero, skips_zero)
    parts = (part for part in principal_parts(phases, p) if part.pole or not skips_zero)
    transform = of_function * phases.substitute({p: -ratio(p)})
    transform += total(part.residue(lambda x: function(-x) / (x + ratio(p))) for part in parts)
    return series.coefficientwise(lambda c: invert(c, p, delay, Hints()), transform)
