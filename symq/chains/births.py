"""A chain in one variable that moves by single steps: its rates may depend on it, and its bounds may be symbols."""

from collections.abc import Iterable, Iterator
from functools import cmp_to_key
from itertools import pairwise

import sympy as sp

from symq.algebra.core import nodes
from symq.algebra.core.nodes import Expr
from symq.algebra.core.ratio import ONE, ZERO, Ratio, ratio, total
from symq.algebra.deciding.region import Condition, current, is_nonnegative, is_positive, require, within
from symq.algebra.deciding.sampling import generic_points
from symq.chains import products
from symq.chains.measure import ChainCount
from symq.chains.products import at
from symq.chains.rules import Rules
from symq.chains.terms import Clause, FarOut, Term, direction, exponential_parts, with_values
from symq.errors import NeedsNumbers, UnstableError
from symq.theory.birth_death import STATE, Piece, birth_death, n, stability

_BEFORE, _AFTER = ("<", ">=", "=", "==", "!="), ("<=", ">", "=", "==", "!=")
_MIRRORED = {"<": ">", ">": "<", "<=": ">=", ">=": "<="}


def steps_of(rules: Rules) -> list[int] | None:
    """What each transition adds to the one variable, if that is always 1 or −1."""
    if len(rules.variables) != 1 or rules.variables[0].values:
        return None
    steps = [(transition.changes[0][1].value - ratio(rules.symbols[0])).integer for transition in rules.transitions]
    return steps if set(steps) <= {1, -1} else None


class _Stretch(FarOut):
    """Consecutive states in which every comparison comes out as it does at one `point`."""

    def __init__(self, level: Expr, point: dict[Expr, Ratio], inwards: int) -> None:
        super().__init__((0,), 0, level, 0)
        self._point, self._inwards = point, inwards

    def sign(self, value: Ratio) -> int:
        return direction(with_values(value, self._point))

    def order(self, gap: Ratio) -> int:
        return self.sign(gap) or self.sign(gap.derivative(self.level)) * self._inwards or 1


def _comparisons(clause: Clause) -> Iterator[tuple[Ratio, str]]:
    yield from [(clause.gap.value, clause.word)] if clause.gap else (x for p in clause.parts for x in _comparisons(p))


def _switches(values: Iterable[Ratio], tie: str) -> Iterator[tuple[Ratio, str]]:
    """The comparisons inside expressions. `tie` says to which side of a kink its own state belongs."""
    for part in nodes.walk(*(atom for value in values for atom in value.atoms)):
        if getattr(part, "is_Relational", False):
            yield ratio(part.lhs - part.rhs), part.rel_op
        elif isinstance(part, sp.Abs | sp.Min | sp.Max):
            own = [*part.args, *[sp.S.Zero] * isinstance(part, sp.Abs)]
            yield from ((ratio(a - b), tie) for i, a in enumerate(own) for b in own[:i])


def _breaks(comparisons: Iterable[tuple[Ratio, str]], level: Expr) -> Iterator[Ratio]:
    """Each state at which a comparison differs from the state before. "up" and "down" stand for kinks."""
    for gap, word in comparisons:
        slope = gap.derivative(level)
        if level in slope.free_symbols or level in (gap - slope * ratio(level)).free_symbols:
            raise NeedsNumbers
        if not slope:
            direction(gap)
            continue
        zero = ratio(level) - gap / slope
        word = {"up": "<", "down": "<="}.get(word) or (word if direction(slope) > 0 else _MIRRORED.get(word, word))
        if not zero.free_symbols and zero.integer is None:
            yield ratio(sp.ceiling(zero.expr))
            continue
        require(
            Condition(
                zero,
                "integer",
                "a threshold must be a whole number",
                zero.size <= 2 and zero.total_degree <= 1 and zero.denominator == 1,
            )
        )
        if is_positive(zero):
            require(Condition(zero - 1, "nonnegative", "a positive threshold is 1 or more"))
        yield from [zero] * (word in _BEFORE) + [zero + 1] * (word in _AFTER)


def _ordered(cuts: Iterable[Ratio], low: Ratio, high: Ratio | None) -> tuple[list[Ratio], dict[Expr, Ratio]]:
    """The cuts inside the range, and values that keep them apart. An open order becomes a condition."""
    inside = [
        cut
        for cut in dict.fromkeys(cuts)
        if not is_nonnegative(low - cut) and (high is None or not is_nonnegative(cut - high))
    ]
    inside.sort(key=lambda cut: bool(cut.free_symbols))
    inside.sort(key=cmp_to_key(lambda a, b: is_nonnegative(a - b) - is_nonnegative(b - a)))
    ends = [low, *inside, *([] if high is None else [high])]
    gaps = [after - before for before, after in pairwise(ends)]
    for gap in gaps:
        if current().holds(Condition(gap, "nonnegative", "")) is False:
            raise NeedsNumbers
        require(Condition(gap, "nonnegative", "the thresholds must lie in this order", evident=False))
    symbols = frozenset().union(*(end.free_symbols for end in ends))
    with within(
        [*current().conditions, *(Condition(gap - 1, "nonnegative", "") for gap in gaps if gap.atoms)]
    ) as apart:
        point = next(generic_points(apart, symbols, 3), None) if symbols else {}
    if point is None:
        raise NeedsNumbers
    return inside, {symbol: ratio(point[symbol]) for symbol in symbols}


def pieces_of(rules: Rules) -> tuple[Ratio, list[Piece]]:
    """The lowest state of the closed class, and its rates."""
    level, variable, steps = rules.symbols[0], rules.variables[0], steps_of(rules) or []
    cuts = []
    for transition, step in zip(rules.transitions, steps, strict=True):
        rate = transition.rate.value
        own = list(_comparisons(transition.condition))
        own += _switches([rate, *(gap for gap, _ in own)], "up" if step > 0 else "down")
        for factor in (f for f, k in rate.factors()[1] if k > 0 and f.degree(level) == 1 and len(f.atoms) <= 2):
            slope, rest = factor.derivative(level), factor.substitute({level: ZERO})
            is_plain = slope.number is not None and all(atom.is_Symbol for atom in factor.atoms)
            if is_plain and rest and is_nonnegative(-rest / slope):
                own.append((factor, "up" if step > 0 else "="))
        cuts += [state - (step < 0) for state in _breaks(own, level)]
    inside, point = _ordered(cuts, variable.low, variable.high)
    first, low, pieces = variable.low, variable.low, list[Piece]()
    for last in (*inside, variable.high):
        rates = {}
        for step in (1, -1):
            stretch = _Stretch(level, point | {level: with_values(low, point) + (step < 0)}, step)
            own_rates = (
                t.rate
                for t, own in zip(rules.transitions, steps, strict=True)
                if own == step and stretch.holds(t.condition)
            )
            rates[step] = with_values(total(map(stretch.value, own_rates)), {level: n})
        is_single = last is not None and last - low == 1
        birth, death = (at(rates[step], low + (step < 0)) for step in (1, -1))
        if last is not None and (not death if birth else last != variable.high):
            require(Condition(last - low - 1, "nonnegative", "the thresholds must differ", evident=False))
        if not birth:
            break
        if not rates[-1] or (is_single and not death):
            if last is None:
                raise UnstableError("the chain is unstable: far out it never moves down")
            _require_positive(rates[1], low, last - 1)
            first, pieces = last, []
        else:
            _require_positive(rates[1], low, None if last is None else last - 1)
            _require_positive(rates[-1], low + 1, last)
            pieces.append(Piece(last, rates[1], rates[-1]))
        low = last  # type: ignore[assignment]
    return first, pieces or [Piece(first, ONE, ONE)]


def _require_positive(rate: Ratio, low: Ratio, high: Ratio | None) -> None:
    bounds = [n - low, *([] if high is None else [high - n])]
    with within([*current().conditions, *(Condition(gap, "nonnegative", "") for gap in bounds)]):
        if not is_positive(at(rate, low) if low == high else rate):
            raise NeedsNumbers


def _are_plain(pieces: list[Piece]) -> bool:
    return all(products.is_plain(rate) for piece in pieces for rate in (piece.birth, piece.death))


def stability_of(rules: Rules) -> Condition:
    pieces = pieces_of(rules)[1]
    return stability(pieces) if _are_plain(pieces) else products.stability(pieces[-1])


class Births:
    """The long run of such a chain."""

    def __init__(self, rules: Rules) -> None:
        self._level = rules.symbols[0]
        self.first, self.pieces = pieces_of(rules)
        self.law = (birth_death if _are_plain(self.pieces) else products.law_of)(self.pieces, self.first)

    def count(self, place: int) -> ChainCount:
        return ChainCount(**vars(self.law.count()), least=self.first)

    def _stretches(self, comparisons: list[tuple[Ratio, str]]) -> Iterator[tuple[Ratio, Ratio | None, _Stretch]]:
        last = self.law.last
        inside, point = _ordered(_breaks(comparisons, self._level), self.first, None if last is None else last + 1)
        for low, after in zip([self.first, *inside], [*inside, None], strict=True):
            stretch = _Stretch(self._level, point | {self._level: with_values(low, point)}, 1)
            yield low, None if after is None else after - 1, stretch

    def _between(self, low: Ratio, high: Ratio | None) -> Ratio:
        if low == (self.law.last if high is None else high):
            return self.law.probability(low)
        return (ONE if low == self.first else self.law.tail(low - 1)) - (ZERO if high is None else self.law.tail(high))

    def probability(self, clause: Clause) -> Ratio:
        own = list(_comparisons(clause))
        if len(own) == 1 and own[0][1] in ("=", "==") and abs(own[0][0].derivative(self._level).integer or 0) == 1:
            state = ratio(self._level) - own[0][0] / own[0][0].derivative(self._level)
            if clause.gap and self._level not in state.free_symbols and current().is_whole(state):
                return self.law.probability(state)
        stretches = self._stretches([*own, *_switches((gap for gap, _ in own), "up")])
        return total(self._between(low, high) for low, high, stretch in stretches if stretch.holds(clause))

    def expectation(self, term: Term) -> Ratio:
        result = ZERO
        for low, high, stretch in self._stretches(list(_switches([term.value], "up"))):
            value = with_values(stretch.value(term), {self._level: n})
            is_rational = all(atom == STATE or STATE not in atom.free_symbols for atom in value.atoms)
            parts = [(value, ONE)] if is_rational else exponential_parts(value, STATE)
            if parts is None:
                raise NeedsNumbers
            for weight, base in parts if value else ():
                for gap in (1 + base, 1 - base) if high is None and self.law.last is None else ():
                    require(Condition(gap, "nonnegative", "symq sums a power of the variable only if it is bounded"))
                result += self.law.expectation(weight, low, high, base) * ratio(base.expr**low.expr)
        return result

    def mean_descent(self, start: int, lowest: int) -> Ratio:
        """The mean time from `start` to below `lowest`. From k to k − 1 it is P(n ≥ k)/(P(n = k)·death rate)."""

        def death(k: Ratio) -> Ratio:
            piece = next(x for x in self.pieces if x.last is None or direction(x.last - k) >= 0)
            return at(piece.death, k)

        is_beyond = self.pieces[-1].last is not None and direction(self.pieces[-1].last - start) < 0
        if is_beyond or direction(lowest - self.first) <= 0:
            raise NeedsNumbers
        states = map(ratio, range(lowest, start + 1))
        return total(self.law.tail(k - 1) / (self.law.probability(k) * death(k)) for k in states)
