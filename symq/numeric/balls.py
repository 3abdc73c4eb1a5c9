"""Expressions evaluated in ball arithmetic, at the precision in force. A nan ball means "not at this precision"."""

from collections.abc import Callable
from math import prod
from typing import Any

import sympy as sp
from flint import acb, arb, fmpq

from symq.algebra.core import nodes
from symq.algebra.core.nodes import Expr
from symq.algebra.core.ratio import Ratio
from symq.common import limits
from symq.errors import AccuracyError, InputError
from symq.numeric import coefficients, erlang, inverses, kinks, minima, quadrature, quantiles, solve, sums
from symq.numeric.functions import CONSTANTS, FUNCTIONS, exact, power, stand_in, whole_power
from symq.numeric.integrals import by_discs
from symq.numeric.precision import NAN, Ball, working_bits
from symq.numeric.program import Program, coefficients_of, derivative
from symq.numeric.sampled import with_sampled_term
from symq.numeric.scope import Scope

_MOST_TERMS = 10 * limits.COUNT


class Evaluator:
    """Evaluates at one point and one precision, and remembers what it has evaluated.

    With `stand_ins`, an unspecified transform is taken to be that of one particular law with its mean.
    """

    def __init__(
        self, point: dict[Expr, Any] | None = None, stand_ins: bool = False, outer: "Evaluator | None" = None
    ) -> None:
        self._point = {} if point is None else point
        self._stand_ins, self._outer = stand_ins, outer
        self._known: dict[Expr, Any] = {}
        self._symbols: dict[Expr, frozenset[Expr]] = {} if outer is None else outer._symbols

    def at(self, point: dict[Expr, Any]) -> "Evaluator":
        """An evaluator with these values too."""
        return Evaluator(point, self._stand_ins, self)

    def function(self, variable: Expr, body: Expr) -> Callable[[Ball], Ball]:
        """`body` as a function of `variable`. The parts that do not depend on it are evaluated once."""
        program = Program(self, (variable,), (body,))
        return lambda x: program((x,))[0]

    def free(self, expr: Expr) -> frozenset[Expr]:
        if expr.is_Rational:
            return frozenset()
        if (found := self._symbols.get(expr)) is None:
            is_whole = not expr.args or isinstance(expr, (nodes.Node, sp.CRootOf))
            found = frozenset(expr.free_symbols) if is_whole else frozenset().union(*map(self.free, expr.args))
            self._symbols[expr] = found
        return found

    def _values(self) -> dict[Expr, Any]:
        return self._point if self._outer is None else self._outer._values() | self._point

    def knows(self, symbols: set[Expr]) -> bool:
        return symbols <= self._values().keys()

    def ratio(self, value: Ratio) -> Ball:
        if value.number is not None:
            return arb(value.number)

        def polynomial(part: Ratio) -> Ball:
            if part.number is not None:
                return arb(part.number)
            atoms, terms = part.terms()
            balls = [self(atom) for atom in atoms]
            return sum(
                prod((whole_power(b, k) for b, k in zip(balls, powers, strict=True) if k), start=arb(c))
                for powers, c in terms
            )

        return polynomial(value.numerator) / polynomial(value.denominator)

    def __call__(self, expr: Expr) -> Ball:
        if expr.is_Rational:
            return arb(fmpq(expr.p, expr.q))
        if (value := self._known.get(expr)) is None:
            if self._outer is not None and self.free(expr).isdisjoint(self._point):
                return self._outer(expr)
            value = self._known[expr] = self._evaluate(expr)
        return value

    def _evaluate(self, expr: Expr) -> Ball:
        if expr.is_Add:
            return sum(map(self, expr.args))
        if expr.is_Mul:
            return prod(map(self, expr.args))
        if expr.is_Pow:
            if expr.exp.is_Integer:
                return whole_power(self(expr.base), int(expr.exp))
            return power(self(expr.base), self(expr.exp))
        if expr.is_Symbol:
            value = self._point[expr]
            return value if isinstance(value, arb | acb) else self(value)
        if expr.func in FUNCTIONS:
            return FUNCTIONS[expr.func](*map(self, expr.args))
        if expr in CONSTANTS:
            return CONSTANTS[expr]()
        if type(expr) in _RULES:
            return _RULES[type(expr)](self, expr)
        if hasattr(expr, "ball"):  # A node from a higher layer brings its own certified method.
            return expr.ball(self)
        if expr in (sp.nan, sp.zoo, sp.oo, -sp.oo) or isinstance(expr, nodes.MissingMoment):
            return NAN
        raise AccuracyError(f"symq cannot evaluate the function {expr.func.__name__}")

    def _named(self, node: Expr) -> Ball:
        value = self(node.value)
        if len(node.args) == 3 and value.rel_accuracy_bits() < working_bits() // 2:
            return self(node.args[2])
        return value

    def _root(self, root: Expr) -> Ball:
        if root.disc and not self._is_real(root):
            image, centre, radius = root.disc
            program = Program(self, (root.variable,), (image, derivative(image, root.variable)))
            return solve.fixed_point(lambda x: program((x,)), self(centre), self(radius))
        if root.high is sp.oo:
            return quantiles.level(root, self._afresh(root))
        return solve.sign_change(self.function(root.variable, root.equation), self(root.low).real, self(root.high).real)

    def _afresh(self, node: Expr) -> Scope:
        values = self._values()
        return Scope(Evaluator, tuple((s, values[s]) for s in sorted(self.free(node), key=str)), self._stand_ins)

    def _is_real(self, node: Expr) -> bool:
        """Whether the node is made of real parameters. Complex roots come in pairs, and are let through."""
        return all(self(s).imag.is_zero() for s in node.free_symbols) and not nodes.has_i(node)

    def roots(self, variable: Expr, polynomial: Expr) -> list[Ball]:
        if self._outer is not None and (self.free(polynomial) - {variable}).isdisjoint(self._point):
            return self._outer.roots(variable, polynomial)
        if (variable, polynomial) not in self._known:
            expanded, parts = coefficients_of(variable, polynomial)
            if expanded.atoms == (variable,):
                found = solve.rational_polynomial_roots(expanded.univariate())
            else:
                found = solve.polynomial_roots([self.ratio(c) for c in parts])
            self._known[variable, polynomial] = found
        return self._known[variable, polynomial]

    def _ranked_root(self, root: Expr) -> Ball:
        return self.roots(root.variable, root.equation)[root.rank]

    def _indexed_root(self, root: Expr) -> Ball:
        """SymPy's CRootOf, which lists the real roots first and in rising order."""
        real = [x for x in self.roots(root.poly.gen, root.poly.as_expr()) if isinstance(x, arb)]
        if root.index >= len(real):
            raise AccuracyError("symq cannot evaluate a complex CRootOf")
        return real[root.index]

    def _sum_over_roots(self, node: Expr) -> Ball:
        return sum(map(self.function(node.variable, node.term), self.roots(node.variable, node.polynomial)))

    def _summation(self, node: Expr) -> Ball:
        if (value := erlang.by_poles(self, node)) is not None:
            return value
        is_endless = node.high is sp.oo
        low, high = (self(end).real.unique_fmpz() for end in (node.low, node.low if is_endless else node.high))
        if low is None or high is None:
            return NAN
        if (value := sums.by_steps(self, node, int(low), None if is_endless else int(high))) is not None:
            return value
        if is_endless:
            raise AccuracyError("symq has no closed form for this infinite sum, and cannot bound its tail")
        limits.check(int(high - low), _MOST_TERMS, "the number of terms in the sum")
        term = self.function(node.variable, node.term)
        terms = (term(arb(k)) for k in range(int(low), int(high) + 1))
        return prod(terms, start=arb(1)) if isinstance(node, nodes.Product) else sum(terms, arb(0))

    def _quadrature(self, node: Expr) -> Ball:
        low, high = (None if end in (sp.oo, -sp.oo) else self(end).real for end in (node.low, node.high))
        if low is not None and low >= 0 and nodes.contains(node.term, nodes.Deferred):
            node = with_sampled_term(node)
        function, steps = self.function(node.variable, node.term), kinks.steps(node)
        if steps is None:
            raise AccuracyError("the integrand jumps at a place that symq cannot find; split the integral there")
        if steps and low is not None:
            return quadrature.by_panels(function, kinks.edges([self(step).real for step in steps], low, high), high)
        is_cheap = not nodes.contains(node.term, (nodes.Binder, nodes.Deferred))
        return quadrature.double_exponential(function, low, high, is_cheap)

    def _minimum(self, node: Expr) -> Ball:
        return minima.value(node, self._afresh(node))

    def _transform_integral(self, node: Expr) -> Ball:
        point, order = self(node.point), int(node.order)
        if not point.real >= 0:
            return NAN
        weight, position = (self.function(node.variable, part) for part in (node.weight, node.position))
        if (value := by_discs(node, position, point)) is not None:
            return value

        def term(y: Ball, s: Ball) -> Ball:
            x = position(y)
            return weight(y) * x**order * (-s * x).exp()

        centre, least = point.mid(), point.real.lower()
        value = quadrature.log_concave_integral(lambda y: term(y, point), lambda y: term(y, least))
        return (-1) ** order * (value.real if centre.imag.is_zero() and isinstance(point, arb) else value)

    def _inversion(self, node: Expr) -> Ball:
        return inverses.value(node, self, self._afresh(node))

    def _coefficient(self, node: Expr) -> Ball:
        return coefficients.value(node, self, self._afresh(node))

    def _unknown_transform(self, node: Expr) -> Ball:
        if not self._stand_ins:
            raise InputError(f"the law {node.name} is unspecified, so this has no value; give a concrete law")
        s, mean, order = self(node.point), self(node.mean), int(node.order)
        if not isinstance(node, nodes.UnknownGenerating):
            return stand_in(order, s, mean)
        # One more than a Poisson count, whose mean is such a time.
        earlier = order * stand_in(order - 1, 1 - s, mean - 1) if order else 0
        return (-1) ** order * (s * stand_in(order, 1 - s, mean - 1) - earlier)

    def _deferred(self, node: Expr) -> Ball:
        known = {s: exact(v) if isinstance(v, arb | acb) else v for s, v in self._values().items()}
        resolved = node.resolve(nodes.replace(node.values, known))
        return NAN if nodes.contains(resolved, nodes.Deferred) and resolved == node else self(resolved)

    def _truth(self, condition: Expr) -> bool | None:
        if condition in (sp.true, sp.false):
            return bool(condition)
        if isinstance(condition, sp.ITE | sp.Not):
            return self._truth(condition.to_nnf(simplify=False))
        if isinstance(condition, sp.And | sp.Or):
            truths, decisive = [self._truth(arg) for arg in condition.args], isinstance(condition, sp.Or)
            return decisive if decisive in truths else None if None in truths else not decisive
        gap = (self(condition.lhs) - self(condition.rhs)).real
        if not (gap.is_zero() or gap > 0 or gap < 0):
            return None
        return bool(condition.func((gap > 0) - (gap < 0), 0))

    def _piecewise(self, node: Expr) -> Ball:
        for value, condition in node.args:
            truth = self._truth(condition)
            if truth is not False:
                return self(value) if truth else NAN
        return NAN


_RULES: dict[type, Callable[[Evaluator, Expr], Ball]] = {
    nodes.Named: Evaluator._named,
    nodes.Root: Evaluator._root,
    nodes.RankedRoot: Evaluator._ranked_root,
    nodes.SumOverRoots: Evaluator._sum_over_roots,
    nodes.Summation: Evaluator._summation,
    nodes.Product: Evaluator._summation,
    nodes.Quadrature: Evaluator._quadrature,
    nodes.TransformIntegral: Evaluator._transform_integral,
    nodes.Minimum: Evaluator._minimum,
    nodes.Coefficient: Evaluator._coefficient,
    nodes.Inversion: Evaluator._inversion,
    nodes.UnknownTransform: Evaluator._unknown_transform,
    nodes.UnknownGenerating: Evaluator._unknown_transform,
    nodes.Deferred: Evaluator._deferred,
    sp.CRootOf: Evaluator._indexed_root,
    sp.Piecewise: Evaluator._piecewise,
}
