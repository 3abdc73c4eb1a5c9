"""Expressions rewritten over a few atoms, with the polynomial relations that those atoms satisfy.

Every rewrite is an identity on the whole region: a power of a product splits only over factors that are
provably positive. So a remainder of zero is a proof. A nonzero remainder proves nothing.
"""

from collections.abc import Callable
from math import prod
from typing import Any

import sympy as sp

from symq.algebra.core import nodes
from symq.algebra.core.folding import unfolded
from symq.algebra.core.held import Held
from symq.algebra.core.nodes import Expr
from symq.algebra.core.polynomials import modulo, polynomial_degree, remainder, trace, without_root
from symq.algebra.core.ratio import ONE, ZERO, Ratio, product, ratio, total
from symq.algebra.deciding.exponentials import Exponentials, guard, whole_constant
from symq.algebra.deciding.region import current, is_negative, is_nonnegative, is_positive, sign
from symq.algebra.deciding.sampling import sample
from symq.algebra.deciding.signs import Sign
from symq.algebra.deciding.sums import Sums
from symq.common import limits

_DISCONTINUOUS = (sp.Piecewise, sp.floor, sp.ceiling, *nodes.NUMERICAL)
_FEW = 4


class NeedsCases(Exception):
    """A branch of the expression depends on the sign of `gap`, which varies or is unknown."""

    def __init__(self, gap: Ratio) -> None:
        self.gap = gap


def is_true_root(atom: Expr) -> bool:
    """Whether the atom is a real root at which its equation is zero, and does not just jump across zero."""
    return isinstance(atom, nodes.Root) and not nodes.contains(atom.equation, _DISCONTINUOUS)


class Canonical(Exponentials):
    """`assumed` are the signs that enclosing cases have fixed, and `vanishes` proves a side condition."""

    def __init__(
        self, units: list[list[Any]], assumed: list[tuple[Ratio, int]], vanishes: Callable[[Ratio], bool]
    ) -> None:
        super().__init__(units)
        self._assumed, self._vanishes = assumed, vanishes
        self._roots: list[Expr] = []
        self._root_sets: list[tuple[Ratio, dict[int, Ratio], list[Ratio]]] = []
        self._summed: list[tuple[Expr, Ratio]] = []
        self._bases: list[tuple[Ratio, Ratio]] = []
        self._sums = Sums(self.of, vanishes)

    def of(self, value: Ratio) -> Ratio:
        images = {atom: self._convert(atom) for atom in value.atoms}
        if value.total_degree > 1:
            spread = sum(value.degree(a) * len(x.atoms) for a, x in images.items() if x.size > 1)
            if spread > 60 and len({a for x in images.values() for a in x.atoms}) > 4:
                guard(value.size * prod(min(x.size, 50) ** min(value.degree(a), 3) for a, x in images.items()) // 10**4)
        return value.substitute(images)

    def reduced(self, value: Ratio) -> Ratio:
        """The remainder of a polynomial by all relations. It is zero only if the polynomial vanishes."""
        for _ in range(3):
            before = value
            for atom, relation in reversed(self.relations):
                guard(value.size)
                value = remainder(value, relation, atom).numerator
            if not value or value == before:
                break
        return value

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

    def _root(self, root: Expr) -> Ratio:
        if not is_true_root(root):
            return Ratio.atom(root)
        is_real = sp.I not in nodes.walk(root)
        equation = ratio(root.equation) if polynomial_degree(root.equation, root.variable) in (1, 2) else None
        if is_real and equation is not None and root.variable not in equation.denominator.atoms:
            c, b, *a = (self.of(x) for x in equation.coefficients(root.variable))
            # The equation rises through its root, which picks the sign.
            return (self._power(b * b - 4 * a[0] * c, ONE / 2) - b) / (2 * a[0]) if a else -c / b
        if (twin := next((earlier for earlier in self._roots if self._are_twins(root, earlier)), None)) is not None:
            return Ratio.atom(twin)
        for candidate in [*map(Ratio.atom, self._roots), *_hidden_solutions(root)] if is_real else ():
            if self.is_the_root(root, candidate):
                return self.of(candidate)
        self._roots.append(root)
        self._done[root] = Ratio.atom(root)
        start = len(self.relations)
        relation = self._convert(nodes.replace(root.equation, {root.variable: root})).numerator
        inner = [atom for atom in relation.atoms if atom != root and root in nodes.walk(atom)]
        if inner:
            main = min(inner, key=relation.degree)
            earlier_relation = dict(self.relations).get(main)
            self._add_relation(main, relation, len(self.relations))
            if earlier_relation is None or len(inner) > 1:
                return Ratio.atom(root)
            relation = relation.resultant(earlier_relation, main)
        if root in relation.atoms:
            self._add_relation(root, product(f for f, _ in relation.factors()[1] if not _never_zero(f)), start)
        return Ratio.atom(root)

    def _are_twins(self, root: Expr, other: Expr) -> bool:
        """Whether one rule picks both from one equation, written in two ways."""
        if root.name != other.name or root.args[3:6] != other.args[3:6]:
            return False
        x = sp.Dummy()
        one, two = (ratio(nodes.replace(node.equation, {node.variable: x})) for node in (root, other))
        return is_positive(ratio((one / two).number or 0)) or self._vanishes(one - two)

    def is_the_root(self, root: Expr, candidate: Ratio) -> bool:
        """A zero of the equation inside the interval is the root, since there is only one."""
        return (
            is_positive(candidate - ratio(root.low))
            and (root.high is sp.oo or is_negative(candidate - ratio(root.high)))
            and self._vanishes(ratio(nodes.replace(root.equation, {root.variable: candidate.expr})))
        )

    def _add_relation(self, atom: Expr, relation: Ratio, position: int) -> None:
        """Division by the relation divides by its leading coefficient, which must not vanish on an open set."""
        if atom not in relation.atoms:
            return
        lead, discrete = relation.coefficients(atom)[-1], current().discrete
        factors = (factor for factor, _ in lead.factors()[1])
        if all(_never_zero(f) or all(a.is_Symbol and a not in discrete for a in f.atoms) for f in factors):
            self.relations.insert(position, (atom, relation))

    def _monic(self, node: Expr, variable: Expr) -> Ratio:
        value = self._convert(nodes.replace(node.args[2], {node.variable: variable})).numerator
        return value / value.coefficients(variable)[-1]

    def _ranked_root(self, root: Expr) -> Ratio:
        """Each further root of one polynomial is a root of it with the earlier ones divided out."""
        value = self._monic(root, _VARIABLE)
        if value.degree(_VARIABLE) == 2:
            c, b, _ = value.coefficients(_VARIABLE)
            return ((2 * root.rank - 1) * self._power(b * b - 4 * c, ONE / 2) - b) / 2
        if not any(value == known for known, _, _ in self._root_sets):
            self._root_sets.append((value, {}, [value.numerator]))
        _, found, quotients = next(entry for entry in self._root_sets if entry[0] == value)
        if root.rank not in found:
            if found:
                guard(quotients[-1].size * value.degree(_VARIABLE) * 20)
                quotients.append(without_root(quotients[-1], _VARIABLE, list(found.values())[-1]))
            found[root.rank] = Ratio.atom(root)
            self._add_relation(root, quotients[-1].substitute({_VARIABLE: found[root.rank]}), len(self.relations))
        return found[root.rank]

    def _sum_over_roots(self, node: Expr) -> Ratio:
        """By linearity, as a combination of the sums of xʲ·(transcendental factor), with j below the degree."""
        x = sp.Dummy()
        value = self._monic(node, x)
        if value.degree(x) == 2:
            c, b, _ = value.coefficients(x)
            gap = self._power(b * b - 4 * c, ONE / 2)
            roots = (((gap * d - b) / 2).expr for d in (1, -1))
            return total(self._convert(nodes.replace(node.term, {node.variable: r})) for r in roots)
        image = self._same_roots(value, x)
        x, value = next(entry for entry in self._summed if entry[0] in image.free_symbols)
        term = self._convert(nodes.replace(node.term, {node.variable: image}))
        inner = [atom for atom in term.atoms if atom != x and x in atom.free_symbols]
        below = term.denominator.split(inner)
        if len(below) > 1 or any(atom in dict(self.relations) for atom in inner):
            return Ratio.atom(node)
        ((lowered, scale),) = below.items()
        result = ZERO
        for powers, weight in term.split(inner).items():
            factor = sp.Mul(*(a ** (k - j) for a, k, j in zip(inner, powers, lowered, strict=True)), evaluate=False)
            if powers == lowered:
                result += trace(weight / scale, value, x)
                continue
            key = frozenset((a, k - j) for a, k, j in zip(inner, powers, lowered, strict=True) if k != j)
            for j, c in enumerate(modulo(weight / scale, value, x).coefficients(x)):
                basis = nodes.bind(nodes.SumOverRoots, "x", x, value.expr, x**j * factor)
                result += c * self._done.setdefault((x, j, key), Ratio.atom(basis))
        return result

    def _same_roots(self, value: Ratio, x: Expr) -> Expr:
        """±y, where y runs over the roots of a polynomial seen before; a new y if there is none."""
        for y, known in self._summed:
            if known.degree(y) == value.degree(x):
                for image in (y, -y):
                    moved = value.substitute({x: ratio(image)}).coefficients(y)
                    gaps = (a / moved[-1] - b for a, b in zip(moved, known.coefficients(y), strict=True))
                    if not any(self.reduced(gap.numerator) for gap in gaps):
                        return image
        y = sp.Symbol(f"_y{len(self._summed)}")
        self._summed.append((y, value.substitute({x: ratio(y)})))
        return y

    def _indexed_root(self, root: Expr) -> Ratio:
        coefficients = map(ratio, reversed(root.poly.all_coeffs()))
        return self._algebraic(root, total(c * Ratio.atom(root) ** k for k, c in enumerate(coefficients)))

    def _lambert(self, expr: Expr) -> Ratio:
        argument = self._normal(expr.args[0])
        atom = sp.LambertW(argument.expr, *expr.args[1:], evaluate=False)
        growth = self._exp(Ratio.atom(atom))
        self._algebraic(growth.atoms[0], growth * Ratio.atom(atom) - argument)
        return Ratio.atom(atom)


def _hidden_solutions(root: Expr) -> list[Ratio]:
    """Guesses at a root whose equation was built from it, as when a transform is taken at φ(α)."""
    x = root.variable
    if (polynomial_degree(root.equation, x) or 9) <= 6 and root.free_symbols:
        linear = (f.coefficients(x) for f, k in ratio(root.equation).factors()[1] if k > 0 and f.degree(x) == 1)
        return [-rest / slope for rest, slope in linear]
    transforms = (part for part in nodes.walk(root.equation) if isinstance(part, nodes.UnknownTransform))
    return [Ratio.atom(part) for part in transforms if part.free_symbols <= root.free_symbols]


def _never_zero(value: Ratio) -> bool:
    if not value.free_symbols:
        return not sample(value).contains(0)
    found = sign(value)
    return found is not None and found.strict


_VARIABLE = sp.Symbol("_x")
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
