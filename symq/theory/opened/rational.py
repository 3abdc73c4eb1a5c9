"""Waits under an opening, inverted so that the roots of 1 = A(−s)B(s) do not multiply out."""

from collections.abc import Callable
from dataclasses import replace

import sympy as sp

from symq.algebra.analysis.laplace import from_parts
from symq.algebra.analysis.residues import PrincipalPart, is_rational, loose_total, parts_at, principal_parts
from symq.algebra.analysis.series import Value
from symq.algebra.core.folding import unfolded
from symq.algebra.core.ratio import ONE, Ratio, ratio
from symq.theory.opened.base import Opened, Wait
from symq.theory.plain.expectation import Transform
from symq.variables import Time


class OpenedRational(Opened):
    @property
    def _left_roots(self) -> list[Ratio]:
        """The distinct roots with a negative real part; none if plain partial fractions do as well."""
        raise NotImplementedError

    def _without_roots(self, s: Value) -> Value:
        """By the Wiener–Hopf factorisation, this has the ordinary waits' poles, but for the roots and 0."""
        mirrored = self.A.transform_anywhere(-s)
        return self.R(s) * mirrored / (1 - mirrored * self.B.transform_anywhere(s))

    def _parts(self, transform: Wait) -> list[PrincipalPart] | None:
        """The principal parts at the poles of the laws, which need no root, and those at the left roots."""
        s, laws = sp.Dummy("s"), self.model.laws.values()
        equation = self.plain.characteristic(ratio(s))
        if not all(
            law.is_rational and unfolded(law.transform_anywhere(ratio(s))).denominator.resultant(equation, s)
            for law in laws
        ):
            return None
        twin = transform(ratio(s), self._without_roots)
        if not is_rational(twin, s):
            return None

        def is_root(part: PrincipalPart) -> bool:
            at_pole = equation.substitute({s: part.pole})
            return not (at_pole if part.polynomial is None else at_pole.resultant(part.polynomial, part.pole.atoms[0]))

        own = [part for part in principal_parts(twin, s) if not is_root(part)]
        return own + parts_at(lambda x: transform(x, self._ordinary_waits), self._left_roots)

    def _wait(self, transform: Wait, at_zero: Callable[[], Ratio | None]) -> Time:
        time = super()._wait(transform, at_zero)
        if not self._left_roots or self.model.d_policy:
            return time

        def inverse(weight: Transform, general: Callable[[Ratio], Ratio]) -> Callable[[Ratio], Ratio]:
            def at(x: Ratio) -> Ratio:
                parts = self._parts(transform)
                if parts is None:
                    return general(x)
                return loose_total(from_parts([part.times(weight)], x) for part in parts)

            return at

        return replace(time, tail=inverse(lambda s: -1 / s, time.sf), density=inverse(lambda s: ONE, time.pdf))
