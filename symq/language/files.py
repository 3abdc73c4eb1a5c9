"""Model and claim files."""

import re
import tomllib
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import Any

from symq.common.files import read_text
from symq.description.options import KEYS, OWN_KEYS, Texts, is_whole_model
from symq.errors import InputError, suggestion

SCHEMA = 1
VERDICTS = ("proved", "refuted", "undecided")
_CLAIM_KEYS = ("label", "statement", "expect", "model", "assume", "note")
_BASIC_STRING = re.compile(
    r"""#[^\n]*|'''.*?'''|'[^'\n]*'|(\"\"\"(?:\\.|[^\\])*?\"\"\"|"(?:\\.|[^"\\\n])*")""", re.DOTALL
)


@dataclass(frozen=True)
class StoredClaim:
    statement: str
    label: str | None
    expect: str
    model: Texts
    assume: tuple[str, ...]
    note: str | None
    place: str


@dataclass(frozen=True)
class Document:
    title: str | None
    model: Texts
    claims: tuple[StoredClaim, ...]


def _check_backslashes(text: str, path: str | Path) -> None:
    for string in _BASIC_STRING.finditer(text):
        for escape in re.finditer(
            r"\\(?:u[0-9A-Fa-f]{4}|U[0-9A-Fa-f]{8}|([A-Za-z]+|[^\\\"\s])|.)", string[1] or "", re.DOTALL
        ):
            if escape[1] and escape[1] not in ("n", "t"):
                line = text.count("\n", 0, string.start() + escape.start()) + 1
                raise InputError(
                    f"{path}, line {line}: inside double quotes, TOML reads {escape[0][:20]} as an escape; "
                    "put LaTeX in single quotes"
                )


def _table(value: Any, keys: tuple[str, ...], place: str) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise InputError(f"{place} must be a table with keys such as {keys[0]} and {keys[1]}")
    table = {key.replace("-", "_"): entry for key, entry in value.items()}
    if len(table) < len(value):
        raise InputError(f"{place} has the same key twice, spelt with - and with _")
    for key in table.keys() - set(keys):
        raise InputError(f"{place} has an unknown key {key[:40]!r}{suggestion(key, keys)}")
    return table


def _text(value: Any, place: str) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int | Decimal):
        raise InputError(f"{place} must be text in quotes, or a number")
    if isinstance(value, Decimal) and not value.is_finite():
        if value.is_nan():
            raise InputError(f"{place} is nan, which is not a number")
        return "oo" if value > 0 else "-oo"
    return str(value)


def _optional(table: dict[str, Any], key: str, place: str) -> str | None:
    return _text(table[key], f"{place}: {key}") if key in table else None


def _entry(key: str, value: Any, place: str) -> str | tuple[str, ...]:
    shape = OWN_KEYS[key].shape if key in OWN_KEYS else "text"
    if shape == "table":
        if not isinstance(value, dict):
            raise InputError(f'{place} must be a table, such as {{ B = "General(B)" }}')
        return tuple(f"{name}={_text(entry, place)}" for name, entry in value.items())
    if shape == "list":
        return tuple(_text(entry, place) for entry in (value if isinstance(value, list) else [value]))
    if key in ("arrival", "service") and isinstance(value, list):
        return f"[{', '.join(_text(entry, place) for entry in value)}]"
    return _text(value, place)


def _model(value: Any, place: str) -> Texts:
    return {key: _entry(key, entry, f"{place}: {key}") for key, entry in _table(value, KEYS, place).items()}


def _claim(value: Any, shared: Texts, place: str) -> StoredClaim:
    table = _table(value, _CLAIM_KEYS, place)
    label, statement = _optional(table, "label", place), _optional(table, "statement", place)
    place += f" {label}" if label else ""
    if statement is None:
        raise InputError(f"{place} has no statement")
    expect = (_optional(table, "expect", place) or "proved").strip().lower()
    if expect not in VERDICTS:
        raise InputError(f"{place} cannot expect {expect[:40]!r}{suggestion(expect, VERDICTS)}")
    own = _model(table.get("model", {}), f"{place}: model")
    assume = table.get("assume", [])
    assumed = tuple(_text(x, f"{place}: assume") for x in (assume if isinstance(assume, list) else [assume]))
    model = own if is_whole_model(own) else shared | own
    return StoredClaim(statement, label, expect, model, assumed, _optional(table, "note", place), place)


def read_document(path: str | Path) -> Document:
    text = read_text(path).replace("\u00a0", " ")
    _check_backslashes(text, path)
    try:
        data = tomllib.loads(text, parse_float=Decimal)
    except (ValueError, RecursionError, ArithmeticError) as error:
        raise InputError(f"{path} is not valid TOML: {str(error)[:200]}") from None
    schema = data.get("schema", SCHEMA)
    if isinstance(schema, bool) or schema not in (SCHEMA, str(SCHEMA)):
        if not str(schema).isdecimal():
            raise InputError(f"{path}: the schema must be a whole number, such as {SCHEMA}, and not {schema!r:.40}")
        raise InputError(f"{path} has schema {schema!s:.40}, and this symq reads schema {SCHEMA}; upgrade symq")
    table = _table(data, ("title", "model", "claim", "schema"), str(path))
    model = _model(table.get("model", {}), f"{path}: [model]")
    listed = table.get("claim", [])
    if not model and not listed:
        raise InputError(f"{path} holds no [model] and no [[claim]]")
    lines = [text.count("\n", 0, found.start()) + 1 for found in re.finditer(r"(?m)^[ \t]*\[\[ *claim *\]\]", text)]
    claims = (
        _claim(entry, model, f"{path}, line {lines[i]}: claim" if i < len(lines) else f"{path}: claim {i + 1}")
        for i, entry in enumerate(listed if isinstance(listed, list) else [listed])
    )
    return Document(_optional(table, "title", str(path)), model, tuple(claims))
