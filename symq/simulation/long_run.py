"""Samples from one long run of the event-driven station, after its start has worn off."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from symq.algebra.core import nodes
from symq.common import limits
from symq.description.options import DISCIPLINES, STARTS
from symq.errors import AccuracyError, NotAvailableError
from symq.laws.base import as_float
from symq.simulation.events import ABANDONED, LOST, SERVED, Log, SharedStation, Station
from symq.simulation.paths import GROUPS, Array, Name, Progress, QueueSimulator, Variable
from symq.systems.base import System
from symq.systems.quantities import OfCustomers
from symq.systems.queue import QUANTITIES, Queue
from symq.systems.records import records_of

_ARRIVALS = 400_000
_MOST_IN_A_PATH = 1_000_000
_MOST_PRESENT = 50_000
# The start is forgotten after some services for each server, or some visits by each source.
_VISITS_TO_FORGET = 20
_SHARE_NEAR_A_SIZE = 0.04
_NOT_RECORDED = ("attained_waiting_time", "cycle_maximum")


class LongRun(QueueSimulator):
    unit = "arrivals"
    understands = frozenset(
        {
            *STARTS,
            *DISCIPLINES,
            "servers",
            "infinite servers",
            "capacity",
            "population",
            "patience",
            "classes",
            "batch",
        }
    )

    @classmethod
    def refusal(cls, system: System) -> str | None:
        if not isinstance(system, Queue):
            return ""
        features = system._model.features
        if unknown := features - cls.understands:
            return f"symq has no rule by which to simulate {min(unknown)}"
        pair = system._model.undefined_pair
        return f"symq has no rule by which to simulate {' with '.join(pair)}" if pair else None

    def offers(self, variable: Variable) -> bool:
        has_class = variable[0].name == "of_class"
        (name, _), *given = variable[has_class:] or [Name("")]
        record = (records_of(OfCustomers) if has_class else QUANTITIES).get(name)
        if record is None or record.sampled is None or record.group == "papers" or name in _NOT_RECORDED:
            return False
        if has_class and name == "number_in_queue" and self._model.discipline == "ps":
            return False
        allowed = {"times": "given_busy", "customers": "given_size"}.get(record.sampled)
        return all(link.name == allowed for link in given)

    def _warm_up(self) -> int:
        model = self._model
        if model.population is not None:
            present = float(model.population.integer or 0)
        else:
            laws = [law for law in (model.service, model.patience) if law is not None]
            stay = max(as_float(law.raw_moment(1)) for law in laws if _is_finite(law.raw_moment(1)))
            rate = (as_float(model.batch.raw_moment(1)) if model.batch else 1) / as_float(model.arrival.raw_moment(1))
            present = min(rate * stay, np.inf if model.capacity is None else model.capacity.integer)
        limits.check(int(present), _MOST_PRESENT, "for a simulation, the number of customers at one time")
        return int(_VISITS_TO_FORGET * present)

    def paths(self, rng: Any, length: int | None, progress: Progress) -> Iterator["_Path"]:
        model, total = self._model, length or _ARRIVALS
        if not _is_finite(model.service.raw_moment(1)):
            raise NotAvailableError("a simulation needs a finite mean service time")
        runs = -(-total // _MOST_IN_A_PATH)
        for run in range(runs):
            progress(run * total // runs, total)
            kept = (run + 1) * total // runs - run * total // runs
            skipped = max(kept // 10, self._warm_up())
            station = (SharedStation if model.discipline == "ps" else Station)(model, rng)
            servers = 1 if model.servers is None else model.servers.integer or np.inf
            yield _Path(station.run(skipped + kept), skipped, kept, servers, rng)


def _is_finite(moment: Any) -> bool:
    return nodes.MissingMoment not in nodes.kinds_in(*moment.atoms)


def _begun(times: Array, moments: Array) -> Array:
    """How many of the times have come by each moment."""
    return np.searchsorted(np.sort(times), moments, side="right")


def _time_since(times: Array, moments: Array) -> Array:
    """For each moment, the total time since all the times before it. Whole numbers wrap, and differences survive."""
    ordered = np.sort(times)
    counts = np.searchsorted(ordered, moments, side="right")
    return counts * moments - np.concatenate([[0], np.cumsum(ordered)])[counts]


class _Path:
    def __init__(self, log: Log, skipped: int, kept: int, servers: float, rng: Any) -> None:
        self.length, self._ticks, self._servers = kept, log.ticks, servers
        rows = [(c.kind, c.arrival, c.size, c.found, c.start, c.departure, c.fate) for c in log.customers]
        self.kind, self.arrival, self.size, self.found, self.start, departure, self.fate = np.array(rows).T
        self.departure = np.where(departure < 0, np.iinfo(np.int64).max, departure)
        self._stretches = np.array(log.stretches, dtype=np.int64).reshape(-1, 3)
        self._kept = np.zeros(len(rows), dtype=bool)
        self._kept[skipped : skipped + kept] = True
        self._group = (np.arange(len(rows)) - skipped) * GROUPS // kept
        self._from, self._to = self.arrival[skipped], self.arrival[skipped + kept]
        if self._to == self._from:
            raise AccuracyError("the run is too short for batches of this size; ask for more with --cycles")
        self._moments = np.sort(rng.integers(self._from, self._to, kept))
        self._require_settled()

    def _require_settled(self) -> None:
        means = np.bincount(self._group[self._kept], self.found[self._kept], GROUPS)
        if means.std() > 1e-3 * means.mean() and np.corrcoef(means[1:], means[:-1])[0, 1] > 0.7:
            raise AccuracyError(f"the queue has not settled in {self.length:,} arrivals; ask for more with --cycles")

    def _group_of(self, times: Array) -> Array:
        return np.minimum(((times - self._from) / (self._to - self._from) * GROUPS).astype(int), GROUPS - 1)

    def sample(self, variable: Variable) -> tuple[list[Array], Array]:
        kind = int(variable[0].arguments[0]) - 1 if variable[0].name == "of_class" else None
        (name, _), *given = variable[kind is not None :]
        record = QUANTITIES[name]
        if record.sampled == "cycles":
            values, groups = self._of_cycles(name)
        elif name == "throughput":
            values, groups = self._throughput(kind)
        elif record.sampled == "times":
            chosen = self._at_moments("busy_servers", kind) > 0 if given else slice(None)
            values, groups = self._at_moments(name, kind)[chosen], self._group_of(self._moments)[chosen]
        else:
            chosen = self._kept & self._of_class(kind) & (record.sampled == "arrivals" or self.fate != LOST)
            for _, (size,) in given:
                chosen = self._near_size(chosen, round(size * self._ticks))
            values, groups = self._of_customers(name)[chosen], self._group[chosen]
        return [values / self._ticks if record.kind == "time" else values], groups

    def _of_class(self, kind: int | None) -> Array:
        return np.full(self.kind.size, True) if kind is None else self.kind == kind

    def _near_size(self, chosen: Array, size: int) -> Array:
        """Those of this very size, if it has an atom; otherwise the nearest few on both sides of it."""
        gap = self.size - size
        if np.count_nonzero(chosen & (gap == 0)) > 5:
            return chosen & (gap == 0)
        reach = np.quantile(np.abs(gap[chosen]), _SHARE_NEAR_A_SIZE)
        near = chosen & (np.abs(gap) <= reach)
        is_spread = np.unique(gap[near]).size > 0.9 * np.count_nonzero(near)
        if not (is_spread and 0.4 < np.mean(gap[near] > 0) < 0.6):
            raise AccuracyError("too few services lie on both sides of that size for a simulation to estimate it")
        return near

    def _of_customers(self, name: str) -> Array:
        sojourn = self.departure - self.arrival
        wait = sojourn - self.size * (self.fate == SERVED)
        wait[wait <= 2] = 0  # Sharing rounds to the tick.
        return {
            "sojourn_time": sojourn,
            "waiting_time": wait,
            "wait_probability": wait > 0,
            "number_at_arrival": self.found,
            "blocking_probability": self.fate == LOST,
            "abandonment_probability": self.fate == ABANDONED,
        }[name]

    def _throughput(self, kind: int | None) -> tuple[Array, Array]:
        times = self.departure[self._of_class(kind) & (self.fate == SERVED)]
        counts = np.bincount(self._group_of(times[(self._from <= times) & (times < self._to)]), minlength=GROUPS)
        return counts * GROUPS * self._ticks / (self._to - self._from), np.arange(GROUPS)

    def _at_moments(self, name: str, kind: int | None) -> Array:
        moments, own = self._moments, self._of_class(kind)
        _, starts, ends = (self._stretches if kind is None else self._stretches[self._stretches[:, 0] == kind]).T
        busy = _begun(starts, moments) - _begun(ends, moments)
        if name == "workload":
            unserved = np.flatnonzero(self.fate != SERVED)
            unserved = unserved[np.argsort(self.departure[unserved])]
            brought = np.cumsum(self.size)[_begun(self.arrival, moments) - 1]
            taken_away = np.cumsum([0, *self.size[unserved]])[_begun(self.departure[unserved], moments)]
            owed = brought - taken_away - _time_since(starts, moments) + _time_since(ends, moments)
            return np.where(self._at_moments("number_in_system", None) > 0, owed, 0)
        if name == "residual_busy_period":
            firsts, _, lasts = self._cycles
            ending = lasts[_begun(self.arrival[firsts], moments) - 1]
            return np.where((busy > 0) & (ending < np.iinfo(np.int64).max), ending - moments, 0)
        present = _begun(self.arrival[own], moments) - _begun(self.departure[own], moments)
        columns = {"number_in_system": present, "number_in_queue": present - busy, "utilization": busy / self._servers}
        return columns.get(name, busy)

    @cached_property
    def _cycles(self) -> tuple[Array, Array, Array]:
        """The first customer of each cycle, when its first service began, and when its last customer left."""
        firsts = np.flatnonzero(self.found == 0)
        lasts = np.maximum.reduceat(self.departure, firsts)
        starts = np.minimum.reduceat(np.where(self.start < 0, np.iinfo(np.int64).max, self.start), firsts)
        return firsts, np.minimum(starts, lasts), lasts

    def _of_cycles(self, name: str) -> tuple[Array, Array]:
        firsts, starts, lasts = self._cycles
        opened = self.arrival[firsts]
        values = {
            "dormant_period": (starts - opened)[:-1],
            "busy_period": (lasts - starts)[:-1],
            "idle_period": opened[1:] - lasts[:-1],
            "busy_cycle": np.diff(opened),
            "number_served": np.add.reduceat(self.fate == SERVED, firsts, dtype=int)[:-1],
        }[name]
        chosen = self._kept[firsts[:-1]]
        return values[chosen], self._group[firsts[:-1]][chosen]
