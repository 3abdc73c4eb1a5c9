"""φ(u) = u − r(1 − L(u)) and its inverse Φ, on which both G/M/1 and M/G/1 rest.

For G/M/1, r = μ and L is the interarrival transform; for M/G/1, r = λ and L is the service transform.
"""

from collections.abc import Callable
from functools import cache, cached_property
from math import factorial

import sympy as sp

from symq.algebra.analysis import series
from symq.algebra.analysis.laplace import Hints, invert
from symq.algebra.analysis.roots import real_root
from symq.algebra.analysis.series import Coefficients, InverseFunction, Series, Value
from symq.algebra.core import nodes
from symq.algebra.core.folding import factored, named
from symq.algebra.core.nodes import Expr
from symq.algebra.core.ratio import ONE, ZERO, Ratio, ratio
from symq.algebra.deciding.region import Condition, is_negative, is_nonnegative, require
from symq.laws import Deterministic, Law
from symq.theory.plain.lattice import sum_of
from symq.variables.base import require_nonnegative

WHY_W = "A generating function has modulus at most 1, and this is the least such root"

Equation = Callable[[Expr], Expr]


def fixed_point(name: str, image: Equation, low: Ratio, high: Ratio, centre: Ratio, *uses: Ratio) -> Ratio:
    """The x = image(x) in [low, high]; for complex arguments, in the disc about `centre` that reaches as far."""
    x = nodes.bound_variable(image(sp.Dummy()), *(atom for value in uses for atom in value.atoms))
    disc = sp.Tuple(image(x), centre.expr, (high - centre if high != centre else high - low).expr)
    return real_root(name, x, x - image(x), low.expr, factored(high), False, disc)


class Exponent:
    """`solve(a)` gives Φ(a), the largest root of φ(u) = a. `slope` is φ′(0), as it should be printed."""

    def __init__(self, rate: Ratio, law: Law, slope: Ratio, solve: Callable[[Ratio], Ratio]) -> None:
        self.rate, self.law, self._slope, self._solve = rate, law, slope, solve
        self._levels: dict[Ratio, Ratio] = {}
        self.root = cache(self._root)
        self.Phi = InverseFunction(self.phi, self.root)
        self.served = InverseFunction(lambda u: (1 - u / rate) / self.L(u), self._served_root)
        """The inverse maps z to r(1 − w), where w = z·L(r(1 − w))."""

    @cached_property
    def _law_taylor(self) -> series.Taylor:
        return cache(self._expand_law)

    @cached_property
    def _phi_taylor(self) -> series.Taylor:
        return cache(self._expand_phi)

    def _root(self, level: Ratio) -> Ratio:
        point = self._solve(level)
        self._levels[point] = level
        return point

    def near_root_at_zero(self) -> Series:
        """The series about 0 for Φ, whether or not the queue is stable."""
        self.root(ZERO)  # With symbols this asks for stability, which settles the next condition.
        require(Condition(self._slope, "nonzero", "at load 1 this has no finite moments", False))
        return self.Phi.near(ZERO)

    def is_solved_at(self, level: Ratio) -> bool:
        return level in self._levels.values()

    def L(self, u: Value) -> Value:
        return series.apply(self._law_taylor, u)

    def phi(self, u: Value) -> Value:
        return series.apply(self._phi_taylor, u)

    def _expand_law(self, point: Ratio) -> Coefficients:
        """At a root of φ(u) = a the equation gives L, whatever the law."""
        level = self._levels.get(point)
        return cache(self.law.expansion_at(point, None if level is None else 1 - (point - level) / self.rate))

    def _expand_phi(self, point: Ratio) -> Coefficients:
        law = self._law_taylor(point)

        def coefficient(j: int) -> Ratio:
            if j == 0:
                return point - self.rate * (1 - law(0))
            if not point:
                return self._slope if j == 1 else self.rate * law(j)
            value = int(j == 1) + self.rate * law(j)
            return named(f"phi{j}", value * factorial(j)) / factorial(j) if point in self._levels else value

        return cache(coefficient)

    def _served_root(self, z: Ratio) -> Ratio:
        if not z or z == 1:
            return self.root(ZERO) if z else self.rate
        rate, low = factored(self.rate), ZERO if is_nonnegative(z) else -ONE
        w = fixed_point("w", lambda x: factored(z) * self.law.expression(rate * (1 - x)), low, ONE, ZERO)
        return self.rate * (1 - w)

    def scale(self, x: Ratio, convolved: bool = False) -> Ratio:
        """The function W with Laplace transform 1/φ; or its convolution with the law."""
        require_nonnegative(x, "a level")
        if isinstance(self.law, Deterministic):
            return self._lattice_scale(x - self.law.value if convolved else x, self.law.value)
        s = sp.Dummy("s")
        weight, atom = self.L(ratio(s)) if convolved else ONE, self.law.atom_at_zero
        hints = Hints(
            earliest=self.law.minimum if convolved else ZERO,
            start=(None if self.law.has_atoms else atom) if convolved else ONE,
            jumps=self.law.jumps if convolved else (),
            poles=ONE if is_nonnegative(self._slope) else ratio(s) - self._growth(),
        )
        return invert(weight / self.phi(ratio(s)), s, x, hints)

    def _growth(self) -> Ratio:
        """W grows like exp(Φ(0)·x), and Φ(0) is below r."""
        return self.root(ZERO) if is_negative(self._slope) and not self.law.is_rational else self.rate

    def _lattice_scale(self, x: Ratio, step: Ratio) -> Ratio:
        """Erlang's finite sum, which is empty for a negative x."""
        if is_negative(x):
            return ZERO
        j = sp.Dummy("j")
        expected = factored(self.rate) * (j * factored(step) - factored(x))
        return sum_of(expected**j * sp.exp(-expected) / sp.factorial(j), j, sp.S.Zero, sp.floor(factored(x / step)))
