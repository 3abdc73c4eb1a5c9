"""SymPy sums and products, built without SymPy's search for simplifications where there can be none.

That search asks for the assumptions of every part, and costs more than all the algebra on FLINT.
"""

from collections.abc import Callable, Iterable

import sympy as sp
from sympy.core.add import _unevaluated_Add
from sympy.core.mul import _unevaluated_Mul

from symq.algebra.core.nodes import Expr, Node


def is_inert(expr: Expr) -> bool:
    return expr.is_Symbol or isinstance(expr, Node)


def _is_simple_sum(expr: Expr) -> bool:
    return expr.is_Add and all(map(_is_monomial, expr.args))


def _is_monomial(expr: Expr) -> bool:
    return all(
        f.is_Rational or is_inert(f.base if f.is_Pow and f.exp.is_Integer else f) for f in sp.Mul.make_args(expr)
    )


def multiplied_out(coefficient: Expr, powers: Iterable[tuple[Expr, int]]) -> Expr:
    """The rational coefficient times whole powers; the same expression that SymPy would make."""
    powers = [(base, k) for base, k in powers if k]
    is_spread = len(powers) == 1 and powers[0][0].is_Add and powers[0][1] == 1
    if is_spread or len(dict(powers)) < len(powers) or not all(is_inert(b) or _is_simple_sum(b) for b, _ in powers):
        return sp.Mul(coefficient, *(base**k for base, k in powers))
    return _unevaluated_Mul(
        coefficient, *(b if k == 1 else sp.Pow(b, sp.Integer(k), evaluate=False) for b, k in powers)
    )


def added_up(terms: Iterable[Expr], is_final: Callable[[Expr], bool] = _is_monomial) -> Expr:
    """`is_final` tells the terms that SymPy would leave as they are."""
    terms = [part for term in terms for part in sp.Add.make_args(term)]
    is_distinct = len({term.as_coeff_Mul()[1] for term in terms}) == len(terms)
    return _unevaluated_Add(*terms) if is_distinct and all(map(is_final, terms)) else sp.Add(*terms)
