"""The zeros of an irreducible polynomial: how many lie in the domain, and names for them."""

from itertools import pairwise
from typing import NamedTuple

from symq.algebra.analysis.roots import ranked_roots, real_root
from symq.algebra.core import nodes
from symq.algebra.core.folding import factored, named
from symq.algebra.core.polynomials import divide
from symq.algebra.core.ratio import ONE, ZERO, Ratio, polynomial, product, ratio
from symq.algebra.deciding.region import current, sign, within
from symq.algebra.deciding.sampling import sample
from symq.errors import AccuracyError
from symq.numeric.balls import Evaluator
from symq.numeric.precision import Ball, precision
from symq.transforms.given import Given, X
from symq.transforms.rouche import Count, stability

MOST_NAMED = 3
"""With more roots than this on both sides of the edge, the constants are numerical."""
_LARGEST_ROUTH_TABLE = 8

x = ratio(X)


def depth(is_count: bool, zero: Ball) -> Ball:
    """Positive inside the domain, and negative outside it."""
    return 1 - abs(zero) if is_count else zero.real


def _depths(is_count: bool, factor: Ratio) -> list[Ball]:
    for bits in (64, 256, 2048):
        with precision(bits):
            depths = [depth(is_count, zero) for zero in Evaluator().roots(X, factor.expr)]
        if not any(gap.contains(0) for gap in depths):
            break
    return depths


def count_by_numbers(given: Given, factor: Ratio) -> tuple[int, bool]:
    """The zeros in the closed domain, and whether some may be on its edge."""
    depths = _depths(given.is_count, factor)
    if not any(gap.contains(0) for gap in depths):
        return sum(gap > 0 for gap in depths), False
    # An irreducible polynomial with a zero on the edge is its own mirror image in it.
    mirrored = _reversed(factor) if given.is_count else factor.substitute({X: -x})
    if not all(gap.is_finite() for gap in depths) or X in (mirrored / factor).atoms:
        raise AccuracyError(f"symq cannot tell whether a zero of {given.written(factor)} lies in {given.domain}")
    return sum(not gap < 0 for gap in depths), True


def _reversed(value: Ratio) -> Ratio:
    return polynomial(value.coefficients(X)[::-1], x)


def _changes_of_sign(falling: list[Ratio]) -> int | None:
    """In the first column of Routh's table, if the region fixes its signs."""
    upper, lower = falling[::2], falling[1::2]
    directions: list[int] = []
    while upper:
        found = sign(upper[0] if len(directions) < len(falling) - 1 else falling[-1])
        if found is None or not found.strict or (lower and not lower[0]):
            return None
        directions.append(found.direction)
        rest = zip(upper[1:], [*lower[1:], ZERO], strict=False)
        upper, lower = lower, [a - upper[0] * b / lower[0] for a, b in rest] if lower else []
    return sum(a != b for a, b in pairwise(directions))


def count_by_routh(given: Given, factor: Ratio) -> Count | None:
    """Where the value at the origin changes sign, a zero crosses the edge. The side with fewer is the stable one."""
    degree = factor.degree(X)
    if degree > _LARGEST_ROUTH_TABLE:
        return None
    mapped = factor.substitute({X: (1 - x) / (1 + x)}) * (1 + x) ** degree if given.is_count else factor
    falling, counts = mapped.coefficients(X)[::-1], []
    for condition in (stability(falling[-1]), stability(-falling[-1])):
        if len(falling) > degree and current().holds(condition) is not False:
            with within([*current().conditions, condition]):
                changes = _changes_of_sign(falling)
            counts += [] if changes is None else [Count(changes, condition)]
    return min(counts, key=lambda count: count.inside, default=None)


def sign_of(value: Ratio) -> int:
    """The sign of something that the count of zeros has shown never to vanish."""
    found = sign(value)
    if found is not None and found.strict:
        return found.direction
    ball = sample(value, 512).real
    if not (ball > 0 or ball < 0):
        raise AccuracyError("symq cannot find on which side of a zero the denominator is positive")
    return 1 if ball > 0 else -1


def lone_root(name: str, rising: nodes.Expr, low: Ratio, high: Ratio) -> Ratio:
    variable = nodes.bound_variable(rising)
    return real_root(name, variable, nodes.replace(rising, {X: variable}), low.expr, factored(high), interior=True)


def _lone_in_disc(name: str, factor: Ratio) -> Ratio:
    rising = factor * sign_of(factor.substitute({X: ONE}))
    middle = sign(rising.substitute({X: ZERO}))
    direction = middle.direction if middle is not None and middle.strict else 0
    return lone_root(name, rising.expr, ZERO if direction < 0 else -ONE, ZERO if direction > 0 else ONE)


def _in_disc(name: str, factor: Ratio, count: int) -> list[Ratio]:
    if count == 1:
        return [_lone_in_disc(name if name == "r" else f"{name}1", factor)]
    if factor.atoms == (X,):
        ranks = [rank for rank, gap in enumerate(_depths(True, factor)) if gap > 0]
        return [ratio(nodes.bind(nodes.RankedRoot, f"{name}{i}", X, factor.expr, k, 0)) for i, k in enumerate(ranks, 1)]
    # Ranks by real part would change with the parameters. In the half-plane they do not.
    left = ranked_roots(("w", "w"), factor.substitute({X: (1 + x) / (1 - x)}), X, count)[0]
    return [named(f"{name}{i}", (1 + w) / (1 - w)) for i, w in enumerate(left, 1)]


class Split(NamedTuple):
    """A polynomial as the product of one with its zeros in the domain, and one with the others."""

    inner: Ratio
    outer: Ratio


def inner_zeros(given: Given, factor: Ratio, count: int) -> list[Ratio]:
    if factor.degree(X) == 1:
        rest, slope = factor.coefficients(X)
        return [-rest / slope]
    if given.is_count:
        return _in_disc("z", factor, count)
    return ranked_roots(("r", "s"), factor, X, factor.degree(X) - count)[1]


def split(given: Given, factor: Ratio, count: int) -> Split:
    """The roots of the side that has fewer get names. In z, those outside are named by their reciprocals."""
    outside = factor.degree(X) - count

    def quotient(top: Ratio, bottom: Ratio) -> list[Ratio]:
        return divide(top.coefficients(X), bottom.coefficients(X))[0]

    if not outside:
        return Split(factor, ONE)
    if count < outside:
        inner = product(x - zero for zero in inner_zeros(given, factor, count))
        return Split(inner, polynomial(quotient(factor, inner), x))
    if not given.is_count:
        outer = product(x - root for root in ranked_roots(("r", "s"), factor, X, outside)[0])
        return Split(polynomial(quotient(factor, outer), x), outer)
    mirrored = product(x - r for r in _in_disc("r", _reversed(factor), outside))
    return Split(polynomial(quotient(_reversed(factor), mirrored)[::-1], x), _reversed(mirrored))
