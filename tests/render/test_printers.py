"""Each kind of expression, as a person writes it in text and in LaTeX."""

import pytest
import sympy as sp

from symq.printers.base import Printer
from symq.printers.latex import LatexPrinter
from symq.printers.text import plain_text

x, y, j, n = sp.symbols("x y j n")
SUM, PRODUCT = sp.Sum(y**j, (j, 0, n)), sp.Product(x + j, (j, 1, n))
WRITTEN = [
    (sp.sqrt(2) * sp.sqrt(x), "sqrt(2*x)", r"\sqrt{2 x}"),
    (sp.sqrt(2) * x**2, "sqrt(2)*x^2", r"\sqrt{2} x^{2}"),
    (2**n * x**2, "x^2*2^n", r"x^{2} \cdot 2^{n}"),
    (x * 2**-n, "x/2^n", r"\frac{x}{2^{n}}"),
    (2**-n / 6, "1/(3*2^(n + 1))", r"\frac{1}{3 \cdot 2^{n + 1}}"),
    (-x / (2 * y), "-x/(2*y)", r"-\frac{x}{2 y}"),
    (sp.gamma(x), "gamma(x)", r"\Gamma(x)"),
    (x * SUM, "x*sum(y^j, j, 0, n)", r"x \sum_{j = 0}^{n} y^{j}"),
    (sp.exp(x) * PRODUCT, "product(j + x, j, 1, n)*exp(x)", r"e^{x} \prod_{j = 1}^{n} (j + x)"),
    (
        SUM * PRODUCT,
        "product(j + x, j, 1, n)*sum(y^j, j, 0, n)",
        r"\left(\prod_{j = 1}^{n} (j + x)\right) \left(\sum_{j = 0}^{n} y^{j}\right)",
    ),
    (sp.Integral(sp.exp(-x), (x, 0, y)), "integral(exp(-x), x, 0, y)", r"\int_{0}^{y} e^{-x} \, \mathrm{d}x"),
    (sp.CRootOf(x**3 - 3 * x + 1, 0), "CRootOf(x^3 - 3*x + 1, 0)", r"\operatorname{root}_{1}(x^{3} - 3 x + 1)"),
    (n <= 2, "n <= 2", r"n \le 2"),
    (sp.Le(2, n), "n >= 2", r"n \ge 2"),
    (sp.Gt(2, n), "n < 2", "n < 2"),
]


@pytest.mark.parametrize(("expr", "text", "latex"), WRITTEN, ids=[row[1] for row in WRITTEN])
def test_an_expression_in_text_and_in_latex(expr, text, latex):
    assert (plain_text(expr), LatexPrinter()(expr)) == (text, latex)


@pytest.mark.parametrize(("name", "hidden"), [("gamma", sp.gamma(sp.Rational(1, 3))), ("pi", sp.pi), ("I", sp.I)])
def test_a_parameter_does_not_hide_the_function_or_constant_of_its_name(name, hidden):
    text = Printer({name})(sp.Symbol(name) * hidden)
    assert complex(sp.sympify(text, {name: sp.Integer(5)})) == pytest.approx(5 * complex(hidden))
