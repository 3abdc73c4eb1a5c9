"""How a quantity is declared. Text, `symq list`, notation, hints and simulation all read these records."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Generic, Literal, TypeVar

from symq.laws.base import Law
from symq.results.formula import Formula
from symq.results.handles import RandomQuantity

Kind = Literal["number", "time", "count", "law", "pair", "part"]
Sampled = Literal["arrivals", "customers", "times", "cycles"]
"""Over what a simulation averages: all arrivals, admitted customers, random times, or busy cycles."""

GROUPS = {
    "usual": "The usual quantities",
    "model": "Parts of the model",
    "cycles": "Work and cycles",
    "papers": "Objects of particular papers",
}

_Method = TypeVar("_Method", bound=Callable[..., Any])
_Answer = TypeVar("_Answer")


@dataclass(frozen=True)
class Quantity:
    kind: Kind
    letter: str
    """In LaTeX; #1, #2, … stand for the arguments."""
    description: str
    group: str = "papers"
    sampled: Sampled | None = None
    known_as: tuple[str, ...] = ()
    """Textbook words and letters, which lead to this name in a hint. Those of a time or a count mean its mean."""
    arguments: tuple[str, ...] | None = None
    """None if it is not called."""
    typeset: Callable[[list[str]], str] | None = None
    """If this is given, the arguments reach the method as the text that was typed, and this turns them into LaTeX."""
    is_called_as_transform: bool = False
    """Whether X(s) in the model's own text is its transform, and no product."""


class _Declared(Generic[_Answer]):
    def __init__(self, kind: Kind, letter: str, description: str, group: str = "papers", **more: Any) -> None:
        self.record, self.__doc__ = Quantity(kind, letter, description, group, **more), description

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    def __get__(self, holder: Any, owner: type) -> _Answer:
        return self if holder is None else self._of(holder)  # type: ignore[return-value]

    def _of(self, holder: Any) -> _Answer:
        raise NotImplementedError


class Random(_Declared[RandomQuantity]):
    """A time or a count."""

    def _of(self, holder: Any) -> RandomQuantity:
        return RandomQuantity(holder._ask(self.name))


class Number(_Declared[Formula]):
    def __init__(self, letter: str, description: str, group: str = "papers", **more: Any) -> None:
        super().__init__("number", letter, description, group, **more)

    def _of(self, holder: Any) -> Formula:
        return holder._ask(self.name).derive()


class GivenLaw(_Declared[Law]):
    """A law that the model was given."""

    def __init__(self, letter: str, description: str, **more: Any) -> None:
        super().__init__("law", letter, description, "model", **more)

    def _of(self, holder: Any) -> Law:
        return holder._law(self.name)


def called(letter: str, kind: Kind = "number", group: str = "papers", **more: Any) -> Callable[[_Method], _Method]:
    """Declares a method as a quantity with arguments. Its docstring is the description."""

    def declare(method: _Method) -> _Method:
        record = Quantity(kind, letter, str(method.__doc__).splitlines()[0], group, **more)
        arguments = tuple(inspect.signature(method).parameters)[1:]
        method.record = replace(record, arguments=arguments)  # type: ignore[attr-defined]
        return method

    return declare


def records_of(owner: type) -> dict[str, Quantity]:
    """The quantities that a class declares, in their order."""
    members = {name: member for cls in reversed(owner.__mro__) for name, member in vars(cls).items()}
    return {name: x.record for name, x in members.items() if isinstance(getattr(x, "record", None), Quantity)}
