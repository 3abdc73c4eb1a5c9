"""A chain's equations as a paper writes them, straight from its moves and with no use of the solver."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import sympy as sp

from symq.algebra.core.ratio import ONE, ZERO, Ratio, ratio, total
from symq.algebra.form.shorten import Shortener
from symq.chains.notation import state_latex
from symq.chains.space import Space
from symq.chains.terms import State
from symq.common.names import spoken
from symq.printers.text import plain_text
from symq.results.step import Sum, signed_terms


class Unknown(NamedTuple):
    """A chance or a generating function: as it is printed in text and in LaTeX, and as a quantity."""

    text: str
    latex: str
    quantity: str


Side = dict[Unknown, Ratio]


class Equation(NamedTuple):
    left: Side
    right: Side
    least: int | None = None
    """For an equation at any level, the level from which it holds."""

    def sums(self, spelling: str) -> tuple[Sum, Sum]:
        """Both sides, with each unknown spelt as in this field of it."""
        shorten = Shortener()
        left, right = (
            tuple((shorten(x), getattr(unknown, spelling)) for unknown, x in side.items() if x)
            for side in (self.left, self.right)
        )
        return left, right

    def texts(self, spelling: str) -> list[str]:
        return [" ".join(signed_terms(side, plain_text, "*")) for side in self.sums(spelling)]


def _side(terms: Iterable[tuple[Unknown, Ratio]]) -> Side:
    side: Side = defaultdict(lambda: ZERO)
    for unknown, value in terms:
        side[unknown] += value
    return dict(side)


@dataclass
class Equations:
    """`z` is the letter of the generating functions, and `k` stands for the level in quantities."""

    space: Space
    z: str
    k: str

    def _indices(self, state: State) -> tuple[list[str], list[str]]:
        rules = self.space.rules
        return [v.shown(x) for v, x in zip(rules.variables, state, strict=True)], state_latex(rules, state)

    def _in_phase(self, phase: State) -> list[str]:
        parts = self.space.rules.described(phase).split(" and ")
        return [part for place, part in enumerate(parts) if place not in self.space.rules.endless]

    def chance(self, state: State, shift: int | None = None) -> Unknown:
        """With a `shift`, that of the phase at any level plus the shift."""
        rules, (texts, letters) = self.space.rules, self._indices(state)
        condition = rules.described(state)
        if shift is not None:
            place, step = rules.endless[0], f" {'-+'[shift > 0]} {abs(shift)}" * bool(shift)
            name = spoken(rules.variables[place].name)
            texts[place], letters[place] = name + step, rules.variables[place].latex + step
            condition = " and ".join([f"{name} = {self.k}{step}", *self._in_phase(state)])
        return Unknown(f"p({', '.join(texts)})", rf"\pi_{{{','.join(letters)}}}", f"probability({condition})")

    def function(self, phase: State, at_one: bool = False) -> Unknown:
        place, point = self.space.rules.endless[0], "1" if at_one else self.z
        texts, letters = ([x for i, x in enumerate(own) if i != place] for own in self._indices(phase))
        term, condition = f"{point}^{self.space.rules.variables[place].name}", " and ".join(self._in_phase(phase))
        return Unknown(
            f"G({', '.join([point, *texts])})",
            "G" + f"_{{{','.join(letters)}}}" * bool(letters) + f"({point})",
            spoken(f"expectation({term} if {condition} else 0)" if condition else f"expectation({term})"),
        )

    def _resets_into(self, state: State) -> Iterator[tuple[Unknown, Ratio]]:
        """The flow from whole tails: each is its phase without the states below the base."""
        space = self.space
        for phase, jumps in space.tails.items():
            if rate := total(jump.rate for jump in jumps if jump.step is None and jump.target == state):
                yield self.function(phase, at_one=True), rate
                yield from ((self.chance(x), -rate) for x in space.boundary if space.phase(x) == phase)

    def balance(self, state: State) -> Equation:
        """What leaves the state, and what enters it."""
        space = self.space
        entering = [(self.chance(x), space.moves[x][state]) for x in space.boundary if state in space.moves[x]]
        for phase, jumps in space.tails.items():
            for rate, step, target in jumps:
                if step is not None and target == space.phase(state) and space.level(state) - step >= space.base:
                    entering.append((self.chance(space.rules.at_level(phase, space.level(state) - step)), rate))
        rates = (
            (x.rate for x in space.tails[space.phase(state)]) if space.is_far(state) else space.moves[state].values()
        )
        return Equation({self.chance(state): total(rates)}, _side([*entering, *self._resets_into(state)]))

    @cached_property
    def regular_from(self) -> int:
        """The level from which the balance equations repeat."""
        space = self.space
        jumps = [jump for own in space.tails.values() for jump in own]
        entered = [jump.target for jump in jumps if jump.step is None]
        entered += [target for state in space.boundary for target in space.moves[state]]
        rise = max([0, *(jump.step or 0 for jump in jumps)])
        start = max([space.base + rise, *(space.level(state) + 1 for state in entered if space.is_far(state))])

        def is_regular(phase: State) -> bool:
            state = space.rules.at_level(phase, start - 1)
            return state in space.moves and self.balance(state) == self._by_jumps(phase, start - 1)

        while space.tails and all(map(is_regular, space.tails)):
            start -= 1
        return start

    @property
    def special_states(self) -> list[State]:
        """Those whose balance equation is not the regular one."""
        space, start = self.space, self.regular_from
        return sorted(
            state
            for state in space.moves
            if not space.tails or space.phase(state) not in space.tails or space.level(state) < start
        )

    def _by_jumps(self, phase: State, level: int | None) -> Equation:
        """The regular equation at one level, or at any."""

        def chance(own: State, shift: int) -> Unknown:
            return (
                self.chance(own, shift) if level is None else self.chance(self.space.rules.at_level(own, level + shift))
            )

        entering = [
            (chance(source, -jump.step), jump.rate)
            for source, jumps in self.space.tails.items()
            for jump in jumps
            if jump.step is not None and jump.target == phase
        ]
        return Equation({chance(phase, 0): total(jump.rate for jump in self.space.tails[phase])}, _side(entering))

    def regular(self, phase: State) -> Equation:
        return self._by_jumps(phase, None)._replace(least=self.regular_from)

    def _entry(self, source: State, phase: State) -> Ratio:
        """M(z) from one phase to another."""
        z, jumps = ratio(sp.Symbol(self.z)), self.space.tails.get(source, ())
        entering = total(rate * z**step for rate, step, target in jumps if step is not None and target == phase)
        return entering - (total(jump.rate for jump in jumps) if source == phase else ZERO)

    def functional(self, phase: State) -> Equation:
        """The phase's balance equations times zⁿ, summed. A state below the base corrects the regular terms."""
        space, z = self.space, ratio(sp.Symbol(self.z))
        right = [(self.function(source), self._entry(source, phase)) for source in space.tails if source != phase]
        for state in space.boundary:
            moves = [*space.moves[state].items(), (state, -total(space.moves[state].values()))]
            actual = total(rate * z ** space.level(x) for x, rate in moves if space.phase(x) == phase)
            right.append(
                (self.chance(state), actual - z ** space.level(state) * self._entry(space.phase(state), phase))
            )
        targets = {jump.target for jumps in space.tails.values() for jump in jumps if jump.step is None}
        for target in sorted(x for x in targets if space.phase(x) == phase):
            right += [(unknown, rate * z ** space.level(target)) for unknown, rate in self._resets_into(target)]
        sides = [{self.function(phase): -self._entry(phase, phase)}, _side(right)]
        scale = z ** max(x.denominator.degree(z.expr) for side in sides for x in side.values())
        own, others = ({unknown: x * scale for unknown, x in side.items()} for side in sides)
        return Equation(own, others)

    def determinant(self) -> Ratio:
        """That of M(z), without its powers of z. Its pivots are not 0, since the chain is stable."""
        rows = [[self._entry(source, phase) for phase in self.space.tails] for source in self.space.tails]
        value = ONE
        while rows:
            (pivot, *top), *rest = rows
            value *= pivot
            rows = [[x - row[0] * y / pivot for x, y in zip(row[1:], top, strict=True)] for row in rest]
        return value.numerator
