"""TeX's tokens, and the parts into which a document is cut."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from pylatexenc.latexencode import get_builtin_uni2latex_dict

from symq.common.names import LETTER_OF, spoken


class Token(NamedTuple):
    """A command, a character, " " for any space, PARAGRAPH, or a note, which starts with %."""

    text: str
    line: int
    depth: int = 0
    """How many macros deep it arose, or FINAL."""


FINAL = -1
"""The depth of a command that keeps TeX's own meaning, whatever is defined later."""
PARAGRAPH = "\\par"


class Place(NamedTuple):
    file: str
    line: int

    def __str__(self) -> str:
        return f"{self.file}:{self.line}" if self.line else self.file


class Prose(NamedTuple):
    text: str


class Heading(NamedTuple):
    text: str
    place: Place


class Note(NamedTuple):
    keyword: str
    tokens: tuple[Token, ...]
    """The text, with the author's macros expanded."""
    text: str
    place: Place


class Mathematics(NamedTuple):
    tokens: tuple[Token, ...]
    is_display: bool
    place: Place
    notes: tuple[Note, ...] = ()
    """Those between its rows."""


Part = Prose | Heading | Note | Mathematics

DISPLAYS = frozenset(
    "equation align alignat flalign xalignat xxalignat gather multline eqnarray displaymath math dmath dgroup "
    "IEEEeqnarray empheq numcases subnumcases".split()
)
KEYWORDS = ("model", "let", "free", "assume", "skip")
_KEYWORD = "|".join(KEYWORDS)
NOTE = re.compile(
    rf"\s*symq(?:\s*:\s*(?=(?:{_KEYWORD})\b)|\s+)(?:({_KEYWORD})\b\s*:?|(\w+)\s*:)(.*)",
    re.DOTALL | re.IGNORECASE,
)

_VERBATIM = "verbatim|Verbatim|BVerbatim|lstlisting|minted|comment|alltt|filecontents|Sinput|Soutput|pycode|pyblock"
_PATTERN = re.compile(
    rf"""(?P<hidden>\\begin\s*\{{(?P<name>(?:{_VERBATIM})\*?)\}}(?s:.*?)(?:\\end\s*\{{(?P=name)\}}|\Z)
        |\\(?:url|href|path|lstinline(?:\[[^]\n]*\])?|mintinline\{{\w+\}})\{{[^}}\n]*\}}
        |\\(?:[vV]erb\*?|lstinline(?:\[[^]\n]*\])?|mintinline\{{\w+\}})(?P<mark>[^A-Za-z\s{{}}])[^\n]*?(?P=mark))
    |(?P<comment>%[^\n]*(?:\n[^\S\n]*(?=\S))?)
    |(?P<space>\s+)
    |\\[A-Za-z@]+|\\[^\n]|.""",
    re.VERBOSE,
)
_CHARACTERS = (
    {letter: "\\" + spoken(name) for name, letter in LETTER_OF.items()}
    | dict.fromkeys("−–—‐‑", "-")
    | dict.fromkeys("·⋅∙", "\\cdot")
    | dict.fromkeys("′’", "'")
    | dict.fromkeys("\u200b\ufeff", "")
    | {"∗": "*", "∣": "|", "⁄": "/", "∕": "/", "√": "\\sqrt", "…": "\\dots", "𝔼": "\\mathbb E", "ℙ": "\\mathbb P"}
    | {"ℕ": "\\mathbb N", "ℤ": "\\mathbb Z", "ℝ": "\\mathbb R", "ℓ": "\\ell"}
)
_SCRIPTS = re.compile("([⁰¹²³⁴-⁻ⁿⁱᵏ]+)|([₀-₋ₐ-ₜᵢⱼ]+)")


def tokenised(text: str, line_of: Callable[[int], int] = lambda row: row + 1) -> Iterator[Token]:
    """`line_of` gives the line of the file for each row of the text, from 0."""
    row = 0
    for found in _PATTERN.finditer(text):
        piece = found[0]
        if found["space"] or found["hidden"]:
            yield Token(PARAGRAPH if found["space"] and piece.count("\n") > 1 else " ", line_of(row))
        elif not found["comment"]:
            yield Token(piece, line_of(row))
        elif NOTE.match(piece.lstrip("%")):
            yield Token("%" + piece.lstrip("%").strip(), line_of(row))
        row += piece.count("\n")


def written(tokens: Iterable[Token]) -> str:
    return re.sub(r"\0(?=[A-Za-z])|(\0)", lambda found: "" if found[1] else " ", "".join(map(_ended, tokens)))


def _ended(token: Token) -> str:
    return token.text + "\0" * (token.text[0] == "\\" and token.text[-1].isalpha())


def _spelt(character: str) -> str:
    if character in _CHARACTERS:
        return _CHARACTERS[character] + " " * _CHARACTERS[character].startswith("\\")
    plain = unicodedata.normalize("NFKC", character)
    if plain != character and len(plain) == 1:
        return plain if plain.isascii() else _spelt(plain)
    command = re.fullmatch(r"\\ensuremath\{(\\[A-Za-z]+)\}", get_builtin_uni2latex_dict().get(ord(character), ""))
    return command[1] + " " if command else character


def in_ascii(tokens: Iterable[Token]) -> list[Token]:
    """Mathematics with ρ, ≤ and x² as TeX spells them."""
    result: list[Token] = []
    pending: list[Token] = []
    for token in (*tokens, Token(" ", 0)):
        if not token.text.isascii() and token.text[0] != "%":
            pending.append(token)
            continue
        if pending:
            text = _SCRIPTS.sub(
                lambda run: f"{'^' if run[1] else '_'}{{{unicodedata.normalize('NFKC', run[0])}}}",
                "".join(x.text for x in pending),
            )
            spelt = "".join(c if c.isascii() else _spelt(c) for c in text)
            result += [Token(x.text, pending[0].line) for x in tokenised(spelt)]
            pending = []
        result.append(token)
    return result[:-1]
