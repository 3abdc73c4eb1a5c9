"""Calls that bind a variable: sums, products, integrals, limits and derivatives."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import sympy as sp

from symq.algebra.core.ratio import ratio
from symq.language import operators
from symq.language.approaching import differentiable
from symq.language.calls import CallReader
from symq.language.spellings import is_variable_name
from symq.language.tree import kind, names_in, walk
from symq.results.formula import Formula

BINDERS = {"sum": 4, "integral": 4, "product": 4, "limit": 3, "sum_over_roots": 3}
"""Each with the number of its arguments."""


class BinderReader(CallReader):
    scope: dict[str, Formula]
    parameters: frozenset[str]
    _bound: frozenset[str] = frozenset()

    @contextmanager
    def _binding(self, name: str, value: Formula) -> Iterator[None]:
        outer = self.scope, self._bound
        self.scope, self._bound = self.scope | {name: value}, self._bound | {name}
        try:
            yield
        finally:
            self.scope, self._bound = outer

    def _follows_from_model(self, name: str) -> bool:
        is_letter = name in self._quantities and self._quantities[name].kind == "number" and is_variable_name(name)
        is_derived = self.queue is not None and (name in self.queue._usual_letters or is_letter)
        return is_derived and name not in self.parameters and not self._is_called(name)

    def _is_called(self, name: str) -> bool:
        return name in self._quantities and self._quantities[name].arguments is not None

    def _names_a_quantity(self, node: Any) -> bool:
        return any(
            kind(part) in ("attribute", "method")
            or (kind(part) == "CALL" and part in self._quantities)
            or (kind(part) == "NAME" and part in self._quantities and not is_variable_name(part))
            for part in walk(node)
        )

    def _function_of(self, body: Any, name: str) -> operators.Term:
        if self.queue is not None and sp.Symbol(name) in self.queue._symbols and name not in self.scope:
            formula = self.formula(body)
            calls = (part for part in walk(body) if kind(part) == "method")
            if any(name in names_in(argument) for call in calls for argument in call.children[1].children[1:]):
                problem = f"{name} is a parameter of the model, so this would vary the model too; use another letter"
                raise self.error(body, problem)
            return operators.over_parameter(formula, sp.Symbol(name))
        if self._follows_from_model(name) and name not in self.scope:
            tied = [x for x in names_in(body) - {name, *self.scope} if self._follows_from_model(x)]
            if self._names_a_quantity(body) or tied or {"lamda", "mu"} & names_in(body) - {name}:
                problem = f"{name} follows from the model, so it cannot be varied; use one of its parameters"
                raise self.error(body, problem)

        def term(value: Formula) -> Formula:
            with self._binding(name, value):
                return self.formula(body)

        return term

    def _bound_call(self, node: Any, name: str, children: tuple[Any, ...]) -> Formula:
        if len(children) != BINDERS[name] and (name, len(children)) != ("limit", 4):
            usage = {"limit": "term, x, point", "sum_over_roots": "term, x, polynomial"}.get(name, "term, n, low, high")
            raise self.error(node, f"write {name}({usage})")
        variable = self._name_of(children[1])
        term = self._function_of(children[0], variable)
        if name == "sum_over_roots":
            return operators.summed_over_roots(term, self._function_of(children[2], variable), variable)
        operation: Any = {"sum": operators.summed, "integral": operators.integrated, "limit": operators.limit}
        return (operation | {"product": operators.multiplied})[name](term, variable, *map(self.formula, children[2:]))

    def _derivative(self, node: Any, children: tuple[Any, ...]) -> Formula:
        if len(children) not in (2, 3):
            raise self.error(node, "write diff(quantity, parameter) or diff(quantity, parameter, order)")
        body, name = children[0], self._name_of(children[1])
        order = self.formula(children[2])._value.integer if len(children) == 3 else 1
        if order is None:
            raise self.error(node, "the order of a derivative must be a whole number, and not a symbol")
        symbol = self.scope[name]._value.expr if name in self.scope else sp.Symbol(name)
        if name in names_in(body) and not (symbol.is_Symbol and not self._follows_from_model(name)):
            # The letter has a value here, so the derivative is taken in a stand-in, which then gets that value.
            symbol = sp.Dummy(name)
            general = self._function_of(body, name)(Formula(ratio(symbol)))
            return _slope(differentiable(general, symbol), symbol, order)._substituted(
                {symbol: self.formula(children[1])}
            )
        formula = differentiable(self.formula(body), symbol)
        if name in names_in(body) and symbol not in formula._symbols:
            return _slope(formula, symbol, order)
        return formula.diff(self.scope.get(name, name), order)


def _slope(formula: Formula, symbol: sp.Symbol, order: int) -> Formula:
    if symbol not in formula._symbols and order >= 0:
        return formula * 0 if order else formula
    return formula.diff(Formula(ratio(symbol)) if symbol.is_Dummy else symbol, order)
