"""A quantile that lies at an atom, or where a flat stretch begins, as an exact number."""

import sympy as sp

from symq.algebra.analysis.substitution import substituted
from symq.algebra.core import nodes
from symq.algebra.core.nodes import Expr
from symq.algebra.core.ratio import Ratio, ratio
from symq.algebra.deciding.region import is_negative, is_nonnegative
from symq.algebra.deciding.sampling import sample
from symq.numeric.functions import exact


def at_a_step(quantile: Ratio) -> Ratio:
    """The quantile, a `nodes.Root`, as the place at which its equation changes its case, if that can be proved."""
    root = quantile.expr
    if root.free_symbols or nodes.contains(root, nodes.NUMERICAL):
        return quantile
    x = root.variable
    steps = [
        part
        for part in nodes.walk(root.equation)
        if (isinstance(part, sp.floor) or getattr(part, "is_Relational", False)) and part.free_symbols == {x}
    ]
    if not steps or not (ball := sample(quantile)).is_finite():
        return quantile
    middle, reach = exact(ball), exact(ball.rad()) + exact(ball) / 2**100
    before, after = ({step: step.xreplace({x: middle + side * reach}) for step in steps} for side in (-1, 1))
    # A flat stretch at the very level makes the ball wide, so only the first step within it can be the quantile.
    found = [_place(step, x, before[step]) for step in steps if before[step] != after[step]]
    if not found or len(places := [place for place in found if place is not None]) < len(found):
        return quantile
    place = min(places, key=lambda place: sample(place).real.mid())
    if not all(is_nonnegative(other - place) for other in places):
        return quantile
    # Up to that step the function is analytic and does not fall, so it stays below the value that it tends to.
    from_left, there = (substituted(ratio(nodes.replace(root.equation, cases)), {x: place}) for cases in (before, {}))
    return place if is_nonnegative(there) and (not from_left or is_negative(from_left)) else quantile


def _place(step: Expr, x: Expr, before: Expr) -> Ratio | None:
    """Where a linear comparison turns, or a rising linear floor leaves the value `before`."""
    gap = ratio(step.args[0] - (before + 1 if isinstance(step, sp.floor) else step.args[1]))
    slope = gap.derivative(x)
    rest = gap - slope * ratio(x)
    is_linear = slope and not (slope.free_symbols or rest.free_symbols)
    return -rest / slope if is_linear and not (isinstance(step, sp.floor) and is_negative(slope)) else None
