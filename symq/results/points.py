"""A point: values for some parameters, and a formula at it."""

from collections.abc import Iterable, Mapping
from typing import Any

from symq.algebra.core.nodes import Expr
from symq.common.names import canonical, spoken
from symq.errors import InputError, suggestion
from symq.results.formula import Formula
from symq.values import inputs


def point_of(given: Mapping[str, Any], symbols: Iterable[Expr]) -> dict[Expr, Formula]:
    known = {symbol.name: symbol for symbol in sorted(symbols, key=str)}
    point = {}
    for name, value in given.items():
        if canonical(name) not in known:
            ending = suggestion(canonical(name), known) or "; there are none"
            raise InputError(spoken(f"there is no parameter {name} to give a value{ending}"))
        point[known[canonical(name)]] = Formula(value)
    return point


def symbols_of(formulas: Iterable[Formula]) -> set[Expr]:
    return {
        s
        for f in formulas
        for s in f._symbols.union(f._origin.symbols if f._origin else (), *(x._symbols for x in f._subjects))
    }


def at_point(formula: Formula, point: dict[Expr, Formula]) -> Formula:
    own = symbols_of([formula])
    return formula._substituted({symbol: value for symbol, value in point.items() if symbol in own})


def value_at(formula: Formula, point: dict[Expr, Formula], digits: int) -> str | None:
    formula = at_point(formula, point)
    if inputs.is_infinite(formula._value):
        return str(formula._value.expr)
    return None if formula.parameters else str(formula._digits(digits))
