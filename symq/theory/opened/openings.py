"""The ways in which a cycle opens: J customers gather, with work R, before the server starts or sets up."""

from functools import cached_property

import sympy as sp

from symq.algebra.analysis import series
from symq.algebra.analysis.laplace import Hints, invert
from symq.algebra.analysis.series import Value
from symq.algebra.core.folding import unfolded
from symq.algebra.core.ratio import ONE, ZERO, Ratio, product, ratio, total
from symq.description.model import Model
from symq.errors import NeedsNumbers
from symq.laws import Deterministic, Law
from symq.variables import Count

_LONGEST_WRITTEN_SUM = 200


class FirstService:
    """One customer opens the cycle, with a service of this law."""

    def __init__(self, model: Model, law: Law) -> None:
        self.A, self.B, self.law = model.arrival, model.service, law

    @property
    def breaks(self) -> tuple[Ratio, ...]:
        return self.law.breaks

    def count(self) -> Count:
        return Count.constant(ONE)

    def joint(self, z: Value, s: Value) -> Value:
        """E[z^(J − 1) exp(−sR)]."""
        return self.law.transform(s)

    def work(self, s: Value) -> Value:
        return self.joint(ONE, s)

    def work_given(self, j: Ratio, s: Value) -> Value:
        """The transform of R, given J = j."""
        return self.work(s)

    def waits(self, s: Value) -> Value:
        """V(s): the expected sum of exp(−s·wait) over the J customers."""
        return ONE

    def sojourns(self, s: Value) -> Value:
        return self.work(s)

    def found(self, s: Value) -> Value:
        """The expected sum of exp(−s·work found) over the J customers."""
        return ONE

    def piece_poles(self, s: sp.Symbol) -> Ratio:
        """A polynomial whose roots include the poles that cancel between the delayed pieces of V."""
        return ONE


class NPolicy(FirstService):
    """Li and Niu, Theorem 4."""

    def __init__(self, model: Model, N: Ratio) -> None:
        super().__init__(model, model.service)
        self.N = N

    def count(self) -> Count:
        return Count.constant(self.N)

    def joint(self, z: Value, s: Value) -> Value:
        return series.power(z, self.N - 1) * series.power(self.B.transform(s), self.N)

    def waits(self, s: Value) -> Value:
        a, b, whole = self.A.transform(s), self.B.transform(s), self.N.integer
        if whole is not None and whole <= (_LONGEST_WRITTEN_SUM if isinstance(s, Ratio) else 3):
            return total(a ** (whole - k) * b ** (k - 1) for k in range(1, whole + 1))
        return (series.power(a, self.N) - series.power(b, self.N)) / (a - b)

    def sojourns(self, s: Value) -> Value:
        return self.waits(s) * self.B.transform(s)

    def found(self, s: Value) -> Value:
        return (1 - self.work(s)) / (1 - self.B.transform(s))


class DPolicy(FirstService):
    """Li and Niu, Theorem 1. Each result is found as a Laplace transform in D, in the variable p."""

    def __init__(self, model: Model, D: Ratio) -> None:
        super().__init__(model, model.service)
        self.D, self._p = D, sp.Dummy("p")
        self.p, self.b = ratio(self._p), self.B.transform_anywhere

    @property
    def breaks(self) -> tuple[Ratio, ...]:
        return (self.D, *self.B.breaks)

    def _at_threshold(self, transform: Value, s: Value = ZERO) -> Value:
        hints = Hints(jumps=self.B.jumps, shift=series.constant_term(s))
        return series.coefficientwise(lambda c: invert(c, self._p, self.D, hints), transform)

    def count(self) -> Count:
        def probability(j: Ratio) -> Ratio:
            if self.B.exponential_rate is not None:
                return Deterministic(self.D).poisson_probability(self.B.exponential_rate, j - 1)
            return self._only(j, ZERO)

        return Count.from_one(probability, transform=lambda z: z * self.joint(z, ZERO), known_mean=lambda: self._mean)

    @cached_property
    def _mean(self) -> Ratio:
        return self._at_threshold(1 / (self.p * (1 - self.b(self.p))))

    def joint(self, z: Value, s: Value) -> Value:
        p, b = self.p, self.b
        return self._at_threshold((b(s) - b(s + p)) / (p * (1 - z * b(s + p))), s)

    def work(self, s: Value) -> Value:
        return 1 - (1 - self.b(s)) * self.found(s)

    def found(self, s: Value) -> Value:
        return self._at_threshold(1 / (self.p * (1 - self.b(s + self.p))), s)

    def _only(self, j: Ratio, s: Value) -> Value:
        """E[exp(−sR); J = j]."""
        if j.integer is None:
            raise NeedsNumbers
        p, b = self.p, self.b
        return self._at_threshold(b(s + p) ** (j.integer - 1) * (b(s) - b(s + p)) / p, s)

    def work_given(self, j: Ratio, s: Value) -> Value:
        return self.work(s) if self.B.exponential_rate is not None else self._only(j, s) / self._only(j, ZERO)

    def waits(self, s: Value) -> Value:
        p, b = self.p, self.b
        return self._at_threshold((1 - b(p)) / (p * (1 - self.A.transform_anywhere(s) * b(p)) * (1 - b(s + p))), s)

    def sojourns(self, s: Value) -> Value:
        """Each but the last leaves when the next starts, and came one interarrival time earlier."""
        a = self.A.transform_anywhere(s)
        return self.work(s) + a * (self.waits(s) - self.joint(a, ZERO))

    def piece_poles(self, s: sp.Symbol) -> Ratio:
        x, p, b = ratio(s), self.p, self.b
        if not self.A.is_rational:
            # Only exponential service gets here, and then the one pole is η.
            return x - 1 / self.B.raw_moment(1)
        meeting = unfolded(1 - self.A.transform_anywhere(x) * b(p)).resultant(unfolded(1 - b(x + p)), self._p)
        return product(factor for factor, _ in meeting.factors()[1] if s in factor.atoms)


def opening_of(model: Model) -> FirstService:
    if model.d_policy is not None and (model.d_policy or model.service.atom_at_zero or model.service.is_rational):
        return DPolicy(model, model.d_policy)
    if model.n_policy is not None:
        return NPolicy(model, model.n_policy)
    return FirstService(model, model.first_service or model.service)
