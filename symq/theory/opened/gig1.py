"""The mechanism of `base` for two rational laws, arranged so that many roots do not multiply out.

The renewal density m′ of Li and Niu's (6) is a sum of exponentials, one for each root right of the imaginary axis.
"""

from functools import cached_property

from symq.algebra.analysis import series
from symq.algebra.analysis.residues import parts_at
from symq.algebra.analysis.series import Value
from symq.algebra.core.folding import named
from symq.algebra.core.nodes import RankedRoot
from symq.algebra.core.ratio import ZERO, Ratio, total
from symq.theory.opened.rational import OpenedRational
from symq.theory.plain.expectation import Transform
from symq.theory.plain.gig1 import GIG1
from symq.variables import Time, called


class OpenedGIG1(OpenedRational):
    title = "GI/G/1 with both laws rational, with a set-up, a first service or a policy"
    base = GIG1
    why_root = GIG1.why_root

    @cached_property
    def _has_many_roots(self) -> bool:
        roots = [root for side in self.plain.roots for root in side]
        return len(set(roots)) == len(roots) and sum(isinstance(root.expr, RankedRoot) for root in roots) > 2

    @cached_property
    def _renewal_terms(self) -> list[tuple[Ratio, Ratio]]:
        """The pairs (c, θ) with m′(u) = Σ c·exp(θu)."""
        parts = parts_at(self.plain.m_hat, [ZERO, *(-q for q in self.plain.roots[1])])
        return [(named("c", part.coefficients[0]), part.pole) for part in parts]

    def _plain_wait(self) -> Time:
        return called(self.plain.waiting_time(), "W0", "W_{0}")

    def overshoot(self, work: Transform, s: Value) -> Value:
        if not self._has_many_roots:
            return super().overshoot(work, s)
        terms = (c * (named("c", work(-theta)) - work(s)) / (theta + s) for c, theta in self._renewal_terms)
        return series.coefficientwise(series.among_roots, total(terms))

    @property
    def _left_roots(self) -> list[Ratio]:
        return self.plain.roots[0] if self._has_many_roots else []
