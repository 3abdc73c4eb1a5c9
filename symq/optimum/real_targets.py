"""The real values of x at which a function has a wanted sign, when x is its only parameter."""

from collections.abc import Iterator
from contextlib import suppress
from functools import cmp_to_key
from itertools import pairwise

import sympy as sp

from symq.algebra.analysis.derivatives import differentiated
from symq.algebra.analysis.roots import written_out
from symq.algebra.analysis.substitution import substituted
from symq.algebra.core import nodes
from symq.algebra.core.folding import unfolded
from symq.algebra.core.nodes import Expr
from symq.algebra.core.ratio import ZERO, Ratio, ratio
from symq.algebra.deciding.identity import vanishes
from symq.algebra.deciding.region import sign, within
from symq.algebra.deciding.sampling import sample, satisfies
from symq.algebra.deciding.terms import line
from symq.common.names import spoken
from symq.errors import AccuracyError, InputError, SymqError
from symq.numeric.balls import exact
from symq.numeric.precision import precision
from symq.optimum.crossing import crossing, signed_part
from symq.optimum.domain import Domain, End, ball_at, order, root_between
from symq.optimum.spans import Found, Span, joined
from symq.results.formula import Formula

_OCTAVES, _PER_OCTAVE = 20, 4
_COSTLY_OCTAVES = 5
_HIGHEST_DEGREE = 400
PROVED = "there is provably no other solution"


def over_reals(domain: Domain, wanted: set[int]) -> Found:
    if (found := crossing(domain)) is not None:
        return Found(_spans(domain, wanted, [Formula(found.point)], []), True, PROVED)
    if (roots := _roots_of_rational(domain)) is not None:
        return Found(_spans(domain, wanted, *roots), True, PROVED)
    if constant_sign(domain) is not None:
        return Found(_spans(domain, wanted, [], []), True, PROVED)
    return _scanned(domain, wanted)


def constant_sign(domain: Domain) -> int | None:
    with within(domain.subject._conditions):
        found = sign(domain.subject._value)
        return found.direction if found is not None and found.strict else 0 if vanishes(domain.subject._value) else None


def trend(domain: Domain) -> int | None:
    """1 or −1 if the function provably rises or falls all the way."""
    x, value = domain.x, domain.subject._value
    if not domain.is_interval or any(x in gap.free_symbols for gap in nodes.switches(*value.atoms)):
        return None
    with within([*domain.others, *domain.bounds]), suppress(SymqError):
        below, slope = sign(value.denominator), sign(differentiated(value, x))
        return slope.direction if below and below.strict and slope and slope.strict else None
    return None


def _is_inside(domain: Domain, point: Formula) -> bool:
    sides = ((end, d) for end, d in zip(domain.ends, (1, -1), strict=True) if end is not None)
    return all(d * order(point, Formula(end.value)) >= int(not end.is_allowed) for end, d in sides)


def _roots_of_rational(domain: Domain) -> tuple[list[Formula], list[Formula]] | None:
    """All real zeros and poles in range, if the sign is that of a rational function."""
    with within(domain.subject._conditions):
        value = signed_part(domain.subject._value)
    if value.atoms != (domain.x,) or value.total_degree > _HIGHEST_DEGREE or not domain.is_interval:
        return None
    found: tuple[list[Formula], list[Formula]] = ([], [])
    for factor, exponent in value.factors()[1]:
        found[exponent < 0].extend(x for x in _real_roots(factor, domain.x) if _is_inside(domain, x))
    return found


def _real_roots(factor: Ratio, x: Expr) -> Iterator[Formula]:
    if (linear := line(factor, x)) is not None:
        yield Formula(-linear[0] / linear[1])
        return
    with precision(256):
        centres = sorted(exact(root.real) for root, _ in factor.univariate().complex_roots() if root.imag.is_zero())
    outer = [sp.floor(x) - 1 for x in centres[:1]], [sp.ceiling(x) + 1 for x in centres[-1:]]
    for low, high in pairwise([*outer[0], *(_between(*pair) for pair in pairwise(centres)), *outer[1]]):
        root = root_between(factor if factor.at({x: high}) > 0 else -factor, x, low, high)
        short = written_out(root._value.atoms[0]) if root._value.atoms else None
        yield root if short is None else Formula(short)


def _between(low: Expr, high: Expr) -> Expr:
    """A short fraction in the middle half of the gap."""
    scale = sp.Integer(2) ** int(sp.ceiling(2 / (high - low))).bit_length()
    return sp.floor((low + high) / 2 * scale + sp.S.Half) / scale


def _sign_at(domain: Domain, point: Formula) -> int | None:
    """None where the function has no value."""
    if point._value.number is not None:
        ball = ball_at(domain.subject._value, domain.x, point._value.expr, 96)
        if ball > 0 or ball < 0:
            return 1 if ball > 0 else -1
    try:
        return order(domain.subject._substituted({domain.x: point}), Formula(0))
    except InputError:
        return None


def _spans(
    domain: Domain, wanted: set[int], zeros: list[Formula], breaks: list[Formula], seen: list[Expr] | None = None
) -> tuple[Span, ...]:
    """The sign changes only at zeros and breaks. With `seen`, it is looked up at those points where possible."""
    low, high = (end and Formula(end.value) for end in domain.ends)
    own = [Formula(end.value) for end in domain.ends if end is not None and end.is_allowed]
    points: list[Formula] = []
    for point in sorted([*zeros, *breaks, *own], key=cmp_to_key(order)):
        points += [point] * (not points or order(point, points[-1]) != 0)
    cells = []
    for a, b in pairwise([low, *points, high]):
        if a is None or b is None or order(a, b):
            cells.append((Span(a, b, False, False), _sign_at(domain, _inside(a, b, seen or [])) in wanted))
        if any(b is point for point in points) and not any(cell.low is b for cell, _ in cells):
            at_point = 0 if any(b is zero for zero in zeros) else _sign_at(domain, b)  # type: ignore[arg-type]
            cells.append((Span(b, b), at_point in wanted))
    return joined(cells)


def _inside(low: Formula | None, high: Formula | None, seen: list[Expr]) -> Formula:
    digits = 8 if seen else 60
    a, b = (None if end is None else sp.Rational(str(end.evalf(digits))) for end in (low, high))
    inner = [x for x in seen if (a is None or x > a + abs(a) / 10**6) and (b is None or x < b - abs(b) / 10**6)]
    if inner:
        return Formula(inner[len(inner) // 2])
    if a is None or b is None:
        return Formula(b - 1 - abs(b) if b is not None else a + 1 + abs(a) if a is not None else 0)
    return (low + high) / 2 if b - a <= abs(a) / 10 ** (digits - 2) else Formula(_between(a, b))  # type: ignore[operator]


def _switch_points(domain: Domain) -> list[Formula]:
    """Where the formula passes from one case to another, as far as that is linear in x."""
    gaps = (ratio(gap) for gap in nodes.switches(*domain.subject._value.atoms) if gap.free_symbols == {domain.x})
    lines = filter(None, (line(unfolded(gap).numerator, domain.x) for gap in gaps))
    return [x for x in (Formula(-offset / slope) for offset, slope in lines) if _is_inside(domain, x)]


def _scanned(domain: Domain, wanted: set[int]) -> Found:
    x, value = domain.x, domain.subject._value
    is_estimated = nodes.contains(value.expr, nodes.NUMERICAL)
    grows = any(isinstance(part, nodes.Ranged) and x in part.high.free_symbols for part in nodes.walk(*value.atoms))
    is_costly = is_estimated or grows or nodes.contains(value.expr, nodes.TransformIntegral)
    breaks = _switch_points(domain)
    grid = domain.grid(_COSTLY_OCTAVES, 1) if is_costly else domain.grid(_OCTAVES, _PER_OCTAVE)
    near = (sp.Rational(str(point.evalf(40))) for point in breaks)
    grid = sorted({*grid, *(point + d * (abs(point) or 1) / 10**20 for point in near for d in (-1, 1))})
    valid = [point for point in grid if all(satisfies({x: point}, c) for c in domain.subject._conditions)]
    balls = [(point, ball_at(value, x, point, 64 if is_costly else 256)) for point in valid]
    signs = [(point, 1 if ball > 0 else -1) for point, ball in balls if ball > 0 or ball < 0]
    is_flat = any(a.is_zero() and b.is_zero() for (_, a), (_, b) in pairwise(balls))
    if not signs:
        raise AccuracyError("symq cannot compare the two sides anywhere in the range")
    # A result that waits for its values may prove unstable at some of them, and that edge is not known.
    has_gaps = nodes.contains(value.expr, nodes.Deferred) and not all(ball.is_finite() for _, ball in balls)
    if (
        (not domain.is_interval and not _is_clear_of_edges(domain, grid, signs, wanted))
        or has_gaps
        or (is_flat and not breaks)
    ):
        raise AccuracyError(spoken(f"symq cannot find where the condition starts to hold; give a range for {x}"))
    zeros = []
    for (a, before), (b, after) in pairwise(signs):
        if before != after and not any(order(Formula(a), p) <= 0 <= order(Formula(b), p) for p in breaks):
            hit = next((point for point, ball in balls if a < point < b and _is_zero_at(value, x, point)), None)
            zeros.append(_checked_zero(domain, root_between(after * value, x, a, b)) if hit is None else Formula(hit))
    spans = _spans(domain, wanted, zeros, breaks, [point for point, _ in signs])
    if len(zeros) == 1 and trend(domain):
        return Found(spans, True, f"the difference of the two sides is provably monotone, so {PROVED}")
    how = "estimated" if is_estimated else "certified"
    reach = f"{len(signs)} values of {x} from {float(signs[0][0]):.6g} to {float(signs[-1][0]):.6g}"
    return Found(spans, False, spoken(f"this rests on {how} signs at {reach}; nothing is proved of other values"))


def _is_clear_of_edges(domain: Domain, grid: list[Expr], signs: list[tuple[Expr, int]], wanted: set[int]) -> bool:
    """Whether the points with a sign are in a row, and the condition fails wherever the valid values may end."""
    first, last = grid.index(signs[0][0]), grid.index(signs[-1][0])

    def is_valid(end: End | None) -> bool:
        conditions = domain.subject._conditions
        return end is None or (end.is_allowed and all(satisfies({domain.x: end.value.expr}, c) for c in conditions))

    sides = zip(domain.ends, (first == 0, last == len(grid) - 1), (signs[0][1], signs[-1][1]), strict=True)
    return last - first + 1 == len(signs) and all(
        outer not in wanted or (is_reached and is_valid(end)) for end, is_reached, outer in sides
    )


def _is_zero_at(value: Ratio, x: Expr, point: Expr) -> bool:
    with within(()), suppress(SymqError, ZeroDivisionError):
        return substituted(value, {x: ratio(point)}) == ZERO
    return False


def _checked_zero(domain: Domain, root: Formula) -> Formula:
    """A change of sign may be a pole or a jump."""
    value = domain.subject._value
    with within(()):
        place = sample(root._value, 64)
    size = max(abs(ball_at(value, domain.x, exact(place) * (1 + sp.Rational(d, 10**12)), 128)) for d in (-1, 1))
    wider = max(abs(ball_at(value, domain.x, exact(place) * (1 + sp.Rational(d, 10**4)), 128)) for d in (-1, 1))
    if place.is_finite() and size < wider / 100:
        return root
    where = f" near {domain.x} = {float(place.mid()):.6g}" if place.is_finite() else ""
    raise AccuracyError(spoken(f"the left side jumps across the right one{where}; give a range on either side of it"))
