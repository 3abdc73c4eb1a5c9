"""G/M/1: interarrival times with transform A, and exponential services of rate μ. The load is ρ.

φ(u) = u − μ + μA(u), and Φ is its inverse; η = Φ(0), and σ = A(η). The sources are the lecture notes, and Adan, Boxma
and Perry, who write G* for A. A bare equation number is theirs.
"""

from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from typing import ClassVar, Literal

import sympy as sp

from symq.algebra.analysis import series
from symq.algebra.analysis.calculus import summation
from symq.algebra.analysis.laplace import Hints, invert
from symq.algebra.analysis.series import Series, Value
from symq.algebra.core import nodes
from symq.algebra.core.folding import exp, factored
from symq.algebra.core.ratio import ONE, ZERO, Ratio, ratio, total
from symq.algebra.deciding.region import Condition, is_negative, require
from symq.algebra.form.parts import restated
from symq.description.model import Model
from symq.errors import NeedsNumbers
from symq.laws import Deterministic
from symq.theory.base import ABP, LI_NIU, NOTES, alias, quantity, with_given_busy
from symq.theory.guide import Check, Fresh, MainRoot
from symq.theory.plain import checks
from symq.theory.plain.base import Plain
from symq.theory.plain.cycle_maximum import cycle_maximum
from symq.theory.plain.eta import eta_of, eta_root
from symq.theory.plain.expectation import expectation
from symq.theory.plain.exponent import WHY_W, Exponent, fixed_point
from symq.theory.plain.lattice import sum_of
from symq.theory.plain.theorem3 import Theorem3
from symq.variables import Count, Joint, Time
from symq.variables.base import require_nonnegative, require_right_half_plane, require_whole
from symq.variables.shapes import at_least, from_level


class GM1(Plain):
    title = "G/M/1"
    general_role = "arrival"
    letters_themselves = ("load", "sigma")
    outermost_roots: ClassVar[Mapping[str, Literal["least", "largest"]]] = {
        "eta": "largest",
        "s_hat": "largest",
        "w": "least",
    }
    why_root: ClassVar[Mapping[str, str]] = {
        "eta": "The root 0 gives no distribution. The right side is concave, and has a slope above 1 at 0 when "
        "the queue is stable, so exactly one root lies between 0 and the service rate",
        "s_hat": "The transform must stay finite in the right half-plane, "
        "where by Rouché's theorem this is the one root",
        "w": WHY_W,
    }

    def __init__(self, model: Model) -> None:
        super().__init__(model)
        self.mu = 1 / self.mean_service
        self.exponent = Exponent(self.mu, self.A, 1 - 1 / self.rho, self._solve)
        self.phi, self.Phi = self.exponent.phi, self.exponent.Phi

    @classmethod
    def applies(cls, model: Model) -> bool:
        return model.service.exponential_rate is not None

    @property
    def aliases(self) -> list[Ratio]:
        return [self.rho, *([self._sigma] if self._rests_on_eta else [])]

    @property
    def _rests_on_eta(self) -> bool:
        return self.exponent.is_solved_at(ZERO) and self.is_stable is not False

    def main_root(self) -> MainRoot | None:
        if not self._rests_on_eta:
            return None
        sigma = ("sigma", "An arrival at the plain queue must wait with this chance")
        return eta_of(self.A, self.mu, f"{ABP}, (4)")._replace(following=(sigma,))

    def checks(self, fresh: Fresh) -> Iterator[Check]:
        yield from checks.of_gm1(self.model, fresh)
        yield from super().checks(fresh)

    def _solve(self, a: Ratio) -> Ratio:
        if not a:
            return ZERO if self.is_stable is False else self._eta
        mu = factored(self.mu)
        return a + fixed_point("s_hat", lambda x: mu * (1 - self.A.expression(factored(a) + x)), ZERO, self.mu, self.mu)

    @cached_property
    def _eta(self) -> Ratio:
        self.require_stable()
        if self.A.exponential_rate is not None:
            return self.mu - self.lam
        return eta_root(self.A, self.mu)

    @cached_property
    def _sigma(self) -> Ratio:
        value = 1 - self.eta() / self.mu
        has_root = any(isinstance(atom, nodes.Root) and atom.name == "eta" for atom in value.atoms)
        return alias("sigma", value, self.A.expression(factored(self._eta))) if has_root else value

    @quantity(f"{ABP}, (4)")
    def eta(self) -> Ratio:
        self.require_stable()
        return self.exponent.root(ZERO)

    @quantity(f"{NOTES}, (5)")
    def sigma(self) -> Ratio:
        return self._sigma

    @quantity(f"{NOTES}, (1)")
    def beta(self, i: Ratio) -> Ratio:
        require_whole(i, "the index of beta")
        try:
            return self.A.poisson_probability(self.mu, i)
        except NeedsNumbers:
            raise NeedsNumbers(self.A.poisson_derivative(self.mu, i)) from None

    @quantity(f"{NOTES}, section 5.1")
    def transition_probability(self, i: Ratio, j: Ratio) -> Ratio:
        for state in (i, j):
            require_whole(state, "a state of the chain")
        if is_negative(i + 1 - j):
            return ZERO
        if j:
            for gap in (j - 1, i + 1 - j):
                require(Condition(gap, "nonnegative", "this formula is for 1 <= j <= i + 1", evident=False))
            return self.beta(i + 1 - j)
        if i.integer is not None:
            return 1 - total(self.beta(ratio(k)) for k in range(i.integer + 1))
        k = sp.Dummy("k")
        return 1 - summation(self.A.poisson_probability(self.mu, ratio(k)), k, ZERO, i)

    @property
    def p0(self) -> Ratio:
        return 1 - self._sigma

    def H(self, s: Value) -> Value:
        return self.p0 * (self.mu + s) / (self.eta() + s)

    def not_idle(self, s: Value) -> Value:
        eta = self.eta()
        return self.phi(s) / (s - eta)

    @property
    def hidden_roots(self) -> tuple[Ratio, ...]:
        return (self.eta(),)

    @quantity(f"{NOTES}, section 5.2")
    def waiting_time(self) -> Time:
        return Time.exponential(self.eta(), self._sigma)

    @quantity(f"{NOTES}, section 5.2")
    def sojourn_time(self) -> Time:
        return Time.exponential(self.eta())

    @quantity(f"{ABP}, (3)")
    def attained_waiting_time(self) -> Time:
        return Time.exponential(self.eta())

    @quantity(f"{ABP}, sections 2 and 3")
    def workload(self) -> Time:
        return with_given_busy(Time.exponential(self.eta(), self.rho), self.rho)

    @quantity(f"{NOTES}, (6)")
    def number_at_arrival(self) -> Count:
        return Count.geometric(self._sigma, self._sigma)

    @quantity(f"{NOTES}, (6), with level crossing")
    def number_in_system(self) -> Count:
        return Count.geometric(self._sigma, self.rho).with_given_busy(self.rho, 1)

    @quantity(f"{NOTES}, (6), with level crossing")
    def number_in_queue(self) -> Count:
        return Count.geometric(self._sigma, self.rho * self._sigma).with_given_busy(self.rho, 0)

    def near_zero(self) -> Series:
        self.require_stable()
        return self.Phi.near(ZERO)

    def _mass(self) -> Ratio:
        stable = self.is_stable
        return ONE if stable else 1 / self.load() if stable is False else ratio(sp.Min(1, factored(1 / self.load())))

    def busy_and_idle(self, a: Value, b: Value) -> Value:
        """μK(μ, a, b), from (20)."""
        root = self.Phi(a)
        return 1 - (a - self.phi(b)) / (root - b)

    def idle_hints(self, s: sp.Symbol) -> Hints:
        return Hints(removable=(self.eta(),), start=ZERO, piece_poles=ratio(s) - self.mu)

    @quantity(f"{ABP}, Theorem 1")
    def idle_period(self) -> Time:
        self.require_stable()
        return Time(transform=lambda s: 1 - self.not_idle(s), hints=self.idle_hints, kinks=self.A.breaks)

    @quantity(f"{ABP}, (20) and Remark 9")
    def busy_period(self) -> Time:
        return Time(
            transform=lambda a: 1 - a / self.Phi(a),
            near_zero=self.near_zero,
            mass=self._mass,
            tail=self._lattice_busy_tail if isinstance(self.A, Deterministic) else None,
            kinks=self.A.jumps,
            extras={"finite_probability": self._mass, "given_work": self._given_work},
        ).with_given_finite(self.exponent.near_root_at_zero)

    def _lattice_busy_tail(self, t: Ratio) -> Ratio:
        """By the ballot theorem, P(T > t) = E(1 − Y/t)⁺, where Y adds one interarrival time per event of rate μ."""
        if not t:
            return ONE
        j, gap = sp.Dummy("j"), factored(1 / self.lam)
        term = factored(self.mu * t) ** j / sp.factorial(j) * (1 - j * gap / factored(t))
        return exp(-self.mu * t) * sum_of(term, j, sp.S.Zero, sp.floor(factored(t * self.lam)))

    def _given_work(self, x: Ratio) -> Time:
        require_nonnegative(x, "the initial work")
        return Time(
            transform=lambda a: self.k_transform(x, a, ZERO),
            near_zero=self.near_zero,
            mass=lambda: series.constant_term(self.k_transform(x, ZERO, ZERO)),
            **from_level(x, self.A.time().sf(x)),
        )

    @quantity(f"{ABP}, Remark 9")
    def busy_cycle(self) -> Time:
        is_lattice = isinstance(self.A, Deterministic)
        return Time(
            transform=lambda a: self.busy_and_idle(a, a),
            near_zero=self.near_zero,
            mass=self._mass,
            tail=(lambda t: self.number_served().sf(ratio(sp.floor(factored(t * self.lam))))) if is_lattice else None,
            density=(lambda t: ZERO) if is_lattice else None,
            **at_least(self.A, alone=ZERO),
        )

    @quantity("Takács's generating function of the number served")
    def number_served(self) -> Count:
        served = self.exponent.served

        def near(z: Ratio) -> Series:
            if z:
                self.require_stable()
            return served.near(z)

        return Count(transform=lambda z: 1 - (1 - z) * self.mu / served(z), near=near, mass=self._mass)

    def _pairs(self) -> dict[tuple[str, str], Callable[[], Joint]]:
        def busy_and_idle() -> Joint:
            idle = Time(known_moment=lambda n: self.idle_period().moment(n))
            return Joint(transform=self.busy_and_idle, first=self.busy_period(), second=idle)

        return {("busy_period", "idle_period"): busy_and_idle}

    @quantity(f"{ABP}, (20) and Remark 9")
    def joint(self, first: str, second: str) -> Joint:
        return self._joint(first, second)

    @quantity(f"{ABP}, section 7")
    def s_hat(self, a: Ratio) -> Ratio:
        require_right_half_plane(a)
        return self.Phi(a) - a

    def K_transform(self, s: Value, a: Value, b: Value) -> Value:
        """(16), multiplied out so that s = μ is no special case."""
        A, u = self.exponent.L, a + s
        at_mu = self.busy_and_idle(a, b) if isinstance(a - b, Series) else series.limit(self.busy_and_idle, a, b)
        return ((self.mu - s) * (A(u) - A(b)) / (b - u) - A(u) * at_mu) / (a - self.phi(u))

    @quantity(f"{ABP}, Theorem 3")
    def K(self, s: Ratio, a: Ratio, b: Ratio) -> Ratio:
        for argument in (s, a, b):
            require_right_half_plane(argument)
        return restated(series.limit(self.K_transform, s, a, b), lambda: self.theorem3(a, b).K(s))

    def theorem3(self, a: Ratio, b: Ratio) -> Theorem3:
        return Theorem3(self.A, self.mu, self.Phi(a) - a, a, b)

    def _zero_of_K(self, a: Value) -> tuple[Ratio, ...]:
        """ŝ, at which both parts of K vanish; 0 is a true pole."""
        level = series.constant_term(a)
        return tuple(filter(None, [self.Phi(level) - level]))

    def k_transform(self, x: Ratio, a: Value, b: Value) -> Value:
        if not x:
            return self.exponent.L(b)
        s, hints = sp.Dummy("s"), Hints(removable=self._zero_of_K(a))
        return series.coefficientwise(lambda c: invert(c, s, x, hints), self.K_transform(ratio(s), a, b))

    def mean_k(self, work: Callable[[Value], Value], a: Value, b: Value) -> Value:
        """k(X, a, b), averaged over a first service X with this transform: (22) and (23) for any law."""
        return expectation(self.A, lambda s: self.K_transform(s, a, b), work, self._zero_of_K(a), self.exponent.L(b))

    @quantity(f"{ABP}, (14) and Remark 8")
    def k(self, x: Ratio, a: Ratio, b: Ratio) -> Ratio:
        require_nonnegative(x, "the first service time")
        require_right_half_plane(a)
        require_right_half_plane(b)
        return self.k_transform(x, a, b)

    @quantity(f"{ABP}, Theorems 4 and 5")
    def cycle_maximum(self) -> Time:
        return cycle_maximum(self, lambda x: 1 - 1 / self.exponent.scale(x), self._mass)

    @quantity(f"{ABP}, (26)")
    def dual_workload(self) -> Time:
        require(Condition(self.load() - 1, "positive", "the dual queue is stable only at a load above 1", False))
        empty = 1 - 1 / self.rho
        return Time(transform=lambda s: empty * s / self.phi(s), tail=lambda x: 1 - empty * self.exponent.scale(x))

    @quantity(f"{ABP}, Lemma 3")
    def exit_probability(self, a: Ratio, x: Ratio) -> Ratio:
        require_nonnegative(a, "the initial work")
        return self.exponent.scale(x) / self.exponent.scale(a + x)

    @quantity(f"{ABP}, Lemma 4")
    def last_record_probability(self, x: Ratio) -> Ratio:
        return 1 - self.exponent.scale(x, convolved=True) / self.exponent.scale(x)

    @quantity(f"{LI_NIU}, Lemma 4")
    def services_in_idle_period(self) -> Count:
        return Count(transform=lambda z: 1 - self.not_idle(self.mu * (1 - z)), removable=(self._sigma,))

    @quantity(f"{LI_NIU}, Lemma 5")
    def idle_renewals(self, k: Ratio) -> Ratio:
        require_whole(k, "the number of services")

        def generating(z: Value) -> Value:
            return z * (1 / self.not_idle(self.mu * (1 - z)) - 1) / (1 - z)

        return Count(removable=(self._sigma,)).coefficient(generating, k)
