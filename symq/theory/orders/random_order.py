"""M/G/1 with service in random order.

The mean wait is that of first come first served. The second moment is that order's, over 1 − ρ/2.
"""

from collections.abc import Iterator

from symq.algebra.core.ratio import ONE, Ratio
from symq.algebra.form.parts import part
from symq.theory.guide import Check, Fresh, Relation
from symq.theory.orders.groups import COUNTS, ByGroup, Group, by_relation, little
from symq.theory.orders.times import by_moments
from symq.theory.plain.mg1 import MG1
from symq.variables import Time


class RandomOrder(ByGroup):
    title = "M/G/1 with service in random order"
    understands = frozenset({"random"})
    rank = 30
    leaves = COUNTS
    result = "the moments of the wait in random order"

    def must_wait(self, group: Group) -> Ratio:
        self.require_stable()
        return self.rho

    def wait(self, group: Group) -> Time:
        in_order = MG1(self.model.without("discipline")).waiting_time()

        def second() -> Ratio:
            return 2 * part(in_order.moment(2 * ONE)) / (2 - self.rho)

        return by_moments("service in random order", in_order.mean, second, positive=lambda: self.rho)

    def relations(self, fresh: Fresh) -> dict[str, Relation]:
        reason = "The workload is the wait under first come first served"
        found = by_relation(f"{reason}, which has the same mean", "", "waiting_time.mean", "workload.mean")
        second = "2*workload.moment(2)/(2 - q.load)"
        return super().relations(fresh) | found | by_relation(reason, self.result, "waiting_time.moment(2)", second)

    def checks(self, fresh: Fresh) -> Iterator[Check]:
        yield from little()
