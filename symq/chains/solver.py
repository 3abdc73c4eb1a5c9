"""Which method answers a question about a chain. What is costly is worked out once."""

from collections.abc import Callable, Hashable, Iterable
from dataclasses import replace
from typing import Any, TypeVar

from symq.algebra.core.ratio import Ratio, ratio
from symq.algebra.deciding.region import Condition, current, require, within
from symq.chains.balance import Balance
from symq.chains.births import Births, stability_of, steps_of
from symq.chains.drift import downwards, drift
from symq.chains.measure import Measure
from symq.chains.passage import Passage, by_mean, no_time
from symq.chains.rules import Rules
from symq.chains.space import GOAL, Space, explore, unsolved
from symq.chains.terms import Clause, State
from symq.errors import InputError, NeedsNumbers, NotAvailableError
from symq.variables import Time

_Result = TypeVar("_Result")


class Solver:
    def __init__(self, rules: Rules, assumed: Iterable[Condition] = ()) -> None:
        self.rules, self.conditions = rules, (*rules.conditions, *assumed)
        self._known: dict[Hashable, tuple[Any, list[Condition]]] = {}

    def _once(self, key: Hashable, work: Callable[[], _Result]) -> _Result:
        """The result, or the refusal, is kept with the conditions that it took."""
        if key not in self._known:
            with within(self.conditions) as region:
                try:
                    result: Any = work()
                except (InputError, NeedsNumbers) as refusal:
                    result = refusal
            self._known[key] = result, region.conditions
        result, conditions = self._known[key]
        if isinstance(result, Exception):
            raise result.with_traceback(None)
        for condition in conditions:
            require(condition)
        return result

    def explored(self, start: State, goal: Clause | None = None) -> Space:
        def work() -> Space:
            space = explore(self.rules, start, goal)
            for condition in self.rules.demands:
                require(condition)
            return space

        return self._once((start, goal), work)

    @property
    def space(self) -> Space:
        return self.explored(self.rules.start)

    def _unsettled(self, space: Space) -> NotAvailableError:
        level = self.rules.variables[self.rules.endless[0]].name
        return unsolved(
            f"its rates do not settle as {level} grows, and it is not a birth–death chain in one variable "
            "whose rates up and down stay apart"
        )

    def drifts(self) -> list[Ratio]:
        """One for each set of phases in which the chain can stay far out."""
        if not self.space.has_constant_rates:
            raise self._unsettled(self.space)
        return self._once("drifts", lambda: [drift(self.space, phases) for phases in self.space.closed_phases])

    def stability(self) -> list[Condition]:
        try:
            return [downwards(self.space, value) for value in self.drifts()]
        except (NeedsNumbers, NotAvailableError):
            if steps_of(self.rules) is None:
                raise
            return [stability_of(self.rules)]

    def _recurrent(self) -> Space:
        """The one closed class of a stable chain."""
        space, conditions = self.space, [downwards(self.space, value) for value in self.drifts()]
        for condition in conditions:
            if condition.value and current().holds(condition) is False:
                require(condition)
        closed = space.closed_class(space.start)
        if stray := (space.moves.keys() | space.returns.keys()) - space.leading_to(closed[0]):
            one, other = (self.rules.described(min(own)) for own in (closed, space.closed_class(min(stray))))
            raise InputError(
                f"the chain has several closed classes, so its long run is left to chance: it can never get from "
                f"{one} to {other}, or back"
            )
        is_absorbed = bool(space.tails) and space.returns.keys().isdisjoint(closed)
        for condition in conditions:
            require(replace(condition, kind="nonnegative") if is_absorbed else condition)
        return space if space.start in closed else self.explored(min(closed))

    def require_long_run(self) -> Space:
        """The closed class. An unstable chain is refused, and so is one with several."""
        return self._once("recurrent", self._recurrent)

    def _long_run(self) -> Measure | Births:
        try:
            space = self.require_long_run()
            return Measure(space, Balance(space).solve())
        except (NeedsNumbers, NotAvailableError) as refusal:
            if steps_of(self.rules) is None:
                raise
            try:
                return Births(self.rules)
            except NeedsNumbers as need:
                raise (need if self.rules.conditions else refusal) from None

    @property
    def long_run(self) -> Measure | Births:
        return self._once("long run", self._long_run)

    def start_of(self, clause: Clause) -> State:
        """The one state that the condition fixes: by itself, or among those that the chain reaches."""
        fixed = {}
        for part in clause.parts if clause.word == "and" else (clause,):
            if part.gap is not None and part.word in ("=", "==") and len(part.gap.places) == 1:
                ((place, symbol),) = part.gap.places.items()
                if (slope := part.gap.value.derivative(symbol)).number:
                    value = ratio(symbol) - part.gap.value / slope
                    fixed[place] = self.rules.allowed(self.rules.variables[place], value)
        if None in fixed.values():
            states = []
        elif len(fixed) == len(self.rules.variables):
            states = [tuple(fixed[place] or 0 for place in range(len(fixed)))]
        else:
            states = self._candidates(clause, fixed)
        states = [state for state in states if clause.holds(state)]
        if len(states) != 1:
            found = " and where ".join(map(self.rules.described, states[:2]))
            problem = f"it holds both where {found}" if states else "it holds in no state that the chain reaches"
            raise InputError(f"the start of a passage must fix one state, and {problem}")
        return states[0]

    def _candidates(self, clause: Clause, fixed: dict[int, Any]) -> list[State]:
        space, rules = self.space, self.rules
        states = dict.fromkeys(space.moves)
        for phase in space.tails:
            far = rules.far_out(phase)
            far.holds(clause)
            levels = [fixed[rules.endless[0]]] if rules.endless[0] in fixed else range(space.base, far.start + 2)
            highest = max(map(space.level, space.moves))
            states |= dict.fromkeys(rules.at_level(phase, level) for level in levels if level > highest)
        return list(states)

    def passage(self, start: Clause, goal: Clause) -> Time:
        state = self.start_of(start)
        if goal.holds(state):
            return no_time()
        space = self.explored(state, goal)
        if space.has_constant_rates:
            return Passage(space).time()
        lowest = min(own for own in space.moves if own)
        if steps_of(self.rules) is None or GOAL not in space.moves[lowest]:
            raise self._unsettled(space)
        return by_mean(lambda: Births(self.rules).mean_descent(state[0], lowest[0]))
