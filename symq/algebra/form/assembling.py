"""Sums and products of parts that are in their final form already, built without SymPy's search for simplifications.

That search costs more than finding the form, and its first use in a process imports a sixth of SymPy.
"""

from collections.abc import Iterable

import sympy as sp
from sympy.core.mul import _unevaluated_Mul

from symq.algebra.core.building import added_up, is_inert
from symq.algebra.core.nodes import Expr


def _is_settled(factor: Expr) -> bool:
    """Whether it can combine only with a power of the same base."""
    base = factor.base if factor.is_Pow and factor.exp.is_Integer else factor
    return is_inert(base) or (type(base) is sp.Add and all(map(_is_term, base.args)))


def _is_term(expr: Expr) -> bool:
    return type(expr) is not sp.Add and all(f.is_Rational or _is_settled(f) for f in sp.Mul.make_args(expr))


def sum_of(terms: Iterable[Expr]) -> Expr:
    return added_up(terms, _is_term)


def product_of(factors: Iterable[Expr]) -> Expr:
    flat = [x for factor in factors for x in sp.Mul.make_args(factor) if x is not sp.S.One]
    others = [x for x in flat if not x.is_Rational]
    is_spread = len(others) == 1 and others[0].is_Add
    is_distinct = len({x.base if x.is_Pow else x for x in others}) == len(others)
    is_plain = is_distinct and not is_spread and 0 not in flat and all(map(_is_settled, others))
    return _unevaluated_Mul(*flat) if is_plain and others else sp.Mul(*flat)


def difference(left: Expr, right: Expr) -> Expr:
    return sum_of([left, *(product_of([sp.S.NegativeOne, term]) for term in sp.Add.make_args(right))])


def power_of(base: Expr, exponent: Expr | int) -> Expr:
    exponent = exponent if isinstance(exponent, sp.Basic) else sp.Integer(exponent)
    is_plain = exponent.is_Integer and exponent not in (0, 1) and not base.is_Pow and _is_settled(base)
    return sp.Pow(base, exponent, evaluate=False) if is_plain else base if exponent == 1 else base**exponent


def with_arguments(expr: Expr, args: list[Expr]) -> Expr:
    """The same as `expr.func(*args)`."""
    if type(expr) is sp.Pow:
        return power_of(*args)
    return sum_of(args) if type(expr) is sp.Add else product_of(args) if type(expr) is sp.Mul else expr.func(*args)


def renamed(expr: Expr, old: Expr, new: Expr) -> Expr:
    """For an expression without nodes, and a symbol `new` that it does not hold."""
    if not expr.args or isinstance(expr, sp.CRootOf):
        return new if expr == old else expr
    args = [renamed(arg, old, new) for arg in expr.args]
    return expr if all(x is y for x, y in zip(args, expr.args, strict=True)) else with_arguments(expr, args)
