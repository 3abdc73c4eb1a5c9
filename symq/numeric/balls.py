"""Expressions evaluated in ball arithmetic, at the precision in force. A nan ball means "not at this precision"."""

from collections.abc import Callable
from functools import lru_cache, reduce
from math import prod
from typing import Any

import sympy as sp
from flint import acb, arb, fmpq

from symq.algebra.core import nodes
from symq.algebra.core.folding import unfolded
from symq.algebra.core.nodes import Expr
from symq.algebra.core.ratio import Ratio, ratio
from symq.common import limits
from symq.errors import AccuracyError, InputError
from symq.numeric import quadrature, solve
from symq.numeric.inversion import invert
from symq.numeric.precision import NAN, Ball, real_if_exact, working_bits

# Closer than this share of the time, the runs of an inversion could agree on the middle of the jump.
_NEAR_A_JUMP = 0.002
_MOST_TERMS = 10 * limits.COUNT


def _special(method: str) -> Callable[..., Ball]:
    """FLINT's special functions are methods of the last argument, where SymPy has it last too."""
    return lambda *args: real_if_exact(getattr(acb(args[-1]), method)(*args[:-1]))


def _floor(x: Ball) -> Ball:
    return x.real.floor()


_FUNCTIONS: dict[Any, Callable[..., Ball]] = {
    sp.exp: lambda x: x.exp(),
    sp.cos: lambda x: x.cos(),
    sp.sin: lambda x: x.sin(),
    sp.tan: lambda x: x.tan(),
    sp.cosh: lambda x: x.cosh(),
    sp.sinh: lambda x: x.sinh(),
    sp.tanh: lambda x: x.tanh(),
    sp.erf: lambda x: x.erf(),
    sp.erfc: lambda x: x.erfc(),
    sp.gamma: lambda x: x.gamma(),
    sp.factorial: lambda x: (x + 1).gamma(),
    sp.binomial: lambda n, k: (n + 1).gamma() * (k + 1).rgamma() * (n - k + 1).rgamma(),
    sp.log: _special("log"),
    sp.acos: _special("acos"),
    sp.asin: _special("asin"),
    sp.atan: _special("atan"),
    sp.besseli: _special("bessel_i"),
    sp.lowergamma: _special("gamma_lower"),
    sp.uppergamma: _special("gamma_upper"),
    sp.expint: _special("expint"),
    sp.Ei: _special("ei"),
    sp.polygamma: _special("polygamma"),
    sp.LambertW: lambda x, branch=None: real_if_exact(acb(x).lambertw(int(branch.unique_fmpz()) if branch else 0)),
    sp.Abs: abs,
    sp.re: lambda x: x.real,
    sp.im: lambda x: x.imag,
    sp.floor: _floor,
    sp.ceiling: lambda x: -_floor(-x),
    sp.Max: lambda *xs: reduce(arb.max, (x.real for x in xs)),
    sp.Min: lambda *xs: reduce(arb.min, (x.real for x in xs)),
}
_CONSTANTS = {sp.pi: arb.pi, sp.E: arb.const_e, sp.I: lambda: acb(0, 1), sp.EulerGamma: arb.const_euler}


def _power(base: Ball, exponent: Ball) -> Ball:
    if isinstance(exponent, arb) and exponent.is_exact() and exponent.is_integer():
        return _whole_power(base, int(exponent.unique_fmpz()))
    if isinstance(base, arb) and isinstance(exponent, arb) and base > 0:
        return base**exponent
    if base.contains(0) and exponent.real > 0 and exponent.imag.is_zero():
        size = abs(base).upper()
        bound = arb(0, (size**exponent.real).upper()) if size > 0 else arb(0)
        return bound if base.is_zero() else acb(bound, bound)
    return acb(base) ** exponent


def exact(ball: Ball) -> Expr:
    """The midpoint of a real ball, as a SymPy rational."""
    mantissa, exponent = ball.real.mid().man_exp()
    return sp.Integer(int(mantissa)) * sp.Integer(2) ** int(exponent)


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

    def function(self, variable: Expr, body: Expr) -> Callable[[Ball], Ball]:
        """`body` as a function of `variable`. The parts that do not depend on it are evaluated once."""
        compiled = self._compile(variable, body)
        return compiled if callable(compiled) else lambda x: compiled

    def _compile(self, variable: Expr, body: Expr) -> Any:
        if body == variable:
            return lambda x: x
        if not body.args or variable not in self._free(body):
            return self(body)
        if isinstance(body, nodes.Named) and len(body.args) == 2:
            return self._compile(variable, body.value)
        if body.is_Add or body.is_Mul:
            parts = [self._compile(variable, arg) for arg in body.args]
            varying, fixed = [p for p in parts if callable(p)], [p for p in parts if not callable(p)]
            combine: Any = sum if body.is_Add else prod
            start, first = combine(fixed), varying[0]
            if len(varying) == 1:
                return (lambda x: first(x) + start) if body.is_Add else (lambda x: first(x) * start)
            if len(varying) == 2 and body.is_Add:
                second = varying[1]
                return lambda x: first(x) + second(x) + start
            return lambda x: combine([part(x) for part in varying], start=start)
        if body.is_Pow and body.exp.is_Integer:
            base, whole = self._compile(variable, body.base), int(body.exp)
            return lambda x: _whole_power(base(x), whole)
        if isinstance(body, sp.exp):
            exponent = self._compile(variable, body.args[0])
            return lambda x: exponent(x).exp()
        latest: list[Any] = self._known.setdefault((variable,), [None, None])

        def general(x: Ball) -> Ball:
            if latest[0] is not x:
                latest[:] = x, Evaluator({variable: x}, self._stand_ins, self)
            return latest[1](body)

        return general

    def _free(self, expr: Expr) -> frozenset[Expr]:
        if expr not in self._symbols:
            if expr.args and not isinstance(expr, nodes.Node | sp.CRootOf):
                self._symbols[expr] = frozenset().union(*map(self._free, expr.args))
            else:
                self._symbols[expr] = frozenset(expr.free_symbols)
        return self._symbols[expr]

    def _values(self) -> dict[Expr, Any]:
        return self._point if self._outer is None else self._outer._values() | self._point

    def ratio(self, value: Ratio) -> Ball:
        if value.number is not None:
            return arb(value.number)

        def polynomial(part: Ratio) -> Ball:
            if part.number is not None:
                return arb(part.number)
            atoms, terms = part.terms()
            balls = [self(atom) for atom in atoms]
            return sum(
                prod((_whole_power(b, k) for b, k in zip(balls, powers, strict=True) if k), start=arb(c))
                for powers, c in terms
            )

        return polynomial(value.numerator) / polynomial(value.denominator)

    def __call__(self, expr: Expr) -> Ball:
        if expr.is_Rational:
            return arb(fmpq(expr.p, expr.q))
        if expr not in self._known:
            if self._outer is not None and self._free(expr).isdisjoint(self._point):
                return self._outer(expr)
            self._known[expr] = self._evaluate(expr)
        return self._known[expr]

    def _evaluate(self, expr: Expr) -> Ball:
        if expr.is_Add:
            return sum(map(self, expr.args))
        if expr.is_Mul:
            return prod(map(self, expr.args))
        if expr.is_Pow:
            if expr.exp.is_Integer:
                return _whole_power(self(expr.base), int(expr.exp))
            return _power(self(expr.base), self(expr.exp))
        if expr.is_Symbol:
            value = self._point[expr]
            return value if isinstance(value, arb | acb) else self(value)
        if expr.func in _FUNCTIONS:
            return _FUNCTIONS[expr.func](*map(self, expr.args))
        if expr in _CONSTANTS:
            return _CONSTANTS[expr]()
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
            slope = self.function(root.variable, _derivative(image, root.variable))
            return solve.fixed_point(self.function(root.variable, image), slope, self(centre), self(radius))
        high = None if root.high is sp.oo else self(root.high).real
        return solve.sign_change(self.function(root.variable, root.equation), self(root.low).real, high)

    def _is_real(self, node: Expr) -> bool:
        """Whether the node is made of real parameters. Complex roots come in pairs, and are let through."""
        return all(self(s).imag.is_zero() for s in node.free_symbols) and sp.I not in nodes.walk(node)

    def roots(self, variable: Expr, polynomial: Expr) -> list[Ball]:
        if self._outer is not None and (self._free(polynomial) - {variable}).isdisjoint(self._point):
            return self._outer.roots(variable, polynomial)
        if (variable, polynomial) not in self._known:
            expanded, coefficients = _coefficients(variable, polynomial)
            if expanded.atoms == (variable,):
                found = solve.rational_polynomial_roots(expanded.univariate())
            else:
                found = solve.polynomial_roots([self.ratio(c) for c in coefficients])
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
        if node.high is sp.oo:
            raise AccuracyError("symq has no closed form for this infinite sum, and cannot bound its tail")
        low, high = self(node.low).real.unique_fmpz(), self(node.high).real.unique_fmpz()
        if low is None or high is None:
            return NAN
        limits.check(int(high - low), _MOST_TERMS, "the number of terms in the sum")
        term = self.function(node.variable, node.term)
        terms = (term(arb(k)) for k in range(int(low), int(high) + 1))
        return prod(terms, start=arb(1)) if isinstance(node, nodes.Product) else sum(terms, arb(0))

    def _quadrature(self, node: Expr) -> Ball:
        low, high = (None if end in (sp.oo, -sp.oo) else self(end).real for end in (node.low, node.high))
        if any(node.variable in gap.free_symbols for gap in nodes.switches(node.term)):
            raise AccuracyError("the integrand jumps at a place that symq cannot find; split the integral there")
        is_cheap = not nodes.contains(node.term, (nodes.Binder, nodes.Deferred))
        return quadrature.double_exponential(self.function(node.variable, node.term), low, high, is_cheap)

    def _minimum(self, node: Expr) -> Ball:
        place, value = solve.minimum(self.function(node.variable, node.term), self(node.low), self(node.high))
        return value if node.name == "value" else place

    def _transform_integral(self, node: Expr) -> Ball:
        point, order = self(node.point), int(node.order)
        if not point.real >= 0:
            return NAN
        weight, position = (self.function(node.variable, part) for part in (node.weight, node.position))

        def term(y: Ball, s: Ball) -> Ball:
            x = position(y)
            return weight(y) * x**order * (-s * x).exp()

        centre, least = point.mid(), point.real.lower()
        value = quadrature.log_concave_integral(lambda y: term(y, point), lambda y: term(y, least))
        return (-1) ** order * (value.real if centre.imag.is_zero() and isinstance(point, arb) else value)

    def _inversion(self, node: Expr) -> Ball:
        time = self(node.time).real
        if time < 0:
            return arb(0)
        if time.is_zero():
            if node.start is sp.nan:
                raise AccuracyError("numerical inversion gives no value at time 0; ask for a small positive time")
            return self(node.start)
        if _is_sum_of(time * arb(1, _NEAR_A_JUMP), [self(delay).real for delay in node.delays]):
            raise AccuracyError("the function may jump at or very near this time, where numerical inversion is unsound")
        poles = self.roots(node.variable, node.poles) if node.variable in node.poles.free_symbols else []
        shift = max([arb(0), *(pole.real.upper() for pole in poles)])
        # The caller's balls are too coarse for the higher precision inside, and the estimate ignores their width.
        values = {s: v.mid() if isinstance(v, arb | acb) else v for s, v in self._values().items()}

        def fresh_transform() -> Callable[[Ball], Ball]:
            return Evaluator(values, self._stand_ins).function(node.variable, node.transform)

        rhythms = [(float(self(mean).real.mid()), float(self(scv).real.mid())) for mean, scv in node.rhythms]
        return invert(fresh_transform, time, shift, self._is_real(node), rhythms) if shift.is_finite() else NAN

    def _unknown_transform(self, node: Expr) -> Ball:
        if not self._stand_ins:
            raise InputError(f"the law {node.name} is unspecified, so this has no value; give a concrete law")
        s, mean, order = self(node.point), self(node.mean), int(node.order)
        if not isinstance(node, nodes.UnknownGenerating):
            return _stand_in(order, s, mean)
        # One more than a Poisson count, whose mean is such a time.
        earlier = order * _stand_in(order - 1, 1 - s, mean - 1) if order else 0
        return (-1) ** order * (s * _stand_in(order, 1 - s, mean - 1) - earlier)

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


def _stand_in(order: int, s: Ball, mean: Ball) -> Ball:
    """A derivative of the transform of one particular law with this mean."""
    parts = ((arb(3) / 2, mean / 3), (arb(7) / 3, 9 * mean / 14))
    return sum(k.rising(order) * _whole_power(-c, order) * _power(1 + c * s, -k - order) for k, c in parts) / 2


def _whole_power(base: Ball, exponent: int) -> Ball:
    if exponent == 1:
        return base
    value = base**exponent
    if exponent < 0 or value.is_finite() or not base.is_finite():
        return value
    # FLINT takes a logarithm for some powers, which fails on a ball around 0.
    half = _whole_power(base, exponent // 2) if exponent > 1 else arb(1)
    return half * half * (base if exponent % 2 else 1)


def _is_sum_of(time: Ball, delays: list[Ball]) -> bool:
    """Whether `time` may be a sum of whole multiples of the delays."""
    delays = sorted((delay for delay in delays if delay > 0), reverse=True)
    if not delays:
        return False
    multiple = time / delays[0]
    if len(delays) == 1:
        return multiple.contains_integer()
    rests = (time - k * delays[0] for k in range(int(float(multiple.upper())) + 2))
    return prod(float((time / d).upper()) for d in delays[:-1]) > 1e5 or any(
        not rest < 0 and _is_sum_of(rest, delays[1:]) for rest in rests
    )


@lru_cache(maxsize=256)
def _derivative(expr: Expr, variable: Expr) -> Expr:
    return expr.diff(variable)


@lru_cache(maxsize=256)
def _coefficients(variable: Expr, polynomial: Expr) -> tuple[Ratio, list[Ratio]]:
    expanded = unfolded(ratio(polynomial), variable).numerator
    return expanded, expanded.coefficients(variable)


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
    nodes.Inversion: Evaluator._inversion,
    nodes.UnknownTransform: Evaluator._unknown_transform,
    nodes.UnknownGenerating: Evaluator._unknown_transform,
    nodes.Deferred: Evaluator._deferred,
    sp.CRootOf: Evaluator._indexed_root,
    sp.Piecewise: Evaluator._piecewise,
}
