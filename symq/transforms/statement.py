"""What the user gave, read and solved. Both are remembered, since every quantity starts from them."""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import sympy as sp

from symq.algebra.core.nodes import Expr
from symq.algebra.core.ratio import Ratio, ratio
from symq.algebra.deciding.region import Condition, within
from symq.common.names import spoken
from symq.errors import InputError, NeedsNumbers
from symq.laws import Law
from symq.results.formula import Formula
from symq.transforms import recursive
from symq.transforms.constants import Solution, solved
from symq.transforms.given import Given, X
from symq.transforms.reading import TransformReader, check_names, prepared
from symq.transforms.variable import check_law


@dataclass(frozen=True)
class Statement:
    key: str
    text: str
    unknowns: tuple[str, ...]
    laws: tuple[tuple[str, Law], ...]
    values: tuple[tuple[str, Ratio], ...] = ()
    """These go into the text as it is read, so that the formula is simplified with them."""
    moments: tuple[tuple[Expr, Ratio], ...] = ()
    """Values for the moments of unspecified laws. These go into the results."""
    assumed: tuple[Condition, ...] = ()

    @property
    def letter(self) -> str:
        return "z" if self.key == "pgf" else "s"


class Read(NamedTuple):
    typed: Given
    given: Given
    conditions: tuple[Condition, ...]
    """What makes the parameters valid."""
    taken: tuple[Condition, ...]
    """Those, and what the form of the text suggests. Results state these."""


class Solved(NamedTuple):
    given: Given
    solution: Solution | None
    """None if nothing can be said until the symbols have values."""
    conditions: tuple[Condition, ...]


@lru_cache(maxsize=64)
def read(statement: Statement) -> Read:
    letter, laws = statement.letter, dict(statement.laws)
    reader = TransformReader(statement.text, letter, statement.unknowns, laws)
    stand_ins = {name: sp.Dummy(name) for name in statement.unknowns}
    values = {letter: ratio(X), **dict(statement.values), **{name: ratio(x) for name, x in stand_ins.items()}}
    reader.scope = {name: Formula(value) for name, value in values.items()}
    formula = reader.formula(reader.tree)
    check_names(reader, letter, statement.unknowns, laws)
    free = {name: ratio(sp.Symbol(name)) for name in sorted(reader.free)}
    conditions = [
        *(condition for law in laws.values() for condition in law.conditions),
        *(Condition(x, "positive", spoken(f"the parameter {name} must be positive")) for name, x in free.items()),
        *(c for c in formula._conditions if not c.value.free_symbols & {X, *stand_ins.values()}),
        *statement.assumed,
    ]
    typed = Given(statement.key == "pgf", laws, formula._value, {x: name for name, x in stand_ins.items()})
    with within(conditions) as region:
        valid = tuple(region.conditions)
        for name in sorted(reader.chances):
            chance = Condition(1 - free[name], "positive", spoken(f"this needs {name} < 1"), evident=False)
            if region.holds(chance) is None:
                region.require(chance)
        try:
            return Read(typed, prepared(typed, reader.bare), valid, tuple(region.conditions))
        except (ZeroDivisionError, NeedsNumbers):
            raise InputError(
                f"a part of this {typed.noun} has no power series at {letter} = {typed.origin.expr}"
            ) from None


@lru_cache(maxsize=64)
def solve(statement: Statement) -> Solved:
    _, given, _, conditions = read(statement)
    with within(conditions) as region:
        try:
            solution = recursive.solved_for_itself(given) if given.calls_itself else solved(given)
            if not solution.needs_numbers:
                check_law(given, solution)
        except NeedsNumbers:
            return Solved(given, None, tuple(c for c in region.conditions if c.evident))
        except ZeroDivisionError:
            raise InputError(f"this is no {given.noun}: it is infinite or undefined in {given.domain}") from None
    return Solved(given, solution, tuple(region.conditions))
