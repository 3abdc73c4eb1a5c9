"""The set of parameter values over which a result holds.

A derivation runs inside `within(conditions)`. Its steps add conditions with `require`, and the tests for
zeros and signs read them with `current`.
"""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Literal

import sympy as sp

from symq import upward
from symq.algebra.core.nodes import Expr, has_i
from symq.algebra.core.ratio import Ratio, ratio, total
from symq.algebra.deciding.signs import Sign, SignProver
from symq.errors import AccuracyError, InputError

Kind = Literal["positive", "nonnegative", "nonzero", "integer", "right half-plane"]
KINDS: dict[str, Kind] = {">": "positive", ">=": "nonnegative", "!=": "nonzero"}
"""What each comparison says of the left side less the right."""


@dataclass(frozen=True)
class Condition:
    """`value` is of this kind. An `evident` condition, such as a positive rate, is checked but not printed."""

    value: Ratio
    kind: Kind
    message: str
    evident: bool = True
    error: type[InputError] = InputError
    is_note: ClassVar[bool] = False
    """Whether it is kept although it always holds."""

    def about(self, value: Ratio) -> "Condition":
        return replace(self, value=value)

    @property
    def key(self) -> tuple[Ratio, Kind]:
        return self.value, self.kind


class Region:
    def __init__(self, conditions: Iterable[Condition] = ()) -> None:
        self.conditions = list({condition.key: condition for condition in conditions}.values())
        self.cache: dict[Any, Any] = {}

    @property
    def integers(self) -> set[Expr]:
        """The symbols that take whole values only."""
        if "integers" not in self.cache:
            values = [c.value for c in self.conditions if c.kind == "integer" and len(c.value.atoms) == 1]
            self.cache["integers"] = {v.atoms[0] for v in values if (v - ratio(v.atoms[0])).integer is not None}
        return self.cache["integers"]

    @property
    def discrete(self) -> frozenset[Expr]:
        """The symbols that may be unable to vary continuously, because a whole number depends on them."""
        return frozenset().union(*(c.value.free_symbols for c in self.conditions if c.kind == "integer"))

    def is_whole(self, value: Ratio) -> bool:
        """Whether `value` is plainly a whole number all over the region."""
        integers = self.integers

        def is_whole_atom(atom: Expr) -> bool:
            if isinstance(atom, sp.Max | sp.Min):
                return all(self.is_whole(ratio(arg)) for arg in atom.args)
            return atom in integers or isinstance(atom, sp.floor | sp.ceiling)

        is_polynomial = all(map(is_whole_atom, value.atoms)) and value.denominator == 1
        return is_polynomial and all(c.q == 1 for _, c in value.terms()[1])

    def whole_part(self, value: Ratio) -> Ratio:
        """The sum of those terms of a polynomial that are whole."""
        atoms, terms = value.terms()
        parts = (Ratio.from_terms(atoms, {powers: c}) / value.denominator for powers, c in terms)
        return total(filter(self.is_whole, parts))

    def sign(self, value: Ratio) -> Sign | None:
        """The sign that `value` provably has all over the region."""
        if value.number is not None:
            return Sign((value.number > 0) - (value.number < 0), bool(value))
        if not value.free_symbols:
            return upward.sign_of_number(value)
        return self._prover.sign(value)

    def is_real(self, expr: Expr) -> bool:
        return self._prover.is_real(expr)

    def _bound(self, condition: Condition) -> tuple[Ratio, bool]:
        """What is positive (True) or nonnegative. A whole number that is positive is 1 or more."""
        value = condition.value
        nonzero = (c.value for c in self.conditions if c.kind == "nonzero")
        is_strict = condition.kind == "positive" or any(other in (value, -value) for other in nonzero)
        return (value - 1, False) if is_strict and self.is_whole(value) else (value, is_strict)

    @property
    def _prover(self) -> SignProver:
        if SignProver not in self.cache:
            bounds = (self._bound(c) for c in self.conditions if c.kind not in ("integer", "nonzero"))
            self.cache[SignProver] = SignProver(list(bounds))
        return self.cache[SignProver]

    def holds(self, condition: Condition) -> bool | None:
        """Whether the condition is true all over the region, false all over it, or neither for certain."""
        value = condition.value
        if value.atoms and any(condition.key == known.key for known in self.conditions):
            return True
        if condition.kind == "integer":
            if value.number is not None:
                return value.integer is not None
            return True if self.is_whole(value) else None if value.free_symbols else False
        if value.atoms and has_i(*value.atoms):
            if value.free_symbols:
                return None
            if condition.kind == "right half-plane":
                value = ratio(sp.re(sp.expand_complex(value.expr)))
            elif condition.kind != "nonzero" and sp.im(sp.expand_complex(value.expr)) != 0:
                return False
        sign = self.sign(value)
        if sign is None:
            return None
        if condition.kind == "nonzero":
            return sign.strict or (False if sign.direction == 0 else None)
        if condition.kind == "positive":
            return False if sign.direction <= 0 else sign.strict or None
        return True if sign.direction >= 0 else (False if sign.strict else None)

    def require(self, condition: Condition) -> None:
        """Add the condition, or raise its error if it cannot hold."""
        if any(condition.key == known.key for known in self.conditions):
            return
        holds = self.holds(condition)
        if holds is False:
            raise condition.error(condition.message)
        if condition.is_note:
            self.conditions.append(condition)
        elif holds is None:
            if not condition.value.free_symbols:
                raise AccuracyError(f"symq cannot decide whether {condition.message}")
            self.conditions.append(condition)
            self.cache = {}

    def forget(self, symbol: Expr) -> None:
        """Drop the conditions on an auxiliary symbol that is no longer free."""
        self.conditions = [c for c in self.conditions if symbol not in c.value.free_symbols]
        self.cache = {}


_current: ContextVar[Region | None] = ContextVar("region", default=None)


def current() -> Region:
    return _current.get() or Region()


@contextmanager
def within(conditions: Iterable[Condition]) -> Iterator[Region]:
    region = Region(conditions)
    token = _current.set(region)
    try:
        yield region
    finally:
        _current.reset(token)


def require(condition: Condition) -> None:
    current().require(condition)


def sign(value: Ratio) -> Sign | None:
    return current().sign(value)


def is_positive(value: Ratio) -> bool:
    return sign(value) == Sign(1, True)


def is_negative(value: Ratio) -> bool:
    return sign(value) == Sign(-1, True)


def is_nonnegative(value: Ratio) -> bool:
    found = sign(value)
    return found is not None and found.direction >= 0
