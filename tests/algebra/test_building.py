"""The short cuts past SymPy and FLINT give exactly what those would."""

from fractions import Fraction
from functools import reduce
from itertools import combinations_with_replacement, product

import pytest
import sympy as sp

from symq.algebra.core import nodes
from symq.algebra.core.building import bare_call, bare_power, difference, power_of, product_of, sum_of
from symq.algebra.core.ratio import ratio

x, y, z = sp.symbols("x y z")
NAMED = nodes.Named("a", x + y)
ROOT = nodes.bind(nodes.Root, "r", z, z**3 - x, 0, y, sp.true, sp.Tuple())
PARTS = [
    *map(sp.Rational, ("0", "1", "-1", "2", "1/2")),
    *(x, -x, y, x**2, 1 / x, 2 * x * y, x + y, 2 - x / 3, 1 / (x + y), y * (x + 1) + 2),
    *(NAMED, ROOT**2, sp.sqrt(x), sp.sqrt(2), sp.exp(x), 2**x, sp.I, sp.oo),
]


def same(left, right):
    return left == right and hash(left) == hash(right) and left.is_commutative == right.is_commutative


@pytest.mark.parametrize("count", [0, 1, 2, 3])
def test_sums_and_products_are_sympys(count):
    for parts in combinations_with_replacement(PARTS, count):
        assert same(sum_of(parts), sp.Add(*parts)), parts
        assert same(product_of(parts), sp.Mul(*parts)), parts


def test_powers_and_differences_are_sympys():
    for base, k in product(PARTS, (-2, -1, 0, 1, 3, sp.S.Half, y)):
        assert same(power_of(base, k), base**k), (base, k)
    for left, right in product(PARTS, PARTS):
        assert same(difference(left, right), left - right), (left, right)


def test_bare_parts_are_sympys_unevaluated_ones():
    assert same(bare_power(sp.Integer(10), 30), sp.Pow(10, 30, evaluate=False))
    assert same(bare_call(sp.factorial, x), sp.factorial(x))
    assert bare_call(sp.factorial, x).subs(x, 4) == 24


@pytest.mark.parametrize(
    "expr", [x * y / 3, x**2 * y - 2 * z + 1, y + x * y * ROOT**2, NAMED * x - NAMED**2, x / y + 1, x * sp.exp(y) + x]
)
def test_a_polynomial_is_read_at_once_as_it_would_be_term_by_term(expr):
    def stepwise(part):
        if part.is_Add or part.is_Mul:
            return reduce(lambda a, b: a + b if part.is_Add else a * b, map(stepwise, part.args))
        return ratio(part)

    assert ratio(expr) == stepwise(expr)
    assert ratio(expr).atoms == stepwise(expr).atoms
    assert sp.expand(ratio(expr).expr - expr) == 0


@pytest.mark.parametrize("expr", [x + 1, 6 - 4 * x, x / 6 - 3 * y / 4, -x / 2 - y / 2 + z])
def test_a_linear_factor_is_scaled_as_flint_scales_it(expr):
    value = ratio(expr)
    constant, [(factor, power)] = value.factors()
    assert (constant, [(factor._num, power)]) == value._num.factor()


def test_equal_numbers_hash_alike():
    for number in (0, -1, 7, 2**70, Fraction(-3, 4)):
        assert ratio(number) == number and hash(ratio(number)) == hash(number)


def test_searches_respect_bound_variables_and_look_inside_nodes():
    hidden = nodes.Named("b", sp.Sum(z * sp.I, (z, 0, x)) + sp.exp(ROOT))
    assert nodes.symbols_in(hidden) == hidden.free_symbols == {x, y}
    assert nodes.has_i(hidden) and not nodes.has_i(ROOT, NAMED)
    assert nodes.parts_of_kind(nodes.Root, hidden, ROOT) == [ROOT]
    assert nodes.parts_of_kind(nodes.Summation, hidden) == []
