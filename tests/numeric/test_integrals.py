"""The transforms of lognormal and Weibull laws at complex points: the balls hold the integral along the real axis."""

from random import Random

import pytest
import sympy as sp
from flint import acb, arb, fmpq

from symq import Lognormal, Weibull
from symq.numeric.balls import Evaluator
from symq.numeric.expint import exponential_integral
from symq.numeric.precision import precision

LAWS = [Lognormal(log_mean=0, log_sd=sd) for sd in ("1/50", "1/3", 1)] + [Weibull(k, scale=2) for k in ("1/2", 2, 9)]


def along_the_real_axis(law, s, order):
    y, is_normal = sp.Symbol("y"), isinstance(law, Lognormal)
    weight, position = (Evaluator().function(y, part) for part in law.substitution(y))
    ends = (-14, 14) if is_normal else (-80, 5)
    return acb.integral(lambda y, _: weight(y) * (-position(y)) ** order * (-s * position(y)).exp(), *ends)


@pytest.mark.parametrize("law", LAWS, ids=str)
@pytest.mark.parametrize("order", [0, 1])
def test_nearby_points_share_a_disc_and_keep_their_bound(law, order):
    rng, s = Random(f"{law} {order}"), sp.Symbol("s")
    first = complex(rng.uniform(0.5, 3), rng.uniform(-12, 12))
    for point in (first, first + 0.03j, first * 1.02, first.conjugate(), 0.001 + 0.002j):
        with precision(96):
            value = Evaluator().function(s, law._integral(order, s))(acb(point))
        with precision(128):
            assert value.contains(along_the_real_axis(law, acb(point), order))
        assert value.rad() < arb(2) ** (-40 if abs(point) > 0.1 else -30)


def test_a_point_on_the_imaginary_axis():
    value = Weibull(2, scale=1).lst(3 * sp.I).evalf(30)
    expected = 1 - 3 * sp.I * sp.sqrt(sp.pi) / 2 * sp.exp(-sp.Rational(9, 4)) * sp.erfc(3 * sp.I / 2)
    assert abs((value - expected).evalf(40)) < 1e-29


@pytest.mark.parametrize("order", ["0", "4", "7/3", "121/2"])
@pytest.mark.parametrize("height", [200, 3000])
def test_the_exponential_integral_keeps_its_digits_off_the_axis(order, height):
    rng = Random(order)
    for _ in range(30):
        x = acb(rng.uniform(0, 1) ** 3 * 20, rng.uniform(-1, 1) ** 3 * height)
        with precision(128):
            value = exponential_integral(arb(fmpq(order)), x)
        with precision(400 if abs(x) > 450 else 2400):  # Far out, FLINT is sharp only by its asymptotic series.
            assert value.contains(x.expint(arb(fmpq(order))))
        assert value.rel_accuracy_bits() > 90
