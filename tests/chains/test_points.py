"""A chain at a point where its general formula does not hold, or is not yet known."""

import pytest

import symq
from symq import Chain
from symq.render.documents.plot import distribution_curve

MM1 = ["n -> n + 1 at lambda", "n -> n - 1 at mu"]
BATCHES = Chain(["n = 0..oo"], ["n -> n + b at lambda", "n -> n - 1 at mu"])


def flags(states, transitions):
    return [f"--{flag}={text}" for flag, texts in (("state", states), ("transition", transitions)) for text in texts]


def test_stability_that_waited_for_a_value_is_kept():
    cost = (BATCHES["n"].mean + "mu").subs({"b": 2, "lambda": 1})
    with pytest.raises(symq.UnstableError):
        cost.subs(mu=1)
    (best,) = symq.optimize(BATCHES.derive("n.mean + mu"), "mu", at={"b": 2, "lambda": 1}).points
    assert float(best) == pytest.approx(2 + 3**0.5)
    assert repr(symq.solve("n.mean < 3", BATCHES, "mu", at={"b": 2, "lambda": 1})).startswith("mu > 3\n")


def test_a_cap_on_a_variable_is_whole_and_its_unstable_values_do_not_count():
    chain = Chain(["n = 0..oo", "s = 0..1"], ["n -> n + 1 at 2", "n -> n - 1 at min(n, c) if s = 0", "s -> 1 - s at 1"])
    assert repr(symq.solve("n.mean < 9", chain, "c", between=(1, 8))).startswith("c >= 6, up to 8")


def test_outside_its_conditions_a_formula_gives_way_to_the_one_that_holds(run):
    ending = "passage_time(n = 1, n = 0).finite_probability"
    assert " = 1/2" in run("derive", ending, *flags(["n = 0..oo"], MM1), "--at", "lambda=2", "--at", "mu=1")[1]
    partly = run("derive", "n.mean", *flags(["n = 0..oo"], BATCHES._transitions), "--at", "b=2")[1]
    assert "3*lambda/(mu - 2*lambda)" in partly


def test_words_that_users_write():
    assert Chain(["n = 0..infty"], ["n -> n + 1 at rate 1", "n -> n - 1 at 2"])["n"].mean == 1
    with pytest.raises(symq.InputError, match="not the law Exp"):
        Chain(["n = 0..3"], ["n -> n + 1 at Exp(mu)"])
    with pytest.raises(symq.InputError, match="did you mean n"):
        Chain(["n = 0..oo"], MM1).expectation("N")
    with pytest.raises(symq.NotAvailableError), pytest.warns(UserWarning, match="never fire"):
        float(
            Chain(["n = 0..oo"], ["n -> n + 1 at 1 if n > 0", "n -> n - 1 at 2*n"]).passage_time("n = 1", "n = 0").mean
        )


def test_a_plot_of_a_variable_covers_its_negative_values():
    chain = Chain(["n = -6..2"], ["n -> n + 1 at 1", "n -> n - 1 at 2"])
    formula, (_, low, high, _) = distribution_curve(chain["n"], None, {})
    assert float(low) <= -6 and float(high) >= 2 and formula.subs(n=-6) == symq.Formula("256/511")
