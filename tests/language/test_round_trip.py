"""What symq prints, it reads back to the same value."""

import random
from contextlib import suppress

import pytest

import symq
from symq import Formula, Queue
from symq.language import Reader
from symq.printers.latex import LatexPrinter
from symq.printers.text import plain_text
from symq.render.latex.notation import Notation

LEAVES = "mu lambda x p d a1 c_h N theta2 1 2 3 12 1/2 0.25 2e-1 pi"
SHAPES = """(A+B) (A-B) A*B A*B (A/B) (A/B) (A)*(B) (-A) (A)^2 (A)^(-1) (A)^(x) x^(1/(1+A^2)) sqrt(A) exp(-1/(A))
    log(2+(A)^2) min(A,B) max(A,B) abs(A-B) floor(A) (N+1)! binomial(N,2) gamma(x+1) besseli(N,x) lambertw(x)
    sum(A*k,k,1,3) sum(x^k/k!*A,k,0,N) sum(1/(k+x),k,1,N) product(A+k,k,1,2) product(k*A,k,1,2) integral(A*t,t,0,x)
    diff(x*A,x) limit(A+t,t,0) (A~if~x<B~else~2) (A~if~x<1~or~not~p>2~else~B)"""
POINT = {"mu": "7/5", "lamda": "3/7", "x": "5/11", "p": "2/9", "d": "13/3", "a1": "4/13", "c_h": 2, "N": 3, "theta2": 5}


def random_text(rng, depth):
    if not depth or rng.random() < 0.15:
        return rng.choice(LEAVES.split())
    parts = {ord(letter): random_text(rng, depth - 1) for letter in "AB"}
    return rng.choice(SHAPES.split()).translate(parts | {ord("~"): " "})


def value_of(formula, point=POINT):
    return complex(formula.subs({name: x for name, x in point.items() if name in formula.parameters}))


def read(text, names):
    reader = Reader(text, names=frozenset(names))
    return reader.formula(reader.tree)


def check(text):
    """The number of printed forms that were read back."""
    with suppress(symq.SymqError):
        formula = Formula(text)
        value = value_of(formula)
        names = Reader(text).variables - {"pi"}
        printed = [Notation(LatexPrinter(names), quantities={})(text)]
        printed += [plain_text(formula.expr), formula.latex()] if formula.expr is not None and not formula.where else []
        for shown in printed:
            try:
                assert value_of(read(shown, names)) == pytest.approx(value, rel=1e-12, abs=1e-14), (text, shown)
            except symq.InputError as error:
                pytest.fail(f"{text} is printed as {shown}: {error}")
        return len(printed)
    return 0


@pytest.mark.parametrize("seed", range(4))
def test_a_printed_formula_reads_back(seed):
    rng = random.Random(seed)
    assert sum(check(random_text(rng, 3)) for _ in range(30)) > 60


@pytest.mark.parametrize(
    ("queue", "quantity"),
    [
        (Queue("Exp(lambda)", "Exp(mu)"), "busy_period.pdf(x)"),
        (Queue("Exp(lambda)", "Exp(mu)"), "waiting_time.quantile(1 - p)"),
        (Queue("Exp(lambda)", "Exp(mu)"), "number_served.pmf(N)"),
        (Queue("Exp(lambda)", "Exp(mu)"), "number_in_queue.pmf(N)"),
        (Queue("Exp(lambda)", "Deterministic(a1)"), "waiting_time.cdf(x)"),
        (Queue("Exp(lambda)", "Erlang(2, mu)", n_policy="N"), "waiting_time.lst(x)"),
        (Queue("Erlang(2, lambda)", "Exp(mu)"), "idle_period.variance"),
    ],
)
def test_a_printed_result_reads_back(queue, quantity):
    formula = queue.derive(quantity).expanded()
    for shown in (plain_text(formula.expr), formula.latex()):
        reader = Reader(shown, queue, frozenset(formula.parameters))
        assert value_of(reader.formula(reader.tree)) == pytest.approx(value_of(formula), rel=1e-12)
