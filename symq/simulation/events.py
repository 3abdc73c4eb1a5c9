"""A queue played out event by event: servers, room, sources, patience, classes, orders, vacations and batches.

Times are whole numbers of ticks, so that constant times which should coincide do. At one instant a service ends
first, then patience runs out, then customers arrive, and last the server returns from a vacation or a set-up.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from heapq import heappop, heappush
from itertools import count
from math import floor, inf, log10
from typing import Any

import numpy as np

from symq.algebra.core.ratio import Ratio
from symq.description.model import CustomerClass, Model
from symq.errors import AccuracyError
from symq.laws.base import Law, as_float

SERVED, LOST, ABANDONED = range(3)
_COMPLETION, _IMPATIENCE, _ARRIVAL, _RETURN = range(4)
_PREEMPTIVE = ("preemptive-lcfs", "preemptive-priority", "srpt")
_DRAWS_AT_ONCE = 8192
_LATEST_TICK = 2**62
_MOST_EVENTS_FOR_EACH = 200


@dataclass(slots=True)
class Customer:
    number: int
    kind: int
    """The class, from 0."""
    arrival: int
    size: int
    found: int
    remaining: int
    start: int = -1
    """When service first began."""
    resumed: int = -1
    """When the present stretch of service began; −1 while there is none."""
    departure: int = -1
    fate: int = SERVED


@dataclass
class Log:
    ticks: float
    """In one unit of time."""
    customers: list[Customer] = field(default_factory=list)
    stretches: list[tuple[int, int, int]] = field(default_factory=list)
    """The class, start and end of each stretch in which one server serves."""


def _whole(value: Ratio | None, absent: float) -> float:
    return absent if value is None else value.integer or inf


class Station:
    """Customers who wait stand in a heap, by a rank that the order of service gives them."""

    def __init__(self, model: Model, rng: Any) -> None:
        self._model, self._rng = model, rng
        classes = model.classes or (CustomerClass(model.arrival, model.service),)
        means = [law.raw_moment(1) for pair in classes for law in pair]
        shortest = min(map(as_float, means))
        # 720720 is divisible by 1 to 16, so that the usual fractions are whole numbers of ticks.
        self.log = Log(720720 * 10.0 ** (2 - floor(log10(shortest))))
        self._gaps, self._sizes = ([self.draws(law) for law in laws] for laws in zip(*classes, strict=True))
        self._batches = model.batch and self.draws(model.batch, 1)
        self._patience = model.patience and self.draws(model.patience)
        self._servers, self._capacity = _whole(model.servers, 1), _whole(model.capacity, inf)
        self._rank = self._ranking(model.discipline or "fcfs")
        self._preempts = model.discipline in _PREEMPTIVE
        self._opening = _Opening(self, model)
        self.now = self.present = self._counted = self._unfinished = 0
        self._events: list[tuple[int, int, int, Callable[[Any], None], Any]] = []
        self._ties = count()
        self._waiting: list[tuple[Any, Customer]] = []
        self._serving: dict[int, Customer] = {}

    def draws(self, law: Law, scale: float | None = None) -> Iterator[int]:
        while True:
            times = np.rint(law.draw(self._rng, _DRAWS_AT_ONCE) * (scale or self.log.ticks))
            yield from np.minimum(times, _LATEST_TICK).astype(np.int64).tolist()

    def _ranking(self, discipline: str) -> Callable[[Customer], Any]:
        """The lowest rank is served first. Equals go by their order of arrival."""
        rankings: dict[str, Callable[[Customer], Any]] = {
            "lcfs": lambda c: -c.number,
            "sjf": lambda c: (c.size, c.number),
            "srpt": lambda c: (c.remaining - (self.now - c.resumed if c.resumed >= 0 else 0), c.number),
            "priority": lambda c: (c.kind, c.number),
        }
        return rankings.get(discipline.removeprefix("preemptive-"), lambda c: c.number)

    def after(self, delay: int, order: int, action: Callable[[Any], None], subject: Any = None) -> None:
        heappush(self._events, (self.now + delay, order, next(self._ties), action, subject))

    def run(self, customers: int) -> Log:
        """Until that many have come and gone. Later ones still arrive, since they may overtake."""
        self._counted = self._unfinished = customers
        for kind, gaps in enumerate(self._gaps):
            for _ in range(int(_whole(self._model.population, 1))):
                self.after(next(gaps), _ARRIVAL, self._arrive, kind)
        self._opening.close()
        for _ in range(_MOST_EVENTS_FOR_EACH * customers):
            self.now, _, _, action, subject = heappop(self._events)
            action(subject)
            if not self._unfinished and len(self.log.customers) > customers:
                return self._closed_log()
            if len(self.log.customers) > 4 * customers or self.now >= _LATEST_TICK:
                break
        raise AccuracyError("some times in this queue are too long, or too short, beside the others to simulate it")

    def _closed_log(self) -> Log:
        self.log.stretches += [(c.kind, c.resumed, self.now) for c in self._serving.values()]
        return self.log

    def _arrive(self, kind: int) -> None:
        if self._model.population is None:
            self.after(next(self._gaps[kind]), _ARRIVAL, self._arrive, kind)
        for _ in range(next(self._batches) if self._batches else 1):
            size = self._opening.first_size() if not self.present else None
            size = next(self._sizes[kind]) if size is None else size
            customer = Customer(len(self.log.customers), kind, self.now, size, self.present, size)
            self.log.customers.append(customer)
            self.present += 1
            if self.present > self._capacity:
                self._leave(customer, LOST)
                continue
            heappush(self._waiting, (self._rank(customer), customer))
            if self._patience:
                self.after(next(self._patience), _IMPATIENCE, self._lose_patience, customer)
        self._opening.consider()
        self.dispatch()

    @property
    def waiting_work(self) -> int:
        return sum(c.size for _, c in self._waiting if c.departure < 0)

    def _next_waiting(self) -> Customer:
        waiting = self._waiting
        if self._model.discipline != "random":
            return heappop(waiting)[1]
        chosen = int(self._rng.random() * len(waiting))
        waiting[chosen], waiting[-1] = waiting[-1], waiting[chosen]
        return waiting.pop()[1]

    def dispatch(self) -> None:
        waiting, serving = self._waiting, self._serving
        while waiting and self._opening.is_open:
            if len(serving) >= self._servers:
                if not self._preempts:
                    return
                if waiting[0][1].departure < 0:
                    worst = max(serving.values(), key=self._rank)
                    if self._rank(worst) < waiting[0][0]:
                        return
                    self._interrupt(worst)
                    heappush(waiting, (self._rank(worst), worst))
            if (customer := self._next_waiting()).departure < 0:
                customer.resumed = self.now
                customer.start = self.now if customer.start < 0 else customer.start
                serving[customer.number] = customer
                self.after(customer.remaining, _COMPLETION, self._complete, customer)

    def _interrupt(self, customer: Customer) -> None:
        self.log.stretches.append((customer.kind, customer.resumed, self.now))
        customer.remaining -= self.now - customer.resumed
        customer.resumed = -1
        del self._serving[customer.number]

    def _complete(self, customer: Customer) -> None:
        # The event of a service that was preempted is still in the calendar.
        if customer.resumed >= 0 and customer.resumed + customer.remaining == self.now:
            self._interrupt(customer)
            self._leave(customer, SERVED)
            self.dispatch() if self.present else self._opening.close()

    def _lose_patience(self, customer: Customer) -> None:
        if customer.start < 0:
            self._leave(customer, ABANDONED)

    def _leave(self, customer: Customer, fate: int) -> None:
        customer.departure, customer.fate = self.now, fate
        self.present -= 1
        self._unfinished -= customer.number < self._counted
        if self._model.population is not None:
            self.after(next(self._gaps[0]), _ARRIVAL, self._arrive, 0)


class SharedStation(Station):
    """Processor sharing. All in service gain at one speed, so one clock of attained service serves them all."""

    def __init__(self, model: Model, rng: Any) -> None:
        super().__init__(model, rng)
        self._sharing: list[tuple[float, int, Customer]] = []
        self._attained, self._updated, self._version = 0.0, 0, 0

    def _catch_up(self) -> None:
        if sharing := len(self._sharing):
            self._attained += (self.now - self._updated) * min(1, self._servers / sharing)
            self.log.stretches += [(0, self._updated, self.now)] * int(min(sharing, self._servers))
        else:
            self._attained = 0.0
        self._updated = self.now

    def _closed_log(self) -> Log:
        self._catch_up()
        return self.log

    def dispatch(self) -> None:
        self._catch_up()
        while self._waiting and self._opening.is_open:
            if (customer := self._next_waiting()).departure < 0:
                customer.start = self.now
                heappush(self._sharing, (self._attained + customer.size, customer.number, customer))
        if self._sharing:
            self._version += 1
            delay = (self._sharing[0][0] - self._attained) * max(1, len(self._sharing) / self._servers)
            self.after(max(round(delay), 0), _COMPLETION, self._complete_first, self._version)

    def _complete_first(self, version: int) -> None:
        if version == self._version:
            self._catch_up()
            self._leave(heappop(self._sharing)[2], SERVED)
            self.dispatch() if self.present else self._opening.close()


class _Opening:
    """From an emptied server to its next service: vacations, then a policy's threshold, then a set-up."""

    def __init__(self, station: Station, model: Model) -> None:
        def draws(law: Law | None) -> Iterator[int] | None:
            return station.draws(law) if law is not None and law.raw_moment(1) else None

        self._station, self._repeats = station, model.vacation is not None
        self._vacations, self._setups = draws(model.vacation or model.single_vacation), draws(model.setup)
        self._first_sizes = model.first_service and station.draws(model.first_service)
        self._least_count = _whole(model.n_policy, 1)
        self._least_work = None if model.d_policy is None else round(as_float(model.d_policy) * station.log.ticks)
        self.is_open = self._is_watching = False

    def first_size(self) -> int | None:
        return next(self._first_sizes) if self._first_sizes else None

    def close(self) -> None:
        self.is_open, self._is_watching = False, not self._vacations
        if self._vacations:
            self._station.after(next(self._vacations), _RETURN, self._return)

    def _is_enough(self) -> bool:
        station = self._station
        has_work = self._least_work is None or station.waiting_work > self._least_work
        return station.present >= self._least_count and has_work

    def _return(self, _: None) -> None:
        if self._repeats and not self._is_enough():
            return self.close()
        self._is_watching = True
        self.consider()
        self._station.dispatch()

    def consider(self) -> None:
        if self._is_watching and self._is_enough():
            self._is_watching, self.is_open = False, not self._setups
            if self._setups:
                self._station.after(next(self._setups), _RETURN, self._finish_setup)

    def _finish_setup(self, _: None) -> None:
        self.is_open = True
        self._station.dispatch() if self._station.present else self.close()
