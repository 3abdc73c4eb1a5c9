"""What Poisson arrivals add to the mechanism of `base`: whole laws, where it has only means.

The opening work starts a branching of plain busy periods (Rosenkrantz, (3)). φ and Φ are those of the plain M/G/1.
"""

from collections.abc import Callable
from dataclasses import replace

from symq.algebra.analysis.series import Value
from symq.algebra.core.ratio import ONE, ZERO, Ratio
from symq.theory.base import quantity
from symq.theory.opened.base import Opened
from symq.theory.opened.openings import DPolicy, NPolicy
from symq.theory.plain.expectation import Transform
from symq.theory.plain.mg1 import MG1
from symq.variables import Count, Joint, Time, beyond

_BRANCHING = "Rosenkrantz, (3), with the work that opens the cycle"
_DECOMPOSITION = "the decomposition of Fuhrmann and Cooper"


class OpenedMG1(Opened):
    title = "M/G/1 with a set-up, a first service or a policy"
    base = MG1
    why_root, outermost_roots = MG1.why_root, MG1.outermost_roots
    rank = 15

    def overshoot(self, work: Transform, s: Value) -> Value:
        return self.lam * (1 - work(s)) / s

    def _ordinary_count(self, work: Transform) -> Ratio:
        return self.lam * Time(transform=work).mean() / self.plain.p0

    def _ordinary_waits(self, s: Value) -> Value:
        return self.lam * (1 - self.R(s)) / self.plain.exponent.phi(s)

    @quantity("the lack of memory of the arrivals")
    def idle_period(self) -> Time:
        return Time.exponential(self.lam)

    def _from_branching(self, transform: Transform, mean_only: Time, is_cycle: bool = False) -> Time:
        shape = self.shapes.period(self.B, is_cycle=is_cycle)
        return replace(mean_only, transform=transform, near_zero=self.plain.near_zero, mass=self._mass, **shape)

    def _mass(self) -> Ratio:
        return ONE if self.is_stable else self.R(self.lam * (1 - self.plain.mass()))

    @quantity(_BRANCHING)
    def busy_period(self) -> Time:
        def transform(a: Value) -> Value:
            root = self.plain.exponent.Phi(a)
            return self.opening.work(root) * self.U(root - a)

        time = self._from_branching(transform, super().busy_period())
        extras = {"given_work": self.plain.busy_period().extras["given_work"], "finite_probability": self._mass}
        return replace(time, extras=extras).with_given_finite(self.plain.exponent.near_root_at_zero)

    @quantity(_BRANCHING)
    def busy_cycle(self) -> Time:
        def transform(a: Value) -> Value:
            root, gap = self.plain.exponent.Phi(a), self.lam / (self.lam + a)
            return gap * self.opening.joint(gap, root) * self.U(root)

        return self._from_branching(transform, super().busy_cycle(), is_cycle=True)

    @quantity(_BRANCHING)
    def number_served(self) -> Count:
        def transform(z: Value) -> Value:
            root = self.plain.exponent.served(z)
            return z * self.opening.joint(z, root) * self.U(root)

        return replace(super().number_served(), transform=transform, near=self.plain.near_served, mass=self._mass)

    def _pairs(self) -> dict[tuple[str, str], Callable[[], Joint]]:
        return {("busy_period", "idle_period"): lambda: Joint.independent(self.busy_period(), self.idle_period())}

    @quantity(_BRANCHING)
    def joint(self, first: str, second: str) -> Joint:
        return self._joint(first, second)

    @quantity("level crossing over one cycle")
    def workload(self) -> Time:
        def at_start(s: Value) -> Value:
            """The work when serving begins."""
            return self.opening.work(s) * self.U(self.lam * (1 - self.B.transform(s)))

        def serving(s: Value) -> Value:
            return self.lam * (1 - at_start(s)) / self.plain.exponent.phi(s)

        def transform(s: Value) -> Value:
            if not self.setup.raw_moment(1):
                return (serving(s) + self.opening.found(s)) / self.served
            setting_up = (self.opening.work(s) - at_start(s)) / (1 - self.B.transform(s))
            return (serving(s) + self.opening.found(s) + setting_up) / self.served

        def given_busy() -> Time:
            return self._time(lambda s: serving(s) / (self.lam * self._mean_busy_period()), lambda: ZERO)

        time = self._time(transform, lambda: None if self.shapes.has_instant_services else 1 / self.served)
        return replace(time, extras={"given_busy": given_busy})

    def _count(self, mean_only: Count, time: Time, plain: Count) -> Count:
        if isinstance(self.opening, DPolicy):
            return mean_only
        if not isinstance(self.opening, NPolicy):
            return replace(mean_only, transform=self.plain.arrivals_during(time._transform).transform)
        gathered, mean = self.opening.count(), self.openers + self.lam * self.setup.raw_moment(1)

        def transform(z: Value) -> Value:
            at_start = gathered._transform(z) * self.U(self.lam * (1 - z))
            return plain._transform(z) * (1 - at_start) / (mean * (1 - z))

        return replace(mean_only, transform=transform)

    @quantity(_DECOMPOSITION)
    def number_in_system(self) -> Count:
        count = self._count(super().number_in_system(), self.sojourn_time(), self.plain.number_in_system())
        return beyond(count, self.plain.number_in_system)

    @quantity(_DECOMPOSITION)
    def number_in_queue(self) -> Count:
        count = self._count(super().number_in_queue(), self.waiting_time(), self.plain.number_in_queue())
        return beyond(count, self.plain.number_in_queue)

    @quantity(f"{_DECOMPOSITION}; Poisson arrivals see time averages")
    def number_at_arrival(self) -> Count:
        return self.number_in_system()
