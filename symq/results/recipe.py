"""A request for one quantity: what it is asked of, and the chain of names and arguments that leads to it."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, NamedTuple, Protocol

import sympy as sp

from symq.algebra.analysis.substitution import substituted
from symq.algebra.core import nodes
from symq.algebra.core.nodes import Expr
from symq.algebra.core.ratio import Ratio, ratio
from symq.algebra.core.structure import Structured, shaped
from symq.algebra.deciding.region import Condition, current, require, within
from symq.algebra.form.parts import restated
from symq.errors import InputError, NeedsNumbers, NotAvailableError
from symq.results.finishing import at_any_level, with_ripple_hints, without_missing_moments
from symq.results.formula import AnyLaw, Formula
from symq.values import inputs

Aliases = Callable[[], Iterable[Expr]]
_BELOW_ZERO = {"sf": 1, "cdf": 0, "pdf": 0, "pmf": 0, "renewal_function": 0}


class Subject(Protocol):
    """A system or a law."""

    _carries_moments: ClassVar[bool]
    """Whether it can hold values for the moments of an unspecified law."""

    @property
    def _laws(self) -> Mapping[str, Any]: ...

    @property
    def _conditions(self) -> tuple[Condition, ...]: ...

    @property
    def _symbols(self) -> frozenset[Expr]: ...

    @property
    def _quantities(self) -> Mapping[str, Any]: ...

    def _substituted(self, values: dict[Expr, Ratio], laws: dict[str, Any]) -> "Subject": ...

    def _answer(self, recipe: "Recipe") -> tuple[Any, Aliases]:
        """The end of the recipe's path, and the aliases for writing it."""


class Link(NamedTuple):
    """One name in a path. `arguments` is None if it is not called; text among them names a quantity."""

    name: str
    arguments: tuple[Ratio | str, ...] | None = None

    def __str__(self) -> str:
        if self.arguments is None:
            return self.name
        shown = [x if isinstance(x, str) else inputs.short(x) for x in self.arguments]
        return f"{self.name}({', '.join(shown)})"


@dataclass(frozen=True)
class Recipe:
    subject: Subject
    path: tuple[Link, ...] = ()
    conditions: tuple[Condition, ...] = ()

    def then(self, name: str, *arguments: Any) -> "Recipe":
        converted = [inputs.exact(x) for x in arguments]
        link = Link(name, tuple(value for value, _ in converted) if arguments else None)
        conditions = self.conditions + tuple(c for _, own in converted for c in own)
        return Recipe(self.subject, (*self.path, link), conditions)

    @property
    def label(self) -> str:
        return ".".join(map(str, (self.subject, *self.path) if isinstance(self.subject, AnyLaw) else self.path))

    @property
    def symbols(self) -> frozenset[Expr]:
        arguments = (x for link in self.path for x in link.arguments or () if isinstance(x, Ratio))
        return self.subject._symbols.union(*(x.free_symbols for x in arguments))

    def fixes_a_moment(self, symbols: Iterable[Expr]) -> bool:
        """Whether one is a moment of an unspecified law. No law could carry its value, and so no recipe."""
        if self.subject._carries_moments:
            return False
        own = (s.name.removesuffix("1") for law in self.subject._laws.values() for s in law.unspecified_means)
        return any(re.fullmatch(rf"{re.escape(stem)}\d+", symbol.name) for stem in own for symbol in symbols)

    def substituted(
        self, values: dict[Expr, Ratio], laws: dict[str, Any], inherited: Iterable[Condition] = ()
    ) -> "Recipe":
        subject = (
            self.subject._substituted(values, laws) if laws or self.subject._symbols & values.keys() else self.subject
        )
        transforms = {name: law.derivative for name, law in laws.items()}
        with within([*subject._conditions, *inherited]) as region:
            values = values | {sp.Symbol(f"{name.lower()}1"): law.raw_moment(1) for name, law in laws.items()}

            def image(x: Any) -> Any:
                return substituted(x, values, transforms) if isinstance(x, Ratio) else x

            try:
                for condition in self.conditions:
                    require(condition.about(image(condition.value)))
                path = tuple(Link(n, args and tuple(map(image, args))) for n, args in self.path)
            except ZeroDivisionError:
                raise InputError("an argument of the quantity is infinite or undefined at that point") from None
        return Recipe(subject, path, tuple(c for c in region.conditions if c not in subject._conditions))

    def follow(self, start: Any) -> Any:
        """Walk the path from a theory or a variable."""
        for i, (name, arguments) in enumerate(self.path):
            if name == "quantile":
                earlier = replace(self, path=self.path[:i])
                return start.quantile(*arguments or (), cdf=lambda x: earlier.then("cdf", x)._derived()[0])  # noqa: B023
            member = start.member(name)
            start = (
                at_any_level(member, _BELOW_ZERO[name], *arguments or ())
                if name in _BELOW_ZERO
                else member(*arguments or ())
            )
        return start

    def target(self) -> Any:
        """The variable at the end of the path, to learn what it offers."""
        with within([*self.subject._conditions, *self.conditions]):
            return self.subject._answer(self)[0]

    def _derived(self) -> tuple[Ratio, Aliases]:
        try:
            value, aliases = self.subject._answer(self)
        except NeedsNumbers as need:
            symbols = tuple(sorted(self.symbols, key=str))
            if not symbols:
                raise NotAvailableError(f"symq has no method for {self.label} with these laws") from None
            return self._deferred(symbols, need.display), tuple
        except ZeroDivisionError:
            raise InputError(f"{self.label} is infinite or undefined") from None
        value = without_missing_moments(value, lambda: self.label)
        return with_ripple_hints(value, lambda: self.subject._laws.values()), aliases

    def _deferred(self, symbols: tuple[Expr, ...], display: Any) -> Ratio:
        pending = Pending(self, symbols, display.expr if isinstance(display, Ratio) else display)
        value = Ratio.atom(nodes.Deferred(nodes.Payload(pending), sp.Tuple(*symbols)))
        return shaped(value, display.shape) if isinstance(display, Structured) else value

    def as_derived(self, value: Ratio) -> Ratio:
        """This recipe's value, found in some other way, to be printed with the parts that deriving it would show."""
        return restated(value, lambda: self.derive()._value)

    def derive(self) -> Formula:
        with within([*self.subject._conditions, *self.conditions]):
            value, aliases = self._derived()
            return Formula(value, _conditions=current().conditions, _aliases=aliases, _origin=self)


@dataclass(frozen=True)
class Pending:
    """A recipe that waits for values; see `nodes.Deferred`."""

    recipe: Recipe
    symbols: tuple[Expr, ...]
    display: Expr = field(repr=False)

    def resolve(self, values: tuple[Expr, ...]) -> Expr:
        changed = {s: ratio(x) for s, x in zip(self.symbols, values, strict=True) if s != x}
        derived = self.recipe.substituted(changed, {}).derive()
        for condition in derived._conditions:
            require(condition)  # Stability may be known only now.
        return derived._value.expr

    def __str__(self) -> str:
        return self.recipe.label
