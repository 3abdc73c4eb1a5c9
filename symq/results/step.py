"""One equality of a derivation."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from symq import upward
from symq.algebra.core.nodes import Expr
from symq.results.definitions import Definition
from symq.results.formula import Formula

Sum = tuple[tuple[Expr, str], ...]
"""Terms in a fixed order: each is a coefficient, and the LaTeX of the unknown that it multiplies."""


def signed_terms(terms: Sum, write: Callable[[Expr], str], times: str) -> list[str]:
    """Each term with its sign, and with its coefficient first."""
    pieces = []
    for i, (coefficient, unknown) in enumerate(terms):
        is_negative = not coefficient.is_Add and coefficient.could_extract_minus_sign()
        size = -coefficient if is_negative else coefficient
        factor = "" if size == 1 and unknown else f"({write(size)})" if size.is_Add and unknown else write(size)
        sign = ("- " if i else "-") if is_negative else "+ " * bool(i)
        pieces.append(sign + times.join(filter(None, (factor, unknown))))
    return pieces or ["0"]


class Statement(NamedTuple):
    """A guide's request for the closed form of a quantity, under another name. The roots in it are stated first."""

    reason: str
    quantity: str
    name: str
    latex: str


@dataclass(frozen=True)
class Step:
    """An equality that holds for the queue, the `reason` for it, and its `source` if it has one."""

    reason: str
    source: str
    where: tuple[Definition, ...]
    _left: str | None
    """None if the step states the equation of the last root in `where`."""
    _right: str | Expr
    """Text in quantities, or an expression."""
    _shown: Formula
    _evaluate: Callable[[], tuple[Formula, Formula]] = field(compare=False)
    _general: tuple[str, str] | None = None
    """The letter of the unspecified law in `_right`, and the law's role in the queue."""
    _left_latex: str | None = None
    """For a left side that is a name of the step's own, and no quantity."""
    _sums: tuple[Sum, Sum] | None = None
    """Both sides, if they are sums of unknowns; `_left` and `_right` are then their text."""

    @property
    def sides(self) -> tuple[Formula, Formula]:
        """Both sides as formulas, so that `symq.verify(*step.sides)` checks the step."""
        return self._evaluate()

    @property
    def equation(self) -> str:
        return upward.equation_text(self)

    def latex(self) -> str:
        """The reason and the equality, as a paragraph."""
        return upward.steps_latex([self], {}, "one-column")

    def __repr__(self) -> str:
        return upward.step_text(self)

    def _repr_latex_(self) -> str:
        return upward.step_display(self)
