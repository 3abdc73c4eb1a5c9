"""The search for a counterexample: simple points first, and a concrete law for an unspecified one."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice, product
from random import Random
from typing import Any

import sympy as sp

from symq.algebra.analysis.substitution import substituted
from symq.algebra.core import nodes
from symq.algebra.core.nodes import Expr
from symq.algebra.core.ratio import Ratio, ratio
from symq.algebra.deciding.digits import certified
from symq.algebra.deciding.region import Condition, Region, within
from symq.algebra.deciding.sampling import Draw, Point, repaired, satisfies
from symq.common.names import spoken
from symq.errors import SymqError
from symq.laws import Deterministic, Erlang, Exponential, General, Hyperexponential, Law, Mixture, Moments, fit
from symq.laws.discrete import Discrete, Geometric
from symq.numeric.balls import Evaluator
from symq.numeric.precision import precision
from symq.values import inputs
from symq.verify.claims import Claim

_SIMPLE = [
    sp.Rational(x) for x in ["1", "2", "1/2", "3", "4", "1/3", "3/2", "1/4", "5", "2/3", "0", "10", "1/10", "-1"]
]
_WHOLE = [sp.Integer(n) for n in (1, 2, 3, 0, 4, 5, 10)]
_SIMPLE_TRIALS = 3000
_SAME_DIGITS = 6


@dataclass(frozen=True)
class Counterexample:
    """Parameter values, a concrete law for each unspecified one, and the values of the two sides there."""

    point: dict[str, Expr]
    laws: dict[str, Law]
    left: str
    right: str
    is_estimated: bool = False

    @property
    def place(self) -> str:
        parts = [
            *(f"{spoken(name)} = {x}" for name, x in self.point.items()),
            *(f"{k} = {v}" for k, v in self.laws.items()),
        ]
        return ", ".join(parts)


def _concrete_laws() -> list[Law]:
    return [
        Exponential(1),
        Erlang(2, 2),
        Deterministic(1),
        Hyperexponential(["1/2", "1/2"], [2, "2/3"]),
        Erlang(3, 1),
        Mixture(["9/10", "1/10"], [Deterministic("1/10"), Deterministic(30)]),
        Erlang(2, 20),
    ]


_SIZES = [
    Deterministic(2),
    Discrete([1, 2], ["1/2", "1/2"]),
    Geometric("1/2"),
    Deterministic(1),
    Discrete([1, 10], ["9/10", "1/10"]),
    Deterministic(3),
    Geometric("2/3", minimum=2),
]
"""For the size of a batch, one in place of each of the concrete laws."""


@dataclass(frozen=True)
class _Case:
    """The claim with its unspecified laws made concrete."""

    laws: dict[str, Law]
    fixed: dict[Expr, Ratio]
    left: Ratio
    right: Ratio
    region: Region


def _specialised(claim: Claim, region: Region, chosen: dict[str, tuple[Law, Law]]) -> _Case | None:
    values: dict[Expr, Ratio] = {}
    transforms: dict[str, Any] = {}
    symbols = claim.left._symbols | claim.right._symbols | {s for c in region.conditions for s in c.value.free_symbols}
    for unspecified, law in chosen.values():
        if isinstance(unspecified, Moments):
            values |= {m.expr: law.raw_moment(n) for n, m in enumerate(unspecified.moments, 1)}
            continue
        stem = unspecified.name.lower()  # type: ignore[attr-defined]
        orders = (s.name.removeprefix(stem) for s in symbols if s.name.startswith(stem))
        values |= {sp.Symbol(stem + k): law.raw_moment(int(k)) for k in orders if k.isdigit()}
        transforms[unspecified.name] = law.derivative  # type: ignore[attr-defined]
    try:
        with within(()) as concrete:
            for condition in region.conditions:
                concrete.require(condition.about(substituted(condition.value, values, transforms)))
            left, right = (substituted(side._value, values, transforms) for side in (claim.left, claim.right))
    except (SymqError, ZeroDivisionError):
        return None
    fixed = {symbol: x for symbol, x in values.items() if symbol in claim.left._symbols | claim.right._symbols}
    return _Case({key: law for key, (_, law) in chosen.items()}, fixed, left, right, concrete)


def _cases(claim: Claim, region: Region) -> Iterator[_Case]:
    def is_free(law: Law) -> bool:
        return isinstance(law, Moments) and len({m.expr for m in law.moments if m.expr.is_Symbol}) == len(law.moments)

    laws = {key: law for queue in claim.queues for key, law in queue._laws.items()}
    alone = (law for side in (claim.left, claim.right) for law in side._subjects if isinstance(law, General))
    laws |= {law.name: law for law in alone if law not in laws.values()}
    open_laws = {key: law for key, law in laws.items() if isinstance(law, General) or is_free(law)}
    concrete = _concrete_laws() if open_laws else []
    for shift, scale in product(range(len(concrete)), range(min(len(open_laws), 2))):
        chosen = {
            key: (law, (_SIZES if key == "batch" else concrete)[(shift + i * (scale + 1)) % len(concrete)])
            for i, (key, law) in enumerate(open_laws.items())
        }
        if len(set(open_laws.values())) == len(open_laws) and (case := _specialised(claim, region, chosen)):
            yield case
    if not any(
        isinstance(part, nodes.UnknownTransform)
        for part in nodes.walk(*claim.left._value.atoms, *claim.right._value.atoms)
    ):
        yield _Case({}, {}, claim.left._value, claim.right._value, region)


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


def _scattered_points(symbols: list[Expr], region: Region, count: int) -> Iterator[Point]:
    """Points of all scales, and points that hug the edge of the region."""
    rng = Random(0)
    draw = Draw(region, rng)
    for trial in range(count):
        reach = (1, 2, 4, 9)[trial % 4]
        start = {
            s: sp.Integer(rng.randint(0, 3 * reach * reach))
            if s in region.integers
            else rng.choice((1, 1, 1, -1)) * rng.randint(1, 9) * sp.Integer(10) ** rng.randint(-reach, reach - 1)
            for s in symbols
        }
        point = repaired(dict(start), region, rng, draw)
        if point is None:
            continue
        yield point
        if point != start and trial % 3 == 0:
            for _ in range(rng.choice((8, 24))):
                middle = {s: x if s in region.integers else (x + start[s]) / 2 for s, x in point.items()}
                point, start = (
                    (middle, start) if all(satisfies(middle, c) for c in region.conditions) else (point, middle)
                )
            yield point


def _differs(case: _Case, point: Point, bits: int, is_estimated: bool) -> bool | None:
    """None if the sides cannot be evaluated there."""
    finite = [side for side in (case.left, case.right) if not inputs.is_infinite(side)]
    try:
        with precision(bits):
            evaluator = Evaluator(point)
            balls = [evaluator.ratio(side) for side in finite]
            if not all(ball.is_finite() for ball in balls):
                return None
            if len(finite) < 2:
                return case.left != case.right
            gap = balls[0] - balls[1]
            if gap.contains(0) and not gap.rad() * 2**20 <= abs(balls[0]).upper() + abs(balls[1]).upper() + 2**-20:
                return None
            return not gap.contains(0) and (not is_estimated or bool(abs(gap) > 1000 * gap.rad()))
    except (SymqError, ZeroDivisionError):
        return None


def _values(case: _Case, point: Point) -> list[str] | None:
    """Both sides, to as many digits as it takes to tell them apart."""
    try:
        with within(()):
            sides = [substituted(side, {s: ratio(x) for s, x in point.items()}) for side in (case.left, case.right)]
            for digits in (_SAME_DIGITS, 12, 30, 100, 1000, 10000):
                texts = [
                    str(side.expr)
                    if inputs.is_infinite(side) or (side.number is not None and side.number.height_bits() < 30)
                    else str(certified(side, digits))
                    for side in sides
                ]
                rounded = [inputs.is_infinite(side) or str(certified(side, digits - 1)) for side in sides]
                if rounded[0] != rounded[1] or rounded[0] is True:
                    return texts
    except (SymqError, ZeroDivisionError):
        return None
    return texts


def _fitted_laws(claim: Claim, point: Point) -> dict[str, Any]:
    laws = {}
    for key, law in ((key, law) for queue in claim.queues for key, law in queue._laws.items()):
        if isinstance(law, Moments) and len(law.moments) <= 3:
            try:
                moments = [substituted(m, {s: ratio(x) for s, x in point.items()}) for m in law.moments]
                laws[key] = fit(moments=moments) if len(moments) > 1 else Exponential(mean=moments[0])
            except SymqError:
                continue  # The moments alone then describe the counterexample.
    return laws


def search(claim: Claim, region: Region, thorough: bool) -> tuple[Counterexample | None, int]:
    """A counterexample if one is found, and the number of points at which the sides agreed."""
    kinds = tuple({type(part) for part in nodes.walk(*claim.left._value.atoms, *claim.right._value.atoms)})
    is_estimated = any(issubclass(kind, nodes.NUMERICAL) for kind in kinds)
    is_costly = is_estimated or nodes.TransformIntegral in kinds
    agreed = 0
    for case in islice(_cases(claim, region), (3 if is_costly else 20) if thorough else 1):
        conditions: list[Condition] = case.region.conditions
        symbols = sorted(
            case.left.free_symbols.union(case.right.free_symbols, *(c.value.free_symbols for c in conditions)), key=str
        )
        simple, scattered = (2, 2) if is_costly else (40, 60 if case.laws else 200)
        points = list(islice(simple_points(symbols, case.region), simple if thorough else 1 if is_costly else 4))
        if symbols and (thorough or not points):
            points += _scattered_points(symbols, case.region, scattered if thorough else 2)
        trials = [(point, 96 if is_costly else 256) for point in points]
        if thorough and not is_costly:
            trials += [
                (point, bits)
                for bits in (4096, 2**16)
                for point in (points[:2] + points[-1:])[: 3 if bits == 4096 else 1]
            ]
        for point, bits in trials:
            differs = _differs(case, point, bits, is_estimated)
            agreed += differs is False and bits <= 256
            if differs and (values := _values(case, point)):
                named = {s.name: x for s, x in point.items()} | {s.name: x.expr for s, x in case.fixed.items()}
                laws = case.laws or _fitted_laws(claim, point)
                return Counterexample(dict(sorted(named.items())), laws, values[0], values[1], is_estimated), agreed
    return None, agreed
