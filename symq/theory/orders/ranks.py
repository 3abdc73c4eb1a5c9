"""What the priority queues share. Class 1 is the highest, and the letters are those of `levels`.

A customer of class k finds some work that it cannot pass, and then lets in the busy periods of the classes above:
the transform of that work is taken at u = Φₖ₋₁(s). The work is the wait of an M/G/1 queue of classes 1 to k, to which
the services of lower classes are vacations, or are unseen if they can be preempted.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from typing import ClassVar

from symq.algebra.analysis.series import Value
from symq.algebra.core import nodes
from symq.algebra.core.ratio import ZERO, Ratio, total
from symq.algebra.deciding.region import Condition, current, require
from symq.algebra.form.parts import part
from symq.errors import InputError, UnstableError
from symq.laws import Deterministic, Law
from symq.theory.base import quantity
from symq.theory.guide import Check, Fresh, Relation
from symq.theory.orders.groups import (
    ByGroup,
    Group,
    OfClass,
    by_relation,
    groups_of,
    little,
    variance_against_transform,
)
from symq.theory.orders.levels import Levels
from symq.theory.orders.sizes import likelihoods
from symq.theory.orders.times import one_of
from symq.theory.plain.mg1 import MG1
from symq.values import inputs
from symq.variables import Count, Time
from symq.variables.base import require_nonnegative

KLEINROCK = "Kleinrock's conservation law"
MOST_CLASSES_WRITTEN_OUT, _MOST_ALIASES = 6, 12


class ByPriority(ByGroup):
    """A subclass answers for one class, and this one for all customers together."""

    rank = 30
    why_root: ClassVar[Mapping[str, str]] = MG1.why_root

    @cached_property
    def groups(self) -> list[Group]:
        return groups_of(self.model)

    @cached_property
    def levels(self) -> Levels:
        return Levels(self.groups, self.rho, self.model.conditions)

    @property
    def aliases(self) -> list[Ratio]:
        names = self.levels.totals.names
        return [self.rho, *(names if len(names) <= _MOST_ALIASES else [])]

    def stability_of(self, k: int) -> Condition:
        """That classes 1 to k together bring less work than can be done."""
        if k == len(self.groups):
            return self.stability
        load = total(x.rate * x.law.raw_moment(1) for x in self.groups[:k]) / (self.model.servers or 1)
        is_infinite = nodes.MissingMoment in nodes.kinds_in(*load.atoms)
        shown = "infinite" if is_infinite else "1 or more" if load.free_symbols else inputs.short(load)
        message = f"class {k} is unstable: with the classes above it, its load is {shown}, and must be below 1"
        return Condition(ZERO if is_infinite else 1 - load, "positive", message, False, UnstableError)

    @cached_property
    def _last_not_overloaded(self) -> int:
        down = range(len(self.groups), 0, -1)
        return next((k for k in down if current().holds(self.stability_of(k)) is not False), 0)

    def last_stable(self, k: int) -> int:
        """The lowest class that is served in full, which must be class k or below. It is taken as low as can be."""
        last = max(k, self._last_not_overloaded)
        require(self.stability_of(last))
        return last

    def with_sizes(self, time_of: Callable[[Group], Time], group: Group) -> Time:
        if group.number is not None:
            return super().with_sizes(time_of, group)

        def given_size(x: Ratio) -> Time:
            require_nonnegative(x, "a size")
            chances = likelihoods([own.law for own in self.groups], x)
            found = [(own.rate * p, own) for p, own in zip(chances, self.groups, strict=True) if p]
            whole = total(weight for weight, _ in found)
            require(Condition(whole, "positive", "no class has customers of that size", False, InputError))
            times = [time_of(own._replace(law=Deterministic(x))) for _, own in found]
            return one_of([weight for weight, _ in found], times, whole)

        return replace(self._of_all(time_of), extras={"given_size": given_size})

    def _of_all(self, time_of: Callable[[Group], Time]) -> Time:
        self.require_stable()
        return one_of([x.rate for x in self.groups], list(map(time_of, self.groups)), self.lam)

    @quantity()
    def wait_probability(self) -> Ratio:
        self.require_stable()
        return total(x.rate * self.must_wait(x) for x in self.groups) / self.lam

    @quantity()
    def sojourn_time(self) -> Time:
        def mean() -> Ratio:
            return part(self._of_all(self.wait).mean()) + part(self._serving / self.lam)

        return replace(super().sojourn_time(), known_mean=mean)

    @property
    def _serving(self) -> Ratio:
        """The mean number in service."""
        return self.rho * (self.model.servers or 1)

    @quantity("Little's law")
    def number_in_queue(self) -> Count:
        return Count(known_mean=lambda: self.lam * self._of_all(self.wait).mean())

    @quantity("Little's law")
    def number_in_system(self) -> Count:
        return Count(known_mean=lambda: self.number_in_queue().mean() + self._serving)

    @quantity("Little's law; Poisson arrivals see time averages")
    def number_at_arrival(self) -> Count:
        return self.number_in_system()

    @quantity()
    def of_class(self, k: Ratio) -> OfClass:
        def throughput() -> Ratio:
            require(self.stability_of(int(k.number)))
            return self.groups[int(k.number) - 1].rate

        members = super().of_class(k)
        members.extras["throughput"] = throughput
        return members

    def arrivals_during(self, time: Time, group: Group) -> Count:
        """Within a class nobody overtakes, so a customer leaves behind those of its class who came after it."""
        return self.count(lambda z: time._transform(group.rate * (1 - z)), time, group)

    def count(self, transform: Callable[[Value], Value], time: Time, group: Group) -> Count:
        """The mean comes from the generating function, so that Little's law checks it. It is printed by that law."""
        return Count(transform=transform, written={"mean": lambda: group.rate * part(time.mean())})

    def waiting(self, group: Group) -> Count:
        return self.arrivals_during(self.wait(group), group)

    def present(self, group: Group) -> Count:
        return self.arrivals_during(self.sojourn(group), group)

    def laws(self, through: int) -> list[Law]:
        return [x.law for x in self.groups[:through]]

    def load_text(self, k: int) -> str:
        return "".join(f" - {of}load" for of in self.prefixes[:k])

    def free_text(self, k: int) -> str:
        """The denominator of Cobham's formula."""
        return "*".join(f"(1{self.load_text(j)})" for j in (k - 1, k) if j)

    @property
    def written_prefixes(self) -> list[str]:
        """Those of the classes for which a derivation writes out a formula over all classes."""
        return self.prefixes if self.is_stable is not False and len(self.groups) <= MOST_CLASSES_WRITTEN_OUT else []

    def residual_text(self, k: int) -> str:
        return " + ".join(f"{of}service.moment(2)/{of}arrival.mean" for of in self.prefixes[:k])

    def relations(self, fresh: Fresh) -> dict[str, Relation]:
        found = super().relations(fresh)
        if len(self.groups) <= MOST_CLASSES_WRITTEN_OUT:
            shares = " + ".join(f"{of}waiting_time.mean/{of}arrival.mean" for of in self.prefixes)
            reason = "A customer has each class in proportion to its rate"
            found |= by_relation(reason, "", "waiting_time.mean", f"arrival.mean*({shares})")
        return found

    def checks(self, fresh: Fresh) -> Iterator[Check]:
        for k, of in enumerate(self.prefixes, 1):
            if of in self.checked_prefixes and current().holds(self.stability_of(k)) is not False:
                yield from little(of)
                yield variance_against_transform(f"{of}waiting_time")


def work_found(levels: Levels, k: int, last: int, idle: Ratio) -> Time:
    """What class k cannot pass, if the services of the classes down to `last` are not interrupted for it."""

    def transform(u: Value) -> Value:
        below = u - levels.work(0, k - 1, u) - levels.work(k - 1, k, u)
        return part(part(idle) * u + levels.work(k, last, u)) / part(below)

    def mean() -> Ratio:
        return levels.moment(2, last) / levels.free(k) / 2

    def variance() -> Ratio:
        free, second = levels.free(k), levels.moment(2, last)
        spread = second**2 if k == last else second * part(2 * levels.moment(2, k) - second)
        return part(levels.moment(3, last) / free / 3) + part(spread / (4 * free**2))

    return Time(transform=transform, known_mean=mean, known_variance=variance)
