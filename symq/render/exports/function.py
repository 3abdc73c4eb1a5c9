"""A formula as a function of arrays. Doubles do what they provably can, and exact evaluation does the rest."""

import inspect
import keyword
import warnings
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from symq.algebra.core import nodes
from symq.algebra.core.folding import unfolded
from symq.algebra.core.nodes import Expr
from symq.algebra.core.ratio import ratio
from symq.algebra.deciding.region import Condition
from symq.algebra.deciding.sampling import satisfies
from symq.common import limits
from symq.common.names import canonical, spoken
from symq.errors import AccuracyError, InputError, NotAvailableError, SymqError, suggestion
from symq.numeric import arrays
from symq.numeric.arrays import Array, Bounded
from symq.numeric.balls import Evaluator
from symq.numeric.precision import precision
from symq.numeric.sampled import Sampled
from symq.results.formula import Formula
from symq.results.points import at_point, symbols_of
from symq.values import inputs

_DIGITS, _NUMERICAL_DIGITS = 11, 8
_AT_ONCE = 8192


class ArrayFunction:
    """Each value has `digits` correct digits. With `has_gaps`, one that cannot be had so is nan."""

    def __init__(self, formula: Formula, digits: int | None = None, has_gaps: bool = False) -> None:
        if any(isinstance(part, nodes.UnknownTransform) for part in nodes.walk(*formula._value.atoms)):
            raise NotAvailableError("this formula has an unspecified law, so it has no values; give a concrete law")
        self._formula, self._has_gaps = formula, has_gaps
        self._digits = digits or (_NUMERICAL_DIGITS if formula.is_numerical else _DIGITS)
        self.needed = formula._value.free_symbols.union(
            *(c.value.free_symbols for c in formula._conditions if not c.evident)
        )
        self._symbols = {symbol.name: symbol for symbol in sorted(symbols_of([formula]), key=str)}

    def _arrays(self, given: Mapping[str, Any]) -> dict[Expr, Array]:
        found = {}
        for key, value in given.items():
            name = canonical(key.removesuffix("_") if keyword.iskeyword(key.removesuffix("_")) else key)
            if name not in self._symbols:
                raise InputError(spoken(f"the formula has no parameter {key}{suggestion(name, self._symbols)}"))
            try:
                array = np.asarray(value)
                found[self._symbols[name]] = array.astype(complex if np.iscomplexobj(array) else float)
            except (TypeError, ValueError, OverflowError):
                raise InputError(f"{key} must be a number or an array of numbers") from None
        if missing := self.needed - found.keys():
            raise InputError(spoken(f"the function needs values for {', '.join(sorted(map(str, missing)))}"))
        return found

    def evaluate(self, given: Mapping[str, Any]) -> tuple[Array, str]:
        """The values, and a warning about those that are nan."""
        found = self._arrays(given)
        try:
            shape = np.broadcast_shapes(*(array.shape for array in found.values()))
        except ValueError:
            raise InputError("the arrays have shapes that do not broadcast together") from None
        size = int(np.prod(shape))
        limits.check(size, 100 * limits.POINTS, "the number of points")
        flat = {symbol: np.broadcast_to(array, shape).ravel() for symbol, array in found.items()}
        conditions = [c for c in self._formula._conditions if c.value.free_symbols <= flat.keys()]
        values, is_settled = np.full(size, np.nan), np.zeros(size, dtype=bool)
        if not any(map(np.iscomplexobj, flat.values())):
            with np.errstate(all="ignore"):
                for start in range(0, size, _AT_ONCE):
                    part = slice(start, start + _AT_ONCE)
                    values[part], is_settled[part] = self._in_doubles({s: x[part] for s, x in flat.items()}, conditions)
        gaps, curve = 0, None if is_settled.all() else self._curve(found)
        for i in np.flatnonzero(~is_settled):
            numbers = {symbol: array[i].item() for symbol, array in flat.items()}
            try:
                value = curve(numbers) if curve else None
                value = self._exactly(numbers, conditions) if value is None else value
            except AccuracyError:
                if not self._has_gaps:
                    raise
                value, gaps = complex("nan"), gaps + 1
            values = values.astype(complex) if value.imag and not np.iscomplexobj(values) else values
            values[i] = value if value.imag else value.real
        invalid = int(np.isnan(values).sum()) - gaps
        remarks = [f"{invalid} of {size} points are unstable or invalid, and give nan"] * bool(invalid)
        remarks += [f"{gaps} of {size} points could not be computed accurately, and are left out"] * bool(gaps)
        return values.reshape(shape)[()], "; ".join(remarks)

    def _in_doubles(self, point: dict[Expr, Array], conditions: list[Condition]) -> tuple[Array, Array]:
        known = {symbol: arrays.rounded(array) for symbol, array in point.items()}
        fails: Array = np.False_
        holds: Array = np.True_
        for array in point.values():
            fails = fails | ~np.isfinite(array)
        for condition in conditions:
            try:
                value, error = arrays.bounded(unfolded(condition.value).expr, known)
            except arrays.Unsupported:
                holds = np.False_
                continue
            if condition.kind == "integer":
                holds = holds & (value == np.round(value))
                continue
            is_zero = (value == 0) & (condition.value.size == 1)
            fails = fails | ((value < -error) & (condition.kind != "nonzero"))
            holds = holds & ((value > error) | (is_zero & (condition.kind in ("nonnegative", "right half-plane"))))
        try:
            value, error = self._bounded(known)
        except arrays.Unsupported:
            value, error = np.nan, np.inf
        if any(c.kind != "positive" and not c.evident for c in conditions):
            fails = np.False_  # Past the formula's own range the quantity may still exist.
        is_sure = holds & (error <= 0.5 * 10.0**-self._digits * np.abs(value)) & np.isfinite(value)
        return np.where(fails, np.nan, value), fails | is_sure

    def _bounded(self, known: dict[Expr, Bounded]) -> Bounded:
        if self._formula._presented.expr is None:
            raise arrays.Unsupported
        for definition in self._formula._presented.where:
            if definition.abbreviates is not None:
                known[definition.symbol] = arrays.bounded(definition.abbreviates, known)
            elif definition.interval is None or definition.is_complex:
                raise arrays.Unsupported
            else:
                low, high = (arrays.bounded(end, known).value for end in definition.interval)
                known[definition.symbol] = arrays.sign_change(definition.equation, definition.symbol, low, high, known)
        return arrays.bounded(self._formula._presented.expr, known)

    def _curve(self, given: dict[Expr, Array]) -> Callable[[dict[Expr, Any]], complex | None] | None:
        """A formula that would be derived afresh at each of many times, as one numerical inversion for them all."""
        formula, varying = self._formula, [symbol for symbol, array in given.items() if array.size > 1]
        if len(varying) != 1 or not any(nodes.contains(atom, nodes.Deferred) for atom in formula._value.atoms):
            return None
        if any(varying[0] in subject._symbols for subject in formula._subjects):
            return None
        level = Sampled(varying[0].name)
        try:
            point = {symbol: Formula(ratio(level) if symbol in varying else x.item()) for symbol, x in given.items()}
            curve = at_point(formula, point)
        except SymqError:
            return None
        if any(nodes.contains(atom, nodes.Deferred) for atom in curve._value.atoms):
            return None

        def at(numbers: dict[Expr, Any]) -> complex | None:
            try:
                return self._roughly(at_point(curve, {level: Formula(numbers[varying[0]])}))
            except SymqError:
                return None  # The formula itself tells whether this point is invalid.

        return at

    def _roughly(self, value: Formula) -> complex | None:
        """A numerical value at the first attempt. For a plot, one that is 0 to 14 decimals is 0."""
        needed = int(3.33 * self._digits) + (2 if self._has_gaps else 12)
        for bits in (needed + 46, needed + 72)[: 1 + self._has_gaps]:
            with precision(bits):
                ball = Evaluator().ratio(value._value)
                if ball.is_zero() or ball.rel_accuracy_bits() > needed:
                    return complex(ball.real.mid(), 0 if ball.imag.contains(0) else ball.imag.mid())
        return 0j if self._has_gaps and ball.contains(0) and abs(ball) < 1e-14 else None

    def _exactly(self, numbers: dict[Expr, Any], conditions: list[Condition]) -> complex:
        formula = self._formula
        try:
            point = {symbol: Formula(number) for symbol, number in numbers.items()}
            plain = {symbol: value._value.expr for symbol, value in point.items()}
            is_simple = all(x.is_Rational for x in plain.values()) and not formula.is_numerical
            if is_simple and all(satisfies(plain, condition) for condition in conditions):
                try:
                    with precision(256):
                        ball = Evaluator(plain).ratio(formula._value)
                        if ball.is_finite() and abs(ball).lower() > 2**56 * ball.rad():
                            return complex(ball.real.mid(), 0 if ball.imag.contains(0) else ball.imag.mid())
                except (SymqError, ZeroDivisionError):
                    pass  # Substitution takes the limit.
            value = at_point(formula, point)
        except InputError:
            return complex("nan")
        if inputs.is_infinite(value._value):
            return complex(float(value._value.expr))
        if value.is_numerical and self._has_gaps and (rough := self._roughly(value)) is not None:
            return rough
        return complex(value._digits(self._digits if value.is_numerical else 17))


def to_function(formula: Formula) -> Callable[..., Any]:
    evaluator = ArrayFunction(formula)

    def function(**given: Any) -> Any:
        values, warning = evaluator.evaluate(given)
        if warning:
            warnings.warn(warning, RuntimeWarning, stacklevel=2)
        return values

    names = sorted(s.name + "_" * keyword.iskeyword(s.name) for s in evaluator.needed)
    signature = inspect.Signature([inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY) for name in names])
    vars(function).update(__signature__=signature)
    function.__doc__ = f"{formula.label or 'A formula'}, over arrays."
    return function
