"""Two random times, given by their joint transform."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from math import factorial
from typing import Any

import sympy as sp

from symq.algebra.analysis import series
from symq.algebra.analysis.expansions import expansion
from symq.algebra.analysis.residues import taylor_series
from symq.algebra.analysis.roots import square_root
from symq.algebra.analysis.series import Series
from symq.algebra.core.folding import factored, unfolded
from symq.algebra.core.ratio import ONE, ZERO, Ratio, ratio
from symq.common import limits
from symq.errors import NeedsNumbers, NotAvailableError
from symq.variables.base import Members, require_right_half_plane, require_whole
from symq.variables.time import Time


@dataclass(kw_only=True)
class Joint(Members):
    transform: Callable[[Any, Any], Any]
    first: Time
    second: Time
    is_swapped: bool = False
    """Whether the user named the two in the other order."""
    given: "Joint | None" = None
    """The law given that the server is busy."""

    @classmethod
    def independent(cls, first: Time, second: Time) -> "Joint":
        return cls(transform=lambda a, b: first._transform(a) * second._transform(b), first=first, second=second)

    def _written(self, name: str, *arguments: Ratio) -> Ratio:
        return super()._written(name, *(arguments[::-1] if self.is_swapped else arguments))

    def given_busy(self) -> "Joint":
        if self.given is None:
            raise NotAvailableError("given_busy applies to joint(residual_busy_period, workload) only")
        return replace(self.given, is_swapped=self.is_swapped)

    def lst(self, a: Ratio, b: Ratio) -> Ratio:
        a, b = (b, a) if self.is_swapped else (a, b)
        require_right_half_plane(a)
        require_right_half_plane(b)
        return series.limit(self.transform, a, b)

    def moment(self, i: Ratio, j: Ratio) -> Ratio:
        i, j = (j, i) if self.is_swapped else (i, j)
        for order in (i, j, i + j):
            require_whole(order, "the order of a moment", most=limits.MOMENT_ORDER)
        if not i or not j:
            return self.first.moment(i) if i else self.second.moment(j)
        if i.integer is None or j.integer is None:
            raise NeedsNumbers
        # Along the ray b = y·a, the coefficient of a^(i + j) is a polynomial in y: one series does for two.
        y, a = sp.Dummy("y"), self.first.near_zero()
        along = unfolded(series.coefficient_in(self.transform(a, a * ratio(y)), a, i.integer + j.integer), y)
        origin = Series.about(ZERO)
        if all(atom == y or y not in atom.free_symbols for atom in along.atoms):
            in_y = taylor_series(along.numerator, y, origin) / taylor_series(along.denominator, y, origin)
        else:
            in_y = origin.lift(expansion(factored(along), y, origin))
        return (-1) ** (i.integer + j.integer) * factorial(i.integer) * factorial(j.integer) * in_y[j.integer]

    def covariance(self) -> Ratio:
        return self.moment(ONE, ONE) - self.first.mean() * self.second.mean()

    def correlation(self) -> Ratio:
        return self.covariance() / ratio(square_root(self.first.variance() * self.second.variance()))
