"""Infinitely many servers, with renewal arrivals.

With exponential service, the r-th binomial moment of what an arrival finds is the Cᵣ of `takacs`, and that at a random
time is a·Cᵣ₋₁/r, where a is the offered load. For other service laws there is only Little's law.
"""

from collections.abc import Iterator
from dataclasses import replace

from symq.algebra.core.ratio import Ratio, ratio
from symq.description.model import Model
from symq.errors import NotAvailableError
from symq.theory.base import quantity
from symq.theory.guide import Check, Fresh
from symq.theory.servers.base import BLIND_ORDERS, Occupancy
from symq.theory.servers.segments import from_binomial_moments
from symq.theory.servers.takacs import TAKACS, odds_product
from symq.theory.state_law import whole_order
from symq.theory.stretch import n
from symq.variables import Count


class GMInfinity(Occupancy):
    title = "G/M/∞ (moments), and G/G/∞ (means)"
    understands = BLIND_ORDERS | {"infinite servers", "patience"}
    rank = 60

    @classmethod
    def applies(cls, model: Model) -> bool:
        return model.has_infinite_servers

    def checks(self, fresh: Fresh) -> Iterator[Check]:
        if self.B.exponential_rate is not None:
            survives = "arrival.lst(1/service.mean)"
            yield Check("who survives one gap", f"number_at_arrival.mean = (number_at_arrival.mean + 1)*{survives}")
            yield Check(
                "the balance of the square",
                "number_in_system.moment(2) = offered_load*(number_at_arrival.mean + 1)",
            )

    def _count_at(self, is_at_arrival: bool) -> Count:
        def refuse(*_: Ratio) -> Ratio:
            known = "mean" if self.B.exponential_rate is None else "moments"
            raise NotAvailableError(f"symq has only the {known} of this count; symq simulate can estimate the rest")

        def binomial_moment(r: int) -> Ratio:
            if is_at_arrival or not r:
                return odds_product(self.A, self.mu, ratio(r))
            return self.offered_load() * odds_product(self.A, self.mu, ratio(r - 1)) / r

        count = Count(transform=refuse, probability=refuse, tail=refuse)
        if self.B.exponential_rate is not None:
            return replace(count, known_moment=lambda k: from_binomial_moments(n ** whole_order(k), binomial_moment))
        if is_at_arrival:
            raise NotAvailableError("this needs Poisson arrivals or exponential service; symq simulate can estimate it")
        return replace(count, known_mean=self.offered_load)

    @quantity(TAKACS)
    def number_in_system(self) -> Count:
        return self._count_at(is_at_arrival=False)

    @quantity(TAKACS)
    def busy_servers(self) -> Count:
        return self._count_at(is_at_arrival=False)

    @quantity(TAKACS)
    def number_at_arrival(self) -> Count:
        return self._count_at(is_at_arrival=True)
