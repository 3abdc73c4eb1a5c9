"""The queues whose number present is a birth–death chain: Erlang's B, C and A, Engset's, and machine repair.

With n present, customers arrive at rate λ, or (N − n)λ from N sources, and leave at rate min(n, c)μ + max(n − c, 0)θ.
Only the mean of a law matters if all who are in that stage are in it at once. So the time that a source spends away may
have any law, and so may the service where nobody waits.
"""

from dataclasses import replace
from functools import cached_property

from symq.algebra.core import nodes
from symq.algebra.core.folding import factored
from symq.algebra.core.ratio import Ratio
from symq.description.model import Model
from symq.description.options import DISCIPLINES
from symq.errors import NotAvailableError
from symq.theory.base import quantity
from symq.theory.birth_death import Piece, birth_death, n
from symq.theory.servers.base import BLIND_ORDERS, SIZES, Occupancy, nobody_waits
from symq.theory.servers.lines import MarkovLine
from symq.theory.servers.waits import Waits, exponential_wait
from symq.theory.state_law import StateLaw
from symq.theory.stretch import at
from symq.variables import Count, Time

BALANCE = "the balance equations of a birth–death chain"


class _BirthDeath(Occupancy):
    @staticmethod
    def _has_markov_arrivals(model: Model) -> bool:
        return model.population is not None or model.arrival.exponential_rate is not None

    @property
    def birth(self) -> Ratio:
        return self.lam if self.model.population is None else self.lam * (self.model.population - n)

    @cached_property
    def present(self) -> StateLaw:
        if nobody_waits(self.model):
            return birth_death([Piece(self.most, self.birth, n * self.mu)])
        if not self.model.is_always_stable:
            self.require_stable()
        queueing = Piece(self.most, self.birth, self.c * self.mu + (n - self.c) * self.theta)
        if self.c == 1:
            return birth_death([queueing])
        return birth_death([Piece(self.c, self.birth, n * self.mu), queueing])

    @property
    def customer_rate(self) -> Ratio:
        return self.lam if self.model.population is None else self.present.expectation(self.birth)

    @cached_property
    def found(self) -> StateLaw:
        return replace(self.present, bias=self.birth / self.customer_rate)


class Insensitive(_BirthDeath):
    title = "M/G/c/c, M/G/∞, and Engset's queue with any laws"
    understands = SIZES | {"patience"} | DISCIPLINES.keys() - {"fcfs", "priority", "preemptive-priority"}

    @classmethod
    def applies(cls, model: Model) -> bool:
        # Sources whose times are all on one lattice may keep the phases in which they began.
        is_lattice = model.arrival.has_atoms and model.service.has_atoms
        return cls._has_markov_arrivals(model) and nobody_waits(model) and not is_lattice

    def __init__(self, model: Model) -> None:
        super().__init__(model)
        if isinstance(self.mean_service.expr, nodes.MissingMoment):
            raise NotAvailableError("the mean service time is infinite, so this queue has no equilibrium")


class MMc(_BirthDeath):
    title = "M/M/c, with any of a capacity, a population and exponential patience"
    understands = SIZES | {"patience"} | BLIND_ORDERS

    @classmethod
    def applies(cls, model: Model) -> bool:
        laws = (law for law in (model.service, model.patience) if law is not None)
        is_markovian = cls._has_markov_arrivals(model) and all(law.exponential_rate is not None for law in laws)
        return is_markovian and bool(model.features - BLIND_ORDERS) and not nobody_waits(model)

    @cached_property
    def _erlang_c(self) -> Ratio:
        chance = super().wait_probability()
        return Ratio.atom(nodes.Named("C", factored(chance))) if chance.atoms else chance

    @cached_property
    def _by_erlang_c(self) -> StateLaw:
        """The same law, with its moments in terms of Erlang's C where there is neither a bound nor patience."""
        if self.model.is_always_stable:
            return self.present
        return replace(self.present, unit=self.present.unit * self._erlang_c / super().wait_probability())

    @quantity(BALANCE)
    def number_in_system(self) -> Count:
        return replace(self.present.count(), known_moment=self._by_erlang_c.count().known_moment)

    @quantity(BALANCE)
    def number_in_queue(self) -> Count:
        return self._by_erlang_c.excess(self.c)

    def _line_from(self, level: Ratio) -> MarkovLine:
        first = self.admitted.unit * at(self.admitted.bias, level) * self.admitted.segments[-1].weight(level)
        return MarkovLine(
            rate=self.c * self.mu,
            last=None if self.most is None else self.most - 1 - level,
            theta=self.theta,
            first=first,
            birth=at(self.birth, n + level + 1),
        )

    def _times_in_order(self) -> tuple[Time, Time]:
        if not self.model.is_always_stable:
            return exponential_wait(self._erlang_c, self.c * self.mu - self.lam, self.mu)
        return Waits(self.admitted, self.c, self.mu, self._line_from, self._mean_wait).times()
