"""Tables of values, estimates and optima, as text, CSV and JSON."""

import csv
import io
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict
from math import floor, log10
from typing import TYPE_CHECKING, Any

from symq.algebra.deciding.digits import check_digits
from symq.algebra.deciding.region import Region
from symq.common import limits
from symq.common.names import spoken
from symq.errors import InputError
from symq.printers.text import plain_text
from symq.render.results import Results, results
from symq.render.terminal import answers as terminal
from symq.results.definitions import clauses
from symq.results.formula import Formula
from symq.results.points import point_of, symbols_of, value_at

if TYPE_CHECKING:
    from symq.optimum import Optimum
    from symq.simulation.run import Estimate

Span = tuple[str, Formula, Formula, int | None]
_LONGEST_EQUATION = 300


def aligned(rows: Sequence[Sequence[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


def spaced(over: Span, default: int = 0) -> list[Formula]:
    _, low, high, count = over
    count = default if count is None else count
    limits.check(count, limits.POINTS, "the number of points")
    if count < 1 or low.parameters or high.parameters or not abs(float(high) - float(low)) < float("inf"):
        raise InputError("a range needs two finite numbers as its ends, and 1 or more points")
    return [low + (high - low) * i / max(count - 1, 1) for i in range(count)]


def as_csv(
    formulas: Sequence[Formula], at: Mapping[str, Any], over: Span | None, digits: int, progress: Callable[..., None]
) -> tuple[str, str]:
    """The table, and a warning about the points that have no value."""
    check_digits(digits)
    if over and over[0] in at:
        raise InputError(spoken(f"{over[0]} has both a value and a range"))
    known = symbols_of(formulas)
    is_whole = over is not None and any(over[0] in map(str, Region(f._conditions).integers) for f in formulas)
    if over and over[3] is None:
        steps = (over[2] - over[1])._value.integer
        if not is_whole or steps is None:
            raise InputError("a table needs the number of its points: --over NAME=LOW:HIGH:COUNT")
        over = (*over[:3], abs(steps) + 1)
    points = [point_of({**at, over[0]: x}, known) for x in spaced(over)] if over else [point_of(at, known)]
    if free := {name for formula in formulas for name in formula.parameters} - {s.name for s in points[0]}:
        raise InputError(spoken(f"a table needs values for {', '.join(sorted(free))}: give --at NAME=VALUE"))
    table, refusals = io.StringIO(), []
    writer = csv.writer(table, lineterminator="\n")
    # A spreadsheet would run a heading that starts with a sign.
    headings = [label if label[0].isalnum() else f"({label})" for label in (f.label or "result" for f in formulas)]
    writer.writerow([*([spoken(over[0])] if over else []), *headings])
    for i, point in enumerate(points):
        progress("points", i, len(points))
        row, reasons = [value_at(list(point.values())[-1], {}, digits)] if over else [], []
        for formula in formulas:
            try:
                row.append(value_at(formula, point, digits))
            except InputError as refusal:
                if not over:
                    raise
                row.append("nan")
                reasons.append(refusal)
        writer.writerow(row)
        refusals += reasons[:1]
    warning = f"{len(refusals)} of {len(points)} points give nan; at the first, {refusals[0]}" if refusals else ""
    return table.getvalue().rstrip("\n"), warning


def estimates_json(estimates: "Sequence[Estimate]") -> list[dict[str, Any]]:
    return [
        asdict(e) | {"exact": "oo" if e.exact == float("inf") else e.exact, "covers_exact": e.covers_exact}
        for e in estimates
    ]


def _estimate_row(e: "Estimate") -> list[str]:
    margin = (e.high - e.low) / 2
    places = min(max(1 - floor(log10(margin)), 0), 12) if margin else 4
    exact = "unknown" if e.exact is None else f"{e.exact:.6g}"
    remark = "outside the interval" if e.covers_exact is False else ""
    return [e.quantity, f"{e.estimate:.{places}f}", f"{e.low:.{places}f} to {e.high:.{places}f}", exact, remark]


def estimates_text(estimates: "Sequence[Estimate]", seed: int) -> str:
    table = aligned([["quantity", "estimate", "95% interval", "exact", ""], *map(_estimate_row, estimates)])
    has_miss = any(e.covers_exact is False for e in estimates)
    runs = " and ".join(dict.fromkeys(f"{e.cycles:,} {e.unit}" for e in estimates))
    return f"{table}\n{runs}, seed {seed}" + "; by chance, one interval in twenty misses" * has_miss


def _shown(found: "Optimum", digits: int) -> tuple[Results, list[str]]:
    """The formulas of an optimum with their shared definitions, and the role of each."""
    parts = [("equation", found.equation), ("closed_form", found.closed_form), *(("optimum", x) for x in found.points)]
    parts = [(role, formula) for role, formula in (*parts, ("cost", found.cost)) if formula is not None]
    return results([formula for _, formula in parts if formula is not None], digits=digits), [role for role, _ in parts]


def optimum_json(found: "Optimum", digits: int) -> dict[str, Any]:
    shown, roles = _shown(found, digits)
    entries = [
        terminal.json_result(shown, item, {}) | {"quantity": role}
        for item, role in zip(shown.items, roles, strict=True)
    ]
    by_role = dict(zip(roles, entries, strict=True))
    return {
        "parameter": found.parameter,
        **{role: by_role.get(role) for role in ("equation", "closed_form")},
        "optimum": [entry for entry in entries if entry["quantity"] == "optimum"],
        "cost": by_role.get("cost"),
        "whole": found.is_whole,
        "global": found.is_global,
        "method": found.method,
    }


def optimum_text(found: "Optimum", digits: int) -> str:
    shown, roles = _shown(found, digits)
    name, lines, used = spoken(found.parameter), [], []
    for item, role in zip(shown.items, roles, strict=True):
        is_short = item.expr is not None and (
            item.value is None or (not item.where and len(plain_text(item.expr)) < 60)
        )
        text = f"= {plain_text(item.expr)}" * is_short if item.expr is not None else ""
        text = f"{text} ≈ {item.value}".strip() if item.needs_value else text
        if role == "closed_form" and not found.is_whole and found.points == (found.closed_form,):
            continue
        if role == "equation":
            if item.expr is None or item.expr.is_number or len(plain_text(item.expr)) > _LONGEST_EQUATION:
                continue
            main = next((s for s in item.expr.args if found.parameter in map(str, s.as_powers_dict())), None)
            main = main and next(s for s in main.free_symbols if s.name == found.parameter)
            lines.append(f"optimality equation: {plain_text(item.expr, main)} = 0")
        elif role == "closed_form":
            rounding = f"; the best whole {name} is this rounded down or up" * found.is_whole
            lines.append(f"closed form: {name} {text}{rounding}")
        else:
            is_tie = role == "optimum" and len(found.points) > 1
            lines.append(
                f"{'optimum' + ' (a tie)' * is_tie + ': ' + name if role == 'optimum' else 'least cost'} {text}"
            )
        used += [item] * is_short
    where = tuple(dict.fromkeys(d for item in used for d in item.where))
    conditions = dict.fromkeys(
        c for item in used for c in item.conditions if found.parameter not in map(str, c.free_symbols)
    )
    return "\n".join([*lines, *clauses(where, conditions), found.method])
