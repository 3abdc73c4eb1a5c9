"""The lists of laws and quantities, taken from the code itself."""

import inspect
import textwrap
from typing import Any

from symq.language.calls import LAWS
from symq.render.terminal.tables import aligned
from symq.systems.queue import Queue, quantities

_PROPERTIES = """A time, a count or a law has .mean, .variance, .scv, .moment(n), .cdf(x), .sf(x) and .quantile(p);
a time also .lst(s) and .pdf(x), and a count .pgf(z) and .pmf(n)."""
_ALWAYS = ("arrival", "service", "plain")


def _first_line(member: Any) -> str:
    return (inspect.getdoc(member) or "").splitlines()[0]


def law_entries() -> list[dict[str, str]]:
    return [{"name": name, "description": _first_line(law)} for name, law in LAWS.items() if name == law.__name__]


def quantity_entries(queue: Queue | None) -> list[dict[str, str]]:
    """With a queue, only those that some theory gives for it."""
    entries = []
    for name, member in quantities().items():
        is_there = (
            queue is None or name in (*_ALWAYS, *queue._model.laws) or any(t.offers(name) for t in queue._theories)
        )
        arguments = list(inspect.signature(member).parameters)[1:] if inspect.isfunction(member) else None
        if is_there:
            usage = name if arguments is None else f"{name}({', '.join(arguments)})"
            entries.append({"name": name, "usage": usage, "description": _first_line(member)})
    return entries


def listing_text(entries: list[dict[str, str]], what: str) -> str:
    if what == "laws":
        return "\n".join(textwrap.fill(entry["description"], 110, subsequent_indent="    ") for entry in entries)
    return f"{aligned([[entry['usage'], entry['description']] for entry in entries])}\n\n{_PROPERTIES}"
