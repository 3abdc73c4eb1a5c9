"""Definite integrals: in closed form where symq knows one, and otherwise as they stand."""

import sympy as sp

from symq.algebra.analysis.exponential_polynomials import NoClosedForm, integrated, through_root_sums
from symq.algebra.analysis.pieces import as_cases, decided
from symq.algebra.core import nodes
from symq.algebra.core.folding import factored, unfolded
from symq.algebra.core.nodes import Expr
from symq.algebra.core.ratio import Ratio, ratio, total
from symq.algebra.deciding.region import Condition, current, is_positive, within


def integral(term: Ratio, t: Expr, low: Ratio, high: Ratio | None) -> Ratio:
    """`high` is None for infinity."""
    term = as_cases(unfolded(term, t), t)
    breaks = _breakpoints(term, t, low, high)
    if breaks:
        return total(integral(term, t, a, b) for a, b in ((low, breaks[0]), (breaks[0], high)))
    if sp.Piecewise in nodes.kinds_in(*term.atoms):
        term = _on_branch(term, t, [ratio(t) - low, *([] if high is None else [high - ratio(t)])])
    try:
        return through_root_sums(term, t, lambda part, roots: integrated(part, t, low, high, roots))
    except NoClosedForm:
        return unevaluated(nodes.Quadrature, "t", term, t, low, high)


def unevaluated(kind: type, name: str, term: Ratio, variable: Expr, low: Ratio, high: Ratio | None) -> Ratio:
    return Ratio.atom(nodes.bind(kind, name, variable, factored(term), low.expr, sp.oo if high is None else high.expr))


def _breakpoints(term: Ratio, t: Expr, low: Ratio, high: Ratio | None) -> list[Ratio]:
    gaps = (ratio(x.lhs - x.rhs) for x in nodes.walk(*term.atoms) if getattr(x, "is_Relational", False))
    lines = (gap.coefficients(t) for gap in gaps if gap.degree(t) == 1 and t not in gap.denominator.atoms)
    points = (-rest / slope for rest, slope in lines)
    return [p for p in points if is_positive(p - low) and (high is None or is_positive(high - p))]


def _on_branch(term: Ratio, t: Expr, positive: list[Ratio]) -> Ratio:
    """`term` with the case distinctions settled that these bounds on t settle."""

    def rule(part: Expr) -> Expr:
        return decided(part) if getattr(part, "is_Relational", False) and t in part.free_symbols else part

    with within([*current().conditions, *(Condition(value, "positive", "") for value in positive)]):
        return unfolded(term.substitute({atom: ratio(nodes.rewrite(atom, rule)) for atom in term.atoms}), t)
