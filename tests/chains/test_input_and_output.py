"""What a chain refuses, and how it comes out of each command."""

import json
from xml.etree import ElementTree

import pytest

from symq import Chain, InputError, NotAvailableError, report

LEVELS = "n = 0..oo"
UP, DOWN = "n -> n + 1 at lambda", "n -> n - 1 at mu"
FLAGS = ["--state", LEVELS, "--transition", UP, "--transition", DOWN, "--transition", "n -> 0 at xi"]


@pytest.mark.parametrize(
    ("states", "transitions", "cause"),
    [
        ([], [UP], "needs its states"),
        ("n = 0", UP, "write a range"),
        ("n = 3..1", UP, "backwards"),
        ("n = 0..5/2", UP, "whole numbers"),
        ([LEVELS, LEVELS], UP, "declared twice"),
        ("n = {a, 1}", UP, "either names or whole numbers"),
        (LEVELS, "n + 1 at 1", "one arrow"),
        (LEVELS, "n -> n + 1", '"at" and the rate'),
        (LEVELS, "m -> 1 at 1", "no variable m"),
        (LEVELS, "n -> 1, n -> 2 at 1", "twice"),
        (LEVELS, "n -> n + 1/2 at 1", "not whole"),
        (LEVELS, "n -> n + 1 at 1/n", "divides by zero where n = 0"),
        (LEVELS, "n -> n + 1 at -lambda", "is negative"),
        (LEVELS, [UP, "n -> n - 1 at 3 - n"], "negative where n = 4"),
        (LEVELS, "n -> n + 1 at 1 if m < 3", "compares no variable"),
        (LEVELS, "n -> n + 1 at __import__('os').getpid()", "unexpected"),
        ([LEVELS, "server = {up, down}"], UP + " if server = dwon", "did you mean down"),
        ([LEVELS, "server = {up, down}"], UP + " if sever = up", "did you mean server"),
        ([LEVELS, "server = {up, down}"], "server -> broken at 1", "no value of server"),
        ([LEVELS, "server = {up, down}"], "n -> n + 1 at 2*server", "not a number"),
    ],
)
def test_bad_text_is_refused_with_the_cause(states, transitions, cause):
    with pytest.raises(InputError, match=cause):
        Chain(states, transitions)


@pytest.mark.parametrize(
    ("states", "transitions", "cause"),
    [
        (LEVELS, [UP, "n -> 2*n at 1", "n -> 0 at 5"], "neither a bounded jump"),
        (LEVELS, ["n -> n + 2 at 1", "n -> n - 1 at n"], "do not settle"),
        (LEVELS, [UP, "n -> n - 500 at 1"], "jumps by 100"),
        ([LEVELS, "m = 0..oo"], [UP, "m -> m + 1 at 1", "n -> 0, m -> 0 at 1"], "more than one endless"),
    ],
)
def test_other_kinds_of_chain_are_refused(states, transitions, cause):
    with pytest.raises(NotAvailableError, match=cause):
        Chain(states, transitions)["n"].mean  # noqa: B018


@pytest.mark.parametrize("top", ["3", "oo"])
def test_several_closed_classes_are_refused(top):
    moves = ["j -> 1 at 1 if j = 0", "j -> 2 at 1 if j = 0", "n -> n + 1 at 1", "n -> n - 1 at 2"]
    with pytest.raises(InputError, match="several closed classes"):
        Chain([f"n = 0..{top}", "j = 0..2"], moves)["n"].mean  # noqa: B018


def test_a_transition_that_never_fires_gets_a_warning():
    with pytest.warns(UserWarning, match='"n -> 0 at 1 if n = 3" can never fire'):
        Chain(LEVELS, ["n -> n + 2 at 1", "n -> n - 2 at 2", "n -> 0 at 1 if n = 3"])


@pytest.mark.parametrize(("start", "cause"), [("n > 0", "both where n = 1 and where n = 2"), ("n = -1", "no state")])
def test_a_passage_starts_in_one_state(start, cause):
    with pytest.raises(InputError, match=cause):
        Chain(LEVELS, [UP, DOWN]).passage_time(start, "n = 0").mean  # noqa: B018


def test_the_root_comes_with_its_equation_and_rule(run):
    status, out, _ = run("derive", "n.mean", *FLAGS, "--format", "json")
    (result,) = json.loads(out)["results"]
    assert status == 0 and result["expression"] == "r1/(1 - r1)" and result["where"][0]["selection"] == "0 < r1 < 1"


def test_the_exported_function_has_the_value(run):
    status, out, _ = run("derive", "n.mean", *FLAGS, "--format", "python")
    exported = {}
    exec(out, exported)
    assert status == 0 and exported["n_mean"](lamda=1, mu=1, xi=0.5) == pytest.approx(1)


def test_solve_and_optimize(run):
    plain = [*FLAGS[:6], "--at", "lambda=1"]
    assert "mu = 3/2" in run("solve", "n.mean = 2", *plain, "--for", "mu")[1]
    assert "mu = 3" in run("optimize", "4*n.mean + mu", *plain, "--over", "mu")[1]


@pytest.fixture(scope="module")
def awkward():
    """Its names would be markup if they were not kept as text."""
    moves = [UP, DOWN + " if my_mode = on_duty", "my_mode -> off_duty at a_b", "my_mode -> on_duty at 1 if n < 99"]
    return Chain(["n = 0..2", "my_mode = {on_duty, off_duty}"], moves)


def test_a_report_draws_the_transitions_in_tikz(awkward, tmp_path, pdflatex):
    report(awkward, tmp_path / "chain.tex", "probability(my_mode = on_duty)")
    source = (tmp_path / "chain.tex").read_text("utf-8")
    assert source.count(r"\draw[->]") == 12 and source.count("ellipse") == 6
    assert pdflatex(tmp_path / "chain.tex").exists()


def test_and_in_svg(awkward, tmp_path):
    report(awkward, tmp_path / "chain.md", "probability(my_mode = on_duty)")
    labels = [node.text for node in ElementTree.parse(tmp_path / "chain-diagram.svg").findall(".//{*}text")]
    assert labels.count("λ") == 4 and "2, off_duty" in labels
