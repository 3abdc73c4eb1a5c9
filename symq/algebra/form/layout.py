"""The shortest way to write one rational function: factored, collected, or split into terms.

Each way is costed on the polynomials alone. Only the winner is built as a SymPy expression.
"""

from collections import Counter
from collections.abc import Callable
from typing import Any, NamedTuple

import sympy as sp

from symq.algebra.core import nodes
from symq.algebra.core.building import is_inert, multiplied_out, sum_of
from symq.algebra.core.nodes import Expr
from symq.algebra.core.ratio import Ratio, product, rational
from symq.algebra.deciding.region import Region, sign
from symq.algebra.deciding.sampling import sample

_MOST_SAMPLED_FIRST = 24
_MOST_TO_FACTOR = 1500
_MOST_TO_COLLECT = 300
_MOST_COLLECTED = 2


class Plan(NamedTuple):
    cost: float
    build: Callable[[], Expr]


def cheapest(plans: list[Plan]) -> Plan:
    return min(plans, key=lambda plan: plan.cost)


def number_cost(number: Any) -> float:
    above, below = number.p.bit_length(), number.q.bit_length()
    return (0.7 + above / 10) * (above != 1) + (0.7 + below / 10) * (below != 1)


def is_outer(atom: Expr) -> bool:
    """Whether a person would give this atom terms of its own, as in a + b·exp(−t)."""
    if isinstance(atom, nodes.Named):
        return len(atom.name) == 0 or atom.name[-1].isdigit()
    return not (atom.is_Symbol or isinstance(atom, nodes.AnyRoot))


def multiplied(coefficient: Expr, powers: list[tuple[Expr, int]]) -> Expr:
    if all(is_inert(base) or base.is_Add for base, _ in powers):
        return multiplied_out(coefficient, powers)
    factors = [base**k for base, k in powers]
    exponentials = [f for f in factors if isinstance(f, sp.exp) or f is sp.E]
    if len(exponentials) > 1:
        merged = sp.exp(sp.Add(*(f.args[0] if f.args else 1 for f in exponentials)))
        factors = [*(f for f in factors if f not in exponentials), merged]
    return sp.Mul(coefficient, *factors)


def closed_parts(expr: Expr) -> dict[Expr, Expr]:
    """For `nodes.replace`: a root or an abbreviation is known by what it holds, so it stays as it is."""
    return {x: x for x in nodes.walk(expr) if isinstance(x, nodes.AnyRoot) or (isinstance(x, nodes.Named) and x.name)}


def with_powers_joined(expr: Expr) -> Expr:
    """ρ·ρ^K as ρ^(K + 1)."""
    joined = {}
    for part in filter(lambda part: part.is_Mul, nodes.walk(expr)):
        if not any(x.is_Mul or (x.is_Pow and not x.exp.is_Rational) for x in part.args):
            continue
        pairs = [factor.as_base_exp() for factor in part.args]
        uses = Counter(base for base, _ in pairs)
        if base := next((b for b, k in pairs if uses[b] > 1 and k.free_symbols and not b.is_number), None):
            rest = (factor for factor, (b, _) in zip(part.args, pairs, strict=True) if b != base)
            joined[part] = sp.Mul(base ** sp.Add(*(k for b, k in pairs if b == base)), *rest)
    if not joined:
        return expr
    closed = closed_parts(expr)
    for part in joined:
        joined[part] = nodes.replace(joined[part], closed | {x: y for x, y in joined.items() if x != part})
    return nodes.replace(expr, closed | joined)


class Layout:
    """`atom_plan` says how each atom is written and what it costs. Factors read positive on `typical`."""

    def __init__(self, atom_plan: Callable[[Expr], Plan], typical: Region | None) -> None:
        self._atom, self._typical = atom_plan, typical

    def best(self, value: Ratio) -> Plan:
        if value.number is not None:
            return Plan(number_cost(value.number) or 1, lambda: rational(value.number))
        plans = [self._factored(value, collect=True)]
        outer = [atom for atom in value.numerator.atoms if is_outer(atom)]
        if outer and value.size <= 20 * _MOST_TO_COLLECT and len(value.split(outer)) > 1:
            plans.append(self.collected(value, outer, collect=True))
            if any(isinstance(atom, sp.exp) for atom in outer) and plans[-1].cost < 1.25 * plans[0].cost:
                return plans[-1]
        elif value.denominator.size == 1 and 1 < value.size <= 4:
            plans.append(self.collected(value, list(value.numerator.atoms)))
        return cheapest(plans)

    def factored(self, value: Ratio) -> Plan:
        return self._factored(value, collect=True)

    def collected(self, value: Ratio, atoms: list[Expr], collect: bool = False) -> Plan:
        """A sum with one term for each product of powers of `atoms`."""
        below = value.denominator**-1
        terms = [
            self._factored(weight * below, collect, list(zip(atoms, powers, strict=True)))
            for powers, weight in value.split(atoms).items()
        ]
        return Plan(sum(t.cost + 1 for t in terms) - 1, lambda: sum_of(t.build() for t in terms))

    def _monomial_cost(self, powers: Any) -> float:
        return sum(self._atom(atom).cost + (abs(k) > 1) * 0.8 for atom, k in powers if k)

    def rough_cost(self, value: Ratio) -> float:
        """A quick bound, to pick the forms that are worth laying out."""
        return self._factored(value, collect=False).cost if value.number is None else 0

    def _expanded(self, atoms: tuple[Expr, ...], terms: list[Any]) -> Plan:
        def build() -> Expr:
            written = [self._atom(atom).build() for atom in atoms]
            return sum_of(
                multiplied(rational(c), [(x, k) for x, k in zip(written, e, strict=True) if k]) for e, c in terms
            )

        return Plan(_sum_cost([self._atom(atom).cost for atom in atoms], terms), build)

    def _polynomial(self, value: Ratio, collect: bool) -> Plan:
        atoms, terms = value.terms()
        plans = [self._expanded(atoms, terms)]
        if collect and 3 <= len(terms) <= _MOST_TO_COLLECT and len(atoms) > 1:
            outer, costs = [atom for atom in atoms if is_outer(atom)], [self._atom(atom).cost for atom in atoms]
            places = sorted(range(len(atoms)) if len(atoms) <= 6 else [], key=lambda i: _grouped_cost(costs, terms, i))
            choices = [[atoms[i]] for i in sorted(places[:_MOST_COLLECTED])]
            exponentials = [atom for atom in outer if isinstance(atom, sp.exp)]
            choices += [outer] * (len(outer) > 1) + [exponentials] * (1 < len(exponentials) < len(outer))
            plans += [self.collected(value, chosen) for chosen in choices]
        return cheapest(plans)

    def _factored(self, value: Ratio, collect: bool, monomial: Any = ()) -> Plan:
        if monomial and set(value.denominator.atoms) & {atom for atom, k in monomial if k}:
            value, monomial = value * product(Ratio.atom(atom) ** k for atom, k in monomial), ()
        large = [
            (part, k)
            for part, k in ((value.numerator, 1), (value.denominator, -1))
            if part.size > _MOST_TO_FACTOR or (part.size > 1 and part.total_degree > 400)
        ]
        constant, factors = (value / product(part**k for part, k in large) if large else value).factors()
        factors += large
        plans = [self._polynomial(x, collect) if x.size > 1 else self._atom(x.atoms[0]) for x, _ in factors]
        cost = number_cost(constant) + self._monomial_cost(monomial)
        for plan, (factor, k) in zip(plans, factors, strict=True):
            is_bracketed = factor.size > 1 and (len(factors) > 1 or k != 1 or bool(monomial))
            cost += plan.cost + (abs(k) > 1) * 0.8 + is_bracketed * 0.5

        def build() -> Expr:
            flips = _flips(constant < 0, factors, bool(monomial), self._typical)
            written = [(self._atom(atom).build(), k) for atom, k in monomial if k]
            coefficient = rational(constant)
            for plan, flip, (factor, k) in zip(plans, flips, factors, strict=True):
                written.append(((self._polynomial(-factor, collect) if flip else plan).build(), k))
                coefficient *= -1 if flip and k % 2 else 1
            return multiplied(coefficient, written)

        return Plan(cost + (not any(k > 0 for _, k in (*factors, *monomial)) and abs(constant.p) == 1), build)


def _sum_cost(costs: list[float], terms: list[Any]) -> float:
    cost = len(terms) - 1.0
    for powers, c in terms:
        cost += sum([own + 0.8 * (k > 1) for own, k in zip(costs, powers, strict=True) if k]) + number_cost(c) or 1
    return cost


def _grouped_cost(costs: list[float], terms: list[Any], place: int) -> float:
    """About what is saved by collecting the powers of one atom, negated; only common monomials count."""
    groups: dict[int, list[tuple[int, ...]]] = {}
    for powers, _ in terms:
        groups.setdefault(powers[place], []).append(powers)
    shared = ((len(group) - 1, map(min, zip(*group, strict=True))) for group in groups.values())
    return -sum(n * sum(own + 0.8 * (k > 1) for own, k in zip(costs, least, strict=True) if k) for n, least in shared)


def _flips(
    is_negative: bool, factors: list[tuple[Ratio, int]], may_stay_negative: bool, typical: Region | None
) -> list[bool]:
    """Which factors to negate, so that each reads the positive way round and no minus leads."""
    mixed = [factor.has_mixed_signs for factor, _ in factors]
    turnable = [(factor, k) for m, (factor, k) in zip(mixed, factors, strict=True) if m]
    if len(turnable) == 1 and turnable[0][1] == 1 and sum(map(is_outer, turnable[0][0].atoms)) >= 3:
        # One long numerator in named parts takes the sign, whichever that is.
        return [m and is_negative for m in mixed]
    flips = [m and _is_negative_at_a_sample(factor, typical) for m, (factor, _) in zip(mixed, factors, strict=True)]
    odd = [i for i, (_, k) in enumerate(factors) if k % 2 and mixed[i]]
    if is_negative != (sum(flips[i] for i in odd) % 2 == 1) and not may_stay_negative:
        for i in sorted(odd, key=lambda i: (factors[i][1] < 0, -factors[i][0].size)):
            if not factors[i][0].free_symbols or factors[i][0].size > 12 or sign(factors[i][0]) is None:
                flips[i] = not flips[i]
                break
    return flips


def _is_negative_at_a_sample(factor: Ratio, typical: Region | None) -> bool:
    costly = (*nodes.NUMERICAL, nodes.TransformIntegral, nodes.SumOverRoots)
    if nodes.parts_of_kind(costly, *factor.atoms):
        return False
    # Among very many parameters, a point of the region is slow to find.
    if len(factor.free_symbols) > _MOST_SAMPLED_FIRST and (found := sign(factor)) is not None:
        return found.direction < 0
    return bool(sample(factor, region=typical).real < 0)
