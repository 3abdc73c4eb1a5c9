"""Polynomials in one variable over the rational functions, as lists of coefficients from the constant up."""

from itertools import zip_longest

from symq.algebra.core import nodes
from symq.algebra.core.nodes import Expr
from symq.algebra.core.ratio import ONE, ZERO, Ratio, polynomial, ratio, total

Polynomial = list[Ratio]
_NOT_RATIONAL = 10**9


def divide(top: Polynomial, bottom: Polynomial) -> tuple[Polynomial, Polynomial]:
    """The quotient and the remainder."""
    rest, inverse = list(top), ONE / bottom[-1]
    quotient = []
    while len(rest) >= len(bottom):
        factor = rest.pop() * inverse
        quotient.append(factor)
        if factor:
            start = len(rest) - len(bottom) + 1
            rest[start:] = [a - factor * b for a, b in zip(rest[start:], bottom, strict=False)]
    while rest and not rest[-1]:
        rest.pop()
    return quotient[::-1], rest


def _multiply(left: Polynomial, right: Polynomial) -> Polynomial:
    result = [ZERO] * (len(left) + len(right) - 1)
    for i, a in enumerate(left):
        for j, b in enumerate(right):
            result[i + j] += a * b
    return result


def _inverse(value: Polynomial, modulus: Polynomial) -> Polynomial:
    previous, rest = modulus, divide(value, modulus)[1]
    previous_weight: Polynomial = []
    weight = [ONE]
    while len(rest) > 1:
        quotient, remainder = divide(previous, rest)
        pairs = zip_longest(previous_weight, _multiply(quotient, weight), fillvalue=ZERO)
        previous, rest, previous_weight, weight = rest, remainder, weight, [a - b for a, b in pairs]
    if not rest:
        raise ZeroDivisionError
    return [coefficient / rest[0] for coefficient in weight]


def modulo(value: Ratio, modulus: Ratio, atom: Expr) -> Ratio:
    """The polynomial of lowest degree in `atom` that equals `value` wherever `modulus` is zero."""
    if atom not in value.atoms:
        return value
    if value.atoms == (atom,) == modulus.atoms:
        base = modulus.univariate()
        common, inverse, _ = (value.denominator.univariate() % base).xgcd(base)
        if common.degree() != 0:
            raise ZeroDivisionError
        return Ratio.from_univariate(value.numerator.univariate() * inverse / common[0] % base, atom)
    base = modulus.numerator.coefficients(atom)
    top = divide(value.numerator.coefficients(atom), base)[1]
    inverse = _inverse(value.denominator.coefficients(atom), base)
    return polynomial(divide(_multiply(top, inverse), base)[1] if top else [], ratio(atom))


def remainder(value: Ratio, modulus: Ratio, atom: Expr) -> Ratio:
    """The remainder of one polynomial by another, in `atom`."""
    if value.degree(atom) < modulus.degree(atom):
        return value
    if value.atoms == (atom,) == modulus.atoms:
        return Ratio.from_univariate(value.univariate() % modulus.univariate(), atom)
    return polynomial(divide(value.coefficients(atom), modulus.coefficients(atom))[1], ratio(atom))


def without_root(value: Ratio, atom: Expr, root: Ratio) -> Ratio:
    """The polynomial divided by (atom − root), where `root` is known to be one of its roots."""
    return polynomial(divide(value.coefficients(atom), [-root, ONE])[0], ratio(atom))


def trace(value: Ratio, modulus: Ratio, atom: Expr) -> Ratio:
    """The sum of a rational function over the roots of `modulus`, from Newton's identities."""
    base = modulus.numerator.coefficients(atom)
    monic, degree = [c / base[-1] for c in reversed(base)], len(base) - 1
    sums = [ratio(degree)]
    for k in range(1, degree):
        sums.append(-k * monic[k] - total(monic[i] * sums[k - i] for i in range(1, k)))
    return total(c * s for c, s in zip(modulo(value, modulus, atom).coefficients(atom), sums, strict=False))


def polynomial_degree(expr: Expr, variable: Expr) -> int | None:
    """A bound on the degree of numerator and denominator, without expanding; None if not rational."""
    known: dict[int, tuple[int, int]] = {}

    def degrees(part: Expr) -> tuple[int, int]:
        if not part.args:
            return int(part.is_Symbol and part == variable), 0
        if id(part) not in known:
            known[id(part)] = combined(part)
        return known[id(part)]

    def combined(part: Expr) -> tuple[int, int]:
        if isinstance(part, nodes.Named):
            return degrees(part.value)
        if part.is_Pow and part.exp.is_Integer:
            a, b = (abs(part.exp.p) * d for d in degrees(part.base))
            return (a, b) if part.exp.p > 0 else (b, a)
        if not (part.is_Add or part.is_Mul):
            return (_NOT_RATIONAL, _NOT_RATIONAL) if variable in part.free_symbols else (0, 0)
        parts = list(map(degrees, part.args))
        below = sum([b for _, b in parts])
        return max([a + below - b for a, b in parts]) if part.is_Add else sum([a for a, _ in parts]), below

    degree = max(degrees(expr))
    return degree if degree < _NOT_RATIONAL else None
