"""Minima that are found by looking. Each is certified to be local, and the method says how far the search went."""

from itertools import pairwise
from typing import Any

import sympy as sp

from symq.algebra.analysis.roots import real_root
from symq.algebra.core import nodes
from symq.algebra.core.folding import factored
from symq.algebra.core.ratio import Ratio, ratio
from symq.algebra.deciding.region import sign, within
from symq.common import limits
from symq.common.names import spoken
from symq.errors import AccuracyError, NotAvailableError, SymqError
from symq.numeric.balls import Evaluator
from symq.numeric.precision import NAN, precision
from symq.optimum.exact import Problem
from symq.results.formula import Formula
from symq.systems.queue import Queue

Found = tuple[tuple[Formula, ...], Formula, str]
_OCTAVES, _PER_OCTAVE = 24, 4
_RISES_BEFORE_STOPPING = 4


def _order(left: Formula, right: Formula) -> int:
    with within(()):
        found = sign(left._value - right._value)
    if found is None:
        raise AccuracyError("symq cannot decide which of two costs is lower")
    return found.direction


def lowest(problem: Problem, candidates: list[Formula]) -> tuple[Formula, ...]:
    """Those with the least cost. Ties are exact."""
    if not candidates:
        raise NotAvailableError(spoken(f"the range holds no whole value of {problem.x}"))
    best, least = [candidates[0]], problem.cost_at(candidates[0])
    for candidate in candidates[1:]:
        cost = problem.cost_at(candidate)
        if (order := _order(cost, least)) <= 0:
            best, least = [*best * (order == 0), candidate], cost
    return tuple(best)


def over_whole_numbers(problem: Problem) -> Found:
    low, high = problem.ends
    first = int(sp.ceiling(low.value.expr)) if low else 0
    last = min(int(sp.floor(high.value.expr)) if high else limits.N_POLICY, limits.N_POLICY)
    best, least, n = [Formula(first)], problem.cost_at(Formula(first)), first
    while n < last and (high is not None or n < 1.5 * int(best[-1].expr) + _RISES_BEFORE_STOPPING):
        n += 1
        cost = problem.cost_at(Formula(n))
        if (order := _order(cost, least)) <= 0:
            best, least = [*best * (order == 0), Formula(n)], cost
    if best[-1] == limits.N_POLICY:
        raise NotAvailableError(spoken(f"the cost still falls at {problem.x} = {n}, which is the limit"))
    return tuple(best), least, spoken(f"the exact costs were compared for {problem.x} = {first} to {n}, and no further")


def _grid(problem: Problem, octaves: int, per_octave: int) -> list[Any]:
    """Points that crowd towards each end, in steps of one ratio."""
    low, high = (None if end is None else sp.Rational(str(Formula(end.value).evalf(30))) for end in problem.ends)
    if low is None:
        raise NotAvailableError(spoken(f"{problem.x} has no lower end; give a range for it"))
    weights = [
        sp.Rational(per_octave + j, per_octave) * sp.Integer(2) ** k
        for k in range(-octaves, octaves)
        for j in range(per_octave)
    ]
    if high is not None:
        return [low + (high - low) * w / (1 + w) for w in weights]
    queues = [subject for subject in problem.cost._subjects if isinstance(subject, Queue)]
    means = [queue.service.mean for queue in queues if problem.slope is None and not queue.service.symbols]
    unit = low or (sp.Rational(str(means[0].evalf(2))) if means else 1)
    return [low + unit * w for w in weights]


def _ball(value: Ratio, x: Any, point: Any) -> Any:
    try:
        with precision(256):
            return Evaluator({x: point}).ratio(value).real
    except (SymqError, ZeroDivisionError):
        return NAN


def _by_slope(problem: Problem, slope: Ratio) -> tuple[list[Formula], list[Any]]:
    signs = [(point, _ball(slope, problem.x, point)) for point in _grid(problem, _OCTAVES, _PER_OCTAVE)]
    certain = [(point, bool(ball > 0)) for point, ball in signs if ball > 0 or ball < 0]
    variable = nodes.bound_variable(*slope.atoms)
    equation = nodes.replace(factored(slope), {problem.x: variable})
    turns = [(a, b) for (a, falls), (b, rises) in pairwise(certain) if rises and not falls]
    with within(()):
        roots = [Formula(real_root(f"{problem.x}_opt", variable, equation, a, b, interior=True)) for a, b in turns]
    return roots, [point for point, _ in certain]


def _by_values(problem: Problem) -> tuple[list[Any], list[Any]]:
    """The three lowest points in a row, and all the points."""
    if any(
        isinstance(s, Queue) and s.service.has_atoms and s._model.d_policy == ratio(problem.x)
        for s in problem.cost._subjects
    ):
        raise NotAvailableError(
            spoken(f"the cost jumps with {problem.x}: the service law has atoms; try an N-policy instead")
        )
    points, values = [], []
    for point in _grid(problem, 5, 2):
        points.append(point)
        values.append(_ball(problem.cost._value, problem.x, point))
        if len(values) > 3 and all(b > a for a, b in pairwise(values[-4:])) and values[-4] < values[0]:
            break
    best = min(range(len(points)), key=lambda i: values[i].mid() if values[i].is_finite() else float("inf"))
    return points[max(best - 1, 0) : best + 2], points


def over_reals(problem: Problem) -> Found:
    x, ends = problem.x, [Formula(end.value) for end in problem.ends if end is not None and end.is_allowed]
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
    ranked = sorted(costs, key=lambda point: costs[point].evalf(12))
    for point, way in ((grid[0], "falls"), (grid[-1], "rises")):
        edge = _ball(problem.cost._value, x, point)
        if ranked:
            is_lower = edge < float(costs[ranked[0]].evalf(12)) - 1e-9 * abs(edge)
        else:
            is_lower = edge <= _ball(problem.cost._value, x, grid[len(grid) // 2])
        if is_lower:
            problem_text = f"no minimum was found: the cost keeps falling as {x} {way} to {float(point):.6g}"
            raise NotAvailableError(spoken(problem_text))
    if not ranked:
        raise NotAvailableError("no minimum of the cost was found in this range")
    least = float(costs[ranked[0]].evalf(12))
    for point in grid if problem.slope is not None else ():
        if _ball(problem.cost._value, x, point) < least - 1e-9 * abs(least):
            problem_text = f"the cost jumps, and is lower near {x} = {float(point):.6g} than at any smooth minimum"
            raise NotAvailableError(spoken(f"{problem_text}; give a range without a jump"))
    kind = "an end of the range" if ranked[0] in ends else "a certified local minimum"
    reach = f"{len(grid)} points from {float(grid[0]):.3g} to {float(grid[-1]):.3g}"
    return (
        (ranked[0],),
        costs[ranked[0]],
        f"this is {kind}, the lowest in a scan of {reach}; it is not proved to be global",
    )
