"""A service law as a size-based order sees it: its atoms, its density between them, and its partial moments."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cmp_to_key, reduce
from itertools import product

import sympy as sp

from symq.algebra.analysis.calculus import integral
from symq.algebra.core import nodes
from symq.algebra.core.folding import factored, power
from symq.algebra.core.nodes import Expr
from symq.algebra.core.ratio import ONE, ZERO, Ratio, ratio, total
from symq.algebra.deciding.region import Condition, current, sign, within
from symq.errors import NeedsNumbers, NotAvailableError
from symq.laws import BoundedPareto, Deterministic, Gamma, Law, Lognormal, Mixture, Pareto, Sum, Weibull

_MOST_PHASES_WRITTEN_OUT = 12


def _gathered(pairs: Iterator[tuple[Ratio, Ratio]]) -> dict[Ratio, Ratio]:
    found: dict[Ratio, Ratio] = {}
    for size, chance in pairs:
        found[size] = found.get(size, ZERO) + chance
    return {size: chance for size, chance in found.items() if chance}


def atoms(law: Law) -> dict[Ratio, Ratio]:
    """The sizes that have a chance of their own, with that chance."""
    if not law.is_concrete:
        raise NotAvailableError(f"this depends on the whole law of the sizes, which {law} does not give; use fit(...)")
    if isinstance(law, Deterministic):
        return {law.value: ONE}
    if isinstance(law, Mixture):
        return _gathered((x, p * q) for p, one in law.weighted for x, q in atoms(one).items())
    if isinstance(law, Sum):
        return reduce(
            lambda a, b: _gathered((x + y, p * q) for (x, p), (y, q) in product(a.items(), b.items())),
            map(atoms, law.laws),
        )
    if law.has_atoms:
        raise NotAvailableError(f"symq cannot order the infinitely many sizes of {law}")
    return {ZERO: law.atom_at_zero} if law.atom_at_zero else {}


def _edges(law: Law) -> set[Ratio]:
    if isinstance(law, Mixture):
        return set().union(*map(_edges, law.laws))
    if isinstance(law, Sum):
        return reduce(lambda a, b: {x + y for x, y in product(a, b)}, map(_edges, law.laws))
    return {law.value} if isinstance(law, Deterministic) else {law.minimum, *law.breaks}


def edges(law: Law) -> list[Ratio]:
    """From 0 up, the sizes between which the law has one smooth density."""
    chances = atoms(law)

    def order(a: Ratio, b: Ratio) -> int:
        found = sign(a - b)
        # Two atoms that may coincide would then be a tie.
        if found is None or (not found.strict and a in chances and b in chances):
            raise NeedsNumbers
        return found.direction

    return sorted(_edges(law) | {ZERO}, key=cmp_to_key(order))


@contextmanager
def between(t: Ratio, low: Ratio, high: Ratio | None) -> Iterator[None]:
    gaps = [t - low] if high is None else [t - low, high - t]
    with within([*current().conditions, *(Condition(gap, "positive", "") for gap in gaps)]):
        yield


def density(law: Law, t: Expr, low: Ratio, high: Ratio | None) -> Ratio:
    """The density between two neighbouring edges."""
    with between(ratio(t), low, high):
        value = law.time().pdf(ratio(t))
    if nodes.Inversion in nodes.kinds_in(*value.atoms):
        raise NotAvailableError(f"this needs the density of {law} in closed form")
    return value


def tail(law: Law, t: Expr, low: Ratio, high: Ratio | None) -> Ratio:
    with between(ratio(t), low, high):
        return law.time().sf(ratio(t))


def partial_moment(law: Law, n: int, t: Expr, low: Ratio, high: Ratio | None) -> Ratio:
    """E[Sⁿ; low < S < t], for t between two neighbouring edges."""
    if isinstance(law, Mixture):
        return total(p * partial_moment(one, n, t, low, high) for p, one in law.weighted)
    x = sp.Dummy("x")
    weight = ratio(x) ** n * density(law, x, low, high)
    if not weight:
        return ZERO
    upper, lower = (_primitive(law, n, end) for end in (ratio(t), low))
    if upper is not None and lower is not None:
        return upper - lower
    with between(ratio(t), low, high):
        return integral(weight, x, low, ratio(t))


def _primitive(law: Law, n: int, x: Ratio) -> Ratio | None:
    """An integral of xⁿ times the density, for the laws whose density is no sum of exponentials."""

    def incomplete_gamma(order: Ratio, end: Ratio) -> Ratio:
        return Ratio.atom(sp.lowergamma(order.expr, factored(end), evaluate=False)) if end else ZERO

    if isinstance(law, Gamma) and (law.shape.integer or _MOST_PHASES_WRITTEN_OUT + 1) > _MOST_PHASES_WRITTEN_OUT:
        return incomplete_gamma(law.shape + n, law.rate * x) / (ratio(sp.gamma(law.shape.expr)) * law.rate**n)
    if isinstance(law, Weibull) and not law.is_rational:
        return law.scale**n * incomplete_gamma(1 + n / law.shape, x and power(x / law.scale, law.shape))
    if isinstance(law, Lognormal):
        if not x:
            return ZERO
        score = (ratio(sp.log(factored(x))) - law.log_mean) / law.log_sd - n * law.log_sd
        return law.raw_moment(n) * ratio(sp.erfc(-factored(score) / sp.sqrt(2))) / 2
    if isinstance(law, Pareto | BoundedPareto):
        scale = law.shape * law.minimum**n
        if isinstance(law, BoundedPareto):
            scale /= 1 - power(law.minimum / law.high, law.shape)
        if law.shape == n:
            return scale * ratio(sp.log(factored(x / law.minimum)))
        return scale * power(law.minimum / x, law.shape - n) / (n - law.shape)
    return None


def likelihoods(laws: Sequence[Law], x: Ratio) -> list[Ratio]:
    """How likely size x is under each law. An atom outweighs any density."""
    if len(set(laws)) == 1:
        return [ONE] * len(laws)
    chances = list(map(atoms, laws))
    gaps = [sign(x - size) for own in chances for size in own if size != x]
    if not all(gap and gap.strict for gap in gaps):
        raise NeedsNumbers
    if any(x in own for own in chances):
        return [own.get(x, ZERO) for own in chances]
    return [law.time().pdf(x) for law in laws]
