"""Plain text and LaTeX, cut into pieces. Each group of the pattern in `spellings` has its method here."""

import re
import unicodedata

from symq.common import limits
from symq.errors import closest
from symq.language import spellings
from symq.language.letters import NameScanner
from symq.language.pieces import ENDS_OPERAND, Doubt, Piece, Vocabulary, argument, at, call
from symq.language.spellings import GREEK_NAMES, MARKS, PATTERN, is_variable_name
from symq.language.tree import misread

__all__ = ["Scanner", "Vocabulary", "is_variable_name", "misread"]

Match = re.Match[str]

_SPECIAL_FUNCTION = re.compile(r"(?:I_(?:\{(?:[^{}]|\{[^{}]*\})*\}|\w|\\[a-z]+)|W_\{\s*-1\s*\})(?=\s*(?:\\left)?\()")
_SCRIPT = re.compile(r"(?:\s|\\(?:no)?limits)*[_^]")
_GUARDS = ("if", "for", "when")
_PRIME = "a prime may mark a derivative or another variable: write diff(f, x), or use another name"


class Scanner(NameScanner):
    def pieces(self) -> list[Piece]:
        return self._until("", 0, "")

    def _enter(self, closer: str, position: int) -> None:
        self._closers.append(closer)
        if len(self._closers) > limits.NESTING + 1:
            raise Doubt(position, f"the brackets are nested too deeply: the limit is {limits.NESTING}")

    def _until(self, closer: str, position: int, opener: str) -> list[Piece]:
        self._enter(closer, position)
        out: list[Piece] = []
        while self._at < len(self._text):
            found = self._next()
            if self._closes(found, out):
                break
            self._add(found, out)
        else:
            if closer:
                raise Doubt(position, f"this {opener} is never closed")
        self._closers.pop()
        return out

    def _next(self) -> Match:
        found = PATTERN.match(self._text, self._at)
        if found is None:
            letter = self._text[self._at]
            if letter in "\a\b\f\v":
                raise Doubt(self._at, "a backslash became a control character; use a raw string or single quotes")
            raise Doubt(self._at, f"symq cannot read the character {letter!r}")
        self._at = found.end()
        return found

    def _closes(self, found: Match, out: list[Piece]) -> bool:
        wanted = self._closers[-1]
        if found.lastgroup == "closer" and wanted != (found["closing"] or "\\end"):
            raise Doubt(found.start(), "this closing bracket has no partner")
        if found.lastgroup == "bar":
            return wanted == "|" and not _only_opens(found[0]) and at(out, len(out) - 1).kind in ENDS_OPERAND
        return found.lastgroup == "closer" or found[0] == wanted

    def _add(self, found: Match, out: list[Piece]) -> None:
        if found.lastgroup != "skip":
            getattr(self, f"_add_{found.lastgroup}")(found, found.start(), out)

    def _add_gap(self, found: Match, start: int, out: list[Piece]) -> None:
        out.append(Piece("GAP", found[0][:2], start))

    def _add_number(self, found: Match, start: int, out: list[Piece]) -> None:
        digits, _, exponent = found[0].partition("e")
        if exponent[:1] in ("+", "-") and ("e" in self._vocabulary.parameters or (self.is_latex and digits != "1")):
            raise Doubt(start, f"this may be {digits}*10^({exponent}) or {digits}*e {exponent}: write one of those")
        if digits[0] == "." and at(out, len(out) - 1).kind in ENDS_OPERAND:
            raise Doubt(start, "this point may be a decimal point or a product: write * or a leading 0")
        out.append(Piece("NUMBER", found[0], start))

    def _add_side(self, found: Match, start: int, out: list[Piece]) -> None:
        out.append(Piece("SIDE", "+" if {"+", "⁺"} & set(found[0]) else "-", start))

    def _add_raised(self, found: Match, start: int, out: list[Piece]) -> None:
        plain = Scanner(unicodedata.normalize("NFKC", found[0]), self._vocabulary).pieces()
        out += [Piece("_POWER", "^", start), argument([piece._replace(position=start) for piece in plain], start)]

    def _add_fraction(self, found: Match, start: int, out: list[Piece]) -> None:
        parts = unicodedata.normalize("NFKC", found[0]).split("⁄")
        out += [Piece("PAIRED", "frac", start), *(argument([Piece("NUMBER", x, start)], start) for x in parts)]

    def _add_cases(self, found: Match, start: int, out: list[Piece]) -> None:
        cells: list[list[Piece]] = [[]]
        for piece in self._until("\\end", start, "cases"):
            if piece.kind in ("_COMMA", "STOP", "_IF") or piece.text in ("&", "\\\\", *_GUARDS):
                cells.append([])
            elif piece.text in ("otherwise", "else", "elsewhere"):
                cells.append([Piece("NAME", "otherwise", piece.position)])
            elif piece.kind != "GAP":
                cells[-1].append(piece)
        cells = [cell[:-1] if cell and cell[-1].kind == "_DOT" else cell for cell in cells]
        out += call("cases", start, *filter(None, cells))

    def _add_guard(self, found: Match, start: int, out: list[Piece]) -> None:
        out += [Piece("_IF", "if", start), *self._until("}", start, "{")]

    def _add_hat(self, found: Match, start: int, out: list[Piece]) -> None:
        self._letter("NAME", "s_hat", start, out)

    def _add_word(self, found: Match, start: int, out: list[Piece]) -> None:
        word = found["inner"].strip(" ,.;")
        is_prose = not found[0].startswith(("\\math", "\\operatorname", "\\textit"))
        if word in spellings.SPELT_OUT:
            out.append(Piece(spellings.SPELT_OUT[word], word, start))
        elif word in ("d", "e", "i") and not found[0].startswith("\\mathit"):
            out.append(Piece("D" if word == "d" else "CONSTANT", word, start))
        elif not word:
            out.append(Piece("GAP", " ", start))
        elif " " in word or (is_prose and not (word.isidentifier() and word[0] != "_" and self._is_known(word))):
            out.append(Piece("PROSE", word, start))
        else:
            self._letter("NAME", word, start, out)

    def _add_bar(self, found: Match, start: int, out: list[Piece]) -> None:
        if not _only_opens(found[0]) and self._take(r"\s*_"):
            out.append(Piece("AT", "|", start, [self._argument()]))
        else:
            out += call("abs", start, self._until("|", start, "|"))

    def _add_opener(self, found: Match, start: int, out: list[Piece]) -> None:
        kind, closer = spellings.BRACKETS[found["opening"]]
        inside = self._until(closer, start, found["opening"])
        if kind.islower():
            out += call(kind, start, inside)
        elif kind == "BRACES" and len(inside) <= 1:
            out += inside
        else:
            out.append(Piece(kind, found[0], start, inside))

    def _add_quote(self, found: Match, start: int, out: list[Piece]) -> None:
        if at(out, len(out) - 1).kind in ENDS_OPERAND:
            raise Doubt(start, _PRIME)
        out.append(Piece("CURLY", found[0], start, self._until(found[0], start, found[0])))

    def _add_greek(self, found: Match, start: int, out: list[Piece]) -> None:
        self._letter("NAME" if found[0] == "ŝ" else "LETTER", found[0] + self._take("[0-9]+"), start, out)

    def _add_name(self, found: Match, start: int, out: list[Piece]) -> None:
        special = _SPECIAL_FUNCTION.match(self._text, start) if self.is_latex else None
        if special is None or re.sub(r"_(?=\d)|[{}\\]", "", special[0]) in self._vocabulary.parameters:
            self._name(found[0], start, out)
            return
        self._at = start + 2
        order = self._argument()
        self._take(r"\s*(?:\\left)?\(")
        point = self._until(")", start, "(")
        out += call("besseli", start, [order], point) if found[0][0] == "I" else call("lambertw", start, point, [order])

    def _add_mark(self, found: Match, start: int, out: list[Piece]) -> None:
        text = found[0]
        if text == "_":
            self._late_index(start, out)
        elif text[1:] in GREEK_NAMES:
            self._letter("LETTER", text, start, out)
        elif text not in MARKS:
            hint = closest(text, [*MARKS, *(f"\\{name}" for name in GREEK_NAMES)])
            unknown = f"symq does not know {text[:40]}" + f"; did you mean {hint}?" * bool(hint)
            raise Doubt(start, _PRIME if text == "\\prime" else unknown)
        elif text == "!=" and self.is_latex and (self._vocabulary.is_latex or self._text[start - 1] != " "):
            out += [Piece("_BANG", "!", start), Piece("RELATION", "=", start + 1)]
            if not self._vocabulary.is_latex:
                raise Doubt(start, "!= may end a factorial or mean not equal: write ! = with a space, or \\ne")
        else:
            self._with_arguments(text, Piece(*MARKS[text], start), out)

    def _with_arguments(self, text: str, piece: Piece, out: list[Piece]) -> None:
        start, is_mixed = piece.position, not self._vocabulary.is_latex
        if piece.kind == "BINDER":
            scripts = dict.fromkeys("_^", argument([], start))
            while (mark := self._take(_SCRIPT)[-1:]) and not scripts[mark].inside:
                scripts[mark] = self._argument()
            if mark:
                raise Doubt(self._at - 1, f"this is a second {mark}")
            out.append(piece._replace(inside=list(scripts.values())))
        elif piece.kind == "PAIRED":
            out += [piece, self._argument(may_split=True), self._argument()]
        elif text == "\\sqrt" and self._take(r"\s*\["):
            out += [Piece("PAIRED", "root", start), argument(self._until("]", start, "["), start), self._argument()]
        elif text == "\\log" and self._take(r"\s*_"):
            out.append(piece._replace(inside=[self._argument()]))
        elif text in ("^", "\\sqrt") and self.is_latex and not (is_mixed and self._is_before(r"\s*[-+(]")):
            out += [piece, self._argument()]
        else:
            out.append(piece)

    def _is_before(self, pattern: str) -> bool:
        return bool(re.compile(pattern).match(self._text, self._at))

    def _argument(self, may_split: bool = False) -> Piece:
        """What LaTeX takes as an argument: a pair of braces, or else one character or command."""
        self._take(r"\s*")
        start = self._at
        out: list[Piece] = []
        if self._take(r"\{"):
            return argument(self._until("}", start, "{"), start)
        if digit := self._take("[0-9]"):
            if not may_split and self._is_before(r"\.?[0-9]"):
                raise Doubt(start, "LaTeX takes only the first digit here; put the number in braces")
            return argument([Piece("NUMBER", digit, start)], start)
        if start == len(self._text):
            raise Doubt(start, "the text ends too early")
        found = self._next()
        word = re.sub(r"(?<=^.)_.*", "", found[0])
        if found.lastgroup == "name" and (self._vocabulary.is_latex or not self._is_long_name(word, start)):
            self._at = start + 1
            out.append(Piece("NAME", word[0], start))
        elif found.lastgroup == "greek" or found[0][1:] in GREEK_NAMES:
            out.append(Piece("LETTER", self._canonical(found[0], start), start))
        elif found.lastgroup in ("name", "word", "hat", "mark") and (found[0][0].isalpha() or found[0][0] in "\\∞"):
            self._enter("", start)
            self._add(found, out)
            self._closers.pop()
        else:
            raise Doubt(start, "LaTeX takes only one character here; put the whole argument in braces")
        return argument(out, start)

    def _is_long_name(self, word: str, start: int) -> bool:
        return len(word) > 1 and (word in GREEK_NAMES or self._is_known(self._canonical(word, start)))


def _only_opens(bar: str) -> bool:
    return bool(re.search(r"left|gl|lvert", bar))
