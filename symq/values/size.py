"""Powers and products of users' values, refused before they are computed if they would be enormous."""

from math import comb

from symq.algebra.core import nodes
from symq.algebra.core.folding import factored, power
from symq.algebra.core.ratio import Ratio, ratio
from symq.common import limits
from symq.errors import InputError


def checked_power(base: Ratio, exponent: Ratio) -> Ratio:
    """A power, refused before it is computed if it would be enormous."""
    if exponent.number is not None:
        size = int(abs(exponent.number).ceil())
        if base.number not in (0, 1, -1):
            limits.check(size, limits.EXPONENT, "the exponent")
            limits.check(size * base.total_degree, limits.EXPONENT, "the degree of the formula")
            limits.check(int(exponent.number.q), limits.NUMBER_DIGITS, "the denominator of the exponent")
            digits = max(c.height_bits() for part in (base, base.denominator) for _, c in part.terms()[1]) * 0.3
            limits.check(int(size * digits), limits.NUMBER_DIGITS, "the number of digits in a power")
            if exponent.integer is None:
                limits.check(int(digits), limits.RADICAND_DIGITS, "the number of digits under a root")
        if not base and exponent.number < 0:
            raise InputError("division by zero")
    if exponent.integer is None:
        return power(base, exponent)
    terms = comb(abs(exponent.integer) + min(len(base.atoms), base.size - 1), abs(exponent.integer))
    return base**exponent.integer if terms <= 2_000 else ratio(nodes.Named("", factored(base) ** exponent.integer))


def check_product(left: Ratio, right: Ratio) -> None:
    if left.size * right.size > limits.EXPANDED_TERMS:
        atoms = len({*left.atoms, *right.atoms})
        dense = comb(left.total_degree + right.total_degree + atoms, atoms)
        limits.check(min(left.size * right.size, dense) // 10, limits.EXPANDED_TERMS, "the number of terms")
    if left.number is not None and right.number is not None:
        digits = (left.number.height_bits() + right.number.height_bits()) * 3 // 10
        limits.check(digits, 10 * limits.NUMBER_DIGITS, "the number of digits in a product")
