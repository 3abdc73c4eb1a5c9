"""The check that uses no theory: estimates from a seeded simulation, beside the exact values."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from symq.common import limits
from symq.common.names import spoken
from symq.errors import AccuracyError, InputError, NotAvailableError
from symq.language import Reader
from symq.results.formula import Formula
from symq.results.points import at_point, point_of
from symq.simulation.cycles import Cycles
from symq.simulation.estimators import Estimator
from symq.simulation.jumps import Jumps
from symq.simulation.long_run import LongRun
from symq.simulation.paths import GROUPS, Simulator
from symq.systems.base import System

_DEFAULT = [
    "waiting_time.mean",
    "waiting_time.variance",
    "sojourn_time.mean",
    "workload.mean",
    "number_in_system.mean",
    "busy_period.mean",
    "idle_period.mean",
    "number_served.mean",
]
SIMULATORS: list[type[Simulator]] = [Cycles, LongRun, Jumps]
"""Each quantity goes to the first that runs the system and offers it."""


@dataclass(frozen=True)
class Estimate:
    """`low` and `high` are the ends of a 95% confidence interval. `exact` is None if no theory gives it."""

    quantity: str
    estimate: float
    low: float
    high: float
    exact: float | None
    cycles: int
    """The length of the run, in its `unit`."""
    unit: str = Cycles.unit

    @property
    def covers_exact(self) -> bool | None:
        slack = 1e-9 * abs(self.estimate)
        return None if self.exact is None else self.low - slack <= self.exact <= self.high + slack


def _whole(value: Any, what: str, least: int) -> None:
    if isinstance(value, bool) or not isinstance(value, int) or value < least:
        raise InputError(f"{what} must be a whole number, {least} or more")


def _concrete(queue: System, point: dict[Any, Formula]) -> System:
    concrete = queue._substituted({symbol: value._value for symbol, value in point.items()}, {})
    for law in concrete._laws.values():
        if not law.symbols or not law.is_concrete:
            law.draw(np.random.default_rng(0), 1)  # A law that cannot be drawn says why.
    if concrete._symbols:
        raise InputError(spoken(f"a simulation needs values for {', '.join(sorted(map(str, concrete._symbols)))}"))
    return concrete


def _simulators(system: System) -> list[Simulator]:
    refusals = {kind: kind.refusal(system) for kind in SIMULATORS}
    if None not in refusals.values():
        still = f"symq cannot simulate a {system._title}: only a queue or a chain says how a system moves"
        raise NotAvailableError(next(filter(None, refusals.values()), still))
    return [kind(system) for kind, refusal in refusals.items() if refusal is None]


def simulate(
    queue: System,
    quantities: str | Formula | Iterable[str | Formula] = (),
    *,
    at: Mapping[str, Any] | None = None,
    seed: int = 0,
    cycles: int | None = None,
    progress: Callable[[str, int, int], None] | None = None,
) -> list[Estimate]:
    """Estimate quantities, such as "waiting_time.sf(2)".

    `cycles` is the length of the run: busy cycles for one server who takes all comers in order, and otherwise
    arrivals, or the jumps of a chain.
    """
    _whole(seed, "the seed", 0)
    if cycles is not None:
        _whole(cycles, "the number of cycles", 10 * GROUPS)
        limits.check(cycles, limits.CYCLES, "the number of cycles")
    listed = [quantities] if isinstance(quantities, str | Formula) else list(quantities)
    texts = [(x.label or "a formula") if isinstance(x, Formula) else x.strip() for x in listed]
    texts = texts or (_DEFAULT if Cycles.refusal(queue) is None else queue._headlines)
    readers = [Reader(text, queue) for text in texts]
    names = {Formula(name)._value.expr for reader in readers for name in reader.variables}
    point = point_of(at or {}, queue._symbols | names)
    concrete = _concrete(queue, point)

    def number(formula: Formula) -> float:
        return float(at_point(formula, point))

    def exact(text: str) -> float | None:
        try:
            formula = at_point(
                concrete.derive(text) if not point.keys() & queue._symbols else queue.derive(text), point
            )
            return float(formula.evalf(8 if formula.is_numerical else 17))
        except (NotAvailableError, AccuracyError):
            return None

    simulators = _simulators(concrete)
    estimators: dict[str, tuple[Estimator, Simulator]] = {}
    for text, reader in zip(texts, readers, strict=True):
        try:
            estimator = Estimator(reader, number)
            simulator = next((x for x in simulators if x.offers(estimator.variable)), None)
            if simulator is None:
                raise estimator.refusal()
            estimators[text] = estimator, simulator
        except NotAvailableError:
            if listed:
                exact(text)  # A misspelt name has a better message of its own.
                raise
    values = {text: exact(text) for text in estimators}
    rng, lengths = np.random.default_rng(seed), Counter[Simulator]()
    for simulator in simulators:
        own = [estimator for estimator, its in estimators.values() if its is simulator]
        for path in simulator.paths(rng, cycles, partial(progress or _ignore, simulator.unit)) if own else ():
            lengths[simulator] += path.length
            for estimator in own:
                estimator.add(path)

    def estimate(text: str) -> Estimate:
        estimator, simulator = estimators[text]
        found = estimator.result(simulator.is_one_run)
        return Estimate(text, *found, values[text], lengths[simulator], simulator.unit)

    return [estimate(text) for text in texts if text in estimators]


def _ignore(*state: Any) -> None:
    pass
