"""How a derivation marks the parts that a reader should see. Values stay as they are; see `core.structure`.

    wait = part(plain_wait, "EW0", r"\\mathrm{E}[W_0]") + part(extra_delay)

Each mark is a proposal: the single fraction is printed if it is much shorter.
"""

from collections.abc import Callable
from functools import cache
from math import factorial

import sympy as sp

from symq.algebra.analysis import series
from symq.algebra.analysis.series import Series, Value
from symq.algebra.core import nodes
from symq.algebra.core.folding import factored, folded
from symq.algebra.core.nodes import Expr
from symq.algebra.core.ratio import ZERO, Ratio, ratio
from symq.algebra.core.structure import Application, Part, Restatement, Typed, WithEquation, shaped
from symq.common.names import unused


def _at_constant_term(mark: Callable[[Ratio], Ratio], value: Value) -> Value:
    if isinstance(value, Series):
        return Series(
            value.variable, lambda n: value[n] if n else _at_constant_term(mark, value[0]), value.low, value.high
        )
    return mark(ratio(value))


def part(value: Value, name: str = "", latex: str = "") -> Value:
    """`value`, kept together in the arithmetic that follows. With a name, it is defined under the formula."""
    return _at_constant_term(lambda x: shaped(x, Part(x, name, latex)), value)


def verbatim(expr: Expr) -> Ratio:
    """The expression as one atom, to be printed as it stands."""
    return shaped(folded(expr), Typed(expr))


def restated(value: Ratio, other: Callable[[], Ratio]) -> Ratio:
    """`value`, to be printed as `other()` writes it. That runs only for printing, and must give an equal value."""
    return shaped(value, Restatement(other, value))


def with_equation(value: Ratio, root: Ratio, sides: Callable[[Ratio], tuple[Ratio, Ratio]]) -> Ratio:
    """`value`, whose root is to be introduced by an equation with these two sides."""
    return shaped(value, WithEquation(value, root, sides))


class NamedFunction:
    """A function that formulas call by name, and that is defined once under them.

    `rule` takes a number or a series. `latex` may end in a star, as a transform's does. `fixed` are further
    arguments, which are shown in each call.
    """

    def __init__(self, name: str, rule: Callable[[Value], Value], latex: str = "", fixed: tuple[Ratio, ...] = ()):
        self.name, self.rule, self.latex, self.fixed = name, rule, latex, fixed
        self._near = cache(self._expansion)

    def __call__(self, argument: Value) -> Value:
        point = series.constant_term(argument)
        return _at_constant_term(lambda x: shaped(x, Application(self, ZERO, point, x)), self.rule(argument))

    def _expansion(self, point: Ratio) -> Series:
        near = Series.about(point)
        return near.lift(self.rule(near))

    def derivative(self, order: int, point: Ratio) -> Ratio:
        value = self._near(point)[order] * factorial(order)
        return shaped(value, Application(self, ratio(order), point, value))

    def known(self, order: int, point: Ratio, content: Ratio, is_stated: bool = False) -> Ratio:
        """A derivative that a recurrence gives. It is one atom, so that later ones are not multiplied out."""
        return shaped(folded(content.expr), Application(self, ratio(order), point, content, is_stated))

    def unevaluated(self, order: Ratio, point: Ratio) -> Ratio:
        """A derivative whose order is a symbol. It can be printed, and has no value."""
        dummy = sp.Dummy("x")
        body = self.rule(ratio(dummy))
        x = sp.Symbol(unused("x", {s.name for value in (body, order, point) for s in value.free_symbols - {dummy}}))
        slope = sp.Derivative(nodes.replace(factored(body), {dummy: x}), (x, order.expr))
        return shaped(Ratio.atom(sp.Subs(slope, x, point.expr)), Application(self, order, point, None))
