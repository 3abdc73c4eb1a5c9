"""From the words and letters of textbooks to the names of quantities."""

import re
from collections.abc import Mapping

from symq.common.names import spoken
from symq.errors import closest
from symq.language.spellings import FONTS, is_variable_name
from symq.systems.records import Quantity

IN_WORDS = "papers differ on their letters, so name the quantity, as in waiting_time.mean or sojourn_time.sf(t)"
_AVERAGES = re.compile(r"^(?:mean|average|avg|expected)(?=.)")
_EMPTY = ("emptyprobability", "idleprobability", "probabilityempty", "probabilityofempty")


def _key(word: str) -> str:
    """Words are compared in any case, and letters in their own: w may be anything."""
    plain = re.sub(r"[\W_]", "", spoken(FONTS.sub("", word)))
    return plain[:1] + plain[1:].lower() if len(plain) <= 2 else plain.lower()


def meant_by(word: str, quantities: Mapping[str, Quantity], bare: bool = False) -> str | None:
    """The quantity that a textbook means by L_q, P0 or "response time". With `bare`, a time or a count has no .mean."""
    key = _key(word)
    chance = re.fullmatch(r"(?:P|p|pi)(\d+|[nkj])", key)
    for name, record in quantities.items():
        if {key, _AVERAGES.sub("", key)} & {_key(known) for known in (name, *record.known_as)}:
            return name + ".mean" * (record.kind in ("time", "count", "law") and not bare)
    if "number_in_system" in quantities and (key in _EMPTY or (chance and word != "pik")):
        return f"number_in_system.pmf({chance[1] if chance else 0})"
    return "waiting_time.cdf(t)" if key == "servicelevel" and "waiting_time" in quantities else None


def hint_for(word: str, quantities: Mapping[str, Quantity], others: list[str], bare: bool = False) -> str:
    """The end of a message about an unknown name. `others` are further names that it may misspell."""
    found = meant_by(word, quantities, bare)
    if found is None and not is_variable_name(word):
        words = [known.replace(" ", "_") for record in quantities.values() for known in record.known_as]
        close = closest(word, [*quantities, *others]) or closest(word, words)
        found = close and (close if close in (*quantities, *others) else meant_by(close, quantities, bare))
    if found and _key(word) == "W":
        return f"; did you mean {found}, the W of most textbooks, or {meant_by('Wq', quantities, bare)}, their Wq?"
    return f"; did you mean {found}?" if found else ""
