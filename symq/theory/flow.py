"""A stable queue that loses nobody, with any laws: all who arrive are served.

λ is the rate of customers, and c the number of servers. The source is Little's law, applied to the servers.
"""

from symq.algebra.core.ratio import ZERO, Ratio
from symq.description.options import DISCIPLINES, STARTS
from symq.errors import NotAvailableError
from symq.theory.base import Theory, quantity
from symq.variables import Count

_BALANCE = "the balance of flow"


class Flow(Theory):
    title = "every queue that loses nobody"
    understands = frozenset({*STARTS, *DISCIPLINES, "servers", "infinite servers", "classes", "batch"} - {"fcfs"})
    rank = 90

    def _require_equilibrium(self) -> None:
        if not self.model.has_infinite_servers:
            self.require_stable()

    @quantity(_BALANCE)
    def throughput(self) -> Ratio:
        self._require_equilibrium()
        return self.customer_rate

    @quantity(_BALANCE)
    def blocking_probability(self) -> Ratio:
        return ZERO

    @quantity(_BALANCE)
    def abandonment_probability(self) -> Ratio:
        return ZERO

    def _require_ordinary_services(self) -> None:
        if self.model.first_service is not None:
            raise NotAvailableError(
                "with a first_service, this needs the length of a cycle, which no theory gives here"
            )
        self._require_equilibrium()

    @quantity("Little's law")
    def utilization(self) -> Ratio:
        self._require_ordinary_services()
        return ZERO if self.model.has_infinite_servers else self.rho

    @quantity("Little's law")
    def busy_servers(self) -> Count:
        self._require_ordinary_services()
        return Count.bernoulli(self.rho) if self.model.servers is None else Count(known_mean=self.offered_load)
