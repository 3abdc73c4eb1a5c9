"""A formula taken apart where a person would: into summands in different variables, or into cases."""

from collections import Counter
from collections.abc import Callable, Iterator
from functools import cmp_to_key
from itertools import combinations
from operator import mul
from typing import Any

import sympy as sp

from symq.algebra.core.folding import exp
from symq.algebra.core.nodes import Expr
from symq.algebra.core.ratio import ZERO, Ratio, ratio, total
from symq.algebra.deciding.region import is_nonnegative

_MOST_TERMS, _MOST_ATOMS, _MOST_STEPS = 400, 12, 4


def _unlinked(value: Ratio) -> list[tuple[Expr, Expr]]:
    """The pairs of atoms whose mixed difference vanishes at one point. It only saves work, and proves nothing."""
    base = {atom: sp.Integer(101 + 37 * i * i) for i, atom in enumerate(value.atoms)}

    def moved(*atoms: Expr) -> Any:
        return value.at(base | {atom: 3 * base[atom] + 4 for atom in atoms})

    start, single = value.at(base), {atom: moved(atom) for atom in base}
    return [(x, y) for x, y in combinations(base, 2) if moved(x, y) + start == single[x] + single[y]]


def _without(value: Ratio, atom: Expr) -> Iterator[Ratio]:
    """The value where the atom is 0, 1 or infinite: at one of these, its own summand tends to vanish."""
    above, below = (part.coefficients(atom) for part in (value.numerator, value.denominator))
    pairs = [(above[0], below[0]), (total(above), total(below))]
    pairs += [(above[-1], below[-1])] * (len(above) == len(below))
    return (top / bottom for top, bottom in pairs if top and bottom)


def summands(value: Ratio, cost: Callable[[Ratio], float]) -> tuple[Ratio, Ratio] | None:
    """Two parts with this sum, each free of an atom of the other: a plain queue's wait, say, and a policy's share."""
    if value.denominator.size == 1 or value.size > _MOST_TERMS or not 2 < len(value.atoms) <= _MOST_ATOMS:
        return None
    try:
        pairs = _unlinked(value)
    except ZeroDivisionError:
        return None
    atoms = dict.fromkeys(atom for pair in pairs for atom in pair)
    rests = [rest for atom in atoms for rest in _without(value, atom)]
    for atom in atoms:
        zeros = {other: ZERO for other in atoms if (atom, other) in pairs or (other, atom) in pairs}
        rests += [value.substitute(zeros)] if value.denominator.substitute(zeros) else []
    splits = ((rest, value - rest) for rest in dict.fromkeys(rests) if rest)

    def burden(part: Ratio) -> float:
        """A constant may go to either part, and belongs where it leaves no difference behind but N − 1."""
        factors = (f for f, k in part.factors()[1] if k > 0 and f != ratio(f.atoms[0]) - 1)
        has_difference = any(c < 0 for factor in factors for _, c in factor.terms()[1])
        return cost(part) + 2 * len(part.atoms) + 5 * has_difference

    found = [(rest, own) for rest, own in splits if len(own.atoms) < len(value.atoms)]
    return min(found, key=lambda parts: sum(map(burden, parts)), default=None)


def _with_merged_exponentials(value: Ratio) -> Ratio:
    """exp(a)·exp(b) and exp(a + b) are different atoms, and would not cancel."""
    atoms = [atom for atom in value.numerator.atoms if isinstance(atom, sp.exp)]
    exponents = [ratio(atom.args[0]) for atom in atoms]
    terms = (w * exp(total(map(mul, exponents, powers))) for powers, w in value.split(atoms).items())
    return total(terms) / value.denominator


def with_powers_split(value: Ratio) -> Ratio:
    """ρ^(K + 1) as ρ·ρ^K, if the value has ρ^K too: they are different atoms, and would not cancel."""
    powers = {atom: atom.exp.as_coeff_Add() for atom in value.atoms if atom.is_Pow and atom.exp.free_symbols}
    uses = Counter((atom.base, rest) for atom, (_, rest) in powers.items())
    split = {
        atom: ratio(atom.base) ** int(shift) * ratio(atom.base**rest)
        for atom, (shift, rest) in powers.items()
        if uses[atom.base, rest] > 1 and shift.is_Integer and 0 < abs(shift) <= _MOST_STEPS
    }
    return value.substitute(split)


def _is_step(atom: Expr) -> bool:
    return len(atom.args) == 2 and isinstance(atom.args[0].cond, sp.Ge | sp.Le) and atom.args[1] == (0, True)


def cases(value: Ratio) -> list[tuple[Ratio, Expr]] | None:
    """The value on each stretch of time, the last first, if it has terms that start at times of a known order."""
    steps = [atom for atom in value.atoms if isinstance(atom, sp.Piecewise)]
    if not 0 < len(steps) <= _MOST_STEPS or value.expr in steps or not all(map(_is_step, steps)):
        return None
    starts = {step: step.args[0].cond for step in steps}
    if len({start.gts for start in starts.values()}) > 1 or set(steps) & set(value.denominator.atoms):
        return None
    gaps = {(a, b): ratio(a.lts - b.lts) for a in starts.values() for b in starts.values()}
    if not all(is_nonnegative(gap) or is_nonnegative(-gap) for gap in gaps.values()):
        return None
    order = sorted(dict.fromkeys(starts.values()), key=cmp_to_key(lambda a, b: -1 if is_nonnegative(gaps[a, b]) else 1))

    def begun(conditions: list[Expr]) -> Ratio:
        return value.substitute({x: ratio(x.args[0].expr) if starts[x] in conditions else ZERO for x in steps})

    return [(_with_merged_exponentials(begun(order[i:])), condition) for i, condition in enumerate([*order, sp.true])]
