"""Numerical inversion at, beside and far from jumps and kinks, against sums and integrals in the time domain."""

from fractions import Fraction
from itertools import product

import mpmath
import pytest
import sympy as sp
from flint import fmpq

import symq
from symq import Queue
from symq.algebra.analysis.laplace import Hints, invert, numerical
from symq.algebra.core.ratio import ratio
from symq.numeric.delays import lattice

mp = mpmath.mp.clone()
mp.dps = 25


def number(text):
    return mp.mpf(Fraction(text).numerator) / Fraction(text).denominator


def assert_digits(formula, expected, digits=10):
    assert formula.is_numerical
    assert str(formula._digits(digits)) == mp.nstr(expected, digits)


def takacs(rate, n, x):
    """P(busy period in dx, with n served) is this times the law of n services."""
    return mp.exp(-rate * x) * (rate * x) ** (n - 1) / mp.factorial(n)


@pytest.mark.parametrize("t", ["1", "2", "1.999999999", "2.000000001", "2.01", "2.5"])
def test_a_busy_period_with_atoms_and_a_density(t):
    rate, end, expected = mp.mpf(1) / 4, number(t), 0
    for n in range(1, 14):
        for k in range(min(n, int(end)) + 1):
            chance, phases = mp.binomial(n, k) / 2**n, n - k

            def density(y, n=n, k=k, phases=phases):
                return takacs(rate, n, k + y) * y ** (phases - 1) * mp.exp(-y) / mp.factorial(phases - 1)

            expected += chance * (
                mp.quad(density, [0, end - k], method="gauss-legendre") if phases else takacs(rate, n, k)
            )
    assert_digits(Queue("Exp(1/4)", "Mixture([1/2, 1/2], [Deterministic(1), Exp(1)])").busy_period.cdf(t), expected)


@pytest.mark.parametrize("t", ["0.37", "1", "1.11", "1.109999"])
def test_a_busy_period_on_two_unrelated_steps(t):
    sums = ((i + j, mp.binomial(i + j, i), Fraction(37, 100) * i + j) for i in range(5) for j in range(3) if i + j)
    expected = sum(ways / 2**n * takacs(1, n, number(x)) for n, ways, x in sums if x <= Fraction(t))
    assert_digits(Queue("Exp(1)", "Discrete([0.37, 1], [1/2, 1/2])").busy_period.cdf(t), expected, 8)


@pytest.mark.parametrize("t", ["0.999", "1", "1.3"])
def test_a_busy_period_at_the_end_of_a_uniform_law(t):
    def density(x):
        convolved = ((x ** (n - 1) - n * (x - 1) ** (n - 1) * (x > 1)) / mp.factorial(n - 1) for n in range(1, 16))
        return sum(takacs(1, n, x) * irwin_hall for n, irwin_hall in enumerate(convolved, 1))

    busy, end = Queue("Exp(1)", "Uniform(0, 1)").busy_period, number(t)
    assert_digits(busy.cdf(t), mp.quad(density, [0, min(end, 1), end], method="gauss-legendre"), 14)
    assert_digits(busy.pdf(t), density(end + mp.mpf("1e-20")), 8)


def test_a_kink_behind_the_least_value_of_a_pareto_law():
    """Up to 3 times the minimum, one or two customers are served."""

    def two(x):
        return mp.quad(lambda y: 9 / (y * (x - y)) ** 4, [1, x - 1], method="gauss-legendre")

    end, rate = number("2.001"), mp.mpf(1) / 2
    expected = mp.quad(lambda x: takacs(rate, 1, x) * 3 / x**4, [1, end])
    expected += mp.quad(lambda x: takacs(rate, 2, x) * two(x), [2, end], method="gauss-legendre")
    assert_digits(Queue("Exp(1/2)", "Pareto(3, minimum=1)").busy_period.cdf("2.001"), expected, 8)


def test_a_kink_at_an_irrational_time():
    low, high, end = 1 - mp.sqrt(3) / 4, 1 + mp.sqrt(3) / 4, number("1.4331")
    expected = mp.quad(lambda x: takacs(mp.mpf(1) / 2, 1, x), [low, high]) / (high - low)
    expected += mp.quad(lambda x: takacs(mp.mpf(1) / 2, 2, x) * (x - 2 * low), [2 * low, end]) / (high - low) ** 2
    assert_digits(Queue("Exp(1/2)", "Uniform(mean=1, sd=1/4)").busy_period.cdf("1.4331"), expected, 8)


@pytest.mark.parametrize("t", ["1", "1.0001", "3"])
def test_a_kink_of_fractional_order(t):
    law = "Sum(Discrete([0, 1], [1/2, 1/2]), Gamma(1/2, rate=1))"
    formula = Queue("Exp(1/4)", law).derive("1*service.cdf(t)").subs(t=t)
    assert_digits(formula, (mp.erf(mp.sqrt(number(t))) + mp.erf(mp.sqrt(number(t) - 1))) / 2)


def test_the_value_at_time_0_is_a_limit():
    assert_digits(Queue("Exp(1/2)", "Gamma(3/2, rate=2)").waiting_time.pdf(0), mp.mpf(5) / 16)


def test_a_jump_that_cannot_be_taken_apart_is_refused():
    """There are too many sums of the two steps."""
    with pytest.raises(symq.AccuracyError, match="may jump"):
        Queue("Exp(1)", "Discrete([1/2003, 1], [1/2, 1/2])").service.renewal_function(1).evalf(3)


def test_a_narrow_law_still_ripples_after_many_renewals():
    """The transform has a pole wherever (1 + s/shape)^shape is 1."""
    shape, t = mp.mpf(4001) / 2, number("300.4")
    poles = (shape * mp.expm1(2j * mp.pi * j / shape) for j in range(1, 6))
    expected = t - (1 - 1 / shape) / 2 + 2 * sum((mp.exp(s * t) * (1 + s / shape) / s).real for s in poles)
    assert_digits(symq.Gamma("4001/2", mean=1).renewal_function("300.4"), expected, 8)


def test_a_function_that_grows():
    """Under overload the scale function has a pole right of the axis."""
    gamma = Queue("Exp(2)", "Gamma(3/2, mean=1)").cycle_maximum
    assert float(gamma.cdf(120).evalf(10)) == pytest.approx(float(gamma.cdf("oo")), rel=1e-9)


def test_a_complex_parameter():
    """By time 1/2 no service of length 1 has ended, so the workload is 1/2 and a Poisson count."""
    s = mp.mpc(1, 2)
    value = Queue("Exp(1/2)", "Deterministic(1)").at_time("1/2", initial=1).workload.lst(1 + 2j)
    assert complex(value.evalf(10)) == pytest.approx(complex(mp.exp(-s / 2 - (1 - mp.exp(-s)) / 4)), rel=1e-9)


def test_a_ripple_that_has_died_costs_no_terms():
    """Thousands of services out, a constant vacation adds its uniform residual to the M/D/1 wait."""
    plain = Queue("Exp(999/1000)", "Deterministic(1)").waiting_time
    rate = mp.log(mp.mpf(str((plain.sf(3000) / plain.sf(3001)).evalf(25))))
    expected = mp.mpf(str(plain.sf(3000).evalf(25))) * mp.expm1(2 * rate) / (2 * rate)
    assert_digits(
        Queue("Exp(999/1000)", "Deterministic(1)", vacation="Deterministic(2)").waiting_time.sf(3000), expected
    )


def test_a_ripple_that_lives_on_is_not_smoothed_away():
    """The function is a staircase, and short sums agree on the line through it."""
    renewals = symq.Discrete([1, 2], ["1/2", "1/2"]).renewal_function
    with pytest.raises(symq.AccuracyError):
        renewals("5000.25").evalf(8)


def test_a_time_that_is_known_only_roughly_widens_the_value():
    busy = Queue("Exp(1)", "Exp(2)").busy_period
    rough = symq.Formula("sqrt(10^44 + 8*10^22/3) - 10^22")
    assert busy.cdf(rough).evalf(10) == busy.cdf("4/3").evalf(10)


def test_no_two_sums_of_delays_share_a_power():
    steps = [fmpq(37, 100), fmpq(1)]
    powers, sums = lattice(steps, fmpq(3))
    for i, j in product(range(9), range(4)):
        if (total := i * steps[0] + j * steps[1]) <= 3:
            assert sums[i * powers[0] + j * powers[1]] == total


def test_pieces_that_grow_though_the_whole_does_not():
    """The transform is (1 − exp(200 − s))/(s − 200)·exp(−200), of exp(200(t − 1)) up to time 1."""
    s = sp.Symbol("s")
    transform = (sp.exp(-200) - sp.exp(-s)) / (s - 200) + 1 / sp.sqrt(s)
    value = symq.Formula(invert(ratio(transform), s, ratio(1)))
    assert_digits(value, 1 / mp.sqrt(mp.pi), 8)


def test_a_jump_of_a_time_that_is_never_short():
    rate, busy = mp.mpf(1) / 4, Queue("Exp(1/4)", "Discrete([1, 2], [1/2, 1/2])").busy_period
    assert_digits(busy.cdf(2), (takacs(rate, 1, 1) + takacs(rate, 1, 2)) / 2 + takacs(rate, 2, 2) / 4, 6)
    assert busy.pdf("5/4") == 0


def test_a_curve_from_one_inversion_agrees_with_the_closed_form_at_each_time():
    tail, times = Queue("Exp(1)", "Uniform(0, 1)").waiting_time.sf, [0, 0.3, 1, 2.5]
    assert list(tail("t").to_function()(t=times)) == pytest.approx([float(tail(t)) for t in times], rel=1e-8)


def test_a_delay_within_a_root_within_an_exponential():
    """A period that starts with work 1 ends at time 1 + n if n customers come, with Borel and Tanner's chance."""
    busy = Queue("Exp(1/2)", "Deterministic(1)").busy_period.given_work(1)
    assert_digits(busy.cdf(2), mp.exp(-0.5) + mp.exp(-1) / 2, 6)


def test_a_fast_phase_within_a_cell():
    """The phase is rare, so that no mean tells of it."""
    law = "Sum(Discrete([0, 1], [1/2, 1/2]), Hyperexponential([1/100, 99/100], [40, 1]))"
    first = sum(1 - mp.exp(-40 * t) / 100 - 99 * mp.exp(-t) / 100 for t in (number("1.02"), number("0.02"))) / 2
    s = sp.Symbol("s")
    once = Queue("Exp(1/4)", law).service.lst(s)._value
    assert_digits(symq.Formula(numerical(once / ratio(s), s, ratio(sp.Rational("1.02")), Hints())), first, 15)


def test_many_digits_beside_a_kink():
    with mp.workdps(50):
        x = number("1.000001")
        convolved = ((x ** (n - 1) - n * (x - 1) ** (n - 1)) / mp.factorial(n - 1) for n in range(1, 40))
        expected = sum(takacs(1, n, x) * irwin_hall for n, irwin_hall in enumerate(convolved, 1))
        assert_digits(Queue("Exp(1)", "Uniform(0, 1)").busy_period.pdf("1.000001"), expected, 40)


def test_a_jump_from_the_left():
    s = sp.Symbol("s")
    stairs = ratio(1 / (s * (1 - sp.exp(-s))))
    sides = (numerical(stairs, s, ratio(2), Hints(), from_left) for from_left in (True, False))
    assert [float(symq.Formula(side)) for side in sides] == [2, 3]


def test_a_power_law_of_half_whole_shape_keeps_its_delay():
    busy = Queue("Exp(1/2)", "Pareto(5/2, minimum=1)").busy_period
    assert "erf" not in str(busy.cdf(2)._value.expr)
    assert_digits(busy.cdf(2), mp.quad(lambda x: takacs(mp.mpf(1) / 2, 1, x) * 2.5 / x**3.5, [1, 2]))


def test_terms_that_cancel_before_a_late_start():
    """With no work beyond the threshold, the period ends at once if no one comes, which has chance 1/10."""
    busy = Queue("Uniform(5/16, 35/16)", "Exp(1)", d_policy=2).busy_period
    assert float(busy.cdf("2.01")) == pytest.approx(0.01 / 10, rel=1e-3)
    assert float(busy.pdf("2.8")) == pytest.approx(float(busy.cdf("2.8001") - busy.cdf("2.7999")) / 0.0002, rel=1e-6)


def test_a_density_at_0_whose_transform_has_crowded_roots():
    """It is the arrival rate times the chance that the second customer starts the server."""
    assert_digits(Queue("Exp(1)", "Erlang(2, 4)", d_policy=1).dormant_period.pdf(0), 56 * mp.exp(-4) / 3)


def test_a_very_fast_phase_does_not_pass_for_a_jump():
    """At time 1 the constant has just ended, and neither phase has."""
    law = "Mixture([1/2, 1/2], [Exp(1), Sum(Deterministic(1), Hyperexponential([1/2, 1/2], [10^12, 1]))])"
    s = sp.Symbol("s")
    transform = Queue("Exp(1/4)", law).service.lst(s)._value / ratio(s)
    assert_digits(symq.Formula(numerical(transform, s, ratio(1), Hints())), (1 - mp.exp(-1)) / 2, 4)
