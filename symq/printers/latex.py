"""Expressions in LaTeX. What it writes for a closed form, symq reads back."""

import re
from collections.abc import Mapping
from typing import Any, ClassVar

import sympy as sp

from symq.algebra.core.held import Held
from symq.algebra.core.nodes import Expr
from symq.algebra.form.pieces import Call
from symq.common.names import LETTER_OF, spoken
from symq.printers import arrange
from symq.printers.base import Printer

_LOOKS_LATIN = {
    "Alpha",
    "Beta",
    "Epsilon",
    "Zeta",
    "Eta",
    "Iota",
    "Kappa",
    "Mu",
    "Nu",
    "Omicron",
    "Rho",
    "Tau",
    "Chi",
    "omicron",
}
_TALL = re.compile(r"\\(?:frac|sum|prod|int|binom|left|begin)")
_OPEN = (r"\sum", r"\prod", r"\int")
_OPERATORS = {"exp", "sin", "cos", "tan", "sinh", "cosh", "tanh"}
_NAMED = {
    "log": r"\ln",
    "gamma": r"\Gamma",
    "uppergamma": r"\Gamma",
    "lowergamma": r"\gamma",
    "Min": r"\min",
    "Max": r"\max",
}
_FENCES = {"floor": (r"\lfloor", r"\rfloor"), "ceiling": (r"\lceil", r"\rceil"), "Abs": ("|", "|")}
_LONGEST_EXPONENT = 90


def _word(name: str, font: str) -> str:
    if name in LETTER_OF and name not in _LOOKS_LATIN:
        return "\\" + spoken(name)
    if name.isdigit() or (len(name) == 1 and name.isascii()):
        return name
    return rf"\{font if name.isascii() else 'textit'}{{{name.replace('_', chr(92) + '_')}}}"


def symbol_latex(name: str) -> str:
    if found := re.fullmatch(r"s_hat_?(\d*)", name):
        return r"\hat{s}" + (f"_{{{found[1]}}}" if found[1] else "")
    found = re.fullmatch(r"([^\W\d_]+)(?:(\d+)|_([^\W_]+))", name)
    if found and (found[2] or len(found[1]) == 1 or found[1] in LETTER_OF):
        return f"{_word(found[1], 'mathit')}_{{{found[2] or _word(found[3], 'mathrm')}}}"
    if found := re.fullmatch(r"([^\W\d_]+)(\d+)_(\d+)", name):
        return f"{_word(found[1], 'mathit')}_{{{found[2]}\\_{found[3]}}}"
    return _word(name, "mathit")


def starred(letter: str, order: int, star: str = "*") -> str:
    marks = star + (r"\prime" * order if order <= 2 else f"({order})")
    return f"{letter}^{{{marks}}}" if marks else letter


def number_latex(value: str) -> str:
    """A value as the command line prints it."""
    scientific = re.sub(r"e\+?(-?\d+)", r" \\times 10^{\1}", value)
    return scientific.replace("*I", r"\,\mathrm{i}").replace("oo", r"\infty")


class LatexPrinter(Printer):
    """`names` gives the LaTeX for symbols that are to be written otherwise."""

    apart = r" \cdot "
    constants: ClassVar[dict[Expr, str]] = {
        sp.E: r"\mathrm{e}",
        sp.pi: r"\pi",
        sp.I: r"\mathrm{i}",
        sp.oo: r"\infty",
        -sp.oo: r"-\infty",
    }
    relations: ClassVar[dict[str, str]] = {"==": "{} = {}", "!=": r"{} \ne {}", "<=": r"{} \le {}", ">=": r"{} \ge {}"}

    def __init__(self, taken: Any = (), names: Mapping[str, str] | None = None) -> None:
        super().__init__(taken)
        self.names = dict(names or {})
        self._is_script = False
        self.generating: set[str] = set()
        """The letters of unspecified generating functions, which have no star."""

    def transform(self, letter: str, order: int) -> str:
        return starred(self.symbol(letter), order, "*" * (letter not in self.generating))

    def symbol(self, name: str) -> str:
        return self.names.get(name) or symbol_latex(name)

    def bracketed(self, text: str, opening: str = "(", closing: str = ")") -> str:
        if _TALL.search(text) or opening == "|":
            return rf"\left{opening}{' ' * (len(opening) > 1)}{text}\right{closing}"
        return f"{opening}{' ' * (len(opening) > 1)}{text}{closing}"

    def joined(self, factors: list[str]) -> str:
        text = factors[0] if factors else "1"
        for factor in factors[1:]:
            text += (r" \cdot " if factor[0].isdigit() else " ") + factor
        return text

    def _plain(self, factors: list[Expr], main: Expr = None) -> str:
        return self(factors[0]) if len(factors) == 1 else self._side(factors, main)

    def _side(self, factors: list[Expr], main: Expr = None) -> str:
        written = self.factors(factors, main)
        is_open = [text.startswith(_OPEN) for text in written]
        closed = [
            self.bracketed(text) if open_ and sum(is_open) > 1 else text
            for text, open_ in zip(written, is_open, strict=True)
        ]
        return self.joined(sorted(closed, key=lambda text: text.startswith(_OPEN)))

    def product(self, part: arrange.Fraction, main: Expr = None) -> str:
        if not part.below:
            return "-" * part.is_negative + self._side(part.above, main)
        if self._is_script:
            below = self._side(part.below)
            return (
                "-" * part.is_negative
                + f"{self._side(part.above)}/{self.bracketed(below) if len(part.below) > 1 else below}"
            )
        beside = [f for f in part.above if _stands_beside(f) or f.as_base_exp()[0] == main]
        above = [f for f in part.above if f not in beside]
        text = rf"\frac{{{self._plain(above)}}}{{{self._plain(part.below)}}}"
        return "-" * part.is_negative + self.joined([text, self._side(beside)] if beside else [text])

    def script(self, expr: Expr) -> str:
        before, self._is_script = self._is_script, True
        try:
            return self(expr)
        finally:
            self._is_script = before

    def operand(self, expr: Expr) -> str:
        text, expr = self(expr), expr.value if isinstance(expr, Held) else expr
        is_simple = expr.is_Symbol or (expr.is_Integer and expr >= 0) or expr is sp.pi
        is_closed = isinstance(expr, sp.core.function.AppliedUndef | sp.floor | sp.ceiling | Call)
        return text if (is_simple and "^" not in text) or is_closed else self.bracketed(text)

    def power(self, base: Expr, exponent: Expr) -> str:
        if exponent.is_Rational and exponent.p == 1 and exponent.q <= 3:
            return rf"\sqrt{'[3]' * (exponent.q == 3)}{{{self(base)}}}"
        return f"{self.operand(base)}^{{{self.script(exponent)}}}"

    def function(self, name: str, arguments: list[str]) -> str:
        if name in _FENCES:
            return self.bracketed(arguments[0], *_FENCES[name])
        head = _NAMED.get(name) or (f"\\{name}" if name in _OPERATORS else rf"\operatorname{{{name}}}")
        return head + self.bracketed(", ".join(arguments))

    def __call__(self, expr: Expr, main: Expr = None) -> str:
        if not isinstance(expr, sp.core.function.AppliedUndef):
            return super().__call__(expr, main)
        name, arguments = type(expr).__name__, self.bracketed(", ".join(map(self, expr.args)))
        if getattr(type(expr), "is_piece", False):
            return self.symbol(name) + arguments
        letter, _, order = name.rpartition("_") if re.search(r"_\d+$", name) else (name, "", "0")
        return self.transform(letter, int(order)) + arguments

    def call(self, call: Expr) -> str:
        star = "*" * call.latex.endswith("*")
        head = self.names.get(call.name) or call.latex.removesuffix("*") or symbol_latex(call.name)
        marks = star + (r"\prime" * int(call.order) if call.order in (0, 1, 2) else f"({self.script(call.order)})")
        arguments = self.bracketed(", ".join(map(self, call.arguments))) if call.arguments else ""
        return head + f"^{{{marks}}}" * bool(marks) + arguments

    def print_LambertW(self, argument: Expr, branch: Expr = sp.S.Zero) -> str:
        return f"W_{{{self(branch)}}}{self.bracketed(self(argument))}"

    def print_exp(self, exponent: Expr) -> str:
        text = self.script(exponent)
        if len(text) > _LONGEST_EXPONENT or "e" in self.taken or _TALL.search(text):
            return self.function("exp", [self(exponent)])
        return f"e^{{{text}}}"

    def print_factorial(self, argument: Expr) -> str:
        return self.operand(argument) + "!"

    def print_binomial(self, n: Expr, k: Expr) -> str:
        return rf"\binom{{{self(n)}}}{{{self(k)}}}"

    def print_besseli(self, order: Expr, argument: Expr) -> str:
        return f"I_{{{self(order)}}}{self.bracketed(self(argument))}"

    def print_Piecewise(self, *pairs: Expr) -> str:
        rows = (
            r"\displaystyle " * bool(_TALL.search(self(v)))
            + self(v)
            + " & "
            + (r"\text{otherwise}" if c is sp.true else rf"\text{{if }} {self(c)}")
            for v, c in pairs
        )
        return r"\begin{cases} " + r" \\ ".join(rows) + r" \end{cases}"

    def print_And(self, *parts: Expr) -> str:
        return r" \text{ and } ".join(map(self, parts))

    def print_Or(self, *parts: Expr) -> str:
        return self.bracketed(r" \text{ or } ".join(map(self, parts)))

    def print_Contains(self, element: Expr, _: Expr) -> str:
        return rf"{self(element)} \in \mathbf{{Z}}"

    def _summand(self, term: Expr) -> str:
        text = self(term)
        return (
            self.bracketed(text) if (term.is_Add and not arrange.over_one_denominator(term)) or text[0] == "-" else text
        )

    def print_RootSum(self, polynomial: Expr, term: Expr) -> str:
        x = term.variables[0]
        return rf"\sum_{{{self(x)} \colon {self(polynomial, x)} = 0}} {self._summand(term.expr)}"

    def _closed(self, term: Expr) -> str:
        """A product under a sign such as Π is bracketed, or its last factors could be read as standing outside."""
        is_open = term.is_Mul and (not arrange.fraction(term).below or any(map(_stands_beside, term.args)))
        return self.bracketed(self(term)) if is_open else self._summand(term)

    def _range(self, limits: Expr) -> str:
        return f"_{{{self(limits[0])} = {self.script(limits[1])}}}^{{{self.script(limits[2])}}}"

    def print_Sum(self, term: Expr, limits: Expr) -> str:
        return rf"\sum{self._range(limits)} {self._summand(term)}"

    def print_Product(self, term: Expr, limits: Expr) -> str:
        return rf"\prod{self._range(limits)} {self._closed(term)}"

    def print_Integral(self, term: Expr, limits: Expr) -> str:
        ends = rf"_{{{self.script(limits[1])}}}^{{{self.script(limits[2])}}}"
        return rf"\int{ends} {self._summand(term)} \, \mathrm{{d}}{self(limits[0])}"

    def print_ComplexRootOf(self, polynomial: Expr, index: Expr) -> str:
        return rf"\operatorname{{root}}_{{{index + 1}}}{self.bracketed(self(polynomial, *polynomial.free_symbols))}"

    def print_Subs(self, term: Expr, variables: Expr, points: Expr) -> str:
        return rf"\left. {self(term)} \right|_{{{self(variables[0])} = {self.script(points[0])}}}"

    def print_Derivative(self, term: Expr, wrt: Expr) -> str:
        order = f"^{{{self.script(wrt[1])}}}"
        return rf"\frac{{\mathrm{{d}}{order}}}{{\mathrm{{d}}{self(wrt[0])}{order}}} {self._closed(term)}"


def _stands_beside(factor: Expr) -> bool:
    """Whether the factor reads better after a fraction than on top of it."""
    if type(factor).__name__ in ("RootSum", "Sum", "Product", "Integral", "Piecewise", "Subs"):
        return True
    return (isinstance(factor, sp.exp) and bool(factor.free_symbols)) or (
        factor.is_Add and any(map(_stands_beside, factor.args))
    )
