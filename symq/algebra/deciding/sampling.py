"""Points inside a region, found by a seeded search."""

from collections.abc import Iterable, Iterator
from random import Random
from typing import Any

import sympy as sp

from symq.algebra.core.nodes import Expr
from symq.algebra.core.ratio import Ratio
from symq.algebra.deciding.region import Condition, Region, current
from symq.errors import SymqError
from symq.numeric.balls import Evaluator
from symq.numeric.precision import NAN, precision

Point = dict[Expr, Expr]

_REPAIRS, _MOST_WALKED = 400, 10


def satisfies(point: Point, condition: Condition) -> bool:
    """Whether the condition certainly holds at this point."""
    value = condition.value
    try:
        if all(atom in point for atom in value.atoms):
            number = value.at(point)
        else:
            with precision(128):
                number = Evaluator(point, stand_ins=True).ratio(value).real
            if condition.kind == "integer":
                return number.is_exact() and number.is_integer()
    except (ZeroDivisionError, SymqError):
        return False
    if condition.kind == "integer":
        return number.q == 1
    if condition.kind == "nonzero":
        return number > 0 or number < 0
    return number > 0 if condition.kind == "positive" else number >= 0


def _is_closer(trial: Point, point: Point, condition: Condition) -> bool:
    value = condition.value
    try:
        return not all(atom in point for atom in value.atoms) or bool(value.at(trial) > value.at(point))
    except ZeroDivisionError:
        return True


def repaired(point: Point, region: Region, rng: Random, draw: "Draw") -> Point | None:
    """The point, moved one coordinate at a time until every condition holds."""
    conditions = sorted(region.conditions, key=lambda condition: len(condition.value.free_symbols))
    symbols = [sorted(condition.value.free_symbols, key=str) for condition in conditions]
    broken = {i for i, condition in enumerate(conditions) if not satisfies(point, condition)}
    for attempt in range(_REPAIRS + 20 * len(conditions)):
        if not broken:
            return point
        worst = min(broken)
        if not symbols[worst]:
            return None
        symbol = rng.choice(symbols[worst])
        trial = point | {symbol: draw.move(symbol, point[symbol], attempt)}
        # A long sum has too many coordinates for a blind walk to bring them all down.
        if len(symbols[worst]) > _MOST_WALKED and not _is_closer(trial, point, conditions[worst]):
            continue
        touched = {i for i, names in enumerate(symbols) if symbol in names}
        failing = (broken - touched) | {i for i in touched if not satisfies(trial, conditions[i])}
        if min(failing, default=len(conditions)) > worst or (min(failing) == worst and failing <= broken):
            point, broken = trial, failing
    return None


class Draw:
    """Values with no special relations between them."""

    def __init__(self, region: Region, rng: Random) -> None:
        self.integers, self.rng = region.discrete, rng

    def first(self, symbol: Expr) -> Expr:
        if symbol in self.integers:
            return sp.Integer(self.rng.randint(2, 7))
        return sp.Rational(self.rng.randint(200, 980), 1009)

    def move(self, symbol: Expr, value: Expr, attempt: int) -> Expr:
        if symbol in self.integers:
            return sp.Integer(self.rng.randint(0, 8 + attempt))
        scale = sp.Integer(2) ** self.rng.randint(-2 - attempt // 10, 3 + attempt // 10)
        flip = -1 if attempt > 60 and self.rng.random() < 0.1 else 1
        return flip * scale * self.first(symbol)


def generic_points(region: Region, symbols: Iterable[Expr], count: int) -> Iterator[Point]:
    """Up to `count` points of the region that give every one of `symbols` a value."""
    symbols = set(symbols)
    for seed in range(count):
        if (Draw, seed) not in region.cache:
            draw = Draw(region, Random(seed))
            bound = sorted({s for c in region.conditions for s in c.value.free_symbols}, key=str)
            point = {symbol: draw.first(symbol) for symbol in bound}
            region.cache[Draw, seed] = repaired(point, region, draw.rng, draw)
        found = region.cache[Draw, seed]
        if found is not None:
            for symbol in symbols - found.keys():
                found[symbol] = Draw(region, Random(f"{seed} {symbol.name}")).first(symbol)
            yield found


def sample(value: Ratio, bits: int = 128, index: int = 0, region: Region | None = None) -> Any:
    """A ball around the value at a generic point of the region; nan if there is none."""
    region = region or current()
    points = list(generic_points(region, value.free_symbols, index + 1)) if value.free_symbols else [{}]
    if not points:
        return NAN
    key = (Evaluator, bits, id(points[-1]) if points[-1] else None)
    evaluator = region.cache.setdefault(key, Evaluator(points[-1], stand_ins=True))
    try:
        with precision(bits):
            return evaluator.ratio(value)
    except (SymqError, ZeroDivisionError):
        return NAN
