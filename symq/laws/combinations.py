"""Mixtures and sums of laws."""

from functools import reduce
from math import comb
from typing import Any

import sympy as sp

from symq.algebra.analysis.series import Coefficients, Series
from symq.algebra.core.folding import factored
from symq.algebra.core.nodes import Expr
from symq.algebra.core.ratio import ZERO, Ratio, product, total
from symq.algebra.deciding.region import Region, within
from symq.common import limits
from symq.laws.base import Law
from symq.laws.checks import Checks
from symq.laws.convert import as_law
from symq.laws.phases import choose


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

    def __init__(self, probabilities: Any, laws: Any) -> None:
        checks = Checks("Mixture")
        weights, parts = checks.distribution("probabilities", probabilities), checks.entries("laws", laws)
        if len(weights) != len(parts):
            raise checks.fail(
                f"give one law for each probability, not {len(weights)} probabilities and {len(parts)} laws"
            )
        every = [as_law(law, "each part of a Mixture") for law in parts]
        self._combine(checks, [law for p, law in zip(weights, every, strict=True) if p])
        self.weighted = list(zip(filter(None, weights), self.laws, strict=True))
        self.has_atoms = any(law.has_atoms for law in self.laws)
        self.minimum = _least([law.minimum for law in self.laws], checks.region)
        super().__init__(checks, weights, every)

    @property
    def atom_at_zero(self) -> Ratio:
        return total(p * law.atom_at_zero for p, law in self.weighted)

    def expression(self, s: Expr) -> Expr:
        return sp.Add(*(factored(p) * law.expression(s) for p, law in self.weighted))

    def raw_moment(self, n: int) -> Ratio:
        return total(p * law.raw_moment(n) for p, law in self.weighted)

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
    with within(region.conditions) as known:
        is_least = (v for v in values if all((known.sign(other - v) or (-1,))[0] >= 0 for other in values))
        return next(is_least, ZERO)
