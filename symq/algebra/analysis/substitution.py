"""Values for symbols, inside roots and other nodes too."""

from collections.abc import Callable

import sympy as sp
from sympy.functions.combinatorial.numbers import stirling

from symq.algebra.analysis.derivatives import differentiated
from symq.algebra.analysis.integrals import integral
from symq.algebra.analysis.pieces import decided
from symq.algebra.analysis.residues import sum_over_roots
from symq.algebra.analysis.roots import real_root
from symq.algebra.core import nodes
from symq.algebra.core.folding import factored
from symq.algebra.core.held import held
from symq.algebra.core.nodes import Expr
from symq.algebra.core.ratio import Ratio, ratio, total
from symq.algebra.deciding.zero import zero_status
from symq.common import limits
from symq.errors import InputError

Transform = Callable[[int, Ratio], Ratio]
"""Gives a derivative of some order at some point."""

_LONGEST_WRITTEN_SUM = 24
_MOST_EXPONENTIALS = 3
_LARGEST_FACTORIAL = 1000


def substituted(value: Ratio, values: dict[Expr, Ratio], transforms: dict[str, Transform] | None = None) -> Ratio:
    """Raises ZeroDivisionError if a denominator vanishes, be it only by virtue of a root's equation."""
    substitution = _Substitution({symbol: factored(x) for symbol, x in values.items()}, transforms or {})
    images = {}
    for atom in value.atoms:
        if atom in values:
            images[atom] = values[atom]
        elif (image := substitution(atom)) is not atom:
            images[atom] = ratio(image)
        if atom in images and images[atom].number is not None and value.total_degree > 100:
            size = images[atom].number.height_bits() * value.total_degree
            limits.check(size // 30, limits.NUMBER_DIGITS * 10, "the number of digits in the exact value")
    if images and zero_status(value.denominator.substitute(images)):
        raise ZeroDivisionError
    return value.substitute(images)


class _Substitution:
    def __init__(self, values: dict[Expr, Expr], transforms: dict[str, Transform]) -> None:
        self._values, self._transforms = values, transforms
        self._done = dict(values)

    def __call__(self, expr: Expr) -> Expr:
        if expr not in self._done:
            self._done[expr] = self._rebuilt(expr)
        return self._done[expr]

    def _rebuilt(self, expr: Expr) -> Expr:
        if isinstance(expr, sp.Piecewise):
            return self._piecewise(expr)
        if isinstance(expr, nodes.Binder) and expr.variable in self._values:
            inner = {symbol: x for symbol, x in self._values.items() if symbol != expr.variable}
            return _Substitution(inner, self._transforms)(expr)
        if isinstance(expr, nodes.Summation | nodes.Product) and (self(expr.high) - self(expr.low) + 1).is_nonpositive:
            return sp.Integer(isinstance(expr, nodes.Product))  # Its term need not be finite.
        args = [self(arg) for arg in expr.args]
        if isinstance(expr, nodes.UnknownGenerating) and expr.name in self._transforms:
            return factored(_generating(self._transforms[expr.name], int(args[1]), ratio(args[2])))
        if isinstance(expr, nodes.UnknownTransform) and expr.name in self._transforms:
            return factored(self._transforms[expr.name](int(args[1]), ratio(args[2])))
        if all(new is old for new, old in zip(args, expr.args, strict=True)):
            return expr
        if expr.is_Pow:
            return _power(*args)
        if isinstance(expr, sp.factorial | sp.gamma | sp.binomial | sp.lowergamma) and args[0].is_Number:
            args[0] = held(args[0]) if args[0] > _LARGEST_FACTORIAL else args[0]
        if isinstance(expr, sp.factorial | sp.gamma | sp.binomial) and args[0].is_Number:
            limits.check(int(abs(args[0])), 10 * limits.COUNT, "the argument of a factorial")
        try:
            rebuilt = nodes.rebuilt(expr, args)
        except (TypeError, ValueError):
            raise InputError("at that point the formula compares numbers that are not real") from None
        if rebuilt in (sp.nan, sp.zoo) or (rebuilt.is_Atom and rebuilt in (sp.oo, -sp.oo)):
            raise ZeroDivisionError
        return _simplified(rebuilt) if isinstance(rebuilt, nodes.Node) else rebuilt

    def _piecewise(self, expr: Expr) -> Expr:
        """A branch that is not taken may be singular, so the conditions go first."""
        branches = []
        for value, condition in expr.args:
            condition = decided(self(condition))
            if condition is not sp.false:
                branches.append((self(value), condition))
            if condition is sp.true:
                break
        return sp.Piecewise(*branches)


def _generating(transform: Transform, order: int, point: Ratio) -> Ratio:
    """A derivative of E z^X, which is the Laplace–Stieltjes transform at −log z."""
    z = sp.Dummy("z")

    def as_power(part: Expr) -> Expr:
        return z ** (part.args[0] / sp.log(z)) if isinstance(part, sp.exp) and part.has(sp.log(z)) else part

    value = ratio(nodes.rewrite(factored(transform(0, -ratio(sp.log(z)))), as_power))
    for _ in range(order):
        value = differentiated(value, z)
    return substituted(value, {z: point})


def _power(base: Expr, exponent: Expr) -> Expr:
    if exponent.is_Rational and base.is_Rational and abs(base) != 1:
        size = int(abs(exponent)) * (max(abs(base.p), base.q).bit_length() - 1) // 3
        if size > limits.NUMBER_DIGITS:
            return nodes.Named(
                "", sp.exp(sp.Mul(exponent, sp.log(base, evaluate=False), evaluate=False), evaluate=False)
            )
    is_small = base.is_Rational or sum(1 for _ in nodes.walk(base)) < 400
    if exponent.is_negative and is_small and not base.is_Symbol and zero_status(ratio(base)):
        raise ZeroDivisionError
    return base**exponent


def _simplified(node: Expr) -> Expr:
    if isinstance(node, nodes.Named):
        return node.value if not node.value.args else node
    if isinstance(node, nodes.Root):
        return real_root(node.name, node.variable, node.equation, node.low, node.high, node.interior, node.disc).expr
    if isinstance(node, nodes.RankedRoot | nodes.SumOverRoots):
        return _with_new_polynomial(node)
    if isinstance(node, nodes.Deferred):
        return node.resolve(node.values)
    if isinstance(node, nodes.UnknownGenerating) and node.point == 1 and node.order.is_Integer:
        moments = [sp.S.One, *(sp.Symbol(f"{node.name.lower()}{k + 1}") for k in range(node.order))]
        return sp.Add(*(stirling(node.order, k, kind=1, signed=True) * m for k, m in enumerate(moments)))
    if isinstance(node, nodes.UnknownGenerating):
        return sp.S.Zero if node.point == node.order == 0 else node
    if isinstance(node, nodes.UnknownTransform) and node.point == 0 and node.order.is_Integer:
        return (-1) ** node.order * sp.Symbol(f"{node.name.lower()}{node.order}") if node.order else sp.S.One
    if isinstance(node, nodes.Summation | nodes.Product) and (node.high - node.low).is_Integer:
        length = int(node.high - node.low) + 1
        if length <= _LONGEST_WRITTEN_SUM:
            terms = (_Substitution({node.variable: node.low + k}, {})(node.term) for k in range(length))
            written = (sp.Add if isinstance(node, nodes.Summation) else sp.Mul)(*terms)
            # Over one denominator, many different exponentials would have too many terms.
            is_varied = len(written.atoms(sp.exp)) > _MOST_EXPONENTIALS
            return nodes.Named("", written) if is_varied else written
    if isinstance(node, nodes.Quadrature) and node.low == node.high:
        return sp.S.Zero
    if isinstance(node, nodes.Quadrature) and node.low is not -sp.oo and nodes.switches(node.term):
        t, high = sp.Dummy("t"), None if node.high is sp.oo else ratio(node.high)
        return factored(integral(ratio(nodes.replace(node.term, {node.variable: t})), t, ratio(node.low), high))
    return node


def _with_new_polynomial(node: Expr) -> Expr:
    """Formulas over the roots of a polynomial take them to be distinct, and as many as before."""
    polynomial = ratio(node.args[2])
    factors = [(f, k) for f, k in polynomial.factors()[1] if node.variable in f.atoms]
    if not factors or any(k > 1 for _, k in factors):
        raise ZeroDivisionError
    if isinstance(node, nodes.RankedRoot):
        return node
    x = sp.Dummy("x")
    term = ratio(nodes.replace(node.term, {node.variable: x}))
    return factored(total(sum_over_roots(f.substitute({node.variable: ratio(x)}), x, term) for f, _ in factors))
