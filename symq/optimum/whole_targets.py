"""The whole values of x at which one formula compares with another as wanted, when x is their only parameter."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache, partial
from itertools import pairwise

from symq.algebra.deciding.region import within
from symq.common.names import spoken
from symq.errors import AccuracyError, InputError, NotAvailableError
from symq.optimum.crossing import crossing
from symq.optimum.domain import Domain, order
from symq.optimum.monotone import Trend
from symq.optimum.real_targets import PROVED, constant_sign, trend
from symq.optimum.spans import Found, Span, joined
from symq.optimum.whole import FURTHEST, WholeValues, first_stable, first_true, strides
from symq.results.formula import Formula

_FURTHEST_COSTLY = 1000
_ONE_BY_ONE, _ONE_BY_ONE_COSTLY = 200, 12

Signs = Callable[[int], int]


def over_whole_numbers(
    domain: Domain, sides: Sequence[WholeValues], wanted: set[int], trends: list[Trend | None]
) -> Found:
    """`domain` is that of the difference, and may reach beyond a formula's own. `trends` are those of the sides."""
    x, (low, high) = domain.x, domain.ends
    if low is None or low.value.integer is None:
        raise NotAvailableError(spoken(f"{x} has no least value; give a range for it"))
    first, last = low.value.integer, None if high is None else high.value.integer
    left, right = (side.formula for side in sides)
    first = first_stable(sides, first, last)
    signs = cache(lambda n: sides[0].order(n, sides[1], n))
    is_costly = any(side.is_costly for side in sides)
    search = _Search(str(x), signs, wanted, first, last, is_costly)
    with within(domain.subject._conditions) as region:
        own = (c for side in (left, right) for c in side._conditions if x in c.value.free_symbols)
        holds_throughout = all(c in region.conditions or region.holds(c) for c in own)
    if holds_throughout and (constant := constant_sign(domain)) is not None:
        return Found(joined([(search.span(first, last), constant in wanted)]), True, PROVED, last)
    if (found := _known(left, right, trends)) is not None:
        return search.monotone(*found)
    if holds_throughout and (direction := one.direction if (one := crossing(domain)) else trend(domain)):
        return search.monotone(direction, None, "the difference of the two sides provably changes sign once at most")
    return search.one_by_one()


def _known(left: Formula, right: Formula, trends: list[Trend | None]) -> tuple[int, int | None, str] | None:
    """The direction of left − right, the sign that it cannot pass, and why."""
    for known, target, side in zip(trends, (right, left), (1, -1), strict=True):
        if known is not None and not target._value.free_symbols:
            furthest = None if known.bound is None or known.bound.parameters else side * order(known.bound, target)
            bound = f", and never passes {known.bound}" if furthest == -side * known.direction else ""
            return side * known.direction, furthest, known.reason + bound.split("\n")[0]
    return None


class _Search:
    def __init__(self, name: str, signs: Signs, wanted: set[int], first: int, last: int | None, is_costly: bool):
        self._name, self._signs, self._wanted = spoken(name), signs, wanted
        self._first, self._last, self._is_costly = first, last, is_costly
        reach = first + (_FURTHEST_COSTLY if is_costly else FURTHEST)
        self._reach = reach if last is None else min(last, reach)

    @staticmethod
    def span(low: int, high: int | None) -> Span:
        return Span(Formula(low), None if high is None else Formula(high))

    def _visited(self, start: int, is_enough: Callable[[int], bool]) -> list[int]:
        """Strides as far as they are needed, and as far as symq has values."""
        visited: list[int] = []
        for n in strides(start, self._reach):
            try:
                self._signs(n)
            except (InputError, AccuracyError):
                if not visited:
                    raise
                break
            visited.append(n)
            if is_enough(n):
                break
        return visited

    def _cells(self, visited: list[int], end: int | None) -> tuple[Span, ...]:
        """Between two visited numbers with different signs, each change is found by bisection."""
        starts = [self._first]
        for a, b in pairwise(visited):
            while self._signs(a) != self._signs(b):
                starts.append(a := first_true(partial(self._differs, a), a, b))
        ends = [*(start - 1 for start in starts[1:]), end]
        return joined([(self.span(a, b), self._signs(a) in self._wanted) for a, b in zip(starts, ends, strict=True)])

    def _differs(self, a: int, b: int) -> bool:
        return self._signs(a) != self._signs(b)

    def monotone(self, direction: int, furthest: int | None, reason: str) -> Found:
        """The sign only moves in this direction, and no further than `furthest`, if that is known."""

        def is_settled(n: int) -> bool:
            later = range(self._signs(n), (direction if furthest is None else furthest) + direction, direction)
            return len({sign in self._wanted for sign in later}) <= 1

        visited = self._visited(self._first, is_settled)
        if is_settled(visited[-1]) or visited[-1] == self._last:
            spans = self._cells(visited, self._last)
            is_endless = bool(spans) and spans[-1].high is None
            proved = f"all larger {self._name} meet it too" if is_endless else PROVED if spans else "there is none"
            return Found(spans, True, f"{reason}, so {proved}", self._last)
        method = f"{reason}; it was followed up to {self._name} = {visited[-1]}, and nothing is proved beyond"
        return Found(self._cells(visited, visited[-1]), False, method, visited[-1])

    def one_by_one(self) -> Found:
        count = _ONE_BY_ONE_COSTLY if self._is_costly else _ONE_BY_ONE
        dense = range(self._first, min(self._first + count, self._reach) + 1)
        meeting = [n for n in dense if self._signs(n) in self._wanted]
        if dense[-1] == self._last:
            method = f"every {self._name} from {dense[0]} to {dense[-1]} was tried, so {PROVED}"
            return Found(self._cells(list(dense), self._last), True, method, self._last)
        visited = [*dense[:-1], *self._visited(dense[-1], lambda n: bool(meeting) or self._signs(n) in self._wanted)]
        if not meeting and self._signs(visited[-1]) in self._wanted and visited[-1] < self._reach:
            with suppress(InputError, AccuracyError):
                # One more value shows whether the solution stands alone.
                visited += self._visited(visited[-1] + 1, lambda n: True)
        tried = f"every {self._name} from {dense[0]} to {dense[-1]} was tried"
        tried += f", and some up to {visited[-1]}" * (visited[-1] > dense[-1])
        return Found(self._cells(visited, visited[-1]), False, f"{tried}; nothing is proved of others", visited[-1])
