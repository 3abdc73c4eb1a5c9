"""What every queue has: a load, and the condition that it be stable."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any, TypeVar

from symq.algebra.analysis.laplace import Hints
from symq.algebra.analysis.series import Value
from symq.algebra.core import nodes
from symq.algebra.core.folding import factored
from symq.algebra.core.nodes import Expr
from symq.algebra.core.ratio import ZERO, Ratio
from symq.algebra.deciding.region import Condition, current, require
from symq.description.model import Model
from symq.errors import NotAvailableError, UnstableError
from symq.laws.base import Law
from symq.values import inputs
from symq.variables import Joint, Time

ABP = "Adan, Boxma and Perry"
NOTES = "lecture notes on G/M/1"
LI_NIU = "Li and Niu"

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
    return Ratio.atom(nodes.Named(name, factored(value), *twin))


class Theory:
    """A and B are the interarrival and the service law. One instance serves one derivation."""

    title = "every queue"

    def __init__(self, model: Model) -> None:
        self.model, self.A, self.B = model, model.arrival, model.service
        self.lam, self.mean_service = 1 / self.A.raw_moment(1), self.B.raw_moment(1)
        self.rho = alias("rho", self.load())

    @classmethod
    def applies(cls, model: Model) -> bool:
        return True

    @classmethod
    def offers(cls, name: str) -> bool:
        return hasattr(getattr(cls, name, None), "source")

    def member(self, name: str) -> Callable[..., Any]:
        return getattr(self, name)

    @property
    def aliases(self) -> list[Ratio]:
        return [self.rho]

    @cached_property
    def stability(self) -> Condition:
        if isinstance(self.mean_service.expr, nodes.MissingMoment):
            return Condition(ZERO, "positive", "the queue is unstable: its load is infinite", False, UnstableError)
        load = self.load()
        shown = "" if load.number is not None and load.number < 1 else inputs.short(load)
        message = f"the queue is unstable: its load is {shown}, and this quantity needs a load below 1"
        return Condition(1 - load, "positive", message, False, UnstableError)

    @property
    def is_stable(self) -> bool | None:
        return current().holds(self.stability)

    def require_stable(self) -> None:
        require(self.stability)

    @quantity("the definition of the load")
    def load(self) -> Ratio:
        return self.lam * self.mean_service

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


def given_positive(time: Time, chance: Ratio) -> Time:
    """The law of a time, given that it is positive, which has this chance."""
    return Time(
        transform=lambda s: (time._transform(s) - 1 + chance) / chance,
        near_zero=time.near_zero,
        known_moment=lambda n: time.moment(n) / chance,
        tail=lambda x: time.sf(x) / chance,
        density=lambda x: time.pdf(x) / chance,
        hints=lambda s: Hints(removable=time.hints(s).removable),
    )


def with_given_busy(time: Time, chance: Ratio) -> Time:
    return replace(time, extras={"given_busy": lambda: given_positive(time, chance)})
