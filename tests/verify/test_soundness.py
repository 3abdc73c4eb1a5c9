"""Traps for a prover: branches, edges of regions, jumps, and what numerical methods overlook."""

import re
from fractions import Fraction
from functools import partial
from math import erf, pi, sqrt
from random import Random

import pytest

import symq
from symq import Exponential, Formula, Queue

MM1 = Queue("Exp(lambda)", "Exp(mu)")
HUMPS = Queue("Exp(1/999)", "Mixture([1/2, 1/2], [Weibull(2, scale=1), Lognormal(log_mean=5, log_sd=1/10)])")
NEARLY_CONSTANT = Queue("Exp(9/10)", "Uniform(0.999, 1.001)")
PROVED = [
    ("M/M/c", "waiting_time.sf(t) = wait_probability*exp(-(c*mu - lambda)*t)", (), [{"c": 1}, {"t": 0}]),
    ("M/D/1", "waiting_time.cdf(t) = (1 - rho)*exp(lambda*t)", "0 <= t < 1/mu", [{"t": 0}]),
    (
        "M/M/c/K",
        "blocking_probability = number_in_system.pmf(0)*product(lambda/(min(j, c)*mu), j, 1, K)",
        (),
        [{"c": 1}, {"c": 1, "K": 1}, {"c": 4, "K": 4}, {"c": 2, "lambda": 2, "mu": 1}, {"lambda": 50}],
    ),
    (
        "M/M/c",
        "lambda*number_in_system.pmf(n) = min(n + 1, c)*mu*number_in_system.pmf(n + 1)",
        "n >= 0",
        [{"n": 0}, {"n": 0, "c": 1}, {"n": 2, "c": 3}, {"n": 3, "c": 3}],
    ),
]


def outcome(claim, queue=MM1, assume=()):
    return symq.verify(claim, queue, assume=assume).verdict


@pytest.mark.parametrize(
    "case",
    [
        ("limit((mu - lambda)*waiting_time.mean, lambda, mu) = 0",),
        ("waiting_time.sf(mu - 2) = rho*exp(-(mu - lambda)*(mu - 2))",),
        ("number_in_system.pmf(n - 1) = (1 - rho)*rho^(n - 1)", MM1, "n >= 0"),
        ("(waiting_time.sf(x) if x >= 0 else 7) = rho*exp(-(mu - lambda)*x)",),
        ("integral(service.pdf(x - t), t, 0, 1) = exp(-mu*x)*(exp(mu) - 1)", MM1, "x >= 0"),
        ("sum((-1)^k*binomial(2*n, k), k, 0, 2*n) = 0", MM1, "n >= 0"),
        ("product(sqrt(k^2 - 5), k, 0, n) = sqrt(product(k^2 - 5, k, 0, n))",),
        ("(1 if x^n < 1 else 0) = 1", MM1, ["0 < x < 1", "n >= 0"]),
        ("floor(x) = 0", MM1, "0 <= x <= 1"),
        ("(x^a)^b = x^(a*b)",),
        ("log(x^y) = y*log(x)",),
        ("log(exp(sqrt(5 - x))) = sqrt(5 - x)",),
        ("sqrt((9/10 - rho)^(2*n)) = (9/10 - rho)^n", MM1, "n whole"),
        ("abs(lambertw(x))^2 = lambertw(x)^2",),
        ("abs(asin(x/10))^2 = asin(x/10)^2",),
        ("binomial(n, k) = binomial(n, n - k)", MM1, ["n whole", "k whole"]),
        ("sum((-1)^n*sqrt(n), n, 1, oo) - sum((-1)^n*sqrt(n), n, 1, oo) = 0",),
    ],
    ids=lambda case: case[0],
)
def test_a_false_claim_is_not_proved(case):
    assert outcome(*case) != "proved"


@pytest.mark.parametrize(
    "case",
    [
        ("limit((mu - lambda)*waiting_time.mean, lambda, mu) = 1",),
        ("limit(waiting_time.mean, lambda, 0) = 0",),
        ("integral(load, lambda, 0, mu) = mu/2",),
        ("sum(number_in_system.mean, N, 1, 3) = 9/2", Queue("Exp(1)", "Exp(2)", n_policy="N")),
        ("load = 1/2", MM1, ["lambda = 1", "mu = 2*lambda"]),
        ("load = 1/2", MM1, ["mu = 2*lambda", "lambda = 1"]),
        ("diff((25 if x = 5 else x^2), x) = 2*x",),
        ("waiting_time.sf(t - 1) = (rho*exp(-(mu - lambda)*(t - 1)) if t >= 1 else 1)",),
    ],
    ids=lambda case: case[0],
)
def test_a_true_claim_is_proved(case):
    assert outcome(*case) == "proved"


@pytest.mark.parametrize(
    "case",
    [
        ("integral(service.pdf(t), t, 0, oo) = 1", HUMPS),
        ("busy_period.sf(401/4) = busy_period.sf(403/4)", NEARLY_CONSTANT),
    ],
    ids=lambda case: case[0],
)
def test_a_true_claim_is_not_refuted(case):
    assert outcome(*case) != "refuted"


@pytest.mark.parametrize(
    ("case", "cause"),
    [
        (("limit((1 - rho)*waiting_time.mean, rho, 1) = 0",), "cannot be varied"),
        (("limit(x*gamma(x), x, 0) = 0",), "finds no limit"),
        (("limit(sqrt(x^2)/x, x, 0) = 1",), "finds no limit"),
        (("limit(floor(x), x, 1) = 1",), "may jump"),
        (("limit((1 if x = 0 else 0), x, 0) = 0",), "may jump"),
        (("diff(integral(service.sf(t), t, 0, T), d) = 0", Queue("Exp(1/10)", "Deterministic(d)")), "moves with d"),
        (("sum(2^n, n, 0, oo) = -1",), "does not converge"),
    ],
)
def test_a_trap_is_refused_for_its_own_cause(case, cause):
    with pytest.raises(symq.InputError, match=cause):
        outcome(*case)


def test_a_verdict_names_every_condition_that_it_added():
    assert "x whole" in symq.verify("number_in_system.sf(x) = rho^(x + 1)", MM1).method


@pytest.mark.parametrize(
    ("queue", "quantity"),
    [
        (NEARLY_CONSTANT, "busy_period.pdf(201/2)"),
        (MM1, "integral(exp(-t^2) + (1 if (t - 3/10)^2 < 10^-6 else 0), t, 0, 1)"),
        (MM1, "integral(exp(-t^2) + 10^-50/(1 + t), t, 0, oo)"),
    ],
)
def test_what_sampling_would_overlook_is_refused(queue, quantity):
    with pytest.raises(symq.AccuracyError):
        queue.derive(quantity).evalf(15)


@pytest.mark.parametrize(
    ("text", "point", "limit"),
    [
        ("sin(x)/x", {"x": 0}, 1),
        ("(1 - x^n)/(1 - x)", {"x": 1, "n": 7}, 7),
        ("x*gamma(x)", {"x": 0}, None),
        ("(x - 1)*sum(1/(x - k), k, 1, n)", {"x": 1, "n": 3}, 1),
        ("(0 if x = 0 else x)/x", {"x": 0}, None),
        ("x/(x + y)", {"x": 0, "y": 0}, None),
    ],
)
def test_subs_gives_the_limit_or_an_error(text, point, limit):
    if limit is None:
        with pytest.raises(symq.InputError, match="finds no limit"):
            Formula(text).subs(point)
    else:
        assert Formula(text).subs(point) == limit


def test_a_narrow_case_in_an_integrand_is_found():
    value = MM1.derive("integral(exp(-t^2) + (1 if abs(t - 3/10) < 1/1000 else 0), t, 0, 1)")
    assert float(value.evalf(12)) == pytest.approx(sqrt(pi) * erf(1) / 2 + 0.002, rel=1e-11)


def test_queues_that_print_alike_stay_apart():
    roots = (Queue(law, "Exp(1)").eta for law in ("Erlang(3, 2)", "Deterministic(3)"))
    queues = [Queue(Exponential(eta / 2), "Deterministic(1)") for eta in roots]
    general = [queue.number_in_system.pmf("n") for queue in queues]
    assert [f.subs(n=1).evalf() for f in general] == [queue.number_in_system.pmf(1).evalf() for queue in queues]
    assert not symq.verify(*general)


def test_an_infinite_moment_with_no_weight():
    mean = Queue("Exp(1)", "Mixture([p, 1 - p], [Pareto(3/2, minimum=1/10), Exp(2)])").waiting_time.mean
    assert mean.subs(p=0) == Formula("1/2") and str(mean.subs(p=0.1).expr) == "oo"


def test_no_false_global_optimum():
    queue = Queue("Exp(1)", "Exp(mu)")
    for extra in ("4*number_in_system.mean + (10 if mu > 2 else 0)", "4*number_in_system.mean + 10*ceil(mu)", "load/4"):
        with pytest.raises(symq.SymqError):
            symq.optimize(queue.derive(f"mu + {extra}"), "mu").cost.evalf()


def test_fractional_shapes_and_nested_cases():
    slope = Queue("Gamma(3/2, mean=1)", "Exp(mu)").sojourn_time.mean.diff("mu").subs(mu=2)
    values = [Queue("Gamma(3/2, mean=1)", f"Exp(2 + {h}e-12)").sojourn_time.mean for h in (1, -1)]
    assert float(slope) == pytest.approx(float(values[0] - values[1]) / 2e-12)
    mixed = Queue("Exp(1)", "Mixture([1/2, 1/2], [Deterministic(1/2), Exp(2)])")
    assert outcome("service.cdf(service.quantile(p)) = p", mixed) != "proved"


@pytest.mark.parametrize("seed", range(8))
def test_a_proved_claim_holds_at_random_points_and_at_the_ends(seed):
    """Each side is derived afresh for a queue of numbers, so no symbolic formula is trusted."""
    rng = Random(seed)
    model, claim, assume, ends = PROVED[seed % len(PROVED)]
    assert outcome(claim, Queue(model), assume) == "proved"
    inside = {"lambda": Fraction(rng.randint(1, 9), 10), "mu": Fraction(rng.randint(10, 19), 10)}
    inside |= {
        "c": rng.randint(2, 4),
        "K": rng.randint(5, 8),
        "n": rng.randint(1, 9),
        "t": Fraction(rng.randint(1, 4), 10),
    }
    for point in (inside, *(inside | end for end in ends)):
        numbers = partial(re.sub, r"\b(lambda|mu|c|K|n|t)\b", lambda name, point=point: f"({point[name[0]]})")
        letters = dict(zip(("arrival", "service", "servers", "capacity"), model.split("/"), strict=False))
        laws = {"arrival": "Exp(lambda)", "service": "Exp(mu)" if letters["service"] == "M" else "Deterministic(1/mu)"}
        queue = Queue(**{key: numbers(text) for key, text in (letters | laws).items()})
        left, right = (float(queue.derive(numbers(side))) for side in claim.split(" = "))
        assert left == pytest.approx(right, rel=1e-12, abs=1e-14), point
