"""Set-ups and policies, against simulation, quadrature and inversion."""

import mpmath
import pytest

import symq
from symq import Queue
from symq.theory.opened.gm1 import OpenedGM1


@pytest.mark.parametrize(
    ("arrival", "opening"),
    [
        ("Deterministic(1)", {"setup": "Deterministic(3/2)"}),
        ("Deterministic(1)", {"first_service": "Uniform(1/2, 5/2)"}),
        ("Uniform(0, 2)", {"d_policy": 1}),
    ],
)
def test_periods_when_neither_arrivals_nor_opening_are_rational(arrival, opening):
    asked = ["idle_period.mean", "idle_period.moment(2)", "busy_period.moment(2)"]
    for found in symq.simulate(Queue(arrival, "Exp(2)", **opening), asked, seed=1, cycles=40_000):
        assert abs(found.exact - found.estimate) < found.high - found.low, found


@pytest.mark.parametrize("x", [0.4, 1, 2.5])
def test_the_series_for_the_openers_under_a_d_policy(x):
    """The formula in docs/closed-forms.md, for Erlang(2, 3) arrivals, service rate 2 and D = 1."""

    def at_least(n, mean):
        return mpmath.gammainc(n, 0, mean, regularized=True) if n else 1

    def term(n):
        def given(y):
            return at_least(n, 2) - at_least(n + 1, 2 * max(0, 1 - x + y))

        def weighted(y):
            return given(y) * 9**n * y ** (2 * n - 1) * mpmath.exp(-3 * y) / mpmath.factorial(2 * n - 1)

        return mpmath.quad(weighted, [0, max(x - 1, 0), x], method="gauss-legendre") if n else given(0)

    queue = Queue("Erlang(2, 3)", "Exp(2)", d_policy=1)
    served, later = float(queue.number_served.mean), float(queue.ordinary_waiting_time.cdf(x))
    expected = (sum(map(term, range(14))) + (served - 3) * later) / served
    assert float(queue.waiting_time.cdf(x).evalf(9)) == pytest.approx(float(expected), rel=1e-7)


@pytest.mark.parametrize("x", ["3/10", "7/4", "11/2"])
def test_the_finite_sum_for_dm1_under_a_d_policy_agrees_with_inversion(x, monkeypatch):
    exact = Queue("Deterministic(1)", "Exp(4)", d_policy=2).waiting_time.cdf("t")
    assert not exact.is_numerical
    monkeypatch.setattr(OpenedGM1, "_has_lattice_openers", False)
    inverted = Queue("Deterministic(1)", "Exp(4)", d_policy=2).waiting_time.cdf(x)
    assert inverted.is_numerical
    assert exact.subs(t=x).evalf(8) == inverted.evalf(8)
