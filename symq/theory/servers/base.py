"""What follows from the law of the number present, whatever theory gave that law.

There are c servers, room for K and N sources. Arrivals who find room are *admitted*.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import ClassVar

from symq.algebra.core.ratio import ONE, ZERO, Ratio
from symq.algebra.deciding.region import Condition, is_nonnegative, require
from symq.algebra.form.parts import part
from symq.description.model import Model
from symq.errors import NotAvailableError
from symq.theory.base import Theory, alias, quantity
from symq.theory.guide import Check, Fresh, Relation
from symq.theory.servers.reasoning import Reasoning
from symq.theory.state_law import StateLaw
from symq.theory.stretch import kept
from symq.variables import Count, Time

SIZES = frozenset({"servers", "infinite servers", "capacity", "population"})
BLIND_ORDERS = frozenset({"lcfs", "random"})
"""These neither interrupt a service nor look at its length, so they change no count and no mean."""

_LAW, _FLOW, _LITTLE = "the law of the number present", "the balance of flow", "Little's law"


def nobody_waits(model: Model) -> bool:
    servers = model.servers or ONE
    rooms = (x for x in (model.capacity, model.population) if x is not None)
    return model.has_infinite_servers or any(is_nonnegative(servers - room) for room in rooms)


class Occupancy(Theory):
    letters_themselves: ClassVar[tuple[str, ...]] = ("load", "offered_load")

    def __init__(self, model: Model) -> None:
        super().__init__(model)
        self.mu = 1 / self.mean_service
        self.theta = ZERO if model.patience is None or nobody_waits(model) else 1 / model.patience.raw_moment(1)

    @cached_property
    def most(self) -> Ratio | None:
        """The most customers present; None if there is no bound."""
        K, N = self.model.capacity, self.model.population
        if K is None or N is None or is_nonnegative(K - N):
            return N or K
        require(Condition(N - K, "nonnegative", "this formula is for a capacity of at most the population", False))
        return K

    @cached_property
    def c(self) -> Ratio:
        """The number of servers that can be busy at once, if there is a bound."""
        servers = self.model.servers or ONE
        if self.most is not None:
            if nobody_waits(self.model):
                return self.most
            require(Condition(self.most - servers, "nonnegative", "this formula is for no spare servers", False))
        return servers

    @property
    def loses(self) -> bool:
        """Whether an arrival may find no room."""
        return self.model.capacity is not None and self.most != self.model.population

    @property
    def aliases(self) -> list[Ratio]:
        work = self.lam * self.mean_service
        if self.model.population is not None:
            return [alias("r", work)]
        if self.model.servers is None:
            return [self.rho]
        if nobody_waits(self.model):
            return [alias("a", work)]
        return [self.rho] if self.model.servers == 2 else [self.rho, alias("a", work)]

    def _reasoning(self, fresh: Fresh) -> Reasoning:
        return Reasoning(self.model, fresh, self.c, self.most, not nobody_waits(self.model), self.loses)

    def relations(self, fresh: Fresh) -> dict[str, Relation]:
        return {relation.left: relation for relation in self._reasoning(fresh).relations()}

    def checks(self, fresh: Fresh) -> Iterator[Check]:
        reasoning = self._reasoning(fresh)
        return reasoning.at_small_sizes(reasoning.checks())

    @property
    def present(self) -> StateLaw:
        """At a random time."""
        raise NotImplementedError

    @property
    def found(self) -> StateLaw:
        """By an arrival, lost or not."""
        raise NotImplementedError

    @cached_property
    def admitted(self) -> StateLaw:
        """What an admitted arrival finds."""
        if not self.loses or self.most is None:
            return self.found
        return replace(self.found, last=self.most - 1, bias=self.found.bias / (1 - self.blocking_probability()))

    @property
    def admitted_rate(self) -> Ratio:
        return self.customer_rate * part(1 - self.blocking_probability())

    @quantity(_LAW)
    def number_in_system(self) -> Count:
        return replace(self._count(), known_mean=self._mean_present)

    def _mean_present(self) -> Ratio:
        return self._mean_busy() if nobody_waits(self.model) else part(self._mean_busy()) + part(self._mean_queue())

    def _mean_queue(self) -> Ratio:
        mean = ZERO if nobody_waits(self.model) else self._for_moments.excess(self.c).mean()
        return kept("Lq", mean) if self.model.is_always_stable and self.c != 1 else mean

    def _count(self) -> Count:
        return replace(self.present.count(), known_moment=self._for_moments.count().known_moment)

    @property
    def _for_moments(self) -> StateLaw:
        """The law `present`, written in the letters that suit its moments."""
        return self.present

    def _mean_busy(self) -> Ratio:
        return self.throughput() * self.mean_service

    @quantity(_LAW)
    def number_at_arrival(self) -> Count:
        return self.found.count()

    @quantity(_LAW)
    def number_in_queue(self) -> Count:
        return Count.constant(ZERO) if nobody_waits(self.model) else self._queue()

    def _queue(self) -> Count:
        return replace(self._for_moments.excess(self.c), known_mean=self._mean_queue)

    @quantity(_LAW)
    def busy_servers(self) -> Count:
        if nobody_waits(self.model):
            return replace(self._count(), known_mean=self._mean_busy)
        moment = self._for_moments.capped(self.c).known_moment
        return replace(self.present.capped(self.c), known_mean=self._mean_busy, known_moment=moment)

    @quantity(_LAW)
    def blocking_probability(self) -> Ratio:
        return kept("P_b", self.found.probability(self.most)) if self.loses and self.most is not None else ZERO

    @quantity(_LAW)
    def wait_probability(self) -> Ratio:
        return ZERO if nobody_waits(self.model) else self.admitted.expectation(low=self.c)

    @quantity(_FLOW)
    def abandonment_probability(self) -> Ratio:
        return self.theta and self.theta * self._mean_wait()

    @quantity(_FLOW)
    def throughput(self) -> Ratio:
        if not self.model.is_always_stable:
            self.require_stable()
        return self.admitted_rate - (self.theta and self.theta * self._mean_queue())

    @quantity(_LITTLE)
    def utilization(self) -> Ratio:
        if self.model.has_infinite_servers:
            return ZERO
        return self._mean_busy() / (self.model.servers or ONE)

    def _mean_wait(self) -> Ratio:
        return self._mean_queue() / self.admitted_rate

    def _mean_sojourn(self) -> Ratio:
        return part(self._mean_wait()) + part((1 - self.abandonment_probability()) * self.mean_service)

    def _times_in_order(self) -> tuple[Time, Time]:
        """The wait and the sojourn, first come first served."""
        raise NotImplementedError

    def _times(self) -> tuple[Time, Time]:
        if nobody_waits(self.model):
            return Time.exponential(ONE, ZERO), self.B.time()
        if self.model.discipline is None:
            wait, sojourn = self._times_in_order()
        else:
            wait, sojourn = Time(tail=self._chance_of_any_wait), Time()
        return replace(wait, known_mean=self._mean_wait), replace(sojourn, known_mean=self._mean_sojourn)

    def _chance_of_any_wait(self, t: Ratio) -> Ratio:
        if t:
            raise NotAvailableError("symq has only the mean wait of this queue; symq simulate can estimate the rest")
        return self.wait_probability()

    @quantity("the law of what an admitted customer finds")
    def waiting_time(self) -> Time:
        return self._times()[0]

    @quantity("the law of what an admitted customer finds")
    def sojourn_time(self) -> Time:
        return self._times()[1]
