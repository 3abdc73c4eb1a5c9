"""Certified roots. Each function returns balls that contain the true root, or nan at too low a precision."""

from collections.abc import Callable
from functools import cmp_to_key, lru_cache
from typing import Any

from flint import acb, acb_poly, arb, fmpq_poly

from symq.numeric.precision import NAN, Ball, precision, real_if_exact, widened, working_bits

Function = Callable[[Ball], Ball]

_MOST_STEPS, _HIGH_DEGREE = 400, 40


def sign_change(function: Function, low: Ball, high: Ball | None, bits: int | None = None) -> Ball:
    """The point at which `function` turns from negative to positive; `high` is None for no upper end.

    Secant steps find it, and bisection guards them. The certificate is the last bracket: an end moves only
    to a point whose sign is certain. The ends themselves are never evaluated. `bits` asks for a rough bracket.
    """
    start, tolerance = low.lower(), arb(2) ** -(bits or working_bits() - 8)
    left, right = start, None if high is None else high.upper()
    # A round number would often be a point where a distribution jumps.
    x = (low + 0.9301).mid() if high is None else ((low + high) / 2).mid()
    last, stride, narrowest = None, 1, arb(2) ** (32 - 4 * working_bits())
    widths: list[Ball] = []
    for _ in range(_MOST_STEPS + working_bits()):
        y = function(x).real
        if y < 0:
            left = x
        elif y > 0:
            right = x
        else:
            return _enclose(function, x, left, right, tolerance.max(_blur(x, y, last)))
        y = y.mid()
        if right is None:
            stride += 1
            if stride > 64:
                return NAN
            last, x = (x, y), (start + (x - start) * 2 ** (stride // 2)).mid()
            continue
        width = right - left
        if width <= tolerance * (abs(left) + abs(right)) or width <= narrowest:
            return left.union(right)
        guess = NAN
        if last is not None and y != last[1]:
            guess = (x - y * (x - last[0]) / (y - last[1])).mid()
        step = abs(guess - x)
        if step <= tolerance * abs(x):
            found = _enclose(function, x, left, right, tolerance)
            if found.rad() <= (4 * tolerance if bits else tolerance.sqrt()) * abs(x):
                return found
            guess = NAN
        if not left < guess < right or (len(widths) > 1 and not step < widths[-2] / 2):
            guess = ((left + right) / 2).mid()
            if left == start or (high is not None and right == high.upper()):
                # The root may hug an end that has not moved yet, so close in on it ever faster.
                stride = stride + 1 if stride < 4 else stride * 2
                end, other = (left, right) if left == start else (right, left)
                near = (end + (other - end) / arb(2) ** (stride - 1)).mid()
                guess = near if left < near < right else guess
            elif right - start > 16 * (left - start):
                guess = (start + ((left - start) * (right - start)).sqrt()).mid()
            if not left < guess < right:
                break
        widths.append(abs(guess - x))
        last, x = (x, y), guess
    return NAN if right is None else left.union(right)


def _blur(x: Ball, y: Ball, last: tuple[Ball, Ball] | None) -> Ball:
    """The share of `x` within which rounding hides the sign, if the last point is near enough to give the slope."""
    if last is None or not y.is_finite() or not abs(x - last[0]) < abs(x) / 2**20:
        return arb(0)
    return (2 * y.abs_upper() * abs((x - last[0]) / (last[1] * x))).mid()


def _enclose(function: Function, x: Ball, left: Ball, right: Ball | None, tolerance: Ball) -> Ball:
    """Pull both ends of the bracket in around `x`, as far as the signs are certain."""
    ends = {-1: left, 1: right}

    def is_certain(direction: int, reach: Ball) -> bool:
        trial = (x + direction * reach).mid()
        if trial <= ends[-1] or (ends[1] is not None and trial >= ends[1]):
            return True
        y = function(trial).real
        if y < 0 or y > 0:
            ends[1 if y > 0 else -1] = trial
        return y * direction > 0

    for direction in (-1, 1):
        reach, growth = tolerance * (abs(x) if x != 0 else 1), 16
        doubtful = None
        for _ in range(16):
            # With no upper end yet, more precision is cheaper than a value far out.
            if (ends[1] is None and reach > 1 + abs(x)) or is_certain(direction, reach):
                break
            doubtful, reach, growth = reach, reach * growth, min(growth * growth, 2 ** (working_bits() // 8))
        while doubtful is not None and ends[1] is not None and reach > 4 * doubtful:
            between = (reach * doubtful).sqrt().mid()
            doubtful, reach = (doubtful, between) if is_certain(direction, between) else (between, reach)
    return NAN if ends[1] is None else ends[-1].union(ends[1])


def fixed_point(function: Callable[[Ball], list[Ball]], centre: Ball, radius: Ball) -> Ball:
    """The one fixed point of a map of the disc into itself: Newton's method, certified by Krawczyk's test.

    `function` gives the map's value and its slope.
    """
    x, tolerance = acb(centre.mid()), arb(2) ** (16 - working_bits())
    near_enough = arb(2) ** -(working_bits() // 2 + 4)  # The test squares the error once more.
    for _ in range(_MOST_STEPS):
        image, slope = function(x)
        inverse = (1 / (1 - slope)).mid()
        correction = inverse * (x - image)
        if not correction.is_finite():
            return NAN
        if correction.mid().abs_upper() <= near_enough * x.abs_upper() + 4 * correction.rad():
            break
        trial = (x - correction).mid()
        x = trial if (trial - centre).abs_upper() < radius else acb(image.mid())
    box = widened(acb(0), 4 * abs(correction) + tolerance * abs(x))
    image = (1 - inverse * (1 - function(x + box)[1])) * box - correction
    return x + image if box.contains_interior(image) and abs(x + image - centre) < radius else NAN


def _by_real_part(a: Any, b: Any) -> int:
    if a.real.overlaps(b.real):
        return -1 if a.imag.mid() < b.imag.mid() else 1
    return -1 if a.real < b.real else 1


def rational_polynomial_roots(polynomial: Any) -> list[Ball]:
    """All roots, repeated ones repeated, by real part and then by imaginary part."""
    # Signs, samples and values ask at several precisions, and for a high degree one answer serves them.
    bits = working_bits() if polynomial.degree() < _HIGH_DEGREE else 192 * (working_bits() // 192 + 1)
    return list(_isolated(tuple(polynomial.coeffs()), bits))


@lru_cache(maxsize=32)
def _isolated(coefficients: tuple[Any, ...], bits: int) -> tuple[Ball, ...]:
    polynomial, degree = fmpq_poly(list(coefficients)), len(coefficients) - 1
    # Many phases put the roots on a ring far from 0, and FLINT finds them much sooner about its centre.
    with precision(10):
        centre = arb(-coefficients[-2] / (degree * coefficients[-1])).mid().fmpq() if degree >= _HIGH_DEGREE else 0
    with precision(bits + 32 * bool(centre)):
        found = polynomial(fmpq_poly([centre, 1])).complex_roots()
        roots = [root + centre if centre else root for root, count in found for _ in range(count)]
    return tuple(real_if_exact(root) for root in sorted(roots, key=cmp_to_key(_by_real_part)))


def polynomial_roots(coefficients: list[Ball]) -> list[Ball]:
    """The same for a square-free polynomial whose coefficients are balls."""
    bits, failure = working_bits(), [NAN] * (len(coefficients) - 1)
    if coefficients[-1].contains(0) or not all(c.is_finite() for c in coefficients):
        return failure
    polynomial = acb_poly(coefficients)
    try:
        with precision(bits):
            isolated = polynomial.roots(maxprec=2 * bits)
    except ValueError:
        return failure
    slope = polynomial.derivative()
    return sorted((_refined(polynomial, slope, root, isolated) for root in isolated), key=cmp_to_key(_by_real_part))


def _refined(polynomial: Any, slope: Any, root: Ball, every: list[Ball]) -> Ball:
    """Newton steps from one of the isolated roots. Some root lies within degree·|p/p′| of any point."""
    x = root.mid()
    for _ in range(_MOST_STEPS // 8):
        if (step := polynomial(x) / slope(x)).contains(0):
            break
        x = (x - step).mid()
    tight = widened(x, polynomial.degree() * abs(polynomial(x) / slope(x)))
    return root if any(other is not root and other.overlaps(tight) for other in every) else tight
