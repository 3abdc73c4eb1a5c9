import pytest

import symq
from symq import Queue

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
    assert symq.verify(formula.steps[-1].sides[1], formula)


def test_the_steps_tell_the_whole_story_in_order():
    equations = [step.equation for step in Queue("Erlang(2, 3)", "Exp(4)").busy_period.moment(2).steps]
    story = ["arrival.lst(s) = 9/(s + 3)^2", "eta*(eta - 3)*(eta + 5) = 0", "eta = 3", "G^*'(eta) = -1/12"]
    assert [equation for equation in equations if equation in story] == story
    assert equations[-1] == "busy_period.moment(2) = 1/3"


def test_steps_compile_in_a_narrow_column(pdflatex):
    from symq.render.reasoning.derivations import steps_latex

    texts = (steps_latex(Queue(*laws, **opening).derive(text).steps, {}, "two-column") for laws, opening, text in CASES)
    assert pdflatex("\n\n".join(texts), width=229).exists()
