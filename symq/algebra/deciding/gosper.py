"""Gosper's algorithm, with the undetermined multiples of further terms that Zeilberger's algorithm uses."""

from symq.algebra.core.nodes import Expr
from symq.algebra.core.ratio import ONE, ZERO, Ratio, polynomial, product, ratio, total
from symq.algebra.deciding.exponentials import guard

_HIGHEST_DEGREE = 60


def telescoped(k: Expr, growth: Ratio | None, target: Ratio, basis: list[Ratio]) -> tuple[Ratio, list[Ratio]] | None:
    """A rational g, and constants c, with target·H = (g·H)(k + 1) − (g·H)(k) + Σ cⱼ·basisⱼ·H; None if there are none.

    `growth` is H(k + 1)/H(k). If that is not rational, pass None: g is then 0.
    """
    common = ONE
    for part in (target, *basis):
        common *= (part * common).denominator
    if growth is None:
        found = _combination([part * common for part in basis], target * common, k)
        return None if found is None else (ZERO, found)
    a, b, c = _gosper_form(growth * common / _shifted(common, k, 1), k)
    b = _shifted(b, k, -1)
    sides = [part * common * c for part in (target, *basis)]
    count = _degree_bound(a, b, max(side.degree(k) for side in sides), k) + 1
    if count > _HIGHEST_DEGREE:
        return None
    x = ratio(k)
    found = _combination([*(a * (x + 1) ** j - b * x**j for j in range(count)), *sides[1:]], sides[0], k)
    return None if found is None else (b * polynomial(found[:count], x) / (c * common), found[count:])


def _shifted(value: Ratio, k: Expr, shift: int) -> Ratio:
    return value.substitute({k: ratio(k) + shift})


def _gosper_form(growth: Ratio, k: Expr) -> tuple[Ratio, Ratio, Ratio]:
    """Polynomials with growth = a(k)/b(k) · c(k + 1)/c(k), where no factor of a(k) is one of b(k + h), for h ≥ 0."""
    a, b, c = growth.numerator, growth.denominator, ONE
    factors = [(f, p) for f, p in growth.factors()[1] if k in f.atoms]
    below = [f for f, p in factors for _ in range(-p)]
    for f in (f for f, p in factors for _ in range(p)):
        for g in below:
            if (h := _distance(f, g, k)) is not None and 0 <= h <= _HIGHEST_DEGREE:
                a, b, c = a / _shifted(g, k, h), b / g, c * product(_shifted(g, k, j) for j in range(h))
                below.remove(g)
                break
    return a, b, c


def _distance(f: Ratio, g: Ratio, k: Expr) -> int | None:
    """The whole h for which f(k) is a multiple of g(k + h)."""
    if f.degree(k) != g.degree(k):
        return None
    (*_, f1, f0), (*_, g1, g0) = f.coefficients(k), g.coefficients(k)
    h = ((f1 / f0 - g1 / g0) / f.degree(k)).integer
    return h if h is not None and f / f0 == _shifted(g, k, h) / g0 else None


def _degree_bound(a: Ratio, b: Ratio, degree: int, k: Expr) -> int:
    """Of a polynomial x for which a·x(k + 1) − b·x(k) has this degree at most."""
    highest = max(a.degree(k), b.degree(k))
    gap = a - b
    if gap and gap.degree(k) == highest:
        return max(degree - highest, -1)
    is_next = bool(gap) and gap.degree(k) == highest - 1
    cancelling = (-gap.coefficients(k)[-1] / a.coefficients(k)[-1]).integer if is_next else 0
    return max(degree - highest + 1, cancelling or 0)


def _combination(columns: list[Ratio], target: Ratio, k: Expr) -> list[Ratio] | None:
    """Constants that combine the polynomials in k to the target, with the earlier ones preferred."""
    listed = [part.coefficients(k) for part in (*columns, target)]
    rows = [[column[i] if i < len(column) else ZERO for column in listed] for i in range(max(map(len, listed)))]
    pivots: dict[int, list[Ratio]] = {}
    for j in range(len(columns)):
        chosen = next((i for i in reversed(range(len(rows))) if rows[i][j]), None)
        if chosen is not None:
            row = rows.pop(chosen)
            pivots[j] = pivot = [entry / row[j] for entry in row]
            guard(30 * sum(entry.size for entry in pivot))
            rows = [[x - row[j] * y for x, y in zip(row, pivot, strict=True)] if row[j] else row for row in rows]
    if any(row[-1] for row in rows):
        return None
    found = [ZERO] * len(columns)
    for j, row in reversed(pivots.items()):
        found[j] = row[-1] - total(x * y for x, y in zip(row[j + 1 : -1], found[j + 1 :], strict=True))
    return found
