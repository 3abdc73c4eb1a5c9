"""A LaTeX document and the files that it includes, cut into prose, headings, notes and mathematics."""

import os
import re
from collections.abc import Iterator
from pathlib import Path

from symq.common import limits
from symq.common.files import read_text
from symq.errors import InputError
from symq.manuscripts.reading.macros import Macros, Stream
from symq.manuscripts.reading.tokens import (
    DISPLAYS,
    PARAGRAPH,
    Heading,
    Mathematics,
    Note,
    Part,
    Place,
    Prose,
    Token,
    tokenised,
    written,
)

MOST_INCLUDED = 1_000
MOST_CHARACTERS = 10_000_000

_HEADINGS = {f"\\{name}" for name in "title part chapter section subsection subsubsection frametitle".split()}
_SILENT = {f"\\{name}" for name in "label ref eqref cref Cref cite citep citet includegraphics vspace hspace".split()}
_CLOSING = {"\\[": "\\]", "\\(": "\\)", "$": "$"}
_TEXT_BETWEEN_ROWS = ("\\intertext", "\\shortintertext")


def mathematics(tokens: list[Token], is_display: bool, place: Place, macros: Macros) -> Mathematics:
    """From expanded tokens, among which there may be notes."""
    notes = [macros.note(x.text[1:], Place(place.file, x.line)) for x in tokens if x.text[0] == "%"]
    return Mathematics(tuple(x for x in tokens if x.text[0] != "%"), is_display, place, tuple(notes))


class LatexDocument:
    def __init__(self, path: Path) -> None:
        self._main, self._macros = path, Macros()
        self._open: list[Path] = []
        self._characters = 0
        self.included: list[Path] = []
        self.warnings: list[str] = []

    def parts(self) -> Iterator[Part]:
        return self._file(self._main)

    def _file(self, path: Path) -> Iterator[Part]:
        text, file = read_text(path), os.path.normpath(path)
        self._characters += len(text)
        limits.check(self._characters, MOST_CHARACTERS, f"{self._main} with its included files, in characters,")
        self._open.append(path.resolve())
        stream = Stream(tokenised(text), self._macros, file)
        tokens, words = stream.expanded(), []
        for token in tokens:
            if token.text in ("\\end{document}", "\\endinput"):
                break
            parts = self._parts_from(token, stream, tokens, Place(file, token.line))
            if parts is None:
                words.append(_word(token.text))
            else:
                yield Prose("".join(words))
                yield from parts
                words = []
        yield Prose("".join(words))
        self._open.pop()

    def _parts_from(self, token: Token, stream: Stream, tokens: Iterator[Token], place: Place) -> Iterator[Part] | None:
        """What starts at this token, or None in prose."""
        text = token.text
        if text[0] == "%":
            return iter([self._macros.note(text[1:], place)])
        if text in _CLOSING or (text.startswith("\\begin{") and text[7:-1].rstrip("*") in DISPLAYS):
            return self._mathematics(text, stream, tokens, place)
        if text in _HEADINGS or (text == "\\begin{frame}" and _has_title(stream)):
            stream.takes("*")
            stream.optional()
            title = Stream(stream.argument(), self._macros, place.file).expanded()
            return iter([Heading("".join(_word(x.text) for x in title if x.text != "$").strip(), place)])
        if text in ("\\input", "\\include", "\\subfile", "\\import", "\\subimport"):
            name = written(stream.until("}") if stream.takes("{") else _bare_name(stream)).strip()
            name = os.path.join(name, stream.name()) if text.endswith("import") else name
            return self._included(name, place, text in ("\\subfile", "\\subimport"))
        if text in ("\\usepackage", "\\RequirePackage", "\\documentclass"):
            stream.optional()
            return self._packages(stream.name().split(","), ".cls" if text == "\\documentclass" else ".sty")
        if text in _SILENT:
            stream.takes("*")
            stream.optional()
            stream.argument()
        return None

    def _mathematics(self, opening: str, stream: Stream, tokens: Iterator[Token], place: Place) -> Iterator[Part]:
        is_double = opening == "$" and stream.takes("$", after_spaces=False)
        is_display = is_double or opening not in ("$", "\\(", "\\begin{math}")
        closing = _CLOSING.get(opening) or opening.replace("begin", "end", 1)
        body, depth = [Token(opening, place.line)] * opening.startswith("\\begin"), 0
        for token in tokens:
            if token.text == closing and (closing != "$" or depth <= 0):
                body += [token] * closing.startswith("\\end")
                if is_double:
                    stream.takes("$", after_spaces=False)
                break
            is_next = token.text == "\\[" or (token.text in (opening, "\\end{document}") and opening != "$")
            if is_next or (token.text == PARAGRAPH and (not is_display or closing == "$")):
                stream.put_back([token])
                self.warnings.append(f"{place}: the mathematics that starts here is never closed, and was not read")
                return
            if token.text in _TEXT_BETWEEN_ROWS:
                stream.put_back([Token(x, token.line) for x in ("\\\\", "\\text", "{")] + _apart(stream.argument()))
                continue
            depth += (token.text == "{") - (token.text == "}")
            body.append(token)
        else:
            self.warnings.append(f"{place}: the mathematics that starts here is never closed, and was not read")
            return
        yield mathematics(body, is_display, place, self._macros)

    def _found(self, names: list[str], is_relative: bool = False) -> Path | None:
        folders = [self._main.parent, Path(os.path.relpath(self._open[-1].parent)) if self._open[1:] else None]
        paths = (folder / name for folder in folders[:: -1 if is_relative else 1] if folder for name in names)
        return next((path for path in paths if os.path.isfile(path)), None)

    def _included(self, name: str, place: Place, is_relative: bool) -> Iterator[Part]:
        path = self._found([f"{name}.tex", name], is_relative)
        if path is None:
            self.warnings.append(f"{place}: the included file {name[:80]} was not found, and is not checked")
            return
        if path.resolve() in self._open:
            raise InputError(f"{place}: the \\input is recursive: {os.path.normpath(path)} includes itself")
        self.included.append(path.resolve())
        limits.check(len(self.included), MOST_INCLUDED, f"{place}: the number of included files")
        limits.check(len(self._open), limits.NESTING, f"{place}: the depth of included files")
        yield from self._file(path)

    def _packages(self, names: list[str], ending: str) -> Iterator[Part]:
        """A package beside the document gives its macros and notes."""
        for name in names:
            path = self._found([name.strip() + ending])
            if path is not None and path.resolve() not in self.included:
                self.included.append(path.resolve())
                warnings = list(self.warnings)
                yield from (part for part in self._file(path) if isinstance(part, Note))
                self.warnings = warnings


def _apart(tokens: list[Token]) -> list[Token]:
    return [*tokens, *(Token(x, tokens[-1].line if tokens else 0) for x in (" ", "}", "\\\\"))]


def _has_title(stream: Stream) -> bool:
    stream.optional()
    if found := stream.takes("{"):
        stream.put_back([Token("{", 0)])
    return found


def _bare_name(stream: Stream) -> list[Token]:
    name = stream.argument()
    for token in stream.expanded():
        if not re.fullmatch(r"[\w./-]", token.text):
            stream.put_back([token])
            break
        name.append(token)
    return name


def _word(text: str) -> str:
    if text in (PARAGRAPH, "\\item"):
        return "\n\n"
    return {"\\%": "%", "\\infty": "oo", "{": "", "}": "", "~": " "}.get(text, " " if text[0] == "\\" else text)
