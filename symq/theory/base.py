"""What every queue has: a load, and the condition that it be stable."""

from bisect import insort
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any, ClassVar, TypeVar

from symq.algebra.analysis.series import Value
from symq.algebra.core import nodes
from symq.algebra.core.nodes import Expr
from symq.algebra.core.ratio import ZERO, Ratio
from symq.algebra.core.structure import as_typed
from symq.algebra.deciding.region import Condition, current, require, within
from symq.description.model import Model
from symq.description.options import FEATURES
from symq.errors import NotAvailableError, UnstableError
from symq.laws.base import Law
from symq.theory.guide import Guide
from symq.values import inputs
from symq.variables import Joint, Time

ABP = "Adan, Boxma and Perry"
NOTES = "lecture notes on G/M/1"
LI_NIU = "Li and Niu"

_MOST_ATOMS_SHOWN = 12
_Method = TypeVar("_Method", bound=Callable[..., Any])


def quantity(source: str = "") -> Callable[[_Method], _Method]:
    """Marks a method of a theory as a quantity, and names the result that it rests on."""

    def mark(method: _Method) -> _Method:
        method.source = source  # type: ignore[attr-defined]
        return method

    return mark


def alias(name: str, value: Ratio, *twin: Expr) -> Ratio:
    """`value` under a name that every reader knows, unless it is a number or a symbol already."""
    if not value.atoms or value.expr.is_Symbol or not (value.free_symbols or twin):
        return value
    return Ratio.atom(nodes.Named(name, as_typed(value), *twin))


class Theory(Guide):
    """A and B are the interarrival and the service law. One instance serves one derivation.

    A subclass with a `title` of its own is a theory that queues may use.
    """

    title = "every queue"
    understands: ClassVar[frozenset[str]] = FEATURES
    """The `features` of a model that this theory takes into account. It never sees a model with any other."""
    rank = 100
    """Of the theories that cover a queue, the one with the lowest rank is asked first."""
    letters_themselves: ClassVar[tuple[str, ...]] = ("load",)
    """The quantities for which an alias stands; asked for by name, they are written out."""
    known: ClassVar[list[type["Theory"]]] = []

    def __init_subclass__(cls) -> None:
        # Nothing is understood by default, so a new option cannot slip past an old theory.
        if Theory in cls.__bases__:
            cls.understands, cls.rank = vars(cls).get("understands", frozenset()), vars(cls).get("rank", 50)
        if unknown := cls.understands - FEATURES:
            raise TypeError(f"{cls.__name__} understands {sorted(unknown)}, which no model has")
        if "title" in vars(cls):
            insort(Theory.known, cls, key=lambda theory: (theory.rank, theory.title))

    def __init__(self, model: Model) -> None:
        self.model, self.A, self.B = model, model.arrival, model.service
        self.lam, self.mean_service = 1 / self.A.raw_moment(1), self.B.raw_moment(1)

    @classmethod
    def applies(cls, model: Model) -> bool:
        """Whether the theory holds for this model, whose features it understands."""
        return True

    @classmethod
    def covers(cls, model: Model) -> bool:
        if not model.features <= cls.understands:
            return False
        with within(model.conditions):
            return cls.applies(model)

    @classmethod
    def offers(cls, name: str) -> bool:
        return hasattr(getattr(cls, name, None), "source")

    @classmethod
    def gives(cls, model: Model, name: str) -> bool:
        """Whether it has the quantity for a model that it covers. One that borrows results may have more or fewer."""
        return cls.offers(name)

    def source(self, name: str) -> str:
        return getattr(self, name).source

    @cached_property
    def rho(self) -> Ratio:
        return alias("rho", self.load())

    def member(self, name: str) -> Callable[..., Any]:
        return getattr(self, name)

    @property
    def aliases(self) -> list[Ratio]:
        return [self.rho]

    @cached_property
    def stability(self) -> Condition:
        if self.mean_service.atoms and isinstance(self.mean_service.expr, nodes.MissingMoment):
            return Condition(ZERO, "positive", "the queue is unstable: its load is infinite", False, UnstableError)
        load = self.load()
        is_needed = load.number >= 1 if load.number is not None else len(load.atoms) <= _MOST_ATOMS_SHOWN
        shown = inputs.short(load) if is_needed else "1 or more"
        message = f"the queue is unstable: its load is {shown}, and this quantity needs a load below 1"
        return Condition(1 - load, "positive", message, False, UnstableError)

    @property
    def is_stable(self) -> bool | None:
        return current().holds(self.stability)

    def require_stable(self) -> None:
        require(self.stability)

    @property
    def customer_rate(self) -> Ratio:
        """The customers who arrive in unit time."""
        if self.model.population is not None:
            raise NotAvailableError("with a population, the arrival rate depends on the state, and no theory gives it")
        return self.lam if self.model.batch is None else self.lam * self.model.batch.raw_moment(1)

    @quantity("the definition of the load")
    def offered_load(self) -> Ratio:
        return self.customer_rate * self.mean_service

    @quantity("the definition of the load")
    def load(self) -> Ratio:
        servers = self.model.servers
        return (
            self.offered_load() if servers is None or self.model.has_infinite_servers else self.offered_load() / servers
        )

    def _pairs(self) -> dict[tuple[str, str], Callable[[], Joint]]:
        return {}

    def _joint(self, first: str, second: str) -> Joint:
        pairs = self._pairs()
        if (first, second) in pairs:
            return pairs[first, second]()
        if (second, first) in pairs:
            return replace(pairs[second, first](), is_swapped=True)
        raise NotAvailableError(
            f"symq has no joint law of {first} and {second} for this queue; it has joint(busy_period, "
            "idle_period) for M/G/1 and G/M/1, and joint(residual_busy_period, workload) for M/G/1"
        )


def residual(law: Law, s: Value) -> Value:
    """The transform of what is left, at a random moment, of a time with this law."""
    return (1 - law.transform(s)) / (s * law.raw_moment(1))


def with_given_busy(time: Time, chance: Ratio) -> Time:
    return replace(time, extras={"given_busy": lambda: time.given_positive(chance)})
