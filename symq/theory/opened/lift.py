"""G/M/1 with a set-up U: the lift, which is what the set-up adds to the plain sojourn time.

The source is sections 5 and 6 of Adan, Boxma and Perry, with their (10) and vₖ corrected.
"""

from functools import cache

import sympy as sp

from symq.algebra.analysis import series
from symq.algebra.analysis.laplace import Hints, invert
from symq.algebra.analysis.residues import PrincipalPart, principal_parts
from symq.algebra.analysis.series import Series, Value
from symq.algebra.core.folding import factored
from symq.algebra.core.ratio import ONE, ZERO, Ratio, ratio, total
from symq.algebra.deciding.region import is_nonnegative, is_positive
from symq.errors import InputError, NeedsNumbers, NotAvailableError
from symq.laws import Deterministic
from symq.theory.base import ABP, quantity
from symq.theory.opened.rational import OpenedRational
from symq.theory.plain.expectation import expectation
from symq.variables import Time
from symq.variables.base import require_whole


class Lift(OpenedRational):
    def _lifts(self, s: Value) -> Value:
        """J(s): the expected sum of exp(−s·lift) over the plain busy periods in one cycle."""
        plain = self.plain
        return expectation(self.A, lambda p: 1 / (plain.not_idle(p) * (p + s)), self.U, plain.hidden_roots, ONE)

    @quantity(f"{ABP}, Theorem 2 and (9)")
    def lift(self) -> Time:
        if self.model.parts.keys() != {"arrival", "service", "setup"}:
            raise NotAvailableError("the lift belongs to G/M/1 with a set-up, and no policy or first service")
        count = cache(lambda: series.limit(self._lifts, ZERO))
        time = self._time(lambda s: self._lifts(s) / count())
        time.extras = {"phase_probability": self._phase_probability, "transition_probability": self._phase_step}
        time.is_bounded = self.setup.is_bounded
        if isinstance(self.setup, Deterministic):
            time.tail = lambda y: self._constant_lift_tail(self.setup.minimum, y)
        return time

    def _constant_lift_tail(self, x: Ratio, y: Ratio) -> Ratio:
        if is_nonnegative(y - x):
            return ZERO
        s, hints = sp.Dummy("s"), Hints(removable=self.plain.hidden_roots, start=ONE)
        counted = 1 / (ratio(s) * self.plain.not_idle(ratio(s)))
        below = invert(counted, s, x - y, hints) / invert(counted, s, x, hints)
        return below if is_positive(x - y) else ratio(sp.Piecewise((factored(below), sp.Lt(y.expr, x.expr)), (0, True)))

    def _phases(self) -> PrincipalPart:
        s = sp.Dummy("s")
        parts = principal_parts(self.U(ratio(s)), s) if self.setup.is_rational else []
        if len(parts) != 1 or parts[0].polynomial is not None or self.setup.atom_at_zero:
            if not self.setup.is_rational and hasattr(self.setup, "rate") and self.setup.symbols:
                raise NeedsNumbers
            raise NotAvailableError("the lift has phases only under an Erlang or a mixed Erlang set-up")
        return parts[0]

    @staticmethod
    def _phase_weights(part: PrincipalPart) -> list[Ratio]:
        return [c / (-part.pole) ** k for k, c in enumerate(part.coefficients, 1)]

    def _phase(self, k: Ratio) -> int:
        require_whole(k, "the number of phases", least=1)
        if k.integer is None:
            raise NeedsNumbers
        return k.integer

    def _phase_probability(self, k: Ratio) -> Ratio:
        """Section 6 and Remark 7: the weights are the expected numbers of visits in one cycle."""
        visits = self._phase_weights(self._phases().times(lambda x: 1 / self.plain.not_idle(-x)))
        return visits[self._phase(k) - 1] / total(visits) if self._phase(k) <= len(visits) else ZERO

    def _phase_step(self, i: Ratio, j: Ratio) -> Ratio:
        """Section 6: an idle period uses up some phases; if it outlasts them all, a new set-up begins."""
        phases, start, end = self._phases(), self._phase(i), self._phase(j)
        fresh = self._phase_weights(phases)
        if start > len(fresh):
            raise InputError(f"the set-up has at most {len(fresh)} phases")
        near = Series.about(-phases.pole)
        idle = 1 - self.plain.not_idle(near)
        used = [phases.pole**k * idle[k] for k in range(start)]
        restart = (1 - total(used)) * fresh[end - 1] if end <= len(fresh) else ZERO
        return restart + (used[start - end] if end <= start else ZERO)
