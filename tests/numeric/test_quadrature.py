"""Integrals with no closed form."""

import mpmath
import pytest
from flint import arb

import symq
from symq import Queue
from symq.numeric import quadrature
from symq.numeric.precision import precision


@pytest.mark.parametrize(("service", "digits"), [("Deterministic(1)", 8), ("Uniform(0, 2)", 3)])
def test_an_integral_over_the_kinks_of_a_tail_gives_the_mean(service, digits):
    queue = Queue("Exp(1/2)", service)
    area = queue.derive("integral(cycle_maximum.sf(t), t, 0, oo)")
    assert area.is_numerical
    assert str(area._digits(digits)) == mpmath.nstr(2 * mpmath.log(2), digits)


def test_jumps_that_are_not_known_are_refused():
    with pytest.raises(symq.AccuracyError, match="jumps"):
        Queue("Exp(1)", "Exp(2)").derive("integral(floor(t^2)*exp(-t^3), t, 0, oo)").evalf(3)


def test_a_second_hump_far_out_is_found():
    with precision(100):
        value = quadrature.double_exponential(
            lambda x: (-x).exp() + (-((x / 10**6).log() ** 2)).exp() / x, arb(0), None, is_cheap=True
        )
        assert value.contains(1 + arb.pi().sqrt()) and value.rad() < 1e-15
