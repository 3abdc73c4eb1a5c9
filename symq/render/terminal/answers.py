"""Several results as text, and as JSON."""

import json
from typing import Any

from sympy.core.function import AppliedUndef

from symq.algebra.core import nodes
from symq.common.names import spoken
from symq.printers.base import Printer
from symq.printers.latex import LatexPrinter
from symq.printers.text import plain_text
from symq.render.results import Result, Results
from symq.render.terminal.glosses import gloss
from symq.results.definitions import clauses, is_past_a_screen

SCHEMA = 1
_LINE, _BEFORE_A_GLOSS = 100, 72


def _is_too_long(item: Result) -> bool:
    return item.expr is not None and is_past_a_screen([plain_text(item.shown.expr), *clauses(item.shown.where, ())])


def _lines(item: Result, shared: tuple[Any, ...], is_cut: bool) -> list[str]:
    name = item.label or "result"
    own = " and ".join(plain_text(c) for c in item.conditions if c not in shared)
    ending = [f"    for {own}"] if own else []
    if is_cut:
        head = f"{name} ≈ {item.value}" if item.value else f"{name} has a closed form"
        return [head, "    the formula would fill more than a screen; add -o FILE to get it", *ending]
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


def _glossed(blocks: list[list[str]], results: Results) -> list[list[str]]:
    """The words stand in a column at the right, or above a line that is too long for that."""
    column = max((len(block[0]) for block in blocks if len(block[0]) <= _BEFORE_A_GLOSS), default=0)
    glossed = []
    for (first, *rest), item in zip(blocks, results.items, strict=True):
        words = gloss(item.label or "", results.quantities)
        own = [f"{first:{column}}  # {words}"] if len(first) <= column else [f"# {words}", first]
        glossed.append([*(own if words else [first]), *rest])
    return glossed


def as_text(results: Results, is_summary: bool = False, is_whole: bool = False) -> str:
    """Unless `is_whole`, a formula that would fill more than a screen is left out."""
    cut = [item for item in results.items if not is_whole and _is_too_long(item)]
    kept = {d for item in results.items if item not in cut for d in item.shown.where}
    stated = set().union(*(c.free_symbols for item in cut for c in item.conditions))
    where = [d for d in results.shown_where if d in kept or d.symbol in stated]
    shared, blocks = results.shared_conditions, []
    for item in results.items:
        own = next((d for d in where if results.defines(item, d)), None)
        where = [d for d in where if d is not own]
        if own is not None and item.expr == own.symbol:
            blocks.append([str(own), *[f"    ≈ {item.value}"] * item.needs_value])
        else:
            blocks.append(_lines(item, shared, item in cut))
            if own is not None and own.symbol.name != item.label:
                blocks[-1][0] = blocks[-1][0].replace(" = ", f" = {plain_text(own.symbol)} = ", 1)
    lines = [line for block in (_glossed(blocks, results) if is_summary else blocks) for line in block]
    lines += clauses(where, shared)
    if results.point:
        point = ", ".join(f"{plain_text(s)} = {plain_text(x.expr)}" for s, x in results.point.items())
        lines.append(f"  values at {point}")
    return "\n".join(lines)


def _names(item: Result) -> dict[str, list[str]]:
    """Every name that is a symbol in the result, the variables of its sums too; and every unspecified function."""
    exprs = [item.expr, *item.conditions, *(x for d in item.where for x in (d.equation, *(d.interval or ())))]
    parts = [] if item.expr is None else list(nodes.walk(*exprs))
    return {
        "symbols": sorted({part.name for part in parts if part.is_Symbol}),
        "functions": sorted({part.name for part in parts if isinstance(part, AppliedUndef)}),
    }


def json_result(results: Results, item: Result, values: dict[Any, str | None]) -> dict[str, Any]:
    write, typeset = Printer(results.names), LatexPrinter(results.names)
    for definition in item.where:
        if definition not in values:
            values[definition] = results.value_of(definition)
    return {
        "quantity": item.label,
        **_names(item),
        "expression": None if item.expr is None else write(item.expr),
        "where": [
            {
                "symbol": d.symbol.name,
                "equation": write(d.equation, None if d.abbreviates is not None else d.symbol),
                "selection": d.selection or "an abbreviation",
                "latex": typeset(d.symbol if d.call is None else d.call),
                "value": values[d],
            }
            for d in item.where
        ],
        "conditions": [write(condition) for condition in item.conditions],
        "latex": None if item.expr is None else typeset(item.shown.expr),
        "value": item.value,
    }


def as_json(**content: Any) -> str:
    return json.dumps({"schema": SCHEMA, **content}, indent=2)
