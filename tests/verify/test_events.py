"""The event-driven simulator against values worked out apart from symq's theories."""

from math import exp

import pytest

import symq
from symq import Queue

CLASSES = {"arrival": "[Exp(1/4), Exp(1/4)]", "service": "[Exp(1), Deterministic(1)]"}
MD1 = {"arrival": "Exp(1/2)", "service": "Deterministic(1)"}
MM1 = {"arrival": "Exp(1/2)", "service": "Exp(1)"}
CASES = [
    (MM1 | {"servers": 2, "arrival": "Exp(1)"}, {"waiting_time.mean": 1 / 3, "wait_probability": 1 / 3}),
    (MD1 | {"servers": 2, "capacity": 2}, {"blocking_probability": 1 / 13, "throughput": 6 / 13}),
    (MD1 | {"servers": "oo"}, {"number_in_system.pmf(0)": exp(-1 / 2), "workload.mean": 1 / 4}),
    (MM1 | {"population": 2}, {"utilization": 3 / 5, "number_at_arrival.mean": 1 / 3}),
    (MM1 | {"patience": "Exp(1)"}, {"number_in_system.mean": 1 / 2, "abandonment_probability": 2 * exp(-1 / 2) - 1}),
    (
        CLASSES | {"discipline": "priority"},
        {"of_class(1).waiting_time.mean": 1 / 2, "of_class(2).number_in_queue.mean": 1 / 4},
    ),
    (CLASSES | {"discipline": "preemptive-priority"}, {"of_class(1).sojourn_time.mean": 4 / 3, "workload.mean": 3 / 4}),
    (MM1 | {"discipline": "lcfs"}, {"waiting_time.moment(2)": 8, "busy_period.mean": 2}),
    (MM1 | {"discipline": "random"}, {"waiting_time.moment(2)": 16 / 3}),
    (MD1 | {"discipline": "preemptive-lcfs"}, {"sojourn_time.moment(2)": 8, "number_in_system.pmf(1)": 1 / 4}),
    (MM1 | {"discipline": "ps"}, {"sojourn_time.given_size(1/2).mean": 1, "workload.mean": 1}),
    (MD1 | {"discipline": "srpt"}, {"waiting_time.mean": 1 / 2, "waiting_time.given_positive.mean": 1}),
    (
        MM1 | {"service": "Discrete([1/2, 3/2], [1/2, 1/2])", "discipline": "sjf"},
        {"waiting_time.given_size(1/2).mean": 5 / 14},
    ),
    (MD1 | {"vacation": "Deterministic(2)"}, {"waiting_time.mean": 3 / 2, "idle_period.mean": 2}),
    (MD1 | {"single_vacation": "Exp(1)"}, {"waiting_time.mean": 1 / 2 + 3 / 7}),
    (MD1 | {"arrival": "Exp(1/4)", "batch": 2}, {"waiting_time.mean": 3 / 2, "number_served.mean": 4}),
    (MD1 | {"n_policy": 3, "setup": "Deterministic(2)", "capacity": 1000}, {"waiting_time.mean": 1 / 2 + 13 / 4}),
    (MD1 | {"d_policy": 2, "discipline": "lcfs"}, {"dormant_period.mean": 4}),
]


@pytest.mark.parametrize(("options", "expected"), CASES, ids=[str(options) for options, _ in CASES])
def test_known_values(options, expected):
    for found in symq.simulate(Queue(**options), expected, seed=1, cycles=40_000):
        margin = (found.high - found.low) / 2
        assert abs(found.estimate - expected[found.quantity]) <= 2 * margin, found
        assert margin < 0.25 * expected[found.quantity], found


def test_constant_times_that_should_coincide_do():
    queue = Queue("Deterministic(1/3)", "Deterministic(1)", servers=3, capacity=3)
    assert symq.simulate(queue, "blocking_probability", cycles=5000)[0].estimate == 0


def test_a_queue_that_is_still_filling_gets_no_estimate():
    with pytest.raises(symq.AccuracyError, match="not settled"):
        symq.simulate(Queue("Exp(2)", "Exp(1)", capacity=15_000), "blocking_probability", cycles=10_000)


def test_a_combination_with_no_rule_is_refused_by_name():
    with pytest.raises(symq.NotAvailableError, match="setup with servers"):
        symq.simulate(Queue("Exp(1)", "Exp(1)", servers=2, setup="Exp(1)"))
