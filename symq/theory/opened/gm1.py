"""What exponential service adds to the mechanism of `opened`: sections 5 to 7 of Adan, Boxma and Perry."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache
from typing import Any

import sympy as sp

from symq.algebra.analysis import series
from symq.algebra.analysis.laplace import Hints, invert
from symq.algebra.analysis.residues import PrincipalPart, principal_parts
from symq.algebra.analysis.series import Series, Value
from symq.algebra.analysis.substitution import finite_sum
from symq.algebra.core.folding import factored
from symq.algebra.core.ratio import ONE, ZERO, Ratio, ratio, total
from symq.algebra.deciding.region import is_nonnegative, is_positive
from symq.errors import InputError, NeedsNumbers, NotAvailableError
from symq.laws import Deterministic
from symq.theory.base import ABP, LI_NIU, quantity
from symq.theory.opened.base import MECHANISM
from symq.theory.opened.rational import OpenedRational
from symq.theory.plain.expectation import expectation
from symq.theory.plain.gm1 import GM1
from symq.variables import Joint, Time
from symq.variables.base import require_whole

_SMALL_THRESHOLD = 4


def _of_plain_queue(name: str) -> Any:
    """A quantity that does not depend on how a cycle opens."""
    return quantity(getattr(GM1, name).source)(lambda self, *arguments: getattr(self.plain, name)(*arguments))


class OpenedGM1(OpenedRational):
    title = "G/M/1 with a set-up, a first service or a policy"
    base = GM1
    why_root = GM1.why_root
    letters_themselves = GM1.letters_themselves

    eta, sigma, beta, s_hat, K, k = map(_of_plain_queue, ("eta", "sigma", "beta", "s_hat", "K", "k"))
    services_in_idle_period, idle_renewals = map(_of_plain_queue, ("services_in_idle_period", "idle_renewals"))

    @property
    def _left_roots(self) -> list[Ratio]:
        is_large = self.model.n_policy is not None and (self.model.n_policy.integer or 0) > _SMALL_THRESHOLD
        return [-self.plain.eta()] if is_large and self.plain.eta().atoms else []

    @property
    def _has_lattice_openers(self) -> bool:
        return bool(self.model.d_policy) and isinstance(self.A, Deterministic) and not self.setup.raw_moment(1)

    def _openers_within(self, x: Ratio) -> Ratio:
        """The expected number of openers who wait x or less, under the D-policy with constant interarrival times.

        An opener with n later ones waits n interarrival times, and for the work ahead of it.
        """
        n, mu, D = sp.Dummy("n"), self.plain.mu, self.model.d_policy
        whole, left = factored(mu * D), factored(mu) * sp.Max(0, factored(D - x + ratio(n) / self.lam))
        term = whole**n * sp.exp(-whole) + sp.lowergamma(n + 1, whole) - sp.lowergamma(n + 1, left)
        return finite_sum(term / sp.factorial(n), n, sp.S.Zero, sp.floor(factored(x * self.lam)))

    @quantity(f"{LI_NIU}, (31) and (64)")
    def opening_waiting_time(self) -> Time:
        time = super().opening_waiting_time()
        if self._has_lattice_openers:
            time.tail = lambda x: 1 - self._openers_within(x) / self.openers
        return time

    @quantity(MECHANISM)
    def waiting_time(self) -> Time:
        time = super().waiting_time()

        def tail(x: Ratio) -> Ratio:
            s = sp.Dummy("s")
            later = invert(self._ordinary_waits(ratio(s)) / ratio(s), s, x, self.ordinary_waiting_time().hints(s))
            # Without a name, the number served would stand under each of hundreds of exponentials.
            return 1 - (self._openers_within(x) + later) / series.abbreviated(self.served)

        return replace(time, tail=tail) if self._has_lattice_openers else time

    def _busy_and_idle(self, a: Value, b: Value) -> Value:
        """k averaged over the opening work, with the set-up U taken out of the time again: a weight exp(aU)."""
        work, level = self.opening.work, series.constant_term(a)
        if not self.setup.raw_moment(1):
            return self.plain.mean_k(work, a, b)

        @cache
        def term(j: int) -> Value:
            def weighted(x: Value) -> Value:
                return work(x) * self._setup_coefficient(j, x - level)

            return series.power(level - a, ratio(j)) * self.plain.mean_k(weighted, a, b)

        if not isinstance(a, Series):
            return term(0)
        return Series(a.variable, lambda n: total(a.lift(term(j))[n] for j in range(n + 1)))

    def _setup_coefficient(self, j: int, point: Value) -> Value:
        near = Series.about(point)
        return series.coefficient(self.setup.transform(near), near, j)

    def _with_transform(self, mean_only: Time, transform: Callable[[Value], Value], **more: Any) -> Time:
        self.require_stable()
        jumps = self.opening.law.jumps + more.pop("jumps", ())
        start = None if jumps or self.opening.law.atom_at_zero else ZERO
        hints = Hints(earliest=self.model.d_policy or self.opening.law.minimum, start=start, jumps=jumps)
        return replace(mean_only, transform=transform, near_zero=self.plain.near_zero, hints=lambda s: hints, **more)

    @quantity(f"{ABP}, (22) and (23)")
    def busy_period(self) -> Time:
        return self._with_transform(super().busy_period(), lambda a: self._busy_and_idle(a, ZERO))

    @quantity(f"{ABP}, (22) and (23)")
    def busy_cycle(self) -> Time:
        def transform(a: Value) -> Value:
            # With exponential service, the opening work does not depend on how many bring it.
            return self.opening.joint(self.A.transform(a), ZERO) * self.plain.mean_k(self.R, a, a)

        return self._with_transform(super().busy_cycle(), transform, jumps=self.A.jumps)

    def _pairs(self) -> dict[tuple[str, str], Callable[[], Joint]]:
        def busy_and_idle() -> Joint:
            return Joint(transform=self._busy_and_idle, first=self.busy_period(), second=self.idle_period())

        return {("busy_period", "idle_period"): busy_and_idle}

    @quantity(f"{ABP}, (22) and (23)")
    def joint(self, first: str, second: str) -> Joint:
        return self._joint(first, second)

    def _lifts(self, s: Value) -> Value:
        """J(s): the expected sum of exp(−s·lift) over the plain busy periods in one cycle."""
        plain = self.plain
        return expectation(self.A, lambda p: 1 / (plain.not_idle(p) * (p + s)), self.U, plain.hidden_roots, ONE)

    @quantity(f"{ABP}, Theorem 2 and (9)")
    def lift(self) -> Time:
        if self.model.parts.keys() != {"arrival", "service", "setup"}:
            raise NotAvailableError("the lift belongs to G/M/1 with a set-up, and no policy or first service")
        count = cache(lambda: series.limit(self._lifts, ZERO))
        time = self._time(lambda s: self._lifts(s) / count())
        time.extras = {"phase_probability": self._phase_probability, "transition_probability": self._phase_step}
        time.is_bounded = self.setup.is_bounded
        if isinstance(self.setup, Deterministic):
            time.tail = lambda y: self._constant_lift_tail(self.setup.minimum, y)
        return time

    def _constant_lift_tail(self, x: Ratio, y: Ratio) -> Ratio:
        if is_nonnegative(y - x):
            return ZERO
        s, hints = sp.Dummy("s"), Hints(removable=self.plain.hidden_roots, start=ONE)
        counted = 1 / (ratio(s) * self.plain.not_idle(ratio(s)))
        below = invert(counted, s, x - y, hints) / invert(counted, s, x, hints)
        return below if is_positive(x - y) else ratio(sp.Piecewise((factored(below), sp.Lt(y.expr, x.expr)), (0, True)))

    def _phases(self) -> PrincipalPart:
        s = sp.Dummy("s")
        parts = principal_parts(self.U(ratio(s)), s) if self.setup.is_rational else []
        if len(parts) != 1 or parts[0].polynomial is not None or self.setup.atom_at_zero:
            if not self.setup.is_rational and hasattr(self.setup, "rate") and self.setup.symbols:
                raise NeedsNumbers
            raise NotAvailableError("the lift has phases only under an Erlang or a mixed Erlang set-up")
        return parts[0]

    @staticmethod
    def _phase_weights(part: PrincipalPart) -> list[Ratio]:
        return [c / (-part.pole) ** k for k, c in enumerate(part.coefficients, 1)]

    def _phase(self, k: Ratio) -> int:
        require_whole(k, "the number of phases", least=1)
        if k.integer is None:
            raise NeedsNumbers
        return k.integer

    def _phase_probability(self, k: Ratio) -> Ratio:
        """Section 6 and Remark 7: the weights are the expected numbers of visits in one cycle."""
        visits = self._phase_weights(self._phases().times(lambda x: 1 / self.plain.not_idle(-x)))
        return visits[self._phase(k) - 1] / total(visits) if self._phase(k) <= len(visits) else ZERO

    def _phase_step(self, i: Ratio, j: Ratio) -> Ratio:
        """Section 6: an idle period uses up some phases; if it outlasts them all, a new set-up begins."""
        phases, start, end = self._phases(), self._phase(i), self._phase(j)
        fresh = self._phase_weights(phases)
        if start > len(fresh):
            raise InputError(f"the set-up has at most {len(fresh)} phases")
        near = Series.about(-phases.pole)
        idle = 1 - self.plain.not_idle(near)
        used = [phases.pole**k * idle[k] for k in range(start)]
        restart = (1 - total(used)) * fresh[end - 1] if end <= len(fresh) else ZERO
        return restart + (used[start - end] if end <= start else ZERO)
