"""Users' transforms, against the built-in theories and against chains solved in floating point."""

import math
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import sympy as sp

import symq
from symq import Formula, Queue, Transform

POLLACZEK = "p0*s/(s - lambda + lambda*B(s))"
VACATIONS = "C*(1 - V(lambda - lambda*z))*B(lambda - lambda*z)/(B(lambda - lambda*z) - z)"
PAIRS = "(p0*(z^2 - 1) + p1*(z^2 - z))/(z^2*(1 + lambda - lambda*z) - 1)"
BUSY = "B(s + lambda - lambda*X(s))"


def slotted(c, arrivals, **laws):
    """X′ = max(X − c, 0) + A."""
    top = " + ".join(f"p{j}*(z^{c} - z^{j})" for j in range(c))
    return Transform(pgf=f"({top})*{arrivals}/(z^{c} - {arrivals})", unknowns=[f"p{j}" for j in range(c)], laws=laws)


def by_matrix(c, chance, size=260):
    moves = np.array([[chance(j - max(i - c, 0)) if j >= i - c else 0 for j in range(size)] for i in range(size)])
    system = (moves / moves.sum(axis=1, keepdims=True)).T - np.eye(size)
    system[-1] = 1
    return np.linalg.solve(system, np.eye(size)[-1])


def poisson(a):
    return lambda k: math.exp(k * math.log(a) - a - math.lgamma(k + 1))


def negative_binomial(r, q):
    return lambda k: math.comb(k + r - 1, k) * (1 - q) ** r * q**k


@pytest.mark.parametrize(
    ("c", "arrivals", "laws", "point", "chance"),
    [
        (1, "exp(a*(z - 1))", {}, {"a": "1/2"}, poisson(0.5)),
        (2, "exp(a*(z - 1))", {}, {"a": "3/2"}, poisson(1.5)),
        (3, "B(a - a*z)", {"B": "Deterministic(1)"}, {"a": 2}, poisson(2)),
        (12, "exp(10*(z - 1))", {}, {}, poisson(10)),
        (3, "B(a - a*z)", {"B": "Erlang(2, 1)"}, {"a": 1}, negative_binomial(2, 1 / 2)),
        (2, "B(a - a*z)", {"B": "Erlang(4, 3)"}, {"a": 1}, negative_binomial(4, 1 / 4)),
        (3, "B(1 - z)", {"B": "Erlang(5, 3)"}, {}, negative_binomial(5, 1 / 4)),
        (6, "B(4 - 4*z)", {"B": "Erlang(5, 5)"}, {}, negative_binomial(5, 4 / 9)),
        (2, "B(1 - z)", {"B": "Gamma(3/2, rate=1)"}, {}, lambda k: float(sp.binomial(k + 0.5, k)) * 0.5 ** (k + 1.5)),
        (2, "(1 - p + p*z)^3", {}, {"p": "1/2"}, lambda k: math.comb(3, k) / 8),
        (2, "A(z)", {"A": "Geometric(p, minimum=0)"}, {"p": "1/2"}, lambda k: 0.5 ** (k + 1)),
        # Arrivals in pairs put a zero on the unit circle.
        (2, "exp(a*(z^2 - 1))", {}, {"a": "1/2"}, lambda k: 0 if k % 2 else poisson(0.5)(k // 2)),
        (4, "exp(z^2 - 1)", {}, {}, lambda k: 0 if k % 2 else poisson(1)(k // 2)),
        (4, "A(z)", {"A": "Discrete([0, 6], [1/2, 1/2])"}, {}, lambda k: 0.5 * (k in (0, 6))),
    ],
)
def test_bulk_service_agrees_with_its_chain(c, arrivals, laws, point, chance):
    table = [chance(k) for k in range(260)]
    transform, chances = slotted(c, arrivals, **laws), by_matrix(c, table.__getitem__)
    wanted = {
        "p0": chances[0],
        "X.mean": chances @ np.arange(260),
        "X.pmf(6)": chances[6],
        "X.cdf(2)": sum(chances[:3]),
    }
    for text, value in wanted.items():
        formula = transform.derive(text)
        assert float(formula.subs(point) if point else formula) == pytest.approx(value, rel=1e-8, abs=1e-11), text


@pytest.mark.parametrize("law", ["Exp(mu)", "Erlang(2, mu)", "Deterministic(d)", "General(B)", "Moments(a1, a2, a3)"])
def test_the_wait_and_the_busy_period_are_those_of_the_queue(law):
    queue = Queue("Exp(lambda)", law)
    wait, busy = Transform(lst=POLLACZEK, unknowns="p0", laws={"B": law}), Transform(lst=BUSY, laws={"B": law})
    assert symq.verify(wait.p0, 1 - queue.load) and symq.verify(wait.X.variance, queue.waiting_time.variance)
    assert symq.verify(busy.X.moment(3), queue.busy_period.moment(3))
    assert wait.X.mean.conditions == busy.X.mean.conditions != ()


@pytest.mark.parametrize("law", ["Erlang(2, 3)", "Deterministic(2/3)", "Uniform(0, 1)"])
def test_distributions_are_those_of_the_queue(law):
    queue = Queue("Exp(1)", law)
    wait = Transform(lst=POLLACZEK.replace("lambda", "1"), unknowns="p0", laws={"B": law}).X
    served = Transform(pgf="z*B(1 - X(z))", laws={"B": law}).X
    busy = Transform(lst=BUSY.replace("lambda", "1"), laws={"B": law}).X
    pairs = [(wait.sf(t), queue.waiting_time.sf(t)) for t in (0, "2/3", "5/2")]
    pairs += [(served.pmf(3), queue.number_served.pmf(3)), (busy.lst(2), queue.busy_period.lst(2))]
    pairs += [(busy.sf("5/2"), queue.busy_period.sf("5/2"))]
    for own, known in pairs:
        assert float(own.evalf(6)) == pytest.approx(float(known.evalf(6)), rel=2e-5), own.label


@pytest.mark.parametrize(
    ("arrival", "denominator", "law"),
    [
        ("Erlang(2, 2)", "(2 - s)^2 - 4*B(s)", "Erlang(3, 4)"),
        ("Erlang(2, 2)", "4 - (2 - s)^2/B(s)", "Exp(2)"),
        ("Hyperexponential([1/2, 1/2], [1, 2])", "(1 - s)*(2 - s) - (2 - 3*s/2)*B(s)", "Erlang(2, 4)"),
    ],
)
def test_zeros_in_the_half_plane(arrival, denominator, law):
    top = "s*(a + b*s)" + "/B(s)" * ("/B" in denominator)
    wait = Transform(lst=f"{top}/({denominator})", unknowns="a, b", laws={"B": law}).X
    known = Queue(arrival, law).waiting_time
    assert [wait.mean.evalf(), wait.sf(1).evalf()] == [known.mean.evalf(), known.sf(1).evalf()]


def test_erlang_arrivals_wait_as_customers_of_several_servers_do():
    """With constant service, each of c servers sees every c-th arrival."""
    wait = Transform(lst="s*(a + b*s + c*s^2)/((2 - s)^3 - 8*exp(-s))", unknowns="a, b, c").X.mean
    assert (2 * (wait + 1)).evalf(20) == slotted(3, "exp(2*(z - 1))").X.mean.evalf(20)


def test_the_argument_principle_counts_what_has_no_known_form():
    """The limit of many phases is the constant."""
    text = "s*(a + b*s)/((1 - s)*(2 - s) - (2 - 3*s/2)*B(s))"
    laws = ("Deterministic(1/2)", "Erlang(10, 20)", "Erlang(20, 40)")
    exact, coarse, fine = (Transform(lst=text, unknowns="a, b", laws={"B": law}).X.mean for law in laws)
    assert float(exact) == pytest.approx(float(2 * fine - coarse), rel=1e-3)
    assert "argument principle" in str(exact.steps)


def test_a_functional_equation_is_solved_for_the_transform():
    transform = Transform(pgf="(X(z) - X(0))/z*A(z) + X(0)*A(z)", laws={"A": "General(A)"})
    assert symq.verify("X.mean = a1 + (a2 - a1)/(2*(1 - a1))", transform)
    assert symq.verify("X.variance = a/(1 - p)", Transform(pgf="X(1 - p + p*z)*exp(a*(z - 1))"))


def test_stability_is_derived_and_enforced():
    mean = Transform(pgf=PAIRS, unknowns=["p0", "p1"]).X.mean
    assert mean.conditions == (sp.Symbol("lamda") < 2,)
    busy = Transform(lst=BUSY, laws={"B": "Exp(2)"}).X.mean
    root = Transform(lst="(lambda + 2 + s - sqrt((lambda + 2 + s)^2 - 8*lambda))/(2*lambda)").X.mean
    assert symq.verify(busy, root) and root.conditions == mean.conditions
    for formula in (mean, busy, slotted(3, "exp(3*lambda*(z - 1)/2)").X.mean):
        for rate in (2, 3):
            with pytest.raises(symq.UnstableError):
                formula.subs({"lambda": rate})


def test_values_for_an_unspecified_law():
    mean = Transform(pgf=VACATIONS, unknowns="C", laws={"B": "General(B)", "V": "General(V)"}).X.mean
    assert mean.subs({"lambda": "3/4"}, b1="1/2", b2="1/2", v1=1, v2=2) == Formula("27/20")
    assert mean.subs(B=symq.Exp(2), V=symq.Exp(1)).subs({"lambda": "3/4"}) == Formula("27/20")
    with pytest.raises(symq.UnstableError):
        mean.subs({"lambda": 2}, b1=1, b2=2, v1=1, v2=2)


def test_numbers_face_the_tests_that_symbols_escaped():
    chance = Transform(pgf="(2 - a)/2 + a*z/2").X.pmf(1)
    assert chance.subs(a=1) == Formula("1/2")
    with pytest.raises(symq.InputError, match="no generating function"):
        chance.subs(a=3)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"pgf": "(a + b*z)/(2 - z)", "unknowns": "a, b"}, "too few conditions for a and b"),
        ({"pgf": "(a + b*z + c*z^2 + d*z^3)/(z^2 - exp(z - 1))", "unknowns": "a, b, c, d"}, "1 degree of freedom"),
        ({"pgf": "a*(z - 1)/(z^2 - exp(z - 1))", "unknowns": "a"}, "conditions on a conflict"),
        ({"pgf": "a*(z - 1)/(z^3 - exp(z - 1))", "unknowns": "a"}, "2 zeros in the unit disc"),
        ({"pgf": "z + 1"}, "is 2 at z = 1"),
        ({"pgf": "1/(2*z - 1)"}, "1 zero in the unit disc"),
        ({"pgf": "(1 + 4*z - z^2 + 4*z^3)/8"}, r"P\(X = 2\) as -1/8"),
        ({"pgf": "sqrt(z)"}, "whole"),
        ({"pgf": "abs(z)"}, "analytic"),
        ({"pgf": "1/(1 + s)"}, "give lst"),
        ({"pgf": "(1 - r)/(1 - r*z)", "unknowns": "r"}, "linearly"),
        ({"pgf": "z", "unknowns": "C"}, "C is not in the formula"),
        ({"pgf": "B(z)", "laws": {"B": "Exp(1)"}}, "no law on whole numbers"),
        ({"lst": "1/(1 - s)"}, "right half-plane"),
        ({"lst": "1/(1 + s^2)"}, "2 zeros in the right half-plane"),
        ({"lst": "1 + s"}, "grows"),
        ({"lst": "exp(-s - s^2)"}, "variance"),
        ({"lst": "B(-s)", "laws": {"B": "Weibull(2, scale=1)"}}, "left of the imaginary axis"),
        ({"lst": POLLACZEK, "unknowns": "p0"}, "B is not among the laws"),
        ({"lst": POLLACZEK, "laws": {"B": "Exp(mu)"}}, "among the unknowns"),
        ({"lst": "1/(1 + s)", "laws": {"B": "Exp(1)"}}, "never calls the law B"),
        ({"lst": "X(s + 1)"}, "tends to 1"),
        ({"lst": "B(s)", "laws": {"B": "Exp(s)"}}, "two meanings"),
        ({"pgf": "A(p*z)/A(p)", "laws": {"A": "Geometric(1/2)"}}, "a count or a time"),
        ({"pgf": "A(1/2) + (1 - A(1/2))*z", "laws": {"A": "Deterministic(2)"}}, "a count or a time"),
        ({}, "either pgf"),
    ],
)
def test_a_refusal_names_its_cause(given, message):
    with pytest.raises(symq.InputError, match=message):
        Transform(**given).X.mean  # noqa: B018


@pytest.mark.parametrize(
    "transform",
    [
        Transform(pgf=PAIRS, unknowns=["p0", "p1"]),
        Transform(lst=POLLACZEK, unknowns="p0", laws={"B": "Erlang(2, mu)"}),
        Transform(lst=BUSY, laws={"B": "General(B)"}),
        slotted(2, "exp(a*(z - 1))"),
    ],
)
def test_every_step_is_proved(transform):
    steps = transform.X.mean.steps
    assert len(steps) >= 4 and all(symq.verify(*step.sides) for step in steps)


def test_results_outlive_their_process(tmp_path):
    formulas = [slotted(3, "exp(2*(z - 1))").X.mean, slotted(3, "exp(a*(z - 1))").X.mean]
    (path := tmp_path / "stored").write_bytes(pickle.dumps(formulas))
    program = (
        "import pickle, sys; a, b = pickle.load(open(sys.argv[1], 'rb')); print(a.evalf(30), b.subs(a=2).evalf(30))"
    )
    done = subprocess.run([sys.executable, "-c", program, path], capture_output=True, text=True, check=True)
    assert done.stdout.split() == [str(formulas[0].evalf(30))] * 2


def test_the_commands(run, tmp_path, pdflatex):
    model = ("--pgf", PAIRS, "--unknown", "p0", "--unknown", "p1")
    assert "3 proved" in run("verify", *model)[1]
    assert "4 proved" in run("verify", "--lst", BUSY, "--law", "B=General(B)")[1]
    assert "1.0673" in run("optimize", "X.mean + 4/lambda", "--over", "lambda", *model)[1]
    assert "10/9" in run("solve", "X.mean < 2", "--for", "lambda", *model)[1]
    assert run("plot", "X", *model, "--at", "lambda=1", "-o", tmp_path / "x.png")[0] == 0
    assert run("report", *model, "-o", tmp_path / "x.tex")[0] == 0 and pdflatex(tmp_path / "x.tex").exists()
    status, _, error = run("simulate", *model, "--at", "lambda=1")
    assert status == 2 and "cannot simulate" in error


def test_the_claim_file(run):
    status, out, _ = run("verify", Path(__file__).parents[2] / "derivations" / "transforms.toml")
    assert status == 0 and out.endswith("all as expected\n"), out


@pytest.mark.parametrize("feedback", ["p*z + 1 - p", "p*(z - 1) + 1"])
def test_an_unstable_point_gets_no_value_however_a_chance_is_written(feedback):
    text = f"C*(1 - z)*B(lambda - lambda*z)/(({feedback})*B(lambda - lambda*z) - z)"
    mean = Transform(pgf=text, unknowns="C", laws={"B": "General(B)"}).X.mean
    with pytest.raises(symq.UnstableError):
        mean.subs({"lambda": 3, "b1": 1, "b2": 1, "p": "1/2"})


def test_unknowns_may_stand_under_a_sum():
    text = r"\frac{\sum_{k=0}^{1} p_k (z^2 - z^k)}{z^2 (1 + \lambda - \lambda z) - 1}"
    assert Transform(pgf=text, unknowns="p0, p1").X.mean.subs({"lambda": "3/4"}) == 1
