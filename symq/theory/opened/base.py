"""Set-ups, an exceptional first service and both policies, by one mechanism: Li and Niu's Proposition 1.

A cycle opens with some customers and some work R, the set-up U included. All later customers are ordinary: each finds
a part of R left, and then waits as in the plain queue, whose wait has transform H and is 0 with chance p0.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

from symq.algebra.analysis import series
from symq.algebra.analysis.series import Value
from symq.algebra.core.ratio import ONE, ZERO, Ratio
from symq.algebra.core.structure import plain
from symq.algebra.deciding.region import Condition, require
from symq.algebra.form.parts import part, restated
from symq.description.model import Model
from symq.description.options import OPENINGS
from symq.errors import InputError, NotAvailableError
from symq.laws import Deterministic
from symq.theory.base import LI_NIU, Theory, quantity, residual
from symq.theory.guide import Check, Fresh, MainRoot, Relation
from symq.theory.opened.openings import DPolicy, NPolicy, opening_of
from symq.theory.opened.relations import with_opening
from symq.theory.opened.shapes import Shapes
from symq.theory.plain.base import OF_ANY_CYCLE, Plain
from symq.theory.plain.checks import of_any_cycle
from symq.theory.plain.expectation import Transform, expectation
from symq.variables import Count, Time, beyond, independent_sum
from symq.variables.independent import called

MECHANISM = f"{LI_NIU}, Proposition 1 and Theorems 1 and 4"

Wait = Callable[[Value, Transform], Value]
"""A transform at s, built on that of the ordinary customers' waits."""


class Opened(Theory):
    understands = OPENINGS
    rank = 20
    base: type[Plain]

    def __init__(self, model: Model) -> None:
        super().__init__(model)
        self.plain: Any = self.base(model.plain)
        self.opening, self.setup = opening_of(model), model.setup or Deterministic(0)
        self.shapes = Shapes(model, self.opening, self.setup)
        self.U = self.setup.transform if self.setup.raw_moment(1) else lambda s: ONE

    @classmethod
    def applies(cls, model: Model) -> bool:
        return cls.base.applies(model) and not model.arrival.atom_at_zero

    @property
    def aliases(self) -> list[Ratio]:
        return self.plain.aliases

    def main_root(self) -> MainRoot | None:
        return self.plain.main_root()

    def relations(self, fresh: Fresh) -> dict[str, Relation]:
        if self.model.is_plain:
            return self.plain.relations(fresh)
        return {relation.left: relation for relation in OF_ANY_CYCLE} | with_opening(self.model, fresh("s"))

    def checks(self, fresh: Fresh) -> Iterator[Check]:
        if not self.model.is_plain:
            s = fresh("s")
            yield from of_any_cycle(self.model, fresh)
            yield Check(
                "the sojourn time's transform against its mean",
                f"sojourn_time.mean = -limit(diff(sojourn_time.lst({s}), {s}), {s}, 0)",
            )

    @property
    def has_ordinary_services(self) -> bool:
        """Whether every service has the service law, and is independent of the customer's wait."""
        return self.model.first_service is None and not isinstance(self.opening, DPolicy)

    def R(self, s: Value) -> Value:
        return self.opening.work(s) * self.U(s)

    def overshoot(self, work: Transform, s: Value) -> Value:
        """Λ(s) = E ∫₀^R exp(−s(R − u)) dm(u)."""
        removable = tuple(root for root in self.plain.hidden_roots if root + series.constant_term(s))
        return expectation(self.A, lambda p: self.plain.m_hat(p) / (p + s), work, removable)

    def _ordinary_count(self, work: Transform) -> Ratio:
        """Li and Niu, (40) and (41)."""
        return series.limit(lambda s: self.overshoot(work, s), ZERO) / self.plain.p0

    @cached_property
    def openers(self) -> Ratio:
        return self.opening.count().mean()

    @cached_property
    def ordinary(self) -> Ratio:
        return series.named_if_dense(self._ordinary_count(self.R))

    @property
    def served(self) -> Ratio:
        return series.named_if_dense(self.openers + self.ordinary)

    def _ordinary_waits(self, s: Value) -> Value:
        return self.overshoot(self.R, s) * self.plain.H(s) / self.plain.p0

    def _time(self, transform: Transform, at_zero: Callable[[], Ratio | None] = lambda: None) -> Time:
        self.require_stable()
        return Time(transform=transform, **self.shapes.wait(at_zero))

    def _wait(self, transform: Wait, at_zero: Callable[[], Ratio | None]) -> Time:
        return self._time(lambda s: transform(s, self._ordinary_waits), at_zero)

    def _all_waits(self, s: Value, ordinary: Transform) -> Value:
        return (self.opening.waits(s) * self.U(s) + ordinary(s)) / self.served

    def _no_wait(self) -> Ratio | None:
        """Only a customer who both finds the system empty and starts the server does not wait."""
        if self.shapes.has_instant_services:
            return None
        return self.setup.atom_at_zero * self.opening.count().pmf(ONE) / self.served

    @quantity(MECHANISM)
    def waiting_time(self) -> Time:
        time = beyond(self._wait(self._all_waits, self._no_wait), self._plain_wait)
        if isinstance(self.opening, DPolicy | NPolicy):
            # The openers' waits depend on later arrivals, so the plain wait is no natural factor of the transform.
            del time.written["lst"]
        if isinstance(self.opening, DPolicy) or (isinstance(self.opening, NPolicy) and self.A.exponential_rate is None):
            beyond_plain, mixed = time.written["variance"], partial(self._mixed_variance, self.opening.waits)
            time.written["variance"] = lambda: restated(beyond_plain(), mixed)
        return time

    def _mixed_variance(self, of_openers: Transform, *later: Time) -> Ratio:
        """A share p open a cycle, and take V + U. The others take Rₑ, the rest of R; then W₀, and the `later` times."""

        def moments(time: Time, name: str, latex: str) -> tuple[Ratio, Ratio]:
            mean = part(plain(time.mean()), f"E{name}", rf"\mathrm{{E}}[{latex}]")
            return mean, part(plain(time.moment(2 * ONE)), f"E{name}2", rf"\mathrm{{E}}[{latex}^2]") - mean**2

        p = part(plain(self.openers / self.served), "p", "p")
        w = independent_sum(called(self._plain_wait(), "W0", "W_0"), *later)
        v, v_spread = moments(Time(transform=lambda s: of_openers(s) / self.openers), "V", "V")
        r, r_spread = moments(self.opening_residual(), "Re", "R_e")
        u = self.setup.time()
        gap = v + u.mean() - r - w.mean()
        return p * (v_spread + u.variance()) + (1 - p) * (r_spread + w.variance()) + p * (1 - p) * gap**2

    def _plain_wait(self) -> Time:
        return self.plain.waiting_time()

    @quantity(MECHANISM)
    def wait_probability(self) -> Ratio:
        self.require_stable()
        chance = self._no_wait()
        return self.waiting_time().sf(ZERO) if chance is None else 1 - chance

    @quantity("renewal-reward")
    def utilization(self) -> Ratio:
        self.require_stable()
        return self.rho if self.model.first_service is None else self.lam * self._mean_busy_period() / self.served

    @quantity("renewal-reward")
    def busy_servers(self) -> Count:
        return Count.bernoulli(self.utilization())

    @quantity(MECHANISM)
    def sojourn_time(self) -> Time:
        def transform(s: Value, ordinary: Transform) -> Value:
            return (self.opening.sojourns(s) * self.U(s) + ordinary(s) * self.B.transform(s)) / self.served

        time = self._wait(transform, lambda: None if self._no_wait() is None else ZERO)
        time.known_mean = lambda: self.waiting_time().mean() + self._mean_busy_period() / self.served
        if isinstance(self.opening, DPolicy):
            time.written["variance"] = partial(self._mixed_variance, self.opening.sojourns, self.B.time())
        if not self.has_ordinary_services:
            return time
        return time.printed_as(lambda: independent_sum(self.waiting_time(), self.B.time()))

    @quantity(f"{LI_NIU}, (31) and (64)")
    def opening_waiting_time(self) -> Time:
        def start() -> Ratio | None:
            chance = self._no_wait()
            return chance and chance * self.served / self.openers

        return self._time(lambda s: self.opening.waits(s) * self.U(s) / self.openers, start)

    @quantity(f"{LI_NIU}, (32)")
    def ordinary_waiting_time(self) -> Time:
        start = None if self.B.atom_at_zero else ZERO
        return self._wait(lambda s, ordinary: ordinary(s) / self.ordinary, lambda: start)

    @quantity(f"{LI_NIU}, (7)")
    def opening_residual(self) -> Time:
        return self._time(lambda s: self.overshoot(self.R, s) / (self.ordinary * self.plain.p0), lambda: ZERO)

    @quantity(f"{LI_NIU}, (5), (50) and (51)")
    def opening_work(self) -> Time:
        if not isinstance(self.opening, DPolicy | NPolicy):
            return self.opening.law.time()
        return Time(transform=self.opening.work, **self.shapes.opening_work())

    @quantity(MECHANISM)
    def attained_waiting_time(self) -> Time:
        if not self.has_ordinary_services:
            raise NotAvailableError(
                "symq has no attained waiting time under a D-policy or an exceptional first service"
            )
        return self._wait(lambda s, ordinary: self._all_waits(s, ordinary) * residual(self.B, s), lambda: ZERO)

    @quantity(f"{LI_NIU}, (2) and (3)")
    def opening_count(self) -> Count:
        count = self.opening.count()

        def share(j: Ratio) -> Ratio:
            chance = count.pmf(j)
            return chance * self._given_opening(j).mean() / self.served if chance else ZERO

        return replace(count, extras={"customer_probability": share})

    def _given_opening(self, j: Ratio) -> Count:
        """Li and Niu, (10)."""
        chance = self.opening.count().pmf(j)
        if not chance:
            raise InputError("no cycle of this queue opens with that many customers")
        if self.model.d_policy is None:
            require(Condition(chance, "positive", "no cycle opens with that many customers", evident=False))
        return Count(known_mean=lambda: j + self._ordinary_count(lambda s: self.opening.work_given(j, s) * self.U(s)))

    @quantity(f"{LI_NIU}, (10)")
    def number_served(self) -> Count:
        return Count(known_mean=lambda: self.served, extras={"given_opening": self._given_opening})

    @quantity(MECHANISM)
    def dormant_period(self) -> Time:
        return Time(
            transform=lambda s: self.opening.joint(self.A.transform(s), ZERO) * self.U(s),
            known_mean=lambda: (self.openers - 1) / self.lam + self.setup.raw_moment(1),
            **self.shapes.dormant_period(),
        )

    def _mean_busy_period(self) -> Ratio:
        """Wald's identity."""
        opening = self.opening.law.raw_moment(1) * self.openers
        return opening + self.ordinary * self.mean_service

    @quantity("Wald's identity")
    def busy_period(self) -> Time:
        return Time(known_mean=self._mean_busy_period)

    @quantity("Wald's identity")
    def busy_cycle(self) -> Time:
        return Time(known_mean=lambda: self.served / self.lam)

    @quantity(f"{LI_NIU}, Proposition 1; Adan, Boxma and Perry, Lemma 2, corrected")
    def idle_period(self) -> Time:
        plain = self.plain

        def transform(s: Value) -> Value:
            first, later = self.A.transform(s), plain.not_idle(s)
            return expectation(
                self.A, lambda p: (first - later * plain.m_hat(p)) / (p - s), self.R, plain.hidden_roots, first
            )

        self.require_stable()
        return Time(transform=transform, **self.shapes.idle_period(plain.hidden_roots))

    @quantity("Brumelle's formula")
    def workload(self) -> Time:
        if isinstance(self.opening, DPolicy):
            raise NotAvailableError("under a D-policy, symq has the workload for Poisson arrivals only")

        def mean() -> Ratio:
            first, B, setup = self.opening.law, self.B, self.setup.raw_moment(1)
            area = self.served * (self.waiting_time().mean() * self.mean_service + B.raw_moment(2) / 2)
            area += setup * (first.raw_moment(1) - self.mean_service) + (first.raw_moment(2) - B.raw_moment(2)) / 2
            return self.lam * area / self.served

        return Time(known_mean=mean)

    @quantity("Little's law")
    def number_in_system(self) -> Count:
        return Count(known_mean=lambda: self.lam * self.sojourn_time().mean())

    @quantity("Little's law")
    def number_in_queue(self) -> Count:
        return Count(known_mean=lambda: self.lam * self.waiting_time().mean())

    @quantity("the number of arrivals during a sojourn")
    def number_at_arrival(self) -> Count:
        def since_threshold(s: Value) -> Value:
            """The sojourns of a cycle, each counted from the arrival after which nothing depends on later ones."""
            openers = (self.opening.found(s) - 1 + self.opening.work(s)) * self.U(s)
            return openers + self._ordinary_waits(s) * self.B.transform(s)

        def mean() -> Ratio:
            A, count = self.A.transform, self.opening.count()
            later = expectation(self.A, lambda p: A(p) / (p * (1 - A(p))), since_threshold)
            return (later + (count.moment(2 * ONE) - count.mean()) / 2) / self.served

        return Count(known_mean=mean)

    @quantity(f"{LI_NIU}, (6)")
    def delayed_renewal_function(self, t: Ratio) -> Ratio:
        return self.plain.delayed_renewal_function(t)
