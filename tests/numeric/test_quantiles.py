"""A quantile is the least level at which the distribution function reaches the probability."""

from fractions import Fraction

import mpmath
import pytest
import sympy as sp

from symq import Queue

TWO_STEPS = "Discrete([1/4, 1], [1/3, 2/3])"
TWO_STRETCHES = "Mixture([1/3, 2/3], [Uniform(0, 1), Uniform(2, 3)])"


@pytest.mark.parametrize(
    ("law", "p", "expected"),
    [
        (TWO_STEPS, "1/5", "1/4"),
        (TWO_STEPS, "1/3", "1/4"),
        (TWO_STEPS, "1/3 + 10^-60", "1"),
        (TWO_STRETCHES, "1/3", "1"),
        ("Discrete([sqrt(2), 2], [1/2, 1/2])", "1/2", "sqrt(2)"),
        ("Mixture([1/2, 1/2], [Deterministic(1), Exp(1)])", "1/2", "1"),
        ("Mixture([1/2, 1/2], [Deterministic(1), Exp(1)])", "(1 - exp(-1))/2", "1"),
        ("Geometric(1/2)", "7/8", "3"),
        ("Sum(Discrete([1, 2], [1/2, 1/2]), Discrete([1, 3], [1/2, 1/2]))", "1/2", "3"),
    ],
)
def test_at_an_atom_or_a_flat_stretch_it_is_exact(law, p, expected):
    assert Queue("Exp(1/9)", law).service.quantile(p).expr == sp.sympify(expected)


@pytest.mark.parametrize(
    ("law", "p", "expected"), [(TWO_STEPS, "1/3", 0.25), (TWO_STRETCHES, "1/3", 1), (TWO_STRETCHES, "2/3", 2.5)]
)
def test_a_probability_that_is_given_later(law, p, expected):
    assert float(Queue("Exp(1/9)", law).service.quantile("p").subs(p=p)) == expected


def test_an_atom_of_a_numerical_law():
    """One short service has chance 0.460, and two have 0.018."""
    busy = Queue("Exp(1/4)", "Discrete([1/3, 1], [1/2, 1/2])").busy_period
    assert str(busy.quantile("0.47").evalf(6)) == "0.666667"


@pytest.mark.parametrize(
    ("service", "options", "p"),
    [("Uniform(0, 1)", {}, "9/10"), ("Uniform(0, 1)", {}, "99/100"), ("Exp(2)", {"d_policy": 2}, "1/2")],
)
def test_a_numerical_quantile_is_bracketed_by_another_route_to_the_distribution(service, options, p):
    wait = Queue("Exp(1)", service, **options).waiting_time
    level = Fraction(str(wait.quantile(p).evalf(10)))
    below, above = (wait.cdf(level + side * Fraction(1, 2 * 10**9)) - p for side in (-1, 1))
    assert below.evalf(2) < 0 < above.evalf(2)


def erlangs_sum(rate, x):
    mp = mpmath.mp.clone()
    mp.dps = 60 + 2 * int(x)
    a, y = (mp.mpf(Fraction(v).numerator) / Fraction(v).denominator for v in (rate, x))
    return mp.fsum((a * (j - y)) ** j / mp.factorial(j) * mp.exp(a * (y - j)) for j in range(int(y) + 1)), a


@pytest.mark.parametrize("load", ["1/10", "999/1000"])
@pytest.mark.parametrize("x", [39, 41, 49, Fraction(1203, 10)])
def test_the_md1_tail_by_its_poles_against_erlangs_sum(load, x):
    total, a = erlangs_sum(load, x)
    tail = Queue(f"Exp(5*{load})", "Deterministic(1/5)").waiting_time.sf(Fraction(x) / 5)
    assert str(tail._digits(40)) == mpmath.nstr(1 - (1 - a) * total, 40)


@pytest.mark.parametrize("load", ["1", "3/2"])
def test_erlangs_sum_at_and_past_load_1(load):
    expected = erlangs_sum(load, 49)[0] / erlangs_sum(load, 50)[0]
    assert str(Queue(f"Exp({load})", "Deterministic(1)").cycle_maximum.cdf(50)._digits(50)) == mpmath.nstr(expected, 50)


def test_an_md1_quantile_millions_of_services_out():
    """The tail is (1 − ρ)/(ρ·exp(θ) − 1)·exp(−θx) there, where ρ(exp(θ) − 1) = θ."""
    mp = mpmath.mp.clone()
    mp.dps = 60
    rho = 1 - mp.mpf(10) ** -6
    theta = mp.findroot(lambda x: rho * mp.expm1(x) / x - 1, 2e-6)
    expected = mp.log(100 * (1 - rho) / (rho * mp.exp(theta) - 1)) / theta
    level = Queue("Exp(0.999999)", "Deterministic(1)").waiting_time.quantile("99/100")
    assert str(level._digits(25)) == mp.nstr(expected, 25)


def test_a_cycle_of_constant_gaps_ends_with_an_arrival():
    queue = Queue("Deterministic(5/4)", "Exp(1)")
    assert float(queue.busy_cycle.quantile(0.9)) == 1.25 * float(queue.number_served.quantile(0.9))


@pytest.mark.parametrize(("p", "expected"), [("exp(-1/2)", 1), ("exp(-1/2) + exp(-1)/2", 2), ("exp(-1/2) + 10^-30", 2)])
def test_a_probability_that_is_just_that_of_the_first_atoms(p, expected):
    assert Queue("Exp(1/2)", "Deterministic(1)").derive(f"busy_period.quantile({p})") == expected
