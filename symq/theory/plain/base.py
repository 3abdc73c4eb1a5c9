"""What the three plain queues share, and what the mechanism for opening a cycle needs of them."""

from collections.abc import Iterator

import sympy as sp

from symq.algebra.analysis.laplace import Hints, invert
from symq.algebra.analysis.series import Value
from symq.algebra.core.ratio import ZERO, Ratio, polynomial, ratio
from symq.theory.base import LI_NIU, Theory, quantity
from symq.theory.guide import Check, Fresh, Relation
from symq.theory.plain import checks
from symq.variables.base import require_nonnegative

OF_ANY_CYCLE = (
    Relation("Wald's identity", "", "busy_cycle.mean", "number_served.mean*arrival.mean"),
    Relation("Wald's identity", "", "busy_period.mean", "number_served.mean*service.mean"),
    Relation("Little's law", "", "number_in_system.mean", "sojourn_time.mean/arrival.mean"),
    Relation("Little's law", "", "number_in_queue.mean", "waiting_time.mean/arrival.mean"),
)


class Plain(Theory):
    rank = 10

    def relations(self, fresh: Fresh) -> dict[str, Relation]:
        served = Relation("One customer in each cycle does not wait", "", "number_served.mean", "1/waiting_time.cdf(0)")
        return {relation.left: relation for relation in (*OF_ANY_CYCLE, served)}

    def checks(self, fresh: Fresh) -> Iterator[Check]:
        yield from checks.of_any_cycle(self.model, fresh)
        yield from checks.of_any_plain_queue()

    @quantity("the definition")
    def wait_probability(self) -> Ratio:
        return 1 - self.p0

    @property
    def p0(self) -> Ratio:
        """The chance of no wait."""
        raise NotImplementedError

    def H(self, s: Value) -> Value:
        """The transform of the waiting time."""
        raise NotImplementedError

    def not_idle(self, s: Value) -> Value:
        """1 − I(s), where I is the transform of the idle period."""
        raise NotImplementedError

    def characteristic(self, s: Value) -> Value:
        """The numerator of 1 − A(−s)B(s), for rational laws."""
        (a_top, a_bottom), (b_top, b_bottom) = self.A.fraction, self.B.fraction
        return polynomial(a_bottom, -s) * polynomial(b_bottom, s) - polynomial(a_top, -s) * polynomial(b_top, s)

    @property
    def hidden_roots(self) -> tuple[Ratio, ...]:
        """The points right of the imaginary axis at which `not_idle` is 0/0."""
        return ()

    def m_hat(self, s: Value) -> Value:
        """The Stieltjes transform of Li and Niu's delayed renewal function, (6)."""
        return self.A.transform(s) / self.not_idle(s)

    @quantity(f"{LI_NIU}, (6)")
    def delayed_renewal_function(self, t: Ratio) -> Ratio:
        require_nonnegative(t, "a time")
        s = sp.Dummy("s")
        hints = Hints(removable=self.hidden_roots, start=None if self.A.atom_at_zero else ZERO, jumps=self.A.jumps)
        return invert(self.m_hat(ratio(s)) / ratio(s), s, t, hints)
