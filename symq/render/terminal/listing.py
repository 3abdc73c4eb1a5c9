"""The lists of laws and quantities, taken from the code itself."""

import inspect
import textwrap
from itertools import groupby
from typing import Any

from symq.language.calls import LAWS
from symq.render.terminal.tables import aligned
from symq.systems.base import System
from symq.systems.queue import QUANTITIES
from symq.systems.records import GROUPS

_PROPERTIES = """A time, a count or a law has .mean, .variance, .sd, .scv, .moment(n), .cdf(x), .sf(x) and .quantile(p);
a time also .lst(s) and .pdf(x), and a count .pgf(z) and .pmf(n)."""


def _first_line(member: Any) -> str:
    return (inspect.getdoc(member) or "").splitlines()[0]


def law_entries() -> list[dict[str, str]]:
    return [{"name": name, "description": _first_line(law)} for name, law in LAWS.items() if name == law.__name__]


def quantity_entries(system: System | None) -> list[dict[str, str]]:
    """By group. With a system, only those that it has."""
    entries = []
    for name, x in (system._quantities if system else QUANTITIES).items():
        if system is None or system._offers(name):
            usage = name if x.arguments is None else f"{name}({', '.join(x.arguments)})"
            entries.append({"name": name, "usage": usage, "description": x.description, "group": x.group})
    return sorted(entries, key=lambda entry: list(GROUPS).index(entry["group"]))


def listing_text(entries: list[dict[str, str]], what: str) -> str:
    if what == "laws":
        return "\n".join(textwrap.fill(entry["description"], 110, subsequent_indent="    ") for entry in entries)
    sections = (
        f"{GROUPS[group]}\n" + textwrap.indent(aligned([[x["usage"], x["description"]] for x in members]), "  ")
        for group, members in groupby(entries, lambda entry: entry["group"])
    )
    return "\n\n".join([*sections, _PROPERTIES])
