"""Sums, products and integrals of formulas."""

from collections.abc import Callable
from contextlib import nullcontext
from math import prod

import sympy as sp

from symq.algebra.analysis.calculus import integral, product_over, summation
from symq.algebra.analysis.far import whole_integral
from symq.algebra.analysis.residues import loose_total, sum_over_roots
from symq.algebra.core import nodes
from symq.algebra.core.folding import factored
from symq.algebra.core.nodes import Expr
from symq.algebra.core.ratio import Ratio, ratio
from symq.algebra.deciding.region import Condition, Kind, Region, is_negative, is_nonnegative, require, within
from symq.algebra.deciding.terms import line
from symq.common import limits
from symq.errors import InputError
from symq.language.approaching import NO_SLOPE, Term
from symq.language.approaching import limit as limit
from symq.results.formula import Formula
from symq.values import inputs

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
        length = None if end is None else end - low._value + int(operation is not _integral)
        forward = (
            [] if length is None else [Condition(length, "nonnegative", "the range must not run backwards", False)]
        )
        may_run_backwards = operation is not _integral and any(_is_open(region, c) for c in forward)
        for condition in () if may_run_backwards else forward:
            region.require(condition)
        for condition in term._conditions:
            if symbol in condition.value.free_symbols and condition not in own._conditions:
                _require_throughout(condition, symbol, low._value, end, operation is _integral)
        with within([*region.conditions, *forward]) if may_run_backwards else nullcontext():
            try:
                value = operation(term._value, symbol, low._value, end)
            except ZeroDivisionError:
                raise InputError("division by zero: the term is infinite somewhere in its range") from None
    if may_run_backwards and length is not None:
        value = ratio(sp.Piecewise((factored(value), length.expr > 0), (int(operation is product_over), True)))
    return term._with(value, own, _conditions=region.conditions)


def _is_open(region: Region, forward: Condition) -> bool:
    """Whether the model or an assumption gives the ends their values, and lets the range run backwards.

    It is then empty, as for numbers. Of ends that are free letters, it is required instead that it does not.
    """
    bounds = (c.value.free_symbols for c in region.conditions if c.kind in ("positive", "nonnegative"))
    return not region.holds(forward) and forward.value.free_symbols <= frozenset().union(*bounds)


def _require_throughout(condition: Condition, symbol: Expr, low: Ratio, end: Ratio | None, is_integral: bool) -> None:
    if is_integral and condition.message == NO_SLOPE:
        return
    linear = line(condition.value, symbol)
    if linear is None or condition.kind == "nonzero":
        raise InputError(f"symq cannot tell whether this holds over the whole range: {condition.message}")
    offset, slope = linear
    if condition.kind == "integer":
        require(condition.about(offset + slope * low))
        require(condition.about(slope))
        if is_integral:
            raise InputError(condition.message)
        return
    if end is None or not is_negative(slope):
        require(condition.about(offset + slope * low))
    if end is None:
        require(Condition(slope, "nonnegative", condition.message, condition.evident))
    elif not is_nonnegative(slope):
        require(condition.about(offset + slope * end))


def _integral(term: Ratio, t: Expr, low: Ratio, high: Ratio | None) -> Ratio:
    is_whole = not low and high is None and nodes.UnknownTransform in nodes.kinds_in(*term.atoms)
    found = whole_integral(term, t) if is_whole else None
    return integral(term, t, low, high) if found is None else found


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
    return _over_range(term(variable), symbol, variable, low, high, _integral)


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
