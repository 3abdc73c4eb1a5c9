"""The mechanism of `opened` for two rational laws, arranged so that many roots do not multiply out."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import sympy as sp

from symq.algebra import series
from symq.algebra.laplace import from_parts
from symq.algebra.nodes import RankedRoot
from symq.algebra.ratio import ONE, ZERO, Ratio, named, ratio, total, unfolded
from symq.algebra.residues import PrincipalPart, is_rational, loose_total, parts_at, principal_parts
from symq.algebra.series import Value
from symq.theory.expectation import Transform
from symq.theory.gig1 import GIG1
from symq.theory.opened import Opened
from symq.variables import Time


class OpenedGIG1(Opened):
    title = "GI/G/1 with both laws rational, with a set-up, a first service or a policy"
    base = GIG1
    _is_root_free = False

    @cached_property
    def _has_many_roots(self) -> bool:
        roots = [root for side in self.plain.roots for root in side]
        return len(set(roots)) == len(roots) and sum(isinstance(root.expr, RankedRoot) for root in roots) > 2

    @cached_property
    def _renewal_terms(self) -> list[tuple[Ratio, Ratio]]:
        """The pairs (c, θ) with m′(u) = Σ c·exp(θu)."""
        parts = parts_at(self.plain.m_hat, [ZERO, *(-q for q in self.plain.roots[1])])
        return [(named("c", part.coefficients[0]), part.pole) for part in parts]

    def overshoot(self, work: Transform, s: Value) -> Value:
        if not self._has_many_roots:
            return super().overshoot(work, s)
        terms = (c * (named("c", work(-theta)) - work(s)) / (theta + s) for c, theta in self._renewal_terms)
        return series.coefficientwise(series.among_roots, total(terms))

    def _ordinary_waits(self, s: Value) -> Value:
        if self._is_root_free:
            # By the Wiener–Hopf factorisation, this differs from the true one only at the roots and at 0.
            mirrored = self.A.continued(-s)
            return self.R(s) * mirrored / (1 - mirrored * self.B.continued(s))
        return super()._ordinary_waits(s)

    def _parts(self, transform: Transform) -> list[PrincipalPart] | None:
        """The principal parts at the poles of the laws, which need no root, and those at the left roots."""
        s, laws = sp.Dummy("s"), self.model.laws.values()
        equation = self.plain.characteristic(ratio(s))
        if not all(
            law.is_rational and unfolded(law.continued(ratio(s))).denominator.resultant(equation, s) for law in laws
        ):
            return None
        self._is_root_free = True
        try:
            twin = transform(ratio(s))
        finally:
            self._is_root_free = False
        if not is_rational(twin, s):
            return None

        def is_root(part: PrincipalPart) -> bool:
            at_pole = equation.substitute({s: part.pole})
            return not (at_pole if part.polynomial is None else at_pole.resultant(part.polynomial, part.pole.atoms[0]))

        own = [part for part in principal_parts(twin, s) if not is_root(part)]
        return own + parts_at(transform, self.plain.roots[0])

    def _wait(self, transform: Transform, start: Callable[[], Ratio | None]) -> Time:
        time = self._time(transform, start)
        if not self._has_many_roots or self.model.d_policy:
            return time

        def inverse(weight: Transform, general: Callable[[Ratio], Ratio]) -> Callable[[Ratio], Ratio]:
            def at(x: Ratio) -> Ratio:
                parts = self._parts(transform)
                if parts is None:
                    return general(x)
                return loose_total(from_parts([part.times(weight)], x) for part in parts)

            return at

        return replace(time, tail=inverse(lambda s: -1 / s, time.sf), density=inverse(lambda s: ONE, time.pdf))
