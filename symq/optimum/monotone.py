"""Quantities that are known to fall as a queue gets more servers or more room.

Under first come, first served, each customer waits no longer with one more server, whatever the laws: this is the
coupling of the workload vectors of Kiefer and Wolfowitz. In a birth–death queue, the count above the servers goes up
no faster and down no slower with one more server, so it is stochastically smaller, with abandonment too. In the same
way, more servers or more room lower the chance that a Markovian queue is full; and Erlang's loss formula, which
holds for any service law, falls.
"""

from typing import Any, NamedTuple

from symq.algebra.core.nodes import Expr
from symq.algebra.core.ratio import ONE, Ratio, ratio
from symq.errors import SymqError
from symq.results.formula import Formula
from symq.results.recipe import Recipe
from symq.systems.queue import Queue

_OF_WAITING = {"waiting_time", "number_in_queue", "wait_probability", "abandonment_probability"}
_OF_STAYING = {"sojourn_time", "number_in_system"}
_FALLING = {(): -1, ("mean",): -1, ("moment",): -1, ("sf",): -1, ("quantile",): -1, ("cdf",): 1}


class Trend(NamedTuple):
    """The quantity never moves against `direction`, and never passes `bound`, if one is known."""

    direction: int
    bound: Formula | None
    reason: str


def known_trend(quantity: Formula, x: Expr) -> Trend | None:
    recipe = quantity._origin
    if recipe is None or not isinstance(recipe.subject, Queue) or not recipe.path:
        return None
    model, (first, *rest) = recipe.subject._model, recipe.path
    arguments = [a for link in recipe.path for a in link.arguments or () if isinstance(a, Ratio)]
    direction = _FALLING.get(tuple(link.name for link in rest))
    if direction is None or any(x in a.free_symbols for a in arguments):
        return None
    if any(x in law.symbols for law in model.laws.values()):
        return None
    sizes = {key: part for key, part in model.parts.items() if isinstance(part, Ratio) and x in part.free_symbols}
    if any((part - ratio(x)).number is None for part in sizes.values()):
        return None
    if first.name not in _falling_names(model, set(sizes)):
        return None
    more = "with more servers" if "servers" in sizes else "with more room"
    reason = f"{first.name.replace('_', ' ')} never grows {more}"
    return Trend(direction, _bound(recipe.subject, recipe, direction), f"the {reason}")


def _falling_names(model: Any, growing: set[str]) -> set[str]:
    features = model.features
    is_poisson = model.arrival.exponential_rate is not None
    is_markovian = is_poisson and all(law.exponential_rate is not None for law in model.laws.values())
    if growing == {"servers"} and features == {"servers"}:
        return _OF_WAITING | _OF_STAYING
    if features <= {"servers", "capacity"} and is_poisson and (is_markovian or model.servers == model.capacity):
        return {"blocking_probability"}
    if growing == {"servers"} and is_markovian and features <= {"servers", "patience"}:
        return _OF_WAITING
    if growing == {"servers"} and is_markovian and features <= {"servers", "population"}:
        return _OF_WAITING | {"number_in_system"}
    return set()


def _bound(queue: Queue, recipe: Recipe, direction: int) -> Formula | None:
    """What the quantity would be if nobody waited; or the share of the work that the servers cannot do."""
    name = recipe.path[0].name
    try:
        if name == "blocking_probability" and not (queue._model.servers or ONE).free_symbols:
            return queue.derive("max(0, 1 - 1/load)")
        if name == "sojourn_time":
            return Recipe(queue._laws["service"], recipe.path[1:], recipe.conditions).derive()
        if name == "number_in_system" and recipe.path[1].name == "mean" and "population" not in queue._model.features:
            return queue.derive("service.mean/arrival.mean")
    except SymqError:
        return None
    return Formula(int(direction > 0))
