"""The zeros of the denominator that lie in the domain, factor by factor."""

from dataclasses import dataclass

import sympy as sp

from symq.algebra.analysis.substitution import substituted
from symq.algebra.core.nodes import Expr
from symq.algebra.core.ratio import ONE, ZERO, Ratio, ratio, total
from symq.algebra.deciding.region import current, is_positive, require, sign
from symq.algebra.deciding.zero import zero_status
from symq.common import limits
from symq.laws.base import as_float
from symq.transforms import contour
from symq.transforms.given import Given, X, calls_in, factors_in_x, varying
from symq.transforms.polynomials import count_by_numbers, count_by_routh, inner_zeros, lone_root, sign_of
from symq.transforms.rouche import Count, count_by_rouche, is_bounded

HIGHEST_DEGREE = 400


@dataclass(frozen=True)
class Zeros:
    """An irreducible factor of the denominator, with its zeros in the closed domain other than the origin."""

    factor: Ratio
    power: int
    count: Count | None
    """None if symq cannot count them."""
    method: str = ""
    touches_edge: bool = False

    @property
    def is_polynomial(self) -> bool:
        return not varying(self.factor)

    @property
    def inside(self) -> int:
        return self.count.inside if self.count else 0

    @property
    def has_symbols(self) -> bool:
        return self.factor.free_symbols != {X}


def symbols_in(given: Given, value: Ratio) -> frozenset[Expr]:
    """Those of the value and of the laws that it calls."""
    laws = [given.laws[call.name] for call in calls_in(value)]
    return value.free_symbols.union(*(law.symbols for law in laws)) - {X, *(given.unknowns or ())}


def _is_origin(given: Given, factor: Ratio) -> bool:
    return X not in (factor / (ratio(X) - given.origin)).free_symbols


def _by_whole_laws(given: Given) -> list[tuple[Ratio, Count]]:
    """Counts for the factors that rational laws expand to. Their form shows only while those laws are letters."""
    known = []
    for call in calls_in(given.value):
        if given.laws[call.name].is_rational and is_bounded(given, ratio(call)):
            below = given.with_rational_laws(ratio(call)).denominator
            known += [(factor, Count(0)) for factor, _ in factors_in_x(below)]
    for factor, _ in factors_in_x(given.value.denominator):
        whole = given.with_rational_laws(factor)
        if whole != factor and (varying(whole) or symbols_in(given, factor)):
            count = count_by_rouche(given, factor)
            if count is not None:
                pieces = [piece for piece, _ in factors_in_x(whole.numerator) if not _is_origin(given, piece)]
                known += [(piece, count) for piece in pieces if len(pieces) == 1 or not count.inside]
                if count.stability is not None:
                    require(count.stability)
    return known


def _reach(given: Given, factor: Ratio) -> Ratio | None:
    """Cauchy's bound on the zeros in the half-plane, where each transform is at most its value at the origin."""
    atoms, top = varying(factor), factor.degree(X)
    if not all(is_bounded(given, ratio(atom)) for atom in atoms):
        return None
    sizes, lead = [ZERO] * (top + 1), ZERO
    for (degree, *powers), coefficient in factor.split([X, *atoms]).items():
        size = coefficient * sign_of(coefficient)
        for atom, power in zip(atoms, powers, strict=True):
            size *= given.at_origin(ratio(atom))[0] ** power
        if degree == top and not any(powers):
            lead = size
        else:
            sizes[degree] += size
    margin = lead - sizes.pop()
    return ratio(int(as_float(total(sizes) / margin)) + 2) if is_positive(margin) else None


def _by_winding(given: Given, factor: Ratio) -> Count | None:
    def is_analytic(atom: Expr) -> bool:
        inner = ratio(atom.args[0]) if isinstance(atom, sp.exp) else None
        is_entire = inner is not None and not varying(inner) and X not in inner.denominator.atoms
        return is_entire or is_bounded(given, ratio(atom))

    is_concrete = all(given.laws[call.name].is_concrete for call in calls_in(factor))
    if symbols_in(given, factor) or not is_concrete or not all(map(is_analytic, varying(factor))):
        return None
    reach = None if given.is_count else _reach(given, factor)
    if reach is None and not given.is_count:
        return None
    size = None if reach is None else as_float(reach)
    count = contour.winding(given.opened(factor), given.at_origin(factor).valuation(), size)
    return None if count is None else Count(count, None, reach)


def _counted(given: Given, factor: Ratio, power: int, known: list[tuple[Ratio, Count]]) -> Zeros:
    limits.check(factor.degree(X), HIGHEST_DEGREE, "the degree of the denominator")
    count = next((count for other, count in known if X not in (other / factor).free_symbols), None)
    if count is None and not varying(factor) and factor.free_symbols == {X}:
        inside, touches_edge = count_by_numbers(given, factor)
        return Zeros(factor, power, Count(inside), "", touches_edge)
    if count is not None:
        return Zeros(factor, power, count, "Rouché's theorem")
    count = count_by_rouche(given, factor)
    if varying(factor) and count is None:
        return Zeros(factor, power, _by_winding(given, factor), "the argument principle")
    is_sure = count is not None and (count.stability is None or current().holds(count.stability))
    other = None if varying(factor) or is_sure else count_by_routh(given, factor)
    if other is not None and (count is None or other.inside < count.inside):
        return Zeros(factor, power, other, "Routh's criterion")
    return Zeros(factor, power, count, "Rouché's theorem")


def zeros_of(given: Given, value: Ratio) -> list[Zeros]:
    """`value` is the formula with its rational laws written out. Conditions for stability join those in force."""
    known, found = _by_whole_laws(given), []
    for factor, power in factors_in_x(value.denominator):
        if not _is_origin(given, factor):
            found.append(_counted(given, factor, power, known))
            if found[-1].count and found[-1].count.stability:
                require(found[-1].count.stability)
    return found


def lone_zero(given: Given, zeros: Zeros) -> Ratio:
    """The zero of a factor that has only one, which must be real."""
    factor = zeros.factor
    if zeros.is_polynomial:
        return inner_zeros(given, factor, 1)[0]
    near = given.at_origin(factor)
    order = near.valuation()
    # The sign just inside the origin is the one on that side of the zero.
    direction = sign_of(near[order]) * given.inward**order * -given.inward
    rising = given.opened(factor * direction)
    if not given.is_count:
        assert zeros.count is not None and zeros.count.reach is not None
        return lone_root("s1", rising, ZERO, zeros.count.reach)
    values = {point: substituted(ratio(rising), {X: point}) for point in (ZERO, -ONE)}
    for point, value in values.items():
        if zero_status(value):
            return point
    middle = sign(values[ZERO])
    side = middle.direction if middle is not None and middle.strict else 0
    return lone_root("z1", rising, ZERO if side < 0 else -ONE, ZERO if side > 0 else ONE)
