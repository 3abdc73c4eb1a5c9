import re

import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

import symq
from symq import Queue
from symq.render.reasoning.verdicts import verdict_json, verdicts_latex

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
    with pytest.raises(symq.InputError, match=r"name the quantity|did you mean waiting_time\.mean"):
        symq.verify(f"{left} = rho/(mu - lambda)", symq.Queue("Exp(lambda)", "Exp(mu)"))


def test_a_wrong_sign_beside_an_unspecified_transform_is_refuted():
    claim = r"waiting_time.lst(s) = \frac{(1-\rho)s}{s-\lambda-\lambda B^*(s)}"
    assert set(symq.verify(claim, symq.Queue("Exp(lambda)", "General(B)")).counterexample.laws) == {"service"}


@pytest.mark.parametrize("right", ["L_q + rho", r"\rho/\pi_0"])
def test_such_a_letter_is_refused_on_the_right_too(right):
    with pytest.raises(symq.InputError, match="no quantity or parameter"):
        symq.verify(f"number_in_system.mean = {right}", Queue("M/M/1"))


def test_a_refutation_says_how_it_read_the_letters():
    verdict = symq.verify("waiting_time.mean = x*rho/mu", MG1)
    assert verdict.free == ("a1", "a2", "a3", "lamda", "x")
    assert "free  a1, a2, a3, lambda of the model; also x" in repr(verdict)
    assert verdict_json(verdict)["meanings"] == {"rho": "rho = lambda*a1", "mu": "mu = 1/a1"}
    assert r"Here \texttt{rho = lambda*" in verdicts_latex([verdict], 345)
    assert "eta solves" in verdict_json(symq.verify("sigma = 1/2", E2))["meanings"]["eta"]


def test_a_proof_states_its_conditions_in_every_format():
    verdict = symq.verify("sum(x^n, n, 0, oo) = 1/(1 - x)", assume="x > 0")
    assert [bool(c.subs("x", 2)) for c in verdict.conditions] == [True, False]
    assert len(verdict_json(verdict)["conditions"]) == 2 and "with $x > 0$ and $" in verdicts_latex([verdict], 345)


MD1_VARIANCE = "waiting_time.variance = rho*{0}^2*(4 - rho)/(12*(1 - rho)^2)"


@pytest.mark.parametrize(
    ("queue", "claim", "assume"),
    [
        (Queue("M/M/1"), "number_in_system.mean = 1", "rho = 1/2"),
        (Queue("M/M/1"), "rho = 1/2", "number_in_system.mean = 1"),
        (Queue("M/M/1/K"), "number_in_system.mean + 1 = K/2 + 1", "lambda = mu"),
        (E2, "waiting_time.mean = 1/mu", "sigma = 1/2"),
        (E2, "waiting_time.moment(n) = 1", "n = 0"),
        (MG1, MD1_VARIANCE.format("a1"), "a2 = a1^2"),
        (Queue("M/G/1"), MD1_VARIANCE.format("b1"), "b2 = b1^2"),
        (Queue("M/G/1"), "service.lst(s) = exp(-s*b1)", "b2 = b1^2"),
        (Queue("M/G/1"), "max(service.moment(3), b1^3) = b3", ()),
        (Queue("Exp(lambda)", "Deterministic(d)"), "waiting_time.cdf(t) = (1 - rho)*exp(lambda*t)", "0 <= t < d"),
        (Queue("M/M/1", n_policy="N"), "busy_period.lst(s) = plain.busy_period.lst(s)^N", ()),
        (Queue("M/M/1"), "waiting_time.quantile(p) = max(0, log(rho/(1 - p))/(mu - lambda))", ()),
    ],
)
def test_claims_under_assumed_equations_and_cases(queue, claim, assume):
    assert symq.verify(claim, queue, assume=assume).verdict == "proved"


@pytest.mark.parametrize("assume", [["rho = 1/2", "rho = 1/3"], ["rho = -1"], ["b2 = b1^2/2"]])
def test_equations_that_cannot_hold(assume):
    with pytest.raises(symq.InputError):
        symq.verify("load = 1", Queue("M/G/1"), assume=assume)


@pytest.mark.parametrize(
    ("queue", "claim", "assume", "key"),
    [
        (Queue("M/G/1"), "waiting_time.lst(s) = 1", "b2 = 3*b1^2", "service"),
        (Queue("Exp(1)", "General(B)"), "waiting_time.lst(s) = 1", "rho = 1/2", "service"),
        (MG1, "waiting_time.variance = 1", "a2 = 5*a1^2", "service"),
        (Queue("M/M/1", batch="Moments(x1, x2)"), "batch.moment(2) = x1^2", "x1 = 7/3", "batch"),
        (
            Queue("[Exp(l1), Exp(l2)]", "[Exp(1), General(B)]"),
            "of_class(2).service.scv = 1",
            "b1 = 3",
            "of_class(2).service",
        ),
    ],
)
def test_a_counterexample_has_a_law_that_meets_the_assumption(queue, claim, assume, key):
    found = symq.verify(claim, queue, assume=assume).counterexample
    law = found.laws[key]
    moments = {name: x for name, x in found.point.items() if re.fullmatch(r"[abx]\d", name)}
    assert moments and all(law.moment(int(name[1])) == x for name, x in moments.items())
    left, right = assume.replace("rho", "b1").replace("^", "**").split("=")
    assert sp.sympify(f"{left} - ({right})").subs(moments) == 0
    assert key != "batch" or sum(law.pmf(n) for n in range(1, 11)) == 1


def test_a_finite_queue_is_judged_at_every_load():
    assert symq.verify("min(rho, 1) = rho", Queue("M/M/1"))
    assert symq.verify("min(rho, 1) = rho", Queue("M/M/1/K")).verdict == "refuted"
    cases = "blocking_probability = ({} if lambda = mu else (1 - rho)*rho^K/(1 - rho^(K + 1)))"
    assert symq.verify(cases.format("1/(K + 1)"), Queue("M/M/1/K"))
    point = symq.verify(cases.format("1/K"), Queue("M/M/1/K")).counterexample.point
    assert point["lamda"] == point["mu"]


def test_powers_of_one_surd_written_in_two_ways():
    moves = ["j -> 1 at theta", "j -> 0, n -> n + 1 at theta if j = 1", "n -> n - 1 at mu"]
    assert symq.verify(symq.Chain(["n = 0..oo", "j = 0..1"], moves)["n"].pmf("k"), E2.number_in_system.pmf("k"))


def test_a_class_with_priority_is_judged_wherever_it_is_stable():
    queue = Queue("[Exp(l1), Exp(l2)]", "[Exp(m1), Exp(m2)]", discipline="preemptive-priority")
    claim = "of_class(1).sojourn_time.mean = 1/(m1 - l1)"
    assert symq.verify(claim, queue).method.endswith("with l1 < m1")
    assert symq.verify(f"{claim} + max(0, rho - 1)", queue).verdict == "refuted"


def test_a_name_that_symq_prints_beside_other_results():
    verdicts = [symq.verify(f"number_in_system.pmf(0) = {x}", Queue("M/M/c")) for x in ("P0", "2*P0")]
    assert [v.verdict for v in verdicts] == ["proved", "refuted"] and "P0 = " in repr(verdicts[0])
