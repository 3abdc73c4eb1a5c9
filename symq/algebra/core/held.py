"""Powers and factorials of large numbers, which stay as they are written: 10100! has 36,000 digits."""

from typing import Any

import sympy as sp

from symq.algebra.core.building import bare_call, bare_power
from symq.algebra.core.folding import factored
from symq.algebra.core.nodes import Expr
from symq.algebra.core.ratio import ONE, Ratio, ratio

LARGEST_WORKED_OUT = 24


class Held(sp.AtomicExpr):
    """A positive rational that SymPy does not compute with. It prints and evaluates as that number."""

    is_commutative = is_positive = is_finite = True
    is_number = False
    value: Expr

    def __new__(cls, value: Expr) -> Any:
        number = sp.AtomicExpr.__new__(cls)
        number.value = value
        return number

    def __getnewargs__(self) -> tuple[Expr]:
        return (self.value,)

    def _hashable_content(self) -> tuple[Expr]:
        return (self.value,)

    def ball(self, evaluator: Any) -> Any:
        return evaluator(self.value)

    def doit(self, **hints: Any) -> Expr:
        return self.value

    def _eval_evalf(self, prec: int) -> Expr:
        return self.value._eval_evalf(prec)

    def _sympystr(self, printer: Any) -> str:
        return printer.parenthesize(self.value, sp.printing.precedence.PRECEDENCE["Pow"])

    _latex = _pythoncode = _mpmathcode = _numpycode = _sympystr


def held(expr: Expr) -> Expr:
    """The expression; or, for a large number, its stand-in."""
    if not expr.is_Rational or abs(expr.p) <= LARGEST_WORKED_OUT * expr.q:
        return expr
    return Held(expr) if expr.p > 0 else -Held(-expr)


def raised(base: Ratio, exponent: Ratio) -> Ratio:
    if exponent.integer is not None and abs(exponent.integer) <= LARGEST_WORKED_OUT:
        return base**exponent.integer
    if base == 1:
        return ONE
    is_final = (base.integer or 0) > 1 and bool(exponent.atoms or exponent.integer)
    return ratio((bare_power if is_final else sp.Pow)(factored(base), held(exponent.expr)))


def factorial(n: Ratio) -> Ratio:
    if n.integer in (0, 1):
        return ONE
    argument = held(n.expr)
    return ratio(sp.factorial(argument) if argument.is_Number else bare_call(sp.factorial, argument))


def binomial(n: Ratio, k: Ratio) -> Ratio:
    if not k or n == k:
        return ONE
    is_short = k.integer is not None and k.integer <= LARGEST_WORKED_OUT
    return ratio(sp.expand_func(sp.binomial(n.expr, k.expr)) if is_short else sp.binomial(held(n.expr), held(k.expr)))


def lower_gamma(shape: Ratio, x: Ratio) -> Ratio:
    return ratio(sp.lowergamma(held(factored(shape)), factored(x)))
