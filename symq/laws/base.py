"""The contract that every law fulfils."""

from dataclasses import replace
from functools import cached_property, partial
from math import factorial
from typing import Any, ClassVar

import sympy as sp

from symq.algebra.analysis import series
from symq.algebra.analysis.expansions import expansion
from symq.algebra.analysis.laplace import Hints, numerical_coefficient
from symq.algebra.analysis.series import Coefficients, Series, Value
from symq.algebra.analysis.substitution import substituted
from symq.algebra.core.folding import factored, folded, power, unfolded
from symq.algebra.core.nodes import Expr, Named
from symq.algebra.core.ratio import ONE, ZERO, Ratio, polynomial, ratio
from symq.algebra.core.structure import Application, Typed, as_typed, plain, shaped
from symq.algebra.deciding.digits import certified
from symq.algebra.deciding.region import Condition
from symq.algebra.form.radicals import rationalised
from symq.algebra.form.sizes import expanded_size
from symq.common import limits
from symq.errors import InputError, NeedsNumbers
from symq.laws.checks import Checks
from symq.results.formula import AnyLaw
from symq.results.handles import Distribution
from symq.results.recipe import Aliases, Recipe
from symq.values import inputs
from symq.variables import Time
from symq.variables.base import require_whole

S = sp.Symbol("_s")
"""The variable of a law's transform. No user's name starts with an underscore."""


class Law(Distribution, AnyLaw):
    """The law of a nonnegative time. Laws are immutable, and equal when they were written alike.

    A subclass checks its parameters, and gives `expression` and `draw`. The other methods have defaults that
    follow from the transform; a subclass overrides those for which it knows a shorter way.
    """

    _carries_moments: ClassVar[bool] = False
    is_concrete = True
    """Whether the whole law is known, rather than only some moments or a name."""
    is_rational = False
    is_bounded = False
    has_atoms = False
    """Whether some positive time has positive probability."""
    minimum: Ratio = ZERO
    breaks: tuple[Ratio, ...] = ()
    """The positive times at which the law has an atom, or its density a jump."""

    def __init__(self, checks: Checks, *positional: Any, **keywords: Any) -> None:
        self.conditions: tuple[Condition, ...] = tuple(checks.region.conditions)
        self._positional, self._keywords = _frozen(positional), {k: _frozen(v) for k, v in keywords.items()}

    def expression(self, s: Expr) -> Expr:
        """The Laplace–Stieltjes transform, as a person would write it."""
        raise NotImplementedError

    def draw(self, rng: Any, size: int) -> Any:
        """A NumPy array of independent samples."""
        raise NotImplementedError

    def raw_moment(self, n: int) -> Ratio:
        return without_surd_powers((-1) ** n * factorial(n) * self._at_zero[n])

    def taylor(self, point: Ratio, value: Ratio | None = None) -> Coefficients:
        """The transform's Taylor coefficients at a point other than 0, where it may be known to be `value`."""
        near = Series.about(point)
        expanded = near.lift(expansion(self.expression(S), S, near))

        def coefficient(j: int) -> Ratio:
            if j == 0 and point.atoms:
                return compact(self.expression(factored(point))) if value is None else value
            return expanded[j] if expanded[j].size <= 3 else folded(factored(expanded[j]))

        return coefficient

    def poisson_probability(self, rate: Ratio, count: Ratio, terms: Ratio = ONE) -> Ratio:
        """The chance of `count` Poisson events of this rate during the sum of `terms` such times."""
        if count.integer is None or terms.integer is None:
            raise NeedsNumbers
        if not self.is_bounded:
            numerical = numerical_coefficient(lambda z: power(self.transform(rate * (1 - z)), terms), count)
            if numerical is not None:
                return numerical
        near = Series.about(rate)
        return (-rate) ** count.integer * series.coefficient(
            series.power(self.transform(near), terms), near, count.integer
        )

    def poisson_derivative(self, rate: Ratio, count: Ratio, terms: Ratio = ONE) -> Expr:
        """The same chance as an unevaluated derivative, to be shown while the count is a symbol."""
        taken = self.symbols.union(*(x.free_symbols for x in (rate, count, terms)))
        s = sp.Symbol("s" if all(x.name != "s" for x in taken) else "s_")
        slope = sp.Derivative(self.expression(s) ** terms.expr, (s, count.expr))
        return (-rate.expr) ** count.expr / sp.factorial(count.expr) * sp.Subs(slope, s, rate.expr)

    def check_as_size(self, checks: Checks) -> None:
        """Requires what makes this the law of a batch's size."""
        raise checks.fail(f"a batch is a whole number, Geometric, Discrete, Moments or General, and not {self}")

    def closed_forms(self) -> dict[str, Any]:
        """Fields of `Time`, such as its `tail` and `density`, that need no inversion."""
        return {}

    @cached_property
    def _at_zero(self) -> Series:
        origin = Series.about(ZERO)
        return origin.lift(expansion(self.expression(S), S, origin))

    def expansion_at(self, point: Ratio, value: Ratio | None = None) -> Coefficients:
        if point:
            taylor = self.taylor(plain(point), value)
            return taylor if value is not None else lambda j: self._marked(j, point, taylor(j))
        return lambda j: (-1) ** j * _named_moment(j, self.raw_moment(j)) / factorial(j) if j else ONE

    def transform(self, s: Value) -> Value:
        """The transform of a number or a series."""
        return series.apply(self.expansion_at, s)

    def _marked(self, order: int, point: Ratio, coefficient: Ratio) -> Ratio:
        """A Taylor coefficient that formulas may print as the law's letter, as in G*(α + s)."""
        if not coefficient.free_symbols or self.exponential_rate is not None:
            return coefficient
        derivative = coefficient * factorial(order)
        return shaped(derivative, Application(self, ratio(order), plain(point), derivative)) / factorial(order)

    def derivative(self, order: int, point: Ratio) -> Ratio:
        return self.expansion_at(point)(order) * factorial(order)

    @cached_property
    def fraction(self) -> tuple[list[Ratio], list[Ratio]]:
        """For a rational law, the coefficients of the numerator and of the monic denominator."""
        value = unfolded(ratio(self.expression(S)), S)
        top, bottom = value.numerator.coefficients(S), value.denominator.coefficients(S)
        return [c / bottom[-1] for c in top], [c / bottom[-1] for c in bottom]

    def transform_anywhere(self, s: Value) -> Value:
        """The transform, by plain arithmetic if it is rational, so that `s` may be a series about a pole."""
        if not self.is_rational:
            return self.transform(s)
        return polynomial(self.fraction[0], s) / polynomial(self.fraction[1], s)

    @cached_property
    def exponential_rate(self) -> Ratio | None:
        """The rate, if the law is exponential, in whatever way it was written."""
        return self.fraction[0][0] if self.is_rational and list(map(len, self.fraction)) == [1, 2] else None

    @property
    def atom_at_zero(self) -> Ratio:
        return self.fraction[0][-1] if self.is_rational and len(self.fraction[0]) == len(self.fraction[1]) else ZERO

    @property
    def jumps(self) -> tuple[Ratio, ...]:
        return self.breaks if self.has_atoms else ()

    def time(self) -> Time:
        def hints(s: Expr) -> Hints:
            start = None if self.has_atoms else self.atom_at_zero
            return Hints(earliest=self.minimum, start=start, jumps=self.jumps, piece_poles=ONE)

        def moment(n: Ratio) -> Ratio:
            return general._moment(n) if n.integer is None else self.raw_moment(n.integer)

        general = Time(transform=self.transform, hints=hints, kinks=self.breaks, is_bounded=self.is_bounded)
        return replace(replace(general, known_moment=moment), **self.closed_forms())

    @property
    def _recipe(self) -> Recipe:  # type: ignore[override]
        return Recipe(self)

    @property
    def _conditions(self) -> tuple[Condition, ...]:
        return self.conditions

    @property
    def _laws(self) -> dict[str, "Law"]:
        return {str(self): self}

    @property
    def _quantities(self) -> dict[str, Any]:
        return {}

    @property
    def _symbols(self) -> frozenset[Expr]:
        return self.symbols

    def _substituted(self, values: dict[Expr, Ratio], laws: dict[str, Any]) -> "Law":
        return self.substituted(values, laws)

    def _answer(self, recipe: Recipe) -> tuple[Any, Aliases]:
        time = self.time()
        time.extras["lst_derivative"] = self._checked_derivative
        return recipe.follow(time), tuple

    def _checked_derivative(self, order: Ratio, point: Ratio) -> Ratio:
        require_whole(order, "the order of a derivative", most=limits.MOMENT_ORDER)
        return self.derivative(int(order.number), point)

    @cached_property
    def symbols(self) -> frozenset[Expr]:
        def of(part: Any) -> frozenset[Expr]:
            if isinstance(part, tuple):
                return frozenset().union(*map(of, part))
            return part.symbols if isinstance(part, Law) else getattr(part, "free_symbols", frozenset())

        return of((*self._positional, *self._keywords.values())) - {S}

    @property
    def unspecified_means(self) -> frozenset[Expr]:
        """The symbols, such as g1, that are no argument of the law but the mean of an unspecified part of it."""
        parts = [x for given in self._positional for x in (given if isinstance(given, tuple) else [given])]
        own = self.symbols if any(isinstance(x, str) for x in parts) else frozenset()
        return own.union(*(x.unspecified_means for x in parts if isinstance(x, Law)))

    def substituted(self, values: dict[Expr, Ratio], laws: dict[str, "Law"]) -> "Law":
        def image(part: Any) -> Any:
            if isinstance(part, tuple):
                return tuple(map(image, part))
            if isinstance(part, Law):
                return part.substituted(values, laws)
            return substituted(part, values) if isinstance(part, Ratio) else part

        if not laws and not self.symbols & values.keys():
            return self
        try:
            return type(self)(*image(self._positional), **{k: image(v) for k, v in self._keywords.items()})
        except ZeroDivisionError:
            raise InputError(f"a parameter of {self} is infinite or undefined at that point") from None

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(type(self), **self._keywords), self._positional

    @property
    def _key(self) -> tuple[Any, ...]:
        return type(self), self._positional, tuple(self._keywords.items())

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Law) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key)

    def __repr__(self) -> str:
        def shown(part: Any) -> str:
            if isinstance(part, tuple):
                return f"[{', '.join(map(shown, part))}]"
            return inputs.written(part) if isinstance(part, Ratio) else str(part)

        parts = [*map(shown, self._positional), *(f"{k}={shown(v)}" for k, v in self._keywords.items())]
        return f"{type(self).__name__}({', '.join(parts)})"


def _named_moment(order: int, value: Ratio) -> Ratio:
    return plain(value) if value.size == 1 else Ratio.atom(Named(f"m{order}", as_typed(value)))


def without_surd_powers(value: Ratio) -> Ratio:
    """So the mean of a fitted law is the rational number that was asked for."""
    return rationalised(value) if value.atoms and not value.free_symbols else value


def typed(expr: Expr) -> Ratio:
    """A moment, to be printed as it is written here."""
    value = without_surd_powers(ratio(expr))
    return shaped(value, Typed(expr)) if value.free_symbols and value.size > 1 else value


def _frozen(part: Any) -> Any:
    return tuple(map(_frozen, part)) if isinstance(part, list | tuple) else part


def compact(expr: Expr) -> Ratio:
    """A transform's value: expanded if it is of first order, and otherwise kept as it was written."""
    return value if expanded_size(expr) < 8 and (value := ratio(expr)).size <= 3 else folded(expr)


def as_float(value: Ratio) -> float:
    return float(value.number) if value.number is not None else complex(certified(value, 17)).real
