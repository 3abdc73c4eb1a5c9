"""Exact proofs that an expression is zero all over the region. `vanishes` never errs when it says yes."""

from itertools import combinations
from typing import Any

import sympy as sp
from flint import arb

from symq import upward
from symq.algebra.core import nodes
from symq.algebra.core.folding import unfolded
from symq.algebra.core.ratio import ONE, Ratio, ratio
from symq.algebra.deciding.canonical import Canonical, NeedsCases, is_true_root
from symq.algebra.deciding.exponentials import TooLarge
from symq.algebra.deciding.region import Condition, current, within
from symq.algebra.deciding.terms import MayVanish
from symq.errors import SymqError
from symq.numeric.balls import Evaluator
from symq.numeric.precision import precision

_DEEPEST = 12
_MOST_VALUES = 12
_HIGHEST_ELIMINANT = 400

Assumed = list[tuple[Ratio, int]]


def vanishes(value: Ratio, assumed: Assumed | None = None, depth: int = 0) -> bool:
    """`assumed` lists the signs that the enclosing case distinctions have fixed."""
    if not value:
        return True
    if depth > _DEEPEST:
        return False
    assumed = assumed or []
    if all(atom.is_Symbol for atom in value.numerator.atoms):
        return _at_every_value(value, assumed, depth + 1)
    try:
        return _reduces_to_zero(value.numerator, assumed, depth) or _at_every_value(value, assumed, depth + 1)
    except NeedsCases as split:
        return _in_every_case(value, split.gap, assumed, depth + 1)
    except MayVanish as doubt:
        is_split = any((doubt.factor / gap).number is not None for gap, _ in assumed)
        return not is_split and _in_every_case(value, doubt.factor, assumed, depth + 1)
    except (TooLarge, ZeroDivisionError):
        return False


def _reduces_to_zero(value: Ratio, assumed: Assumed, depth: int) -> bool:
    units: list[list[Any]] = []
    for _ in range(5):
        form = Canonical(units, assumed, lambda part: vanishes(part, assumed, depth + 4))
        rewritten = form.of(value).numerator
        if not form.units_changed:
            break
    else:
        return False
    rest = form.reduced(rewritten)
    if not rest:
        return True
    if not rest.free_symbols and _is_algebraic_zero(rest, form.relations):
        return True
    return rest.size < 500 and any(_states_a_root(factor, form) for factor, _ in rest.factors()[1])


def _states_a_root(factor: Ratio, form: Canonical) -> bool:
    """Whether the factor is root − c, for a c that solves the root's equation inside its interval."""
    for root in filter(is_true_root, factor.atoms):
        others = (atom for atom in factor.atoms if atom != root)
        if factor.degree(root) == 1 and root not in nodes.walk(*others):
            rest, slope = factor.coefficients(root)
            if form.is_the_root(root, -rest / slope):
                return True
    return False


def _is_algebraic_zero(value: Ratio, relations: list[tuple[Any, Ratio]]) -> bool:
    """Resultants give a polynomial with the number as a root; it is 0 if it is nearer to 0 than all others."""
    z = sp.Dummy()
    eliminant = ratio(z) - value
    for atom, relation in reversed(relations):
        if atom in eliminant.atoms:
            if eliminant.degree(z) * relation.degree(atom) > _HIGHEST_ELIMINANT:
                return False
            eliminant = eliminant.resultant(relation, atom)
    if eliminant.atoms != (z,):
        return False
    coefficients = eliminant.univariate().coeffs()
    if coefficients[0]:
        return False
    sizes = [abs(c) for c in coefficients if c]
    gap = sizes[0] / (sizes[0] + max(sizes))
    try:
        with precision(2 * int(gap.q).bit_length() + 256):
            return bool(abs(Evaluator().ratio(value)) < arb(gap))
    except SymqError:
        return False


def _in_every_case(value: Ratio, gap: Ratio, assumed: Assumed, depth: int) -> bool:
    region = current()
    if not gap.free_symbols:
        return False
    is_whole = region.is_whole(gap)
    for direction in (1, -1):
        side = gap * direction
        case = Condition(side - ONE, "nonnegative", "") if is_whole else Condition(side, "positive", "")
        if region.holds(case) is not False:
            with within([*region.conditions, case]):
                if not vanishes(value, [*assumed, (gap, direction)], depth):
                    return False
    if region.holds(Condition(gap, "nonzero", "")):
        return True
    return vanishes(value, [*assumed, (gap, 0)], depth) or _on_the_boundary(value, gap, assumed, depth)


def _at_every_value(value: Ratio, assumed: Assumed, depth: int) -> bool:
    """Two inequalities may leave a gap one value only; or, if it is whole, a few."""
    region = current()
    gaps = [c.value for c in region.conditions if c.kind in ("positive", "nonnegative") and c.value.size <= 4]
    for gap, other in combinations((gap for gap in gaps if gap.free_symbols & value.free_symbols), 2):
        width = (gap + other).integer
        if width is not None and (width == 0 or (width <= _MOST_VALUES and region.is_whole(gap))):
            return all(_on_the_boundary(value, gap - k, assumed, depth) for k in range(width + 1))
    return False


def _on_its_branch(value: Ratio, gap: Ratio) -> Ratio:
    """`value` with the cases that hold where the gap is 0."""

    def rule(part: nodes.Expr) -> nodes.Expr:
        is_on_gap = getattr(part, "is_Relational", False) and (unfolded(ratio(part.lhs - part.rhs)) / gap).number
        return part.func(0, 0) if is_on_gap else part

    return value.substitute({atom: ratio(nodes.rewrite(atom, rule)) for atom in value.atoms})


def _on_the_boundary(value: Ratio, gap: Ratio, assumed: Assumed, depth: int) -> bool:
    region, top = current(), gap.numerator
    for symbol in top.atoms:
        others = frozenset().union(*(atom.free_symbols for atom in top.atoms if atom != symbol))
        if symbol.is_Symbol and symbol not in others and top.degree(symbol) == 1:
            rest, slope = top.coefficients(symbol)
            if not region.holds(Condition(slope, "nonzero", "")):
                continue
            values = {symbol: -rest / slope}
            try:
                conditions = [c.about(upward.limit_at(c.value, values)) for c in region.conditions]
                with within(c for c in conditions if c.value.free_symbols):
                    if any(current().holds(c) is False for c in conditions if not c.value.free_symbols):
                        return True
                    return vanishes(upward.limit_at(_on_its_branch(value, gap), values), assumed, depth)
            except (SymqError, ZeroDivisionError):
                return False
    return False
