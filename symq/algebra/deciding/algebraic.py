"""Roots and sums over roots as atoms, with the polynomial relations that they satisfy."""

from collections.abc import Callable
from math import prod
from typing import Any

import sympy as sp

from symq.algebra.core import nodes
from symq.algebra.core.nodes import Expr
from symq.algebra.core.polynomials import modulo, polynomial_degree, remainder, trace, without_root
from symq.algebra.core.ratio import ONE, ZERO, Ratio, product, ratio, total
from symq.algebra.deciding.exponentials import Exponentials, guard
from symq.algebra.deciding.region import current, is_negative, is_positive, sign
from symq.algebra.deciding.sampling import sample

_DISCONTINUOUS = (sp.Piecewise, sp.floor, sp.ceiling, *nodes.NUMERICAL)
_VARIABLE = sp.Symbol("_x")


def is_true_root(atom: Expr) -> bool:
    """Whether the atom is a real root at which its equation is zero, and does not just jump across zero."""
    return isinstance(atom, nodes.Root) and not nodes.contains(atom.equation, _DISCONTINUOUS)


class Algebraic(Exponentials):
    """`vanishes` proves a side condition."""

    def __init__(self, units: list[list[Any]], vanishes: Callable[[Ratio], bool]) -> None:
        super().__init__(units)
        self._vanishes = vanishes
        self._roots: list[Expr] = []
        self._root_sets: list[tuple[Ratio, dict[int, Ratio], list[Ratio]]] = []
        self._summed: list[tuple[Expr, Ratio]] = []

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

    def _root(self, root: Expr) -> Ratio:
        if not is_true_root(root):
            return Ratio.atom(root)
        is_real = not nodes.has_i(root)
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
