"""Counting zeros by Rouché's theorem, for any values of the symbols.

A denominator such as z^c − A(z) or λ − s − λB(s) is a leading part less a rest. On the edge of the domain the leading
part is smallest at the origin, and the rest is largest there. If the leading part is the greater at the origin, both
it and the difference have the same number of zeros inside. If they are equal there, one of those zeros is the origin
itself, provided that the difference turns negative inside: that is the condition for stability.
"""

from collections.abc import Iterator
from typing import NamedTuple

import sympy as sp

from symq.algebra.core import nodes
from symq.algebra.core.nodes import Expr
from symq.algebra.core.ratio import ZERO, Ratio, product, ratio, total
from symq.algebra.deciding.region import Condition, current, is_nonnegative, is_positive, sign
from symq.algebra.deciding.zero import zero_status
from symq.errors import UnstableError
from symq.transforms.given import Called, Given, X, factors_in_x, varying


class Count(NamedTuple):
    """The zeros in the closed domain, other than the origin."""

    inside: int
    stability: Condition | None = None
    reach: Ratio | None = None
    """In the half-plane, a bound on their size."""
    is_drift: bool = False
    """Whether the model is surely unstable without the condition. Otherwise only the count is unknown then."""


def stability(gap: Ratio) -> Condition:
    """That the gap is positive, without the factors that always are."""
    if any(moment.infinite for moment in nodes.walk(*gap.atoms) if isinstance(moment, nodes.MissingMoment)):
        raise UnstableError("the model is unstable: one of its laws has an infinite mean")
    if gap.free_symbols:
        constant, factors = gap.factors()
        signs = [sign(factor) for factor, _ in factors]
        parts = [ratio(s.direction) if s and s.strict else f for s, (f, _) in zip(signs, factors, strict=True)]
        gap = product(part ** abs(k) for part, (_, k) in zip(parts, factors, strict=True)) * (1 if constant > 0 else -1)
    return Condition(gap, "positive", "the model is unstable: its load is 1 or more", False, UnstableError)


def _terms(value: Ratio) -> list[tuple[Ratio, Ratio]]:
    """The numerator, as coefficients times products of what holds the variable."""
    atoms = [X, *varying(value)]
    return [(c, product(ratio(a) ** k for a, k in zip(atoms, e, strict=True))) for e, c in value.split(atoms).items()]


def _is_bounded_atom(given: Given, atom: Expr) -> bool:
    if atom == X or (atom.is_Pow and atom.base == X):
        return given.is_count and (atom == X or is_nonnegative(ratio(atom.exp)))
    if isinstance(atom, sp.exp):
        return is_exponent(given, -ratio(atom.args[0]))
    if atom.is_Pow and X not in atom.exp.free_symbols:
        base, exponent = ratio(atom.base), ratio(atom.exp)
        lower = base if is_nonnegative(-exponent) else 1 / base if is_nonnegative(exponent) else None
        return lower is not None and is_exponent(given, lower) and is_positive(given.at_origin(lower)[0])
    if not isinstance(atom, Called) or atom.order:
        return False
    point = ratio(atom.point)
    start = given.at_origin(point)[0]
    if atom.is_generating or (atom.name not in given.laws and given.is_count):
        return is_bounded(given, point) and is_nonnegative(1 - start)
    return is_exponent(given, point) and is_nonnegative(start)


def _is_bounded_term(given: Given, coefficient: Ratio, term: Ratio) -> bool:
    return is_nonnegative(coefficient) and all(_is_bounded_atom(given, atom) for atom in term.atoms)


def _least_at_origin(given: Given, factor: Ratio) -> bool:
    """Whether the factor has no zero in the domain, and is nowhere smaller than at the origin."""
    found = sign(given.at_origin(factor)[0])
    if found is None or not found.strict:
        return False
    atom = factor.expr
    is_growing = isinstance(atom, sp.exp) and is_exponent(given, ratio(atom.args[0]))
    return is_growing or is_exponent(given, factor * found.direction)


def is_bounded(given: Given, value: Ratio) -> bool:
    """Whether it is a multiple of some transform by its very form, and so is largest at the origin."""
    below = value.denominator
    if not all(_least_at_origin(given, factor) for factor, _ in factors_in_x(below)):
        return False
    scale = given.at_origin(below)[0]
    return all(_is_bounded_term(given, c / scale, term) for c, term in _terms(value))


def is_exponent(given: Given, value: Ratio) -> bool:
    """Whether its real part is least at the origin, as that of λ − λz or of s + λ − λB(s) is."""
    if X in value.denominator.free_symbols:
        top, bottom = value.numerator, value.denominator
        if varying(value) or top.degree(X) > bottom.degree(X) + (not given.is_count):
            return False
        # A rational function is a constant and a drift, less a rest.
        for _ in range(top.degree(X) - bottom.degree(X) + 1):
            excess = top.degree(X) - bottom.degree(X)
            lead = top.coefficients(X)[-1] / bottom.coefficients(X)[-1] if excess >= 0 else ZERO
            if excess > 0 and not is_nonnegative(lead):
                return False
            top = top - lead * ratio(X) ** max(excess, 0) * bottom
        return is_bounded(given, -top / bottom)
    return all(
        is_nonnegative(c / value.denominator)
        if term == ratio(X) and not given.is_count
        else term == 1 or _is_bounded_term(given, -c / value.denominator, term)
        for c, term in _terms(value)
    )


def _leading_parts(given: Given, factor: Ratio) -> Iterator[Ratio]:
    terms = sorted(_terms(factor), key=lambda pair: pair[1].degree(X))
    plain = total(c * term for c, term in terms if not varying(term))
    if varying(factor):
        yield from (plain, factor - plain)
    if given.is_count:
        yield from (c * term for c, term in terms if not varying(term))
        if not varying(factor):
            yield from (total(c * term for c, term in terms[i:]) for i in range(1, len(terms) - 1))


def _by_leading_part(given: Given, factor: Ratio, leading: Ratio) -> Count | None:
    direction = sign(given.at_origin(leading)[0]) if leading else None
    if direction is None or not direction.strict or not is_bounded(given, (leading - factor) * direction.direction):
        return None
    zeros, reach = 0, ZERO
    for part, power in factors_in_x(leading):
        is_linear = not varying(part) and part.degree(X) == 1
        root = -part.coefficients(X)[0] / part.coefficients(X)[1] if is_linear else None
        if root is not None and (not root if given.is_count else is_positive(root)):
            zeros, reach = zeros + power, reach + 2 * root
        elif not _least_at_origin(given, part):
            return None
    near = given.at_origin(factor * direction.direction)
    if not zero_status(near[0]):
        return Count(zeros, stability(near[0]), reach)
    return Count(zeros - 1, stability(-given.inward * near[1]), reach, True) if zeros else Count(0)


def count_by_rouche(given: Given, factor: Ratio) -> Count | None:
    """None if the factor has no such form. Of several ways to split it, one that needs no condition is best."""
    if isinstance(factor.expr, sp.exp):
        return Count(0)
    forms = [factor] if varying(factor) else [factor, factor * (ratio(X) - given.origin)]
    found = (_by_leading_part(given, form, leading) for form in forms for leading in _leading_parts(given, form))
    counts = [(count, count.stability is None or current().holds(count.stability)) for count in found if count]
    order = {True: 0, None: 1, False: 2}
    # Where the leading part is the smaller at the origin, nothing follows: only a drift can show instability.
    counts = [(count, holds) for count, holds in counts if holds is not False or (count.is_drift and varying(factor))]
    return min(counts, key=lambda pair: (order[pair[1]], pair[0].inside))[0] if counts else None
