"""A claim: two formulas, and the region over which they are to be equal."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import sympy as sp

from symq.algebra.analysis.substitution import substituted
from symq.algebra.core.ratio import Ratio
from symq.algebra.deciding.region import Condition, Kind, within
from symq.common.names import spoken
from symq.errors import InputError
from symq.language import Reader
from symq.language.grammar import kind, ungrouped
from symq.language.reader import IN_WORDS
from symq.results.formula import Formula
from symq.systems.base import System

_KINDS: dict[str, Kind] = {">": "positive", ">=": "nonnegative", "!=": "nonzero"}


@dataclass(frozen=True)
class Claim:
    text: str | None
    left: Formula
    right: Formula
    queues: tuple[System, ...]
    assumed: tuple[Condition, ...] = ()


def _assumptions(texts: Iterable[str], queue: System | None) -> tuple[tuple[Condition, ...], dict[Any, Formula]]:
    """The conditions, and the values of the parameters that an equation fixes."""
    conditions: list[Condition] = []
    values: dict[Any, Formula] = {}
    for text in texts:
        name, _, word = text.strip().rpartition(" ")
        if word in ("whole", "integer"):
            reader = Reader(name.removesuffix(" is"), queue)
            conditions.append(Condition(reader.formula(reader.tree)._value, "integer", f"{text} cannot hold", False))
            continue
        reader = Reader(text, queue)
        for left, sign, right in reader.comparisons(reader.tree):
            if sign in ("=", "=="):
                if not left._value.expr.is_Symbol:
                    raise InputError(f"an assumed equation must have one parameter on its left, and {text!r} has not")
                symbol, value = left._value.expr, right._substituted(values)
                if symbol in values or symbol in value._value.free_symbols:
                    raise InputError(f"the assumption {text} fixes {spoken(symbol.name)} a second time, or by itself")
                values = {other: x._substituted({symbol: value}) for other, x in values.items()} | {symbol: value}
                continue
            gap = right - left if sign[0] == "<" else left - right
            message = f"the assumption {text} cannot hold for this queue"
            conditions += [*gap._conditions, Condition(gap._value, _KINDS[sign.replace("<", ">")], message, False)]
    with within(queue._conditions if queue else ()) as region:
        for condition in conditions:
            region.require(condition)
    return tuple(c for c in region.conditions if queue is None or c not in queue._conditions), values


def _with_values(claim: Claim, values: dict[Any, Formula]) -> Claim:
    if not values:
        return claim
    ratios = {symbol: x._value for symbol, x in values.items()}
    return Claim(
        claim.text,
        claim.left._substituted(values),
        claim.right._substituted(values),
        tuple(queue._substituted(ratios, {}) for queue in claim.queues),
        tuple(c.about(substituted(c.value, ratios)) for c in claim.assumed),
    )


def _side(reader: Reader, node: Any, other: Formula | None) -> Formula:
    """A side may use the roots and abbreviations in which symq writes the other one."""
    names = {
        str(token) for token in ([node] if isinstance(node, str) else node.scan_values(lambda t: t.type == "NAME"))
    }
    unknown = names - reader.parameters - {s.name for s in (other._symbols if other is not None else ())}
    if other is not None and any(name[-1].isdigit() or name in ("s_hat", "gamma", "w", "x_p") for name in unknown):
        reader.scope = {d.symbol.name: other._with(Ratio.atom(d.node)) for d in other.where if d.symbol.name in unknown}
    return reader.formula(node)


def read_claim(text: str, queue: System | None, assume: Iterable[str] = ()) -> Claim:
    assumed, values = _assumptions(assume, queue)
    if queue is not None and assumed:
        queue = queue._assuming(assumed)
    reader = Reader(text, queue, assumed=assumed)
    tree = ungrouped(reader.tree)
    if kind(tree) != "relation" or tree.children[1:-1] not in (["="], ["=="]):
        raise reader.error(tree, "a claim needs one equals sign: LEFT = RIGHT")
    left = _side(reader, tree.children[0], None)
    right = _side(reader, tree.children[2], left)
    letter = left._value.expr if kind(tree.children[0]) == "NAME" else sp.S.Zero
    is_stray = letter.is_Symbol and letter.name[0].isupper() and letter not in {*values, *right._value.free_symbols}
    if is_stray and queue is not None and letter not in queue._symbols:
        raise reader.error(tree, f"{letter} is no quantity or parameter of this model: {IN_WORDS}")
    return _with_values(Claim(text.strip(), left, right, (queue,) if queue else (), assumed), values)


def claim_of_formulas(left: Any, right: Any, assume: Iterable[str] = ()) -> Claim:
    """Text on one side is read in the queue of the other."""
    formulas = [side for side in (left, right) if isinstance(side, Formula)]
    queues = tuple(dict.fromkeys(s for f in formulas for s in f._subjects if isinstance(s, System)))
    names = frozenset(s.name for f in formulas for s in f._symbols)
    assumed, values = _assumptions(assume, queues[0] if queues else None)

    def read(side: Any) -> Formula:
        if not isinstance(side, str):
            return side if isinstance(side, Formula) else Formula(side)
        reader = Reader(side, queues[0] if len(queues) == 1 else None, names, assumed)
        return _side(reader, reader.tree, formulas[0])

    sides = read(left), read(right)
    texts = [
        side if isinstance(side, str) else formula.label for side, formula in zip((left, right), sides, strict=True)
    ]
    return _with_values(Claim(" = ".join(texts) if all(texts) else None, *sides, queues, assumed), values)  # type: ignore[arg-type]
