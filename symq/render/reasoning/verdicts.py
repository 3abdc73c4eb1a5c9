"""Verdicts as text, JSON and LaTeX."""

import re
from collections import Counter
from collections.abc import Container, Sequence
from typing import Any

from symq.common.names import spoken
from symq.errors import SymqError
from symq.laws import General
from symq.printers.base import Printer
from symq.printers.latex import LatexPrinter
from symq.printers.text import plain_text
from symq.render.latex.breaking import packed, width_of
from symq.render.latex.environment import rendered
from symq.render.latex.typeset import Typesetter
from symq.render.results import Result, Results, results
from symq.results.definitions import clauses
from symq.verify.decide import Verdict

_MARGIN = 30.0
_USUAL = ("rho", "lamda", "mu", "sigma", "eta")


def _free_text(verdict: Verdict) -> str:
    """The letters that are not the model's stand out, since the author may have meant something by them."""
    claim = verdict._claim
    laws = [law for system in (claim.queues if claim else ()) for law in system._laws.values()]
    stems = tuple(law.name.lower() for law in laws if isinstance(law, General))
    own = {symbol.name for system in (claim.queues if claim else ()) for symbol in system._symbols}
    own |= {name for name in verdict.free if name.rstrip("0123456789") in stems and name[-1].isdigit()}
    inside, outside = (", ".join(name for name in verdict.free if (name in own) == side) for side in (True, False))
    both = f"{inside} of the model; also {outside}" if inside and outside else None
    return spoken(both or inside or outside or "no letter")


def _meanings(verdict: Verdict, besides: Container[str] = ()) -> dict[str, str]:
    """Each letter that stood for something, and each root that this needs, with its definition."""
    texts: dict[str, str] = {}
    for name, formula in (pair for pair in verdict.meanings.items() if pair[0] not in besides):
        texts |= {d.symbol.name: str(d) for d in formula.where}
        if formula.expr is None or str(formula.expr) != name:
            meant = formula.label or "a numerical result" if formula.expr is None else plain_text(formula.expr)
            texts[name] = f"{spoken(name)} = {meant}"
    return texts


def verdict_text(verdict: Verdict) -> str:
    remark = (
        ""
        if verdict.expect == "proved"
        else ", as expected"
        if verdict.expect == verdict.verdict
        else f", but expected {verdict.expect}"
    )
    lines = [
        f"{verdict.verdict}{remark}: {verdict.label + '  ' if verdict.label else ''}{verdict.claim}",
        f"  {verdict.method}",
    ]
    if (found := verdict.counterexample) is not None:
        lines += [f"  at    {found.place}"] * bool(found.place)
        lines += [f"  left  {found.left}", f"  right {found.right}"]
        lines.append(f"  free  {_free_text(verdict)}")
        meanings = _meanings(verdict)
        lines += [f"  {'     ' if i else 'with '} {text}" for i, text in enumerate(meanings.values())]
        derived = verdict.derived
        if derived is not None and derived.expr is not None:
            lines.append(f"  symq finds {derived.label or 'the left side'} = {plain_text(derived.expr)}")
            lines += [
                "  " + line for line in clauses([d for d in derived.where if str(d) not in meanings.values()], ())
            ]
    elif verdict and (borrowed := _meanings(verdict, _USUAL)):
        lines += [f"  {'     ' if i else 'with '} {text}" for i, text in enumerate(borrowed.values())]
    return "\n".join(lines)


def verdicts_text(verdicts: Sequence[Verdict]) -> str:
    counts = Counter(verdict.verdict for verdict in verdicts)
    surprises = sum(verdict.verdict != verdict.expect for verdict in verdicts)
    tally = ", ".join(f"{count} {name}" for name, count in counts.items())
    ending = f"{len(verdicts)} claims: {tally}; " + (f"{surprises} not as expected" if surprises else "all as expected")
    return "\n".join([*map(verdict_text, verdicts), *[ending] * (len(verdicts) > 1)])


def verdict_json(verdict: Verdict) -> dict[str, Any]:
    found, derived = verdict.counterexample, verdict.derived
    write = Printer(s.name for s in derived._symbols) if derived is not None else Printer()
    return {
        "claim": verdict.claim,
        "label": verdict.label,
        "expect": verdict.expect,
        "verdict": verdict.verdict,
        "method": verdict.method,
        "counterexample": found
        and {
            "point": {name: str(x) for name, x in found.point.items()},
            "laws": {key: str(law) for key, law in found.laws.items()},
            "left": found.left,
            "right": found.right,
        },
        "conditions": [write(condition) for condition in verdict.conditions],
        "free": list(verdict.free),
        "meanings": _meanings(verdict),
        "derived": None if derived is None or derived.expr is None else write(derived.expr),
        "where": [
            {"symbol": d.symbol.name, "equation": write(d.equation), "selection": d.selection or "an abbreviation"}
            for d in (derived.where if derived is not None else ())
        ],
    }


def claim_lines(verdict: Verdict, width: float) -> list[str]:
    """The claim as it was stated, in the field's notation; no lines if it cannot be made to fit."""

    sides = (verdict._claim.left, verdict._claim.right) if verdict._claim else ()
    shown = Results(tuple(Result(side, None, None, (), (), None) for side in sides), {}, 1)
    try:
        lines = packed(Typesetter(shown).notation.pieces(verdict.claim), width - _MARGIN)
    except SymqError:
        return []
    return lines if max(map(width_of, lines)) <= width - _MARGIN / 2 else []


def verdict_context(verdict: Verdict, width: float) -> dict[str, Any]:

    found, derived = verdict.counterexample, verdict.derived
    shows_formula = found is not None and derived is not None and derived.expr is not None
    return {
        **verdict_json(verdict),
        "lines": claim_lines(verdict, width),
        "method": re.sub(r", for all valid.*", "", verdict.method),
        "conditions": list(map(LatexPrinter(), verdict.conditions)),
        "free": _free_text(verdict),
        "meanings": list(_meanings(verdict).values()),
        "place": found and found.place,
        "right": Typesetter(results([derived], digits=6), width=width).sheet() if shows_formula else None,  # type: ignore[list-item]
    }


def verdicts_latex(verdicts: Sequence[Verdict], width: float) -> str:

    return rendered("verdicts.tex.j2", claims=[verdict_context(verdict, width) for verdict in verdicts]).rstrip()
