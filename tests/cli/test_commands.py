import json

import pytest
import sympy as sp

E2 = ("--arrival", "Erlang(2, theta)", "--service", "Exp(mu)")
AT = ("--at", "theta=3", "--at", "mu=4")
MM1 = ("--arrival", "Exp(1)", "--service", "Exp(2)")


def test_json(run):
    status, out, _ = run("derive", "busy_period.mean", *E2, *AT, "--format", "json")
    (result,) = json.loads(out)["results"]
    equation = sp.parse_expr(result["where"][0].pop("equation"))
    assert (
        status == 0 and sp.expand(equation - sp.parse_expr("eta**2 + (2*theta - mu)*eta + theta**2 - 2*mu*theta")) == 0
    )
    assert result == {
        "quantity": "busy_period.mean",
        "symbols": ["eta", "mu", "theta"],
        "functions": [],
        "expression": "1/eta",
        "where": [{"symbol": "eta", "selection": "0 < eta < mu", "latex": r"\eta", "value": "3.0"}],
        "conditions": ["theta < 2*mu"],
        "latex": r"\frac{1}{\eta}",
        "value": "0.333333333333333",
    }


def test_a_numerical_result_says_so(run):
    assert "(numerical)" in run("derive", "busy_period.cdf(1)", *MM1)[1]
    assert (
        json.loads(run("derive", "busy_period.cdf(1)", *MM1, "--format", "json")[1])["results"][0]["expression"] is None
    )


def test_steps_in_each_format(run):
    assert "1. The transform" in run("derive", "eta", *E2, "--steps")[1]
    assert r"\xi = \mu" in run("derive", "eta", *E2, "--steps", "--rename", r"eta=\xi")[1]
    steps = json.loads(run("derive", "eta", *E2, "--steps", "--format", "json")[1])["results"][0]["steps"]
    assert "Adan, Boxma and Perry, (4)" in [step["source"] for step in steps]


def test_a_table_over_a_parameter(run):
    status, out, error = run(
        "derive", "sojourn_time.mean", "-load", "--arrival", "Exp(1)", "--service", "Exp(mu)", "--over", "mu=1:3:3"
    )
    assert (status, out) == (
        0,
        "mu,sojourn_time.mean,(-load)\n1.0,nan,-1.0\n2.0,1.0,-0.5\n3.0,0.5,-0.333333333333333\n",
    )
    assert "1 of 3 points" in error


@pytest.mark.parametrize(
    ("claims", "expected"),
    [
        (["rho = 1/2"], 0),
        (["rho = 1/3"], 1),
        (["erf(rho) + erfc(rho) = 1"], 3),
        (["erf(rho) + erfc(rho) = 1", "rho = 1"], 1),
        (["rho = "], 2),
        ([], 0),
    ],
)
def test_the_status_of_verify(claims, expected, run):
    assert run("verify", *claims, *MM1)[0] == expected


def test_simulate_optimize_and_list(run):
    (found,) = json.loads(run("simulate", "waiting_time.mean", *MM1, "--cycles", 5000, "--format", "json")[1])[
        "results"
    ]
    assert found["exact"] == 0.5 and found["low"] < found["estimate"] < found["high"]
    cost = ("number_in_system.mean + 12/busy_cycle.mean", *MM1, "--n-policy", "N", "--over", "N")
    assert [point["expression"] for point in json.loads(run("optimize", *cost, "--format", "json")[1])["optimum"]] == [
        "3",
        "4",
    ]
    assert "Erlang(k, rate)" in run("list", "laws")[1]
    listed = run("list", "quantities", *E2)[1]
    assert "K(s, a1, a2)" in listed and "transient_lst" not in listed


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (("derive", "--arrival", "Exp(3)", "--service", "Exp(2)"), "unstable: its load is 3/2"),
        (("derive", "busy_perod.mean", *E2), "did you mean busy_period"),
        (("derive", "eta", *E2, "--at", "tehta=1"), "did you mean theta"),
        (("derive", "eta", *E2, "--at", "theta=9", "--at", "mu=1"), "unstable"),
        (("derive", "eta", *E2, "--digits", "0"), "digits"),
        (("derive", "eta", "--arrival", "Exp(1)"), "no service law"),
        (("derive", "eta", *E2, "--fromat", "json"), "did you mean --format"),
        (("derive", *MM1, "--d-policy", "-1"), "0 or positive"),
        (("derive", *MM1, "--n-policy", "2.5"), "whole number"),
        (("derive", *MM1, "--n-policy", "2", "--d-policy", "1"), "at most one"),
        (("derive", "busy_period.moment(10^6)", *MM1), "limit"),
        (("derive", "eta", *E2, "--over", "mu=2:3:4"), "values for theta"),
        (("derive", "busy_period.cdf(1)", *MM1, "--format", "python"), "no closed form"),
        (("derive", *MM1, "-o", "no/such/folder/file"), "cannot write"),
        (("report", *MM1, "-o", "report.docx"), r".tex, .pdf"),
        (("plot", "waiting_time.mean", *E2, "-o", "plot.png"), "--over"),
        (("plot", "waiting_time", *E2, "-o", "plot.png"), "values for"),
        (("verify", "missing.toml"), "cannot read"),
        (("derve",), "did you mean derive"),
    ],
)
def test_bad_input_exits_2_with_one_message(words, message, run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    status, out, error = run(*words)
    assert (status, out, error.count("symq:")) == (2, "", 1) and message in error, error
    assert not list(tmp_path.iterdir())


def test_a_long_formula_with_an_integral_is_printed(run):
    """Asked whether it is infinite, SymPy would try the integral."""
    status, out, _ = run("derive", "waiting_time.variance", *MM1, "--single-vacation", "Lognormal(mean=1/2, scv=2)")
    assert status == 0
    assert "≈" in out
