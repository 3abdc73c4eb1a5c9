"""Proofs that an expression keeps one sign over a region.

The region is parametrised by positive variables: x > b becomes x = b + y, and 0 < x < b becomes
x = b·y/(y + y′). A polynomial whose coefficients then all agree in sign has that sign. The test is sound,
but not complete.
"""

from itertools import product as choices
from typing import NamedTuple

import sympy as sp

from symq.algebra.core.folding import unfolded
from symq.algebra.core.nodes import Expr, Named, Product, Root, Summation, UnknownTransform, has_i, replace, walk
from symq.algebra.core.ratio import Ratio, ratio

_LARGEST = 400
_MOST_ATOMS_CHANGED = 24
_HIGHEST_DEGREE = 60
_MOST_POWERS = 4
_KEEP_REAL = (
    *(Named, UnknownTransform, sp.exp, sp.sin, sp.cos, sp.tan, sp.sinh, sp.cosh, sp.tanh, sp.atan, sp.erf, sp.erfc),
    *(sp.gamma, sp.factorial, sp.binomial, sp.floor, sp.ceiling, sp.Abs, sp.Min, sp.Max),
)


class Sign(NamedTuple):
    """`direction` is −1, 0 or 1. Unless `strict`, the value may also be zero."""

    direction: int
    strict: bool


class SignProver:
    def __init__(self, bounds: list[tuple[Ratio, bool]]) -> None:
        """Each bound is a value that is positive (True) or nonnegative (False) on the region."""
        self._bounds, self._is_ready = bounds, False
        self._strict: dict[Expr, bool] = {}
        self._of_terms: dict[Expr, tuple[bool, Sign | None]] = {}
        self._asked: set[Expr] = set()
        self._real: dict[Expr, bool] = {}
        self._not_both_zero: list[tuple[Expr, Expr]] = []
        self._changes: list[dict[Expr, Ratio]] = []
        self._stated: list[tuple[Ratio, bool]] = []
        for value, strict in sorted(bounds, key=lambda bound: (bound[0].size, len(bound[0].atoms))):
            self._learn(value, strict)
            self._real.clear()
            self._of_terms.clear()
        self._is_ready = True

    def _variable(self, strict: bool) -> Ratio:
        variable = sp.Dummy()
        self._strict[variable] = strict
        return Ratio.atom(variable)

    def _learn(self, value: Ratio, strict: bool) -> None:
        if not value.atoms or value.size > _LARGEST:
            return
        if value.size == 1 and (symbol := value.expr).is_Symbol and symbol not in self._strict and not self._changes:
            self._stated.append((value, strict))
            self._strict[symbol] = strict
            return
        below = self._plain_sign(value.denominator)
        self._stated.append((value if below is None else value.numerator * below.direction, strict))
        if len(value.atoms) > _MOST_ATOMS_CHANGED:
            return
        value = self._changed(unfolded(value))
        below = self._plain_sign(value.denominator)
        if below is None:
            return
        value = value.numerator * below.direction
        known = self._plain_sign(value)
        if known is not None and (known.strict or not strict):
            return
        upper_bounds = []
        for atom in value.atoms:
            if not atom.is_Symbol or value.degree(atom) != 1:
                continue
            rest, slope = value.coefficients(atom)
            direction = self._plain_sign(slope)
            if direction is None or not direction.strict:
                continue
            bound = -rest / slope
            if not bound and direction.direction > 0:
                self._strict[atom] = strict
                return
            if atom not in self._strict or (direction.direction > 0 and self._is_nonnegative(bound)):
                self._changes.append({atom: bound + direction.direction * self._variable(strict)})
                return
            if direction.direction < 0 and self._is_nonnegative(bound):
                upper_bounds.append((atom, bound))
        for atom, bound in upper_bounds[:1]:
            self._changes.append({atom: bound * self._fraction(self._strict[atom], strict)})

    def _fraction(self, above_zero: bool, below_one: bool) -> Ratio:
        top, rest = self._variable(above_zero), self._variable(below_one)
        if not above_zero and not below_one:
            self._not_both_zero.append((top.atoms[0], rest.atoms[0]))
        return top / (top + rest)

    def _changed(self, value: Ratio) -> Ratio:
        for change in self._changes:
            value = value.substitute(change)
        return value

    def _is_nonnegative(self, value: Ratio) -> bool:
        top, bottom = self._plain_sign(value.numerator), self._plain_sign(value.denominator)
        return top is not None and bottom is not None and top.direction * bottom.direction >= 0

    def is_real(self, expr: Expr) -> bool:
        """Whether every part of the expression is provably real on the region."""
        if expr in self._real:
            return self._real[expr]
        self._real[expr] = False
        if not expr.args or isinstance(expr, Root):
            found = not has_i(expr)
        elif isinstance(expr, Summation | Product):
            found = self._of_term(expr)[0]
        elif isinstance(expr, sp.Piecewise):
            found = all(self.is_real(value) for value, _ in expr.args)
        elif isinstance(expr, sp.log | sp.LambertW) or (expr.is_Pow and not expr.exp.is_Integer):
            found = all(map(self.is_real, expr.args)) and self._direction(ratio(expr.args[0])) >= 0
            found = found and (expr.is_Pow or len(expr.args) == 1)
        else:
            is_kind = expr.is_Add or expr.is_Mul or expr.is_Pow or isinstance(expr, _KEEP_REAL)
            found = is_kind and all(map(self.is_real, expr.args))
        self._real[expr] = found
        return found

    def _of_term(self, node: Expr) -> tuple[bool, Sign | None]:
        """Whether the term of a finite sum or product is real over its range, and its sign there."""
        if node.high is sp.oo or not self._is_ready:
            return False, None
        if node not in self._of_terms:
            k = sp.Dummy()
            term = replace(node.term, {node.variable: k})
            inside = SignProver([*self._bounds, (ratio(k - node.low), False), (ratio(node.high - k), False)])
            self._of_terms[node] = inside.is_real(term), inside.sign(ratio(term))
        return self._of_terms[node]

    def _atom_is_strict(self, atom: Expr) -> bool | None:
        """True for a positive atom, False for a nonnegative one, None for any other."""
        if atom in self._strict or atom.is_Symbol:
            return self._strict.get(atom)
        if atom in self._asked:
            return None  # A bound such as x > max(x − 1, y) leads from an atom back to itself.
        self._asked.add(atom)
        try:
            return self._function_is_strict(atom)
        finally:
            self._asked.remove(atom)

    def _function_is_strict(self, atom: Expr) -> bool | None:
        if not self.is_real(atom):
            return None
        if isinstance(atom, sp.exp) or atom in (sp.E, sp.pi):
            return True
        if isinstance(atom, Summation | Product):
            term = self._of_term(atom)[1]
            if term is None or term.direction < 0:
                return None
            return term.strict and (isinstance(atom, Product) or self._direction(ratio(atom.high - atom.low)) >= 0)
        if isinstance(atom, sp.binomial):
            n, k = map(ratio, atom.args)
            return all(self.sign(x + 1) == Sign(1, True) for x in (n, k, n - k)) or None
        if isinstance(atom, sp.Max | sp.Min | sp.Piecewise):
            signs = [self.sign(ratio(arg[0] if atom.is_Piecewise else arg)) for arg in atom.args]
            grades = [0 if s is None or s.direction < 0 else 1 + s.strict for s in signs]
            return (None, False, True)[(max if isinstance(atom, sp.Max) else min)(grades)]
        if isinstance(atom, sp.floor | sp.ceiling) and (inner := self.sign(ratio(atom.args[0]))) is not None:
            return None if inner.direction < 0 else inner.strict and isinstance(atom, sp.ceiling)
        if type(atom) is UnknownTransform:
            return True if atom.order == 0 and self._direction(ratio(atom.point)) >= 0 else None
        if atom.is_Pow or isinstance(atom, sp.gamma | sp.factorial):
            inner = self.sign(ratio(atom.args[0]))
            if inner is not None and inner.direction > 0 and (inner.strict or not isinstance(atom, sp.gamma)):
                return inner.strict or isinstance(atom, sp.factorial)
        return None

    def _direction(self, value: Ratio) -> int:
        found = self.sign(value)
        return -1 if found is None else found.direction

    def _plain_sign(self, value: Ratio) -> Sign | None:
        """The sign of a polynomial, from those of its terms."""
        if value.number is not None:
            return Sign((value.number > 0) - (value.number < 0), bool(value))
        if value.has_mixed_signs:
            return None
        atoms, terms = value.terms()
        strictness = [self._atom_is_strict(atom) for atom in atoms]
        if all(strictness):
            return Sign(1 if terms[0][1] > 0 else -1, True)
        for i, atom in enumerate(atoms):
            if strictness[i] is None and not (atom.is_Symbol and all(e[i] % 2 == 0 for e, _ in terms)):
                return None
        weak = [{a for a, k, s in zip(atoms, e, strictness, strict=True) if k and not s} for e, _ in terms]
        pairs = [pair for pair in self._not_both_zero if pair[0] in atoms or pair[1] in atoms][:8]
        strict = all(any(needed <= set(nonzero) for needed in weak) for nonzero in choices(*pairs))
        return Sign(1 if terms[0][1] > 0 else -1, strict)

    def _side_of_one(self, atom: Expr) -> Sign | None:
        """The sign of a power less 1, or of a logarithm."""
        if not (atom.is_Pow or isinstance(atom, sp.exp | sp.log)) or not self.is_real(atom):
            return None
        if atom.is_Pow and self.sign(ratio(atom.base)) != Sign(1, True):
            return None
        if atom.is_Pow:
            return self.sign((ratio(atom.base) - 1) * ratio(atom.exp))
        return self.sign(ratio(atom.args[0]) - int(isinstance(atom, sp.log)))

    def _beside_one(self, atom: Expr, side: Sign) -> Ratio:
        if isinstance(atom, sp.log):
            return side.direction * self._variable(side.strict)
        return self._fraction(True, side.strict) if side.direction < 0 else 1 + self._variable(side.strict)

    def _between_bounds(self, value: Ratio) -> Ratio:
        """`value` with each real root replaced by any point of its interval; likewise transforms, powers and logs."""
        transforms = [a for a in value.atoms if isinstance(a, UnknownTransform) and a.order == 0]
        inside = [a for a in transforms if self._atom_is_strict(a) and self.sign(ratio(a.point)) == Sign(1, True)]
        value = value.substitute({atom: self._fraction(True, True) for atom in inside})
        sides = {atom: side for atom in value.atoms if (side := self._side_of_one(atom)) is not None}
        if len(sides) <= _MOST_POWERS:
            value = value.substitute({atom: self._beside_one(atom, side) for atom, side in sides.items()})
        while roots := [a for a in value.atoms if isinstance(a, Root) and not has_i(a)]:
            root = max(roots, key=lambda atom: sum(1 for _ in walk(atom))) if roots[1:] else roots[0]
            low = ratio(root.low)
            if root.high is sp.oo:
                point = low + self._variable(root.interior)
            else:
                point = low + (ratio(root.high) - low) * self._fraction(root.interior, root.interior)
            value = unfolded(value.substitute({root: point}))
        return value

    def _factor_sign(self, factor: Ratio) -> Sign | None:
        found = self._plain_sign(factor)
        if found is not None and found.strict:
            return found
        for stated, strict in self._stated:
            if factor.size != stated.size:
                continue
            if (scale := (factor / stated).number) is not None and (strict or found is None):
                found = Sign(1 if scale > 0 else -1, strict)
        if (found is not None and found.strict) or factor.size > _LARGEST or factor.total_degree > _HIGHEST_DEGREE:
            return found
        changed = self._changed(self._between_bounds(factor))
        top, bottom = self._plain_sign(changed.numerator), self._plain_sign(changed.denominator)
        if top is None or bottom is None:
            return found
        return Sign(top.direction * bottom.direction, top.strict)

    def sign(self, value: Ratio) -> Sign | None:
        if value.size > _LARGEST:
            return None
        if value.size == 1 and all(map(self._strict.get, value.atoms)):
            return self._plain_sign(value)
        constant, factors = unfolded(value).factors()
        direction, strict = (constant > 0) - (constant < 0), bool(constant)
        for factor, exponent in factors:
            found = self._factor_sign(factor)
            if found is None:
                if exponent % 2 or not all(atom.is_Symbol for atom in factor.atoms):
                    return None
                found = Sign(1, False)
            direction *= found.direction ** abs(exponent)
            strict = strict and (found.strict or exponent < 0)
        return Sign(direction, strict)
