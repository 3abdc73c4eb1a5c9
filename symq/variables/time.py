"""A nonnegative random time, given by its Laplace–Stieltjes transform."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from math import factorial
from typing import Any

import sympy as sp

from symq.algebra.analysis import series
from symq.algebra.analysis.calculus import require_decay
from symq.algebra.analysis.derivatives import differentiated
from symq.algebra.analysis.expansions import limit_at
from symq.algebra.analysis.laplace import Hints, from_parts, generating_coefficient, has_few_poles, invert
from symq.algebra.analysis.nested import invert_nested
from symq.algebra.analysis.residues import is_rational, parts_at, principal_parts
from symq.algebra.analysis.roots import real_root
from symq.algebra.analysis.series import Series
from symq.algebra.analysis.steps import at_a_step
from symq.algebra.analysis.substitution import substituted
from symq.algebra.core import nodes
from symq.algebra.core.folding import exp, factored, power, unfolded
from symq.algebra.core.nodes import Expr
from symq.algebra.core.ratio import ONE, ZERO, Ratio, ratio
from symq.algebra.deciding.region import Condition, current, is_negative, is_nonnegative, is_positive, within
from symq.algebra.deciding.zero import zero_status
from symq.errors import InputError, NeedsNumbers
from symq.numeric.delays import marked
from symq.numeric.sampled import Sampled
from symq.variables.base import Variable, require_nonnegative, require_right_half_plane


def _plain_origin() -> Series:
    return Series.about(ZERO)


@dataclass(kw_only=True)
class Time(Variable):
    near_zero: Callable[[], Series] = _plain_origin
    """The series about 0 at which the transform is cheapest to expand."""
    density: Callable[[Ratio], Ratio] | None = None
    inverse: Callable[[Ratio], Ratio] | None = None
    """The quantile function."""
    poles: Callable[[], list[Ratio]] | None = None
    hints: Callable[[Expr], Hints] = lambda s: Hints(start=ZERO)
    """About the distribution function, for a transform in the given symbol."""
    kinks: tuple[Ratio, ...] = ()
    """The density may jump at sums of these times."""
    is_bounded: bool = False

    @classmethod
    def exponential(cls, rate: Ratio, weight: Ratio = ONE, **more: Any) -> "Time":
        """Exponential with chance `weight`, and otherwise 0."""
        return cls(
            transform=lambda s: 1 - weight + weight * rate / (rate + s),
            known_moment=lambda n: (
                weight * ratio(factorial(n.integer) if n.integer else sp.factorial(n.expr)) * power(rate, -n)
            ),
            tail=lambda x: weight * exp(-rate * x),
            density=lambda x: weight * rate * exp(-rate * x),
            **more,
        )

    def given_positive(self, chance: Ratio | None = None) -> "Time":
        """The law given that the time is positive, which may be known to have this chance."""
        share = self._chance_positive() if chance is None else chance
        return Time(
            transform=lambda s: (self._transform(s) - 1 + share) / share,
            near_zero=self.near_zero,
            known_moment=lambda n: Variable.moment(self, n) / share,
            tail=lambda x: self.sf(x) / share,
            density=lambda x: self.pdf(x) / share,
            hints=lambda s: Hints(removable=self.hints(s).removable),
            mass=None if self.mass is None else lambda: 1 - self.sf(ratio(sp.oo)) / share,
            is_bounded=self.is_bounded,
        )

    def with_given_finite(self, near_zero: Callable[[], Series]) -> "Time":
        """This time, which may be infinite. `near_zero` is the series for the moments of its finite part."""

        share = self.mass or (lambda: ONE)
        finite = Time(
            transform=lambda s: self._transform(s) / share(),
            near_zero=near_zero,
            tail=lambda x: 1 - self.cdf(x) / share(),
            density=lambda x: self.pdf(x) / share(),
        )
        return replace(self, extras={**self.extras, "given_finite": lambda: finite})

    def moment(self, n: Ratio) -> Ratio:
        """A formula in the order is derived for n ≥ 1. At 0 it may miss the atom at time 0."""
        value = super().moment(n)
        if n.number is not None or is_positive(n) or _is_one_where_zero(value, n):
            return value
        return ratio(sp.Piecewise((1, sp.Eq(n.expr, 0)), (factored(value), True)))

    def _moment(self, n: Ratio) -> Ratio:
        if n.integer is None:
            self.near_zero()
            s = sp.Dummy("s")
            transform = self._transform(-ratio(s))
            if not is_rational(transform, s):
                raise NeedsNumbers
            whole = unfolded(transform, s)
            top, bottom = whole.numerator.coefficients(s), whole.denominator.coefficients(s)
            if len(top) == len(bottom):
                transform -= top[-1] / bottom[-1]  # The atom at 0 counts in no moment from the first on.
            removable = [-point for point in self.hints(s).removable]
            return ratio(sp.factorial(n.expr)) * generating_coefficient(transform, s, n, removable)
        origin = self.near_zero()
        value = series.coefficient_in(self._transform(origin), origin, n.integer)
        return (-1) ** n.integer * factorial(n.integer) * value

    def lst(self, s: Ratio) -> Ratio:
        if not s:
            return self.mass() if self.mass else ONE
        inside = Condition(s, "right half-plane", "")
        if current().holds(inside) is False or (s.size == 1 and s.expr.could_extract_minus_sign()):
            self._require_convergence(s)
        else:
            require_right_half_plane(s)
        return series.limit(self._transform, s)

    def _require_convergence(self, point: Ratio) -> None:
        if self.is_bounded:
            return
        s = sp.Dummy("s")
        transform = self._transform(ratio(s))
        if not is_rational(transform, s):
            raise InputError("the argument of this transform must have a real part of 0 or more")
        real = ratio(sp.re(sp.expand_complex(point.expr))) if sp.I in point.atoms else point
        for part in principal_parts(transform, s, self.hints(s).removable):
            roots = None if part.polynomial is None else (part.pole.atoms[0], part.polynomial)
            require_decay(part.pole - real, roots, "the transform is infinite at that argument: it is past a pole")

    def _sf(self, x: Ratio) -> Ratio:
        require_nonnegative(x, "a time")
        if self.tail:
            return self.tail(x)
        if self.poles:
            return from_parts(parts_at(lambda s: -self._transform(s) / s, self.poles()), x)
        s = sp.Dummy("s")
        transform, hints = self._transform(ratio(s)), self.hints(s)
        if has_few_poles(transform, s):
            return invert((1 - transform) / ratio(s), s, x, replace(hints, removable=(ZERO, *hints.removable)))
        return 1 - invert_nested(transform / ratio(s), s, x, hints)

    def pdf(self, x: Ratio) -> Ratio:
        if is_negative(x):
            return ZERO
        require_nonnegative(x, "a time")
        if self.density:
            return self.density(x)
        if self.poles:
            return from_parts(parts_at(self._transform, self.poles()), x)
        s = sp.Dummy("s")
        if self.tail and self.transform is None:
            with within([*current().conditions, Condition(ratio(s), "nonnegative", "")]):
                slope = differentiated(self.tail(ratio(s)), s)
            return -limit_at(slope, {s: x})
        transform, hints = self._transform(ratio(s)), self.hints(s)
        if hints.jumps and s not in marked(factored(transform), s).body.free_symbols:
            return ZERO  # A function of delays alone is the transform of atoms.
        return invert_nested(transform, s, x, replace(hints, start=None, jumps=hints.jumps + self.kinks))

    def renewal_function(self, t: Ratio) -> Ratio:
        if is_negative(t):
            return ZERO
        require_nonnegative(t, "a time")
        s = sp.Dummy("s")
        transform, hints = self._transform(ratio(s)), self.hints(s)
        start = None if hints.start is None else hints.start if hints.earliest else hints.start / (1 - hints.start)
        return invert(transform / (1 - transform) / ratio(s), s, t, replace(hints, start=start, piece_poles=None))

    def quantile(self, p: Ratio, cdf: Callable[[Ratio], Ratio]) -> Ratio:
        self._require_probability(p)
        if self.inverse:
            return self.inverse(p)
        atom = cdf(ZERO)
        if is_nonnegative(atom - p):
            return ZERO
        x = Sampled("x")
        gap = cdf(ratio(x)) - p
        current().forget(x)
        value = _exponential_quantile(gap, x)
        if value is None:
            variable = nodes.bound_variable(*gap.atoms)
            equation = nodes.replace(factored(gap), {x: variable})
            value = real_root("x_p", variable, equation, sp.S.Zero, sp.oo, interior=True)
            value = at_a_step(value)
        if is_positive(p - atom):
            return value
        return ratio(sp.Piecewise((0, sp.Le(p.expr, atom.expr)), (factored(value), True)))


def _is_one_where_zero(value: Ratio, order: Ratio) -> bool:
    if not value.free_symbols.isdisjoint(order.free_symbols) and order.total_degree == 1:
        symbol = min(order.free_symbols, key=str)
        if symbol in order.atoms and order.denominator == 1:
            rest, slope = order.coefficients(symbol)
            with suppress(ZeroDivisionError, InputError):
                return bool(zero_status(substituted(value, {symbol: -rest / slope}) - 1))
    return value == 1


def _exponential_quantile(gap: Ratio, x: Expr) -> Ratio | None:
    """The zero of a − b·exp(−c·x), if `gap` has that form."""
    inner = [atom for atom in gap.atoms if x in atom.free_symbols]
    if len(inner) != 1 or not isinstance(inner[0], sp.exp) or inner[0] in gap.denominator.atoms:
        return None
    rate = ratio(inner[0].args[0]) / ratio(x)
    if gap.degree(inner[0]) != 1 or x in rate.free_symbols:
        return None
    a, b = gap.coefficients(inner[0])
    return ratio(sp.log(factored(-b / a))) / -rate
