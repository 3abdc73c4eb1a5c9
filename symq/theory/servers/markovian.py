"""The queues whose number present is a birth–death chain: Erlang's B, C and A, Engset's, and machine repair.

With n present, customers arrive at rate λ, or (N − n)λ from N sources, and leave at rate min(n, c)μ + max(n − c, 0)θ.
Only the mean of a law matters if all who are in that stage are in it at once. So the time that a source spends away may
have any law, and so may the service where nobody waits.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

from symq.algebra.core import nodes
from symq.algebra.core.ratio import ZERO, Ratio
from symq.algebra.form.parts import part
from symq.description.model import Model
from symq.description.options import DISCIPLINES
from symq.errors import NotAvailableError
from symq.theory.birth_death import Piece, birth_death, n
from symq.theory.guide import Check, Fresh, Relation
from symq.theory.servers.base import BLIND_ORDERS, SIZES, Occupancy, nobody_waits
from symq.theory.servers.lines import MarkovLine
from symq.theory.servers.waits import Waits, exponential_wait
from symq.theory.state_law import StateLaw
from symq.theory.stretch import at, kept
from symq.variables import Time


class _BirthDeath(Occupancy):
    @staticmethod
    def _has_markov_arrivals(model: Model) -> bool:
        return model.population is not None or model.arrival.exponential_rate is not None

    def premises(self, fresh: Fresh) -> Iterator[Relation]:
        return self._reasoning(fresh).of_birth_and_death()

    def checks(self, fresh: Fresh) -> Iterator[Check]:
        return super().checks(fresh) if self.theta and self.most else self._reasoning(fresh).checks()

    @property
    def birth(self) -> Ratio:
        return self.lam if self.model.population is None else self.lam * (self.model.population - n)

    @cached_property
    def present(self) -> StateLaw:
        if nobody_waits(self.model):
            return birth_death([Piece(self.most, self.birth, n * self.mu)], name="")
        if not self.model.is_always_stable:
            self.require_stable()
        queueing = Piece(self.most, self.birth, self.c * self.mu + (n - self.c) * self.theta)
        if self.c == 1:
            return birth_death([queueing])
        return birth_death([Piece(self.c, self.birth, n * self.mu), queueing])

    @property
    def customer_rate(self) -> Ratio:
        return self.lam if self.model.population is None else self.lam * part(self.model.population - self._mean_in)

    @cached_property
    def _mean_in(self) -> Ratio:
        """With a population, the mean number present. Those who are admitted are served or abandon."""
        if self.c == 1 or nobody_waits(self.model):
            mean = self.present.expectation(n)
            return mean if self.c == 1 else kept("EL", mean)
        lost = at(self.birth, self.most) * self.present.probability(self.most) if self.loses and self.most else ZERO
        arriving = at(self.birth, ZERO) - lost
        return kept("EL", (arriving + (self.mu - self.theta) * self._mean_queue()) / (self.lam + self.mu))

    def _mean_present(self) -> Ratio:
        return super()._mean_present() if self.model.population is None else self._mean_in

    @cached_property
    def found(self) -> StateLaw:
        if self.model.population is None:
            return self.present
        return replace(self.present, bias=self.birth / self.customer_rate)


class Insensitive(_BirthDeath):
    title = "M/G/c/c, M/G/∞, and Engset's queue with any laws"
    understands = SIZES | {"patience"} | DISCIPLINES.keys() - {"fcfs", "priority", "preemptive-priority"}

    @classmethod
    def applies(cls, model: Model) -> bool:
        # Sources whose times are all on one lattice may keep the phases in which they began.
        is_lattice = model.arrival.has_atoms and model.service.has_atoms
        return cls._has_markov_arrivals(model) and nobody_waits(model) and not is_lattice

    @cached_property
    def _for_moments(self) -> StateLaw:
        if not self.loses or self.most is None or self.model.population is not None:
            return self.present
        return replace(self.present, unit=self.blocking_probability() / self.present.segments[0].weight(self.most))

    @cached_property
    def found(self) -> StateLaw:
        """A source that arrives finds the law of the queue with the other sources alone."""
        if self.model.population is None or not self.loses:
            return super().found
        return birth_death([Piece(self.most, at(self.birth, n + 1), n * self.mu)], name="")

    @property
    def admitted_rate(self) -> Ratio:
        return super().admitted_rate if self.model.population is None else self._mean_in * self.mu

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
        return kept("C", self.wait_probability())

    @cached_property
    def _for_moments(self) -> StateLaw:
        if self.model.is_always_stable:
            return self.present
        return replace(self.present, unit=self.present.unit * self._erlang_c / self.wait_probability())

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
