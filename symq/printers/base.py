"""The walk over an expression that all printers share. This class itself writes SymPy's syntax."""

from typing import Any, ClassVar

import sympy as sp
from flint import fmpz

from symq.algebra.core.held import Held
from symq.algebra.core.nodes import Expr
from symq.algebra.form.pieces import Call, Factors
from symq.printers import arrange


class Printer:
    power_sign, times, apart = "**", "*", " * "
    constants: ClassVar[dict[Expr, str]] = {sp.E: "exp(1)", sp.pi: "pi", sp.I: "I", sp.oo: "oo", -sp.oo: "-oo"}
    relations: ClassVar[dict[str, str]] = {"==": "Eq({}, {})", "!=": "Ne({}, {})"}

    def __init__(self, taken: Any = ()) -> None:
        """`taken` are the names of parameters, which may hide those of constants and functions."""
        self.taken = set(taken)

    def __call__(self, expr: Expr, main: Expr = None) -> str:
        """With `main`, a sum is written as a polynomial in that symbol."""
        if expr.is_Integer:
            return str(fmpz(int(expr)))  # Python refuses to print more than 4,300 digits.
        if isinstance(expr, Held):
            return self(expr.value)
        if expr.is_Symbol:
            return self.symbol(expr.name)
        if expr in self.constants:
            return self.constant(expr)
        if expr.is_Add:
            return self.sum(expr, main)
        if isinstance(expr, Factors):
            return self.apart.join(self.factors(list(expr.args)))
        if isinstance(expr, Call):
            return self.call(expr)
        if expr.is_Rational or expr.is_Mul or (expr.is_Pow and expr.exp.is_Rational and expr.exp < 0):
            return self.product(arrange.fraction(expr), main)
        if expr.is_Pow:
            return self.power(expr.base, expr.exp)
        if expr.is_Relational:
            expr = arrange.oriented(expr)
            pattern = self.relations.get(expr.rel_op, f"{{}} {expr.rel_op} {{}}")
            return pattern.replace("{}", "%s") % (self(expr.lhs), self(expr.rhs))
        special = getattr(self, f"print_{type(expr).__name__}", None)
        if special is not None and not isinstance(expr, sp.core.function.AppliedUndef):
            return special(*expr.args)
        return self.function(type(expr).__name__, [self(arg) for arg in expr.args]) if expr.args else str(expr)

    def symbol(self, name: str) -> str:
        return name

    def constant(self, expr: Expr) -> str:
        text = self.constants[expr]
        return {"pi": "acos(-1)", "I": "sqrt(-1)"}[text] if text in self.taken & {"pi", "I"} else text

    def bracketed(self, text: str) -> str:
        return f"({text})"

    def function(self, name: str, arguments: list[str]) -> str:
        if name == "gamma" and name in self.taken:
            return f"factorial({arguments[0]} - 1)"
        return f"{name}({', '.join(arguments)})"

    def call(self, call: Expr) -> str:
        order = call.order
        marks = "'" * int(order) if order in (0, 1, 2, 3) else f"{self.power_sign}({self(order)})"
        return self.symbol(call.name) + marks + f"({', '.join(map(self, call.arguments))})" * bool(call.arguments)

    def signed_terms(self, expr: Expr, main: Expr = None) -> list[str]:
        """The terms of a sum, each after the first with its sign."""
        written: list[str] = []
        for term in arrange.terms(expr, main):
            part = arrange.fraction(term)
            text = self(term) if isinstance(term, Factors) else self.product(part._replace(is_negative=False), main)
            written.append(("- " if part.is_negative else "+ ") + text if written else "-" * part.is_negative + text)
        return written

    def sum(self, expr: Expr, main: Expr = None) -> str:
        if main is None and (common := arrange.over_one_denominator(expr)) is not None:
            return self.product(arrange.Fraction(False, [common[0]], [sp.Integer(common[1])]))
        return " ".join(self.signed_terms(expr, main))

    def factors(self, factors: list[Expr], main: Expr = None) -> list[str]:
        ordered = sorted(factors, key=lambda f: f.as_base_exp()[0] == main) if main is not None else factors
        return [self.bracketed(self(f)) if f.is_Add else self(f) for f in ordered]

    def product(self, part: arrange.Fraction, main: Expr = None) -> str:
        text = self.times.join(self.factors(part.above, main)) or "1"
        below = self.times.join(self.factors(part.below))
        if below:
            text += "/" + (f"({below})" if len(part.below) > 1 else below)
        return "-" * part.is_negative + text

    def operand(self, expr: Expr) -> str:
        expr = expr.value if isinstance(expr, Held) else expr
        is_simple = expr.is_Symbol or (expr.is_Integer and expr >= 0) or expr.is_Function or expr is sp.pi
        return self(expr) if is_simple or isinstance(expr, Call) else self.bracketed(self(expr))

    def power(self, base: Expr, exponent: Expr) -> str:
        if exponent == sp.S.Half:
            return self.function("sqrt", [self(base)])
        return f"{self.operand(base)}{self.power_sign}{self.operand(exponent)}"

    def print_Raised(self, base: Expr, exponent: Expr) -> str:
        return self.power(base, exponent)

    def print_ITE(self, *parts: Expr) -> str:
        return self(sp.ITE(*parts).to_nnf(simplify=False))

    def print_Tuple(self, *items: Expr) -> str:
        return f"({', '.join(map(self, items))})"

    print_ExprCondPair = print_Tuple

    def print_Lambda(self, variables: Expr, body: Expr) -> str:
        return f"Lambda({self(variables[0])}, {self(body)})"

    def print_RootSum(self, polynomial: Expr, term: Expr) -> str:
        return f"RootSum({self(polynomial, term.variables[0])}, {self(term)})"

    def print_ComplexRootOf(self, polynomial: Expr, index: Expr) -> str:
        return f"CRootOf({self(polynomial, *polynomial.free_symbols)}, {index})"

    def print_Str(self) -> str:
        return ""
