"""Every digit is right, or there is an error."""

import mpmath
import pytest
import sympy as sp

from symq import Queue


@pytest.fixture
def mp():
    context = mpmath.mp.clone()
    context.dps = 1100
    return context


@pytest.mark.parametrize("load", ["0.00001", "0.5", "0.999999"])
@pytest.mark.parametrize("digits", [1, 15, 1000])
def test_sigma_of_dm1_against_lamberts_function(load, digits, mp):
    rho = mp.mpf(load)
    expected = -rho * mp.lambertw(-mp.exp(-1 / rho) / rho).real
    value = Queue("Deterministic(1)", f"Exp(1/{load})").sigma.evalf(digits)
    assert abs(mp.mpf(value._mpf_) / expected - 1) < mp.mpf(10) ** (1 - digits) * 0.51


def test_a_thousand_phases_against_bisection(mp):
    mp.dps = 50
    root = mp.findroot(lambda x: x - 1.25 * (1 - (1 + x / 1000) ** -1000), (0.1, 1), solver="anderson")
    assert abs(mp.mpf(Queue("Erlang(1000, 1000)", "Exp(1.25)").eta.evalf(40)._mpf_) - root) < 1e-39


@pytest.mark.parametrize("t", [1, 2, 100])
def test_md1_at_its_jumps_and_far_in_the_tail(t, mp):
    rho = mp.mpf(1) / 2
    expected = 1 - (1 - rho) * mp.fsum(
        (rho * (j - t)) ** j / mp.factorial(j) * mp.exp(rho * (t - j)) for j in range(t + 1)
    )
    value = Queue("Exp(1/2)", "Deterministic(1)").waiting_time.sf(t).evalf(30)
    assert abs(mp.mpf(value._mpf_) / expected - 1) < 1e-29


def test_numerical_inversion_against_the_bessel_density():
    busy = Queue("Exp(1)", "Exp(2)").busy_period
    assert busy.cdf(2).is_numerical
    density = busy.pdf("t").to_function()
    assert float(busy.cdf(2).evalf(12)) == pytest.approx(
        mpmath.fp.quad(lambda t: float(density(t=t)), [0, 2]), rel=1e-10
    )


def test_the_empty_probability_at_a_time_against_the_chain():
    generator = mpmath.zeros(25)
    for n in range(24):
        generator[n, n + 1], generator[n + 1, n] = 1, 2
        generator[n, n] -= 1
        generator[n + 1, n + 1] -= 2
    expected = mpmath.expm(generator * 1.5)[2, 0]
    assert float(Queue("Exp(1)", "Exp(2)").at_time(1.5, initial=2).empty_probability.evalf(12)) == pytest.approx(
        expected
    )


def test_a_complex_argument():
    value = Queue("Erlang(2, 3)", "Exp(4)").busy_period.lst(1 + 2 * sp.I).evalf(20)
    a = mpmath.mpc(1, 2)
    root = mpmath.findroot(lambda s: s - 4 * (1 - (3 / (3 + a + s)) ** 2), 4)
    assert abs(complex(value) - root / (a + root)) < 1e-14


def test_a_quantile_of_md1_under_heavy_load():
    def erlangs_formula(x):
        terms = ((0.9 * mpmath.mpf(k - x)) ** k * mpmath.exp(0.9 * (x - k)) / mpmath.factorial(k) for k in range(22))
        return sum(terms) / 10

    level = Queue("Exp(9/10)", "Deterministic(1)").waiting_time.quantile("99/100").evalf(15)
    with mpmath.workdps(50):
        assert erlangs_formula(mpmath.mpf(str(level))) == pytest.approx(0.99, rel=1e-12)
