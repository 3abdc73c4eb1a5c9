"""Where two theories cover one queue, they are proved to agree."""

import pytest

import symq
from symq import Queue
from symq.theory.opened.gig1 import OpenedGIG1
from symq.theory.opened.gm1 import OpenedGM1
from symq.theory.opened.mg1 import OpenedMG1
from symq.theory.plain.gm1 import GM1
from symq.theory.plain.mg1 import MG1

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
    *("offered_load", "wait_probability"),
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
