"""Minima that are found by looking. Each is certified to be local, and the method says how far the search went."""

from itertools import pairwise
from typing import Any, NamedTuple

import sympy as sp

from symq.algebra.core import nodes
from symq.algebra.core.folding import factored
from symq.algebra.core.ratio import Ratio, ratio
from symq.common.names import spoken
from symq.errors import AccuracyError, NotAvailableError
from symq.optimum.domain import ball_at, order, root_between
from symq.optimum.exact import Problem
from symq.optimum.whole import FURTHEST, Afresh, WholeValues, first_true, strides
from symq.results.formula import Formula
from symq.systems.base import System
from symq.systems.queue import Queue

_LONG_SCAN, _SHORT_SCAN = (24, 4), (5, 2)  # Octaves on each side, and points in each.
_RISES_BEFORE_STOPPING = 5
_ONE_BY_ONE = 200


class Found(NamedTuple):
    points: tuple[Formula, ...]
    cost: Formula
    method: str
    is_global: bool = False


def lowest(problem: Problem, candidates: list[Formula]) -> tuple[Formula, ...]:
    """Those with the least cost. Ties are exact."""
    if not candidates:
        raise NotAvailableError(spoken(f"the range holds no whole value of {problem.x}"))
    best, least = [candidates[0]], problem.cost_at(candidates[0])
    for candidate in candidates[1:]:
        cost = problem.cost_at(candidate)
        if (rise := order(cost, least)) <= 0:
            best, least = [*best * (rise == 0), candidate], cost
    return tuple(best)


def over_whole_numbers(problem: Problem, afresh: Afresh | None) -> Found:
    """One by one from the least value; past `_ONE_BY_ONE` values, by strides to where the cost turns."""
    x, (low, high) = problem.x, problem.ends
    first = int(low.value.expr) if low else 0
    last = first + FURTHEST if high is None else int(high.value.expr)
    costs, best, n = WholeValues(problem.cost, x, afresh), [first], first
    while n < min(last, first + _ONE_BY_ONE) and (
        high or n - first < 1.5 * (best[-1] - first) + _RISES_BEFORE_STOPPING
    ):
        n += 1
        if (rise := costs.order(n, costs, best[0])) <= 0:
            best = [*best * (rise == 0), n]
    method = f"the exact costs were compared for {x} = {first} to {n}" + ", and no further" * (n < last)

    def has_turned(k: int) -> bool:
        return k == last or costs.order(k + 1, costs, k) >= 0

    if first + _ONE_BY_ONE == n < last and not has_turned(n):
        turn = next(first_true(has_turned, a, b) for a, b in pairwise(strides(n, last)) if has_turned(b))
        if turn == last and high is None:
            raise NotAvailableError(spoken(f"the cost still falls at {x} = {last:,}, which is the limit"))
        if costs.order(turn, costs, best[0]) < 0:
            best = [turn, *[turn + 1] * (turn < last and not costs.order(turn + 1, costs, turn))]
        method = f"{method.removesuffix(', and no further')}, and then by bisection up to a local minimum at {turn}"
    is_global = n == last and high is not None
    return Found(tuple(map(Formula, best)), costs.exact(best[0]), spoken(method), is_global)


def _grid(problem: Problem, octaves: int, per_octave: int) -> list[Any]:
    if problem.ends[0] is None:
        raise NotAvailableError(spoken(f"{problem.x} has no lower end; give a range for it"))
    laws = (s._laws.get("service") for s in problem.cost._subjects if isinstance(s, System) and problem.slope is None)
    means = [law.mean for law in laws if law is not None and not law.symbols]
    return problem.grid(octaves, per_octave, sp.Rational(str(means[0].evalf(2))) if means else 1)


def _is_dear(value: Ratio) -> bool:
    return nodes.Inversion in nodes.kinds_in(*value.atoms)


def _bits(value: Ratio) -> int:
    return 72 if _is_dear(value) else 256


def _signs(value: Ratio, x: Any, points: list[Any]) -> list[tuple[Any, int]]:
    balls = ((point, ball_at(value, x, point, _bits(value))) for point in points)
    return [(point, 1 if ball > 0 else -1) for point, ball in balls if ball > 0 or ball < 0]


def _kinks(problem: Problem, grid: list[Any]) -> dict[tuple[Any, Any], Formula]:
    """Where the cost passes from one case to another, each under a tight bracket."""
    x, found = problem.x, {}
    for gap in dict.fromkeys(ratio(gap) for gap in nodes.switches(*problem.cost._value.atoms)):
        signs = _signs(gap, x, grid) if gap.free_symbols == {x} and not nodes.contains(gap.expr, sp.sin) else []
        for (a, before), (b, after) in pairwise(signs):
            if before != after:
                kink = root_between(after * gap, x, a, b, f"{x}_opt")
                near = sp.Rational(str(kink.evalf(30)))
                found[near - (b - a) / 10**15, near + (b - a) / 10**15] = kink
    return found


def _by_slope(problem: Problem, slope: Ratio) -> tuple[list[Formula], list[Any]]:
    x, grid = problem.x, _grid(problem, *(_SHORT_SCAN if _is_dear(slope) else _LONG_SCAN))
    kinks = _kinks(problem, grid)
    signs = _signs(slope, x, sorted({*grid, *(end for bracket in kinks for end in bracket)}))
    turns = [(a, b) for (a, before), (b, after) in pairwise(signs) if before < after]
    minima = [kinks[turn] if turn in kinks else root_between(slope, x, *turn, f"{x}_opt") for turn in turns]
    return minima, [point for point, _ in signs]


def _by_values(problem: Problem) -> tuple[list[Any], list[Any]]:
    """The three lowest points in a row, and all the points."""
    if any(
        isinstance(s, Queue) and s._model.d_policy == ratio(problem.x) and s.service.has_atoms
        for s in problem.cost._subjects
    ):
        raise NotAvailableError(
            spoken(f"the cost jumps with {problem.x}: the service law has atoms; try an N-policy instead")
        )
    points, values = [], []
    for point in _grid(problem, *_SHORT_SCAN):
        points.append(point)
        values.append(ball_at(problem.cost._value, problem.x, point, _bits(problem.cost._value)))
        if len(values) > 3 and all(b > a for a, b in pairwise(values[-4:])) and values[-4] < values[0]:
            break
    best = min(range(len(points)), key=lambda i: values[i].mid() if values[i].is_finite() else float("inf"))
    return points[max(best - 1, 0) : best + 2], points


def _outer_parts(problem: Problem) -> list[Any]:
    """A floor that bounds a sum, as in the M/D/1 tail, is no jump."""
    parts = list(nodes.walk(*problem.cost._value.atoms))
    bounds = set(nodes.walk(*(part.high for part in parts if isinstance(part, nodes.Summation))))
    return [part for part in parts if part not in bounds]


def over_reals(problem: Problem) -> Found:
    x, ends = problem.x, [Formula(end.value) for end in problem.ends if end is not None and end.is_allowed]
    if any(isinstance(part, sp.floor | sp.ceiling) and x in part.free_symbols for part in _outer_parts(problem)):
        raise NotAvailableError(spoken(f"the cost jumps with {x} at endlessly many places, so symq cannot minimise it"))
    costs = {}
    if problem.slope is not None:
        candidates, grid = _by_slope(problem, problem.slope)
    else:
        around, grid = _by_values(problem)
        term, candidates = factored(problem.cost._value), []
        if len(around) == 3:
            place, value = (
                Formula(Ratio.atom(nodes.bind(nodes.Minimum, name, x, term, around[0], around[2])))
                for name in ("place", "value")
            )
            candidates, costs = [place], {place: value}
    if not grid:
        raise AccuracyError("symq cannot evaluate the cost anywhere in the range")
    costs = {point: costs.get(point) or problem.cost_at(point) for point in (*candidates, *ends)}
    ranked = sorted(costs, key=lambda point: costs[point].evalf(15))
    for point, way in ((grid[0], "falls"), (grid[-1], "rises")):
        edge = ball_at(problem.cost._value, x, point, _bits(problem.cost._value))
        if ranked:
            is_lower = edge < float(costs[ranked[0]].evalf(15)) - 1e-9 * abs(edge)
        else:
            is_lower = edge <= ball_at(problem.cost._value, x, grid[len(grid) // 2], _bits(problem.cost._value))
        if is_lower:
            problem_text = f"no minimum was found: the cost keeps falling as {x} {way} to {float(point):.6g}"
            raise NotAvailableError(spoken(problem_text))
    if not ranked:
        raise NotAvailableError("no minimum of the cost was found in this range")
    least = float(costs[ranked[0]].evalf(15))
    for point in grid if problem.slope is not None else ():
        if ball_at(problem.cost._value, x, point, _bits(problem.cost._value)) < least - 1e-9 * abs(least):
            problem_text = f"the cost jumps, and is lower near {x} = {float(point):.6g} than at any smooth minimum"
            raise NotAvailableError(spoken(f"{problem_text}; give a range without a jump"))
    kind = "an end of the range" if ranked[0] in ends else "a certified local minimum"
    reach = f"{len(grid)} points from {float(grid[0]):.3g} to {float(grid[-1]):.3g}"
    return Found(
        (ranked[0],),
        costs[ranked[0]],
        f"this is {kind}, the lowest in a scan of {reach}; it is not proved to be global",
    )
