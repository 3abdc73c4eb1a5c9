"""Each chain of a document, with the notes in force and what the text around it says."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

from symq.errors import InputError, located, suggestion
from symq.manuscripts.reading import prose
from symq.manuscripts.reading.chains import Chain, chains_of, is_range
from symq.manuscripts.reading.layout import laid_out
from symq.manuscripts.reading.nodes import Node, Nodes, shown
from symq.manuscripts.reading.notes import (
    Entry,
    Meaning,
    Model,
    assumptions_of,
    entries_of,
    model_of,
    refuse_if_misspelt,
)
from symq.manuscripts.reading.spellings import OPERATORS, RELATIONS
from symq.manuscripts.reading.tokens import KEYWORDS, Heading, Mathematics, Note, Part, Place, Prose, Token

_MOST_HINTS = 8
_LONGEST_LEAD = 1000
_LOAD = (Node("\\rho"),)


@dataclass
class Statement:
    chain: Chain
    file: str
    model: Model
    glossary: tuple[Entry, ...]
    assumed: tuple[Meaning, ...] = ()
    is_skipped: bool = False
    is_worked: bool = False
    """Whether its section gives numbers, as an example does."""
    has_unit: bool = False
    hints: tuple[Nodes, ...] = ()
    """Conditions that stand near it, and may or may not be meant for it."""
    lead: str = ""
    """The sentence that leads to it, and the one before."""
    loads: list[Nodes] = field(default_factory=list)
    """What the document says that ρ is."""


@dataclass
class _Formula:
    source: Mathematics
    chains: list[Chain]
    conditions: list[Nodes]
    text: str
    before: str
    after: str = ""
    is_condition: bool = False

    @cached_property
    def hints(self) -> list[Nodes]:
        settings = (c.nodes for c in self.chains if self.is_condition or is_range(c.nodes) or _sets_a_letter(c))
        return [*self.conditions, *settings][: 2 * _MOST_HINTS]


def _sets_a_letter(chain: Chain) -> bool:
    first, last = chain.sides[0], chain.sides[-1]
    return len(first) in (1, 2) and first[0].text.islower() and 0 < len(last) <= 3 and first[-1].text != "("


def _formula(source: Mathematics, before: str) -> _Formula:
    try:
        nodes = laid_out(source.tokens)
    except InputError as error:
        signs = [Node("=", line=token.line) for token in source.tokens if token.text == "="][:1]
        return _Formula(source, [Chain((sign,), flaw=str(error)) for sign in signs], [], "", before)
    chains, conditions = chains_of(nodes)
    return _Formula(source, chains, conditions, shown(nodes).replace(" ", "") if len(nodes) < 12 else "", before)


def _first(source: Mathematics) -> str:
    skipped = (" ", "&", "\\quad", "\\qquad", "\\displaystyle")
    return next((x.text for x in source.tokens if x.text not in skipped and not x.text.startswith("\\begin")), "")


def _joined(parts: Iterable[Part]) -> list[Part]:
    """Prose in one piece, and with it formulas that were cut in two before a sign."""
    result: list[Part] = []
    for part in parts:
        last = result[-1] if result else None
        if isinstance(part, Prose) and isinstance(last, Prose):
            result[-1] = Prose(last.text + part.text)
            continue
        earlier = result[-2] if len(result) > 1 and isinstance(last, Prose) and not last.text.strip() else None
        if isinstance(part, Mathematics) and isinstance(earlier, Mathematics) and _goes_on(earlier, part):
            tokens = (*earlier.tokens, Token("\\\\", part.place.line), Token(" ", 0), *part.tokens)
            result[-2:] = [earlier._replace(tokens=tokens, notes=earlier.notes + part.notes)]
        else:
            result.append(part)
    return result


def _goes_on(earlier: Mathematics, later: Mathematics) -> bool:
    last = next((x.text for x in reversed(earlier.tokens) if x.text != " "), "")
    infix = RELATIONS | OPERATORS | {"\\times"}
    is_negated = _first(later) == "-" and any(token.text == "=" for token in later.tokens)
    return earlier.place.file == later.place.file and (last in infix or (_first(later) in infix and not is_negated))


def _in_context(parts: Iterable[Part]) -> list[Heading | Note | _Formula]:
    items: list[Heading | Note | _Formula] = []
    last: _Formula | None = None
    before = ""
    for part in _joined(parts):
        if isinstance(part, Prose):
            before += part.text
            if last is not None:
                last.after = before
        elif isinstance(part, Mathematics):
            formula = _formula(part, before)
            is_listed = last is not None and last.is_condition and not part.is_display and prose.only_joins(before)
            formula.is_condition = is_listed or prose.introduces_a_condition(before)
            items.append(formula)
            last, before = formula, ""
        else:
            items.append(part)
            if isinstance(part, Heading):
                last, before = None, ""
    return items


def _neighbours(items: list[Heading | Note | _Formula], at: int, step: int) -> Iterator[_Formula]:
    for i in range(at + step, max(-1, min(len(items), at + 40 * step)), step):
        if isinstance(item := items[i], Heading):
            return
        if isinstance(item, _Formula):
            yield item


def _surroundings(items: list[Heading | Note | _Formula], at: int, formula: _Formula) -> tuple[str, list[Nodes]]:
    """The text of the formula's sentence and of the one before, and the conditions in them."""
    lead, hints = formula.before[-_LONGEST_LEAD:], list[Nodes]()
    for other in _neighbours(items, at, -1):
        if len(prose.sentences(lead.rstrip())) > 2:
            break
        lead = f"{other.before[-_LONGEST_LEAD:]}{other.text}{'. ' * other.source.is_display}{lead}"
        hints += other.hints
    gap = formula.after.lstrip()
    for other in _neighbours(items, at, 1):
        if len(prose.sentences(gap)) > 1 or other.source.is_display:
            break
        hints += other.hints
        gap = other.after
    return ". ".join(prose.sentences(lead.rstrip())[-2:]), hints


def _stated_range(items: list[Heading | Note | _Formula], at: int, formula: _Formula) -> list[Nodes]:
    """The conditions in "$p_n = …$ for $n ≥ 1$ and $ρ < 1$"."""
    conditions: list[Nodes] = []
    if next((x.text for x in reversed(formula.source.tokens) if x.text != " " and "\\end" not in x.text), "") == ".":
        return []
    for other in _neighbours(items, at, 1):
        is_linked = prose.only_joins(other.before) if conditions else prose.announces_a_range(other.before)
        if not is_linked or other.source.is_display or not other.hints or "or" in other.before.split():
            break
        conditions += other.hints
    return conditions


class Statements:
    """Walks through documents. `models` collects each model with the place that first gives it."""

    def __init__(self, model: Model, glossary: Iterable[Entry]) -> None:
        self._start = model, tuple(glossary)
        self.models: dict[Model, Place | None] = {model: None}
        self.headings: list[tuple[str, Place]] = []
        """The models that headings name, where no note gives one."""

    def of(self, parts: Iterable[Part]) -> list[Statement]:
        self._model, self._glossary = self._start
        self._assumed: list[Meaning] = []
        self._skips = self._is_worked = self._is_model_new = False
        self._named: tuple[str, Place] | None = None
        self._settings: list[Nodes] = []
        items, statements = _in_context(parts), list[Statement]()
        for at, item in enumerate(items):
            if isinstance(item, Note):
                self._obey(item)
            elif isinstance(item, Heading):
                self._enter(item)
            else:
                self._is_worked |= prose.gives_numbers(item.before)
                statements += self._of_formula(item, items, at)
        loads = [
            s.chain.sides[1] for s in statements if s.chain.sides[0] == _LOAD and s.chain.signs[0].text in "=\\equiv"
        ]
        loads = [load for load in dict.fromkeys(loads) if any(node.inside or node.is_letter for node in load)]
        return [replace(statement, loads=loads[:_MOST_HINTS]) for statement in statements]

    def _obey(self, note: Note) -> None:
        with located(str(note.place)):
            if note.keyword == "model":
                self._model = model_of(note.text, Path(note.place.file).parent)
                self.models.setdefault(self._model, note.place)
                self.headings = [heading for heading in self.headings if heading != self._named]
                self._named, self._is_model_new = None, True
            elif note.keyword in ("let", "free"):
                entries = {entry.key: entry for entry in entries_of(note)}
                for entry in entries.values():
                    refuse_if_misspelt(entry, self._model)
                self._glossary = (*(x for x in self._glossary if x.key not in entries), *entries.values())
            elif note.keyword == "assume":
                self._assumed += assumptions_of(note)
            elif note.keyword == "skip":
                self._skips = True
            else:
                raise InputError(f"there is no note {note.keyword[:40]}{suggestion(note.keyword, KEYWORDS)}")

    def _enter(self, heading: Heading) -> None:
        self._is_worked, self._settings = prose.gives_numbers(heading.text.lstrip("0123456789. ")), []
        named = prose.models_named(heading.text)
        given = dict(self._model).get("kendall") if isinstance(self._model, tuple) else None
        if given and set(prose.models_named(str(given))) & set(named):
            self._named = None
        elif named and not self._is_model_new:
            self._named = named[0], heading.place
            self.headings.append(self._named)
        self._is_model_new &= not named

    def _of_formula(self, formula: _Formula, items: list[Heading | Note | _Formula], at: int) -> Iterator[Statement]:
        inner = list(formula.source.notes)
        chains = [c for c in formula.chains if formula.source.is_display or not is_range(c.nodes)]
        if chains:
            lead, hints = _surroundings(items, at, formula)
            chains[-1].conditions += _stated_range(items, at, formula)
        for chain in chains:
            outer = self._assumed[:], self._skips
            while inner and inner[0].place.line < chain.signs[-1].line:
                self._obey(inner.pop(0))
            candidates = (*formula.hints, *hints, *reversed(self._settings[-_MOST_HINTS:]))
            near = [x for x in candidates if x not in (chain.nodes, *chain.conditions)]
            yield Statement(
                replace(chain, doubt=chain.doubt or self._doubt(formula, lead)),
                formula.source.place.file,
                self._model,
                self._glossary,
                tuple(self._assumed),
                self._skips,
                self._is_worked
                or prose.gives_numbers(prose.sentences(formula.after)[0][: 0 if formula.source.is_display else 200]),
                prose.starts_with_a_unit(formula.after),
                tuple(dict.fromkeys(near))[:_MOST_HINTS],
                lead,
            )
            self._assumed, self._skips = outer
            self._is_model_new = False
        numbered = [c.nodes for c in chains if _sets_a_letter(c) and c.sides[-1][0].is_number and len(c.sides[-1]) == 1]
        self._settings += [nodes for nodes in numbered if nodes[0].text[0] == "\\"]
        self._is_worked |= any(nodes[0].text[0] == "\\" for nodes in numbered)
        if chains and (formula.source.is_display or not formula.is_condition):
            self._assumed, self._skips = [], False
        for note in inner:
            self._obey(note)

    def _doubt(self, formula: _Formula, lead: str) -> str:
        if formula.is_condition:
            return "the words before it make it a condition, or an equation to solve"
        if prose.speaks_of_approximation(prose.sentences(lead)[-1]):
            return "the words before it speak of an approximation"
        if self._named is not None and self._model is not None:
            return f"the heading at line {self._named[1].line} names {self._named[0]}, and no model note follows it"
        return ""
