"""From tokens to a tree, in one spelling for all that looks the same on the page."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace

from symq.common import limits
from symq.errors import InputError
from symq.manuscripts.reading import spellings as known
from symq.manuscripts.reading.nodes import LETTER, SCRIPTS, Node, Nodes, split
from symq.manuscripts.reading.tokens import Token, in_ascii, written


def laid_out(tokens: Iterable[Token]) -> Nodes:
    return _Builder(in_ascii(tokens)).row(0)


def _check_depth(depth: int) -> None:
    if depth > limits.NESTING:
        raise InputError(f"the formula is nested too deeply: the limit is {limits.NESTING} levels")


class _Builder:
    def __init__(self, tokens: list[Token]) -> None:
        self._rest = tokens[::-1]

    def _peek(self) -> str:
        while self._rest and self._rest[-1].text == " ":
            self._rest.pop()
        return self._rest[-1].text if self._rest else ""

    def _raw(self, opening: str = "{", closing: str = "}") -> list[Token]:
        """One argument, unread."""
        if self._peek() != opening:
            return [self._rest.pop()] if self._rest and opening == "{" else []
        tokens, depth = list[Token](), 0
        while self._rest and (depth or not tokens):
            tokens.append(self._rest.pop())
            depth += (tokens[-1].text == opening) - (tokens[-1].text == closing)
        return tokens[1:-1]

    def _argument(self, depth: int) -> Nodes:
        if self._peek() == "{" or not self._rest:
            return _Builder(self._raw()).row(depth + 1)
        return _tidied(self._read(self._rest.pop(), depth + 1))

    def row(self, depth: int) -> Nodes:
        nodes: list[Node] = []
        is_spaced = False
        while self._rest:
            token = self._rest.pop()
            if token.text in known.SPACES:
                is_spaced = True
            elif read := self._read(token, depth):
                nodes += [replace(read[0], is_spaced=True) if is_spaced else read[0], *read[1:]]
                is_spaced = False
        return _tidied(nodes, depth)

    def _read(self, token: Token, depth: int) -> Sequence[Node]:
        _check_depth(depth)
        text, line = known.SAME.get(token.text, token.text), token.line
        if text in known.IGNORED or text in known.SIZES:
            return self._delimiter(token) if text in ("\\left", "\\right") else ()
        if text == "{":
            self._rest.append(token)
            return self._group(self._argument(depth), line)
        if text in SCRIPTS:
            return [Node(text, inside, line)] if (inside := self._argument(depth)) else ()
        if text == "'":
            return [Node("^", (Node("\\prime"),), line)]
        if text in ("\\frac", "\\binom", "\\sqrt"):
            order = _Builder(self._raw("[", "]")).row(depth + 1) if text == "\\sqrt" else ()
            arguments = [Node("{", self._argument(depth), closing="}") for _ in range(1 + (text != "\\sqrt"))]
            return [Node(text, (*[Node("[", order, closing="]")] * bool(order), *arguments), line)]
        if text in known.ACCENTS:
            inside = self._argument(depth)
            cut = 1 if [x.text for x in inside[1:]] == ["_"] else len(inside)
            return [Node(known.ACCENTS[text], inside[:cut], line), *inside[cut:]]
        if text in known.SWITCHES:
            rest = self._rest[::-1]
            self._rest = []
            return self._in_font(known.SWITCHES[text], rest, line, depth)
        if text in known.FONTS:
            if self._peek() == "*":
                self._rest.pop()
            return self._in_font(known.FONTS[text], self._raw(), line, depth)
        if text in known.ONE_OF:
            return self._one_of(text, line, depth)
        if text == "\\\\" and self._rest and self._rest[-1].text in ("[", "*"):
            self._raw("[", "]") if self._rest[-1].text == "[" else self._rest.pop()
        if text.startswith(("\\begin{", "\\end{")):
            return self._environment(text, line)
        return [Node(text, (), line)]

    def _delimiter(self, token: Token) -> Sequence[Node]:
        mark = known.SAME.get(self._peek(), self._peek())
        if mark not in (".", "|"):
            return ()
        self._rest.pop()
        return [Node(token.text + mark, (), token.line)]

    def _group(self, inside: Nodes, line: int) -> Sequence[Node]:
        """Braces are invisible. They are kept where a script follows more than a letter."""
        following = self._peek()
        scripts = [node.text for node in inside[1:]]
        if following not in SCRIPTS or not inside or (set(scripts) <= set(SCRIPTS) and following not in scripts):
            return inside
        return [Node("{", inside, line, closing="}")]

    def _in_font(self, font: str, tokens: list[Token], line: int, depth: int) -> Sequence[Node]:
        words = written(Token(" ", 0) if x.text in known.SPACES else x for x in tokens)
        name = words.strip()
        if font == "text" and "$" in words:
            pieces: list[list[Token]] = [[]]
            for token in tokens:
                pieces.append([]) if token.text == "$" else pieces[-1].append(token)
            fonts = ("text", "plain") * len(pieces)
            return [
                x for kind, piece in zip(fonts, pieces, strict=False) for x in self._in_font(kind, piece, line, depth)
            ]
        if named := known.OPERATOR_NAMES.get(f"{font} {name}") or (font != "plain" and known.OPERATOR_NAMES.get(name)):
            return [Node(named, (), line)]
        if font.startswith("\\") and LETTER.fullmatch(name):
            return [Node(f"{font}{{{name}}}", (), line)]
        is_prose = font == "text" and re.search(r"[A-Za-z]{2}|^\s+[A-Za-z]|^\s*\(", words)
        if is_prose or (font != "plain" and re.fullmatch(r"[A-Za-z]{2}[A-Za-z ,]*", name)):
            return [Node(f"\\text{{{name}}}", (), line, words[0] == " ")]
        return _Builder(tokens).row(depth + 1)

    def _one_of(self, command: str, line: int, depth: int) -> Sequence[Node]:
        """A command of which at most one argument is mathematics."""
        if self._peek() == "*":
            self._rest.pop()
        self._raw("[", "]")
        count, kept = known.ONE_OF[command]
        arguments = [self._raw() for _ in range(count)]
        if command.endswith("brace") and self._peek() in SCRIPTS:
            self._rest.pop()
            self._raw()
        if command in ("\\overset", "\\stackrel") and known.CHANGES_EQUALITY.search(written(arguments[0])):
            return [Node("\\equiv", (), line)]
        if kept is None:
            return [Node("\\quad", (), line)] * (command == "\\hspace")
        return _Builder([x for x in arguments[kept] if x.text != "$"]).row(depth + 1)

    def _environment(self, text: str, line: int) -> Sequence[Node]:
        side, name = re.fullmatch(r"\\(begin|end)\{(.*?)\*?\}", text, re.DOTALL).groups()  # type: ignore[union-attr]
        if side == "begin" and name in known.WITH_OPTIONS:
            self._raw("[", "]") if name != "aligned" or written(self._rest[-3:]) in ("]t[", "]b[", "]c[") else None
            first = self._raw() if name in known.WITH_AN_ARGUMENT else []
            if name.endswith("numcases"):
                self._rest += [Token("\\begin{cases}", line), *first[::-1]]
                return ()
        name = "cases" if name.endswith("cases") else name
        return [Node(f"\\{side}{{{name}}}", (), line)] if name not in known.ROWS else ()


def _tidied(nodes: Iterable[Node], depth: int = 0) -> Nodes:
    return _bracketed(_joined(nodes), depth)


def _joined(nodes: Iterable[Node]) -> list[Node]:
    """Digits make numbers, and a subscript comes before a superscript."""
    result: list[Node] = []
    for node in nodes:
        last = result[-1] if result else Node("?")
        if node.is_number and not node.is_spaced and re.fullmatch(r"\d*\.?\d*", last.text + node.text):
            is_decimal = last.text == "." and len(result) > 1 and result[-2].text.isdigit()
            digits = result.pop(-2).text if is_decimal else ""
            result[-1] = replace(last, text=digits + last.text + node.text)
        elif last.text + node.text in known.PAIRS:
            result[-1] = replace(last, text=known.PAIRS[last.text + node.text])
        elif (last.text, node.text) == ("!", "=") and last.is_spaced and not node.is_spaced:
            result[-1] = replace(last, text="\\ne")
        elif node.text == last.text == "^":
            is_mark = "\\prime" in (last.inside[-1].text, node.inside[0].text)
            result[-1:] = [replace(last, inside=last.inside + node.inside)] if is_mark else [last, node]
        elif node.text == "_" and last.text == "^":
            result.insert(-1, node)
        else:
            result.append(node)
    return result


def _named(nodes: list[Node]) -> Nodes:
    """Var( and exp( are names even in italics, and \\over makes a fraction."""
    result: list[Node] = []
    for node in nodes:
        for length in (4, 3, 2) if node.is_bracket else ():
            if len(result) >= length and (name := known.OPERATOR_NAMES.get("".join(x.text for x in result[-length:]))):
                result[-length:] = [replace(result[-length], text=name)]
        result.append(node)
    pieces, marks = split(tuple(result), ("\\over", "\\choose"))
    if len(marks) != 1 or any(node.text in known.RELATIONS for node in result):
        return tuple(result)
    arguments = tuple(Node("{", piece, closing="}") for piece in pieces)
    return (Node("\\frac" if marks[0].text == "\\over" else "\\binom", arguments, marks[0].line),)


def _bracketed(nodes: list[Node], depth: int) -> Nodes:
    """Any closing bracket ends any opening one, for [0, 1) is an interval. One without a partner stays a symbol."""
    stack: list[tuple[Node, list[Node]]] = [(Node("?"), [])]
    for node in nodes:
        opening = stack[-1][0]
        if node.text == "\\right|" and opening.text not in ("\\left.", "\\left|"):
            stack[-1][1].append(replace(node, text="|"))
        elif node.closing or node.inside:
            stack[-1][1].append(node)
        elif node.text in known.CLOSERS or node.text.startswith("\\begin"):
            _check_depth(len(stack) + depth)
            stack.append((node, []))
        elif node.text == "\\right." and not (opening.text == "\\{" and _is_table(stack[-1][1])):
            if opening.text == "\\left|":
                _unwrap(stack, Node("|"))
        elif node.text in (*known.CLOSERS.values(), "\\right.") or node.text.startswith("\\end"):
            while stack[-1][0].text == "\\left." and node.text != "\\right|":
                _unwrap(stack)
            _close(stack, node)
        else:
            stack[-1][1].append(node)
    while len(stack) > 1:
        _unwrap(stack, *[stack[-1][0]] * (stack[-1][0].text != "\\left."))
    return _named(stack[0][1])


def _is_table(nodes: list[Node]) -> bool:
    return any(node.text in ("&", "\\begin{array}", "\\begin{matrix}") for node in nodes[:1]) or (
        any(node.text == "\\\\" for node in nodes)
    )


def _unwrap(stack: list[tuple[Node, list[Node]]], *opening: Node) -> None:
    inside = stack.pop()[1]
    stack[-1][1].extend([*opening, *inside])


def _close(stack: list[tuple[Node, list[Node]]], closing: Node) -> None:
    if len(stack) == 1:
        stack[0][1].append(closing)
        return
    opening, inside = stack.pop()
    if closing.text == "\\right.":
        rows = inside[0].inside if inside[0].text.startswith("\\begin") else tuple(inside)
        opening, inside, closing = Node("\\begin{cases}", line=opening.line), list(rows), Node("\\end{cases}")
    elif not opening.text.startswith("\\begin"):
        inside = [node for node in inside if node.text not in ("\\\\", "&", "\\quad")]
    stack[-1][1].append(replace(opening, inside=_named(inside), closing=closing.text))
