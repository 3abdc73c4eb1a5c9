"""Formulas as a person would print them: short, the same as yesterday, and right as they stand on the page."""

import json
import pickle
import runpy
from pathlib import Path

import numpy as np
import pytest
import sympy as sp

import symq
from symq import Erlang, Exponential, Formula, General, Queue
from symq.algebra.core.ratio import Ratio
from symq.results.root_sum import RootSum

PRINTED = runpy.run_path(str(Path(__file__).with_name("printed.py")))
mp, printed_value = PRINTED["mp"], PRINTED["printed_value"]
DOCS = Path(__file__).parents[1] / "docs"
GALLERY = runpy.run_path(str(DOCS / "gallery.py"))
JOINT = GALLERY["JOINT"]
ENTRIES = [entry for entries in GALLERY["SECTIONS"].values() for entry in entries]
POINT = {
    "lamda": "0.35",
    "mu": "1.3",
    "nu": "1.7",
    "theta": "1.9",
    "alpha": "0.1",
    "beta": "2.1",
    "D": "0.8",
    "lamda1": "0.2",
    "lamda2": "0.3",
    "mu1": "1.1",
    "mu2": "2.3",
    "p": "0.3",
    "q": "0.4",
    "a": "0.5",
    "b": "1.5",
    "a1": "0.6",
    "a2": "0.9",
    "a3": "2.5",
    "s": "0.7",
    "z": "0.45",
    "t": "2.2",
    "x": "1.2",
    "u": "0.9",
    "v": "2.6",
    "n": "3",
    "k": "2",
    "m": "4",
    "N": "3",
    "K": "4",
    "c": "3",
}
RATES = {"G": 2, "A": 5, "B": 4, "U": 3, "V": 6}
"""Each unspecified law is taken to be Erlang, with two phases of this rate."""


def as_printed_and_as_derived(formula):
    """The value that the text gives a reader, and that of the quantity derived afresh for numbers and concrete laws."""
    laws = [law.name for system in formula._subjects for law in system._laws.values() if isinstance(law, General)]
    given = {name: mp.mpf(value) for name, value in POINT.items() if name in {*formula.parameters}}
    for letter in laws:
        rate = mp.mpf(RATES[letter])
        given[letter] = lambda s, rate=rate: (rate / (rate + s)) ** 2
        given |= {f"{letter.lower()}{n}": mp.factorial(n + 1) / rate**n for n in range(1, 5)}
    recipe = formula._origin.substituted({}, {letter: Erlang(2, RATES[letter]) for letter in laws})
    numbers = {symbol: Formula(POINT[symbol.name])._value for symbol in recipe.symbols}
    return printed_value(str(formula), given), mp.mpf(str(recipe.substituted(numbers, {}).derive().evalf(25)))


def test_the_gallery_is_current():
    assert (DOCS / "gallery.md").read_text("utf-8") == GALLERY["page"](), (
        "run python docs/gallery.py, and read the diff"
    )


@pytest.mark.parametrize("entry", ENTRIES, ids=lambda entry: entry.title)
def test_the_gallery_is_right_as_printed(entry):
    for formula in GALLERY["formulas_of"](entry):
        assert mp.almosteq(*as_printed_and_as_derived(formula), 1e-20), formula


@pytest.mark.parametrize(
    ("arrival", "opening", "quantity"),
    [
        ("Coxian([a, b], [p])", {"first_service": "Hypoexponential([u, v])"}, JOINT),
        (
            "Erlang(2, b)",
            {"first_service": "MixedErlang([q, 0, 1 - q], nu)"},
            "joint(idle_period, busy_period).lst(s, x)",
        ),
        ("Hyperexponential([p, 1 - p], [a, b])", {"first_service": "Erlang(m, nu)"}, JOINT),
        ("Deterministic(t)", {"n_policy": "N"}, "busy_period.lst(s)"),
        ("Erlang(2, b)", {"setup": "Exp(nu)"}, "busy_period.lst(s)"),
        ("Erlang(2, b)", {"first_service": "Erlang(2, mu)"}, JOINT),
        ("General(G)", {}, "K(mu, a1, a2)"),
        ("General(G)", {}, "K(s, a1, a1 + s)"),
        ("General(G)", {}, "K(s, a1, 0)"),
    ],
)
def test_forms_in_K_are_right_at_coincidences_too(arrival, opening, quantity):
    formula = Queue(arrival, "Exp(mu)", **opening).derive(quantity)
    assert mp.almosteq(*as_printed_and_as_derived(formula), 1e-20), formula


@pytest.mark.parametrize("arrival", ["Erlang(2, 2)", "Deterministic(1)"])
def test_23_of_symbolic_order_is_in_K_for_people_and_evaluates_for_programs(arrival):
    formula = Queue(arrival, "Exp(3)", first_service="Erlang(m, nu)").derive("busy_period.lst(1)")
    known = {d.symbol: Formula(Ratio.atom(d.node)).evalf(30) for d in formula.where} | {
        sp.Symbol("m"): 3,
        sp.Symbol("nu"): 5,
    }
    assert "K^(m - 1)(nu)" in str(formula)
    assert float(formula.expr.subs(known).doit()) == pytest.approx(float(formula.subs(m=3, nu=5)), rel=1e-12)


def test_the_length_of_K_does_not_grow_with_the_phases():
    assert len({len(str(Queue(Erlang(k, "theta"), "Exp(mu)").K("s", "a", "b"))) for k in (2, 3, 4)}) == 1


@pytest.mark.parametrize(
    "arrival", ["Erlang(4, theta)", "Hyperexponential([p, 1 - p], [a, b])", "Coxian([a, b, c], [p, q])"]
)
def test_K_and_23_fit_a_quarter_of_a_two_column_page(arrival, pdflatex):
    queue = Queue(arrival, "Exp(mu)", first_service="Erlang(3, nu)")
    for text in ("K(s, alpha1, alpha2)", "joint(busy_period, idle_period).lst(alpha1, alpha2)"):
        # Half of one column, on a page whose text is 700pt high.
        box = rf"\setbox0\vbox{{{queue.derive(text).latex(width='two-column')}}}"
        assert pdflatex(box + r"\ifdim\ht0>350pt \errmessage{\the\ht0}\fi\unvbox0", 229).exists()


def test_parts_survive_values_and_pickling_but_not_expanding(run):
    K = Queue("Erlang(3, theta)", "Exp(mu)").K("s", "a", "b")
    assert all("G(a + s)" in str(x) for x in (K, K.subs(theta=2), pickle.loads(pickle.dumps(K))))
    assert "G(" not in str(K.expanded()) and K.expanded() == K
    words = ["derive", "K(s, a, b)", "--arrival", "Erlang(3, theta)", "--service", "Exp(mu)", "--form", "expanded"]
    assert str(K.expanded()) in run(*words)[1]


def test_programs_get_a_symbol_and_an_equation_for_each_call(run):
    words = ["derive", "E2/M/1", JOINT, "--first-service", "Erlang(3, nu)", "--format", "json", "--digits", "30"]
    point = {"lamda": "1/3", "mu": "1", "nu": "2", "a1": "1/5", "a2": "1/7"}
    (result,) = json.loads(run(*words, *(f"--at={name}={x}" for name, x in point.items()))[1])["results"]
    values = {name: sp.Rational(x) for name, x in point.items()} | {
        d["symbol"]: sp.Float(d["value"], 30) for d in result["where"]
    }
    assert all(abs(sp.parse_expr(d["equation"], values)) < 1e-25 for d in result["where"])
    assert abs(sp.parse_expr(result["expression"], values) - sp.Float(result["value"], 30)) < 1e-25
    assert {r"K^{\prime\prime}(\nu)", r"G^{*}(a_{2})"} <= {d["latex"] for d in result["where"]}


def test_a_name_gives_way_to_a_parameter():
    text = str(Queue("Erlang(3, G)", "Exp(C)", first_service="Erlang(2, N)").derive("busy_period.lst(K)"))
    page = {"G": mp.mpf(1), "C": mp.mpf(2), "N": mp.mpf(3), "K": mp.mpf(4)}
    expected = Queue("Erlang(3, 1)", "Exp(2)", first_service="Erlang(2, 3)").busy_period.lst(4)
    assert "K1'(N)" in text and float(printed_value(text, page)) == pytest.approx(float(expected), rel=1e-13)


@pytest.mark.parametrize(
    ("arrival", "service", "quantity"),
    [
        ("Exp(N)", "Gamma(S, rate=E)", "number_served.pmf(beta)"),
        ("Exp(gamma)", "Erlang(3, 9)", "waiting_time.sf(beta)"),
        ("Exp(N)", "Erlang(3, beta)", "busy_period.lst(S)"),
    ],
)
def test_one_line_reads_any_result_back(run, arrival, service, quantity):
    point = {"N": 1, "S": 2, "E": 5, "beta": 4, "gamma": 1}
    used = [
        f"--at={name}={x}" for name, x in point.items() if name in Queue(arrival, service).derive(quantity).parameters
    ]
    (result,) = json.loads(
        run("derive", quantity, "--arrival", arrival, "--service", service, *used, "--format", "json")[1]
    )["results"]
    expr = sp.parse_expr(
        result["expression"], {name: sp.Symbol(name) for name in result["symbols"]} | {"RootSum": RootSum}
    )
    values = point | {d["symbol"]: sp.Float(d["value"]) for d in result["where"]}
    assert float(expr.xreplace({sp.Symbol(name): sp.S(x) for name, x in values.items()}).evalf()) == pytest.approx(
        float(result["value"]), rel=1e-12
    )


def test_the_transform_of_a_general_law_reads_back_whatever_its_name(run):
    words = ["derive", "waiting_time.lst(s)", "--arrival", "Exp(1)", "--service", "General(S)", "--format", "json"]
    (result,) = json.loads(run(*words)[1])["results"]
    names = {x: sp.Symbol(x) for x in result["symbols"]} | {x: sp.Function(x) for x in result["functions"]}
    texts = [result["expression"], *(d["equation"] for d in result["where"])]
    assert any(sp.parse_expr(text, names).has(sp.Function("S")) for text in texts)


def test_explicit_writes_out_a_radical_that_recurs():
    formula = Queue("Exp(lambda)", "Exp(mu)").derive(
        "busy_period.lst(s) + 3*busy_period.lst(s)^2/(1 + busy_period.lst(s))"
    )
    assert {x.name for x in formula.explicit().expr.free_symbols} == {"lamda", "mu", "s"}
    assert formula.explicit().subs(mu=3).where == ()


def test_a_root_is_never_defined_by_an_empty_equation():
    formula = Queue("Erlang(2, 2)", "Exp(3)", setup="Exp(1)").busy_period.lst(1)
    assert formula.where and "0 = 0" not in str(formula) and all(d.equation != 0 for d in formula.where)


def test_a_terminal_gets_no_pages_unasked(run, tmp_path):
    words = ["derive", "waiting_time.sf(1)", "--arrival", "Erlang(2, 1)", "--service", "Erlang(24, 25)"]
    out = run(*words)[1]
    assert "-o FILE" in out and "≈ 0." in out and len(out) < 200
    run(*words, "-o", tmp_path / "whole.txt")
    assert len((tmp_path / "whole.txt").read_text("utf-8")) > 3000


def test_the_summary_of_mm1_is_a_textbooks(run):
    lines = [" ".join(line.split()) for line in run("derive", "M/M/1")[1].splitlines()]
    assert lines[:5] == [
        "load = rho = lambda/mu # traffic intensity",
        "number_in_system.mean = rho/(1 - rho) # L: mean number in the system",
        "number_in_queue.mean = rho^2/(1 - rho) # Lq: mean number in the queue",
        "sojourn_time.mean = 1/(mu - lambda) # W: mean time in the system",
        "waiting_time.mean = rho/(mu - lambda) # Wq: mean time in the queue",
    ]
    assert not any("where" in line for line in lines)


def test_results_come_in_the_users_own_symbols():
    lam, mu, t = sp.Symbol("lambda", real=True), sp.Symbol("mu", positive=True), sp.Symbol("t", nonnegative=True)
    tail = Queue(Exponential(lam), Exponential(mu)).sojourn_time.sf(t)
    assert tail.expr.diff(mu) == -t * tail.expr and tail.conditions[0].free_symbols == {lam, mu}
    assert tail.to_function()(**{"lambda": 1, "mu": 3, "t": 1}) == pytest.approx(np.exp(-2))
    assert Queue(Erlang(2, lam), Exponential(mu)).busy_period.mean.where[0].equation.has(lam, mu)


def test_a_sum_over_roots_works_in_sympy():
    tail, (t, a) = Queue("Exp(a)", "Erlang(3, 3)").waiting_time.sf("t"), sp.symbols("t a")
    expr = tail.expr.subs({d.symbol: d.abbreviates for d in tail.where})
    exact = [float(tail.subs(a=x, t=2)) for x in (0.25, 0.5)]
    assert expr.has(RootSum)
    assert sp.lambdify((a, t), expr)(np.array([0.25, 0.5]), 2) == pytest.approx(exact, rel=1e-10)
    assert float(sp.lambdify((a, t), expr, "mpmath")(0.5, 2)) == pytest.approx(exact[1], rel=1e-10)
    far, tiny = {a: sp.S.Half, t: 300}, float(tail.subs(a=0.5, t=300))
    assert tiny < 1e-45 and float(expr.subs(far).evalf()) == pytest.approx(tiny, rel=1e-13, abs=0)
    assert float(expr.diff(a).subs({a: sp.S.Half, t: 2})) == pytest.approx(float(tail.diff("a").subs(a=0.5, t=2)))


def test_the_moments_of_an_unspecified_law_take_values():
    mean = Queue("M/G/1").waiting_time.mean
    assert (
        mean.subs({"lambda": 1, "b1": 0.5, "b2": 0.5})
        == mean.subs(b2=0.5).subs(b1=0.5).subs({"lambda": 1})
        == Formula("1/2")
    )
    with pytest.raises(symq.UnstableError):
        mean.subs({"lambda": 1, "b1": 2})


def test_the_mean_cycle_maximum_of_mg1_is_the_integral_of_its_tail():
    largest = Queue("Exp(1/2)", "Mixture([1/4, 3/4], [Deterministic(0), Erlang(2, 2)])").cycle_maximum
    text = str(largest.sf("x"))
    area = mp.quad(lambda x: printed_value(text, {"x": x}), [0, 2, 10, 60], maxdegree=4)
    assert float(largest.mean) == pytest.approx(float(area), rel=1e-10)


def test_latex_for_a_branch_and_for_a_letter_that_pdflatex_lacks():
    assert Formula(sp.LambertW(sp.Symbol("x"), -1)).latex() == "W_{-1}(x)"
    mean = Queue("Exp(1)", "Exp(ж)").sojourn_time.mean
    with pytest.raises(symq.InputError, match="pdflatex cannot set the parameter ж"):
        mean.latex(style="equation")
    assert "ж" not in mean.latex(style="equation", names={"ж": "m"})


@pytest.mark.parametrize(
    ("arrival", "service", "policy", "name"),
    [
        ("Exp(1)", "Erlang(2, mu)", "d_policy", "waiting_time"),
        ("Exp(1)", "Erlang(2, mu)", "d_policy", "sojourn_time"),
        ("Erlang(2, 3)", "Exp(mu)", "n_policy", "waiting_time"),
    ],
)
def test_a_variance_under_a_policy_with_a_set_up_is_printed_as_a_mixtures(arrival, service, policy, name):
    formula = Queue(arrival, service, setup="Exp(nu)", **{policy: "M"}).derive(f"{name}.variance")
    text = str(formula).replace("M", "(2)")
    time = Queue(arrival, service.replace("mu", "7"), setup="Exp(3)", **{policy: 2}).derive
    expected = time(f"{name}.moment(2) - {name}.mean^2")
    assert "ERe2" in text.splitlines()[0]
    assert float(printed_value(text, {"mu": mp.mpf(7), "nu": mp.mpf(3)})) == pytest.approx(float(expected), rel=1e-12)
