"""The front door: a continuous-time Markov chain that the user writes down."""

import warnings
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from functools import cached_property, partial
from typing import Any, Self

import sympy as sp

from symq.algebra.core.nodes import Expr, Named
from symq.algebra.core.ratio import Ratio, ratio
from symq.algebra.deciding.region import Condition, Kind, current, within
from symq.chains.guide import ChainGuide, PassageGuide
from symq.chains.language import Language
from symq.chains.notation import text_latex
from symq.chains.roots import shortest
from symq.chains.rules import Rules
from symq.chains.solver import Solver
from symq.chains.terms import Clause, Term, caps_in, with_values
from symq.common.names import canonical, spoken
from symq.errors import InputError, NeedsNumbers, NotAvailableError, SymqError, suggestion
from symq.results.formula import Formula
from symq.results.handles import RandomQuantity
from symq.results.recipe import Aliases, Link, Recipe
from symq.systems.base import ALWAYS_STABLE, Part, System
from symq.systems.records import Quantity
from symq.values import inputs
from symq.variables import Members

_MOST_HEADLINES = 4

_WHOLE: tuple[Kind, ...] = ("integer", "nonnegative")


def _texts(given: Any, what: str, example: str) -> tuple[str, ...]:
    texts = (given,) if isinstance(given, str) else tuple(given) if isinstance(given, list | tuple) else (None,)
    if not texts or not all(isinstance(text, str) for text in texts):
        raise InputError(f'a chain needs its {what}s as a list of texts, or as --{what} flags, such as "{example}"')
    return tuple(" ".join(text.split()) for text in texts)


class Chain(System):
    """A Markov chain in continuous time, from its states and transitions. docs/chains.md has the language.

    >>> chain = Chain(["n = 0..oo"], ["n -> n + 2 at 1", "n -> n - 1 at 3"])
    >>> chain["n"].mean, chain.probability("n = 0"), chain.passage_time("n = 1", "n = 0").mean
    (3, 1/3, 1)
    """

    _states: tuple[str, ...]
    _transitions: tuple[str, ...]
    _values: dict[Expr, Ratio]
    """What parameters in the texts stand for."""
    _asked: frozenset[Expr]
    """The parameters that occur only in a question, such as k in probability(n > k)."""
    _assumed: tuple[Condition, ...]

    def __init__(self, states: Iterable[str] | str, transitions: Iterable[str] | str) -> None:
        vars(self).update(_values={}, _asked=frozenset(), _assumed=())
        vars(self)["_states"] = _texts(states, "state", "n = 0..oo")
        vars(self)["_transitions"] = _texts(transitions, "transition", "n -> n + 1 at lambda")
        rules = self._solver.rules
        with suppress(NeedsNumbers, NotAvailableError):
            self._solver.space  # noqa: B018
            for number in sorted(set(range(len(rules.transitions))) - rules.fired):
                text, start = self._transitions[number], rules.described(rules.start)
                warnings.warn(f'the transition "{text}" can never fire, from the start at {start}', stacklevel=2)

    def __getstate__(self) -> dict[str, Any]:
        return {name: vars(self)[name] for name in ("_states", "_transitions", "_values", "_asked", "_assumed")}

    def _changed(self, keeps_solver: bool, **changes: Any) -> Self:
        chain = object.__new__(type(self))
        vars(chain).update(self.__getstate__() | changes | ({"_solver": self._solver} if keeps_solver else {}))
        return chain

    @cached_property
    def _solver(self) -> Solver:
        return Solver(Rules(self._states, self._transitions, self._values), self._assumed)

    @property
    def _own_values(self) -> dict[Expr, Ratio]:
        return {symbol: value for symbol, value in self._values.items() if symbol in self._solver.rules.typed}

    def __eq__(self, other: object) -> bool:
        is_alike = isinstance(other, Chain) and (self._states, self._transitions) == (other._states, other._transitions)
        return is_alike and self._own_values == other._own_values  # type: ignore[attr-defined]

    def __hash__(self) -> int:
        return hash((self._states, self._transitions))

    def __repr__(self) -> str:
        values = ", ".join(spoken(f"{symbol} = {inputs.written(x)}") for symbol, x in self._values.items())
        return f"Chain({list(self._states)}, {list(self._transitions)})" + f" at {values}" * bool(values)

    def __getitem__(self, name: str) -> RandomQuantity:
        """A variable in the long run."""
        variables = {variable.name: variable for variable in self._solver.rules.variables}
        variable = variables.get(canonical(name) if isinstance(name, str) else "")
        if variable is None:
            raise InputError(spoken(f"the chain has no variable {name!s:.40}{suggestion(str(name), variables)}"))
        if variable.words:
            example = f"probability({variable.name} = {variable.words[0]})"
            raise InputError(spoken(f"the values of {variable.name} are names and not numbers; ask for {example}"))
        return RandomQuantity(Recipe(self).then(variable.name))

    __iter__ = None

    def probability(self, condition: str) -> Formula:
        """The share of time in which a condition holds, in the long run."""
        return self._question("probability", condition).derive()

    def expectation(self, expression: str) -> Formula:
        """The long-run mean of an expression in the variables."""
        return self._question("expectation", expression).derive()

    def passage_time(self, start: str, goal: str) -> RandomQuantity:
        """The time from the one state in which `start` holds until `goal` first holds."""
        return RandomQuantity(self._question("passage_time", start, goal))

    @property
    def drift(self) -> Formula:
        """The mean rate at which the endless variable rises far out. The chain is stable if it is negative."""
        return Recipe(self).then("drift").derive()

    def _question(self, name: str, *texts: str) -> Recipe:
        if not all(isinstance(text, str) for text in texts):
            raise InputError(f'{name} takes text, such as "{self._solver.rules.variables[0].name} = 1"')
        language = Language(self._states, self._values)
        caps: list[Ratio] = []
        for text in texts:
            if name != "expectation":
                language.condition(text)
                continue
            term = language.term(text)
            if term.value.free_symbols and not term.places:
                hint = suggestion(text.strip(), language.variables)
                raise InputError(spoken(f"{text.strip()[:60]} holds no variable of the chain{hint}"))
            caps += caps_in(term.value, language.symbols)
        whole = [
            Condition(cap, kind, f"{cap.expr} must be a whole number, 0 or more") for cap in caps for kind in _WHOLE
        ]
        asked = language.typed - self._solver.rules.typed
        # In sum(probability(n = k), k, 0, 9), the reader hands on the value of k.
        scope = {sp.Symbol(key): x for text in texts for key, x in getattr(text, "scope", {}).items()}
        bound = {symbol: x for symbol, x in scope.items() if symbol in asked}
        values = self._values | {symbol: x._value for symbol, x in bound.items()}
        subject = self._changed(True, _asked=self._asked | asked, _values=values) if asked else self
        link = Link(name, tuple(text.strip() for text in texts))
        return Recipe(subject, (link,), (*whole, *(c for x in bound.values() for c in x._conditions)))

    def _condition(self, text: str) -> Clause:
        return Language(self._states, self._values).condition(text)

    def _term(self, text: str) -> Term:
        return Language(self._states, self._values).term(text)

    def _drift(self) -> Ratio:
        drifts = self._solver.drifts()
        if len(drifts) != 1:
            reason = "it depends on the phase" if drifts else "the chain is finite, or is reset from every phase"
            raise NotAvailableError(f"this chain has no one drift far out: {reason}")
        return drifts[0]

    def _answer(self, recipe: Recipe) -> tuple[Any, Aliases]:
        solver = self._solver
        members: dict[str, Callable[..., Any]] = {
            "probability": lambda text: solver.long_run.probability(self._condition(text)),
            "expectation": lambda text: solver.long_run.expectation(self._term(text)),
            "passage_time": lambda start, goal: solver.passage(self._condition(start), self._condition(goal)),
            "drift": self._drift,
        }
        for place, variable in enumerate(solver.rules.variables):
            members[variable.name] = partial(lambda i: solver.long_run.count(i), place)
        try:
            value = recipe.follow(Members(extras=members))
        except NeedsNumbers:
            if recipe.symbols:
                raise
            raise NotAvailableError(f"symq has no method for {recipe.label} of this chain") from None
        if isinstance(value, Ratio):
            is_name = value.size == 1 and isinstance(value.expr, Named)
            value = ratio(value.expr.value) if is_name and value.expr.name[:1] in ("p", "g") else shortest(value)
        return value, tuple

    @property
    def _conditions(self) -> tuple[Condition, ...]:
        return self._solver.conditions

    @cached_property
    def _stability(self) -> Condition:
        with suppress(SymqError), within(self._conditions):
            every = [c for c in self._solver.stability() if not (c.value.free_symbols and current().holds(c))]
            every = [c for c in every if current().holds(c) is False][:1] or every
            if every:
                return every[0].about(ratio(sp.Min(*(c.value.expr for c in every)))) if every[1:] else every[0]
        return ALWAYS_STABLE

    @property
    def _symbols(self) -> frozenset[Expr]:
        typed = self._solver.rules.typed | self._asked
        return (typed - self._values.keys()).union(*(value.free_symbols for value in self._values.values()))

    def _substituted(self, values: dict[Expr, Ratio], laws: dict[str, Any]) -> Self:
        own = {symbol: x for symbol, x in values.items() if symbol in self._symbols}
        if clash := {s for x in own.values() for s in x.free_symbols} & set(self._solver.rules.symbols):
            raise InputError(spoken(f"{min(map(str, clash))} is a variable of the chain, so no parameter can hold it"))
        typed = self._solver.rules.typed | self._asked
        bound = {s: x for s, x in own.items() if s in typed} | {s: with_values(x, own) for s, x in self._values.items()}
        is_same = all(bound.get(symbol) == self._values.get(symbol) for symbol in self._solver.rules.typed)
        chain = self._changed(is_same, _values=bound, _assumed=self._assumed * is_same)
        chain._solver  # noqa: B018  # A value that makes a rate negative is refused here.
        return chain

    def _assuming(self, conditions: Iterable[Condition]) -> Self:
        return self._changed(False, _assumed=(*self._assumed, *conditions))

    @cached_property
    def _quantities(self) -> Mapping[str, Quantity]:
        rules = self._solver.rules

        def method(name: str, kind: Any, pattern: str, *arguments: str) -> dict[str, Quantity]:
            def typeset(texts: list[str]) -> str:
                return pattern % tuple(text_latex(rules, text) for text in texts)

            description = str(getattr(Chain, name).__doc__).replace("`", "")
            return {name: Quantity(kind, "", description, "usual", "times", arguments=arguments, typeset=typeset)}

        counts = {
            variable.name: Quantity("count", variable.latex, "A variable, in the long run.", "usual", "times")
            for variable in rules.variables
        }
        drift = {"drift": Quantity("number", r"\Delta", str(Chain.drift.__doc__), "usual")}
        return {
            **counts,
            **method("probability", "number", r"\mathrm{P}(%s)", "condition"),
            **method("expectation", "number", r"\mathrm{E}[%s]", "expression"),
            **method("passage_time", "time", r"T_{%s \,\to\, %s}", "start", "goal"),
            **({} if "drift" in counts else drift),
        }

    def _member(self, name: str) -> Any:
        return self[name] if self._quantities[name].kind == "count" else getattr(self, name)

    def _offers(self, name: str) -> bool:
        rules = self._solver.rules
        is_named = any(variable.name == name and variable.words for variable in rules.variables)
        return not is_named and (name != "drift" or bool(rules.endless) or self._quantities[name].kind == "count")

    def _guide(self, recipe: Recipe) -> ChainGuide:
        if recipe.path[0].name != "passage_time":
            return ChainGuide(self, self._solver)
        texts = list(map(str, recipe.path[0].arguments or ()))
        return PassageGuide(self, self._solver, texts, list(map(self._condition, texts)))

    @property
    def _guides(self) -> list[ChainGuide]:
        return [ChainGuide(self, self._solver)]

    @property
    def _title(self) -> str:
        return "Markov chain"

    @property
    def _setting(self) -> str:
        return "A Markov chain in continuous time. A move out of a variable's range is not made."

    @property
    def _description(self) -> list[Part]:
        values = [spoken(f"{symbol} = {inputs.written(x)}") for symbol, x in self._own_values.items()]
        groups = {"state": self._states, "transition": self._transitions, "value": values}
        return [Part(key, key, text, False) for key, texts in groups.items() for text in texts]

    @property
    def _headlines(self) -> list[str]:
        texts = []
        for variable in self._solver.rules.variables:
            name, first = spoken(variable.name), inputs.written(variable.low)
            if variable.words:
                texts += [spoken(f"probability({name} = {word})") for word in variable.words[:_MOST_HEADLINES]]
            elif variable.high is not None and variable.high - variable.low == 1:
                texts.append(f"{name}.mean")
            else:
                texts += [f"{name}.mean", f"{name}.variance", f"{name}.pmf({first})"]
        return texts

    @property
    def _curves(self) -> list[tuple[str, str]]:
        return [(variable.name, "pmf") for variable in self._solver.rules.variables if not variable.words][:2]

    def _summary(self) -> list[Formula]:
        return [self.derive(text) for text in self._headlines]
