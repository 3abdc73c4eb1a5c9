"""Reads a law's parameters, refuses impossible ones, and collects the conditions on symbolic ones."""

from collections.abc import Iterable, Mapping
from typing import Any

import sympy as sp

from symq.algebra.core.nodes import has_i
from symq.algebra.core.ratio import Ratio, ratio, total
from symq.algebra.deciding.region import Condition, Kind, Region, within
from symq.algebra.deciding.zero import zero_status
from symq.common import limits
from symq.common.names import spoken
from symq.errors import InputError
from symq.values import inputs


class Checks:
    """For a law of your own: reads each parameter, refuses an impossible one, and gives its value, with `.expr`."""

    def __init__(self, owner: str) -> None:
        self.owner, self.region = owner, Region()

    def fail(self, problem: str) -> InputError:
        return InputError(f"{self.owner}: {problem}")

    def require(self, value: Ratio, kind: Kind, problem: str) -> None:
        if kind != "integer" and value.number is not None and value.number > 0:
            return
        condition = Condition(value, kind, f"{self.owner}: {problem}")
        if value.number is not None or (len(value.atoms) == value.size == 1 and value.atoms[0].is_Symbol):
            self.region.require(condition)
            return
        with within(self.region.conditions) as self.region:
            self.region.require(condition)

    def inherit(self, conditions: Iterable[Condition]) -> None:
        """The conditions are those of a valid law. If they are about new symbols, nothing can contradict them."""
        stated = {condition.key for condition in self.region.conditions}
        conditions = [condition for condition in conditions if condition.key not in stated]
        if not conditions:
            return
        known = {symbol for condition in self.region.conditions for symbol in condition.value.free_symbols}
        if all(c.value.free_symbols and known.isdisjoint(c.value.free_symbols) for c in conditions):
            self.region = Region([*self.region.conditions, *conditions])
            return
        for condition in conditions:
            self.region.require(condition)

    def real(self, name: str, given: Any) -> Ratio:
        if given is None:
            raise self.fail(f"{name} is missing")
        if isinstance(given, list | tuple):
            raise self.fail(f"{name} must be one number, not a list")
        value, conditions = inputs.exact(given)
        if inputs.is_infinite(value) or (value.atoms and has_i(*value.atoms)):
            raise self.fail(f"{name} must be a finite real number, not {inputs.short(value)}")
        self.inherit(conditions)
        return value

    def _signed(self, name: str, given: Any, kind: Kind, wording: str) -> Ratio:
        value = self.real(name, given)
        if value.number is not None and value.number > 0:
            return value
        if value and not value.has_mixed_signs and not value.denominator.has_mixed_signs:
            # Whoever writes the rate 2*a*b, or sqrt(a), means a and b to be positive.
            for atom in value.atoms:
                symbol = atom.base if atom.is_Pow else atom
                if symbol.is_Symbol and self.region.sign(ratio(symbol)) is None:
                    strict = kind if symbol not in value.denominator.atoms else "positive"
                    subject = name if value == ratio(symbol) else spoken(f"{symbol} in {name}")
                    self.require(ratio(symbol), strict, f"{subject} must be {wording}")
        shown = "" if value.free_symbols else f", not {inputs.short(value)}"
        self.require(value, kind, f"{name} must be {wording}{shown}")
        return value

    def positive(self, name: str, given: Any) -> Ratio:
        return self._signed(name, given, "positive", "positive")

    def nonnegative(self, name: str, given: Any) -> Ratio:
        return self._signed(name, given, "nonnegative", "0 or positive")

    def whole(self, name: str, given: Any, limit: int, advice: str = "") -> Ratio:
        if type(given) is int and 1 <= given <= limit:
            return ratio(given)
        value = self.positive(name, given)
        shown = "" if value.atoms or value.integer else f", not {inputs.short(value)}"
        self.require(value, "integer", f"{name} must be a whole number{shown}{advice}")
        self.require(value - 1, "nonnegative", f"{name} must be 1 or more")
        limits.check(value.integer or 0, limit, f"{self.owner}: {name}")
        return value

    def entries(self, name: str, given: Any, limit: int = limits.LIST_ENTRIES, empty: bool = False) -> list[Any]:
        if isinstance(given, sp.MatrixBase):
            given = given.tolist() if 1 not in given.shape else list(given)
        if isinstance(given, str | Mapping | set) or not isinstance(given, Iterable):
            raise self.fail(f"{name} must be a list in square brackets, such as [1, 2]")
        entries = list(given)
        if not entries and not empty:
            raise self.fail(f"{name} must not be empty")
        limits.check(len(entries), limit, f"{self.owner}: the number of {name}")
        return entries

    def rates(self, given: Any) -> list[Ratio]:
        return [self.positive("each rate", rate) for rate in self.entries("rates", given)]

    def probability(self, given: Any) -> Ratio:
        value = self.nonnegative("each probability", given)
        shown = "" if value.atoms else f", not {inputs.short(value)}"
        self.require(1 - value, "nonnegative", f"each probability must be at most 1{shown}")
        return value

    def distribution(self, name: str, given: Any) -> list[Ratio]:
        values = [self.probability(p) for p in self.entries(name, given)]
        whole = total(values)
        with within(self.region.conditions):
            if zero_status(whole - 1):
                return values
        last = inputs.short(1 - whole + values[-1])
        if whole.number is None:
            raise self.fail(f"the {name} must sum to 1, but sum to {inputs.short(whole)}; write the last as {last}")
        fix = ""
        if abs(whole.number - 1) * 50 < 1:
            fix = (
                f"; if they were rounded, write fractions: [{', '.join(inputs.short(p / whole) for p in values[:12])}]"
            )
        raise self.fail(f"the {name} must sum to 1, but sum to {float(whole.number):.15g}{fix}")

    def one_of(self, **options: Any) -> tuple[str, Ratio]:
        """The one keyword that was given, and its positive value."""
        given = [name for name, value in options.items() if value is not None]
        if len(given) != 1:
            raise self.fail(f"give exactly one of {', '.join(f'{name}=' for name in options)}")
        return given[0], self.positive(f"the {given[0]}", options[given[0]])
