"""The balance equations of a chain, solved for a measure on its states.

Each state outside the tails has its equation. Phase j has the generating function F_j(z) = Σ g(base + i, j) zⁱ, and the
equations of the tails sum to F(z) M(z) = b(z), with unknown flows in b. F must be analytic in the unit disc, which
fixes those flows.

Without a source, g is the stationary law. With one, g is the time spent in each state, discounted at rate s. Layer k
then weighs time t by tᵏ/k!: its source is layer k − 1.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, replace
from math import prod
from typing import Any, NamedTuple

import sympy as sp

from symq.algebra.core import nodes
from symq.algebra.core.folding import named
from symq.algebra.core.polynomials import modulo
from symq.algebra.core.ratio import ONE, ZERO, Ratio, product, ratio, total
from symq.algebra.deciding.region import sign
from symq.algebra.deciding.sampling import sample
from symq.chains.linear import Vector, combination, in_coordinates, kernel, restricted
from symq.chains.roots import Conditions, Factor, Weight, Z
from symq.chains.space import GOAL, Space
from symq.chains.terms import State
from symq.errors import AccuracyError, NeedsNumbers
from symq.numeric.precision import precision

MOST_WITH_SYMBOLS = 400
_WIDEST_WITH_SYMBOLS, _WIDEST_IN_NUMBERS = 15, 130
S = sp.Dummy("s")
"""The variable of a passage time's transform."""


class Key(NamedTuple):
    """An unknown: the measure of a "state", the "flow" into it from the tails, a phase's "function" F, or F(1), its
    "total". The "scale" is 1."""

    kind: str
    state: State = ()
    layer: int = 0


SCALE = Key("scale")


@dataclass
class Solution:
    """The sum of weight·vector over the `parts`. Only that sum is free of poles in the unit disc."""

    parts: list[tuple[Ratio, Vector]]
    factors: list[Factor]
    """Those whose inner zeros are such poles."""


@dataclass
class Balance:
    space: Space
    has_source: bool = False
    s: Ratio = ZERO
    layers: int = 1
    lost: Collection[State] = ()
    """What enters a lost state or phase is gone."""
    lost_phases: Collection[State] = ()
    escapes: bool = False
    """Whether the chain drifts outwards, so that the functions have poles on the unit circle."""

    def _equations(self) -> dict[Key, Vector]:
        space, z = self.space, ratio(Z)
        equations: dict[Key, Vector] = defaultdict(lambda: defaultdict(lambda: ZERO))

        def enter(target: State, layer: int, source: Key, rate: Ratio) -> None:
            if space.is_far(target):
                equations[Key("function", space.phase(target), layer)][source] += rate * z ** self._height(target)
            else:
                equations[Key("state", target, layer)][source] += rate

        def leave(key: Key, rates: Iterable[Ratio]) -> None:
            equations[key][key] -= total(rates) + self.s if key.state != GOAL else ONE
            if key.layer and key.state != GOAL:
                equations[key][key._replace(layer=key.layer - 1)] += ONE

        kept = []
        for layer in range(self.layers):
            for state in (state for state in space.boundary if state not in self.lost):
                kept.append(key := Key("state", state, layer))
                leave(key, space.moves[state].values())
                for target, rate in space.moves[state].items():
                    enter(target, layer, key, rate)
            for phase, jumps in space.tails.items():
                kept.append(key := Key("function", phase, layer))
                # A lost phase keeps an equation, since that fixes the flows into its states below the base.
                leave(key, [ONE] if phase in self.lost_phases else (jump.rate for jump in jumps))
                for rate, step, target in () if phase in self.lost_phases else jumps:
                    if step is None:
                        enter(target, layer, Key("total", phase, layer), rate)
                        continue
                    equations[Key("function", target, layer)][key] += rate * z**step
                    for below in (space.rules.at_level(target, space.base + i) for i in range(step, 0)):
                        if below in space.moves:
                            flow = Key("flow", below, layer)
                            equations[Key("function", target, layer)][flow] = -(z ** self._height(below))
                            equations[Key("state", below, layer)][flow] = ONE
        if self.has_source:
            enter(space.start, 0, SCALE, ONE)
        return {key: equations[key] for key in kept}

    def _height(self, state: State) -> int:
        return self.space.level(state) - self.space.base

    def solve(self) -> Solution:
        equations = self._equations()
        near = [equation for key, equation in equations.items() if key.kind == "state"]
        if len(near) > MOST_WITH_SYMBOLS * self.layers and any(x.free_symbols for row in near for x in row.values()):
            raise NeedsNumbers
        keys = sorted({key for equation in equations.values() for key in (*equation,)} | equations.keys())
        unknowns = sorted((key for key in keys if key.kind != "function"), key=lambda key: (key.layer, key.state))
        basis = kernel(near, unknowns)
        far = {key: equation for key, equation in equations.items() if key.kind == "function"}
        if not far:
            (vector,) = basis
            return Solution([(1 / (vector[SCALE] if self.has_source else total(vector.values())), vector)], [])
        basis, factors = self._analytic(_with_functions(basis, far))
        totals = [key for key in unknowns if key.kind == "total"]
        basis = restricted(basis, ([_at_one(v, key) - v.get(key, ZERO) for v in basis] for key in totals))
        for vector in basis if not self.has_source else ():
            vector[SCALE] = total(
                x.substitute({Z: ONE}) for key, x in vector.items() if key.kind in ("state", "function")
            )
        chances = sorted(
            (key for key in unknowns if key.state), key=lambda x: (x.kind != "state", self._height(x.state))
        )
        is_unnamed = _is_too_wide(factors, _WIDEST_IN_NUMBERS) or [x.outside for x in factors] == [1]
        keys = [SCALE] if is_unnamed else [SCALE, *chances, *unknowns]
        return self._by_roots(in_coordinates(basis, keys), factors)

    def _analytic(self, basis: list[Vector]) -> tuple[list[Vector], list[Factor]]:
        """Removes the poles that need no named root, and gives the factors that have zeros on both sides."""
        bottom = _common_denominator(basis)
        parts = [(factor, power) for factor, power in bottom.factors()[1] if Z in factor.atoms]
        is_convex = all(c.value.total_degree <= 1 for c in self.space.rules.demands)
        if not is_convex and any(factor.free_symbols != {Z} for factor, _ in parts):
            raise NeedsNumbers
        factors = [Factor.counted(factor, power, not self.escapes) for factor, power in parts]
        rows = _numerators(basis, bottom)
        inner = [factor for factor in factors if not factor.outside]
        basis = restricted(basis, (c for x in inner for row in rows for c in zip(*map(x.conditions, row), strict=True)))
        return basis, [factor for factor in factors if factor.inside and factor.outside]

    def _by_roots(self, basis: list[Vector], factors: list[Factor]) -> Solution:
        """The first vector has scale 1, and each other one stands for a boundary value."""
        if len(basis) == 1:
            return Solution([(ONE, basis[0])], [])
        bottom = _common_denominator(basis)
        powers = {_monic(factor): power for factor, power in bottom.factors()[1] if Z in factor.atoms}
        factors = [Factor(x.value, powers[_monic(x.value)], x.inside) for x in factors if _monic(x.value) in powers]
        rows = sorted(_numerators(basis, bottom), key=lambda row: sum(x.size for x in row))
        try:
            weights = self._weights(factors, rows)
        except NeedsNumbers:
            if _has_symbols(rows):
                raise
            payload = nodes.Payload(Conditions(factors, rows))
            unknown = [Ratio.atom(Weight(payload, sp.Tuple(i))) for i in range(1, len(basis))]
            return Solution(list(zip([ONE, *unknown], basis, strict=True)), [replace(x, roots=()) for x in factors])
        if len(factors) == len(factors[0].roots) == 1 and (factors[0].names_outer or factors[0].outside == 1):
            return Solution([(ONE, _in_one_root(weights, basis, factors[0]))], [])
        is_named = not self.has_source or len(weights) > 2
        chances = [named(f"{'pg'[self.has_source]}{i}", x) if is_named else x for i, x in enumerate(weights)]
        return Solution(list(zip(chances, basis, strict=True)), factors)

    def _weights(self, factors: list[Factor], rows: list[list[Ratio]]) -> list[Ratio]:
        """In closed form, if that is of a size that anyone could use."""
        if _is_too_wide(factors, _WIDEST_WITH_SYMBOLS if _has_symbols(rows) else _WIDEST_IN_NUMBERS):
            raise NeedsNumbers
        for factor in factors:
            factor.name_roots(1 + sum(len(x.roots) for x in factors), not self.has_source, S)
        conditions = (c for row in rows for x in factors for c in zip(*map(x.conditions, row), strict=True))
        size = len(rows[0])
        (found,) = kernel(_independent(conditions, size - 1), range(size))
        return [found.get(i, ZERO) / found[0] for i in range(size)]


def _is_too_wide(factors: list[Factor], widest: int) -> bool:
    return sum(min(x.inside, x.outside) for x in factors) > 1 and prod(x.spread for x in factors) > widest


def _has_symbols(rows: list[list[Ratio]]) -> bool:
    return any(x.free_symbols - {Z} for row in rows for x in row)


def _monic(factor: Ratio) -> Ratio:
    return factor / factor.coefficients(Z)[-1]


def _at_one(vector: Vector, key: Key) -> Ratio:
    return vector.get(key._replace(kind="function"), ZERO).substitute({Z: ONE})


def _with_functions(basis: list[Vector], far: dict[Key, Vector]) -> list[Vector]:
    """Each vector, with the functions that solve the tails' equations for it."""
    places = range(len(basis))
    equations = [
        {key: x for key, x in equation.items() if key in far}
        | {i: total(x * basis[i].get(key, ZERO) for key, x in equation.items() if key not in far) for i in places}
        for equation in far.values()
    ]
    extended = []
    for found in kernel(equations, list(far), places):
        (i,) = found.keys() - far.keys()
        extended.append(basis[i] | {key: x / found[i] for key, x in found.items() if key != i})
    return extended


def _common_denominator(basis: list[Vector]) -> Ratio:
    bottom = ONE
    for x in (x for vector in basis for key, x in vector.items() if key.kind == "function"):
        bottom *= (bottom / x.denominator).denominator
    return bottom


def _numerators(basis: list[Vector], bottom: Ratio) -> list[list[Ratio]]:
    """For each phase, what each vector puts over the common denominator."""
    keys = sorted({key for vector in basis for key in vector if key.kind == "function"})
    return [[vector.get(key, ZERO) * bottom for vector in basis] for key in keys]


def _independent(rows: Iterator[tuple[Ratio, ...]], count: int) -> list[Vector]:
    """That many rows that are certainly independent. The solution is unique, so the others follow from them."""
    chosen: list[Vector] = []
    pivots: list[tuple[int, list[Any]]] = []
    bits = 256 + 40 * count
    for row in rows:
        balls = [sample(x, bits) for x in row]
        with precision(bits):
            for column, unit in pivots:
                balls = [a - balls[column] * b for a, b in zip(balls, unit, strict=True)]
            column = max(range(len(balls)), key=lambda j: abs(balls[j]).lower())
            if abs(balls[column]) > 0:
                pivots.append((column, [ball / balls[column] for ball in balls]))
                chosen.append(dict(enumerate(row)))
        if len(chosen) == count:
            return chosen
    raise AccuracyError("symq cannot find enough independent conditions at the roots of this chain")


def _in_one_root(weights: list[Ratio], basis: list[Vector], factor: Factor) -> Vector:
    """The solution without false poles, and shortened by the root's equation."""
    (root,) = factor.roots[0].atoms
    forms = [combination(weights, basis)]
    forms[0] = {key: factor.cancelled(x) if key.kind == "function" else x for key, x in forms[0].items()}
    if not isinstance(root, nodes.Root):
        return forms[0]
    equation = ratio(root.equation).substitute({root.variable: Ratio.atom(root)})
    if equation.atoms == (root,):
        return {key: _reduced(x, equation, root) for key, x in forms[0].items()}
    for symbol in (atom for atom in equation.atoms if atom.is_Symbol and equation.degree(atom) == 1):
        rest, slope = equation.coefficients(symbol)
        if slope.size == 1 or (sign(slope) or (0, False))[1]:
            forms.append({key: x.substitute({symbol: -rest / slope}) for key, x in forms[0].items()})
    return min(forms, key=lambda form: sum(x.size for x in form.values()))


def _reduced(value: Ratio, equation: Ratio, root: Any) -> Ratio:
    """With a numerator of low degree in the root, over the factors that hold z."""
    bottom = product(factor**power for factor, power in value.denominator.factors()[1] if Z in factor.atoms)
    tops = (value * bottom).coefficients(Z)
    return total(modulo(c, equation, root) * ratio(Z) ** k for k, c in enumerate(tops)) / bottom
