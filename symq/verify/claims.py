"""A claim: two formulas, and the region over which they are to be equal."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from symq.algebra.core import nodes
from symq.algebra.core.nodes import Expr
from symq.algebra.core.ratio import Ratio, ratio
from symq.algebra.deciding.region import Condition
from symq.language import Reader
from symq.language.members import transforms_of
from symq.language.spellings import is_variable_name
from symq.language.tree import kind, names_in, ungrouped
from symq.results.formula import Formula
from symq.results.transforms import named_transforms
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


def _reader(text: str, queue: System | None, names: frozenset[str], assumed: tuple[Condition, ...]) -> Reader:
    """It also knows the letters by which symq prints the transforms of concrete laws."""
    taken = names | {symbol.name for symbol in (queue._symbols if queue else ())}
    letters = {f.name: law for law, f in named_transforms([queue] if queue else []).items() if f.name not in taken}
    return Reader(text, queue, names, assumed, transforms=letters | transforms_of(queue))


def _side(reader: Reader, node: Any, other: Formula, spoken_of: set[str]) -> Formula:
    """A side may use the roots and abbreviations in which symq writes the other one."""
    usual = {*reader.queue._usual_letters, "eta", "sigma"} if reader.queue else set()
    known = usual | reader.parameters | spoken_of | {symbol.name for symbol in other._symbols}
    if unknown := set(filter(is_variable_name, names_in(node))) - known:
        reader.scope = {d.symbol.name: other._with(Ratio.atom(d.node)) for d in other.where if d.symbol.name in unknown}
        for part in (*nodes.walk(*other._value.atoms), *other._aliases):
            # Beside other results, symq may have printed a name that this one alone does without.
            if isinstance(part, nodes.Named) and part.name in unknown and part.name[0].isupper():
                reader.scope.setdefault(part.name, other._with(ratio(part.value)))
        reader.meanings |= reader.scope
    return reader.formula(node)


def read_claim(text: str, queue: System | None, assume: Iterable[str] = ()) -> Claim:
    assumed, values = assumptions(assume, queue)
    if queue is not None and assumed:
        queue = queue._assuming(assumed)
    reader = _reader(text, queue, frozenset(), assumed)
    tree = ungrouped(reader.tree)
    if kind(tree) != "relation" or tree.children[1:-1] not in (["="], ["=="]):
        raise reader.error(tree, "a claim needs one equals sign: LEFT = RIGHT")
    left = reader.formula(tree.children[0])
    right = _side(reader, tree.children[2], left, _spoken_of(assumed, values))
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
        reader = _reader(side, queues[0] if len(queues) == 1 else None, names, assumed)
        readers.append(reader)
        return _side(reader, reader.tree, formulas[0], _spoken_of(assumed, values))

    sides = read(left), read(right)
    for reader in readers:
        reader.refuse_strays(*sides, _spoken_of(assumed, values))
    meanings = tuple(pair for reader in readers for pair in reader.meanings.items())
    texts = [
        side if isinstance(side, str) else formula.label for side, formula in zip((left, right), sides, strict=True)
    ]
    text = " = ".join(map(str, texts)) if all(texts) else None
    return Claim(text, *sides, queues, assumed, tuple(values.items()), meanings)
