"""A result derived with a symbol, against the same result with its value."""

import pytest

import symq
from symq import Queue


def test_a_probability_waits_for_a_symbolic_threshold():
    waiting = Queue("Exp(1/2)", "Deterministic(1)", n_policy="N").number_served.pmf(5)
    # Borel–Tanner: (N/n)·P(Poisson(nρ) = n − N).
    assert symq.verify(waiting.subs(N=3), "3/5*exp(-5/2)*(5/2)^2/2")


def test_factors_of_a_symbolic_equation_go_to_the_right_side():
    mean = Queue("Erlang(2, a)", "Erlang(2, b)").waiting_time.mean
    assert all(definition.abbreviates is not None for definition in mean.explicit().where)
    assert symq.verify(mean.explicit().subs(a=1, b=3), Queue("Erlang(2, 1)", "Erlang(2, 3)").waiting_time.mean)


@pytest.mark.parametrize(
    ("laws", "quantity"),
    [
        (("Exp(1)", "Uniform(0, 1)"), "number_served.pmf(n)"),
        (("Uniform(0, 1)", "Exp(3)"), "beta(n)"),
        (("Uniform(0, 1)", "Exp(3)"), "transition_probability(n, 2)"),
    ],
)
def test_a_derivative_of_symbolic_order_is_the_quantity_itself(laws, quantity):
    formula = Queue(*laws).derive(quantity)
    assert float(formula.expr.subs("n", 4).doit().evalf(20)) == pytest.approx(float(formula.subs(n=4)))


def test_a_sum_of_such_derivatives_is_not_shown_as_one_of_them():
    assert Queue("Uniform(0, 1)", "Exp(3)").transition_probability("n", 0).expr is None


def test_a_symbolic_threshold_waits_for_its_value_with_constant_arrivals():
    waiting = Queue("Deterministic(1)", "Exp(2)", n_policy="N").waiting_time.mean
    assert waiting.subs(N=3).evalf() == Queue("Deterministic(1)", "Exp(2)", n_policy=3).waiting_time.mean.evalf()
