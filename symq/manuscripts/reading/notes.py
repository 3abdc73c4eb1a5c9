"""What an author's notes say: the model, the glossary and assumptions."""

import re
import shlex
from argparse import ArgumentParser
from pathlib import Path
from typing import NamedTuple, NoReturn

from symq.common.names import LETTER_OF, spoken
from symq.description.flags import add_model_flags
from symq.description.kendall import is_kendall
from symq.description.options import OPTIONS
from symq.errors import InputError, closest, suggestion
from symq.loading import model_texts
from symq.manuscripts.reading.layout import laid_out
from symq.manuscripts.reading.nodes import Nodes
from symq.manuscripts.reading.tokens import Note, Token, tokenised, written
from symq.systems.base import System
from symq.systems.queue import Queue
from symq.systems.records import records_of

Model = tuple[tuple[str, str | tuple[str, ...]], ...] | System | None
"""A system, or the texts from which it is built."""
Meaning = str | Nodes
"""Text in symq's own language, or mathematics in the author's notation."""

_GREEK_WORD = re.compile(rf"(?<![\\A-Za-z])({'|'.join(map(spoken, LETTER_OF))})(?![A-Za-z])")
_LONG_NAME = re.compile(r"(?<![\w.])[a-z]{3,}(?:_[a-z]{2,})+(?=\.|$)")


class Entry(NamedTuple):
    key: Nodes
    meaning: Meaning | None
    """None for a letter that stands for any positive number."""


class _Flags(ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(message)


def model_of(text: str, folder: Path) -> Model:
    """From the words of the command line. A model file is looked for in the folder."""
    if text.strip().lower() == "none":
        return None
    try:
        words = shlex.split(re.sub("[“”]", '"', text).replace("\\", "\\\\"))
    except ValueError:
        raise InputError("a quotation mark of the model is never closed") from None
    parser = _Flags(add_help=False, allow_abbrev=False)
    add_model_flags(parser)
    options, rest = parser.parse_known_args(words)
    kendall = " ".join(rest).replace("\\\\", "\\").replace("$", "")
    if kendall.lower().endswith(".toml"):
        options.model, kendall = [kendall], ""
    if flag := next((word for word in rest if word.startswith("--")), None):
        flags = [name for action in parser._actions for name in action.option_strings]
        raise InputError(f"a model has no flag {flag[:40]}{suggestion(flag, flags)}")
    if not words or (kendall and not is_kendall(kendall)):
        raise InputError(f"expected a model such as M/M/c, flags such as --arrival, or none; not {text[:60]!r}")
    options.model = [name if is_kendall(name) else str(folder / name) for name in options.model or ()]
    return tuple(model_texts(options, kendall or None).items())


def _pieces(tokens: tuple[Token, ...], marks: str, most: int = -1) -> list[tuple[Token, ...]]:
    """Cut at the marks that stand outside brackets."""
    pieces: list[tuple[Token, ...]] = []
    start = depth = 0
    for i, token in enumerate(tokens):
        depth += (token.text in ("(", "[", "{", "\\{")) - (token.text in (")", "]", "}", "\\}"))
        if depth == 0 and token.text in marks and len(pieces) != most:
            pieces.append(tokens[start:i])
            start = i + 1
    return [piece for piece in (*pieces, tokens[start:]) if written(piece).strip()]


def _key(tokens: tuple[Token, ...]) -> Nodes:
    return laid_out(tokenised(_GREEK_WORD.sub(r"\\\1 ", written(tokens).replace("$", ""))))


def _meaning(tokens: tuple[Token, ...]) -> Meaning:
    text = written(tokens).strip()
    return laid_out(x for x in tokens if x.text != "$") if re.search(r"[\\$]|[_^]\{", text) else text


def entries_of(note: Note) -> list[Entry]:
    if note.keyword == "free":
        entries = [Entry(_key(piece), None) for piece in _pieces(note.tokens, ",;")]
    else:
        entries = []
        for piece in _pieces(note.tokens, ";"):
            sides = _pieces(piece, "=", most=1)
            if len(sides) != 2 or not _key(sides[0]) or (_pieces(sides[1], ",")[1:] and "$" not in written(piece)):
                wanted = "entries such as W_q = waiting_time.mean, with ; between them"
                raise InputError(f"expected {wanted}, not {written(piece).strip()[:60]!r}")
            entries.append(Entry(_key(sides[0]), _meaning(sides[1])))
    if not entries or not all(entry.key for entry in entries):
        raise InputError(
            f"this note names no letter; write, say, symq {note.keyword}: h" + " = 2*mu" * (note.keyword == "let")
        )
    return entries


def assumptions_of(note: Note) -> list[Meaning]:
    is_latex = re.search(r"[\\$]", note.text)
    if not (pieces := _pieces(note.tokens, ";" if is_latex else ",;")):
        raise InputError("this note assumes nothing; write, say, symq assume: lambda = mu")
    return [_meaning(piece) for piece in pieces]


def refuse_if_misspelt(entry: Entry, model: Model) -> None:
    """A slip in the name of a quantity would leave every formula with that letter unchecked."""
    is_queue = isinstance(model, tuple) and bool(dict(model).keys() & {"kendall", "arrival"})
    for name in _LONG_NAME.findall(entry.meaning) if is_queue and isinstance(entry.meaning, str) else ():
        if name not in records_of(Queue) and name not in OPTIONS and (meant := closest(name, records_of(Queue))):
            raise InputError(f"there is no quantity {name[:40]}; did you mean {meant}?")
