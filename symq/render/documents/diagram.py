"""A chain's transition diagram: one layout, in TikZ or in SVG. Lengths are in points, and y runs downwards."""

import re
from collections.abc import Mapping
from contextlib import suppress
from math import hypot
from typing import Any

from symq.algebra.core.folding import factored
from symq.algebra.core.ratio import Ratio, ratio
from symq.algebra.deciding.region import within
from symq.chains.chain import Chain
from symq.chains.notation import state_latex
from symq.chains.rules import Rules
from symq.chains.space import reached
from symq.chains.terms import State
from symq.common.names import LETTER_OF, canonical, spoken
from symq.errors import SymqError
from symq.printers.latex import LatexPrinter
from symq.printers.text import plain_text
from symq.render.latex.breaking import width_of
from symq.render.latex.environment import rendered
from symq.systems.base import System

_COLUMNS, _ROWS, _MOST_FOLLOWED = 5, 5, 2_000
_GAP, _ROW_GAP, _HALF_HEIGHT = 44, 66, 11
Point = tuple[float, float]


def _example(chain: Chain) -> tuple[Chain, str]:
    """The chain with small values for its thresholds and the ends of its ranges, and those values in words."""
    rules = chain._solver.rules
    ends = {s for v in rules.variables for end in (v.low, v.high) if end is not None for s in end.free_symbols}
    whole = dict.fromkeys(c.value.expr for c in rules.conditions if c.kind == "integer")
    thresholds = [symbol for symbol in whole if symbol not in ends]
    values = {s: 2 + i for i, s in enumerate(thresholds)} | {s: max(4, 2 + len(thresholds)) for s in whole if s in ends}
    words = ", ".join(spoken(f"{symbol} = {value}") for symbol, value in values.items())
    return chain._substituted({symbol: ratio(value) for symbol, value in values.items()}, {}), words


def _grid(rules: Rules) -> tuple[dict[State, tuple[int, int]], bool]:
    """The column and row of the first few states, and whether those are all. The widest variable runs across."""
    followed: list[State] = []

    def following(state: State) -> Any:
        followed.append(state)
        return rules.moves(state) if len(followed) <= _MOST_FOLLOWED else ()

    states = reached([rules.start], following)
    across = max(range(len(rules.variables)), key=lambda i: len({state[i] for state in states}))

    def rest(state: State) -> State:
        return state[:across] + state[across + 1 :]

    columns = sorted({state[across] for state in states})[:_COLUMNS]
    rows = sorted({rest(state) for state in states if state[across] in columns})[:_ROWS]
    shown = (state for state in sorted(states) if state[across] in columns and rest(state) in rows)
    grid = {state: (columns.index(state[across]), rows.index(rest(state))) for state in shown}
    return grid, len(grid) == len(states)


def _arrow(start: Point, end: Point, cells: float, radius: float) -> dict[str, Any]:
    """An arc that bends to its left, the more the further it goes, between the rims of two states."""
    length = hypot(end[0] - start[0], end[1] - start[1])
    normal, bend = ((end[1] - start[1]) / length, (start[0] - end[0]) / length), 16 + 38 * (cells - 1)
    pull = [(a + b) / 2 + bend * n for a, b, n in zip(start, end, normal, strict=True)]

    def blossom(s: float, t: float) -> Point:
        weights = (1 - s) * (1 - t), s + t - 2 * s * t, s * t
        x, y = (round(sum(w * p[i] for w, p in zip(weights, (start, pull, end), strict=True)), 1) for i in (0, 1))
        return x, y

    def is_clear(point: Point) -> bool:
        return all(hypot((point[0] - x) / radius, (point[1] - y) / _HALF_HEIGHT) > 1.05 for x, y in (start, end))

    first, *_, last = [t for t in (k / 200 for k in range(201)) if is_clear(blossom(t, t))]
    # Off the middle, so that the labels of two crossing arrows stay apart.
    label = 0.4 if start[0] != end[0] and start[1] != end[1] else 0.5
    cubic = [(first, first, first), (first, first, last), (first, last, last), (last, last, last)]
    points = [
        [round(sum(blossom(*pair)[i] for pair in ((a, b), (a, c), (b, c))) / 3, 1) for i in (0, 1)] for a, b, c in cubic
    ]
    return {"points": points, "at": blossom(label, label), "normal": normal}


def _rate_text(rate: Ratio) -> str:
    def letter(found: re.Match[str]) -> str:
        stem, index = re.fullmatch(r"(.*?)(\d*)", canonical(found[0])).groups()  # type: ignore[union-attr]
        return LETTER_OF.get(stem, stem) + index.translate(str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉"))

    text = re.sub(r"[^\W\d_]\w*", letter, plain_text(factored(rate)))
    return re.sub(r"(?<=\d)\*", "", text).replace("*", "·").replace("-", "−")


def _layout(rules: Rules, printer: LatexPrinter) -> tuple[dict[str, Any], bool]:
    grid, is_whole = _grid(rules)
    names = {state: r",\,".join(state_latex(rules, state)) for state in grid}
    radius = max(_HALF_HEIGHT, max(map(width_of, names.values())) / 2 + 7)
    moves = [(x, y, rate) for x in grid for y, rate in rules.moves(x).items() if y in grid]
    widest = max((width_of(printer(factored(rate))) for _, _, rate in moves), default=0)
    step = 2 * radius + max(_GAP, 0.9 * widest)
    places = {state: (column * step, row * _ROW_GAP) for state, (column, row) in grid.items()}
    states, arrows = list[dict[str, Any]](), []
    for state, place in places.items():
        text = ", ".join(variable.shown(x) for variable, x in zip(rules.variables, state, strict=True))
        states.append({"at": place, "latex": names[state], "text": text})
    for start, end, rate in moves:
        cells = max(abs(a - b) for a, b in zip(grid[start], grid[end], strict=True))
        arrow, latex = _arrow(places[start], places[end], cells, radius), printer(factored(rate))
        half = 0.45 * width_of(latex) + 2, 8.0
        # A slanting arrow with no opposite has more room on the inside of its bend.
        side = -1 if all(arrow["normal"]) and start not in rules.moves(end) else 1
        label = [round(x + side * n * reach, 1) for x, n, reach in zip(arrow["at"], arrow["normal"], half, strict=True)]
        arrows.append(arrow | {"at": label, "latex": latex, "text": _rate_text(rate), "half": half[0]})
    right = max(x for x, _ in places.values())
    is_cut = [state for state in grid if places[state][0] == right and rules.moves(state).keys() - grid.keys()]
    dots = [(right + radius + 26, places[state][1]) for state in is_cut]
    spans = [(x["at"], x.get("half", radius)) for x in (*states, *arrows)] + [(place, 8) for place in dots]
    left, top = min(x - half for (x, _), half in spans) - 6, min(y for (_, y), _ in spans) - 16
    width, height = max(x + half for (x, _), half in spans) + 6 - left, max(y for (_, y), _ in spans) + 16 - top
    box = [round(x, 1) for x in (left, top, width, height)]
    return {"states": states, "arrows": arrows, "dots": dots, "radii": (radius, _HALF_HEIGHT), "box": box}, is_whole


def diagram(system: System, kind: str, names: Mapping[str, str], width: float) -> dict[str, str] | None:
    """The `picture` as "tex" or "svg", and its `caption`; None for a system that has no diagram."""
    if not isinstance(system, Chain):
        return None
    with suppress(SymqError):
        chain, values = _example(system)
        rules = chain._solver.rules
        with within(chain._conditions):
            layout, is_whole = _layout(rules, LatexPrinter((), names))
        states = ", ".join(spoken(variable.name) for variable in rules.variables)
        caption = f"The {'' if is_whole else 'first '}states ({states}) and the rates between them"
        picture = rendered(f"diagram.{kind}.j2", **layout, is_too_wide=layout["box"][2] > width)
        return {"picture": picture.strip(), "caption": caption + f", for {values}" * bool(values) + "."}
    return None
