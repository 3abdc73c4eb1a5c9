"""Expressions rewritten over a few atoms, with the polynomial relations that those atoms satisfy.

Every rewrite is an identity on the whole region: a power of a product splits only over factors that are
provably positive. So a remainder of zero is a proof. A nonzero remainder proves nothing.
"""

from collections.abc import Callable
from typing import Any

import sympy as sp

from symq.algebra.core import nodes
from symq.algebra.core.folding import unfolded
from symq.algebra.core.held import Held
from symq.algebra.core.nodes import Expr
from symq.algebra.core.polynomials import modulo
from symq.algebra.core.ratio import ONE, ZERO, Ratio, product, ratio, total
from symq.algebra.deciding.algebraic import Algebraic
from symq.algebra.deciding.algebraic import is_true_root as is_true_root
from symq.algebra.deciding.exponentials import guard, whole_constant
from symq.algebra.deciding.region import current, is_nonnegative, is_positive, sign
from symq.algebra.deciding.sampling import sample
from symq.algebra.deciding.signs import Sign
from symq.algebra.deciding.sums import Sums
from symq.common import limits

_FEW = 4


class NeedsCases(Exception):
    """A branch of the expression depends on the sign of `gap`, which varies or is unknown."""

    def __init__(self, gap: Ratio) -> None:
        self.gap = gap


class Canonical(Algebraic):
    """`assumed` are the signs that enclosing cases have fixed, and `vanishes` proves a side condition."""

    def __init__(
        self, units: list[list[Any]], assumed: list[tuple[Ratio, int]], vanishes: Callable[[Ratio], bool]
    ) -> None:
        super().__init__(units, vanishes)
        self._assumed = assumed
        self._bases: list[tuple[Ratio, Ratio]] = []
        self._sums = Sums(self.of, vanishes)

    def _normal(self, expr: Expr) -> Ratio:
        """One form for equal arguments of functions, as far as small algebraic relations go."""
        value = self._convert(expr)
        for atom, relation in reversed(self.relations):
            if atom in value.atoms and 1 < relation.degree(atom) <= 4 and not isinstance(atom, nodes.AnyRoot):
                try:
                    value = modulo(value, relation, atom)
                except ZeroDivisionError:
                    continue
        return value

    def _convert(self, expr: Expr) -> Ratio:
        if expr not in self._done:
            self._done[expr] = self._rewritten(expr)
            guard(self._done[expr].size)
        return self._done[expr]

    def _rewritten(self, expr: Expr) -> Ratio:
        if expr is sp.zoo or expr is sp.nan:
            raise ZeroDivisionError
        if expr.is_Rational or expr.is_Symbol:
            return ratio(expr)
        if isinstance(expr, Held) and expr.value <= 2 * limits.COUNT:
            return ratio(expr.value)
        if expr.is_Add or expr.is_Mul:
            result = ZERO if expr.is_Add else ONE
            for part in map(self._convert, expr.args):
                if expr.is_Mul or part.denominator != 1:
                    guard(result.size * part.size // 50)
                result = result + part if expr.is_Add else result * part
            return result
        if expr.is_Pow:
            base = self._convert(expr.base)
            if expr.exp.is_Integer:
                guard(sp.binomial(abs(expr.exp) + min(len(base.atoms), base.size - 1), abs(expr.exp)))
                return base ** int(expr.exp)
            return self._power(self._base(expr.base), self._normal(expr.exp))
        if expr is sp.I:
            return self._algebraic(expr, Ratio.atom(expr) ** 2 + 1)
        if expr is sp.E or isinstance(expr, sp.exp):
            return self._exp(self._normal(expr.args[0]) if expr.args else ONE)
        if type(expr) in _RULES:
            return _RULES[type(expr)](self, expr)
        if isinstance(expr, nodes.UnknownTransform):
            return Ratio.atom(
                expr.func(expr.name, self._normal(expr.order).expr, self._normal(expr.point).expr, expr.mean)
            )
        if isinstance(expr, nodes.TransformIntegral):
            return Ratio.atom(expr.func(*expr.args[:5], self._normal(expr.point).expr))
        if expr.is_Function:
            return ratio(expr.func(*(self._normal(arg).expr for arg in expr.args)))
        return Ratio.atom(expr)

    def _base(self, expr: Expr) -> Ratio:
        """One form for the bases of powers that are equal only by the equation of a root."""
        base = self._convert(expr)
        if not base.free_symbols:
            return self._normal(expr)
        value = ratio(expr)
        for other, form in self._bases:
            has_roots = nodes.contains(sp.Tuple(expr, other.expr), nodes.AnyRoot)
            if form != base and has_roots and sample(value - other).contains(0) and self._vanishes(value - other):
                return form
        self._bases.append((value, base))
        return base

    def _step(self, expr: Expr) -> Ratio:
        """A floor or a ceiling: case by case, if it takes only a few values."""
        direction = 1 if isinstance(expr, sp.floor) else -1
        x = direction * self._normal(expr.args[0])
        whole = current().whole_part(x)
        if whole:
            return direction * whole + self._convert(expr.func((direction * (x - whole)).expr))
        near = sample(direction * ratio(expr.args[0])).real.mid().floor().unique_fmpz()
        if near is not None and is_nonnegative(x - near + _FEW) and is_nonnegative(near + _FEW - x):
            steps = range(int(near) + _FEW, int(near) - _FEW - 1, -1)
            return ratio(direction * next(k for k in steps if self._holds(sp.Ge(x.expr, k, evaluate=False))))
        return ratio(expr.func((direction * x).expr))

    def _trigonometric(self, expr: Expr) -> Ratio:
        unit = self._convert(sp.I) if isinstance(expr, sp.cos | sp.sin) else ONE
        turn = self._exp(unit * self._normal(expr.args[0]))
        return (turn + 1 / turn) / 2 if isinstance(expr, sp.cos | sp.cosh) else (turn - 1 / turn) / (2 * unit)

    def _binomial(self, expr: Expr) -> Ratio:
        n, k = map(self._normal, expr.args)
        if not is_positive(n + 1):
            return Ratio.atom(expr)  # The gamma functions may have poles.
        return self._gamma(n + 1) / (self._gamma(k + 1) * self._gamma(n - k + 1))

    def _incomplete_gamma(self, expr: Expr) -> Ratio:
        """By γ(y + 1, x) = y·γ(y, x) − xʸ·exp(−x), down to a sum if the shape is whole."""
        y, x = map(self._normal, expr.args)
        if not is_positive(y) or not is_positive(x):
            return Ratio.atom(expr)
        if current().is_whole(y):
            k = sp.Dummy()
            terms = nodes.bind(nodes.Summation, "n", k, expr.args[1] ** k / sp.factorial(k), 0, (y - 1).expr)
            lower = self._gamma(y) * (1 - self._exp(-x) * self._convert(terms))
        else:
            shift = whole_constant(y)
            guard(1000 * abs(shift))
            lower = Ratio.atom(sp.lowergamma((y - shift).expr, x.expr, evaluate=False))
            for shape in (y - shift + j for j in range(shift)):
                lower = shape * lower - self._power(x, shape) * self._exp(-x)
            for shape in (y - shift - j for j in range(1, 1 - shift)):
                lower = (lower + self._power(x, shape) * self._exp(-x)) / shape
        return lower if isinstance(expr, sp.lowergamma) else self._gamma(y) - lower

    def _sign(self, gap: Ratio) -> Sign:
        for assumed, direction in self._assumed:
            scale = (gap / assumed).number
            if scale:
                return Sign(direction if scale > 0 else -direction, direction != 0)
        found = sign(gap)
        if found is None:
            raise NeedsCases(gap)
        return found

    def _holds(self, condition: Expr) -> bool:
        if condition in (sp.true, sp.false):
            return bool(condition)
        if isinstance(condition, sp.ITE | sp.Not):
            return self._holds(condition.to_nnf(simplify=False))
        if isinstance(condition, sp.And | sp.Or):
            return (all if isinstance(condition, sp.And) else any)(map(self._holds, condition.args))
        gap = unfolded(ratio(condition.lhs - condition.rhs))
        direction, strict = self._sign(gap)
        outcomes = {bool(condition.func(d, 0)) for d in ((direction,) if strict else (direction, 0))}
        if len(outcomes) > 1:
            raise NeedsCases(gap)
        return outcomes.pop()

    def _piecewise(self, expr: Expr) -> Ratio:
        return next((self._convert(v) for v, condition in expr.args if self._holds(condition)), Ratio.atom(expr))

    def _extreme(self, expr: Expr) -> Ratio:
        best = expr.args[0]
        for other in expr.args[1:]:
            if (self._sign(ratio(other - best)).direction > 0) == isinstance(expr, sp.Max):
                best = other
        return self._convert(best)

    def _absolute(self, expr: Expr) -> Ratio:
        if not current().is_real(expr.args[0]):
            return Ratio.atom(expr)
        return self._convert(expr.args[0]) * (self._sign(ratio(expr.args[0])).direction or 1)

    def _ranged(self, node: Expr) -> Ratio:
        if node.high is sp.oo:
            return Ratio.atom(node)
        low, high = self._normal(node.low), self._normal(node.high)
        length = self._sign(high - low + 1)
        if length.direction <= 0:
            return ONE if isinstance(node, nodes.Product) else ZERO
        if (count := (high - low + 1).integer) is not None and count <= 2 * _FEW:
            terms = (self._convert(nodes.replace(node.term, {node.variable: (low + j).expr})) for j in range(count))
            return product(terms) if isinstance(node, nodes.Product) else total(terms)
        return self._sums.of(node, low, high, may_be_empty=not length.strict)

    def _lambert(self, expr: Expr) -> Ratio:
        argument = self._normal(expr.args[0])
        atom = sp.LambertW(argument.expr, *expr.args[1:], evaluate=False)
        growth = self._exp(Ratio.atom(atom))
        self._algebraic(growth.atoms[0], growth * Ratio.atom(atom) - argument)
        return Ratio.atom(atom)


_RULES: dict[type, Callable[[Canonical, Expr], Ratio]] = {
    nodes.Named: lambda self, node: self._convert(node.value),
    nodes.Root: Canonical._root,
    nodes.RankedRoot: Canonical._ranked_root,
    nodes.SumOverRoots: Canonical._sum_over_roots,
    nodes.Summation: Canonical._ranged,
    nodes.Product: Canonical._ranged,
    sp.CRootOf: Canonical._indexed_root,
    sp.LambertW: Canonical._lambert,
    sp.log: lambda self, node: self._log(self._normal(node.args[0])),
    sp.gamma: lambda self, node: self._gamma(self._normal(node.args[0])),
    sp.factorial: lambda self, node: self._gamma(self._normal(node.args[0]) + 1),
    sp.lowergamma: Canonical._incomplete_gamma,
    sp.uppergamma: Canonical._incomplete_gamma,
    sp.binomial: Canonical._binomial,
    sp.Piecewise: Canonical._piecewise,
    sp.Max: Canonical._extreme,
    sp.Min: Canonical._extreme,
    sp.floor: Canonical._step,
    sp.ceiling: Canonical._step,
    sp.Abs: Canonical._absolute,
    **dict.fromkeys((sp.cos, sp.sin, sp.cosh, sp.sinh), Canonical._trigonometric),
}
