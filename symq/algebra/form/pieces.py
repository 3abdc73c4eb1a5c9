"""The SymPy nodes of a formula that keeps its structure. They are for display, and never enter a value."""

from typing import Any

import sympy as sp

from symq.algebra.core.nodes import AnyRoot, Expr, Named, Node, UnknownTransform

ARGUMENT = sp.Symbol("_x")
"""The variable in the body of a named function."""


class Terms(sp.Add):
    """A sum in the order in which it was derived."""

    def __new__(cls, *terms: Expr, **_: Any) -> Any:
        flat = [x for term in terms for x in (term.args if isinstance(term, Terms) else [term]) if x != 0]
        numbers = [x for x in flat if x.is_Rational]
        if len(numbers) > 1:
            return cls(*(x for x in flat if not x.is_Rational), sp.Add(*numbers))
        return sp.Add(*flat) if len(flat) < 2 else cls._from_args(flat, is_commutative=True)


class Factors(sp.Mul):
    """A product of fractions that stay apart, in the order in which they were derived."""

    def __new__(cls, *factors: Expr, **_: Any) -> Any:
        return sp.Mul(*factors) if len(factors) < 2 else cls._from_args(factors, is_commutative=True)


class Raised(Node):
    """A high power of a fraction, which SymPy would multiply out: (200/(200 + s))²⁰⁰ would show 460 digits."""


class Applied(Node):
    """A named part, or derivative number `order` of a named function at its `arguments`, with all that defines it.

    `body` is the function at ARGUMENT, or nan if there is none. If `is_stated`, the reader sees `content` too.
    """

    name = property(lambda self: self.args[0].name)
    latex = property(lambda self: self.args[1].name)
    order = property(lambda self: self.args[2])
    arguments = property(lambda self: self.args[3])
    content = property(lambda self: self.args[4])
    body = property(lambda self: self.args[5])
    is_stated = property(lambda self: bool(self.args[6]))


class Call(Node):
    """What is printed for an `Applied` node: K″(ν), G*(α + s) or E[W₀]."""

    name = property(lambda self: self.args[0].name)
    latex = property(lambda self: self.args[1].name)
    order = property(lambda self: self.args[2])
    arguments = property(lambda self: self.args[3:])


def length(expr: Expr) -> float:
    """About how long the printed expression takes to read, without the definitions of its names."""
    if expr.is_Rational:
        return sum(0.6 + abs(n).bit_length() / 10 for n in (expr.p, expr.q) if abs(n) != 1)
    if isinstance(expr, Applied):
        return 1 + sum(map(length, expr.arguments))
    if not expr.args or isinstance(expr, Named | AnyRoot):
        return 1
    if isinstance(expr, UnknownTransform):
        return 1 + length(expr.point)
    inner = [length(arg) for arg in expr.args]
    if expr.is_Add:
        return sum(max(x, 1) + 0.7 for x in inner)
    return sum(inner) + (0 if expr.is_Mul or expr.is_Pow else 1)
