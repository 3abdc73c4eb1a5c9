"""The one point at which a function of x changes sign, in closed form.

Each step replaces the function by a simpler one with the same sign, until that is x less the point. A step may
add a condition on the other parameters, such as that a probability lies below 1.
"""

from typing import NamedTuple

import sympy as sp

from symq.algebra.analysis.roots import quadratic_formula
from symq.algebra.analysis.substitution import substituted
from symq.algebra.core import nodes
from symq.algebra.core.folding import exp, factored, power, unfolded
from symq.algebra.core.nodes import Expr
from symq.algebra.core.ratio import ONE, Ratio, ratio
from symq.algebra.deciding.canonical import is_true_root
from symq.algebra.deciding.region import Condition, Kind, current, is_negative, is_positive, require, sign, within
from symq.algebra.deciding.sampling import generic_points
from symq.algebra.deciding.terms import line
from symq.errors import InputError
from symq.optimum.domain import Domain

_DEEPEST = 6


class Crossing(NamedTuple):
    """Under the conditions, the point is in range, and the function has the sign of direction·(x − point)."""

    point: Ratio
    direction: int
    conditions: list[Condition]


class _NoClosedForm(Exception):
    pass


def signed_part(value: Ratio) -> Ratio:
    """`value` without its factors that are provably positive."""
    constant, factors = unfolded(value).factors()
    kept = ratio((constant > 0) - (constant < 0))
    for factor, exponent in factors:
        found = sign(factor)
        is_strict = found is not None and (found.strict or exponent < 0)
        kept *= found.direction ** abs(exponent) if found and is_strict else factor**exponent
    return kept


def crossing(domain: Domain) -> Crossing | None:
    """None if symq finds no closed form, or finds that the sign never changes."""
    x, value = domain.x, domain.subject._value
    if not domain.is_interval or any(x in gap.free_symbols for gap in nodes.switches(*value.atoms)):
        return None
    for guess in (1, -1):
        try:
            with within([*domain.others, *domain.bounds]) as region:
                solver = _Solver(domain, guess)
                point, direction = solver.solved(value, 0)
            with within(c for c in region.conditions if x not in c.value.free_symbols) as region:
                for bound in domain.bounds if not domain.is_whole else ():
                    if bound.value.derivative(x) != solver.side:
                        _require(substituted(bound.value, {x: point}), bound.kind)
                if any(generic_points(region, point.free_symbols, 2)) or not region.conditions:
                    return Crossing(point, direction, region.conditions)
        except (_NoClosedForm, InputError, ZeroDivisionError):
            continue
    return None


def _require(value: Ratio, kind: Kind = "positive") -> None:
    value = signed_part(value)
    if len(value.atoms) == 1 and isinstance(atom := value.atoms[0], sp.log) and (value / ratio(atom)).number:
        value = signed_part(value / ratio(atom) * (ratio(atom.args[0]) - 1))
    require(Condition(value, kind, "there is no solution", False))


def _with_bare_exponents(value: Ratio) -> Ratio:
    """ρ^(K + 1) as ρ·ρ^K, so that powers with one base become one."""
    powers = [(atom, *atom.exp.as_coeff_Add()) for atom in value.atoms if atom.is_Pow and atom.exp.is_Add]
    return value.substitute({a: ratio(a.base) ** int(k) * ratio(a.base**rest) for a, k, rest in powers if k.is_Integer})


class _Solver:
    """`guess` is the sign that is assumed, as a condition, for a coefficient whose sign is not known."""

    def __init__(self, domain: Domain, guess: int) -> None:
        self._x, self._ends, self._bounds, self._guess = domain.x, domain.ends, domain.bounds, guess
        self.side = 0
        """1 or −1, once the point is known to lie above the low end or below the high one."""

    def solved(self, value: Ratio, depth: int) -> tuple[Ratio, int]:
        x, value = self._x, signed_part(_with_bare_exponents(unfolded(value)))
        if depth > _DEEPEST or x not in value.free_symbols or x in value.denominator.free_symbols:
            raise _NoClosedForm
        inner = [atom for atom in value.atoms if atom != x and x in atom.free_symbols]
        if not inner:
            return self._polynomial(value.coefficients(x))
        if len(inner) > 1:
            raise _NoClosedForm
        parts = value.coefficients(inner[0])
        if len(parts) != 2:
            if not is_true_root(inner[0]):
                raise _NoClosedForm
            parts = self._positive_solution(parts, inner[0])
        direction, level = self._direction(parts[1]), -parts[0] / parts[1]
        if is_true_root(inner[0]):
            simpler = self._through_root(inner[0], level)
        elif inner[0].is_Pow and x in level.free_symbols:
            simpler = self._inverted(*self._gathered(inner[0], level))
        elif x in level.free_symbols:
            point, rises = self._lambert(inner[0], level)
            return point, rises * direction
        else:
            simpler = self._inverted(inner[0], level)
        return self.solved(direction * simpler, depth + 1)

    def _direction(self, value: Ratio) -> int:
        found = sign(value)
        if found is not None and found.strict:
            return found.direction
        value = signed_part(value)
        if self._x in value.free_symbols:
            raise _NoClosedForm
        direction = found.direction if found is not None else self._guess
        _require(direction * value)
        return direction

    def _polynomial(self, parts: list[Ratio]) -> tuple[Ratio, int]:
        direction, degree = self._direction(parts[-1]), len(parts) - 1
        if degree == 1:
            return -parts[0] / parts[1], direction
        low, high = self._ends
        if not any(parts[1:-1]) and (sign(ratio(self._x)) or (-1,))[0] >= 0:
            _require(level := -parts[0] / parts[-1])
            return _root_of(level, ratio(degree)), direction
        for end, side in ((low, 1), (high, -1)) if degree == 2 else ():
            # One end lies between the two roots, so only the root on its inner side counts.
            if end is not None and is_negative(direction * (parts[0] + end.value * (parts[1] + end.value * parts[2]))):
                self.side = side
                return quadratic_formula([direction * part for part in parts], side), direction * side
        raise _NoClosedForm

    def _positive_solution(self, parts: list[Ratio], root: Expr) -> list[Ratio]:
        """A quadratic in a positive root, as the linear factor that carries its sign."""
        if len(parts) != 3 or not is_positive(Ratio.atom(root)) or not is_negative(parts[0] / parts[2]):
            raise _NoClosedForm
        direction = self._direction(parts[2])
        return [-direction * quadratic_formula([direction * part for part in parts], 1), ratio(direction)]

    def _through_root(self, root: Expr, level: Ratio) -> Ratio:
        """A root lies above a level inside its interval just when its equation is negative there."""
        if not root.interior:
            raise _NoClosedForm
        equation = -ratio(nodes.replace(root.equation, {root.variable: level.expr}))
        margins = [level - ratio(root.low), *([ratio(root.high) - level] if root.high is not sp.oo else [])]
        doubtful = [margin for margin in map(signed_part, margins) if not is_positive(margin)]
        for margin in doubtful:
            if self._x not in margin.free_symbols:
                _require(margin)
        if any(self._x in margin.free_symbols for margin in doubtful):
            # It is enough that the level is inside at the one solution, since the sign changes nowhere else.
            point, _ = self.solved(equation, _DEEPEST - 1)
            for margin in (*doubtful, *(bound.value for bound in self._bounds)):
                _require(substituted(margin, {self._x: point}))
        return equation

    def _inverted(self, atom: Expr, level: Ratio) -> Ratio:
        """Something with the sign of atom − level, for a power, an exponential or a logarithm."""
        if not current().is_real(atom):
            raise _NoClosedForm
        if isinstance(atom, sp.log):
            return ratio(atom.args[0]) - exp(level)
        if not (atom.is_Pow or isinstance(atom, sp.exp)):
            raise _NoClosedForm
        _require(level)
        base, exponent = map(ratio, atom.as_base_exp())
        if self._x not in base.free_symbols:
            return exponent * ratio(sp.log(factored(base))) - ratio(sp.log(factored(level)))
        if self._x in exponent.free_symbols:
            raise _NoClosedForm
        return self._direction(exponent) * (base - _root_of(level, exponent))

    def _gathered(self, atom: Expr, level: Ratio) -> tuple[Expr, Ratio]:
        """Both sides times the power of the base that frees the level of x."""
        base = unfolded(ratio(atom.base))
        for k in (1, -1, 2, -2, 3, -3) if is_positive(base) else ():
            if self._x not in (level * base**k).free_symbols:
                return atom.base ** (atom.exp + k), level * base**k
        raise _NoClosedForm

    def _lambert(self, atom: Expr, level: Ratio) -> tuple[Ratio, int]:
        """exp(c + d·x) = a + b·x has one solution if b and d differ in sign."""
        exponent = line(ratio(atom.args[0]), self._x) if isinstance(atom, sp.exp) else None
        if exponent is None:
            raise _NoClosedForm
        is_inverse = line(level, self._x) is None
        if is_inverse and self._direction(level) < 0:
            raise _NoClosedForm
        flip = -1 if is_inverse else 1
        (c, d), (a, b) = (flip * part for part in exponent), line(level**flip, self._x) or (ONE, 0 * ONE)
        if not b or self._direction(b) == self._direction(d):
            raise _NoClosedForm
        argument = factored(-d / b) * sp.exp(factored(c - a * d / b))
        return -a / b - ratio(sp.LambertW(argument, evaluate=False)) / d, flip * self._direction(d)


def _root_of(value: Ratio, degree: Ratio) -> Ratio:
    """With whole powers of positive factors taken out."""
    outside = ONE
    for factor, exponent in value.factors()[1]:
        if (share := (exponent / degree).integer) is not None and is_positive(factor):
            outside, value = outside * factor**share, value / factor**exponent
    return outside * power(value, 1 / degree)
