"""The grammar of laws, quantities and claims."""

import re
from collections.abc import Container, Iterator
from functools import cache, lru_cache
from itertools import pairwise
from typing import Any

from lark import Lark, Token, Tree
from lark.exceptions import UnexpectedToken
from lark.lexer import Lexer

from symq.common import limits
from symq.errors import InputError
from symq.language.tokens import Piece, Scanner, Vocabulary, misread

_GRAMMAR = """
?start: either | sum _IF either _ELSE start -> conditional
?either: both (_OR both)*
?both: negated (_AND negated)*
?negated: relation | _NOT negated -> negation
?relation: sum (RELATION sum)*
?sum: term (SIGN term)*
?term: signed (TIMES signed)*
?signed: implied | SIGN signed -> sign
?implied: power+ | power* ranged
ranged: SUM _BELOW atom [_POWER atom] implied
?power: postfix | postfix _POWER exponent
?exponent: power | SIGN exponent -> sign
?postfix: atom
    | postfix _DOT NAME -> attribute
    | postfix _DOT call -> method
    | postfix _BANG -> factorial
?atom: NUMBER | NAME | CONSTANT | TEXT | call
    | _OPEN start _CLOSE -> group
    | _OPEN_LIST _items _CLOSE_LIST -> list
    | PAIRED atom atom -> paired
    | PREFIX atom -> prefix
    | _INTEGRAL _BELOW atom _POWER atom sum DIFFERENTIAL -> integral
call: CALL _OPEN _items _CLOSE
_items: (start _COMMA)* start?
%declare NUMBER NAME CONSTANT TEXT CALL PAIRED PREFIX SUM DIFFERENTIAL SIGN TIMES RELATION
%declare _IF _ELSE _AND _OR _NOT _POWER _BELOW _DOT _BANG _COMMA _OPEN _CLOSE _OPEN_LIST _CLOSE_LIST _INTEGRAL
"""
_DEEPEST_TREE = 4 * limits.NESTING


class _Given(Lexer):
    def __init__(self, configuration: Any) -> None:
        pass

    def lex(self, pieces: list[Piece]) -> Iterator[Token]:  # type: ignore[override]
        return (Token(kind, text, position) for kind, text, position in pieces)


@cache
def _parser() -> Lark:
    return Lark(_GRAMMAR, parser="lalr", lexer=_Given, maybe_placeholders=False)


def kind(node: Any) -> str:
    return node.type if isinstance(node, Token) else str(node.data)


def position(node: Any) -> int:
    while isinstance(node, Tree) and node.children:
        node = node.children[0]
    return getattr(node, "start_pos", 0)


def ungrouped(node: Any) -> Any:
    while kind(node) == "group":
        node = node.children[0]
    return node


def links(node: Any, quantities: Container[str] = ()) -> list[tuple[str, list[Any]]]:
    """The names in a chain such as joint(a, b).moment(1, 2), each with its arguments.

    A leading q is the system, and is left out, unless one of the `quantities` has that name.
    """
    chain = []
    while kind(node) in ("attribute", "method"):
        node, link = node.children
        chain.append(link)
    chain += [ungrouped(node)] * (node != "q" or "q" in quantities)
    return [(str(x), []) if isinstance(x, str) else (str(x.children[0]), x.children[1:]) for x in reversed(chain)]


def comma_hint(text: str) -> str:
    found = re.search(r"(?<![\w.])\d+,\d+(?![\w.])", text)
    return f"; if {found[0]} has a decimal comma, write {found[0].replace(',', '.')}" if found else ""


def _check_commas(text: str, pieces: list[Piece]) -> None:
    """In [1,5, 2,5], some commas separate and others may be decimal."""
    stack: list[list[Piece]] = [[]]
    for before, piece, after in zip(pieces, pieces[1:], [*pieces[2:], *pieces[:1]], strict=False):
        if piece.kind in ("_OPEN", "_OPEN_LIST") or (before is pieces[0] and before.kind in ("_OPEN", "_OPEN_LIST")):
            stack.append([])
        elif piece.kind in ("_CLOSE", "_CLOSE_LIST") and len(stack) > 1:
            stack.pop()
        elif piece.kind == "_COMMA" and before.text.isdigit() and after.text.isdigit():
            stack[-1].append(piece)
            tight = [comma for comma in stack[-1][-2:] if text[comma.position + 1].isdigit()]
            if tight and (len(stack[-1][-2:]) > len(tight) or re.match(r"0\d", after.text)):
                problem = "this may be a decimal comma: write a point, as in 0.5, or a space after each comma"
                raise misread(text, tight[0].position, problem)


def _check_tree(text: str, tree: Any) -> None:
    """Refuses what is too deep, and what two readers would read in two ways."""
    stack = [(tree, 0)]
    while stack:
        node, depth = stack.pop()
        if depth > _DEEPEST_TREE:
            raise InputError(f"the formula is nested too deeply: the limit is {limits.NESTING} levels")
        if isinstance(node, Token):
            continue
        stack.extend((child, depth + 1) for child in node.children)
        for left, right in pairwise(node.children):
            if kind(node) == "term" and left == "/" and kind(_unsigned(right)) == "implied":
                problem = "it is ambiguous how much is under this /: write a/(b*c) or a/b*c"
                raise misread(text, left.start_pos, problem)
            if kind(node) == "implied" and kind(left) == kind(right) == "NUMBER":
                raise misread(
                    text, position(right), "two numbers in a row: write an operator between them, or no space"
                )
            if kind(node) in ("implied", "power") and _is_open_ended(left, kind(node)):
                raise misread(
                    text, position(right), "it is ambiguous where the argument before this ends: add brackets"
                )


def _unsigned(node: Any) -> Any:
    while kind(node) == "sign":
        node = node.children[1]
    return node


def _is_open_ended(node: Any, context: str) -> bool:
    """√2x and e^-mu t."""
    if kind(node) == "prefix":
        return isinstance(node.children[1], Token)
    return (
        context == "implied" and kind(node) == "power" and node.children[0] == "e" and kind(node.children[1]) == "sign"
    )


@lru_cache(maxsize=256)
def parse(text: str, vocabulary: Vocabulary) -> Any:
    pieces = Scanner(text, vocabulary).pieces()
    if not pieces:
        raise InputError("the text is empty")
    _check_commas(text, pieces)
    try:
        tree = _parser().parse(pieces)  # type: ignore[arg-type, unused-ignore]
    except UnexpectedToken as error:
        if error.token.type == "$END":
            raise misread(text, len(text.rstrip()), "the text ends too early") from None
        hint = comma_hint(text) if error.token == "," else ""
        raise misread(text, error.token.start_pos or 0, f'unexpected "{error.token[:20]}"{hint}') from None
    _check_tree(text, tree)
    return tree
