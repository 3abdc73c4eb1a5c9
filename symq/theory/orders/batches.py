"""M/G/1 with batch arrivals, also with vacations, a set-up or an N-policy. X is the batch's generating function.

A batch waits as one customer does whose service has the transform X(B(s)). A customer then waits for those ahead
in its batch, whose number has the generating function (1 − X(z))/(E X·(1 − z)).
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from math import factorial

from symq.algebra.analysis.series import Coefficients, Series, Value
from symq.algebra.core.nodes import Expr
from symq.algebra.core.ratio import ZERO, Ratio
from symq.algebra.form.parts import part
from symq.description.model import Model
from symq.errors import InputError
from symq.laws import General, Law
from symq.laws.checks import Checks
from symq.laws.discrete import Size
from symq.theory.base import quantity
from symq.theory.guide import Check, Fresh
from symq.theory.orders.absence import Absence
from symq.theory.orders.groups import has_poisson_arrivals
from symq.theory.orders.vacations import DECOMPOSITION, Vacations
from symq.theory.plain.mg1 import MG1
from symq.variables import Count, Time, independent_sum


class BatchService(Law):
    """The services of one batch, end to end."""

    def __init__(self, size: Size, each: Law) -> None:
        self.size, self.each = size, each
        checks = Checks("a batch")
        checks.inherit((*size.conditions, *each.conditions))
        self.is_concrete = size.is_concrete and each.is_concrete
        self.has_atoms, self.breaks, self.minimum = each.has_atoms, each.breaks, each.minimum
        super().__init__(checks, size, each)

    @property
    def atom_at_zero(self) -> Ratio:
        return self.each.atom_at_zero and self.size.generating(self.each.atom_at_zero)

    def expression(self, s: Expr) -> Expr:
        return self.size.generating_expression(self.each.expression(s))

    def raw_moment(self, n: int) -> Ratio:
        if n == 1:
            return self.size.raw_moment(1) * self.each.raw_moment(1)
        return (-1) ** n * factorial(n) * self._near(ZERO)[n]

    def _near(self, point: Ratio) -> Series:
        near = Series.about(point)
        return near.lift(self.size.generating(self.each.transform(near)))

    def taylor(self, point: Ratio, value: Ratio | None = None) -> Coefficients:
        near = self._near(point)
        return lambda j: value if j == 0 and value is not None else near[j]


class Batches(Vacations):
    title = "M/G/1 with batch arrivals"
    understands = Vacations.understands | {"batch"}

    def __init__(self, model: Model) -> None:
        super().__init__(model)
        self.X = Size(model.batch)
        if isinstance(model.batch, General) and list(model.laws.values()).count(model.batch) > 1:
            raise InputError(f"{model.batch} is the law of both a time and the batch's size; give each its own letter")

    @classmethod
    def applies(cls, model: Model) -> bool:
        return has_poisson_arrivals(model) and model.batch is not None

    @cached_property
    def plain(self) -> MG1:
        """The queue of whole batches."""
        return MG1(replace(self.model.plain, batch=None, service=BatchService(self.X, self.B)))

    @cached_property
    def absence(self) -> Absence:
        return Absence(self.model, self.X.generating)

    def arrivals(self, z: Expr) -> Expr:
        return self.X.generating_expression(z)

    def _ahead(self) -> Count:
        """Those before a customer in its own batch."""
        X, mean = self.X, self.X.raw_moment(1)
        return Count(
            transform=lambda z: part(1 - X.generating(z)) / (mean * part(1 - z)),
            known_mean=lambda: part(X.factorial_moment(2)) / mean / 2,
        )

    def _wait_without_absence(self) -> Time:
        """The batch's wait, and then the services ahead in the batch."""
        ahead, free, b1 = self._ahead(), part(self.plain.p0), self.mean_service

        def mean() -> Ratio:
            return part(self.customer_rate * self.B.raw_moment(2) / free / 2) + part(b1 * ahead.mean() / free)

        def batch_variance() -> Ratio:
            m2, m3 = (part(self.plain.B.raw_moment(n), f"m{n}") for n in (2, 3))
            return part(self.lam**2 * m2**2 / free**2 / 4) + part(self.lam * m3 / free / 3)

        own = Time(
            transform=lambda s: ahead._transform(self.B.transform(s)),
            known_variance=lambda: ahead.mean() * part(self.B.time().variance()) + b1**2 * part(ahead.variance()),
        )
        batch = Time(transform=self.plain.waiting_time()._transform, known_variance=batch_variance)
        return independent_sum(batch, own, known_mean=mean)

    def parts_of_wait(self) -> list[Time]:
        return [self._wait_without_absence(), *super().parts_of_wait()[1:]]

    def no_wait(self) -> Ratio:
        return super().no_wait() * self._ahead().pgf(self.B.atom_at_zero)

    def plain_count(self, with_served: bool) -> Count:
        empty = self.plain.p0

        def transform(z: Value) -> Value:
            arrivals = self.B.transform(self.absence.u(z))
            return empty * part(1 - z) * (arrivals if with_served else 1) / part(arrivals - z)

        def mean() -> Ratio:
            return self.customer_rate * part(self._wait_without_absence().mean()) + (self.rho if with_served else 0)

        return Count(transform=transform, known_mean=mean)

    @quantity(f"{DECOMPOSITION}; a batch sees the time average, and a customer also those ahead in its batch")
    def number_at_arrival(self) -> Count:
        return independent_sum(self.number_in_system(), self._ahead())

    def wait_text(self) -> tuple[str, list[str]]:
        second = "batch.mean*service.variance + batch.moment(2)*service.mean^2"
        own = "service.mean*(batch.moment(2) - batch.mean)/(2*batch.mean)"
        return "The wait of the batch, the services ahead in it", [f"({second})/(2*arrival.mean*(1 - q.load))", own]

    def checks(self, fresh: Fresh) -> Iterator[Check]:
        yield from super().checks(fresh)
        if self.absence.is_trivial and self.B.exponential_rate is not None:
            yield Check("the wait from the number found", "waiting_time.mean = number_at_arrival.mean*service.mean")
