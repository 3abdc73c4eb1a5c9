"""One display, cut into chains a = b = c and the conditions that stand beside them."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from symq.manuscripts.reading.nodes import Node, Nodes, shown, split
from symq.manuscripts.reading.spellings import NUMBER_COMMA, OPERATORS, ORDERS, RELATIONS

_CONDITIONAL = re.compile(
    r"\W*(?:for|if|when|whenever|provided|given|with|as|at)\b(?: all| every| each| any| that)?", re.I
)
_CONNECTIVE = re.compile(r"\W*(?:and|where|so|hence|thus|then|or|i\.e|since|because|by|from|using|which)\b|\(", re.I)
_RESTRICTS = re.compile(
    r"\b(?:if|for|when|unless|only|approx\w*|case|otherwise|mod|modulo|large|small|even|odd|or)\b", re.I
)
_HARD = {",", ";", ".", "\\Rightarrow", "\\iff", "\\forall", "\\wedge", "\\land"}
_INFIX = RELATIONS | OPERATORS


@dataclass
class Chain:
    nodes: Nodes
    conditions: list[Nodes] = field(default_factory=list)
    doubt: str = ""
    """Why a difference between two sides need not be an error."""
    flaw: str = ""
    """Why the sides cannot be told at all."""

    @property
    def sides(self) -> list[Nodes]:
        return split(self.nodes, RELATIONS)[0]

    @property
    def signs(self) -> list[Node]:
        return split(self.nodes, RELATIONS)[1]


@dataclass
class _Clause:
    nodes: Nodes
    opener: str
    """The mark or the words before it."""


def has_relation(nodes: Nodes) -> bool:
    return any(node.text in RELATIONS for node in nodes)


def is_range(nodes: Nodes) -> bool:
    """n ≥ 1, n ∈ N or n = 0, 1, …: what can only be a condition."""
    signs = {node.text for node in nodes if node.text in RELATIONS}
    return bool(signs) and (signs <= {*ORDERS, "\\in", "\\to", "\\ll", "\\gg"} or Node(",") in nodes)


def _is_setting(nodes: Nodes) -> bool:
    """n = 0, ρ = 1, n = c or λ = μ."""
    if len(nodes) != 3 or nodes[1].text != "=":
        return False
    if not (nodes[0].is_letter and nodes[0].text.islower()):
        return False
    return nodes[2].is_number or (nodes[2].is_letter and nodes[0].text[0] in "ijkmn\\")


def _is_separator(node: Node, before: list[Node], after: Nodes) -> bool:
    if node.text in _HARD:
        return True
    if node.words:
        stands_alone = not before and not after
        return stands_alone or any(p.match(node.words) for p in (_CONDITIONAL, _CONNECTIVE, _RESTRICTS))
    rest = [x for x in after if x.text not in ("&", "\\quad")]
    if node.text not in ("&", "\\quad") or not before or not rest or before[-1].text in _INFIX:
        return False
    starts_another = rest[0].text == "-" and has_relation(tuple(before)) and has_relation(after)
    return starts_another or rest[0].text not in _INFIX


def _is_aside(node: Node, before: list[Node]) -> bool:
    """The bracket in p_n = ρ^n (n ≥ 0)."""
    if node.text != "(" or not has_relation(node.inside) or not has_relation(tuple(before)):
        return False
    owner = next(x for x in reversed(before) if x.text not in ("_", "^")).text
    is_event = before[-1].text in ("P", "p", "E", "I", "1") or owner.startswith(("\\math", "\\text"))
    return node.is_spaced and not is_event and owner not in _INFIX


def _cut(row: Nodes) -> Iterator[_Clause]:
    current: list[Node] = []
    opener = ""
    for i, node in enumerate(row):
        is_whole = not current and opener and node.text == "(" and has_relation(node.inside)
        if is_whole or _is_aside(node, current):
            yield _Clause(tuple(current), opener)
            yield from _cut((Node("\\text{for}"), *node.inside))
            current, opener = [], ","
        elif _is_separator(node, current, row[i + 1 : i + 60]):
            if current or _is_remark(opener):
                yield _Clause(tuple(current), opener)
            keeps_opener = not current and not node.words and node.text not in ("\\forall", "\\iff") and opener
            current, opener = [], opener if keeps_opener else node.words or node.text
        elif node.text not in ("&", "\\quad"):
            current.append(node)
    yield _Clause(tuple(current), opener)


def _is_remark(opener: str) -> bool:
    """Words that say more than "for" or "if", and may restrict a formula."""
    return bool(_RESTRICTS.search(opener)) and not _CONDITIONAL.fullmatch(opener.strip(" :"))


def clauses(row: Nodes) -> list[_Clause]:
    """The commas of n = 0, 1, …, of i, j ≥ 0 and of 1,500 do not separate."""
    result: list[_Clause] = []
    for clause in _cut(row):
        last = result[-1].nodes if result else ()
        is_item = clause.opener == "," and bool(clause.nodes) and bool(last)
        if is_item and not has_relation(clause.nodes) and last[1:2] == (Node("="),) and _lists_values(last, clause):
            result[-1].nodes += (Node(","), *clause.nodes)
        elif is_item and last[-1].is_number and clause.nodes[0].is_number and not clause.nodes[0].is_spaced:
            result[-1].nodes += (Node(NUMBER_COMMA), *clause.nodes)
        elif is_item and len(last) == 1 and last[0].is_letter and is_range(clause.nodes):
            result[-1].nodes += clause.nodes[1:]
            result.append(clause)
        else:
            result.append(clause)
    return result


def _lists_values(last: Nodes, clause: _Clause) -> bool:
    return last[0].is_letter and last[0].text.islower() and all(not x.inside for x in (*last, *clause.nodes))


def _rows(nodes: Nodes) -> list[Nodes]:
    """An array that is a whole display only aligns it, and a brace before it only joins its equations."""
    bare = [node for node in nodes if node.text not in (".", ",", "\\\\")]
    if len(bare) == 1 and bare[0].text in ("\\begin{array}", "\\begin{cases}"):
        nodes = bare[0].inside
    return [row for row in split(nodes, {"\\\\"})[0] if any(x.text not in ("&", "\\quad") for x in row)]


def _continues(row: Nodes, first: Nodes, previous: Chain, was_closed: bool) -> bool | None:
    """Whether the row goes on with the chain above it. None if the page does not tell."""
    if first[0].text in _INFIX - {"-"} or previous.nodes[-1].text in _INFIX:
        return True
    if was_closed:
        return False
    is_left_side = row[0].text not in ("&", "\\quad") and Node("&") in row[:-1]
    if not has_relation(first):
        return not is_left_side or first[0].text == "-" or not has_relation(previous.nodes)
    if first[0].text == "-":
        return False if is_left_side else True if not has_relation(previous.nodes) else None
    return False if has_relation(previous.nodes) or is_left_side else None


def chains_of(nodes: Nodes) -> tuple[list[Chain], list[Nodes]]:
    """The chains, and every condition among them."""
    chains: list[Chain] = []
    every: list[Nodes] = []
    was_closed = True
    for row in _rows(nodes):
        found, in_row = clauses(row), list[Chain]()
        is_conditional = False
        for i, clause in enumerate(found):
            body, owners = clause.nodes, in_row or chains[-1:]
            is_introduced = clause.opener == "\\forall" or bool(_CONDITIONAL.match(clause.opener))
            is_conditional = is_introduced or (is_conditional and clause.opener in (",", "and"))
            if _is_remark(clause.opener) or clause.opener == "\\iff":
                for chain in owners:
                    chain.doubt = f'it stands beside "{clause.opener}"'
            if not body:
                continue
            goes_on = (
                _continues(row, body, chains[-1], was_closed) if i == 0 and chains and not clause.opener else False
            )
            follows_an_equation = any(not _is_setting(chain.nodes) for chain in in_row)
            if goes_on:
                chains[-1].nodes += body
                in_row.append(chains[-1])
            elif is_conditional or (is_range(body) and (owners or found[i + 1 :] or Node(",") in body)):
                every += [body] * has_relation(body)
                _restrict(owners, body)
            elif _is_setting(body) and follows_an_equation and clause.opener not in ("\\Rightarrow", "where"):
                every.append(body)
                _restrict(in_row, body)
            elif has_relation(body) or not in_row:
                chains.append(Chain(body, doubt="it is one side of an equivalence" * (clause.opener == "\\iff")))
                in_row.append(chains[-1])
                if goes_on is None:
                    for chain in chains[-2:]:
                        chain.flaw = "it is ambiguous whether a row goes on with the one above it"
            elif _is_label(body):
                in_row[-1].doubt = in_row[-1].doubt or f"it stands beside {shown(body)}" * bool(
                    _RESTRICTS.search(shown(body))
                )
            else:
                in_row[-1].flaw = f"it is ambiguous whether {shown(body)[:40]} belongs to the formula"
        was_closed = not in_row or not found[-1].nodes or found[-1].opener in (",", ";", ".") or len(found) > 1
        was_closed = was_closed and not (len(found) > 1 and found[-1].opener not in _HARD and not found[-1].nodes)
    return [chain for chain in chains if has_relation(chain.nodes)], every


def _restrict(chains: list[Chain], condition: Nodes) -> None:
    for chain in chains:
        if has_relation(condition):
            chain.conditions.append(condition)
        elif not (len(condition) == 1 and condition[0].is_letter):
            chain.doubt = f"symq cannot read its condition {shown(condition)[:40]}"


def _is_label(nodes: Nodes) -> bool:
    """(3), (*), dots or words."""
    if len(nodes) == 1 and nodes[0].text == "(":
        return all(node.is_number or node.text == "*" or node.words for node in nodes[0].inside)
    return all(node.text == "\\dots" or node.words for node in nodes)


def branches(side: Nodes) -> list[tuple[Nodes, list[Nodes] | None]] | None:
    """For a side that is one `cases`: each value with its conditions, which are None for "otherwise"."""
    if len(side) != 1 or side[0].text != "\\begin{cases}":
        return None
    result: list[tuple[Nodes, list[Nodes] | None]] = []
    for row in _rows(side):
        cells = [tuple(x for x in cell if x.text != "\\quad") for cell in split(row, {"&"})[0]]
        value, *rest = clauses(row if len(cells) == 1 else (*cells[0], Node(";"), *sum(cells[1:], ())))
        words = " ".join([*(x.opener for x in rest), *(node.words for x in rest for node in x.nodes)])
        letters = "".join(node.text for x in rest for node in x.nodes)
        if re.search(r"otherwise|\belse\b|elsewhere|o\.w", f"{words} {letters}", re.I):
            result.append((value.nodes, None))
            continue
        conditions = [_without_italic_words(x.nodes) for x in rest if x.nodes]
        unread = [(Node(f"\\text{{{x.opener}}}"),) for x in rest if _is_remark(x.opener)]
        result.append((value.nodes, [*conditions, *unread]))
    return result


def _without_italic_words(nodes: Nodes) -> Nodes:
    """In `numcases`, and by oversight, "if" and "for" stand among the letters."""
    start = re.match(r"if|for|", "".join(node.text[0] for node in nodes[:3]))
    return tuple(node for node in nodes[start.end() :] if node.text != "$")  # type: ignore[union-attr]
