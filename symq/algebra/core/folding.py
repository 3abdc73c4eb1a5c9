"""Keeping parts of a rational function unexpanded: in factors, behind a name, or inside an exponential."""

from collections.abc import Iterator

import sympy as sp

from symq.algebra.core.building import multiplied_out
from symq.algebra.core.nodes import Expr, Named
from symq.algebra.core.ratio import ONE, Ratio, ratio, rational


def factored(value: Ratio) -> Expr:
    """The SymPy expression with the denominator factored, and the numerator too if that is cheap."""
    if value.size <= 2:
        return value.expr
    top = value.numerator if value.size > 200 else ONE
    constant, factors = (value / top).factors()
    return multiplied_out(rational(constant), [(f.expr, k) for f, k in (*factors, (top, 1)) if f.atoms])


def named(name: str, value: Ratio) -> Ratio:
    """`value` as one atom, so that it is not expanded in what follows. A single term stays as it is."""
    return value if value.size == 1 else Ratio.atom(Named(name, factored(value)))


def folded(expr: Expr) -> Ratio:
    """A SymPy expression as one atom, never expanded unless a proof needs it."""
    return Ratio.atom(Named("", expr)) if expr.args and not expr.is_Function else ratio(expr)


def unfolded(value: Ratio, symbol: Expr = None) -> Ratio:
    """`value` with its abbreviations written out: all of them, or those that depend on `symbol`."""
    while opened := {atom: ratio(atom.value) for atom in _abbreviations(value, symbol)}:
        value = value.substitute(opened)
    return value


def _abbreviations(value: Ratio, symbol: Expr) -> Iterator[Expr]:
    return (a for a in value.atoms if isinstance(a, Named) and (symbol is None or symbol in a.free_symbols))


def exp(exponent: Ratio) -> Ratio:
    return ratio(sp.exp(factored(exponent)))


def power(base: Ratio, exponent: Ratio) -> Ratio:
    """`base` to any exponent. A large whole power of a sum is not expanded."""
    whole = exponent.integer
    if whole is None:
        return ratio(factored(base) ** exponent.expr)
    return base**whole if base.size == 1 or abs(whole) <= 4 else folded(factored(base) ** whole)
