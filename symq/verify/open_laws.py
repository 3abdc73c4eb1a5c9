"""Laws that a claim leaves open, General and Moments: what their moments must satisfy, and laws that have them."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import combinations, pairwise
from typing import Any

import sympy as sp
from flint import fmpq, fmpq_mat

from symq.algebra.analysis.substitution import substituted
from symq.algebra.core.nodes import Expr
from symq.algebra.core.ratio import ONE, Ratio, ratio
from symq.algebra.deciding.region import Condition, within
from symq.errors import SymqError
from symq.laws import Deterministic, Erlang, Exponential, General, Hyperexponential, Law, Mixture, Moments, fit
from symq.laws.discrete import Discrete, Geometric
from symq.results.formula import Formula
from symq.systems.base import System

_MOST_MOMENTS = 100
_MOST_FITTED = 3


@dataclass(frozen=True)
class OpenLaw:
    """`keys` are its places in the model, and `moments` go up to the highest that the claim speaks of."""

    keys: tuple[str, ...]
    law: Law
    moments: tuple[Ratio, ...]

    @property
    def is_size(self) -> bool:
        return "batch" in self.keys

    @property
    def name(self) -> str | None:
        """That of its transform."""
        return self.law.name if isinstance(self.law, General) else None

    def with_values(self, values: dict[Expr, Ratio]) -> "OpenLaw":
        return OpenLaw(self.keys, self.law, tuple(substituted(moment, values) for moment in self.moments))

    @property
    def conditions(self) -> tuple[Condition, ...]:
        """Stieltjes's. Raises an InputError if no law has these moments."""
        return Moments(*self.moments).conditions

    @property
    def examples(self) -> list[Law]:
        if self.is_size:
            halves, rare = Discrete([1, 2], ["1/2", "1/2"]), Discrete([1, 10], ["9/10", "1/10"])
            return [Deterministic(2), halves, Geometric("1/2"), Deterministic(1), rare, Deterministic(3), halves]
        return [
            Exponential(1),
            Erlang(2, 2),
            Deterministic(1),
            Hyperexponential(["1/2", "1/2"], [2, "2/3"]),
            Erlang(3, 1),
            Mixture(["9/10", "1/10"], [Deterministic("1/10"), Deterministic(30)]),
            Erlang(2, 20),
        ]

    def fitted(self) -> Law | None:
        """A law with these moments, which are numbers, or with the first three of them. Fractions read best."""
        moments, law = self.moments[:_MOST_FITTED], None
        numbers = [moment.number for moment in moments]
        if self.is_size:
            return _discrete(numbers, _whole_values(numbers)) if None not in numbers else None
        with within(()), suppress(SymqError):
            law = fit(moments=moments) if len(moments) > 1 else Exponential(mean=moments[0])
        if (law is not None and "sqrt" not in str(law)) or None in numbers:
            return law
        return _discrete(numbers, _positive_values(numbers)) or law


def _growths(moments: list[Any]) -> list[Any]:
    return [later / earlier for earlier, later in pairwise([1, *moments])]


def _whole_values(moments: list[Any]) -> set[Any]:
    near = {int(x.floor()) + j for x in _growths(moments) for j in (0, 1, 2)}
    return {1, 2, 3, 4, 6, 10, 100, *near} - {0}


def _positive_values(moments: list[Any]) -> set[Any]:
    growths = _growths(moments)
    return {*growths, *(growths[0] / k for k in (2, 10, 1000)), *(growths[-1] * k for k in (2, 10))}


def _discrete(moments: list[Any], candidates: set[Any]) -> Law | None:
    """A law on some of the candidates, one more of them than there are moments."""
    for values in combinations(sorted(candidates), len(moments) + 1):
        powers = fmpq_mat([[x**k for x in values] for k in range(len(values))])
        chances = powers.solve(fmpq_mat([[fmpq(1)], *([m] for m in moments)])).entries()
        if min(chances) >= 0:
            kept = {ratio(x): ratio(p) for x, p in zip(values, chances, strict=True) if p}
            return Discrete(list(kept), list(kept.values()))
    return None


def _parts(key: str, law: Law) -> Iterator[tuple[str, Law]]:
    if isinstance(law, General | Moments):
        yield key, law
    for part in getattr(law, "laws", ()):
        yield from _parts(str(part), part)


def open_laws(systems: Iterable[System], sides: Iterable[Formula], symbols: Iterable[Expr]) -> list[OpenLaw]:
    places = [pair for system in systems for key, law in system._laws.items() for pair in _parts(key, law)]
    alone = (law for side in sides for law in side._subjects if isinstance(law, Law))
    places += [pair for law in alone for pair in _parts(getattr(law, "name", str(law)), law) if not _has(places, pair)]
    names, keys = {symbol.name for symbol in symbols}, dict[Law, list[str]]()
    for key, law in places:
        keys.setdefault(law, []).append(key)
    return [OpenLaw(tuple(dict.fromkeys(own)), law, _moments(law, names)) for law, own in keys.items()]


def _has(places: list[tuple[str, Law]], place: tuple[str, Law]) -> bool:
    return any(law == place[1] for _, law in places)


def _moments(law: Any, names: set[str]) -> tuple[Ratio, ...]:
    if isinstance(law, Moments):
        return tuple(law.moments)
    stem = law.name.lower()
    highest = max((k for k in range(1, _MOST_MOMENTS + 1) if f"{stem}{k}" in names), default=1)
    return tuple(ratio(sp.Symbol(f"{stem}{k}")) for k in range(1, highest + 1))


def is_constant(law: OpenLaw) -> bool:
    """Whether its variance is 0, which fixes all else."""
    return len(law.moments) > 1 and law.moments[1] / law.moments[0] ** 2 == ONE
