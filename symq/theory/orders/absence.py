"""The server's absence: from the moment the system empties until service begins again.

It takes vacations V (until it finds N customers, or just one and then watches), and then sets up for a time U.
Arrivals come at rate λ, in batches with generating function X. Throughout, u = λ(1 − X(z)), so that V(u) is the
generating function of the customers who come in one vacation.
"""

from collections.abc import Callable
from functools import cached_property

from symq.algebra.analysis.series import Series, Value
from symq.algebra.core.ratio import ONE, ZERO, Ratio, polynomial, total
from symq.algebra.form.parts import part
from symq.description.model import Model
from symq.errors import NeedsNumbers
from symq.laws import Deterministic, Law
from symq.theory.base import residual
from symq.theory.orders.times import from_zero
from symq.variables import Time


def _lasting(law: Law | None) -> Law | None:
    return law if law is not None and law.raw_moment(1) else None


class Absence:
    def __init__(self, model: Model, X: Callable[[Value], Value] = lambda z: z) -> None:
        self.lam, self.X, self.N = 1 / model.arrival.raw_moment(1), X, model.n_policy or ONE
        self.repeats = _lasting(model.vacation) is not None
        self.V = _lasting(model.vacation or model.single_vacation) or Deterministic(0)
        self.U = _lasting(model.setup) or Deterministic(0)
        self.mean_vacation, self.mean_setup = self.V.raw_moment(1), self.U.raw_moment(1)

    @property
    def is_trivial(self) -> bool:
        """Whether the server starts at the first arrival."""
        return not self.mean_vacation and not self.mean_setup and self.N == 1

    def u(self, z: Value) -> Value:
        return self.lam * (1 - self.X(z))

    @cached_property
    def _visits(self) -> list[Ratio]:
        """For j < N, how often on average a further vacation, or a wait for an arrival, begins with j present."""
        if self.N.integer is None:
            raise NeedsNumbers
        if self.N == 1:
            quiet = self.V.transform(self.lam)
            return [1 / (1 - quiet) if self.repeats else quiet]
        z = Series.about(ZERO)
        arrivals = self.V.transform(self.u(z))
        visits = z.lift(1 / (1 - arrivals) if self.repeats else arrivals / (1 - self.X(z)))
        return [visits[j] for j in range(self.N.integer)]

    def opening(self, z: Value, u: Value) -> Value:
        """The generating function of the customers present when service begins. With N = 1, it needs only u."""
        visits, vacation = polynomial(self._visits, z), self.V.transform(u)
        gathered = 1 - (1 - vacation) * visits if self.repeats else vacation - u / self.lam * visits
        return part(gathered) * part(self.U.transform(u))

    @property
    def arrivals(self) -> Ratio:
        """The mean number of arrivals in one absence."""
        visits, in_vacation = total(self._visits), self.lam * self.mean_vacation
        return part((visits * in_vacation if self.repeats else visits + in_vacation) + self.lam * self.mean_setup)

    @property
    def mean(self) -> Ratio:
        return self.arrivals / self.lam

    @property
    def _is_all_vacation(self) -> bool:
        """Then the number of vacations cancels, and moments of the vacation are enough."""
        return self.repeats and not self.mean_setup and self.N == 1

    def present(self, z: Value, u: Value) -> Value:
        """The generating function of the customers present at a random time of the absence."""
        if self._is_all_vacation:
            return residual(self.V, u)
        if self.mean_setup or self.repeats:
            return self.lam * part(1 - self.opening(z, u)) / (u * self.arrivals)
        return part(u * polynomial(self._visits, z) + self.lam * (1 - self.V.transform(u))) / (u * self.arrivals)

    @property
    def no_delay(self) -> Ratio:
        if self.repeats:
            return ZERO
        return self.U.atom_at_zero and self.U.atom_at_zero * self._visits[0] / self.arrivals

    def delay(self) -> Time:
        """With N = 1: from an arrival during the absence until service begins."""
        return Time(
            transform=lambda s: self.present(ZERO, s),
            known_mean=self._mean_delay,
            **from_zero(lambda: self.no_delay, [] if self.repeats else [self.U], [self.V, self.U]),
        )

    def _mean_delay(self) -> Ratio:
        if self._is_all_vacation:
            return self.V.raw_moment(2) / (2 * self.mean_vacation)
        vacations = self._visits[0] if self.repeats else ONE
        before = self.arrivals - self.lam * self.mean_setup
        squares = self.lam * (vacations * self.V.raw_moment(2) + self.U.raw_moment(2))
        return part(squares + 2 * self.mean_setup * before) / self.arrivals / 2

    def dormant(self, s: Value) -> Value:
        """With N = 1: the transform of the time from the first arrival until service begins."""
        return self.opening(ZERO, s) * self.lam / (self.lam - s)
