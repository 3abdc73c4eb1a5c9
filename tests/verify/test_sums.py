"""Sums and products with a symbolic bound, against plain arithmetic at every small point."""

import ast
import operator
from fractions import Fraction
from itertools import product
from math import factorial, prod
from random import Random

import pytest
import sympy as sp

import symq
from symq import Queue

OPERATORS = {ast.Add: operator.add, ast.Sub: operator.sub, ast.Mult: operator.mul, ast.Div: operator.truediv}


def value(node, point):
    """With fractions and loops alone. Raises ArithmeticError or ValueError where there is no value."""
    match node:
        case ast.Constant(number):
            return Fraction(number)
        case ast.Name(name):
            return point[name]
        case ast.UnaryOp(_, inner):
            return -value(inner, point)
        case ast.BinOp(left, ast.Pow(), right):
            return value(left, point) ** int(value(right, point))
        case ast.BinOp(left, operation, right):
            return OPERATORS[type(operation)](value(left, point), value(right, point))
        case ast.Call(ast.Name("sum" | "product" as name), [term, index, low, high]):
            indices = range(int(value(low, point)), int(value(high, point)) + 1)
            terms = [value(term, point | {index.id: Fraction(k)}) for k in indices]
            return Fraction(sum(terms) if name == "sum" else prod(terms))
    name, arguments = node.func.id, [value(argument, point) for argument in node.args]
    if name == "binomial":
        return prod((arguments[0] - j) / (j + 1) for j in range(int(arguments[1]))) * Fraction(arguments[1] >= 0)
    return Fraction(factorial(int(*arguments))) if name == "factorial" else {"min": min, "max": max}[name](arguments)


def difference(claim, point):
    left, right = (ast.parse(side.strip().replace("^", "**"), mode="eval").body for side in claim.split("="))
    try:
        return value(left, point) - value(right, point)
    except (ArithmeticError, ValueError):
        return None


TERMS = [
    *("x^K/factorial(K)", "K*x^K", "1/(K + 1)", "1/(1 + x^(2*K))", "binomial(n, K)*x^K", "(-1)^K*binomial(n, K)"),
    *("K/n", "min(K, m)", "n^K/factorial(K)", "(K - m)", "1/((K + 1)*(K + 2))", "(K^2 + 1)", "K*factorial(K)"),
    *("(n - K)*x", "binomial(K + m, K)", "max(K - m, 0)*x^K"),
]
SHAPES = [
    "sum({k}, k, {a}, n) = sum({k}, k, {a}, n - 1) + {n}",
    "sum({k}, k, {a}, n) = sum({k}, k, {a}, m - 1) + sum({k}, k, m + {b}, n)",
    "sum({k}, k, m, n) = sum({shifted}, k, {b}, n - m)",
    "sum({k}, k, {a}, n) = sum({reversed}, k, 0, n - {b})",
    "sum(n*{k}, k, {a}, n) = n*sum({k}, k, {b}, n)",
    "sum({next} - {k}, k, {a}, n - 1) = {n} - {first}",
    "sum({k}, k, {a}, n) = {b}",
    "sum({k}/n, k, 1, n) = sum({k}, k, 1, n + {b})/n",
    "product({k}, k, {a}, n) = product({k}, k, {a}, n - 1 + {b})*{n}",
    "product(2*{k}, k, m, n) = 2^(n - m + 1)*product({shifted}, k, {b}, n - m)",
    "product({k}, k, {a}, n) = {b}",
]
INDICES = {"k": "k", "n": "n", "shifted": "(k + m)", "reversed": "(n - k)", "next": "(k + 1)", "first": "0"}


def random_claim(rng):
    """True, or false, or false only at an end of the region."""
    term, ends = rng.choice(TERMS), {name: rng.choice([0, 0, 0, 1]) for name in "ab"}
    return rng.choice(SHAPES).format(**ends, **{name: f"({term.replace('K', k)})" for name, k in INDICES.items()})


def checked_verdict(claim):
    verdict = symq.verify(claim, assume=["m whole", "m >= 0", "n whole", "n >= 0"])
    if verdict.verdict == "refuted":
        point = {name: Fraction(str(x)) for name, x in verdict.counterexample.point.items()}
        assert difference(claim, {"x": Fraction(1)} | point) != 0, (claim, point)
    for n, m, x in product(range(5), range(4), (-1, 0, 1, "2/3")) if verdict else ():
        point = {"n": Fraction(n), "m": Fraction(m), "x": Fraction(x)}
        exact = {sp.Symbol(name): sp.Rational(number) for name, number in point.items()}
        if all(condition.xreplace(exact) for condition in verdict.conditions):
            assert not difference(claim, point), (claim, point)
    return verdict.verdict


def test_a_proved_claim_holds_at_every_point_the_ends_included():
    rng, verdicts = Random(1), []
    for claim in (random_claim(rng) for _ in range(70)):
        try:
            verdicts.append(checked_verdict(claim))
        except symq.InputError as refusal:
            assert "division by zero" in str(refusal), claim
    assert verdicts.count("proved") >= 25 and verdicts.count("refuted") >= 15


@pytest.mark.parametrize(
    "claim",
    [
        "sum(2*x^k/factorial(k), k, 0, n) = 2*sum(x^k/factorial(k), k, 1, n) + 2",
        "sum(k*x^k/factorial(k), k, 0, n) = x*sum(x^j/factorial(j), j, 0, n - 1)",
        "sum((x - k)*x^k/factorial(k), k, 0, n) = x^(n + 1)/factorial(n)",
        "sum(k*binomial(n, k)*x^k*(1 - x)^(n - k), k, 0, n) = n*x",
        "sum(binomial(k + m, k), k, 0, n) = binomial(n + m + 1, n)",
        "product(m + k, k, 1, n) = factorial(m + n)/factorial(m)",
        "product(1 + k^2, k, 1, n + 1) = (1 + (n + 1)^2)*product(1 + k^2, k, 1, n)",
        "max(sum(1/factorial(k), k, 0, n), 0) = sum(1/factorial(k), k, 0, n)",
    ],
)
def test_identities(claim):
    assert checked_verdict(claim) == "proved"


@pytest.mark.parametrize(
    "claim",
    ["sum((-1)^k*binomial(n, k), k, 0, n) = 0", "sum(1/n, k, 1, n) = 1", "sum((n - 1)!, k, 1, n) = n!"],
)
def test_what_fails_only_at_0(claim):
    assert symq.verify(claim).counterexample.point == {"n": 0}
    assert symq.verify(claim, assume="n >= 1")


@pytest.mark.parametrize(
    ("model", "claim"),
    [
        ("M/M/c", "sum(n*number_in_system.pmf(n), n, 0, oo) = number_in_system.mean"),
        ("M/M/c", "sum(min(n, c)*number_in_system.pmf(n), n, 0, oo) = lambda/mu"),
        ("M/M/c", "1/wait_probability = rho + (1 - rho)*sum(product((c - j)/(c*rho), j, 0, k - 1), k, 0, c)"),
        ("M/M/c", "1/number_in_system.pmf(0) = exp(c*rho)*uppergamma(c, c*rho)/gamma(c) + (c*rho)^c/(c!*(1 - rho))"),
        ("M/M/c/K", "sum(number_in_system.pmf(n), n, 0, K) = 1"),
        ("M/M/oo", "sum(number_in_system.pmf(k), k, n + 1, oo) = number_in_system.sf(n)"),
    ],
)
def test_sums_over_a_distribution(model, claim):
    assert symq.verify(claim, Queue(model), assume="n >= 0" if "oo" in model else ())


def test_two_inequalities_may_pin_a_number_down():
    balance = "lambda*number_in_system.pmf(n) = c*mu*number_in_system.pmf(n + 1)"
    assert symq.verify(balance, Queue("M/M/c"), assume="n + 1 >= c")
    assert symq.verify(balance, Queue("M/M/c"), assume=["n + 2 >= c", "n >= 0"]).verdict == "refuted"


def test_no_derivative_in_a_bound():
    with pytest.raises(symq.InputError, match="c is a bound of a sum"):
        symq.Formula("sum(x^k/k!, k, 0, c)").diff("c")
    assert symq.verify("diff(sum(x^k/k!, k, 0, c), x) = sum(x^k/k!, k, 0, c - 1)")


def test_a_range_that_runs_backwards_is_empty():
    claim = "1/number_in_system.pmf(0) = 1 + c*rho + sum((c*rho)^n/n!, n, 2, c - 1) + (c*rho)^c/(c!*(1 - rho))"
    assert symq.verify(claim, Queue("M/M/c")).counterexample.point["c"] == 1
    assert symq.verify(claim, Queue("M/M/c"), assume="c >= 2")
    assert symq.verify("sum(k, k, 2, n) = n*(n + 1)/2 - 1", assume="n >= 0").counterexample.point == {"n": 0}
