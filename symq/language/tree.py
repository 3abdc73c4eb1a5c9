"""Parse trees, and errors that point into their text."""

from collections.abc import Container, Iterator
from typing import Any, NamedTuple, Self

from symq.errors import InputError


class Token(str):
    type: str
    start_pos: int

    def __new__(cls, type: str, text: str, start_pos: int = 0) -> Self:
        token = super().__new__(cls, text)
        token.type, token.start_pos = type, start_pos
        return token

    def __getnewargs__(self) -> tuple[str, str, int]:  # type: ignore[override]
        return self.type, str(self), self.start_pos


class Tree(NamedTuple):
    data: str
    children: list[Any]


def walk(node: Any) -> Iterator[Any]:
    """The node and all below it, in the order of the text."""
    stack = [node]
    while stack:
        yield (node := stack.pop())
        stack += [] if isinstance(node, str) else reversed(node.children)


def kind(node: Any) -> str:
    return str(node.type if isinstance(node, str) else node.data)  # type: ignore[attr-defined]


def names_in(*nodes: Any) -> set[str]:
    return {str(part) for node in nodes for part in walk(node) if kind(part) == "NAME"}


def position(node: Any) -> int:
    return next((part.start_pos for part in walk(node) if isinstance(part, Token)), 0)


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
        node = ungrouped(node)
        chain.append(link)
    chain += [ungrouped(node)] * (node != "q" or "q" in quantities)
    return [(str(x), []) if isinstance(x, str) else (str(x.children[0]), x.children[1:]) for x in reversed(chain)]


def misread(text: str, position: int, problem: str) -> InputError:
    """An error that points at the place."""
    start = max(position - 40, 0)
    shown = "".join(c if c.isprintable() else " " for c in text[start : position + 40])
    lead = "..." * (start > 0)
    return InputError(
        f"{problem}\n  {lead}{shown}{'...' * (len(text) > position + 40)}\n  {' ' * (len(lead) + position - start)}^"
    )
