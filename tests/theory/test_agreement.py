"""Where two theories cover one queue, they are proved to agree."""

import mpmath
import pytest

import symq
from symq import Queue
from symq.theory import GM1, MG1, OpenedGM1, OpenedMG1

MM1 = Queue("Exp(lambda)", "Exp(mu)")
SHARED = {name for name in dir(GM1) if GM1.offers(name) and MG1.offers(name)}
TIMES = "waiting_time sojourn_time workload attained_waiting_time idle_period busy_period busy_cycle".split()
COUNTS = "number_at_arrival number_in_system number_in_queue number_served".split()
MOMENTS = ["mean", "variance", "moment(4)"]
BOTH = [
    *(f"{name}.{what}" for name in TIMES for what in (*MOMENTS, "lst(s)")),
    *(f"{name}.{what}" for name in TIMES[:5] for what in ("cdf(t)", "pdf(t)")),
    *(f"{name}.{what}" for name in COUNTS for what in (*MOMENTS, "pgf(z)", "pmf(3)")),
    *(f"{name}.{what}" for name in COUNTS[:3] for what in ("pmf(n)", "sf(n)")),
    *("load", "cycle_maximum.cdf(x)", "delayed_renewal_function(t)", "workload.given_busy.lst(s)"),
    *("joint(busy_period, idle_period).lst(a, b)", "joint(busy_period, idle_period).moment(2, 1)"),
    *("busy_period.given_work(x).moment(2)", "busy_period.finite_probability"),
]


def by(theory, queue):
    return Queue._of(queue._model, theory)


def test_every_shared_quantity_is_compared():
    assert {text.split(".")[0].split("(")[0] for text in BOTH} == SHARED


@pytest.mark.parametrize("quantity", BOTH)
def test_gm1_and_mg1_agree_on_mm1(quantity):
    assert symq.verify(by(GM1, MM1).derive(quantity), by(MG1, MM1).derive(quantity)).verdict == "proved"


@pytest.mark.parametrize(
    "opening", [{"setup": "Erlang(2, nu)"}, {"n_policy": 3}, {"d_policy": "D"}, {"first_service": "Exp(nu)"}]
)
@pytest.mark.parametrize(
    "quantity",
    [
        "waiting_time.lst(s)",
        "busy_period.variance",
        "busy_cycle.moment(2)",
        "idle_period.mean",
        "number_at_arrival.mean",
    ],
)
def test_both_mechanisms_agree_on_mm1(opening, quantity):
    queue = Queue("Exp(lambda)", "Exp(mu)", **opening)
    assert symq.verify(by(OpenedGM1, queue).derive(quantity), by(OpenedMG1, queue).derive(quantity)).verdict == "proved"


@pytest.mark.parametrize("opening", [{"d_policy": 0}, {"n_policy": 1}, {"setup": "Deterministic(0)"}])
@pytest.mark.parametrize(
    "laws",
    [
        ("Exp(lambda)", "General(B)"),
        ("General(G)", "Exp(mu)"),
        ("Erlang(2, theta)", "Exp(mu)"),
        ("Erlang(2, 3)", "Hyperexponential([1/3, 2/3], [2, 5])"),
    ],
)
def test_an_empty_opening_is_the_plain_queue(laws, opening):
    for quantity in (
        "waiting_time.lst(s)",
        "sojourn_time.mean",
        "number_served.mean",
        "busy_period.mean",
        "idle_period.lst(s)",
    ):
        verdict = symq.verify(Queue(*laws, **opening).derive(quantity), Queue(*laws).derive(quantity))
        assert verdict.verdict == "proved", quantity


@pytest.mark.parametrize(
    "opening", [{"n_policy": 4}, {"setup": "Erlang(2, 3)"}, {"first_service": "Hypoexponential([1, 7])"}]
)
def test_the_arrangement_for_many_roots_changes_no_value(opening, monkeypatch):
    from symq.theory import OpenedGIG1

    def values():
        queue = Queue("Erlang(2, 2)", "Erlang(3, 7)", **opening)
        asked = ("waiting_time.sf(1)", "sojourn_time.pdf(1)", "ordinary_waiting_time.cdf(2)", "waiting_time.moment(3)")
        return [queue.derive(text).evalf(25) for text in asked]

    arranged = values()
    monkeypatch.setattr(OpenedGIG1, "_has_many_roots", False)
    assert values() == arranged


@pytest.mark.parametrize("arrival", ["Erlang(2, 2)", "Erlang(3, 3)", "Hyperexponential([1/4, 3/4], [1/2, 2])"])
@pytest.mark.parametrize("threshold", [5, 14])
def test_the_arrangement_for_a_large_threshold_changes_no_value(arrival, threshold, monkeypatch):
    def value():
        return Queue(arrival, "Exp(2)", n_policy=threshold).sojourn_time.sf(3).evalf(25)

    arranged = value()
    monkeypatch.setattr(OpenedGM1, "_left_roots", [])
    assert value() == arranged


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


def test_a_probability_waits_for_a_symbolic_threshold():
    waiting = Queue("Exp(1/2)", "Deterministic(1)", n_policy="N").number_served.pmf(5)
    # Borel–Tanner: (N/n)·P(Poisson(nρ) = n − N).
    assert symq.verify(waiting.subs(N=3), "3/5*exp(-5/2)*(5/2)^2/2")


def test_a_quantile_of_md1_under_heavy_load():
    def erlangs_formula(x):
        terms = ((0.9 * mpmath.mpf(k - x)) ** k * mpmath.exp(0.9 * (x - k)) / mpmath.factorial(k) for k in range(22))
        return sum(terms) / 10

    level = Queue("Exp(9/10)", "Deterministic(1)").waiting_time.quantile("99/100").evalf(15)
    with mpmath.workdps(50):
        assert erlangs_formula(mpmath.mpf(str(level))) == pytest.approx(0.99, rel=1e-12)


def test_factors_of_a_symbolic_equation_go_to_the_right_side():
    mean = Queue("Erlang(2, a)", "Erlang(2, b)").waiting_time.mean
    assert mean.explicit().where == ()
    assert symq.verify(mean.explicit().subs(a=1, b=3), Queue("Erlang(2, 1)", "Erlang(2, 3)").waiting_time.mean)


@pytest.mark.parametrize(
    ("laws", "quantity"),
    [
        (("Exp(1)", "Uniform(0, 1)"), "number_served.pmf(n)"),
        (("Uniform(0, 1)", "Exp(3)"), "beta(n)"),
        (("Uniform(0, 1)", "Exp(3)"), "transition_probability(n, 2)"),
    ],
)
def test_a_derivative_of_symbolic_order_is_the_quantity_itself(laws, quantity):
    formula = Queue(*laws).derive(quantity)
    assert float(formula.expr.subs("n", 4).doit().evalf(20)) == pytest.approx(float(formula.subs(n=4)))


def test_a_sum_of_such_derivatives_is_not_shown_as_one_of_them():
    assert Queue("Uniform(0, 1)", "Exp(3)").transition_probability("n", 0).expr is None


def test_a_symbolic_threshold_waits_for_its_value_with_constant_arrivals():
    waiting = Queue("Deterministic(1)", "Exp(2)", n_policy="N").waiting_time.mean
    assert waiting.subs(N=3).evalf() == Queue("Deterministic(1)", "Exp(2)", n_policy=3).waiting_time.mean.evalf()
