"""M/G/1 at a finite time t, after Neuts. At time 0 there are i customers, and a service begins.

ξ is the variable of the Laplace transform in time; φ, Φ and γ are as in `mg1`.
"""

import sympy as sp

from symq.algebra.analysis import series
from symq.algebra.analysis.laplace import Hints, invert
from symq.algebra.analysis.series import Series, Value
from symq.algebra.core.ratio import ONE, ZERO, Ratio, ratio
from symq.algebra.deciding.region import Condition, require
from symq.laws import Law
from symq.theory.base import quantity
from symq.theory.plain.base import Plain
from symq.theory.plain.exponent import Exponent
from symq.variables import Members, Time
from symq.variables.base import require_nonnegative, require_right_half_plane, require_whole


def _check(initial: Ratio, *arguments: Ratio) -> None:
    require_whole(initial, "the initial number of customers")
    for argument in arguments:
        require_right_half_plane(argument)


class Transient(Plain):
    exponent: Exponent

    def mass(self) -> Ratio:
        """The chance that a busy period ends."""
        raise NotImplementedError

    def gamma(self, a: Value) -> Value:
        """The transform of the busy period."""
        return self.exponent.L(self.exponent.Phi(a))

    def _empty(self, xi: Value, i: Ratio) -> Value:
        return series.power(self.gamma(xi), i) / self.exponent.Phi(xi)

    def _work(self, xi: Value, u: Value, i: Ratio) -> Value:
        """The Laplace transform in time of E exp(−u·workload)."""
        empty = self._empty(xi, i)
        return (series.power(self.exponent.L(u), i) - u * empty) / (xi - self.exponent.phi(u))

    @quantity("Neuts, (8)")
    def transient_lst(self, xi: Ratio, s1: Ratio, s2: Ratio, initial: Ratio) -> Ratio:
        _check(initial, xi, s1, s2)
        return series.limit(lambda x, a, b: self._work(x, b + self.exponent.Phi(a), initial), xi, s1, s2)

    @quantity("Neuts, (17)")
    def first_busy_period_lst(self, xi: Ratio, s1: Ratio, s2: Ratio, initial: Ratio) -> Ratio:
        _check(initial, xi, s1, s2)

        def transform(x: Value, a: Value, b: Value) -> Value:
            u = b + self.exponent.Phi(a)
            gap = series.power(self.gamma(x), initial) - series.power(self.exponent.L(u), initial)
            return gap / (self.exponent.phi(u) - x)

        return series.limit(transform, xi, s1, s2) if initial else ZERO

    @quantity("Neuts, (19)")
    def empty_transform(self, xi: Ratio, initial: Ratio) -> Ratio:
        _check(initial, xi)
        return series.limit(lambda x: self._empty(x, initial), xi)

    @quantity("Neuts, (4)")
    def renewal_transform(self, s: Ratio, initial: Ratio) -> Ratio:
        return self.lam * self.empty_transform(s, initial)

    @quantity("Neuts, (6)")
    def completion_transform(self, s: Ratio, z: Ratio, initial: Ratio) -> Ratio:
        _check(initial, s)
        for gap in (1 - z, 1 + z) if sp.I not in z.atoms else ():
            require(Condition(gap, "nonnegative", "the argument of a generating function must lie in the unit disc"))

        def transform(a: Value, y: Value) -> Value:
            gap = series.power(y, initial) - series.power(self.gamma(a), initial)
            return y * gap / (y - self.exponent.L(a + self.lam * (1 - y)))

        return series.limit(transform, s, z) if initial else ZERO

    @quantity("Neuts, (8) and (19), inverted numerically")
    def at_time(self, t: Ratio, initial: Ratio) -> Members:
        _check(initial)
        require_nonnegative(t, "a time")
        state = _AtTime(self, t, initial)
        names = ("empty_probability", "workload", "residual_busy_period")
        return Members(extras={name: getattr(state, name) for name in names})


class _AtTime:
    """The transforms in time, inverted at t."""

    def __init__(self, queue: Transient, t: Ratio, initial: Ratio) -> None:
        self._queue, self._t, self._initial, self._xi = queue, t, initial, sp.Dummy("xi")

    def _inverted(self, transform: Value, hints: Hints | None = None) -> Value:
        return series.coefficientwise(lambda c: invert(c, self._xi, self._t, hints or Hints()), transform)

    def empty_probability(self) -> Ratio:
        hints = _hints_for_emptiness(self._queue.B, self._initial)
        return self._inverted(self._queue._empty(ratio(self._xi), self._initial), hints)

    def _work(self, u: Value) -> Value:
        """E exp(−u·workload)."""
        if not self._t:
            return series.power(self._queue.exponent.L(u), self._initial)
        return self._inverted(self._queue._work(ratio(self._xi), u, self._initial))

    def _hints(self, s: sp.Symbol) -> Hints:
        return Hints(start=self.empty_probability(), jumps=self._queue.B.jumps)

    def workload(self) -> Time:
        def tail(x: Ratio) -> Ratio:
            xi, s = ratio(self._xi), sp.Dummy("s")
            return self._inverted(invert((1 / xi - self._queue._work(xi, ratio(s), self._initial)) / ratio(s), s, x))

        # One exact inversion in the level spares a numerical inversion inside another.
        return Time(
            transform=self._work, tail=tail if self._t and self._queue.B.is_rational else None, hints=self._hints
        )

    def residual_busy_period(self) -> Time:
        """Under overload the work may never clear, and the law is defective."""
        queue = self._queue

        def near_zero() -> Series:
            if self._t or self._initial:
                queue.require_stable()
            return Series.about(ZERO)

        def mass() -> Ratio:
            return ONE if (ending := queue.mass()) == 1 else self._work(queue.lam * (1 - ending))

        return Time(
            transform=lambda s: self._work(queue.exponent.Phi(s)), near_zero=near_zero, mass=mass, hints=self._hints
        )


def _hints_for_emptiness(service: Law, initial: Ratio) -> Hints:
    """The system cannot be empty before the initial services are over."""
    start = None if service.atom_at_zero or (initial and service.jumps) else ZERO if initial else ONE
    return Hints(earliest=initial * service.minimum, start=start, jumps=service.jumps)
