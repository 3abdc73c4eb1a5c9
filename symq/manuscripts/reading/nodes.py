"""Mathematics as a tree."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from symq.common.names import LETTER_OF, spoken
from symq.manuscripts.reading import spellings as known


@dataclass(frozen=True)
class Node:
    """A symbol, or what holds others: a bracket, a script (_ or ^), an accent, \\frac with two { or an environment."""

    text: str
    inside: "Nodes" = ()
    line: int = field(default=0, compare=False)
    is_spaced: bool = field(default=False, compare=False)
    closing: str = field(default="", compare=False)

    @property
    def is_letter(self) -> bool:
        return LETTER.fullmatch(self.text) is not None

    @property
    def is_number(self) -> bool:
        return self.text[-1].isdigit() and self.text[0] in "0123456789."

    @property
    def is_bracket(self) -> bool:
        return self.text in ("(", "[", "\\{")

    @property
    def words(self) -> str:
        """What stands in \\text, or nothing."""
        return self.text[6:-1] if self.text.startswith("\\text{") else ""


Nodes = tuple[Node, ...]

_GREEK = "|".join(map(spoken, LETTER_OF))
LETTER = re.compile(rf"[A-Za-z]|\\(?:{_GREEK}|ell)|\\math(?:cal|scr|frak|bb|bf)\{{\\?\w+\}}")
SCRIPTS = ("_", "^")


def walk(nodes: Iterable[Node]) -> Iterator[Node]:
    for node in nodes:
        yield node
        yield from walk(node.inside)


def split(nodes: Nodes, marks: Iterable[str]) -> tuple[list[Nodes], list[Node]]:
    """The pieces between these marks, and the marks."""
    cuts = [i for i, node in enumerate(nodes) if node.text in marks]
    starts, ends = [0, *(i + 1 for i in cuts)], [*cuts, len(nodes)]
    return [nodes[start:end] for start, end in zip(starts, ends, strict=True)], [nodes[i] for i in cuts]


def shown(nodes: Iterable[Node]) -> str:
    """LaTeX that reads back to the same tree."""
    text, last = "", ""
    for node in nodes:
        piece = _shown(node)
        is_infix = last not in ("", *known.RELATIONS) and node.text in known.RELATIONS | known.OPERATORS - {"/"}
        is_glued = piece[0].isalnum() and re.search(r"\\[A-Za-z]+$|[_^].$", text) is not None
        is_apart = is_infix or is_glued or last == "," or (node.is_number and text[-1:].isdigit())
        text += " " * (is_apart and not text.endswith(" ")) + piece + " " * is_infix
        last = node.text
    return text.strip()


def _shown(node: Node) -> str:
    inner = shown(node.inside)
    if node.text in SCRIPTS:
        return node.text + (inner if len(inner) == 1 else f"{{{inner}}}")
    if node.text in known.CLOSERS:
        return f"{node.text}{' ' * node.text[-1].isalpha()}{inner}{node.closing}"
    if node.text.startswith("\\begin"):
        return f"{node.text} {inner} {node.text.replace('begin', 'end', 1)}"
    return f"{node.text}{{{inner}}}" if node.text in known.ACCENTS.values() else node.text + inner
