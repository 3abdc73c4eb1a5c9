"""What may happen in a state of a chain, and in all its states far out."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from symq.algebra.core.nodes import Expr
from symq.algebra.core.ratio import ZERO, Ratio, product, ratio
from symq.algebra.deciding.region import Condition, require, sign, within
from symq.chains.language import Language, Transition, Variable
from symq.chains.terms import FarOut, State, Unsettled, caps_in, direction
from symq.common import limits
from symq.common.names import spoken
from symq.errors import InputError, NeedsNumbers
from symq.values import inputs

MOST_TRANSITIONS = 500
Moves = dict[State, Ratio]
"""The rate into each other state."""


class Jump(NamedTuple):
    """A move far out. It adds `step` to the level and enters the phase `target`; with no step, it resets to a state.

    A phase is written as its state at level 0.
    """

    rate: Ratio
    step: int | None
    target: State


class Tail(NamedTuple):
    """The jumps of one phase from the level `start` on. Their rates may still depend on the level."""

    start: int
    jumps: tuple[Jump, ...]


def _positive_parts(rate: Ratio) -> list[Ratio]:
    """What must be positive for the rate to be. Whoever writes (1 − p)(1 − q) means that of both factors."""
    constant, factors = rate.factors()
    scale, parts = ratio(1 if constant > 0 else -1), []
    for factor, power in factors:
        found = sign(factor)
        if found is None or not found.strict:
            found = sign(factor.substitute(dict.fromkeys(factor.atoms, ZERO)))
            parts.append((factor * ((found and found.direction) or 1), abs(power)))
        scale *= ((found and found.direction) or 1) ** abs(power)
    return [part for part, _ in parts] if scale == 1 else [-product(part**power for part, power in parts)]


class Rules:
    def __init__(self, states: Sequence[str], transitions: Sequence[str], values: Mapping[Expr, Ratio]) -> None:
        limits.check(len(transitions), MOST_TRANSITIONS, "the number of transitions")
        language = Language(states, values)
        self.variables, self.symbols = tuple(language.variables.values()), language.symbols
        self.transitions = tuple(map(language.transition, transitions))
        self.typed = frozenset(language.typed)
        self.endless = [i for i, variable in enumerate(self.variables) if variable.is_endless]
        self._moves: dict[State, Moves] = {}
        self._positive: set[Ratio] = set()
        self.fired: set[int] = set()
        """The numbers of the transitions that have made a move."""
        self.demands: list[Condition] = []
        """What makes the rates met so far positive, where `conditions` leave it open."""
        with within([]) as region:
            for condition in self._usual_conditions():
                region.require(condition)
            for transition in self.transitions:
                if not transition.rate.places:
                    self._check_rate(transition.rate.value, transition, "")
        self.conditions = tuple(region.conditions)

    def _usual_conditions(self) -> Iterator[Condition]:
        """A parameter in a rate is positive; one in a range, a change or a threshold is whole."""

        def parameters(values: Iterator[Ratio]) -> list[Expr]:
            found = frozenset().union(*(value.free_symbols for value in values))
            return sorted(found - set(self.symbols), key=str)

        rates = parameters(transition.rate.value for transition in self.transitions)
        ends = parameters(end for v in self.variables for end in (v.low, v.high) if end is not None)
        changes = parameters(term.value for t in self.transitions for _, term in t.changes)
        thresholds = parameters(gap.value for t in self.transitions for gap in t.condition.gaps())
        caps = parameters(cap for t in self.transitions for cap in caps_in(t.rate.value, self.symbols))
        for symbol in rates:
            yield Condition(ratio(symbol), "positive", spoken(f"{symbol} must be positive"))
        for symbol in [*ends, *changes, *caps, *(symbol for symbol in thresholds if symbol not in rates)]:
            yield Condition(ratio(symbol), "integer", spoken(f"{symbol} must be a whole number"))
            yield Condition(ratio(symbol), "nonnegative", spoken(f"{symbol} must be 0 or more"))
        for variable in self.variables:
            if variable.high is not None:
                yield Condition(variable.high - variable.low, "nonnegative", f"the range of {variable.name} is empty")

    def _check_rate(self, rate: Ratio, transition: Transition, place: str) -> None:
        if not rate or rate in self._positive:
            return
        found = sign(rate)
        if found is not None and found.direction < 0:
            raise InputError(f'the rate of "{transition.text[:80]}" is negative{place}: {inputs.short(rate)}')
        if found is None or not found.strict:
            message = f'the rate of "{transition.text[:80]}" must be positive{place}'
            for gap in _positive_parts(rate):
                self.demands.append(Condition(gap, "positive", message, evident=not place))
                require(self.demands[-1])
        self._positive.add(rate)

    @property
    def start(self) -> State:
        if any(variable.low.integer is None for variable in self.variables):
            raise NeedsNumbers
        return tuple(variable.low.integer or 0 for variable in self.variables)

    def described(self, state: State) -> str:
        """As a condition."""
        return " and ".join(f"{spoken(v.name)} = {v.shown(x)}" for v, x in zip(self.variables, state, strict=True))

    def allowed(self, variable: Variable, value: Ratio, transition: Transition | None = None) -> int | None:
        """The value as a whole number; None if it is out of the variable's range."""
        whole = value.integer
        if whole is None:
            if value.free_symbols:
                raise NeedsNumbers
            cause = f'"{transition.text[:80]}" gives' if transition else "this gives"
            raise InputError(f"{cause} {spoken(variable.name)} the value {inputs.short(value)}, which is not whole")
        if variable.values:
            return whole if whole in variable.values else None
        is_above = variable.high is not None and direction(variable.high - value + ratio(1) / 2) < 0
        return None if is_above or direction(value - variable.low) < 0 else whole

    def moves(self, state: State) -> Moves:
        if state not in self._moves:
            moves: Moves = {}
            for number, transition in enumerate(self.transitions):
                try:
                    target = self._target(transition, state)
                    rate = transition.rate.at(state) if target else None
                except ZeroDivisionError:
                    where = self.described(state)
                    raise InputError(f'"{transition.text[:80]}" divides by zero where {where}') from None
                if target and rate:
                    if rate not in self._positive:
                        self._check_rate(rate, transition, f" where {self.described(state)}")
                    moves[target] = moves[target] + rate if target in moves else rate
                    self.fired.add(number)
            self._moves[state] = moves
        return self._moves[state]

    def _target(self, transition: Transition, state: State) -> State | None:
        if not transition.condition.holds(state):
            return None
        target = list(state)
        for place, term in transition.changes:
            value = self.allowed(self.variables[place], term.at(state), transition)
            if value is None:
                return None
            target[place] = value
        return None if tuple(target) == state else tuple(target)

    def at_level(self, state: State, level: int) -> State:
        place = self.endless[0]
        return (*state[:place], level, *state[place + 1 :])

    def far_out(self, phase: State) -> FarOut:
        place = self.endless[0]
        return FarOut(phase, place, self.symbols[place], self.start[place])

    def tail(self, phase: State) -> Tail:
        far = self.far_out(phase)
        jumps = [
            self._jump(transition, phase, far) for transition in self.transitions if far.holds(transition.condition)
        ]
        return Tail(far.start, tuple(filter(None, jumps)))

    def _jump(self, transition: Transition, phase: State, far: FarOut) -> Jump | None:
        target, step, level = list(phase), None, ratio(far.level)
        values = {self.endless[0]: level} | {place: far.value(term) for place, term in transition.changes}
        for place, value in values.items():
            if far.level not in value.free_symbols:
                whole = self.allowed(self.variables[place], value, transition)
                if whole is None:
                    return None
                target[place] = whole
            elif place == self.endless[0] and (step := (value - level).integer) is not None:
                far.start = max(far.start, self.start[place] - step)
            elif value.free_symbols - {far.level}:
                raise NeedsNumbers
            else:
                raise Unsettled(f'"{transition.text[:80]}" is neither a bounded jump in {far.level} nor a reset')
        rate = far.value(transition.rate)
        far.pass_zeros(rate)
        return None if not rate or (step == 0 and tuple(target) == phase) else Jump(rate, step, tuple(target))
