"""An author's macros, expanded token by token. No TeX is run, so a macro that computes is left as it is."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from symq.errors import InputError
from symq.manuscripts.reading.tokens import FINAL, NOTE, PARAGRAPH, Note, Place, Token, tokenised

DEEPEST_MACRO = 100
MOST_EXPANDED = 1_000_000
"""The tokens that the macros of one document may produce."""

_COMMANDS = {"\\newcommand", "\\renewcommand", "\\providecommand", "\\DeclareRobustCommand", "\\newrobustcmd"}
_DOCUMENT_COMMANDS = {f"\\{verb}DocumentCommand" for verb in ("New", "Renew", "Provide", "Declare")}
_COMPUTES = re.compile(r"\\(?:@?if(?!f$)\w*|If\w+|@\w+|csname|expandafter|futurelet|loop)")
_OPENS_A_BRANCH = re.compile(r"\\if(?!f$|thenelse$)\w*")


class Macro(NamedTuple):
    body: tuple[Token, ...]
    ends: tuple[str, ...] = ()
    """For each argument, the token that ends it; nothing if it is one token or group."""
    default: tuple[Token, ...] | None = None
    """That of a first argument in square brackets."""
    opening: str = ""
    is_fence: bool = False


class Macros:
    def __init__(self) -> None:
        self.defined: dict[str, Macro] = {}
        self.produced = 0

    def note(self, text: str, place: Place) -> Note:
        known, other, rest = NOTE.match(text).groups()  # type: ignore[union-attr]
        tokens = Stream(tokenised(rest.strip(), lambda row: place.line), self, place.file).expanded()
        return Note((known or other).lower(), tuple(tokens), rest.strip(), place)


def _spelt(text: str) -> list[Token]:
    return list(tokenised(text))


class Stream:
    def __init__(self, tokens: Iterable[Token], macros: Macros, file: str) -> None:
        self._rest, self._macros, self._file = list(tokens)[::-1], macros, file

    def put_back(self, tokens: Iterable[Token]) -> None:
        self._rest += list(tokens)[::-1]

    def takes(self, text: str, after_spaces: bool = True) -> bool:
        """Whether this comes next. If so, it is consumed."""
        at = len(self._rest) - 1
        while after_spaces and at >= 0 and self._rest[at].text == " ":
            at -= 1
        if found := at >= 0 and self._rest[at].text == text:
            del self._rest[at:]
        return found

    def until(self, end: str) -> list[Token]:
        tokens, depth = [], 0
        while self._rest:
            token = self._rest.pop()
            if token.text == end and depth <= 0:
                break
            depth += (token.text == "{") - (token.text == "}")
            tokens.append(token)
        return tokens

    def argument(self) -> list[Token]:
        while self.takes(" ", after_spaces=False):
            pass
        return self.until("}") if self.takes("{") else [self._rest.pop()] if self._rest else []

    def optional(self) -> list[Token] | None:
        return self.until("]") if self.takes("[") else None

    def name(self) -> str:
        return "".join(token.text for token in self.argument()).strip()

    def expanded(self) -> Iterator[Token]:
        """The tokens that are no macro. An environment comes as one token, such as \\begin{align}."""
        while self._rest:
            token = self._rest.pop()
            if token.text[0] != "\\":
                yield token
                continue
            if token.text in ("\\begin", "\\end"):
                token = token._replace(text=f"{token.text}{{{self.name()}}}")
            if token.depth != FINAL and token.text in self._macros.defined:
                self._expand(token, self._macros.defined[token.text])
            elif not self._obeys(token.text):
                yield token

    def _arguments(self, macro: Macro) -> list[list[Token]]:
        if macro.is_fence:
            self.takes("*")
            self.optional()
        if macro.opening:
            self.takes(macro.opening)
        if macro.default is None:
            return [self.until(end) if end else self.argument() for end in macro.ends]
        given = self.optional()
        return [list(macro.default) if given is None else given, *(self.argument() for _ in macro.ends[1:])]

    def _expand(self, call: Token, macro: Macro) -> None:
        place = Place(self._file, call.line)
        if call.depth >= DEEPEST_MACRO:
            raise InputError(f"{place}: the macro {call.text} is recursive: it never stops expanding")
        arguments, result, body = self._arguments(macro), [], iter(macro.body)
        for token in body:
            number = next(body, token).text if token.text == "#" else ""
            if number.isdecimal() and 0 < int(number) <= len(arguments):
                result += arguments[int(number) - 1]
            else:
                result.append(Token(token.text, call.line, FINAL if token.depth == FINAL else call.depth + 1))
        self._macros.produced += len(result) + 1
        if self._macros.produced > MOST_EXPANDED:
            raise InputError(
                f"{place}: the macro {call.text} is recursive or too large: "
                f"the limit is {MOST_EXPANDED:,} tokens from all macros"
            )
        self.put_back(result)

    def _define(self, name: str, macro: Macro) -> None:
        if any(_COMPUTES.fullmatch(token.text) for token in macro.body):
            self._macros.defined.pop(name, None)
        elif name not in (PARAGRAPH, "\\[", "\\]", "\\section", "\\subsection") and not _is_display(name):
            self._macros.defined[name] = macro

    def _signature(self) -> Macro:
        count = "".join(token.text for token in self.optional() or ()).strip()
        default = self.optional()
        ends = ("",) * (int(count) if re.fullmatch("[0-9]", count) else 0)
        return Macro((), ends, None if default is None else tuple(default))

    def _obeys(self, command: str) -> bool:
        """Whether the command is a definition or hides text. If so, it is carried out."""
        if command in _COMMANDS:
            self.takes("*")
            name, macro = self.name(), self._signature()._replace(body=tuple(self.argument()))
            if command != "\\providecommand" or name not in self._macros.defined:
                self._define(name, macro)
        elif command in ("\\newenvironment", "\\renewenvironment"):
            self.takes("*")
            name = self.name()
            self._define(f"\\begin{{{name}}}", self._signature()._replace(body=tuple(self.argument())))
            self._define(f"\\end{{{name}}}", Macro(tuple(self.argument())))
        elif command in ("\\def", "\\gdef", "\\edef", "\\xdef"):
            self._plain_definition()
        elif command in _DOCUMENT_COMMANDS:
            name, kinds, body = self.name(), self.name().replace(" ", ""), self.argument()
            if not kinds.strip("m"):
                self._define(name, Macro(tuple(body), ("",) * len(kinds)))
        elif command == "\\DeclareMathOperator":
            self.takes("*")
            self._define(self.name(), Macro((*_spelt("\\operatorname{"), *self.argument(), *_spelt("}"))))
        elif command == "\\DeclarePairedDelimiter":
            name, opening, closing = self.name(), self.name(), self.name()
            self._define(name, Macro(tuple(_spelt(f"\\left{opening} #1\\right{closing}")), ("",), is_fence=True))
        elif command == "\\let":
            name = self.name()
            self.takes("=")
            other = self.name() or "\\relax"
            self._define(name, self._macros.defined.get(other) or Macro((Token(other, 0, FINAL),)))
        elif command == "\\iffalse":
            self._skip_branch()
        else:
            return False
        return True

    def _plain_definition(self) -> None:
        name, pattern = self.name(), [token.text for token in self.until("{") if token.text != " "]
        body = tuple(self.until("}"))
        opening, *pieces = "\0".join(pattern).split("#")
        ends = tuple(piece.strip("\0")[1:].strip("\0") for piece in pieces)
        if "\0" not in "".join([opening.strip("\0"), *ends]):
            self._define(name, Macro(body, ends, opening=opening.strip("\0")))

    def _skip_branch(self) -> None:
        depth = 1
        while self._rest and depth:
            text = self._rest.pop().text
            depth += bool(_OPENS_A_BRANCH.fullmatch(text)) - (text == "\\fi" or (text == "\\else" and depth == 1))


def _is_display(name: str) -> bool:
    return re.fullmatch(r"\\(?:begin|end)\{(?:equation|align|eqnarray|gather|document)\*?\}", name) is not None
