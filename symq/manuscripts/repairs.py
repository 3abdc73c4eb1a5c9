"""Single slips, undone one at a time until an equation is proved."""

import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import combinations

from symq.algebra.deciding.region import within
from symq.algebra.deciding.sampling import sample
from symq.common.names import LETTER_OF, spoken
from symq.errors import SymqError
from symq.manuscripts.meaning.arithmetic import terms
from symq.manuscripts.reading.nodes import Node, Nodes, shown, walk
from symq.manuscripts.reading.spellings import OPERATORS, RELATIONS, STATISTICS
from symq.manuscripts.reading.statements import Statement
from symq.manuscripts.trial import Trial, system_of, verdict_of
from symq.verify.claims import Claim

Edit = tuple[Nodes, str]
"""The nodes after a change, and the change in words."""

_ONE, _TWO, _PLUS, _MINUS = Node("1"), Node("2"), Node("+"), Node("-")
_RANGED = ("\\sum", "\\prod", "\\int")
_IDLE = Node("(", (_ONE, _MINUS, Node("\\rho")), closing=")")


def _said(nodes: Nodes) -> str:
    return shown(nodes).replace("-", "−")


def _instead(old: Nodes, new: Nodes) -> str:
    return f"{_said(old)} should be {_said(new)}"


def _factors(nodes: Nodes) -> Iterator[tuple[int, int]]:
    """Where each letter, number or bracket starts and ends, with its scripts and, after E or P, its bracket."""
    start = 0
    while start < len(nodes):
        end = start + 1 + (nodes[start].text in STATISTICS and any(x.is_bracket for x in nodes[start + 1 : start + 2]))
        while end < len(nodes) and nodes[end].text in ("_", "^", "!"):
            end += 1
        first = nodes[start]
        if first.is_letter or first.is_number or first.is_bracket or first.text in (*STATISTICS, "\\bar"):
            yield start, end
        start = end


def _numbers(nodes: Nodes, owner: str) -> Iterator[Edit]:
    for i, node in enumerate(nodes):
        if node.text.isdigit() and len(node.text) < 6:
            value, start = int(node.text), i - (i == 1 and nodes[0] == _MINUS)
            for other in dict.fromkeys([value - 1, value + 1, 1, 2, 3, 2 * value, value // 2]):
                if other != value and (
                    other > 0 or (other == 0 and owner == "_" and start == i and nodes[i - 1] not in (_PLUS, _MINUS))
                ):
                    new = (*nodes[start:i], Node(str(other)))
                    changed = (*nodes[:start], *new, *nodes[i + 1 :])
                    words = f"{_instead(nodes[start : i + 1], new)} in {_said(nodes)[:40]}"
                    yield changed, _instead(nodes, changed) if len(nodes) <= 3 else words


def _signs(nodes: Nodes, owner: str) -> Iterator[Edit]:
    for i, node in enumerate(nodes):
        if node in (_PLUS, _MINUS):
            new = (*nodes[:i], *[_MINUS if node == _PLUS else _PLUS] * (i > 0), *nodes[i + 1 :])
            if new:
                term = terms(nodes[i:])[0][1]
                yield new, _instead(nodes, new) if len(nodes) < 8 else f"the sign before {_said(term)} is wrong"
    if owner in ("^", "") and nodes[0] not in (_PLUS, _MINUS):
        yield (_MINUS, *nodes), f"a minus sign is missing before {_said(terms(nodes)[0][1])}"


def _scripts(nodes: Nodes, owner: str) -> Iterator[Edit]:
    if owner in ("_", "^") and any(node.is_letter for node in nodes[-3:]):
        is_shifted = nodes[-2:] in ((_PLUS, _ONE), (_MINUS, _ONE))
        for new in [nodes[:-2]] if is_shifted else [(*nodes, _PLUS, _ONE), (*nodes, _MINUS, _ONE)]:
            if new:
                yield new, _instead(nodes, new)
    for start, end in _factors(nodes):
        factor = nodes[start:end]
        if factor[-1].text not in ("^", "!") and not factor[0].is_number and owner != "_":
            for power in (_TWO, Node("3")):
                new = (*factor, Node("^", (power,)))
                yield (*nodes[:start], *new, *nodes[end:]), _instead(factor, new)
    if owner == "{" and len(terms(nodes)) > 1:
        for power in (_TWO, Node("3")):
            new = (Node("(", nodes, closing=")"), Node("^", (power,)))
            yield new, _instead(nodes, new)


def _shifts(nodes: Nodes, owner: str) -> Iterator[Edit]:
    for start, end in _factors(nodes):
        if nodes[start].is_letter and nodes[start].text[0] != "\\" and owner not in ("_", "^"):
            for sign in (_PLUS, _MINUS):
                new = (Node("(", (nodes[start], sign, _ONE), closing=")"), *nodes[start + 1 : end])
                yield (*nodes[:start], *new, *nodes[end:]), _instead(nodes[start:end], new)


def _swaps(letters: list[Nodes]) -> Callable[[Nodes, str], Iterator[Edit]]:
    def swaps(nodes: Nodes, owner: str) -> Iterator[Edit]:
        for start, end in _factors(nodes):
            end = start + 1 + (nodes[start + 1 : end][:1] != () and nodes[start + 1].text == "_")
            if nodes[start].is_letter:
                for letter in letters:
                    if letter != nodes[start:end]:
                        yield (*nodes[:start], *letter, *nodes[end:]), _instead(nodes[start:end], letter)

    return swaps


def _exchanged(nodes: Nodes, pair: dict[str, str]) -> Nodes:
    return tuple(replace(x, text=pair.get(x.text, x.text), inside=_exchanged(x.inside, pair)) for x in nodes)


def _exchanges(nodes: Nodes, owner: str) -> Iterator[Edit]:
    """Two letters that have changed places, in a whole side or in a part of it."""
    for a, b in combinations(dict.fromkeys(x.text for x in walk(nodes) if x.is_letter and x.text not in STATISTICS), 2):
        yield _exchanged(nodes, {a: b, b: a}), f"{a} and {b} should change places in {_said(nodes)[:40]}"


def _missing(factors: list[Nodes]) -> Callable[[Nodes, str], Iterator[Edit]]:
    def missing(nodes: Nodes, owner: str) -> Iterator[Edit]:
        if owner == "_" or any(node.text in RELATIONS or node.text in ("&", "\\\\") for node in nodes):
            return
        for start, end in _factors(nodes):
            is_alone = all(x.text in OPERATORS for x in (*nodes[max(start - 1, 0) : start], *nodes[end : end + 1]))
            if not is_alone:
                yield (*nodes[:start], *nodes[end:]), f"the factor {_said(nodes[start:end])} is too many"
        parts, at = terms(nodes), 0
        for sign, term in parts:
            at += len(sign)
            for factor in factors if term and (parts[1:] or owner != "(") else ():
                changes = [((*factor, Node("\\cdot"), *term), "a factor")]
                if owner == "":
                    fraction = Node("\\frac", (Node("{", term, closing="}"), Node("{", factor, closing="}")))
                    changes.append(((fraction,), "a division by"))
                for new, what in changes:
                    yield (*nodes[:at], *new, *nodes[at + len(term) :]), f"{_said(term)} lacks {what} {_said(factor)}"
            at += len(term)

    return missing


def _everywhere(nodes: Nodes, edits: Callable[[Nodes, str], Iterator[Edit]], owner: str = "") -> Iterator[Edit]:
    if nodes and owner not in ("\\frac", "\\binom", "\\sqrt"):
        yield from edits(nodes, owner)
    for i, node in enumerate(nodes):
        for inside, words in _everywhere(node.inside, edits, node.text):
            if node.text in ("^", "_") and words.startswith(f"{_said(node.inside)} should"):
                base = next((x for x in nodes[i::-1] if x.text not in ("^", "_")), node)
                what = "bound" if base.text in _RANGED else "exponent" if node.text == "^" else "index"
                words = f"the {what} {words} in {_said((base, node))}"
            yield (*nodes[:i], replace(node, inside=inside), *nodes[i + 1 :]), words


def _all_factors(nodes: Nodes) -> Iterator[Nodes]:
    for start, end in _factors(nodes):
        yield tuple(node for node in nodes[start:end] if node.text != "^")
    for node in nodes:
        yield from _all_factors(node.inside)


def _may_hold(claim: Claim) -> bool:
    """Whether the sides agree at one point, which is far cheaper than a proof."""
    conditions = [*(c for queue in claim.queues for c in (*queue._conditions, queue._stability)), *claim.assumed]
    with within([*conditions, *claim.left._conditions, *claim.right._conditions]) as region:
        gap = claim.left._value - claim.right._value
        if claim.fixed or not gap:
            return True
        ball = sample(gap, region=region)
    return not ball.is_finite() or ball.contains(0)


def repair(statement: Statement, step: int, sides: tuple[int, ...], seconds: float) -> str | None:
    """`sides` are those of the chain in which to look, in order."""
    chain, deadline = statement.chain, time.process_time() + seconds
    system = system_of(statement.model)
    names = sorted({*(x.name for x in system._symbols), *system._usual_letters}) if system else []
    letters: list[Nodes] = [
        (Node("\\" + spoken(x) if x in LETTER_OF else x),) for x in names if x in LETTER_OF or len(x) == 1
    ]
    found = [x for x in _all_factors(chain.nodes) if not x[0].is_number]
    letters = list(dict.fromkeys([*(x for x in found if x[0].is_letter and x[-1].text != "!"), *letters]))
    factors = list(dict.fromkeys([(_TWO,), *letters, *[(_IDLE,)] * ("rho" in names), *found]))
    kinds = ([_numbers, _signs, _scripts, _shifts, _swaps(letters), _exchanges], [_missing(factors)])
    for side, edits in ((side, edits) for kind in kinds for side in sides for edits in kind):
        start = sum(len(nodes) + 1 for nodes in chain.sides[:side])
        before, after = chain.nodes[:start], chain.nodes[start + len(chain.sides[side]) :]
        for nodes, words in _everywhere(chain.sides[side], edits):
            if time.process_time() > deadline:
                return None
            changed = replace(statement, chain=replace(chain, nodes=(*before, *nodes, *after)))
            if nodes != chain.sides[2 * step + 1 - side] and _is_proved(changed, step):
                return words
    return None


def _is_proved(statement: Statement, step: int) -> bool:
    try:
        trial = Trial(statement, step)
        if trial.unknown or not all(_may_hold(trial.claim(case)) for case in trial.cases):
            return False
    except (SymqError, ZeroDivisionError):
        return False
    return verdict_of(statement, step) == "proved"
