"""Several results as text, and as JSON."""

import json
from typing import Any

from symq.common.names import spoken
from symq.printers.base import Printer
from symq.printers.latex import LatexPrinter
from symq.printers.text import plain_text
from symq.render.results import Result, Results
from symq.results.definitions import clauses

SCHEMA = 1
_LINE = 100


def _lines(item: Result, shared: tuple[Any, ...]) -> list[str]:
    name = item.label or "result"
    own = " and ".join(plain_text(c) for c in item.conditions if c not in shared)
    ending = [f"    for {own}"] if own else []
    if item.expr is None:
        free = spoken(", ".join(item.formula.parameters))
        known = f" ≈ {item.value}  (numerical)" if item.value else f" has no closed form; give values to {free}"
        return [name + known, *ending]
    exact = plain_text(item.shown.expr)
    line = name if exact == name else f"{name} = {exact}"
    if not item.needs_value:
        return [line, *ending]
    return (
        [f"{line} ≈ {item.value}", *ending]
        if len(f"{line}{item.value}") < _LINE
        else [line, f"    ≈ {item.value}", *ending]
    )


def as_text(results: Results) -> str:
    shared, roots = results.shared_conditions, {d.symbol.name: d for d in results.shown_where if d.abbreviates is None}
    lines, where = [], list(results.shown_where)
    for item in results.items:
        if item.label in roots and item.expr == roots[item.label].symbol and roots[item.label] in where:
            where.remove(roots[item.label])
            lines += [str(roots[item.label]), *[f"    ≈ {item.value}"] * item.needs_value]
            continue
        lines += _lines(item, shared)
        where = [d for d in where if (d.symbol.name, d.abbreviates) != (item.label, item.shown.expr)]
    lines += clauses(where, shared)
    if results.point:
        point = ", ".join(f"{plain_text(s)} = {plain_text(x.expr)}" for s, x in results.point.items())
        lines.append(f"  values at {point}")
    return "\n".join(lines)


def json_result(results: Results, item: Result, values: dict[Any, str | None]) -> dict[str, Any]:
    write = Printer(results.names)
    for definition in item.where:
        if definition not in values:
            values[definition] = results.value_of(definition)
    return {
        "quantity": item.label,
        "expression": None if item.expr is None else write(item.expr),
        "where": [
            {
                "symbol": d.symbol.name,
                "equation": write(d.equation, None if d.abbreviates is not None else d.symbol),
                "selection": d.selection or "an abbreviation",
                "value": values[d],
            }
            for d in item.where
        ],
        "conditions": [write(condition) for condition in item.conditions],
        "latex": None if item.expr is None else LatexPrinter(results.names)(item.shown.expr),
        "value": item.value,
    }


def as_json(**content: Any) -> str:
    return json.dumps({"schema": SCHEMA, **content}, indent=2)
