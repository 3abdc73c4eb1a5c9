"""Finite sums and products with symbolic bounds, rewritten over as few unknowns as possible.

A term b has partial sums F, with F(m + 1) − F(m) = b(m), so that its sum is F(high + 1) − F(low). Gosper's
algorithm writes each new term, with its index shifted or reversed if need be, as a difference plus multiples of
the terms seen before. Values of F at points a whole number apart are related by the terms between them. The
values that remain are unknowns, which a proof must cancel. Products are treated alike, factor by factor.

An identity between rational functions says nothing where a denominator is 0. Continuity fills such a gap in a
rate, but not in a whole number, so every denominator that is brought in here is checked.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace

import sympy as sp

from symq.algebra.core import nodes
from symq.algebra.core.folding import power
from symq.algebra.core.nodes import Expr
from symq.algebra.core.ratio import ONE, ZERO, Ratio, product, ratio, total
from symq.algebra.deciding.exponentials import guard
from symq.algebra.deciding.gosper import telescoped
from symq.algebra.deciding.products import closed_product, factors_of
from symq.algebra.deciding.region import Condition, current, is_nonnegative, within
from symq.algebra.deciding.sampling import sample
from symq.algebra.deciding.terms import MayVanish, Term, check_finite, gamma, index_conditions, is_rarely_zero, terms_of

Range = tuple[Ratio, Ratio]
_UNKNOWN = sp.Function("partial")


@dataclass
class _Partials:
    """A term, the ranges over which it was met, and its partial sums or products at some points."""

    term: Term
    ranges: list[Range] = field(default_factory=list)
    known: list[tuple[Ratio, Ratio]] = field(default_factory=list)

    def nearest(self, point: Ratio) -> tuple[Ratio, int, list[Ratio]]:
        """A known value, the direction from it to the point, and the indices between the two."""
        for start, value in self.known:
            if (steps := (point - start).integer) is not None:
                guard(1500 * abs(steps))
                return value, 1 if steps > 0 else -1, [start + j for j in range(min(steps, 0), max(steps, 0))]
        self.known.append((point, Ratio.atom(_UNKNOWN(sp.Dummy()))))
        return self.known[-1][1], 1, []


class Sums:
    """`convert` rewrites what is free of the index, and `vanishes` proves a side condition."""

    def __init__(self, convert: Callable[[Ratio], Ratio], vanishes: Callable[[Ratio], bool]) -> None:
        self._convert, self._vanishes = convert, vanishes
        self._k = sp.Dummy("k")
        self._summed: list[_Partials] = []
        self._multiplied: list[_Partials] = []

    def of(self, node: Expr, low: Ratio, high: Ratio, may_be_empty: bool) -> Ratio:
        """The range must not run backwards. Raises MayVanish if the answer depends on whether something is 0."""
        term = ratio(nodes.replace(node.term, {node.variable: self._k}))
        with within([*current().conditions, *(Condition(end, "integer", "") for end in (low, high))]):
            if isinstance(node, nodes.Product):
                constant, factors = factors_of(term, self._k, low, high)
                constants = [constant]
            else:
                with within(index_conditions(self._k, low, high)):
                    terms = [part for part in terms_of(term, self._k) if part.rational]
                constants = [x for part in terms for x in (part.weight, part.rational.numerator)]
            try:
                # Over an empty range, the term need not be finite.
                for x in constants if may_be_empty else ():
                    check_finite(x)
            except MayVanish:
                raise MayVanish(high - low + 1) from None
            if isinstance(node, nodes.Product):
                varying = product(self._product(factor, low, high) ** p for factor, p in factors)
                return self._convert(power(constant, high - low + 1)) * varying
            return total(self._convert(x.weight) * self._sum(replace(x, weight=ONE), low, high) for x in terms)

    def _sum(self, term: Term, low: Ratio, high: Ratio) -> Ratio:
        term = replace(term, rational=self._convert(term.rational))
        if (found := self._combined(term, (low, high), [])) is not None:
            return found
        self._add_binomial_theorem(term)
        for moved, span in self._moves(term, (low, high), self._summed):
            basis = [partials for partials in self._summed if self._are_alike(moved, partials.term, span)]
            if basis and (found := self._combined(moved, span, basis)) is not None:
                return self._convert(moved.weight) * found
        self._summed.append(_Partials(term))
        return self._difference(self._summed[-1], (low, high))

    def _combined(self, term: Term, span: Range, basis: list[_Partials]) -> Ratio | None:
        """The sum without its weight, if the term is a difference plus multiples of the basis."""
        growth = self._convert(term.kernel_ratio) if term.other == 1 else None
        found = telescoped(self._k, growth, term.rational, [partials.term.rational for partials in basis])
        if found is None:
            return None
        primitive, weights = replace(term, rational=found[0]), found[1]
        for weight in weights:
            check_finite(1 / weight.denominator)
        ends = self._convert(primitive.at(span[1] + 1) - primitive.at(span[0])) if found[0] else ZERO
        return ends + total(w * self._difference(x, span) for w, x in zip(weights, basis, strict=True) if w)

    def _difference(self, partials: _Partials, span: Range) -> Ratio:
        def at(point: Ratio) -> Ratio:
            value, direction, between = partials.nearest(point)
            return value + direction * total(self._convert(partials.term.at(k)) for k in between)

        partials.ranges.append(span)
        return at(span[1] + 1) - at(span[0])

    def _add_binomial_theorem(self, term: Term) -> None:
        """Σ stepᵏ/(k!·(n − k)!) = (1 + step)ⁿ/n!, which is not a case of Gosper's."""
        k = ratio(self._k)
        rest = [(x + k - 1, p) for x, p in term.gammas - {(k + 1, -1)}]
        if term.other != 1 or len(term.gammas) != 2 or len(rest) != 1:
            return
        (n, p), kernel = rest[0], replace(term, rational=ONE)
        is_new = not any(self._are_alike(kernel, partials.term, (ZERO, n)) for partials in self._summed)
        if p == -1 and is_new and current().is_whole(n) and is_nonnegative(n):
            if not is_rarely_zero((1 + term.step).numerator):
                return
            whole = self._convert(power(1 + term.step, n) / gamma(n + 1))
            self._summed.append(_Partials(kernel, [(ZERO, n)], [(ZERO, ZERO), (n + 1, whole)]))

    def _moves(self, term: Term, span: Range, seen: list[_Partials]) -> Iterator[tuple[Term, Range]]:
        """The same sum with other indices: first as it is, then so that an end meets that of a range seen before."""
        yield term, span
        (low, high), ranges = span, [other for partials in seen for other in partials.ranges]
        moves = [(1, shift) for a, b in ranges for shift in (low - a, high - b)]
        moves += [(1, ratio(shift)) for shift in (1, -1, 2, -2)]
        moves += [(-1, shift) for a, b in ranges for shift in (low + b, high + a)]
        for direction, shift in dict.fromkeys(moves):
            if direction == 1 and (not shift or (term.other == 1 and shift.integer is not None)):
                continue  # Gosper's algorithm has tried these.
            try:
                moved = term.moved(direction, shift)
                check_finite(moved.weight * moved.step)
            except ZeroDivisionError:
                continue
            ends = (low - shift, high - shift) if direction == 1 else (shift - high, shift - low)
            yield replace(moved, rational=self._convert(moved.rational)), ends

    def _are_alike(self, term: Term, seen: Term, span: Range) -> bool:
        """Whether, over the range, the two differ by a rational function at most."""
        if term.gammas != seen.gammas or (term.other == 1) != (seen.other == 1):
            return False
        if term.step != seen.step and self._convert(term.step - seen.step):
            return False
        gap = term.other - seen.other
        with within(index_conditions(self._k, *span)):
            return not gap or (sample(gap).contains(0) and self._vanishes(gap))

    def _product(self, factor: Ratio, low: Ratio, high: Ratio) -> Ratio:
        length = high - low + 1
        if (closed := closed_product(factor, self._k, low, high)) is not None:
            return self._convert(power(closed[0], length) * closed[1])
        with within(index_conditions(self._k, low, high)):
            if not is_rarely_zero(factor):
                return Ratio.atom(nodes.bind(nodes.Product, "n", self._k, factor.expr, low.expr, high.expr))
        for moved, span in self._moves(Term(self._k, other=factor), (low, high), self._multiplied):
            for partials in self._multiplied:
                if self._are_alike(moved, partials.term, span):
                    return self._quotient(partials, span)
        self._multiplied.append(_Partials(Term(self._k, other=factor)))
        return self._quotient(self._multiplied[-1], (low, high))

    def _quotient(self, partials: _Partials, span: Range) -> Ratio:
        def at(point: Ratio) -> Ratio:
            value, direction, between = partials.nearest(point)
            factors = [partials.term.at(k) for k in between]
            for factor in factors:
                check_finite(factor)
                check_finite(1 / factor)
            return value * product(map(self._convert, factors)) ** direction

        partials.ranges.append(span)
        return at(span[1] + 1) / at(span[0])
