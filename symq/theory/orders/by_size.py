"""M/G/1 under shortest job first, and under shortest remaining time first. Equal sizes go by order of arrival.

These are priority queues with one class for each size. ρₓ is the load of the sizes up to x, and ρₓ₋ of those below x;
the two differ only at an atom. A customer of size x is first served after a mean time of

    λ·M/(2(1 − ρₓ₋)(1 − ρₓ)),

where M is E S² without preemption, and E min(S, x)² with it. There, the rest then takes ∫₀ˣ dt/(1 − ρₜ).
"""

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import NamedTuple

import sympy as sp

from symq.algebra.analysis.calculus import integral
from symq.algebra.analysis.logarithms import rational_integral
from symq.algebra.analysis.substitution import substituted
from symq.algebra.core.folding import factored
from symq.algebra.core.ratio import ZERO, Ratio, ratio, total
from symq.algebra.deciding.region import is_negative, is_nonnegative, is_positive
from symq.algebra.form.parts import part
from symq.errors import NotAvailableError
from symq.laws import Deterministic, Law
from symq.theory.guide import Check, Fresh
from symq.theory.orders import sizes
from symq.theory.orders.groups import ByGroup, Group
from symq.theory.orders.times import by_moments
from symq.values import inputs
from symq.variables import Time

_MOST_PHASES_CHECKED = 4
_MOST_ATOMS_CHECKED = 12


class Stretch(NamedTuple):
    """The sizes t from one edge of the service law up to the next, which is None for the last."""

    low: Ratio
    high: Ratio | None
    load: Ratio
    """ρₜ."""
    load_before: Ratio
    """That of the sizes below `low`."""


class BySize(ByGroup):
    rank = 30

    @cached_property
    def t(self) -> sp.Dummy:
        return sp.Dummy("t")

    def _at(self, value: Ratio, size: Ratio) -> Ratio:
        return substituted(value, {self.t: size})

    def _accumulated(self, n: int) -> Iterator[tuple[Ratio, Ratio | None, Ratio, Ratio]]:
        """For each stretch its ends, E[Sⁿ; S ≤ t], and E[Sⁿ; S < low]."""
        edges, atoms, before = sizes.edges(self.B), sizes.atoms(self.B), ZERO
        for low, high in zip(edges, [*edges[1:], None], strict=True):
            upto = before + low**n * atoms.get(low, ZERO) + sizes.partial_moment(self.B, n, self.t, low, high)
            yield low, high, upto, before
            before = upto if high is None else self._at(upto, high)

    @cached_property
    def stretches(self) -> list[Stretch]:
        self.require_stable()
        return [Stretch(low, high, self.lam * a, self.lam * b) for low, high, a, b in self._accumulated(1)]

    def blocking(self, stretch: Stretch) -> Ratio:
        """M, for a size t in this stretch."""
        raise NotImplementedError

    def _first_wait(self, stretch: Stretch, size: Ratio | None = None) -> Ratio:
        """For the size t, or for a given size in the stretch."""
        blocking, load = self.blocking(stretch), stretch.load
        if size is not None:
            blocking, load = self._at(blocking, size), self._at(load, size)
        before = stretch.load_before if size == stretch.low else load
        return self.lam * part(blocking) / (part(1 - before) * part(1 - load)) / 2

    def integrated(self, term: Ratio, low: Ratio, high: Ratio | None) -> Ratio:
        if not term or low == high:
            return ZERO
        closed = rational_integral(term, self.t, low, high)
        return integral(term, self.t, low, high) if closed is None else closed

    def by_stretch(self, x: Ratio, value: Callable[[Stretch, Ratio], Ratio]) -> Ratio:
        """The value at size x, with a case for each stretch and each atom on which x may lie."""
        atoms, cases = sizes.atoms(self.B), []
        for stretch in self.stretches:
            low, high = stretch.low, stretch.high
            if is_negative(x - low) or (high is not None and is_nonnegative(x - high)):
                continue
            if x == low:
                return value(stretch, x)
            if low and low in atoms and not is_positive(x - low):
                cases.append((value(stretch, low), sp.Eq(x.expr, low.expr)))
            is_last = high is None or is_positive(high - x)
            with sizes.between(x, low, high):
                cases.append((value(stretch, x), sp.true if is_last or high is None else sp.Lt(x.expr, high.expr)))
        return cases[0][0] if len(cases) == 1 else ratio(sp.Piecewise(*((factored(v), c) for v, c in cases)))

    def mean_first_wait(self, own: Law) -> Ratio:
        atoms, terms = sizes.atoms(own), []
        for stretch in self.stretches:
            if stretch.low in atoms:
                terms.append(atoms[stretch.low] * self._first_wait(stretch, stretch.low))
            if density := sizes.density(own, self.t, stretch.low, stretch.high):
                terms.append(self.spread_first_wait(density, stretch))
        return total(terms)

    def spread_first_wait(self, density: Ratio, stretch: Stretch) -> Ratio:
        return self.integrated(density * self._first_wait(stretch), stretch.low, stretch.high)

    def _is_checked_by_density(self) -> bool:
        return self.B.is_rational and len(self.B.fraction[1]) <= _MOST_PHASES_CHECKED + 1

    def _load_text(self, x: str, t: str) -> str:
        return f"integral({t}*service.pdf({t}), {t}, 0, {x})/arrival.mean"


class ShortestJobFirst(BySize):
    title = "M/G/1, shortest job first"
    understands = frozenset({"sjf", "classes"})
    result = "Cobham's formula, with one class for each size"

    def blocking(self, stretch: Stretch) -> Ratio:
        return self.B.raw_moment(2)

    def spread_first_wait(self, density: Ratio, stretch: Stretch) -> Ratio:
        """E S² stays outside the integral, since it may be infinite."""
        spread = self.integrated(density / (1 - stretch.load) ** 2, stretch.low, stretch.high)
        return self.lam * self.B.raw_moment(2) / 2 * part(spread)

    def must_wait(self, group: Group) -> Ratio:
        self.require_stable()
        return self.rho

    def wait(self, group: Group) -> Time:
        def mean() -> Ratio:
            if isinstance(group.law, Deterministic):
                return self.by_stretch(group.law.value, self._first_wait)
            return self.mean_first_wait(group.law)

        self.require_stable()
        return by_moments("shortest job first", mean, positive=lambda: self.rho)

    def checks(self, fresh: Fresh) -> Iterator[Check]:
        x, t, law = fresh("x"), fresh("t"), "Kleinrock's conservation law"
        yield Check(
            "the smallest customer waits only for the service in progress",
            "waiting_time.given_size(0).mean = (1 - q.load)*workload.mean",
        )
        if self._is_checked_by_density():
            yield Check(
                f"{law}, for the sizes up to {x}",
                f"{x}*service.pdf({x})*waiting_time.given_size({x}).mean = "
                f"service.moment(2)/2*diff(1/(1 - {self._load_text(x, t)}), {x})",
                (f"{x} > 0",),
            )
        elif self.B.is_concrete and self.B.has_atoms and self.B.is_bounded:
            atoms = sizes.atoms(self.B)
            if total(atoms.values()) == 1 and len(atoms) <= _MOST_ATOMS_CHECKED:
                terms = (
                    f"({inputs.written(size * p)})*waiting_time.given_size({inputs.written(size)}).mean"
                    for size, p in atoms.items()
                )
                yield Check(law, f"{' + '.join(terms)} = service.mean*workload.mean")


class ShortestRemainingTime(BySize):
    title = "M/G/1, shortest remaining time first"
    understands = frozenset({"srpt", "classes"})
    result = "the formula of Schrage and Miller"

    @cached_property
    def _squares(self) -> dict[Ratio, Ratio]:
        t = ratio(self.t)
        return {low: upto + t**2 * sizes.tail(self.B, self.t, low, high) for low, high, upto, _ in self._accumulated(2)}

    def blocking(self, stretch: Stretch) -> Ratio:
        return self._squares[stretch.low]

    def must_wait(self, group: Group) -> Ratio:
        raise NotAvailableError("under shortest remaining time first, symq has no wait_probability")

    def _given_size(self, stretch: Stretch, x: Ratio) -> Ratio:
        passed = self.stretches[: self.stretches.index(stretch)]
        spans = [*((s.load, s.low, s.high) for s in passed), (stretch.load, stretch.low, x)]
        rest = total(self.integrated(1 / (1 - load), low, high) for load, low, high in spans)
        return part(self._first_wait(stretch, x)) + part(rest)

    def _mean_sojourn(self, own: Law) -> Ratio:
        if isinstance(own, Deterministic):
            return self.by_stretch(own.value, self._given_size)
        # A customer passes through the remaining size t if its own size is larger.
        rest = total(
            self.integrated(sizes.tail(own, self.t, s.low, s.high) / (1 - s.load), s.low, s.high)
            for s in self.stretches
        )
        return part(self.mean_first_wait(own)) + part(rest)

    def sojourn(self, group: Group) -> Time:
        self.require_stable()
        return by_moments("shortest remaining time first", lambda: self._mean_sojourn(group.law))

    def wait(self, group: Group) -> Time:
        sojourn = self.sojourn(group)
        return by_moments("shortest remaining time first", lambda: sojourn.mean() - group.law.raw_moment(1))

    def checks(self, fresh: Fresh) -> Iterator[Check]:
        x, t = fresh("x"), fresh("t")
        if self._is_checked_by_density():
            free = f"(1 - {self._load_text(x, t)})"
            first = f"integral({t}*service.sf({t}), {t}, 0, {x})/(arrival.mean*{free}^2)"
            yield Check(
                "the slope of the mean, from the service law's own density and tail",
                f"diff(sojourn_time.given_size({x}).mean - {first}, {x}) = 1/{free}",
                (f"{x} > 0",),
            )
