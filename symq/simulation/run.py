"""The check that uses no theory: estimates from a seeded simulation, beside the exact values."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from symq.algebra.deciding.region import within
from symq.common import limits
from symq.common.names import spoken
from symq.errors import AccuracyError, InputError, NotAvailableError
from symq.language import Reader
from symq.results.formula import Formula
from symq.results.points import at_point, point_of
from symq.simulation.cycles import SamplePath
from symq.simulation.estimators import GROUPS, Estimator
from symq.systems.queue import Queue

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
_CYCLES, _CUSTOMERS = 200_000, 10_000_000
_CUSTOMERS_IN_A_BLOCK = 400_000


@dataclass(frozen=True)
class Estimate:
    """`low` and `high` are the ends of a 95% confidence interval. `exact` is None if no theory gives it."""

    quantity: str
    estimate: float
    low: float
    high: float
    exact: float | None
    cycles: int

    @property
    def covers_exact(self) -> bool | None:
        slack = 1e-9 * abs(self.estimate)
        return None if self.exact is None else self.low - slack <= self.exact <= self.high + slack


def _whole(value: Any, what: str, least: int) -> None:
    if isinstance(value, bool) or not isinstance(value, int) or value < least:
        raise InputError(f"{what} must be a whole number, {least} or more")


def _concrete(queue: Queue, point: dict[Any, Formula]) -> Queue:
    concrete = queue._substituted({symbol: value._value for symbol, value in point.items()}, {})
    for law in concrete._model.laws.values():
        if not law.symbols or not law.is_concrete:
            law.draw(np.random.default_rng(0), 1)  # A law that cannot be drawn says why.
    if concrete._symbols:
        raise InputError(spoken(f"a simulation needs values for {', '.join(sorted(map(str, concrete._symbols)))}"))
    with within(concrete._conditions) as region:
        region.require(concrete._stability)
    return concrete


def simulate(
    queue: Any,
    quantities: str | Formula | Iterable[str | Formula] = (),
    *,
    at: Mapping[str, Any] | None = None,
    seed: int = 0,
    cycles: int | None = None,
    progress: Callable[[str, int, int], None] | None = None,
) -> list[Estimate]:
    """Estimate quantities, such as "waiting_time.sf(2)", over `cycles` busy cycles.

    By default there are 200,000 cycles, or fewer if they hold ten million customers.
    """
    _whole(seed, "the seed", 0)
    if cycles is not None:
        _whole(cycles, "the number of cycles", 10 * GROUPS)
        limits.check(cycles, limits.CYCLES, "the number of cycles")
    listed = [quantities] if isinstance(quantities, str | Formula) else list(quantities)
    texts = [(x.label or "a formula") if isinstance(x, Formula) else x.strip() for x in listed] or _DEFAULT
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

    values = [exact(text) for text in texts]
    estimators = [Estimator(reader, number) for reader in readers]
    rng, done, customers, block = np.random.default_rng(seed), 0, 0, 2 * GROUPS
    while done < (cycles or _CYCLES) and (cycles or customers < _CUSTOMERS):
        path = SamplePath(concrete._model, rng, min(block, (cycles or _CYCLES) - done))
        for estimator in estimators:
            estimator.add(path)
        done, customers = done + path.cycles.size, customers + path.customers
        block = max(min(_CUSTOMERS_IN_A_BLOCK * done // customers, 10 * block) // GROUPS, 1) * GROUPS
        if progress:
            progress("cycles", done, cycles or min(_CYCLES, max(_CUSTOMERS * done // customers, done)))
    return [Estimate(text, *e.result(), value, done) for text, e, value in zip(texts, estimators, values, strict=True)]
