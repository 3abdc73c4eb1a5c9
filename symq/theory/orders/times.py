"""Ways to build one time from others: a service after a wait, a choice among times, and interruptions."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from math import comb
from typing import Any, NoReturn

from symq.algebra.analysis.laplace import Hints
from symq.algebra.analysis.residues import loose_total
from symq.algebra.analysis.series import Value
from symq.algebra.core import nodes
from symq.algebra.core.nodes import Expr
from symq.algebra.core.ratio import ONE, ZERO, Ratio, total
from symq.algebra.core.structure import plain
from symq.algebra.deciding.region import sign
from symq.algebra.form.parts import part
from symq.errors import NotAvailableError
from symq.laws import Deterministic, Law
from symq.variables import Time, independent_sum
from symq.variables.shapes import Shape, distinct

MOST_IN_PARTS = 4


def from_zero(chance: Callable[[], Ratio], whole: Iterable[Law], cut: Iterable[Law], **more: Any) -> Shape:
    """A time that is 0 with this chance. It may be a sum of `whole` times, or hold what is left of a `cut` one."""
    whole, cut = list(whole), list(cut)
    jumps = distinct(law.jumps for law in whole)
    return {
        "hints": lambda s: Hints(start=chance(), jumps=jumps, **more),
        "kinks": distinct([*(law.breaks for law in whole), *(law.jumps for law in cut)]),
    }


def followed_by(wait: Time, law: Law) -> Time:
    """The wait, and then an independent time with this law."""

    def hints(s: Expr) -> Hints:
        first = wait.hints(s)
        is_known = first.start is not None and not law.jumps
        start = first.start * law.atom_at_zero if is_known else None
        if isinstance(law, Deterministic):
            return replace(first, earliest=first.earliest + law.value)
        return replace(first, earliest=first.earliest + law.minimum, start=start, jumps=first.jumps + law.jumps)

    def moment(n: Ratio) -> Ratio:
        if (k := n.integer) is None:
            return both.moment(n)
        return total(comb(k, j) * wait.moment(j * ONE) * law.raw_moment(k - j) for j in range(k + 1))

    def shifted(member: str) -> Callable[[Ratio], Ratio]:
        return lambda t: (
            getattr(both, member)(t) if sign(t - law.minimum) is None else getattr(wait, member)(t - law.minimum)
        )

    both = independent_sum(wait, law.time(), near_zero=wait.near_zero, hints=hints, kinks=wait.kinks + law.breaks)
    if isinstance(law, Deterministic):
        return replace(both, known_moment=moment, tail=shifted("sf"), density=shifted("pdf"))
    return replace(both, known_moment=moment)


def one_of(weights: Sequence[Ratio], times: Sequence[Time], whole: Ratio) -> Time:
    """One of the times, with chances in proportion to the weights, whose sum is `whole`."""

    def average(of: Callable[[Time], Value]) -> Value:
        terms = [w * part(of(time)) for w, time in zip(weights, times, strict=True)]
        return total(terms) / part(whole) if len(terms) <= MOST_IN_PARTS else plain(loose_total(terms)) / whole

    def variance() -> Ratio:
        second = average(lambda time: part(time.variance()) + part(time.mean()) ** 2)
        is_missing = nodes.MissingMoment in nodes.kinds_in(*second.atoms)
        # An infinite mean must not cancel against its own square.
        return average(lambda time: time.moment(2 * ONE)) if is_missing else second - part(average(Time.mean)) ** 2

    return Time(
        known_variance=variance,
        transform=lambda s: average(lambda time: time._transform(s)),
        known_moment=lambda n: average(lambda time: time.moment(n)),
        tail=lambda t: average(lambda time: time.sf(t)),
        density=lambda t: average(lambda time: time.pdf(t)),
    )


def by_moments(order: str, *moments: Callable[[], Ratio], positive: Callable[[], Ratio] | None = None) -> Time:
    """A time of which only the first moments are known, and perhaps the chance that it is positive."""

    def refuse(*_: Any) -> NoReturn:
        known = "the mean" if len(moments) == 1 else "the mean and the variance"
        raise NotAvailableError(f"under {order}, symq has only {known} of this time")

    return Time(
        transform=refuse,
        known_moment=lambda n: moments[n.integer - 1]() if n.integer and n.integer <= len(moments) else refuse(),
        tail=lambda t: positive() if positive and t == ZERO else refuse(),
        density=refuse,
    )
