"""The notes with which `symq check` reads a report back: its model, and what each of its letters means."""

import re
import shlex
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress

from symq.common.names import spoken
from symq.description.options import OWN_KEYS
from symq.errors import SymqError
from symq.laws import General
from symq.printers.latex import starred
from symq.printers.text import plain_text
from symq.render.latex.typeset import Sheet, Typesetter
from symq.render.reasoning.derivations import step_typesetter
from symq.results.definitions import Definition
from symq.results.formula import Formula
from symq.results.step import Step
from symq.systems.base import System
from symq.systems.queue import Queue

_ARGUMENTS = r"(?:\((?:[^()]|\((?:[^()]|\((?:[^()]|\([^()]*\))*\))*\))*\))?"
_REFERENCE = re.compile(rf"(?<![\w.])(?=((\w+){_ARGUMENTS}(?:\.[^\W\d]\w*{_ARGUMENTS})*))")
_STATISTIC = re.compile(rf"(.+)\.(mean|variance|moment|cdf|sf|pmf|pgf|finite_probability|lst){_ARGUMENTS}")
_HAS_OWN_NOTATION = re.compile(r"joint|at_time|given_")
_SPECIAL_FUNCTIONS = {
    r"\Gamma(": [(r"\Gamma(x)", "gamma(x)"), (r"\Gamma(a, x)", "uppergamma(a, x)")],
    r"\pi": [(r"\pi", "pi")],
    "W_{0}(": [("W_{0}(x)", "lambertw(x)")],
    **{f"I_{{{order}}}(": [("I_{n}(x)", "besseli(n, x)")] for order in "01nk"},
    r"\gamma(": [(r"\gamma(a, x)", "lowergamma(a, x)")],
    "{expint}(": [(r"\mathrm{expint}(a, x)", "expint(a, x)")],
}
_LINE = 100

Entries = dict[str, str]


def model_words(system: System) -> str:
    """The system in the words of the command line, or "none" if they cannot say it."""
    if isinstance(system, Queue):
        pairs = [(key.replace("_", "-"), text) for key, text in system._model.texts.items()]
    else:
        flags = {name: own.flag for key, own in OWN_KEYS.items() for name in (key, own.flag)}
        pairs = []
        for key, role, text, _ in system._description:
            if role.startswith("law "):
                pairs.append(("law", f"{key}={text}"))
            elif key not in flags:
                return "none"
            else:
                pairs += [(flags[key], piece) for piece in (text.split(", ") if key == "unknowns" else [text])]
    return " ".join(f"--{flag} {shlex.quote(' '.join(spoken(text).split()))}" for flag, text in pairs)


def _of_quantities(typesetter: Typesetter, system: System, text: str) -> Iterator[tuple[str, str]]:
    def written(reference: str) -> str:
        # A letter depends on the variables of the whole text, which it must not resemble.
        return typesetter.notation.pieces(f"{reference} = {text}")[0]

    for reference, head in _REFERENCE.findall(text):
        record = system._quantities.get(head)
        is_variable = reference == head and (record is None or record.kind != "number" or record.arguments is not None)
        if (record is None and not reference.startswith("q.")) or is_variable or reference in typesetter.printer.taken:
            continue
        statistic = _STATISTIC.fullmatch(reference)
        if renamed := typesetter.printer.names.get(reference):
            yield renamed, reference
        elif record is not None and record.arguments is None and re.fullmatch(rf"\w+{_ARGUMENTS}", reference):
            if reference == head:
                yield written(head), head
            elif record.kind == "count":
                yield f"{typesetter.printer.symbol(head)}(z)", f"{head}.pgf(z)"
            else:
                yield starred(typesetter.printer.symbol(head), 0) + "(s)", f"{head}.lst(s)"
        elif statistic is None or _HAS_OWN_NOTATION.search(reference):
            yield written(reference), reference
        elif statistic[2] == "lst":
            yield written(f"{statistic[1]}.lst(s)"), f"{statistic[1]}.lst(s)"
        else:
            yield written(f"{statistic[1]}.mean").removeprefix(r"\mathrm{E}[").removesuffix("]"), statistic[1]


def _of_laws(typesetter: Typesetter, system: System, latex: str) -> Iterator[tuple[str, str]]:
    """Transforms that are written by their usual letters, and the moments of unspecified laws."""
    printer = typesetter.printer
    for key, law in system._laws.items():
        letters = [law.name] if isinstance(law, General) else {"arrival": ["G", "A"], "service": ["B"]}.get(key, [])
        for letter in letters:
            if starred(printer.symbol(letter), 0)[:-1] in latex:
                yield starred(printer.symbol(letter), 0) + "(s)", f"{key}.lst(s)"
            elif key == "batch":
                yield f"{printer.symbol(letter)}(z)", "batch.pgf(z)"
        for name in sorted(printer.taken) if isinstance(law, General) else ():
            if order := re.fullmatch(rf"{letters[0].lower()}_?(\d+)", name):
                if (symbol := printer.symbol(name)).startswith(r"\mathrm{E}["):
                    yield re.sub(r"(\^\{\d+\})?\]$", "", symbol.removeprefix(r"\mathrm{E}[")), key
                else:
                    yield symbol, f"{key}.moment({order[1]})"


def _of_root(definition: Definition, formulas: Sequence[Formula], system: System) -> str | None:
    name = definition.node.name
    record = system._quantities.get({"rho": "load"}.get(name, name))
    if record is not None and record.kind == "number" and record.arguments is None:
        with suppress(SymqError):
            quantity = "load" if name == "rho" else f"q.{name}"
            if definition.node in (d.node for d in system.derive(quantity).where) or name in ("rho", "sigma"):
                return quantity
    for formula in formulas:
        for own in formula.where if formula.label else ():
            if own.node == definition.node:
                return f"symbol({own.symbol.name}, {formula.label})"
    return None


class ReportNotes:
    """Gives, for each part of a report in turn, the notes that differ from those in force."""

    def __init__(self, system: System) -> None:
        self._system, self._model = system, ""
        self._given: Entries = {}

    def for_results(self, typesetter: Typesetter, sheet: Sheet) -> list[str]:
        formulas = [item.formula for item in typesetter.results.items]
        return self._notes(self._system, typesetter, sheet, [f.label for f in formulas if f.label], formulas)

    def for_step(self, step: Step, sheet: Sheet, names: dict[str, str]) -> list[str]:
        """A step for any law is checked in the model with that law unspecified."""
        if step._sums is not None or step._left_latex is not None:
            return ["symq skip"] * bool(sheet.rows)  # Its unknowns are its own, and no quantities.
        subjects = [x for x in step._shown._subjects if isinstance(x, System) and step._general is not None]
        texts = [side for side in (step._left, step._right) if isinstance(side, str) and side != "result"]
        system = subjects[0] if subjects else self._system
        notes = self._notes(system, step_typesetter(step, names), sheet, texts, [step._shown])
        if isinstance(step._right, str) and ".pmf(" in step._right:
            # A balance equation holds over a range, which only its sentence states.
            ranges = [plain_text(condition) for condition in step.sides[0].conditions if condition.is_Relational]
            notes += [f"symq assume: {'; '.join(ranges)}"] * bool(ranges)
        return notes

    def _notes(
        self, system: System, typesetter: Typesetter, sheet: Sheet, texts: Iterable[str], formulas: Sequence[Formula]
    ) -> list[str]:
        defined = [row for clause in sheet.clauses for row in clause.rows]
        latex = " ".join(piece for row in (*sheet.rows, *defined) for piece in (row.left, *row.lines)).replace(
            r"\left", ""
        )
        printer = typesetter.printer
        entries: Entries = {row.left: f"${' '.join(row.lines)}$" for row in defined if row.left}
        entries |= (pair for sign, pairs in _SPECIAL_FUNCTIONS.items() if sign in latex for pair in pairs)
        entries |= _of_laws(typesetter, system, latex)
        entries |= {
            printer.symbol(x.name): spoken(x.name) for x in system._symbols if _needs_a_note(x.name, typesetter)
        }
        for definition in (*(d for f in formulas for d in f.where), *typesetter.results.where):
            if meaning := _of_root(definition, formulas, system):
                entries[printer(definition.symbol)] = meaning
        for text in texts:
            entries |= _of_quantities(typesetter, system, text)
        new = {key: meaning for key, meaning in entries.items() if self._given.get(key, _USUAL.get(key)) != meaning}
        model, self._model = self._model, model_words(system)
        self._given |= new
        return [f"symq model: {self._model}"] * (model != self._model) + _lets(new)


_USUAL = {r"\rho": "load"}


def _needs_a_note(name: str, typesetter: Typesetter) -> bool:
    """A parameter that was renamed, or whose name is a word."""
    symbol = typesetter.printer.symbol(name)
    return not symbol.startswith(r"\mathrm{E}[") and (
        name in typesetter.printer.names or symbol.startswith((r"\mathit", r"\text", r"\hat"))
    )


def _lets(entries: Entries) -> list[str]:
    lines: list[str] = []
    for key, meaning in entries.items():
        entry = " ".join(f"{key} = {meaning}".split())
        if lines and len(lines[-1]) + len(entry) < _LINE:
            lines[-1] += f"; {entry}"
        else:
            lines.append(f"symq let: {entry}")
    return lines
