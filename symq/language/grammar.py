"""From text to a parse tree: `tokens` cuts it up, `page` reads it as it is printed, and `table` has the grammar."""

import re
from functools import lru_cache
from itertools import pairwise
from typing import Any

from symq.common import limits
from symq.errors import InputError
from symq.language import spellings, table
from symq.language.page import Page
from symq.language.pieces import Doubt, Piece, Vocabulary, at, tokens
from symq.language.tokens import Scanner
from symq.language.tree import Token, kind, links, misread, position, ungrouped

__all__ = ["comma_hint", "kind", "links", "parse", "position", "ungrouped"]

_DEEPEST_TREE = 4 * limits.NESTING
_TOO_DEEP = f"the formula is nested too deeply: the limit is {limits.NESTING} levels"


def comma_hint(text: str) -> str:
    found = re.search(r"(?<![\w.])\d+,\d+(?![\w.])", text)
    return f"; if {found[0]} has a decimal comma, write {found[0].replace(',', '.')}" if found else ""


def _check_characters(text: str) -> None:
    if found := spellings.DOUBTS.search(text):
        raise Doubt(found.start(), spellings.WHY_DOUBTED[str(found.lastgroup)])
    for found in re.finditer(r"\\var([a-z]+)", text):
        if re.search(rf"\\{found[1]}(?![a-z])", text):
            raise Doubt(found.start(), f"symq takes {found[0]} and \\{found[1]} for one letter; use another for one")


def _check_commas(text: str, pieces: list[Piece]) -> None:
    """In [1,5, 2,5], some commas separate and others may be decimal."""
    commas = []
    for i, piece in enumerate(pieces):
        _check_commas(text, list(piece.inside))
        if piece.kind == "_COMMA" and at(pieces, i - 1).text.isdigit() and at(pieces, i + 1).text.isdigit():
            commas.append(piece)
            tight = [comma for comma in commas[-2:] if text[comma.position + 1].isdigit()]
            if tight and (len(commas[-2:]) > len(tight) or re.match(r"0\d", pieces[i + 1].text)):
                problem = "this may be a decimal comma: write a point, as in 0.5, or a space after each comma"
                raise Doubt(tight[0].position, problem)


def _check_tree(tree: Any) -> None:
    """Refuses what is too deep, and what two readers would read in two ways."""
    stack = [(tree, 0)]
    while stack:
        node, depth = stack.pop()
        if depth > _DEEPEST_TREE:
            raise InputError(_TOO_DEEP)
        if isinstance(node, Token):
            continue
        stack.extend((child, depth + 1) for child in node.children)
        if kind(node) == "factorial" and _is_open_ended(node.children[0], "!"):
            raise Doubt(position(node), "it is ambiguous where the argument of this ends: add brackets")
        for left, right in pairwise(node.children):
            if kind(node) == "term" and left == "/" and kind(_unsigned(right)) == "implied":
                raise Doubt(left.start_pos, "it is ambiguous how much is under this /: write a/(b*c) or a/b*c")
            if kind(node) == "implied" and kind(left) == kind(right) == "NUMBER":
                raise Doubt(position(right), "two numbers in a row: write an operator between them, or no space")
            follower = "/" if right == "/" else "" if kind(right) == "prefix" else kind(node)
            if follower in ("implied", "power", "/") and _is_open_ended(left, follower):
                raise Doubt(position(right), "it is ambiguous where the argument before this ends: add brackets")


def _unsigned(node: Any) -> Any:
    while kind(node) == "sign":
        node = node.children[1]
    return node


def _is_open_ended(node: Any, follower: str) -> bool:
    r"""√2x, \ln x/2 and e^-mu t."""
    if follower == "/" and kind(node := _unsigned(node)) == "implied":
        node = node.children[-1]
    if kind(node) == "prefix":
        name, inner = node.children
        if name == "sqrt":
            return follower != "/" and isinstance(inner, Token)
        return isinstance(inner, Token) or follower in ("power", "!")
    is_exponential = kind(node) == "power" and node.children[0] == "e"
    return follower == "implied" and is_exponential and kind(node.children[1]) == "sign"


def _tree(text: str, vocabulary: Vocabulary) -> Any:
    scanner = Scanner(text, vocabulary)
    limits.check(len(text), limits.TEXT_LENGTH, "the length of the text")
    _check_characters(text)
    pieces = scanner.pieces()
    _check_commas(text, pieces)
    pieces = Page(text, vocabulary, scanner.is_latex).read(pieces)
    if not pieces:
        raise InputError("the text is empty")
    try:
        return table.parsed([*tokens(pieces), Token(table.END, "", len(text.rstrip()))])
    except table.Unexpected as error:
        (token,) = error.args
        problem = f'unexpected "{token[:20]}"' + comma_hint(text) * (token == ",")
        raise Doubt(token.start_pos, problem if token else "the text ends too early") from None


@lru_cache(maxsize=256)
def parse(text: str, vocabulary: Vocabulary) -> Any:
    try:
        _check_tree(tree := _tree(text, vocabulary))
    except Doubt as doubt:
        raise misread(text, *doubt.args) from None
    except RecursionError:
        raise InputError(_TOO_DEEP) from None
    return tree
