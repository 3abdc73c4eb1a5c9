"""What is shown beside a result: a tally, a shortened side, a source and the range of a plot."""

from math import exp

import pytest

import symq
from symq import Queue
from symq.render.documents.plot import distribution_curve
from symq.render.reasoning.verdicts import verdicts_text


def test_only_several_claims_have_a_tally():
    verdict = symq.verify(Queue("M/M/1").sojourn_time.mean, "1/(mu - lambda)")
    assert "as expected" not in verdicts_text([verdict])
    assert verdicts_text([verdict] * 2).endswith("\n2 claims: 2 proved; all as expected")


def test_a_long_side_is_cut_to_70_letters(run, tmp_path):
    side = " + ".join(["y"] * 30)
    (tmp_path / "a.tex").write_text(f"$x = {side}$")
    assert f"x = {side[:67]}..." in run("check", tmp_path / "a.tex")[1]


@pytest.mark.parametrize(("discipline", "source"), [("priority", "Cobham"), ("srpt", "Schrage and Miller")])
def test_the_steps_name_the_result_that_they_use(discipline, source, run):
    laws = "--arrival", "Exp(1/2)", "--service", "Deterministic(1)"
    if discipline == "priority":
        laws = "--arrival", "[Exp(1), Exp(1)]", "--service", "[Exp(4), Exp(5)]"
    assert source in run("derive", "waiting_time.mean", *laws, "--discipline", discipline, "--steps")[1]


@pytest.mark.parametrize("rate", [0.001, 1, 1000])
def test_the_range_of_a_plot_follows_the_time_scale(rate):
    sojourn = Queue("M/M/1").sojourn_time
    _, (_, low, high, _) = distribution_curve(sojourn, "sf", {"lambda": rate, "mu": 2 * rate})
    assert low == 0 and 1e-4 < exp(-rate * float(high)) < 0.05
