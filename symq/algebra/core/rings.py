"""FLINT's polynomial rings, with a SymPy expression for each indeterminate."""

from functools import lru_cache
from typing import Any

from flint import Ordering, fmpq_mpoly_ctx

from symq.algebra.core.nodes import Expr

_MOST_COMPOSED = 2


class Ring:
    __slots__ = ("atoms", "context", "letters", "one", "position")
    context: Any
    one: Any
    letters: Any

    def __init__(self, atoms: tuple[Expr, ...]) -> None:
        self.atoms = atoms
        self.position = {atom: i for i, atom in enumerate(atoms)}
        self.context, self.one, self.letters = _of_size(len(atoms)) if atoms else (None, None, ())


def context_of(size: int) -> Any:
    return _of_size(size)[0]


@lru_cache(maxsize=512)
def _of_size(size: int) -> Any:
    """FLINT's context, its 1 and its indeterminates."""
    context = fmpq_mpoly_ctx.get(("x", size), Ordering.lex)
    return context, context.constant(1), [context.gen(i) for i in range(size)]


ring_of = lru_cache(maxsize=4096)(Ring)
NUMBERS = Ring(())


def merged(left: tuple[Expr, ...], right: tuple[Expr, ...]) -> tuple[Expr, ...]:
    """The atoms of both, in the order of either one that has them all."""
    both = tuple(dict.fromkeys(left + right))
    return left if len(both) == len(left) else right if len(both) == len(right) else both


@lru_cache(maxsize=4096)
def joined(left: Ring, right: Ring) -> Ring:
    atoms = merged(left.atoms, right.atoms)
    return left if atoms is left.atoms else right if atoms is right.atoms else ring_of(atoms)


@lru_cache(maxsize=4096)
def _embedding(source: Ring, target: Ring) -> dict[int, int]:
    return {i: target.position[atom] for i, atom in enumerate(source.atoms) if atom in target.position}


def moved(polynomial: Any, source: Ring, target: Ring) -> Any:
    """The target must have each atom that the polynomial uses."""
    if polynomial is source.letters[0]:
        return target.letters[target.position[source.atoms[0]]]
    # FLINT ignores a mapping within one context. Composing is quicker in a few atoms too, and slower in many.
    if source.context is target.context or len(source.atoms) <= _MOST_COMPOSED:
        images = [target.one if i is None else target.letters[i] for i in map(target.position.get, source.atoms)]
        return polynomial.compose(*images, ctx=target.context)
    return polynomial.project_to_context(target.context, _embedding(source, target))
