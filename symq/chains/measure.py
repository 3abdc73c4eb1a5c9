"""Sums over a solution of the balance equations: chances, expectations and the law of each variable."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

import sympy as sp

from symq.algebra.analysis.calculus import summation
from symq.algebra.analysis.laplace import generating_coefficient
from symq.algebra.analysis.substitution import substituted
from symq.algebra.core.folding import factored, power
from symq.algebra.core.polynomials import divide
from symq.algebra.core.ratio import ONE, ZERO, Ratio, polynomial, ratio, total
from symq.algebra.deciding.region import Condition, is_nonnegative, require
from symq.algebra.deciding.zero import zero_status
from symq.chains.balance import Key, Solution
from symq.chains.linear import Vector
from symq.chains.roots import Z
from symq.chains.space import Space
from symq.chains.terms import Clause, FarOut, State, Term, direction, exponential_parts
from symq.common import limits
from symq.errors import NeedsNumbers
from symq.theory.state_law import StateCount, analytic, whole_order
from symq.values.inputs import is_infinite
from symq.variables.base import require_whole

# A later term of a series comes from its partial fractions; and a formula has no more cases than this.
_LONGEST_SERIES = 60
# Beside named roots, the coefficients of partial fractions grow fast.
_LONGEST_COEFFICIENT, _MOST_POLES = 4, 3
Near = Callable[[State], Ratio]
Far = Callable[[FarOut], Ratio]
"""A weight, in one state and in a phase far out."""


@dataclass(kw_only=True)
class ChainCount(StateCount):
    """A variable of a chain. It may be negative, if its `least` value is."""

    least: Ratio = ZERO

    def _require_unsigned(self) -> None:
        """Formulas in a symbolic level take the count to be 0 or more."""
        if not is_nonnegative(self.least):
            raise NeedsNumbers

    def pmf(self, n: Ratio) -> Ratio:
        assert self.probability is not None
        if n.integer is not None:
            return self.probability(n)
        self._require_unsigned()
        return super().pmf(n)

    def sf(self, x: Ratio) -> Ratio:
        assert self.tail is not None
        if x.free_symbols:
            self._require_unsigned()
        return super().sf(x) if x.free_symbols or is_infinite(x) else self.tail(ratio(sp.floor(x.expr)))

    def given_positive(self) -> StateCount:
        self._require_unsigned()
        return super().given_positive()

    def quantile(self, p: Ratio, cdf: Callable[[Ratio], Ratio]) -> Ratio:
        self._require_probability(p)

        def is_reached(k: int) -> bool:
            return direction(self.cdf(self.least + k) - p) >= 0

        below, above = -1, 1
        while not is_reached(above):
            below, above = above, 2 * above
        while above - below > 1:
            middle = (below + above) // 2
            below, above = (below, middle) if is_reached(middle) else (middle, above)
        return self.least + above


@dataclass
class _Spread:
    """The mass `head[n]` at each n, and the coefficients of `function` from the base on."""

    head: dict[int, Ratio] = field(default_factory=lambda: defaultdict(lambda: ZERO))
    function: Ratio = ZERO


class Measure:
    def __init__(self, space: Space, solution: Solution, layer: int = 0) -> None:
        self.space, self.solution, self._layer = space, solution, layer
        self._series: dict[Ratio, list[Ratio]] = {}

    def _coefficient(self, function: Ratio, n: int) -> Ratio:
        if n < 0 or not function:
            return ZERO
        known = self._series.setdefault(function, [])
        if len(known) <= n:
            limits.check(n, limits.SERIES_TERMS, "a level that has no closed form")
            top, (first, *rest) = function.numerator.coefficients(Z), function.denominator.coefficients(Z)
            for k in range(len(known), n + 1):
                earlier = total(a * b for a, b in zip(rest, reversed(known), strict=False))
                known.append(((top[k] if k < len(top) else ZERO) - earlier) / first)
        return known[n]

    def _function(self, vector: Vector, phase: State) -> Ratio:
        return vector.get(Key("function", phase, self._layer), ZERO)

    def _weighted(
        self, near: Near, far: Far
    ) -> list[tuple[Ratio, dict[State, Ratio], dict[State, tuple[Ratio, Ratio]]]]:
        """For each part: its weight, the weighted masses of single states, and each phase's weight and function."""
        space, tails, early = self.space, {}, []
        for phase in space.tails:
            out = space.rules.far_out(phase)
            tails[phase] = far(out)
            limits.check(out.start - space.base, limits.SERIES_TERMS, "the level from which this expression settles")
            for level in range(space.base, out.start):
                state = space.rules.at_level(phase, level)
                if excess := near(state) - substituted(tails[phase], {out.level: ratio(level)}):
                    early.append((state, phase, level - space.base, excess))
        weights = [(Key("state", state, self._layer), weight) for state in space.boundary if (weight := near(state))]
        return [
            (
                scale,
                {key.state: weight * vector[key] for key, weight in weights if key in vector}
                | {state: x * self._coefficient(self._function(vector, phase), i) for state, phase, i, x in early},
                {phase: (weight, self._function(vector, phase)) for phase, weight in tails.items() if weight},
            )
            for scale, vector in self.solution.parts
        ]

    def total(self, near: Near, far: Far) -> Ratio:
        """The sum of a weight over all states."""
        result, by_weight = ZERO, defaultdict(list)
        for scale, masses, tails in self._weighted(near, far):
            result += scale * total(masses.values())
            for weight in {weight for weight, _ in tails.values()}:
                by_weight[weight].append((scale, total(x for own, x in tails.values() if own == weight)))
        return result + total(self._far_total(weight, parts) for weight, parts in by_weight.items())

    def _far_total(self, weight: Ratio, parts: list[tuple[Ratio, Ratio]]) -> Ratio:
        level = self.space.rules.symbols[self.space.rules.endless[0]]
        terms = exponential_parts(weight, level)
        if terms is None:
            n = sp.Dummy("n")
            term = substituted(weight, {level: ratio(n)}) * self._general(parts, ratio(n), is_proper=False)
            return summation(term, n, ratio(self.space.base), None)
        for _, base in terms:
            for gap in (1 + base, 1 - base):
                require(
                    Condition(gap, "nonnegative", "symq sums a power of the endless variable only if it is bounded")
                )
        return total(scale * self._summed(x.coefficients(level), f, base) for x, base in terms for scale, f in parts)

    def _summed(self, weights: list[Ratio], function: Ratio, point: Ratio) -> Ratio:
        """Σ polynomial(n)·pointⁿ over the levels of a function: z·d/dz multiplies each term by its height."""
        result = ZERO
        for k, weight in enumerate(weights):
            function = function.derivative(Z) * ratio(Z) + self.space.base * function if k else function
            result += weight and weight * function.substitute({Z: point})
        return result and result * power(point, ratio(self.space.base))

    def _general(self, parts: list[tuple[Ratio, Ratio]], n: Ratio, is_proper: bool = True) -> Ratio:
        """The coefficient at level n by partial fractions. If `is_proper`, it holds only past a polynomial part."""
        factors = self.solution.factors
        poles = sum(x.outside * x.power + bool(x.value.free_symbols - {Z}) for x in factors)
        if any(not factor.roots for factor in factors) or (n.integer is None and poles > _MOST_POLES):
            raise NeedsNumbers
        function, base = total(scale * function for scale, function in parts), self.space.base
        for factor in factors:
            function = factor.cancelled(function, _LONGEST_COEFFICIENT)
        if is_proper and function:
            function, base = (function * ratio(Z) ** base, 0) if 0 <= base <= _LONGEST_SERIES else (function, base)
            rest = divide(function.numerator.coefficients(Z), function.denominator.coefficients(Z))[1]
            function = polynomial(rest, ratio(Z)) / function.denominator
        return function and generating_coefficient(function, Z, n - base)

    def _spreads(self, place: int, near: Near, far: Far) -> list[tuple[Ratio, _Spread]]:
        spreads = []
        for scale, masses, tails in self._weighted(near, far):
            spreads.append((scale, spread := _Spread()))
            for state, mass in masses.items():
                spread.head[state[place]] += mass
            for phase, (weight, function) in tails.items():
                if place in self.space.rules.endless:
                    spread.function += weight * function
                else:
                    spread.head[phase[place]] += weight * function.substitute({Z: ONE})
        return spreads

    def _mass(self, spreads: list[tuple[Ratio, _Spread]], is_above: bool, n: Ratio) -> Ratio:
        """The mass at n, or above it."""
        base = self.space.base
        parts = [(scale, _tails_of(x.function) if is_above else x.function) for scale, x in spreads]

        def at(k: int) -> Ratio:
            masses = []
            for (scale, spread), (_, function) in zip(spreads, parts, strict=True):
                head = total(x for j, x in spread.head.items() if j > k) if is_above else spread.head.get(k, ZERO)
                is_all = is_above and k < base
                rest = spread.function.substitute({Z: ONE}) if is_all else self._coefficient(function, k - base)
                masses.append(scale * (head + rest))
            return total(masses)

        ends = [base + f.degree(Z) - f.denominator.degree(Z) for _, f in parts if f]
        last = max([-1, *(j for _, x in spreads for j in x.head), *ends, *[base - 1] * bool(ends)])
        has_roots = all(factor.roots for factor in self.solution.factors)
        if n.integer is not None:
            return self._general(parts, n) if n.integer > last + _LONGEST_SERIES and has_roots else at(n.integer)
        if last > _LONGEST_SERIES:
            raise NeedsNumbers
        general = self._general(parts, n)

        while last >= 0 and not self.solution.factors and zero_status(at(last) - self._general(parts, ratio(last))):
            last -= 1
        cases = [(factored(at(k)), sp.Eq(n.expr, k)) for k in range(last + 1)]
        return ratio(sp.Piecewise(*cases, (factored(general), True))) if cases else general

    def expectation(self, term: Term) -> Ratio:
        return self.total(term.at, lambda far: far.value(term))

    def count(self, place: int) -> ChainCount:
        symbols = self.space.rules.symbols
        spreads = self._spreads(place, lambda state: ONE, lambda far: ONE)

        def transform(z: Ratio) -> Ratio:
            heads = (scale * total(x * power(z, ratio(j)) for j, x in s.head.items()) for scale, s in spreads)
            return total(heads) + total(scale * self._summed([ONE], s.function, z) for scale, s in spreads)

        return ChainCount(
            transform=analytic(transform),
            known_moment=lambda k: self.expectation(Term(ratio(symbols[place]) ** whole_order(k), symbols)),
            probability=partial(self._mass, spreads, False),
            tail=partial(self._mass, spreads, True),
            least=ratio(min([0, self.space.base, *(j for _, x in spreads for j in x.head)])),
        )

    def probability(self, clause: Clause) -> Ratio:
        """One variable may be compared with a symbol, or with a level that is too far to count up to."""
        marked = {gap: found for gap in clause.gaps() if (found := self._threshold(gap))}
        if len({found[:2] for found in marked.values()}) != 1:
            return self.total(*_indicator(clause, {}))
        place, level, _ = next(iter(marked.values()))
        if level.integer is None:
            require_whole(level, "a level", most=None)
            if any(state[place] < 0 for state in self.space.moves):
                raise NeedsNumbers
        below, at, above = (_indicator(clause, {gap: side * x[2] for gap, x in marked.items()}) for side in (-1, 0, 1))

        def beyond_below(weight: tuple[Near, Far]) -> list[tuple[Ratio, _Spread]]:
            return self._spreads(place, lambda x: weight[0](x) - below[0](x), lambda x: weight[1](x) - below[1](x))

        corrections = self._mass(beyond_below(at), False, level) + self._mass(beyond_below(above), True, level)
        return self.total(*below) + corrections

    def _threshold(self, gap: Term) -> tuple[int, Ratio, int] | None:
        """The place of x, the level k and the sign, if the gap is ±(x − k)."""
        if len(gap.places) != 1:
            return None
        ((place, symbol),) = gap.places.items()
        slope = gap.value.derivative(symbol).integer
        level = ratio(symbol) - gap.value * (slope or 0)
        is_far = place in self.space.rules.endless and (level.integer or 0) > self.space.base + _LONGEST_SERIES
        is_special = symbol not in level.free_symbols and (level.free_symbols or is_far)
        return (place, level, slope) if slope in (1, -1) and is_special else None


def _tails_of(function: Ratio) -> Ratio:
    return (function.substitute({Z: ONE}) - function) / (1 - ratio(Z))


def _indicator(clause: Clause, fixed: dict[Term, int]) -> tuple[Near, Far]:
    """With the signs of some gaps held fixed."""

    def value(sign_of: Callable[[Term], int]) -> Ratio:
        return ONE if clause.decided(lambda gap: fixed[gap] if gap in fixed else sign_of(gap)) else ZERO

    return (
        lambda state: value(lambda gap: direction(gap.at(state))),
        lambda far: value(lambda gap: far.sign(far.value(gap))),
    )
