"""GI/G/1 under preemptive last come first served, also with an exceptional first service: Li and Niu, (33) to (37).

The customers present form a stack. Each stays for the busy period that its own service starts. An ordinary service
is interrupted r = E m(S) = 1 − p₀ times on average, so an arrival finds a geometric number. What is left of each
service that it finds is an independent Ψ, which is that of the exceptional service for the oldest customer.
"""

from collections.abc import Iterator
from dataclasses import replace

from symq.algebra.core.folding import power
from symq.algebra.core.ratio import ONE, Ratio
from symq.description.model import Model
from symq.theory.base import LI_NIU, quantity
from symq.theory.guide import Check, Fresh
from symq.theory.orders.borrowing import Borrowing, lenders
from symq.theory.orders.groups import little
from symq.theory.orders.times import by_moments
from symq.variables import Count, Time
from symq.variables.base import require_nonnegative, require_whole

_STACK = f"{LI_NIU}, (33) and (34)"
_ORDER = "preemptive last come first served with these laws"


class Stack(Borrowing):
    title = "GI/G/1, preemptive last come first served"
    understands = frozenset({"preemptive-lcfs", "first_service"})
    rank = 35

    @classmethod
    def applies(cls, model: Model) -> bool:
        return model.discipline is not None and any(lenders(cls.twin_of(model), "opening_residual"))

    def _found_busy(self, twin: Model) -> Ratio:
        """One arrival in each cycle finds the system empty."""
        self.require_stable()
        return 1 - 1 / self.borrowed("number_served", twin=twin).mean()

    @quantity(_STACK)
    def number_at_arrival(self) -> Count:
        return Count.geometric(self._found_busy(self.twin.plain), self._found_busy(self.twin))

    @quantity(f"{LI_NIU}, (34)")
    def remaining_probability(self, j: Ratio, x1: Ratio, x: Ratio) -> Ratio:
        require_whole(j, "the number found", least=1)
        for level in (x1, x):
            require_nonnegative(level, "a remaining service")
        oldest, others = (self.borrowed("opening_residual", twin=twin) for twin in (self.twin, self.twin.plain))
        return self.number_at_arrival().pmf(j) * oldest.sf(x1) * (ONE if j == 1 else power(others.sf(x), j - 1))

    @quantity(f"{_STACK}; an arrival who finds n is served while n + 1 are present")
    def number_in_queue(self) -> Count:
        return Count.geometric(self._found_busy(self.twin.plain), self.rho * self._found_busy(self.twin))

    @quantity(f"{_STACK}; an arrival who finds n is served while n + 1 are present")
    def number_in_system(self) -> Count:
        step, waiting, busy = self._found_busy(self.twin.plain), self.number_in_queue(), self._serving()
        if self.model.first_service is None:
            return Count.geometric(step, self.rho)
        return Count.from_tail(
            lambda n: (
                Count.bernoulli(busy - self.rho * self._found_busy(self.twin) / step).sf(n) + waiting.sf(n) / step
            ),
            transform=lambda z: 1 - busy + z * (waiting._transform(z) - 1 + busy),
        )

    def _serving(self) -> Ratio:
        first, ordinary = self.model.first_service or self.B, self._found_busy(self.twin)
        return self.lam * (1 - ordinary) * first.raw_moment(1) + self.rho * ordinary

    @quantity("a customer stays for the busy period that it starts")
    def sojourn_time(self) -> Time:
        self.require_stable()
        if self.model.first_service is None:
            return replace(self.borrowed("busy_period"), extras={})
        return by_moments(_ORDER, lambda: self.number_in_system().mean() / self.lam)

    @quantity("Little's law")
    def waiting_time(self) -> Time:
        return by_moments(_ORDER, lambda: self.number_in_queue().mean() / self.lam)

    def checks(self, fresh: Fresh) -> Iterator[Check]:
        if self.model.first_service is None:
            yield next(little())
        yield Check("the share of time in which the server serves", "number_in_system.sf(0) = utilization")
