"""Conditions, and formulas that are given case by case."""

from collections.abc import Iterator, Sequence
from itertools import islice, product
from typing import Any

import sympy as sp

from symq.algebra.core.folding import factored
from symq.algebra.core.ratio import Ratio, ratio
from symq.algebra.deciding.region import Condition, Region
from symq.language import operators
from symq.language.calls import CallReader
from symq.language.tree import kind, ungrouped
from symq.results.formula import Formula

Comparison = tuple[Formula, str, Formula]

_RELATIONS = {"<": sp.Lt, "<=": sp.Le, ">": sp.Gt, ">=": sp.Ge, "=": sp.Eq, "==": sp.Eq, "!=": sp.Ne}
_OPPOSITES = {"<": ">=", "<=": ">", ">": "<=", ">=": "<", "=": "!=", "==": "!=", "!=": "="}
_NO_CASE = "none of the cases applies there"
_MOST_CHOICES = 200


class CaseReader(CallReader):
    def comparisons(self, node: Any) -> Iterator[Comparison]:
        """A condition that is a list of comparisons which all hold."""
        node = ungrouped(node)
        if kind(node) == "both":
            for child in node.children:
                yield from self.comparisons(child)
            return
        if kind(node) == "negation" and len(compared := list(self.comparisons(node.children[0]))) == 1:
            yield compared[0][0], _OPPOSITES[compared[0][1]], compared[0][2]
            return
        if kind(node) in ("either", "negation"):
            raise self.error(node, "only comparisons that all hold can stand here; take the alternatives one by one")
        if kind(node) != "relation" or ":" in node.children[1::2]:
            raise self.error(node, "expected a comparison, such as n >= 1")
        sides = [self.formula(child) for child in node.children[::2]]
        yield from zip(sides, node.children[1::2], sides[1:], strict=False)

    def _truth(self, node: Any, used: list[Formula]) -> tuple[Any, list[Comparison]]:
        """A condition as SymPy's, and the comparisons that it grants. Each side that is compared joins `used`."""
        node = ungrouped(node)
        if kind(node) in ("both", "either", "negation"):
            truths, granted = zip(*(self._truth(child, used) for child in node.children), strict=True)
            if kind(node) == "both":
                return sp.And(*truths), [compared for part in granted for compared in part]
            return sp.to_nnf((sp.Or if kind(node) == "either" else sp.Not)(*truths), simplify=False), []
        compared = list(self.comparisons(node))
        used += [side for a, _, b in compared for side in (a, b)]
        try:
            return sp.And(*(_RELATIONS[op](factored(a._value), factored(b._value)) for a, op, b in compared)), compared
        except TypeError:
            raise self.error(node, "only real numbers can be compared") from None

    def _cases(self, node: Any, cells: Sequence[Any]) -> Formula:
        """Values and their conditions in turn; the first that holds counts. Where none does, there is no value."""
        if len(cells) % 2 or not cells:
            raise self.error(node, "each case needs one value and one condition")
        used: list[Formula] = []
        pairs = []
        for body, condition in zip(cells[::2], cells[1::2], strict=True):
            truth, compared = (sp.true, []) if condition == "otherwise" else self._truth(condition, used)
            if truth is not sp.false:
                used.append(operators.under_guard(self.formula(body), compared))
                pairs.append((factored(used[-1]._value), truth))
            if truth is sp.true:
                break
        if not pairs:
            raise self.error(node, _NO_CASE)
        known = [condition for formula in used for condition in formula._conditions]
        value = ratio(sp.Piecewise(*pairs[:-1], (pairs[-1][0], True)))
        return used[0]._with(value, *used[1:], _conditions=known + _domain([truth for _, truth in pairs], known))


def _alternatives(truth: Any) -> list[list[Condition]]:
    """A condition as alternatives, each a list of inequalities. A long list is cut at one past the limit."""
    if isinstance(truth, sp.Or):
        return [alternative for part in truth.args for alternative in _alternatives(part)]
    if isinstance(truth, sp.And):
        choices = islice(product(*map(_alternatives, truth.args)), _MOST_CHOICES + 1)
        return [[condition for part in choice for condition in part] for choice in choices]
    if not truth.is_Relational:
        return [] if truth is sp.false else [[]]
    gap = ratio(truth.lhs - truth.rhs)
    gaps = {">": [gap], "<": [-gap]}.get(truth.rel_op[0], [gap, -gap])
    is_strict = truth.rel_op in ("<", ">", "!=")
    bounds = [Condition(x, "positive" if is_strict else "nonnegative", _NO_CASE, evident=False) for x in gaps]
    return [[bound] for bound in bounds] if is_strict else [bounds]


def _is_whole(value: Ratio, integers: set[Any]) -> bool:
    return set(value.atoms) <= integers and value.denominator == 1 and all(c.q == 1 for _, c in value.terms()[1])


def _is_empty(known: list[Condition], bounds: list[Condition]) -> bool:
    integers = Region(known).integers
    tight = [
        Condition(c.value - 1, "nonnegative", "") if c.kind == "positive" and _is_whole(c.value, integers) else c
        for c in bounds
    ]
    return any(
        Region([*known, *others]).holds(bound) is False
        for i, bound in enumerate(tight)
        for others in (tight[:i], tight[i + 1 :])
    )


def _domain(truths: list[Any], known: list[Condition]) -> list[Condition]:
    """That one of the cases applies: the bounds that they share, and a test for any gaps between them."""
    union = sp.Or(*truths)
    if union is sp.true:
        return []
    rows, gaps = _alternatives(union), _alternatives(sp.to_nnf(sp.Not(union), simplify=False))
    shared: list[Condition] = []
    if max(len(rows), len(gaps)) <= _MOST_CHOICES:
        for bound in (bound for row in rows for bound in row):
            is_new = not Region([*known, *shared]).holds(bound)
            if is_new and all(bound in row or Region([*known, *row]).holds(bound) for row in rows):
                shared.append(bound)
        if all(_is_empty([*known, *shared], gap) for gap in gaps):
            return shared
    return [*shared, Condition(ratio(sp.Piecewise((1, union), (0, True))), "nonzero", _NO_CASE)]
