"""Laws on separate values, for times and for the sizes of batches."""

from math import factorial
from typing import Any

import sympy as sp
from sympy.functions.combinatorial.numbers import stirling

from symq.algebra.analysis import series
from symq.algebra.analysis.expansions import expansion
from symq.algebra.analysis.series import Coefficients, Series, Value
from symq.algebra.core import nodes
from symq.algebra.core.folding import factored, power
from symq.algebra.core.nodes import Expr
from symq.algebra.core.ratio import ONE, ZERO, Ratio, ratio, total
from symq.algebra.deciding.region import Condition, require
from symq.common import limits
from symq.laws.base import Law, as_float
from symq.laws.checks import Checks
from symq.laws.combinations import Mixture
from symq.laws.deterministic import Deterministic
from symq.laws.unspecified import General
from symq.results.formula import Formula
from symq.results.handles import Distribution
from symq.results.recipe import Aliases, Recipe
from symq.variables import Count
from symq.variables.base import require_whole

_Z = sp.Symbol("_z")


class Counted(Distribution):
    """A law that may serve as the size of a batch, and then has the members of a count."""

    def pgf(self, z: Any) -> Formula:
        """The generating function E[z^X], if every value is a whole number, 1 or more."""
        return Size(self)._derive("pgf", z)

    def pmf(self, n: Any) -> Formula:
        """P(X = n), if every value is a whole number, 1 or more."""
        return Size(self)._derive("pmf", n)


class Discrete(Mixture, Counted):
    """Discrete(values, probabilities): one of the values, chosen at random."""

    def __init__(self, values: Any, probabilities: Any) -> None:
        checks = Checks("Discrete")
        self.values = [checks.nonnegative("each value", x) for x in checks.entries("values", values)]
        self.probabilities = checks.distribution("probabilities", probabilities)
        if len(self.values) != len(self.probabilities):
            counts = f"{len(self.values)} values and {len(self.probabilities)} probabilities"
            raise checks.fail(f"give one probability for each value, not {counts}")
        valid = [Formula(p, _conditions=checks.region.conditions) for p in self.probabilities]
        super().__init__(valid, list(map(Deterministic, self.values)))
        Law.__init__(self, checks, self.values, self.probabilities)

    def check_as_size(self, checks: Checks) -> None:
        for law in self.laws:
            law.check_as_size(checks)


class Geometric(Law, Counted):
    """Geometric(p, minimum=1): the whole numbers from the minimum on, each the last with chance p."""

    has_atoms = True
    breaks = (ONE,)

    def __init__(self, p: Any, minimum: Any = 1) -> None:
        checks = Checks("Geometric")
        self.p = checks.probability(checks.positive("p", p))
        self.minimum = checks.nonnegative("the minimum", minimum)
        checks.require(self.minimum, "integer", "the minimum must be a whole number")
        super().__init__(checks, self.p, minimum=self.minimum)

    @property
    def atom_at_zero(self) -> Ratio:
        return ZERO if self.minimum else self.p

    def expression(self, s: Expr) -> Expr:
        return factored(self.p) * sp.exp(-factored(self.minimum) * s) / (1 - factored(1 - self.p) * sp.exp(-s))

    def closed_forms(self) -> dict[str, Any]:
        def tail(x: Ratio) -> Ratio:
            return power(1 - self.p, ratio(sp.Max(0, sp.floor(x.expr) + 1 - self.minimum.expr)))

        return {"tail": tail, "density": lambda x: ZERO}

    def check_as_size(self, checks: Checks) -> None:
        checks.whole("the least size of a batch", self.minimum, limits.COUNT)

    def draw(self, rng: Any, size: int) -> Any:
        return rng.geometric(as_float(self.p), size) + as_float(self.minimum) - 1


class Size(Law, Counted):
    """A law read as that of a batch's size. General(X) then stands for the generating function X(z)."""

    def __init__(self, law: Any) -> None:
        self.law: Law = law.law if isinstance(law, Size) else law
        checks = Checks("a count")
        checks.inherit(self.law.conditions)
        self.law.check_as_size(checks)
        self.is_concrete, self.is_bounded, self.minimum = law.is_concrete, law.is_bounded, law.minimum or ONE
        self.has_atoms, self.breaks = True, law.breaks
        super().__init__(checks, self.law)

    @property
    def _key(self) -> tuple[Any, ...]:
        return self.law._key

    def __repr__(self) -> str:
        return repr(self.law)

    def check_as_size(self, checks: Checks) -> None:
        self.law.check_as_size(checks)

    def raw_moment(self, n: int) -> Ratio:
        return self.law.raw_moment(n)

    def draw(self, rng: Any, size: int) -> Any:
        return self.law.draw(rng, size)

    def expression(self, s: Expr) -> Expr:
        return self.generating_expression(sp.exp(-s))

    def generating_expression(self, z: Expr) -> Expr:
        law = self.law
        if isinstance(law, General):
            return nodes.UnknownGenerating(law.name, 0, z, law.raw_moment(1).expr)
        if isinstance(law, Geometric):
            return factored(law.p) * z ** factored(law.minimum) / (1 - factored(1 - law.p) * z)
        if isinstance(law, Discrete):
            return sp.Add(*(factored(p) * z ** factored(k) for k, p in zip(law.values, law.probabilities, strict=True)))
        # A law known by its moments alone refuses here.
        return z ** factored(law.value) if isinstance(law, Deterministic) else law.expression(z)

    def generating(self, z: Value) -> Value:
        """The generating function of a number or a series."""
        return series.apply(self._generating_at, z)

    def _generating_at(self, point: Ratio) -> Coefficients:
        law = self.law
        if point == 1:
            return lambda j: self.factorial_moment(j) / factorial(j)
        if isinstance(law, General):
            name, at, mean = law.name, factored(point), law.raw_moment(1).expr
            return lambda j: ratio(nodes.UnknownGenerating(name, j, at, mean)) / factorial(j) if j or point else ZERO
        if not point and self.is_concrete:
            return lambda j: self._probability(ratio(j)) if j else ZERO
        near = Series.about(point)
        return near.lift(expansion(self.generating_expression(_Z), _Z, near)).__getitem__

    def factorial_moment(self, n: int) -> Ratio:
        """E[X(X − 1)…(X − n + 1)]."""
        value = total(int(stirling(n, k, kind=1, signed=True)) * self.raw_moment(k) for k in range(n + 1))
        if not self.is_concrete and nodes.MissingMoment not in nodes.kinds_in(*value.atoms):
            require(Condition(value, "nonnegative", f"no law on the whole numbers has the moments of {self}"))
        return value

    def _probability(self, n: Ratio) -> Ratio:
        law = self.law
        if isinstance(law, Geometric):
            begun = sp.Ge(n.expr, law.minimum.expr)
            if begun is sp.false:
                return ZERO
            return ratio(sp.Piecewise((factored(law.p * power(1 - law.p, n - law.minimum)), begun), (0, True)))
        if isinstance(law, Discrete):
            return total(p * Count.constant(k).pmf(n) for k, p in zip(law.values, law.probabilities, strict=True))
        count = Count.constant(law.value) if isinstance(law, Deterministic) else Count(transform=self.generating)
        return count.pmf(n)

    def _derivative(self, order: Ratio, point: Ratio) -> Ratio:
        require_whole(order, "the order of a derivative", most=limits.MOMENT_ORDER)
        return self._generating_at(point)(int(order.number)) * factorial(int(order.number))

    def _answer(self, recipe: Recipe) -> tuple[Any, Aliases]:
        time = self.law.time()
        count = Count(
            transform=self.generating,
            known_moment=time.known_moment,
            probability=self._probability,
            tail=time.sf if self.is_concrete else None,
            extras={"pgf_derivative": self._derivative, "lst": Law.time(self).lst},
        )
        return recipe.follow(count), tuple
