"""Expressions over NumPy arrays, in doubles with a running bound on the error.

The bound tells the caller which points need more precision. Nothing here raises on a bad point.
"""

from collections.abc import Callable
from functools import reduce
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from symq.algebra.core.nodes import Expr

Array = Any
UNIT = 2.0**-52
_HALVINGS, _SECANT_STEPS, _WIDENINGS = 12, 8, 4
_SMALLEST = 1e-300


class Unsupported(Exception):
    """The expression has a part that doubles cannot do."""


class Bounded(NamedTuple):
    value: Array
    error: Array


def rounded(value: Array, error: Array = 0.0) -> Bounded:
    return Bounded(value, error + UNIT * np.abs(value) + _SMALLEST)


def _add(a: Bounded, b: Bounded) -> Bounded:
    return rounded(a.value + b.value, a.error + b.error)


def _multiply(a: Bounded, b: Bounded) -> Bounded:
    return rounded(a.value * b.value, np.abs(a.value) * b.error + (np.abs(b.value) + b.error) * a.error)


def _power(base: Bounded, exponent: Bounded) -> Bounded:
    value, size = base.value**exponent.value, np.abs(base.value)
    growth = np.abs(exponent.value) * base.error / (size - base.error).clip(0)
    if np.any(exponent.error):
        growth = growth + np.abs(np.log(size)) * exponent.error
    return rounded(value, np.abs(value) * (np.expm1(growth) + UNIT))


def _smooth(
    function: Callable[[Array], Array], spread: Callable[[Bounded, Array], Array]
) -> Callable[[Bounded], Bounded]:
    def apply(x: Bounded) -> Bounded:
        value = function(x.value)
        return rounded(value, spread(x, value) + 2 * UNIT * np.abs(value))

    return apply


_FUNCTIONS = {
    sp.exp: _smooth(np.exp, lambda x, value: value * np.expm1(x.error)),
    sp.log: _smooth(np.log, lambda x, value: x.error / (x.value - x.error).clip(0)),
    sp.cos: _smooth(np.cos, lambda x, value: x.error),
    sp.sin: _smooth(np.sin, lambda x, value: x.error),
}


def bounded(expr: Expr, known: dict[Expr, Bounded]) -> Bounded:
    """`known` gives the symbols their values, and keeps those of the parts."""
    if expr not in known:
        if expr.is_Rational or expr in (sp.E, sp.pi):
            value = np.float64(expr)
            known[expr] = Bounded(value, np.float64(0)) if expr.is_Integer and abs(value) < 2**53 else rounded(value)
        elif expr.is_Add or expr.is_Mul:
            known[expr] = reduce(_add if expr.is_Add else _multiply, (bounded(arg, known) for arg in expr.args))
        elif expr.is_Pow or expr.func in _FUNCTIONS:
            known[expr] = _FUNCTIONS.get(expr.func, _power)(*(bounded(arg, known) for arg in expr.args))
        else:
            raise Unsupported
    return known[expr]


def _plain(expr: Expr, x: Expr, known: dict[Expr, Bounded]) -> Callable[[Array], Array]:
    """`expr` as a function of x, without bounds, for the search."""
    if expr == x:
        return lambda at: at
    if x not in expr.free_symbols:
        value = bounded(expr, known).value
        return lambda at: value
    parts = [_plain(arg, x, known) for arg in expr.args]
    if expr.is_Pow and expr.exp.is_Integer and 2 <= expr.exp <= 8:
        return lambda at: reduce(np.multiply, [parts[0](at)] * int(expr.exp))
    operation = {sp.Add: np.add, sp.Mul: np.multiply, sp.Pow: np.power}.get(expr.func)
    if operation is not None:
        return lambda at: reduce(operation, (part(at) for part in parts))
    if expr.func not in _FUNCTIONS:
        raise Unsupported
    return lambda at: getattr(np, expr.func.__name__)(parts[0](at))


def sign_change(equation: Expr, x: Expr, low: Array, high: Array, known: dict[Expr, Bounded]) -> Bounded:
    """Where the equation turns from negative to positive. The error is a distance at which both signs are sure."""
    function, start, end = _plain(equation, x, known), low, high
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        is_below = function(middle) < 0
        low, high = low + is_below * (middle - low), middle + is_below * (high - middle)
    # An end may be a root too, so the secant starts from inside.
    before, here = high - (high - low) / 8, (low + high) / 2
    earlier = function(before)
    for _ in range(_SECANT_STEPS):
        value = function(here)
        step = np.where(value != earlier, value * (here - before) / (value - earlier), 0.0)
        before, earlier, here = here, value, here - step
        if not np.any(np.abs(step) > 1e-14 * np.abs(here)):
            break
    error, reach = np.full(np.shape(here), np.inf), 16 * UNIT * np.abs(here)
    for _ in range(_WIDENINGS):
        left, right = (bounded(equation, known | {x: Bounded(here + d * reach, 0.0)}) for d in (-1, 1))
        is_sure = (
            (left.value < -left.error) & (right.value > right.error) & (start < here - reach) & (here + reach < end)
        )
        error = np.minimum(error, np.where(is_sure, 2 * reach, np.inf))
        if np.all(np.isfinite(error) | np.isnan(here)):
            break
        reach = reach * 8
    return Bounded(here, error)
