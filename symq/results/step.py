"""One equality of a derivation."""

from collections.abc import Callable
from dataclasses import dataclass, field

from symq import upward
from symq.algebra.core.nodes import Expr
from symq.results.definitions import Definition
from symq.results.formula import Formula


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
