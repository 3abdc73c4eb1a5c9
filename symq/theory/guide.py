"""What a theory tells of itself, besides its results: the steps that lead to them, and second routes that check them.

Equations are text in quantities, as a user would type them, so that each can be printed and also proved.
"""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, ClassVar, Literal, NamedTuple

from symq.results.step import Statement, Step

Fresh = Callable[[str], str]
"""Turns the letter wanted for a variable, such as "s", into one that the model does not use."""


class Relation(NamedTuple):
    """`left` = `right`, wherever the conditions in `assume` hold; the reason should state them."""

    reason: str
    source: str
    left: str
    right: str
    assume: tuple[str, ...] = ()


class Check(NamedTuple):
    """A claim whose two sides come by different routes. Its left side is taken with the options in `left_with`."""

    label: str
    statement: str
    assume: tuple[str, ...] = ()
    left_with: Mapping[str, Any] | None = None


class MainRoot(NamedTuple):
    """The root on which a theory rests. It is a quantity, and a derivation states it first, even if it is rational."""

    name: str
    equation: Relation
    """With {root} for the name."""
    factors: str | None
    """The same equation as a factored polynomial that is 0, if it is one."""
    following: tuple[tuple[str, str], ...] = ()
    """Quantities that only restate the root, each with the reason."""


class Guide:
    why_root: ClassVar[Mapping[str, str]] = {}
    """For the name of each root, why the one that is selected is the right one."""
    outermost_roots: ClassVar[Mapping[str, Literal["least", "largest"]]] = {}
    """The roots that are the least or the largest of all the real solutions of their equation."""
    general_role: str | None = None
    """The law, if any, for which a derivation first states the formula that holds whatever that law is."""

    def source(self, name: str) -> str:
        """The published result on which a quantity rests."""
        return ""

    def main_root(self) -> MainRoot | None:
        """It is asked for after the quantity, and is None if that did not need the root."""
        return None

    def premises(self, fresh: Fresh) -> Iterable[Relation | Step | Statement]:
        """What a derivation states once, before the first result."""
        return ()

    def relations(self, fresh: Fresh) -> Mapping[str, Relation]:
        """How a quantity, such as "waiting_time.mean", follows from others. A derivation reaches those first."""
        return {}

    def checks(self, fresh: Fresh) -> Iterable[Check]:
        """For `symq verify MODEL`. One that needs more than the laws give, such as a third moment, is left out."""
        return ()
