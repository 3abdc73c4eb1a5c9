"""The search for a counterexample: simple points first, and a concrete law for an unspecified one."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain, islice, product
from typing import Any

import sympy as sp

from symq.algebra.analysis.substitution import substituted
from symq.algebra.core import nodes
from symq.algebra.core.nodes import Expr
from symq.algebra.core.ratio import Ratio, ratio
from symq.algebra.deciding.digits import certified
from symq.algebra.deciding.identity import vanishes
from symq.algebra.deciding.region import Region, within
from symq.algebra.deciding.sampling import Point
from symq.common.names import spoken
from symq.errors import SymqError
from symq.laws import Law, Moments
from symq.numeric.balls import Evaluator
from symq.numeric.precision import precision
from symq.results.formula import Formula
from symq.values import inputs
from symq.verify.assumptions import Values, isolated, with_value
from symq.verify.open_laws import OpenLaw
from symq.verify.points import edge_points, scattered_points, simple_points
from symq.verify.setting import Setting

_SAME_DIGITS = 6
_MOST_EXACT_TRIALS = 12
_SLOW_AT_HIGH_PRECISION = {sp.lowergamma, sp.uppergamma, sp.gamma, sp.besseli, sp.expint, sp.polygamma}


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


@dataclass(frozen=True)
class _Case:
    """The claim with concrete laws for its open ones; or, with no `laws`, with their moments as parameters."""

    laws: dict[str, Law]
    fixed: dict[Expr, Ratio]
    left: Ratio
    right: Ratio
    region: Region


def _specialised(setting: Setting, region: Region, chosen: list[Law]) -> _Case | None:
    """None unless the laws have moments that the model and the assumptions allow."""
    values: Values = {}
    pairs = list(zip(setting.laws, chosen, strict=True))
    transforms: dict[str, Any] = {own.name: law.derivative for own, law in pairs if own.name}
    try:
        with within(region.conditions):
            for own, law in pairs:
                for order, moment in enumerate(own.moments, 1):
                    if not vanishes(gap := substituted(moment, values) - law.raw_moment(order)):
                        if (found := isolated(gap, sorted(gap.free_symbols, key=str))) is None:
                            return None
                        values = with_value(values, *found)
        with within(()) as concrete:
            for condition in region.conditions:
                concrete.require(condition.about(substituted(condition.value, values, transforms)))
            sides = (setting.claim.left, setting.claim.right)
            left, right = (substituted(side._value, values, transforms) for side in sides)
            fixed = {symbol: substituted(x, values) for symbol, x in setting.values.items()} | values
    except (SymqError, ZeroDivisionError):
        return None
    return _Case({key: law for own, law in pairs for key in own.keys}, fixed, left, right, concrete)


def _choices(laws: list[OpenLaw], region: Region) -> Iterator[list[Law]]:
    """Well-known laws first, and then laws that are fitted to moments of the region."""
    examples = [law.examples for law in laws]
    for shift, stride in product(range(len(examples[0])), range(1, min(len(laws), 2) + 1)):
        yield [own[(shift + i * stride) % len(own)] for i, own in enumerate(examples)]
    symbols = _symbols_of(region, *(moment for law in laws for moment in law.moments))
    points = chain(islice(simple_points(symbols, region), 40), scattered_points(symbols, region, 8))
    for moments in dict.fromkeys(tuple(law.with_values(_ratios(point)) for law in laws) for point in points):
        if all(fitted := [law.fitted() for law in moments]):
            yield fitted  # type: ignore[misc]


def _cases(setting: Setting, region: Region, count: int) -> Iterator[_Case]:
    left, right = setting.claim.left._value, setting.claim.right._value
    if setting.laws:
        cases = (_specialised(setting, region, chosen) for chosen in _choices(setting.laws, region))
        yield from islice(filter(None, cases), count)
    if not any(issubclass(kind, nodes.UnknownTransform) for kind in nodes.kinds_in(*left.atoms, *right.atoms)):
        yield _Case({}, setting.values, left, right, region)


def _ratios(point: Point) -> Values:
    return {symbol: ratio(x) for symbol, x in point.items()}


def _symbols_of(region: Region, *values: Ratio) -> list[Expr]:
    every = (*values, *(condition.value for condition in region.conditions))
    return sorted(frozenset().union(*(value.free_symbols for value in every)), key=str)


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


def _at_removable_point(setting: Setting, case: _Case, point: Point) -> _Case | None:
    """Where a formula is 0/0, as at a load of 1 in a finite queue, the quantity still has a value."""
    try:
        # With the whole numbers in first, the sums are written out, and a limit is quick.
        whole, rest = ({s: Formula(x) for s, x in point.items() if (s in case.region.discrete) == k} for k in (1, 0))
        sides = (setting.claim.left, setting.claim.right)
        left, right = (side._substituted(whole)._substituted(rest)._value for side in sides)
    except (SymqError, ZeroDivisionError):
        return None
    return replace(case, left=left, right=right)


def _is_simple(point: Point) -> bool:
    return all(max(abs(x.p), x.q) <= 20 for x in point.values())


def _values(case: _Case, point: Point) -> list[str] | None:
    """Both sides, to as many digits as it takes to tell them apart."""
    try:
        with within(()):
            sides = [substituted(side, _ratios(point)) for side in (case.left, case.right)]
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


def _laws_at(laws: list[OpenLaw], point: Point) -> dict[str, Law] | None:
    """Laws with the moments at this point, as far as symq can name them. None if some law may not exist."""
    found: dict[str, Law] = {}
    for own in (law.with_values(_ratios(point)) for law in laws):
        try:
            Moments(*own.moments)
        except SymqError:
            return None
        law = own.fitted()
        with within(()):
            if law is not None and all(vanishes(law.raw_moment(k) - m) for k, m in enumerate(own.moments, 1)):
                found |= dict.fromkeys(own.keys, law)
            elif own.is_size:
                return None  # Stieltjes's conditions do not suffice for whole numbers.
    return found


def _trials(case: _Case, symbols: list[Expr], thorough: bool, is_costly: bool) -> list[tuple[Point, int]]:
    """Points, each with a precision in bits."""
    simple, scattered = (2, 2) if is_costly else (40, 60 if case.laws else 200)
    points = list(islice(simple_points(symbols, case.region), simple if thorough else 1 if is_costly else 4))
    if thorough and not is_costly:
        gaps = [c.value for c in case.region.conditions if c.kind == "nonnegative"]
        gaps += map(ratio, nodes.switches(*case.left.atoms, *case.right.atoms))
        points += [point for point in edge_points(points[:3], gaps, case.region) if point not in points]
    if symbols and (thorough or not points):
        points += scattered_points(symbols, case.region, scattered if thorough else 2)
    trials = [(point, 96 if is_costly else 256) for point in points]
    if thorough and not is_costly:
        is_slow = nodes.kinds_in(*case.left.atoms, *case.right.atoms) & _SLOW_AT_HIGH_PRECISION
        trials += [(point, 4096) for point in points[:2] + points[-1:]]
        trials += [] if is_slow else [(point, 2**16) for point in points[:1]]
    return trials


def search(setting: Setting, region: Region, thorough: bool) -> tuple[Counterexample | None, int]:
    """A counterexample if one is found, and the number of points at which the sides agreed."""
    kinds = nodes.kinds_in(*setting.claim.left._value.atoms, *setting.claim.right._value.atoms)
    is_estimated = any(issubclass(kind, nodes.NUMERICAL) for kind in kinds)
    is_costly = is_estimated or nodes.TransformIntegral in kinds
    count = (3 if is_costly else 16) if thorough else 1
    agreed, exact_trials = 0, iter(range(_MOST_EXACT_TRIALS, 0, -1))
    for case in islice(_cases(setting, region, count), None if thorough else 1):
        moments = [] if case.laws else [moment for law in setting.laws for moment in law.moments]
        symbols = _symbols_of(case.region, case.left, case.right, *case.fixed.values(), *moments)
        for point, bits in _trials(case, symbols, thorough, is_costly):
            here, differs = case, _differs(case, point, bits, is_estimated)
            if (
                thorough
                and differs is None
                and not (case.laws or is_costly)
                and _is_simple(point)
                and next(exact_trials, 0)
            ):
                here = _at_removable_point(setting, case, point) or case
                differs = _differs(here, point, bits, is_estimated)
            agreed += differs is False and bits <= 256
            if not differs or (laws := case.laws or _laws_at(setting.laws, point)) is None:
                continue
            if values := _values(here, point):
                with within(()):
                    fixed = {symbol: substituted(x, _ratios(point)) for symbol, x in case.fixed.items()}
                named = {s.name: x for s, x in point.items()} | {s.name: Formula(x).expr for s, x in fixed.items()}
                return Counterexample(dict(sorted(named.items())), laws, values[0], values[1], is_estimated), agreed
    return None, agreed
