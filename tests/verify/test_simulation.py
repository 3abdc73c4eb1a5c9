"""The simulation uses no theory, so each checks the other."""

import pytest

import symq
from symq import Queue

COMMON = """waiting_time.mean waiting_time.moment(2) sojourn_time.mean number_at_arrival.mean number_in_system.mean
number_in_queue.mean busy_period.mean idle_period.mean busy_cycle.mean dormant_period.mean number_served.mean"""
PLAIN = """workload.sf(1) attained_waiting_time.mean number_in_system.pmf(1) waiting_time.quantile(0.9)"""
BRANCHING = "busy_period.variance number_served.pmf(2) cycle_maximum.sf(2) joint(busy_period,idle_period).covariance"
OPENED = "opening_work.mean opening_count.mean ordinary_waiting_time.mean opening_waiting_time.lst(1)"
CASES = [
    (Queue("Hyperexponential([1/4, 3/4], [1/2, 2])", "Exp(2)"), f"{PLAIN} {BRANCHING} busy_cycle.variance"),
    (Queue("Deterministic(1)", "Exp(2)"), f"{PLAIN} busy_period.sf(2) busy_cycle.cdf(2)"),
    (
        Queue("Exp(1)", "Uniform(0, 1)"),
        f"{PLAIN} {BRANCHING} joint(residual_busy_period,workload).given_busy.moment(1,1)",
    ),
    (Queue("Erlang(2, 2)", "Coxian([3, 4], [1/2])"), PLAIN),
    (
        Queue("Erlang(2, 2)", "Exp(2)", setup="Deterministic(1)"),
        f"{OPENED} workload.mean busy_period.variance idle_period.sf(1)",
    ),
    (
        Queue("Uniform(0, 2)", "Exp(2)", first_service="Erlang(2, 1)"),
        f"{OPENED} workload.mean joint(busy_period,idle_period).correlation",
    ),
    (Queue("Erlang(2, 2)", "Exp(2)", d_policy=1, setup="Exp(2)"), f"{OPENED} busy_cycle.variance waiting_time.cdf(2)"),
    (Queue("Exp(1)", "Erlang(2, 4)", d_policy=2), f"{OPENED} workload.variance number_served.given_opening(4).mean"),
    (Queue("Exp(1)", "Deterministic(1/2)", d_policy=1), f"{OPENED} workload.mean busy_period.variance"),
    (
        Queue("Exp(1)", "Gamma(1/2, rate=1)", n_policy=3, setup="Uniform(0, 1)"),
        f"{OPENED} number_in_system.pmf(2) workload.given_busy.mean",
    ),
    (
        Queue("Erlang(2, 2)", "Erlang(3, 7)", n_policy=3),
        f"{OPENED} waiting_time.cdf(1) workload.mean idle_period.variance",
    ),
    (Queue("Erlang(2, 2)", "Erlang(2, 4)", d_policy=1), f"{OPENED} opening_count.pmf(2)"),
]


@pytest.mark.parametrize(("queue", "more"), CASES, ids=[repr(queue) for queue, _ in CASES])
def test_theory_and_simulation_agree(queue, more):
    for found in symq.simulate(queue, f"{COMMON} {more}".split(), seed=1, cycles=60_000):
        margin = (found.high - found.low) / 2
        assert abs(found.estimate - found.exact) <= 2.1 * margin + 1e-9, found
        assert margin <= 0.15 * abs(found.exact) + 0.03, found


def test_the_intervals_cover_as_often_as_they_say():
    queue = Queue("Exp(1)", "Exp(3)")
    runs = [
        symq.simulate(queue, ["waiting_time.mean", "sojourn_time.quantile(1/2)"], seed=seed, cycles=3000)
        for seed in range(150)
    ]
    for estimates in zip(*runs, strict=True):
        assert 0.88 <= sum(estimate.covers_exact for estimate in estimates) / len(runs) < 1


def test_a_seed_fixes_the_result_and_no_theory_is_needed():
    queue = Queue("Uniform(1, 3)", "Weibull(2, scale=b)")
    first, again, other = (
        symq.simulate(queue, "waiting_time.sf(t)", at={"b": 1, "t": 0}, seed=s, cycles=5000) for s in (1, 1, 2)
    )
    assert first == again != other and first[0].exact is None


@pytest.mark.parametrize(
    ("laws", "quantity", "message"),
    [
        (("Exp(2)", "Exp(1)"), "waiting_time.mean", "unstable"),
        (("Exp(1)", "Exp(mu)"), "waiting_time.mean", "values for mu"),
        (("Exp(1)", "General(B)"), "waiting_time.mean", "concrete law"),
        (("Exp(1)", "Exp(2)"), "eta", "cannot estimate"),
        (("Exp(1)", "Exp(2)"), "waiting_time.men", "did you mean mean"),
    ],
)
def test_refusals(laws, quantity, message):
    with pytest.raises(symq.InputError, match=message):
        symq.simulate(Queue(*laws), quantity)


def test_the_customer_who_starts_the_server_finds_those_with_no_work():
    queue = symq.Queue("Exp(1)", "Mixture([1/2, 1/2], [Deterministic(0), Exp(1)])", n_policy=3)
    (found,) = symq.simulate(queue, "number_at_arrival.pmf(1)", seed=1, cycles=20_000)
    assert abs(found.estimate - found.exact) < found.high - found.low
