"""Numbers, text and SymPy expressions from users, as exact values."""

import math
import numbers
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation
from fractions import Fraction
from typing import Any

import sympy as sp
from flint import fmpq

from symq import upward
from symq.algebra.core import nodes
from symq.algebra.core.folding import factored
from symq.algebra.core.ratio import ONE, Ratio, product, ratio, total
from symq.algebra.deciding.region import Condition
from symq.common import limits
from symq.common.names import canonical, is_plain_letter, spoken
from symq.errors import InputError
from symq.values.size import checked_power
from symq.values.text import short as short
from symq.values.text import written as written

Exact = tuple[Ratio, tuple[Condition, ...]]


@dataclass(frozen=True)
class OwnSymbol(Condition):
    """No restriction. It travels with the conditions, so that results come in the user's own SymPy symbol."""

    is_note = True
    symbol: Any = None

    @property
    def key(self) -> Any:
        return self.value, self.symbol


def own_symbols(conditions: Iterable[Condition]) -> dict[Any, Any]:
    """For each of symq's plain symbols, the one that the user gave."""
    return {sp.Symbol(canonical(c.symbol.name)): c.symbol for c in conditions if isinstance(c, OwnSymbol)}


def decimal(text: str) -> Ratio:
    try:
        value = Decimal(text)
    except InvalidOperation:
        raise InputError(f"the number {text[:30]} is too large: it is past the limit") from None
    if not value.is_finite():
        raise InputError(f"{text} is not a finite number")
    _, digits, exponent = value.as_tuple()
    limits.check(len(digits) + abs(int(exponent)), limits.NUMBER_DIGITS, "the number of digits in a number")
    return ratio(fmpq(*value.as_integer_ratio()))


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
    symbols = sorted(expr.free_symbols, key=str)
    declared = (
        Condition(_from_sympy(symbol), kind, f"{spoken(symbol.name)} was declared {kind}")
        for symbol in symbols
        for kind in ("integer", "positive" if symbol.is_positive else "nonnegative")
        if getattr(symbol, f"is_{kind}")
    )
    own = (OwnSymbol(ONE, "positive", "", symbol=x) for x in symbols if x != sp.Symbol(canonical(x.name)))
    return (*declared, *own)


def _plain(text: str) -> Ratio | None:
    """A name, or a number such as 0.25 or 6/5. These need no parser, which takes longer to load than most queries."""
    if is_plain_letter(text):
        return ratio(sp.Symbol(canonical(text)))
    top, slash, bottom = text.partition("/")
    is_number = text.isascii() and top.replace(".", "", 1).isdigit() and (not slash or bottom.strip("0").isdigit())
    return decimal(top) / decimal(bottom or "1") if is_number else None


def exact(value: Any) -> Exact:
    """The value, and the conditions that come with it. A float is read as the decimal that was typed."""
    if type(value) is int:
        return ratio(value), ()
    if isinstance(value, Ratio):
        return value, ()
    if type(value) is float and math.isfinite(value):
        return decimal(str(value)), ()
    if isinstance(value, str):
        plain = _plain(value)
        return (plain, ()) if plain is not None else upward.read_parameter(value)._exact()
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
    return value.number is None and (sp.oo in value.atoms or -sp.oo in value.atoms)
