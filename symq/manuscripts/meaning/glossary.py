"""Finding the note for a letter, such as p_n for p_{k+1}."""

import re
from collections.abc import Container, Iterator
from functools import lru_cache
from typing import NamedTuple

from symq.common.names import canonical
from symq.manuscripts.reading.nodes import Node, Nodes, walk
from symq.manuscripts.reading.notes import Entry
from symq.manuscripts.reading.spellings import ACCENTS, EXPECTATION, PROBABILITY, RELATIONS

NAME = re.compile(r"(?<![\w.])[^\W\d]\w*")
"""A name in symq's own language that is no property of another."""

_DELIMITERS = RELATIONS | {",", ";", "|"}
_OPERATORS = {EXPECTATION: Node("E"), PROBABILITY: Node("P")}

Values = dict[str, Nodes]


class Match(NamedTuple):
    entry: Entry
    values: Values
    """What stands in the place of each variable of the note, by the variable's name."""
    indices: frozenset[str]
    """The variables that are subscripts."""


def name_of(nodes: Nodes) -> str | None:
    """symq's name for a plain letter, as lamda1 for \\lambda_1."""
    if not nodes or not nodes[0].is_letter or "{" in nodes[0].text or [x.text for x in nodes[1:]] not in ([], ["_"]):
        return None
    index = "".join(x.words or x.text for x in nodes[1].inside) if nodes[1:] else ""
    return canonical(f"{nodes[0].text}_{index}" if index else nodes[0].text) if re.fullmatch(r"\w*", index) else None


@lru_cache(maxsize=1024)
def _variables(entry: Entry, parameters: frozenset[str]) -> frozenset[str]:
    """The letters inside the key that its meaning uses. A parameter is one only as a whole argument."""
    places = [node for node in entry.key if node.text not in ACCENTS]
    letters = {name for node in places for x in walk(node.inside) if (name := name_of((x,)))}
    if not isinstance(entry.meaning, str):
        return frozenset(letters & {name_of((node,)) for node in walk(entry.meaning or ())} - parameters)
    found = [x for x in NAME.finditer(entry.meaning) if not entry.meaning.startswith((".", "("), x.end())]
    whole = {canonical(name) for name in re.findall(r"\w[(,] *([^\W\d_]\w*) *(?=[,)])", entry.meaning)}
    return frozenset(letters & ({canonical(x[0]) for x in found if x[0][0] != "_"} - (parameters - whole)))


def _matches(key: Nodes, nodes: Nodes, variables: Container[str], values: Values, is_free: bool) -> Iterator[Values]:
    """A variable takes one symbol, or between two delimiters all that stands there."""
    if not key or not nodes:
        yield from [values] * (key == nodes)
        return
    first, name = key[0], name_of(key[:1])
    if name is not None and name in variables:
        is_alone = is_free and (len(key) == 1 or key[1].text in _DELIMITERS)
        end = next((i for i, x in enumerate(nodes) if x.text in _DELIMITERS), len(nodes)) if is_alone else 1
        if end and values.get(name, nodes[:end]) == nodes[:end]:
            yield from _matches(key[1:], nodes[end:], variables, values | {name: nodes[:end]}, False)
    elif first.text == nodes[0].text:
        for found in _matches(first.inside, nodes[0].inside, variables, values, True):
            yield from _matches(key[1:], nodes[1:], variables, found, first.text in _DELIMITERS)


def _is_one_index(nodes: Nodes) -> bool:
    """k + 1 and 2n are; ij, loss and * are not."""
    texts = "".join("a" if x.is_letter else "0" if x.is_number else x.text for x in nodes)
    return re.fullmatch(r"(?:0|0?a_?)(?:[-+](?:0|0?a_?))*", texts) is not None


def lookup(glossary: tuple[Entry, ...], nodes: Nodes, parameters: frozenset[str]) -> Match | None:
    """The note for exactly these nodes. One without variables comes first, and else the latest."""
    best = None
    for entry in glossary:
        if len(entry.key) != len(nodes) or entry.key[0] != nodes[0]:
            continue
        variables = _variables(entry, parameters)
        if not variables:
            if entry.key == nodes:
                return Match(entry, {}, frozenset())
            continue
        values = next(_matches(entry.key[1:], nodes[1:], variables, {}, False), None)
        below = {name_of((x,)) for node in entry.key if node.text == "_" for x in node.inside}
        if values is not None and all(_is_one_index(values[name]) for name in values if name in below):
            best = Match(entry, values, frozenset(name for name in values if name in below))
    return best


def same_brackets(nodes: Nodes) -> Nodes:
    """E[X], E(X) and \\mathbb{E}\\{X\\} are one key, and so are f(x) and f[x]."""
    if len(nodes) > 1 and nodes[-1].is_bracket:
        head = _OPERATORS.get(nodes[0].text, nodes[0]) if len(nodes) == 2 else nodes[0]
        return (head, *nodes[1:-1], Node("(", nodes[-1].inside, closing=")"))
    return nodes
