"""A transform is smooth, so at a rate of its own model it must lie midway between its neighbours."""

from fractions import Fraction

import pytest

import symq
from symq import Queue

STEP = Fraction(1, 10**6)
TIMES = "waiting_time sojourn_time workload busy_period idle_period busy_cycle dormant_period lift".split()
MODELS = [
    ("Erlang(2, 2)", "Exp(3)", {}),
    ("Erlang(2, 2)", "Exp(3)", {"setup": "Exp(1)"}),
    ("Erlang(2, 2)", "Exp(3)", {"setup": "Erlang(2, 1)", "n_policy": 2}),
    ("Erlang(2, 2)", "Exp(3)", {"setup": "Exp(1)", "first_service": "Uniform(0, 1)"}),
    ("Erlang(2, 2)", "Exp(3)", {"setup": "Exp(1)", "d_policy": 1}),
    ("Deterministic(1)", "Exp(3)", {"setup": "Exp(1)", "first_service": "Deterministic(1/2)"}),
    ("Deterministic(1)", "Exp(3)", {"setup": "Sum(Exp(2), Uniform(0, 1))"}),
    ("Exp(1)", "Hypoexponential([2, 3])", {"setup": "Exp(1)", "d_policy": 1}),
    ("Erlang(2, 1)", "Erlang(2, 2)", {"setup": "Exp(1)", "n_policy": 2}),
]


@pytest.mark.parametrize(("arrival", "service", "opening"), MODELS, ids=map(str, MODELS))
def test_every_transform_at_every_rate(arrival, service, opening):
    queue, compared = Queue(arrival, service, **opening), 0
    for name in TIMES:
        for rate in (1, 2, 3):
            try:
                beside = [float(getattr(queue, name).lst(rate + gap)) for gap in (-STEP, STEP)]
            except symq.NotAvailableError:
                continue
            assert float(getattr(queue, name).lst(rate)) == pytest.approx(sum(beside) / 2, rel=1e-9), (name, rate)
            compared += 1
    assert compared >= 9


def test_a_pole_on_zero_keeps_its_residue():
    assert float(Queue("Erlang(2, 2)", "Exp(3)", setup="Exp(1)").busy_period.lst(1)) == pytest.approx(0.565742383159322)


def test_under_overload_the_work_at_a_time_may_never_clear():
    queue = Queue("Exp(3)", "Exp(2)")
    with pytest.raises(symq.UnstableError):
        float(queue.at_time(2, initial=1).residual_busy_period.mean)
    assert queue.at_time(0, initial=2).residual_busy_period.cdf("oo") == Fraction(4, 9)
    # (2/3)^customers is a martingale until the system empties, and an empty system lowers it.
    assert 0.1 < queue.at_time(2, initial=1).residual_busy_period.lst(0).evalf(5) < 2 / 3
