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
    places = {
        _place(step, x, max(before[step], after[step], key=_height)) for step in steps if before[step] != after[step]
    }
    if len(places) != 1 or (place := places.pop()) is None:
        return quantile
    # Between two steps the function is analytic and does not fall, so it stays below the value that it tends to.
    from_left, there = (
        substituted(ratio(nodes.replace(root.equation, cases)), {x: place}) for cases in (before, after)
    )
    return place if is_nonnegative(there) and (not from_left or is_negative(from_left)) else quantile


def _height(value: Expr) -> int:
    return int(value) if value.is_Integer else 0


def _place(step: Expr, x: Expr, whole: Expr) -> Ratio | None:
    """Where a linear comparison turns, or a linear floor reaches `whole`."""
    gap = ratio(step.args[0] - (whole if isinstance(step, sp.floor) else step.args[1]))
    slope = gap.derivative(x)
    rest = gap - slope * ratio(x)
    return None if not slope or slope.free_symbols or rest.free_symbols else -rest / slope
