"""Results as a Python module that needs only NumPy and mpmath."""

import keyword
import re
from typing import Any, ClassVar

import sympy as sp

from symq.algebra.core import nodes
from symq.algebra.core.folding import unfolded
from symq.algebra.core.nodes import Expr
from symq.common.names import unused
from symq.errors import NotAvailableError
from symq.printers import arrange
from symq.printers.base import Printer
from symq.render.latex.environment import rendered
from symq.render.results import Result, Results
from symq.results.definitions import Definition

_SAME_NAME = """exp log sin cos tan sinh cosh tanh asin acos atan erf erfc gamma factorial binomial besseli expint sqrt
floor""".split()
_FUNCTIONS = {name: f"mp.{name}" for name in _SAME_NAME} | {
    "ceiling": "mp.ceil",
    "LambertW": "mp.lambertw",
    "uppergamma": "mp.gammainc",
    "Ei": "mp.ei",
    "polygamma": "mp.psi",
    "Abs": "abs",
    "Min": "min",
    "Max": "max",
    "re": "mp.re",
    "im": "mp.im",
}
_RESERVED = {"mp", "np", "warnings", "mpmath", "inspect", *"abs min max range int all float complex len sorted".split()}


def require_closed_form(item: Result, language: str) -> None:
    name = item.label or "this result"
    if item.expr is None:
        raise NotAvailableError(f"{name} has no closed form, so it cannot be written in {language}; use --format csv")


class _PythonPrinter(Printer):
    constants: ClassVar[dict[Expr, str]] = {
        sp.E: "mp.e",
        sp.pi: "mp.pi",
        sp.EulerGamma: "mp.euler",
        sp.I: "mp.j",
        sp.oo: "mp.inf",
        -sp.oo: "-mp.inf",
    }
    relations: ClassVar[dict[str, str]] = {}

    def constant(self, expr: Expr) -> str:
        return self.constants[expr]

    def symbol(self, name: str) -> str:
        return name + "_" * (keyword.iskeyword(name) or name in _RESERVED)

    def product(self, part: arrange.Fraction, main: Expr = None) -> str:
        # Python would divide two whole numbers in doubles.
        if part.below and all(factor.is_Integer for factor in part.above):
            top = f"mp.mpf({self(sp.Mul(*part.above))})"
            return super().product(part._replace(above=[sp.Symbol(top)]), main)
        return super().product(part, main)

    def function(self, name: str, arguments: list[str]) -> str:
        if name == "lowergamma":
            return f"mp.gammainc({arguments[0]}, 0, {arguments[1]})"
        if name not in _FUNCTIONS:
            raise NotAvailableError(
                f"this formula has an unspecified law, or a part ({name}) that Python cannot evaluate"
            )
        return f"{_FUNCTIONS[name]}({', '.join(arguments)})"

    def coefficients(self, polynomial: Expr, x: Expr) -> str:
        return f"[{', '.join(map(self, sp.Poly(polynomial, x).all_coeffs()))}]"

    def print_Piecewise(self, *pairs: Expr) -> str:
        return "(" + " ".join(self(v) if c is sp.true else f"{self(v)} if {self(c)} else" for v, c in pairs) + ")"

    def print_And(self, *parts: Expr) -> str:
        return f"({' and '.join(map(self, parts))})"

    def print_Or(self, *parts: Expr) -> str:
        return f"({' or '.join(map(self, parts))})"

    def print_RootSum(self, polynomial: Expr, term: Expr) -> str:
        x = term.variables[0]
        return f"mp.fsum({self(term.expr)} for {self(x)} in _roots(mp, {self.coefficients(polynomial, x)}))"

    def print_ComplexRootOf(self, polynomial: Expr, index: Expr) -> str:
        return f"_real_roots(mp, {self.coefficients(polynomial, *polynomial.free_symbols)})[{index}]"

    def print_Sum(self, term: Expr, limits: Expr) -> str:
        if limits[2] is sp.oo:
            if not _falls_factorially(term, limits[0]):
                raise NotAvailableError("this formula has an infinite sum, which Python cannot evaluate")
            return f"_series(mp, lambda {self(limits[0])}: {self(term)}, {self(limits[1])})"
        return f"mp.fsum({self(term)} for {self(limits[0])} in mp.arange({self(limits[1])}, {self(limits[2])} + 1))"

    def print_Product(self, term: Expr, limits: Expr) -> str:
        return "mp.fprod" + self.print_Sum(term, limits).removeprefix("mp.fsum")

    def print_Integral(self, term: Expr, limits: Expr) -> str:
        return f"_integral(mp, lambda {self(limits[0])}: {self(term)})"


def _falls_factorially(term: Expr, index: Expr) -> bool:
    """Whether the term is a power over a factorial, perhaps times a partial sum of rational terms."""
    factors = [x for x in sp.Mul.make_args(term) if index in x.free_symbols]
    below = [x for x in factors if x.is_Pow and x.exp == -1 and isinstance(x.base, sp.factorial | sp.gamma)]
    powers = [x for x in factors if x.is_Pow and index not in x.base.free_symbols and x.exp.diff(index).is_number]
    sums = [x for x in factors if isinstance(x, sp.Sum) and not x.has(sp.factorial, sp.gamma, sp.binomial, sp.exp)]
    return len(below) == 1 and below[0].base.args[0].diff(index) == 1 and {*below, *powers, *sums} == set(factors)


def _assignment(definition: Definition, write: _PythonPrinter) -> str:
    x = definition.symbol
    if definition.abbreviates is not None:
        return f"{write(x)} = {write(definition.abbreviates)}"
    if definition.interval is None:
        return f"{write(x)} = _roots(mp, {write.coefficients(definition.equation, x)})[{definition.rank}]"
    if definition.is_complex:
        raise NotAvailableError("the Python export takes real arguments only; use to_function() or --at")
    low, high = map(write, definition.interval)
    return f"{write(x)} = _root(mp, lambda {write(x)}: {write(definition.equation, x)}, {low}, {high})"


def _function(item: Result, name: str) -> dict[str, Any]:
    require_closed_form(item, "Python")
    write, formula = _PythonPrinter(), item.formula
    needed = formula._value.free_symbols.union(*(c.value.free_symbols for c in formula._conditions if not c.evident))
    tests = {"positive": "{} > 0", "nonzero": "{} != 0", "integer": "mp.isint({})"}
    values = [(c, unfolded(c.value).expr) for c in formula._conditions if c.value.free_symbols <= needed]
    early = [(c, value) for c, value in values if not nodes.contains(value, nodes.Node)]
    defined = {d.symbol for d in item.where if d.abbreviates is None}
    return {
        "name": name,
        "label": ascii(item.label or "A formula"),
        "parameters": [write(symbol) for symbol in sorted(needed, key=str)],
        "checks": [tests.get(c.kind, "{} >= 0").format(write(value)) for c, value in early],
        "assignments": [_assignment(definition, write) for definition in item.where],
        "later_checks": [write(c) for c in item.conditions if c.free_symbols & defined],
        "value": write(item.expr),
    }


def as_python(shown: Results) -> str:
    functions, taken = [], {*_RESERVED, *keyword.kwlist}
    for item in shown.items:
        stem = re.sub(r"[^A-Za-z0-9]+", "_", item.label or "").strip("_")
        name = unused(stem if stem[:1].isalpha() and len(stem) <= 60 else "formula", taken)
        taken.add(name)
        functions.append(_function(item, name))
    code = " ".join(text for f in functions for text in (f["value"], *f["assignments"]))
    helpers = [name for name in ("_root", "_roots", "_real_roots", "_integral", "_series") if f"{name}(mp" in code]
    return rendered("function.py.j2", functions=functions, helpers=helpers).rstrip()
