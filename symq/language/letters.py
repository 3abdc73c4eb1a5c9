"""Where a name ends: on a printed page, ab is two letters, and the subscript of a_1a_2 is one digit."""

import re

from symq.common.names import canonical
from symq.errors import InputError
from symq.language import spellings
from symq.language.pieces import LETTERS, Doubt, Piece, Vocabulary, argument, at
from symq.language.spellings import is_variable_name, stem_of

_LONGEST_PRODUCT = 3
_TWO_INDEXED = re.compile(r"[A-Za-z]+_[0-9]+(?=[A-Za-z]+_)")
_KEYWORD = re.compile(r" *=(?!=)")


class NameScanner:
    """Each method starts at `_at` or just before it, adds to the pieces `out`, and moves `_at` past what it took."""

    def __init__(self, text: str, vocabulary: Vocabulary) -> None:
        self._text, self._vocabulary, self._at = spellings.normalised(text), vocabulary, 0
        self.is_latex = vocabulary.is_latex or any(mark in text for mark in ("\\", "^{", "_{"))
        self._closers: list[str] = []

    def _take(self, pattern: re.Pattern[str] | str) -> str:
        found = re.compile(pattern).match(self._text, self._at)
        self._at = found.end() if found else self._at
        return found[0] if found else ""

    def _canonical(self, name: str, position: int) -> str:
        plain = spellings.FONTS.sub("", name)
        try:
            return canonical(plain)
        except InputError as error:
            if "_" not in plain[1:]:
                raise Doubt(position, str(error)) from None
            problem = "a letter with such a subscript stands for a sequence that symq does not know"
            raise Doubt(position, f"{problem}; name the quantity, as in number_in_system.pmf(n + 1)") from None

    def _is_known(self, word: str) -> bool:
        name, known = canonical(word), self._vocabulary
        is_of_a_law = re.sub(r"\d+$", "", name).lower() in {law.lower() for law in known.transforms}
        return is_of_a_law or name in known.parameters or name.lower() in known.words or name in spellings.SHORT_WORDS

    def _index(self) -> str:
        start = self._at
        index = self._take(spellings.LATEX_INDEX if self.is_latex else spellings.PLAIN_INDEX)
        overhang = "[0-9]" if index[-1:].isdigit() else "[A-Za-z]{2}" if index[-1:].isalpha() else None
        if self.is_latex and overhang and re.match(overhang, self._text[self._at : self._at + 2]):
            raise Doubt(start, "LaTeX lowers only one character here; put the subscript in braces")
        return index

    def _letter(self, kind: str, stem: str, start: int, out: list[Piece]) -> None:
        whole = spellings.PLAIN_INDEX.match(self._text, self._at)
        is_parameter = whole and "_" in whole[0] and re.fullmatch(r"\w+", whole[0]) and self._is_known(stem + whole[0])
        index = self._take(spellings.PLAIN_INDEX) if is_parameter else self._index()
        self._named(kind, self._canonical(stem + index, start), start, out)

    def _name(self, word: str, start: int, out: list[Piece]) -> None:
        stem = stem_of(word)
        if word in spellings.SPELT_OUT or at(out, len(out) - 1).kind == "_DOT":
            out.append(Piece(spellings.SPELT_OUT.get(word, "NAME"), word, start))
            return
        is_keyword = self._closers[-1:] == [")"] and _KEYWORD.match(self._text, self._at) and len(stem) > 1
        is_whole = is_keyword or (len(word) > 1 and self._is_known(self._canonical(word, start)))
        if self.is_latex and not is_whole and stem.isascii():
            if len(stem) == 1 and word[1:2].isdigit() and not self._vocabulary.is_latex:
                raise Doubt(start, f"{word[:2]} may be one name or a product: write {stem}_{word[1]}, or use *")
            if len(stem) <= _LONGEST_PRODUCT or is_variable_name(stem):
                letter = stem if is_variable_name(stem) else stem[0]
                self._at = start + len(letter)
                self._letter("NAME", letter + (self._take("[0-9]+") if len(letter) > 1 else ""), start, out)
                return
            if self._vocabulary.is_latex:
                raise Doubt(start, f"{stem[:40]} may be a word or a product of letters")
        elif not is_whole and is_variable_name(word) and (first := _TWO_INDEXED.match(word)):
            word, self._at = first[0], start + first.end()
        self._named("NAME", self._canonical(word + self._take(spellings.LONG_INDEX), start), start, out)

    def _named(self, kind: str, name: str, start: int, out: list[Piece]) -> None:
        """A name, with what makes it a call: the star and primes of a transform, or arguments that stay as typed."""
        if name in self._vocabulary.verbatim and self._take(r"\s*\("):
            out += [Piece("CALL", name, start), argument(self._verbatim(), start)]
            return
        found = spellings.STARS_AND_PRIMES.match(self._text, self._at)
        marks = found[0] if found and self._closers[-1:] != ["'"] else ""
        if re.search(r"\*|ast|star", marks) or (marks and name in self._vocabulary.transforms):
            self._at += len(marks)
            if not re.match(r"(\s|\\[,!]|\\left|\\[bB]igg?l?)*[(\[]", self._text[self._at : self._at + 30]):
                raise Doubt(start, "a letter with a star or a prime is read only as a transform, as in B^*(s)")
            order = marks.count("'") + marks.count("prime") + sum(map(int, re.findall(r"\d+", marks)))
            kind, name = "CALL", f"{name}*{order}"
        out.append(Piece(kind, name, start))

    def _verbatim(self) -> list[Piece]:
        opening, depth, pieces = self._at - 1, 1, []
        for mark in re.compile(r"[(\[{,}\])]").finditer(self._text, self._at):
            depth += (mark[0] in "([{") - (mark[0] in ")]}")
            if depth == 0 or (depth == 1 and mark[0] == ","):
                typed = self._text[self._at : mark.start()].strip()
                pieces += [Piece("TEXT", typed, self._at)] * bool(typed) + [Piece("_COMMA", ",", mark.start())] * depth
                self._at = mark.end()
            if depth == 0 and mark[0] == ")":
                return pieces
            if depth == 0:
                break
        raise Doubt(opening, "this ( is never closed")

    def _late_index(self, start: int, out: list[Piece]) -> None:
        """The subscript of x^2_1 or of {x}_1 belongs to x."""
        place = len(out) - (3 if at(out, len(out) - 2).kind == "_POWER" else 1)
        letter, self._at = at(out, place), start
        index = self._index()
        if letter.kind not in LETTERS or stem_of(letter.text) != letter.text or not index:
            raise Doubt(start, 'unexpected "_": only a letter takes a subscript')
        out[place] = letter._replace(text=self._canonical(letter.text + index, start))
