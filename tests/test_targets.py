"""`solve`, against recursions and formulas that share nothing with symq."""

import json
from fractions import Fraction
from itertools import count
from math import exp

import numpy as np
import pytest

import symq
from symq import Queue
from symq.cli import main


def erlang_b(load):
    blocking = 1
    for servers in count(1):
        yield servers, (blocking := load * blocking / (servers + load * blocking))


def erlang_c(load):
    return ((c, c * b / (c - load + load * b)) for c, b in erlang_b(load) if c > load)


@pytest.mark.parametrize("load", [1, 10, 25, 10_000])
def test_the_fewest_servers(load):
    at = {"lambda": load, "mu": 1}
    lost = symq.solve("blocking_probability <= 0.003", Queue("M/M/c/c"), "c", at=at)
    assert lost.least == next(c for c, b in erlang_b(float(load)) if b <= 0.003)
    late = symq.solve("waiting_time.cdf(1/9) >= 0.8", Queue("M/M/c"), "c", at=at)
    assert late.least == next(c for c, p in erlang_c(float(load)) if p * exp((load - c) / 9) <= 0.2)
    assert lost.is_complete and late.is_complete and late.spans[0].high is None


@pytest.mark.parametrize(("sign", "text"), [("<=", "c >= 2"), ("<", "c >= 3"), ("=", "c = 2"), (">", "c = 1")])
def test_a_tie_is_decided_exactly(sign, text):
    found = symq.solve(f"blocking_probability {sign} 1/5", Queue("M/M/c/c"), "c", at={"lambda": 1, "mu": 1})
    assert repr(found).splitlines()[0] == text


def test_room_at_a_load_of_1_and_above():
    room = Queue("M/M/1/K")
    assert symq.solve("blocking_probability < 0.01", room, "K", at={"lambda": 1, "mu": 1}).least == 100
    none = symq.solve("blocking_probability < 0.01", room, "K", at={"lambda": 2, "mu": 1})
    assert not none and none.is_complete


def test_a_search_claims_no_more_than_it_saw():
    costs = {c: c + 5 * p * Fraction(10, c - 10) for (c, p), _ in zip(erlang_c(Fraction(10)), range(40), strict=False)}
    queue = Queue("Exp(10)", "Exp(1)", servers="c")
    found = symq.solve("c + 5*number_in_queue.mean < 20", queue, "c")
    meeting = [c for c, cost in costs.items() if cost < 20]
    assert [span[:2] for span in found.spans] == [(meeting[0], meeting[-1])] and not found.is_complete
    assert "where the search stopped" in repr(symq.solve("2*waiting_time.mean < 1", queue, "c"))
    assert symq.solve("c + 5*number_in_queue.mean < 20", queue, "c", between=(1, 30)).is_complete


@pytest.mark.parametrize(
    ("model", "quantity", "name", "point"),
    [
        ("M/M/1", "sojourn_time.mean", "mu", {"lambda": 2}),
        ("M/M/1", "sojourn_time.mean", "lambda", {"mu": 9}),
        ("M/M/1", "waiting_time.mean", "mu", {"lambda": 2}),
        ("M/M/1", "waiting_time.sf(t)", "mu", {"lambda": 2, "t": 3}),
        ("M/M/1", "waiting_time.sf(t)", "t", {"lambda": 2, "mu": 3}),
        ("M/M/1", "number_in_system.sf(n)", "mu", {"lambda": 2, "n": 4}),
        ("E2/M/1", "sojourn_time.mean", "mu", {"lambda": 2}),
        ("D/M/1", "sigma", "mu", {"lambda": 2}),
    ],
)
def test_a_closed_form_meets_the_target_and_has_the_right_side(model, quantity, name, point):
    queue = Queue(model)
    found = symq.solve(f"{quantity} <= T", queue, name)
    edge = Fraction(str(found.closed_form.subs(point | {"T": "1/5"}).evalf(30)))
    inward = 1 if found.spans[0].low == found.closed_form else -1
    inside, outside = (
        queue.derive(quantity).subs(point | {name: edge + d * Fraction(1, 10**12)}) for d in (inward, -inward)
    )
    assert found.is_complete and inside.evalf(30) < Fraction(1, 5) < outside.evalf(30)


def test_every_solution_of_a_rational_condition():
    queue = Queue("Exp(1)", "Exp(mu)")
    assert repr(symq.solve("mu + 4*number_in_system.mean > 6", queue, "mu")).startswith("1 < mu < 2\nor mu > 5\n")
    assert symq.solve("mu + 4*number_in_system.mean = 5", queue, "mu").points == (3,)
    assert repr(symq.solve("1/4 < load <= 1/2", queue, "mu")).startswith("2 <= mu < 4\n")
    assert not symq.solve("mu + 4*number_in_system.mean = 4", queue, "mu")


def test_a_value_that_has_no_closed_form():
    found = symq.solve("blocking_probability = 0.01", Queue("Exp(lambda)", "Exp(1)", servers=30, capacity=30), "lambda")
    (load,) = found.points
    assert dict(pair for pair, _ in zip(erlang_b(float(load)), range(30), strict=False))[30] == pytest.approx(
        0.01, 1e-13
    )


def test_a_jump_is_no_solution():
    queue = Queue("Exp(1)", "Deterministic(1/2)")
    assert not symq.solve("service.cdf(t) = 1/2", queue, "t")
    assert symq.solve("service.cdf(t) >= 1/2", queue, "t").least == Fraction(1, 2)


@pytest.mark.parametrize(
    ("condition", "name", "message"),
    [
        ("waiting_time.mean", "c", "expected a comparison"),
        ("waiting_time.mean < 1", "c", "give values for lambda, mu"),
        ("waiting_time.mean < 1", "k", "no parameter k"),
        ("service.mean < 1", "c", "does not depend on c"),
    ],
)
def test_refusals(condition, name, message):
    with pytest.raises(symq.InputError, match=message):
        symq.solve(condition, Queue("M/M/c"), name)


def test_the_command_line(capsys):
    model = ["--arrival", "Exp(6)", "--service", "Exp(mu)", "--for", "mu"]
    assert main(["solve", "number_in_system.sf(3) = 0.05", *model, "--digits", "30", "--format", "json"]) == 0
    (solution,) = json.loads(capsys.readouterr().out)["solutions"]
    assert abs((6 / Fraction(solution["low"]["value"])) ** 4 * 20 - 1) < 1e-28
    assert main(["solve", "waiting_time.mean < 0", *model]) == 0
    assert "no value of mu meets" in capsys.readouterr().out
    staffing = ["--arrival", "Exp(10)", "--service", "Exp(1)", "--servers", "c", "--for", "c"]
    assert main(["solve", "c + 5*number_in_queue.mean < 16", *staffing]) == 3


def test_staffing_with_regular_arrivals():
    found = symq.solve("waiting_time.mean <= 0.1", Queue("D/M/c"), "c", at={"lambda": 20, "mu": 1})
    (_, before), (_, after) = found.checks
    assert found.least == 23 and float(after) < 0.1 < float(before)


def test_the_end_of_a_search_is_no_lone_solution():
    found = symq.solve("blocking_probability <= 0.01", Queue("M/D/1/K"), "K", at={"lambda": 0.98, "mu": 1})
    assert repr(found).startswith("K >= 28") and not found.points


def test_no_closed_form_is_shown_where_it_fails():
    found = symq.solve("waiting_time.cdf(t) >= 0.5", Queue("M/M/3"), "t", at={"lambda": 2, "mu": 1})
    assert found.least == 0 and found.closed_form is None


def test_a_target_on_a_quantile_that_is_infinite_under_overload():
    queue = Queue("Exp(1)", "Exp(mu)")
    (span,) = symq.solve("busy_period.quantile(0.9) <= 3", queue, "mu").spans
    density = queue.busy_period.pdf("t").subs(mu=span.low.evalf(8)).to_function()
    times = np.linspace(0, 3, 3001)
    assert span.high is None
    assert float(np.sum(density(t=(times[1:] + times[:-1]) / 2))) / 1000 == pytest.approx(0.9, abs=1e-5)
    with pytest.raises(symq.AccuracyError, match="give a range"):
        symq.solve("busy_period.quantile(0.9) >= 3", queue, "mu")
