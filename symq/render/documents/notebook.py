"""How objects typeset themselves in a notebook."""

import textwrap
from typing import Any

from symq.common.names import unused
from symq.errors import SymqError
from symq.render.latex.environment import tex_text
from symq.render.latex.typeset import Row, Sheet, Typesetter
from symq.render.reasoning.derivations import step_sheet
from symq.render.reasoning.verdicts import claim_lines
from symq.render.results import results
from symq.results.formula import Formula
from symq.systems.base import System

_WIDTH = 520


def _text(words: str) -> str:
    return rf"\text{{{words}}}" if words else ""


def _lines(row: Row) -> list[str]:
    return [f"{row.left} &{row.relation} {row.lines[0]}", *(rf"&\quad {line}" for line in row.lines[1:])]


def _aligned(lines: list[str]) -> str:
    return r"$\displaystyle \begin{aligned} " + r" \\ ".join(lines) + r" \end{aligned}$"


def _sheet_lines(sheet: Sheet) -> list[str]:
    lines = [line for row in sheet.rows for line in _lines(row)]
    for i, clause in enumerate(sheet.clauses):
        sentence = ["and " if i else "where " * bool(sheet.rows), *clause.sentence[1:]]
        lines.append("&" + "".join(piece if j % 2 else _text(piece) for j, piece in enumerate(sentence)))
        lines += [line for row in clause.rows for line in _lines(row)]
    if conditions := dict.fromkeys([*sheet.conditions, *(c for row in sheet.rows for c in row.conditions)]):
        lines.append("&" + _text("for ") + _text(" and ").join(conditions))
    return lines


def display(formulas: list[Formula]) -> str:
    return _aligned(_sheet_lines(Typesetter(results(formulas, digits=6), width=_WIDTH).sheet()))


def step_display(step: Any) -> str:

    reason = ["&" + _text(line) for line in textwrap.wrap(step.reason, 80)]
    return _aligned([*reason, *_sheet_lines(step_sheet(step, {}, _WIDTH))])


def formula_display(formula: Formula) -> str | None:
    """None lets the notebook fall back on plain text."""
    try:
        return display([formula])
    except SymqError:
        return None


def system_display(system: System) -> str | None:
    try:
        return display(system._summary())
    except SymqError:
        return None


def distribution_display(distribution: Any) -> str | None:
    formulas = []
    for request in (lambda: distribution.mean, lambda: distribution.variance, lambda: _transform(distribution)):
        try:
            formulas.append(request())
        except SymqError:
            continue
    try:
        return display(formulas) if formulas else None
    except SymqError:
        return None


def _transform(distribution: Any) -> Formula:
    taken = {symbol.name for symbol in distribution._recipe.symbols}
    is_count = hasattr(distribution._recipe.target(), "pgf")
    variable = unused("z" if is_count else "s", taken)
    return distribution.pgf(variable) if is_count else distribution.lst(variable)


def verdict_display(verdict: Any) -> str:

    outcome = rf"\text{{{tex_text(verdict.verdict)}}}"
    lines = [*claim_lines(verdict, _WIDTH), outcome]
    return _aligned([f"&{line}" for line in lines])
