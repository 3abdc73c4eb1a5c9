"""M/G/1/K, from the chain at departures.

A departure leaves n behind with a chance πₙ in proportion to the xₙ of `crossings`, for n < K, and that is also what an
admitted arrival finds. Poisson arrivals see time averages, so n are present with chance πₙ/(π₀ + ρ).
"""

from collections.abc import Iterator
from functools import cached_property
from math import factorial

from symq.algebra.analysis import series
from symq.algebra.analysis.series import Coefficients, Value
from symq.algebra.core import nodes
from symq.algebra.core.folding import named
from symq.algebra.core.ratio import ONE, ZERO, Ratio, product
from symq.description.model import Model
from symq.errors import NotAvailableError
from symq.theory.guide import Fresh, Relation
from symq.theory.servers.base import BLIND_ORDERS, Occupancy, nobody_waits
from symq.theory.servers.crossings import Crossings
from symq.theory.servers.segments import Listed
from symq.theory.state_law import StateLaw
from symq.theory.stretch import n
from symq.variables import Time
from symq.variables.shapes import at_least, zero_or_spread


class MG1K(Occupancy):
    title = "M/G/1/K"
    understands = BLIND_ORDERS | {"capacity"}
    rank = 55

    @classmethod
    def applies(cls, model: Model) -> bool:
        return model.capacity is not None and model.arrival.exponential_rate is not None and not nobody_waits(model)

    def __init__(self, model: Model) -> None:
        super().__init__(model)
        assert model.capacity is not None
        self.K = model.capacity

    def premises(self, fresh: Fresh) -> Iterator[Relation]:
        return self._reasoning(fresh).of_departures()

    @cached_property
    def _crossings(self) -> Crossings:
        if isinstance(self.mean_service.expr, nodes.MissingMoment):
            raise NotAvailableError("the mean service time is infinite, so this queue has no equilibrium")
        return Crossings(self.B, self.lam, self.K)

    @cached_property
    def admitted(self) -> StateLaw:
        segment = self._crossings.segment(ZERO, self.K - 1, n)
        mass = segment.total(ONE, ONE, ZERO, self.K - 1)
        return StateLaw((segment,), self.K - 1, named("pi0", 1 / mass), mass)

    @cached_property
    def present(self) -> StateLaw:
        left, rho = self.admitted, self.load()
        full = Listed(self.K, self.K, lambda state: self._crossings.remainder(ONE, 1 - rho, ONE))
        return StateLaw((*left.segments, full), self.K, left.unit / (left.unit + rho), 1 + rho * left.mass)

    @property
    def found(self) -> StateLaw:
        return self.present

    @property
    def admitted_rate(self) -> Ratio:
        return self.lam / (self.admitted.unit + self.load())

    def _left_behind(self, z: Value) -> Value:
        """Σ πₙzⁿ."""

        def taylor(point: Ratio) -> Coefficients:
            def coefficient(j: int) -> Ratio:
                if not point:
                    return self.admitted.probability(j * ONE)
                return self.admitted.expectation(product(n - i for i in range(j)), z=point) / factorial(j) / point**j

            return coefficient

        return series.apply(taylor, z)

    def _wait_transform(self, s: Value) -> Value:
        """From the balance of the number present jointly with the rest of the service."""
        B, z, K = self.B.transform(s), 1 - s / self.lam, self.K
        growth = series.power(B, K - 1) / series.power(z, K)
        return self.admitted.unit * s * (1 - growth * B) / (s - self.lam * (1 - B)) + growth * self._left_behind(z)

    def _times_in_order(self) -> tuple[Time, Time]:
        empty, B = self.admitted.unit, self.B
        wait = Time(transform=self._wait_transform, **zero_or_spread(None if B.atom_at_zero else empty, B))
        sojourn = Time(transform=lambda s: self._wait_transform(s) * B.transform(s), **at_least(B, alone=empty))
        return wait, sojourn
