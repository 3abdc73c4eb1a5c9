"""Markdown and notebooks, cut into prose, headings, notes and mathematics."""

import json
import re
from bisect import bisect_right
from collections.abc import Callable, Iterator
from json.decoder import scanstring  # type: ignore[attr-defined]
from json.scanner import py_make_scanner  # type: ignore[attr-defined]
from pathlib import Path
from typing import Any

from markdown_it import MarkdownIt

from symq.common.files import read_text
from symq.errors import InputError
from symq.manuscripts.reading.latex import mathematics
from symq.manuscripts.reading.macros import Macros, Stream
from symq.manuscripts.reading.tokens import DISPLAYS, NOTE, Heading, Part, Place, Prose, tokenised

NOTEBOOK_BYTES = 100_000_000
"""A notebook holds its pictures too."""

_ENVIRONMENTS = "|".join(sorted(DISPLAYS | {"aligned"}))
_IN_A_PARAGRAPH = r"(?:[^\n]|\n(?![^\S\n]*\n))"
_PATTERN = re.compile(
    rf"""<!--(?P<comment>.*?)(?:-->|\Z)
    |\0(?P<fenced>[^\0]*)\0
    |\$`(?P<quoted>[^`]+)`\$
    |(?<!`)(?P<ticks>`++){_IN_A_PARAGRAPH}{{1,2000}}?(?P=ticks)
    |<(?P<tag>pre|code|script|style)\b.*?(?:</(?P=tag)>|\Z)
    |\$\$(?P<display>.*?)\$\$
    |(?P<environment>\\begin\{{(?P<name>(?:{_ENVIRONMENTS})\*?)\}}.*?(?:\\end\{{(?P=name)\}}|\Z))
    |^[^\S\n]*\\\[(?P<square>(?:(?!^\\\[){_IN_A_PARAGRAPH}){{1,9000}}?)\\\]
    |\\\((?P<round>(?:(?!\\\(){_IN_A_PARAGRAPH}){{1,2000}}?)\\\)
    |\\\[(?P<marked>(?=[^]\n]*(?:\\[a-z]|\^))[^\n]{{1,2000}}?)\\\]
    |^\$[^\S\n]*\n(?P<tall>(?:(?!\$){_IN_A_PARAGRAPH}){{1,9000}})\$(?!\d)
    |\\[$`\\]
    |\$(?P<inline>(?=[^\s$])(?:\\[^\n]|(?![$`\\]){_IN_A_PARAGRAPH}){{1,2000}}?(?<!\s)
        |(?:\ |(?=[^$\n]*\\[a-z]))[^$`\n]{{1,2000}}\ |\ (?=[^$\n]*\\[a-z])[^$`\n]{{1,2000}})\$(?!\d)
    |^\x01(?P<heading>[^\n]*)""",
    re.VERBOSE | re.DOTALL | re.MULTILINE,
)
_DISPLAYED = ("fenced", "display", "environment", "square", "marked", "tall")


def _without_code(text: str) -> str:
    """The same rows, with code blanked, ```math between NULs, and a mark before each heading."""
    rows = re.sub("[\0\x01]", " ", text).split("\n")
    is_in_display = [False]
    for row in rows:
        is_in_display.append(is_in_display[-1] ^ (row.strip() == "$$"))
    for block in MarkdownIt("commonmark").disable("inline").parse("\n".join(rows)):
        start, end = block.map or (0, 0)
        if block.type == "blockquote_open":
            rows[start:end] = [re.sub(r"^\s*> ?", "", row) for row in rows[start:end]]
        elif block.type == "heading_open" and not is_in_display[start] and "$$" not in "".join(rows[start:end]):
            rows[start] = "\x01" + rows[start].strip("# ")
        elif block.type == "fence" and block.info.strip().strip("{}").lower() == "math":
            inner = [re.sub(r"^\s*:\w+:.*", "", row) for row in block.content.split("\n")[:-1]]
            rows[start:end] = ("\0\n" + "\n".join(inner) + "\n" * (end - start - len(inner) - 1) + "\0").split("\n")
        elif block.type == "fence" or (block.type == "code_block" and not is_in_display[start]):
            rows[start:end] = [""] * (end - start)
    return "\n".join(rows)


def _parts(text: str, file: str, line_of: Callable[[int], int], macros: Macros) -> Iterator[Part]:
    text, done = _without_code(text), 0
    ends = [found.start() + 1 for found in re.finditer("\n", text)]
    for found in _PATTERN.finditer(text):
        yield Prose(re.sub(r"\n(?=\s*(?:[-*+]|\d+\.) )", "\n\n", text[done : found.start()]))
        done = found.end()
        kind = next((k for k in (*_DISPLAYED, "quoted", "round", "inline", "comment", "heading") if found[k]), None)
        if kind is None:
            continue
        first = bisect_right(ends, found.start(kind))
        place = Place(file, line_of(first))
        if kind == "heading":
            yield Heading(re.sub(r"[${}*]|\\(?:text|math)\w+", "", found[kind]), place)
        elif kind == "comment":
            yield from _notes(found[kind], lambda row, first=first: Place(file, line_of(first + row)), macros)  # type: ignore[misc]
        else:
            # Markdown's own escapes, which a renderer removes before the mathematics is set.
            source = re.sub(r"(?<!\\)\\([_*])", r"\1", found[kind]).replace("&lt;", "<").replace("&gt;", ">")
            tokens = tokenised(source, lambda row, first=first: line_of(first + row))  # type: ignore[misc]
            yield mathematics(list(Stream(tokens, macros, file).expanded()), kind in _DISPLAYED, place, macros)
    yield Prose(text[done:] + "\n\n")


def _notes(comment: str, place_of: Callable[[int], Place], macros: Macros) -> Iterator[Part]:
    """One comment may hold several notes, each from the start of a line."""
    row = 0
    for piece in re.split(r"(?m)^(?=\s*symq[\s:])", comment):
        if NOTE.match(piece):
            yield macros.note(piece, place_of(row))
        row += piece.count("\n")


def markdown_parts(path: Path) -> Iterator[Part]:
    return _parts(read_text(path), str(path), lambda row: row + 1, Macros())


class _Located(str):
    """A string of a JSON file, which knows where it starts."""

    offset: int


def _located(text: str, start: int, strict: bool) -> tuple[str, int]:
    value, end = scanstring(text, start, strict)
    located = _Located(value)
    located.offset = start
    return located, end


def _cells(text: str, path: Path) -> list[Any]:
    decoder: Any = json.JSONDecoder()
    decoder.parse_string = _located
    decoder.scan_once = py_make_scanner(decoder)
    try:
        notebook = decoder.decode(text)
        return [*notebook["cells"]] if "cells" in notebook else [*notebook["worksheets"][0]["cells"]]
    except json.JSONDecodeError as error:
        raise InputError(f"{path}:{error.lineno}: this is not a notebook: {error.msg}") from None
    except (KeyError, IndexError, TypeError, ValueError, RecursionError):
        raise InputError(f"{path} is not a notebook: it has no list of cells") from None


def notebook_parts(path: Path) -> Iterator[Part]:
    """Its Markdown cells. Lines are those of the file, as an editor or a diff shows them."""
    text, macros = read_text(path, NOTEBOOK_BYTES), Macros()
    ends = [found.start() for found in re.finditer("\n", text)]
    for cell in _cells(text, path):
        if not isinstance(cell, dict) or cell.get("cell_type") != "markdown":
            continue
        source = cell.get("source", [])
        pieces = source if isinstance(source, list) else [source]
        if not all(isinstance(piece, _Located) for piece in pieces):
            raise InputError(f"{path} is not a notebook: the source of a cell is not text")
        lines = [bisect_right(ends, piece.offset) + 1 for piece in pieces for _ in range(piece.count("\n"))]
        lines += [bisect_right(ends, piece.offset) + 1 for piece in pieces[-1:]]
        yield from _parts("".join(pieces).replace("\r", ""), str(path), lines.__getitem__, macros)
