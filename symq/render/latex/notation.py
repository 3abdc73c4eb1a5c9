"""Quantities and claims in the notation of the field: busy_period.moment(2) is E[T²]."""

import re
from collections.abc import Mapping
from typing import Any

from symq.language.calls import LAW_WORDS, vocabulary_of
from symq.language.grammar import kind, links, parse, ungrouped
from symq.printers.latex import LatexPrinter, starred, symbol_latex
from symq.systems.queue import QUANTITIES
from symq.systems.records import Quantity

# @ is the random quantity, % the second of a pair, and ? its condition.
_PROPERTIES = {
    "mean": r"\mathrm{E}[@?]",
    "variance": r"\operatorname{Var}(@?)",
    "sd": r"\operatorname{sd}(@?)",
    "scv": "c^{2}_{@?}",
    "moment": r"\mathrm{E}[@^{#1}?]",
    "cdf": r"\mathrm{P}(@ \le #1?)",
    "sf": r"\mathrm{P}(@ > #1?)",
    "pmf": r"\mathrm{P}(@ = #1?)",
    "pdf": "f_{@}(#1?)",
    "quantile": "F_{@}^{-1}(#1?)",
    "lst": "@^{*}(#1?)",
    "pgf": r"\mathrm{E}[(#1)^{@}?]",
    "renewal_function": "m_{@}(#1)",
    "finite_probability": r"\mathrm{P}(@ < \infty?)",
    "customer_probability": "a_{#1}",
    "phase_probability": r"\pi_{#1}",
    "transition_probability": "p_{#1,#2}",
    "covariance": r"\operatorname{Cov}(@, %?)",
    "correlation": r"\operatorname{Corr}(@, %?)",
    "empty_probability": r"\mathrm{P}(@ = 0?)",
}
_OF_PAIRS = {"moment": r"\mathrm{E}[@^{#1} %^{#2}?]", "lst": r"\mathrm{E}[e^{-(#1) @ - (#2) %}?]"}
_GIVEN = {
    "given_busy": r"\text{busy}",
    "given_finite": r"T < \infty",
    "given_positive": "@ > 0",
    "given_size": "B = #1",
    "given_work": "V(0) = #1",
    "given_opening": "J = #1",
}
_SIGNS = {"<=": r"\le", ">=": r"\ge", "!=": r"\ne", "==": "=", ":": r"\colon"}
_CONSTANTS = {"oo": r"\infty", "inf": r"\infty", "e": r"\mathrm{e}", "i": r"\mathrm{i}"}
_FUNCTION_NAMES = {"ln": "log", "abs": "Abs", "min": "Min", "max": "Max", "Gamma": "gamma", "ceil": "ceiling"}


def _filled(pattern: str, arguments: list[str], **marks: str) -> str:
    def fill(found: re.Match[str]) -> str:
        if found[0] in "@%?":
            return marks.get({"@": "first", "%": "second", "?": "given"}[found[0]], "")
        index = int(found[0].strip("(#)")) - 1
        text = arguments[index] if index < len(arguments) else ""
        return f"({text})" if found[0][0] == "(" and not re.fullmatch(r"\\?\w+(_\{\w+\})?", text) else text

    return re.sub(r"(?<=[\[-])\(#\d\)|(?<=- )\(#\d\)|#\d|[@%?]", fill, pattern).replace("^{1}", "")


class Notation:
    """`letters` holds the letters of unspecified laws. The printer's `names` rename quantities too."""

    def __init__(
        self,
        printer: LatexPrinter,
        letters: Mapping[str, str] | None = None,
        quantities: Mapping[str, Quantity] = QUANTITIES,
    ) -> None:
        self._print, self._letters = printer, dict(letters or {})
        written = {name: x for name, x in quantities.items() if x.letter}
        self.usual = {name: x.letter for name, x in written.items() if x.arguments is None}
        self._patterns = {name: x.letter for name, x in written.items() if x.arguments is not None}
        self._quantities = quantities
        self._vocabulary = vocabulary_of(quantities, printer.taken, self._letters.values())

    def __call__(self, text: str) -> str:
        return self._print.names.get(text) or self.of(parse(text, self._vocabulary))

    def pieces(self, text: str) -> list[str]:
        """The same, cut where a line may break."""
        return self._pieces(parse(text, self._vocabulary))

    def _pieces(self, node: Any) -> list[str]:
        if kind(node) not in ("relation", "sum"):
            return [self.of(node)]
        pieces = self._pieces(node.children[0])
        for sign, child in zip(node.children[1::2], node.children[2::2], strict=True):
            first, *rest = self._pieces(child)
            pieces += [f"{_SIGNS.get(sign, sign)} {first}", *rest]
        return pieces

    def letter(self, name: str) -> str:
        if name in self._print.names:
            return self._print.names[name]
        letter = symbol_latex(self._letters[name]) if name in self._letters else self.usual[name]
        is_taken = len(letter) == 1 and letter in self._print.taken and name not in self._letters
        return rf"\mathcal{{{letter}}}" if is_taken else letter

    def _bare(self, node: Any) -> str:
        return self.of(ungrouped(node))

    def of(self, node: Any) -> str:
        what, bracket = kind(node), self._print.bracketed
        if what == "NAME":
            if node in self.usual and node not in (*self._print.taken, "eta", "sigma"):
                return self._print.names.get("rho", self.letter(node)) if node == "load" else self.letter(node)
            return _CONSTANTS[node] if node in ("oo", "inf") else self._print.symbol(str(node))
        if what == "TEXT":
            return str(node)
        if isinstance(node, str):
            return _CONSTANTS[node] if what == "CONSTANT" else re.sub(r"[eE]\+?(-?\d+)", r" \\cdot 10^{\1}", node)
        parts = node.children
        if what in ("relation", "sum"):
            return " ".join(self._pieces(node))
        if what in ("group", "list"):
            inner = ", ".join(map(self.of, parts))
            if what == "group" and kind(parts[0]) not in (
                "sum",
                "sign",
                "relation",
                "term",
                "implied",
                "both",
                "either",
            ):
                return inner
            return bracket(inner, *("()" if what == "group" else "[]"))
        if what == "term":
            sides: dict[str, list[Any]] = {"*": [parts[0]], "/": []}
            for sign, child in zip(parts[1::2], parts[2::2], strict=True):
                sides[sign].append(child)
            above, below = (self._bare(x[0]) if len(x) == 1 else self._product(x) for x in sides.values())
            return rf"\frac{{{above}}}{{{below}}}" if sides["/"] else self._product(sides["*"])
        if what in ("attribute", "method"):
            return self._property(node)
        return getattr(self, f"_{what}")(*parts)

    def _product(self, factors: list[Any]) -> str:
        texts = [self.of(x) for x in factors]
        return self._print.joined([self._print.bracketed(t) if i and t[0] == "-" else t for i, t in enumerate(texts)])

    def _implied(self, *factors: Any) -> str:
        return self._product(list(factors))

    def _sign(self, sign: str, inner: Any) -> str:
        return sign + self.of(inner)

    def _both(self, *parts: Any) -> str:
        return r" \text{ and } ".join(map(self.of, parts))

    def _either(self, *parts: Any) -> str:
        return r" \text{ or } ".join(map(self.of, parts))

    def _negation(self, inner: Any) -> str:
        return r"\text{not } " + self._print.bracketed(self._bare(inner))

    def _conditional(self, body: Any, condition: Any, otherwise: Any) -> str:
        rows = rf"{self.of(body)} & \text{{if }} {self.of(condition)} \\ {self.of(otherwise)} & \text{{otherwise}}"
        return rf"\begin{{cases}} {rows} \end{{cases}}"

    def _base(self, node: Any) -> str:
        text = self.of(node)
        is_closed = text.endswith((")", "]")) and not text.startswith(r"\frac") and kind(ungrouped(node)) != "power"
        return (
            text if is_closed or (isinstance(ungrouped(node), str) and "^" not in text) else self._print.bracketed(text)
        )

    def _power(self, base: Any, exponent: Any) -> str:
        return f"{self._base(base)}^{{{self._bare(exponent)}}}"

    def _factorial(self, inner: Any) -> str:
        return self._base(inner) + "!"

    def _prefix(self, name: str, inner: Any) -> str:
        return self._call(name, inner)

    def _paired(self, name: str, first: Any, second: Any) -> str:
        pattern = {"frac": r"\frac{#1}{#2}", "root": r"\sqrt[#1]{#2}", "binomial": r"\binom{#1}{#2}"}[name]
        return _filled(pattern, [self._bare(first), self._bare(second)])

    def _integral(self, low: Any, high: Any, body: Any, name: str) -> str:
        ends = rf"_{{{self._bare(low)}}}^{{{self._bare(high)}}}"
        return rf"\int{ends} {self._summand(body)} \, \mathrm{{d}}{self._print.symbol(name)}"

    def _ranged(self, sign: Any, below: Any, *rest: Any) -> str:
        return (
            rf"\sum_{{{self._bare(below)}}}"
            + "".join(f"^{{{self._bare(x)}}}" for x in rest[:-1])
            + " "
            + self.of(rest[-1])
        )

    def _summand(self, node: Any) -> str:
        return self._print.bracketed(self.of(node)) if kind(node) in ("sum", "sign") else self.of(node)

    def _arguments(self, children: Any) -> list[str]:
        return [self._bare(c.children[2] if kind(c) == "relation" and c.children[1] == "=" else c) for c in children]

    def _call(self, name: str, *children: Any) -> str:
        name, texts = str(name), self._arguments(children)
        if name in self._quantities and (typeset := self._quantities[name].typeset):
            return typeset(texts)
        if name in self._patterns:
            default = "1" if name in ("first_busy_period_lst", "completion_transform") else "0"
            return _filled(self._patterns[name], [*texts, default])
        transform = re.fullmatch(r"(.+?)(?:[*_]?(\d+))?", name)
        if transform and ("*" in name or transform[1] in self._letters.values()):
            return starred(self._print.symbol(transform[1]), int(transform[2] or 0)) + self._print.bracketed(texts[0])
        if name == "integral" and len(children) == 4:
            return self._integral(children[2], children[3], children[0], str(children[1]))
        if name in ("sum", "product") and len(children) == 4:
            return rf"\{name[:4]}_{{{texts[1]} = {texts[2]}}}^{{{texts[3]}}} {self._summand(children[0])}"
        if name == "limit" and len(children) == 3:
            return rf"\lim_{{{texts[1]} \to {texts[2]}}} {self._summand(children[0])}"
        if name == "diff" and len(children) > 1:
            order = "".join(f"^{{{text}}}" for text in texts[2:])
            return rf"\frac{{\partial{order}}}{{\partial {texts[1]}{order}}} {self._summand(children[0])}"
        if name in ("exp", "sqrt", "factorial", "binomial") and texts:
            pattern = {"exp": "e^{#1}", "sqrt": r"\sqrt{#1}", "binomial": r"\binom{#1}{#2}"}.get(name)
            return _filled(pattern, texts) if pattern else self._factorial(children[0])
        shown = [self.of(child) for child in children] if name.lower() in LAW_WORDS else texts
        return self._print.function(_FUNCTION_NAMES.get(name, name.replace("_", r"\_")), shown or [""])

    def _property(self, node: Any) -> str:
        chain = links(node, self._quantities)
        is_plain = chain[0][0] == "plain"
        (name, children), *rest = chain[is_plain:]
        texts, given, second = self._arguments(children), [], ""
        if name == "of_class" and rest:
            return self._of_class(texts[0], rest)
        if not rest:
            return (
                self._call(name, *children)
                if children
                else self.letter(name)
                if name in self.usual
                else self._print.symbol(name)
            )
        if name == "joint":
            first, second = texts
        elif name == "at_time":
            first = f"{self.letter(rest.pop(0)[0] if len(rest) > 1 else 'workload')}({texts[0]})"
            given.append(f"L(0) = {texts[1] if len(texts) > 1 else 0}")
        else:
            first = self.letter(name) if name in self.usual else self._call(name, *children)
        if is_plain:
            first = f"{{{first}}}_{{0}}" if "_" in first else f"{first}_{{0}}"
        return self._statistic(first, second, given, rest)

    def _of_class(self, number: str, chain: list[Any]) -> str:
        (name, _), *rest = chain
        letter = self._letters.get(f"of_class({number}).{name}")
        stem, _, index = self.letter(name).partition("_")
        first = symbol_latex(letter) if letter else f"{stem}_{{{index[1:-1] + ',' if index else ''}{number}}}"
        return self._statistic(first, "", [], rest) if rest else first

    def _statistic(self, first: str, second: str, given: list[str], rest: list[Any]) -> str:
        given += [_filled(_GIVEN[link], self._arguments(arguments), first=first) for link, arguments in rest[:-1]]
        last, arguments = rest[-1]
        pattern = (_OF_PAIRS if second else {}).get(last) or _PROPERTIES[last]
        if "^" in first:
            first = f"{{{first}}}"
        condition = rf" \mid {', '.join(given)}" if given else ""
        shown = [re.sub(r"^\\frac\{(\d+)\}\{(\d+)\}$", r"\1/\2", text) for text in self._arguments(arguments)]
        return _filled(pattern, shown, first=first, second=second, given=condition)
