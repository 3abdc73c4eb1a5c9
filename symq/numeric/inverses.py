"""The value of a `nodes.Inversion`."""

from collections.abc import Callable
from functools import cache, lru_cache
from math import ceil, prod
from typing import Any

import sympy as sp
from flint import acb, arb

from symq.algebra.core import nodes
from symq.algebra.core.nodes import Expr
from symq.errors import AccuracyError
from symq.numeric import delays, inner, singularities
from symq.numeric.fourier import Function
from symq.numeric.inversion import Inverse, Kinks, Problem
from symq.numeric.precision import NAN, Ball, precision, working_bits
from symq.numeric.program import Program
from symq.numeric.scope import Scope

# Closer to a jump than this share of the time, sums that have not converged may still agree on its middle.
_NEAR_A_JUMP = 0.002
_SPARE_BITS, _MOST_TURNS = 24, 4
_CANCELLED_BITS, _MOST_CANCELLED_BITS = 40, 8000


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
    if time > doubt * 2 ** working_bits() and (found := inner.value(timeless, own, time)).has_converged:
        return found.ball
    inverse = (_shared if own.is_exact else _inverse)(timeless, own, working_bits() - _SPARE_BITS)
    if inverse is None or (doubt and time <= doubt):
        return NAN
    if not time:
        return inverse.start(min((mean for mean, _ in inverse.problem.rhythms), default=1))
    if _is_hopeless(inverse.problem, timeless, time):
        raise AccuracyError(
            "this takes one numerical inversion within another, and symq cannot take the inner one's kinks apart; "
            "simulate estimates it"
        )
    is_sharp = doubt < time / 2 ** (working_bits() - _SPARE_BITS)
    ends = [inverse.at(time + side * doubt, doubt) for side in (-1, 1)] if not is_sharp else []
    ends = ends or [(inverse.at if own.is_exact else inverse.once)(time, doubt)]
    jumps = [evaluator(delay).real for delay in node.delays]
    if not all(end.has_converged for end in ends) and _is_sum_of(ball * arb(1, _NEAR_A_JUMP), jumps):
        raise AccuracyError("the function may jump at or very near this time, and symq cannot take that jump apart")
    return ends[0].ball.union(ends[-1].ball) if ends[1:] else ends[0].ball


def _is_hopeless(problem: Problem, node: Expr, time: Any) -> bool:
    """An inner function that both bends and oscillates fast would take seconds, for each of a thousand values."""
    turns = max((abs(peak.imag) for peak in problem.peaks), default=0) * float(arb(time))
    return problem.is_inner and turns > _MOST_TURNS and bool(delays.marked(node.transform, node.variable).marks)


@lru_cache(maxsize=64)
def _timeless(node: Expr) -> Expr:
    return nodes.Inversion(*node.args[:3], 0, 0, *node.args[5:])


def _inverse(node: Expr, scope: Scope, goal: int) -> Inverse | None:
    evaluator, s = scope.evaluator(), node.variable
    shift = singularities.rightmost(evaluator, s, [node.poles])
    if shift is None:
        return None
    rhythms, peaks = singularities.rhythms(node, evaluator), singularities.peaks(node, evaluator)
    is_real = all(evaluator(x).imag.is_zero() for x in node.free_symbols) and not nodes.has_i(node)

    def kinks(horizon: Any) -> Kinks | None:
        whole, evaluator = delays.marked(node.transform, s), scope.evaluator()
        (advance, doubt), *steps = (scope.rational(x, evaluator(x)) for x in (whole.advance, *whole.marks))
        grid = delays.lattice([step for step, _ in steps], horizon + max(advance, 0))
        poles = singularities.rightmost(evaluator, s, delays.undelayed_denominators(whole))
        if grid is None or poles is None or not (steps or advance):
            return None
        # The other singularities of the pieces solve equations like s = rate·(1 − transform).
        rates = sum({1 / mean for mean, _ in rhythms if mean > 0})

        def compiler(variables: tuple[Expr, ...], body: Expr) -> Program:
            return Program(scope.evaluator(), variables, (body,))

        pieces = delays.Pieces(compiler, s, whole, grid, float(horizon))
        starts = [None if total is None else total - advance for total in grid.sums]
        return Kinks(starts, pieces.at, max(shift, poles, 2 * rates), doubt + len(starts) * sum(d for _, d in steps))

    advance = float(evaluator(delays.marked(node.transform, s).advance).real)

    def fresh_transform() -> Function:
        compiled = cache(lambda bits: scope.evaluator().function(s, node.transform))
        return _without_cancelling(compiled, advance) if advance > 0 else compiled(working_bits())

    is_inner = any(isinstance(x, acb) for _, x in scope.values)
    scales = [mean for mean, _ in rhythms] + [1 / abs(peak.imag) for peak in peaks if peak.imag]
    goal, step = goal - inner.SPARE_BITS * is_inner, singularities.step(node.transform, s, scope, scales)
    return Inverse(Problem(fresh_transform, goal, is_real, shift, rhythms, kinks, is_inner, step, peaks))


_shared = lru_cache(maxsize=8)(_inverse)


def _without_cancelling(compiled: Callable[[int], Function], advance: float) -> Function:
    """A function that starts late may be written with terms that start at once and cancel, by up to exp(advance·s)."""

    cancels = cache(lambda real, bits: compiled(bits)(acb(real)).rel_accuracy_bits() < bits - _CANCELLED_BITS)

    def transform(s: Ball) -> Ball:
        bits, real = working_bits(), float(s.real)
        if 16 < (more := 1.45 * advance * real) < _MOST_CANCELLED_BITS and cancels(real, bits):
            bits += 32 * ceil(more / 32)
        with precision(bits):
            return compiled(bits)(s)

    return transform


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
