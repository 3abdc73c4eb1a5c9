"""A model that lacks its arrival or its service law. It still answers questions about the laws that it has."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, NoReturn, Self

from symq.algebra.core.nodes import Expr
from symq.algebra.core.ratio import Ratio
from symq.algebra.deciding.region import Condition
from symq.description.model import missing_law
from symq.laws.base import Law
from symq.systems.base import System
from symq.systems.queue import QUANTITIES
from symq.systems.records import Quantity
from symq.theory.guide import Guide


@dataclass(frozen=True)
class _Given:
    laws: tuple[tuple[str, Law], ...]
    assumed: tuple[Condition, ...] = ()


class LawsAlone(_Given, System):
    def _refuse(self, *_: Any) -> NoReturn:
        raise missing_law("service" if "arrival" in self._laws else "arrival")

    @property
    def _laws(self) -> Mapping[str, Law]:
        return dict(self.laws)

    @property
    def _conditions(self) -> tuple[Condition, ...]:
        return (*(c for _, law in self.laws for c in law.conditions), *self.assumed)

    @property
    def _symbols(self) -> frozenset[Expr]:
        return frozenset().union(*(law.symbols for _, law in self.laws))

    def _substituted(self, values: dict[Expr, Ratio], laws: dict[str, Any]) -> Self:
        return type(self)(tuple((key, law.substituted(values, laws)) for key, law in self.laws))

    def _assuming(self, conditions: Iterable[Condition]) -> Self:
        return replace(self, assumed=(*self.assumed, *conditions))

    @property
    def _quantities(self) -> Mapping[str, Quantity]:
        return QUANTITIES

    def _offers(self, name: str) -> bool:
        return name in self._laws

    def _member(self, name: str) -> Law:
        return self._laws[name] if name in self._laws else self._refuse()

    @property
    def _usual_letters(self) -> Mapping[str, str]:
        return {"rho": "q.load", "lamda": "1/arrival.mean", "mu": "1/service.mean"}

    @property
    def _title(self) -> str:
        self._refuse()

    @property
    def _guides(self) -> list[Guide]:
        return []

    @property
    def _headlines(self) -> list[str]:
        self._refuse()
