"""The front door: a Queue finds the theory that answers."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from inspect import Parameter, signature
from typing import Any, Concatenate, ParamSpec, Self

from symq.algebra.core import nodes
from symq.algebra.core.folding import unfolded
from symq.algebra.core.nodes import Expr
from symq.algebra.core.ratio import Ratio
from symq.algebra.deciding.region import Condition, within
from symq.description.model import Model
from symq.description.options import DISCIPLINES, OPENINGS, OPTIONS, Options
from symq.errors import InputError, NeedsNumbers, NotAvailableError
from symq.laws import Law
from symq.laws.discrete import Size
from symq.results.formula import Formula
from symq.results.recipe import Aliases, Recipe
from symq.systems.base import ALWAYS_STABLE, Part, System
from symq.systems.clashes import refuse_size_as_variable, refuse_state_in_law
from symq.systems.quantities import ClassOfCustomers, OfQueue
from symq.systems.records import Quantity, called, records_of
from symq.theory import Theory, theories

_MOST_TITLES = 8
_Arguments = ParamSpec("_Arguments")

_HEADLINES = [
    "load",
    "eta",
    "sigma",
    "number_in_system.mean",
    "number_in_queue.mean",
    "sojourn_time.mean",
    "waiting_time.mean",
    "number_in_system.pmf(0)",
    "wait_probability",
]
_IF_CUSTOMERS_ARE_LOST = {"capacity": "blocking_probability", "patience": "abandonment_probability"}
_OF_ONE_SERVER = ["workload.mean", "busy_period.mean", "busy_period.variance", "idle_period.mean", "number_served.mean"]


def _with_arguments_of(
    options: Callable[_Arguments, Any],
) -> Callable[[Callable[..., None]], Callable[Concatenate[Any, _Arguments], None]]:
    """Shows editors, mypy and `help` the declared options as the arguments of a constructor."""

    def apply(constructor: Callable[..., None]) -> Any:
        own = [Parameter("self", Parameter.POSITIONAL_OR_KEYWORD), *signature(options).parameters.values()]
        plain = [parameter.replace(annotation=Parameter.empty) for parameter in own]
        constructor.__signature__ = signature(constructor).replace(parameters=plain)  # type: ignore[attr-defined]
        return constructor

    return apply


def _with_simulation(message: str, name: str) -> str:
    is_sampled = name == "of_class" or bool(QUANTITIES[name].sampled)
    return message + "; symq simulate can estimate it" * (is_sampled and "simulate" not in message)


class Queue(System, OfQueue):
    """A queue, from Kendall's notation or from its laws. It is immutable, and derives nothing until it is asked.

    >>> Queue("M/M/1").sojourn_time.mean.expr
    1/(-lamda + mu)
    >>> Queue("Erlang(2, 3)", "Exp(4)").sigma
    1/4
    """

    _model: Model
    _only: type[Theory] | None

    @_with_arguments_of(Options)
    def __init__(self, *laws: Any, **options: Any) -> None:
        vars(self).update(_model=Model.checked(vars(Options(*laws, **options))), _only=None)

    @classmethod
    def _of(cls, model: Model, only: type[Theory] | None = None) -> Self:
        """With `only`, that one theory answers, which lets two derivations be compared."""
        queue = object.__new__(cls)
        vars(queue).update(_model=model, _only=only)
        return queue

    def __reduce__(self) -> tuple[Any, ...]:
        return Queue._of, (self._model, self._only)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Queue) and self._model.parts == other._model.parts

    def __hash__(self) -> int:
        return hash(tuple(self._model.parts.items()))

    def __repr__(self) -> str:
        return f"Queue({', '.join(f'{key}={text}' for key, text in self._model.texts.items())})"

    @called("", "part", "model")
    def of_class(self, k: Any) -> ClassOfCustomers:
        """One class of customers, from 1, as in of_class(1).waiting_time."""
        classes, number = self._model.classes, Formula(k)._value.integer
        if not classes:
            raise InputError('this queue has no classes; give lists of laws, as in "[Exp(lambda1), Exp(lambda2)]"')
        if number is None or not 1 <= number <= len(classes):
            raise InputError(f"a class is a whole number from 1 to {len(classes)}")
        return ClassOfCustomers(Recipe(self).then("of_class", number), classes[number - 1]._asdict())

    @property
    def plain(self) -> "Queue":
        """The same queue without set-up, first service, policy or vacations."""
        return Queue._of(self._model.plain)

    @property
    def _conditions(self) -> tuple[Condition, ...]:
        return self._model.conditions

    @cached_property
    def _stability(self) -> Condition:
        with within(self._conditions):
            return ALWAYS_STABLE if self._model.is_always_stable else Theory(self._model).stability

    @property
    def _serves_some_under_overload(self) -> bool:
        return "priority" in (self._model.discipline or "")

    @property
    def _symbols(self) -> frozenset[Expr]:
        return self._model.symbols

    @property
    def _sizes(self) -> frozenset[Expr]:
        """The symbols in the number of servers, the capacity and the population."""
        sizes = (self._model.servers, self._model.capacity, self._model.population)
        return frozenset().union(*(size.free_symbols for size in sizes if size is not None))

    @property
    def _laws(self) -> Mapping[str, Law]:
        return self._model.laws

    def _substituted(self, values: dict[Expr, Ratio], laws: dict[str, Any]) -> Self:
        return self._of(self._model.substituted(values, laws), self._only)

    def _assuming(self, conditions: Iterable[Condition]) -> Self:
        return self._of(replace(self._model, conditions=(*self._conditions, *conditions)), self._only)

    @property
    def _quantities(self) -> Mapping[str, Quantity]:
        return QUANTITIES

    def _offers(self, name: str) -> bool:
        if QUANTITIES[name].kind == "law":
            return name in self._model.parts
        return name == "plain" or any(self._giving(name))

    @property
    def _usual_letters(self) -> Mapping[str, str]:
        arrivals = [f"1/of_class({k}).arrival.mean" for k in range(1, len(self._model.classes) + 1)]
        return {"rho": "q.load", "lamda": " + ".join(arrivals) or "1/arrival.mean", "mu": "1/service.mean"}

    def _law(self, key: str) -> Law:
        if key not in self._model.parts:
            raise InputError(f"this queue has no {key}")
        if key == "arrival" and not self._model.has_renewal_arrivals:
            raise NotAvailableError(
                "these classes merge into a stream with no interarrival law; ask of_class(k).arrival"
            )
        law = getattr(self._model, key)
        return Size(law) if key == "batch" else law

    @property
    def _theories(self) -> list[type[Theory]]:
        return [self._only] if self._only else list(filter(self._is_covered_by, theories()))

    def _giving(self, name: str) -> Iterator[type[Theory]]:
        """The theories that have this quantity, by rank. Most requests need only the first."""
        for theory in [self._only] if self._only else theories():
            if self._only or self._is_covered_by(theory):
                yield from [theory] * theory.gives(self._model, name)

    @cached_property
    def _coverage(self) -> dict[type[Theory], bool]:
        return {}

    def _is_covered_by(self, theory: type[Theory]) -> bool:
        if theory not in self._coverage:
            self._coverage[theory] = theory.covers(self._model)
        return self._coverage[theory]

    def _ask(self, name: str, *arguments: Any) -> Recipe:
        if not self._offers(name):
            raise NotAvailableError(self._absence(name))
        return Recipe(self).then(name, *arguments)

    @property
    def _in_words(self) -> str:
        """The queue with each option by its name, for a refusal."""
        model = self._model
        options = [f"{key} = {text}" for key, text in model.texts.items() if key not in ("arrival", "service")]
        given = ", ".join(["classes"] * bool(model.classes) + options)
        return f"this {model.notation} queue" + f" with {given}" * bool(given)

    def _absence(self, name: str) -> str:
        model, message = self._model, f"no theory in symq gives {name} for {self._in_words}"
        if self._offers("waiting_time") or model.features - OPENINGS:
            # A title in Kendall's notation names queues; the others name properties that queues share.
            offering = [theory for theory in theories() if theory.offers(name) and "/" in theory.title]
            offering = [theory for theory in offering if model.classes or "priority" not in theory.title]
            near = [theory for theory in offering if model.features and model.features <= theory.understands]
            titles = list(dict.fromkeys(theory.title for theory in near or offering))
            message += f"; these queues have it: {'; '.join(titles)}" * (0 < len(titles) <= _MOST_TITLES)
        elif model.features and model.arrival.atom_at_zero:
            message += ": a set-up, first service or policy needs interarrival times that are never 0"
        else:
            message += (
                ": it needs exponential interarrival times (M/G/1), exponential service (G/M/1), "
                "or two laws with rational transforms; fit(...) makes such a law"
            )
        return message if model.undefined_pair else _with_simulation(message, name)

    def _solved(self, recipe: Recipe) -> tuple[Any, Theory]:
        name, refusals = recipe.path[0].name, []
        for kind in self._giving(name):
            theory = kind(self._model)
            try:
                return recipe.follow(theory), theory
            except NotAvailableError as refusal:
                refusals.append(str(refusal))
        if not refusals:
            raise NotAvailableError(self._absence(name))
        message = refusals[0].replace("this queue", self._in_words)
        if self._model.features and message == refusals[0]:
            message += f" (for {self._in_words})"
        can_be_drawn = all(law.is_concrete for law in self._laws.values())
        raise NotAvailableError(_with_simulation(message, name) if can_be_drawn and "apply" not in message else message)

    def _answer(self, recipe: Recipe) -> tuple[Any, Aliases]:
        refuse_state_in_law(recipe)
        refuse_size_as_variable(recipe, self._sizes)
        value, theory = self._solved(recipe)
        if recipe.path[0].name in theory.letters_themselves:
            return unfolded(value) if value.size == 1 else value, tuple
        return value, lambda: [alias.expr for alias in theory.aliases if isinstance(alias.expr, nodes.Named)]

    def _guide(self, recipe: Recipe) -> Theory:
        try:
            return self._solved(recipe)[1]
        except NeedsNumbers:
            return next(self._giving(recipe.path[0].name))(self._model)

    @property
    def _guides(self) -> list[Theory]:
        return [kind(self._model) for kind in self._theories]

    @property
    def _title(self) -> str:
        return self._model.title

    @property
    def _setting(self) -> str:
        servers = self._model.texts.get("servers", "1")
        counted = {"1": "One server", "oo": "Infinitely many servers"}.get(servers, "Several servers")
        return f"{counted}, {DISCIPLINES[self._model.discipline or 'fcfs']}."

    @property
    def _description(self) -> list[Part]:
        texts = self._model.texts.items()
        return [Part(key, OPTIONS[key].role, text) for key, text in texts if key != "discipline"]

    @property
    def _headlines(self) -> list[str]:
        model = self._model
        is_markovian = model.arrival.exponential_rate is not None
        texts = [text for text in _HEADLINES if not (is_markovian and text in ("eta", "sigma"))]
        texts += [name for key, name in _IF_CUSTOMERS_ARE_LOST.items() if key in model.features]
        texts += ["throughput", "utilization"] * (model.is_always_stable and not model.has_infinite_servers)
        for k in range(1, len(model.classes) + 1):
            texts += [f"of_class({k}).{name}.mean" for name in ("waiting_time", "sojourn_time")]
        return [*texts, "waiting_time.variance", *_OF_ONE_SERVER * (model.features <= OPENINGS)]

    @property
    def _curves(self) -> list[tuple[str, str]]:
        return [("waiting_time", "sf"), ("number_in_system", "pmf")]


QUANTITIES = records_of(Queue) | {"plain": Quantity("part", "", str(Queue.plain.__doc__), "model")}
