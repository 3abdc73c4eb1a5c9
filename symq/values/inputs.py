"""Numbers, text and SymPy expressions from users, as exact values."""

import numbers
from decimal import Decimal, InvalidOperation
from fractions import Fraction
from math import comb
from typing import Any

import sympy as sp

from symq import upward
from symq.algebra.core import nodes
from symq.algebra.core.folding import factored, power
from symq.algebra.core.ratio import Ratio, product, ratio, total
from symq.algebra.deciding.region import Condition
from symq.common import limits
from symq.common.names import canonical, spoken
from symq.errors import InputError
from symq.printers.text import plain_text

Exact = tuple[Ratio, tuple[Condition, ...]]


def decimal(text: str) -> Ratio:
    try:
        value = Decimal(text)
    except InvalidOperation:
        raise InputError(f"the number {text[:30]} is too large: it is past the limit") from None
    if not value.is_finite():
        raise InputError(f"{text} is not a finite number")
    _, digits, exponent = value.as_tuple()
    limits.check(len(digits) + abs(int(exponent)), limits.NUMBER_DIGITS, "the number of digits in a number")
    return ratio(Fraction(value))


def checked_power(base: Ratio, exponent: Ratio) -> Ratio:
    """A power, refused before it is computed if it would be enormous."""
    if exponent.number is not None:
        size = int(abs(exponent.number).ceil())
        if base.number not in (0, 1, -1):
            limits.check(size, limits.EXPONENT, "the exponent")
            limits.check(size * base.total_degree, limits.EXPONENT, "the degree of the formula")
            limits.check(int(exponent.number.q), limits.NUMBER_DIGITS, "the denominator of the exponent")
            digits = max(c.height_bits() for part in (base, base.denominator) for _, c in part.terms()[1]) * 0.3
            limits.check(int(size * digits), limits.NUMBER_DIGITS, "the number of digits in a power")
            if exponent.integer is None:
                limits.check(int(digits), limits.RADICAND_DIGITS, "the number of digits under a root")
        if not base and exponent.number < 0:
            raise InputError("division by zero")
    if exponent.integer is None:
        return power(base, exponent)
    terms = comb(abs(exponent.integer) + min(len(base.atoms), base.size - 1), abs(exponent.integer))
    return base**exponent.integer if terms <= 2_000 else ratio(nodes.Named("", factored(base) ** exponent.integer))


def check_product(left: Ratio, right: Ratio) -> None:
    if left.size * right.size > limits.EXPANDED_TERMS:
        atoms = len({*left.atoms, *right.atoms})
        dense = comb(left.total_degree + right.total_degree + atoms, atoms)
        limits.check(min(left.size * right.size, dense) // 10, limits.EXPANDED_TERMS, "the number of terms")
    if left.number is not None and right.number is not None:
        digits = (left.number.height_bits() + right.number.height_bits()) * 3 // 10
        limits.check(digits, 10 * limits.NUMBER_DIGITS, "the number of digits in a product")


def _from_sympy(expr: Any) -> Ratio:
    if expr.is_Float:
        return decimal(repr(float(expr)) if expr._prec == 53 else str(expr))
    if expr.is_Symbol:
        return ratio(sp.Symbol(canonical(expr.name)))
    if expr.is_Add or expr.is_Mul:
        return (total if expr.is_Add else product)(map(_from_sympy, expr.args))
    if expr.is_Pow:
        return checked_power(_from_sympy(expr.base), _from_sympy(expr.exp))
    if expr in (sp.nan, sp.zoo):
        raise InputError(f"{expr} is not a number")
    if isinstance(expr, sp.CRootOf) or not expr.args:
        return ratio(expr)
    if isinstance(expr, sp.core.function.AppliedUndef | sp.Integral | sp.Sum | sp.Derivative | sp.Limit):
        raise InputError(f"symq cannot compute with {expr}; evaluate it first, or write it as text")

    def plain(part: Any) -> Any:
        return factored(_from_sympy(part)) if part.is_Symbol or part.is_Float else part

    return ratio(nodes.rewrite(expr, plain))


def _assumptions(expr: Any) -> tuple[Condition, ...]:
    return tuple(
        Condition(_from_sympy(symbol), kind, f"{spoken(symbol.name)} was declared {kind}")
        for symbol in sorted(expr.free_symbols, key=str)
        for kind in ("integer", "positive" if symbol.is_positive else "nonnegative")
        if getattr(symbol, f"is_{kind}")
    )


def exact(value: Any) -> Exact:
    """The value, and the conditions that come with it. A float is read as the decimal that was typed."""
    if type(value) is int:
        return ratio(value), ()
    if isinstance(value, Ratio):
        return value, ()
    if isinstance(value, str):
        value = upward.read_parameter(value)
    if hasattr(value, "_exact"):
        return value._exact()
    if isinstance(value, sp.Expr):
        return _from_sympy(value), _assumptions(value)
    if isinstance(value, numbers.Rational) and not isinstance(value, bool):
        return ratio(Fraction(int(value.numerator), int(value.denominator))), ()
    if isinstance(value, Decimal | numbers.Real) and not isinstance(value, bool):
        return (ratio(sp.oo) if value == float("inf") else decimal(str(value))), ()
    if isinstance(value, numbers.Complex) and not isinstance(value, bool):
        return decimal(str(value.real)) + decimal(str(value.imag)) * ratio(sp.I), ()
    raise InputError(f"expected a number, a formula or text, but got {value!r:.60}")


def is_infinite(value: Ratio) -> bool:
    return sp.oo in value.atoms or -sp.oo in value.atoms


def written(value: Ratio) -> str:

    return plain_text(nodes.rewrite(factored(value), _without_nodes))


def short(value: Ratio) -> str:
    """A value for a message."""
    if value.number is not None and value.number.height_bits() > 200:
        return f"about {sp.Float(value.expr, 6)}"
    return written(value)[:200]


def _without_nodes(part: Any) -> Any:
    if isinstance(part, nodes.Named):
        return part.value
    return sp.Symbol(part.name) if isinstance(part, nodes.Binder | nodes.UnknownTransform) else part
