"""An inversion within another: one time, and a transform whose parameters take hundreds of complex values.

The points of the series are the same for all of them. So what depends on the point alone is evaluated once, what
depends on the parameters alone once for each, and only the arithmetic that mixes the two runs along the line.
"""

import operator
from collections.abc import Callable
from functools import cache, reduce
from itertools import islice, repeat
from typing import Any

import sympy as sp
from flint import acb, acb_mat, arb

from symq.algebra.core import nodes
from symq.algebra.core.nodes import Expr
from symq.numeric.fourier import Plan, Value, judged, window
from symq.numeric.functions import whole_power
from symq.numeric.precision import NAN, Ball, precision

_RUNGS = 2

Column = list[Ball]
Rule = Callable[[Any], Column]
"""From an evaluator that knows the parameters, the values of an expression at all the points."""


class Family:
    """`evaluator()` knows all but the variable and the parameters."""

    def __init__(
        self,
        evaluator: Callable[[], Any],
        node: Expr,
        parameters: frozenset[Expr],
        time: Any,
        goal: int,
        shift: float,
        resonance: int,
    ) -> None:
        self._node, self._parameters, self._time, self._goal = node, parameters, time, goal
        self._plan = Plan.of(goal, float(arb(time)) * shift, 1)
        self._ladder = list(islice(self._plan.ladder(resonance), _RUNGS))
        with precision(self._plan.bits):
            self._evaluator = evaluator()
        self._series = cache(self._new_series)

    def at(self, values: dict[Expr, Ball], flat: int) -> Value:
        """The series alone, so that it converges only away from kinks."""
        found = Value(NAN, False)
        with precision(self._plan.bits):
            evaluator = self._evaluator.at(values)
            for *sizes, _ in self._ladder:
                weights, rule = self._series(tuple(sizes), flat)
                column = rule(evaluator)
                if (found := judged(self._goal, *(weights * acb_mat(len(column), 1, column)).entries())).has_converged:
                    break
        return found

    def _new_series(self, sizes: tuple[int, ...], flat: int) -> tuple[Any, Rule]:
        """With the time as its period, the series alternates."""
        windows = [window(size, self._plan.nats, flat) for size in sizes]
        indices = sorted(range(1 - len(windows[-1]), len(windows[-1])), key=abs)  # Transforms look ahead outwards.
        scale = arb(self._plan.abscissa).exp() / 2 / self._time
        weights = [[(-1) ** (k % 2) * scale * w[abs(k)] if abs(k) < len(w) else 0 for k in indices] for w in windows]
        points = [(acb(self._plan.abscissa, k * arb.pi()) / self._time).mid() for k in indices]
        line = _Line(self._evaluator, self._node.variable, self._parameters, points)
        return acb_mat(weights), line.rule(self._node.transform)


class _Line:
    def __init__(self, evaluator: Any, variable: Expr, parameters: frozenset[Expr], points: Column) -> None:
        self._evaluator, self._variable, self._parameters, self._points = evaluator, variable, parameters, points
        self._fixed = cache(lambda expr: list(map(evaluator.function(variable, expr), points)))

    def _factors(self, expr: Expr) -> tuple[Expr, Expr, list[Expr]]:
        """The product of those without the variable; that of those without the parameters; and the others."""
        groups: tuple[list[Expr], ...] = [], [], []
        for factor in sp.Mul.make_args(expr):
            free = self._evaluator.free(factor)
            groups[0 if self._variable not in free else 1 if free.isdisjoint(self._parameters) else 2].append(factor)
        return sp.Mul(*groups[0]), sp.Mul(*groups[1]), groups[2]

    def rule(self, expr: Expr) -> Rule:
        if isinstance(expr, nodes.Named):
            return self.rule(expr.value)
        if expr.is_Pow and expr.exp.is_Integer:
            base = self.rule(expr.base)
            return lambda evaluator: list(map(whole_power, base(evaluator), repeat(int(expr.exp))))
        if expr.is_Add or not self._factors(expr)[2]:
            return self._sum(expr)
        if expr.is_Mul:
            return self._product(expr)
        return lambda evaluator: list(map(evaluator.function(self._variable, expr), self._points))

    def _sum(self, expr: Expr) -> Rule:
        """The terms that are a number times a fixed column make one product of matrices."""
        weights: dict[Expr, list[Expr]] = {}
        rules = []
        for term in sp.Add.make_args(expr):
            weight, fixed, mixed = self._factors(term)
            if mixed:
                rules.append(self.rule(term))
            else:
                weights.setdefault(fixed, []).append(weight)
        if weights:
            matrix, vector = acb_mat(list(map(self._fixed, weights))).transpose(), list(weights.values())
            rules.append(lambda evaluator: (matrix * acb_mat([[sum(map(evaluator, w))] for w in vector])).entries())
        return lambda evaluator: _combined(operator.add, rules, evaluator)

    def _product(self, expr: Expr) -> Rule:
        weight, fixed, mixed = self._factors(expr)
        below = [factor.base for factor in mixed if factor.is_Pow and factor.exp == -1]
        above = [factor for factor in mixed if not (factor.is_Pow and factor.exp == -1)]
        if above and above[0].is_Add:
            above[0] = sp.Add(*(weight * fixed * term for term in above[0].args))
        elif weight * fixed != 1 or not above:
            above.append(weight * fixed)
        top, bottom = (list(map(self.rule, factors)) for factors in (above, below))
        rules = [lambda evaluator: _combined(operator.mul, top, evaluator), *bottom]
        return lambda evaluator: _combined(operator.truediv, rules, evaluator)


def _combined(operation: Callable[[Ball, Ball], Ball], rules: list[Rule], evaluator: Any) -> Column:
    return reduce(lambda left, right: list(map(operation, left, right)), (rule(evaluator) for rule in rules))
