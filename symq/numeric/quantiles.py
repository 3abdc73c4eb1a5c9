"""The least level at which a function that never falls reaches 0. It may jump there, or stay flat after it."""

from collections.abc import Callable
from functools import cache
from typing import Any

from flint import arb, fmpq

from symq.algebra.core import nodes
from symq.algebra.core.nodes import Expr
from symq.algebra.core.ratio import ratio
from symq.numeric import solve
from symq.numeric.functions import exact
from symq.numeric.precision import NAN, Ball, precision, working_bits
from symq.numeric.scope import Scope

Function = Callable[[Ball], Ball]

_ROUGH_BITS, _HALVINGS, _FLAT_BITS = 48, 12, 30


def level(root: Expr, scope: Scope) -> Ball:
    """The value of a `nodes.Root` that has no upper end."""
    scope = scope.with_rationals()  # One inversion then serves the whole search.
    function, low = _gap(root, scope), scope.evaluator()(root.low).real
    is_estimated = nodes.contains(root.equation, nodes.NUMERICAL)
    may_jump = nodes.switches(root.equation) or any(
        isinstance(part, nodes.Inversion) and part.delays for part in nodes.walk(root.equation)
    )
    if not (is_estimated or may_jump):
        return solve.sign_change(function, low, None)
    # A rough search spares the dear values far from the level. It only suggests where to look.
    with precision(min(_ROUGH_BITS, working_bits()) if is_estimated else working_bits()):
        gap = _gap(root, scope)
        rough = solve.sign_change(gap, _past_the_cases(root, scope, gap, low) if is_estimated else low, None, _HALVINGS)
    bracket = _confirmed(function, rough, low) if rough.is_finite() else None
    if bracket is None:
        return solve.sign_change(function, low, None)
    found = _at_a_simple_fraction(function, *bracket) if may_jump else NAN
    return found if found.is_finite() else solve.sign_change(function, *bracket)


def _gap(root: Expr, scope: Scope) -> Function:
    evaluator = scope.evaluator()
    function = evaluator.function(root.variable, root.equation)
    is_exact = scope.is_exact and not nodes.contains(root.equation, (*nodes.NUMERICAL, nodes.Summation))
    may_be_flat = is_exact and nodes.switches(root.equation)

    def is_in_doubt(x: Expr) -> bool:
        return function(evaluator(x)).real.contains(0)

    @cache
    def at(x: Expr) -> Ball:
        value = function(evaluator(x)).real
        if may_be_flat and value.contains(0) and any(is_in_doubt(x + side * x / 2**_FLAT_BITS) for side in (1, -1)):
            # No ball can tell that a flat stretch lies exactly at 0, and there the level has been reached.
            known = ratio(nodes.replace(root.equation, {**dict(scope.values), root.variable: x}))
            return evaluator.ratio(known).real if known else arb(1)
        return value

    return lambda x: at(exact(x))


def _past_the_cases(root: Expr, scope: Scope, function: Function, low: Ball) -> Ball:
    """Where the last case of the equation begins, if the level lies beyond. The earlier ones are the dear ones."""
    x, evaluator = root.variable, scope.evaluator()
    lines = (ratio(gap) for gap in nodes.switches(root.equation) if x in gap.free_symbols)
    places = (ratio(x) - line / line.derivative(x) for line in lines if line.derivative(x))
    last = max((evaluator.ratio(p).real.upper() for p in places if evaluator.knows(set(p.free_symbols))), default=low)
    return last if last > low and function((last * (1 + arb(2) ** -5)).mid()) < 0 else low


def _confirmed(function: Function, rough: Ball, low: Ball) -> tuple[Ball, Ball] | None:
    reach = 2 * rough.rad() + abs(rough.mid() - low).upper() / 2**_HALVINGS
    left, right = (rough.mid() - reach).mid(), (rough.mid() + reach).mid()
    return (left, right) if left > low and function(left) < 0 and function(right) > 0 else None


def _at_a_simple_fraction(function: Function, left: Ball, right: Ball) -> Ball:
    """Atoms lie at sums of the model's numbers, and halving would take long to find one."""
    low, high = (fmpq(end.p, end.q) for end in (exact(left), exact(right)))
    place = _simplest(low, high)
    if place.q**2 * (high - low) > fmpq(1, 4) and place.q > 1:
        return NAN
    before, after = ((place * (1 + side * arb(2) ** (24 - working_bits()))).mid() for side in (-1, 1))
    return before.union(after) if function(before) < 0 and function(after) > 0 else NAN


def _simplest(low: Any, high: Any) -> Any:
    """The fraction with the least denominator between two positive ones."""
    whole = fmpq(low.floor())
    if low.ceil() <= high:
        return fmpq(low.ceil())
    return whole + 1 / _simplest(1 / (high - whole), 1 / (low - whole))
