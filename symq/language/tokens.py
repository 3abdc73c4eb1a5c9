"""Plain text and LaTeX, cut into the one set of tokens that the grammar reads."""

import re
import unicodedata
from collections.abc import Iterator
from typing import NamedTuple

from symq.common import limits
from symq.common.names import LETTER_OF, canonical
from symq.errors import InputError, suggestion


class Piece(NamedTuple):
    kind: str
    text: str
    position: int


class Vocabulary(NamedTuple):
    """What decides whether `a(b)` is a call or a product, and whether LaTeX's `ab` is one name or two."""

    parameters: frozenset[str] = frozenset()
    words: frozenset[str] = frozenset()
    transforms: frozenset[str] = frozenset()
    verbatim: frozenset[str] = frozenset()
    """Quantities whose arguments are in a language of their own."""


def misread(text: str, position: int, problem: str) -> InputError:
    """An error that points at the place."""
    start = max(position - 40, 0)
    shown = "".join(c if c.isprintable() else " " for c in text[start : position + 40])
    lead = "..." * (start > 0)
    return InputError(
        f"{problem}\n  {lead}{shown}{'...' * (len(text) > position + 40)}\n  {' ' * (len(lead) + position - start)}^"
    )


_GREEK = "Α-Ωα-ωŝ"
_SUBSCRIPT = r"_\{(?:[^{}]|\{[^{}]*\})*\}"
_INDEX = rf"(?:{_SUBSCRIPT}|_\\[A-Za-z]+|_[A-Za-z]\w*|_?[0-9₀-₉]+)?"
_SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺ⁿ"
_PATTERN = re.compile(
    rf"""(?P<skip>\s+|[$~\u200b\ufeff]|\\[,;:!\ \[\]()]|\\(?:begin|end)\{{(?:aligned|split|align\*?|equation\*?)\}}
        |\\(?:q?quad|[dt](?:isplay|ext)style|limits|notag|nonumber|[bB]igg?[lr]?|left(?!\|)|right(?!\|))(?![A-Za-z])
        |\\label\{{[^{{}}]*\}}|\{{\}})
    |(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)
    |(?P<raised>[{_SUPERSCRIPTS}]+)
    |(?P<fraction>[¼½¾⅐-⅞])
    |(?P<digit_fraction>\\[dt]?frac\ *[0-9][0-9])
    |(?P<cases>\\(?:begin|end)\{{cases\}})
    |(?P<hat>\\(?:wide)?hat\ *(?:\{{s\}}|s){_INDEX})
    |(?P<word>\\(?:math(?:it|rm)|operatorname|text(?:it|rm)?)\{{(?P<inner>[^{{}}]*)\}}(?P<index>{_SUBSCRIPT})?)
    |(?P<mark>\\left\||\\right\||\\[{{}}\\]|\*\*|[<>=!]=|[-+*/^()\[\]{{}},.=<>!&:_"'√∞≤≥≠])
    |(?P<command>\\[A-Za-z]+)
    |(?P<name>[{_GREEK}]{_INDEX}|[^\W\d_{_SUPERSCRIPTS}](?:{_SUBSCRIPT}|[^\W{_GREEK}{_SUPERSCRIPTS}¼½¾])*)""",
    re.VERBOSE,
)
_STARRED = re.compile(r"\^(?:\*|\\ast|\{(?:\*|\\ast) *((?:\\prime *)*|\([0-9]+\))\})('*)")
_DIFFERENTIAL = re.compile(rf"(?:\\mathrm\{{d\}}|d) *([A-Za-z{_GREEK}]|\\[A-Za-z]+)(?![\w(])")
_LOOK_ALIKES = dict.fromkeys("−–—‐‑", "-") | dict.fromkeys("×·⋅∗∙", "*") | dict.fromkeys("÷⁄∕", "/")
_MARKS = {
    **dict.fromkeys("+-", "SIGN"),
    **dict.fromkeys("*/", "TIMES"),
    **dict.fromkeys(("^", "**"), "_POWER"),
    **dict.fromkeys(("=", "==", "<", ">", "<=", ">=", "!=", ":"), "RELATION"),
    **dict.fromkeys(("(", "{", "\\{"), "_OPEN"),
    **dict.fromkeys((")", "}", "\\}"), "_CLOSE"),
    "[": "_OPEN_LIST",
    "]": "_CLOSE_LIST",
    ",": "_COMMA",
    ".": "_DOT",
    "!": "_BANG",
    "_": "_BELOW",
}
_SAME_AS = {"\\cdot": "*", "\\times": "*", "\\ast": "*", "\\div": "/", "\\lt": "<", "\\gt": ">", "\\colon": ":"}
_SAME_AS |= dict.fromkeys(("\\le", "\\leq", "≤"), "<=") | dict.fromkeys(("\\ge", "\\geq", "≥"), ">=")
_SAME_AS |= dict.fromkeys(("\\ne", "\\neq", "≠"), "!=")
_OPENERS = {"\\lfloor": "floor", "\\lceil": "ceiling", "\\left|": "abs", "\\lvert": "abs", "\\begin{cases}": "cases"}
_CLOSERS = {"\\rfloor": "floor", "\\rceil": "ceiling", "\\right|": "abs", "\\rvert": "abs", "\\end{cases}": "cases"}
_PARTNERS = {")": "(", "}": "{", "\\}": "\\{", "]": "["}
_PAIRED = dict.fromkeys(("\\frac", "\\dfrac", "\\tfrac", "\\cfrac"), "frac") | {"\\binom": "binomial"}
_OPERATORS = {"\\sum": "SUM", "\\int": "_INTEGRAL"}
_FUNCTIONS = {
    f"\\{name}": name
    for name in ["exp", "log", "ln", "sin", "cos", "tan", "sinh", "cosh", "tanh", "min", "max", "sqrt"]
} | {"√": "sqrt"}
_SPELT_OUT = {"if": "_IF", "else": "_ELSE", "and": "_AND", "or": "_OR", "not": "_NOT"}
_SHORT_WORDS = {"oo", "pi", "inf", "abs", "exp", "log", "ln", "sin", "cos", "tan", "min", "max", "sum", "erf"}
_GREEK_NAMES = {*LETTER_OF, "lambda", "Lambda", "varepsilon", "vartheta", "varphi", "varrho", "varkappa"}


def is_variable_name(name: str) -> bool:
    """Whether this reads as a mathematical variable, such as t, x2 or alpha, and not as a misspelt word."""
    stem = re.split(r"[_\d]", name)[0]
    return len(stem) == 1 or stem in _GREEK_NAMES


def _normalised(text: str) -> str:
    def one(letter: str) -> str:
        plain = unicodedata.normalize("NFKC", letter)
        keeps = len(plain) != 1 or letter in _SUPERSCRIPTS or "₀" <= letter <= "₉"
        return _LOOK_ALIKES.get(letter) or (letter if keeps else plain)

    return text if text.isascii() else "".join(map(one, text))


class Scanner:
    def __init__(self, text: str, vocabulary: Vocabulary) -> None:
        limits.check(len(text), limits.TEXT_LENGTH, "the length of the text")
        self._text, self._vocabulary = _normalised(text), vocabulary
        self._is_latex = "\\" in text or "^{" in text
        self._open: list[tuple[str, int]] = []
        self._at, self._integrals = 0, 0
        self._pieces: list[Piece] = []

    def pieces(self) -> list[Piece]:
        while self._at < len(self._text):
            start = self._at
            self._pieces.extend(Piece(kind, value, start) for kind, value in self._next())
            if self._pieces and self._pieces[-1].kind == "NAME" and self._pieces[-1].text in self._vocabulary.verbatim:
                self._verbatim_arguments()
        if self._open:
            raise self._error(f"this {self._open[-1][0]} is never closed", self._open[-1][1])
        return self._calls_decided()

    def _verbatim_arguments(self) -> None:
        opening = re.compile(r"\s*\(").match(self._text, self._at)
        if opening is None:
            return
        self._pieces[-1] = self._pieces[-1]._replace(kind="CALL")
        start, depth = opening.end(), 1
        self._pieces.append(Piece("_OPEN", "(", start - 1))
        for mark in re.compile(r"[(\[{,}\])]").finditer(self._text, start):
            depth += (mark[0] in "([{") - (mark[0] in ")]}")
            if depth == 0 or (depth == 1 and mark[0] == ","):
                if argument := self._text[start : mark.start()].strip():
                    self._pieces.append(Piece("TEXT", argument, start))
                self._pieces.append(Piece("_COMMA" if depth else "_CLOSE", mark[0], mark.start()))
                start = self._at = mark.end()
            if depth == 0 and mark[0] == ")":
                return
            if depth == 0:
                break
        raise self._error("this ( is never closed", opening.end() - 1)

    def _error(self, problem: str, position: int) -> InputError:
        return misread(self._text, position, problem)

    def _next(self) -> Iterator[tuple[str, str]]:
        start = self._at
        found = _DIFFERENTIAL.match(self._text, start) if self._integrals else None
        if found:
            self._at, self._integrals = found.end(), self._integrals - 1
            yield "DIFFERENTIAL", self._canonical(found[1], start)
            return
        found = _PATTERN.match(self._text, start)
        if found is None:
            letter = self._text[start]
            if letter in "\a\b\f\v":
                raise self._error("a backslash became a control character; use a raw string or single quotes", start)
            raise self._error(f"symq cannot read the character {letter!r}", start)
        self._at, kind, text = found.end(), found.lastgroup, found[0]
        if kind == "number":
            yield "NUMBER", text
        elif kind == "raised":
            plain = unicodedata.normalize("NFKC", text).replace("−", "-")
            yield from [("_POWER", "^"), ("_OPEN", "{"), *self._inserted(plain, start), ("_CLOSE", "}")]
        elif kind in ("fraction", "digit_fraction"):
            top, bottom = (
                list(text[-2:]) if kind == "digit_fraction" else unicodedata.normalize("NFKC", text).split("⁄")
            )
            if kind == "fraction" and self._text[start - 1 : start].isdigit():
                raise self._error("a mixed number may be a sum or a product; write + or *", start)
            yield from [("PAIRED", "frac"), ("NUMBER", top), ("NUMBER", bottom)]
        elif kind == "hat":
            yield "NAME", self._canonical("s_hat" + re.sub(r"^.*?s\}?", "", text), start)
        elif kind == "word":
            yield from self._word(found, start)
        elif kind == "name":
            yield from self._name(text, start)
        elif kind != "skip":
            yield from self._mark(_SAME_AS.get(text, text), start)

    def _inserted(self, text: str, position: int) -> list[tuple[str, str]]:
        return [piece[:2] for piece in Scanner(text, self._vocabulary).pieces()]

    def _canonical(self, name: str, position: int) -> str:
        plain = re.sub(r"\\(?:math(?:it|rm)|text)|\s", "", name)
        try:
            return canonical(plain)
        except InputError as error:
            raise self._error(str(error), position) from None

    def _word(self, found: re.Match[str], start: int) -> Iterator[tuple[str, str]]:
        inner = found["inner"].strip(" ,")
        if self._is_in("cases") and inner in ("if", "for", "otherwise", "else"):
            if inner in ("otherwise", "else"):
                yield "NAME", "otherwise"
        elif inner in _SPELT_OUT:
            yield _SPELT_OUT[inner], inner
        elif found[0] in ("\\mathrm{e}", "\\mathrm{i}"):
            yield "CONSTANT", inner
        else:
            yield "NAME", self._canonical(inner + (found["index"] or ""), start)

    def _is_in(self, bracket: str) -> bool:
        return bool(self._open) and self._open[-1][0] == bracket

    def _name(self, text: str, start: int) -> Iterator[tuple[str, str]]:
        if text in _SPELT_OUT:
            yield _SPELT_OUT[text], text
            return
        if self._pieces and self._pieces[-1].kind == "_DOT":
            yield "NAME", text
            return
        name, known = self._canonical(text, start), self._vocabulary
        stem = re.split(r"[_\d]", text)[0]
        is_known = name in known.parameters or name.lower() in known.words or name in _SHORT_WORDS
        is_keyword = self._is_in("(") and re.match(r" *=", self._text[self._at :])
        if (
            self._is_latex
            and stem.isascii()
            and 1 < len(stem) <= 3
            and not (is_known or is_keyword or is_variable_name(name))
        ):
            self._at = start + 1
            yield "NAME", text[0]
        elif starred := _STARRED.match(self._text, self._at):
            self._at, marks = starred.end(), starred[1] or ""
            order = int(marks[1:-1][:6]) if marks.startswith("(") else marks.count("prime") + len(starred[2])
            yield "CALL", f"{name}*{order}"
        else:
            yield "NAME", name

    def _enter(self, bracket: str, position: int) -> None:
        self._open.append((bracket, position))
        if len(self._open) > limits.NESTING:
            raise self._error(f"the brackets are nested too deeply: the limit is {limits.NESTING}", position)

    def _leave(self, bracket: str, position: int) -> None:
        if not self._is_in(bracket):
            raise self._error("this closing bracket has no partner", position)
        self._open.pop()

    def _mark(self, text: str, start: int) -> Iterator[tuple[str, str]]:
        if text in "\"'":
            is_closing = self._is_in(text)
            (self._leave if is_closing else self._enter)(text, start)
            yield "_CLOSE" if is_closing else "_OPEN", text
        elif text in ("&", "\\\\"):
            if self._is_in("cases"):
                yield from [("_COMMA", ",")] * (self._pieces[-1].kind != "_COMMA")
        elif text in _OPENERS:
            self._enter(_OPENERS[text], start)
            yield from [("CALL", _OPENERS[text]), ("_OPEN", "(")]
        elif text in _CLOSERS:
            self._leave(_CLOSERS[text], start)
            yield "_CLOSE", ")"
        elif text in _MARKS:
            if text in _PARTNERS:
                self._leave(_PARTNERS[text], start)
            elif text in _PARTNERS.values():
                self._enter(text, start)
            yield _MARKS[text], text
        else:
            yield from self._command(text, start)

    def _command(self, text: str, start: int) -> Iterator[tuple[str, str]]:
        if text in _PAIRED:
            yield "PAIRED", _PAIRED[text]
        elif text in _OPERATORS:
            self._integrals += text == "\\int"
            yield _OPERATORS[text], text
        elif text == "\\sqrt" and self._text.startswith("[", self._at):
            yield "PAIRED", "root"
        elif text in _FUNCTIONS:
            yield "PREFIX", _FUNCTIONS[text]
        elif text in ("\\infty", "∞"):
            yield "NAME", "oo"
        elif text[1:] in _GREEK_NAMES:
            index = re.compile(rf"{_SUBSCRIPT}|_\\[A-Za-z]+|_\w|").match(self._text, self._at)
            self._at = index.end()  # type: ignore[union-attr]
            yield "LETTER", self._canonical(text + index[0], start)  # type: ignore[index]
        else:
            known = [*_PAIRED, *_FUNCTIONS, *_OPERATORS, *_SAME_AS, *(f"\\{name}" for name in _GREEK_NAMES)]
            hint = suggestion(text, known)
            raise self._error(f"symq does not know {text[:40]}{hint * ('did you mean' in hint)}", start)

    def _calls_decided(self) -> list[Piece]:
        pieces, commas, stack = self._pieces, set(), []
        for i, piece in enumerate(pieces):
            if piece.kind in ("_OPEN", "_OPEN_LIST"):
                stack.append(i)
            elif piece.kind in ("_CLOSE", "_CLOSE_LIST"):
                if stack.pop() == i - 1:
                    commas.add(i - 1)
            elif piece.kind in ("_COMMA", "RELATION") and stack:
                commas.add(stack[-1])
        while pieces and pieces[-1].kind in ("_DOT", "_COMMA"):
            pieces.pop()
        decided = []
        for i, piece in enumerate(pieces):
            opens = i + 1 < len(pieces) and pieces[i + 1].text == "("
            is_method = i > 0 and pieces[i - 1].kind == "_DOT"
            may_be_called = piece.kind in ("NAME", "LETTER", "PREFIX") and opens
            if may_be_called and (is_method or i + 1 in commas or self._is_function(piece, pieces[i + 1])):
                piece = piece._replace(kind="CALL")
            decided.append(piece._replace(kind="NAME") if piece.kind == "LETTER" else piece)
        return decided

    def _is_function(self, piece: Piece, bracket: Piece) -> bool:
        name, known = piece.text, self._vocabulary
        is_adjacent = not self._text[bracket.position - 1].isspace() and not self._text.endswith(
            "\\left", 0, bracket.position
        )
        if piece.kind == "PREFIX" or name == "Gamma" or re.sub(r"_?\d+$", "", name) in known.transforms:
            return name not in known.parameters or is_adjacent
        if (name in ("beta", "s_hat", "gamma") and piece.kind == "NAME") or name == "beta":
            return (
                is_adjacent
                and (name != "gamma" or name not in known.parameters)
                and (name == "gamma" or name in known.words)
            )
        if re.fullmatch(r"I\d|W0", name) and self._is_latex:
            return name not in known.parameters
        return name not in known.parameters and not is_variable_name(name)
