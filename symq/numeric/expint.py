"""The exponential integral, which is the transform of a Pareto law, with a bounded error.

Off the real axis FLINT sums a series that cancels by up to exp(2|x|), and widens a ball as much. So it is asked
only at the points of a grid, and at a higher precision. From there f(x) = exp(x)·E_ν(x) is a Taylor series, by
x·f′ = (x + ν − 1)·f − 1. For ν ≥ 0, f is at most 2/|c| within |c|/2 of a point c right of the imaginary axis.

Far out, x·f has an asymptotic series, whose error there is below its first omitted term.
"""

from functools import lru_cache
from math import floor, frexp, log2
from typing import Any

from flint import acb, acb_poly, arb

from symq.numeric.precision import Ball, precision, real_if_exact, widened, working_bits

_REACH = 0.1


def exponential_integral(order: Ball, x: Ball) -> Ball:
    bits = working_bits()
    if isinstance(x, acb) and isinstance(order, arb) and order >= 0 and x.real > 0:
        near = complex(x.mid())
        if bits < abs(near) < 1e300:
            size = 2.0 ** (floor(4 * log2(abs(near)) - 0.1) / 4)
            if x.abs_lower() > size and (far := _asymptotic(size, order.mid().man_exp(), order.rad().man_exp(), bits)):
                inverse = 1 / x
                return widened(far[0](inverse), far[1]) * inverse * (-x).exp()
        if 2**-20 < abs(near) < 2 * bits:
            grain = 2.0 ** (frexp(abs(near))[1] - 4)
            centre = complex(round(near.real / grain), round(near.imag / grain)) * grain
            if (offset := x - centre).abs_upper() < _REACH * abs(centre):
                polynomial, error = _series(centre, order.mid().man_exp(), order.rad().man_exp(), bits)
                return widened(polynomial(offset), error) * (-x).exp()
    return real_if_exact(acb(x).expint(order))


@lru_cache(maxsize=512)
def _series(centre: complex, middle: Any, radius: Any, bits: int) -> tuple[Any, Ball]:
    """The polynomial and its error. Its terms fall by a factor of 5, and the order is middle ± radius."""
    c, terms = acb(centre), int(bits / 2.3) + 2
    with precision(bits + 2 * terms + 4 * int(abs(centre)) + 32):
        order = arb(middle)
        coefficients = [c.exp() * c.expint(order)]
        for j in range(terms - 1):
            earlier = coefficients[j - 1] if j else -1
            coefficients.append(((c + order - 1 - j) * coefficients[j] + earlier) / (c * (j + 1)))
    # The slope in the order is at most ∫ |log(1 + t)|·exp(−|c|t/2) dt, and |log(1 + t)| ≤ |t|.
    error = 3 / abs(c) * arb(4.99) ** -terms + arb(radius) * 4 / abs(c) ** 2
    return acb_poly([+coefficient for coefficient in coefficients]), error


@lru_cache(maxsize=512)
def _asymptotic(size: float, middle: Any, radius: Any, bits: int) -> tuple[Any, Ball] | None:
    """The polynomial in 1/x, and its error if |x| is at least `size`. None if the terms rise too soon."""
    order, coefficients, term = arb(middle) + arb(0, arb(radius)), [arb(1)], arb(1)
    for k in range(int(min(size, bits))):
        term *= (order + k) / size
        if term < arb(2) ** -bits:
            return acb_poly(coefficients), term
        coefficients.append(-coefficients[-1] * (order + k))
    return None
