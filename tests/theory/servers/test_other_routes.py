"""Laws that are no phase types, sizes that no matrix holds, and the birth–death mechanism by itself."""

import pickle
from pathlib import Path

import mpmath
import numpy as np
import pytest

import symq
from symq import Queue
from symq.algebra.core.ratio import ONE, ratio
from symq.algebra.deciding.region import within
from symq.theory.birth_death import Piece, birth_death, n

MEANS = ["number_in_system.mean", "number_in_system.variance", "sojourn_time.mean", "throughput"]


@pytest.mark.parametrize(
    ("arrival", "service", "options", "more"),
    [
        (
            "Uniform(1, 3)",
            "Pareto(3, minimum=1)",
            {"servers": 2, "capacity": 2, "population": 5},
            "blocking_probability",
        ),
        ("Deterministic(3)", "Exp(1)", {"servers": 2, "population": 7, "patience": "Exp(1)"}, "waiting_time.sf(1/4)"),
        ("Uniform(0, 1)", "Exp(1)", {"servers": "oo"}, "number_at_arrival.variance"),
        ("Uniform(0, 1)", "Exp(1)", {"servers": 2, "capacity": 18}, "sojourn_time.sf(4)"),
        ("Exp(1)", "Deterministic(1)", {"capacity": 4}, "waiting_time.sf(3/2)"),
        ("Exp(2)", "Exp(1)", {"servers": 2, "capacity": 5, "discipline": "lcfs"}, "wait_probability"),
    ],
)
def test_against_simulation(arrival, service, options, more):
    queue, texts = Queue(arrival, service, **options), [*MEANS, more]
    for text, estimate in zip(texts, symq.simulate(queue, texts, seed=1, cycles=20_000), strict=True):
        assert abs(float(queue.derive(text)) - estimate.estimate) <= estimate.high - estimate.low, text


def by_logarithms(lam, servers, top, theta=0.0):
    states = np.arange(1, top + 1)
    leaving = np.minimum(states, servers) + theta * np.maximum(states - servers, 0)
    logs = np.append(0, np.cumsum(np.log(np.longdouble(lam) / leaving)))
    weights = np.exp(logs - logs.max())
    return weights / weights.sum()


@pytest.mark.parametrize(("lam", "patience"), [(9_990, None), (10_000, None), (10_100, "Exp(1/2)")])
def test_ten_thousand_servers_and_room_for_a_million(lam, patience):
    queue = Queue(f"Exp({lam})", "Exp(1)", servers=10_000, capacity=1_000_000, patience=patience)
    chances = by_logarithms(lam, 10_000, 1_000_000, 0.5 if patience else 0)
    mean = queue.number_in_system.mean
    assert float(mean) == pytest.approx(float(chances @ np.arange(len(chances))), rel=1e-9)
    assert float(queue.number_in_system.sf(10_200)) == pytest.approx(float(chances[10_201:].sum()), rel=1e-9)
    assert len(repr(mean)) < 800 and pickle.loads(pickle.dumps(mean)).evalf() == mean.evalf()


def test_erlang_c_to_forty_digits_by_the_recursion_for_erlang_b():
    mp = mpmath.mp.clone()
    mp.dps, lost = 60, 1
    for k in range(1, 10_101):
        lost = mp.mpf(10_000) * lost / (k + 10_000 * lost)
    chance = Queue("M/M/c").wait_probability.subs({"lambda": 10_000, "mu": 1, "c": 10_100})
    assert abs(mp.mpf(str(chance.evalf(41))) - 101 * lost / (1 + 100 * lost)) < 1e-40
    assert len(repr(chance)) < 200


def test_a_long_md1k_against_the_unbounded_queue():
    """The law at departures is that of M/D/1, cut off."""
    unbounded, bounded = Queue("Exp(9/10)", "Deterministic(1)"), Queue("Exp(9/10)", "Deterministic(1)", capacity=30)
    beyond = unbounded.number_in_system.sf(29)
    assert bounded.blocking_probability.is_numerical
    assert bounded.blocking_probability.evalf(20) == (beyond / (10 - 9 * beyond)).evalf(20)


@pytest.mark.parametrize(
    ("pieces", "first"),
    [
        ([Piece(None, 3 / (n + 1), ONE)], 0),
        ([Piece(None, n + 2, 3 * n)], 0),
        ([Piece(ratio(40), 50 * ONE, n**2 + 1)], 2),
        ([Piece(ratio(30), 2 * (40 - n), n), Piece(None, 5 * ONE, n**2 / 100)], 0),
    ],
)
def test_chains_with_other_rates(pieces, first):
    weights, last = {first: 1.0}, pieces[-1].last.integer if pieces[-1].last else 300
    for k in range(first + 1, last + 1):
        step = next(x for x in pieces if x.last is None or k <= x.last.integer).step
        weights[k] = weights[k - 1] * float(step.substitute({n.expr: ratio(k)}).number)
    with within([]):
        law = birth_death(pieces, ratio(first))
        found = [symq.Formula(law.expectation(function)) for function in (n**2, 1 / (n + 1))]
    expected = [sum(f(k) * w for k, w in weights.items()) for f in (lambda k: k * k, lambda k: 1 / (k + 1))]
    assert list(map(float, found)) == pytest.approx([x / sum(weights.values()) for x in expected])


@pytest.mark.parametrize(
    ("model", "quantity", "says"),
    [
        (("M/G/2",), "waiting_time.mean", "simulate"),
        (("Exp(2)", "Exp(1)", {"servers": 2}), "waiting_time.mean", "unstable"),
        (("Exp(1)", "Deterministic(1)", {"capacity": 1_000_000}), "throughput", "the limit is 2,000"),
        (("Deterministic(1)", "Exp(1)", {"servers": 100_000}), "wait_probability", "the limit is 20,000"),
        (("G/M/oo",), "number_in_system.pmf(2)", "only the moments"),
        (("M/M/2/5-LCFS",), "waiting_time.variance", "only the mean"),
    ],
)
def test_refusals(model, quantity, says):
    with pytest.raises(symq.InputError, match=says):
        Queue(*model[:2], **dict(*model[2:])).derive(quantity)


@pytest.mark.parametrize("kendall", ["M/M/c", "M/G/c/c", "M/M/1/K", "G/M/2", "M/G/1/3", "G/M/oo"])
def test_self_checks(kendall, run):
    status, out, _ = run("verify", kendall)
    assert status == 0 and out.count("proved") >= 2, out


def test_each_step_holds():
    steps = Queue("M/M/2/4").sojourn_time.mean.steps
    assert len(steps) > 8 and {symq.verify(*step.sides).verdict for step in steps} == {"proved"}


def test_the_claim_file(run):
    status, out, _ = run("verify", Path(__file__).parents[3] / "derivations" / "servers.toml")
    assert status == 0 and out.endswith("all as expected\n"), out
