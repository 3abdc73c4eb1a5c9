"""The front door: a Queue finds the theory that answers."""

from functools import cached_property
from typing import Any

from symq import upward
from symq.algebra.core import nodes
from symq.algebra.core.folding import unfolded
from symq.algebra.core.nodes import Expr
from symq.algebra.core.ratio import Ratio
from symq.algebra.deciding.region import Condition, within
from symq.description.model import Model
from symq.errors import InputError, NotAvailableError
from symq.laws import Law
from symq.results.formula import Formula
from symq.results.handles import JointQuantity, RandomQuantity, Snapshot
from symq.results.recipe import Aliases, Link, Recipe
from symq.theory import THEORIES, Theory


class _Random:
    """A time or a count of the queue, declared by its one-line description."""

    def __init__(self, description: str) -> None:
        self.__doc__ = description

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, queue: "Queue | None", owner: type) -> RandomQuantity:
        return self if queue is None else RandomQuantity(queue._ask(self._name))  # type: ignore[return-value]


class Queue:
    """A single-server queue, first come first served. It is immutable, and derives nothing until it is asked.

    >>> from symq import Exponential
    >>> Queue(Exponential("lambda"), Exponential("mu")).sojourn_time.mean.expr
    1/(-lamda + mu)
    """

    _model: Model
    _only: type[Theory] | None

    def __init__(
        self,
        arrival: Any,
        service: Any,
        *,
        setup: Any = None,
        first_service: Any = None,
        n_policy: Any = None,
        d_policy: Any = None,
    ) -> None:
        given = {"arrival": arrival, "service": service, "setup": setup, "first_service": first_service}
        vars(self).update(_model=Model.checked(given | {"n_policy": n_policy, "d_policy": d_policy}), _only=None)

    @classmethod
    def _of(cls, model: Model, only: type[Theory] | None = None) -> "Queue":
        """With `only`, that one theory answers, which lets two derivations be compared."""
        queue = object.__new__(cls)
        vars(queue).update(_model=model, _only=only)
        return queue

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError("a Queue is immutable; make a new one")

    def __reduce__(self) -> tuple[Any, ...]:
        return Queue._of, (self._model, self._only)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Queue) and self._model.parts == other._model.parts

    def __hash__(self) -> int:
        return hash(tuple(self._model.parts.items()))

    def __repr__(self) -> str:
        return f"Queue({', '.join(f'{key}={text}' for key, text in self._model.texts.items())})"

    def _repr_latex_(self) -> str | None:
        return upward.queue_display(self)

    @property
    def _conditions(self) -> tuple[Condition, ...]:
        return self._model.conditions

    @property
    def _symbols(self) -> frozenset[Expr]:
        return self._model.symbols

    def _substituted(self, values: dict[Expr, Ratio], laws: dict[str, Any]) -> "Queue":
        return Queue._of(self._model.substituted(values, laws), self._only)

    @cached_property
    def _stability(self) -> Condition:
        with within(self._conditions):
            return Theory(self._model).stability

    @cached_property
    def _theories(self) -> list[type[Theory]]:
        with within(self._conditions):
            return [self._only] if self._only else [theory for theory in THEORIES if theory.applies(self._model)]

    def _ask(self, name: str, *arguments: Any) -> Recipe:
        if not any(theory.offers(name) for theory in self._theories):
            raise NotAvailableError(self._absence(name))
        return Recipe(self).then(name, *arguments)

    def _absence(self, name: str) -> str:
        titles = [theory.title for theory in THEORIES if theory.offers(name)]
        if self._theories == [Theory]:
            batches = "; a set-up, first service or policy also needs interarrival times that are never 0"
            return (
                f"no theory in symq gives {name} for this queue: it needs exponential interarrival times (M/G/1), "
                "exponential service (G/M/1), or two laws with rational transforms; fit(...) makes such a law"
            ) + batches * (not self._model.is_plain and bool(self._model.arrival.atom_at_zero))
        return f"no theory in symq gives {name} for this queue; these queues have it: {'; '.join(titles)}"

    def _solved(self, recipe: Recipe) -> tuple[Any, Theory]:
        refusals = []
        for kind in self._theories:
            if kind.offers(recipe.path[0].name):
                theory = kind(self._model)
                try:
                    return recipe.follow(theory), theory
                except NotAvailableError as refusal:
                    refusals.append(refusal)
        raise refusals[0] if refusals else NotAvailableError(self._absence(recipe.path[0].name))

    def _answer(self, recipe: Recipe) -> tuple[Any, Aliases]:
        value, theory = self._solved(recipe)
        if recipe.path[0].name in ("load", "sigma"):
            return unfolded(value) if value.size == 1 else value, tuple
        return value, lambda: [alias.expr for alias in theory.aliases if isinstance(alias.expr, nodes.Named)]

    def derive(self, quantity: str) -> Formula:
        """A quantity typed as on the command line, such as "sum(n*number_in_system.pmf(n), n, 0, oo)"."""
        return upward.read_quantity(quantity, self)

    def _law(self, key: str) -> Law:
        if key not in self._model.laws:
            raise InputError(f"this queue has no {key}")
        return self._model.laws[key]

    @property
    def arrival(self) -> Law:
        """The interarrival law; its transform is arrival.lst(s)."""
        return self._model.arrival

    @property
    def service(self) -> Law:
        """The service law."""
        return self._model.service

    @property
    def setup(self) -> Law:
        """The law of the set-up time."""
        return self._law("setup")

    @property
    def first_service(self) -> Law:
        """The law of the exceptional first service."""
        return self._law("first_service")

    @property
    def plain(self) -> "Queue":
        """The same queue without set-up, first service or policy."""
        return Queue._of(self._model.plain)

    @property
    def load(self) -> Formula:
        """ρ, the arrival rate times the mean service time."""
        return self._ask("load").derive()

    @property
    def eta(self) -> Formula:
        """η, the root of η = μ(1 − A(η)) in (0, μ)."""
        return self._ask("eta").derive()

    @property
    def sigma(self) -> Formula:
        """σ = 1 − η/μ, the chance that an arrival at the plain queue must wait."""
        return self._ask("sigma").derive()

    def beta(self, i: Any) -> Formula:
        """The chance of i services in one interarrival time."""
        return self._ask("beta", i).derive()

    def transition_probability(self, i: Any, j: Any) -> Formula:
        """The chance that an arrival finds j customers, if the one before found i."""
        return self._ask("transition_probability", i, j).derive()

    waiting_time = _Random("The wait of a random customer.")
    sojourn_time = _Random("The wait plus the service.")
    workload = _Random("The service owed at a random time, without any set-up.")
    attained_waiting_time = _Random("The time since the customer in service arrived, at a random time of serving.")
    number_at_arrival = _Random("The number of customers that an arrival finds.")
    number_in_system = _Random("The number of customers at a random time.")
    number_in_queue = _Random("The number of customers not in service, at a random time.")
    busy_period = _Random("The stretch in which the server serves.")
    idle_period = _Random("The stretch in which the system is empty.")
    dormant_period = _Random("The stretch in which customers are present and none is served.")
    busy_cycle = _Random("A dormant period, its busy period and the idle period after it.")
    number_served = _Random("The number of customers in a cycle.")
    residual_busy_period = _Random("The time until the server is next free, from a random time.")
    cycle_maximum = _Random("The largest workload in a cycle.")
    opening_count = _Random("The number of customers who open a cycle.")
    opening_work = _Random("The service that the opening customers bring.")
    opening_residual = _Random("What an ordinary customer finds left of the opening work and set-up: Li and Niu's Ψ.")
    opening_waiting_time = _Random("The wait of a customer who opens a cycle.")
    ordinary_waiting_time = _Random("The wait of a customer who does not open a cycle.")
    lift = _Random("What a set-up adds to the sojourn time.")
    services_in_idle_period = _Random("The number of services that would fit in an idle period of the plain queue.")
    dual_workload = _Random("Under overload, the workload of the queue with the two laws swapped.")

    def joint(self, first: Any, second: Any) -> JointQuantity:
        """The joint law of busy_period and idle_period, or of residual_busy_period and workload."""
        names = [x._recipe.label if isinstance(x, RandomQuantity) else x for x in (first, second)]
        if not all(isinstance(name, str) for name in names):
            raise InputError("joint takes the names of two quantities, as in joint(busy_period, idle_period)")
        self._ask("joint")
        return JointQuantity(Recipe(self, (Link("joint", tuple(names)),)))

    def s_hat(self, a1: Any) -> Formula:
        """The root ŝ of ŝ = μ(1 − A(a1 + ŝ))."""
        return self._ask("s_hat", a1).derive()

    def K(self, s: Any, a1: Any, a2: Any) -> Formula:
        """The Laplace transform of k in x."""
        return self._ask("K", s, a1, a2).derive()

    def k(self, x: Any, a1: Any, a2: Any) -> Formula:
        """The joint transform of busy and idle period, given a first service x."""
        return self._ask("k", x, a1, a2).derive()

    def exit_probability(self, a: Any, x: Any) -> Formula:
        """The chance that the dual queue, from work a, empties before its work exceeds a + x."""
        return self._ask("exit_probability", a, x).derive()

    def last_record_probability(self, x: Any) -> Formula:
        """The chance that a workload x runs down to 0 before it next exceeds x."""
        return self._ask("last_record_probability", x).derive()

    def delayed_renewal_function(self, t: Any) -> Formula:
        """The expected renewals by t, with one interarrival time and then plain idle periods as gaps."""
        return self._ask("delayed_renewal_function", t).derive()

    def idle_renewals(self, k: Any) -> Formula:
        """The expected number of plain idle periods that fit in k services."""
        return self._ask("idle_renewals", k).derive()

    def transient_lst(self, xi: Any, s1: Any, s2: Any, initial: Any = 0) -> Formula:
        """The Laplace transform in time of the joint transform of residual busy period and workload."""
        return self._ask("transient_lst", xi, s1, s2, initial).derive()

    def first_busy_period_lst(self, xi: Any, s1: Any, s2: Any, initial: Any = 1) -> Formula:
        """The part of transient_lst that comes from before the system first empties."""
        return self._ask("first_busy_period_lst", xi, s1, s2, initial).derive()

    def empty_transform(self, xi: Any, initial: Any = 0) -> Formula:
        """The Laplace transform in time of the chance that the system is empty."""
        return self._ask("empty_transform", xi, initial).derive()

    def renewal_transform(self, s: Any, initial: Any = 0) -> Formula:
        """The Stieltjes transform of the expected number of busy periods begun after time 0."""
        return self._ask("renewal_transform", s, initial).derive()

    def completion_transform(self, s: Any, z: Any, initial: Any = 1) -> Formula:
        """The transform of the times and queue lengths at the service starts of one busy period."""
        return self._ask("completion_transform", s, z, initial).derive()

    def at_time(self, t: Any, initial: Any = 0) -> Snapshot:
        """The queue at time t: .empty_probability, .workload and .residual_busy_period."""
        return Snapshot(self._ask("at_time", t, initial))


def quantities() -> dict[str, Any]:
    """What text may ask of a queue, in the order of the class."""
    return {name: member for name, member in vars(Queue).items() if name[0] != "_" and name != "derive"}
