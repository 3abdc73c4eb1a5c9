"""M/G/1, last come first served without preemption, also with vacations or a set-up.

An arrival waits for the rest of the service or of the absence that it finds, and for the busy periods of all who
come meanwhile. So the transform of that rest is taken at Φ(s), the inverse exponent of the plain queue.
"""

from collections.abc import Iterator, Mapping
from typing import ClassVar

from symq.algebra.analysis.series import Value
from symq.algebra.core.ratio import Ratio
from symq.algebra.form.parts import part
from symq.description.model import Model
from symq.theory.guide import Check, Fresh, Relation
from symq.theory.orders.absence import Absence
from symq.theory.orders.groups import COUNTS, ByGroup, Group, by_relation, little
from symq.theory.orders.times import from_zero
from symq.theory.plain.mg1 import MG1
from symq.variables import Time


class Lcfs(ByGroup):
    title = "M/G/1, last come first served"
    understands = frozenset({"lcfs", "vacation", "single_vacation", "setup"})
    rank = 30
    leaves = COUNTS
    why_root: ClassVar[Mapping[str, str]] = MG1.why_root
    result = "the busy periods of those who come later"

    def __init__(self, model: Model) -> None:
        super().__init__(model)
        self.plain, self.absence = MG1(model.plain.without("discipline")), Absence(model)

    def must_wait(self, group: Group) -> Ratio:
        return 1 - self.plain.p0 * self.absence.no_delay

    def wait(self, group: Group) -> Time:
        plain, absence, free = self.plain, self.absence, self.plain.p0

        def transform(s: Value) -> Value:
            u = plain.exponent.Phi(s)
            absent = free if absence.is_trivial else free * part(absence.delay()._transform(u))
            return absent + part(self.lam * part(1 - plain.gamma(s)) / part(u))

        def mean() -> Ratio:
            return part(self.lam * self.B.raw_moment(2) / (2 * free)) + part(absence.delay().mean())

        whole = [absence.U, self.B] if absence.U.jumps and not absence.repeats else []
        shape = from_zero(lambda: free * absence.no_delay, whole, [self.B, absence.V, absence.U])
        return Time(transform=transform, known_mean=mean, near_zero=plain.near_zero, **shape)

    def relations(self, fresh: Fresh) -> dict[str, Relation]:
        found, s = super().relations(fresh), fresh("s")
        if self.absence.is_trivial:
            ended = f"(1 - busy_period.lst({s}))"
            right = f"1 - q.load + {ended}/({s}*arrival.mean + {ended})"
            reason = "The rest of the service in progress, with the busy periods of all who come during it"
            found |= by_relation(reason, "", f"waiting_time.lst({s})", right)
        return found

    def checks(self, fresh: Fresh) -> Iterator[Check]:
        yield from little()
        if self.absence.is_trivial:
            yield Check(
                "the second moment against first come first served",
                "waiting_time.moment(2) = workload.moment(2)/(1 - q.load)",
            )
