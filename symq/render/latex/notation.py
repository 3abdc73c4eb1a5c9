"""Quantities and claims in the notation of the field: busy_period.moment(2) is E[T²]."""

import re
from collections.abc import Mapping
from typing import Any

from symq.language.calls import vocabulary_of
from symq.language.grammar import parse
from symq.language.spellings import is_variable_name
from symq.language.tree import kind, links
from symq.printers.latex import LatexPrinter, starred, symbol_latex
from symq.render.latex.as_typed import AsTyped, filled, in_order, value_of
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
    "given_finite": r"% < \infty",
    "given_positive": "@ > 0",
    "given_size": "% = #1",
    "given_work": "%(0) = #1",
    "given_opening": "% = #1",
}
_ABOUT = {"given_finite": "busy_period", "given_size": "service", "given_work": "workload"}
_ABOUT |= {"given_opening": "opening_count"}
"""The quantity that % stands for in each condition."""
_STARTS_WITH_ONE = ("first_busy_period_lst", "completion_transform")
_SAME_WHEN_PLAIN = ("load", "offered_load", "eta", "sigma", "arrival", "service", "beta")
_HEAD = re.compile(r"(?:\\(?:tilde|hat|mathrm)\{\w+\}|\\[A-Za-z]+|[A-Za-z])")


def _indexed(letter: str, index: str) -> str:
    stem, _, own = letter.partition("_")
    return f"{stem}_{{{own.removeprefix('{').removesuffix('}') + ',' if own else ''}{index}}}"


class Notation(AsTyped):
    """`letters` holds the letters of unspecified laws. The printer's `names` rename quantities too."""

    def __init__(
        self,
        printer: LatexPrinter,
        letters: Mapping[str, str] | None = None,
        quantities: Mapping[str, Quantity] = QUANTITIES,
    ) -> None:
        super().__init__(printer)
        self._letters, self._quantities = dict(letters or {}), quantities
        self.usual = {name: x.letter for name, x in quantities.items() if x.letter and x.arguments is None}
        called = [name for name, x in quantities.items() if x.is_called_as_transform]
        self._vocabulary = vocabulary_of(quantities, printer.taken, [*self._letters.values(), *called])
        self._variables: set[str] = set()

    def __call__(self, text: str) -> str:
        return self._print.names.get(text) or " ".join(self.pieces(text))

    def pieces(self, text: str) -> list[str]:
        """The same, cut where a line may break."""
        tree = parse(text, self._vocabulary)
        self._variables = {name for name in _variables_in(tree) if not self._is_quantity(name)}
        try:
            return self._pieces(tree)
        finally:
            self._variables = set()

    def _is_quantity(self, name: str) -> bool:
        """Whether this bare name is one. The letter of a time or a count is a variable unless a dot follows."""
        is_named = name in self.usual and (not is_variable_name(name) or self._quantities[name].kind == "number")
        return is_named and name not in self._print.taken

    def _is_number(self, name: str) -> bool:
        return self._is_quantity(name) or super()._is_number(name)

    def letter(self, name: str) -> str:
        if name in self._print.names:
            return self._print.names[name]
        if name in self._letters:
            return symbol_latex(self._letters[name])
        # A root or an abbreviation that has the quantity's own letter is that quantity.
        is_own = self._quantities[name].kind == "number" and (name == "load" or is_variable_name(name))
        return self.usual[name] if is_own else self._distinct(self.usual[name])

    def _distinct(self, letter: str) -> str:
        """The letter, in another face if a parameter, a variable or an unspecified law is written so."""
        names = {*self._print.taken, *self._variables, *self._letters.values()}
        taken = {_look(self._print.symbol(name)) for name in names}
        found = _HEAD.match(letter)
        if found is None or _look(letter) not in taken:
            return letter
        head, rest = found[0], letter[found.end() :]
        faces = [head.upper(), rf"\mathcal{{{head.upper()}}}"] * (len(head) == 1) + [rf"\check{{{head}}}"]
        used = taken | {_look(other) for other in self.usual.values()}
        return next((face for face in faces if _look(face + rest) not in used), faces[-1]) + rest

    def _name(self, name: str) -> str:
        if name == "load" and self._is_quantity(name):
            return self._print.names.get("rho") or self.letter(name)
        return self.letter(name) if self._is_quantity(name) and name not in ("eta", "sigma") else super()._name(name)

    def _call(self, name: str, *children: Any) -> str:
        name, record = str(name), self._quantities.get(name)
        if record is not None and record.typeset:
            return record.typeset([str(child) for child in children])
        if record is not None and record.letter and record.arguments is not None:
            default = "1" if name in _STARTS_WITH_ONE else "0"
            return filled(record.letter, [*self._arguments(children, record.arguments), default])
        stem, order = re.fullmatch(r"(.+?)(?:[*_]?(\d+))?", name).groups()  # type: ignore[union-attr]
        stem, order = (name, 0) if self._is_transform(name) else (stem, int(order or 0))
        if children and ("*" in name or self._is_transform(stem)):
            return self._transform(stem, order) + self._print.bracketed(self._bare(children[0]))
        return super()._call(name, *children)

    def _is_transform(self, name: str) -> bool:
        is_variable = name in self.usual and self._quantities[name].kind in ("law", "time", "count")
        return name in self._letters.values() or is_variable

    def _transform(self, letter: str, order: int) -> str:
        is_count = letter in self.usual and self._quantities[letter].kind == "count"
        return starred(self._print.symbol(letter), order, "") if is_count else self._print.transform(letter, order)

    def _property(self, node: Any) -> str:
        chain = links(node, self._quantities)
        is_plain, number = chain[0][0] == "plain", None
        chain = chain[is_plain:]
        if chain[0][0] == "of_class" and chain[1:]:
            number = self._arguments(chain.pop(0)[1])[0]
        (name, children), *rest = chain
        record, given, second = self._quantities.get(name), [], ""
        texts = self._arguments(children, record.arguments if record else None)
        if name == "joint":
            first, second = (self.letter(str(value_of(child))) for child in in_order(children, ("first", "second")))
        elif name == "at_time":
            first = f"{self.letter(rest.pop(0)[0] if len(rest) > 1 else 'workload')}({texts[0]})"
            given.append(f"{self.letter('number_in_system')}(0) = {texts[1] if len(texts) > 1 else 0}")
        elif number is not None:
            first = self._of_class(name, number)
        elif name in self.usual:
            first = self.letter(name)
        else:
            first = self._name(name) if record is None and not children else self._call(name, *children)
        if is_plain and name not in _SAME_WHEN_PLAIN:
            first, second = (x and (f"{{{x}}}_{{0}}" if "_" in x else f"{x}_{{0}}") for x in (first, second))
        return self._statistic(first, second, given, rest, number) if rest else first

    def _of_class(self, name: str, number: str) -> str:
        letter = self._letters.get(f"of_class({number}).{name}")
        own = self._print.names.get(name) or self.usual[name]
        return symbol_latex(letter) if letter else self._distinct(_indexed(own, number))

    def _statistic(self, first: str, second: str, given: list[str], rest: list[Any], number: str | None) -> str:
        for link, arguments in rest[:-1]:
            about = _ABOUT.get(link, "")
            other = "" if about not in self.usual else self._of_class(about, number) if number else self.letter(about)
            given.append(filled(_GIVEN[link], self._arguments(arguments), first=first, second=other))
        last, arguments = rest[-1]
        pattern = (_OF_PAIRS if second else {}).get(last) or _PROPERTIES[last]
        if "^" in first:
            first = f"{{{first}}}"
        condition = rf" \mid {', '.join(given)}" if given else ""
        texts = self._arguments(arguments, ("a", "b", "i", "j"))
        shown = [re.sub(r"^\\frac\{(\d+)\}\{(\d+)\}$", r"\1/\2", text) for text in texts]
        return filled(pattern, shown, first=first, second=second, given=condition)


def _look(latex: str) -> str:
    """Two letters that differ only in the font of a subscript look alike."""
    return re.sub(r"\\mathrm|[{}]", "", latex)


def _variables_in(node: Any) -> set[str]:
    """The names that stand by themselves, and not before or after a dot."""
    if kind(node) in ("attribute", "method"):
        return {name for _, arguments in links(node) for child in arguments for name in _variables_in(value_of(child))}
    return {str(node)} if kind(node) == "NAME" else set().union(*map(_variables_in, getattr(node, "children", ())))
