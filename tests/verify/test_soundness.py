"""Traps for a prover: branches, edges of regions, jumps, and what numerical methods overlook."""

from math import erf, pi, sqrt

import pytest

import symq
from symq import Exponential, Formula, Queue

MM1 = Queue("Exp(lambda)", "Exp(mu)")
HUMPS = Queue("Exp(1/999)", "Mixture([1/2, 1/2], [Weibull(2, scale=1), Lognormal(log_mean=5, log_sd=1/10)])")
NEARLY_CONSTANT = Queue("Exp(9/10)", "Uniform(0.999, 1.001)")


def outcome(claim, queue=MM1, assume=()):
    return symq.verify(claim, queue, assume=assume).verdict


@pytest.mark.parametrize(
    "case",
    [
        ("limit((mu - lambda)*waiting_time.mean, lambda, mu) = 0",),
        ("limit((1 - rho)*waiting_time.mean, rho, 1) = 0",),
        ("waiting_time.sf(mu - 2) = rho*exp(-(mu - lambda)*(mu - 2))",),
        ("number_in_system.pmf(n - 1) = (1 - rho)*rho^(n - 1)", MM1, "n >= 0"),
        ("(waiting_time.sf(x) if x >= 0 else 7) = rho*exp(-(mu - lambda)*x)",),
        ("integral(service.pdf(x - t), t, 0, 1) = exp(-mu*x)*(exp(mu) - 1)", MM1, "x >= 0"),
        ("limit(x*gamma(x), x, 0) = 0",),
        ("limit(floor(x), x, 1) = 1",),
        ("limit(sqrt(x^2)/x, x, 0) = 1",),
        ("diff(integral(service.sf(t), t, 0, T), d) = 0", Queue("Exp(1/10)", "Deterministic(d)")),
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
        ("limit((1 if x = 0 else 0), x, 0) = 0",),
        ("integral(service.pdf(t), t, 0, oo) = 1", HUMPS),
        ("busy_period.sf(401/4) = busy_period.sf(403/4)", NEARLY_CONSTANT),
    ],
    ids=lambda case: case[0],
)
def test_a_true_claim_is_not_refuted(case):
    assert outcome(*case) != "refuted"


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
        ("x*gamma(x)", {"x": 0}, 1),
        ("x*(1/x if y > 0 else 2/x)", {"x": 0, "y": 1}, 1),
        ("(x - 1)*sum(1/(x - k), k, 1, n)", {"x": 1, "n": 3}, 1),
        ("(0 if x = 0 else x)/x", {"x": 0}, 1),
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
