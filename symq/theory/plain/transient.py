"""M/G/1 at a finite time, after Neuts. At time 0 there are i customers, and a service begins."""

from collections.abc import Callable

import sympy as sp

from symq.algebra.analysis import series
from symq.algebra.analysis.laplace import Hints, invert
from symq.algebra.analysis.series import Value
from symq.algebra.core.ratio import ONE, ZERO, Ratio, ratio
from symq.algebra.deciding.region import Condition, require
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
        xi = sp.Dummy("xi")

        def inverted(transform: Value, hints: Hints) -> Value:
            return series.coefficientwise(lambda c: invert(c, xi, t, hints), transform)

        def empty_probability() -> Ratio:
            start = None if self.B.atom_at_zero or (initial and self.B.jumps) else ZERO if initial else ONE
            hints = Hints(earliest=initial * self.B.minimum, start=start, jumps=self.B.jumps)
            return inverted(self._empty(ratio(xi), initial), hints)

        def time(argument: Callable[[Value], Value]) -> Time:
            def transform(s: Value) -> Value:
                if not t:
                    return series.power(self.exponent.L(argument(s)), initial)
                return inverted(self._work(ratio(xi), argument(s), initial), Hints())

            return Time(transform=transform, hints=lambda s: Hints(start=empty_probability(), jumps=self.B.jumps))

        def workload() -> Time:
            def tail(x: Ratio) -> Ratio:
                s = sp.Dummy("s")
                at_level = invert((1 / ratio(xi) - self._work(ratio(xi), ratio(s), initial)) / ratio(s), s, x)
                return inverted(at_level, Hints())

            result = time(lambda s: s)
            # One exact inversion in the level spares a numerical inversion inside another.
            result.tail = tail if t and self.B.is_rational else None
            return result

        return Members(
            extras={
                "empty_probability": empty_probability,
                "workload": workload,
                "residual_busy_period": lambda: time(self.exponent.Phi),
            }
        )
