import numpy as np
import pytest

import symq
from symq import Queue

SWITCHING = "h*number_in_system.mean + c/busy_cycle.mean"


def test_the_square_root_rule():
    queue = Queue("Exp(lambda)", "Moments(a1, a2)", n_policy="N")
    found = symq.optimize(queue.derive(SWITCHING), "N")
    assert found.is_whole and found.is_global and not found.points
    assert symq.verify(found.closed_form, "sqrt(2*lambda*c*(1 - lambda*a1)/h)")


@pytest.mark.parametrize(("price", "best"), [(12, (3, 4)), (13, (4,)), (2, (1, 2)), ("1/10", (1,)), (10_000, (100,))])
def test_whole_optima_and_their_ties(price, best):
    cost = Queue("Exp(1)", "Exp(2)", n_policy="N").derive(SWITCHING)
    assert symq.optimize(cost, "N", at={"h": 1, "c": price}).points == best


def test_the_classical_condition_for_the_optimal_threshold():
    queue = Queue("Exp(1)", "Erlang(2, 5)", d_policy="D")
    (best,) = symq.optimize(queue.derive("workload.mean + 10/busy_cycle.mean"), "D").points
    condition = queue.derive("D + integral(service.renewal_function(t), t, 0, D) - 10*(1 - rho)")
    assert abs((condition.subs(D=best) + 1).evalf(40) - 1) < 1e-38


@pytest.mark.parametrize(
    ("queue", "cost", "name", "grid"),
    [
        (Queue("Erlang(3, 2)", "Exp(mu)"), "mu + 3*number_in_system.mean", "mu", np.linspace(0.7, 5, 400)),
        (Queue("Exp(1)", "Exp(mu)"), "2*mu + 5*number_in_system.mean", "mu", np.linspace(1.1, 5, 400)),
        (Queue("Exp(lambda)", "Exp(3)"), "number_in_system.mean - 4*lambda", "lambda", np.linspace(0.1, 2.9, 400)),
        (Queue("Exp(1)", "Exp(2)", d_policy="D"), "workload.mean - 1/busy_cycle.mean", "D", np.linspace(0, 5, 400)),
        (
            Queue("Erlang(2, 2)", "Exp(2)", n_policy="N"),
            "waiting_time.mean + 10/busy_cycle.mean",
            "N",
            np.arange(1, 15),
        ),
        (
            Queue("Exp(1)", "Uniform(0, 1)", d_policy="D"),
            "workload.mean + 2/busy_cycle.mean",
            "D",
            np.linspace(0.1, 2, 20),
        ),
    ],
)
def test_against_a_grid(queue, cost, name, grid):
    formula = queue.derive(cost)
    found, values = symq.optimize(formula, name), formula.to_function()(**{name: grid})
    assert float(found.cost.evalf(12)) <= values.min() + 1e-10
    assert abs(float(found.points[0].evalf(6)) - grid[values.argmin()]) <= grid[1] - grid[0]


def test_a_range_and_its_end():
    cost = Queue("Exp(1)", "Exp(mu)").derive("mu + 4*number_in_system.mean")
    assert symq.optimize(cost, "mu", between=(4, 9)).points == (4,)
    assert symq.optimize(cost, "mu", between=(0, 2)).points == (2,)


@pytest.mark.parametrize(
    ("arrival", "cost", "name", "message"),
    [
        ("Exp(1)", "waiting_time.mean", "mu", "no minimum"),
        ("Erlang(3, 2)", "waiting_time.mean", "mu", "no minimum"),
        ("Exp(1)", "arrival.mean", "mu", "does not depend"),
        ("Exp(1)", "mu", "nu", "no parameter"),
    ],
)
def test_refusals(arrival, cost, name, message):
    with pytest.raises(symq.InputError, match=message):
        symq.optimize(Queue(arrival, "Exp(mu)").derive(cost), name)


def test_a_closed_form_stays_inside_the_range():
    cost = Queue("Exp(1)", "Exp(2)", n_policy="N").derive("number_in_system.mean + c/busy_cycle.mean")
    closed = symq.optimize(cost, "N", between=(5, 9)).closed_form
    assert [closed.subs(c=price) for price in (4, 49, 100)] == [5, 7, 9]


@pytest.mark.parametrize(("load", "price"), [(10, 50), (1000, 5000)])
def test_the_best_number_of_servers(load, price):
    costs, blocking = [], 1.0
    for servers in range(1, 2 * load + 20):
        blocking = load * blocking / (servers + load * blocking)
        costs.append(servers + price * blocking)
    queue = Queue(f"Exp({load})", "Exp(1)", servers="c", capacity="c")
    assert symq.optimize(queue.derive(f"c + {price}*blocking_probability"), "c").points == (np.argmin(costs) + 1,)


def test_the_best_capacity_at_a_load_of_1():
    cost = Queue("Exp(1)", "Exp(1)", capacity="K").derive("number_in_system.mean + 50*blocking_probability")
    assert symq.optimize(cost, "K").points == (9,)


def test_a_minimum_at_the_kink_of_a_quantile():
    cost = Queue("Deterministic(1)", "Exp(mu)").derive("mu + 3*waiting_time.quantile(0.9)")
    assert float(symq.optimize(cost, "mu").points[0]) == pytest.approx(np.log(10) / 0.9)


def test_a_quantile_keeps_its_variable_to_itself():
    quantile = Queue("Exp(1)", "Exp(2)", d_policy="D").workload.quantile("9/10")
    assert quantile.diff("D").parameters == ("D",)


def test_a_cost_whose_formula_is_undefined_at_one_size():
    cost = "{} + 3*number_in_queue.mean"
    costs = {c: float(Queue("Erlang(2, 6)", "Exp(1)", servers=c).derive(cost.format(c))) for c in range(4, 9)}
    found = symq.optimize(Queue("Erlang(2, 6)", "Exp(1)", servers="c").derive(cost.format("c")), "c")
    assert found.points == (min(costs, key=costs.get),)


def test_the_minimum_of_a_quantile_that_is_found_by_inversion():
    """The rational twin has a closed form for its distribution, and a slope."""
    gamma, erlang = (
        symq.optimize(Queue("Exp(1)", f"Gamma({shape}, mean=1/mu)").derive("waiting_time.quantile(0.9) + 2*mu"), "mu")
        for shape in ("2 + 10^-20", "2")
    )
    assert gamma.cost.is_numerical
    assert (gamma.points[0].evalf(15), gamma.cost.evalf(15)) == (erlang.points[0].evalf(15), erlang.cost.evalf(15))
