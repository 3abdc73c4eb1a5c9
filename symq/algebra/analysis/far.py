"""Limits at infinity of rational functions and exponentials; and integrals to infinity that a transform gives."""

import sympy as sp

from symq.algebra.analysis.derivatives import differentiated
from symq.algebra.analysis.expansions import limit_at
from symq.algebra.analysis.substitution import substituted
from symq.algebra.core import nodes
from symq.algebra.core.folding import unfolded
from symq.algebra.core.nodes import Expr
from symq.algebra.core.ratio import ZERO, Ratio, ratio, total
from symq.algebra.deciding.region import Condition, is_positive, require
from symq.algebra.deciding.terms import line
from symq.errors import NotAvailableError

_NO_LIMIT = "symq finds no finite limit at infinity; it knows those of rational functions and exponentials"


def limit_at_infinity(value: Ratio, x: Expr) -> Ratio:
    """An exponential that is not known to grow is required to fall."""
    value, small = unfolded(value, x), {}
    for atom in (atom for atom in value.atoms if atom != x and x in atom.free_symbols):
        base, exponent = map(ratio, atom.as_base_exp())
        linear = line(exponent, x)
        if linear is None or x in base.free_symbols or not is_positive(base):
            raise NotAvailableError(_NO_LIMIT)
        growth, tiny = linear[1] * (1 if isinstance(atom, sp.exp) else base - 1), ratio(sp.Dummy())
        if not is_positive(growth):
            require(Condition(-growth, "positive", "the term has no limit at infinity", False))
        small[atom] = (1 / tiny if is_positive(growth) else tiny, tiny.atoms[0])
    value = value.substitute({atom: image for atom, (image, _) in small.items()})
    zeros = {tiny: ZERO for _, tiny in small.values()}
    top, bottom = (part.substitute(zeros) for part in (value.numerator, value.denominator))
    if not bottom or top.degree(x) > bottom.degree(x):
        raise NotAvailableError(_NO_LIMIT)
    lead = bottom.coefficients(x)[-1]
    require(Condition(lead, "nonzero", _NO_LIMIT, False))
    return top.coefficients(x)[-1] / lead if top and top.degree(x) == bottom.degree(x) else ZERO


def whole_integral(term: Ratio, t: Expr) -> Ratio | None:
    """∫ tᵏ·(a + b·f(t)) from 0 to infinity, where f is a distribution function known only by its transform."""
    term, s = unfolded(term, t), sp.Dummy("s")
    inner = [atom for atom in term.atoms if atom != t and t in atom.free_symbols]
    if len(inner) != 1 or not isinstance(node := inner[0], nodes.Inversion) or t in term.denominator.free_symbols:
        return None
    transform = ratio(nodes.replace(node.transform, {node.variable: s}))
    if node.time != t or t in transform.free_symbols or term.degree(node) > 1 or node.poles.free_symbols:
        return None
    if substituted(transform.denominator, {s: ZERO}):
        return None  # A density's transform may hold an atom too.
    parts = []
    for (k, has_node), weight in term.split([t, node]).items():
        part = transform if has_node else 1 / ratio(s)
        for _ in range(k):
            part = -differentiated(part, s)
        parts.append(weight * part)
    try:
        return limit_at(total(parts) / term.denominator, {s: ZERO})
    except ZeroDivisionError:
        return None
