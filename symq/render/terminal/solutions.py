"""The answers of `solve`, as text and JSON."""

from typing import TYPE_CHECKING, Any

from symq.common.names import spoken
from symq.printers.text import plain_text
from symq.render.results import Result, Results, results
from symq.render.terminal.answers import json_result
from symq.results.definitions import clauses
from symq.results.formula import Formula
from symq.results.points import value_at

if TYPE_CHECKING:
    from symq.optimum import Solution
    from symq.optimum.spans import Span

_LONGEST_EXACT = 60
_CHECK_DIGITS = 6


def _shown(found: "Solution", digits: int) -> tuple[Results, dict[Formula, Result]]:
    ends = (end for span in found.spans for end in (span.low, span.high))
    formulas = list(dict.fromkeys(formula for formula in (*ends, found.closed_form) if formula is not None))
    shown = results(formulas, digits=digits)
    return shown, dict(zip(formulas, shown.items, strict=True))


def _is_short(item: Result) -> bool:
    """Whether the exact form is worth showing."""
    if item.expr is None:
        return False
    return item.value is None or (not item.where and len(plain_text(item.expr)) < _LONGEST_EXACT)


def _span_text(name: str, span: "Span", items: dict[Formula, Result], digits: int) -> str:
    ends = [None if end is None else items[end] for end in (span.low, span.high)]
    given = [end for end in ends if end is not None]
    below, above = ("<=" if has_end else "<" for has_end in (span.has_low, span.has_high))

    def pattern(low: Any, high: Any) -> str:
        if span.is_point:
            return f"{name} = {low}"
        if low is None or high is None:
            return f"{name} {below.replace('<', '>')} {low}" if low else f"{name} {above} {high}" if high else ""
        return f"{low} {below} {name} {above} {high}"

    exact = pattern(*(end and _is_short(end) and plain_text(end.expr) for end in ends)) or f"every {name}"
    if not any(end.needs_value for end in given):
        return exact
    values = [end and (end.value if end.needs_value else plain_text(end.expr)) for end in ends]
    if not all(map(_is_short, given)):
        return f"{name} ≈ {values[0]}" if span.is_point else f"{pattern(*values)}, to {digits} digits"
    last = given[-1]
    is_last_alone = span.is_point or all(end is last or end is None or not end.needs_value for end in ends)
    return f"{exact} ≈ {last.value}" if is_last_alone else f"{exact}, or to {digits} digits {pattern(*values)}"


def solution_text(found: "Solution", digits: int) -> str:
    _, items = _shown(found, digits)
    name = spoken(found.parameter)
    lines = [_span_text(name, span, items, digits) for span in found.spans]
    if found.spans and found.last is not None and found.spans[-1].high == found.last != found.spans[-1].low:
        why = "where its range ends" if found.is_complete else "where the search stopped"
        lines[-1] = f"{name} >= {found.spans[-1].low}, up to {found.last}, {why}"
    elif found.spans and not found.is_complete and found.last is not None and found.spans[-1].low == found.last:
        lines[-1] += f", where the search stopped; larger {name} may meet the condition too"
    lines = [f"or {line}" if i else line for i, line in enumerate(lines)]
    lines = lines or [f"no value of {name} {'meets' if found.is_complete else 'was found that meets'} the condition"]
    closed = found.closed_form
    if closed is not None and not any(closed in span[:2] for span in found.spans):
        lines.append(f"closed form: the two sides are equal at {name} = {plain_text(items[closed].expr)}")
    used = [item for formula, item in items.items() if _is_short(item) or formula == closed]
    conditions = dict.fromkeys(c for item in used for c in item.conditions)
    lines += clauses(tuple(dict.fromkeys(d for item in used for d in item.where)), conditions)
    lines += [f"  at {name} = {n}, {x.label} {_value_text(x)}" for n, x in found.checks]
    return "\n".join([*lines, found.method])


def _value_text(formula: Formula) -> str:
    number = formula._value.number
    is_short = number is not None and number.height_bits() < 12
    return f"= {number}" if is_short else f"≈ {value_at(formula, {}, _CHECK_DIGITS)}"


def solution_json(found: "Solution", digits: int) -> dict[str, Any]:
    shown, items = _shown(found, digits)

    def entry(formula: Formula | None) -> dict[str, Any] | None:
        return None if formula is None else json_result(shown, items[formula], {}) | {"quantity": found.parameter}

    return {
        "parameter": found.parameter,
        "solutions": [
            {
                "text": _span_text(spoken(found.parameter), span, items, digits),
                "low": entry(span.low),
                "high": entry(span.high),
                "has_low": span.low is not None and span.has_low,
                "has_high": span.high is not None and span.has_high,
            }
            for span in found.spans
        ],
        "closed_form": entry(found.closed_form),
        "whole": found.is_whole,
        "complete": found.is_complete,
        "last": found.last,
        "method": found.method,
    }
