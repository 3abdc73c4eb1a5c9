"""A value is rounded once, on every way to text, a SymPy Float or a float."""

from decimal import ROUND_HALF_UP, Context, Decimal
from fractions import Fraction
from random import Random

import pytest

from symq import Formula


def printed(formula, digits):
    return {Decimal(str(formula.evalf(digits))), Decimal(str(formula._digits(digits)))}


def test_fractions_against_decimal_division():
    rng = Random(1)
    for _ in range(600):
        top, bottom, digits = rng.randint(-(10**6), 10**6), rng.randint(1, 400), rng.choice([1, 2, 3, 6, 15, 17, 40])
        formula = Formula(Fraction(top, bottom))
        assert printed(formula, digits) == {Context(digits, ROUND_HALF_UP).divide(top, bottom)}, (top, bottom, digits)
        assert complex(formula._digits(17)) == top / bottom


@pytest.mark.parametrize(
    ("text", "digits", "expected"),
    [
        ("60/13", 6, "4.61538"),
        ("3/20", 1, "0.2"),
        ("-1/8", 2, "-0.13"),
        ("3/20 + 10^-12", 1, "0.2"),
        ("3/20 - exp(-300)", 1, "0.1"),
        ("1 - exp(-300)", 5, "1"),
        ("1000", 2, "1000"),
        ("0.9995", 3, "1"),
        ("exp(-10^7)", 6, "1.51694e-4342945"),
    ],
)
def test_ties_and_powers_of_ten(text, digits, expected):
    assert {Decimal(str(Formula(text)._digits(digits)))} == {Decimal(expected)}
    assert Decimal(str(Formula(text).evalf(digits))) == Decimal(expected)


def test_each_part_of_a_complex_value_is_rounded_once():
    value = Formula("60/13") * (1 - Formula(-1) ** "1/2")
    assert str(value.evalf(6)) == str(value._digits(6)) == "4.61538 - 4.61538*I"
