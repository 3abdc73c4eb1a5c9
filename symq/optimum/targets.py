"""The values of one parameter at which an equation or an inequality holds."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial, reduce
from typing import Any, NamedTuple

from symq import upward
from symq.algebra.core.nodes import Expr
from symq.algebra.deciding.region import Condition
from symq.common.names import canonical, spoken
from symq.errors import InputError, NotAvailableError, SymqError, UnstableError
from symq.language import Reader
from symq.optimum import real_targets, whole_targets
from symq.optimum.crossing import crossing
from symq.optimum.domain import (
    Domain,
    narrowing,
    range_conditions,
    restricted,
    unknown_and_point,
    with_positive_letters,
)
from symq.optimum.monotone import known_trend
from symq.optimum.spans import SIGNS, Found, Span, common, joined
from symq.optimum.whole import Point, WholeValues, reader_at
from symq.results.formula import Formula
from symq.results.points import at_point
from symq.systems.base import System
from symq.values import inputs


@dataclass(frozen=True)
class Solution:
    """It is true if some value meets the condition."""

    parameter: str
    spans: tuple[Span, ...]
    """The values that meet the condition, from the lowest up."""
    closed_form: Formula | None
    """The real value at which the two sides are equal, in the other parameters."""
    is_whole: bool
    """Whether only the whole numbers in the spans count."""
    is_complete: bool
    """Whether it is proved that these are all the solutions, and that every value in the spans is one."""
    method: str
    last: int | None = None
    """For a whole parameter: where its range ends, or else where the search did. None if neither does."""
    checks: tuple[tuple[int, Formula], ...] = ()
    """For a whole parameter: the quantity at the numbers on either side of the first change."""

    @property
    def points(self) -> tuple[Formula, ...]:
        """The solutions that stand alone, as those of an equation do."""
        return tuple(span.low for span in self.spans if span.low is not None and span.is_point)

    @property
    def least(self) -> Formula | None:
        """The least solution, such as the fewest servers; None if no solution is the least."""
        return self.spans[0].low if self.spans and self.spans[0].has_low else None

    def __bool__(self) -> bool:
        return bool(self.spans)

    def __repr__(self) -> str:
        return upward.solution_text(self, 15)


class _Comparison(NamedTuple):
    left: Formula
    wanted: set[int]
    right: Formula

    def at(self, point: dict[Expr, Formula]) -> "_Comparison":
        return _Comparison(at_point(self.left, point), self.wanted, at_point(self.right, point))

    def domain(self, x: Expr, conditions: list[Condition]) -> Domain:
        gap = self.left._with(self.left._value - self.right._value, self.right, _conditions=conditions)
        gap = with_positive_letters(gap, "letter", but=x)
        linked = gap._value.free_symbols.union(*(c.value.free_symbols for c in conditions if x in c.value.free_symbols))
        kept = [c for c in gap._conditions if c.value.free_symbols & linked]
        return Domain(gap._with(gap._value, _conditions=kept), x)


def solve(
    condition: str | Formula,
    model: System | str | None = None,
    parameter: str | None = None,
    *,
    at: Mapping[str, Any] | None = None,
    between: tuple[Any, Any] | None = None,
) -> Solution:
    """The values of a parameter at which an equation or an inequality holds; or at which a formula is 0.

    >>> import symq
    >>> queue = symq.Queue("Exp(10/3)", "Exp(mean=3)", servers="c")
    >>> symq.solve("waiting_time.cdf(1/3) >= 0.8", queue, "c").least
    14
    >>> symq.solve(symq.Queue("Exp(1)", "Exp(mu)").sojourn_time.mean - 2, "mu").points
    (3/2,)
    """
    system, name = (None, model) if parameter is None and not isinstance(model, System) else (model, parameter)
    if name is None or isinstance(system, str) or not isinstance(condition, str | Formula):
        raise InputError('solve takes a condition, a model and a parameter, as in solve("load < 0.8", queue, "mu")')
    general = _comparisons(condition, system)
    sides = [side for comparison in general for side in (comparison.left, comparison.right)]
    x, point = unknown_and_point(sides, name, at)
    if any(inputs.is_infinite(side._value) for side in sides):
        raise InputError("a side of the condition is infinite, whatever the parameters are")
    if not any(x in side._value.free_symbols for side in sides):
        raise InputError(spoken(f"the condition does not depend on {x}"))
    found = _solved(general, x, point, between, (condition, system))
    if among := narrowing(sides, x):
        return replace(found, is_complete=False, method=found.method + among)
    return found


def _solved(
    general: list[_Comparison],
    x: Expr,
    point: Point,
    between: tuple[Any, Any] | None,
    typed: tuple[str | Formula, System | None],
) -> Solution:
    condition, system = typed
    special, limits = [comparison.at(point) for comparison in general], range_conditions(x, between)
    conditions = _conditions(special, limits)
    domains = [comparison.domain(x, conditions) for comparison in special]
    if free := sorted({s.name for domain in domains for s in domain.subject._symbols} - {x.name}):
        return _in_symbols(domains, special[0].wanted, free)
    is_whole = domains[0].is_whole
    if is_whole:
        domains = [comparison.domain(x, _conditions(special, limits, firm_only=True)) for comparison in special]
    answers = []
    for i, domain in enumerate(domains):
        is_text = isinstance(condition, str) and system is not None
        afresh = [partial(_read_afresh, condition, system, point, (i, j)) if is_text else None for j in (0, 1)]  # type: ignore[arg-type]
        answers.append(
            _whole_answer(domain, special[i], general[i], afresh)
            if is_whole
            else real_targets.over_reals(domain, special[i].wanted)
        )
    spans = reduce(common, (answer.spans for answer in answers))
    closed = _closed_form(general[0].domain(x, _conditions(general, []))) if point and len(general) == 1 else None
    if closed is not None and not _holds_at(closed[0], point):
        closed = None
    return Solution(
        canonical(x.name),
        spans,
        closed and closed[0],
        is_whole,
        all(answer.is_complete for answer in answers),
        _method(answers, spans) + ", within the given range" * bool(between and spans == ()),
        min((answer.last for answer in answers if answer.last is not None), default=None),
        _checks(special[0], domains[0], answers[0]) if is_whole and len(special) == 1 else (),
    )


def _comparisons(condition: str | Formula, system: System | None) -> list[_Comparison]:
    if isinstance(condition, Formula):
        return [_Comparison(condition, {0}, Formula(0))]
    reader, own = Reader(condition, system), system._conditions if system else ()

    def of_system(side: Formula) -> Formula:
        if side._origin is not None or system is None:
            return side
        return side._with(side._value, _conditions=(*own, *side._conditions), _subjects=[system], _label=side.label)

    return [_Comparison(of_system(a), SIGNS[sign], of_system(b)) for a, sign, b in reader.comparisons(reader.tree)]


def _conditions(comparisons: list[_Comparison], more: list[Condition], firm_only: bool = False) -> list[Condition]:
    """A condition is not firm if it bounds only a formula, and the quantity can be derived afresh beyond it."""
    sides = (side for comparison in comparisons for side in (comparison.left, comparison.right))
    every = (
        c
        for side in sides
        for c in side._conditions
        if not firm_only or side._origin is None or c.evident or c.error is UnstableError or c.value.size == 1
    )
    return list(restricted(Formula(0), [*every, *more])._conditions)


def _closed_form(domain: Domain) -> tuple[Formula, int] | None:
    found = crossing(domain)
    if found is None:
        return None
    formula = domain.formula(found.point)
    return formula._with(found.point, _conditions=found.conditions), found.direction


def _holds_at(formula: Formula, point: Point) -> bool:
    try:
        at_point(formula, point)
    except SymqError:
        return False
    return True


def _in_symbols(domains: list[Domain], wanted: set[int], free: list[str]) -> Solution:
    domain, name = domains[0], canonical(domains[0].x.name)
    low, high = (end and domain.formula(end.value) for end in domain.ends)
    has_low, has_high = (end is not None and end.is_allowed for end in domain.ends)
    if len(domains) == 1 and (constant := real_targets.constant_sign(domain)) is not None:
        spans = (Span(low, high, has_low, has_high),) * (constant in wanted and domain.is_interval)
        if spans or constant not in wanted:
            return Solution(name, spans, None, domain.is_whole, True, _method([Found((), True, "")], spans))
    found = _closed_form(domain) if len(domains) == 1 else None
    if found is None:
        problem = f"symq finds no closed form for {name}; give values for {', '.join(free)}, as in --at {free[0]}=2"
        raise NotAvailableError(spoken(problem))
    point, direction = found
    cells = [Span(low, point, has_low, False), Span(point, point), Span(point, high, False, has_high)]
    spans = joined([(cell, side * direction in wanted) for cell, side in zip(cells, (-1, 0, 1), strict=True)])
    among = spoken(f", among the valid whole values of {name}") * domain.is_whole
    where = "under these conditions, " * bool(point.conditions)
    return Solution(name, spans, point, domain.is_whole, True, f"{where}{real_targets.PROVED}{among}")


def _read_afresh(text: str, system: System, given: Point, place: tuple[int, int], more: Point) -> Formula:
    reader = reader_at(text, system, given | more)
    return list(reader.comparisons(reader.tree))[place[0]][2 * place[1]]  # type: ignore[return-value]


def _whole_answer(domain: Domain, comparison: _Comparison, before: _Comparison, afresh: list[Any]) -> Found:
    x, sides = domain.x, (comparison.left, comparison.right)
    # A value for a moment of an unspecified law parts a formula from its queue, which `before` still knows.
    trends = [known_trend(a, x) or known_trend(b, x) for a, b in zip(sides, (before.left, before.right), strict=True)]
    values = [WholeValues(side, x, again) for side, again in zip(sides, afresh, strict=True)]
    return whole_targets.over_whole_numbers(domain, values, comparison.wanted, trends)


def _method(answers: list[Found], spans: tuple[Span, ...]) -> str:
    doubts = [answer.method for answer in answers if not answer.is_complete]
    if len(answers) == 1 and (doubts or answers[0].method not in ("", real_targets.PROVED)):
        return answers[0].method
    proved = real_targets.PROVED if spans else "provably, no valid value meets the condition"
    return "; ".join(dict.fromkeys(doubts)) or proved


def _checks(comparison: _Comparison, domain: Domain, found: Found) -> tuple[tuple[int, Formula], ...]:
    """The first solution and the number before it; or, if the least valid value is one, the last and the next."""
    spans, end = found.spans, found.last
    quantity = comparison.left if domain.x in comparison.left._value.free_symbols else comparison.right
    low = domain.ends[0] and domain.ends[0].value.integer
    if not spans or quantity.label is None or spans[0].low is None:
        return ()
    first, last = int(spans[0].low.expr), end if spans[0].high is None else int(spans[0].high.expr)
    numbers = [first - 1, first] if first != low else [last, last + 1] if last is not None and last != end else [first]
    values = ((n, quantity._substituted({domain.x: Formula(n)})) for n in numbers)
    return tuple((n, value._with(value._value, _label=quantity.label)) for n, value in values)
