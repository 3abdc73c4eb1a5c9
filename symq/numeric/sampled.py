"""A time or a count that will take many numerical values."""

import sympy as sp

from symq.algebra.core import nodes
from symq.algebra.core.nodes import Expr


class Sampled(sp.Dummy):
    """A derivation at this symbol gives one numerical inversion, where it would wait to give a closed form for each."""


def with_sampled_term(node: Expr) -> Expr:
    """The `nodes.Quadrature`, with the results that wait for its variable derived once, if they can be."""
    level = Sampled("t")

    def derived(part: Expr) -> Expr:
        if type(part) is not nodes.Deferred or part.free_symbols != {node.variable}:
            return part
        found = part.resolve(nodes.replace(part.values, {node.variable: level}))
        return part if nodes.contains(found, nodes.Deferred) else found

    term = nodes.replace(nodes.rewrite(node.term, derived), {node.variable: level})
    return nodes.bind(nodes.Quadrature, node.name, level, term, node.low, node.high)
