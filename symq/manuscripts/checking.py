"""From files to findings."""

import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from symq.errors import InputError, SymqError, located
from symq.manuscripts.budget import OutOfTime, Worker
from symq.manuscripts.findings import Equation, Findings
from symq.manuscripts.judging import Judgement, judged
from symq.manuscripts.reading.latex import LatexDocument
from symq.manuscripts.reading.macros import Macros
from symq.manuscripts.reading.markdown import markdown_parts, notebook_parts
from symq.manuscripts.reading.nodes import Nodes, shown
from symq.manuscripts.reading.notes import Entry, Model, entries_of, model_of
from symq.manuscripts.reading.spellings import ORDERS
from symq.manuscripts.reading.statements import Statement, Statements
from symq.manuscripts.reading.tokens import Part, Place
from symq.manuscripts.repairs import repair
from symq.manuscripts.starter import starter
from symq.manuscripts.trial import system_of
from symq.systems.base import System

SECONDS = 5.0
"""The processor time for one step of a chain."""

_REPAIR_SHARE = 0.2
_LATEX = (".tex", ".ltx", ".latex")
_READERS = {**dict.fromkeys((".md", ".markdown", ".qmd", ".rmd"), markdown_parts), ".ipynb": notebook_parts}
_KINDS = {**dict.fromkeys(ORDERS, "an inequality"), "\\approx": "an approximation", "\\to": "a limit"}
_KINDS |= {"\\equiv": "a definition, or another kind of equality"}


def check(
    files: str | os.PathLike[str] | Iterable[str | os.PathLike[str]],
    model: System | str | None = None,
    *,
    let: str | Iterable[str] = (),
    seconds: float = SECONDS,
    progress: Callable[[str, int, int], None] | None = None,
) -> Findings:
    """Check the formulas of .tex, .md and .ipynb files, which are never changed.

    `model` and `let` hold from the start of each file, as its notes would. `seconds` is the budget of each formula.
    `progress` is told the place, the number of formulas done and their total.
    """
    if not isinstance(model, System | str | None):
        raise InputError(f'the model must be a Queue, a Chain, a Transform or text such as "M/M/c", not {model!r:.60}')
    if isinstance(seconds, bool) or not isinstance(seconds, int | float) or not 0 < seconds <= 10**6:
        raise InputError(f"seconds must be a positive number, up to a million, not {seconds!r:.60}")
    paths = list(files) if isinstance(files, Iterable) and not isinstance(files, str) else [files]
    if not paths or not all(isinstance(path, str | os.PathLike) for path in paths):
        raise InputError('check takes the names of files, as in check("paper.tex")')
    given = model_of(model, Path()) if isinstance(model, str) else model
    return check_files([Path(path) for path in paths], given, [let] if isinstance(let, str) else let, seconds, progress)


def _glossary(texts: Iterable[str]) -> list[Entry]:
    with located("--let"):
        return [entry for text in texts for entry in entries_of(Macros().note(f"symq let: {text}", Place("--let", 0)))]


def read_documents(paths: list[Path], warnings: list[str]) -> list[list[Part]]:
    """A file that another one includes is read in its place there, and only there."""
    documents, included = {}, set[Path]()
    for path in paths:
        if path.suffix.lower() in _LATEX:
            latex = LatexDocument(path)
            documents[path.resolve()] = list(latex.parts())
            included.update(latex.included)
            warnings += latex.warnings
        elif path.suffix.lower() in _READERS:
            documents[path.resolve()] = list(_READERS[path.suffix.lower()](path))
        else:
            raise InputError(f"{path}: symq checks .tex, .md and .ipynb files")
    return [parts for path, parts in documents.items() if path not in included]


def check_files(
    paths: list[Path], model: Model, let: Iterable[str], seconds: float, progress: Callable[..., Any] | None
) -> Findings:
    warnings: list[str] = []
    reader = Statements(model, _glossary(let))
    statements = [statement for parts in read_documents(paths, warnings) for statement in reader.of(parts)]
    equations: list[Equation] = []
    with Worker() as worker:
        judge = _Judge(worker, seconds)
        for given, place in reader.models.items():
            with located(str(place or "")):
                judge.refuse_if_invalid(given)
        for done, statement in enumerate(statements):
            if progress is not None:
                progress(f"{statement.file}:{statement.chain.signs[0].line}", done, len(statements))
            equations += judge.equations(statement)
    notes = starter(reader.headings if model is None else [], judge.unknown, paths[0].suffix.lower() in _LATEX)
    return Findings(tuple(equations), notes, tuple(dict.fromkeys(warnings)))


def _build(model: Model) -> None:
    system_of(model)


class _Judge:
    """Puts each question to the worker, within its budget."""

    def __init__(self, worker: Worker, seconds: float) -> None:
        self._worker, self._seconds, self._failed_repairs = worker, seconds, 0
        self.unknown: list[Nodes] = []

    def refuse_if_invalid(self, model: Model) -> None:
        if isinstance(model, tuple):
            with suppress(OutOfTime):  # Each of its formulas will say so.
                self._worker.call(self._seconds, _build, model)

    def equations(self, statement: Statement) -> Iterator[Equation]:
        signs, sides, previous = statement.chain.signs, statement.chain.sides, ""
        lines = {sign.line for sign in signs if sign.text == "="}
        for step, sign in enumerate(signs):
            if sign.text != "=" and sign.line in lines:
                previous = ""
                continue
            found = _without_algebra(statement, sign.text, sides[step : step + 2]) or self._judgement(statement, step)
            self.unknown += found.unknown
            yield Equation(
                statement.file,
                sign.line,
                shown(sides[step]),
                shown(sides[step + 1]),
                found.verdict,
                found.reason,
                sign.text,
                found.counterexample,
                found.derived,
                self._repair(statement, step, previous) if found.verdict == "refuted" else None,
            )
            previous = found.verdict

    def _judgement(self, statement: Statement, step: int) -> Judgement:
        try:
            return self._worker.call(self._seconds, judged, statement, step)
        except (OutOfTime, RecursionError, MemoryError):
            return Judgement("undecided", f"symq did not finish within its budget of {self._seconds:g} seconds")
        except SymqError:
            raise
        except Exception as error:
            return Judgement("undecided", f"this is a fault in symq ({type(error).__name__}: {str(error)[:200]})")

    def _repair(self, statement: Statement, step: int, previous: str) -> str | None:
        """A side that the step before proved is right, and one that it refuted is the likelier to be wrong."""
        sides = {"proved": (step + 1,), "refuted": (step, step + 1)}.get(previous, (step + 1, step))
        # Searches that fail shorten the later ones, or a document full of errors would be slow.
        allowed = self._seconds * _REPAIR_SHARE * min(1, 2 / (self._failed_repairs + 1))
        try:
            found = self._worker.call(self._seconds, repair, statement, step, sides, allowed)
        except Exception:  # The refutation stands without a repair.
            found = None
        self._failed_repairs += found is None
        return found


def _without_algebra(statement: Statement, sign: str, sides: list[Nodes]) -> Judgement | None:
    if statement.is_skipped:
        return Judgement("unchecked", "a note skips it")
    if sign != "=":
        return Judgement("unchecked", f"it is {_KINDS.get(sign, 'no equation')}")
    if statement.chain.flaw or not all(sides):
        return Judgement("unchecked", statement.chain.flaw or "one side is missing")
    return None
