"""What the scanner makes of a text: tokens, with all that a pair of brackets holds inside one piece."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from symq.language.spellings import index_letters
from symq.language.tree import Token

VISIBLE = ("ROUND", "SQUARE", "CURLY")
GROUPS = (*VISIBLE, "BRACES", "ARGUMENT")
"""LaTeX prints no BRACES. An ARGUMENT is what a command, a script or a fence holds together."""
LETTERS = ("NAME", "LETTER")
"""A LETTER is a Greek one that was not spelt out, and so is never the name of a function."""
_ATOMS = (*GROUPS, *LETTERS, "NUMBER", "CONSTANT", "TEXT")
ENDS_OPERAND = (*_ATOMS, "_BANG", "SIDE")
STARTS_OPERAND = (*_ATOMS, "CALL", "PAIRED", "PREFIX", "BINDER", "D")


class Piece(NamedTuple):
    kind: str
    """One of the grammar's terminals, or a kind that `page` turns into those."""
    text: str
    position: int
    inside: Sequence["Piece"] = ()
    binds: str = ""
    """The variable that is bound inside."""


NOTHING = Piece("", "", 0)


class Vocabulary(NamedTuple):
    """What decides whether `a(b)` is a call or a product, and whether LaTeX's `ab` is one name or two."""

    parameters: frozenset[str] = frozenset()
    words: frozenset[str] = frozenset()
    transforms: frozenset[str] = frozenset()
    verbatim: frozenset[str] = frozenset()
    """Quantities whose arguments are in a language of their own."""
    is_latex: bool = False
    """Whether the text is known to come from a typeset page. Otherwise it may mix LaTeX with plain text."""


class Doubt(Exception):
    """Its arguments are a position in the text, and what is wrong there."""


def at(pieces: Sequence[Piece], i: int) -> Piece:
    return pieces[i] if 0 <= i < len(pieces) else NOTHING


def argument(pieces: Sequence[Piece], position: int) -> Piece:
    return Piece("ARGUMENT", "{", position, pieces)


def call(name: str, position: int, *arguments: Sequence[Piece], binds: str = "") -> list[Piece]:
    inside = [piece for given in arguments for piece in (*given, Piece("_COMMA", ",", position))]
    return [Piece("CALL", name, position), Piece("ARGUMENT", "(", position, inside[:-1], binds)]


def mentions(pieces: Iterable[Piece], name: str) -> bool:
    """Whether the variable is free in any of the pieces, be it only in a subscript."""
    return any(
        name in {piece.text, *index_letters(piece.text)}
        if piece.kind in LETTERS
        else piece.binds != name and mentions(piece.inside, name)
        for piece in pieces
    )


def ends_term(pieces: Sequence[Piece], i: int) -> bool:
    """Whether piece number i stands between two terms, or between two formulas."""
    if pieces[i].kind == "SIGN":
        return at(pieces, i - 1).kind in ENDS_OPERAND
    return pieces[i].kind in ("RELATION", "_COMMA", "_IF", "_ELSE", "_AND", "_OR", "_NOT")


def has_terms(pieces: Sequence[Piece]) -> bool:
    return any(ends_term(pieces, i) for i in range(len(pieces)))


def tokens(pieces: Iterable[Piece]) -> Iterator[Token]:
    for piece in pieces:
        if piece.kind in GROUPS:
            is_list = piece.kind == "SQUARE"
            yield Token("_OPEN" + "_LIST" * is_list, "(["[is_list], piece.position)
            yield from tokens(piece.inside)
            yield Token("_CLOSE" + "_LIST" * is_list, ")]"[is_list], (piece.inside or [piece])[-1].position + 1)
        else:
            yield Token("NAME" if piece.kind == "LETTER" else piece.kind, piece.text, piece.position)
