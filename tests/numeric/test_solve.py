"""The certificates under a value: each ball holds the true number, or is nan."""

from fractions import Fraction

import numpy as np
import pytest
import sympy as sp
from flint import acb, arb, fmpq_poly

from symq.numeric import arrays, solve
from symq.numeric.balls import Evaluator
from symq.numeric.functions import FUNCTIONS
from symq.numeric.precision import precision

X = sp.Symbol("x")


@pytest.mark.parametrize("function", FUNCTIONS, ids=lambda function: function.__name__)
@pytest.mark.parametrize("x", [sp.Rational(3, 4), sp.Integer(2)])
def test_each_function_against_sympy(function, x):
    has_two = function in (
        sp.binomial,
        sp.besseli,
        sp.lowergamma,
        sp.uppergamma,
        sp.expint,
        sp.polygamma,
        sp.Max,
        sp.Min,
    )
    expr = function(3, X, evaluate=False) if has_two else function(X, evaluate=False)
    with precision(80):
        values = Evaluator({X: x})(expr), Evaluator().function(X, expr)(arb(x.p) / x.q)
    assert [complex(value) for value in values] == pytest.approx([complex(expr.subs(X, x).evalf(20))] * 2, rel=1e-14)


def test_a_fixed_point_is_certified_or_nan():
    with precision(80):
        inside = solve.fixed_point(lambda x: [(x * x + acb(0, 1)) / 4, x / 2], arb(0), arb(1))
        assert inside.overlaps(2 - acb(4, -1).sqrt()) and inside.rad() < 1e-18
        assert not solve.fixed_point(lambda x: [x / 2 + 1, acb(0.5)], arb(0), arb(1)).is_finite()


def test_the_bound_in_doubles_survives_cancellation_and_a_product():
    xs = 1 + np.arange(1, 50) * 1e-9 / 3
    value, error = arrays.bounded(1000 * X * (X - 1), {X: arrays.rounded(xs)})
    exact = [1000 * x * (x - 1) for x in (1 + Fraction(k, 3 * 10**9) for k in range(1, 50))]
    assert all(abs(Fraction(v) - e) <= bound for v, e, bound in zip(value, exact, error, strict=True))


def test_a_root_blurred_by_rounding_is_enclosed_in_few_steps():
    points = []

    def blurred(x):
        points.append(x)
        return x * x - 2 + arb(0, 2.0**-100)

    with precision(160):
        root = solve.sign_change(blurred, arb(0), arb(3))
        assert root.contains(arb(2).sqrt()) and root.rad() < 2.0**-98
    assert len(points) <= 14


def test_roots_that_lie_close_together_far_from_0():
    with precision(200):
        for height in range(100, 160):
            centre = acb(32_000, 3217 * height) / 3
            low, high = solve.polynomial_roots([centre**2 - 2 / centre, 2 * centre, acb(1)])
            assert ((high - low) ** 2 * centre).contains(8)
            assert min(low.rel_accuracy_bits(), high.rel_accuracy_bits()) > 120


def test_the_roots_of_a_high_degree_on_a_ring():
    with precision(64):
        roots = solve.rational_polynomial_roots(fmpq_poly([50, 1]) ** 60 - 49**60)
        assert len(roots) == 60
        assert all((abs(root + 50) - 49).contains(0) for root in roots)
        assert isinstance(roots[-1], arb)
        assert roots[-1].contains(-1)
