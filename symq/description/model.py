"""A queue's options, checked and in exact form."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

from symq.algebra.analysis.substitution import substituted
from symq.algebra.core import nodes
from symq.algebra.core.nodes import Expr
from symq.algebra.core.ratio import ONE, Ratio, total
from symq.algebra.deciding.region import Condition, within
from symq.common import limits
from symq.description.kendall import discipline_named, is_kendall
from symq.description.letters import law_letter, laws_of, with_kendall
from symq.description.options import DISCIPLINES, EXCLUSIVE, OPTIONS, STARTS, Option, Options
from symq.errors import InputError, NotAvailableError, located
from symq.laws import Deterministic, Exponential, Law, Mixture
from symq.laws.checks import Checks
from symq.laws.convert import as_law, as_size
from symq.results.formula import Formula
from symq.values import inputs

_BOTH = ("arrival", "service")
_NOT_DEFINED_TOGETHER = [
    (STARTS, {"servers", "infinite servers"}),
    ({"population"}, {"classes", "batch"}),
    ({"d_policy"}, {"capacity", "population"}),
]


class CustomerClass(NamedTuple):
    arrival: Law
    service: Law


@dataclass(frozen=True, kw_only=True)
class Model(Options):
    """An option at its usual value is None. With classes, `arrival` and `service` are those of all customers."""

    classes: tuple[CustomerClass, ...] = ()
    conditions: tuple[Condition, ...] = ()

    @classmethod
    def checked(cls, given: Mapping[str, Any]) -> "Model":
        given = {key: x for key, x in given.items() if x is not None}
        if is_kendall(given.get("arrival")) and "kendall" not in given:
            given["kendall"] = given.pop("arrival")
        if "kendall" in given:
            given = with_kendall(given.pop("kendall"), given)
        checks = Checks("Queue")
        classes, others = _classes(given, checks), given.keys() - _BOTH
        parts = {key: _checked(key, x, given[key], checks) for key, x in OPTIONS.items() if key in others}
        parts = {key: part for key, part in parts.items() if part is not None}
        _check_together(parts, len(classes), checks)
        whole = classes[0] if len(classes) == 1 else _all_customers(classes, checks)
        conditions = tuple(checks.region.conditions)
        return cls(*whole, **parts, classes=classes if len(classes) > 1 else (), conditions=conditions)

    @property
    def parts(self) -> dict[str, Any]:
        """The options that were given. With classes, `arrival` and `service` are tuples."""
        given = {key: part for key in OPTIONS if (part := getattr(self, key)) is not None}
        return given | dict(zip(_BOTH, zip(*self.classes, strict=True), strict=True)) if self.classes else given

    @cached_property
    def features(self) -> frozenset[str]:
        """What sets this queue apart from a plain one, in the words by which a theory says what it understands."""
        words = {"discipline": self.discipline, "servers": "infinite servers" if self.has_infinite_servers else None}
        own = [words.get(key) or key for key in self.parts if key not in _BOTH]
        return frozenset(own + ["classes"] * bool(self.classes))

    @property
    def undefined_pair(self) -> tuple[str, str] | None:
        """Two features that can be combined in several ways, among which symq does not choose."""
        pairs = ((self.features & one, self.features & other) for one, other in _NOT_DEFINED_TOGETHER)
        return next(((min(one), min(other)) for one, other in pairs if one and other), None)

    @property
    def has_infinite_servers(self) -> bool:
        return self.servers is not None and inputs.is_infinite(self.servers)

    @property
    def has_renewal_arrivals(self) -> bool:
        """Whether `arrival` is the law of the gaps between all arrivals."""
        return all(x.arrival.exponential_rate is not None for x in self.classes)

    @property
    def is_always_stable(self) -> bool:
        return self.has_infinite_servers or any(OPTIONS[key].keeps_stable for key in self.parts)

    @property
    def laws(self) -> dict[str, Law]:
        """Each law under the text that asks for it, such as `setup` or `of_class(2).service`."""
        own = {f"of_class({k}).{key}": law for k, x in enumerate(self.classes, 1) for key, law in x._asdict().items()}
        return own | {key: part for key, part in self.parts.items() if isinstance(part, Law)}

    @property
    def is_plain(self) -> bool:
        return not self.features

    def without(self, *keys: str) -> "Model":
        absent: dict[str, Any] = dict.fromkeys(keys)
        return replace(self, **absent)

    @property
    def plain(self) -> "Model":
        """The same queue with a server who starts at once."""
        return self.without(*STARTS)

    @cached_property
    def symbols(self) -> frozenset[Expr]:
        numbers = (part.free_symbols for part in self.parts.values() if isinstance(part, Ratio))
        return frozenset().union(*numbers, *(law.symbols for law in self.laws.values()))

    def substituted(self, values: dict[Expr, Ratio], laws: dict[str, Law]) -> "Model":
        def image(part: Any) -> Any:
            if isinstance(part, tuple):
                return tuple(map(image, part))
            if isinstance(part, Law):
                return part.substituted(values, laws)
            return substituted(part, values) if isinstance(part, Ratio) and part.free_symbols else part

        return Model.checked({key: image(part) for key, part in self.parts.items()})

    @property
    def texts(self) -> dict[str, str]:
        def text(part: Any) -> str:
            if isinstance(part, tuple):
                return f"[{', '.join(map(str, part))}]"
            return inputs.written(part) if isinstance(part, Ratio) else str(part)

        return {key: text(part) for key, part in self.parts.items()}

    @property
    def notation(self) -> str:
        """Kendall's notation for this model, such as M/E2/1/K."""
        letters = ({law_letter(getattr(x, key)) for x in self.classes or [self]} for key in _BOTH)
        texts = {"servers": "1", "capacity": "oo"} | self.texts
        last = 3 if self.population is not None else 2 if self.capacity is not None else 1
        sizes = [texts[key].replace("oo", "∞") for key in ("servers", "capacity", "population")[:last]]
        return "/".join([*(kinds.pop() if len(kinds) == 1 else "G" for kinds in letters), *sizes])

    @property
    def title(self) -> str:
        """Such as "M/G/1 queue with a set-up time and the N-policy"."""
        phrases = [f"{len(self.classes)} classes"] * bool(self.classes)
        phrases += [DISCIPLINES[self.discipline]] if self.discipline else []
        phrases += filter(None, (OPTIONS[key].phrase for key in self.parts))
        listed = " and ".join(filter(None, [", ".join(phrases[:-1]), *phrases[-1:]]))
        return f"{self.notation} queue" + f" with {listed}" * bool(phrases)


def _checked(key: str, option: Option[Any], given: Any, checks: Checks) -> Any:
    """The exact form of one option; None at its usual value."""
    if option.kind == "discipline":
        return None if (name := discipline_named(given)) == option.usual else name
    if option.kind in ("law", "batch"):
        with located(key.replace("_", "-") if isinstance(given, str) else ""):
            law = as_law(given, key) if option.kind == "law" else as_size(given)
        checks.inherit(law.conditions)
        if option.kind == "batch":
            law.check_as_size(checks)
        return None if option.kind == "batch" and law == Deterministic(1) else law
    with located(key.replace("_", "-") if isinstance(given, str) else ""):
        value = Formula("oo" if given == "∞" else given)
    if option.kind == "level":
        return checks.nonnegative(f"the {option.role}", value)
    if option.usual and inputs.is_infinite(value._value) and value._value.expr > 0:
        return None if option.usual == "oo" else value._value
    whole = checks.whole(f"the {option.role}", value, option.limit)
    return None if option.usual == "1" and whole == ONE else whole


def missing_law(key: str) -> InputError:
    return InputError(f'the model has no {key} law: give --{key} LAW, such as "Exp(mu)", or a model such as M/M/1')


def _classes(given: Mapping[str, Any], checks: Checks) -> tuple[CustomerClass, ...]:
    for key in _BOTH:
        if key not in given:
            raise missing_law(key)
    arrivals, services = (laws_of(given[key], key) for key in _BOTH)
    if len(services) == 1:
        services *= len(arrivals)
    if len(arrivals) != len(services) or not arrivals:
        raise checks.fail(
            f"give each class one arrival law and one service law, not {len(arrivals)} and {len(services)}"
        )
    limits.check(len(arrivals), limits.CLASSES, "the number of classes")
    for law in (*arrivals, *services):
        checks.inherit(law.conditions)
    for role, laws in (("interarrival", arrivals), ("service", services)):
        for law in laws:
            own = Checks(checks.owner)
            with within(law.conditions) as own.region:
                mean = law.raw_moment(1)
            if mean.number is not None or not isinstance(mean.expr, nodes.MissingMoment):
                own.require(mean, "positive", f"the mean {role} time must be positive")
            elif role == "interarrival":
                raise checks.fail(f"the mean interarrival time must be finite, and that of {law} is not")
            checks.inherit(own.region.conditions)
    return tuple(map(CustomerClass, arrivals, services))


def _all_customers(classes: tuple[CustomerClass, ...], checks: Checks) -> CustomerClass:
    """The merged stream is Poisson only if each class's is; otherwise its law here has just the right rate."""
    rates = [1 / x.arrival.raw_moment(1) for x in classes]
    services, conditions = [x.service for x in classes], checks.region.conditions
    return CustomerClass(
        Exponential(Formula(total(rates), _conditions=conditions)),
        services[0] if len(set(services)) == 1 else Mixture.of_rates(rates, services, conditions),
    )


def _check_together(parts: dict[str, Any], classes: int, checks: Checks) -> None:
    if not parts:
        return
    for keys, words in EXCLUSIVE.items():
        if len(parts.keys() & set(keys)) > 1:
            raise NotAvailableError(f"no theory in symq covers this combination: give at most one of {words}")
    servers, capacity = parts.get("servers"), parts.get("capacity")
    if servers is not None and capacity is not None:
        problem = "the capacity counts those in service too, so it must be at least the number of servers"
        if inputs.is_infinite(servers):
            raise checks.fail(problem)
        checks.require(capacity - servers, "nonnegative", problem)
    if "priority" in parts.get("discipline", "") and classes == 1:
        raise checks.fail('priority needs classes: give lists of laws, as in "[Exp(lambda1), Exp(lambda2)]"')
    for key in parts.keys() & {"capacity", "population"} if "n_policy" in parts else ():
        checks.require(parts[key] - parts["n_policy"], "nonnegative", f"the N of the N-policy exceeds the {key}")
