"""GI/G/1 with rational transforms A and B of the interarrival and service times.

The Wiener–Hopf factorisation splits the roots of 1 = A(−s)B(s): those left of the imaginary axis, r, give the wait,
whose transform is H, and those right of it, q, give the idle period. p0 is the chance of no wait.
"""

from collections.abc import Callable, Iterator, Mapping
from functools import cache, cached_property
from typing import ClassVar

import sympy as sp

from symq.algebra.analysis import series
from symq.algebra.analysis.laplace import MOST_NAMED_ROOTS, Hints, from_parts
from symq.algebra.analysis.residues import loose_total, parts_at, principal_parts, root_product
from symq.algebra.analysis.roots import ranked_roots
from symq.algebra.analysis.series import Value
from symq.algebra.core.nodes import RankedRoot
from symq.algebra.core.ratio import ZERO, Ratio, polynomial, product, ratio
from symq.description.model import Model
from symq.theory.base import quantity, residual, with_given_busy
from symq.theory.guide import Check, Fresh
from symq.theory.plain import checks
from symq.theory.plain.base import Plain
from symq.theory.plain.many_roots import wait_over_roots
from symq.variables import Count, Time, independent_sum

_FACTORISATION = "the Wiener–Hopf factorisation of 1 − A(−s)B(s)"
_COUNTS = "the distributional form of Little's law"
_HIGHEST_EXPANDED = 12


def _in_factors(coefficients: list[Ratio], s: Value) -> Value:
    """The polynomial at s. Multiplied out, that of many equal phases would cancel by as many bits at its roots."""
    if len(coefficients) - 1 <= _HIGHEST_EXPANDED:
        return polynomial(coefficients, s)
    x = sp.Dummy("x")
    constant, factors = polynomial(coefficients, ratio(x)).factors()
    return constant * product(series.power(polynomial(f.coefficients(x), s), ratio(k)) for f, k in factors)


class GIG1(Plain):
    title = "GI/G/1 with both laws rational"
    why_root: ClassVar[Mapping[str, str]] = {
        "r": "The transform of the wait is finite in the right half-plane, so its poles are the roots on the left",
        "q": "The roots on the right belong to the idle period's factor",
    }

    @classmethod
    def applies(cls, model: Model) -> bool:
        A, B = model.arrival, model.service
        if A.exponential_rate is not None or B.exponential_rate is not None:
            return False
        return A.is_rational and B.is_rational and not (A.atom_at_zero and B.atom_at_zero)

    def checks(self, fresh: Fresh) -> Iterator[Check]:
        yield checks.little_by_generating_function(fresh("z"))
        yield from super().checks(fresh)

    @cached_property
    def roots(self) -> tuple[list[Ratio], ...]:
        """Those left and those right of the imaginary axis; the root 0 is divided out."""
        self.require_stable()
        s = sp.Dummy("s")
        return ranked_roots(("r", "q"), self.characteristic(ratio(s)) / ratio(s), s, len(self.B.fraction[1]) - 1)

    @cached_property
    def p0(self) -> Ratio:
        return root_product(self.roots[0], ZERO) / self.B.fraction[1][0]

    def H(self, s: Value) -> Value:
        return self.p0 * _in_factors(self.B.fraction[1], s) / root_product(self.roots[0], s)

    def _sojourn(self, s: Value) -> Value:
        return self.p0 * _in_factors(self.B.fraction[0], s) / root_product(self.roots[0], s)

    def _mirrored_product(self, s: Value) -> Value:
        return root_product([-q for q in self.roots[1]], s)

    def not_idle(self, s: Value) -> Value:
        return s * self._mirrored_product(s) / polynomial(self.A.fraction[1], s)

    def m_hat(self, s: Value) -> Value:
        return polynomial(self.A.fraction[0], s) / (s * self._mirrored_product(s))

    def _time(self, transform: Callable[[Value], Value], at_zero: Callable[[], Ratio]) -> Time:
        left = self.roots[0]
        poles = (lambda: left) if len(left) <= MOST_NAMED_ROOTS else None
        return Time(transform=transform, poles=poles, hints=lambda s: Hints(start=at_zero()))

    @property
    def _has_many_roots(self) -> bool:
        every = [*self.roots[0], *self.roots[1]]
        return len(set(every)) == len(every) and sum(isinstance(r.expr, RankedRoot) for r in self.roots[0]) > 2

    def _wait_over_roots(self) -> Time:
        s = sp.Dummy("s")
        return wait_over_roots(self.A, self.B, self.characteristic(ratio(s)) / ratio(s), s)

    @quantity(_FACTORISATION)
    def waiting_time(self) -> Time:
        time = self._time(self.H, lambda: self.p0)
        return time.printed_as(self._wait_over_roots) if self._has_many_roots else time

    @quantity(_FACTORISATION)
    def sojourn_time(self) -> Time:
        time = self._time(self._sojourn, lambda: self.p0 * self.B.atom_at_zero)
        if not self._has_many_roots:
            return time
        return time.printed_as(lambda: independent_sum(self._wait_over_roots(), self.B.time()))

    @quantity(f"{_FACTORISATION}, with Takács's relation")
    def workload(self) -> Time:
        time = self._time(lambda s: 1 - self.rho + self.lam * (self.H(s) - self._sojourn(s)) / s, lambda: 1 - self.rho)
        return with_given_busy(time, self.rho)

    @quantity(f"{_FACTORISATION}, with Takács's relation")
    def attained_waiting_time(self) -> Time:
        return self.workload().given_positive(self.rho)

    @quantity(_FACTORISATION)
    def idle_period(self) -> Time:
        self.require_stable()
        s = sp.Dummy("s")

        def inverse(weight: Callable[[Value], Value], t: Ratio) -> Ratio:
            phases = principal_parts(1 / polynomial(self.A.fraction[1], ratio(s)), s)
            return from_parts([part.times(weight) for part in phases], t)

        return Time(
            transform=lambda x: 1 - self.not_idle(x),
            tail=lambda t: inverse(self._mirrored_product, t),
            density=lambda t: inverse(lambda x: -x * self._mirrored_product(x), t),
        )

    def _count(self, time: Callable[[Value], Value], first: Callable[[Value], Value]) -> Count:
        """P(X > n) is the chance that the time outlasts a first gap and n more interarrival times."""
        left, A = self.roots[0], self.A.transform
        parts = cache(lambda: parts_at(lambda s: -time(s) / s, left))

        def outlasts(gaps: Callable[[Value], Value]) -> Value:
            return loose_total(part.residue(lambda x: first(-x) * gaps(A(-x))) for part in parts())

        def tail(n: Ratio) -> Ratio:
            return outlasts(lambda a: series.power(a, n))

        return Count.from_tail(tail, transform=lambda z: 1 - (1 - z) * outlasts(lambda a: 1 / (1 - z * a)))

    @quantity(_COUNTS)
    def number_at_arrival(self) -> Count:
        return self._count(self._sojourn, self.A.transform)

    @quantity(_COUNTS)
    def number_in_system(self) -> Count:
        count = self._count(self._sojourn, lambda s: residual(self.A, s))
        count.known_mean = lambda: self.lam * self.sojourn_time().mean()
        return count.with_given_busy(self.rho, 1)

    @quantity(_COUNTS)
    def number_in_queue(self) -> Count:
        count = self._count(self.H, lambda s: residual(self.A, s))
        count.known_mean = lambda: self.lam * self.waiting_time().mean()
        return count.with_given_busy(self.rho, 0)

    @quantity("renewal-reward")
    def number_served(self) -> Count:
        return Count(known_mean=lambda: 1 / self.p0)

    @quantity("Wald's identity")
    def busy_period(self) -> Time:
        return Time(known_mean=lambda: self.mean_service / self.p0)

    @quantity("Wald's identity")
    def busy_cycle(self) -> Time:
        return Time(known_mean=lambda: 1 / (self.lam * self.p0))
