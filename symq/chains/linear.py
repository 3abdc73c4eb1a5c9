"""The solutions of sparse homogeneous linear equations, over the rational functions.

An equation with one unknown left gives that unknown, so most follow from a few seeds by marching. The equations left
over are few and dense, and go to fraction-free elimination.
"""

import heapq
from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import reduce
from typing import Any

from flint import fmpq_mat

from symq.algebra.core.ratio import ONE, ZERO, Ratio, ratio
from symq.algebra.core.rings import NUMBERS, joined
from symq.errors import NeedsNumbers

Vector = dict[Any, Ratio]
# Past these, the formula would fill hundreds of pages, so the result waits for numbers.
_MOST_TERMS, _MOST_WORK = 20_000, 300_000_000


def _plan(equations: Sequence[Mapping[Any, Any]], unknowns: Sequence[Any], given: Sequence[Any]) -> Any:
    """The seeds, with the given ones last; which equation gives which unknown, in turn; and the other equations."""
    rank = {unknown: i for i, unknown in enumerate(unknowns)}
    missing = [{unknown for unknown in equation if unknown in rank} for equation in equations]
    uses: dict[Any, list[int]] = {unknown: [] for unknown in unknowns}
    for i, own in enumerate(missing):
        for unknown in own:
            uses[unknown].append(i)
    seeds, steps = [unknown for unknown in unknowns if not uses[unknown]], {}
    queue = [(len(own), i) for i, own in enumerate(missing)]
    heapq.heapify(queue)
    while queue:
        size, i = heapq.heappop(queue)
        if not size or size != len(missing[i]):
            continue
        unknown = min(missing[i], key=rank.__getitem__)
        if size == 1:
            steps[i] = unknown
        else:
            seeds.append(unknown)
        for j in uses[unknown]:
            missing[j].discard(unknown)
            heapq.heappush(queue, (len(missing[j]), j))
    return [*seeds, *given], steps, [equation for i, equation in enumerate(equations) if i not in steps]


def _combined(weights: Iterable[tuple[Any, Any]], forms: Mapping[Any, dict[int, Any]]) -> dict[int, Any]:
    result: dict[int, Any] = {}
    for unknown, weight in weights:
        for column, value in forms[unknown].items():
            result[column] = result[column] + weight * value if column in result else weight * value
    if any(isinstance(value, Ratio) and value.size > _MOST_TERMS for value in result.values()):
        raise NeedsNumbers
    return {column: value for column, value in result.items() if value}


def _number_kernel(rows: list[dict[int, Any]], width: int) -> list[dict[int, Any]]:
    reduced, rank = fmpq_mat(len(rows), width, [row.get(j, 0) for row in rows for j in range(width)]).rref()
    pivots = {next(j for j in range(i, width) if reduced[i, j]): i for i in range(rank)}
    vectors = []
    for free in (j for j in range(width) if j not in pivots):
        vector = {j: -reduced[i, free] for j, i in pivots.items()} | {free: ONE.number}
        scale = reduce(lambda a, b: a.lcm(b), (value.q for value in vector.values()))
        vectors.append({j: value * scale for j, value in vector.items()})
    return vectors


def _primitive(entries: dict[int, Any]) -> dict[int, Any]:
    common = reduce(lambda a, b: a if a.is_one() else a.gcd(b), sorted(entries.values(), key=len))
    return {j: entry / common for j, entry in entries.items()}


def _polynomial_kernel(rows: list[dict[int, Ratio]], width: int, first_given: int) -> list[dict[int, Ratio]]:
    """Bareiss's elimination, in which every division is exact."""
    ring = reduce(joined, (x._ring for row in rows for x in row.values()), NUMBERS)
    if ring is NUMBERS:
        vectors = _number_kernel([{j: x.number for j, x in row.items()} for row in rows], width)
        return [{j: ratio(x) for j, x in vector.items()} for vector in vectors]

    def cleared(row: dict[int, Ratio]) -> dict[int, Any]:
        pairs = {j: x._in(ring) for j, x in row.items()}
        scale = reduce(lambda a, b: a * (b / a.gcd(b)), (bottom for _, bottom in pairs.values()))
        return _primitive({j: top * (scale / bottom) for j, (top, bottom) in pairs.items()})

    rest, done, last, zero = [cleared(row) for row in rows if row], [], ring.one, ring.one * 0
    while rest:
        *_, i, column = min((j >= first_given, len(x), i, j) for i, row in enumerate(rest) for j, x in row.items())
        top = rest.pop(i)
        done.append((column, top))
        size = max(len(x) for row in (top, *rest) for x in row.values())
        if size > _MOST_TERMS or size * len(top[column]) * max(len(rest), 1) * len(top) > _MOST_WORK:
            raise NeedsNumbers
        pivot, updated = top[column], []
        for row in rest:
            factor = row.get(column, zero)
            entries = {j: pivot * row.get(j, zero) - factor * top.get(j, zero) for j in {*row, *top} - {column}}
            updated.append({j: x / last for j, x in entries.items() if not x.is_zero()})
        rest, last = [row for row in updated if row], pivot
    vectors = []
    for free in sorted(set(range(width)) - dict(done).keys()):
        vector = {free: last}
        for column, row in reversed(done):
            value = -sum((x * vector[j] for j, x in row.items() if j in vector), zero) / row[column]
            vector |= {} if value.is_zero() else {column: value}
        vectors.append({j: Ratio(ring, x, ring.one) for j, x in _primitive(vector).items()})
    return vectors


def kernel(equations: Iterable[Vector], unknowns: Sequence[Hashable], given: Sequence[Hashable] = ()) -> list[Vector]:
    """A basis of the solutions. If the equations fix the `unknowns` by the `given` ones, each vector has just one."""
    rows: list[dict[Any, Any]] = [{unknown: x for unknown, x in equation.items() if x} for equation in equations]
    has_numbers = all(x.number is not None for row in rows for x in row.values())
    rows = [{unknown: x.number for unknown, x in row.items()} for row in rows] if has_numbers else rows
    seeds, steps, rest = _plan(rows, unknowns, given)

    def marched(forms: dict[Any, dict[int, Any]]) -> dict[Any, dict[int, Any]]:
        for i, unknown in steps.items():
            scale = -1 / rows[i][unknown]
            forms[unknown] = _combined(((other, x * scale) for other, x in rows[i].items() if other != unknown), forms)
        return forms

    forms = marched({seed: {j: ONE.number if has_numbers else ONE} for j, seed in enumerate(seeds)})
    dense, width = [_combined(row.items(), forms) for row in rest], len(seeds)
    vectors = _number_kernel(dense, width) if has_numbers else _polynomial_kernel(dense, width, width - len(given))
    values = marched({seed: {k: v[j] for k, v in enumerate(vectors) if j in v} for j, seed in enumerate(seeds)})
    return [{unknown: ratio(x[k]) for unknown, x in values.items() if k in x} for k in range(len(vectors))]


def combination(weights: Iterable[Ratio], vectors: Iterable[Vector]) -> Vector:
    result: Vector = {}
    for weight, vector in zip(weights, vectors, strict=True):
        for key, value in vector.items() if weight else ():
            result[key] = result.get(key, ZERO) + weight * value
    return result


def restricted(basis: list[Vector], conditions: Iterable[Sequence[Ratio]]) -> list[Vector]:
    """A basis of the combinations that meet the conditions, each of which lists its value for every vector."""
    places = range(len(basis))
    found = kernel([dict(enumerate(row)) for row in conditions], places)
    return [combination([weights.get(i, ZERO) for i in places], basis) for weights in found]


def _with_unit(basis: list[Vector], key: Hashable, fixed: int) -> list[Vector]:
    """The same span, with one vector that is 1 at the key and others that are 0. It follows the `fixed` first ones."""
    chosen = next(i for i in range(fixed, len(basis)) if basis[i].get(key))
    unit = combination([1 / basis[chosen][key]], [basis[chosen]])
    others = [combination([ONE, -x.get(key, ZERO)], [x, unit]) for i, x in enumerate(basis) if i != chosen]
    return [*others[:fixed], unit, *others[fixed:]]


def in_coordinates(basis: list[Vector], keys: Iterable[Hashable]) -> list[Vector]:
    """The same span, by vectors that are 1 at their own key and 0 at the others'. Earlier keys are preferred."""
    fixed = 0
    for key in keys:
        if any(vector.get(key) for vector in basis[fixed:]):
            basis, fixed = _with_unit(basis, key, fixed), fixed + 1
    return basis
