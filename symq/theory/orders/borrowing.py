"""Results that a queue shares with a simpler one, its twin. They come from whichever theory covers the twin."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, ClassVar

from symq.algebra.core.ratio import Ratio
from symq.description.model import Model
from symq.errors import NotAvailableError
from symq.theory import theories
from symq.theory.base import Theory
from symq.theory.guide import MainRoot
from symq.theory.orders.blend import Blend


def merged(model: Model) -> Model:
    """The same customers as one class."""
    is_mixed = len({x.service for x in model.classes}) > 1
    return replace(model, classes=(), service=Blend(model) if is_mixed else model.service)


def first_come_twin(model: Model) -> Model:
    """One class of customers, served in the order of arrival."""
    return merged(model).without("discipline")


def names_in(twin: Model) -> list[Ratio]:
    """The sums over classes that the twin's formulas have used."""
    return twin.service.totals.names if isinstance(twin.service, Blend) else []


def lenders(twin: Model, name: str) -> Iterator[type[Theory]]:
    covering = [kind for kind in theories() if not issubclass(kind, Labels) and kind.covers(twin)]
    return (kind for kind in covering if kind.gives(twin, name))


class Borrowing(Theory):
    shared: ClassVar[frozenset[str]] = frozenset()
    """The quantities that are just those of the twin."""
    reason = ""
    """Why they are."""
    _lender: Theory | None = None

    @classmethod
    def twin_of(cls, model: Model) -> Model:
        return first_come_twin(model)

    @cached_property
    def twin(self) -> Model:
        return self.twin_of(self.model)

    @classmethod
    def shares(cls, name: str) -> bool:
        return name in cls.shared

    @classmethod
    def gives(cls, model: Model, name: str) -> bool:
        return any(lenders(cls.twin_of(model), name)) if cls.shares(name) else super().gives(model, name)

    def member(self, name: str) -> Callable[..., Any]:
        return partial(self.borrowed, name) if self.shares(name) else super().member(name)

    def source(self, name: str) -> str:
        if not self.shares(name):
            return super().source(name)
        return f"{self._lender.source(name)}; {self.reason}" if self._lender else self.reason

    def borrowed(self, name: str, *arguments: Any, twin: Model | None = None) -> Any:
        """The quantity of the twin. The lender's roots and abbreviations become this theory's."""
        refusals = []
        for kind in lenders(twin or self.twin, name):
            self._lender = lender = kind(twin or self.twin)
            try:
                value = lender.member(name)(*arguments)
            except NotAvailableError as refusal:
                refusals.append(refusal)
                continue
            vars(self).update(why_root={**self.why_root, **lender.why_root})
            vars(self).update(letters_themselves=lender.letters_themselves)
            return value
        missing = f"no theory in symq gives {name} for this queue"
        raise refusals[0] if refusals else NotAvailableError(missing)

    @property
    def aliases(self) -> list[Ratio]:
        return [*(self._lender.aliases if self._lender else [self.rho]), *names_in(self.twin)]

    def main_root(self) -> MainRoot | None:
        return self._lender.main_root() if self._lender else None


class Labels(Borrowing):
    """A theory that only adds to what its twin has, so that it never lends."""
