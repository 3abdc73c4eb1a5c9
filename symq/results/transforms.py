"""The letter by which a formula calls the transform of each law of its model."""

import re
from collections.abc import Iterable
from functools import partial
from typing import Any

from symq.algebra.core.folding import folded
from symq.algebra.core.ratio import Ratio
from symq.algebra.form.parts import NamedFunction


def _as_written(law: Any, s: Ratio) -> Ratio:
    return folded(law.expression(s.expr))


def named_transforms(subjects: Iterable[Any]) -> dict[Any, NamedFunction]:
    """The letters are those of the quantities: G for `arrival`, and B1 for `of_class(1).service`."""
    found: dict[Any, NamedFunction] = {}
    for subject in dict.fromkeys(subjects):
        for key, law in subject._laws.items():
            role, number = key.rpartition(".")[2], "".join(re.findall(r"(?<=\()\d+(?=\)\.)", key))
            letter = subject._quantities[role].letter if role in subject._quantities else role
            if law.is_concrete and law is not subject and re.match(r"[A-Z](?![A-Za-z])", letter) and key != "batch":
                found.setdefault(law, NamedFunction(letter[0] + number, partial(_as_written, law), "*"))
    return found
