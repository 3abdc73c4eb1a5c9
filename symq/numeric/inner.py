"""An inversion whose parameters are complex, as they are within another. Its work is shared among their values."""

from functools import lru_cache
from math import ceil
from typing import Any

from flint import acb, arb

from symq.algebra.core.nodes import Expr
from symq.numeric import singularities
from symq.numeric.cells import Cells
from symq.numeric.convolutions import Convolution, terms_of
from symq.numeric.families import Family
from symq.numeric.fourier import Value
from symq.numeric.precision import NAN, precision, working_bits
from symq.numeric.ripple import flat_terms, resonance_terms
from symq.numeric.scope import Scope

SPARE_BITS = 24
"""How many fewer bits than an outer inversion an inner one aims at."""
_MOST_CELLS, _MOST_CANCELLED_BITS = 200, 500
_GOALS = 56  # Goals are multiples of this, so that outer sums of about one precision share a convolution.
_NO_VALUE = Value(NAN, False)


def value(node: Expr, scope: Scope, time: Any) -> Value:
    """If this has not converged, the inversion must be done by itself."""
    moving = {symbol: x for symbol, x in scope.values if isinstance(x, acb)}
    if not moving:
        return _NO_VALUE
    fixed = scope.of(node.free_symbols - moving.keys()).with_rationals()
    if not node.poles.free_symbols.isdisjoint(moving):
        return _NO_VALUE
    found = _by_convolutions(node, fixed, frozenset(moving), scope, time)
    goal = working_bits() - 2 * SPARE_BITS
    if found.has_converged or (family := _family(node, fixed, frozenset(moving), time, goal)) is None:
        return found
    flat = flat_terms(singularities.peaks(node, scope.evaluator()), time, goal)
    return _NO_VALUE if flat is None else family.at(moving, flat)


@lru_cache(maxsize=16)
def _family(node: Expr, scope: Scope, parameters: frozenset[Expr], time: Any, goal: int) -> Family | None:
    evaluator = scope.evaluator()
    if (shift := singularities.rightmost(evaluator, node.variable, [node.poles])) is None:
        return None
    resonance = resonance_terms(singularities.rhythms(node, evaluator), float(arb(time)), goal)
    return Family(scope.evaluator, node, parameters, time, goal, shift, resonance)


def _by_convolutions(node: Expr, scope: Scope, parameters: frozenset[Expr], whole: Scope, time: Any) -> Value:
    step = _step(node, scope, time)
    if step is None or (terms := terms_of(node.transform, node.variable, parameters)) is None:
        return _NO_VALUE
    cancelled = 1.45 * float(whole.evaluator()(terms.pole - terms.shift).real * time)
    if not cancelled < _MOST_CANCELLED_BITS:
        return _NO_VALUE
    goal = _GOALS * ceil((working_bits() - SPARE_BITS // 2 + max(cancelled, 0)) / _GOALS)
    with precision(goal + SPARE_BITS):
        evaluator = whole.evaluator()
        pole, shift = (acb(evaluator(x)) for x in (terms.pole, terms.shift))
        parts = (
            evaluator(weight) * _convolution(transform, terms.variable, scope, step, time, goal).at(pole)
            for transform, weight in terms.weights.items()
        )
        total = sum(parts) * (-shift * time).exp()
    return Value(total, total.is_finite())


@lru_cache(maxsize=16)
def _step(node: Expr, scope: Scope, time: Any) -> Any:
    means = [mean for mean, _ in singularities.rhythms(node, scope.evaluator())]
    step = singularities.step(node.transform, node.variable, scope, means)
    return step if step and time / step <= _MOST_CELLS and not node.poles.free_symbols else None


@lru_cache(maxsize=16)
def _convolution(transform: Expr, p: Expr, scope: Scope, step: Any, time: Any, goal: int) -> Convolution:
    cells = Cells(lambda: scope.evaluator().function(p, transform), step, goal, True, 0)
    return Convolution(cells, step, time, goal)
