"""The numbers x₀ = 1, x₁, x₂, … on which both M/G/1/K and G/M/c/K rest.

Let βᵢ be the chance of i events of a Poisson stream during one time of a given law. The xₘ balance a chain that moves
one step one way, and i steps the other way with chance βᵢ:

    xₘ = βₘ + Σ xₗ·βₘ₊₁₋ₗ over l from 1 to m + 1,  so that  X(u) = Σ xₘuᵐ = β(u)(1 − u)/(β(u) − u).

A few are written out. For a law with a rational transform, any number of them follow from the poles of X.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property

import sympy as sp

from symq.algebra.analysis.residues import PrincipalPart, is_rational, principal_parts
from symq.algebra.core import nodes
from symq.algebra.core.folding import factored, named, unfolded
from symq.algebra.core.held import LARGEST_WORKED_OUT, raised
from symq.algebra.core.ratio import ONE, ZERO, Ratio, product, ratio, total
from symq.algebra.core.structure import plain
from symq.algebra.deciding.zero import zero_status
from symq.common import limits
from symq.errors import NeedsNumbers
from symq.laws import General, Law
from symq.numeric.recurrence import Term, Terms
from symq.theory.servers.segments import Listed
from symq.theory.state_law import Segment
from symq.theory.stretch import STATE, Stretch, added, at, is_short, n

MOST_WAITING_PLACES = 2_000
"""Where the law has no rational transform."""
_MOST_WRITTEN, _LARGEST_UNNAMED = 12, 6


def _amplitude(part: PrincipalPart, index: Ratio) -> Ratio:
    """The part's coefficient of u^index, times pole^index."""
    ways = (product((index + i) / i for i in range(1, k + 1)) for k in range(len(part.coefficients)))
    return total(c * w / (-part.pole) ** (k + 1) for k, (c, w) in enumerate(zip(part.coefficients, ways, strict=True)))


def _summed(part: PrincipalPart, term: Ratio) -> Ratio:
    """The sum over the part's poles. Two poles are not written out either: each would repeat its surd in a power."""
    if part.polynomial is None or is_rational(term, x := part.pole.atoms[0]):
        return part.summed(term)
    return Ratio.atom(nodes.bind(nodes.SumOverRoots, "x", x, part.polynomial.expr, factored(term)))


def _coefficient(parts: list[PrincipalPart], index: Ratio) -> Ratio:
    return total(_summed(part, _amplitude(part, index) * raised(part.pole, -index)) for part in parts)


@dataclass(frozen=True)
class ByPoles:
    """State n has the weight scale·x(index), where `index` is a constant plus or minus `n`."""

    low: Ratio
    high: Ratio
    scale: Ratio
    index: Ratio
    parts: list[PrincipalPart]
    has_formula = True

    def weight(self, state: Ratio) -> Ratio:
        return self.scale * _coefficient(self.parts, at(self.index, state))

    def over_poles(self, linear: Callable[[Stretch, Ratio], Ratio]) -> Ratio:
        """Each pole adds a geometric stretch times a polynomial in `n`; this sums a linear function of those."""

        def of(part: PrincipalPart) -> Ratio:
            step = 1 / part.pole if (self.index - n).free_symbols.isdisjoint(n.atoms) else part.pole
            stretch = Stretch(self.low, self.high, raised(part.pole, -at(self.index, self.low)), step)
            return _summed(part, linear(stretch, _amplitude(part, self.index)))

        return self.scale * total(map(of, self.parts))

    def total(self, function: Ratio, z: Ratio, low: Ratio, high: Ratio | None) -> Ratio:
        lead = function.coefficients(STATE)[-1]
        return lead and lead * self.over_poles(lambda x, amplitude: x.total(function / lead * amplitude, z, low, high))


class Crossings:
    """x₀ to x_last, for this law and a Poisson stream of this rate."""

    def __init__(self, law: Law, rate: Ratio, last: Ratio) -> None:
        self._law, self._rate, self._last = law, rate, last
        self._u, self._written = sp.Dummy("u"), [ONE]
        has_poles = law.is_rational and not law.atom_at_zero
        self._is_by_poles = has_poles and not is_short(ONE, last, rate, *law.fraction[0], *law.fraction[1])
        if not self._is_by_poles:
            if last.integer is None:
                raise NeedsNumbers
            most = LARGEST_WORKED_OUT if isinstance(law, General) else MOST_WAITING_PLACES
            limits.check(last.integer - 1, most, f"with {law}, the number of places to wait")
        self._is_written = (last.integer or 0) <= _MOST_WRITTEN or has_poles or isinstance(law, General)
        expansion = law.expansion_at(rate)
        self._chance = cache(lambda i: plain((-rate) ** i * expansion(i)))

    @cached_property
    def _function(self) -> Ratio:
        u = ratio(self._u)
        beta = self._law.transform_anywhere(self._rate * (1 - u))
        return unfolded(beta * (1 - u) / (beta - u), self._u)

    @cached_property
    def _parts(self) -> list[PrincipalPart]:
        return principal_parts(self._function, self._u)

    @cached_property
    def _terms(self) -> Terms:
        return Terms(*(factored(self._chance(i)) for i in range(int(self._last.number) + 1)))

    def term(self, m: Ratio) -> Ratio:
        if self._is_by_poles:
            return _coefficient(self._parts, m)
        if not self._is_written:
            return Ratio.atom(Term(self._terms, m.expr)) if m else ONE
        assert m.integer is not None
        x = self._written
        while (k := len(x) - 1) < m.integer:
            rest = self._chance(k) + total(x[i] * self._chance(k + 1 - i) for i in range(1, k + 1))
            value = (x[k] - rest) / self._chance(0)
            x.append(named(f"x{k + 1}", value) if value.size > _LARGEST_UNNAMED else value)
        return x[m.integer]

    def segment(self, low: Ratio, high: Ratio, index: Ratio, scale: Ratio = ONE) -> Segment:
        if self._is_by_poles:
            return ByPoles(low, high, scale, index, self._parts)
        return Listed(low, high, lambda state: scale * self.term(at(index, state)))

    def remainder(self, z: Ratio, factor: Ratio, value: Ratio) -> Ratio:
        """factor·Σ x(last + k)·zᵏ over all k, continued to any z ≠ 0. `value` is factor·X(z), which is finite."""
        if not self._is_by_poles:
            head = added(lambda m: self.term(m) * raised(z, m), ZERO, self._last - 1)
            return (value - factor * head) / raised(z, self._last)
        # Without the pole at z, no digits cancel.
        quotient = (factor * self._function - value) / (ratio(self._u) - z)
        is_pole = zero_status(factor)
        return _coefficient(principal_parts(quotient, self._u, [] if is_pole else [z]), self._last - 1)
