"""M/G/1 with non-preemptive priority. With u = Φₖ₋₁(s), the wait of class k has the transform

    ((1 − ρ)u + Σ λⱼ(1 − Bⱼ(u))) / (s − λₖ(1 − Bₖ(u))),

where the sum is over the lower classes. Its mean is Cobham's formula, M₂/(2(1 − σₖ₋₁)(1 − σₖ)).
"""

from collections.abc import Iterator
from dataclasses import replace

from symq.algebra.core import nodes
from symq.algebra.core.ratio import ONE, Ratio
from symq.errors import UnstableError
from symq.theory.guide import Check, Fresh, Relation
from symq.theory.orders.groups import (
    Group,
    by_relation,
)
from symq.theory.orders.levels import Levels
from symq.theory.orders.ranks import KLEINROCK, ByPriority, work_found
from symq.theory.orders.times import from_zero
from symq.variables import Time


class Priority(ByPriority):
    title = "M/G/1 with non-preemptive priority"
    understands = frozenset({"classes", "priority"})
    result = "Cobham's formula and its transform"

    def _as_served(self, k: int) -> Levels:
        """Under overload, the first class that is not served in full takes all the time that is left."""
        last = self.last_stable(k)
        if last < len(self.groups) and self.levels.groups is self.groups:
            filler = self.groups[last]
            if isinstance(filler.law.raw_moment(1).expr, nodes.MissingMoment):
                raise UnstableError(f"class {k} is unstable: the mean service of class {last + 1} is infinite")
            rate = (1 - self.levels.load(last)) / filler.law.raw_moment(1)
            self.levels = Levels([*self.groups[:last], filler._replace(rate=rate)], ONE, self.model.conditions)
        return self.levels

    def must_wait(self, group: Group) -> Ratio:
        levels = self._as_served(group.number or 0)
        return levels.load(len(levels.groups))

    def wait(self, group: Group) -> Time:
        k = group.number or 0
        levels, idle = self._as_served(k), 1 - self.must_wait(group)
        last = len(levels.groups)
        time = levels.interrupted(work_found(levels, k, last, idle), k - 1)
        return replace(time, **from_zero(lambda: idle, [], self.laws(last)))

    def relations(self, fresh: Fresh) -> dict[str, Relation]:
        found, n = super().relations(fresh), len(self.groups)
        reason = "The service in progress, then those found of this class and above, and the higher ones who come later"
        for k, of in enumerate(self.written_prefixes, 1):
            right = f"({self.residual_text(n)})/(2*{self.free_text(k)})"
            found |= by_relation(reason, "Cobham's formula", f"{of}waiting_time.mean", right)
        return found

    def checks(self, fresh: Fresh) -> Iterator[Check]:
        yield from super().checks(fresh)
        if self.is_stable is not False:
            weighted = " + ".join(f"{of}load*{of}waiting_time.mean" for of in self.prefixes)
            yield Check(KLEINROCK, f"{weighted} = q.load*workload.mean")
