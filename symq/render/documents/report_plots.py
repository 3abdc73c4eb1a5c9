"""The plots of a report: what was asked for, or else the wait and the number in the system."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any

from symq.algebra.deciding.region import Region
from symq.common.names import canonical, spoken
from symq.errors import InputError, SymqError
from symq.render.documents import plot
from symq.render.terminal.tables import Span
from symq.results.formula import Formula
from symq.results.points import at_point, point_of, symbols_of
from symq.systems.base import System
from symq.verify.search import simple_points

_MOST_PLOTS = 4


def _example(queue: System, at: Mapping[str, Formula], free: str | None) -> dict[str, Formula]:
    """The given values, with simple stable ones for the others. A whole number, as of servers, is 2 or more."""
    own = {name: x for name, x in at.items() if name in map(str, queue._symbols)}
    rest = queue._substituted({s: x._value for s, x in point_of(own, queue._symbols).items()}, {})
    symbols, sizes = sorted(rest._symbols, key=str), Region(rest._conditions).integers
    points = (
        p
        for p in simple_points(symbols, Region([*rest._conditions, rest._stability]))
        if all(x > int(s in sizes) for s, x in p.items())
    )
    chosen = next((p for p in points if len(set(p.values())) == len(p)), {}) if symbols else {}
    return dict(at) | {s.name: Formula(x) for s, x in chosen.items() if s.name != free}


def _wanted(
    queue: System, formulas: Sequence[Formula], at: dict[str, Formula], over: Span | None
) -> Iterator[tuple[Formula, Span]]:
    if over is not None:
        point_of({over[0]: 0}, symbols_of(formulas))
        yield from ((formula, over) for formula in formulas if over[0] in formula.parameters)
        return
    spans = []
    for formula in formulas:
        with suppress(SymqError):
            spans += [
                (formula, span)
                for span in [plot.natural_span(formula, {k: x for k, x in at.items() if k in map(str, queue._symbols)})]
                if span
            ]
    yield from spans
    for name, kind in () if spans else queue._curves:
        with suppress(SymqError):
            own = {key: x for key, x in at.items() if key in map(str, queue._symbols)}
            concrete = queue._substituted({s: x._value for s, x in point_of(own, queue._symbols).items()}, {})
            formula, span = plot.distribution_curve(concrete._member(name), kind, {})
            if kind == "sf" or not at_point(formula, {}).is_numerical:
                yield formula, span


def report_plots(
    queue: System, formulas: Sequence[Formula], at: Mapping[str, Any], over: Span | None, names: Mapping[str, str]
) -> list[tuple[plot.Plot, Formula, dict[str, Formula]]]:
    """Each plot with its formula, and the values at which it is drawn."""
    if over is None and not all(law.is_concrete for law in queue._laws.values()):
        return []
    values = _example(queue, {canonical(name): Formula(x) for name, x in at.items()}, over and over[0])
    drawn = []
    for formula, span in list(_wanted(queue, formulas, values, over))[:_MOST_PLOTS]:
        known = {symbol.name for symbol in symbols_of([formula])}
        fixed = {name: x for name, x in values.items() if name != span[0] and name in known}
        shown = {
            name: x
            for name, x in values.items()
            if name in fixed or (name != span[0] and name in map(str, queue._symbols))
        }
        axes = plot.new_axes()
        try:
            drawn.append((plot.curves([formula], fixed, span, axes, names), formula, shown))
        except SymqError:
            if over is not None:
                raise
    if over is not None and not drawn:
        raise InputError(spoken(f"no result depends on {over[0]}, so there is nothing to plot against it"))
    return drawn
