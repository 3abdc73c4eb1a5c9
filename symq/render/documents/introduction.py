"""How a report opens: the parts of the model, when it is stable, and what its letters mean."""

import re
from collections.abc import Mapping
from typing import Any

from symq.description.options import OPTIONS
from symq.render.latex.breaking import width_of
from symq.render.latex.typeset import Typesetter
from symq.render.results import results
from symq.results.formula import Formula
from symq.systems.base import ALWAYS_STABLE, System
from symq.systems.records import Quantity

Sentence = list[str]
"""Words and mathematics in turn."""


def model_rows(queue: System, typesetter: Typesetter) -> list[dict[str, Any]]:
    rows = []
    for key, role, text, is_mathematics in queue._description:
        latex = typesetter.notation(text) if is_mathematics and len(text) < 400 else None
        fits = latex is not None and width_of(latex) < (typesetter.width or 0) - 110
        rows.append({"key": key, "role": role[0].upper() + role[1:], "text": text, "latex": latex if fits else None})
    return rows


def _meaning(name: str, record: Quantity) -> str:
    words = OPTIONS[name].role if record.kind == "law" and name in OPTIONS else name.replace("_", " ")
    return {"busy servers": "number of busy servers"}.get(words, words)


def notation(typesetter: Typesetter, texts: list[str]) -> Sentence:
    """What each letter stands for. A root, or a name that the user chose, explains itself."""
    everything, records = " ".join(texts), typesetter.results.quantities
    words = set(re.findall(r"\w+", everything))
    used = [
        (letter, _meaning(name, records[name]))
        for name in typesetter.notation.usual
        if name in words and (letter := typesetter.notation.letter(name)) != typesetter.printer.symbol(name)
    ]
    pieces = ["We write " * bool(used)]
    for i, (letter, meaning) in enumerate(used, 1):
        pieces += [letter, f" for the {meaning}" + ("." if i == len(used) else " and " if i == len(used) - 1 else ", ")]
    marks = {
        r"lst|\^\*|\^\{\*": "A star marks a Laplace–Stieltjes transform.",
        r"\bplain\b": "A subscript 0 marks the queue whose server starts at once.",
        r"\bof_class\b": "A number as a subscript marks a class.",
    }
    remarks = (remark for pattern, remark in marks.items() if re.search(pattern, everything))
    return [*pieces[:-1], " ".join(filter(None, [pieces[-1], *remarks]))]


def stability(system: System, names: Mapping[str, str], width: float) -> dict[str, Any]:
    """The `sentence`; and its parts, `is_stable` (None if that depends on the parameters) and `condition`."""
    is_queue, gap = "load" in system._quantities, system._stability.value
    shown = results([Formula(0, _conditions=(*system._conditions, system._stability))])
    typesetter = Typesetter(shown, width=width)
    typesetter.printer.names.update(names)
    load = typesetter.notation("load") if is_queue else ""
    if system._stability == ALWAYS_STABLE:
        sentence = ["The queue is stable at any load." * is_queue]
        return {"is_stable": True, "condition": rf"{load} < \infty", "sentence": sentence}
    stated = [typesetter.printer(c) for c in shown.items[0].conditions if not shown.where]
    # Past a few letters, the load says the same sooner.
    short = [text for text in stated if width_of(text) < (60 if is_queue else width - 40)]
    condition = short[-1] if short else load and f"{load} < 1"
    is_stable = None if gap.free_symbols else bool(Formula(gap).evalf(3) > 0)
    verdict = {None: "stable for", True: "stable, since", False: "unstable, since it fails"}[is_stable]
    sentence = [f"The {'queue' if is_queue else 'model'} is {verdict} ", condition, "."] if condition else [""]
    return {"is_stable": is_stable, "condition": condition, "sentence": sentence}
