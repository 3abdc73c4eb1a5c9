"""Rational functions on FLINT's multivariate polynomials.

Whatever is not a sum, a product or a whole power (a symbol, a root, an exponential) is an *atom*, and is
treated as an indeterminate. Relations between atoms are the business of `identity`.
"""

from collections.abc import Iterable
from fractions import Fraction
from itertools import compress
from math import comb, gcd, lcm, prod
from typing import Any

import sympy as sp
from flint import fmpq, fmpq_poly, fmpz

from symq.algebra.core.building import bare_power, bare_product, bare_sum, is_inert, multiplied_out, sum_of
from symq.algebra.core.nodes import Expr, symbols_in
from symq.algebra.core.rings import NUMBERS, Ring, context_of, joined, merged, moved, ring_of
from symq.common import limits

_ONE = fmpq(1)
_MOST_ATOMS_FACTORED = 24


def rational(number: Any) -> Expr:
    """A FLINT rational as a SymPy one."""
    return sp.Integer(int(number.p)) if number.q == 1 else sp.Rational.from_coprime_ints(int(number.p), int(number.q))


class Ratio:
    """A quotient of coprime polynomials with a monic denominator. A constant is held as a plain rational."""

    __slots__ = ("_atoms", "_den", "_expr", "_factors", "_num", "_ring", "number")

    def __init__(self, ring: Ring, num: Any, den: Any) -> None:
        if ring is not NUMBERS:
            if den is not ring.one and (lead := den.leading_coefficient()) != 1:
                num, den = num / lead, den / lead
            if num.is_zero():
                ring, num, den = NUMBERS, fmpq(0), _ONE
            elif num.is_constant() and den.is_one():
                ring, num, den = NUMBERS, num.leading_coefficient(), _ONE
        self._ring, self._num, self._den = ring, num, den
        self.number: Any = num if ring is NUMBERS else None
        """The value as a FLINT rational, or None if it is not constant."""
        self._atoms: tuple[Expr, ...] | None = ring.atoms if len(ring.atoms) < 2 else None
        self._factors: Any = None
        self._expr: Expr = None

    @staticmethod
    def atom(expr: Expr) -> "Ratio":
        ring = ring_of((expr,))
        return Ratio(ring, ring.letters[0], ring.one)

    @staticmethod
    def from_terms(atoms: tuple[Expr, ...], terms: dict[tuple[int, ...], Any]) -> "Ratio":
        if not atoms:
            return ratio(terms.get((), 0))
        ring = ring_of(atoms)
        return Ratio(ring, ring.context.from_dict(terms), ring.one)

    @staticmethod
    def from_univariate(polynomial: Any, atom: Expr) -> "Ratio":
        return Ratio.from_terms((atom,), {(k,): c for k, c in enumerate(polynomial.coeffs()) if c})

    def __reduce__(self) -> tuple[Any, ...]:
        def plain(part: Ratio) -> dict[tuple[int, ...], Fraction]:
            atoms, terms = part.terms()
            places = [atoms.index(atom) if atom in atoms else None for atom in self.atoms]
            return {
                tuple(0 if i is None else powers[i] for i in places): Fraction(int(c.p), int(c.q))
                for powers, c in terms
            }

        return _unpickle, (self.atoms, plain(self.numerator), plain(self.denominator))

    def _in(self, ring: Ring) -> tuple[Any, Any]:
        if self._ring is ring:
            return self._num, self._den
        if self._ring is NUMBERS:
            return ring.context.constant(self._num), ring.one
        den = ring.one if self._den.is_one() else moved(self._den, self._ring, ring)
        return moved(self._num, self._ring, ring), den

    def _polynomial(self, polynomial: Any) -> "Ratio":
        return Ratio(self._ring, polynomial, self._ring.one)

    def __add__(self, other: Any) -> Any:
        if type(other) is not Ratio:
            return self + ratio(other) if isinstance(other, _SCALARS) else NotImplemented
        if other._ring is NUMBERS:
            return Ratio(self._ring, self._num + other._num * self._den, self._den) if other._num else self
        if self._ring is NUMBERS:
            return other + self
        ring = joined(self._ring, other._ring)
        (a, b), (c, d) = self._in(ring), other._in(ring)
        if b == d:
            shared, num, den = b, a + c, b
        else:
            shared = b.gcd(d)
            rest = d / shared
            num, den = a * rest + c * (b / shared), b * rest
        if not shared.is_one():
            common = num.gcd(shared)
            if not common.is_one():
                num, den = num / common, den / common
        return Ratio(ring, num, den)

    def __mul__(self, other: Any) -> Any:
        if type(other) is not Ratio:
            return self * ratio(other) if isinstance(other, _SCALARS) else NotImplemented
        if other._ring is NUMBERS:
            return self if other._num == _ONE else Ratio(self._ring, self._num * other._num, self._den)
        if self._ring is NUMBERS:
            return other * self
        ring = joined(self._ring, other._ring)
        (a, b), (c, d) = self._in(ring), other._in(ring)
        if not d.is_one() and not (common := a.gcd(d)).is_one():
            a, d = a / common, d / common
        if not b.is_one() and not (common := c.gcd(b)).is_one():
            c, b = c / common, b / common
        return Ratio(ring, a * c, d if b is ring.one else b if d is ring.one else b * d)

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> "Ratio":
        return Ratio(self._ring, -self._num, self._den)

    def __sub__(self, other: Any) -> Any:
        if type(other) is Ratio and self._ring is NUMBERS is other._ring:
            return Ratio(NUMBERS, self._num - other._num, _ONE)
        return self + -other

    def __rsub__(self, other: Any) -> Any:
        return -self + other

    def __truediv__(self, other: Any) -> Any:
        if type(other) is Ratio and self._ring is NUMBERS is other._ring:
            return Ratio(NUMBERS, self._num / other._num, _ONE)
        return self * ratio(other) ** -1 if isinstance(other, _OPERANDS) else NotImplemented

    def __rtruediv__(self, other: Any) -> Any:
        return self**-1 * other

    def __pow__(self, exponent: int) -> "Ratio":
        if exponent == 1:
            return self
        if self._ring is NUMBERS:
            if exponent < 0 and not self._num:
                raise ZeroDivisionError
            return Ratio(NUMBERS, self._num**exponent, _ONE)
        if abs(exponent) > 4 and self.size > 1:
            terms = max(len(self._num), len(self._den)) - 1
            spread = (
                comb(abs(exponent) + terms, terms),
                comb(abs(exponent) * self.total_degree + len(self.atoms), len(self.atoms)),
            )
            limits.check(min(spread), 10 * limits.EXPANDED_TERMS, "the number of terms in a power")
        num, den = (self._num, self._den) if exponent >= 0 else (self._den, self._num)
        if exponent != -1:
            num, den = num ** abs(exponent), den if den is self._ring.one else den ** abs(exponent)
        return Ratio(self._ring, num, den)

    def __bool__(self) -> bool:
        return self._ring is not NUMBERS or bool(self._num)

    def __eq__(self, other: object) -> bool:
        if type(other) is int:
            return self.number == other
        if type(other) is not Ratio:
            return isinstance(other, _SCALARS) and self._ring is NUMBERS and self._num == ratio(other)._num
        if self._ring is other._ring:
            return self._num == other._num and self._den == other._den
        if self._ring is NUMBERS or other._ring is NUMBERS or self.size != other.size:
            return False
        return set(self.atoms) == set(other.atoms) and not self - other

    def __hash__(self) -> int:
        if self._ring is NUMBERS:
            return hash(self._num.p if self._num.q == 1 else self._num)  # FLINT hashes a rational as a Fraction.
        return hash((frozenset(self.atoms), self.size))

    def __repr__(self) -> str:
        return f"Ratio({self.expr})"

    @property
    def integer(self) -> int | None:
        return int(self._num.p) if self._ring is NUMBERS and self._num.q == 1 else None

    @property
    def atoms(self) -> tuple[Expr, ...]:
        if self._atoms is None:
            degrees = zip(self._ring.atoms, self._num.degrees(), self._den.degrees(), strict=True)
            self._atoms = tuple([atom for atom, above, below in degrees if above or below])
        return self._atoms

    @property
    def free_symbols(self) -> frozenset[Expr]:
        return frozenset(() if self._ring is NUMBERS else symbols_in(*self.atoms))

    @property
    def size(self) -> int:
        """The number of terms, with a denominator of one term counted as none."""
        return 1 if self._ring is NUMBERS else len(self._num) + len(self._den) - 1

    @property
    def total_degree(self) -> int:
        return 0 if self._ring is NUMBERS else int(max(self._num.total_degree(), self._den.total_degree()))

    @property
    def has_mixed_signs(self) -> bool:
        """Whether the numerator has both positive and negative coefficients."""
        return self._ring is not NUMBERS and len({c > 0 for c in self._num.coeffs()}) > 1

    @property
    def numerator(self) -> "Ratio":
        return self if self._ring is NUMBERS or self._den.is_one() else self._polynomial(self._num)

    @property
    def denominator(self) -> "Ratio":
        return ONE if self._ring is NUMBERS or self._den.is_one() else self._polynomial(self._den)

    def trimmed(self) -> "Ratio":
        """The same value in a ring without unused atoms, where arithmetic is faster."""
        atoms = self.atoms
        if len(atoms) == len(self._ring.atoms):
            return self
        ring = ring_of(atoms)
        return Ratio(ring, *self._in(ring))

    def terms(self) -> tuple[tuple[Expr, ...], list[tuple[tuple[int, ...], Any]]]:
        """The numerator's atoms, and its terms as (powers of those atoms, coefficient)."""
        top = self.numerator
        if top._ring is NUMBERS:
            return (), [((), top._num)] if top else []
        atoms, monomials = top.atoms, top._num.monoms()
        if len(atoms) < len(top._ring.atoms):
            is_used = [degree > 0 for degree in top._num.degrees()]
            monomials = [compress(powers, is_used) for powers in monomials]
        return atoms, list(zip([tuple(map(int, powers)) for powers in monomials], top._num.coeffs(), strict=True))

    def degree(self, atom: Expr) -> int:
        """The numerator's degree in `atom`."""
        i = self._ring.position.get(atom)
        return 0 if i is None else int(self._num.degrees()[i])

    def split(self, atoms: Iterable[Expr]) -> dict[tuple[int, ...], "Ratio"]:
        """The numerator as a polynomial in `atoms`: the coefficient of each tuple of powers."""
        places = [self._ring.position.get(atom) for atom in atoms]
        if all(i is None for i in places):
            return {(0,) * len(places): self.numerator} if self else {}
        groups: dict[tuple[int, ...], dict[tuple[int, ...], Any]] = {}
        for powers, coefficient in zip(self._num.monoms(), self._num.coeffs(), strict=True):
            rest = list(powers)
            key = tuple([0 if i is None else int(powers[i]) for i in places])
            for i in places:
                if i is not None:
                    rest[i] = 0
            groups.setdefault(key, {})[tuple(rest)] = coefficient
        return {key: self._polynomial(self._ring.context.from_dict(terms)) for key, terms in groups.items()}

    def coefficients(self, atom: Expr) -> list["Ratio"]:
        """The coefficients of 1, atom, atom², ...; the denominator must not contain the atom."""
        parts, scale = self.split([atom]), self.denominator**-1
        return [parts.get((k,), ZERO) * scale for k in range(max(parts, default=(0,))[0] + 1)]

    def univariate(self) -> Any:
        """The numerator, which has one atom at most, as a FLINT polynomial."""
        atoms, terms = self.terms()
        dense = [0] * (self.degree(atoms[0]) + 1 if atoms else 1)
        for powers, coefficient in terms:
            dense[sum(powers)] = coefficient
        return fmpq_poly(dense)

    def factors(self) -> tuple[Any, list[tuple["Ratio", int]]]:
        """A rational constant, and the irreducible factors with their powers, negative in the denominator."""
        if self._ring is NUMBERS:
            return self._num, []
        if self._factors is None:
            self._factors = self._factorised()
        return self._factors[0], list(self._factors[1])

    def _factorised(self) -> tuple[Any, list[tuple["Ratio", int]]]:
        (top, above), (bottom, below) = _factor(self._num), (_ONE, []) if self._den.is_one() else self._den.factor()
        found = [(self._polynomial(factor), int(power)) for factor, power in above]
        return top / bottom, found + [(self._polynomial(factor), -int(power)) for factor, power in below]

    def derivative(self, atom: Expr) -> "Ratio":
        """The partial derivative, with every other atom held constant."""
        i = self._ring.position.get(atom)
        if i is None:
            return ZERO
        top, bottom = (self._polynomial(part.derivative(i)) for part in (self._num, self._den))
        return (top - self * bottom) / self.denominator

    def resultant(self, other: "Ratio", atom: Expr) -> "Ratio":
        """The resultant of the two numerators, of which one at least contains `atom`."""
        ring = joined(self._ring, other._ring)
        value = self._in(ring)[0].resultant(other._in(ring)[0], ring.position[atom])
        return Ratio(ring, value, ring.one)

    def at(self, point: dict[Expr, Expr]) -> Any:
        """The FLINT rational that results when every atom has a rational value."""
        if self._ring is NUMBERS:
            return self._num
        values = [fmpq(point[a].p, point[a].q) if a in point else _ONE for a in self._ring.atoms]
        return self._num(*values) / self._den(*values)

    def substitute(self, values: dict[Expr, "Ratio"]) -> "Ratio":
        """Replace atoms, all at once. What stands inside an atom is left alone."""
        if not any(atom in values for atom in self.atoms):
            return self
        own = self.trimmed()
        images = [values[atom].trimmed() if atom in values else Ratio.atom(atom) for atom in own._ring.atoms]
        ring = ring_of(tuple(dict.fromkeys(atom for image in images for atom in image._ring.atoms)))
        if not ring.atoms:
            point = [image._num for image in images]
            return ratio(own._num(*point)) / ratio(own._den(*point))
        tops, bottoms = zip(*(image._in(ring) for image in images), strict=True)
        fractions = [i for i, bottom in enumerate(bottoms) if not bottom.is_one()]
        degrees = [int(max(pair)) for pair in zip(own._num.degrees(), own._den.degrees(), strict=True)]

        def image_of(part: Any) -> Ratio:
            # Made homogeneous in each fraction, so that one composition of polynomials does the work.
            if fractions:
                terms = {(*e, *(degrees[i] - e[i] for i in fractions)): c for e, c in part.terms()}
                part = context_of(len(tops) + len(fractions)).from_dict(terms)
            composed = part.compose(*tops, *(bottoms[i] for i in fractions), ctx=ring.context)
            return Ratio(ring, composed, ring.one)

        return image_of(own._num) / image_of(own._den)

    @property
    def expr(self) -> Expr:
        """The SymPy expression, with numerator and denominator expanded."""
        if self._expr is None:
            self._expr = rational(self._num) if self._ring is NUMBERS else self._as_expr()
        return self._expr

    def _as_expr(self) -> Expr:
        if self._num is self._ring.letters[0] and self._den.is_one():
            return self._ring.atoms[0]
        # The terms are distinct, so only a function among the atoms could give SymPy something to do.
        is_plain = all(map(is_inert, self.atoms))

        def powers_of(exponents: Any, direction: int = 1) -> list[tuple[Expr, int]]:
            return [(atom, direction * int(k)) for atom, k in zip(self._ring.atoms, exponents, strict=True) if k]

        def term(exponents: Any, coefficient: Any) -> Expr:
            if not is_plain:
                return multiplied_out(rational(coefficient), powers_of(exponents))
            return bare_product([rational(coefficient), *[bare_power(*power) for power in powers_of(exponents)]])

        def expanded(part: Any) -> Expr:
            return (bare_sum if is_plain else sum_of)(map(term, part.monoms(), part.coeffs()))

        if self._den.is_one():
            return expanded(self._num)
        below = [(expanded(self._den), -1)] if len(self._den) > 1 else powers_of(self._den.monoms()[0], -1)
        if len(self._num) > 1:
            return multiplied_out(sp.S.One, [(expanded(self._num), 1), *below])
        return multiplied_out(rational(self._num.leading_coefficient()), [*powers_of(self._num.monoms()[0]), *below])


_SCALARS = (int, fmpq, fmpz, Fraction)
_OPERANDS = (Ratio, *_SCALARS)


def _factor(polynomial: Any) -> tuple[Any, list[tuple[Any, int]]]:
    if not _is_plainly_irreducible(polynomial):
        return polynomial.factor()
    coefficients = polynomial.coeffs()
    content = fmpq(gcd(*[int(c.p) for c in coefficients]), lcm(*[int(c.q) for c in coefficients]))
    content = content if coefficients[0] > 0 else -content
    return content, [(polynomial / content, 1)]


def _is_plainly_irreducible(polynomial: Any) -> bool:
    """FLINT needs seconds for the load of a hundred classes. But a·x + b is irreducible if a and b are coprime."""
    if len(polynomial) == 1:
        return False
    if polynomial.total_degree() == 1:
        return True
    if polynomial.context().nvars() <= _MOST_ATOMS_FACTORED:
        return False
    slopes = (polynomial.derivative(i) for i, degree in enumerate(polynomial.degrees()) if degree == 1)
    return any(len(slope) == 1 and slope.gcd(polynomial).is_constant() for slope in slopes)


def _unpickle(atoms: tuple[Expr, ...], *parts: dict[tuple[int, ...], Fraction]) -> Ratio:
    top, bottom = (Ratio.from_terms(atoms, {e: ratio(c).number for e, c in part.items()}) for part in parts)
    return top / bottom


def _from_monomials(terms: Iterable[Expr]) -> Ratio | None:
    """Their sum, in one ring from the start; None unless each is a number times positive powers of inert atoms."""
    atoms: tuple[Expr, ...] = ()
    read = []
    for term in terms:
        coefficient, powers = _ONE, []
        for factor in term.args if term.is_Mul else (term,):
            if factor.is_Rational:
                coefficient *= fmpq(factor.p, factor.q)
            elif is_inert(factor):
                powers.append((factor, 1))
            elif factor.is_Pow and is_inert(factor.base) and factor.exp.is_Integer and factor.exp.p > 0:
                powers.append((factor.base, factor.exp.p))
            else:
                return None
        atoms = merged(atoms, tuple(dict(powers)))
        read.append((coefficient, powers))
    if not atoms:
        return None
    ring = ring_of(atoms)
    letters = dict(zip(atoms, ring.letters, strict=True))
    return Ratio(ring, sum([prod([letters[x] ** k for x, k in powers], start=c) for c, powers in read]), ring.one)


def ratio(value: Any) -> Ratio:
    """A number or a SymPy expression as a Ratio."""
    if isinstance(value, Ratio):
        return value
    if isinstance(value, (int, fmpq, fmpz)):
        return Ratio(NUMBERS, fmpq(value), _ONE)
    if type(value) is Fraction:
        return Ratio(NUMBERS, fmpq(value.numerator, value.denominator), _ONE)
    if value.is_Rational:
        return Ratio(NUMBERS, fmpq(value.p, value.q), _ONE)
    if value.is_Add or value.is_Mul:
        whole = _from_monomials(value.args if value.is_Add else [value])
        return (total if value.is_Add else product)(map(ratio, value.args)) if whole is None else whole
    if value.is_Pow and value.exp.is_Integer:
        return ratio(value.base) ** int(value.exp)
    if value is sp.zoo:
        raise ZeroDivisionError
    return Ratio.atom(value)


ZERO, ONE = ratio(0), ratio(1)


def total(terms: Iterable[Any]) -> Any:
    return sum(terms, ZERO)


def product(factors: Iterable[Any]) -> Any:
    return prod(factors, start=ONE)


def polynomial(coefficients: list[Any], point: Any) -> Any:
    """The polynomial with these coefficients, from the constant up, at `point`."""
    value = ZERO
    for coefficient in reversed(coefficients):
        value = value * point + coefficient
    return value
