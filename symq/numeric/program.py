"""An expression turned into a list of steps, for a function that is called thousands of times.

Each distinct part is computed once for each call, and the parts that hold no variable once and for all.
"""

import operator
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache, partial, reduce
from math import prod
from typing import Any, Protocol

import sympy as sp
from flint import acb, arb
from sympy.utilities.iterables import sift

from symq.algebra.core import nodes
from symq.algebra.core.folding import unfolded
from symq.algebra.core.nodes import Expr
from symq.algebra.core.ratio import Ratio, ratio
from symq.numeric import solve, sums
from symq.numeric.functions import FUNCTIONS, power, whole_power
from symq.numeric.integrals import complex_transform
from symq.numeric.precision import Ball, working_bits

_ARGUMENTS, _SHORT_SUM = 0, 6


class Context(Protocol):
    """What a program needs of an evaluator."""

    def __call__(self, expr: Expr) -> Ball: ...

    def free(self, expr: Expr) -> frozenset[Expr]: ...

    def at(self, point: dict[Expr, Any]) -> "Context": ...


class Program:
    """Called with a tuple of values for the variables, it gives the values of the bodies."""

    def __init__(self, context: Context, variables: Sequence[Expr], bodies: Sequence[Expr]) -> None:
        self._context, self._variables = context, variables
        self._cells: list[Any] = [None] * (1 + len(variables))
        self._steps: list[tuple[Callable[[Any, Any], Any], int, int, int]] = []
        self._places = {variable: i + 1 for i, variable in enumerate(variables)}
        self._results = [self._place(body) for body in bodies]

    def __call__(self, arguments: tuple[Ball, ...]) -> list[Ball]:
        cells = [arguments, *arguments, *self._cells[1 + len(arguments) :]]
        for operation, left, right, result in self._steps:
            cells[result] = operation(cells[left], cells[right])
        return [cells[result] for result in self._results]

    def _constant(self, value: Any) -> int:
        self._cells.append(value)
        return len(self._cells) - 1

    def _step(self, operation: Callable[[Any, Any], Any], left: int, right: int = _ARGUMENTS) -> int:
        self._steps.append((operation, left, right, len(self._cells)))
        return self._constant(None)

    def _varies(self, expr: Expr) -> bool:
        return not self._context.free(expr).isdisjoint(self._variables)

    def _place(self, expr: Expr) -> int:
        if (place := self._places.get(expr)) is None:
            place = self._compiled(expr) if self._varies(expr) else self._constant(self._context(expr))
            self._places[expr] = place
        return place

    def _compiled(self, expr: Expr) -> int:
        if isinstance(expr, nodes.Named) and len(expr.args) == 2:
            return self._place(expr.value)
        if expr.is_Add and len(expr.args) > _SHORT_SUM:
            return self._long_sum(expr)
        if expr.is_Add or expr.is_Mul:
            operation = operator.add if expr.is_Add else operator.mul
            varying, constant = sift(expr.args, self._varies, binary=True)
            places, fixed = list(map(self._place, varying)), list(map(self._context, constant))
            places += [self._constant(reduce(operation, fixed))] if fixed else []
            return reduce(lambda left, right: self._step(operation, left, right), places)
        if expr.is_Pow:
            base = self._place(expr.base)
            if not expr.exp.is_Integer:
                return self._step(power, base, self._place(expr.exp))
            if (k := expr.exp.p) == 2:
                return self._step(operator.mul, base, base)
            if k == -1:
                return self._step(operator.truediv, self._constant(arb(1)), base)
            return self._step(whole_power, base, self._constant(k))
        if expr.func in FUNCTIONS and len(expr.args) <= 2:
            function = FUNCTIONS[expr.func]
            return self._step(function if expr.args[1:] else lambda x, _: function(x), *map(self._place, expr.args))
        if isinstance(expr, nodes.Root) and expr.disc and not any(map(self._varies, expr.disc[1:])):
            return self._fixed_point(expr)
        if isinstance(expr, nodes.TransformIntegral) and not any(map(self._varies, expr.args[2:5])):
            return self._transform(expr)
        if isinstance(expr, nodes.SumOverRoots) and self._varies(expr.polynomial):
            return self._over_roots(expr)
        if isinstance(expr, nodes.Summation | nodes.Product) and len(self._variables) == 1:
            running = sums.running(self._context, self._variables[0], expr)
            if running is not None:
                return self._step(lambda x, _: running(x), self._place(self._variables[0]))
        return self._step(lambda inner, part: inner(part), self._inner(), self._constant(expr))

    def _long_sum(self, expr: Expr) -> int:
        """By Horner's rule, with the commonest factors outermost."""
        terms = []
        for term in expr.args:
            factors = sp.Mul.make_args(term)
            constant = prod((self._context(f) for f in factors if not self._varies(f)), start=arb(1))
            terms.append((constant, [self._place(f) for f in factors if self._varies(f)]))
        uses = Counter(place for _, places in terms for place in places)
        return self._nested([(c, sorted(places, key=lambda p: (-uses[p], p))) for c, places in terms])

    def _nested(self, terms: list[tuple[Ball, list[int]]]) -> int:
        groups: dict[int, list[tuple[Ball, list[int]]]] = {}
        for constant, places in terms:
            if places:
                groups.setdefault(places[0], []).append((constant, places[1:]))
        parts = [self._step(operator.mul, first, self._nested(rest)) for first, rest in groups.items()]
        if constants := [constant for constant, places in terms if not places]:
            parts.append(self._constant(sum(constants)))
        return reduce(partial(self._step, operator.add), parts)

    def _at(self, arguments: tuple[Ball, ...]) -> Context:
        return self._context.at(dict(zip(self._variables, arguments, strict=True)))

    def _inner(self) -> int:
        """The cell of an evaluator at the arguments, which serves the parts that have no steps of their own."""
        if None not in self._places:
            self._places[None] = self._step(lambda arguments, _: self._at(arguments), _ARGUMENTS)
        return self._places[None]

    def _fixed_point(self, root: Expr) -> int:
        disc = tuple(map(self._context, root.disc[1:]))
        inner: list[Program] = []  # Built on first use: real arguments need no slope.

        def solved(arguments: tuple[Ball, ...], _: Any) -> Ball:
            if any(isinstance(x, acb) for x in arguments):
                if not inner:
                    bodies = root.disc[0], derivative(root.disc[0], root.variable)
                    inner.append(Program(self._context, (*self._variables, root.variable), bodies))
                found = solve.fixed_point(lambda x: inner[0]((*arguments, x)), *disc)
                if found.is_finite() or not all(x.imag.is_zero() for x in arguments):
                    return found
            return self._at(arguments)(root)

        if len(self._variables) > 1 or self._context.free(root) != set(self._variables):
            return self._step(solved, _ARGUMENTS)
        remembered = _known_roots(root, working_bits())

        def recalled(arguments: tuple[Ball, ...], _: Any) -> Ball:
            if not (isinstance(x := arguments[0], acb) and x.is_exact() and x.is_finite()):
                return solved(arguments, None)
            key = x.real.man_exp(), x.imag.man_exp()
            if key not in remembered:
                remembered[key] = solved(arguments, None)
            return remembered[key]

        return self._step(recalled, _ARGUMENTS)

    def _over_roots(self, node: Expr) -> int:
        """The parts of the term that hold no root are computed here, and are arguments of a program for the rest."""
        shared: dict[Expr, Expr] = {}
        pending = [node.term]
        for part in pending:
            if node.variable in self._context.free(part):
                pending += () if isinstance(part, nodes.Binder) else part.args
            elif isinstance(part, sp.Expr) and self._varies(part):
                shared.setdefault(part, sp.Dummy())
        variables = (node.variable, *shared.values(), *self._variables)
        term = Program(self._context, variables, (nodes.replace(node.term, shared),))
        coefficients = self._gathered(c.expr for c in coefficients_of(node.variable, node.polynomial)[1])

        def total(polynomial: tuple[Ball, ...], values: tuple[Ball, ...]) -> Ball:
            return sum(term((root, *values))[0] for root in solve.polynomial_roots(list(polynomial)))

        return self._step(total, coefficients, self._gathered([*shared, *self._variables]))

    def _gathered(self, exprs: Iterable[Expr]) -> int:
        """The cell of a tuple of their values."""
        append = partial(self._step, lambda values, value: (*values, value))
        return reduce(append, list(map(self._place, exprs)), self._constant(()))

    def _transform(self, node: Expr) -> int:
        transform = complex_transform(node, lambda y: self._context.at({node.variable: y})(node.position))

        def value(point: Ball, arguments: tuple[Ball, ...]) -> Ball:
            found = transform(point) if transform and isinstance(point, acb) else None
            return self._at(arguments)(node) if found is None else found

        return self._step(value, self._place(node.point))


@lru_cache(maxsize=4)
def _known_roots(root: Expr, bits: int) -> dict[Any, Ball]:
    """By argument. A moment at a finite time, or an inversion within another, asks for the same ones many times."""
    return {}


@lru_cache(maxsize=256)
def derivative(expr: Expr, variable: Expr) -> Expr:
    """SymPy's `diff`, without its questions about each part, which cost more than the whole evaluation."""
    if variable not in expr.free_symbols:
        return sp.S.Zero
    if expr.is_Add:
        return sp.Add(*(derivative(term, variable) for term in expr.args))
    if expr.is_Mul:
        factors = expr.args
        return sp.Add(
            *(sp.Mul(derivative(f, variable), *factors[:i], *factors[i + 1 :]) for i, f in enumerate(factors))
        )
    if isinstance(expr, sp.expint) and variable not in expr.args[0].free_symbols:
        return -nodes.rebuilt(expr, [expr.args[0] - 1, expr.args[1]]) * derivative(expr.args[1], variable)
    return expr.diff(variable)


@lru_cache(maxsize=256)
def coefficients_of(variable: Expr, polynomial: Expr) -> tuple[Ratio, list[Ratio]]:
    expanded = unfolded(ratio(polynomial), variable).numerator
    return expanded, expanded.coefficients(variable)
