"""The zeros of a generating function's denominator: how many lie in the unit disc, and names for them.

While all rates are positive and the chain is stable, the only zeros on the unit circle are roots of unity. So no other
zero crosses it, and the count at one point holds on the whole of a convex set of rates.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from math import comb, inf
from typing import Any

import sympy as sp
from flint import acb_poly, arb, arb_mat, arb_poly

from symq.algebra.core import nodes
from symq.algebra.core.folding import named
from symq.algebra.core.nodes import Expr
from symq.algebra.core.polynomials import divide, modulo
from symq.algebra.core.ratio import ONE, ZERO, Ratio, polynomial, product, ratio, total
from symq.algebra.deciding.region import current, sign
from symq.algebra.deciding.sampling import generic_points, sample
from symq.errors import AccuracyError, NeedsNumbers
from symq.numeric.balls import Evaluator
from symq.numeric.precision import NAN, Ball, precision, working_bits

Z = sp.Dummy("z")
"""The variable of every generating function."""


def is_cyclotomic(factor: Ratio) -> bool:
    if factor.atoms != (Z,):
        return False
    own = factor.univariate()
    monic = own / own.coeffs()[-1]
    return monic.denom() == 1 and bool(monic.numer().is_cyclotomic())


def _inner_ranks(factor: Ratio) -> list[int]:
    """The places, by real part, of the zeros inside the unit circle, at some point of the region."""
    symbols = factor.free_symbols - {Z}
    point = next(generic_points(current(), symbols, 3), None) if symbols else {}
    if point is None:
        raise NeedsNumbers
    if set(factor.atoms) <= {Z, *point}:
        factor = factor.substitute({symbol: ratio(point[symbol]) for symbol in symbols})
    for bits in (64, 512, 8192):
        with precision(bits):
            sizes = [abs(root) for root in Evaluator(point).roots(Z, factor.expr)]
            if all(size < 1 or size > 1 for size in sizes):
                return [rank for rank, size in enumerate(sizes) if size < 1]
    raise AccuracyError("symq cannot tell on which side of the unit circle a root of this chain lies")


def _lone_root(name: str, factor: Ratio, s: Expr) -> Ratio:
    """The only root in the disc, which is real. For complex `s` it is found as a fixed point."""
    constant, slope, *_ = factor.coefficients(Z)
    signs = {x: 1 if sample(factor.substitute({Z: ratio(x)}), 256).real > 0 else -1 for x in (-1, 0, 1)}
    is_off_zero = (sign(constant) or (0, False))[1]
    low, high = (0, 1) if is_off_zero and signs[0] != signs[1] else (-1, 1)
    disc = sp.Tuple((ratio(Z) - factor / slope).expr, 0, 1) if s in factor.free_symbols else sp.Tuple()
    interior = sp.false if disc else sp.true
    return Ratio.atom(nodes.bind(nodes.Root, name, Z, (factor * signs[1]).expr, low, high, interior, disc))


def _roots_inside(names: list[str], factor: Ratio, s: Expr) -> list[Ratio]:
    coefficients = factor.coefficients(Z)
    if len(names) == 1 and (s not in factor.free_symbols or coefficients[1]):
        return [_lone_root(names[0], factor, s)]
    if factor.free_symbols == {Z}:
        pairs = zip(names, _inner_ranks(factor), strict=True)
        return [Ratio.atom(nodes.bind(nodes.RankedRoot, name, Z, factor.expr, rank, 0)) for name, rank in pairs]
    # Ranks by real part change with the parameters. This map takes the disc to the left half-plane, where they do not.
    z = ratio(Z)
    mapped = factor.substitute({Z: (1 + z) / (1 - z)}).numerator.expr
    left = [nodes.bind(nodes.RankedRoot, f"w{name[1:]}", Z, mapped, rank, -1) for rank, name in enumerate(names)]
    return [Ratio.atom(nodes.Named(name, (1 + w) / (1 - w))) for name, w in zip(names, left, strict=True)]


def shortest(value: Ratio) -> Ratio:
    """Of the fractions in one numerical root that equal the value, the shortest. Euclid's algorithm lists them."""
    if len(value.atoms) != 1 or not isinstance(root := value.atoms[0], nodes.Root) or root.free_symbols:
        return value
    equation = ratio(root.equation)
    if equation.atoms != (root.variable,) or equation.denominator != 1 or equation.degree(root.variable) < 3:
        return value
    modulus = equation.univariate()
    rest = modulo(value, Ratio.from_univariate(modulus, root), root).univariate()
    before, pair, forms = (modulus, modulus * 0), (rest, modulus**0), [value]
    while pair[0]:
        forms.append(Ratio.from_univariate(pair[0], root) / Ratio.from_univariate(pair[1], root))
        quotient, remainder = divmod(before[0], pair[0])
        lead = remainder.leading_coefficient() or 1
        before, pair = pair, (remainder / lead, (before[1] - quotient * pair[1]) / lead)
    return min(forms, key=lambda x: sum(4 + c.height_bits() for part in (x, x.denominator) for _, c in part.terms()[1]))


@dataclass
class Factor:
    """An irreducible factor of the denominator, with `inside` of its zeros in the unit disc.

    If it has zeros on both sides, those of one side get names: the inner ones, or the reciprocals of the outer ones.
    """

    value: Ratio
    power: int
    inside: int
    names_outer: bool = False
    roots: tuple[Ratio, ...] = ()

    @classmethod
    def counted(cls, value: Ratio, power: int, circle_is_inside: bool) -> "Factor":
        inside = value.degree(Z) * circle_is_inside if is_cyclotomic(value) else len(_inner_ranks(value))
        return cls(value, power, inside)

    @property
    def outside(self) -> int:
        return self.value.degree(Z) - self.inside

    @property
    def spread(self) -> int:
        """About how many terms a formula in its roots has."""
        power = self.power if min(self.inside, self.outside) > 1 else 1
        return comb(power * (self.inside + self.outside), power * self.inside)

    def name_roots(self, first: int, prefers_outer: bool, s: Expr) -> None:
        self.names_outer = self.outside < self.inside + prefers_outer
        count = min(self.inside, self.outside)
        names = [f"{'r' if self.names_outer else 'z'}{first + i}" for i in range(count)]
        own = polynomial(self.value.coefficients(Z)[::-1], ratio(Z)) if self.names_outer else self.value
        self.roots = tuple(_roots_inside(names, own, s))

    @cached_property
    def _named_part(self) -> Ratio:
        """∏(z − root) over the inner roots, or ∏(1 − root·z) over the others."""
        sums = [total(map(product, combinations(self.roots, k))) for k in range(len(self.roots) + 1)]
        signed = [(-1) ** k * (named(f"e{k}", x) if len(sums) > 3 else x) for k, x in enumerate(sums)]
        return polynomial(signed if self.names_outer else signed[::-1], ratio(Z))

    def conditions(self, top: Ratio) -> list[Ratio]:
        """These are all 0 just if the polynomial vanishes at the inner zeros, as often as the denominator does."""
        modulus = (self._named_part if self.roots and not self.names_outer else self.value) ** self.power
        if self.roots and top.degree(Z) >= (whole := self.value**self.power).degree(Z) and top.atoms == (Z,):
            top = polynomial(divide(top.coefficients(Z), whole.coefficients(Z))[1], ratio(Z))
        top *= self._named_part**self.power if self.names_outer else ONE
        rest = divide(top.coefficients(Z), modulus.coefficients(Z))[1]
        return rest + [ZERO] * (modulus.degree(Z) - len(rest))

    def cancelled(self, function: Ratio, longest: float = inf) -> Ratio:
        """A function that is analytic at the inner zeros, without them. A coefficient past `longest` gets a name."""

        def quotient(top: Ratio, bottom: Ratio) -> Ratio:
            found = divide(top.coefficients(Z), bottom.coefficients(Z))[0]
            return polynomial([named("c", c) if c.size > longest else c for c in found], ratio(Z))

        top, bottom, outer = function.numerator, function.denominator, ONE
        while Z not in (bottom / self.value).denominator.atoms:
            bottom /= self.value
            if self.names_outer:
                top, outer = quotient(top * self._named_part, self.value), outer * self._named_part
            else:
                top, outer = quotient(top, self._named_part), outer * quotient(self.value, self._named_part)
        return top / bottom / outer


class Conditions:
    """Equations in too many roots for a formula: Σ weightᵢ·rowᵢ(z) vanishes at the inner zeros, and weight₀ is 1."""

    display = None

    def __init__(self, factors: list[Factor], rows: list[list[Ratio]]) -> None:
        self._factors, self._rows = [(x.value, x.power) for x in factors], rows
        self._solved: dict[int, list[Ball]] = {}

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_solved": {}}

    def __repr__(self) -> str:
        return "the boundary chances"

    def weights(self, evaluator: Evaluator) -> list[Ball]:
        if working_bits() not in self._solved:
            self._solved[working_bits()] = self._solution(evaluator)
        return self._solved[working_bits()]

    def _solution(self, evaluator: Evaluator) -> list[Ball]:
        def in_balls(value: Ratio) -> Any:
            if set(value.atoms) <= {Z}:
                return arb_poly(value.univariate())
            return arb_poly([evaluator.ratio(c) for c in value.coefficients(Z)])

        zeros = [root for factor, power in self._factors for root in evaluator.roots(Z, factor.expr) * power]
        size = len(self._rows[0])
        if not all(abs(root) < 1 or abs(root) > 1 for root in zeros):
            return [NAN] * size
        inner = acb_poly.from_roots([root for root in zeros if abs(root) < 1])
        modulus = arb_poly([c.real for c in inner.coeffs()])
        rests = [[in_balls(x) % modulus for x in row] for row in self._rows]
        matrix = arb_mat([[rest[k] for rest in row] for row in rests for k in range(modulus.degree())])
        # The equations outnumber the unknowns but agree, so their least squares are exact.
        normal = (matrix.transpose() * matrix).tolist()[1:]
        found = arb_mat([row[1:] for row in normal]).solve(arb_mat([[-row[0]] for row in normal]), nonstop=True)
        return [arb(1), *found.entries()]


class Weight(nodes.Deferred):
    """One unknown of some `Conditions`, in ball arithmetic."""

    def ball(self, evaluator: Evaluator) -> Ball:
        return self.args[0].content.weights(evaluator)[int(self.values[0])]

    def resolve(self, values: Any) -> Expr:
        return self
