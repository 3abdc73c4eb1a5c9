"""One suite for every law: its transform, moments, distribution and samples describe one variable."""

import pickle

import mpmath
import numpy as np
import pytest

import symq
from symq.language import read_law
from symq.language.calls import LAWS

TEXTS = [
    "Exponential(2)",
    "Erlang(3, mean=2)",
    "Gamma(5/2, scale=1/2)",
    "Hyperexponential([1/4, 3/4], [1, 3])",
    "Hypoexponential([1, 2, 2])",
    "MixedErlang([1/2, 0, 1/2], 3)",
    "Coxian([1, 2, 3], [1/2, 1/3])",
    "PhaseType([1/2, 1/2, 0], [[-3, 2, 0], [0, -3, 2], [2, 0, -3]])",
    "FromLST((s + 6)/((s + 2)*(s + 3)))",
    "Mixture([1/3, 2/3], [Deterministic(1), Erlang(2, 1)])",
    "Sum(Uniform(0, 1), Exponential(2))",
    "Deterministic(3/4)",
    "Uniform(1/2, 2)",
    "Lognormal(log_mean=0, log_sd=1/2)",
    "Weibull(3/2, scale=1)",
    "Pareto(7, minimum=1/2)",
    "BoundedPareto(3/2, low=1/2, high=2)",
    "fit(mean=1, scv=2/5)",
    "Discrete([1/2, 2], [3/4, 1/4])",
]
every_law = pytest.mark.parametrize("law", list(map(read_law, TEXTS)), ids=TEXTS)


def test_no_law_is_left_out():
    assert {text.split("(")[0] for text in TEXTS} == LAWS.keys() - {"Exp", "Moments", "General", "Geometric", "Poisson"}


@every_law
def test_transform_and_moments_against_quadrature_of_the_tail(law):
    tail = law.sf("x").to_function()

    def integral(weight):
        return mpmath.fp.quad(lambda x: weight(x) * float(tail(x=x)), [0, 0.5, 0.75, 1, 2, 5, 15, 60])

    assert float(law.lst(0.7)) == pytest.approx(1 - 0.7 * integral(lambda x: np.exp(-0.7 * x)), rel=1e-7)
    assert float(law.moment(2)) == pytest.approx(integral(lambda x: 2 * x), rel=1e-7)


@every_law
def test_samples_follow_the_law(law):
    samples = law.draw(np.random.default_rng(1), 40_000)
    assert samples.mean() == pytest.approx(float(law.mean), abs=4 * float(law.variance) ** 0.5 / 200 + 1e-12)
    assert (samples <= 0.9).mean() == pytest.approx(float(law.cdf(0.9)), abs=0.01)


@every_law
def test_a_law_reads_back_and_pickles(law):
    assert read_law(repr(law)) == law == pickle.loads(pickle.dumps(law))


@pytest.mark.parametrize("scv", ["1/3", "2/5", 1, 4, "1 + c"])
def test_fit_matches_two_moments(scv):
    law = symq.fit(mean="m", scv=scv)
    assert symq.verify(law.mean, "m") and symq.verify(law.scv, scv, assume="c > 0" if scv == "1 + c" else ())


@pytest.mark.parametrize("moments", [[1, 3, 20], [1, "3/2", 4], [2, 8, 48]])
def test_fit_matches_three_moments(moments):
    law = symq.fit(moments=moments)
    assert all(symq.verify(law.moment(n), m) for n, m in enumerate(moments, 1))


def test_variables_of_sympy_stats_are_laws():
    from sympy import stats

    for variable in (
        stats.Gamma("X", 3, 2),
        stats.Weibull("X", 2, 3),
        stats.Uniform("X", 1, 4),
        stats.Pareto("X", 2, 5),
    ):
        assert float(symq.Queue("Exp(1/100)", variable).service.mean) == pytest.approx(float(stats.E(variable)))
    with pytest.raises(symq.InputError, match="no Normal law"):
        symq.Queue("Exp(1)", stats.Normal("X", 1, 1))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Exp(-1)", "positive"),
        ("Erlang(5/2, 1)", "Gamma"),
        ("Gamma(2, 3)", "rate or the scale"),
        ("Hyperexponential([0.333, 0.333, 0.333], [1, 2, 3])", "0.999"),
        ("Hyperexponential([1/2, 1/2], [1])", "one rate for each"),
        ("PhaseType([1, 0], [[-1, 1], [1, -1]])", "absorb"),
        ("FromLST(2/(s + 1))", "at 0|at s = 0"),
        ("FromLST(1/(1 - s))", "pole"),
        ("FromLST((2 - s)/((s + 1)*(s + 2)))", "negative"),
        ("Moments(2, 3)", "variance"),
        ("Moments(1, 2, 3)", "moment 3"),
        ("Uniform(2, 1)", "low"),
        ("Erlang(10^9, 1)", "limit"),
    ],
)
def test_what_is_not_a_law_is_refused(text, message):
    with pytest.raises(symq.InputError, match=message):
        read_law(text)
