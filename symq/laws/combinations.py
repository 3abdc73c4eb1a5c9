"""Mixtures and sums of laws."""

from collections.abc import Iterable
from functools import cached_property, reduce
from math import comb
from typing import Any

import sympy as sp

from symq.algebra.analysis.series import Coefficients, Series
from symq.algebra.core.folding import factored
from symq.algebra.core.nodes import Expr, MissingMoment
from symq.algebra.core.ratio import ZERO, Ratio, product, total
from symq.algebra.deciding.region import Condition, Region, is_positive, within
from symq.common import limits
from symq.laws.base import Law, typed
from symq.laws.checks import Checks
from symq.laws.convert import as_law
from symq.laws.phases import choose

_MOST_EXPANDED = 4


class _Combination(Law):
    def _combine(self, checks: Checks, laws: list[Any]) -> None:
        self.laws = [as_law(law, f"each part of a {checks.owner}") for law in laws]
        for law in self.laws:
            checks.inherit(law.conditions)
        self.is_rational = all(law.is_rational for law in self.laws)
        self.is_concrete = all(law.is_concrete for law in self.laws)
        self.is_bounded = all(law.is_bounded for law in self.laws)
        self.breaks = tuple(dict.fromkeys(point for law in self.laws for point in law.breaks))
        phases = sum(getattr(law, "phases", None) or getattr(law, "shape", ZERO).integer or 1 for law in self.laws)
        self.phases = phases if self.is_rational else 1
        limits.check(self.phases, 2 * limits.PHASES, f"{checks.owner}: the number of phases")


class Mixture(_Combination):
    """Mixture(probabilities, laws): one of the laws, chosen at random."""

    _rates: list[Ratio] | None = None

    def __init__(self, probabilities: Any, laws: Any) -> None:
        checks = Checks("Mixture")
        self._mix(checks, checks.distribution("probabilities", probabilities), checks.entries("laws", laws))

    @classmethod
    def of_rates(cls, rates: list[Ratio], laws: list[Law], conditions: Iterable[Condition]) -> "Mixture":
        """Each law in proportion to its rate, which the conditions make positive. Nothing is left to prove."""
        mixture, checks, whole = cls.__new__(cls), Checks("Mixture"), total(rates)
        checks.region = Region(conditions)
        mixture._mix(checks, [rate / whole for rate in rates], laws)
        mixture._rates = rates
        return mixture

    def _mix(self, checks: Checks, weights: list[Ratio], parts: list[Any]) -> None:
        if len(weights) != len(parts):
            raise checks.fail(
                f"give one law for each probability, not {len(weights)} probabilities and {len(parts)} laws"
            )
        every = [as_law(law, "each part of a Mixture") for law in parts]
        self._combine(checks, [law for p, law in zip(weights, every, strict=True) if p])
        self.weighted = list(zip(filter(None, weights), self.laws, strict=True))
        self.has_atoms = any(law.has_atoms for law in self.laws)
        self.minimum = _least([law.minimum for law in self.laws], checks.region)
        Law.__init__(self, checks, weights, every)

    @cached_property
    def exponential_rate(self) -> Ratio | None:
        """Many symbolic laws are not brought over one denominator to see whether they cancel to a single phase."""
        rates = {law.exponential_rate for law in self.laws}
        if None not in rates or (len(self.laws) > _MOST_EXPANDED and self.symbols):
            return rates.pop() if len(rates) == 1 else None
        return super().exponential_rate

    @property
    def atom_at_zero(self) -> Ratio:
        return total(p * law.atom_at_zero for p, law in self.weighted)

    def expression(self, s: Expr) -> Expr:
        return sp.Add(*(factored(p) * law.expression(s) for p, law in self.weighted))

    def raw_moment(self, n: int) -> Ratio:
        moments = [(p, law.raw_moment(n)) for p, law in self.weighted]
        for p, moment in moments:
            if moment.size == 1 and isinstance(moment.expr, MissingMoment) and moment.expr.infinite and is_positive(p):
                return moment
        if self._rates is None or not self.symbols:
            return total(p * moment for p, moment in moments)
        # Times the total rate, this is the load as a person writes it: one term for each class.
        terms = (factored(rate * moment) for rate, (_, moment) in zip(self._rates, moments, strict=True))
        return typed(sp.Add(*terms) / factored(total(self._rates)))

    def taylor(self, point: Ratio, value: Ratio | None = None) -> Coefficients:
        parts = [(p, law.taylor(point)) for p, law in self.weighted]
        return lambda j: value if j == 0 and value is not None else total(p * part(j) for p, part in parts)

    def closed_forms(self) -> dict[str, Any]:
        return {
            "tail": lambda x: total(p * law.time().sf(x) for p, law in self.weighted),
            "density": lambda x: total(p * law.time().pdf(x) for p, law in self.weighted),
        }

    def draw(self, rng: Any, size: int) -> Any:
        chosen = choose(rng, [p for p, _ in self.weighted], size)
        times = chosen.astype(float)
        for i, law in enumerate(self.laws):
            times[chosen == i] = law.draw(rng, int((chosen == i).sum()))
        return times


class Sum(_Combination):
    """Sum(law, ...): independent times, one after another."""

    def __init__(self, *laws: Any) -> None:
        checks = Checks("Sum")
        listed = laws[0] if len(laws) == 1 and isinstance(laws[0], list | tuple) else laws
        self._combine(checks, checks.entries("laws", listed))
        self.has_atoms = all(law.has_atoms or law.atom_at_zero for law in self.laws) and bool(self.breaks)
        self.minimum = total(law.minimum for law in self.laws)
        super().__init__(checks, *self.laws)

    @property
    def atom_at_zero(self) -> Ratio:
        return product(law.atom_at_zero for law in self.laws)

    def expression(self, s: Expr) -> Expr:
        return sp.Mul(*(law.expression(s) for law in self.laws))

    def raw_moment(self, n: int) -> Ratio:
        def convolved(left: list[Ratio], right: list[Ratio]) -> list[Ratio]:
            return [total(comb(k, j) * left[j] * right[k - j] for j in range(k + 1)) for k in range(n + 1)]

        return reduce(convolved, ([law.raw_moment(k) for k in range(n + 1)] for law in self.laws))[n]

    def taylor(self, point: Ratio, value: Ratio | None = None) -> Coefficients:
        near = Series.about(point)
        whole = product(law.transform(near) for law in self.laws)
        return lambda j: value if j == 0 and value is not None else whole[j]

    def draw(self, rng: Any, size: int) -> Any:
        return sum(law.draw(rng, size) for law in self.laws)


def _least(values: list[Ratio], region: Region) -> Ratio:
    """The least value if that can be proved, and otherwise the lower bound 0."""
    values = list(dict.fromkeys(values))
    with within(region.conditions) as known:
        is_least = (v for v in values if all((known.sign(other - v) or (-1,))[0] >= 0 for other in values))
        return next(is_least, ZERO)
