"""Results for a terminal."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, ClassVar

import sympy as sp

from symq.algebra.nodes import Expr
from symq.names import spoken
from symq.render.arrange import equation_sides
from symq.render.printer import Printer

if TYPE_CHECKING:
    from symq.formula import Formula
    from symq.presentation import Definition


class TextPrinter(Printer):
    """What it writes can be typed back into symq."""

    power_sign = "^"
    relations: ClassVar[dict[str, str]] = {"==": "{} = {}"}

    def symbol(self, name: str) -> str:
        return spoken(name)

    def print_Piecewise(self, *pairs: Expr) -> str:
        branches = (self(value) if test is sp.true else f"{self(value)} if {self(test)} else" for value, test in pairs)
        return f"({' '.join(branches)})"

    def print_And(self, *parts: Expr) -> str:
        return " and ".join(map(self, parts))

    def print_Or(self, *parts: Expr) -> str:
        return f"({' or '.join(map(self, parts))})"

    def print_Contains(self, element: Expr, _: Expr) -> str:
        return f"{self(element)} whole"

    def print_RootSum(self, polynomial: Expr, term: Expr) -> str:
        x = term.variables[0]
        return f"sum_over_roots({self(term.expr)}, {self(x)}, {self(polynomial, x)})"

    def print_Sum(self, term: Expr, limits: Expr) -> str:
        return self.function("sum", [self(term), *map(self, limits)])

    def print_Integral(self, term: Expr, limits: Expr) -> str:
        return self.function("integral", [self(term), *map(self, limits)])


def plain_text(expr: Expr, main: Expr = None) -> str:
    return TextPrinter()(expr, main)


def selection_text(definition: "Definition", printer: Printer | None = None) -> str:
    write, symbol = printer or Printer(), definition.symbol
    if definition.interval is None:
        side = "<" if definition.side < 0 else ">"
        return (
            f"re({write(symbol)}) {side} 0: root {(definition.rank or 0) + 1}, by rising real and then imaginary part"
        )
    low, high = definition.interval
    if definition.interior:
        return f"{write(low)} < {write(symbol)}" + (f" < {write(high)}" if high is not sp.oo else "")
    if definition.is_complex:
        return f"abs({write(symbol - definition.node.disc[1])}) <= {write(high)}"
    which = "largest" if definition.is_largest else "least"
    return f"{write(low)} <= {write(symbol)} <= {write(high)}, the {which} such root"


def definition_text(definition: "Definition", printer: TextPrinter | None = None) -> str:
    symbol, write = definition.symbol, printer or TextPrinter()
    if definition.abbreviates is not None:
        return f"{write(symbol)} = {write(definition.abbreviates)}"
    left, right = equation_sides(definition.equation, symbol)
    equation = f"{write(left, symbol)} = {write(right)}"
    return f"{write(symbol)} solves {equation}, with {selection_text(definition, write)}"


def clauses(where: Sequence["Definition"], conditions: Iterable[Expr], notes: Sequence[str] | None = None) -> list[str]:
    """The lines under a formula. `notes` follow the definitions, one each."""
    lines = [
        f"  {'where' if i == 0 else '     '} {definition}{notes[i] if notes else ''}"
        for i, definition in enumerate(where)
    ]
    stated = " and ".join(map(plain_text, conditions))
    return [*lines, f"  for   {stated}"] if stated else lines


def formula_text(formula: "Formula") -> str:
    if formula.expr is None:
        head = f"{formula.label or 'a formula'}: numerical, with no closed form; use evalf"
    else:
        head = plain_text(formula.expr)
    return "\n".join([head, *clauses(formula.where, formula.conditions)])
