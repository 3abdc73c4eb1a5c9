"""The one interface that queues, chains and users' transforms show to derive, verify, report, plot and simulate."""

from collections.abc import Iterable, Mapping
from typing import Any, ClassVar, NamedTuple, Self

from symq import upward
from symq.algebra.core.nodes import Expr
from symq.algebra.core.ratio import ONE, Ratio
from symq.algebra.deciding.region import Condition
from symq.errors import InputError, NotAvailableError, UnstableError
from symq.laws.base import Law
from symq.results.formula import Formula
from symq.results.recipe import Aliases, Recipe
from symq.systems.records import Quantity
from symq.theory.guide import Guide

ALWAYS_STABLE = Condition(ONE, "positive", "")


class Part(NamedTuple):
    """One line of a model's description. `text` is typeset if it is mathematics."""

    key: str
    role: str
    text: str
    is_mathematics: bool = True


class System:
    """A system is immutable, hashable and lazy. Its own names start with _, and leave the rest to its quantities."""

    _carries_moments: ClassVar[bool] = False

    def derive(self, quantity: str) -> Formula:
        """A quantity typed as on the command line, such as "sum(n*number_in_system.pmf(n), n, 0, oo)"."""
        return upward.read_quantity(quantity, self)

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError(f"a {type(self).__name__} is immutable; make a new one")

    def _repr_latex_(self) -> str | None:
        return upward.system_display(self)

    @property
    def _conditions(self) -> tuple[Condition, ...]:
        """What makes the parameters valid."""
        raise NotImplementedError

    @property
    def _stability(self) -> Condition:
        return ALWAYS_STABLE

    @property
    def _serves_some_under_overload(self) -> bool:
        """Whether some customers keep their results where the system as a whole is unstable."""
        return False

    @property
    def _symbols(self) -> frozenset[Expr]:
        raise NotImplementedError

    @property
    def _laws(self) -> Mapping[str, Law]:
        """Each law under the text that asks for it."""
        return {}

    def _substituted(self, values: dict[Expr, Ratio], laws: dict[str, Any]) -> Self:
        """The same system with values for some parameters, and concrete laws for unspecified ones."""
        raise NotImplementedError

    def _assuming(self, conditions: Iterable[Condition]) -> Self:
        """The same system, with its parameters held to these conditions too."""
        raise NotImplementedError

    @property
    def _quantities(self) -> Mapping[str, Quantity]:
        """Every name that text may ask for."""
        raise NotImplementedError

    def _member(self, name: str) -> Any:
        """What such a name stands for: a formula, a random quantity, a law, or a method that gives one."""
        return getattr(self, name)

    def _offers(self, name: str) -> bool:
        """Whether this very system has the quantity."""
        return True

    @property
    def _usual_letters(self) -> Mapping[str, str]:
        """What letters such as rho mean where they are not parameters, each as text in quantities."""
        return {}

    def _answer(self, recipe: Recipe) -> tuple[Any, Aliases]:
        """The end of the recipe's path, and the aliases for writing it."""
        raise NotImplementedError

    def _guide(self, recipe: Recipe) -> Guide:
        """The guide of the theory that answers the recipe."""
        raise NotImplementedError

    @property
    def _guides(self) -> Iterable[Guide]:
        """Those of all theories that apply."""
        raise NotImplementedError

    @property
    def _title(self) -> str:
        """Such as "M/G/1 queue with a set-up time"."""
        raise NotImplementedError

    @property
    def _setting(self) -> str:
        """The sentence with which a report opens."""
        raise NotImplementedError

    @property
    def _description(self) -> list[Part]:
        raise NotImplementedError

    @property
    def _headlines(self) -> list[str]:
        """What a summary, a report or a simulation shows unasked, as far as the system has it."""
        raise NotImplementedError

    @property
    def _curves(self) -> list[tuple[str, str]]:
        """What a report plots unasked: a random quantity, and "sf" or "pmf"."""
        return []

    def _summary(self) -> list[Formula]:
        formulas: list[Formula] = []
        refusals: list[InputError] = []
        for text in self._headlines:
            name, _, wanted = text.partition(".")
            try:
                is_simple = name in self._quantities and wanted in ("", "mean", "variance")
                found = self._member(name) if is_simple else self.derive(text)
                formulas.append(getattr(found, wanted) if is_simple and wanted else found)
            except UnstableError as refusal:
                # A high class keeps its results when only lower ones are overloaded.
                if not any(other.startswith("of_class") for other in self._headlines):
                    raise
                refusals.insert(0, refusal)
            except InputError as refusal:
                refusals.append(refusal)
        if not any("." in (formula.label or "") for formula in formulas):
            raise refusals[0] if refusals else NotAvailableError("no theory in symq covers this model")
        return formulas
