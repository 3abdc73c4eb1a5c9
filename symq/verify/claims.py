"""A claim: two formulas, and the region over which they are to be equal."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from symq.algebra.core.nodes import Expr
from symq.algebra.core.ratio import Ratio
from symq.algebra.deciding.region import Condition
from symq.language import Reader
from symq.language.grammar import kind, ungrouped
from symq.results.formula import Formula
from symq.systems.base import System
from symq.verify.assumptions import Values, assumptions


@dataclass(frozen=True)
class Claim:
    text: str | None
    left: Formula
    right: Formula
    queues: tuple[System, ...]
    assumed: tuple[Condition, ...] = ()
    fixed: tuple[tuple[Expr, Ratio], ...] = ()
    """The parameters that assumed equations fix, with their values."""
    meanings: tuple[tuple[str, Formula], ...] = ()
    """What letters such as rho were taken to mean."""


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
    assumed, values = assumptions(assume, queue)
    if queue is not None and assumed:
        queue = queue._assuming(assumed)
    reader = Reader(text, queue, assumed=assumed)
    tree = ungrouped(reader.tree)
    if kind(tree) != "relation" or tree.children[1:-1] not in (["="], ["=="]):
        raise reader.error(tree, "a claim needs one equals sign: LEFT = RIGHT")
    left = _side(reader, tree.children[0], None)
    right = _side(reader, tree.children[2], left)
    reader.refuse_strays(left, right, _spoken_of(assumed, values))
    queues = (queue,) if queue else ()
    return Claim(text.strip(), left, right, queues, assumed, tuple(values.items()), tuple(reader.meanings.items()))


def _spoken_of(assumed: Iterable[Condition], values: Values) -> set[str]:
    """A letter that an assumption names is meant as a variable."""
    named = [*(condition.value for condition in assumed), *values.values()]
    return {symbol.name for symbol in {*values}.union(*(value.free_symbols for value in named))}


def claim_of_formulas(left: Any, right: Any, assume: Iterable[str] = ()) -> Claim:
    """Text on one side is read in the queue of the other."""
    formulas = [side for side in (left, right) if isinstance(side, Formula)]
    queues = tuple(dict.fromkeys(s for f in formulas for s in f._subjects if isinstance(s, System)))
    names = frozenset(s.name for f in formulas for s in f._symbols)
    assumed, values = assumptions(assume, queues[0] if queues else None)

    readers: list[Reader] = []

    def read(side: Any) -> Formula:
        if not isinstance(side, str):
            return side if isinstance(side, Formula) else Formula(side)
        reader = Reader(side, queues[0] if len(queues) == 1 else None, names, assumed)
        readers.append(reader)
        return _side(reader, reader.tree, formulas[0])

    sides = read(left), read(right)
    for reader in readers:
        reader.refuse_strays(*sides, _spoken_of(assumed, values))
    meanings = tuple(pair for reader in readers for pair in reader.meanings.items())
    texts = [
        side if isinstance(side, str) else formula.label for side, formula in zip((left, right), sides, strict=True)
    ]
    text = " = ".join(map(str, texts)) if all(texts) else None
    return Claim(text, *sides, queues, assumed, tuple(values.items()), meanings)
