"""Long formulas made to fit a width: sums are broken, and what cannot be broken gets a name of its own."""

import re
from collections import Counter
from collections.abc import Iterator
from functools import lru_cache
from itertools import count

import sympy as sp

from symq.algebra.core import nodes
from symq.algebra.core.nodes import Expr
from symq.printers.arrange import Piece
from symq.printers.latex import LatexPrinter

_TOKEN = re.compile(r"\\(?:begin|end)\{\w+\}|\\[A-Za-z]+|\\.|\S")
# Widths in points at 10 pt Computer Modern, rounded up, with the space that TeX puts around operators.
_WIDTHS = {
    **dict.fromkeys("0123456789/*", 5.0),
    **dict.fromkeys("()[]!|.'", 3.9),
    **dict.fromkeys("mwMW", 10.9),
    **dict.fromkeys("+-", 12.3),
    **dict.fromkeys(("=", "<", ">", r"\le", r"\ge", r"\ne", r"\approx", r"\in", r"\times"), 13.4),
    **dict.fromkeys((r"\mathrm", r"\mathit", r"\text", r"\hat", r"\mathcal", r"\mathbf", r"\displaystyle"), 0.0),
    **dict.fromkeys(
        (r"\exp", r"\sin", r"\cos", r"\tan", r"\min", r"\max", r"\sinh", r"\cosh", r"\tanh", r"\sum"), 21.0
    ),
    r"\left": 5.6,
    r"\right": 5.6,
    r"\sqrt": 10.5,
    r"\int": 12.0,
    r"\ln": 10.0,
    r"\quad": 10.0,
    r"\infty": 10.0,
    ",": 4.5,
    r"\,": 1.7,
    r"\cdot": 7.3,
    r"\prime": 3.0,
    r"\operatorname": 3.4,
    r"\colon": 8.0,
    r"\mid": 8.4,
}
_SCRIPT = 0.82
_REPEATED_WIDTH = 45.0
INDENT = 12.0


def _atom(tokens: Iterator[str], token: str) -> float:
    if token == "{":
        return _run(tokens, "}")[0]
    if token in (r"\frac", r"\binom"):
        parts = [_atom(tokens, next(tokens, "")) for _ in range(2)]
        return max(parts) + (2.4 if token == r"\frac" else 16)
    if token == r"\begin{cases}":
        columns, end = [0.0, 0.0], ""
        while end not in (r"\end{cases}", None):
            column = int(end == "&")
            size, end = _run(tokens, "&", r"\\", r"\end{cases}")  # type: ignore[assignment]
            columns[column] = max(columns[column], size)
        return sum(columns) + 28
    return _WIDTHS.get(token, 8.6 if token[-1:].isupper() or token[1:2].isupper() else 5.9)


def _run(tokens: Iterator[str], *ends: str) -> tuple[float, str | None]:
    total, under = 0.0, None
    for token in tokens:
        if token in ends:
            return total, token
        if token in "^_":
            size = _SCRIPT * _atom(tokens, next(tokens, "")) + 0.6
            total += size if under is None else max(size - under, 0)
            under = size if under is None else max(size, under)
        else:
            total += _atom(tokens, token)
            under = 14.0 if token == r"\sum" else None
    return total, None


@lru_cache(maxsize=8192)
def width_of(latex: str) -> float:
    """An estimate from above of the width in points."""
    return _run(iter(_TOKEN.findall(latex)))[0]


def packed(pieces: list[str], width: float) -> list[str]:
    lines, used = [pieces[0]], width_of(pieces[0])
    for piece in pieces[1:]:
        used += width_of(piece)
        if used <= width:
            lines[-1] += " " + piece
        else:
            lines.append(piece)
            used = INDENT + width_of(piece)
    return lines


class Breaker:
    """`pieces` collects the names that it introduces, each with the expression that it stands for."""

    def __init__(self, printer: LatexPrinter, width: float | None, numbers: Iterator[int] | None = None) -> None:
        self._print, self.width = printer, width
        self.pieces: list[tuple[Expr, Expr]] = []
        self._names: dict[Expr, Expr] = {}
        letter = next(
            (c for c in "PQXYZ" if not any(re.fullmatch(rf"{c}\d*", name) for name in printer.taken)), "Piece"
        )
        self._fresh = (f"{letter}{k}" for k in numbers or count(1))
        self._variables: set[Expr] = set()

    def lines(self, expr: Expr, room: float, main: Expr = None) -> list[str]:
        """The expression as lines no wider than `room`."""
        if self.width is None or width_of(self._print(expr, main)) <= room:
            return [self._print(expr, main)]
        self._variables |= {main} - {None}
        for part in nodes.walk(expr):
            self._variables |= set(
                part.variables if isinstance(part, sp.Lambda | sp.Sum | sp.Product | sp.Integral) else ()
            )
        expr = self._without_repeats(expr.xreplace({old: new for old, new in self._names.items() if old != expr}))
        if width_of(self._print(expr, main)) <= room:
            return [self._print(expr, main)]
        if expr.is_Integer:
            return packed(_digit_groups(self._print(expr), room), room)
        limit = room - INDENT - width_of("+")
        if not expr.is_Add:
            return [self._print(self._narrowed(expr, room), main)]
        return packed(
            self._print.signed_terms(expr.func(*(self._narrowed(term, limit) for term in expr.args)), main), room
        )

    def _size(self, expr: Expr) -> float:
        return width_of(self._print(expr))

    def _named(self, part: Expr) -> Expr:
        if part not in self._names:
            arguments = sorted(part.free_symbols & self._variables, key=str)
            name = next(self._fresh)
            self._names[part] = sp.Function(name, is_piece=True)(*arguments) if arguments else Piece(name)
            self.pieces.append((self._names[part], part))
        return self._names[part]

    def _without_repeats(self, expr: Expr) -> Expr:
        uses = Counter(
            arg
            for part in nodes.walk(expr)
            for arg in part.args
            if arg.is_Add or (arg.is_Function and not arg.func.__name__[0].isupper())
        )
        repeated = [part for part, n in uses.items() if n > 1 and self._size(part) * (n - 1) > 2 * _REPEATED_WIDTH]
        repeated = [part for part in repeated if self._size(part) > _REPEATED_WIDTH and not isinstance(part, sp.exp)]
        outermost = [part for part in repeated if not any(other != part and other.has(part) for other in repeated)]
        return _swapped(expr, {part: self._named(part) for part in outermost})

    def _narrowed(self, expr: Expr, room: float) -> Expr:
        """Name the widest part, again and again, until the expression fits."""
        while self._size(expr) > room:
            parts = [part for part in _parts(expr) if self._size(part) > 30]
            if expr.is_Mul and (not parts or self._size(max(parts, key=self._size)) < room / 4):
                rest = sorted(expr.args, key=self._size)
                narrower = sp.Mul(*rest[: len(rest) // 2]) * self._named(sp.Mul(*rest[len(rest) // 2 :]))
            elif parts:
                widest = max(parts, key=self._size)
                narrower = _swapped(expr, {widest: self._named(widest)})
            else:
                break
            if self._size(narrower) >= self._size(expr) and not parts and len(expr.args) <= 2:
                break
            expr = narrower
        return expr


def _swapped(expr: Expr, names: dict[Expr, Expr]) -> Expr:
    """Like xreplace, but it also finds a long whole number inside a fraction."""
    if expr in names:
        return names[expr]
    if (expr.is_Rational and not expr.is_Integer) or (expr.is_Integer and expr < 0):
        top, bottom = (names.get(sp.Integer(part), sp.Integer(part)) for part in (abs(expr.p), expr.q))
        return sp.sign(expr) * top / bottom
    if not expr.args or not names or isinstance(expr, sp.CRootOf):
        return expr
    args = [_swapped(arg, names) for arg in expr.args]
    return expr if args == list(expr.args) else expr.func(*args)


def _parts(expr: Expr) -> Iterator[Expr]:
    """The outermost proper parts that are worth a name."""
    if expr.is_Rational:
        yield from (sp.Integer(n) for n in (abs(expr.p), expr.q) if n != expr)
    for arg in () if isinstance(expr, sp.CRootOf) else expr.args:
        is_whole = arg.is_Add or (arg.is_Mul and not expr.is_Mul) or (arg.is_Integer and arg > 0)
        if is_whole or (
            expr.is_Mul
            and not arg.is_Atom
            and not arg.is_Pow
            and len(list(nodes.walk(arg))) > 3
            and not any(_parts(arg))
        ):
            yield arg
        else:
            yield from _parts(arg)


def _digit_groups(digits: str, room: float) -> list[str]:
    sign, digits = digits[: digits[0] == "-"], digits.lstrip("-")
    size = max(int((room - 70) / 5), 5)
    groups = [(digits[max(end - size, 0) : end].lstrip("0"), len(digits) - end) for end in range(len(digits), 0, -size)]
    terms = [group + (rf" \cdot 10^{{{shift}}}" if shift else "") for group, shift in reversed(groups) if group]
    return [sign + terms[0], *(f"{sign or '+'} {term}" for term in terms[1:])]
