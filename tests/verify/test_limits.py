"""Limits and derivatives, where putting the point in would give another answer."""

import pytest

import symq
from symq import Queue

MM1, MG1 = Queue("M/M/1"), Queue("M/G/1")


@pytest.mark.parametrize(
    ("queue", "left", "right", "wrong"),
    [
        (MM1, r"\lim_{t \to 0^-} waiting_time.cdf(t)", "0", r"1 - \rho"),
        (MM1, r"\lim_{t \to 0^+} waiting_time.cdf(t)", r"1 - \rho", "0"),
        (MM1, r"\lim_{\lambda \uparrow \mu} (\mu - \lambda) waiting_time.mean", "1", "0"),
        (MM1, r"\left. number_in_system.pmf(n) \right|_{n=0}", r"1 - \rho", "0"),
        (MM1, r"\lim_{s \to \infty} waiting_time.lst(s)", r"1 - \rho", "0"),
        (MM1, r"\lim_{n \to \infty} number_in_system.cdf(n)", "1", "0"),
        (MM1, "limit(exp(t)/(1 + exp(t)), t, oo)", "1", "0"),
        (MG1, r"\sum_{k=0}^1 b_k", "1 + b_1", "b_1"),
        (MG1, "integral(2*t*service.sf(t), t, 0, oo)", "b2", "b1^2"),
        (MG1, "integral(waiting_time.sf(t), t, 0, oo)", "waiting_time.mean", "b1"),
    ],
)
def test_the_right_value_is_proved_and_the_wrong_one_refuted(queue, left, right, wrong):
    assert [symq.verify(f"{left} = {x}", queue).verdict for x in (right, wrong)] == ["proved", "refuted"]


@pytest.mark.parametrize(
    ("queue", "text", "cause"),
    [
        (MM1, "limit(waiting_time.cdf(t), t, 0)", "two sides differ"),
        (MM1, r"\lim_{x \to 1^-} number_in_system.cdf(x)", "must be a whole number"),
        (MM1, "limit(0^x, x, 0)", "may jump"),
        (MM1, r"\lim_{\lambda \to 0^-} waiting_time.mean", "positive"),
        (MM1, "limit(waiting_time.mean, lambda, oo)", "no value far out"),
        (MM1, "limit((-1)^n, n, oo)", "no finite limit"),
        (MM1, "diff(number_in_system.cdf(x), x)", "must be a whole number"),
        (MG1, "diff(B(s), b1)", "is a moment of B"),
        (MG1, "diff(B(s), b2)", "is a moment of B"),
    ],
)
def test_refusals(queue, text, cause):
    with pytest.raises(symq.InputError, match=cause):
        queue.derive(text)


def test_a_derivative_holds_away_from_the_jumps():
    assert symq.verify("diff(floor(x), x) = 0").method.endswith("floor(x) != x")
