"""Options and Kendall's notation. No option may be ignored: each changes the answer, or is refused by name."""

import inspect
from itertools import combinations

import pytest

import symq
from symq import Queue
from symq.description.options import DISCIPLINES, FEATURES, OPTIONS
from symq.theory import theories

SAMPLES = {
    "servers": {"servers": 2},
    "infinite servers": {"servers": "oo"},
    "capacity": {"capacity": 3},
    "population": {"population": 4},
    "patience": {"patience": "Exp(2)"},
    "batch": {"batch": 2},
    "vacation": {"vacation": "Exp(3)"},
    "single_vacation": {"single_vacation": "Exp(3)"},
    "setup": {"setup": "Exp(2)"},
    "first_service": {"first_service": "Exp(2)"},
    "n_policy": {"n_policy": 2},
    "d_policy": {"d_policy": "1/2"},
    "classes": {"arrival": "[Exp(1/5), Exp(1/10)]", "service": "[Exp(1), Exp(2)]"},
    **{name: {"discipline": name} for name in DISCIPLINES if name != "fcfs"},
}
ASKED = ["sojourn_time.mean", "sojourn_time.moment(2)", "number_in_system.pmf(1)", "wait_probability", "utilization"]


def queue_with(*features):
    options = {"arrival": "Exp(3/10)", "service": "Exp(1)"}
    for feature in {*features, *["classes"] * any("priority" in feature for feature in features)}:
        options |= SAMPLES[feature]
    return Queue(**options)


def pairs_with(first):
    for one, other in combinations(SAMPLES, 2):
        if one == first and not SAMPLES[one].keys() & SAMPLES[other].keys():
            yield other


def test_every_feature_has_a_sample():
    assert SAMPLES.keys() == FEATURES
    assert all(name in queue_with(name)._model.features for name in SAMPLES)


@pytest.mark.parametrize("first", [name for name in SAMPLES if list(pairs_with(name))])
def test_every_pair_of_options_is_refused_by_name_or_agrees_with_simulation(first):
    for second in pairs_with(first):
        try:
            queue = queue_with(first, second)
        except symq.InputError as refusal:
            assert "at most one of" in str(refusal) or "at least the number of servers" in str(refusal)
            continue
        answered = []
        for text in ASKED:
            try:
                queue.derive(text)
                answered += [text] * (text != "utilization" or bool(answered))
            except symq.NotAvailableError as refusal:
                words = [key for name in (first, second) for key in (name, *SAMPLES[name])]
                assert any(word in str(refusal) for word in words), (first, second, text, refusal)
        try:
            estimates = symq.simulate(queue, answered, seed=3, cycles=20_000) if answered else []
        except symq.NotAvailableError as refusal:
            assert "no rule by which to simulate" in str(refusal)
            continue
        for found in estimates:
            assert abs(found.estimate - found.exact) <= 1.3 * (found.high - found.low) + 1e-9, (first, second, found)


def test_a_theory_understands_nothing_that_it_does_not_name():
    class Careless(symq.theory.Theory):
        pass

    assert Careless not in theories() and Careless.covers(Queue("M/M/1")._model)
    assert not any(Careless.covers(queue_with(name)._model) for name in SAMPLES)


def test_the_signature_and_the_flags_follow_from_the_options(run):
    assert list(inspect.signature(Queue).parameters) == [*OPTIONS, "kendall"]
    described = run("derive", "--help")[1]
    assert all(f"--{key.replace('_', '-')} " in described for key in OPTIONS)


@pytest.mark.parametrize(
    ("notation", "options"),
    [
        ("m/m/1/inf/∞/FCFS", {}),
        ("M/M/c/K/N", {"servers": "c", "capacity": "K", "population": "N"}),
        ("M/M/1//5", {"population": 5}),
        ("M/M/2/FCFS/9/inf", {"servers": 2, "capacity": 9}),
        ("M/M/oo", {"servers": "oo"}),
        ("M/M/2/oo/5", {"servers": 2, "population": 5}),
        ("M/M/c+M", {"servers": "c", "patience": "Exp(theta)"}),
        ("M/M/1-PS", {"discipline": "ps"}),
        ("M/M/1/inf-LCFS-PR", {"discipline": "preemptive-lcfs"}),
        ("M^X/M/1", {"batch": "General(X)"}),
        ("Ek/D/1", {"arrival": "Erlang(k, k*lambda)", "service": "Deterministic(1/mu)"}),
        ("GI/E_3/1", {"arrival": "General(G)", "service": "Erlang(3, 3*mu)"}),
        ("H2/G/1", {"arrival": "Hyperexponential([p, 1 - p], [lambda1, lambda2])", "service": "General(B)"}),
    ],
)
def test_kendall(notation, options):
    assert Queue(notation) == Queue(**{"arrival": "Exp(lambda)", "service": "Exp(mu)"} | options)


def test_an_option_takes_the_place_of_its_letter():
    assert Queue("M/G/c/c", service="Uniform(0, 1)", servers=3) == Queue(
        "Exp(lambda)", "Uniform(0, 1)", servers=3, capacity=3
    )
    assert Queue("Poisson(2)", "Exp(3)", servers=1, capacity="oo", batch=1, discipline="FIFO") == Queue(
        "Exp(2)", "Exp(3)"
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"kendall": "M/M/1", "service": "Erlang(2, 1)"}, "says that the service law is exponential"),
        ({"kendall": "M/E3/1", "service": "Erlang(2, 1)"}, "Erlang law with that many phases"),
        ({"kendall": "M/M/2", "servers": 3}, "contradicts"),
        ({"kendall": "M/M/1-PS", "discipline": "lcfs"}, "contradicts"),
        ({"kendall": "M/M/3/2"}, "at least the number of servers"),
        ({"kendall": "M/M"}, "not Kendall's notation"),
        ({"kendall": "M/M/0"}, "servers must be positive"),
        ({"kendall": "M/M/1.5"}, "whole number"),
        ({"kendall": "M/U/1"}, "give the law too"),
        ({"kendall": "M/M/1-PSS"}, "no discipline PSS"),
        ({"kendall": "M/G/1", "service": "Poisson(2)"}, "stream of arrivals"),
        ({"kendall": "M/G/1", "batch": "Poisson(2)"}, "stream of arrivals"),
        ({"kendall": "M/G/1", "batch": "Exp(2)"}, "a batch is a whole number"),
        ({"kendall": "M/G/1", "discipline": "priority"}, "needs classes"),
        ({"arrival": "[Exp(1), Exp(2)]", "service": "[Exp(9), Exp(9), Exp(9)]"}, "one service law"),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises(symq.InputError, match=message):
        Queue(**arguments)


def test_a_refusal_points_to_the_simulator_only_if_that_has_a_rule():
    with pytest.raises(symq.NotAvailableError, match="simulate can"):
        symq.Queue("Exp(1)", "Uniform(0, 1)", servers=2).derive("waiting_time.mean")
    with pytest.raises(symq.NotAvailableError) as refusal:
        symq.Queue("Exp(1)", "Exp(4)", servers=2, setup="Exp(5)").derive("waiting_time.mean")
    assert "setup" in str(refusal.value) and "simulate" not in str(refusal.value)
