"""Between the letters of Kendall's notation and laws."""

from typing import Any

from symq import upward
from symq.description.kendall import discipline_named, law_text, read_kendall
from symq.errors import InputError, located
from symq.laws import Deterministic, Gamma, Hyperexponential, Law, Uniform
from symq.laws.convert import as_law
from symq.results.formula import Formula
from symq.values import inputs

_KINDS = {
    "M": "exponential",
    "D": "deterministic",
    "E": "an Erlang law with that many phases",
    "H": "hyperexponential with that many phases",
    "U": "uniform",
    "P": "of phase type",
}


def law_letter(law: Law) -> str:
    if law.exponential_rate is not None:
        return "M"
    if isinstance(law, Gamma) and (law.shape.integer or type(law) is not Gamma):
        return f"E{law.shape.integer or 'k'}"
    if isinstance(law, Hyperexponential):
        return f"H{len(law.rates)}"
    return "D" if isinstance(law, Deterministic) else "G"


def _is_of_kind(law: Law, letter: str) -> bool:
    own = law_letter(law)
    if letter[0] in "EH":
        is_one_phase = own == "M" and (letter[1:] == "1" or letter[1:].isalpha())
        return is_one_phase or (own[0] == letter[0] and (own == letter or letter[1:].isalpha()))
    return {"G": True, "PH": law.is_rational or own == "Ek", "U": isinstance(law, Uniform)}.get(letter, own == letter)


def laws_of(given: Any, key: str) -> list[Law]:
    """One law, or a list of them, from text or Python."""
    with located(key if isinstance(given, str) else ""):
        if isinstance(given, str) and given.lstrip().startswith("["):
            given = upward.read_laws(given)
        return [as_law(x, key) for x in (given if isinstance(given, list | tuple) else [given])]


def with_kendall(text: Any, given: dict[str, Any]) -> dict[str, Any]:
    """The options that the notation implies. One that is given too takes the place of a letter."""
    letters, options = read_kendall(text)
    for role, letter in letters.items():
        for law in laws_of(given[role], role) if role in given else ():
            if not _is_of_kind(law, letter):
                raise InputError(f"{text} says that the {role} law is {_KINDS[letter[0]]}, and {law} is not")
    filled: dict[str, Any] = {role: law_text(letter, role) for role, letter in letters.items() if role not in given}
    sizes = {key: Formula(x) for key, x in options.items() if key not in ("batch", "discipline")}
    values = {}
    for key in sizes.keys() & given.keys():
        if sizes[key]._value.expr.is_Symbol:
            values[sizes[key]._value.expr] = Formula(given[key])
        elif not sizes[key].parameters and sizes[key] != Formula(given[key]):
            raise InputError(f"{text} has {key} = {options[key]}, which contradicts the {key} given beside it")
    if "discipline" in options.keys() & given.keys() and discipline_named(given["discipline"]) != options["discipline"]:
        raise InputError(
            f"{text} has the discipline {options['discipline']}, which contradicts the one given beside it"
        )
    # In M/M/c/c, a value for the servers is one for the capacity too.
    finite = {symbol: x for symbol, x in values.items() if not inputs.is_infinite(x._value)}
    sizes = {key: values.get(x._value.expr) or x._substituted(finite) for key, x in sizes.items()}
    return filled | options | sizes | given
