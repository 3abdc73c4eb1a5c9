"""FLINT's polynomial rings, with a SymPy expression for each indeterminate."""

from functools import lru_cache
from typing import Any

from flint import fmpq_mpoly_ctx

from symq.algebra.core.nodes import Expr


class Ring:
    __slots__ = ("atoms", "context", "one", "position")

    def __init__(self, atoms: tuple[Expr, ...]) -> None:
        self.atoms = atoms
        self.position = {atom: i for i, atom in enumerate(atoms)}
        self.context: Any = context_of(len(atoms)) if atoms else None
        self.one: Any = context_of(len(atoms)).constant(1) if atoms else None


@lru_cache(maxsize=512)
def context_of(size: int) -> Any:
    return fmpq_mpoly_ctx.get(("x", size), "lex")


ring_of = lru_cache(maxsize=4096)(Ring)
NUMBERS = Ring(())


@lru_cache(maxsize=4096)
def joined(left: Ring, right: Ring) -> Ring:
    extra = tuple(atom for atom in right.atoms if atom not in left.position)
    if not extra:
        return left
    return right if len(left.atoms) + len(extra) == len(right.atoms) else ring_of(left.atoms + extra)


@lru_cache(maxsize=4096)
def _embedding(source: Ring, target: Ring) -> dict[int, int]:
    return {i: target.position[atom] for i, atom in enumerate(source.atoms) if atom in target.position}


def moved(polynomial: Any, source: Ring, target: Ring) -> Any:
    places = _embedding(source, target)
    if source.context is target.context:
        # FLINT ignores the mapping within one context, so go by way of a larger one.
        size = len(source.atoms)
        polynomial = polynomial.project_to_context(context_of(size + 1), dict(enumerate(range(size))))
    return polynomial.project_to_context(target.context, places)
