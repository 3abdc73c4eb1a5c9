"""SymPy's sums, products and powers, built without its search for simplifications where there can be none.

That search asks for the assumptions of every part, and costs more than all the algebra on FLINT. Its first use in a
process also imports a sixth of SymPy. The `bare_` functions never search; the others give what SymPy would make.
"""

from collections.abc import Iterable
from functools import cmp_to_key

import sympy as sp

from symq.algebra.core.nodes import Expr, Node

_ONE, _ZERO = sp.S.One, sp.S.Zero
_SYMPYS_ORDER = cmp_to_key(sp.Basic.compare)


def _made(kind: type, *args: Expr) -> Expr:
    expr = sp.Basic.__new__(kind, *args)
    expr.is_commutative = True
    return expr


def _gathered(kind: type, neutral: Expr, parts: Iterable[Expr]) -> Expr:
    """With the numbers as one, in front of the other parts."""
    number, others = neutral, []
    for part in parts:
        for x in part.args if isinstance(part, kind) else (part,):  # type: ignore[attr-defined]
            if not x.is_Number:
                others.append(x)
            elif x is not neutral:
                number = x if number is neutral else number + x if kind is sp.Add else number * x
    others.sort(key=_SYMPYS_ORDER)
    if number is not neutral or not others:
        others.insert(0, number)
    return _made(kind, *others) if len(others) > 1 else others[0]


def bare_sum(terms: Iterable[Expr]) -> Expr:
    return _gathered(sp.Add, _ZERO, terms)


def bare_product(factors: Iterable[Expr]) -> Expr:
    return _gathered(sp.Mul, _ONE, factors)


def bare_power(base: Expr, exponent: Expr | int) -> Expr:
    exponent = sp.Integer(exponent) if isinstance(exponent, int) else exponent
    return base if exponent is _ONE else _made(sp.Pow, base, exponent)


def bare_call(function: type, *arguments: Expr) -> Expr:
    return sp.Basic.__new__(function, *arguments)


def is_inert(expr: Expr) -> bool:
    return expr.is_Symbol or isinstance(expr, Node)


def _is_settled(factor: Expr) -> bool:
    """Whether it can combine only with a power of the same base."""
    base = factor.base if factor.is_Pow and factor.exp.is_Integer else factor
    return base.is_Symbol or isinstance(base, Node) or (type(base) is sp.Add and all(map(_is_term, base.args)))


def _is_term(expr: Expr) -> bool:
    if expr.is_Mul:
        factors = expr.args
        return all(map(_is_settled, factors[1:] if factors[0].is_Rational else factors))
    return expr.is_Rational or (not expr.is_Add and _is_settled(expr))


def _without_number(term: Expr) -> tuple[Expr, ...]:
    factors = term.args if term.is_Mul else (term,)
    return factors[1:] if factors[0].is_Rational else factors


def sum_of(terms: Iterable[Expr]) -> Expr:
    flat = [x for term in terms for x in (term.args if term.is_Add else (term,))]
    is_plain = all(map(_is_term, flat)) and len(set(map(_without_number, flat))) == len(flat)
    return bare_sum(flat) if is_plain else sp.Add(*flat)


def product_of(factors: Iterable[Expr]) -> Expr:
    flat = [x for factor in factors for x in (factor.args if factor.is_Mul else (factor,)) if x is not _ONE]
    others = [x for x in flat if not x.is_Rational]
    is_distinct = len(others) < 2 or len({x.base if x.is_Pow else x for x in others}) == len(others)
    if not (is_distinct and all(map(_is_settled, others))) or any(x is _ZERO for x in flat):
        return sp.Mul(*flat)
    if len(others) == 1 < len(flat) and others[0].is_Add:
        number = bare_product(x for x in flat if x.is_Rational)
        return sum_of(product_of([number, term]) for term in others[0].args)
    return bare_product(flat)


def power_of(base: Expr, exponent: Expr | int) -> Expr:
    exponent = sp.Integer(exponent) if isinstance(exponent, int) else exponent
    if exponent is _ONE:
        return base
    is_plain = exponent.is_Integer and exponent is not _ZERO and not base.is_Pow and _is_settled(base)
    return _made(sp.Pow, base, exponent) if is_plain else base**exponent


def multiplied_out(coefficient: Expr, powers: Iterable[tuple[Expr, int]]) -> Expr:
    """The rational coefficient times whole powers."""
    return product_of([coefficient, *(power_of(base, k) for base, k in powers if k)])


def difference(left: Expr, right: Expr) -> Expr:
    return sum_of([left, *(product_of([sp.S.NegativeOne, term]) for term in sp.Add.make_args(right))])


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
