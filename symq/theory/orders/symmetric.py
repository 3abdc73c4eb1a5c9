"""M/G/1 under processor sharing, and under preemptive last come first served.

In both, the number present is geometric with ratio ρ whatever the service law, each customer present has class k
with chance ρₖ/ρ, and a customer of size x stays x/(1 − ρ) on average.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from typing import ClassVar

from symq.algebra.core.ratio import ONE, Ratio
from symq.algebra.form.parts import part
from symq.laws import Deterministic
from symq.theory.base import quantity
from symq.theory.guide import Check, Fresh, Relation
from symq.theory.orders.borrowing import first_come_twin, names_in
from symq.theory.orders.groups import ByGroup, Group, by_relation, little, variance_against_transform
from symq.theory.orders.times import by_moments, from_zero
from symq.theory.plain.mg1 import MG1
from symq.variables import Count, Time
from symq.variables.shapes import at_least

_GEOMETRIC = "the geometric law of a symmetric queue"


class Symmetric(ByGroup):
    rank = 30

    @property
    def free(self) -> Ratio:
        self.require_stable()
        return 1 - self.rho

    @property
    def rate_with_work(self) -> Ratio:
        """That of the arrivals who hold anyone up."""
        return self.lam * (1 - self.B.atom_at_zero)

    def _step(self, group: Group) -> Ratio:
        free, load = self.free, group.rate * group.law.raw_moment(1)
        return self.rho if group.number is None else load / (free + load)

    def present(self, group: Group) -> Count:
        return Count.geometric(self._step(group), self._step(group))

    def waiting(self, group: Group) -> Count:
        """All but one."""
        return Count.geometric(self._step(group), self.rho * self._step(group))

    def source(self, name: str) -> str:
        return _GEOMETRIC if name.startswith("number") else super().source(name)

    @quantity()
    def number_at_arrival(self) -> Count:
        return self.number_in_system()

    def relations(self, fresh: Fresh) -> dict[str, Relation]:
        found: dict[str, Relation] = {}
        for of in ("", *self.prefixes):
            reason = "A customer of size x stays x/(1 − ρ) on average"
            found |= by_relation(reason, self.result, f"{of}sojourn_time.mean", f"{of}service.mean/(1 - q.load)")
            wait = f"{of}sojourn_time.mean - {of}service.mean"
            found |= by_relation("The wait is the sojourn less the service", "", f"{of}waiting_time.mean", wait)
        return found

    def checks(self, fresh: Fresh) -> Iterator[Check]:
        for of in ("", *self.checked_prefixes):
            yield from little(of)


class PreemptiveLcfs(Symmetric):
    """A customer stays for the busy period that its own service starts."""

    title = "M/G/1, preemptive last come first served"
    understands = frozenset({"preemptive-lcfs", "classes"})
    why_root: ClassVar[Mapping[str, str]] = MG1.why_root
    result = "Rosenkrantz, (3)"

    @cached_property
    def plain(self) -> MG1:
        return MG1(first_come_twin(self.model))

    @property
    def aliases(self) -> list[Ratio]:
        return [self.rho, *names_in(self.plain.model)]

    def must_wait(self, group: Group) -> Ratio:
        self.require_stable()
        return 1 - group.law.transform(self.rate_with_work)

    def _stretched(self, group: Group, share: Ratio) -> Time:
        """The moments of the interruptions (`share` is ρ), or of those with the service (it is 1)."""
        free, own = self.free, group.law.time()

        def variance() -> Ratio:
            brought = self.lam * self.plain.B.raw_moment(2)
            return part(part(own.variance()) * share**2 / free**2) + part(own.mean() * brought / free**3)

        return Time(
            near_zero=self.plain.near_zero, known_mean=lambda: share * own.mean() / free, known_variance=variance
        )

    def sojourn(self, group: Group) -> Time:
        self.require_stable()
        busy = self.plain.busy_period()
        if group.law == self.B:
            return replace(busy, extras={})
        if isinstance(group.law, Deterministic):
            return busy.member("given_work")(group.law.value)
        return replace(
            self._stretched(group, ONE),
            transform=lambda s: group.law.transform(self.plain.exponent.Phi(s)),
            **at_least(group.law, self.B),
        )

    def wait(self, group: Group) -> Time:
        return replace(
            self._stretched(group, self.rho),
            transform=lambda s: group.law.transform(self.plain.exponent.Phi(s) - s),
            **from_zero(lambda: 1 - self.must_wait(group), [self.B], []),
        )

    def checks(self, fresh: Fresh) -> Iterator[Check]:
        yield from super().checks(fresh)
        yield variance_against_transform("waiting_time")


class Sharing(Symmetric):
    """With exponential service of rate μ, the variance of the stay of a customer of size x is known too."""

    title = "M/G/1 with processor sharing"
    understands = frozenset({"ps", "classes"})
    result = "the linear mean of processor sharing"

    def must_wait(self, group: Group) -> Ratio:
        nothing = group.law.atom_at_zero
        return 1 - nothing - self.free * (group.law.transform(self.rate_with_work) - nothing)

    def waiting(self, group: Group) -> Count:
        """No class can be said to hold the one place in service, so a class has only its mean."""
        count = super().waiting(group)
        return count if group.number is None else Count(known_mean=count.mean)

    def _stretched(self, group: Group, share: Ratio) -> Time:
        free, own, mu = self.free, group.law, self.B.exponential_rate

        def second() -> Ratio:
            gap = mu * free
            spread = 2 * self.rho / (gap * free) ** 2 * (gap * own.raw_moment(1) - 1 + own.transform(gap))
            return part(share**2 * own.raw_moment(2) / free**2) + part(spread)

        moments = [lambda: share * own.raw_moment(1) / free, *[second] * (mu is not None)]
        order = "processor sharing" + " with this service law" * (mu is None)
        return by_moments(
            order, *moments, positive=lambda: 1 - own.atom_at_zero if share == 1 else self.must_wait(group)
        )

    def sojourn(self, group: Group) -> Time:
        return self._stretched(group, ONE)

    def wait(self, group: Group) -> Time:
        return self._stretched(group, self.rho)
