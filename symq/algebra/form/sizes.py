"""How large a formula would be if it were multiplied out, found without doing so."""

from collections.abc import Iterable
from math import comb

import sympy as sp

from symq.algebra.core import nodes
from symq.algebra.core.nodes import Expr, Named
from symq.algebra.core.ratio import Ratio


def leaves(exprs: Iterable[Expr]) -> set[Expr]:
    """The atoms that remain when every abbreviation is written out."""
    found, seen, stack = set(), set(), list(exprs)
    while stack:
        expr = stack.pop()
        if expr in seen or expr.is_Rational:
            continue
        seen.add(expr)
        if isinstance(expr, Named):
            stack.append(expr.value)
        elif expr.is_Add or expr.is_Mul or (expr.is_Pow and expr.exp.is_Integer):
            stack.extend(expr.args)
        else:
            found.add(expr)
    return found


def _degree(expr: Expr, known: dict[Expr, tuple[int, int]], through_names: bool) -> tuple[int, int]:
    """Bounds on the total degree of numerator and denominator."""
    if expr not in known:
        if isinstance(expr, Named) and through_names:
            known[expr] = _degree(expr.value, known, through_names)
        elif expr.is_Add or expr.is_Mul:
            parts = [_degree(arg, known, through_names) for arg in expr.args]
            below = sum(b for _, b in parts)
            known[expr] = (max(a + below - b for a, b in parts) if expr.is_Add else sum(a for a, _ in parts), below)
        elif expr.is_Pow and expr.exp.is_Integer:
            a, b = (d * abs(int(expr.exp)) for d in _degree(expr.base, known, through_names))
            known[expr] = (a, b) if expr.exp > 0 else (b, a)
        else:
            known[expr] = (0 if expr.is_Rational else 1, 0)
    return known[expr]


def _terms_of_degree(degree: int, variables: int) -> int:
    """Formulas are homogeneous in the unit of time, which saves one variable. One variable costs digits."""
    return comb(degree + variables - 1, variables - 1) if variables > 2 else degree * max(degree // 2, 1)


def expanded_size(expr: Expr) -> int:
    if not nodes.contains(expr, sp.Add):
        return 1
    known: dict[Expr, tuple[int, int]] = {}
    degree = max(_degree(expr, known, through_names=False))
    variables = sum(1 for x in known if not (x.is_Rational or x.is_Add or x.is_Mul or x.is_Pow))
    return min(_terms_of_degree(degree, variables), 2 ** min(len(known), 40))


def unfolded_size(value: Ratio) -> int:
    known: dict[Expr, tuple[int, int]] = {}
    degree = 0
    for part in (value.numerator, value.denominator):
        atoms, terms = part.terms()
        weights = [max(_degree(atom, known, through_names=True)) for atom in atoms]
        degree = max(degree, *(sum(w * k for w, k in zip(weights, powers, strict=True)) for powers, _ in terms))
    return _terms_of_degree(degree, len(leaves(value.atoms)))
