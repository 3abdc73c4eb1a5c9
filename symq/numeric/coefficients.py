"""The value of a `nodes.Coefficient`, by Cauchy's integral, with a bounded error.

The mean over N points on a circle of radius r gives coefficient n, plus rᴺ times coefficient n + N, and so on.
No coefficient exceeds 1. One circle gives all the coefficients below N/2, which serves a quantile or a plot.
"""

from functools import lru_cache
from typing import Any

from flint import acb, arb

from symq.algebra.core.nodes import Expr
from symq.common import limits
from symq.numeric.precision import NAN, Ball, precision, widened, working_bits
from symq.numeric.scope import Scope

_FEWEST_POINTS = 64


def value(node: Expr, evaluator: Any, scope: Scope) -> Ball:
    index = evaluator(node.index).real.unique_fmpz()
    if index is None or index < 0:
        return NAN if index is None else arb(0)
    limits.check(int(index), limits.COUNT, "a count that has no closed form")
    own = scope.of(node.function.free_symbols)
    points = max(2 << int(index).bit_length(), _FEWEST_POINTS)
    compute = _coefficients if own.is_exact else _coefficients.__wrapped__
    return compute(node.variable, node.function, own, points, working_bits())[int(index)]


@lru_cache(maxsize=8)
def _coefficients(z: Expr, body: Expr, scope: Scope, points: int, bits: int) -> list[Ball]:
    with precision(3 * bits // 2 + 48):
        function, radius = scope.evaluator().function(z, body), (arb(2) ** (arb(-bits) / points)).mid()
        upper = [acb(function(radius * (acb(2 * j) / points).exp_pi_i())) for j in range(points // 2 + 1)]
        sums = acb.dft(upper + [x.conjugate() for x in reversed(upper[1:-1])])
        error = radius**points / (1 - radius**points)
        return [widened(sums[n].real / (points * radius**n), error) for n in range(points // 2)]
