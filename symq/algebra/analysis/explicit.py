"""Roots as radicals, Lambert's function or CRootOf, on the branch that their rule selects."""

import sympy as sp
from flint import arb

from symq.algebra.analysis.roots import (
    minimal_polynomial,
    quadratic_formula,
    selected_quadratic_root,
    square_root,
    written_out,
)
from symq.algebra.core import nodes
from symq.algebra.core.folding import factored, unfolded
from symq.algebra.core.nodes import Expr, RankedRoot, Root
from symq.algebra.core.polynomials import polynomial_degree
from symq.algebra.core.ratio import Ratio, ratio
from symq.algebra.deciding.canonical import is_true_root
from symq.algebra.deciding.region import is_negative, is_positive
from symq.algebra.deciding.sampling import sample

_HIGHEST_INDEXED = 60


def explicit(value: Ratio) -> Ratio:
    """`value` with every root written out that can be. The others stay named."""

    def rule(node: Expr) -> Expr:
        if isinstance(node, nodes.Named):
            return nodes.Named("", node.value)
        if isinstance(node, nodes.SumOverRoots):
            return _written_sum(node)
        found = _written(node) if is_true_root(node) or isinstance(node, RankedRoot) else None
        return node if found is None else nodes.Named("", found)

    return value.substitute({atom: ratio(nodes.rewrite(atom, rule)) for atom in value.atoms})


def _written_sum(node: Expr) -> Expr:
    polynomial = ratio(node.polynomial)
    if polynomial.degree(node.variable) != 2:
        return node
    roots = (quadratic_formula(polynomial.coefficients(node.variable), d).expr for d in (1, -1))
    return sp.Add(*(nodes.replace(node.term, {node.variable: root}) for root in roots))


def _written(root: Expr) -> Expr:
    if (short := written_out(root)) is not None:
        return short.expr
    degree = polynomial_degree(root.equation, root.variable)
    if degree is None:
        return _lambert(root) if isinstance(root, Root) else None
    polynomial = minimal_polynomial(root)
    if polynomial is None and degree <= _HIGHEST_INDEXED:
        polynomial = unfolded(ratio(root.equation)).numerator
        return _indexed(root, polynomial) if polynomial.atoms == (root.variable,) else None
    if polynomial is None:
        return None
    coefficients = polynomial.coefficients(root.variable)
    if len(coefficients) == 3:
        if not root.free_symbols:
            return _matching(root, [quadratic_formula(coefficients, d).expr for d in (1, -1)])
        return factored(selected_quadratic_root(root, coefficients))
    if len(coefficients) == 4 and isinstance(root, Root) and (found := _cardano(coefficients)) is not None:
        return found
    return _indexed(root, polynomial) if polynomial.atoms == (root.variable,) else None


def _matching(root: Expr, candidates: list[Expr]) -> Expr:
    ball = sample(Ratio.atom(root), 512)
    close = [c for c in candidates if (sample(ratio(c), 512) - ball).contains(0)]
    return close[0] if len(close) == 1 else None


def _indexed(root: Expr, polynomial: Ratio) -> Expr:
    """Real roots only: SymPy isolates complex ones too slowly to print them."""
    if not isinstance(sample(Ratio.atom(root)), arb):
        return None
    x = sp.Symbol("x")
    factors = (factor.substitute({root.variable: ratio(x)}).expr for factor, _ in polynomial.factors()[1])
    return _matching(root, [r for factor in factors for r in sp.Poly(factor, x).real_roots(radicals=False)])


def _cardano(coefficients: list[Ratio]) -> Expr:
    """The one real root of a cubic whose other two roots are provably complex."""
    d, c, b = (x / coefficients[-1] for x in coefficients[:-1])
    p, q = (c - b * b / 3) / 3, (b * c / 3 - 2 * b**3 / 27 - d) / 2
    discriminant = q * q + p**3
    if not is_positive(discriminant):
        return None
    # q + √discriminant is positive if q or p is; otherwise q − √discriminant is negative.
    direction = 1 if is_positive(q) or is_positive(p) else -1 if is_negative(q) else 0
    if not direction:
        return None
    cube_root = direction * sp.cbrt(direction * factored(q) + square_root(discriminant))
    return cube_root - factored(p) / cube_root - factored(b / 3)


def _lambert(root: Expr) -> Expr:
    """a·x + b + c·exp(d·x) = 0, where the root is the one on the principal branch."""
    x, equation = root.variable, unfolded(ratio(root.equation), root.variable)
    inner = [atom for atom in equation.atoms if atom != x and x in atom.free_symbols]
    if len(inner) != 1 or not isinstance(inner[0], sp.exp) or polynomial_degree(inner[0].args[0], x) != 1:
        return None
    if {x, inner[0]} & set(equation.denominator.atoms):
        return None
    parts = {powers: part / equation.denominator for powers, part in equation.split([x, inner[0]]).items()}
    if not {(1, 0), (0, 1)} <= parts.keys() <= {(0, 0), (1, 0), (0, 1)}:
        return None
    a, b, c = parts[1, 0], parts.get((0, 0), ratio(0)), parts[0, 1]
    offset, d = unfolded(ratio(inner[0].args[0]), x).coefficients(x)
    # The slope at the root is a(1 + W): with a > 0, a rising equation means W > −1.
    if not is_positive(a):
        return None
    argument = factored(c * d / a) * sp.exp(factored(offset - b * d / a))
    return -factored(b / a) - sp.LambertW(argument) / factored(d)
