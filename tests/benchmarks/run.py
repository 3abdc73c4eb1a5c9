"""Times symq beside its baselines, and measures its growth: python tests/benchmarks/run.py

It needs the extra "benchmark", and a system with fork. It prints Markdown, and exits 1 if a target is missed.
"""

import compileall
import gc
import os
import platform
import sys
from functools import partial
from importlib.metadata import version
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import baselines
import everyday
import numpy as np
import sympy as sp
from growth import growth, printed
from timing import python, row, side_by_side, timed

import symq
from symq import Erlang, Exponential, Hyperexponential, Queue, latex


def busy_moment(arrival, order):
    formula = Queue(arrival(), Exponential("mu")).busy_period.moment(order)
    return formula, formula.expr, formula.where


def moments():
    routes = [partial(baselines.sympy_busy_moment, 4, as_polynomial) for as_polynomial in (True, False)]
    *baseline, (own, (formula, expr, _)) = side_by_side(*routes, lambda: busy_moment(lambda: Erlang(3, "theta"), 4))
    point = {"theta": 2, "mu": 1, "eta": Queue(Erlang(3, 2), Exponential(1)).eta.evalf(40)}
    work = f"Fourth busy-period moment of symbolic E3/M/1, {len(str(expr))} characters"
    forms = ("the root's polynomial", "the unexpanded equation")
    for (theirs, expected), form, least in zip(baseline, forms, (100, None), strict=True):
        assert abs(expected.subs(point) / formula.subs(theta=2, mu=1).evalf(40) - 1) < 1e-30
        assert len(str(expr)) < len(str(expected))
        yield row(
            work if least else "The same",
            own,
            f"SymPy on {form}, {len(str(expected))} characters",
            theirs,
            least,
        )
    own, (formula, *_) = timed(lambda: busy_moment(lambda: Erlang("k", "theta"), 10))
    concrete = Queue(Erlang(3, 2), Exponential(1)).busy_period.moment(10)
    assert formula.subs(k=3, theta=2, mu=1).evalf(30) == concrete.evalf(30)
    yield row("Tenth moment for Erlang(k, θ)", own, "That fourth moment", theirs, 1)
    own, (formula, *_) = timed(lambda: busy_moment(lambda: Hyperexponential(["p", "1 - p"], ["a", "b"]), 6))
    concrete = Queue(Hyperexponential([0.25, 0.75], [1, 2]), Exponential(3)).busy_period.moment(6)
    assert formula.subs(p=0.25, a=1, b=2, mu=3).evalf(30) == concrete.evalf(30)
    yield row("Sixth moment for symbolic H2", own, "That fourth moment", theirs, 1)


def sojourn(phases, mu=1.25, digits=30):
    return Queue(Erlang(phases, phases), Exponential(mu)).sojourn_time.mean.evalf(digits)


def sojourn_times():
    for phases, least in ((200, 1), (50, 1), (10, 1)):
        matrices = baselines.erlang_matrices(phases)
        works = partial(baselines.phm1_sojourn, matrices, 1.25), partial(sojourn, phases)
        (theirs, expected), (own, value) = side_by_side(*works, repeats=101)
        assert abs(value / expected - 1) < 1e-8
        yield row(f"Mean sojourn time of E{phases}/M/1, 30 digits", own, "`qsys_phm1`", theirs, least)


def arrays():
    rates, matrices = np.linspace(1.05, 5, 100_000), baselines.erlang_matrices(5)
    theirs, expected = timed(lambda: [baselines.phm1_sojourn(matrices, mu) for mu in rates[::100]], 3)
    own, values = timed(lambda: Queue(Erlang(5, 5), Exponential("mu")).sojourn_time.mean.to_function()(mu=rates))
    assert np.allclose(values[::100], expected, rtol=1e-7)
    yield row(
        "`to_function()` on 100,000 points of E5/M/1, for each",
        own / 100_000,
        "`qsys_phm1`",
        theirs / 1000,
        50,
    )


def distribution():
    def work():
        tail = Queue(Exponential(0.8), Erlang(10, 10)).waiting_time.sf("t")
        return latex(tail), tail.subs(t=2).evalf(30)

    coefficients = baselines.me10_denominator()
    (theirs, roots), (own, (_, value)) = side_by_side(partial(baselines.polyroots, coefficients), work)
    assert abs(value - sp.Float(baselines.me10_tail(coefficients, roots, 2), 30)) < 1e-20
    yield row("Waiting-time distribution of M/E10/1, LaTeX and one value", own, "`mpmath.polyroots`", theirs, 1 / 10)


def process():
    compileall.compile_dir(Path(symq.__file__).parent, quiet=1)  # As pip has done for SymPy.
    derive = python("-m", "symq", "derive", "--arrival", "Erlang(2, theta)", "--service", "Exp(mu)")
    (theirs, _), (own, text) = side_by_side(python("-c", "import sympy"), derive)
    assert "busy_period.mean = 1/eta" in text
    yield row("`symq derive`, the summary of symbolic E2/M/1, as a process", own, "`import sympy`", theirs, 1 / 2)


def accuracy():
    own = Queue(Erlang(2, 2), Exponential("1/0.999999")).sojourn_time.mean.evalf(12)
    theirs = baselines.phm1_sojourn(baselines.erlang_matrices(2), 1 / 0.999999)
    print(f"\nThe mean sojourn time of E2/M/1 at load 0.999999 is {own} by symq, and {theirs:.3g} by `qsys_phm1`.")


def main():
    printed(Queue("Erlang(2, 3)", "Exp(4)").busy_period.variance), latex(Exponential("mu").mean)
    Exponential("mu").mean.to_function()  # Whatever loads on first use counts as an import.
    gc.collect()
    gc.freeze()
    packages = ", ".join(
        f"{name} {version(name)}"
        for name in ("sympy", "mpmath", "python-flint", "numpy", "line-solver", "stormpy", "pyworkforce")
    )
    machine = f"{platform.system()} on {os.cpu_count()} {platform.machine()} cores"
    print(f"Python {platform.python_version()}, {packages}; {machine}.\n")
    print("| Work | symq | Baseline | Its time | Ratio | Target |\n| --- | --- | --- | --- | --- | --- |")
    met = [*moments(), *sojourn_times(), *arrays(), *distribution(), *process(), *everyday.rows(), *growth()]
    accuracy()
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
