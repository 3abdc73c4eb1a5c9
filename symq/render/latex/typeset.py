"""Results laid out as lines of LaTeX, with their where clauses: what the templates receive."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import sympy as sp

from symq.algebra.core import nodes
from symq.algebra.core.nodes import Expr
from symq.common.names import canonical, spoken
from symq.errors import InputError, suggestion
from symq.laws import General
from symq.printers.arrange import equation_sides
from symq.printers.latex import LatexPrinter, number_latex
from symq.printers.text import plain_text
from symq.render.latex.breaking import Breaker, packed, width_of
from symq.render.latex.notation import Notation
from symq.render.results import Result, Results
from symq.results.definitions import PLACES, Definition
from symq.results.families import grouped

WIDTHS = {"one-column": 345.0, "two-column": 229.0}
_NARROWEST = 160.0
_EQUALS, _NUMBER = 18.0, 28.0
_MOST_DIGITS_SHOWN = 30


@dataclass
class Row:
    """`left`, `relation` and the first of `lines` make the first line of an equation."""

    left: str
    lines: list[str]
    relation: str = "="
    name: str | None = None
    text: str | None = None
    latex: str | None = None
    value: str | None = None
    numerical: bool = False
    conditions: list[str] = field(default_factory=list)


@dataclass
class Clause:
    """A sentence, as pieces that alternate between words and mathematics, and the equations that follow it."""

    sentence: list[str]
    rows: list[Row]


@dataclass
class Sheet:
    rows: list[Row]
    clauses: list[Clause]
    conditions: list[str]
    point: list[str]
    remarks: list[list[str]] = field(default_factory=list)
    """The conditions, the point and what is numerical, as sentences like that of a clause."""


def points_of(width: Any) -> float | None:
    if width is None:
        return None
    text = str(width).strip().lower().replace(" ", "-").replace("_", "-").removesuffix("s")
    text = {"onecolumn": "one-column", "twocolumn": "two-column", "one": "one-column", "two": "two-column"}.get(
        text, text
    )
    if text in WIDTHS:
        return WIDTHS[text]
    found = re.fullmatch(r"([0-9]+\.?[0-9]*)-?(pt|mm|cm|in)?", text)
    if not found:
        raise InputError(f"the width must be one-column, two-column or a length such as 12cm, not {str(width)[:40]!r}")
    points = float(found[1]) * {"mm": 2.845, "cm": 28.45, "in": 72.27}.get(found[2], 1)
    if points < _NARROWEST:
        raise InputError(f"the width must be at least {_NARROWEST:.0f}pt")
    return points


def checked_names(names: Mapping[Any, str], results: Results) -> dict[str, str]:
    transforms = set(_unspecified(results).values())
    known = {
        *results.names,
        *(d.symbol.name for d in results.shown_where),
        *results.quantities.keys(),
        *transforms,
        "rho",
        "eta",
        "sigma",
        *(item.label for item in results.items if item.label),
    }
    renamed = {}
    for name, latex in names.items():
        key = str(name) if str(name) in known or "." in str(name) else canonical(str(name))
        if key not in known:
            raise InputError(spoken(f"there is no symbol or quantity {name} to rename{suggestion(key, sorted(known))}"))
        if not isinstance(latex, str) or not latex.strip() or latex.count("{") != latex.count("}"):
            raise InputError(f"the new name for {name} must be LaTeX, with its braces paired")
        renamed[key] = latex
    return renamed


def _unspecified(results: Results) -> dict[str, str]:
    """The letter of each unspecified law, under the text that asks for the law."""
    laws = {key: law for system in results.systems for key, law in system._laws.items()}
    return {key: law.name for key, law in laws.items() if isinstance(law, General)}


def _generating(results: Results) -> set[str]:
    """The letters of unspecified batch sizes."""
    parts = nodes.walk(*(atom for item in results.items for atom in item.formula._value.atoms))
    own = {part.name for part in parts if isinstance(part, nodes.UnknownGenerating)}
    return own | {letter for key, letter in _unspecified(results).items() if key == "batch"}


class Typesetter:
    def __init__(
        self,
        results: Results,
        names: Mapping[Any, str] | None = None,
        width: Any = None,
        numbers: Iterator[int] | None = None,
    ) -> None:
        """Typesetters that share their `numbers` never give two parts of formulas the same name."""
        self.results, self.width = results, points_of(width)
        self.printer = LatexPrinter(results.names, checked_names(names or {}, results))
        self.printer.generating = _generating(results)
        self.notation = Notation(self.printer, _unspecified(results), results.quantities)
        self._breaker = Breaker(self.printer, self.width, numbers)

    def _room(self, lefts: Iterable[str], reserved: float) -> float:
        return (self.width or 0) - max(map(width_of, lefts), default=0) - _EQUALS - reserved

    def sheet(self, reserved: float = _NUMBER) -> Sheet:
        """`reserved` is the width beside the equations, such as that of their numbers."""
        items = self.results.items
        lefts = [self.notation(item.label) if item.label else "" for item in items]
        fitting = [left for left in lefts if self.width is None or width_of(left) < 0.4 * self.width]
        room = self._room(fitting, reserved)
        rows = [self._row(item, left, left in fitting, room) for item, left in zip(items, lefts, strict=True)]
        stated = [item for item in items if item.expr not in [d.symbol for d in item.where]]
        where = [d for d in self.results.shown_where if not any(self.results.defines(item, d) for item in stated)]
        conditions = [self.printer(c) for c in self.results.shared_conditions]
        point = [f"{self.printer(s)} = {self.printer(x.expr)}" for s, x in self.results.point.items()]
        remarks = list(_remarks(rows, conditions, point))
        return Sheet([row for row in rows if row.lines], self.clauses(where), conditions, point, remarks)

    def _row(self, item: Result, left: str, fits: bool, room: float) -> Row:
        is_own_name = item.expr is not None and self.printer(item.expr) == left
        if is_own_name and item.expr not in [d.symbol for d in item.where]:
            left, is_own_name = "", False
        lines = [] if item.expr is None or is_own_name else self._breaker.lines(item.shown.expr, room)
        row = Row(left, lines, "=" if left else "", item.label, numerical=item.expr is None)
        if item.expr is not None:
            row.text, row.latex = plain_text(item.shown.expr), self.printer(item.shown.expr)
        row.conditions = [self.printer(c) for c in item.conditions if c not in self.results.shared_conditions]
        row.value = item.value and number_latex(item.value)
        if row.value and item.needs_value:
            digits = [row.value] if self.width is None else _broken_digits(row.value, room)
            if not lines:
                row.relation, row.lines = r"\approx", digits
            elif self.width is None or (len(lines) == 1 and width_of(rf"{lines[0]} \approx {row.value}") <= room):
                row.lines = [rf"{lines[0]} \approx {row.value}"]
            else:
                row.lines = [*lines, rf"\approx {digits[0]}", *digits[1:]]
        elif item.expr is None:
            row.relation, row.lines = "", [r"\text{ has no closed form}"]
        if row.lines and not fits:
            head = packed(self.notation.pieces(item.label or ""), room)
            row.left, row.lines, row.relation = "", [*head, f"{row.relation} {row.lines[0]}", *row.lines[1:]], ""
        return row

    def clauses(self, where: Iterable[Definition]) -> list[Clause]:
        """Abbreviations first, then the roots; last the names for parts of long formulas, which those add to."""
        where = list(where)
        roots = [d for d in where if d.abbreviates is None]
        clauses = [self._root_clause(family) for family in grouped(roots)]
        pending = [(d.symbol, d.abbreviates) for d in where if d.abbreviates is not None]
        rows, done = [], 0
        room = self._room([r"P_{100}(x)", *(self.printer(symbol) for symbol, _ in pending)], 6)
        while pending or done < len(self._breaker.pieces):
            pending, done = pending + self._breaker.pieces[done:], len(self._breaker.pieces)
            symbol, expr = pending.pop(0)
            main = (
                symbol.args[0]
                if symbol.is_Function and len(symbol.args) == 1 and expr.is_polynomial(symbol.args[0])
                else None
            )
            rows.append(Row(self.printer(symbol), self._breaker.lines(expr, room, main)))
        self._breaker.pieces.clear()
        return ([Clause([""], rows)] if rows else []) + clauses

    def _root_clause(self, group: list[Definition]) -> Clause:
        first, write = group[0], self.printer
        symbols = [write(d.symbol) for d in group]
        if first.interval is None:
            x = next(
                sp.Symbol(name) for name in ("s" if first.side else "z", *"xzu", "zeta") if name not in write.taken
            )
            equation = nodes.replace(first.equation, {first.symbol: x})
            listed = ", ".join(symbols if len(symbols) <= 3 else [symbols[0], r"\dots", symbols[-1]])
            sentence = [
                "",
                listed,
                f" {'is the root' if len(group) == 1 else 'are the roots'} {PLACES[first.side]} of",
            ]
            return Clause(sentence, [self._equation(*equation_sides(equation, x), x)])
        low, high = map(write, first.interval)
        if first.interior:
            sentence = ["", symbols[0], " is the root in ", write.bracketed(f"{low}, {high}"), " of"]
        else:
            which = "largest" if first.is_largest else "least"
            sentence = ["", symbols[0], f" is the {which} root in ", write.bracketed(f"{low}, {high}", "[", "]"), " of"]
            if first.is_complex:
                centre = first.node.disc[1]
                sentence[2:4] = [
                    " is the root with ",
                    rf"{write(sp.Abs(first.symbol - centre, evaluate=False))} \le {high}",
                ]
        return Clause(sentence, [self._equation(*equation_sides(first.equation, first.symbol), first.symbol)])

    def _equation(self, left: Expr, right: Expr, symbol: Expr) -> Row:
        if left == symbol:
            return Row(self.printer(left), self._breaker.lines(right, self._room([self.printer(left)], 6)))
        *lines, last = self._breaker.lines(left, self._room([], 12), symbol)
        return Row("", [*lines, f"{last} = {self.printer(right)}"], "")


def _listed(opening: list[str], formulas: list[str], joint: str) -> list[str]:
    return [*opening, *[piece for formula in formulas for piece in (formula, joint)][:-1], "."]


def _remarks(rows: list[Row], conditions: list[str], point: list[str]) -> Iterator[list[str]]:
    if conditions:
        yield _listed(["This holds for "], conditions, " and ")
    for needed in dict.fromkeys(tuple(row.conditions) for row in rows if row.conditions):
        lefts = [row.left or r"\text{the result}" for row in rows if tuple(row.conditions) == needed]
        opening = _listed(["The formulas for " if lefts[1:] else "The formula for "], lefts, ", ")[:-1]
        yield _listed([*opening, " need " if lefts[1:] else " needs "], list(needed), " and ")
    if point and any(row.value for row in rows):
        yield _listed(["The values are at "], point, ", ")
    for row in rows:
        if row.numerical and row.value:
            yield ["", row.left, " is computed numerically."] if row.left else ["The value is computed numerically."]


def _broken_digits(value: str, room: float) -> list[str]:
    size = max(int((room - 30) / 5), _MOST_DIGITS_SHOWN // 3)
    pieces = [
        piece
        for part in value.split(" ")
        for piece in (re.findall(rf".{{1,{size}}}", part) if re.fullmatch(r"[-\d.]+", part) else [part])
    ]
    return packed(pieces, room - _EQUALS)
