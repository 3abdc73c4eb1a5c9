"""M/G/1: Poisson arrivals of rate λ, and services with transform B. The load is ρ.

φ(s) = s − λ + λB(s), and Φ is its inverse. H is the transform of the wait, and γ(s) = B(Φ(s)) that of the busy period.
The sources are Rosenkrantz and Neuts.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import ClassVar, Literal

import sympy as sp

from symq.algebra.analysis import series
from symq.algebra.analysis.roots import real_root, square_root
from symq.algebra.analysis.series import Series, Value
from symq.algebra.core import nodes
from symq.algebra.core.folding import exp, factored
from symq.algebra.core.ratio import ONE, ZERO, Ratio, ratio
from symq.algebra.deciding.region import is_negative
from symq.algebra.form.parts import part
from symq.description.model import Model
from symq.errors import NeedsNumbers
from symq.laws import Deterministic
from symq.theory.base import quantity, residual, with_given_busy
from symq.theory.guide import Check, Fresh
from symq.theory.plain import checks, lattice
from symq.theory.plain.cycle_maximum import cycle_maximum, moment_of_tail
from symq.theory.plain.exponent import WHY_W, Exponent, fixed_point
from symq.theory.plain.transient import Transient
from symq.variables import Count, Joint, Time, independent_sum
from symq.variables.base import require_nonnegative
from symq.variables.shapes import at_least, from_level, spread_after, zero_or_spread

_POLLACZEK = "the Pollaczek–Khinchine formula; Neuts, (9) with s1 = 0"


class MG1(Transient):
    title = "M/G/1"
    rank = 5
    general_role = "service"
    outermost_roots: ClassVar[Mapping[str, Literal["least", "largest"]]] = {"gamma": "least", "w": "least"}
    why_root: ClassVar[Mapping[str, str]] = {
        "gamma": "A transform has modulus at most 1, and this is the least such root of the busy period's equation",
        "w": WHY_W,
    }

    def __init__(self, model: Model) -> None:
        super().__init__(model)
        self.exponent = Exponent(self.lam, self.B, 1 - self.rho, self._solve)

    @classmethod
    def applies(cls, model: Model) -> bool:
        return model.arrival.exponential_rate is not None

    def checks(self, fresh: Fresh) -> Iterator[Check]:
        yield from checks.of_mg1(fresh)
        yield from super().checks(fresh)

    def _solve(self, a: Ratio) -> Ratio:
        if not a and self.is_stable is not False:
            self.require_stable()
            return ZERO
        return a + self.lam * (1 - self._gamma(a))

    def _gamma(self, a: Ratio) -> Ratio:
        """Neuts's (3)."""

        def image(x: nodes.Expr) -> nodes.Expr:
            return self.B.expression(factored(a) + factored(self.lam) * (1 - x))

        if not a and self.load() == 1:
            return ONE
        if not a and is_negative(1 - self.load()):
            x = nodes.bound_variable(image(sp.Dummy()))
            return real_root("gamma", x, x - image(x), sp.S.Zero, sp.S.One, interior=True)
        return fixed_point("gamma", image, ZERO, ONE, ZERO)

    def mass(self) -> Ratio:
        if self.is_stable:
            return ONE
        if self.B.exponential_rate is None or self.is_stable is False:
            return self._gamma(ZERO)
        return ratio(sp.Min(1, factored(1 / self.load())))

    def near_zero(self) -> Series:
        self.require_stable()
        return self.exponent.Phi.near(ZERO)

    def near_served(self, z: Ratio) -> Series:
        if z:
            self.require_stable()
        return self.exponent.served.near(z)

    @property
    def p0(self) -> Ratio:
        self.require_stable()
        return 1 - self.rho

    def H(self, s: Value) -> Value:
        return self.p0 * s / self.exponent.phi(s)

    def not_idle(self, s: Value) -> Value:
        return s / (self.lam + s)

    @quantity(_POLLACZEK)
    def waiting_time(self) -> Time:
        empty, is_lattice = self.p0, isinstance(self.B, Deterministic)
        return Time(
            transform=self.H,
            tail=(lambda x: 1 - empty * self.exponent.scale(x)) if is_lattice else None,
            density=self._lattice_density if is_lattice else None,
            written={"variance": self._takacs_variance},
            **zero_or_spread(empty, self.B),
        )

    def _takacs_variance(self) -> Ratio:
        def term(n: int) -> Ratio:
            return part(self.lam * self.B.derivative(n, ZERO) * (-1) ** n / (n * self.p0))

        return term(3) + term(2) ** 2

    def _lattice_density(self, x: Ratio) -> Ratio:
        """Takács's equation: the density is λ(P(wait ≤ x) − P(sojourn ≤ x))."""
        return self.lam * self.p0 * (self.exponent.scale(x) - self.exponent.scale(x, convolved=True))

    @quantity(_POLLACZEK)
    def sojourn_time(self) -> Time:
        empty, B = self.p0, self.B
        time = Time(transform=lambda s: self.H(s) * B.transform(s), **at_least(B, alone=empty))
        if isinstance(B, Deterministic):
            time.tail = lambda x: 1 - empty * self.exponent.scale(x, convolved=True)
        return time.printed_as(lambda: independent_sum(self.waiting_time(), B.time()))

    @quantity(_POLLACZEK)
    def workload(self) -> Time:
        return with_given_busy(self.waiting_time(), self.rho)

    @quantity(f"{_POLLACZEK}, plus the age of a service")
    def attained_waiting_time(self) -> Time:
        self.require_stable()
        time = self.waiting_time().given_positive(self.rho)
        return replace(time, transform=lambda s: self.H(s) * residual(self.B, s))

    @quantity(_POLLACZEK)
    def number_in_system(self) -> Count:
        return self.number_at_arrival().with_given_busy(self.rho, 1)

    @quantity(f"{_POLLACZEK}; Poisson arrivals see time averages")
    def number_at_arrival(self) -> Count:
        count = self.arrivals_during(self.sojourn_time()._transform)
        if not isinstance(self.B, Deterministic):
            return count

        def probability(n: Ratio) -> Ratio:
            chance = count.pmf(n) if lattice.is_short(n) else lattice.count_probability(self.rho, n)
            return self.p0 * part(chance / self.p0)

        def tail(n: Ratio) -> Ratio:
            return count.sf(n) if lattice.is_short(n) else 1 - lattice.count_within(self.rho, n)

        return replace(count, probability=probability, tail=tail)

    @quantity(_POLLACZEK)
    def number_in_queue(self) -> Count:
        return self.arrivals_during(self.waiting_time()._transform).with_given_busy(self.rho, 0)

    def arrivals_during(self, time: Callable[[Value], Value]) -> Count:
        return Count(transform=lambda z: time(self.lam * (1 - z)))

    @quantity("the lack of memory of the arrivals")
    def idle_period(self) -> Time:
        return Time.exponential(self.lam)

    @quantity("Rosenkrantz, (4)")
    def busy_period(self) -> Time:
        B, is_lattice = self.B, isinstance(self.B, Deterministic)
        return Time(
            transform=self.gamma,
            near_zero=self.near_zero,
            mass=self.mass,
            tail=(lambda t: lattice.busy_tail(self.load(), t / self.mean_service)) if is_lattice else None,
            density=self._bessel if B.exponential_rate is not None else (lambda t: ZERO) if is_lattice else None,
            extras={"finite_probability": self.mass, "given_work": self._given_work},
            **at_least(B),
        ).with_given_finite(self.exponent.near_root_at_zero)

    def _bessel(self, t: Ratio) -> Ratio:
        mu = 1 / self.mean_service
        if not t:
            return mu
        root = ratio(square_root(self.lam * mu))
        return root / (self.lam * t) * exp(-(self.lam + mu) * t) * ratio(sp.besseli(1, factored(2 * root * t)))

    def _given_work(self, x: Ratio) -> Time:
        """Rosenkrantz, (3)."""
        require_nonnegative(x, "the initial work")
        no_more_work = exp(-self.lam * (1 - self.B.atom_at_zero) * x)

        def mass() -> Ratio:
            return exp(-x * self.lam * (1 - self.mass()))

        return Time(
            transform=lambda a: series.exp(-x * self.exponent.Phi(a)),
            near_zero=self.near_zero,
            mass=mass,
            extras={"finite_probability": mass},
            **from_level(x, no_more_work, self.B),
        )

    @quantity("Rosenkrantz, (4), with an independent idle period")
    def busy_cycle(self) -> Time:
        return Time(
            transform=lambda a: self.gamma(a) * self.lam / (self.lam + a),
            near_zero=self.near_zero,
            mass=self.mass,
            **spread_after(self.B),
        )

    @quantity("Takács's equation for the number served")
    def number_served(self) -> Count:
        def probability(n: Ratio) -> Ratio:
            try:
                return self.B.poisson_probability(self.lam, n - 1, n) / n
            except NeedsNumbers:
                raise NeedsNumbers(self.B.poisson_derivative(self.lam, n - 1, n) / n.expr) from None

        return Count.from_one(
            probability,
            transform=lambda z: 1 - self.exponent.served(z) / self.lam,
            near=self.near_served,
            mass=self.mass,
        )

    @quantity("Neuts, (9)")
    def residual_busy_period(self) -> Time:
        empty = self.p0
        time = Time(
            transform=lambda a: self.H(self.exponent.Phi(a)),
            near_zero=self.near_zero,
            **zero_or_spread(empty, self.B),
        )
        return with_given_busy(time, self.rho)

    def _residual_and_workload(self) -> Joint:
        def transform(a: Value, b: Value) -> Value:
            return self.H(b + self.exponent.Phi(a))

        first, second = self.residual_busy_period(), self.workload()
        given = Joint(
            transform=lambda a, b: (transform(a, b) - self.p0) / self.rho,
            first=first.given_positive(self.rho),
            second=second.given_positive(self.rho),
        )
        return Joint(transform=transform, first=first, second=second, given=given)

    def _pairs(self) -> dict[tuple[str, str], Callable[[], Joint]]:
        return {
            ("residual_busy_period", "workload"): self._residual_and_workload,
            ("busy_period", "idle_period"): lambda: Joint.independent(self.busy_period(), self.idle_period()),
        }

    @quantity("Neuts, (9), and Rosenkrantz, (4)")
    def joint(self, first: str, second: str) -> Joint:
        return self._joint(first, second)

    @quantity("Takács's ratio of the sojourn to the waiting time distribution")
    def cycle_maximum(self) -> Time:
        scale = self.exponent.scale
        time = cycle_maximum(self, lambda x: scale(x, convolved=True) / scale(x), self.mass)
        return replace(time, known_moment=self._maximum_moment)

    def _maximum_moment(self, n: Ratio) -> Ratio:
        """The tail is F′/(λF), for the wait's distribution F. Of −log F, the part 1 − F gives a moment of the wait."""
        if n == 1:
            return -ratio(sp.log(factored(self.p0))) / self.lam
        wait = self.waiting_time()

        def rest(x: Ratio) -> Ratio:
            chance = wait.cdf(x)
            return chance - 1 - ratio(sp.log(factored(chance)))

        rest_moment = moment_of_tail(rest, n - 1)
        return n * (wait.moment(n - 1) + rest_moment) / self.lam
