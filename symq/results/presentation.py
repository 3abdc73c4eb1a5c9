"""Results as their reader sees them: short expressions, with one name for each root or part among them."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, partial
from typing import Any, NamedTuple

import sympy as sp

from symq.algebra.core import nodes
from symq.algebra.core.nodes import Expr
from symq.algebra.core.ratio import Ratio, ratio
from symq.algebra.core.structure import plain
from symq.algebra.deciding.canonical import is_true_root
from symq.algebra.deciding.region import Condition, Region, current, within
from symq.algebra.form.parts import NamedFunction
from symq.algebra.form.pieces import Applied
from symq.algebra.form.shorten import Shortener, names_a_sum
from symq.algebra.form.writing import Writer
from symq.results.conditions import relation
from symq.results.definitions import Definition
from symq.results.naming import Names, ReadersNames
from symq.results.root_sum import RootSum as RootSum  # Stored expressions name it here.


class Reading(NamedTuple):
    """A formula for people: it calls named functions, as in K″(ν), and `where` defines each of them once."""

    expr: Expr
    where: tuple[Definition, ...]


@dataclass(frozen=True)
class Presented:
    """`expr` and `where` are plain SymPy, with a symbol for each call in the `reading`."""

    expr: Expr
    where: tuple[Definition, ...]
    conditions: tuple[Expr, ...]
    _read: Callable[[], Reading] = field(repr=False, compare=False)

    @property
    def reading(self) -> Reading:
        """Written on first use, since programs have no need of it."""
        return self._read()


class Request(NamedTuple):
    value: Ratio
    conditions: tuple[Condition, ...]
    aliases: tuple[Expr, ...]
    is_explicit: bool


def is_numerical(value: Ratio) -> bool:
    for part in nodes.walk(*value.atoms):
        if isinstance(part, nodes.Deferred):
            if part.args[0].content.display is None:
                return True
        elif (
            isinstance(part, nodes.NUMERICAL)
            or getattr(part, "is_numerical", False)
            or (isinstance(part, nodes.Root) and not is_true_root(part))
            or (isinstance(part, nodes.AnyRoot) and any(s.name.startswith("_") for s in part.free_symbols))
        ):
            return True
    return False


def presented(
    requests: Sequence[Request], reserved: set[str], transforms: Mapping[Any, NamedFunction]
) -> list[Presented]:
    """`reserved` are the names of parameters, and `transforms` gives each law its letter."""
    aliases = [x for x in dict.fromkeys(x for request in requests for x in request.aliases) if x.name not in reserved]
    typical = _typical(requests, aliases)
    shortener = cache(lambda own: Shortener(own, typical))
    equations: dict[Expr, Expr] = {}
    written = []
    for value, conditions, own, is_explicit in requests:
        with within(conditions):
            writer = Writer(shortener(tuple(x for x in aliases if x in own)), transforms)
            written.append(None if is_numerical(value) else writer(value, names_radicals=not is_explicit))
            equations |= writer.equations
    written = _by_shared_names(requests, written)
    used = set(aliases) & set(nodes.walk(*(x for x in written if x is not None)))
    names = Names(reserved, shortener(tuple(aliases)))
    readers = ReadersNames(names, equations)
    results = []
    for expr, (value, conditions, own, _) in zip(written, requests, strict=True):
        with within(conditions) as region:
            stated = [c for c in conditions if not c.evident and not is_numerical(c.value)]
            shown = [] if expr is None else [expr]
            is_closed = not any(x.content is sp.nan for x in nodes.parts_of_kind(Applied, *shown))
            # Programs get a sum over roots, if there is one, for what people read as a derivative of symbolic order.
            flat = [
                names(x if is_closed else shortener(tuple(a for a in aliases if a in own))(plain(value))) for x in shown
            ]
            relations = tuple(dict.fromkeys(names(relation(c, aliases, used)) for c in stated))
            read = cache(partial(_reading, readers, shown, relations, region))
            if names.calls or len(requests) > 1:
                read()  # A reading may take names, which calls and later formulas must then avoid.
            where = readers.with_calls(names.needed([*flat, *relations]))
            results.append(Presented(flat[0] if flat else None, where, relations, read))
    return results


def _reading(readers: ReadersNames, shown: list[Expr], relations: Sequence[Expr], region: Region) -> Reading:
    with within(region.conditions):
        read = [readers.whole(x) for x in shown]
        return Reading(read[0] if read else None, readers.needed([*read, *relations]))


def _by_shared_names(requests: Sequence[Request], written: list[Expr]) -> list[Expr]:
    """A result that the others call by a name, such as P0, is given as that name, so its formula stands once."""
    parts = nodes.walk(*(x for x in written if x is not None)) if len(requests) > 1 else ()
    names = [x for x in parts if names_a_sum(x)]
    known = {value: x for x in names for value in (Ratio.atom(x), ratio(x.value))}
    return [x if x is None else known.get(request[0], x) for request, x in zip(requests, written, strict=True)]


def _typical(requests: Sequence[Request], aliases: Iterable[Expr]) -> Region:
    """Where factors are to read positive. An alias, such as a load or a chance, is typically below 1."""
    first = requests[0].conditions if requests else ()
    with within(c for c in first if all(c in other.conditions for other in requests[1:])) as region:
        below_one = [
            Condition(1 - ratio(x.value), "positive", "") for x in aliases if not nodes.contains(x, nodes.AnyRoot)
        ]
        return Region([*region.conditions, *(c for c in below_one if current().holds(c) is None)])
