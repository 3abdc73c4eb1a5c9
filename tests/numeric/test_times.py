"""What holds for every random time."""

from fractions import Fraction
from itertools import pairwise
from random import Random

import pytest

from symq import NotAvailableError, Queue

TIMES = "waiting_time sojourn_time workload attained_waiting_time busy_period idle_period busy_cycle".split()
SERVICES = [
    "Exp(3)",
    "Erlang(2, 6)",
    "Hyperexponential([1/2, 1/2], [2, 6])",
    "Deterministic(1/3)",
    "Uniform(0, 1)",
    "Gamma(3/2, rate=4)",
    "Pareto(3, minimum=1/4)",
    "Weibull(2, scale=1/2)",
]


@pytest.mark.parametrize("seed", range(12))
def test_a_transform_lies_between_0_and_1_and_falls(seed):
    rng = Random(seed)
    arrival = rng.choice(["Exp(1)", "Erlang(2, 2)"])
    service = rng.choice(SERVICES if arrival == "Exp(1)" else SERVICES[:3])
    queue = Queue(
        arrival, service, **rng.choice([{}, {"n_policy": 2}, {"first_service": "Exp(2)"}, {"setup": "Exp(1)"}])
    )
    # Whole numbers are the rates of these models, where singularities cancel.
    points, checked = sorted({Fraction(rng.randint(1, 99), 20), 1, 2, 3, 6}), 0
    for name in rng.sample(TIMES, 4):
        try:
            values = [getattr(queue, name).lst(s).evalf(10) for s in points]
        except NotAvailableError:
            continue
        assert all(before > after for before, after in pairwise([1, *values, 0])), (queue, name, values)
        checked += 1
    assert checked


@pytest.mark.parametrize(
    ("arrival", "service", "time"),
    [
        ("Erlang(2, 2)", "Exp(3)", "waiting_time"),
        ("Erlang(2, 2)", "Exp(3)", "workload"),
        ("Exp(1)", "Exp(3)", "workload.given_busy"),
        ("Exp(1)", "Erlang(2, 6)", "waiting_time"),
        ("Exp(1)", "Erlang(2, 6)", "waiting_time.given_positive"),
        ("Exp(1)", "Mixture([1/2, 1/2], [Deterministic(0), Exp(1)])", "service"),
    ],
)
@pytest.mark.parametrize(("order", "zero"), [("n", 0), ("n - 1", 1)])
def test_a_symbolic_order_gives_the_moments_from_0_on(arrival, service, time, order, zero):
    queue = Queue(arrival, service)
    general = queue.derive(f"1*{time}.moment({order})")
    for k in range(3):
        expected = queue.derive(f"{time}.moment({k})")
        assert float(general.subs(n=zero + k)) == pytest.approx(float(expected), rel=1e-14)


def test_a_time_with_no_atom_keeps_one_formula_for_its_moments():
    queue = Queue("Exp(lambda)", "Exp(mu)")
    assert not queue.sojourn_time.moment("n").expr.is_Piecewise
    assert not queue.workload.given_busy.moment("n").expr.is_Piecewise
