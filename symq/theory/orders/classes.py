"""Classes that the server does not tell apart, and a customer's own size under first come first served.

Poisson classes merge into one Poisson stream, in which each customer has class k with chance pₖ = λₖ/λ. If the wait
does not depend on the customer's own service, it is the same for each class and each size.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace

from symq.algebra.analysis.series import Value
from symq.algebra.core.ratio import Ratio
from symq.algebra.form.parts import part
from symq.description.model import Model
from symq.description.options import FEATURES, STARTS
from symq.theory.base import Theory, quantity
from symq.theory.guide import Check, Fresh, Relation
from symq.theory.orders.borrowing import Borrowing, Labels, lenders, merged
from symq.theory.orders.groups import (
    ByGroup,
    Group,
    OfClass,
    by_relation,
    groups_of,
    has_poisson_arrivals,
    little_by_generating_function,
)
from symq.theory.orders.invariants import ORDERS, has_one_stream
from symq.variables import Count, Time

_ROOM = frozenset({"servers", "infinite servers", "capacity"})
_BLIND_STARTS = STARTS - {"first_service", "d_policy"}
"""Under those two, a customer's service and its wait are dependent."""


class EachClass(Theory):
    title = "each class of every queue"
    understands = FEATURES - {"population"}
    rank = 45

    @classmethod
    def applies(cls, model: Model) -> bool:
        return bool(model.classes)

    @property
    def aliases(self) -> list[Ratio]:
        return []

    @quantity("the definition of the load")
    def of_class(self, k: Ratio) -> OfClass:
        model = self.model
        group = groups_of(model)[int(k.number) - 1]
        rate = group.rate * self.customer_rate / self.lam

        def offered_load() -> Ratio:
            return rate * group.law.raw_moment(1)

        def throughput() -> Ratio:
            if not model.has_infinite_servers:
                self.require_stable()
            return rate

        servers = 1 if model.servers is None or model.has_infinite_servers else model.servers
        own = {"offered_load": offered_load, "load": lambda: offered_load() / servers}
        return OfClass(extras=own | ({} if model.features & {"capacity", "patience"} else {"throughput": throughput}))


class Merged(Borrowing):
    """All customers together: every quantity is that of the queue with one class and the mixed service law."""

    title = "Poisson classes that are served alike"
    understands = (ORDERS | STARTS | _ROOM | {"classes", "patience"}) - {"priority", "preemptive-priority"}
    rank = 40
    reason = "the classes merge into one Poisson stream"

    @classmethod
    def applies(cls, model: Model) -> bool:
        return bool(model.classes) and has_one_stream(model)

    @classmethod
    def twin_of(cls, model: Model) -> Model:
        return merged(model)

    @classmethod
    def shares(cls, name: str) -> bool:
        return name != "of_class"

    def relations(self, fresh: Fresh) -> dict[str, Relation]:
        return dict(self._lender.relations(fresh)) if self._lender else {}

    def checks(self, fresh: Fresh) -> Iterator[Check]:
        for kind in lenders(self.twin, "waiting_time"):
            yield from kind(self.twin).checks(fresh)


class SameWait(ByGroup, Labels):
    title = "one class or one size, when all wait alike"
    understands = _ROOM | _BLIND_STARTS | {"classes", "batch", "population", "lcfs", "random"}
    rank = 70
    result = "a customer's wait does not depend on its own service"

    @classmethod
    def applies(cls, model: Model) -> bool:
        return has_one_stream(model) and not (model.classes and model.population is not None)

    @classmethod
    def twin_of(cls, model: Model) -> Model:
        return merged(model)

    @classmethod
    def offers(cls, name: str) -> bool:
        return False

    @classmethod
    def gives(cls, model: Model, name: str) -> bool:
        is_own = name in ("waiting_time", "sojourn_time") or (name == "of_class" and bool(model.classes))
        return is_own and any(lenders(cls.twin_of(model), "waiting_time"))

    @property
    def everyone(self) -> Group:
        return Group(None, self.lam, self.B)

    def wait(self, group: Group) -> Time:
        return self.borrowed("waiting_time")

    def must_wait(self, group: Group) -> Ratio:
        return self.borrowed("wait_probability")

    def _throughput(self, group: Group) -> Ratio:
        return group.rate / self.lam * self.borrowed("throughput")

    def _thinned(self, name: str, group: Group) -> Callable[[Value], Value]:
        count, share = self.borrowed(name), group.rate / self.lam
        return lambda z: count._transform(1 - share + share * z)

    def waiting(self, group: Group) -> Count:
        mean = self.wait(group).mean
        return Count(
            transform=self._thinned("number_in_queue", group), known_mean=lambda: self._throughput(group) * part(mean())
        )

    def present(self, group: Group) -> Count:
        mean = self.sojourn(group).mean
        count = Count(known_mean=lambda: self._throughput(group) * part(mean()))
        if len({x.service for x in self.model.classes}) == 1:
            return replace(count, transform=self._thinned("number_in_system", group))
        if self.model.features & _ROOM:
            return count
        # A departure leaves behind those who waited when its service began, and those who came since.
        waiting = self._thinned("number_in_queue", group)
        return replace(count, transform=lambda z: waiting(z) * group.law.transform(group.rate * (1 - z)))

    @quantity()
    def of_class(self, k: Ratio) -> OfClass:
        members, group = super().of_class(k), groups_of(self.model)[int(k.number) - 1]
        members.extras["throughput"] = lambda: self._throughput(group)
        return members

    def relations(self, fresh: Fresh) -> dict[str, Relation]:
        found = {} if self.model.features & {"batch", "capacity", "population"} else super().relations(fresh)
        for of in self.prefixes:
            found |= by_relation("All classes wait alike", "", f"{of}waiting_time.mean", "waiting_time.mean")
        return found

    def checks(self, fresh: Fresh) -> Iterator[Check]:
        if self.model.capacity is None and has_poisson_arrivals(self.model):
            for of in self.checked_prefixes:
                yield from little_by_generating_function(of, fresh("z"))
