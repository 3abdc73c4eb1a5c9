"""What a user stored with release 0.1 opens whole. The claim file and the templates are that release's own."""

import pickle
from pathlib import Path

import pytest

import symq
from symq import Queue

STORED = Path(__file__).parent / "data" / "release-0.1"
POINT = {"theta": 3, "mu": 4}


@pytest.fixture(scope="module")
def stored():
    return pickle.loads((STORED / "objects.pickle").read_bytes())


def test_queues_and_laws(stored):
    assert stored["queue"] == Queue("Erlang(2, theta)", "Exp(mu)")
    assert stored["policy"] == Queue("M/G/1", n_policy="N", setup="Deterministic(u)")
    assert stored["queue"].wait_probability.subs(POINT) == symq.Formula("1/4")
    for law, variance in stored["laws"]:
        assert float(law.variance) == pytest.approx(variance, rel=1e-14)


@pytest.mark.parametrize(
    ("name", "point"),
    [
        ("variance", POINT),
        ("waiting for a value", {"N": 3}),
        ("sum over roots", {"t": 1}),
        ("ranked roots", {}),
        ("finite sum", {"t": 2}),
        ("inversion", {}),
        ("quantile", {}),
    ],
)
def test_a_formula_prints_and_has_the_value_of_one_derived_today(stored, name, point):
    old = stored[name]
    new = old._origin.subject.derive(old.label)
    assert float(old.subs(point).evalf(8)) == pytest.approx(float(new.subs(point).evalf(8)))
    assert repr(old) and (old.is_numerical or old.latex(style="equation"))
    assert pickle.loads(pickle.dumps(old)) == old


def test_other_results(stored):
    assert symq.verify(stored["policy mean"], stored["policy"].waiting_time.mean)
    assert stored["quantity"].mean.subs(POINT) == symq.Formula("1/12")
    assert stored["pair"].lst(0, 0).subs(POINT) == 1
    assert "eta solves" in str(stored["where"][0])
    assert stored["verdict"].verdict == "refuted" and "refuted" in repr(stored["verdict"])
    assert stored["optimum"].points == (3,) and "mu = 3" in repr(stored["optimum"])
    assert stored["estimate"].exact == 0.5 and stored["estimate"].unit == "busy cycles"


def test_the_claim_file(run):
    assert run("verify", STORED / "claims.toml")[0] == 0


@pytest.mark.parametrize("ending", ["md", "tex"])
def test_the_templates(ending, tmp_path):
    target = tmp_path / f"r.{ending}"
    symq.report(
        Queue("Erlang(2, theta)", "Exp(mu)"), target, ["busy_period.mean"], template=STORED / f"report.{ending}.j2"
    )
    assert r"\frac{1}{\eta}" in target.read_text("utf-8")
