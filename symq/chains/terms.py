"""Expressions and conditions in a chain's variables: in one state, or in all states far out."""

import operator
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from math import floor

import sympy as sp

from symq.algebra.analysis.substitution import substituted
from symq.algebra.core import nodes
from symq.algebra.core.folding import unfolded
from symq.algebra.core.nodes import Expr
from symq.algebra.core.ratio import Ratio, product, ratio
from symq.algebra.deciding.region import sign
from symq.errors import NeedsNumbers, NotAvailableError
from symq.numeric.precision import precision

State = tuple[int, ...]
"""The value of each variable. A named value has a number that no other name has."""

RELATIONS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": operator.eq,
    "==": operator.eq,
    "!=": operator.ne,
}


class Unsettled(NotAvailableError):
    """Something keeps changing with the endless variable."""


def with_values(value: Ratio, values: dict[Expr, Ratio]) -> Ratio:
    is_plain = all(atom.is_Symbol for atom in value.atoms)
    return (value.substitute(values) if is_plain else substituted(value, values)).trimmed()


def direction(value: Ratio) -> int:
    """−1, 0 or 1. If that depends on the parameters, they need values."""
    found = sign(value)
    if found is None or (found.direction and not found.strict):
        raise NeedsNumbers
    return found.direction


class Term:
    """An expression in the `variables`. It remembers its values, since many states share each."""

    def __init__(self, value: Ratio, variables: tuple[Expr, ...]) -> None:
        self.value, used = value, value.free_symbols
        self.places = {i: symbol for i, symbol in enumerate(variables) if symbol in used}
        self._known: dict[State, Ratio] = {}

    def at(self, state: State) -> Ratio:
        key = tuple([state[i] for i in self.places])
        if key not in self._known:
            self._known[key] = with_values(self.value, {x: ratio(state[i]) for i, x in self.places.items()})
        return self._known[key]


@dataclass(frozen=True)
class Clause:
    """`word` is "and", "or" or "not", of the `parts`; or it compares the `gap` with 0."""

    word: str
    parts: tuple["Clause", ...] = ()
    gap: Term | None = None

    def decided(self, sign_of: Callable[[Term], int]) -> bool:
        if self.gap is not None:
            return RELATIONS[self.word](sign_of(self.gap), 0)
        truths = (part.decided(sign_of) for part in self.parts)
        return all(truths) if self.word == "and" else any(truths) == (self.word == "or")

    def holds(self, state: State) -> bool:
        return self.decided(lambda gap: direction(gap.at(state)))

    def gaps(self) -> Iterator[Term]:
        yield from [self.gap] if self.gap is not None else (gap for part in self.parts for gap in part.gaps())


ALWAYS = Clause("and")


def exponential_parts(value: Ratio, level: Expr) -> list[tuple[Ratio, Ratio]] | None:
    """The pairs (polynomial, base) whose terms polynomial·base^level add up to the value, if it has that form."""
    powers = [atom for atom in value.atoms if atom != level and level in atom.free_symbols]
    if level in value.denominator.atoms or len(below := value.denominator.split(powers)) > 1:
        return None
    lines = []
    for base, exponent in (atom.as_base_exp() for atom in powers):
        slope = exponent.diff(level)
        if level in base.free_symbols | slope.free_symbols:
            return None
        lines.append((ratio(base ** exponent.subs(level, 0)), ratio(base**slope)))
    ((lowered, scale),) = below.items()
    parts = []
    for raised, weight in value.split(powers).items():
        offset, base = (
            product(x[i] ** (k - j) for x, k, j in zip(lines, raised, lowered, strict=True)) for i in (0, 1)
        )
        parts.append((weight * offset / scale, base))
    return parts


class FarOut:
    """The states that differ from `state` only in a large value of variable number `place`, the level.

    All that it has said holds from the level `start` on.
    """

    def __init__(self, state: State, place: int, level: Expr, start: int) -> None:
        self._state, self._place, self.level, self.start = state, place, level, start

    def value(self, term: Term) -> Ratio:
        if self._place not in term.places:
            return term.at(self._state)
        others = {symbol: ratio(self._state[i]) for i, symbol in term.places.items() if i != self._place}
        value = unfolded(with_values(term.value, others), self.level)
        inner = [atom for atom in value.atoms if atom != self.level and self.level in atom.free_symbols]
        return value.substitute({atom: ratio(nodes.rewrite(atom, self._branch)) for atom in inner})

    def holds(self, clause: Clause) -> bool:
        return clause.decided(lambda gap: self.sign(self.value(gap)))

    def sign(self, value: Ratio) -> int:
        if self.level not in value.free_symbols:
            return direction(value)
        if value.free_symbols != {self.level}:
            raise NeedsNumbers
        if any(atom != self.level and atom.free_symbols for atom in value.atoms):
            raise Unsettled(f"a condition on {self.level} is not one that symq can show to settle")
        self.pass_zeros(value)
        top, bottom = (part.coefficients(self.level)[-1] for part in (value.numerator, value.denominator))
        return direction(top / bottom)

    def order(self, gap: Ratio) -> int:
        """The sign that picks the branch of a minimum or a modulus, where a tie may go either way."""
        return self.sign(gap)

    def pass_zeros(self, value: Ratio) -> None:
        """Moves the start past each zero and pole of a rational function that does not depend on parameters."""
        for factor, _ in value.factors()[1]:
            if factor.free_symbols != {self.level} or self.level not in factor.atoms:
                continue
            *lower, lead = factor.coefficients(self.level)
            if any(self.level in c.free_symbols for c in (*lower, lead)):
                continue
            if len(lower) == 1:
                last = int(sp.floor((-lower[0] / lead).expr))
            elif len(factor.atoms) == 1:
                with precision(64):
                    zeros = [x for x, _ in factor.univariate().complex_roots() if x.imag.contains(0)]
                    last = max((floor(float(x.real.upper())) for x in zeros), default=self.start - 1)
            else:
                last = int(sp.ceiling(1 + max(abs((c / lead).expr) for c in lower)))  # Cauchy's bound
            self.start = max(self.start, last + 1)

    def _branch(self, part: Expr) -> Expr:
        """The case of a minimum, a modulus or a comparison that holds far out."""
        if self.level not in part.free_symbols:
            return part
        if part.is_Relational:
            return sp.true if RELATIONS[part.rel_op](self.sign(ratio(part.lhs - part.rhs)), 0) else sp.false
        if isinstance(part, sp.Abs):
            return part.args[0] * self.order(ratio(part.args[0]))
        if isinstance(part, sp.Min | sp.Max):
            best = part.args[0]
            for other in part.args[1:]:
                if (self.order(ratio(other - best)) > 0) == isinstance(part, sp.Max):
                    best = other
            return best
        return part


def caps_in(value: Ratio, variables: Sequence[Expr]) -> Iterator[Ratio]:
    """Each c of a min(n, c) or a max(n - c, 0). It is compared with a whole variable, and so is whole too."""
    for part in nodes.walk(*value.atoms):
        if isinstance(part, sp.Min | sp.Max) and len(part.args) == 2:
            gap = ratio(part.args[0] - part.args[1])
            own = [atom for atom in gap.atoms if atom not in variables]
            is_plain = (
                gap.total_degree == 1 and gap.denominator == 1 and all(abs(c) == 1 for e, c in gap.terms()[1] if any(e))
            )
            if is_plain and len(own) == 1 < len(gap.atoms) and own[0].is_Symbol:
                yield ratio(own[0])
