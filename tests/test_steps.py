import runpy
from pathlib import Path

import pytest

import symq
from symq import Queue
from symq.printers.text import plain_text

PRINTED = runpy.run_path(str(Path(__file__).with_name("printed.py")))
mp, Page = PRINTED["mp"], PRINTED["Page"]
CASES = [
    (("Erlang(2, theta)", "Exp(mu)"), {}, "busy_period.moment(3)"),
    (("Erlang(2, 3)", "Exp(4)"), {}, "idle_period.pdf(t)"),
    (("Erlang(2, eta)", "Exp(s)"), {}, "waiting_time.mean"),
    (("Deterministic(d)", "Exp(mu)"), {}, "busy_period.variance"),
    (("General(G)", "Exp(mu)"), {}, "number_served.variance"),
    (("Hyperexponential([1/4, 3/4], [1, 3])", "Exp(4)"), {}, "K(s, a, b)"),
    (("Exp(lambda)", "Moments(a1, a2, a3)"), {}, "joint(residual_busy_period, workload).covariance"),
    (("Exp(1)", "Erlang(3, 5)"), {}, "waiting_time.cdf(t)"),
    (("Exp(lambda)", "Exp(mu)"), {}, "2*sojourn_time.mean + service.mean"),
    (("Erlang(2, 3)", "Erlang(2, 5)"), {}, "number_in_system.mean"),
    (("Erlang(2, 2)", "Erlang(3, 7)"), {}, "busy_period.mean"),
    (("Exp(lambda)", "Erlang(2, nu)"), {"d_policy": "D"}, "sojourn_time.mean"),
    (("Exp(lambda)", "General(B)"), {"n_policy": "N", "setup": "Exp(nu)"}, "waiting_time.variance"),
    (("Erlang(2, 3)", "Exp(4)"), {"setup": "Erlang(2, 1)"}, "sojourn_time.cdf(t)"),
    (("Erlang(2, 3)", "Exp(4)"), {"first_service": "Exp(1)"}, "waiting_time.mean - plain.waiting_time.mean"),
]


@pytest.mark.parametrize(("laws", "opening", "quantity"), CASES)
def test_each_step_is_an_equality_that_holds(laws, opening, quantity):
    formula = Queue(*laws, **opening).derive(quantity)
    for step in formula.steps:
        assert symq.verify(*step.sides).verdict == "proved", step


def test_the_printed_steps_lead_to_the_printed_result():
    """Each line is read from the page, by mpmath, with the law's transform written out here."""
    steps = Queue("Erlang(2, 3)", "Exp(4)").busy_period.moment(3).steps
    lines = dict(step.equation.replace("^*", "").split(" = ", 1) for step in steps[:-1])
    given = {"G": lambda s: (3 / (3 + s)) ** 2, "eta": mp.findroot(lambda x: 4 - x - 36 / (3 + x) ** 2, 3.3)}
    general = next(step for step in steps if step.equation.startswith("busy_period.moment(3)"))
    page = Page([str(definition) for definition in general.where], given)
    for left in ("eta", "G'(eta)", "G''(eta)"):
        assert mp.almosteq(page.value(left), page.value(lines[left]), 1e-25), left
    result = steps[-1].equation.partition(" = ")[2]
    assert mp.almosteq(page.value(lines["busy_period.moment(3)"]), page.value(result), 1e-25)


def test_a_misprinted_step_is_refuted(monkeypatch):
    step = Queue("M/M/1").sojourn_time.mean.steps[-1]
    monkeypatch.setattr("symq.steps.writer.plain_text", lambda expr: plain_text(expr).replace(" - ", " + "))
    assert symq.verify(*step.sides).verdict == "refuted"


def test_the_steps_tell_the_whole_story_in_order():
    equations = [step.equation for step in Queue("Erlang(2, 3)", "Exp(4)").busy_period.moment(2).steps]
    story = ["arrival.lst(s) = 9/(s + 3)^2", "eta*(eta - 3)*(eta + 5) = 0", "eta = 3", "G^*'(eta) = -1/12"]
    assert [equation for equation in equations if equation in story] == story
    assert equations[-1] == "busy_period.moment(2) = 1/3"


def test_steps_compile_in_a_narrow_column(pdflatex):
    from symq.render.reasoning.derivations import steps_latex

    texts = (steps_latex(Queue(*laws, **opening).derive(text).steps, {}, "two-column") for laws, opening, text in CASES)
    assert pdflatex("\n\n".join(texts), width=229).exists()
