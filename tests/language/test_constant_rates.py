import pytest

import symq
from symq import Queue


@pytest.mark.parametrize("text", ["number_in_system.pmf(n)", "sum(n*number_in_queue.sf(n - 1), n, 1, oo)"])
def test_a_rate_that_seems_to_follow_the_state_points_to_chains(text):
    with pytest.raises(symq.InputError, match="write a chain"):
        Queue("Exp(lambda)", "Exp(n*mu)").derive(text)


def test_other_uses_of_a_parameter_as_an_argument():
    queue = Queue("Exp(1)", "Exp(c*mu)")
    assert queue.number_in_system.pmf("c").subs(c=2, mu=1) == symq.Formula("1/8")
    assert queue.sojourn_time.lst("mu").subs(c=2, mu=1) == symq.Formula("1/2")
    assert Queue("Exp(1)", "Erlang(k, 4)").number_in_system.pmf("k").subs(k=1) == symq.Formula("3/16")
