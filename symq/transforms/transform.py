"""The front door for a transform of the user's own."""

import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, Self

import sympy as sp

from symq.algebra.analysis.substitution import substituted
from symq.algebra.core.nodes import Expr
from symq.algebra.core.ratio import Ratio
from symq.algebra.deciding.region import Condition, current, require, within
from symq.common import limits
from symq.common.names import canonical, spoken
from symq.errors import AccuracyError, InputError, NeedsNumbers, NotAvailableError, UnstableError, located, suggestion
from symq.laws import General, Law
from symq.laws.convert import as_law
from symq.printers.latex import symbol_latex
from symq.printers.text import plain_text
from symq.results.formula import Formula
from symq.results.handles import RandomQuantity
from symq.results.recipe import Aliases, Recipe
from symq.systems.base import ALWAYS_STABLE, Part, System
from symq.systems.records import Quantity
from symq.transforms.given import ITSELF, Given, X
from symq.transforms.guide import TransformGuide
from symq.transforms.reading import letters_of
from symq.transforms.statement import Statement, read, solve
from symq.transforms.variable import count_of, variable_of
from symq.variables import Members

MOST_UNKNOWNS = 100


def _text_of(formula: Any, key: str) -> str:
    formula = formula.expr if isinstance(formula, Formula) else formula
    if not isinstance(formula, str | sp.Expr | int):
        raise InputError(f"{key} must be text or a SymPy expression, not {formula!r:.60}")
    return formula.strip() if isinstance(formula, str) else plain_text(sp.S(formula))


def _names(unknowns: Any) -> tuple[str, ...]:
    if not isinstance(unknowns, str | sp.Symbol | list | tuple):
        raise InputError(f'unknowns must be a list of names, such as ["p0", "p1"], not {unknowns!r:.60}')
    entries = unknowns if isinstance(unknowns, list | tuple) else [unknowns]
    return tuple(canonical(name) for entry in entries for name in str(entry).split(","))


class Transform(System):
    """A generating function in z or a Laplace–Stieltjes transform in s, of a count or a time X.

    The `unknowns` follow from total mass and from the zeros of the denominator. `laws` are those that it calls.

    >>> wait = Transform(lst="p0*s/(s - lambda + lambda*B(s))", unknowns=["p0"], laws={"B": "General(B)"})
    >>> wait["p0"].expr
    -b1*lamda + 1
    """

    _statement: Statement
    _carries_moments = True

    def __init__(
        self, pgf: Any = None, lst: Any = None, unknowns: Any = (), laws: Mapping[Any, Any] | None = None
    ) -> None:
        if (pgf is None) == (lst is None):
            raise InputError("a transform needs either pgf, a formula in z, or lst, a formula in s")
        if not isinstance(laws or {}, Mapping):
            raise InputError(f'laws must be a table, such as {{"B": "General(B)"}}, not {laws!r:.60}')
        key, given, names = "lst" if pgf is None else "pgf", [], _names(unknowns or ())
        limits.check(len(names), MOST_UNKNOWNS, "the number of unknowns")
        for name, law in (laws or {}).items():
            with located(f"law {name}"):
                given.append((canonical(str(name)), as_law(law, "it")))
        statement = Statement(key, _text_of(lst if pgf is None else pgf, key), names, tuple(given))
        taken = [ITSELF, statement.letter, *{symbol.name for _, law in given for symbol in law.symbols}]
        taken += [*names, *(name for name, _ in given), *(letters_of(dict(given)).keys() - dict(given).keys())]
        for name in (name for name in taken if taken.count(name) > 1):
            raise InputError(spoken(f"the name {name} has two meanings in this transform; rename one"))
        vars(self).update(_statement=statement)
        with located(key):
            read(statement)

    @classmethod
    def _of(cls, statement: Statement) -> Self:
        transform = object.__new__(cls)
        vars(transform).update(_statement=statement)
        return transform

    def __reduce__(self) -> tuple[Any, ...]:
        return Transform._of, (self._statement,)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Transform) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key)

    @property
    def _key(self) -> Statement:
        return replace(self._statement, assumed=())

    def __repr__(self) -> str:
        statement = self._statement
        parts = [f"{statement.key}={self._text}"]
        parts += [f"unknowns=[{spoken(', '.join(statement.unknowns))}]"] * bool(statement.unknowns)
        return f"Transform({', '.join([*parts, *(f'{name}={law}' for name, law in statement.laws)])})"

    @property
    def X(self) -> RandomQuantity:
        """The count or the time that has this transform."""
        return self._member(ITSELF)

    def __getitem__(self, name: Any) -> Any:
        """An unknown's value, a law, or X."""
        key = canonical(str(name))
        if key not in self._quantities:
            raise InputError(spoken(f"this transform has no {key[:40]}{suggestion(key, self._quantities)}"))
        return self._member(key)

    def __getattr__(self, name: str) -> Any:
        if name[0] == "_" or name not in self._quantities:
            raise AttributeError(f"a Transform has no {name}")
        return self._member(name)

    def _member(self, name: str) -> Any:
        if self._quantities[name].kind in ("count", "time"):
            return RandomQuantity(Recipe(self).then(name))
        return self._laws.get(name) or Recipe(self).then(name).derive()

    @property
    def _given(self) -> Given:
        return read(self._statement).given

    @property
    def _text(self) -> str:
        typed = read(self._statement).typed
        return typed.written(typed.value) if self._statement.values else self._statement.text

    def _with_moments(self, conditions: Iterable[Condition]) -> list[Condition]:
        moments = dict(self._statement.moments)
        return [c.about(substituted(c.value, moments)) if moments else c for c in conditions]

    @cached_property
    def _conditions(self) -> tuple[Condition, ...]:
        return tuple(c for c in self._with_moments(read(self._statement).conditions) if c.value.free_symbols)

    @cached_property
    def _stability(self) -> Condition:
        found = self._with_moments(solve(self._statement).conditions)
        return next((condition for condition in found if condition.error is UnstableError), ALWAYS_STABLE)

    @cached_property
    def _symbols(self) -> frozenset[Expr]:
        typed, moments = read(self._statement).typed, dict(self._statement.moments)
        found = typed.value.free_symbols.union(*(law.symbols for law in typed.laws.values()))
        found -= {X, *(typed.unknowns or ()), *moments}
        return found.union(*(value.free_symbols for value in moments.values()))

    @property
    def _laws(self) -> Mapping[str, Law]:
        return {key: law for key, law in self._statement.laws if key not in self._given.counts}

    @property
    def _transforms(self) -> Mapping[str, Any]:
        letters = letters_of(self._given.laws) | {ITSELF: ITSELF}
        return {letter: self._member(key) for letter, key in letters.items()}

    def _substituted(self, values: dict[Expr, Ratio], laws: dict[str, Any]) -> Self:
        statement, own = self._statement, {}
        moments: dict[Expr, Ratio] = {}
        unspecified = {law.name.lower(): law.name for _, law in statement.laws if isinstance(law, General)}
        for symbol in values.keys() | self._symbols:
            stem, order = re.fullmatch(r"(.*?)(\d*)", symbol.name).groups()  # type: ignore[union-attr]
            if order and unspecified.get(stem) in laws:
                own[symbol] = laws[unspecified[stem]].raw_moment(int(order))
            elif symbol in values:
                (moments if order and stem in unspecified else own)[symbol] = values[symbol]
        with within(()) as region:
            for condition in self._conditions:
                region.require(condition.about(substituted(condition.value, own | moments)))
        known = {symbol.name: value for symbol, value in own.items() if symbol in self._symbols}
        known |= {name: substituted(value, own) for name, value in statement.values}
        moments |= {symbol: substituted(value, values) for symbol, value in statement.moments}
        statement = replace(
            statement,
            laws=tuple((key, law.substituted(own, laws)) for key, law in statement.laws),
            values=tuple(sorted(known.items(), key=str)),
            moments=tuple(sorted(moments.items(), key=str)),
            assumed=tuple(region.conditions),
        )
        result = self._of(statement)
        if not result._symbols:
            # With symbols not every test can be made, so a formula's value stands only if they pass now.
            with suppress(AccuracyError, NotAvailableError), within(()):
                for condition in result._with_moments(solve(statement).conditions):
                    require(condition)
        return result

    def _assuming(self, conditions: Iterable[Condition]) -> Self:
        return self._of(replace(self._statement, assumed=(*self._statement.assumed, *conditions)))

    @cached_property
    def _quantities(self) -> Mapping[str, Quantity]:
        is_count = self._statement.key == "pgf"
        what = "count with this generating function" if is_count else "time with this transform"
        found = {ITSELF: Quantity("count" if is_count else "time", ITSELF, f"The {what}.", "usual")}
        for name in self._statement.unknowns:
            found[name] = Quantity("number", symbol_latex(name), "An unknown constant of the formula.", "usual")
        for key in self._given.laws:
            kind: Any = "count" if key in self._given.counts else "law"
            found[key] = Quantity(kind, symbol_latex(key), "A law that the formula calls.", "model")
        return {name: replace(x, is_called_as_transform=x.kind != "number") for name, x in found.items()}

    def _answer(self, recipe: Recipe) -> tuple[Any, Aliases]:
        given, solution, conditions = solve(self._statement)
        members: dict[str, Any] = {key: partial(count_of, given, key) for key in given.counts}
        for condition in self._with_moments(conditions):
            require(condition)
        if solution is not None and not solution.needs_numbers:
            members[ITSELF] = partial(variable_of, given, solution)
            members |= {name: partial(solution.constants.get, x) for x, name in (given.unknowns or {}).items()}
        elif recipe.path[0].name not in members:
            raise NeedsNumbers
        if not self._statement.moments:
            return recipe.follow(Members(extras=dict(members))), tuple
        with within([*conditions, *current().conditions]) as region:
            found = recipe.follow(Members(extras=dict(members)))
        for condition in self._with_moments(region.conditions):
            require(condition)
        return substituted(found, dict(self._statement.moments)) if isinstance(found, Ratio) else found, tuple

    def _guide(self, recipe: Recipe) -> TransformGuide:
        return self._guides[0]

    @property
    def _guides(self) -> list[TransformGuide]:
        return [TransformGuide(*solve(self._statement)[:2], self._text)]

    @property
    def _title(self) -> str:
        return f"model with a given {self._given.noun}"

    @property
    def _setting(self) -> str:
        return f"The {self._quantities[ITSELF].kind} X is given by its {self._given.noun}."

    @property
    def _description(self) -> list[Part]:
        statement = self._statement
        unknowns = [Part("unknowns", "unknown", spoken(name)) for name in statement.unknowns]
        laws = [Part(key, f"law {key}", str(law)) for key, law in statement.laws]
        return [Part(statement.key, self._given.noun, self._text), *unknowns, *laws]

    @property
    def _headlines(self) -> list[str]:
        at_zero = [f"{ITSELF}.pmf(0)"] * (self._statement.key == "pgf")
        return [*map(spoken, self._statement.unknowns), f"{ITSELF}.mean", f"{ITSELF}.variance", *at_zero]

    @property
    def _curves(self) -> list[tuple[str, str]]:
        return [(ITSELF, "pmf" if self._statement.key == "pgf" else "sf")]
