import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from fractions import Fraction

import flint
import mpmath
import pytest
import sympy as sp

import symq
from symq import Erlang, Exponential, General, Queue

QUEUE = Queue(Erlang(2, rate="theta"), Exponential("mu"))


def test_a_root_stays_a_symbol_with_its_equation():
    mean, (eta, theta, mu) = QUEUE.busy_period.mean, sp.symbols("eta theta mu")
    (root,) = mean.where
    assert (mean.expr, root.symbol, root.selection, mean.conditions) == (
        1 / eta,
        eta,
        "0 < eta < mu",
        (theta < 2 * mu,),
    )
    assert sp.expand(root.equation) == sp.expand(eta**2 + (2 * theta - mu) * eta + theta**2 - 2 * mu * theta)


@pytest.mark.parametrize("arrival", ["Erlang(2, theta)", "Erlang(3, theta)", "Deterministic(1/theta)", "Erlang(5, 3)"])
def test_explicit_roots_are_on_the_right_branch(arrival):
    eta = Queue(arrival, "Exp(4)").eta
    written, point = eta.explicit(), {"theta": 3} if eta.parameters else {}
    assert all(definition.abbreviates is not None for definition in written.where)
    expr = written.expr.subs({definition.symbol: definition.abbreviates for definition in written.where})
    assert abs(expr.subs(point).evalf(30) - eta.subs(point).evalf(30)) < 1e-25


def test_diff_goes_through_the_root():
    variance, step = QUEUE.busy_period.variance, Fraction(1, 10**15)
    difference = (variance.subs(theta=3, mu=5 + step) - variance.subs(theta=3, mu=5 - step)) / (2 * step)
    assert abs(variance.diff("mu").subs(theta=3, mu=5).evalf(30) - difference.evalf(30)) < 1e-25


@pytest.mark.parametrize("point", [(4, 1, 2), (3, 0, 1), (1, 1, 2), (2, 0, 3), (4, 0, 3)])
def test_subs_at_the_removable_singularities_of_k(point):
    K = Queue(Erlang(2, 3), Exponential(4)).K("s", "a", "b")
    nearby = {name: x + Fraction(i, 10**25) for i, (name, x) in enumerate(zip("sab", point, strict=True), 2)}
    for formula in (K, K + 0):
        assert abs(formula.subs(dict(zip("sab", point, strict=True))).evalf(30) - K.subs(nearby).evalf(30)) < 1e-20


def test_subs_refuses_what_is_unstable_invalid_or_unknown():
    for point, message in [
        ({"theta": 9, "mu": 4}, "unstable"),
        ({"mu": -1}, "positive"),
        ({"thetta": 1}, "did you mean theta"),
    ]:
        with pytest.raises(symq.InputError, match=message):
            QUEUE.busy_period.mean.subs(point)


def test_an_unspecified_law_can_be_given_later():
    general = Queue(General("G"), Exponential("mu")).busy_period.moment(3)
    assert symq.verify((general + 0).subs(G=Erlang(2, "theta")), QUEUE.busy_period.moment(3))


def test_the_roots_of_two_queues_do_not_mix():
    gap = QUEUE.eta - Queue(Erlang(3, "theta"), Exponential("mu")).eta
    assert len(gap.where) == 2 and len(gap.conditions) == 2
    assert gap.subs(theta=3, mu=4).evalf() < 0


def test_users_own_symbols_and_names():
    mu = sp.Symbol("mu", positive=True)
    assert (mu * QUEUE.sojourn_time.mean).subs({mu: 4, "theta": 3.0}) == Fraction(4, 3)
    shadowed = Queue(Erlang(2, "eta"), Exponential("S")).sojourn_time.mean
    assert shadowed.parameters == ("S", "eta") and shadowed.subs(eta=3, S=4) == Fraction(1, 3)
    assert Exponential(0.1).mean == 10


@pytest.mark.parametrize("quantity", ["busy_period.variance", "busy_period.cdf(t)", "number_served.pmf(n)"])
def test_a_formula_pickles_into_another_process(quantity):
    formula = QUEUE.derive(quantity)
    point = {name: {"theta": 3, "mu": 5}.get(name, 2) for name in formula.parameters}
    code = f"import pickle, sys; f = pickle.load(sys.stdin.buffer); print(f.expr, f.subs({point}).evalf(12))"
    done = subprocess.run([sys.executable, "-c", code], input=pickle.dumps(formula), capture_output=True, check=True)
    assert done.stdout.decode().strip() == f"{formula.expr} {formula.subs(point).evalf(12)}"


def test_a_queue_is_immutable():
    with pytest.raises(AttributeError, match="immutable"):
        QUEUE.arrival = Exponential(1)


def work(i):
    queue = Queue(Erlang(2 + i % 3, 3), Exponential(4))
    with suppress(symq.AccuracyError):
        Queue("Exp(1/4)", "Mixture([1/2, 1/2], [Deterministic(1), Exp(1)])").busy_period.cdf(2).evalf(15)
    return repr(queue.busy_period.variance), queue.eta.evalf(20 + 100 * (i % 4)), queue.busy_period.cdf(1).evalf(6)


def test_no_global_state_changes_and_threads_agree():
    def state():
        return (
            mpmath.mp.prec,
            flint.ctx.prec,
            flint.ctx.cap,
            sp.core.parameters.global_parameters.evaluate,
            sys.get_int_max_str_digits(),
        )

    before = state()
    with ThreadPoolExecutor(4) as pool:
        together = list(pool.map(work, range(12)))
    assert together == list(map(work, range(12)))
    assert state() == before


def test_the_stated_limits_are_within_reach():
    generator = [[-50 * (i == j) + 50 * (j == i + 1) for j in range(50)] for i in range(50)]
    matrix = Queue(symq.PhaseType([1, *[0] * 49], generator), Exponential(2))
    assert matrix.sojourn_time.mean.evalf(30) == Queue(Erlang(50, 50), Exponential(2)).sojourn_time.mean.evalf(30)
    catalan = sum(sp.binomial(49 + k, 2 * k) * sp.catalan(k) for k in range(50))
    assert Queue(Exponential(1), Exponential(2)).busy_period.moment(50).expr == sp.factorial(50) * catalan


@pytest.mark.parametrize("printer", [str, sp.latex, sp.pretty])
def test_sympy_prints_a_sum_over_roots(printer):
    assert "RootSum" in printer(Queue("Exp(1)", "Erlang(3, mu)").waiting_time.cdf("t").expr)


@pytest.mark.parametrize("quantity", ["busy_period.moment(4)", "busy_period.lst(s)", "number_in_system.mean"])
def test_the_text_is_the_same_whether_or_not_a_program_read_the_formula_first(quantity):
    first, second = (Queue("Erlang(4, theta)", "Exp(mu)").derive(quantity) for _ in range(2))
    parts = first.expr, first.where, first.conditions
    assert str(second) == str(first)
    assert parts == (second.expr, second.where, second.conditions)
