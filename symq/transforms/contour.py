"""The zeros of a function of numbers alone, in ball arithmetic.

The argument principle counts them. Newton's method finds them, and Krawczyk's test certifies each; once there are as
many as were counted, none is missing.
"""

import cmath
from collections.abc import Callable, Iterator
from math import factorial, pi

from flint import acb, arb

from symq.algebra.analysis.derivatives import derivative
from symq.algebra.core.nodes import Expr
from symq.errors import AccuracyError
from symq.numeric import solve
from symq.numeric.balls import Evaluator
from symq.numeric.precision import Ball, precision
from symq.transforms.given import X
from symq.transforms.polynomials import depth

Function = Callable[[Ball], Ball]

_BITS = 128
_MOST_PIECES = 20_000
_MOST_STEPS = 200
_NEAR = 1e-10
"""The share of the domain's size within which a zero lies of the point that stands for it."""


def derivatives(evaluator: Evaluator, expr: Expr, count: int) -> list[Function]:
    """The function and its first derivatives, `count` in all."""
    exprs = [expr]
    while len(exprs) < count:
        exprs.append(derivative(exprs[-1], X))
    return [evaluator.function(X, part) for part in exprs]


def winding(expr: Expr, order: int, reach: float | None) -> int | None:
    """The zeros in the disc, or in the half-disc of this reach, besides the `order` at the origin. None if in doubt."""
    with precision(_BITS):
        functions, origin = derivatives(Evaluator(), expr, order + 1), acb(reach is None)

        def edge(t: Ball) -> Ball:
            if reach is None:
                return acb(t).exp_pi_i()
            return acb(0, 2 * reach * t) if t.mid() < 0.5 else reach * acb(1 - t).exp_pi_i()

        def value(point: Ball) -> Ball:
            direct = acb(functions[0](point)) / (point - origin) ** order
            # By Taylor's theorem, the quotient lies in the hull of the derivative's values.
            is_usable = direct.is_finite() and not direct.contains(0)
            return direct if is_usable or not order else acb(functions[-1](point.union(origin))) / factorial(order)

        turn, pieces = arb(0), [(arb(0), arb(0.5)), (arb(0.5), arb(1))]
        for _ in range(_MOST_PIECES):
            if not pieces:
                count = (turn / arb.pi()).unique_fmpz()
                return None if count is None else abs(int(count))
            low, high = pieces.pop()
            whole, middle = value(edge(low.union(high))), (low + high) / 2
            if whole.is_finite() and not whole.contains(0):
                turn += (value(edge(high)) / value(edge(low))).arg()
            elif high - low < 2.0**-60:
                break
            else:
                pieces += [(low, middle), (middle, high)]
    return None


def _starts(count: int, reach: float | None) -> Iterator[complex]:
    """Points of the upper half of the domain. The zeros of the lower half are their conjugates."""
    for steps in (count + 1, 4 * count + 3):
        for size in (0.9, 0.5, 0.2, 0.99, 0.05, 0.005):
            for k in range(steps, -1, -1):
                angle = pi * k / steps
                yield cmath.rect(size, angle) if reach is None else cmath.rect(size * reach, angle / 2)


def certified(functions: list[Function], point: complex, size: float) -> Ball:
    """The one zero that lies very near the point, or nan."""
    value, slope = functions
    scale = acb(slope(acb(point))).mid()
    return solve.fixed_point(lambda x: [x - value(x) / scale, 1 - slope(x) / scale], acb(point), arb(_NEAR * size))


def located(expr: Expr, count: int, order: int, reach: float | None) -> tuple[complex, ...]:
    """A point very near each of the simple zeros that were counted."""
    origin, size = complex(reach is None), reach or 1.0
    found: list[complex] = []
    with precision(_BITS):
        functions = derivatives(Evaluator(), expr, 2)
        for start in _starts(count, reach):
            point = _newton(functions, start, [*[origin] * order, *found], reach)
            if point is None or any(abs(point - other) < 100 * _NEAR * size for other in (origin, *found)):
                continue
            point = complex(point.real) if abs(point.imag) < _NEAR * size / 10 else point
            zero = certified(functions, point, size)
            if zero.is_finite() and not depth(reach is None, zero) < 0:
                found += {point, point.conjugate()}
            if len(found) == count:
                return tuple(found)
    raise AccuracyError(f"the denominator has {count} zeros that matter, and symq can separate only {len(found)}")


def _newton(functions: list[Function], point: complex, known: list[complex], reach: float | None) -> complex | None:
    """Newton's method on the function with its known zeros divided out, kept to the domain."""
    for _ in range(_MOST_STEPS):
        value, slope = (acb(function(acb(point))) for function in functions)
        if value.contains(0):
            return point
        try:
            step = 1 / (complex((slope / value).mid()) - sum(1 / (point - zero) for zero in known))
        except (ZeroDivisionError, OverflowError):
            return None
        if not cmath.isfinite(step):
            return None
        if abs(step) < 1e-14 * (reach or 1.0):
            return point - step
        point -= step
        if reach is None:
            point = point if abs(point) <= 1 else 1 / point.conjugate()
        else:
            point = complex(abs(point.real), point.imag) * min(1.0, reach / abs(point or 1))
    return None
