"""D/M/1 under the D-policy, whose wait has a closed form: the openers arrive on a lattice. Li and Niu, (64)."""

from dataclasses import replace

import sympy as sp

from symq.algebra.analysis import series
from symq.algebra.analysis.nested import invert_nested
from symq.algebra.core.folding import factored
from symq.algebra.core.ratio import Ratio, ratio
from symq.laws import Deterministic
from symq.theory.base import LI_NIU, quantity
from symq.theory.opened.base import MECHANISM
from symq.theory.opened.rational import OpenedRational
from symq.theory.plain.lattice import sum_of
from symq.variables import Time


class LatticeOpeners(OpenedRational):
    @property
    def _has_lattice_openers(self) -> bool:
        return bool(self.model.d_policy) and isinstance(self.A, Deterministic) and not self.setup.raw_moment(1)

    def _openers_within(self, x: Ratio) -> Ratio:
        """The expected number of openers who wait x or less, under the D-policy with constant interarrival times.

        An opener with n later ones waits n interarrival times, and for the work ahead of it.
        """
        n, mu, D = sp.Dummy("n"), self.plain.mu, self.model.d_policy
        whole, left = factored(mu * D), factored(mu) * sp.Max(0, factored(D - x + ratio(n) / self.lam))
        term = whole**n * sp.exp(-whole) + sp.lowergamma(n + 1, whole) - sp.lowergamma(n + 1, left)
        return sum_of(term / sp.factorial(n), n, sp.S.Zero, sp.floor(factored(x * self.lam)))

    @quantity(f"{LI_NIU}, (31) and (64)")
    def opening_waiting_time(self) -> Time:
        time = super().opening_waiting_time()
        if self._has_lattice_openers:
            time.tail = lambda x: 1 - self._openers_within(x) / self.openers
        return time

    @quantity(MECHANISM)
    def waiting_time(self) -> Time:
        time = super().waiting_time()

        def tail(x: Ratio) -> Ratio:
            s = sp.Dummy("s")
            hints = self.ordinary_waiting_time().hints(s)
            later = invert_nested(self._ordinary_waits(ratio(s)) / ratio(s), s, x, hints)
            # Without a name, the number served would stand under each of hundreds of exponentials.
            return 1 - (self._openers_within(x) + later) / series.abbreviated(self.served)

        return replace(time, tail=tail) if self._has_lattice_openers else time
