"""The work that classes 1, 2, …, n bring, summed from the highest class down.

Class k arrives at rate λₖ with services Bₖ. The partial load σₖ is that of classes 1 to k. A stretch of them brings
work at the exponent Σ λⱼ(1 − Bⱼ(u)). If φₖ(u) is u less that of classes 1 to k, then its inverse Φₖ turns the
transform of a time into that of the same time with every busy period of those classes let in.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from math import factorial
from typing import Any

from symq.algebra.analysis import series
from symq.algebra.analysis.series import Coefficients, InverseFunction, Value
from symq.algebra.core.folding import folded
from symq.algebra.core.ratio import ONE, ZERO, Ratio, total
from symq.algebra.deciding.region import Condition
from symq.algebra.form.parts import part
from symq.description.model import Model
from symq.laws import Exponential, Law
from symq.results.formula import Formula
from symq.theory.orders.blend import Totals
from symq.theory.orders.groups import Group
from symq.theory.orders.times import MOST_IN_PARTS
from symq.theory.plain.mg1 import MG1
from symq.variables import Time


class Levels:
    """`load` is that of all the groups, as it should be printed."""

    def __init__(self, groups: Sequence[Group], load: Ratio, conditions: tuple[Condition, ...]) -> None:
        self.groups, self._load, self._conditions = groups, load, conditions
        self.totals, self.Phi = Totals([(x.rate, x.law) for x in groups]), cache(self._inverse)
        self._roots: dict[tuple[int, Ratio], Ratio] = {}

    def moment(self, n: int, k: int) -> Ratio:
        """Σ λⱼ E Sⱼⁿ over classes 1 to k."""
        return self._load if (n, k) == (1, len(self.groups)) else self.totals.of(n, k)

    def load(self, k: int) -> Ratio:
        """σₖ."""
        return self.moment(1, k)

    def free(self, k: int) -> Ratio:
        """1 − σₖ. A long sum over classes forgets the parts of its terms, so there it is folded."""
        free = 1 - self.load(k)
        return part(free) if len(self.groups) <= MOST_IN_PARTS else folded(free.expr)

    def work(self, after: int, through: int, u: Value) -> Value:
        """The exponent of the classes that come after one, through another."""

        def taylor(point: Ratio) -> Coefficients:
            if not point:
                return lambda j: (
                    (-1) ** j * (self.moment(j, after) - self.moment(j, through)) / factorial(j) if j else ZERO
                )
            level = self._roots.get((through, point)) if after == 0 else None
            parts = [(x.rate, x.law.expansion_at(point)) for x in self.groups[after:through]]

            def coefficient(j: int) -> Ratio:
                if j == 0 and level is not None:
                    return point - level
                return total(rate * part(int(j == 0) - law(j)) for rate, law in parts)

            return coefficient

        return series.apply(taylor, u) if after < through else ZERO

    def _inverse(self, k: int) -> InverseFunction:
        """Φₖ. Its root is that of the busy period of classes 1 to k."""

        def solve(level: Ratio) -> Ratio:
            if not level or not k:
                return level
            rates = tuple(Exponential(Formula(x.rate, _conditions=self._conditions)) for x in self.groups[:k])
            higher = Model.checked({"arrival": rates, "service": tuple(x.law for x in self.groups[:k])})
            root = MG1(replace(higher, classes=())).exponent.root(level)
            self._roots[k, root] = level
            return root

        return InverseFunction(lambda u: u - self.work(0, k, u), solve)

    def _stretched(self, time: Time, share: Ratio, k: int, **fields: Any) -> Time:
        """The moments of the busy periods that start during a time (`share` is σₖ), or of those with the time (1)."""
        free = self.free(k)

        def variance() -> Ratio:
            own = part(share**2 * part(time.variance()) / free**2)
            return own + part(part(time.mean()) * self.moment(2, k) / free**3)

        return Time(known_mean=lambda: share * time.mean() / free, known_variance=variance, **fields)

    def interrupted(self, time: Time, k: int) -> Time:
        """The time with every busy period of classes 1 to k let in: a delay busy period."""
        if not k:
            return time
        Phi = self.Phi(k)
        return self._stretched(
            time, ONE, k, transform=lambda s: time._transform(Phi(s)), near_zero=lambda: Phi.near(ZERO)
        )

    def interruptions(self, law: Law, k: int) -> Time:
        """What those busy periods add to a service with this law."""
        return self._stretched(law.time(), self.load(k), k, transform=lambda s: law.transform(self.Phi(k)(s) - s))
