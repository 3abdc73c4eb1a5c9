"""Seeded runs of the event-driven simulator, which shares no code with the theories."""

import numpy as np
import pytest

import symq
from symq import Queue

ATOMS = "Discrete([0, 1/4, 1], [1/4, 1/3, 5/12])"
CLASSES = (["Exp(1/4)", "Exp(1/2)", "Exp(1/3)"], ["Uniform(1/4, 3/4)", ATOMS, "Gamma(3/2, rate=3)"])
OF_A_CLASS = ["waiting_time.mean", "wait_probability", "number_in_queue.pmf(1)", "number_in_system.moment(2)"]
OF_A_CYCLE = ["busy_period.mean", "dormant_period.mean", "busy_cycle.mean", "number_served.pmf(3)", "workload.mean"]
OF_ALL = ["sojourn_time.mean", "number_at_arrival.pmf(1)", "number_in_queue.moment(2)"]

CASES = [
    *(
        (CLASSES, {"discipline": order}, [f"of_class({k}).{text}" for k in (2, 3) for text in OF_A_CLASS])
        for order in ("priority", "preemptive-priority", "lcfs", "preemptive-lcfs")
    ),
    (
        (["Exp(1)", "Exp(3)"], "Exp(2)"),
        {"discipline": "priority", "servers": 3},
        ["of_class(2).waiting_time.sf(1/2)", "of_class(1).number_in_queue.pmf(1)", *OF_ALL],
    ),
    (("Exp(1)", ATOMS), {"discipline": "srpt"}, ["waiting_time.mean", "sojourn_time.given_size(1).mean"]),
    (("Exp(1)", "Lognormal(mean=1/2, scv=1/2)"), {"discipline": "sjf"}, ["waiting_time.mean", "workload.mean"]),
    (("Exp(1)", "Exp(2)"), {"discipline": "ps"}, ["waiting_time.moment(2)", "wait_probability", *OF_ALL]),
    (
        ("Exp(1)", "Erlang(2, 4)"),
        {"discipline": "lcfs", "single_vacation": "Exp(1)", "setup": "Uniform(0, 1)"},
        ["waiting_time.lst(1)", *OF_ALL],
    ),
    (
        ("Exp(1/2)", ATOMS),
        {"batch": "Geometric(1/2)", "single_vacation": "Deterministic(1)"},
        ["wait_probability", "waiting_time.lst(1)", *OF_ALL, *OF_A_CYCLE],
    ),
    (
        ("Exp(1/2)", "Exp(2)"),
        {"batch": "Discrete([1, 4], [2/3, 1/3])", "vacation": "Exp(1)", "setup": "Exp(2)", "n_policy": 3},
        [*OF_ALL, *OF_A_CYCLE],
    ),
    (("Erlang(2, 2)", "Erlang(2, 4)"), {"discipline": "preemptive-lcfs", "first_service": "Exp(1)"}, OF_ALL),
]


@pytest.mark.parametrize(("laws", "options", "texts"), CASES)
def test_estimates_lie_near_the_exact_values(laws, options, texts):
    for found in symq.simulate(Queue(*laws, **options), texts, seed=1, cycles=20_000):
        assert abs(found.estimate - found.exact) <= found.high - found.low + 1e-9, found


def test_the_remaining_services_that_an_arrival_finds():
    rng, stack, hits, arrivals = np.random.default_rng(1), [], 0, 100_000
    gaps, firsts, others = rng.gamma(2, 1 / 3, arrivals), rng.exponential(1, arrivals), rng.gamma(2, 1 / 5, arrivals)
    for gap, first, other in zip(gaps, firsts, others, strict=True):
        while stack and stack[-1] <= gap:
            gap -= stack.pop()
        if stack:
            stack[-1] -= gap
        hits += len(stack) == 2 and stack[0] > 0.5 and stack[1] > 0.1
        stack.append(other if stack else first)
    queue = Queue("Erlang(2, 3)", "Erlang(2, 5)", first_service="Exp(1)", discipline="preemptive-lcfs")
    assert hits / arrivals == pytest.approx(float(queue.remaining_probability(2, 0.5, 0.1)), abs=0.004)
