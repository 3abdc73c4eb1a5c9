"""The mechanism of `base` for two rational laws, arranged so that many roots do not multiply out.

The renewal density m′ of Li and Niu's (6) is a sum of exponentials, one for each root right of the imaginary axis.
"""

from dataclasses import replace
from functools import cached_property

from symq.algebra.analysis import series
from symq.algebra.analysis.residues import parts_at
from symq.algebra.analysis.series import Value
from symq.algebra.core.folding import named, unfolded
from symq.algebra.core.nodes import RankedRoot
from symq.algebra.core.ratio import ONE, ZERO, Ratio, total
from symq.algebra.form.parts import NamedFunction, part
from symq.theory.base import quantity
from symq.theory.opened.base import MECHANISM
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

    @quantity(MECHANISM)
    def waiting_time(self) -> Time:
        time = super().waiting_time()
        return replace(time, written=time.written | {"mean": self._mean_wait_in_parts})

    def _mean_wait_in_parts(self) -> Ratio:
        """Proposition 1, with Λ(0) and −Λ′(0) taken over the terms of m′, each of which has one root q."""
        work, R = Time(transform=self.R), NamedFunction("R", self.R, "*")
        first = part(work.mean(), "ER", r"\mathrm{E}[R]")
        second = part(work.moment(2 * ONE), "ER2", r"\mathrm{E}[R^{2}]")
        count = area = ZERO
        for weight, theta in self._renewal_terms:
            c = part(unfolded(weight), "c")
            spread = (1 - R(-theta)) / -theta if theta else first
            count, area = count + c * spread, area + c * ((first - spread) / -theta if theta else second / 2)
        p0, plain = part(self.plain.p0, "p0"), self._plain_wait().mean()
        served = part(self.openers + count / p0, "EK", r"\mathrm{E}[K]")
        own = part(Time(transform=lambda s: self.opening.waits(s) * self.U(s)).mean())
        return plain + (own - self.openers * plain + area / p0) / served

    def overshoot(self, work: Transform, s: Value) -> Value:
        if not self._has_many_roots:
            return super().overshoot(work, s)
        terms = (c * (named("c", work(-theta)) - work(s)) / (theta + s) for c, theta in self._renewal_terms)
        return series.coefficientwise(series.named_if_dense, total(terms))

    @property
    def _left_roots(self) -> list[Ratio]:
        return self.plain.roots[0] if self._has_many_roots else []
