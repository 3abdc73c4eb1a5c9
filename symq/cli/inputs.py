"""From flags to a model, a point and a range."""

from argparse import Namespace

from symq.common.names import canonical
from symq.description.options import Texts
from symq.errors import InputError, located
from symq.loading import model_texts, system_or_laws_from
from symq.results.formula import Formula
from symq.systems.base import System


def texts(options: Namespace) -> Texts:
    return model_texts(options, options.kendall)


def system(options: Namespace) -> System:
    return system_or_laws_from(texts(options))


def pairs(words: list[str], flag: str, example: str) -> dict[str, str]:
    found = {}
    for word in words:
        name, equals, value = (part.strip() for part in word.partition("="))
        if not (name and equals and value):
            raise InputError(f"{flag} needs the form {example}, not {word.strip()[:60]!r}")
        if name in found:
            raise InputError(f"{flag} gives {name} twice")
        found[name] = value
    return found


def point(options: Namespace) -> dict[str, Formula]:
    values = {}
    for name, text in pairs(options.at, "--at", "NAME=VALUE").items():
        with located(f"--at {name}"):
            if canonical(name) in values:
                raise InputError("this parameter has a value already")
            values[canonical(name)] = Formula(text)
    return values


def span(word: str) -> tuple[str, Formula, Formula, int | None]:
    form = "NAME=LOW:HIGH or NAME=LOW:HIGH:COUNT"
    ((name, text),) = pairs([word], "--over", form).items()
    low, *rest = text.split(":")
    if not 1 <= len(rest) <= 2 or (len(rest) == 2 and not (rest[1].strip().isdecimal() and len(rest[1]) < 20)):
        raise InputError(f"--over needs the form {form}, not {word[:60]!r}")
    with located("--over"):
        return canonical(name), Formula(low), Formula(rest[0]), int(rest[1]) if len(rest) == 2 else None
