"""Functions that are taken at a shifted argument, as a law's transform is at p + s."""

from symq.algebra.core import nodes
from symq.algebra.core.folding import unfolded
from symq.algebra.core.nodes import Expr
from symq.algebra.core.polynomials import polynomial_degree
from symq.algebra.core.ratio import ZERO, Ratio, ratio


def moved(value: Ratio, x: Expr, image: Ratio) -> Ratio:
    """`value` at x = image. Sums within functions are collected, so that a shift there may cancel."""

    def collected(part: Expr) -> Expr:
        return ratio(part).expr if part.is_Add and part.free_symbols >= image.free_symbols else part

    inside = (atom for atom in value.atoms if x in atom.free_symbols)
    return value.substitute({a: ratio(nodes.rewrite(nodes.replace(a, {x: image.expr}), collected)) for a in inside})


def transcendental(value: Ratio, x: Expr) -> list[Expr]:
    return [atom for atom in value.atoms if polynomial_degree(atom, x) is None]


def shift_in(value: Ratio, p: Expr, s: Expr) -> Ratio | None:
    """w, if a function in `value` is taken at p + w + a constant, and w is s plus what stays bounded."""
    for part in nodes.walk(*transcendental(value, p)):
        if part.is_Add and {p, s} <= part.free_symbols and polynomial_degree(part, p) == 1:
            line = unfolded(ratio(part), s)
            if (slope := line.derivative(p)).free_symbols.isdisjoint({p, s}) and line.derivative(s) == slope:
                moving = [atom for atom in line.atoms if s in atom.free_symbols]
                line = line.substitute({p: ZERO})
                return (line - line.substitute(dict.fromkeys(moving, ZERO))) / slope
    return None
