"""Inverse Laplace transforms and coefficients of generating functions: exact where possible."""

import heapq
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from math import factorial
from typing import Any

import sympy as sp

from symq.algebra.analysis.residues import PrincipalPart, is_rational, loose_total, principal_parts
from symq.algebra.core import nodes
from symq.algebra.core.folding import exp, factored, power, unfolded
from symq.algebra.core.nodes import Expr
from symq.algebra.core.polynomials import divide, polynomial_degree
from symq.algebra.core.ratio import ONE, ZERO, Ratio, product, ratio, total
from symq.algebra.deciding.region import is_negative, is_nonnegative
from symq.errors import NeedsNumbers
from symq.numeric.sampled import Sampled

MOST_NAMED_ROOTS = 64
"""The residue at each holds all the others, so a closed form grows like their square."""
_MOST_DELAYS = 48
_MOST_ROOTS, _HIGHEST_POLE = 150, 400
_LONGEST_WITH_INTEGRALS, _LONGEST_WITH_EXPONENTIALS, _LONGEST_WITH_ONE = 8, 30, 200


@dataclass(frozen=True)
class Hints:
    """What the caller knows of a transform and its inverse."""

    removable: tuple[Ratio, ...] = ()
    """Zeros of the denominator that are not poles."""
    earliest: Ratio = ZERO
    """The inverse is zero before this time."""
    start: Ratio | None = None
    """The inverse at that time, which numerical inversion cannot find."""
    jumps: tuple[Ratio, ...] = ()
    """The inverse may jump at sums of these times."""
    poles: Ratio = ONE
    """A polynomial whose roots bound, on the right, the poles of the transform."""
    piece_poles: Ratio | None = None
    """The same for its delayed pieces. If it is given, they are inverted apart, and kinks do no harm."""
    inner_poles: Ratio | None = None
    """The same for an inversion within the transform, once a function of both variables has been inverted in this."""
    shift: Ratio = ZERO
    """Some poles are those of a simpler function, moved left by this."""


_NO_HINTS = Hints()


def from_parts(parts: Iterable[PrincipalPart], time: Ratio, shift: Ratio = ZERO) -> Ratio:
    """The inverse transform of a sum of principal parts."""

    def inverse(part: PrincipalPart) -> Ratio:
        if part.polynomial is not None and shift.atoms:
            moved = {part.pole.atoms[0]: part.pole - shift}
            polynomial = part.polynomial.substitute(moved)
            if not set(shift.atoms) & set(polynomial.atoms):
                coefficients = [c.substitute(moved) for c in part.coefficients]
                return exp(-shift * time) * from_parts([PrincipalPart(part.pole, coefficients, polynomial)], time)
        weight = total(c * time**k / factorial(k) for k, c in enumerate(part.coefficients))
        return part.summed(weight * exp(part.pole * time))

    return loose_total(map(inverse, parts))


def has_few_poles(transform: Ratio, s: Expr) -> bool:
    """Whether partial fractions exist, and would not run to hundreds of pages."""
    below = transform.denominator.atoms
    if len(nodes.parts_of_kind(nodes.RankedRoot, *(x for x in below if s in x.free_symbols))) > MOST_NAMED_ROOTS:
        return False
    degrees = ((polynomial_degree(atom, s), atom) for atom in transform.atoms)
    return all(n is not None and n <= (_MOST_ROOTS if atom in below else _HIGHEST_POLE) for n, atom in degrees)


def invert(transform: Ratio, s: Expr, time: Ratio, hints: Hints = _NO_HINTS) -> Ratio:
    """The right-continuous function with this Laplace transform, at a time ≥ 0. Atoms at 0 are left out."""
    if has_few_poles(transform, s):
        return from_parts(principal_parts(transform, s, hints.removable), time, hints.shift)
    if is_negative(time - hints.earliest):
        return ZERO
    if not any(_delay(part, s) for part in nodes.walk(*transform.atoms)):
        return numerical(transform, s, time, hints)
    value, delays = _with_delays(unfolded(transform, s), s)
    is_exact = is_rational(value, s)
    # Long after the last kink the whole converges well, and its pieces would cancel badly.
    can_split = hints.piece_poles is not None and is_nonnegative(8 * total(delays.values()) - time)
    if delays and not set(delays) & set(value.denominator.atoms) and (is_exact or can_split):
        pieces = _grouped(value, delays).items()
        return loose_total(_piece(piece / value.denominator, s, time, delay, hints) for delay, piece in pieces)
    if is_exact and not any(isinstance(symbol, Sampled) for symbol in time.free_symbols):
        if time.free_symbols or any(delay.free_symbols for delay in delays.values()):
            raise NeedsNumbers
        expansion = _expanded_in_delays(value, delays, time)
        if expansion is not None:
            return loose_total(invert(piece, s, time - delay, Hints(shift=hints.shift)) for delay, piece in expansion)
    return numerical(transform, s, time, hints)


def _delay(atom: Expr, s: Expr) -> tuple[Ratio, Ratio] | None:
    """(c, d) if the atom is exp(c − d·s)."""
    if not isinstance(atom, sp.exp) or polynomial_degree(atom.args[0], s) != 1:
        return None
    exponent = unfolded(ratio(atom.args[0]), s)
    if s in exponent.denominator.atoms or s not in exponent.atoms:
        return None
    constant, slope = exponent.coefficients(s)
    return constant, -slope


def _with_delays(value: Ratio, s: Expr) -> tuple[Ratio, dict[Expr, Ratio]]:
    """`value` with a symbol for each factor exp(−d·s), and the delay d that each symbol stands for."""
    symbols: dict[Ratio, Expr] = {}
    images = {}
    for atom in value.atoms:
        if (found := _delay(atom, s)) is not None:
            constant, delay = found
            direction = -1 if is_negative(delay) else 1
            symbol = symbols.setdefault(delay * direction, sp.Dummy())
            images[atom] = exp(constant) * ratio(symbol) ** direction
    return value.substitute(images), {symbol: delay for delay, symbol in symbols.items()}


def _grouped(value: Ratio, delays: dict[Expr, Ratio]) -> dict[Ratio, Ratio]:
    pieces: dict[Ratio, Ratio] = {}
    for powers, piece in value.split(delays).items():
        delay = total(k * d for k, d in zip(powers, delays.values(), strict=True))
        pieces[delay] = pieces.get(delay, ZERO) + piece
    return {delay: piece for delay, piece in pieces.items() if piece}


def _piece(transform: Ratio, s: Expr, time: Ratio, delay: Ratio, hints: Hints) -> Ratio:
    """One delayed piece. Its poles are real poles, even where the pieces together have none."""
    if is_negative(time - delay):
        return ZERO
    if is_rational(transform, s):
        value = invert(transform, s, time - delay, Hints(shift=hints.shift))
    else:
        start = hints.start if delay == hints.earliest else None if hints.jumps else ZERO
        value = numerical(transform, s, time - delay, Hints(start=start, poles=hints.piece_poles or ONE))
    return switched(time, delay, ZERO, value) if delay else value


def switched(time: Ratio, start: Ratio, before: Ratio, after: Ratio) -> Ratio:
    """`after` from the start on, with a case distinction only if one is needed."""
    if is_nonnegative(time - start):
        return after
    if is_negative(time - start):
        return before
    return ratio(sp.Piecewise((factored(after), sp.Ge(time.expr, start.expr)), (factored(before), True)))


def _expanded_in_delays(value: Ratio, delays: dict[Expr, Ratio], time: Ratio) -> list[tuple[Ratio, Ratio]] | None:
    """The terms of the geometric expansion that have begun by `time`; None if they are too many."""
    if time.number is None or any(delay.number is None for delay in delays.values()):
        return None
    top, bottom = ({d.number: c for d, c in _grouped(p, delays).items()} for p in (value, value.denominator))
    first = min(bottom)
    steps = {delay - first: c for delay, c in bottom.items() if delay != first}
    waiting = sorted(delay - first for delay in top)
    begun: list[Any] = []
    while waiting and waiting[0] <= time.number:
        delay = heapq.heappop(waiting)
        if not begun or begun[-1] != delay:
            begun.append(delay)
            if len(begun) > _MOST_DELAYS:
                return None
            for step in steps:
                heapq.heappush(waiting, delay + step)
    terms: dict[object, Ratio] = {}
    for delay in begun:
        earlier = total(c * terms.get(delay - step, ZERO) for step, c in steps.items())
        terms[delay] = (top.get(delay + first, ZERO) - earlier) / bottom[first]
    return [(ratio(delay), term) for delay, term in terms.items() if term]


def numerical(transform: Ratio, s: Expr, time: Ratio, hints: Hints, from_left: bool = False) -> Ratio:
    """The inverse as a node, which is 0 at a negative time."""
    if factored(transform) == 0 or is_negative(time - hints.earliest):
        return ZERO
    time, start = time - hints.earliest, hints.start
    if not time and start is not None:
        return start
    # Inside, a divisor that is itself an inversion would be needed to twice the precision.
    constants = (f**k for f, k in (1 / transform.denominator).factors()[1] if s not in f.free_symbols)
    outside = product(f for f in constants if nodes.Inversion in nodes.kinds_in(*f.atoms))
    transform, start = transform / outside, start and start / outside
    parts = (
        factored(transform) * exp(hints.earliest * ratio(s)).expr,
        time.expr,
        sp.nan if start is None else start.expr,
        sp.Tuple(*(jump.expr for jump in hints.jumps)),
        hints.poles.expr,
    )
    return outside * Ratio.atom(nodes.bind(nodes.Inversion, "left" if from_left else "s", s, *parts))


def by_delay(value: Ratio, s: Expr) -> dict[Ratio, Ratio] | None:
    """The function r for each delay d, if `value` is a sum of terms r·exp(−d·s)."""
    value, delays = _with_delays(unfolded(value, s), s)
    if set(delays) & set(value.denominator.atoms):
        return None
    return {delay: piece / value.denominator for delay, piece in _grouped(value, delays).items()}


def delayed_pieces(value: Ratio, s: Expr) -> dict[Ratio, Ratio] | None:
    """The same, if each r is rational."""
    pieces = by_delay(value, s)
    return pieces if pieces is not None and all(is_rational(piece, s) for piece in pieces.values()) else None


def generating_coefficient(function: Ratio, z: Expr, n: Ratio, removable: Iterable[Ratio] = ()) -> Ratio:
    """The coefficient of zⁿ in a rational function, for a symbolic or a large n."""
    function = unfolded(function, z)
    parts = principal_parts(function, z, removable)

    def from_poles(index: Ratio) -> Ratio:
        def term(part: PrincipalPart) -> Ratio:
            weights = (c * _binomial(index, k) / (-part.pole) ** (k + 1) for k, c in enumerate(part.coefficients))
            if part.polynomial is None:
                return total(weights) * power(1 / part.pole, index)
            return part.summed(total(weights) * Ratio.atom(sp.Pow(part.pole.expr, -index.expr)))

        return loose_total(map(term, parts))

    whole, _ = divide(function.numerator.coefficients(z), function.denominator.coefficients(z))
    if n.integer is not None:
        return from_poles(n) + (whole[n.integer] if n.integer < len(whole) else ZERO)
    early = [(factored(c + from_poles(ratio(j))), sp.Eq(n.expr, j)) for j, c in enumerate(whole) if c]
    return ratio(sp.Piecewise(*early, (factored(from_poles(n)), True))) if early else from_poles(n)


def numerical_coefficient(function: Callable[[Ratio], Ratio], n: Ratio) -> Ratio | None:
    """The probability that is the coefficient of zⁿ, as a numerical value, where a closed form would be enormous.

    With several exponentials it has terms for all their products, and with integrals for all the partitions of n.
    """
    is_sampled = any(isinstance(symbol, Sampled) for symbol in n.free_symbols)
    if not is_sampled and (n.integer or 0) <= _LONGEST_WITH_INTEGRALS:
        return None
    z = sp.Dummy("z")
    value = function(ratio(z))
    if value.free_symbols != {z} or is_rational(value, z):
        return None
    parts = [part for part in nodes.walk(*value.atoms) if z in part.free_symbols]
    exponentials = sum(isinstance(part, sp.exp) for part in parts)
    has_integrals = any(isinstance(part, nodes.TransformIntegral | sp.expint) for part in parts)
    longest = _LONGEST_WITH_EXPONENTIALS if exponentials > 1 else _LONGEST_WITH_ONE
    if is_sampled or has_integrals or n.integer > longest:  # type: ignore[operator]
        return Ratio.atom(nodes.bind(nodes.Coefficient, "z", z, factored(value), n.expr))
    return None


def _binomial(n: Ratio, k: int) -> Ratio:
    """(n + k)!/(n! k!)."""
    if k <= 3 or n.number is not None:
        return product((n + j) / j for j in range(1, k + 1))
    return ratio(sp.binomial(n.expr + k, k))
