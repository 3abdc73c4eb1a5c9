"""Points of a region at which to try a claim: simple ones, scattered ones, and those on an edge."""

from collections.abc import Iterable, Iterator
from itertools import islice
from random import Random

import sympy as sp

from symq.algebra.core.folding import unfolded
from symq.algebra.core.nodes import Expr
from symq.algebra.core.ratio import Ratio, ratio
from symq.algebra.deciding.region import Region
from symq.algebra.deciding.sampling import Draw, Point, repaired, satisfies

_SIMPLE = [
    sp.Rational(x) for x in ["1", "2", "1/2", "3", "4", "1/3", "3/2", "1/4", "5", "2/3", "0", "10", "1/10", "-1"]
]
_WHOLE = [sp.Integer(n) for n in (1, 2, 3, 0, 4, 5, 10)]
_SIMPLE_TRIALS = 3000


def simple_points(symbols: list[Expr], region: Region) -> Iterator[Point]:
    """Small numbers, by rising sum of their places in the list."""
    pools = [_WHOLE if symbol in region.integers else _SIMPLE for symbol in symbols]
    conditions = sorted(region.conditions, key=lambda condition: len(condition.value.atoms))

    def places(k: int, budget: int) -> Iterator[tuple[int, ...]]:
        if k == len(pools):
            yield from [()] * (budget == 0)
            return
        for i in range(min(budget + 1, len(pools[k]))):
            yield from ((i, *rest) for rest in places(k + 1, budget - i))

    every = (choice for budget in range(sum(map(len, pools)) + 1) for choice in places(0, budget))
    for choice in islice(every, _SIMPLE_TRIALS):
        point = {symbol: pool[i] for symbol, pool, i in zip(symbols, pools, choice, strict=True)}
        if all(satisfies(point, condition) for condition in conditions):
            yield point


def scattered_points(symbols: list[Expr], region: Region, count: int) -> Iterator[Point]:
    """Points of all scales, and points that hug the edge of the region."""
    rng = Random(0)
    draw = Draw(region, rng)
    for trial in range(count):
        reach = (1, 2, 4, 9)[trial % 4]
        start = {
            s: sp.Integer(rng.randint(0, 3 * reach * reach))
            if s in region.discrete
            else rng.choice((1, 1, 1, -1)) * rng.randint(1, 9) * sp.Integer(10) ** rng.randint(-reach, reach - 1)
            for s in symbols
        }
        point = repaired(dict(start), region, rng, draw)
        if point is None:
            continue
        yield point
        if point != start and trial % 3 == 0:
            for _ in range(rng.choice((8, 24))):
                middle = {s: x if s in region.discrete else (x + start[s]) / 2 for s, x in point.items()}
                point, start = (
                    (middle, start) if all(satisfies(middle, c) for c in region.conditions) else (point, middle)
                )
            yield point


def edge_points(points: list[Point], gaps: Iterable[Ratio], region: Region) -> Iterator[Point]:
    """The points, each moved in one coordinate until a gap is 0: to an end of the region, or between two cases."""
    for gap in dict.fromkeys(unfolded(gap).numerator for gap in gaps):
        for point in points if all(atom.is_Symbol for atom in gap.atoms) else ():
            for symbol in (atom for atom in gap.atoms if gap.degree(atom) == 1 and set(gap.atoms) <= point.keys()):
                rest, slope = (part.at(point) for part in gap.coefficients(symbol))
                moved = point | {symbol: ratio(-rest / slope).expr} if slope else None
                if moved and all(satisfies(moved, condition) for condition in region.conditions):
                    yield moved
