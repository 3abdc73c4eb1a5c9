"""The arguments of `Formula.subs`, and what becomes of a formula's aliases."""

from collections.abc import Iterable, Mapping
from typing import Any

from symq.algebra.analysis.substitution import Transform, substituted
from symq.algebra.core import nodes
from symq.algebra.core.nodes import Expr
from symq.algebra.core.ratio import Ratio
from symq.errors import InputError


def pairs_in(mapping: tuple[Any, ...]) -> list[tuple[Any, Any]]:
    """The arguments of `subs` in each of SymPy's shapes: a dict, a list of pairs, or one pair."""
    if len(mapping) == 2:
        return [(mapping[0], mapping[1])]
    if len(mapping) == 1 and isinstance(mapping[0], Mapping):
        return list(mapping[0].items())
    listed: Any = mapping[0] if len(mapping) == 1 and isinstance(mapping[0], list | tuple) else [None]
    if all(isinstance(pair, list | tuple) and len(pair) == 2 for pair in listed):
        return [(name, value) for name, value in listed]
    if mapping:
        raise InputError('subs takes keywords, as in subs(mu=4), or a dict, as in subs({"lambda": 1})')
    return []


def surviving(
    aliases: Iterable[Expr], values: dict[Expr, Ratio], transforms: dict[str, Transform] | None
) -> list[Expr]:
    try:
        images = [substituted(Ratio.atom(alias), values, transforms) for alias in aliases]
    except ZeroDivisionError:
        return []
    return [x.expr for x in images if isinstance(x.expr, nodes.Named)]
