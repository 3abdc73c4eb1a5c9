"""Sets of values, as lists of intervals."""

from collections.abc import Sequence
from typing import NamedTuple

from symq.optimum.domain import order
from symq.results.formula import Formula

SIGNS = {"=": {0}, "==": {0}, "!=": {-1, 1}, "<": {-1}, "<=": {-1, 0}, ">": {1}, ">=": {0, 1}}
"""The signs of left − right that meet each comparison."""


class Span(NamedTuple):
    """The values from `low` to `high`. None is no end, and a single value is both ends."""

    low: Formula | None
    high: Formula | None
    has_low: bool = True
    has_high: bool = True

    @property
    def is_point(self) -> bool:
        return self.low is not None and self.low == self.high


class Found(NamedTuple):
    """`is_complete` says that it is proved that the spans hold all solutions, and nothing else."""

    spans: tuple[Span, ...]
    is_complete: bool
    method: str
    last: int | None = None
    """The greatest whole value that is spoken of, if there is one."""


def joined(cells: Sequence[tuple[Span, bool]]) -> tuple[Span, ...]:
    """From neighbouring cells, each with whether it belongs to the set."""
    spans: list[Span] = []
    for (_, before), (cell, belongs) in zip([(None, False), *cells], cells, strict=False):
        if belongs:
            spans.append(spans.pop()._replace(high=cell.high, has_high=cell.has_high) if before else cell)
    return tuple(spans)


def common(one: Sequence[Span], other: Sequence[Span]) -> tuple[Span, ...]:
    """The intersection of two sets of numbers."""
    found = []
    for a, b in ((a, b) for a in one for b in other):
        low, has_low = _inner((a.low, a.has_low), (b.low, b.has_low), 1)
        high, has_high = _inner((a.high, a.has_high), (b.high, b.has_high), -1)
        width = 1 if low is None or high is None else order(high, low)
        if width > 0 or (width == 0 and has_low and has_high):
            found.append(Span(low, high if width else low, has_low, has_high))
    return tuple(found)


def _inner(a: tuple[Formula | None, bool], b: tuple[Formula | None, bool], inward: int) -> tuple[Formula | None, bool]:
    if a[0] is None or b[0] is None:
        return b if a[0] is None else a
    return {1: a, -1: b, 0: (a[0], a[1] and b[1])}[inward * order(a[0], b[0])]
