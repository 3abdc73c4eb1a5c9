"""Derivatives, through implicit roots and across kinks."""

from functools import cache

import sympy as sp

from symq.algebra.core import nodes
from symq.algebra.core.nodes import Expr
from symq.algebra.core.ratio import Ratio, ratio, total


def derivative(expr: Expr, symbol: Expr) -> Expr:
    """Like `diff`, but shared parts are visited once and kinks are differentiated piece by piece."""

    @cache
    def visit(part: Expr) -> Expr:
        if part == symbol:
            return sp.S.One
        if symbol not in part.free_symbols or isinstance(part, sp.floor | sp.ceiling):
            return sp.S.Zero
        if isinstance(part, nodes.Named):
            return visit(part.value)
        if isinstance(part, sp.Max | sp.Min):
            return visit(part.rewrite(sp.Piecewise))
        if isinstance(part, sp.Abs):
            return visit(part.args[0]) * part / part.args[0]
        if isinstance(part, sp.Piecewise):
            # The value at a single point says nothing of the slope there.
            wide = [(v, c) for v, c in part.args if not (isinstance(c, sp.Eq) and symbol in c.free_symbols)]
            return sp.Piecewise(*((visit(value), condition) for value, condition in wide))
        if isinstance(part, nodes.Node):
            return part._eval_derivative(symbol)
        if part.is_Add:
            return sp.Add(*map(visit, part.args))
        if part.is_Mul:
            return sp.Add(*(sp.Mul(visit(a), *part.args[:i], *part.args[i + 1 :]) for i, a in enumerate(part.args)))
        if part.is_Pow:
            growth = part * sp.log(part.base) * visit(part.exp) if visit(part.exp) != 0 else 0
            return part.exp * part.base ** (part.exp - 1) * visit(part.base) + growth
        return sp.Add(*(part.fdiff(i + 1) * visit(a) for i, a in enumerate(part.args) if visit(a) != 0))

    return visit(expr)


def differentiated(value: Ratio, symbol: Expr) -> Ratio:
    """The total derivative, through implicit roots."""
    varying = (atom for atom in value.atoms if symbol in atom.free_symbols)
    return total(value.derivative(atom) * ratio(derivative(atom, symbol)) for atom in varying)
