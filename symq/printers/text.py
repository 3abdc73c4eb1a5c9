"""Results for a terminal."""

from typing import ClassVar

import sympy as sp

from symq.algebra.core.nodes import Expr
from symq.common.names import spoken
from symq.printers.base import Printer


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

    def print_Product(self, term: Expr, limits: Expr) -> str:
        return self.function("product", [self(term), *map(self, limits)])

    def print_Integral(self, term: Expr, limits: Expr) -> str:
        return self.function("integral", [self(term), *map(self, limits)])


def plain_text(expr: Expr, main: Expr = None) -> str:
    return TextPrinter()(expr, main)
