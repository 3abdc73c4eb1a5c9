"""Integrals with no closed form."""

from collections.abc import Callable
from functools import lru_cache
from itertools import pairwise
from typing import Any

from flint import acb, arb

from symq.numeric.precision import NAN, Ball, precision, real_if_exact, widened, working_bits

Function = Callable[[Ball], Ball]

_LEVELS = 9
_BITS_AT_A_TIME, _FEWEST_BITS = 12, 48
_LONGEST_SIDE, _FARTHEST = 400, 240


def log_concave_integral(integrand: Function, envelope: Function) -> Ball:
    """A certified integral over the real line, of an entire function under a log-concave envelope.

    Past a point where the envelope falls, it falls at least as fast as there, which bounds each tail.
    """
    epsilon = arb(2) ** -working_bits()
    ends, peak, tails = [], envelope(arb(0)).upper(), arb(0)
    for direction in (-1, 1):
        y, before = arb(0), envelope(arb(0))
        for _ in range(100_000):
            y += direction
            here = envelope(y)
            peak = max(peak, here.upper())
            if here < before / 2 and here < epsilon * peak:
                break
            before = here
        else:
            return NAN
        ends.append(y)
        tails += 2 * here
    value = acb.integral(lambda y, _: acb(integrand(y)), ends[0], ends[1], abs_tol=epsilon * peak)
    return widened(real_if_exact(value), tails)


def _rises_again(term: Function, k: int, here: Ball) -> bool:
    later = (term(arb(j) / 4) for j in range(k + 1, max(_FARTHEST, k + 2)))
    return any(abs(value).lower() > abs(here).upper() * 0.99 for value in later if value.is_finite())


def double_exponential(function: Function, low: Ball | None, high: Ball | None, is_cheap: bool, least: Any = 0) -> Ball:
    """The tanh-sinh rule and its kin for infinite ends (None). The error is estimated from halving the step.

    If the function `is_cheap`, an infinite range is searched for a second hump or a slow tail, up to exp(60). If not,
    it is asked for fewer digits where they weigh little. The error need not be small beside a value below `least`.
    """
    half_pi = arb.pi() / 2

    def node(t: Ball) -> tuple[Ball, Ball]:
        if low is None and high is None:
            return t.sinh(), t.cosh()
        if low is None or high is None:
            distance = (t - (-t).exp()).exp()
            return high - distance if low is None else low + distance, distance * (1 + (-t).exp())
        u = half_pi * t.sinh()
        distance = (high - low) / (1 + (2 * abs(u)).exp())
        return low + distance if t < 0 else high - distance, (high - low) / 2 * half_pi * t.cosh() / u.cosh() ** 2

    def term(t: Ball) -> Ball:
        x, weight = node(t)
        if t < 0 and not is_cheap and (lightness := float((node(arb(0))[1] / weight).log())) > _BITS_AT_A_TIME:
            rough = max(working_bits() - int(lightness / _BITS_AT_A_TIME) * _BITS_AT_A_TIME, _FEWEST_BITS)
            with precision(rough):
                value = function(x.mid())
            if value.rad() * weight < epsilon * scale / 100:
                return value * weight
        return function(x.mid()) * weight

    # Points closer to an end than the precision resolves are lost, so aim at two thirds of it.
    epsilon = arb(2) ** -(2 * working_bits() // 3)
    total, reach = term(arb(0)), []
    scale = max(abs(total).upper(), arb(least))
    for direction in (-1, 1):
        small, is_open = 0, is_cheap and (low is None or high is None)
        for k in range(1, _LONGEST_SIDE):
            value = term(arb(direction * k) / 4)
            if not value.is_finite():
                return NAN
            total, scale = total + value, max(scale, abs(value).upper())
            small = small + 1 if abs(value).lower() < epsilon * scale and k > 8 else 0
            if small >= 2 and not (is_open and direction > 0 and _rises_again(term, k, value)):
                break
        else:
            return NAN
        reach.append(k)
    estimate, errors = total / 4, []
    for level in range(1, _LEVELS):
        odd = range(1 - reach[0] * 2**level, reach[1] * 2**level, 2)
        total += sum(term(arb(k) / 2 ** (level + 2)) for k in odd)
        refined = total / 2 ** (level + 2)
        errors.append(abs(refined.mid() - estimate.mid()).upper())
        estimate = refined
        # Once the halving shows no more than the integrand's own error, further ones gain nothing.
        if errors[-1] < epsilon * scale + estimate.rad() / 4:
            return widened(estimate, 100 * epsilon * scale + 4 * errors[-1])
    return widened(estimate, 100 * max(errors[-3:]))


@lru_cache(maxsize=16)
def _legendre(count: int, bits: int) -> list[tuple[Ball, Ball]]:
    return [arb.legendre_p_root(count, k, weight=True) for k in range(count)]


def _gauss(function: Function, low: Ball, high: Ball, tolerance: Ball) -> Ball:
    """Gauss's rule, whose points keep clear of the ends. The error is estimated from a rule half as long again."""
    middle, half, before = (low + high) / 2, (high - low) / 2, NAN
    for count in (working_bits() * share // 16 for share in (2, 3, 5, 8)):
        value = half * sum(w * function((middle + half * x).mid()) for x, w in _legendre(count, working_bits()))
        if abs(value.mid() - before.mid()) < tolerance * max(abs(value).upper(), half.upper()) + 4 * value.rad():
            return widened(value, 100 * abs(value.mid() - before.mid()))
        before = value
    return double_exponential(function, low, high, is_cheap=False)


def by_panels(function: Function, edges: list[Ball], high: Ball | None) -> Ball:
    """An integral from the first edge on, of a function with a kink at each edge and none that matters later."""
    tolerance = arb(2) ** -(2 * working_bits() // 3)
    panels = sum(_gauss(function, left, right, tolerance) for left, right in pairwise(edges))
    return panels + double_exponential(function, edges[-1], high, is_cheap=False, least=abs(arb(0) + panels).lower())
