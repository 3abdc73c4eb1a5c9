"""One spelling for each parameter name, however it was typed."""

import re
import unicodedata
from collections.abc import Container
from itertools import chain, count

from symq.errors import InputError

_NAMES = [
    "alpha",
    "beta",
    "gamma",
    "delta",
    "epsilon",
    "zeta",
    "eta",
    "theta",
    "iota",
    "kappa",
    "lamda",
    "mu",
    "nu",
    "xi",
    "omicron",
    "pi",
    "rho",
    "varsigma",
    "sigma",
    "tau",
    "upsilon",
    "phi",
    "chi",
    "psi",
    "omega",
]
LETTER_OF = {name: chr(ord("α") + i) for i, name in enumerate(_NAMES)} | {
    name.capitalize(): chr(ord("Α") + i) for i, name in enumerate(_NAMES) if name != "varsigma"
}
_NAME_OF = {letter: name for name, letter in LETTER_OF.items()} | {"ŝ": "s_hat"}
_VARIANTS = {"lambda": "lamda", "Lambda": "Lamda", "lambda_": "lamda"} | {
    f"var{name}": name for name in ("epsilon", "theta", "phi", "rho", "kappa")
}


def canonical(name: str) -> str:
    """λ, \\lambda and lambda are `lamda`, as SymPy spells it; a_2, a_{2} and a₂ are `a2`."""
    plain = unicodedata.normalize("NFKC", name).strip()
    plain = "".join(_NAME_OF.get(letter, letter) for letter in plain if letter not in "\\{}")
    plain = re.sub(r"(?<=[^\W\d_])_(?=\d+$)", "", plain)
    stem, rest = re.fullmatch(r"([^\W\d_]*)(.*)", plain, re.DOTALL).groups()  # type: ignore[union-attr]
    plain = _VARIANTS.get(plain) or _VARIANTS.get(stem, stem) + rest
    if not plain.isidentifier() or plain.startswith("_"):
        raise InputError(f"{name!r} cannot name a parameter: start with a letter, then use letters, digits or _")
    return plain


def unused(stem: str, taken: Container[str]) -> str:
    """The stem, or failing that the stem with a number: eta1 after eta, and r1_2 after r1."""
    numbered = (f"{stem}_{k + 1}" if stem[-1].isdigit() else f"{stem}{k}" for k in count(1))
    return next(name for name in chain([stem], numbered) if name not in taken)


def spoken(text: str) -> str:
    """Text for people, with SymPy's spelling of lambda put right."""
    return re.sub(r"\b([lL])amda(?![a-z])", r"\1ambda", text)


def in_ascii(text: str) -> str:
    """Greek letters by name, for a terminal that lacks them."""
    return spoken("".join(_NAME_OF.get(letter, letter) for letter in text))


def is_plain_letter(text: str) -> bool:
    """Whether this is one variable, such as t, a2 or lambda, that no parser need look at."""
    stem = text.rstrip("0123456789")
    return text.isascii() and text != "pi" and stem.isalpha() and (len(stem) == 1 or stem in (*LETTER_OF, "lambda"))
