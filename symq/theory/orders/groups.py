"""What the orders of service share. A theory says how long a customer of a given group waits.

A group is all customers, one class, or those of either who have one size. So one formula, in the law of the
customer's own service, answers for a random customer, for `of_class` and for `given_size`.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

from symq.algebra.core.ratio import Ratio
from symq.algebra.form.parts import part
from symq.description.model import Model
from symq.errors import NotAvailableError
from symq.laws import Deterministic, Law
from symq.theory.base import Theory, quantity
from symq.theory.guide import Check, Fresh, Relation
from symq.theory.orders.times import followed_by
from symq.variables import Count, Members, Time
from symq.variables.base import require_nonnegative

LITTLE = "Little's law"
COUNTS = frozenset({"number_in_system", "number_in_queue"})
_COUNTS_AND_TIMES = (("number_in_system", "sojourn_time"), ("number_in_queue", "waiting_time"))


class Group(NamedTuple):
    number: int | None
    """That of the class, from 1; None for all customers."""
    rate: Ratio
    law: Law
    """That of the customer's own service."""


def groups_of(model: Model) -> list[Group]:
    return [Group(k, 1 / x.arrival.raw_moment(1), x.service) for k, x in enumerate(model.classes, 1)]


def has_poisson_arrivals(model: Model) -> bool:
    return model.has_renewal_arrivals and model.arrival.exponential_rate is not None


@dataclass(kw_only=True)
class OfClass(Members):
    def member(self, name: str) -> Callable[..., Any]:
        if name not in self.extras:
            raise NotAvailableError(f"no theory in symq gives {name} for one class of this queue")
        return self.extras[name]


class ByGroup(Theory):
    result = ""
    """The name of the result on which the times rest."""
    leaves: frozenset[str] = frozenset()
    """The quantities of which another theory knows more than the mean."""
    most_checked = 3
    """The number of classes, from each end, that have checks of their own."""

    @classmethod
    def applies(cls, model: Model) -> bool:
        return model.discipline in cls.understands and has_poisson_arrivals(model)

    @classmethod
    def gives(cls, model: Model, name: str) -> bool:
        return super().gives(model, name) and name not in cls.leaves and (name != "of_class" or bool(model.classes))

    def source(self, name: str) -> str:
        return super().source(name) or self.result

    @property
    def everyone(self) -> Group:
        return Group(None, self.customer_rate, self.B)

    def wait(self, group: Group) -> Time:
        raise NotImplementedError

    def must_wait(self, group: Group) -> Ratio:
        """The chance that the wait is positive."""
        raise NotImplementedError

    def sojourn(self, group: Group) -> Time:
        return followed_by(self.wait(group), group.law)

    def waiting(self, group: Group) -> Count:
        return Count(known_mean=lambda: group.rate * part(self.wait(group).mean()))

    def present(self, group: Group) -> Count:
        return Count(known_mean=lambda: group.rate * part(self.sojourn(group).mean()))

    def with_sizes(self, time_of: Callable[[Group], Time], group: Group) -> Time:
        def given_size(x: Ratio) -> Time:
            require_nonnegative(x, "a size")
            return time_of(group._replace(law=Deterministic(x)))

        time = time_of(group)
        return replace(time, extras={**time.extras, "given_size": given_size})

    @quantity()
    def waiting_time(self) -> Time:
        return self.with_sizes(self.wait, self.everyone)

    @quantity()
    def sojourn_time(self) -> Time:
        return self.with_sizes(self.sojourn, self.everyone)

    @quantity()
    def wait_probability(self) -> Ratio:
        return self.must_wait(self.everyone)

    @quantity(LITTLE)
    def number_in_queue(self) -> Count:
        return self.waiting(self.everyone)

    @quantity(LITTLE)
    def number_in_system(self) -> Count:
        return self.present(self.everyone)

    @quantity()
    def of_class(self, k: Ratio) -> OfClass:
        group = groups_of(self.model)[int(k.number) - 1]
        members: dict[str, Callable[[Group], Any]] = {
            "waiting_time": partial(self.with_sizes, self.wait),
            "sojourn_time": partial(self.with_sizes, self.sojourn),
            "wait_probability": self.must_wait,
            "number_in_queue": self.waiting,
            "number_in_system": self.present,
        }
        return OfClass(extras={name: partial(member, group) for name, member in members.items()})

    @property
    def prefixes(self) -> list[str]:
        return [f"of_class({k})." for k in range(1, len(self.model.classes) + 1)]

    @property
    def checked_prefixes(self) -> list[str]:
        every, most = self.prefixes, self.most_checked
        return list(dict.fromkeys(every[:most] + every[-most:]))

    def relations(self, fresh: Fresh) -> dict[str, Relation]:
        found = []
        for of in ("", *self.prefixes):
            found += [
                ("The service adds to the wait", f"{of}sojourn_time.mean", f"{of}waiting_time.mean + {of}service.mean"),
                (LITTLE, f"{of}number_in_queue.mean", f"{of}waiting_time.mean/{of}arrival.mean"),
                (LITTLE, f"{of}number_in_system.mean", f"{of}sojourn_time.mean/{of}arrival.mean"),
            ]
        return {left: Relation(reason, "", left, right) for reason, left, right in found}


def by_relation(reason: str, source: str, left: str, right: str) -> dict[str, Relation]:
    return {left: Relation(reason, source, left, right)}


def little(of: str = "") -> Iterator[Check]:
    """Little's law for the customers with this prefix, where the mean count does not come from that law."""
    for count, time in _COUNTS_AND_TIMES:
        yield Check(LITTLE, f"{of}{count}.mean = {of}{time}.mean/{of}arrival.mean")


def little_by_generating_function(of: str, z: str, each: str = "") -> Iterator[Check]:
    """The same where it does. `each` is a factor for the customers in one arrival."""
    for count, time in _COUNTS_AND_TIMES:
        slope = f"limit(diff({of}{count}.pgf({z}), {z}), {z}, 1)"
        yield Check(LITTLE, f"{slope} = {each}{of}{time}.mean/{of}arrival.mean")


def variance_against_transform(time: str) -> Check:
    """The mean and the variance are closed formulas in the parts; the second moment comes from the transform."""
    return Check("the parts against the transform's series", f"{time}.variance + {time}.mean^2 = {time}.moment(2)")
