"""Arithmetic on users' values: guarded in size, and right at infinity."""

import operator
from collections.abc import Callable
from typing import Any

import sympy as sp

from symq.algebra.core.nodes import Expr
from symq.algebra.core.ratio import Ratio, ratio
from symq.algebra.deciding.region import sign
from symq.algebra.deciding.zero import zero_status
from symq.errors import AccuracyError, InputError
from symq.values import inputs
from symq.values.size import check_product, checked_power


def combined(operation: Callable[[Any, Any], Any], left: Ratio, right: Ratio) -> Ratio:
    if inputs.is_infinite(left) or inputs.is_infinite(right):
        return _with_infinity(operation, left, right)
    is_inverse = operation is operator.pow and right.number is not None and right.number < 0
    if (operation is operator.truediv and zero_status(right)) or (is_inverse and zero_status(left)):
        raise InputError("division by zero")
    if operation is operator.pow:
        return checked_power(left, right)
    if operation in (operator.mul, operator.truediv) or left.denominator != 1 or right.denominator != 1:
        check_product(left, right)
    return operation(left, right)


def _with_infinity(operation: Callable[[Any, Any], Any], left: Ratio, right: Ratio) -> Ratio:
    def stand_in(value: Ratio) -> Expr:
        if inputs.is_infinite(value) or value.number is not None:
            return value.expr
        found = sign(value)
        if found is None or not found.strict:
            return sp.Dummy(real=True)
        return found.direction * sp.Dummy(positive=True)

    result = operation(stand_in(left), stand_in(right))
    if result is sp.nan or result is sp.zoo:
        raise InputError("this arithmetic on an infinite quantity is undefined")
    if result.free_symbols:
        raise AccuracyError("symq cannot decide the sign of this infinite result")
    return -ratio(sp.oo) if result is -sp.oo else ratio(result)
