"""Sums, integrals and limits: what binds a variable."""

from collections.abc import Callable
from math import prod

import sympy as sp

from symq import inputs, limits
from symq.algebra.calculus import integral, summation
from symq.algebra.nodes import Expr
from symq.algebra.ratio import Ratio, ratio
from symq.algebra.region import Condition, Kind, within
from symq.algebra.residues import loose_total, sum_over_roots
from symq.algebra.substitution import substituted
from symq.errors import InputError
from symq.formula import Formula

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
            slack = int(operation is summation)
            region.require(
                Condition(end - low._value + slack, "nonnegative", "the range must not run backwards", False)
            )
        for condition in term._conditions:
            if symbol in condition.value.free_symbols and condition not in own._conditions:
                slope = condition.value.derivative(symbol)
                if symbol in slope.free_symbols or not slope or condition.kind == "nonzero":
                    raise InputError(f"symq cannot tell whether this holds over the whole range: {condition.message}")
                region.require(condition.about(substituted(condition.value, {symbol: low._value})))
                if condition.kind == "integer" or end is None:
                    kind: Kind = "integer" if condition.kind == "integer" else "nonnegative"
                    region.require(Condition(slope, kind, condition.message, condition.evident))
                else:
                    region.require(condition.about(substituted(condition.value, {symbol: end})))
                if condition.kind == "integer" and operation is integral:
                    raise InputError(condition.message)
        value = operation(term._value, symbol, low._value, end)
    return term._with(value, own, _conditions=region.conditions)


def added(terms: list[Formula]) -> Formula:
    if len(terms) <= 3 or any(inputs.is_infinite(term._value) for term in terms):
        return sum(terms[1:], terms[0]) if terms else Formula(0)
    return terms[0]._with(loose_total(term._value for term in terms), *terms[1:])


def summed(term: Term, name: str, low: Formula, high: Formula, special: int = 0) -> Formula:
    ends = [end for end in (low, high) if not inputs.is_infinite(end._value)]
    with within(c for end in ends for c in end._conditions) as region:
        for end in ends:
            region.require(Condition(end._value, "integer", "the ends of a sum must be whole numbers"))
    low = low._with(low._value, high, _conditions=region.conditions)
    if len(ends) == 2 and (length := (high._value - low._value).integer) is not None:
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


def limit(term: Term, name: str, point: Formula) -> Formula:
    symbol = sp.Dummy(name)
    general = term(Formula(ratio(symbol)))
    return general._with(general._value)._substituted({symbol: point})


def multiplied(term: Term, name: str, low: Formula, high: Formula) -> Formula:
    length = (high._value - low._value).integer
    if length is None:
        raise InputError(f"a product over {name} needs a known number of factors")
    limits.check(length, limits.PHASES, "the number of factors in the product")
    return prod((term(low + k) for k in range(length + 1)), start=Formula(1))
