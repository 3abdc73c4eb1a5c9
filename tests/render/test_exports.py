import re
import runpy
import subprocess
import sys

import numpy as np
import pytest
import sympy as sp
from sympy.parsing.mathematica import parse_mathematica

import symq
from symq import Queue
from symq.algebra.core.nodes import RankedRoot, walk
from symq.algebra.core.ratio import Ratio
from symq.render.exports.mathematica import as_mathematica
from symq.render.exports.python_code import as_python
from symq.render.results import results

CASES = [
    ("Erlang(3, 3)", "Exp(mu)", "busy_period.moment(3)", {"mu": [1.000001, 1.25, 7, 100000]}),
    ("Erlang(k, 3)", "Exp(4)", "waiting_time.sf(t)", {"k": [1, 2, 40], "t": 0.5}),
    ("Deterministic(1)", "Exp(mu)", "sigma", {"mu": [1.0001, 2, 50]}),
    ("Exp(lambda)", "Erlang(4, 4)", "waiting_time.cdf(t)", {"lamda": [0.1, 0.9], "t": [[0], [3]]}),
    ("Exp(lambda)", "Deterministic(1)", "waiting_time.sf(t)", {"lamda": 0.5, "t": [1, 2.5, 30]}),
    ("Exp(1)", "Exp(mu)", "busy_period.pdf(t)", {"mu": 2, "t": [0.1, 4]}),
    ("Erlang(2, 3)", "Exp(4)", "K(s, a, 1)", {"s": [1, 2, 3, 4], "a": [0, 0.5, 0, 1]}),
    ("Erlang(2, theta)", "Erlang(3, 7)", "waiting_time.mean", {"theta": [1, 4]}),
    ("Exp(1)", "Erlang(2, mu)", "sojourn_time.quantile(1/2)", {"mu": [3, 9]}),
    ("Erlang(2, 3)", "Exp(mu)", "number_in_system.pmf(n)", {"mu": 4, "n": [0, 1, 5]}),
    ("Weibull(2, scale=1)", "Exp(mu)", "eta", {"mu": [2]}),
    ("Deterministic(1)", "Exp(2)", "idle_period.sf(t)", {"t": [0.5, 1, 3]}),
    ("Exp(1)", "Weibull(k, scale=1/2)", "diff(service.mean, k)", {"k": [1, 2]}),
    ("Exp(1)", "Exp(2)", "sojourn_time.cdf(t)", {"t": [1e-70]}),
]


def expected(formula, point):
    arrays = np.broadcast_arrays(*map(np.asarray, point.values()))
    values = [
        float(formula.subs(dict(zip(point, xs, strict=True))))
        for xs in zip(*(a.ravel().tolist() for a in arrays), strict=True)
    ]
    return np.reshape(values, arrays[0].shape)


@pytest.mark.parametrize(("arrival", "service", "quantity", "point"), CASES)
def test_to_function_and_the_python_export_against_evalf(arrival, service, quantity, point, run, tmp_path):
    formula = Queue(arrival, service).derive(quantity)
    wanted = expected(formula, point)
    np.testing.assert_allclose(formula.to_function()(**point), wanted, rtol=1e-11)
    assert run("derive", quantity, "--arrival", arrival, "--service", service, "-o", tmp_path / "f.py")[0] == 0
    (function,) = (
        f for name, f in runpy.run_path(str(tmp_path / "f.py")).items() if name.startswith(quantity[:1]) and callable(f)
    )
    np.testing.assert_allclose(function(**point), wanted, rtol=1e-13)


def test_unstable_points_give_nan_and_one_warning(run, tmp_path):
    run("derive", "sojourn_time.mean", "--arrival", "Erlang(2, in)", "--service", "Exp(np)", "-o", tmp_path / "f.py")
    exported = runpy.run_path(str(tmp_path / "f.py"))["sojourn_time_mean"]
    own = Queue("Erlang(2, in)", "Exp(np)").sojourn_time.mean.to_function()
    rates = [4, 1.5, 1, -2, np.nan]
    for call in (lambda: exported(3, rates), lambda: own(in_=3, np=rates)):
        with pytest.warns(RuntimeWarning, match="4 of 5") as caught:
            np.testing.assert_allclose(call(), [1 / 3, *[np.nan] * 4])
        assert len(caught) == 1
    code = "import f, sys; f.sojourn_time_mean(3, 4); assert 'symq' not in sys.modules"
    subprocess.run([sys.executable, "-c", code], cwd=tmp_path, check=True)


def test_to_function_names_what_is_wrong():
    function = Queue("Exp(lambda)", "Exp(mu)").sojourn_time.mean.to_function()
    assert function(lambda_=1, mu=3) == function(λ=1, mu=3) == 0.5
    for given, message in [
        ({"mu": 1}, "values for lambda"),
        ({"nu": 1}, "no parameter nu"),
        ({"lamda": "a"}, "number"),
    ]:
        with pytest.raises(symq.InputError, match=message):
            function(**given)


@pytest.mark.parametrize(
    ("arrival", "service", "quantity"),
    [
        ("Erlang(3, 2)", "Exp(2)", "busy_period.variance"),
        ("Erlang(2, 3)", "Exp(4)", "busy_period.lst(1)"),
        ("Exp(1)", "Erlang(2, 5)", "busy_period.lst(1)"),
    ],
)
def test_the_mathematica_export_selects_the_right_root(arrival, service, quantity, run):
    """By SymPy's reader of that language, with Root as Wolfram defines it: real roots first, rising."""
    text = run("derive", quantity, "--arrival", arrival, "--service", service, "--format", "mathematica")[1]
    head, body = text.split("\n", 2)[1:]
    name, meaning = head.removeprefix("With[{").removesuffix("},").split(" = ")
    polynomial = meaning[meaning.index("[") + 1 : meaning.rindex(" &")].replace("#", "x")
    root = sp.Poly(parse_mathematica(polynomial)).real_roots()[0] * (-1 if meaning.startswith("-") else 1)
    value = parse_mathematica(body.strip()[:-1].replace(name, "x")).subs("x", root.evalf(30))
    assert abs(value - Queue(arrival, service).derive(quantity).evalf(30)) < 1e-25


def mathematica(run, quantity, arrival="Exp(1)", service="Exp(2)", *flags):
    return run("derive", quantity, "--arrival", arrival, "--service", service, "--format", "mathematica", *flags)[1]


def test_a_branch_of_lamberts_function_keeps_its_meaning_in_both_exports():
    shown = results([symq.Formula(sp.LambertW(-sp.Symbol("x") / 4, -1))])
    assert "ProductLog[-1, -x/4]" in as_mathematica(shown)
    exec(as_python(shown), module := {})
    assert module["formula"](1) == pytest.approx(-2.15329236411035)


def test_mathematica_counts_roots_from_one(run):
    text = mathematica(run, "eta", "Erlang(5, 2)", "Exp(1)", "--explicit")
    polynomial, index = re.search(r"Root\[(.*) &, (\d+)\]", text).groups()
    root = sp.Poly(parse_mathematica(polynomial.replace("#", "x"))).real_roots()[int(index) - 1]
    assert float(root) == pytest.approx(float(Queue("Erlang(5, 2)", "Exp(1)").eta))


def test_both_exports_number_conjugate_roots_as_symq_does(run, tmp_path):
    whole = Queue("Erlang(3, 2)", "Erlang(4, 5)").waiting_time.mean
    ranked = [part for part in walk(*whole._value.atoms) if isinstance(part, RankedRoot)]
    roots = [symq.Formula(Ratio.atom(part)) for part in ranked]
    (tmp_path / "f.py").write_text(as_python(results(roots)))
    functions = [f for name, f in runpy.run_path(str(tmp_path / "f.py")).items() if name.startswith("formula")]
    assert [complex(f()) for f in functions] == pytest.approx(list(map(complex, roots)))
    in_order = [
        complex(root) for _, root in sorted(zip((part.rank for part in ranked), roots, strict=True), key=lambda x: x[0])
    ]
    assert any(x.imag for x in in_order) and in_order == sorted(in_order, key=lambda x: (x.real, x.imag))
    places = re.findall(r"Im\[N\[#, 60\]\]\} &\]\[\[(\d+)\]\]", as_mathematica(results(roots)))
    assert list(map(int, places)) == [part.rank + 1 for part in ranked]
