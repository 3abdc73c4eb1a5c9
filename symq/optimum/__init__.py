"""The value of one parameter at which a cost is least."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from symq import upward
from symq.algebra.core.ratio import ratio
from symq.algebra.deciding.region import Condition, within
from symq.common.names import canonical, spoken
from symq.errors import InputError
from symq.optimum import scan
from symq.optimum.exact import Problem
from symq.results.formula import Formula
from symq.results.points import at_point, point_of, symbols_of
from symq.systems.base import System
from symq.values import inputs

__all__ = ["Optimum", "optimize"]


@dataclass(frozen=True)
class Optimum:
    parameter: str
    equation: Formula | None
    """What is 0 at an optimum inside the range; None if the cost has no derivative in closed form."""
    closed_form: Formula | None
    """The optimum over real values, in the other parameters. For a whole parameter it is still to be rounded."""
    points: tuple[Formula, ...]
    """The optimum at the given values, with any tie; empty while other parameters are free."""
    cost: Formula | None
    """The cost at `points`, or else at the closed form."""
    is_whole: bool
    is_global: bool
    """Whether it is proved that no other value is better."""
    method: str

    def __repr__(self) -> str:
        return upward.optimum_text(self, 15)


def _with_positive_prices(cost: Formula) -> Formula:
    """A symbol that only the cost has is a price, and is taken to be positive."""
    bound = {symbol for condition in cost._conditions for symbol in condition.value.free_symbols}
    prices = sorted(cost._value.free_symbols - bound, key=str)
    stated = [Condition(ratio(s), "positive", spoken(f"the price {s} must be positive"), False) for s in prices]
    return cost._with(cost._value, _conditions=(*cost._conditions, *stated))


def _inside(cost: Formula, x: Any, between: tuple[Any, Any]) -> Formula:
    low, high = (Formula(end)._value for end in between)
    gaps = [ratio(x) - low, *([] if inputs.is_infinite(high) else [high - ratio(x)])]
    with within(cost._conditions) as region:
        for gap in gaps:
            region.require(Condition(gap, "nonnegative", spoken(f"the range holds no valid value of {x}")))
    return cost._with(cost._value, _conditions=region.conditions)


def optimize(
    cost: Formula, parameter: str, *, at: Mapping[str, Any] | None = None, between: tuple[Any, Any] | None = None
) -> Optimum:
    """Minimise over the valid, stable values of one parameter, or over those `between` two ends.

    >>> import symq
    >>> queue = symq.Queue("Exp(1)", "Exp(mu)")
    >>> symq.optimize(queue.derive("mu + 4*number_in_system.mean"), "mu").points
    (3,)
    """
    if not isinstance(cost, Formula):
        raise InputError('the cost must be a formula, such as queue.derive("mu + 4*number_in_system.mean")')
    (x,) = point_of({str(parameter): 0}, symbols_of([cost]))
    point = point_of(at or {}, symbols_of([cost]))
    if x in point:
        raise InputError(spoken(f"{x} is the parameter to be found, so it cannot have a value"))
    if inputs.is_infinite(cost._value) or x not in cost._value.free_symbols:
        raise InputError(spoken(f"the cost does not depend on {x}"))
    queues = [subject for subject in cost._subjects if isinstance(subject, System)]
    with within([*cost._conditions, *(c for queue in queues for c in queue._conditions)]) as region:
        for queue in queues:
            region.require(queue._stability)
    cost = cost._with(cost._value, _conditions=region.conditions)
    priced = _inside(cost, x, between) if between else cost
    general, special = (Problem(_with_positive_prices(f), x) for f in (priced, at_point(priced, point)))
    closed = general.closed_form()
    found = Optimum(canonical(x.name), general.equation, closed, (), None, general.is_whole, True, "")
    if special.cost._value.free_symbols != {x}:
        if closed is None:
            free = ", ".join(name for name in special.cost.parameters if name != x.name)
            return replace(
                found, is_global=False, method=spoken(f"there is no closed form; a number needs values for {free}")
            )
        return replace(found, cost=None if found.is_whole else general.cost_at(closed), method=_PROVED)
    best = closed if not point else special.closed_form()
    if best is None:
        points, least, method = (scan.over_whole_numbers if found.is_whole else scan.over_reals)(special)
        return replace(found, points=points, cost=least, is_global=False, method=method)
    points = scan.lowest(special, special.neighbours(best) if found.is_whole else [best])
    return replace(found, points=points, cost=special.cost_at(points[0]), method=_PROVED)


_PROVED = "the cost provably falls up to this point and rises after it, so the minimum is global"
