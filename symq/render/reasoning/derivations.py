"""Steps as text, JSON and LaTeX."""

import re
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from itertools import count
from typing import Any

from symq.algebra.core.nodes import Expr
from symq.printers.text import TextPrinter
from symq.render.latex.breaking import packed, width_of
from symq.render.latex.environment import rendered
from symq.render.latex.typeset import Row, Sheet, Typesetter
from symq.render.results import Result, Results
from symq.results.definitions import definition_text
from symq.results.step import Step, signed_terms
from symq.steps.chain import starred_text

_LINE = 100
# The label of a left side that is no quantity. It reads as one name, whose LaTeX the step gives.
_OWN_LEFT = "left_side"


def _moment_labels(step: Step) -> dict[str, str]:
    """The quantity that each moment of the unspecified law stands for."""
    if step._general is None:
        return {}
    letter, role = step._general
    names = (s.name for s in step._shown._symbols if re.fullmatch(rf"{letter.lower()}\d+", s.name))
    return {name: f"{role}.mean" if name[1:] == "1" else f"{role}.moment({name[1:]})" for name in names}


class _StepPrinter(TextPrinter):
    def __init__(self, step: Step) -> None:
        super().__init__()
        self._labels, self._letter = _moment_labels(step), step._general and step._general[0]

    def symbol(self, name: str) -> str:
        return self._labels.get(name) or super().symbol(name)

    def function(self, name: str, arguments: list[str]) -> str:
        letter, _, order = name.partition("_")
        if letter != self._letter:
            return super().function(name, arguments)
        return starred_text(letter, int(order or 0), arguments[0])


def _side(side: str | Expr, printer: TextPrinter) -> str:
    return re.sub(r"^\((\w+)\)", r"\1", side) if isinstance(side, str) else printer(side)


def equation_text(step: Step) -> str:
    printer = _StepPrinter(step)
    if step._left is None:
        return definition_text(step.where[-1], printer)
    return f"{step._left} = {step._right if step._sums else _side(step._right, printer)}"


def _where_texts(step: Step) -> list[str]:
    shown = step.where[:-1] if step._left is None else step.where
    return [definition_text(definition, _StepPrinter(step)) for definition in shown]


def _sentence(step: Step) -> str:
    return f"{step.reason} [{step.source}]" if step.source else step.reason


def step_text(step: Step, number: int | None = None) -> str:
    head = textwrap.fill(
        f"{_sentence(step)}:", _LINE, initial_indent=f"{number}. " * bool(number), subsequent_indent="   "
    )
    joint = "and  " if step._left is None else "where"
    return "\n".join([head, f"     {step.equation}", *(f"     {joint} {text}" for text in _where_texts(step))])


def steps_text(steps: Sequence[Step]) -> str:
    return "\n".join(step_text(step, number) for number, step in enumerate(steps, 1))


def step_typesetter(
    step: Step, names: Mapping[str, str], width: Any = None, numbers: Iterator[int] | None = None
) -> Typesetter:
    is_relation = isinstance(step._right, str)
    label = None if step._left == "result" else step._left
    label = _OWN_LEFT if step._left_latex else label
    expr = None if is_relation or step._left is None else step._right
    shown = Results((Result(step._shown, label, expr, step.where, (), None),), {}, 1)
    typesetter = Typesetter(shown, width=width, numbers=numbers)
    typesetter.printer.names.update({**names, _OWN_LEFT: step._left_latex or ""})
    if step._general is not None:
        typesetter.printer.names.setdefault(step._general[0], names.get(step._general[1], step._general[0]))
        typesetter.printer.names.update(
            {name: typesetter.notation(text) for name, text in _moment_labels(step).items()}
        )
    return typesetter


def step_sheet(step: Step, names: Mapping[str, str], width: Any, numbers: Iterator[int] | None = None) -> Sheet:
    typesetter = step_typesetter(step, names, width, numbers)
    if step._left is None:
        return Sheet([], typesetter.clauses(step.where), [], [])
    if not isinstance(step._right, str):
        return typesetter.sheet(reserved=6)
    if step._sums is None:
        left, pieces = typesetter.notation(step._left), typesetter.notation.pieces(step._right)
    else:
        lefts, pieces = (signed_terms(side, typesetter.printer, r" \, ") for side in step._sums)
        left = " ".join(lefts)
    room = (typesetter.width or float("inf")) - 24
    if width_of(left) + max(map(width_of, pieces)) + 12 <= room:
        return Sheet([Row(left, packed(pieces, room - width_of(left)))], [], [], [])
    return Sheet([Row("", packed([left, f"= {pieces[0]}", *pieces[1:]], room), "")], [], [], [])


def step_context(step: Step, names: Mapping[str, str], width: Any, numbers: Iterator[int]) -> dict[str, Any]:
    return {
        "reason": step.reason,
        "source": step.source,
        "sentence": _sentence(step),
        "equation": step.equation,
        "sheet": step_sheet(step, names, width, numbers),
    }


def steps_json(steps: Sequence[Step]) -> list[dict[str, Any]]:
    return [
        {"reason": step.reason, "source": step.source or None, "equation": step.equation, "where": _where_texts(step)}
        for step in steps
    ]


def steps_latex(steps: Sequence[Step], names: Mapping[str, str], width: Any) -> str:

    numbers = count(1)
    return rendered("steps.tex.j2", steps=[step_context(step, names, width, numbers) for step in steps]).rstrip()
