"""M/G/1 with preemptive-resume priority. With u = Φₖ₋₁(s), class k is first served after a time with the transform

    (1 − σₖ)u / (s − λₖ(1 − Bₖ(u))).

Its service, with the interruptions, then has the transform Bₖ(u). The lower classes do not matter.
"""

from collections.abc import Iterator
from dataclasses import replace

from symq.algebra.analysis.laplace import Hints
from symq.algebra.analysis.series import Value
from symq.algebra.core import nodes
from symq.algebra.core.ratio import Ratio, total
from symq.algebra.deciding.region import require
from symq.laws import Deterministic
from symq.theory.base import residual
from symq.theory.guide import Check, Fresh, Relation
from symq.theory.orders.groups import (
    Group,
    by_relation,
)
from symq.theory.orders.ranks import KLEINROCK, MOST_CLASSES_WRITTEN_OUT, ByPriority, work_found
from symq.theory.orders.times import followed_by, from_zero
from symq.variables import Count, Time, independent_sum


class PreemptivePriority(ByPriority):
    title = "M/G/1 with preemptive-resume priority"
    understands = frozenset({"classes", "preemptive-priority"})
    result = "the busy periods of the higher classes"

    def _found(self, k: int) -> Time:
        require(self.stability_of(k))
        return work_found(self.levels, k, k, 1 - self.levels.load(k))

    def _undisturbed(self, group: Group) -> Ratio:
        """The chance of finding no work of this class or above, and of no such work coming during the service."""
        k = group.number or 0
        require(self.stability_of(k))
        with_work = total(x.rate * (1 - x.law.atom_at_zero) for x in self.groups[: k - 1])
        return (1 - self.levels.load(k)) * group.law.transform(with_work)

    def must_wait(self, group: Group) -> Ratio:
        return 1 - self._undisturbed(group)

    def sojourn(self, group: Group) -> Time:
        k = group.number or 0
        start = replace(self._found(k), **from_zero(lambda: 1 - self.levels.load(k), self.laws(k - 1), self.laws(k)))
        work = followed_by(start, group.law)
        if k == 1:
            return work

        def hints(s: nodes.Expr) -> Hints:
            shape = work.hints(s)
            return replace(shape, start=self._undisturbed(group)) if isinstance(group.law, Deterministic) else shape

        return replace(self.levels.interrupted(work, k - 1), hints=hints, kinks=work.kinks)

    def wait(self, group: Group) -> Time:
        k, levels = group.number or 0, self.levels
        first = levels.interrupted(self._found(k), k - 1)
        shape = from_zero(lambda: self._undisturbed(group), self.laws(k - 1), self.laws(k))
        if k == 1:
            return replace(first, **shape)
        later = levels.interruptions(group.law, k - 1)
        return independent_sum(first, later, near_zero=first.near_zero, **shape)

    def waiting(self, group: Group) -> Count:
        """All present, but for one while the class is served."""
        k = group.number or 0
        found, present, load = self._found(k), self.present(group), group.rate * group.law.raw_moment(1)

        def transform(z: Value) -> Value:
            u = self.levels.Phi(k - 1)(group.rate * (1 - z))
            return present._transform(z) + (1 - z) * load * found._transform(u) * residual(group.law, u)

        return self.count(transform, self.wait(group), group)

    def relations(self, fresh: Fresh) -> dict[str, Relation]:
        found = super().relations(fresh)
        reason = "The work found of this class and above, and the own service, both slowed by the higher classes"
        for k, of in enumerate(self.prefixes[:MOST_CLASSES_WRITTEN_OUT], 1):
            right = f"({self.residual_text(k)})/(2*(1{self.load_text(k)})) + {of}service.mean"
            right = f"({right})/(1{self.load_text(k - 1)})" if k > 1 else right
            found |= by_relation(reason, "", f"{of}sojourn_time.mean", right)
            wait = f"{of}sojourn_time.mean - {of}service.mean"
            found |= by_relation("The wait is the sojourn less the service", "", f"{of}waiting_time.mean", wait)
        return found

    def checks(self, fresh: Fresh) -> Iterator[Check]:
        yield from super().checks(fresh)
        if self.is_stable is False:
            return
        last, above = self.prefixes[-1], self.load_text(len(self.groups) - 1)
        yield Check(
            "the lowest class waits for all the work",
            f"{last}sojourn_time.mean*(1{above}) = workload.mean + {last}service.mean",
        )
        if all(x.law.exponential_rate is not None for x in self.groups):
            weighted = " + ".join(f"{of}load*{of}sojourn_time.mean" for of in self.prefixes)
            yield Check(KLEINROCK, f"{weighted} = workload.mean")
