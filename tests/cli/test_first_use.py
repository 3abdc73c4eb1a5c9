"""The first things that a user types. Nothing is dropped or echoed in silence."""

import json

import pytest

LAWS = ("--arrival", "Exp(10)", "--service", "Exp(12)")


@pytest.mark.parametrize("model", [("M/M/1",), ("--model", "m/m/1"), ("M/G/1", "--service", "Exp(mu)")])
def test_kendall_stands_wherever_a_model_does(model, run):
    assert "1/(mu - lambda)" in run("derive", "sojourn_time.mean", *model)[1]
    assert run("verify", "sojourn_time.mean = 1/(mu - lambda)", *model)[0] == 0


def test_kendall_in_a_file_and_a_claim_with_its_own(run, tmp_path):
    (path := tmp_path / "c.toml").write_text(
        '[model]\nkendall = "M/M/1"\nn_policy = 3\n'
        '[[claim]]\nstatement = "number_in_system.mean = rho/(1 - rho) + 1"\n'
        '[[claim]]\nstatement = "waiting_time.mean = rho/(2*mu*(1 - rho))"\nmodel = { kendall = "M/D/1" }\n'
    )
    assert run("verify", path)[0] == 0


def test_a_quotient_of_parameters_is_no_notation(run):
    assert "d/(2*m)" in run("derive", "d/m/2", "--arrival", "Exp(m)", "--service", "Deterministic(d)")[1]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (("-c", "2"), "did you mean --servers"),
        (("-K=5",), "did you mean --capacity"),
        (("--server", "2"), "did you mean --servers"),
        (("--lambda", "2"), "--at lambda="),
        (("M/M/1", "M/M/2"), "give one model"),
    ],
)
def test_a_flag_that_symq_lacks(words, message, run):
    status, out, error = run("derive", "waiting_time.mean", *LAWS, *words)
    assert (status, out) == (2, "") and message in error


def test_a_repeated_law_gets_a_warning_that_points_to_classes(run):
    status, out, error = run("derive", "sojourn_time.mean", *LAWS, "--arrival", "Exp(2)")
    assert status == 0 and "1/10" in out and '--arrival "[Exp(10), Exp(2)]"' in error


def test_a_question_about_one_law_needs_no_second(run):
    assert "1/4" in run("derive", "service.scv", "--service", "Erlang(4, 2)")[1]
    assert "3/4" in run("derive", "Erlang(3, 2).variance")[1]
    assert run("verify", "service.mean = k/nu", "--service", "Erlang(k, nu)")[0] == 0
    for words in (("waiting_time.mean",), ("rho",), ()):
        status, _, error = run("derive", *words, "--service", "Erlang(4, 2)")
        assert status == 2 and "no arrival law" in error


def test_json_keeps_the_spelling_of_lambda1_that_a_program_may_rely_on(run):
    def expression(*model):
        return json.loads(run("derive", "arrival.mean", *model, "--format", "json")[1])["results"][0]["expression"]

    assert "lambda1" in expression("H2/M/1") and "lambda1" in expression(
        "--arrival", "[Exp(lambda1), Exp(1)]", *LAWS[2:]
    )
    assert expression("--arrival", "Exp(lambda1)", *LAWS[2:]) == "1/lamda1" and expression("M/M/1") == "1/lamda"


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (("M/Ek/1", "sum(number_in_system.pmf(k), k, 1, 2)"), "k is a parameter of the model"),
        (("M/M/s", "waiting_time.lst(s)"), "s is a size of this model"),
        (("M/M/1", "lambda=3"), "--at lambda=3"),
        (("M/M/c", "service_level"), "waiting_time.cdf(t)"),
        (("M/G/2", "waiting_time.mean"), "G/M/c; G/M/c/K; symq simulate"),
    ],
)
def test_one_letter_for_two_things_and_other_slips(words, message, run):
    status, _, error = run("derive", *words)
    assert status == 2 and message in error


def test_a_table_over_a_whole_parameter_steps_by_one(run):
    out = run("derive", "M/M/c/c", "blocking_probability", "--at", "lambda=1", "--at", "mu=1", "--over", "c=1:3")[1]
    assert [tuple(map(float, line.split(","))) for line in out.split()[1:]] == [(1, 0.5), (2, 0.2), (3, 0.0625)]
