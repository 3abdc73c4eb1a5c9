"""Where a time can start, jump or bend, as that follows from the laws of its parts.

Numerical inversion needs this and the equations do not, so a theory adds it in one word:
`Time(transform=H, **zero_or_spread(p0, B))`.
"""

from collections.abc import Callable, Iterable
from typing import Protocol, TypedDict

from symq.algebra.analysis.laplace import Hints
from symq.algebra.core.nodes import Expr
from symq.algebra.core.ratio import ZERO, Ratio


class Part(Protocol):
    """A law."""

    @property
    def minimum(self) -> Ratio: ...

    @property
    def atom_at_zero(self) -> Ratio: ...

    @property
    def jumps(self) -> tuple[Ratio, ...]: ...

    @property
    def breaks(self) -> tuple[Ratio, ...]: ...


class Shape(TypedDict):
    hints: Callable[[Expr], Hints]
    kinks: tuple[Ratio, ...]


def distinct(points: Iterable[tuple[Ratio, ...]]) -> tuple[Ratio, ...]:
    return tuple(dict.fromkeys(point for some in points for point in some))


def zero_or_spread(chance: Ratio | None, *parts: Part) -> Shape:
    """A time that is 0 with this chance (None if unknown) and has no other atom, as a wait among Poisson arrivals."""
    return {"hints": lambda s: Hints(start=chance), "kinks": distinct(part.jumps for part in parts)}


def spread_after(first: Part, *others: Part) -> Shape:
    """A time with no atom that holds one whole time of the first law, as a cycle holds a service."""
    kinks = distinct(part.jumps for part in (first, *others))
    return {"hints": lambda s: Hints(earliest=first.minimum, start=ZERO), "kinks": kinks}


def at_least(first: Part, *others: Part, alone: Ratio | None = None) -> Shape:
    """One time of the first law, plus any number of times of all the laws; with chance `alone`, just that one."""
    jumps = distinct(part.jumps for part in (first, *others))
    start = None if first.jumps else first.atom_at_zero and alone and alone * first.atom_at_zero
    return {
        "hints": lambda s: Hints(earliest=first.minimum, start=start, jumps=jumps),
        "kinks": distinct(part.breaks for part in (first, *others)),
    }


def from_level(level: Ratio, chance: Ratio | None, *parts: Part) -> Shape:
    """A time that is never below the level, and equals it with this chance, as a busy period from a given work."""
    return {"hints": lambda s: Hints(earliest=level, start=chance, jumps=distinct(p.jumps for p in parts)), "kinks": ()}
