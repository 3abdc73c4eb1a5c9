import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import symq
from symq import Queue

E2 = Queue("Erlang(2, theta)", "Exp(mu)")
E3 = Queue("Erlang(3, theta)", "Exp(mu)")
MG1 = Queue("Exp(lambda)", "Moments(a1, a2, a3)")
GM1 = Queue("General(G)", "Exp(mu)")
DM1 = Queue("Deterministic(d)", "Exp(mu)")
TRUE = [
    (E2, "eta", "(mu - 2*theta + sqrt(mu^2 + 4*mu*theta))/2"),
    (E3, "sigma", "(theta/(theta + eta))^3"),
    (E3, "busy_period.moment(2)", "2/(eta^2*(1 - 3*mu*sigma/(theta + eta)))"),
    (DM1, "sigma", "exp(-d*mu*(1 - sigma))"),
    (GM1, "busy_period.moment(2)", "2/(eta^2*(1 + mu*G_1(eta)))"),
    (MG1, "workload.mean", "lambda*a2/(2*(1 - rho))"),
    (E2, "sum(n*number_in_system.pmf(n), n, 0, oo)", "rho/(1 - sigma)"),
    (E2, "integral(waiting_time.sf(t), t, 0, oo)", "sigma/eta"),
]
CHANGES = [
    "({}) + {}",
    "({})*(1 + {})",
    "({}) + {}*rho^3",
    "({})*exp({}*rho)",
    "({}) + {}*max(0, rho - 0.999)",
    "({}) + {}*(rho - 1/2)*(rho - 1/4)",
]


@pytest.mark.parametrize(("queue", "left", "right"), TRUE)
def test_true_claims_are_proved(queue, left, right):
    assert symq.verify(f"{left} = {right}", queue).verdict == "proved"


@settings(max_examples=max(settings().max_examples, 60))
@given(st.sampled_from(TRUE), st.sampled_from(CHANGES), st.integers(-9, 9).filter(bool), st.integers(0, 120))
def test_perturbed_claims_are_never_proved(claim, change, size, smallness):
    queue, left, right = claim
    assert symq.verify(f"{left} = {change.format(right, f'({size}e-{smallness})')}", queue).verdict != "proved"


@pytest.mark.parametrize(
    "claim",
    [
        "eta = (mu - 2*theta - sqrt(mu^2 + 4*mu*theta))/2",
        "sojourn_time.mean = 1/eta + 1e-80",
        "sqrt((theta - mu)^2) = mu - theta",
        "waiting_time.mean = min(sigma/eta, 1000/mu)",
    ],
)
def test_a_counterexample_is_stable_and_real(claim):
    verdict = symq.verify(claim, E2)
    assert verdict.verdict == "refuted" and verdict.counterexample.left != verdict.counterexample.right
    point = verdict.counterexample.point
    assert point["theta"] < 2 * point["mu"]
    left, right = (E2.derive(side).subs(point).evalf(120) for side in claim.split("="))
    assert left != right


def test_an_unspecified_law_gets_a_concrete_counterexample():
    verdict = symq.verify("sigma = rho", GM1)
    law = verdict.counterexample.laws["arrival"]
    assert law.scv != 1 and verdict.derived.label == "sigma"


def test_agreement_is_not_a_proof():
    verdict = symq.verify("erf(mu) + erfc(mu) = 1", E2)
    assert verdict.verdict == "undecided" and "agree" in verdict.method and not verdict


def test_assumptions_narrow_the_region():
    claim = "number_in_system.pmf(n) = rho*(1 - sigma)*sigma^(n - 1)"
    assert symq.verify(claim, E2).counterexample.point["n"] == 0
    assert symq.verify(claim, E2, assume="n >= 1")
    with pytest.raises(symq.InputError, match="cannot hold"):
        symq.verify("mu = 1", E2, assume="mu < 0")


def test_claims_across_two_queues():
    assert symq.verify(E3.eta, Queue("Hypoexponential([theta, theta, theta])", "Exp(mu)").eta)
    assert symq.verify(E3.eta, E2.eta).verdict == "refuted"


@pytest.mark.parametrize(
    "queue",
    [
        E2,
        MG1,
        GM1,
        DM1,
        Queue("Exp(1)", "Erlang(3, 5)"),
        Queue("Exp(1/2)", "Deterministic(1)"),
        Queue("Hyperexponential([1/4, 3/4], [1, 3])", "Exp(4)"),
        Queue("Erlang(2, 3)", "Erlang(2, 5)"),
        Queue("Erlang(2, 2)", "Erlang(3, 7)"),
        Queue("Erlang(2, 3)", "Exp(4)", setup="Erlang(2, 1)"),
        Queue("Erlang(2, 3)", "Erlang(2, 5)", n_policy=2),
        Queue("Exp(lambda)", "Exp(mu)", d_policy="D"),
    ],
    ids=repr,
)
def test_self_checks(queue):
    verdicts = symq.verify(queue)
    assert len(verdicts) >= 2
    assert [verdict for verdict in verdicts if not verdict] == []


def test_self_checks_catch_a_wrong_theory(monkeypatch):
    from symq.theory.plain.mg1 import MG1 as Theory

    monkeypatch.setattr(Theory, "H", lambda self, s: self.lam / (self.lam + s))
    assert "refuted" in {verdict.verdict for verdict in symq.verify(MG1)}


@pytest.mark.parametrize("left", [r"\mathrm{E}[W]", "E(W)", "W_q", r"\operatorname{Var}(W)", "P(W > t)"])
def test_a_letter_for_a_quantity_is_refused_and_not_refuted(left):
    with pytest.raises(symq.InputError, match="name the quantity"):
        symq.verify(f"{left} = rho/(mu - lambda)", symq.Queue("Exp(lambda)", "Exp(mu)"))


def test_a_wrong_sign_beside_an_unspecified_transform_is_refuted():
    claim = r"waiting_time.lst(s) = \frac{(1-\rho)s}{s-\lambda-\lambda B^*(s)}"
    assert set(symq.verify(claim, symq.Queue("Exp(lambda)", "General(B)")).counterexample.laws) == {"service"}
