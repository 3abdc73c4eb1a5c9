"""Samples from the jumps of a chain. They rest on its transitions alone, so any chain can be simulated."""

from bisect import bisect
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from itertools import accumulate
from typing import Any

import numpy as np

from symq.algebra.deciding.region import within
from symq.chains.chain import Chain
from symq.chains.terms import State
from symq.errors import AccuracyError, NotAvailableError
from symq.laws.base import as_float
from symq.simulation.paths import GROUPS, Array, Progress, Simulator, Variable
from symq.systems.base import System

_JUMPS, _MOST_IN_A_PATH = 400_000, 2_000_000
# Each new state costs as much as a hundred jumps, and a chain that keeps finding new ones is running away.
_MOST_STATES = 100_000
_LONGEST_PASSAGE = 1_000_000


class Jumps(Simulator):
    unit = "jumps"

    def __init__(self, system: Chain) -> None:
        self.chain, self.rules = system, system._solver.rules
        self._known: dict[State, tuple[list[State], list[float], float]] = {}

    @classmethod
    def refusal(cls, system: System) -> str | None:
        return None if isinstance(system, Chain) else ""

    def offers(self, variable: Variable) -> bool:
        name = variable[0].name
        return len(variable) == 1 and self.chain._offers(name) and self.chain._quantities[name].sampled is not None

    def step(self, state: State, uniform: float) -> tuple[State, float]:
        """The next state, and the rate of leaving this one. A state that cannot be left follows itself."""
        if state not in self._known:
            if len(self._known) >= _MOST_STATES:
                raise AccuracyError(f"the run has met {_MOST_STATES:,} states, so the chain may well be unstable")
            moves = self.rules.moves(state)
            sums = list(accumulate(map(as_float, moves.values())))
            self._known[state] = list(moves) or [state], [x / sums[-1] for x in sums[:-1]], sums[-1] if sums else 1.0
        targets, shares, rate = self._known[state]
        return targets[bisect(shares, uniform)], rate

    def paths(self, rng: Any, length: int | None, progress: Progress) -> Iterator["_Path"]:
        total = length or _JUMPS
        runs = -(-total // _MOST_IN_A_PATH)
        for run in range(runs):
            progress(run * total // runs, total)
            yield _Path(self, rng, (run + 1) * total // runs - run * total // runs)


class _Path:
    def __init__(self, jumps: Jumps, rng: Any, length: int) -> None:
        self.length, self._jumps, self._rng = length, jumps, rng
        self._seen: tuple[list[State], Array] | None = None

    def sample(self, variable: Variable) -> tuple[list[Array], Array]:
        ((name, texts),), chain = variable, self._jumps.chain
        if name == "passage_time":
            values = self._passages(*texts)
        elif name == "probability":
            values = self._at_moments(chain._condition(*texts).holds)
        elif name == "expectation":
            term = chain._term(*texts)
            values = self._at_moments(lambda state: as_float(term.at(state)))
        else:
            place = [own.name for own in self._jumps.rules.variables].index(name)
            values = self._at_moments(lambda state: state[place])
        return [values], np.arange(values.size) * GROUPS // values.size

    def _at_moments(self, function: Callable[[State], Any]) -> Array:
        self._seen = states, numbers = self._seen or self._run()
        return np.array([function(state) for state in states], dtype=float)[numbers]

    def _run(self) -> tuple[list[State], Array]:
        """The states met, and which of them holds at each of some random moments, after the start has worn off."""
        solver = self._jumps.chain._solver
        with suppress(NotAvailableError), within(solver.conditions):
            solver.require_long_run()
        state, skipped, numbers = solver.rules.start, self.length // 10, dict[State, int]()
        visits, rates = [], []
        for i, uniform in enumerate(self._rng.random(skipped + self.length).tolist()):
            following, rate = self._jumps.step(state, uniform)
            if i >= skipped:
                visits.append(numbers.setdefault(state, len(numbers)))
                rates.append(rate)
            state = following
        ends = np.cumsum(self._rng.exponential(1 / np.array(rates)))
        held = np.array(visits)[np.searchsorted(ends, np.sort(self._rng.uniform(0, ends[-1], self.length)))]
        for place in solver.rules.endless:
            levels = np.array([state[place] for state in numbers])[held]
            means = np.array([part.mean() for part in np.array_split(levels, GROUPS)])
            if means.std() > 0 and np.corrcoef(means[1:], means[:-1])[0, 1] > 0.7:
                raise AccuracyError(f"the chain has not settled in {self.length:,} jumps; ask for more with --cycles")
        return list(numbers), held

    def _passages(self, start: str, goal: str) -> Array:
        """Whole passages, until the path has its length and each group some of them."""
        chain = self._jumps.chain
        first, has_ended = chain._solver.start_of(chain._condition(start)), cache(chain._condition(goal).holds)
        draws, times, jumps = self._draws(), list[float](), 0
        while len(times) < 10 * GROUPS or (jumps < self.length and times[-1]):
            state, time, before = first, 0.0, jumps
            while not has_ended(state):
                uniform, wait = next(draws)
                state, rate = self._jumps.step(state, uniform)
                time, jumps = time + wait / rate, jumps + 1
                if jumps - before > _LONGEST_PASSAGE or jumps > 50 * self.length:
                    raise AccuracyError("the passages are too long to simulate, and may be infinite")
            times.append(time)
        return np.array(times)

    def _draws(self) -> Iterator[tuple[float, float]]:
        while True:
            yield from zip(self._rng.random(10_000).tolist(), self._rng.exponential(size=10_000).tolist(), strict=True)
