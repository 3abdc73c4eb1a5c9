"""M/G/1 with multiple or single vacations, also with a set-up or an N-policy.

By the decomposition of Fuhrmann and Cooper, the number present is that of the plain queue plus an independent one:
the number at a random time of the server's absence. Without an N-policy, the wait is likewise the plain one plus
the rest of the absence. The letters are those of `absence`, and Φ is that of the plain queue.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any, ClassVar

from symq.algebra.analysis.laplace import Hints
from symq.algebra.analysis.series import InverseFunction, Value
from symq.algebra.core.folding import factored
from symq.algebra.core.nodes import Expr
from symq.algebra.core.ratio import ONE, ZERO, Ratio
from symq.algebra.deciding.region import is_nonnegative
from symq.algebra.form.parts import part
from symq.description.model import Model
from symq.theory.base import Theory, quantity
from symq.theory.guide import Check, Fresh, Relation
from symq.theory.orders.absence import Absence
from symq.theory.orders.groups import (
    LITTLE,
    by_relation,
    has_poisson_arrivals,
    little_by_generating_function,
    variance_against_transform,
)
from symq.theory.orders.times import by_moments, followed_by, from_zero
from symq.theory.plain.exponent import fixed_point
from symq.theory.plain.mg1 import MG1
from symq.variables import Count, Time, independent_sum
from symq.variables.shapes import at_least, spread_after

DECOMPOSITION = "the decomposition of Fuhrmann and Cooper"
_WITH_THRESHOLD = "an N-policy with vacations or batches"
_BRANCHING = "each customer who is present at the start brings a plain busy period"


class Vacations(Theory):
    title = "M/G/1 with vacations"
    understands = frozenset({"vacation", "single_vacation", "setup", "n_policy"})
    rank = 25
    why_root: ClassVar[Mapping[str, str]] = MG1.why_root

    @classmethod
    def applies(cls, model: Model) -> bool:
        return has_poisson_arrivals(model) and bool(model.vacation or model.single_vacation)

    @cached_property
    def plain(self) -> MG1:
        return MG1(self.model.plain)

    @cached_property
    def absence(self) -> Absence:
        return Absence(self.model)

    def arrivals(self, z: Expr) -> Expr:
        """The generating function of the customers in one arrival."""
        return z

    def _with_absence(self, plain: Any, extra: Any, **fields: Any) -> Any:
        return replace(plain, **fields) if self.absence.is_trivial else independent_sum(plain, extra, **fields)

    def parts_of_wait(self) -> list[Time]:
        return [self.plain.waiting_time(), *([] if self.absence.is_trivial else [self.absence.delay()])]

    def no_wait(self) -> Ratio:
        return self.plain.p0 * self.absence.no_delay

    @quantity(DECOMPOSITION)
    def waiting_time(self) -> Time:
        self.require_stable()
        absence = self.absence
        if absence.N != 1:
            return by_moments(_WITH_THRESHOLD, lambda: self.number_in_queue().mean() / self.customer_rate)
        whole = [] if absence.repeats else [absence.U, *[self.B] * (self.model.batch is not None)]
        shape = from_zero(self.no_wait, whole, [self.B, absence.V, absence.U], piece_poles=ONE)
        return independent_sum(*self.parts_of_wait(), **shape)

    @quantity(DECOMPOSITION)
    def sojourn_time(self) -> Time:
        return followed_by(self.waiting_time(), self.B)

    @quantity(DECOMPOSITION)
    def wait_probability(self) -> Ratio:
        self.require_stable()
        return 1 - self.no_wait() if self.absence.N == 1 else self.waiting_time().sf(ZERO)

    def _found_absent(self) -> Count:
        absence = self.absence
        mean = (lambda: self.customer_rate * absence.delay().mean()) if absence.N == 1 else None
        return Count(transform=lambda z: absence.present(z, absence.u(z)), known_mean=mean)

    def plain_count(self, with_served: bool) -> Count:
        return self.plain.number_in_system() if with_served else self.plain.number_in_queue()

    @quantity(DECOMPOSITION)
    def number_in_system(self) -> Count:
        return self._with_absence(self.plain_count(True), self._found_absent())

    @quantity(DECOMPOSITION)
    def number_in_queue(self) -> Count:
        return self._with_absence(self.plain_count(False), self._found_absent())

    @quantity(f"{DECOMPOSITION}; Poisson arrivals see time averages")
    def number_at_arrival(self) -> Count:
        return self.number_in_system()

    @quantity(DECOMPOSITION)
    def workload(self) -> Time:
        self.require_stable()
        found = self._found_absent()
        if self.absence.is_trivial:
            return self.plain.workload()
        extra = Time(
            transform=lambda s: found._transform(self.B.transform(s)),
            known_mean=lambda: found.mean() * self.mean_service,
        )
        shape = from_zero(lambda: self.plain.p0 * found.pgf(self.B.atom_at_zero), [self.B], [], piece_poles=ONE)
        return independent_sum(self.plain.workload(), extra, **shape)

    @quantity("the lack of memory of the arrivals")
    def idle_period(self) -> Time:
        return Time.exponential(self.lam)

    def _mass(self) -> Ratio:
        if self.is_stable:
            return ONE
        u = self.lam * (1 - self.plain.mass())
        return self.absence.opening(self.B.transform(u), u)

    def _mean_cycle(self) -> Ratio:
        return self.absence.mean / part(self.plain.p0)

    @quantity(_BRANCHING)
    def busy_period(self) -> Time:
        plain = self.plain.busy_period()
        if self.absence.is_trivial:
            return plain

        def transform(a: Value) -> Value:
            root = self.plain.exponent.Phi(a)
            return self.absence.opening(self.B.transform(root), root - a)

        return Time(
            transform=transform,
            known_mean=lambda: self.rho * self._mean_cycle(),
            near_zero=self.plain.near_zero,
            mass=self._mass,
            extras={"given_work": plain.extras["given_work"], "finite_probability": self._mass},
            **at_least(self.B),
        )

    @quantity("the time from the first arrival until the absence ends")
    def dormant_period(self) -> Time:
        absence, U = self.absence, self.absence.U

        def mean() -> Ratio:
            return absence.mean - 1 / self.lam

        if absence.N != 1:
            return by_moments(_WITH_THRESHOLD, mean)
        start = ZERO if absence.repeats else absence.no_delay * absence.arrivals
        jumps = () if absence.repeats else U.jumps
        hints = Hints(removable=(self.lam,), start=start, jumps=jumps)
        return Time(transform=absence.dormant, known_mean=mean, hints=lambda s: hints, kinks=absence.V.jumps + U.breaks)

    @quantity(_BRANCHING)
    def busy_cycle(self) -> Time:
        if self.absence.N != 1:
            return by_moments(_WITH_THRESHOLD, self._mean_cycle)

        def transform(a: Value) -> Value:
            return self.absence.dormant(self.plain.exponent.Phi(a)) * self.plain.gamma(a) * self.lam / (self.lam + a)

        return Time(
            transform=transform,
            known_mean=self._mean_cycle,
            near_zero=self.plain.near_zero,
            mass=self._mass,
            **spread_after(self.B, self.absence.V, self.absence.U),
        )

    @quantity(_BRANCHING)
    def number_served(self) -> Count:
        """One customer and all who follow from it number w(z), where w = z·B(u(w))."""
        absence, rate = self.absence, factored(self.lam)

        def solve(z: Ratio) -> Ratio:
            if z == 1:
                self.require_stable()
            if not z or z == 1:
                return z

            def image(w: Expr) -> Expr:
                return factored(z) * self.B.expression(rate * (1 - self.arrivals(w)))

            return fixed_point("w", image, ZERO if is_nonnegative(z) else -ONE, ONE, ZERO)

        def transform(z: Value) -> Value:
            w = served(z)
            return absence.opening(w, absence.u(w))

        served = InverseFunction(lambda w: w / self.B.transform(absence.u(w)), solve)
        return Count(transform=transform, near=served.near, mass=self._mass)

    def wait_text(self) -> tuple[str, list[str]]:
        """What a customer waits for, and the mean of each part but the absence."""
        return "The plain wait", ["service.moment(2)/(2*(arrival.mean - service.mean))"]

    def relations(self, fresh: Fresh) -> dict[str, Relation]:
        model, each = self.model, "batch.mean*" * (self.model.batch is not None)
        found = by_relation("The service adds to the wait", "", "sojourn_time.mean", "waiting_time.mean + service.mean")
        found |= by_relation(LITTLE, "", "number_in_system.mean", f"{each}sojourn_time.mean/arrival.mean")
        found |= by_relation("Wald's identity", "", "busy_period.mean", "number_served.mean*service.mean")
        if self.absence.N != 1:
            return found
        found |= by_relation(LITTLE, "", "number_in_queue.mean", f"{each}waiting_time.mean/arrival.mean")
        reason, terms = self.wait_text()
        if self.absence.repeats and not model.setup:
            reason, terms = f"{reason}, and the rest of a vacation", [*terms, "vacation.moment(2)/(2*vacation.mean)"]
        elif model.single_vacation and not model.setup:
            V = "single_vacation"
            rest = f"{V}.moment(2)/(2*({V}.mean + arrival.mean*{V}.lst(1/arrival.mean)))"
            reason, terms = f"{reason}, and the rest of the vacation if it finds one", [*terms, rest]
        elif not self.absence.is_trivial:
            return found
        return found | by_relation(reason, DECOMPOSITION, "waiting_time.mean", " + ".join(terms))

    def checks(self, fresh: Fresh) -> Iterator[Check]:
        each = "batch.mean*" * (self.model.batch is not None)
        yield from little_by_generating_function("", fresh("z"), each)
        if self.absence.N == 1:
            yield variance_against_transform("waiting_time")
        yield Check("Wald's identity for the busy period", "busy_period.mean = number_served.mean*service.mean")
        yield Check("Wald's identity for the cycle", f"{each}busy_cycle.mean = number_served.mean*arrival.mean")
        yield Check(
            "Brumelle's formula",
            f"workload.mean = q.load*waiting_time.mean + {each}service.moment(2)/(2*arrival.mean)",
        )
