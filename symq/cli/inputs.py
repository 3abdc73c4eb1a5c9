"""From flags to a queue, a point and a range."""

from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager

from symq.common.names import canonical
from symq.description.model import KEYS
from symq.errors import AccuracyError, InputError
from symq.laws.convert import as_law
from symq.results.formula import Formula
from symq.systems.queue import Queue


@contextmanager
def place(name: str) -> Iterator[None]:
    """Puts the flag, or the line of a file, before any message."""
    try:
        yield
    except (InputError, AccuracyError) as error:
        raise type(error)(f"{name}: {error}") from None


def model_texts(options: Namespace) -> dict[str, str]:
    stored = {}
    if options.model:
        from symq.language.files import read_document

        stored = read_document(options.model).model
        if not stored:
            raise InputError(f"{options.model} has no [model] table")
    return stored | {key: getattr(options, key) for key in KEYS if getattr(options, key) is not None}


def queue_from(texts: dict[str, str]) -> Queue:
    parts = {}
    for key in KEYS:
        if key in texts:
            with place(key.replace("_", "-")):
                parts[key] = Formula(texts[key]) if key.endswith("policy") else as_law(texts[key], key)
        elif key in KEYS[:2]:
            raise InputError(f'the model has no {key} law: give --{key} LAW, such as "Exp(mu)", or --model FILE')
    return Queue(**parts)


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
        with place(f"--at {name}"):
            if canonical(name) in values:
                raise InputError("this parameter has a value already")
            values[canonical(name)] = Formula(text)
    return values


def span(word: str, with_count: bool = False) -> tuple[str, Formula, Formula, int | None]:
    form = "NAME=LOW:HIGH" + ":COUNT" * with_count
    ((name, text),) = pairs([word], "--over", form).items()
    low, *rest = text.split(":")
    if not 1 + with_count <= len(rest) <= 2 or (
        len(rest) == 2 and not (rest[1].strip().isdecimal() and len(rest[1]) < 20)
    ):
        raise InputError(f"--over needs the form {form}, not {word[:60]!r}")
    with place("--over"):
        return canonical(name), Formula(low), Formula(rest[0]), int(rest[1]) if len(rest) == 2 else None
