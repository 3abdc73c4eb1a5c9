"""The value of a `nodes.Inversion`: what its expression says of poles, delays and rhythms, for `inversion`."""

from collections.abc import Callable
from functools import lru_cache, reduce
from math import ceil, prod
from typing import Any, NamedTuple

import sympy as sp
from flint import acb, arb, fmpq

from symq.algebra.core import nodes
from symq.algebra.core.folding import unfolded
from symq.algebra.core.nodes import Expr
from symq.algebra.core.polynomials import polynomial_degree
from symq.algebra.core.ratio import ratio
from symq.errors import AccuracyError
from symq.numeric import delays
from symq.numeric.families import Family
from symq.numeric.fourier import Value
from symq.numeric.functions import exact
from symq.numeric.inversion import Inverse, Kinks, Problem
from symq.numeric.precision import NAN, Ball, working_bits
from symq.numeric.program import Program
from symq.numeric.ripple import flat_terms, resonance_terms

# Closer to a jump than this share of the time, sums that have not converged may still agree on its middle.
_NEAR_A_JUMP = 0.002
_SPARE_BITS, _INNER_BITS = 24, 24
_MEANS_IN_A_STEP = 4


class Scope(NamedTuple):
    """The values of some symbols, for work at another precision than that of the evaluator who holds them."""

    kind: Callable[..., Any]
    values: tuple[tuple[Expr, Any], ...]
    stand_ins: bool

    def evaluator(self) -> Any:
        return self.kind(dict(self.values), self.stand_ins)

    @property
    def is_exact(self) -> bool:
        return not any(isinstance(x, arb | acb) for _, x in self.values)

    def of(self, symbols: set[Expr]) -> "Scope":
        return self._replace(values=tuple(pair for pair in self.values if pair[0] in symbols))

    def midpoints(self) -> "Scope":
        """Balls would be too coarse for a higher precision, and an estimate ignores their width."""
        return self._replace(values=tuple((s, x.mid() if isinstance(x, arb | acb) else x) for s, x in self.values))

    def rational(self, expr: Expr, ball: Ball) -> tuple[Any, Any]:
        """The value of `expr` as a rational, and how far off that may be."""
        known = nodes.replace(expr, {s: x for s, x in self.values if not isinstance(x, arb | acb)})
        middle, doubt = (known, sp.S.Zero) if known.is_Rational else (exact(ball), exact(ball.real.rad()))
        return fmpq(middle.p, middle.q), fmpq(doubt.p, doubt.q)


def value(node: Expr, evaluator: Any, scope: Scope) -> Ball:
    ball = evaluator(node.time).real
    if not ball.is_finite() or ball < 0:
        return arb(0) if ball < 0 else NAN
    time, doubt = scope.rational(node.time, ball)
    if not (time or doubt) and node.start is not sp.nan:
        return evaluator(node.start)
    timeless = _timeless(node)
    own = scope.of(timeless.free_symbols).midpoints()
    if node.from_left:
        if not (time or doubt):
            return arb(0)
        time -= 0 if doubt else time / 4 ** working_bits()
    if time > doubt * 2 ** working_bits() and (found := _in_a_family(timeless, own, time)).has_converged:
        return found.ball
    inverse = (_shared if own.is_exact else _inverse)(timeless, own, working_bits() - _SPARE_BITS)
    if inverse is None or (doubt and time <= doubt):
        return NAN
    if not time:
        return inverse.start(min((mean for mean, _ in inverse.problem.rhythms), default=1))
    is_sharp = doubt < time / 2 ** (working_bits() - _SPARE_BITS)
    ends = [inverse.at(time + side * doubt, doubt) for side in (-1, 1)] if not is_sharp else []
    ends = ends or [(inverse.at if own.is_exact else inverse.once)(time, doubt)]
    jumps = [evaluator(delay).real for delay in node.delays]
    if not all(end.has_converged for end in ends) and _is_sum_of(ball * arb(1, _NEAR_A_JUMP), jumps):
        raise AccuracyError("the function may jump at or very near this time, and symq cannot take that jump apart")
    return ends[0].ball.union(ends[-1].ball) if ends[1:] else ends[0].ball


@lru_cache(maxsize=64)
def _timeless(node: Expr) -> Expr:
    return nodes.Inversion(*node.args[:3], 0, 0, *node.args[5:])


def _in_a_family(node: Expr, scope: Scope, time: Any) -> Value:
    """The value, if some parameters are complex, as they are within another inversion."""
    moving = {symbol: x for symbol, x in scope.values if isinstance(x, acb)}
    fixed = tuple((s, exact(x) if isinstance(x, arb) else x) for s, x in scope.values if s not in moving)
    goal = working_bits() - _SPARE_BITS - _INNER_BITS
    if not moving or (found := _family(node, scope._replace(values=fixed), time, goal)) is None:
        return Value(NAN, False)
    family, resonance = found
    flat = flat_terms(_peaks(node, scope.evaluator()), time, goal)
    return Value(NAN, False) if flat is None else family.at(moving, flat, resonance)


@lru_cache(maxsize=16)
def _family(node: Expr, scope: Scope, time: Any, goal: int) -> tuple[Family, int] | None:
    evaluator, s = scope.evaluator(), node.variable
    if not evaluator.knows(node.poles.free_symbols - {s}) or delays.marked(node.transform, s).marks:
        return None
    if (shift := _rightmost(evaluator, s, [node.poles])) is None:
        return None
    parameters = node.free_symbols - dict(scope.values).keys()
    resonance = resonance_terms(_rhythms(node, evaluator), float(arb(time)), goal)
    return Family(scope.evaluator, node, parameters, time, goal, shift), resonance


def _rhythms(node: Expr, evaluator: Any) -> list[tuple[float, float]]:
    rhythms = [(float(evaluator(mean).real), float(evaluator(scv).real)) for mean, scv in node.rhythms]
    return rhythms + [(step, 0.0) for step in (float(evaluator(delay).real) for delay in node.delays) if step > 0]


@lru_cache(maxsize=32)
def _zeros_of_lines(transform: Expr, s: Expr) -> list[Expr]:
    """Where the sums that are linear in s vanish. A law's transform at s + c is singular near −c, as 1/(s + c) is."""
    sums = (part for part in nodes.walk(transform) if part.is_Add and polynomial_degree(part, s) == 1)
    lines = (unfolded(ratio(part), s) for part in sums if part.free_symbols - {s} or sp.I in nodes.walk(part))
    zeros = (-line.substitute({s: ratio(0)}) / line.derivative(s) for line in lines if s in line.atoms)
    return [zero.expr for zero in zeros if zero.free_symbols <= transform.free_symbols]


def _peaks(node: Expr, evaluator: Any) -> list[complex]:
    """Right of the axis there are none, but for the `poles`."""
    zeros = (evaluator(zero) for zero in _zeros_of_lines(node.transform, node.variable))
    return [complex(zero) for zero in zeros if isinstance(zero, acb) and zero.is_finite() and not zero.real > 0]


def _inverse(node: Expr, scope: Scope, goal: int) -> Inverse | None:
    evaluator, s = scope.evaluator(), node.variable
    shift = _rightmost(evaluator, s, [node.poles])
    if shift is None:
        return None
    rhythms, peaks = _rhythms(node, evaluator), _peaks(node, evaluator)
    is_real = all(evaluator(x).imag.is_zero() for x in node.free_symbols) and sp.I not in nodes.walk(node)

    def kinks(horizon: Any) -> Kinks | None:
        whole, evaluator = delays.marked(node.transform, s), scope.evaluator()
        (advance, doubt), *steps = (scope.rational(x, evaluator(x)) for x in (whole.advance, *whole.marks))
        grid = delays.lattice([step for step, _ in steps], horizon + max(advance, 0))
        poles = _rightmost(evaluator, s, delays.undelayed_denominators(whole))
        if grid is None or poles is None or not (steps or advance):
            return None
        # The other singularities of the pieces solve equations like s = rate·(1 − transform).
        rates = sum({1 / mean for mean, _ in rhythms if mean > 0})

        def compiler(variables: tuple[Expr, ...], body: Expr) -> Program:
            return Program(scope.evaluator(), variables, (body,))

        pieces = delays.Pieces(compiler, s, whole, grid, float(horizon))
        starts = [None if total is None else total - advance for total in grid.sums]
        return Kinks(starts, pieces.at, max(shift, poles, 2 * rates), doubt + len(starts) * sum(d for _, d in steps))

    def fresh_transform() -> Callable[[Ball], Ball]:
        return scope.evaluator().function(s, node.transform)

    is_inner = any(isinstance(x, acb) for _, x in scope.values)
    scales = [mean for mean, _ in rhythms] + [1 / abs(peak.imag) for peak in peaks if peak.imag]
    goal, step = goal - _INNER_BITS * is_inner, _step(node, scope, scales)
    return Inverse(Problem(fresh_transform, goal, is_real, shift, rhythms, kinks, is_inner, step, peaks))


_shared = lru_cache(maxsize=8)(_inverse)


def _step(node: Expr, scope: Scope, means: list[float]) -> Any:
    """A rational of which all delays are multiples, and that is short enough to resolve times with these means."""
    whole, evaluator = delays.marked(node.transform, node.variable), scope.evaluator()
    lengths = [scope.rational(x, evaluator(x)) for x in (whole.advance, *whole.marks)]
    if not whole.marks or not whole.has_analytic_pieces or any(doubt for _, doubt in lengths):
        return None
    step = reduce(fmpq.gcd, (length for length, _ in lengths))
    return step / ceil(float(step) / (_MEANS_IN_A_STEP * min(means, default=float(step)))) if step else None


def _rightmost(evaluator: Any, s: Expr, expressions: list[Expr]) -> float | None:
    """A bound, 0 or more, on the real parts of the roots of those that are rational in s and in nothing unknown."""
    bound = arb(0)
    for expr in expressions:
        if (
            s not in expr.free_symbols
            or polynomial_degree(expr, s) is None
            or not evaluator.knows(expr.free_symbols - {s})
        ):
            continue
        for factor, power in unfolded(ratio(expr), s).factors()[1]:
            if power > 0 and s in factor.atoms:
                bound = max([bound, *(root.real.upper() for root in evaluator.roots(s, factor.expr))], key=_size)
    return float(bound) if bound.is_finite() else None


def _size(bound: Ball) -> float:
    return float(bound) if bound.is_finite() else float("inf")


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
