"""A queue, a chain or a transform, from the texts of a file or of flags."""

from argparse import Namespace
from pathlib import Path
from typing import Any

import symq
from symq.description.flags import flagged_texts
from symq.description.kendall import is_kendall
from symq.description.letters import laws_of
from symq.description.options import OPTIONS, OWN_KEYS, Texts, is_whole_model
from symq.errors import InputError
from symq.language.files import read_document
from symq.systems.base import System
from symq.systems.laws_alone import LawsAlone


def model_texts(options: Namespace, kendall: str | None = None) -> Texts:
    """The model that the flags describe. `kendall` is notation that stood among the other words."""
    stored = {"kendall": kendall} if kendall else {}
    if options.model:
        name = options.model[-1].strip()
        if is_kendall(name) and not Path(name).is_file():
            if kendall:
                raise InputError(f"give one model, not both {kendall} and {name}")
            stored = {"kendall": name}
        elif not (table := read_document(options.model[-1]).model):
            raise InputError(f"{name} has no [model] table")
        else:
            stored = table | stored
    return stored | flagged_texts(options)


def _argument(key: str, text: Any) -> Any:
    if key not in OWN_KEYS or OWN_KEYS[key].shape != "table":
        return text
    pairs = [entry.partition("=") for entry in text]
    table = {name.strip(): value.strip() for name, _, value in pairs}
    if len(table) < len(pairs) or not all([*table, *table.values()]):
        raise InputError(f"give each {OWN_KEYS[key].flag} once, in the form {OWN_KEYS[key].placeholder}")
    return table


def system_or_laws_from(texts: Texts) -> System:
    """For questions that may need only one law, or none."""
    if is_whole_model(texts) or not all(key in OPTIONS and OPTIONS[key].kind == "law" for key in texts):
        return system_from(texts)
    laws = {key: laws_of(text, key) for key, text in texts.items()}
    if any(len(listed) != 1 for listed in laws.values()):
        return system_from(texts)
    return LawsAlone(tuple((key, law) for key, (law,) in laws.items()))


def system_from(texts: Texts) -> System:
    owners = {OWN_KEYS[key].owner if key in OWN_KEYS else "Queue": key for key in texts}
    if len(owners) > 1:
        mixed = " and ".join(f"{key} belongs to a {owner.lower()}" for owner, key in owners.items())
        raise InputError(f"the model mixes two kinds: {mixed}")
    if "Chain" in owners:
        texts = {"states": (), "transitions": ()} | texts
    return getattr(symq, next(iter(owners), "Queue"))(**{key: _argument(key, text) for key, text in texts.items()})
