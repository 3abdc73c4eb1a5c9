import pytest
import sympy as sp

from symq import Queue

lam, rho, N, t, b2, u1, u2 = sp.symbols("lamda rho N t b2 u1 u2")


@pytest.mark.parametrize(
    ("opening", "share"),
    [
        ({"n_policy": "N"}, (N - 1) / 2 / lam),
        ({"setup": "General(U)"}, (lam * u2 + 2 * u1) / (lam * u1 + 1) / 2),
    ],
)
def test_a_mean_wait_shows_the_plain_queue_and_the_share_of_the_opening(opening, share):
    terms = Queue("Exp(lambda)", "General(B)", **opening).waiting_time.mean.expr.args
    assert {sp.cancel(term) for term in terms} == {sp.cancel(lam * b2 / 2 / (1 - rho)), sp.cancel(share)}


def test_terms_that_start_at_known_times_become_cases():
    expr = Queue("Uniform(1, 2)", "Exp(2)").arrival.cdf("t").expr
    assert expr == sp.Piecewise((1, t >= 2), (t - 1, t >= 1), (0, True))


@pytest.mark.parametrize("level", ["1/2", "1", "3/2", "2", "7"])
def test_each_case_has_the_value_of_the_whole(level):
    cdf = Queue("Exp(1)", "Exp(2)", setup="Uniform(1, 2)").waiting_time.cdf
    assert float(cdf("t").expr.subs(t, sp.Rational(level))) == pytest.approx(float(cdf(level)), rel=1e-12)


def test_the_load_does_not_spoil_a_symmetry():
    variance = Queue("Exp(lambda)", "Uniform(a, b)").busy_period.variance.expr
    a, b = sp.symbols("a b")
    assert sp.cancel(variance - variance.subs({a: b, b: a}, simultaneous=True)) == 0
