"""The exact core against SymPy's own, slower algebra."""

import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st

from symq.algebra.analysis import series
from symq.algebra.analysis.laplace import invert
from symq.algebra.core.folding import factored
from symq.algebra.core.ratio import ZERO, ratio
from symq.algebra.deciding.identity import vanishes
from symq.algebra.deciding.region import Condition, sign, within
from symq.algebra.form.shorten import Shortener

x, y, s, t = sp.symbols("x y s t")
expressions = st.recursive(
    st.sampled_from([x, y, sp.Integer(2), sp.Rational(-1, 3)]),
    lambda inner: st.builds(
        lambda a, b, i: [a + b, a * b, a - b, a / b if sp.cancel(b) != 0 else a][i], inner, inner, st.integers(0, 3)
    ),
    max_leaves=10,
)


@given(expressions)
def test_every_form_of_a_ratio_is_equal_and_canonical(expr):
    value = ratio(expr)
    for form in (value.expr, factored(value), Shortener()(value)):
        assert sp.cancel(form - expr) == 0
        assert not form.args or form == form.func(*form.args)


@given(expressions, st.fractions(0.01, 0.99), st.fractions(0.01, 50))
def test_a_proved_sign_holds_at_points_of_the_region(expr, share, size):
    with within(Condition(ratio(gap), "positive", "") for gap in (x, y - x)):
        found = sign(ratio(expr))
    value = sp.cancel(expr).subs({x: sp.Rational(share * size), y: sp.Rational(size)})
    assert found is None or not value.is_finite or sp.sign(value) in (found.direction, *[0] * (not found.strict))


def test_series_arithmetic():
    z = series.Series.about(ZERO)
    found = (series.exp(2 * z) - 1) / (z * (3 + z) ** 2)
    expected = sp.series((sp.exp(2 * x) - 1) / (x * (3 + x) ** 2), x, 0, 14).removeO()
    assert [found[n].expr for n in range(14)] == [expected.coeff(x, n) for n in range(14)]


def test_reversion_gives_the_catalan_numbers():
    inverse = series.InverseFunction(lambda u: u - u * u, lambda level: ZERO)(series.Series.about(ZERO))
    assert [inverse[n + 1].expr for n in range(12)] == [sp.catalan(n) for n in range(12)]


@pytest.mark.parametrize(
    "transform", [1 / ((s + 1) ** 3 * (s + 2)), (s + 3) / (s**2 + 2 * s + 5) ** 2, 1 / (s * (s**2 + 4 * s + 2))]
)
def test_inversion_is_real_and_right(transform):
    found = invert(ratio(transform), s, ratio(t)).expr
    assert not found.has(sp.I)
    assert abs((found - sp.inverse_laplace_transform(transform, s, t)).subs(t, 2).evalf(30)) < 1e-25


@pytest.mark.parametrize(
    ("expr", "is_zero"),
    [
        (sp.sqrt(x**2) - x, True),
        (sp.sqrt(y**2) - y, False),
        (sp.log(x * y**2) - sp.log(x) - 2 * sp.log(y), False),
        (sp.exp(x / 2) * sp.exp(y + x / 2) - sp.exp(x) * sp.exp(y) + sp.sin(y) ** 2 + sp.cos(y) ** 2 - 1, True),
        (sp.sqrt(3 + 2 * sp.sqrt(2)) - 1 - sp.sqrt(2), True),
        (sp.sqrt(3 - 2 * sp.sqrt(2)) - 1 + sp.sqrt(2), False),
        (sp.Max(x, y) + sp.Min(x, y) - x - y, True),
        (sp.Abs(x - 1) - x + 1, False),
    ],
)
def test_identities_respect_branches(expr, is_zero):
    with within([Condition(ratio(x), "positive", "")]):
        assert vanishes(ratio(expr)) is is_zero
