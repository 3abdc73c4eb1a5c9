"""The transforms of lognormal and Weibull laws at complex points, with bounded errors.

Both are L(s) = ∫ w(y) exp(−s·x(y)) dy with x(y) = x(0)·exp(σy). Moving the path to Im y = b turns s·x towards the
real axis, which ends the oscillation. If the integrand is analytic within a of the path, with ∫|integrand| ≤ M on
each line there, the trapezoid rule of step h errs by at most 2M/(exp(2πa/h) − 1).

An inversion asks for hundreds of nearby points. So the rule is expanded into a Taylor polynomial on a disc, and
each later point in that disc costs one evaluation of a polynomial.
"""

import math
import operator
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable
from functools import lru_cache
from itertools import accumulate, repeat
from typing import Any, NamedTuple

import sympy as sp
from flint import acb, acb_poly, arb

from symq.algebra.core.nodes import Expr
from symq.numeric.precision import Ball, precision, widened, working_bits

_MOST_NODES, _HIGHEST_ORDER, _MOST_DISCS = 400_000, 3, 400
# A disc reaches a fifth of the way to where the integrand stops decaying, so its terms fall by a factor of 4.
_SHARE, _INSIDE = 5, 0.9
_BITS_BELOW_ONE, _MOST_BITS = 48, 600


class _Weight(NamedTuple):
    """A density w, and what the bounds need to know of |w(y + ib)|, for an error of exp(−nats)."""

    expression: Callable[[Expr], Expr]
    values: Callable[[Ball, Ball, int], Iterable[Ball]]
    """At so many points, from the first one down in equal steps."""
    widest: Callable[[float], float]
    """The largest |b| that is worth using."""
    log_mass: Callable[[float], float]
    """The logarithm of its integral over y."""
    ends: Callable[[float, float], tuple[float, float]]
    """Outside these it falls, and has an integral below exp(−nats) on each side."""


def _geometric(first: Ball, factor: Ball, count: int) -> Iterable[Ball]:
    """The factor is real, so the balls do not grow as they would in turning."""
    return accumulate(repeat(factor, count - 1), operator.mul, initial=first)


def _normal_weights(y: Ball, step: Ball, count: int) -> Iterable[Ball]:
    scale = (2 * arb.pi()).rsqrt()
    return ((-((y - k * step) ** 2) / 2).exp() * scale for k in range(count))


_WEIGHTS = (
    _Weight(
        lambda y: sp.exp(-(y**2) / 2) / sp.sqrt(2 * sp.pi),
        _normal_weights,
        lambda nats: math.sqrt(2 * nats),
        lambda b: b * b / 2,
        lambda b, nats: (-math.sqrt(2 * nats + b * b), math.sqrt(2 * nats + b * b)),
    ),
    _Weight(
        lambda y: sp.exp(y - sp.exp(y)),
        lambda y, step, count: (x * (-x).exp() for x in _geometric(y.exp(), (-step).exp(), count)),
        lambda nats: 1.54,
        lambda b: -math.log(math.cos(b)),
        lambda b, nats: (-nats, math.log((nats - math.log(math.cos(b))) / math.cos(b))),
    ),
)


class _Rule(NamedTuple):
    """The nodes of one path, from the largest x down."""

    weights: list[Ball]
    positions: list[Ball]
    depths: list[float]
    """−log|x|."""
    lightness: list[float]
    """−log of the sum of |weight| from this node on."""
    tails: list[Ball]
    """The sum of the weights from this node on."""


class _Disc(NamedTuple):
    centre: Ball
    radius: Ball
    near: tuple[complex, float]
    derivatives: list[Any]
    """The polynomial in (s − centre)/radius, and its derivatives."""
    error: Ball


class _Transform:
    def __init__(self, weight: _Weight, scale: Ball, sigma: Ball, bits: int) -> None:
        self._weight, self._scale, self._sigma = weight, scale, sigma
        self._nats = 0.7 * max(bits - 32, 24)
        self._bits = bits + int(1.5 * weight.log_mass(weight.widest(self._nats) / 2)) + 28
        self._rules: dict[tuple[float, float], _Rule | None] = {}
        self._discs: list[_Disc] = []

    def __call__(self, point: Ball, order: int) -> Ball | None:
        near = complex(point.mid())
        if near.imag < 0:
            mirrored = self(point.conjugate(), order)
            return None if mirrored is None else mirrored.conjugate()
        if not (point.real >= 0 and 1e-200 < abs(near) < 1e200):
            return None
        disc = next((d for d in reversed(self._discs) if abs(near - d.near[0]) < d.near[1]), None) or self._disc(near)
        if disc is None or not abs(offset := (point - disc.centre) / disc.radius) < _INSIDE:
            return None
        value = widened(disc.derivatives[order](offset), disc.error * math.factorial(order) * 11**order)  # Cauchy
        return value / disc.radius**order if order else value

    def _path(self, s: complex) -> tuple[float, float, float]:
        """The height b of the path, the widest strip around it, and the angle left before s·x stops decaying."""
        sigma, angle, widest = float(self._sigma), math.atan2(s.imag, s.real), self._weight.widest(self._nats)
        low, high = max(-widest, (-math.pi / 2 - angle) / sigma), min(widest, (math.pi / 2 - angle) / sigma)
        # Few distinct paths let many discs share their nodes.
        grain = 2.0 ** math.floor(math.log2((high - low) / 6))
        height = round((low + high) / 2 / grain) * grain
        room = math.pi / 2 - abs(angle + sigma * height)
        return height, min(widest - abs(height), 0.79 * room / sigma), room

    def _rule(self, height: float, step: float) -> _Rule | None:
        if (height, step) not in self._rules:
            low, high = self._weight.ends(height, self._nats)
            first, last = math.ceil(high / step), math.floor(low / step)
            if first - last > _MOST_NODES:
                return None
            top, count = acb(arb(step) * first, height), first - last + 1
            weights = [weight * step for weight in self._weight.values(top, arb(step), count)]
            sigma, log_scale = float(self._sigma), float(self._scale.log())
            masses = accumulate(weight.abs_upper() for weight in reversed(weights))
            self._rules[height, step] = _Rule(
                weights,
                list(_geometric(self._scale * (self._sigma * top).exp(), (-self._sigma * step).exp(), count)),
                [-log_scale - sigma * step * k for k in range(first, last - 1, -1)],
                [_minus_log(mass) for mass in masses][::-1],
                list(accumulate(reversed(weights), initial=acb(0)))[::-1],
            )
        return self._rules[height, step]

    def _disc(self, wanted: complex) -> _Disc | None:
        # Later points lie further from the real axis, so the centre goes ahead of this one.
        ahead = 0.7 * abs(wanted) * math.sin(self._path(wanted)[2]) / _SHARE
        centre = wanted + 1j * ahead
        height, strip, room = self._path(centre)
        decay = abs(centre) * math.sin(room)
        if ahead > 0.85 * decay / _SHARE:
            centre, (height, strip, room) = wanted, self._path(wanted)
            decay = abs(centre) * math.sin(room)
        radius, nats = decay / _SHARE, self._nats
        longest = 2 * math.pi * strip / (nats + self._weight.log_mass(abs(height) + strip))
        step = 2.0 ** (math.floor(3 * math.log2(longest)) / 3)
        with precision(self._bits):
            rule = self._rule(height, step)
            if rule is None:
                return None
            coefficients = self._taylor(rule, acb(centre), radius, decay - radius, step)
            derivatives = list(accumulate(range(_HIGHEST_ORDER), _slope, initial=acb_poly(coefficients)))
        # Each of these loses under exp(−nats): the rule twice, its two ends, the series, the nodes of large x, and
        # for each coefficient those of small x. Twice that covers the doubles in which the cuts were chosen.
        error = 2 * (7 + len(coefficients)) * arb(-nats).exp()
        self._discs = self._discs[-_MOST_DISCS:]
        self._discs.append(_Disc(acb(centre), arb(radius), (centre, 0.88 * radius), derivatives, error))
        return self._discs[-1]

    def _taylor(self, rule: _Rule, centre: Ball, radius: float, decay: float, step: float) -> list[Ball]:
        """Σ weight·exp(−centre·x)·(−radius·x)ʲ/j!. The x are geometric, so each sum is a polynomial's value."""
        nats = self._nats + max(-rule.lightness[0], 0)
        first = min(bisect_left(rule.depths, math.log(decay / nats)), len(rule.depths) - 1)

        def end(j: int, reach: float) -> int:
            """From this node on, Σ |weight|·|reach·x|ʲ is negligible."""
            nodes, shift = range(len(rule.depths)), j * math.log(reach)
            return max(
                bisect_right(nodes, self._nats, key=lambda k: rule.lightness[k] + j * rule.depths[k] - shift), first
            )

        last = end(1, float(abs(centre)) + radius)  # Past it, exp(−centre·x) may as well be 1.
        pairs = zip(rule.weights[first:last], rule.positions[first:last], strict=True)
        polynomial, shrink = acb_poly([w * (-centre * x).exp() for w, x in pairs]), (-self._sigma * step).exp()
        coefficients, factor = [polynomial(acb(1)) + rule.tails[last]], acb(1)
        for j in range(1, int(nats / math.log(_SHARE - 1)) + 1):
            factor *= -radius * rule.positions[first] / j
            polynomial = polynomial.truncate(end(j, radius) - first)
            coefficients.append(factor * polynomial(acb(shrink**j)))
        return coefficients


def _minus_log(x: Ball) -> float:
    return -math.log(size) if 1e-300 < (size := float(x)) < 1e300 else -float(x.log())


def _slope(polynomial: Any, _: int) -> Any:
    return polynomial.derivative()


@lru_cache(maxsize=8)
def _shared(weight: _Weight, scale: tuple[Any, Any], sigma: tuple[Any, Any], bits: int) -> _Transform:
    return _Transform(weight, arb(*scale), arb(*sigma), bits)


@lru_cache(maxsize=16)
def _weight_of(expression: Expr, y: Expr) -> _Weight | None:
    return next((weight for weight in _WEIGHTS if weight.expression(y) == expression), None)


def complex_transform(node: Expr, position: Callable[[Ball], Ball]) -> Callable[[Ball], Ball | None] | None:
    """A `nodes.TransformIntegral` as a function of its point. Either gives None where this method does not serve."""
    weight, order = _weight_of(node.weight, node.variable), int(node.order)
    scale = position(arb(0))
    sigma = (position(arb(1)) / scale).log()
    if weight is None or order > _HIGHEST_ORDER or not (isinstance(sigma, arb) and sigma > 0):
        return None
    if min(scale.rel_accuracy_bits(), sigma.rel_accuracy_bits()) < 30:
        return None
    transform = _shared(weight, *((x.mid().man_exp(), x.rad().man_exp()) for x in (scale, sigma)), working_bits())
    return lambda point: transform(point, order)


def by_discs(node: Expr, position: Callable[[Ball], Ball], point: Ball) -> Ball | None:
    """One value. The error is not relative, so at a real point it serves only if that comes to the same."""
    bits = working_bits()
    if isinstance(point, acb):
        return (transform := complex_transform(node, position)) and transform(point)
    with precision(bits + _BITS_BELOW_ONE):
        transform = complex_transform(node, position) if bits <= _MOST_BITS else None
        value = transform and transform(acb(point))
    if value is None or value.real.rel_accuracy_bits() < min(bits, point.rel_accuracy_bits()) - 16:
        return None
    return value.real
