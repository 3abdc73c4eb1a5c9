"""The value of one parameter at which a cost is least, and those at which a target is met."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from symq import upward
from symq.algebra.core.nodes import Expr
from symq.common.names import canonical, spoken
from symq.errors import InputError, NotAvailableError
from symq.optimum import scan
from symq.optimum.domain import narrowing, range_conditions, restricted, unknown_and_point, with_positive_letters
from symq.optimum.exact import Problem
from symq.optimum.targets import Solution, solve
from symq.optimum.whole import Point, reader_at
from symq.results.formula import Formula
from symq.results.points import at_point
from symq.systems.base import System
from symq.values import inputs

__all__ = ["Optimum", "Solution", "optimize", "solve"]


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


def _read_afresh(text: str, system: System, given: Point, more: Point) -> Formula:
    reader = reader_at(text, system, given | more)
    return reader.formula(reader.tree)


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
    x, point = unknown_and_point([cost], parameter, at)
    if inputs.is_infinite(cost._value) or x not in cost._value.free_symbols:
        raise InputError(spoken(f"the cost does not depend on {x}"))
    among = narrowing([cost], x)
    try:
        found = _lowest(cost, x, point, between)
    except NotAvailableError as refusal:
        raise type(refusal)(f"{refusal}{among}") from None
    if among and found.cost is not None:
        return replace(found, is_global=False, method=found.method + among)
    return found


def _lowest(cost: Formula, x: Expr, point: Point, between: tuple[Any, Any] | None) -> Optimum:
    systems = [subject for subject in cost._subjects if isinstance(subject, System)]
    afresh = partial(_read_afresh, cost.label, systems[0], point) if cost.label and len(systems) == 1 else None
    valid = [c for system in systems for c in (*system._conditions, system._stability)]
    cost = restricted(cost._with(cost._value), [*valid, *range_conditions(x, between)])
    general, special = (Problem(with_positive_letters(f, "price"), x) for f in (cost, at_point(cost, point)))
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
        scanned = scan.over_whole_numbers(special, afresh) if found.is_whole else scan.over_reals(special)
        return replace(found, **scanned._asdict())
    points = scan.lowest(special, special.neighbours(best) if found.is_whole else [best])
    return replace(found, points=points, cost=special.cost_at(points[0]), method=_PROVED)


_PROVED = "the cost provably falls up to this point and rises after it, so the minimum is global"
