"""A term with cases, a maximum or a minimum in its index, split into ranges over which it has one formula."""

import sympy as sp

from symq.algebra.core import nodes
from symq.algebra.core.nodes import Expr
from symq.algebra.core.ratio import Ratio, ratio
from symq.algebra.deciding.region import KINDS, Condition, current, is_nonnegative, sign
from symq.algebra.deciding.terms import line
from symq.common import limits

Piece = tuple[Ratio, Ratio, Ratio | None]
"""A term, and the two ends of its range."""

_MOST_CUTS = 12


def decided(condition: Expr) -> Expr:
    """True or false, if the region decides the condition."""
    if isinstance(condition, sp.And | sp.Or | sp.Not):
        return condition.func(*map(decided, condition.args))
    if not condition.is_Relational:
        return condition
    relation = condition.reversed if condition.rel_op in ("<", "<=") else condition
    kind = KINDS.get(relation.rel_op, "nonzero")
    holds = current().holds(Condition(ratio(relation.lhs - relation.rhs), kind, ""))
    return condition if holds is None else sp.true if holds != (relation.rel_op == "==") else sp.false


def as_cases(term: Ratio, variable: Expr) -> Ratio:
    """`term` with cases for each maximum, minimum and absolute value that is linear in the variable."""

    def rule(part: Expr) -> Expr:
        if isinstance(part, sp.Abs) and line(ratio(part.args[0]), variable) and current().is_real(part.args[0]):
            return sp.Piecewise((part.args[0], part.args[0] >= 0), (-part.args[0], True))
        if not isinstance(part, sp.Max | sp.Min) or variable not in part.free_symbols:
            return part
        first, rest = part.args[0], rule(part.func(*part.args[1:]))
        if not all(variable not in x.free_symbols or line(ratio(x), variable) for x in part.args):
            return part
        wins = sp.And(*((first >= x if isinstance(part, sp.Max) else first <= x) for x in part.args[1:]))
        return sp.Piecewise((first, wins), (rest, True))

    if not nodes.kinds_in(*term.atoms) & {sp.Max, sp.Min, sp.Abs}:
        return term
    return term.substitute({atom: ratio(nodes.rewrite(atom, rule)) for atom in term.atoms})


def pieces(term: Ratio, n: Expr, low: Ratio, high: Ratio | None) -> list[Piece] | None:
    """The ranges on either side of one comparison with the index; None if there is no such comparison."""
    term = as_cases(term, n)
    cuts = []
    for relation in (part for part in nodes.walk(*term.atoms) if getattr(part, "is_Relational", False)):
        found = line(ratio(relation.lhs - relation.rhs), n) if relation.free_symbols <= term.free_symbols else None
        if found is not None and (slope := sign(found[1])) is not None and slope.strict:
            cuts.append((relation, -found[0] / found[1], slope.direction))
    if not cuts:
        return None
    limits.check(len(cuts), _MOST_CUTS, "the number of cases in a sum")
    relation, point, direction = cuts[0]
    is_whole = current().is_whole(point)
    starts = [point, point + 1] if is_whole else [ratio(sp.ceiling(point.expr)), ratio(sp.floor(point.expr)) + 1]
    truths = [relation.func(side * direction, 0) for side in (-1, 0, 1)]
    changes = [(start, truths[i + 1]) for i, start in enumerate(starts) if truths[i] != truths[i + 1]]
    begins = [(low, truths[0]), *((_clamped(start, low, high), truth) for start, truth in changes)]
    ends = [*(start - 1 for start, _ in begins[1:]), high]
    return [
        (term.substitute({atom: ratio(nodes.replace(atom, {relation: truth})) for atom in term.atoms}), start, end)
        for (start, truth), end in zip(begins, ends, strict=True)
        if end is None or end + 1 != start
    ]


def _clamped(start: Ratio, low: Ratio, high: Ratio | None) -> Ratio:
    """The nearest point from `low` to `high` + 1."""
    if is_nonnegative(low - start):
        return low
    if high is not None and is_nonnegative(start - high - 1):
        return high + 1
    clamped = start.expr if is_nonnegative(start - low) else sp.Max(start.expr, low.expr)
    return ratio(clamped if high is None or is_nonnegative(high + 1 - start) else sp.Min(clamped, (high + 1).expr))
