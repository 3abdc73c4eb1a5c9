"""Sums, integrals and limits: what binds a variable."""

from collections.abc import Callable
from math import prod

import sympy as sp

from symq.algebra.analysis.calculus import integral, product_over, summation
from symq.algebra.analysis.residues import loose_total, sum_over_roots
from symq.algebra.analysis.substitution import may_jump_at, substituted
from symq.algebra.core import nodes
from symq.algebra.core.nodes import Expr
from symq.algebra.core.ratio import Ratio, ratio
from symq.algebra.deciding.region import Condition, Kind, Region, within
from symq.algebra.deciding.terms import line
from symq.common import limits
from symq.errors import InputError, NotAvailableError
from symq.results.formula import Formula
from symq.values import inputs

Term = Callable[[Formula], Formula]

_MOST_SPECIAL_TERMS = 3


def _bound(name: str, low: Formula, high: Formula, kind: Kind) -> tuple[Expr, Formula]:
    if inputs.is_infinite(low._value) or (inputs.is_infinite(high._value) and high._value != ratio(sp.oo)):
        raise InputError("a sum or an integral must start at a finite point, and may end at oo")
    symbol = sp.Dummy(name)
    x = ratio(symbol)
    gaps = [x - low._value, *([] if inputs.is_infinite(high._value) else [high._value - x])]
    conditions = [Condition(gap, kind, "") for gap in gaps] + [Condition(x, "integer", "")] * (kind == "nonnegative")
    return symbol, low._with(x, high, _conditions=[*low._conditions, *high._conditions, *conditions])


def _over_range(
    term: Formula, symbol: Expr, own: Formula, low: Formula, high: Formula, operation: Callable[..., Ratio]
) -> Formula:
    """The term's conditions on the variable are linear in it, so they must hold at both ends."""
    end = None if inputs.is_infinite(high._value) else high._value
    if inputs.is_infinite(term._value):
        raise InputError("the terms of a sum or an integral must be finite")
    every = [*own._conditions, *term._conditions]
    with within(c for c in every if symbol not in c.value.free_symbols) as region:
        if end is not None:
            slack = int(operation is not integral)
            region.require(
                Condition(end - low._value + slack, "nonnegative", "the range must not run backwards", False)
            )
        for condition in term._conditions:
            if symbol in condition.value.free_symbols and condition not in own._conditions:
                linear = line(condition.value, symbol)
                if linear is None or condition.kind == "nonzero":
                    raise InputError(f"symq cannot tell whether this holds over the whole range: {condition.message}")
                region.require(condition.about(substituted(condition.value, {symbol: low._value})))
                if condition.kind == "integer" or end is None:
                    kind: Kind = "integer" if condition.kind == "integer" else "nonnegative"
                    region.require(Condition(linear[1], kind, condition.message, condition.evident))
                else:
                    region.require(condition.about(substituted(condition.value, {symbol: end})))
                if condition.kind == "integer" and operation is integral:
                    raise InputError(condition.message)
        try:
            value = operation(term._value, symbol, low._value, end)
        except ZeroDivisionError:
            raise InputError("division by zero: the term is infinite somewhere in its range") from None
    return term._with(value, own, _conditions=region.conditions)


def added(terms: list[Formula]) -> Formula:
    if len(terms) <= 3 or any(inputs.is_infinite(term._value) for term in terms):
        return sum(terms[1:], terms[0]) if terms else Formula(0)
    return terms[0]._with(loose_total(term._value for term in terms), *terms[1:])


def _with_whole_ends(low: Formula, high: Formula, noun: str) -> Formula:
    """`low`, under the condition that both ends are whole."""
    ends = [end for end in (low, high) if not inputs.is_infinite(end._value)]
    with within(c for end in ends for c in end._conditions) as region:
        for end in ends:
            region.require(Condition(end._value, "integer", f"the ends of a {noun} must be whole numbers"))
    return low._with(low._value, high, _conditions=region.conditions)


def summed(term: Term, name: str, low: Formula, high: Formula, special: int = 0) -> Formula:
    low = _with_whole_ends(low, high, "sum")
    if not inputs.is_infinite(high._value) and (length := (high._value - low._value).integer) is not None:
        limits.check(length, limits.COUNT, "the number of terms in the sum")
        return added([term(low + k) for k in range(length + 1)])
    symbol, variable = _bound(name, low, high, "nonnegative")
    general = term(variable)
    try:
        return _over_range(general, symbol, variable, low, high, summation)
    except InputError:
        # A formula for a count often holds from 1 on, and the first terms are special.
        if special == _MOST_SPECIAL_TERMS or not inputs.is_infinite(high._value) or low._value.integer is None:
            raise
        return term(low) + summed(term, name, low + 1, high, special + 1)


def integrated(term: Term, name: str, low: Formula, high: Formula) -> Formula:
    if low == high:
        return low * 0
    symbol, variable = _bound(name, low, high, "positive")
    return _over_range(term(variable), symbol, variable, low, high, integral)


def summed_over_roots(term: Term, polynomial: Term, name: str) -> Formula:
    symbol = sp.Dummy(name)
    summand, equation = term(Formula(ratio(symbol))), polynomial(Formula(ratio(symbol)))
    value = equation._value
    inner = [atom for atom in value.atoms if atom != symbol and symbol in atom.free_symbols]
    if inner or symbol in value.denominator.atoms or symbol not in value.atoms:
        raise InputError(f"a sum over roots needs a polynomial in {name}")
    limits.check(value.degree(symbol), limits.PHASES, "the degree of the polynomial")
    with within([*summand._conditions, *equation._conditions]):
        factors = [(f, k) for f, k in value.factors()[1] if symbol in f.atoms]
        return summand._with(loose_total(k * sum_over_roots(f, symbol, summand._value) for f, k in factors), equation)


def over_parameter(formula: Formula, symbol: Expr) -> Term:
    """A formula as a function of one of the model's parameters, which its quantities hold too."""

    def term(value: Formula) -> Formula:
        is_bound = any(s.is_Dummy for s in value._value.free_symbols)
        return (formula._with(formula._value) if is_bound else formula)._substituted({symbol: value})

    return term


def under_guard(branch: Formula, compared: list[tuple[Formula, str, Formula]]) -> Formula:
    """A branch without the conditions that its own guard grants."""
    gaps = [((b - a if op[0] == "<" else a - b)._value, op) for a, op, b in compared if op[0] in "<>"]
    guard = Region(Condition(gap, "nonnegative" if "=" in op else "positive", "") for gap, op in gaps)
    return branch._with(branch._value, _conditions=[c for c in branch._conditions if not guard.holds(c)])


def limit(term: Term, name: str, point: Formula) -> Formula:
    """The point may lie on the edge of the region, as in heavy traffic."""
    symbol = sp.Dummy(name)
    general = term(Formula(ratio(symbol)))
    if inputs.is_infinite(point._value):
        raise InputError("a limit needs a finite point; for one at infinity, let x go to 0 in the term at 1/x")
    kept, values = [], {symbol: point._value}
    with within([*point._conditions, *(c for c in general._conditions if symbol not in c.value.free_symbols)]):
        if may_jump_at(general._value, symbol, point._value):
            raise NotAvailableError("the term may jump at that point, so symq cannot take its limit")
        for condition in general._conditions:
            if condition.kind != "positive" or not _is_zero_at(condition.value, values):
                kept.append(condition)
            elif nodes.contains(general._value.expr, (nodes.Binder, nodes.Deferred)):
                raise NotAvailableError("symq cannot take the limit of a root at the edge of its region")
    return general._with(general._value, _conditions=kept)._substituted({symbol: point})


def _is_zero_at(value: Ratio, values: dict[Expr, Ratio]) -> bool:
    try:
        return not substituted(value, values)
    except ZeroDivisionError:
        return False


def multiplied(term: Term, name: str, low: Formula, high: Formula) -> Formula:
    if inputs.is_infinite(high._value):
        raise InputError(f"a product over {name} needs a finite number of factors")
    low = _with_whole_ends(low, high, "product")
    length = (high._value - low._value).integer
    if length is None:
        symbol, variable = _bound(name, low, high, "nonnegative")
        return _over_range(term(variable), symbol, variable, low, high, product_over)
    limits.check(length, limits.PHASES, "the number of factors in the product")
    return prod((term(low + k) for k in range(length + 1)), start=Formula(1))
