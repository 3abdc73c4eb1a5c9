"""Chains against the built-in theories, known formulas and their own equations."""

import pickle
from pathlib import Path

import pytest
import sympy as sp

from symq import Chain, Formula, Queue, UnstableError, simulate, verify
from symq.verify.self_checks import self_checks

LEVELS = "n = 0..oo"
MM1 = Chain(LEVELS, ["n -> n + 1 at lambda", "n -> n - 1 at mu"])
BREAKDOWNS = Chain(
    [LEVELS, "server = {up, down}"],
    ["n -> n + 1 at lambda", "n -> n - 1 at mu if server = up", "server -> down at alpha", "server -> up at beta"],
)
CATASTROPHES = Chain(LEVELS, ["n -> n + 1 at lambda", "n -> n - 1 at mu", "n -> 0 at xi"])
TANDEM = Chain(["a = 0..2", "b = 0..2"], ["a -> a + 1 at lambda", "a -> a - 1, b -> b + 1 at mu", "b -> b - 1 at nu"])
ERLANG_C = Chain(LEVELS, ["n -> n + 1 at lambda", "n -> n - 1 at min(n, c)*mu"])


def modulated(phases):
    moves = ["n -> n + 1 at 1/2 + j", "n -> n - 1 at 3", "j -> j + 1 at 1/2", "j -> j - 1 at j"]
    return Chain([LEVELS, f"j = 0..{phases - 1}"], moves)


@pytest.mark.parametrize(("servers", "room"), [(2, 5), (3, 3), ("c", "K")])
def test_mmck_is_the_built_in_theory(servers, room):
    chain = Chain(f"n = 0..{room}", ["n -> n + 1 at lambda", f"n -> n - 1 at min(n, {servers})*mu"])
    queue = Queue(f"M/M/{servers}/{room}")
    assert verify(chain["n"].mean, queue.number_in_system.mean)
    assert verify(chain["n"].pmf(room), queue.blocking_probability)


def test_e2m1_is_the_built_in_theory():
    moves = ["phase -> 1 at theta", "phase -> 0, n -> n + 1 at theta if phase = 1", "n -> n - 1 at mu"]
    chain, queue = Chain([LEVELS, "phase = 0..1"], moves), Queue("Erlang(2, theta)", "Exp(mu)")
    assert verify(chain["n"].pgf("z"), queue.number_in_system.pgf("z"))
    assert verify(chain["n"].pmf(3), queue.number_in_system.pmf(3))
    busy = chain.passage_time("n = 1 and phase = 0", "n = 0")
    assert verify(busy.mean, queue.busy_period.mean) and verify(busy.variance, queue.busy_period.variance)


def test_the_n_policy_is_the_built_in_theory():
    moves = [
        "n -> n + 1 at lambda if server = on or n < N - 1",
        "n -> N, server -> on at lambda if server = off and n = N - 1",
        "n -> n - 1 at mu if server = on and n > 1",
        "n -> 0, server -> off at mu if server = on and n = 1",
    ]
    chain = Chain([LEVELS, "server = {off, on}"], moves)
    assert chain["n"].mean.is_numerical
    for threshold in (1, 4):
        queue = Queue("M/M/1", n_policy=threshold)
        assert verify(chain["n"].pgf("z").subs(N=threshold), queue.number_in_system.pgf("z"))


def test_the_quoted_formulas(run):
    status, out, _ = run("verify", Path(__file__).parents[2] / "derivations" / "chains.toml")
    assert status == 0 and out.endswith("all as expected\n"), out


def test_the_mean_with_breakdowns_is_one_line():
    mean = BREAKDOWNS["n"].mean
    formula, condition = repr(mean).splitlines()
    assert len(formula) < 100 and condition == "  for   lambda*(alpha + beta) < beta*mu"


@pytest.mark.parametrize("chain", [BREAKDOWNS, CATASTROPHES, TANDEM, ERLANG_C, modulated(3)])
def test_the_result_meets_the_balance_equations(chain):
    verdicts = self_checks(chain)
    assert len(verdicts) >= 3 and all(verdicts)


@pytest.mark.parametrize(
    "formula",
    [BREAKDOWNS["n"].mean, CATASTROPHES["n"].mean, ERLANG_C["n"].pmf(0), MM1.derive("passage_time(n = 0, n = 2).mean")],
)
def test_each_step_is_proved(formula):
    assert len(formula.steps) >= 3
    for step in formula.steps:
        assert verify(*step.sides), step


def test_equal_blocks_give_a_repeated_root():
    """Both phases have the same determinant, and the first alone is a chain with resets."""
    moves = ["n -> n + 1 at 1", "n -> n - 1 at 1", "j -> 1 at 1 if j = 0", "n -> 0, j -> 0 at 1 if j = 1"]
    chain = Chain([LEVELS, "j = 0..1"], moves)
    first = Chain(LEVELS, ["n -> n + 1 at 1", "n -> n - 1 at 1", "n -> 0 at 1"])
    assert verify(2 * chain.probability("n = k and j = 0"), first["n"].pmf("k"))
    assert verify(chain.derive("sum(probability(n = k), k, 0, oo)"), 1)


def test_jumps_by_two_leave_the_odd_states_out():
    pairs = Chain(LEVELS, ["n -> n + 2 at lambda", "n -> n - 2 at mu"])
    assert verify(pairs["n"].pgf("z"), MM1["n"].pgf("z^2")) and pairs["n"].pmf(3) == 0


def test_a_start_that_is_left_for_good_does_not_count():
    chain = Chain([LEVELS, "j = 0..1"], ["n -> n + 1 at 1 + 9*(1 - j)", "n -> n - 1 at 2", "j -> 1 at 1"])
    assert (chain["n"].mean, chain["j"].mean) == (1, 1)


def test_special_values_are_derived_afresh():
    assert verify(BREAKDOWNS["n"].mean.subs(alpha=0), MM1["n"].mean)
    assert MM1.passage_time("n = 1", "n = 0").lst("s").subs(s=0, lamda=2, mu=1) == Formula("1/2")
    with pytest.raises(UnstableError, match="drift 0"):
        MM1["n"].mean.subs(lamda=1, mu=1)


def test_passages_at_and_past_the_edge_of_stability():
    time = MM1.passage_time("n = 2", "n = 0")
    assert [time.mean.subs(lamda=x, mu=2).expr for x in (1, 2, 3)] == [2, sp.oo, sp.oo]
    assert [time.finite_probability.subs(lamda=x, mu=2).expr for x in (2, 3)] == [1, sp.Rational(4, 9)]
    assert time.given_finite.mean.subs(lamda=3, mu=2) == 2


def test_a_passage_down_is_the_busy_period():
    time, busy = MM1.passage_time("n = 1", "n = 0"), Queue("M/M/1").busy_period
    assert verify(time.lst("s"), busy.lst("s")) and verify(time.moment(3), busy.moment(3))
    at = {"lambda": 1, "mu": 2}
    assert time.cdf(1).evalf(10, at) == busy.cdf(1).evalf(10, at)
    infinite_servers = Chain(LEVELS, ["n -> n + 1 at lambda", "n -> n - 1 at n*mu"])
    assert verify(infinite_servers.passage_time("n = 1", "n = 0").mean, "(exp(lambda/mu) - 1)/lambda")


def test_a_passage_that_may_fail():
    chain = Chain("x = {trying, won, lost}", ["x -> won at a if x = trying", "x -> lost at b if x = trying"])
    time = chain.passage_time("x = trying", "x = won")
    assert time.mean.expr == sp.oo and verify(time.cdf("t"), "a/(a + b)*(1 - exp(-(a + b)*t))")


def test_parameters_that_only_a_question_has():
    tail = MM1.probability("n > k")
    assert verify(tail, "(lambda/mu)^(k + 1)") and verify(tail.subs(k=-3), 1)
    assert verify(MM1.expectation("max(n - k, 0)").subs(k=2), "(lambda/mu)^2*lambda/(mu - lambda)")
    assert verify(MM1.derive("sum(probability(n = k), k, 0, 2)"), "1 - (lambda/mu)^3")


def test_thousands_of_states():
    """Two independent queues, so the law is a product."""
    moves = ["a -> a + 1 at 1", "a -> a - 1 at 2", "b -> b + 1 at 1", "b -> b - 1 at 3"]
    empty = Chain(["a = 0..99", "b = 0..19"], moves).probability("a + b = 0")
    assert empty == Formula("(1/2)/(1 - 2^-100)*(2/3)/(1 - 3^-20)")


def test_many_roots_give_certified_digits():
    chain = modulated(8)
    empty = chain.probability("n = 0 and j = 0")
    assert empty.is_numerical
    assert empty.evalf(40) == chain.derive("3*probability(n = 1 and j = 0) + probability(n = 0 and j = 1)").evalf(40)
    assert pickle.loads(pickle.dumps(empty)).evalf(40) == empty.evalf(40)


def test_rates_that_are_any_function_of_the_level():
    mean = Chain(LEVELS, ["n -> n + 1 at 2", "n -> n - 1 at n^c"])["n"].mean
    weights = [2**k / float(sp.factorial(k)) ** 0.5 for k in range(120)]
    assert float(mean.subs(c="1/2")) == pytest.approx(sum(k * x for k, x in enumerate(weights)) / sum(weights), 1e-12)


def test_a_stretch_without_moves_down_may_be_empty():
    moves = ["n -> n + 1 at 1", "n -> n - 1 at 3 if n <= N"]
    empty = Chain("n = 0..K", moves)["n"].pmf(0)
    assert (empty.subs(N=1, K=2), 4 * empty.subs(N=1, K=1)) == (0, 3)


def test_a_variable_may_be_negative():
    stock = Chain("x = -1..1", ["x -> x - 1 at 1", "x -> 1 at 1 if x = -1"])["x"]
    assert (stock.mean, 3 * stock.pmf(-1), 3 * stock.cdf("-1/2"), stock.quantile("1/4")) == (0, 1, 1, -1)


def test_pickles_keep_the_question_and_the_values():
    tail = pickle.loads(pickle.dumps(CATASTROPHES.expectation("max(n - k, 0)").subs(mu=1)))
    assert tail.subs(k=0, lamda=1, xi="1/2") == 1
    assert pickle.loads(pickle.dumps(BREAKDOWNS)) == BREAKDOWNS


def test_simulation_agrees():
    quantities = ["n.mean", "probability(server = down)", "passage_time(n = 1 and server = up, n = 0).mean"]
    estimates = simulate(BREAKDOWNS, quantities, at={"lambda": 1, "mu": 3, "alpha": 1, "beta": 2}, cycles=100_000)
    assert all(abs(x.estimate - x.exact) < x.high - x.low < 0.2 * x.exact for x in estimates)


def test_a_chain_that_the_solver_refuses_still_simulates():
    """By Burke's theorem the second station is an M/M/1 queue, with mean 1."""
    chain = Chain(["a = 0..oo", "b = 0..oo"], ["a -> a + 1 at 1", "a -> a - 1, b -> b + 1 at 3", "b -> b - 1 at 2"])
    (mean,) = simulate(chain, "b.mean", cycles=100_000)
    assert mean.exact is None and abs(mean.estimate - 1) < mean.high - mean.low < 0.3
