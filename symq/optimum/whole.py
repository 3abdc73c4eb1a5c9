"""A formula at whole values of one parameter: in balls, and exactly where balls cannot decide."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import Any

import sympy as sp

from symq.algebra.core import nodes
from symq.algebra.core.nodes import Expr
from symq.algebra.deciding.sampling import satisfies
from symq.errors import InputError, UnstableError
from symq.language import Reader
from symq.numeric.precision import NAN
from symq.optimum.domain import ball_at, order
from symq.results.formula import Formula
from symq.systems.base import System

FURTHEST = 1_000_000
"""How far past its least value a whole parameter is followed."""
_BITS = 128
_MOST_UNSTABLE = 100

Point = dict[Expr, Formula]
Afresh = Callable[[Point], Formula]


def reader_at(text: str, system: System, point: Point) -> Reader:
    """A reader of the text for the system with these values."""
    own = {symbol: x._value for symbol, x in point.items() if symbol in system._symbols}
    reader = Reader(text, system._substituted(own, {}), frozenset(symbol.name for symbol in point))
    reader.scope = {symbol.name: x for symbol, x in point.items()}
    return reader


class WholeValues:
    """`afresh` gives the value at a point without the formula."""

    def __init__(self, formula: Formula, x: Expr, afresh: Afresh | None = None) -> None:
        self.formula, self._x, self._afresh = formula, x, afresh
        self._balls: dict[int, Any] = {}
        self.is_costly = nodes.contains(formula._value.expr, nodes.NUMERICAL)

    def exact(self, n: int) -> Formula:
        """A quantity is derived afresh where its formula is 0/0, or does not hold."""
        point = {self._x: Formula(n)}
        try:
            return self.formula._substituted(point)
        except InputError:
            if self._afresh is None:
                raise
            return self._afresh(point)

    def ball(self, n: int) -> Any:
        if n not in self._balls:
            point = sp.Integer(n)
            own = (condition for condition in self.formula._conditions if condition.value.free_symbols == {self._x})
            holds = all(satisfies({self._x: point}, condition) for condition in own)
            self._balls[n] = ball_at(self.formula._value, self._x, point, _BITS) if holds else NAN
        return self._balls[n]

    def order(self, n: int, other: "WholeValues", m: int) -> int:
        """The sign of this at n less the other at m."""
        one, two = self.ball(n), other.ball(m)
        return 1 if one > two else -1 if one < two else order(self.exact(n), other.exact(m))


def strides(first: int, last: int) -> Iterator[int]:
    """From the first to the last, in steps that double."""
    step = 1
    while first < last:
        yield first
        first, step = first + step, 2 * step
    yield last


def first_true(holds: Callable[[int], bool], fails: int, meets: int) -> int:
    """By bisection: a number at which it holds, and just before which it does not."""
    while meets - fails > 1:
        middle = (fails + meets) // 2
        fails, meets = (fails, middle) if holds(middle) else (middle, meets)
    return meets


def first_stable(sides: Sequence[WholeValues], first: int, last: int | None) -> int:
    """Where a result waits for its values, so does its stability: the least values may have to be passed over."""
    waiting = [side for side in sides if nodes.contains(side.formula._value.expr, nodes.Deferred)]
    for n in range(first, min(first + _MOST_UNSTABLE, FURTHEST if last is None else last) + 1) if waiting else ():
        with suppress(UnstableError):
            for side in waiting:
                side.exact(n)
            return n
    return first
