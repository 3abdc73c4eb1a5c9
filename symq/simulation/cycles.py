"""The fast simulator of one server, first come first served: busy cycles drawn side by side."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from symq.description.model import Model
from symq.description.options import OPENINGS
from symq.errors import AccuracyError
from symq.laws.base import as_float
from symq.simulation.paths import GROUPS, Array, Progress, QueueSimulator, Variable
from symq.systems.base import System
from symq.systems.queue import QUANTITIES, Queue

_CYCLES, _CUSTOMERS = 200_000, 10_000_000
_CUSTOMERS_IN_A_BLOCK = 400_000
_MOST_CUSTOMERS = 6_000_000
_DRAWS_AT_ONCE = 20_000


def _names(variable: Variable) -> tuple[str, ...]:
    return variable[0].arguments if variable[0].name == "joint" else (variable[0].name,)


class Cycles(QueueSimulator):
    unit = "busy cycles"
    is_one_run = False
    understands = OPENINGS

    @classmethod
    def refusal(cls, system: System) -> str | None:
        return None if isinstance(system, Queue) and system._model.features <= cls.understands else ""

    def offers(self, variable: Variable) -> bool:
        names = _names(variable)
        records = [QUANTITIES[name] for name in names if name in QUANTITIES and name != "busy_servers"]
        families = {record.sampled for record in records}
        if len(records) < len(names) or len(families) > 1 or any(record.kind == "number" for record in records):
            return False
        (family,) = families
        allowed = "given_busy" if family == "times" else "given_opening" * (names == ("number_served",))
        can_pair = len(names) == 1 or family in ("times", "cycles")
        return family is not None and can_pair and all(link.name == allowed for link in variable[1:])

    def paths(self, rng: Any, length: int | None, progress: Progress) -> Iterator["SamplePath"]:
        """By default there are 200,000 cycles, or fewer if they hold ten million customers."""
        done, customers, block = 0, 0, 2 * GROUPS
        while done < (length or _CYCLES) and (length or customers < _CUSTOMERS):
            path = SamplePath(self._model, rng, min(block, (length or _CYCLES) - done))
            yield path
            done, customers = done + path.length, customers + path.customers
            block = max(min(_CUSTOMERS_IN_A_BLOCK * done // customers, 10 * block) // GROUPS, 1) * GROUPS
            progress(done, length or min(_CYCLES, max(_CUSTOMERS * done // customers, done)))


class SamplePath:
    """Each cycle starts at its own time 0, when a customer finds the system empty."""

    def __init__(self, model: Model, rng: Any, cycles: int) -> None:
        self._model, self._rng, self.cycles = model, rng, np.arange(cycles)
        self.length = cycles
        self.start = np.full(cycles, np.inf)
        self.duration, self.work, self.count = np.zeros(cycles), np.zeros(cycles), np.zeros(cycles, dtype=int)
        active, self.customers = self.cycles, 0
        records: list[tuple[Array, ...]] = []
        while active.size:
            active, record = self._advance(active, is_first=not records)
            records.append(record)
            self.customers += record[0].size
            if self.customers > _MOST_CUSTOMERS:
                raise AccuracyError("the busy periods are too long to simulate at this load")
        order = np.argsort(np.concatenate([record[0] for record in records]), kind="stable")
        columns = (np.concatenate(column)[order] for column in zip(*records, strict=True))
        self.cycle, self.arrival, self.ahead, self.service, self.opens = columns

    def sample(self, variable: Variable) -> tuple[list[Array], Array]:
        names, given = _names(variable), variable[1:]
        family = QUANTITIES[names[0]].sampled
        chosen: Any = slice(None)
        if family == "cycles":
            if given:
                chosen = self.of_cycles("opening_count") == given[0].arguments[0]
            return [self.of_cycles(name)[chosen] for name in names], self.cycles[chosen] % GROUPS
        if family == "times":
            state = self.at_random_times
            if given or "attained_waiting_time" in names:
                chosen = state["is_busy"]
            return [state[name][chosen] for name in names], state["cycle"][chosen] % GROUPS
        values, cycle = self.of_customers(names[0])
        return [values], cycle % GROUPS

    def _advance(self, active: Array, is_first: bool) -> tuple[Array, tuple[Array, ...]]:
        """Adds some customers to each open cycle: many, once the open cycles are few."""
        model, rng, rows = self._model, self._rng, np.arange(active.size)
        shape = active.size, 1 if is_first else max(_DRAWS_AT_ONCE // active.size, 1)
        law = (model.first_service or model.service) if is_first else model.service
        service, gap = (x.draw(rng, shape[0] * shape[1]).reshape(shape) for x in (law, model.arrival))
        times = np.cumsum(np.column_stack([self.duration[active], gap]), axis=1)
        works = np.cumsum(np.column_stack([self.work[active], service]), axis=1)
        counts = self.count[active, None] + np.arange(shape[1] + 1)
        if model.d_policy is not None:
            is_open = (works > as_float(model.d_policy) * (1 + 1e-12)) & (counts > 0)
        else:
            is_open = counts >= (1 if model.n_policy is None else model.n_policy.integer)
        opening = is_open[:, -1] & ~is_open[:, 0]
        setup = model.setup.draw(rng, int(opening.sum())) if model.setup else 0.0
        self.start[active[opening]] = times[rows, is_open[:, 1:].argmax(axis=1)][opening] + setup
        is_last = is_open[:, 1:] & (times[:, 1:] >= self.start[active, None] + works[:, 1:])
        ends = is_last.any(axis=1)
        taken = np.where(ends, is_last.argmax(axis=1) + 1, shape[1])
        self.duration[active], self.work[active], self.count[active] = (x[rows, taken] for x in (times, works, counts))
        kept = np.arange(shape[1]) < taken[:, None]
        record = (
            np.repeat(active, taken),
            times[:, :-1][kept],
            works[:, :-1][kept],
            service[kept],
            ~is_open[:, :-1][kept],
        )
        return active[~ends], record

    @cached_property
    def _wait(self) -> Array:
        return self.start[self.cycle] + self.ahead - self.arrival

    @cached_property
    def _origin(self) -> Array:
        """Where each cycle starts when they are laid end to end."""
        return np.concatenate([[0.0], np.cumsum(self.duration)])

    @cached_property
    def _departures(self) -> Array:
        return self._origin[self.cycle] + (self.start[self.cycle] + self.ahead + self.service)

    @cached_property
    def _first(self) -> Array:
        return np.cumsum(self.count) - self.count

    @cached_property
    def at_random_times(self) -> dict[str, Array]:
        """The state at the points of a Poisson process, which see time averages."""
        span, rate = self._origin[-1], 1 / as_float(self._model.arrival.raw_moment(1))
        times = np.sort(self._rng.uniform(0, span, self._rng.poisson(span * rate)))
        latest = np.searchsorted(self._origin[self.cycle] + self.arrival, times, side="right") - 1
        gone, cycle = np.searchsorted(self._departures, times, side="right"), self.cycle[latest]
        own_time = times - self._origin[cycle]
        present, served = latest + 1 - gone, own_time - self.start[cycle]
        is_busy = (present > 0) & (served >= 0)
        return {
            "cycle": cycle,
            "is_busy": is_busy,
            "workload": np.where(present > 0, self.ahead[latest] + self.service[latest] - served.clip(0), 0),
            "number_in_system": present,
            "number_in_queue": present - is_busy,
            "attained_waiting_time": own_time - self.arrival[np.minimum(gone, latest)],
            "residual_busy_period": np.where(is_busy, self.work[cycle] - served, 0),
        }

    def of_customers(self, name: str) -> tuple[Array, Array]:
        if name == "number_at_arrival":
            index = np.arange(self.customers)
            gone = np.searchsorted(self._departures, self._origin[self.cycle] + self.arrival, side="right")
            # The customer who starts the server still finds those whose service takes no time.
            gone[self.opens] = 0
            return index - gone.clip(self._first[self.cycle], index), self.cycle
        chosen = {"opening_waiting_time": self.opens, "ordinary_waiting_time": ~self.opens}.get(name, slice(None))
        return (self._wait + self.service * (name == "sojourn_time"))[chosen], self.cycle[chosen]

    def of_cycles(self, name: str) -> Array:
        if name == "cycle_maximum":
            found = self.ahead + self.service - (self.arrival - self.start[self.cycle]).clip(0)
            return np.maximum.reduceat(found, self._first)
        if name in ("opening_count", "opening_work"):
            return np.bincount(self.cycle, self.opens * (self.service if name == "opening_work" else 1.0))
        return {
            "busy_period": self.work,
            "idle_period": self.duration - self.start - self.work,
            "dormant_period": self.start,
            "busy_cycle": self.duration,
            "number_served": self.count,
        }[name]
