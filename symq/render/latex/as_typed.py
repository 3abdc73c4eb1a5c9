"""A parse tree in LaTeX, term for term as it was typed. What this writes, symq reads back to the same value."""

import re
from collections.abc import Sequence
from typing import Any

from symq.language.calls import LAW_WORDS
from symq.language.tree import kind, ungrouped
from symq.printers.latex import LatexPrinter

_SIGNS = {"<=": r"\le", ">=": r"\ge", "!=": r"\ne", "==": "=", ":": r"\colon"}
_CONSTANTS = {"e": r"\mathrm{e}", "i": r"\mathrm{i}"}
_INFINITE = ("oo", "inf", "infinity")
_FUNCTION_NAMES = {"ln": "log", "abs": "Abs", "min": "Min", "max": "Max", "ceil": "ceiling", "w0": "LambertW"}
_PATTERNS = {
    ("frac", 2): r"\frac{#1}{#2}",
    ("root", 2): r"\sqrt[#1]{#2}",
    ("binomial", 2): r"\binom{#1}{#2}",
    ("sqrt", 1): r"\sqrt{#1}",
    ("cbrt", 1): r"\sqrt[3]{#1}",
    ("lambertw", 1): "W_{0}(#1)",
    ("lambertw", 2): "W_{#2}(#1)",
    ("besseli", 2): "I_{#1}(#2)",
    ("lowergamma", 2): r"\gamma(#1, #2)",
}
_OPEN_ENDED = {
    ("sum", 4): r"\sum_{#2 = #3}^{#4} #1",
    ("product", 4): r"\prod_{#2 = #3}^{#4} #1",
    ("integral", 4): r"\int_{#3}^{#4} #1 \, \mathrm{d}#2",
    ("sum_over_roots", 3): r"\sum_{#2 \colon #3 = 0} #1",
    ("limit", 3): r"\lim_{#2 \to #3} #1",
    ("limit", 4): r"\lim_{#2 \to #3} #1",
    ("diff", 2): r"\frac{\partial}{\partial #2} #1",
    ("diff", 3): r"\frac{\partial^{#3}}{\partial #2^{#3}} #1",
}
"""Operators that reach to the end of their term."""
_SIDED = {"1": r"\lim_{#2 \downarrow #3} #1", "-1": r"\lim_{#2 \uparrow #3} #1", "0": r"\left. #1 \right|_{#2 = #3}"}
"""A limit by its side."""
_LOOSE = ("sum", "sign", "relation", "both", "either", "negation")


def filled(pattern: str, arguments: list[str], **marks: str) -> str:
    """#1 is the first argument, and (#1) after [ or a minus has brackets only if it needs them."""

    def fill(found: re.Match[str]) -> str:
        if found[0] in "@%?":
            return marks.get({"@": "first", "%": "second", "?": "given"}[found[0]], "")
        index = int(found[0].strip("(#)")) - 1
        text = arguments[index] if index < len(arguments) else ""
        return f"({text})" if found[0][0] == "(" and not re.fullmatch(r"\\?\w+(_\{\w+\})?", text) else text

    for number in (i + 1 for i, text in enumerate(arguments) if text == "1"):
        pattern = re.sub(rf"(?<=[@%])\^\{{#{number}\}}", "", pattern)
    return re.sub(r"(?<=[\[-])\(#\d\)|(?<=- )\(#\d\)|#\d|[@%?]", fill, pattern)


def _keyword(argument: Any) -> str | None:
    return argument.children[0].lower() if kind(argument) == "relation" and argument.children[1] == "=" else None


def value_of(argument: Any) -> Any:
    """An argument without its keyword."""
    return ungrouped(argument.children[2] if _keyword(argument) else argument)


def in_order(arguments: Sequence[Any], keys: Sequence[str] | None) -> list[Any]:
    return sorted(arguments, key=lambda x: keys.index(key) if keys and (key := _keyword(x)) in keys else -1)


def _called(node: Any) -> tuple[str, int] | None:
    node = ungrouped(node)
    is_call = kind(node) in ("call", "paired", "prefix")
    return (node.children[0].lower(), len(node.children) - 1) if is_call else None


class AsTyped:
    def __init__(self, printer: LatexPrinter) -> None:
        self._print = printer

    def _property(self, node: Any) -> str:
        raise NotImplementedError

    def _name(self, name: str) -> str:
        return r"\infty" if name in _INFINITE and name not in self._print.taken else self._print.symbol(name)

    def _pieces(self, node: Any) -> list[str]:
        if kind(node) not in ("relation", "sum"):
            return [self.of(node)]
        pieces: list[str] = []
        for i in range(0, len(node.children), 2):
            child, sign = node.children[i], node.children[i - 1]
            is_followed = kind(node) == "sum" and self._reaches(child, node.children[i + 1 :])
            needs_brackets = is_followed or (i and kind(node) == "sum" and kind(child) == "sign")
            first, *rest = [self._closed(child)] if needs_brackets else self._pieces(child)
            pieces += [f"{_SIGNS.get(sign, sign)} {first}" if i else first, *rest]
        return pieces

    def _reaches(self, node: Any, later: list[Any]) -> bool:
        """Whether the term ends in an operator whose variable stands in later terms too."""
        while kind(node := ungrouped(node)) in ("term", "implied", "sign") or _called(node) in _OPEN_ENDED:
            if kind(node) == "call" and any(_is_free(node.children[2], other) for other in later):
                return True
            node = node.children[1 if kind(node) == "call" else -1]
        return False

    def _bare(self, node: Any) -> str:
        return self.of(ungrouped(node))

    def _closed(self, node: Any) -> str:
        return self._print.bracketed(self._bare(node))

    def of(self, node: Any) -> str:
        what = kind(node)
        if what == "NAME":
            return self._name(str(node))
        if what == "NUMBER":
            return re.sub(r"[eE]\+?(-?\d+)", r" \\cdot 10^{\1}", re.sub(r"^\.", "0.", node))
        if isinstance(node, str):
            return _CONSTANTS[node] if what == "CONSTANT" else str(node)
        if what in ("relation", "sum"):
            return " ".join(self._pieces(node))
        if what == "group":
            return self._closed(node) if kind(ungrouped(node)) in (*_LOOSE, "term", "implied") else self._bare(node)
        if what in ("attribute", "method"):
            return self._property(node)
        return getattr(self, f"_{what}")(*node.children)

    def _list(self, *items: Any) -> str:
        if len(items) == 1 and isinstance(items[0], str):
            return self.of(items[0])
        return self._print.bracketed(", ".join(map(self.of, items)), "[", "]")

    def _term(self, first: Any, *rest: Any) -> str:
        sides: dict[str, list[Any]] = {"*": [first], "/": []}
        for sign, child in zip(rest[::2], rest[1::2], strict=True):
            sides[sign].append(child)
        above, below = (self._bare(x[0]) if len(x) == 1 else self._implied(*x) for x in sides.values())
        return rf"\frac{{{above}}}{{{below}}}" if sides["/"] else above

    def _implied(self, *factors: Any) -> str:
        text = ""
        for i, factor in enumerate(factors):
            own = self.of(factor)
            is_open = i + 1 < len(factors) and self._is_open_ended(factor)
            own = self._print.bracketed(own) if is_open or (i and own[0] == "-") else own
            is_call = own.startswith(("(", "[", r"\left(", r"\left[")) and self._looks_like_function(factors[i - 1])
            is_mixed = text[-1:].isdigit() and own.startswith(r"\frac")
            text += (r" \cdot " if own[0].isdigit() or is_call or is_mixed else " ") + own if i else own
        return text

    def _is_open_ended(self, node: Any) -> bool:
        while kind(node) in ("implied", "sign"):
            node = node.children[-1]
        return _called(node) in _OPEN_ENDED

    def _looks_like_function(self, node: Any) -> bool:
        """Whether it ends in a letter that a bracket after it would seem to call."""
        while kind(node := ungrouped(node)) in ("implied", "sign", "power"):
            node = node.children[0 if kind(node) == "power" else -1]
        is_letter = kind(node) == "NAME" and not self._is_number(node)
        return is_letter and bool(re.fullmatch(r"[A-Zfgo]\w?|pi|phi|psi|Gamma|[pI]\d+", node))

    def _is_number(self, name: str) -> bool:
        return name in self._print.taken

    def _sign(self, sign: str, inner: Any) -> str:
        return sign + (self._closed(inner) if kind(inner) == "sign" else self.of(inner))

    def _both(self, *parts: Any) -> str:
        return r" \text{ and } ".join(map(self.of, parts))

    def _either(self, *parts: Any) -> str:
        return r" \text{ or } ".join(map(self.of, parts))

    def _negation(self, inner: Any) -> str:
        return r"\text{not } " + self._closed(inner)

    def _conditional(self, body: Any, condition: Any, otherwise: Any) -> str:
        return self._cases([body, condition, otherwise, "otherwise"])

    def _cases(self, cells: Sequence[Any]) -> str:
        rows = (
            self._bare(body)
            + " & "
            + (r"\text{otherwise}" if test == "otherwise" else rf"\text{{if }} {self.of(test)}")
            for body, test in zip(cells[::2], cells[1::2], strict=False)
        )
        return r"\begin{cases} " + r" \\ ".join(rows) + r" \end{cases}"

    def _base(self, node: Any) -> str:
        inner, text = ungrouped(node), self._bare(node)
        is_simple = isinstance(inner, str) and "^" not in text
        is_call = kind(inner) in ("call", "attribute", "method", "list") and _called(inner) not in _OPEN_ENDED
        is_closed = is_call and text.endswith((")", "]")) and not text.startswith(r"\ln")
        return text if is_simple or is_closed else self._print.bracketed(text)

    def _power(self, base: Any, exponent: Any) -> str:
        return f"{self._base(base)}^{{{self._bare(exponent)}}}"

    def _factorial(self, inner: Any) -> str:
        return self._base(inner) + "!"

    def _prefix(self, name: str, *children: Any) -> str:
        return AsTyped._call(self, name, *children)

    _paired = _prefix

    def _arguments(self, children: Sequence[Any], keys: Sequence[str] | None = None) -> list[str]:
        return [self.of(value_of(child)) for child in in_order(children, keys)]

    def _operand(self, name: str, node: Any) -> str:
        """The term of an operator. A sum takes in a whole product, but a product or a derivative may not."""
        inner, text = ungrouped(node), self._bare(node)
        is_fraction = kind(inner) == "term" and "/" in inner.children
        is_product = (kind(inner) in ("term", "implied") and not is_fraction) or _called(inner) in _OPEN_ENDED
        needs_brackets = kind(inner) in _LOOSE or (is_product and name in ("product", "diff"))
        return self._print.bracketed(text) if needs_brackets else text

    def _call(self, name: str, *children: Any) -> str:
        lower = name.lower()
        key = lower, len(children)
        if lower == "cases":
            return self._cases(children)
        if key in _OPEN_ENDED:
            key = ("diff", 2) if lower == "diff" and ungrouped(children[-1]) == "1" else key
            variable = self._print.symbol(str(ungrouped(children[1])))
            arguments = [self._operand(lower, children[0]), variable, *self._arguments(children[2:])]
            sided = _SIDED.get(arguments[-1]) if key == ("limit", 4) else None
            return filled(sided or _OPEN_ENDED[key], arguments)
        if key == ("factorial", 1):
            return self._factorial(children[0])
        if key == ("exp", 1) and value_of(children[0]) is ungrouped(children[0]) and "e" not in self._print.taken:
            return f"e^{{{self._bare(children[0])}}}"
        if key in _PATTERNS:
            return filled(_PATTERNS[key], self._arguments(children))
        is_law = (lower in LAW_WORDS and lower not in ("exp", "gamma")) or any(map(_keyword, children))
        shown = [self.of(child) for child in children] if is_law else self._arguments(children)
        title = name if is_law else _FUNCTION_NAMES.get(lower, lower if lower in ("exp", "gamma") else name)
        return self._print.function(title.replace("_", r"\_"), shown or [""])


def _is_free(name: str, node: Any) -> bool:
    if isinstance(node, str):
        return node == name
    is_bound = _called(node) in _OPEN_ENDED and kind(node) == "call" and node.children[0] != "diff"
    children = node.children[3:] if is_bound and node.children[2] == name else node.children
    return any(_is_free(name, child) for child in children)
