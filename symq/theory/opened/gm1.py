"""What exponential service adds to the mechanism of `base`: the busy period with the idle period after it.

The source is section 7 of Adan, Boxma and Perry: their k, for a given first service, is averaged over the opening work.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import cache
from typing import Any

from symq.algebra.analysis import series
from symq.algebra.analysis.series import Series, Value
from symq.algebra.core.ratio import ONE, ZERO, Ratio, ratio, total
from symq.errors import NeedsNumbers
from symq.laws import Erlang, Gamma, Law
from symq.theory.base import ABP, quantity
from symq.theory.opened.lattice import LatticeOpeners
from symq.theory.opened.lift import Lift
from symq.theory.plain.gm1 import GM1
from symq.variables import Joint, Time

_SMALL_THRESHOLD = 4


def _of_plain_queue(name: str) -> Any:
    """A quantity that does not depend on how a cycle opens."""
    return quantity(getattr(GM1, name).source)(lambda self, *arguments: getattr(self.plain, name)(*arguments))


class OpenedGM1(Lift, LatticeOpeners):
    title = "G/M/1 with a set-up, a first service or a policy"
    base = GM1
    why_root, outermost_roots = GM1.why_root, GM1.outermost_roots
    letters_themselves = GM1.letters_themselves

    eta, sigma, beta, s_hat, K, k = map(_of_plain_queue, ("eta", "sigma", "beta", "s_hat", "K", "k"))
    services_in_idle_period, idle_renewals = map(_of_plain_queue, ("services_in_idle_period", "idle_renewals"))

    @property
    def _left_roots(self) -> list[Ratio]:
        is_large = self.model.n_policy is not None and (self.model.n_policy.integer or 0) > _SMALL_THRESHOLD
        return [-self.plain.eta()] if is_large and self.plain.eta().atoms else []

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

    def _in_terms_of_K(self, a: Ratio, b: Ratio) -> Ratio:
        law, count = self.opening.law, self.model.n_policy or ONE
        theorem = self.plain.theorem3(a, b)
        if self.model.d_policy is not None:
            raise NeedsNumbers
        if isinstance(law, Gamma) and not self.setup.raw_moment(1) and (phases := law.shape * count).atoms:
            if isinstance(law, Erlang) or law.shape.integer:
                return theorem.erlang(phases, law.rate)
            raise NeedsNumbers
        return theorem.over_phases(lambda x: self.opening.work(x) * self.U(x - a))

    def _setup_coefficient(self, j: int, point: Value) -> Value:
        near = Series.about(point)
        return series.coefficient(self.setup.transform(near), near, j)

    def _with_transform(self, mean_only: Time, transform: Callable[[Value], Value], *later: Law) -> Time:
        self.require_stable()
        hints = self.shapes.period(*later, is_cycle=bool(later))["hints"]
        return replace(mean_only, transform=transform, near_zero=self.plain.near_zero, hints=hints)

    @quantity(f"{ABP}, (22) and (23)")
    def busy_period(self) -> Time:
        time = self._with_transform(super().busy_period(), lambda a: self._busy_and_idle(a, ZERO))
        return replace(time, written={"lst": lambda a: self._in_terms_of_K(a, ZERO)})

    @quantity(f"{ABP}, (22) and (23)")
    def busy_cycle(self) -> Time:
        def transform(a: Value) -> Value:
            # With exponential service, the opening work does not depend on how many bring it.
            return self.opening.joint(self.A.transform(a), ZERO) * self.plain.mean_k(self.R, a, a)

        return self._with_transform(super().busy_cycle(), transform, self.A)

    def _pairs(self) -> dict[tuple[str, str], Callable[[], Joint]]:
        def busy_and_idle() -> Joint:
            first, second, written = self.busy_period(), self.idle_period(), {"lst": self._in_terms_of_K}
            return Joint(transform=self._busy_and_idle, first=first, second=second, written=written)

        return {("busy_period", "idle_period"): busy_and_idle}

    @quantity(f"{ABP}, (22) and (23)")
    def joint(self, first: str, second: str) -> Joint:
        return self._joint(first, second)
