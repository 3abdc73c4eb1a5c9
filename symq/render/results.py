"""Formulas made ready for any output: with shared definitions, and with values at one point."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import sympy as sp

from symq.algebra.analysis.substitution import substituted
from symq.algebra.core.folding import unfolded
from symq.algebra.core.nodes import Expr
from symq.algebra.core.ratio import Ratio
from symq.algebra.deciding.digits import check_digits
from symq.algebra.deciding.region import within
from symq.errors import AccuracyError, InputError, SymqError
from symq.printers.latex import symbol_latex
from symq.results.definitions import Definition
from symq.results.formula import Formula, present
from symq.results.points import at_point, point_of, symbols_of, value_at
from symq.results.presentation import Reading
from symq.systems.base import System
from symq.systems.queue import QUANTITIES
from symq.systems.records import Quantity


@dataclass(frozen=True)
class Result:
    formula: Formula
    label: str | None
    expr: Expr
    where: tuple[Definition, ...]
    conditions: tuple[Expr, ...]
    value: str | None
    """None while parameters are free."""
    reading: Reading | None = None

    @property
    def shown(self) -> Reading:
        """The formula for people; `expr` and `where` are for programs."""
        return self.reading or Reading(self.expr, self.where)

    @property
    def needs_value(self) -> bool:
        """Whether the value tells a reader more than the expression does."""
        return self.value is not None and not (
            self.expr is not None and (self.expr.is_Integer or self.expr in (sp.oo, -sp.oo))
        )


@dataclass(frozen=True)
class Results:
    items: tuple[Result, ...]
    point: dict[Expr, Formula]
    digits: int

    @property
    def where(self) -> tuple[Definition, ...]:
        return tuple(dict.fromkeys(d for item in self.items for d in item.where))

    @property
    def shown_where(self) -> tuple[Definition, ...]:
        """The definitions for people: the named parts, and then the symbols."""
        definitions = dict.fromkeys(d for item in self.items for d in item.shown.where)
        return tuple(sorted(definitions, key=lambda definition: definition.symbol.is_Symbol))

    @property
    def shared_conditions(self) -> tuple[Expr, ...]:
        """Those that every conditional result has; they are stated once."""
        stated = [item.conditions for item in self.items if item.conditions]
        return tuple(c for c in stated[0] if all(c in other for other in stated)) if stated else ()

    @property
    def names(self) -> set[str]:
        defined = {d.symbol.name for d in self.shown_where if d.symbol.is_Symbol}
        return {s.name for item in self.items for s in item.formula._symbols} | defined

    @property
    def systems(self) -> list[System]:
        return list(dict.fromkeys(s for item in self.items for s in item.formula._subjects if isinstance(s, System)))

    @property
    def quantities(self) -> Mapping[str, Quantity]:
        """Those that the labels may name."""
        return {name: x for system in self.systems for name, x in system._quantities.items()} or QUANTITIES

    def defines(self, item: Result, definition: Definition) -> bool:
        """Whether the result is the very letter that the definition would introduce a second time."""
        own = self.quantities.get(item.label or "")
        if own is None or item.expr is None or own.letter != symbol_latex(definition.symbol.name):
            return False
        return unfolded(item.formula._value) == unfolded(Ratio.atom(definition.node))

    def value_of(self, definition: Definition) -> str | None:
        owner = next(item.formula for item in self.items if definition in item.where)
        try:
            return value_at(owner._with(Ratio.atom(definition.node)), self.point, self.digits)
        except SymqError:
            return None  # The result is a limit at this point, and this symbol has no value there.


def _holds_at(formula: Formula, point: dict[Expr, Formula]) -> bool:
    values = {symbol: x._value for symbol, x in point.items()}
    try:
        with within(()) as region:
            for condition in formula._conditions:
                is_moved = condition.value.free_symbols & values.keys()
                if is_moved or condition.evident:
                    region.require(condition.about(substituted(condition.value, values)) if is_moved else condition)
            return True
    except (ZeroDivisionError, InputError):
        return False
    except AccuracyError:
        return True


def _to_read_at(formula: Formula, point: dict[Expr, Formula]) -> Formula:
    """The formula at the point, if the general one does not hold there, or waited for just these values."""
    if not _holds_at(formula, point):
        return at_point(formula, point)
    if formula.is_numerical and (special := at_point(formula, point)).parameters and not special.is_numerical:
        return special
    return formula


def results(
    formulas: Sequence[Formula], at: Mapping[str, Any] | None = None, digits: int = 15, *, for_programs: bool = False
) -> Results:
    """For programs, the point never changes a formula."""
    check_digits(digits)
    point = point_of(at or {}, symbols_of(formulas))
    values = [value_at(formula, point, digits) for formula in formulas]
    formulas = [_to_read_at(formula, point) for formula in formulas] if point and not for_programs else formulas
    items = (
        Result(formula, formula.label, shown.expr, shown.where, shown.conditions, value, shown.reading)
        for formula, shown, value in zip(formulas, present(list(formulas)), values, strict=True)
    )
    return Results(tuple(items), point, digits)
