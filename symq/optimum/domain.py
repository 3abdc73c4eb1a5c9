"""The values that one parameter may take: the range that a formula's conditions leave it."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any, NamedTuple

import sympy as sp

from symq.algebra.analysis.roots import real_root
from symq.algebra.core import nodes
from symq.algebra.core.folding import factored, unfolded
from symq.algebra.core.nodes import Expr
from symq.algebra.core.ratio import Ratio, ratio
from symq.algebra.deciding.region import Condition, is_nonnegative, sign, within
from symq.algebra.deciding.terms import line
from symq.common.names import canonical, spoken
from symq.errors import AccuracyError, InputError, SymqError, suggestion
from symq.numeric.balls import Evaluator
from symq.numeric.precision import NAN, precision
from symq.results.formula import Formula
from symq.results.points import point_of, symbols_of
from symq.systems.base import System
from symq.values import inputs


class End(NamedTuple):
    value: Ratio
    is_allowed: bool


def unknown_and_point(formulas: list[Formula], name: str, at: Mapping[str, Any] | None) -> tuple[Expr, dict[Expr, Any]]:
    known = {symbol.name: symbol for symbol in sorted(symbols_of(formulas), key=str)}
    if (x := known.get(canonical(str(name)))) is None:
        ending = suggestion(canonical(str(name)), known) or "; there are none"
        raise InputError(spoken(f"there is no parameter {name} to be found{ending}"))
    point = point_of(at or {}, symbols_of(formulas))
    if x in point:
        raise InputError(spoken(f"{x} is the parameter to be found, so it cannot have a value"))
    return x, point


def range_conditions(x: Expr, between: tuple[Any, Any] | None) -> list[Condition]:
    gaps = (d * (ratio(x) - Formula(end)._value) for d, end in zip((1, -1), between or (), strict=False))
    message = spoken(f"the range holds no valid value of {x}")
    return [Condition(gap, "nonnegative", message) for gap in gaps if not inputs.is_infinite(gap)]


def narrowing(formulas: Iterable[Formula], x: Expr) -> str:
    """What to add to a method if results may exist beyond the stable values of x, which alone are searched."""
    systems = [subject for formula in formulas for subject in formula._subjects if isinstance(subject, System)]
    is_narrowed = any(s._serves_some_under_overload and x in s._stability.value.free_symbols for s in systems)
    return ", among the values at which no class is overloaded" * is_narrowed


def restricted(formula: Formula, conditions: Iterable[Condition]) -> Formula:
    with within(formula._conditions) as region:
        for condition in conditions:
            region.require(condition)
    return formula._with(formula._value, _conditions=region.conditions, _origin=formula._origin, _label=formula._label)


def with_positive_letters(formula: Formula, noun: str, but: Expr = None) -> Formula:
    """A symbol of which no condition speaks, such as a price, is taken to be positive."""
    bound = {but, *(symbol for condition in formula._conditions for symbol in condition.value.free_symbols)}
    letters = sorted(formula._value.free_symbols - bound, key=str)
    stated = [Condition(ratio(s), "positive", spoken(f"the {noun} {s} must be positive"), False) for s in letters]
    return formula._with(formula._value, _conditions=(*formula._conditions, *stated))


def ball_at(value: Ratio, x: Expr, point: Expr, bits: int = 256) -> Any:
    """A real ball, or nan."""
    try:
        with precision(bits):
            ball = Evaluator({x: point}).ratio(value)
            return ball.real if ball.imag.contains(0) else NAN
    except (SymqError, ZeroDivisionError):
        return NAN


def root_between(rising: Ratio, x: Expr, low: Expr, high: Expr, name: str | None = None) -> Formula:
    """Where a function of x turns from negative to positive."""
    variable = nodes.bound_variable(*rising.atoms)
    equation = nodes.replace(factored(rising), {x: variable})
    with within(()):
        return Formula(real_root(name or x.name, variable, equation, low, high, interior=True))


def order(left: Formula, right: Formula) -> int:
    """The exact sign of the difference of two numbers."""
    gap = left._value - right._value
    with within(()):
        found = sign(gap)
    if found is None:
        raise AccuracyError("symq cannot decide which of two values is lower")
    return found.direction


class Domain:
    """`subject` is a function of x, and `others` are its conditions on the other parameters."""

    def __init__(self, subject: Formula, x: Expr) -> None:
        self.subject, self.x = subject, x
        self.others = [c for c in subject._conditions if x not in c.value.free_symbols]
        with within(subject._conditions) as region:
            self.is_whole = x in region.integers

    def formula(self, value: Ratio) -> Formula:
        aliases = [alias for alias in self.subject._aliases if self.x not in alias.free_symbols]
        return Formula(value, _conditions=self.others, _aliases=aliases, _subjects=self.subject._subjects)

    @cached_property
    def ends(self) -> tuple[End | None, End | None]:
        """From the conditions that are linear in x. None is no end, or none that is provably the tightest."""
        found: dict[int, list[End]] = {1: [], -1: []}
        for condition in self.subject._conditions:
            value = unfolded(condition.value)
            with within(self.subject._conditions):
                below = sign(value.denominator)
            if condition.kind in ("integer", "nonzero") or below is None:
                continue
            if (linear := line(value.numerator * below.direction, self.x)) is not None:
                with within(self.others):
                    if (slope := sign(linear[1])) is not None and slope.strict:
                        end = End(-linear[0] / linear[1], condition.kind != "positive")
                        found[slope.direction].append(self._rounded(end, slope.direction))
        with within(self.others) as region:
            low, high = (_tightest(ends, direction) for direction, ends in found.items())
            width = low and high and high.value - low.value
            if low and high and width is not None and not width.free_symbols:
                kind: Any = "nonnegative" if low.is_allowed and high.is_allowed else "positive"
                region.require(Condition(width, kind, spoken(f"the range holds no valid, stable value of {self.x}")))
        return low, high

    def _rounded(self, end: End, inward: int) -> End:
        """For a whole parameter, a numerical end moves to the first whole number that is allowed."""
        if not self.is_whole or end.value.free_symbols:
            return end
        outer = int(sp.floor(inward * Formula(end.value).evalf(60)))
        is_on_it = not order(Formula(inward * end.value), Formula(outer))
        return End(ratio(inward * (outer if is_on_it and end.is_allowed else outer + 1)), True)

    @property
    def bounds(self) -> list[Condition]:
        """What the two ends say of x."""
        sides = ((end, d) for end, d in zip(self.ends, (1, -1), strict=True) if end is not None)
        return [
            Condition(d * (ratio(self.x) - end.value), "nonnegative" if end.is_allowed else "positive", "")
            for end, d in sides
        ]

    @property
    def is_interval(self) -> bool:
        """Whether every value between the ends is valid."""
        with within([*self.others, *self.bounds]) as region:
            return all(c.kind == "integer" or c in self.others or region.holds(c) for c in self.subject._conditions)

    def grid(self, octaves: int, per_octave: int, unit: Expr = 1) -> list[Expr]:
        """Points that crowd towards each end, in steps of one ratio."""
        low, high = (None if end is None else _rational(end.value) for end in self.ends)
        weights = [
            sp.Rational(per_octave + j, per_octave) * sp.Integer(2) ** k
            for k in range(-octaves, octaves)
            for j in range(per_octave)
        ]
        if low is not None and high is not None:
            return [low + (high - low) * w / (1 + w) for w in weights]
        if low is not None:
            return [low + (abs(low) or unit) * w for w in weights]
        below = [(high or 0) - (abs(high or 0) or unit) * w for w in reversed(weights)]
        return below if high is not None else [*below, *(unit * w for w in weights)]


def _rational(value: Ratio) -> Expr:
    return factored(value) if value.number is not None else sp.Rational(str(Formula(value).evalf(30)))


def _tightest(ends: list[End], inward: int) -> End | None:
    ranked = sorted(ends, key=lambda end: end.is_allowed)
    return next((e for e in ranked if all(is_nonnegative(inward * (e.value - other.value)) for other in ends)), None)
