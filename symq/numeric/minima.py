"""The value of a `nodes.Minimum`, by Newton's method on differences. Both ends of its place are certainly higher."""

from functools import lru_cache

from flint import arb

from symq.algebra.core.nodes import Expr
from symq.numeric.precision import NAN, Ball, precision, widened, working_bits
from symq.numeric.scope import Scope

_ROUGH_BITS, _SPARE_BITS = 72, 32


def value(node: Expr, scope: Scope) -> Ball:
    found = (_minimum if scope.is_exact else _minimum.__wrapped__)(*node.args[1:], scope, working_bits())
    return found[node.name == "value"]


@lru_cache(maxsize=8)
def _minimum(x: Expr, term: Expr, start: Expr, end: Expr, scope: Scope, bits: int) -> tuple[Ball, Ball]:
    """The place and the value. The steps that are far from it are taken at a lower precision."""
    evaluator = scope.evaluator()
    function, low, high = evaluator.function(x, term), evaluator(start), evaluator(end)
    place = (low + high) / 2
    if (lower := max(bits // 2 + 16, _ROUGH_BITS)) < bits - 16:
        with precision(lower):
            rough = _minimum.__wrapped__(x, term, start, end, scope, lower)[0]
        place = rough if rough.is_finite() else place
    place, reach = place.mid(), (high - low) / arb(2) ** ((bits - _SPARE_BITS) // 2 - 4)
    for _ in range(2 * bits.bit_length()):
        before, here, after = (function((place + k * reach).mid()).real for k in (-1, 0, 1))
        if before > here and after > here:
            around = (place - reach).mid().union((place + reach).mid())
            return around, widened(here, before + after - 2 * here)
        # Over so short a reach the slope is sharp but the curvature is not, so that comes from a wider one.
        wide = (high - low) / arb(2) ** ((bits - _SPARE_BITS) // 4)
        curvature = (sum(function((place + k * wide).mid()).real for k in (-1, 1)) - 2 * here) / wide**2
        move = ((before - after) / (2 * reach * curvature)).mid()
        place = (place + move).mid()
        if not (low < place < high and abs(move) > reach / 64):
            break
    return NAN, NAN
