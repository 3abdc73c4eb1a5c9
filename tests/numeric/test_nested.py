"""An inversion within another, against twins that need none and against formulas in the time domain."""

import mpmath
import pytest

import symq
from symq import Queue

mp = mpmath.mp.clone()
mp.dps = 20
DIGITS = 7


def assert_same(formula, expected):
    assert formula.is_numerical
    assert complex(formula.evalf(DIGITS)) == pytest.approx(complex(expected), rel=10 ** (1 - DIGITS))


def twins(role, **options):
    """A gamma law that symq cannot tell to be nearly Erlang's, and Erlang's."""
    usual = {"arrival": "Exp(4/5)", "service": "Exp(1)"}
    mean = "5/4" if role == "arrival" else "1"
    return [Queue(**usual | {role: f"Gamma({shape}, mean={mean})"}, **options) for shape in ("2 + 10^-15", "2")]


@pytest.mark.parametrize(
    ("role", "options", "quantity"),
    [
        ("service", {"d_policy": 2}, "opening_work.cdf(2.001)"),
        ("service", {"d_policy": 2}, "waiting_time.cdf(1)"),
        ("service", {"d_policy": 2}, "waiting_time.pdf(2)"),
        ("service", {"d_policy": 2}, "opening_waiting_time.cdf(2)"),
        ("service", {"d_policy": 2}, "busy_period.cdf(3)"),
        ("service", {"d_policy": 60}, "opening_waiting_time.cdf(61)"),
        ("service", {"d_policy": 2, "setup": "Erlang(2, 30)"}, "sojourn_time.cdf(3)"),
        ("service", {"d_policy": 2, "setup": "Deterministic(1/2)"}, "waiting_time.cdf(3)"),
        ("service", {"d_policy": 2}, "workload.lst(3000*I)"),
        ("service", {}, "at_time(3, initial=2).workload.cdf(2)"),
        ("arrival", {"d_policy": 2}, "ordinary_waiting_time.quantile(0.2)"),
        ("arrival", {"d_policy": 2}, "idle_period.cdf(1)"),
        ("arrival", {"d_policy": 80}, "waiting_time.cdf(70)"),
        ("arrival", {"first_service": "Deterministic(2)"}, "ordinary_waiting_time.pdf(2)"),
        ("arrival", {"setup": "Deterministic(5)"}, "busy_period.pdf(4.999)"),
        ("arrival", {"setup": "Deterministic(5)"}, "busy_cycle.cdf(5.01)"),
        ("arrival", {}, "cycle_maximum.variance"),
        ("service", {}, "cycle_maximum.moment(3)"),
    ],
)
def test_a_gamma_law_agrees_with_its_rational_twin(role, options, quantity):
    gamma, erlang = twins(role, **options)
    assert_same(gamma.derive(quantity), erlang.derive(quantity).evalf(DIGITS + 2))


def test_the_cycle_maximum_of_mg1_from_its_own_tail():
    queue = Queue("Exp(1/2)", "Erlang(2, 2)")
    expected = queue.derive("integral(3*x^2*cycle_maximum.sf(x), x, 0, oo)")
    assert_same(queue.cycle_maximum.moment(3), expected.evalf(DIGITS + 2))
    assert Queue("Exp(1/2)", "Pareto(3/2, minimum=1/3)").cycle_maximum.moment(2) == symq.Formula("oo")


def test_a_level_that_is_a_symbol_until_its_value():
    gamma, erlang = twins("service", d_policy="D")
    assert_same(*(queue.workload.cdf("t").subs(D=2, t=3) for queue in (gamma, erlang)))


@pytest.mark.parametrize(("t", "x"), [("3", "2"), ("2.5", "1.25")])
def test_the_workload_of_md1_at_a_finite_time(t, x):
    """Takács's formula: the work that came, less the paths that were at the level j when the queue last was empty."""
    rate, time, level = mp.mpf(4) / 5, mp.mpf(t), mp.mpf(x)

    def came(j, u):
        return mp.exp(-rate * u) * (rate * u) ** j / mp.factorial(j)

    def empty(u):
        return sum((1 - j / u) * came(j, u) for j in range(int(u) + 1)) if u else 1

    counts = range(int(time + level) + 1)
    expected = sum(came(j, time) - (came(j, j - level) * empty(time + level - j) if j > level else 0) for j in counts)
    assert_same(Queue("Exp(4/5)", "Deterministic(1)").at_time(t).workload.cdf(x), expected)


def test_a_threshold_of_many_constant_services_is_an_n_policy():
    by_work, by_count = (
        Queue("Exp(4/5)", "Deterministic(1)", **policy) for policy in ({"d_policy": 50}, {"n_policy": 51})
    )
    assert_same(by_work.opening_waiting_time.cdf(60), by_count.opening_waiting_time.cdf(60).evalf(DIGITS + 2))


def test_the_opening_work_with_a_pareto_law():
    """One service exceeds 3/2, or else two do."""

    def tail(x):
        return min(x**-3, 1)

    expected = tail(mp.mpf(3)) + mp.quad(lambda y: 3 / y**4 * tail(3 - y), [1, 1.5])
    assert_same(Queue("Exp(1/2)", "Pareto(3, minimum=1)", d_policy="3/2").opening_work.sf(3), expected)


@pytest.mark.parametrize("t", ["3", "10", "10.5", "12"])
def test_constant_gaps_under_a_threshold_against_their_closed_form(t, monkeypatch):
    def chance():
        return Queue("Deterministic(1)", "Exp(5/4)", d_policy=10).waiting_time.cdf(t)

    closed = chance()
    monkeypatch.setattr("symq.algebra.analysis.laplace._MOST_DELAYS", 4)
    assert not closed.is_numerical
    assert_same(chance(), closed.evalf(DIGITS + 2))


def test_an_inner_inversion_that_bends_and_oscillates_is_refused():
    with pytest.raises(symq.AccuracyError, match="one numerical inversion within another"):
        Queue("Pareto(3, minimum=1)", "Exp(1)").busy_period.given_work(2).cdf(5).evalf(4)


def test_a_tail_whose_constant_term_cancels_only_numerically():
    gamma, erlang = (Queue(f"Gamma({shape}, rate=6)", "Exp(2)").cycle_maximum for shape in ("2 + 10^-15", "2"))
    assert_same(gamma.given_finite.mean, erlang.given_finite.mean.evalf(DIGITS + 2))
