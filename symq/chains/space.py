"""The states that a chain reaches: all of them, or with an endless variable, the low ones and the phases far out."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TypeVar

from symq.algebra.core.ratio import ZERO, ratio
from symq.chains.rules import Jump, Moves, Rules, Tail
from symq.chains.terms import Clause, State, Unsettled
from symq.common.names import spoken
from symq.errors import NotAvailableError

MOST_STATES, MOST_PHASES, LONGEST_JUMP = 20_000, 100, 100
# Rules that never settle, and several endless variables, are followed this far, in case the chain turns back.
_LEVELS_TRIED, _STATES_TRIED = 200, 2_000
GOAL: State = ()
"""Stands for all the states at which a passage ends."""

_Node = TypeVar("_Node", bound=Hashable)


def unsolved(reason: str) -> NotAvailableError:
    return NotAvailableError(spoken(f"symq cannot solve this chain: {reason}; symq simulate can estimate it"))


def reached(starts: Iterable[_Node], following: Callable[[_Node], Iterable[_Node]]) -> list[_Node]:
    """Nearest first."""
    order = list(dict.fromkeys(starts))
    seen = set(order)
    for node in order:
        for other in following(node):
            if other not in seen:
                seen.add(other)
                order.append(other)
    return order


@dataclass
class Space:
    """From level `base` on, each phase in `tails` has the same jumps. `moves` goes some way past that level."""

    rules: Rules
    start: State
    moves: dict[State, Moves] = field(default_factory=dict)
    tails: dict[State, tuple[Jump, ...]] = field(default_factory=dict)
    base: int = 0
    returns: dict[State, set[State]] = field(default_factory=dict)
    """For each state just beyond `moves`, the states at which the chain can come back."""

    def level(self, state: State) -> int:
        return state[self.rules.endless[0]]

    def phase(self, state: State) -> State:
        return self.rules.at_level(state, 0)

    def is_far(self, state: State) -> bool:
        return bool(self.tails and state) and self.level(state) >= self.base and self.phase(state) in self.tails

    @cached_property
    def boundary(self) -> list[State]:
        """The states outside the tails, in order."""
        return sorted(state for state in self.moves if not self.is_far(state))

    @cached_property
    def has_constant_rates(self) -> bool:
        levels = {self.rules.symbols[place] for place in self.rules.endless}
        return not any(levels & jump.rate.free_symbols for jumps in self.tails.values() for jump in jumps)

    def following(self, state: State) -> Iterable[State]:
        return self.moves[state] if state in self.moves else self.returns[state]

    @cached_property
    def _before(self) -> dict[State, list[State]]:
        before: dict[State, list[State]] = {state: [] for state in (*self.moves, *self.returns)}
        for state in before:
            for other in self.following(state):
                before[other].append(state)
        return before

    def leading_to(self, state: State) -> set[State]:
        return set(reached([state], self._before.__getitem__)) if state in self._before else set()

    def closed_class(self, state: State) -> list[State]:
        """One that can be reached from the state."""
        while True:
            ahead, behind = reached([state], self.following), self.leading_to(state)
            if behind.issuperset(ahead):
                return ahead
            state = next(other for other in reversed(ahead) if other not in behind)

    @cached_property
    def closed_phases(self) -> list[list[State]]:
        """The sets of phases that the chain cannot leave while it stays far out."""

        def following(phase: State) -> list[State]:
            return [GOAL if jump.step is None else jump.target for jump in self.tails.get(phase, ())]

        ahead = {phase: frozenset(reached([phase], following)) for phase in self.tails}
        closed = (own for own in ahead.values() if all(ahead.get(other) == own for other in own))
        return [sorted(phases) for phases in dict.fromkeys(closed)]

    def moves_by(self, jumps: Iterable[Jump], state: State) -> Moves:
        """What the jumps would do in this state."""
        moves: Moves = {}
        level = self.level(state)
        at = {self.rules.symbols[self.rules.endless[0]]: ratio(level)}
        for rate, step, target in jumps:
            target = target if step is None else self.rules.at_level(target, level + step)
            moves[target] = moves.get(target, ZERO) + rate.substitute(at)
        return {target: rate for target, rate in moves.items() if target != state}


def _descents(tails: Mapping[State, tuple[Jump, ...]]) -> Callable[[int, State], set[tuple[int | None, State]]]:
    """A function that gives the ways to first fall below height 0 from a height and a phase, or to be reset."""
    exits: dict[State, set[tuple[int | None, State]]] = {phase: set() for phase in tails}

    def fall(height: int, phase: State) -> set[tuple[int | None, State]]:
        def following(point: tuple[int | None, State]) -> list[tuple[int | None, State]]:
            at, own = point
            return [] if at is None or at < 0 else [(drop and at + drop, other) for drop, other in exits[own]]

        start: tuple[int | None, State] = height, phase
        return {(at, own) for at, own in reached([start], following) if at is None or at < 0}

    order, size = list(tails), -1
    while size < (size := sum(map(len, exits.values()))):
        for phase in order:
            for _, step, target in tails[phase]:
                exits[phase] |= {(step, target)} if step is None else fall(step, target)
        order.reverse()
    return fall


class _Search:
    """Every state up to a ceiling is visited. The ceiling is so high that a path to beyond it rises twice through one
    phase, so that phase has no bound; and paths beyond it are summed up by where they can come back."""

    def __init__(self, rules: Rules, start: State, goal: Clause | None) -> None:
        self.rules, self.goal, self.space = rules, goal, Space(rules, start)
        self.tails: dict[State, Tail] = {}
        self.problems: dict[State, str] = {}

    def _moves(self, state: State) -> Moves:
        if self.goal is None or state == GOAL:
            return self.rules.moves(state) if state else {}
        moves: Moves = {}
        for target, rate in self.rules.moves(state).items():
            target = GOAL if self.goal.holds(target) else target
            moves[target] = moves.get(target, ZERO) + rate
        return moves

    def _tail(self, phase: State) -> Tail:
        if phase not in self.tails:
            try:
                self.tails[phase] = self._stopped(self.rules.tail(phase))
            except Unsettled as problem:
                self.tails[phase] = Tail(self.space.level(self.space.start) + _LEVELS_TRIED, ())
                self.problems[phase] = str(problem)
        return self.tails[phase]

    def _stopped(self, tail: Tail) -> Tail:
        if self.goal is None:
            return tail
        start, jumps = tail.start, []
        for jump in tail.jumps:
            if jump.step is None:
                ends = self.goal.holds(jump.target)
            else:
                far = self.rules.far_out(jump.target)
                ends = far.holds(self.goal)
                start = max(start, far.start - jump.step)
            jumps.append(Jump(jump.rate, None, GOAL) if ends else jump)
        return Tail(start, tuple(jumps))

    def _visit(self, states: Iterable[State], ceiling: float) -> list[State]:
        """Adds the states and all that follow up to the ceiling, and gives those just beyond it."""
        moves = self.space.moves

        def following(state: State) -> Iterable[State]:
            if state in moves or (state and len(self.rules.endless) == 1 and self.space.level(state) > ceiling):
                return ()
            if len(moves) >= (_STATES_TRIED if self.rules.endless[1:] else MOST_STATES):
                names = [self.rules.variables[place].name for place in self.rules.endless]
                many = f"it has more than one endless variable ({', '.join(names)})"
                raise unsolved(many if names[1:] else f"it needs more states than the limit of {MOST_STATES:,}")
            return moves.setdefault(state, self._moves(state))

        return [state for state in reached(states, following) if state not in moves]

    def _ceiling(self, beyond: list[State]) -> int:
        space = self.space
        states = [state for state in (*space.moves, *beyond) if state]
        tails = [self._tail(phase) for phase in dict.fromkeys(map(space.phase, states))]
        settled = max(tail.start for tail in tails)
        jumps = [jump for tail in tails for jump in tail.jumps]
        entries = [space.start, *(jump.target for jump in jumps if jump.step is None)]
        entries += [other for state in states if space.level(state) < settled for other in space.moves.get(state, ())]
        phases = len({space.phase(state) for state in states if space.level(state) >= settled})
        longest = max((abs(jump.step or 0) for jump in jumps), default=0)
        if beyond and (phases > MOST_PHASES or (longest > LONGEST_JUMP and phases)):
            raise unsolved(f"it is past the limit of {MOST_PHASES} phases, or of jumps by {LONGEST_JUMP} levels")
        rise = max([0, *(jump.step or 0 for jump in jumps)])
        return max([settled, *(space.level(state) for state in entries if state)]) + phases * rise

    def _unbounded(self, beyond: list[State]) -> dict[State, tuple[Jump, ...]]:
        def following(phase: State) -> list[State]:
            return [jump.target for jump in self._tail(phase).jumps if jump.step is not None]

        phases = sorted(reached(map(self.space.phase, beyond), following))
        for phase in self.problems.keys() & phases:
            raise unsolved(self.problems[phase])
        return {phase: self.tails[phase].jumps for phase in phases}

    def run(self) -> Space:
        space = self.space
        if len(self.rules.endless) != 1:
            self._visit([space.start], float("inf"))
            return space
        ceiling, waiting = space.level(space.start), [space.start]
        while beyond := self._visit(waiting, ceiling):
            waiting = beyond
            if (needed := self._ceiling(beyond)) > ceiling:
                ceiling = needed
                continue
            space.tails = self._unbounded(beyond)
            if (needed := max(self.tails[phase].start for phase in space.tails)) > ceiling:
                ceiling = needed
                continue
            fall = _descents(space.tails)
            for state in beyond:
                ways = fall(space.level(state) - ceiling - 1, space.phase(state))
                space.returns[state] = {x if at is None else self.rules.at_level(x, ceiling + 1 + at) for at, x in ways}
            waiting = [*beyond, *sorted({x for state in beyond for x in space.returns[state]} - space.moves.keys())]
            if len(waiting) == len(beyond):
                space.returns = {state: space.returns[state] for state in beyond}
                self._settle()
                break
        return space

    def _settle(self) -> None:
        """The lowest base that will do gives the fewest unknowns."""
        space = self.space
        space.base = max(self.tails[phase].start for phase in space.tails)

        def agrees(phase: State) -> bool:
            state = self.rules.at_level(phase, space.base - 1)
            try:
                return state not in space.moves or space.moves[state] == space.moves_by(space.tails[phase], state)
            except ZeroDivisionError:
                return False

        while space.base > space.level(self.rules.start) and all(map(agrees, space.tails)):
            space.base -= 1


def explore(rules: Rules, start: State, goal: Clause | None = None) -> Space:
    """With a goal, each move into it leads to `GOAL`."""
    return _Search(rules, start, goal).run()
