"""M/M/c with non-preemptive priority and one service rate μ.

An arrival must wait with Erlang's chance C, whatever its class. While all servers are busy they act as one of rate
cμ. So the work that class k cannot pass is exponential with rate cμ(1 − σₖ), and the higher classes interrupt it.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

from symq.algebra.core.ratio import ONE, Ratio
from symq.algebra.form.parts import part
from symq.description.model import Model
from symq.laws import Exponential
from symq.results.formula import Formula
from symq.theory.guide import Check, Fresh, Relation
from symq.theory.orders.borrowing import Borrowing
from symq.theory.orders.groups import ByGroup, Group, by_relation
from symq.theory.orders.levels import Levels
from symq.theory.orders.ranks import KLEINROCK, ByPriority
from symq.theory.orders.times import from_zero
from symq.variables import Count, Time


class PriorityServers(ByPriority, Borrowing):
    title = "M/M/c with non-preemptive priority and one service rate"
    understands = frozenset({"classes", "priority", "servers"})
    result = "Erlang's C formula, and the busy periods of the higher classes"

    @classmethod
    def applies(cls, model: Model) -> bool:
        rates = {x.service.exponential_rate for x in model.classes}
        return model.servers is not None and len(rates) == 1 and None not in rates and super().applies(model)

    @property
    def pooled_rate(self) -> Ratio:
        return self.model.servers / self.mean_service

    @cached_property
    def levels(self) -> Levels:
        pooled = Exponential(Formula(self.pooled_rate, _conditions=self.model.conditions))
        return Levels([x._replace(law=pooled) for x in self.groups], self.rho, self.model.conditions)

    @property
    def aliases(self) -> list[Ratio]:
        return [self.rho, *self.levels.totals.names[: len(self.written_prefixes)]]

    def must_wait(self, group: Group) -> Ratio:
        is_overloaded = self.last_stable(group.number or 0) < len(self.groups)
        return ONE if is_overloaded else part(self.borrowed("wait_probability"), "C", "C")

    def wait(self, group: Group) -> Time:
        k, chance = group.number or 0, self.must_wait(group)
        free = self.levels.free(k)
        found = replace(
            Time.exponential(self.pooled_rate * free, chance),
            known_mean=lambda: chance / (self.pooled_rate * free),
            known_variance=lambda: chance * part(2 - chance) / (self.pooled_rate * free) ** 2,
        )
        return replace(self.levels.interrupted(found, k - 1), **from_zero(lambda: 1 - chance, [], []))

    def present(self, group: Group) -> Count:
        """Customers in service overtake one another, so Little's law holds for the mean alone."""
        return ByGroup.present(self, group)

    def relations(self, fresh: Fresh) -> dict[str, Relation]:
        found = super().relations(fresh)
        reason = "The time until a server is free, slowed by those of this class and above"
        for k, of in enumerate(self.written_prefixes, 1):
            right = f"wait_probability*q.load*arrival.mean/({self.free_text(k)})"
            found |= by_relation(reason, "Cobham's formula", f"{of}waiting_time.mean", right)
        return found

    def checks(self, fresh: Fresh) -> Iterator[Check]:
        yield from (check for check in super().checks(fresh) if "number_in_system" not in check.statement)
        if self.is_stable is not False:
            weighted = " + ".join(f"{of}waiting_time.mean/{of}arrival.mean" for of in self.prefixes)
            yield Check(KLEINROCK, f"{weighted} = wait_probability*q.load/(1 - q.load)")
