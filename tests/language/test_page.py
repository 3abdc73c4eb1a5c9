"""A formula means what a reader of the printed page sees, or it is refused with the doubt named."""

import json
import re
import subprocess
import sys

import pytest

import symq
from symq import Formula, Queue
from symq.language import Reader, table

MM1 = Queue("Exp(lambda)", "Exp(mu)")


def read(text, queue=None, **options):
    reader = Reader(text, queue, **options)
    return reader.formula(reader.tree)


def rows(text):
    return [tuple(re.split(r" {3,}", line)) for line in text.strip().splitlines()]


MEANINGS = r"""
\sum_{n=1}^{3} n \cdot n                            14
\sum_{n=1}^3 x^n/n! + 1                             1 + x + x^2/2 + x^3/6
\sum^{2}_{n=0} (-1)^n n - 2\sum\limits_{n=1}^2 n    -5
\sum_{1 \le k < 4} k \sum_{j=1}^k 1                 14
\sum_{n > 0} 2^{-n}                                 1
1/\sum_{n=0}^2 x^n/n!                               1/(1 + x + x^2/2)
\sum_{i=1}^2 a_i b_{i}                              a1*b1 + a2*b2
\prod_{k=1}^{3} \frac{x}{k+1} + 1                   x^3/24 + 1
\prod_{k=1}^{3} k\mu                                6*mu^3
\lim_{x \to 0^+} \frac{1 - e^{-x}}{x}               1
\lim_{z \uparrow 1} (1 - z^2)/(1 - z) + 1           3
\int_0^1 \int^x_0 y \, dy \, \mathrm{d}x            1/6
\int_0^d t d\,\mathrm{d}t                           d^3/2
\frac{d}{dt} t^2 + t                                3*t
\frac{\mathrm{d}^2}{\mathrm{d}t^2} t^3              6*t
\frac{\partial (x^2 y)}{\partial x} x               2*x^2*y
-\frac{d}{ds} \frac{a}{a + s} \Big|_{s=0}           1/a
\left. x + x^2 \right|_{x=2}                        6
\left. x^2/2 \right|_{x=1}^{3}                      4
\int_0^1 \sum_{k=1}^2 x^k \, dx                     5/6
\int_0^y \frac{x dx}{2}                             y^2/4
\frac{d + 1}{d x}                                   (d + 1)/(d*x)
(x)^+ - 1                                           max(x, 0) - 1
[x - y]^{+}y                                        max(x - y, 0)*y
a_1a_2                                              a1*a2
a₁a₂ + a_{1}b                                       a1*a2 + a1*b
\mu_1t + p_az^2                                     mu1*t + p_a*z^2
\lambda^2_1 + {a}_2                                 lambda1^2 + a2
\rho^nx                                             rho^n*x
\frac1x + \frac ab + \frac\lambda\mu + \frac12x     1/x + a/b + lambda/mu + x/2
\sqrt2x                                             sqrt(2)*x
1 + {a + b \over c} + {4 \choose 2}                 7 + (a + b)/c
\left( a \over b \right)^2                          a^2/b^2
\cfrac{1}{1 + \cfrac{1}{x}}                         x/(x + 1)
{\lambda x} y + {a + b} - n{-}1                     lambda*x*y + a + b - n - 1
{\rm e}^{x} \exp{-y} + \exp\{2\}                    exp(x)*exp(-y) + exp(2)
\max\{a, 1\} + 2|x - |y||                           max(a, 1) + 2*abs(x - abs(y))
\log_2 8 - \ln 8 \cdot \frac{1}{\ln 2}              0
\gamma(2, x) + γ(1 - x) + \gamma                    lowergamma(2, x) + gamma*(2 - x)
\sin x \cos x + 1 \big/ \rho^{2}_{}                 sin(x)*cos(x) + 1/rho^2
I_{n+1}(x)                                          besseli(n + 1, x)
ln(e) + e                                           1 + exp(1)
x(1 - x) + \mu[1 - x] + \lambda(x)^2                (x + mu)*(1 - x) + lambda*x^2
a \\ &\quad + b \tag{3}.                            a + b
"""


@pytest.mark.parametrize(("text", "meaning"), rows(MEANINGS))
def test_what_the_page_shows(text, meaning):
    assert read(text) == read(meaning)


DOUBTS = r"""
\sum_{n=1}^3 n + n                    where this sum in n ends
\sum_{n=0}^3 p_n                      how p_n depends on n
\sum_{n=0}^{[t]} n                    whole part
\sum_n n                              needs its range
\prod_{k=1}^3 \frac{x}{k} y           where this product
1/\sum_{n=1}^2 n \cdot x              where this sum
\lim_{x \to 0} x + x                  where this limit
\frac{d}{dt}(t + 1) t                 where this derivative
\frac{d^2 x}{dx dy}                   looks like a derivative
\frac{dW}{dt}                         no parameter t
d/dt (t^2)                            derivative or a quotient
\int_0^1 t \, dB(t)                   write a density
\int_0^1 dt \, t                      where this integral
x + x^2 |_{x=1}                       how many terms
x^+ + (x)^-                           raised \+
(x)^- - 1                             raised -
a' - b'                               prime
f^{\prime}(x)                         prime
x^* + 1                               star
x^{(n)}                               derivative
3!!                                   double factorial
\rho^n!                               what this ! applies to
x^{2}^{3}                             what this \^ applies to
\frac{a}{b}^2                         what this \^ applies to
\rho^10                               first digit
\frac{1}23                            first digit
\mu_12 + \mu_eff                      lowers only one
\frac{n2^n}{3}                        one name or a product
p_{n+1}                               sequence
p(0)                                  function or a product
\lambda(t)                            function or a product
F(t - x)                              function or a product
E[X]                                  expectation
{\lambda x}^n                         does not print these braces
{a + b}c                              does not print these braces
x/{1 - y}                             does not print these braces
\ln{1 + x}                            does not print these braces
\ln n!                                where the argument
\ln x/2                               where the argument
\ln(1 + x)^2                          logarithm or to its argument
(a \over b)                           how much this divides
2\frac{1}{2}                          mixed number
2 ½                                   mixed number
\frac{2e-1}{3}                        2\*10\^\(-1\) or
0.333...                              dots
\rho \qquad (3)                       gap
a - \\ - b                            repeat
x \text{ for all } t                  words
\phi - \varphi                        one letter
\frac{\Delta y}{\Delta x}             difference
\sqrt[3]{-8}                          odd root
1.5 x 10^3                            sign of multiplication
1{,}5                                 decimal comma
a \pm b                               two formulas
a1b                                   no quantity
"""


@pytest.mark.parametrize(("text", "doubt"), rows(DOUBTS))
def test_a_doubt_is_named(text, doubt):
    with pytest.raises(symq.InputError, match=doubt):
        MM1.derive(text)


def test_on_a_typeset_page_braces_are_invisible():
    assert read(r"{\lambda x}^n + {a + b}c", is_latex=True) == read("lambda*x^n + a + b*c")
    assert read("xy + n2^n", is_latex=True) == read("x*y + n*2^n")


def test_letters_that_follow_from_the_model():
    assert MM1.derive(r"\frac{d}{d\rho} \frac{1}{1 - \rho}") == MM1.derive("1/(1 - rho)^2")
    assert MM1.derive("mu(1 - rho)") == Formula("mu - lambda")
    for text in ("diff(rho*mu, rho)", "diff(waiting_time.mean, rho)"):
        with pytest.raises(symq.InputError, match=r"follows from the model|no parameter rho"):
            MM1.derive(text)
    reader = Reader("x*rho + sigma + mu + sum(n, n, 0, 2)", MM1)
    reader.formula(reader.tree)
    assert (reader.free, reader.meanings) == ({"x"}, {"rho": MM1.load, "sigma": MM1.sigma})


def test_e_is_a_parameter_in_a_law():
    assert Queue("Exp(2*e)", "Exp(p(1 - q))").derive("e*load") == Formula("2*e*e/(p*(1 - q))")
    with pytest.raises(symq.InputError, match="Euler"):
        symq.Exp("e^2/e")


def test_primes_on_a_transform_are_derivatives():
    queue = Queue("General(G)", "Exp(mu)")
    assert queue.derive(r"G'(s) + G^{*\prime}(s) + G^{(3)}(s) + G''(s)") == queue.derive("2*G_1(s) + G_3(s) + G_2(s)")


@pytest.mark.parametrize(
    "cases",
    [
        r"\begin{cases} 1 - \rho, & n = 0, \\ (1 - \rho)\rho^n, & n \ge 1. \end{cases}",
        r"\left\{\begin{array}{ll} 1-\rho & \text{if $n = 0$} \\[2pt] \rho^n - \rho^{n+1} & \text{for } n > 0"
        r"\end{array}\right.",
    ],
)
def test_cases_without_otherwise(cases):
    assert symq.verify(f"number_in_system.pmf(n) = {cases}", MM1)
    assert symq.verify(f"number_in_system.pmf(n) = 2{cases}", MM1).verdict == "refuted"
    assert symq.verify(rf"\sum_{{n=0}}^\infty {cases} = 1", MM1)


def test_cases_have_no_value_between_them():
    formula = Formula(r"\begin{cases} 1 & 0 \le x < 1 \\ 2 & x > 2 \end{cases}")
    assert [formula.subs(x=x) for x in (0, 3)] == [1, 2]
    for x in (-1, 1, 2):
        with pytest.raises(symq.InputError, match="none of the cases"):
            formula.subs(x=x)


def test_the_stored_table_is_that_of_the_grammar():
    pytest.importorskip("lark")
    assert json.loads(table.STORED.read_text()) == table.built(), "call symq.language.table.store()"


def test_reading_imports_no_parser():
    program = "import symq, sys; symq.Queue('Exp(6/5)', 'Exp(2*mu)').derive('load'); assert 'lark' not in sys.modules"
    subprocess.run([sys.executable, "-c", program], check=True)
