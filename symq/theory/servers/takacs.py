"""G/M/c, with and without a capacity, by Takács's method of binomial moments.

πₙ is the chance that an arrival finds n. From c − 1 on it is geometric with ratio σ = 1 − η/(cμ); with a capacity, it
is in proportion to x(K − n) of `crossings`. Below c, let Uᵣ = Σ binomial(n, r)·πₙ and φᵣ = A(rμ). Between two arrivals
the mean of binomial(n, r), continued as binomial(c, r)·(c/(c − r))ⁿ⁻ᶜ above c, shrinks by the factor φᵣ. That gives

    Uᵣ = Cᵣ·(gᵣ₊₁ + … + g_c),  with  Cᵣ = ∏ φᵢ/(1 − φᵢ) over i from 1 to r,

where gᵣ depends only on the πₙ from c on. At a random time, λπₙ₋₁ = min(n, c)·μ·P(n present).
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from typing import ClassVar, Literal

import sympy as sp

from symq.algebra.core import nodes
from symq.algebra.core.folding import factored
from symq.algebra.core.held import LARGEST_WORKED_OUT, binomial
from symq.algebra.core.ratio import ONE, ZERO, Ratio, product, ratio, total
from symq.algebra.core.structure import plain
from symq.algebra.deciding.zero import zero_status
from symq.common import limits
from symq.description.model import Model
from symq.laws import Law
from symq.theory.base import alias, quantity
from symq.theory.guide import Check, Fresh, MainRoot, Relation
from symq.theory.plain.eta import eta_of, eta_root
from symq.theory.servers.base import BLIND_ORDERS, Occupancy
from symq.theory.servers.crossings import Crossings
from symq.theory.servers.lines import Line, line_of
from symq.theory.servers.segments import ByMoments
from symq.theory.servers.waits import Waits, exponential_wait
from symq.theory.state_law import Segment, StateLaw
from symq.theory.stretch import Stretch, kept_sum, n, states
from symq.variables import Time

MOST_SERVERS = 20_000
_MOST_WRITTEN_WITH_SYMBOLS = 4
TAKACS = "Takács's binomial moments"


def _phi(arrival: Law, mu: Ratio, r: Ratio) -> Ratio:
    return plain(arrival.transform(r * mu))


def _is_written_out(arrival: Law, mu: Ratio, terms: Ratio) -> bool:
    """Each φᵣ that is not a number doubles the length of a common denominator."""
    most = LARGEST_WORKED_OUT if _phi(arrival, mu, ONE).number is not None else _MOST_WRITTEN_WITH_SYMBOLS
    return terms.integer is not None and terms.integer <= most


def odds_product(arrival: Law, mu: Ratio, r: Ratio) -> Ratio:
    """Cᵣ."""

    def odds(i: Ratio) -> Ratio:
        return (phi := _phi(arrival, mu, i)) / (1 - phi)

    if _is_written_out(arrival, mu, r):
        return product(map(odds, states(ONE, r)))
    i = sp.Dummy("i")
    return Ratio.atom(nodes.bind(nodes.Product, "i", i, factored(odds(ratio(i))), sp.S.One, r.expr))


class _Takacs(Occupancy):
    rank = 60
    _unit_name: ClassVar[str]
    """That of the chance which has the weight 1."""

    def premises(self, fresh: Fresh) -> Iterator[Relation]:
        return self._reasoning(fresh).of_arrivals()

    def checks(self, fresh: Fresh) -> Iterator[Check]:
        reasoning = self._reasoning(fresh)
        equations = (x for x in reasoning.between_arrivals() if x.source or not x.assume)
        yield from reasoning.at_small_sizes(Check("the chain at arrivals", f"{x.left} = {x.right}") for x in equations)
        yield from super().checks(fresh)

    def _upper(self, low: Ratio, delay: int, scale: Ratio) -> Segment:
        """The weights scale·π(n − delay) from `low` on, in the unit of the law."""
        raise NotImplementedError

    def _excess(self, r: Ratio, phi: Ratio) -> Ratio:
        """gᵣ(1 − φᵣ)Cᵣ/binomial(c, r), for r < c."""
        raise NotImplementedError

    def _g(self, r: Ratio) -> Ratio:
        phi = _phi(self.A, self.mu, r)
        return binomial(self.c, r) * self._excess(r, phi) / ((1 - phi) * odds_product(self.A, self.mu, r))

    def _g_from(self, first: Ratio) -> Ratio:
        """The sum of the gᵣ from `first` to c."""
        return self._added(self._g, first, self.c)

    def _added(self, term: Callable[[Ratio], Ratio], low: Ratio, high: Ratio) -> Ratio:
        is_written = _is_written_out(self.A, self.mu, self.c) and (high - low).integer is not None
        return (
            ZERO
            if high == low - 1
            else total(map(term, states(low, high)))
            if is_written
            else kept_sum(term, low, high)
        )

    @cached_property
    def _below(self) -> Ratio:
        """U₀."""
        limits.check(self.c.integer or 0, MOST_SERVERS, "unless arrivals are Poisson, the number of servers")
        return self._g_from(ONE)

    def _moment(self, r: Ratio) -> Ratio:
        """Uᵣ."""
        if r.integer is not None and self.c.integer is not None and r.integer >= self.c.integer:
            return ZERO
        if (
            r.integer is not None
            and r.integer <= _MOST_WRITTEN_WITH_SYMBOLS
            and not _is_written_out(self.A, self.mu, self.c)
        ):
            return odds_product(self.A, self.mu, r) * (self._below - total(map(self._g, states(ONE, r))))
        return odds_product(self.A, self.mu, r) * self._g_from(r + 1)

    @cached_property
    def found(self) -> StateLaw:
        upper = self._upper(self.c, 0, ONE)
        masses = [self._below, upper.total(ONE, ONE, self.c, self.most)]
        lower = ByMoments(self.c - 1, self._moment, self._below, self._added)
        return StateLaw.of((lower, upper), self.most, masses, self._unit_name)

    @cached_property
    def present(self) -> StateLaw:
        found, upper = self.found, self._upper(self.c, 1, self.load())

        def moment(r: Ratio) -> Ratio:
            if r.integer is not None and self.c.integer is not None and r.integer >= self.c.integer:
                return ZERO
            return self.offered_load() * self._moment(r - 1) / r - binomial(self.c, r) * upper.weight(self.c)

        lower = ByMoments(self.c - 1, moment, found.mass - upper.total(ONE, ONE, self.c, self.most), self._added)
        return replace(found, segments=(lower, upper))


class GMc(_Takacs):
    title = "G/M/c"
    understands = BLIND_ORDERS | {"servers"}
    _unit_name = "C"
    letters_themselves = (*Occupancy.letters_themselves, "sigma")
    outermost_roots: ClassVar[Mapping[str, Literal["least", "largest"]]] = {"eta": "largest"}
    why_root: ClassVar[Mapping[str, str]] = {
        "eta": "The root 0 gives no distribution. The right side is concave, and has a slope above 1 at 0 when "
        "the queue is stable, so exactly one root lies between 0 and the rate of all servers together"
    }

    @classmethod
    def applies(cls, model: Model) -> bool:
        is_new = model.servers is not None or (model.features and model.arrival.exponential_rate is None)
        return model.service.exponential_rate is not None and bool(is_new)

    @property
    def aliases(self) -> list[Ratio]:
        return [*super().aliases, *([self._sigma] if self.is_stable else [])]

    def main_root(self) -> MainRoot | None:
        sigma = ("sigma", "While all servers are busy, an arrival finds one more customer with this ratio of chances")
        return eta_of(self.A, self.c * self.mu, "")._replace(following=(sigma,))

    @cached_property
    def _eta(self) -> Ratio:
        self.require_stable()
        rate = self.c * self.mu
        return rate - self.lam if self.A.exponential_rate is not None else eta_root(self.A, rate)

    @cached_property
    def _sigma(self) -> Ratio:
        value = 1 - self._eta / (self.c * self.mu)
        has_root = any(isinstance(atom, nodes.Root) for atom in value.atoms)
        return alias("sigma", value, self.A.expression(factored(self._eta))) if has_root else value

    @quantity("the balance of the chain at arrivals")
    def eta(self) -> Ratio:
        return self._eta

    @quantity("the balance of the chain at arrivals")
    def sigma(self) -> Ratio:
        return self._sigma

    def _upper(self, low: Ratio, delay: int, scale: Ratio) -> Segment:
        return Stretch(low, None, scale * (1 - self._sigma) / self._sigma**delay, self._sigma)

    def _excess(self, r: Ratio, phi: Ratio) -> Ratio:
        c, sigma, share = self.c, self._sigma, self._eta / self.mu
        if zero_status(share - r):
            return self._limit
        value = (1 - sigma) * (c * (1 - phi) - r) / (c * (1 - sigma) - r)
        if r.integer is None and share.integer is not None:
            return ratio(sp.Piecewise((factored(self._limit), sp.Eq(r.expr, share.expr)), (factored(value), True)))
        return value

    @property
    def _limit(self) -> Ratio:
        """Where rμ = η, the quotient is 0/0."""
        return (1 - self._sigma) * (1 + self.c * self.mu * self.A.derivative(1, self._eta))

    def _times_in_order(self) -> tuple[Time, Time]:
        return exponential_wait(self.found.unit, self._eta, self.mu)

    def _mean_wait(self) -> Ratio:
        return self.found.unit / self._eta


class GMcK(_Takacs):
    title = "G/M/c/K"
    understands = BLIND_ORDERS | {"servers", "capacity"}
    _unit_name = "P_b"

    @classmethod
    def applies(cls, model: Model) -> bool:
        return model.capacity is not None and model.service.exponential_rate is not None

    @cached_property
    def _crossings(self) -> Crossings:
        assert self.most is not None
        return Crossings(self.A, self.c * self.mu, self.most - self.c + 1)

    def _upper(self, low: Ratio, delay: int, scale: Ratio) -> Segment:
        assert self.most is not None
        return self._crossings.segment(low, self.most, self.most + delay - n, scale)

    def _excess(self, r: Ratio, phi: Ratio) -> Ratio:
        if self.most == self.c:
            return 1 - phi
        z = 1 - r / self.c
        return self._crossings.remainder(z, phi - z, phi * (1 - z))

    def _g_from(self, first: Ratio) -> Ratio:
        if self.most == self.c:
            return super()._g_from(first)
        last = self._upper(self.c, 1, ONE).weight(self.c) / odds_product(self.A, self.mu, self.c - 1)
        return self._added(self._g, first, self.c - 1) + last

    @quantity(TAKACS)
    def blocking_probability(self) -> Ratio:
        return self.found.unit

    def _line_from(self, level: Ratio) -> Line:
        return line_of(self._upper(level, 0, self.admitted.unit * self.admitted.bias), self.c * self.mu)

    def _times_in_order(self) -> tuple[Time, Time]:
        return Waits(self.admitted, self.c, self.mu, self._line_from, self._mean_wait).times()
