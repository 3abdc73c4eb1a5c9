"""What each symbol of a result means, and how that is said in text."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace

import sympy as sp

from symq.algebra.core import nodes
from symq.algebra.core.nodes import Expr
from symq.printers.arrange import equation_sides
from symq.printers.base import Printer
from symq.printers.text import TextPrinter, plain_text
from symq.results.families import grouped

_SCREEN_WIDTH, _SCREEN_HEIGHT = 100, 30
PLACES = {-1: "with negative real part", 0: "inside the unit circle", 1: "with positive real part"}


@dataclass(frozen=True)
class Definition:
    """What one symbol of a result means. `equation` is zero, and `selection` says which solution is meant."""

    symbol: Expr
    equation: Expr
    selection: str
    abbreviates: Expr = None
    """For an abbreviation, the expression that it stands for."""
    interval: tuple[Expr, Expr] | None = None
    """For a real root, the interval in which the equation turns from negative to positive."""
    interior: bool = True
    """Whether the ends of that interval are excluded."""
    rank: int | None = None
    """For a root of a polynomial, its place from 0 among all roots, by real and then imaginary part."""
    side: int = 0
    """For such a root, the sign of its real part; or 0 for one of the roots inside the unit circle."""
    node: Expr = field(default=None, repr=False, compare=False)
    call: Expr = field(default=None, repr=False, compare=False)
    """What readers see for the symbol, if it stands for a call such as K″(ν)."""

    @property
    def is_largest(self) -> bool:
        """For a root in a closed interval: whether it is the largest there, as the one near the upper end is."""
        return bool(self.node.disc and self.node.disc[1] != 0)

    @property
    def is_complex(self) -> bool:
        return self.interval is not None and nodes.has_i(self.node)

    def mapped(self, image: Callable[[Expr], Expr]) -> "Definition":
        """The same with `image` applied to each of its expressions."""
        ends = self.interval and (image(self.interval[0]), image(self.interval[1]))
        return replace(self, equation=image(self.equation), abbreviates=image(self.abbreviates), interval=ends)

    def __str__(self) -> str:
        return definition_text(self)


def selection_text(definition: Definition, printer: Printer | None = None) -> str:
    write, symbol = printer or Printer(), definition.symbol
    if definition.interval is None:
        place = {-1: "re({}) < 0", 0: "abs({}) < 1", 1: "re({}) > 0"}[definition.side].format(write(symbol))
        return f"{place}: root {(definition.rank or 0) + 1}, by rising real and then imaginary part"
    low, high = definition.interval
    if definition.interior:
        return f"{write(low)} < {write(symbol)}" + (f" < {write(high)}" if high is not sp.oo else "")
    if definition.is_complex:
        return f"abs({write(symbol - definition.node.disc[1])}) <= {write(high)}"
    which = "largest" if definition.is_largest else "least"
    return f"{write(low)} <= {write(symbol)} <= {write(high)}, the {which} such root"


def definition_text(definition: Definition, printer: TextPrinter | None = None) -> str:
    symbol, write = definition.symbol, printer or TextPrinter()
    if definition.abbreviates is not None:
        return f"{write(symbol)} = {write(definition.abbreviates)}"
    left, right = equation_sides(definition.equation, symbol)
    equation = f"{write(left, symbol)} = {write(right)}"
    return f"{write(symbol)} solves {equation}, with {selection_text(definition, write)}"


def _family_text(family: Sequence[Definition]) -> str:
    """Formulas are symmetric in the roots on one side, so no rank needs stating."""
    first, write = family[0], TextPrinter()
    if first.abbreviates is not None or first.interval is not None:
        return str(first)
    symbols = [write(definition.symbol) for definition in family]
    listed = ", ".join(symbols if len(symbols) <= 3 else [symbols[0], "...", symbols[-1]])
    x = next(sp.Symbol(name) for name in ("s" if first.side else "z", "x", "u", "zeta") if not _has(first, name))
    left, right = equation_sides(nodes.replace(first.equation, {first.symbol: x}), x)
    are = "are the roots" if family[1:] else "is the root"
    return f"{listed} {are} {PLACES[first.side]} of {write(left, x)} = {write(right)}"


def _has(definition: Definition, name: str) -> bool:
    return any(symbol.name == name for symbol in definition.equation.free_symbols)


def is_past_a_screen(lines: Iterable[str]) -> bool:
    return sum(1 + len(line) // _SCREEN_WIDTH for line in lines) > _SCREEN_HEIGHT


def clauses(where: Sequence[Definition], conditions: Iterable[Expr], notes: Sequence[str] | None = None) -> list[str]:
    """The lines under a formula. `notes` follow the definitions, one each."""
    texts = map("{}{}".format, where, notes) if notes else map(_family_text, grouped(where))
    lines = [f"  {'where' if i == 0 else '     '} {text}" for i, text in enumerate(texts)]
    stated = " and ".join(map(plain_text, conditions))
    return [*lines, f"  for   {stated}"] if stated else lines
