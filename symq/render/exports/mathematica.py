"""Results in the Wolfram Language, each with its roots."""

import re
from collections.abc import Mapping
from typing import ClassVar

import sympy as sp

from symq.algebra.core.nodes import Expr
from symq.common.names import LETTER_OF, spoken
from symq.errors import NotAvailableError
from symq.printers.base import Printer
from symq.render.exports.python_code import require_closed_form
from symq.render.results import Result, Results
from symq.results.definitions import Definition
from symq.results.presentation import RootSum

_FUNCTIONS = {
    name: name.capitalize()
    for name in ["exp", "log", "sin", "cos", "tan", "sinh", "cosh", "tanh", "erf", "erfc", "gamma", "sqrt", "floor"]
}
_FUNCTIONS |= {
    name: name.capitalize()
    for name in ["ceiling", "factorial", "binomial", "re", "im", "Abs", "Min", "Max", "And", "Or"]
}
_FUNCTIONS |= {"asin": "ArcSin", "acos": "ArcCos", "atan": "ArcTan", "besseli": "BesselI", "uppergamma": "Gamma"}
_FUNCTIONS |= {"LambertW": "ProductLog", "expint": "ExpIntegralE", "Ei": "ExpIntegralEi", "polygamma": "PolyGamma"}


class _MathematicaPrinter(Printer):
    power_sign = "^"
    constants: ClassVar[dict[Expr, str]] = {
        sp.E: "E",
        sp.pi: "Pi",
        sp.I: "I",
        sp.oo: "Infinity",
        -sp.oo: "-Infinity",
        sp.EulerGamma: "EulerGamma",
    }
    relations: ClassVar[dict[str, str]] = {}

    def constant(self, expr: Expr) -> str:
        return self.constants[expr]

    def symbol(self, name: str) -> str:
        """An underscore would make a pattern, and names with a capital belong to the system."""
        if name == "#":
            return name
        plain = spoken(name).replace("_", "$")
        if name in LETTER_OF and name[0].islower() and name != "pi":
            return plain
        return "my" + plain if plain[0].isupper() else plain

    def function(self, name: str, arguments: list[str]) -> str:
        if name == "lowergamma":
            return f"Gamma[{arguments[0]}, 0, {arguments[1]}]"
        if name == "LambertW":
            arguments = arguments[::-1]  # The branch comes first.
        if name not in _FUNCTIONS:
            raise NotAvailableError(f"symq cannot write the function {name} in Mathematica")
        return f"{_FUNCTIONS[name]}[{', '.join(arguments)}]"

    def __call__(self, expr: Expr, main: Expr = None) -> str:
        if not isinstance(expr, sp.core.function.AppliedUndef):
            return super().__call__(expr, main)
        letter, order = re.fullmatch(r"(.*?)(?:_(\d+))?", type(expr).__name__).groups()  # type: ignore[union-attr]
        head = f"Derivative[{order}][{self.symbol(letter)}]" if order else self.symbol(letter)
        return f"{head}[{self(expr.args[0])}]"

    def pure(self, body: Expr, x: Expr) -> str:
        if body.has(RootSum, sp.CRootOf):
            return f"Function[{self(x)}, {self(body)}]"
        slot = sp.Symbol("#")
        return f"{self(body.xreplace({x: slot}), slot if body.is_polynomial(x) else None)} &"

    def print_Tuple(self, *items: Expr) -> str:
        return f"{{{', '.join(map(self, items))}}}"

    def print_Piecewise(self, *pairs: Expr) -> str:
        return f"Piecewise[{self.print_Tuple(*(sp.Tuple(*pair) for pair in pairs))}]"

    def print_Contains(self, element: Expr, _: Expr) -> str:
        return f"Element[{self(element)}, Integers]"

    def print_RootSum(self, polynomial: Expr, term: Expr) -> str:
        return f"RootSum[{self.pure(polynomial, term.variables[0])}, {self.pure(term.expr, term.variables[0])}]"

    def print_ComplexRootOf(self, polynomial: Expr, index: Expr) -> str:
        return f"Root[{self.pure(polynomial, *polynomial.free_symbols)}, {index + 1}]"

    def print_Sum(self, term: Expr, limits: Expr) -> str:
        return f"Sum[{self(term)}, {self(limits)}]"

    def print_Product(self, term: Expr, limits: Expr) -> str:
        return f"Product[{self(term)}, {self(limits)}]"

    def print_Integral(self, term: Expr, limits: Expr) -> str:
        return f"Integrate[{self(term)}, {self(limits)}]"

    def print_Derivative(self, term: Expr, wrt: Expr) -> str:
        return f"D[{self(term)}, {self(wrt)}]"

    def print_Subs(self, term: Expr, variables: Expr, points: Expr) -> str:
        return f"({self(term)} /. {self(variables[0])} -> {self(points[0])})"


def _meaning(definition: Definition, write: _MathematicaPrinter, outermost: Mapping[str, str]) -> str:
    x, equation = definition.symbol, definition.equation
    if definition.abbreviates is not None:
        return write(definition.abbreviates)
    if definition.is_complex:
        raise NotAvailableError("the Mathematica export takes real arguments only")
    if definition.interval is None:
        roots = f"Table[Root[{write.pure(equation, x)}, root$], {{root$, {sp.Poly(equation, x).degree()}}}]"
        # Rounding lets a pair of conjugates tie in the real part.
        key = "{Round[10^30*Re[N[#, 60]]], Im[N[#, 60]]} &"
        return f"SortBy[{roots}, {key}][[{(definition.rank or 0) + 1}]]"
    if equation.is_polynomial(x) and definition.node.name in outermost:
        # Root counts the real roots first, from the least.
        mirrored = outermost[definition.node.name] == "largest"
        return f"{'-' * mirrored}Root[{write.pure(equation.xreplace({x: -x}) if mirrored else equation, x)}, 1]"
    low, high = map(write, definition.interval)
    sign = "<" if definition.interior else "<="
    solutions = f"SolveValues[{write(equation)} == 0 && {low} {sign} {write(x)} {sign} {high}, {write(x)}, Reals]"
    return f"{'Max' if definition.is_largest else 'Min'}[{solutions}]"


def _expression(item: Result, outermost: Mapping[str, str]) -> str:
    require_closed_form(item, "Mathematica")
    write = _MathematicaPrinter()
    text = write(item.expr)
    if item.conditions:
        text = f"ConditionalExpression[{text}, {' && '.join(map(write, item.conditions))}]"
    for definition in reversed(item.where):
        text = f"With[{{{write(definition.symbol)} = {_meaning(definition, write, outermost)}}},\n  {text}]"
    label = re.sub(r"(?<=\()(?=\*)|(?<=\*)(?=\))", " ", ascii(item.label or "result")[1:-1].replace("\\", ""))
    return f"(* {label} *)\n{text}"


def as_mathematica(shown: Results) -> str:
    guides = [guide for system in shown.systems for guide in system._guides] if shown.where else []
    outermost = {name: end for guide in guides for name, end in guide.outermost_roots.items()}
    return "\n\n".join(_expression(item, outermost) for item in shown.items)
