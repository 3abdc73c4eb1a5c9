"""Sums over classes, under names that keep the formulas of a hundred classes as short as those of two.

σₖ is the load of classes 1 to k, and Mₙ is Σ λⱼ E Sⱼⁿ; Mₙ,ₖ is that sum over classes 1 to k.
"""

from collections.abc import Sequence
from math import factorial

import sympy as sp

from symq.algebra.analysis.series import Coefficients
from symq.algebra.core.folding import factored
from symq.algebra.core.nodes import Named
from symq.algebra.core.ratio import ONE, Ratio, total
from symq.description.model import Model
from symq.laws import Law, Mixture
from symq.theory.base import alias


class Totals:
    def __init__(self, streams: Sequence[tuple[Ratio, Law]]) -> None:
        self._streams = streams
        self._known: dict[tuple[int, int], Ratio] = {}

    def of(self, n: int, k: int) -> Ratio:
        """Σ λⱼ E Sⱼⁿ over classes 1 to k. It is never brought over one denominator."""
        if (n, k) not in self._known:
            terms = [rate * law.raw_moment(n) for rate, law in self._streams[:k]]
            name = f"sigma{k}" if n == 1 else f"M{n}" if k == len(self._streams) else f"M{n}_{k}"
            is_plain = not any(term.free_symbols for term in terms) or (k == 1 and n > 1)
            value = None if is_plain else sp.Add(*map(factored, terms))
            self._known[n, k] = Ratio.atom(Named(name, value)) if value is not None and value.args else total(terms)
        return self._known[n, k]

    @property
    def names(self) -> list[Ratio]:
        """The sums that were asked for."""
        return [self._known[key] for key in sorted(self._known) if isinstance(self._known[key].expr, Named)]


class Blend(Mixture):
    """The service law of all the classes of a model together, with its higher moments as Mₙ/λ."""

    def __init__(self, model: Model) -> None:
        vars(self).update(vars(model.service))
        self._rate = 1 / model.arrival.raw_moment(1)
        self.totals = Totals([(1 / x.arrival.raw_moment(1), x.service) for x in model.classes])
        self._classes, self._has_one_server = len(model.classes), model.servers is None

    def raw_moment(self, n: int) -> Ratio:
        return super().raw_moment(n) if n < 2 else self.totals.of(n, self._classes) / self._rate

    def expansion_at(self, point: Ratio, value: Ratio | None = None) -> Coefficients:
        if point:
            return super().expansion_at(point, value)
        return lambda j: (-1) ** j * (self._mean if j == 1 else self.raw_moment(j)) / factorial(j) if j else ONE

    @property
    def _mean(self) -> Ratio:
        """With one server, as ρ/λ."""
        mean = self.raw_moment(1)
        return alias("rho", self._rate * mean) / self._rate if self._has_one_server else mean
