"""Values that remember how they were computed, so that a result can be printed as it was derived.

A `Structured` value is an ordinary `Ratio`, over one denominator, and serves values and proofs as such. Its `shape`
is for the reader alone. Arithmetic records the shape as it goes; any other operation forgets it.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import sympy as sp

from symq.algebra.core.folding import factored
from symq.algebra.core.nodes import Expr
from symq.algebra.core.ratio import Ratio, ratio

# No reader would follow a shape with more parts, and long recurrences soon run at full speed again.
_MOST_PARTS = 80


class Sum(NamedTuple):
    terms: tuple[Ratio, ...]


class Product(NamedTuple):
    factors: tuple[Ratio, ...]


class Power(NamedTuple):
    base: Ratio
    exponent: int


class SquareRoot(NamedTuple):
    radicand: Ratio


class Part(NamedTuple):
    """A value that is kept together, under a name if it has one."""

    content: Ratio
    name: str = ""
    latex: str = ""


class Application(NamedTuple):
    """Derivative number `order` of a named function at a point. `content` is its value, or None if unknown."""

    function: Any
    order: Ratio
    point: Ratio
    content: Ratio | None
    is_stated: bool = False
    """Whether the reader is to see `content`, and not only the function."""


class Restatement(NamedTuple):
    """Another way to the same value. It is taken only when the value is printed."""

    other: Callable[[], Ratio]
    content: Ratio


class Typed(NamedTuple):
    """A value with the expression that a person would type for it."""

    expr: Expr


class WithEquation(NamedTuple):
    """A value with a root in it, and the two sides of that root's equation, each a function of the root."""

    content: Ratio
    root: Ratio
    sides: Callable[[Ratio], tuple[Ratio, Ratio]]


Shape = Sum | Product | Power | SquareRoot | Part | Application | Restatement | Typed | WithEquation


class Structured(Ratio):
    __slots__ = ("parts", "plain", "shape")
    plain: Ratio
    shape: Shape
    parts: int

    def __add__(self, other: Any) -> Any:
        return _recorded(Sum, self.plain.__add__(plain(other)), self, other, 0)

    def __radd__(self, other: Any) -> Any:
        return _recorded(Sum, self.plain.__add__(plain(other)), other, self, 0)

    def __mul__(self, other: Any) -> Any:
        return _recorded(Product, self.plain.__mul__(plain(other)), self, other, 1)

    def __rmul__(self, other: Any) -> Any:
        return _recorded(Product, self.plain.__mul__(plain(other)), other, self, 1)

    def __neg__(self) -> Ratio:
        return self * -1

    def __pow__(self, exponent: int) -> Ratio:
        return self if exponent == 1 else shaped(self.plain**exponent, Power(self, exponent), self.parts)

    def derivative(self, atom: Expr) -> Ratio:
        return self.plain.derivative(atom)

    def __eq__(self, other: object) -> bool:
        return self.plain == plain(other)

    def __hash__(self) -> int:
        return hash(self.plain)


def plain(value: Any) -> Any:
    """The value without its shape."""
    return value.plain if type(value) is Structured else value


def shaped(value: Ratio, shape: Shape, parts: int = 1) -> Ratio:
    """The value with this shape. A rational number needs none."""
    value = plain(value)
    if value.number is not None or parts > _MOST_PARTS:
        return value
    result = Structured.__new__(Structured)
    for slot in Ratio.__slots__:
        setattr(result, slot, getattr(value, slot))
    result.plain, result.shape, result.parts = value, shape, parts
    return result


def as_typed(value: Ratio) -> Expr:
    """The SymPy expression in factors, with any `Typed` factor as it was typed."""
    shape = getattr(value, "shape", None)
    if isinstance(shape, Product):
        return sp.Mul(*map(as_typed, shape.factors))
    if isinstance(shape, Power):
        return as_typed(shape.base) ** shape.exponent
    return shape.expr if isinstance(shape, Typed) else factored(value)


def _recorded(kind: type[Sum | Product], value: Any, left: Any, right: Any, neutral: int) -> Any:
    if value is NotImplemented:
        return value
    left, right = ratio(left), ratio(right)
    if left.number == neutral or right.number == neutral:
        return right if left.number == neutral else left
    return shaped(value, kind((left, right)), getattr(left, "parts", 1) + getattr(right, "parts", 1))
