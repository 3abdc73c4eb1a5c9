"""Rarer quantities against matrices, quadrature and textbook forms. No rate is 1, so that a lost factor shows."""

import runpy
from math import exp, factorial
from pathlib import Path

import mpmath
import numpy as np
import pytest

from symq import Queue

printed_value = runpy.run_path(str(Path(__file__).parents[1] / "printed.py"))["printed_value"]


def values(source, texts):
    return {text: float(source.derive(text)) for text in texts}


def poisson(mean, count):
    return np.cumprod([exp(-mean), *(mean / np.arange(1, count))])


@pytest.mark.parametrize(("arrival", "phases", "rate"), [(3, 1, 2), (3, 2, 4), (2, 2, 7)])
def test_a_busy_period_from_given_work_is_that_work_and_a_busy_period_for_each_arrival(arrival, phases, rate):
    def transform(s, work=0.5):
        busy = 0
        for _ in range(500):
            busy = (rate / (rate + s + arrival * (1 - busy))) ** phases
        return exp(-work * (s + arrival * (1 - busy)))

    period = Queue(f"Exp({arrival})", f"Erlang({phases}, {rate})").busy_period.given_work("1/2")
    found = [period.lst(0), period.lst(3), period.cdf("1/2")]
    assert float(period.finite_probability) == pytest.approx(transform(0))
    assert list(map(float, found)) == pytest.approx([transform(0), transform(3), exp(-arrival / 2)])


def test_the_workload_at_a_time_against_the_uniformised_chain():
    """M/M/1 with rates 2 and 3, from 2 customers, at time 1/2. With n present the work is Erlang."""
    step = 2 / 5 * np.eye(40, k=1) + 3 / 5 * np.eye(40, k=-1)
    step[0, 0] = 3 / 5
    present = sum(p * np.linalg.matrix_power(step, k)[2] for k, p in enumerate(poisson(5 / 2, 30)))
    wanted = {
        "at_time(1/2, 2).empty_probability": present[0],
        "at_time(1/2, 2).workload.mean": present @ np.arange(40) / 3,
        "at_time(1/2, 2).workload.sf(2/3)": present[1:] @ poisson(2, 39).cumsum(),
    }
    assert values(Queue("Exp(2)", "Exp(3)"), wanted) == pytest.approx(wanted)


@pytest.mark.parametrize("order", [1, 2, 3])
def test_moments_of_the_cycle_maximum_against_quadrature(order):
    """In M/M/1 its tail is (1 − ρ)/(exp((μ − λ)x) − ρ)."""
    wanted = mpmath.quad(lambda x: order * x ** (order - 1) * 0.6 / (mpmath.exp(3 * x) - 0.4), [0, 2, 20])
    assert float(Queue("Exp(2)", "Exp(5)").cycle_maximum.moment(order).evalf(8)) == pytest.approx(float(wanted))


@pytest.mark.parametrize(("gaps", "phases"), [(3, 4), (5, 4)], ids=["over the right roots", "over the left roots"])
def test_the_printed_wait_over_many_roots_against_its_phase_type(gaps, phases):
    """The wait is a chain of ladder heights. The phase in which one starts solves a fixed point."""
    unit, ladder = np.eye(phases), np.zeros(phases)
    for _ in range(200):
        generator = 9 * (np.eye(phases, k=1) - unit + np.outer(unit[-1], ladder))
        ladder = np.linalg.matrix_power(5 * np.linalg.inv(5 * unit - generator), gaps)[0]
    first, second = (factorial(k) * (ladder @ np.linalg.matrix_power(-generator, -k)).sum() for k in (1, 2))
    transform = 1 - 2 * (ladder @ np.linalg.inv(2 * unit - generator)).sum()
    wait = Queue(f"Erlang({gaps}, 5)", f"Erlang({phases}, 9)").waiting_time
    found = [complex(printed_value(str(x), {})) for x in (wait.mean, wait.variance, wait.lst(2))]
    assert found == pytest.approx([first, second - first**2, transform])
    assert str(wait.mean).endswith(" = 1"), "the roots are defined by A(−s)B(s) = 1, not by an expanded polynomial"


def test_an_n_policy_with_a_set_up_against_its_chain():
    """Arrivals at rate 2 and services at rate 5. The third customer starts a set-up of rate 7."""
    size = 50
    off, on = np.arange(size), size + np.arange(size)
    rates = np.kron(np.eye(2), 2 * np.eye(size, k=1))
    rates[off[3:], on[3:]] = 7
    rates[on[1:], [off[0], *on[1:-1]]] = 5
    balance = (rates - np.diag(rates.sum(axis=1))).T
    balance[0] = 1
    present = np.linalg.solve(balance, np.eye(2 * size)[0]).reshape(2, size).sum(axis=0)
    wanted = {f"number_in_system.pmf({n})": present[n] for n in (0, 2, 4)}
    wanted |= {"number_in_system.pgf(1/2)": present @ 0.5**off, "number_in_system.moment(2)": present @ off**2}
    assert values(Queue("Exp(2)", "Exp(5)", n_policy=3, setup="Exp(7)"), wanted) == pytest.approx(wanted)


@pytest.mark.parametrize(
    ("opening", "chance"),
    [({"setup": "Exp(7)"}, 1), ({"n_policy": 2}, 1), ({"first_service": "Exp(3)"}, 10 / 19)],
    ids=["setup", "n_policy", "first_service"],
)
def test_who_waits_in_an_opened_queue(opening, chance):
    """With a first service F, a cycle is idle for 1/λ = 1/2 and busy for E F/(1 − ρ) = 5/9."""
    assert float(Queue("Exp(2)", "Exp(5)", **opening).wait_probability) == pytest.approx(chance)


def test_each_priority_class_at_two_servers_waits_with_erlangs_chance():
    """At load ρ = 1/2 that is 2ρ²/(1 + ρ) = 1/3. The first class then waits at rate 2μ − λ₁ = 8."""
    queue = Queue("[Exp(2), Exp(3)]", "[Exp(5), Exp(5)]", servers=2, discipline="priority")
    wanted = {f"of_class({k}).waiting_time.cdf(0)": 2 / 3 for k in (1, 2)}
    wanted |= {"of_class(1).waiting_time.sf(1/4)": exp(-2) / 3, "of_class(2).waiting_time.given_positive.mean": 1 / 4}
    assert values(queue, wanted) == pytest.approx(wanted)


@pytest.mark.parametrize("phases", [20, 70])
def test_the_wait_with_many_phases_of_service(phases):
    """The mean comes from the roots, and the tail of the longer law from an inversion."""
    queue = Queue("Erlang(2, mean=5/4)", f"Erlang({phases}, mean=1)")
    tail = queue.waiting_time.sf("t")
    assert tail.is_numerical == (phases == 70)
    assert queue.waiting_time.sf(0).evalf(12) == queue.wait_probability.evalf(12)
    times, weights = np.polynomial.legendre.leggauss(60)
    mean = 12 * weights @ tail.to_function()(t=12 * (times + 1))
    assert mean == pytest.approx(float(queue.waiting_time.mean), rel=1e-4)


@pytest.mark.parametrize("options", [{}, {"n_policy": 3}])
def test_an_overloaded_busy_period_that_ends_is_that_of_the_swapped_rates(options):
    ending = Queue("Exp(3)", "Exp(2)", **options).busy_period.given_finite
    swapped = Queue("Exp(2)", "Exp(3)", **options).busy_period
    assert (ending.mean, ending.variance) == (swapped.mean, swapped.variance)
    assert ending.quantile(0.5).evalf(8) == swapped.quantile(0.5).evalf(8)
