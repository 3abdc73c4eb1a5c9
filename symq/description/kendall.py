"""Kendall's notation: A/B/servers/capacity/population, with an ending such as -PS or +M."""

import re
from typing import Any, NamedTuple

from symq.description.options import DISCIPLINES
from symq.errors import InputError, suggestion

_LAW = r"(?:GI|G|M|D|U|PH|[EH]_?\{?(?:\d+|[a-z])\}?)"
_START = re.compile(rf"\s*({_LAW})(\^?[\[({{]?X[\])}}]?)?\s*/\s*({_LAW})\s*(?:/(.*))?", re.IGNORECASE | re.DOTALL)
_SIZES = ("servers", "capacity", "population")
_INFINITY = ("oo", "inf", "infinity", "∞", r"\infty")
_OTHER_NAMES = {
    "fifo": "fcfs",
    "lifo": "lcfs",
    **dict.fromkeys(("lcfs-pr", "lifo-pr", "plcfs"), "preemptive-lcfs"),
    **dict.fromkeys(("siro", "ros", "rs"), "random"),
    **dict.fromkeys(("processor-sharing", "sharing"), "ps"),
    "spt": "sjf",
    **dict.fromkeys(("non-preemptive-priority", "nonpreemptive-priority", "hol"), "priority"),
    **dict.fromkeys(("preemptive-resume", "preemptive-resume-priority"), "preemptive-priority"),
}
# For each role: the rate, the name of an unspecified law, and the probability of a hyperexponential one.
_SYMBOLS = {"arrival": ("lambda", "G", "p"), "service": ("mu", "B", "q"), "patience": ("theta", "R", "r")}


class Kendall(NamedTuple):
    letters: dict[str, str]
    """The kind of law in each role, such as "E3"."""
    options: dict[str, str]


def is_kendall(text: Any) -> bool:
    return isinstance(text, str) and len(text) < 200 and _START.fullmatch(text) is not None


def discipline_named(given: Any) -> str:
    name = re.sub(r"[\s_]+", "-", str(given).strip().lower())
    name = _OTHER_NAMES.get(name, name)
    if name not in DISCIPLINES:
        raise InputError(f"there is no discipline {str(given)[:40]}{suggestion(name, DISCIPLINES)}")
    return name


def _letter(text: str) -> str:
    text = re.sub(r"[_{}]", "", text)
    return text[0].upper() + text[1:].lower() if text[0] in "EeHh" else text.upper().replace("GI", "G")


def read_kendall(text: Any) -> Kendall:
    found = _START.fullmatch(text) if is_kendall(text) else None
    if found is None or not (found[4] or "").strip():
        raise InputError(f"{str(text)[:40]!r} is not Kendall's notation, such as M/M/1, E2/M/c or M/G/1/K")
    letters = {"arrival": _letter(found[1]), "service": _letter(found[3])}
    options = {"batch": "General(X)"} if found[2] else {}
    rest = found[4].strip()
    if middle := re.fullmatch(r"([^/]+)/(GD|FCFS|FIFO|LCFS|LIFO|SIRO)(/.*)", rest, re.IGNORECASE):
        rest = f"{middle[1]}{middle[3]}-{middle[2]}"  # Lee's form has the order in the fourth place.
    if re.search(r"\bGD$", rest, re.IGNORECASE):
        raise InputError(f"GD in {text} leaves the order of service open; write FCFS, or another order")
    if impatient := re.search(rf"\s*\+\s*({_LAW})(?=$|[\s/-])", rest, re.IGNORECASE):
        letters["patience"], rest = _letter(impatient[1]), rest.replace(impatient[0], "", 1)
    sizes, ending = re.fullmatch(r"(.*?)(?:[\s/-]+([A-Za-z]{2}[A-Za-z -]*))?", rest, re.DOTALL).groups()  # type: ignore[union-attr]
    if ending and ending.lower().replace("-", "/").split("/")[0] in _INFINITY:
        size, _, ending = ending.partition("-")
        sizes += f"/{size}"
    if ending:
        options["discipline"] = discipline_named(ending)
    places = [place.strip() for place in sizes.replace("//", "/oo/").split("/")]
    if len(places) > len(_SIZES):
        raise InputError(f"{text} has too many places; they are arrival/service/servers/capacity/population")
    for key, place in zip(_SIZES, places, strict=False):
        if place.lower() not in _INFINITY and not re.fullmatch(r"\d+|[^\W\d_]\d*(\s*\+\s*(\d+|[^\W\d_]))?", place):
            raise InputError(f"in {text}, the {key} must be a whole number, a letter or oo, not {place!r}")
        options[key] = "oo" if place.lower() in _INFINITY else place
    return Kendall(letters, options)


def law_text(letter: str, role: str) -> str:
    """The law for which a letter stands when none is given."""
    rate, name, chance = _SYMBOLS[role]
    if letter[0] == "E":
        return f"Erlang({letter[1:]}, {letter[1:]}*{rate})"
    if letter[0] == "H" and letter[1:].isdigit() and 2 <= (order := int(letter[1:])) <= 20:
        chances = [chance] if order == 2 else [f"{chance}{i}" for i in range(1, order)]
        rates = ", ".join(f"{rate}{i}" for i in range(1, order + 1))
        return f"Hyperexponential([{', '.join(chances)}, 1 - {' - '.join(chances)}], [{rates}])"
    usual = {"M": f"Exp({rate})", "D": f"Deterministic(1/{rate})", "G": f"General({name})"}
    if letter not in usual:
        raise InputError(f"the letter {letter} does not fix the {role} law; give the law too")
    return usual[letter]
