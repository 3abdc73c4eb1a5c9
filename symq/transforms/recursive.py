"""A transform that calls itself, as a busy period's does: X(s) = B(s + λ − λX(s)).

Each Taylor coefficient solves a linear equation in those before it. At the origin that gives the moments. Elsewhere
it needs the value, which symq has if the formula maps the unit disc into itself: then that is its one fixed point.
"""

from functools import cache

import sympy as sp

from symq.algebra.analysis.series import Coefficients, Series
from symq.algebra.core import nodes
from symq.algebra.core.folding import factored, unfolded
from symq.algebra.core.nodes import Expr
from symq.algebra.core.ratio import ONE, ZERO, Ratio, ratio
from symq.algebra.deciding.region import Condition, is_nonnegative, require, sign
from symq.algebra.deciding.zero import is_zero
from symq.errors import InputError, NotAvailableError, UnstableError
from symq.theory.plain.exponent import fixed_point
from symq.transforms.conflicts import listed
from symq.transforms.constants import Elimination, Solution
from symq.transforms.given import ITSELF, Called, Given, X, calls_in
from symq.transforms.rouche import is_bounded, stability
from symq.values import inputs

_OWN = Called(ITSELF, 0, X, sp.false)
_LOOK_AHEAD = 3


def _expanded(given: Given, value: Ratio, point: Ratio, known: list[Ratio]) -> tuple[Series, list[Expr]]:
    """The formula's series, with stand-ins for the coefficients after those that are known."""
    later = [sp.Dummy() for _ in range(_LOOK_AHEAD)]
    listed = [*known, *map(ratio, later)]

    def coefficient(j: int) -> Ratio:
        if j >= len(listed):
            raise NotAvailableError("each moment of this equation rests on higher ones, so symq cannot solve it")
        return listed[j]

    def itself(at: Ratio) -> Coefficients:
        if not is_zero(at - point):
            raise NotAvailableError(
                f"the formula calls {ITSELF} at a point that tends to {inputs.short(at)}, "
                f"and symq needs one that tends to {inputs.short(point)} as {given.letter} does"
            )
        return coefficient

    return given.expanded(value, Series.about(point), itself), later


def solved_for_itself(given: Given) -> Solution:
    """Total mass is the only condition here."""
    names = dict(given.unknowns or {})
    system, (near, later) = Elimination(list(names)), _expanded(given, given.value, given.origin, [ONE])
    equations = [unfolded(near[k]) - int(k == 0) for k in range(min(near.low, 0), 1)]
    if any(equation.free_symbols & set(later) for equation in equations):
        raise NotAvailableError("the total mass of this equation rests on its mean, so symq cannot solve it")
    if not all(map(system.agrees, equations)):
        raise InputError(f"this is no {given.noun}: with total mass 1 inside it, the formula does not have mass 1")
    if system.open:
        raise InputError(f"too few conditions for {listed(list(names.values()))}: there is only that of total mass")
    solution = Solution(given.value.substitute(system.values), system.values, equations[-1] + 1)
    taylor(given, solution.value, given.origin)(1)
    return solution


def _value(given: Given, value: Ratio, point: Ratio) -> Ratio:
    if any(call.name == ITSELF and call != _OWN for call in calls_in(value)) or not is_bounded(given, value):
        raise NotAvailableError(f"symq gives only the moments of this {given.noun}, which calls itself")
    opened, low = given.opened(value), -ONE if given.is_count and not is_nonnegative(point) else ZERO

    def image(x: Expr) -> Expr:
        return nodes.replace(opened, {_OWN: x, X: factored(point)})

    if not ratio(image(sp.Dummy())):
        return ZERO
    return fixed_point("w" if given.is_count else "gamma", image, low, ONE, ZERO)


def taylor(given: Given, value: Ratio, point: Ratio) -> Coefficients:
    is_origin = point == given.origin
    known = [ONE if is_origin else _value(given, value, point)]

    @cache
    def coefficient(n: int) -> Ratio:
        while len(known) <= n:
            near, (own, *later) = _expanded(given, value, point, known)
            gap = (ratio(own) - unfolded(near[len(known)], own)).numerator
            if gap.free_symbols & set(later) or gap.degree(own) != 1:
                raise NotAvailableError(f"symq cannot solve this equation for moment {len(known)}: it is not linear")
            rest, slope = gap.coefficients(own)
            if is_origin:
                _require_finite(given, len(known), unfolded(rest), unfolded(slope))
            known.append(-rest / slope)
        return known[n]

    def first(n: int) -> Ratio:
        try:
            return coefficient(n)
        except NotAvailableError:
            if is_origin and n == 1 and _is_critical(given, value):
                raise UnstableError("the model is unstable: its load is exactly 1, so its mean is infinite") from None
            raise

    return first


def _is_critical(given: Given, value: Ratio) -> bool:
    near, (own, *_) = _expanded(given, value, given.origin, [ONE])
    gap = ratio(own) - unfolded(near[1], own)
    return bool(gap) and not gap.free_symbols & {own, *_}


def _require_finite(given: Given, n: int, rest: Ratio, slope: Ratio) -> None:
    """A moment is positive. Where the equation would make it negative, it is infinite, or the mass is below 1."""
    weight = -rest * (-given.inward) ** n
    found = sign(weight)
    if not weight or (n > 1 and found is None):
        return
    condition = stability(slope * found.direction if found else weight / slope)
    message = f"moment {n} is infinite: the equation has no positive solution for it"
    require(condition if n == 1 else Condition(condition.value, "positive", message, False))
