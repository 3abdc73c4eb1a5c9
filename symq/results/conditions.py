"""A condition as a person would state it: θ < 2μ, or ρ < 1."""

from collections.abc import Collection, Iterable

import sympy as sp

from symq.algebra.core.folding import unfolded
from symq.algebra.core.nodes import Expr
from symq.algebra.core.ratio import ONE, ZERO, Ratio, ratio, total
from symq.algebra.deciding.region import Condition, sign
from symq.algebra.form.shorten import Shortener, is_vast

# An alias that the formula does not use costs a definition, which pays for a condition with more leaves than this.
_LONGEST_WITHOUT_ALIAS = 4
_COST_OF_A_NUMBER = 3


def relation(condition: Condition, aliases: Iterable[Expr], used: Collection[Expr]) -> Expr:
    """With positive terms on both sides, or compared with 1. `used` are the aliases that are defined anyway."""
    value, shorten = unfolded(condition.value), Shortener()
    if condition.kind == "integer":
        return sp.Contains(shorten(value), sp.S.Integers, evaluate=False)
    for alias in filter(is_vast, aliases := list(aliases)):
        if condition.kind == "positive" and unfolded(1 - ratio(alias)) == value:
            return sp.Lt(alias, 1, evaluate=False)
    less, more = _shortest(_sides(value), shorten)
    for alias in aliases:
        is_shorter = _leaves(less, more) > (2 if alias in used else _LONGEST_WITHOUT_ALIAS)
        if is_shorter and (gap := unfolded(1 - ratio(alias))) in (value, -value):
            less, more = (alias, sp.S.One) if gap == value else (sp.S.One, alias)
    kind = {"positive": sp.Lt, "nonzero": sp.Ne}.get(condition.kind, sp.Le)
    stated = kind(less, more, evaluate=False)
    return stated.reversed if less.is_number and not more.is_number else stated


def _shortest(pairs: list[tuple[Ratio, Ratio]], shorten: Shortener) -> tuple[Expr, Expr]:
    """The first pair is preferred, above all to one that is compared with a number."""
    best = shorten(pairs[0][0]), shorten(pairs[0][1])
    least = _leaves(*best)
    for less, more in pairs[1:]:
        if _fewest_leaves(less) + _fewest_leaves(more) + _COST_OF_A_NUMBER * (more.number is not None) < least:
            written = shorten(less), shorten(more)
            if (cost := _leaves(*written) + _COST_OF_A_NUMBER * written[1].is_number) < least:
                best, least = written, cost
    return best


def _fewest_leaves(value: Ratio) -> int:
    """No form of a function of symbols alone can leave one out."""
    return max(len(value.atoms), 1) if all(atom.is_Symbol for atom in value.atoms) else 1


def _sides(value: Ratio) -> list[tuple[Ratio, Ratio]]:
    """Pairs whose difference has the sign of the value."""
    sides = [(ONE - value, ONE), (ZERO, value)]
    if (below := sign(value.denominator)) is not None and below.strict:
        atoms, terms = (value.numerator * below.direction).terms()
        scale = sp.ilcm(1, *(int(c.q) for _, c in terms))
        less, more = (
            total(Ratio.from_terms(atoms, {e: d * scale * c}) for e, c in terms if d * c > 0) for d in (-1, 1)
        )
        sides.insert(0, (less, more))
    if (above := sign((ONE - value).denominator)) is not None and above.strict and value.size > 3:
        sides.append(((ONE - value).numerator * above.direction, (ONE - value).denominator * above.direction))
    return sides


def _leaves(*exprs: Expr) -> int:
    return sum(1 for expr in exprs for part in sp.preorder_traversal(expr) if not part.args)
