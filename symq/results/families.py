"""Several roots of one equation, as one sum and under one clause."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import sympy as sp

from symq.algebra.core import nodes
from symq.algebra.core.nodes import Expr

_FEWEST_SUMMED = 4


def family_of(definition: Any) -> Any:
    """The same for the roots of one polynomial on one side, and different for all other definitions."""
    is_ranked = definition.abbreviates is None and definition.interval is None
    return (definition.node.equation, definition.side) if is_ranked else definition.symbol


def grouped(where: Iterable[Any]) -> list[list[Any]]:
    groups = defaultdict(list)
    for definition in where:
        groups[family_of(definition)].append(definition)
    return [sorted(group, key=lambda definition: definition.rank or 0) for group in groups.values()]


def folded_over(expr: Expr, roots: Sequence[Expr], index: Expr, note: Callable[[Expr], None]) -> Expr:
    """A sum or a product with its like terms in r1, r2, … as one Σ or Π. `note` is told of the symbol rᵢ."""
    stem = roots[0].name.removesuffix("1")
    if len(roots) < _FEWEST_SUMMED or [x.name for x in roots] != [f"{stem}{k + 1}" for k in range(len(roots))]:
        return expr
    any_root, family = sp.Symbol(f"{stem}_{index}"), set(roots)

    def fold(part: Expr) -> Expr:
        if not (part.is_Add or part.is_Mul) or len(part.args) < len(roots):
            return part
        like: dict[Expr, dict[Expr, Expr]] = defaultdict(dict)
        for arg in part.args:
            if len(own := arg.free_symbols & family) == 1:
                root = own.pop()
                like[nodes.replace(arg, {root: any_root})][arg] = root
        whole = {term: args for term, args in like.items() if set(args.values()) == family}
        if not whole:
            return part
        note(any_root)
        rest = [arg for arg in part.args if not any(arg in args for args in whole.values())]
        limits = (index, 1, len(roots))
        if part.is_Mul:
            return sp.Mul(*rest, sp.Product(sp.Mul(*whole), limits))
        sign, term = sp.Add(*whole).as_coeff_Mul()
        return part.func(*rest, sign * sp.Sum(term, limits))

    return nodes.rewrite(expr, fold)
