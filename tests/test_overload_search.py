"""A high class has results where the whole queue is unstable, and a search says that it left those out."""

import pytest

import symq

QUEUE = symq.Queue("[Exp(1), Exp(a)]", "[Exp(4), Exp(2)]", discipline="priority")
WAIT = "of_class(1).waiting_time.mean"


def test_solve_claims_nothing_about_overload():
    assert float(QUEUE.derive(WAIT).subs(a=2)) < 2
    found = symq.solve(f"{WAIT} < 2", QUEUE, "a")
    assert not found.is_complete and "no class is overloaded" in found.method


def test_optimize_claims_nothing_about_overload():
    found = symq.optimize(QUEUE.derive(f"{WAIT} + 1/(4*a)"), "a")
    assert not found.is_global and "no class is overloaded" in found.method
    with pytest.raises(symq.NotAvailableError, match="no class is overloaded"):
        symq.optimize(QUEUE.derive(f"{WAIT} + 1/a"), "a")


def test_a_quantity_of_the_whole_queue_is_not_suggested_for_a_class():
    with pytest.raises(symq.InputError, match="belongs to the whole queue"):
        QUEUE.derive("of_class(1).utilization")
