"""What users ask next: numerical distributions, the first call of a process, many servers, chains and manuscripts."""

import json
import re
import statistics
from functools import partial

import baselines
import sympy as sp
from inputs import manuscript, tandem
from timing import python, row, side_by_side, timed

from symq import Exponential, Queue

IMPORT = python("-c", "import sympy")
NUMERICAL = {
    "99% wait with lognormal service": ("waiting_time.quantile(0.99)", "Exp(0.8)", "Lognormal(mean=1, scv=2)"),
    "99% wait of M/D/1 at load 0.999": ("waiting_time.quantile(0.99)", "Exp(0.999)", "Deterministic(1)"),
    "Busy period's cdf with Weibull service": ("busy_period.cdf(2)", "Exp(0.8)", "Weibull(3/2, scale=1)"),
    "90% wait of M/U/1": ("waiting_time.quantile(0.9)", "Exp(0.8)", "Uniform(0, 2)"),
    "90% wait of E2/M/1 under the D-policy": (
        "waiting_time.quantile(0.9)",
        "Erlang(2, 3)",
        "Exp(4)",
        "--d-policy",
        "1",
    ),
}
# Each prints the seconds that its last request took, in a process that has made the requests before it.
FIRST_MOMENT = """
import time, symq
repr(symq.Queue("Exp(lambda)", "Exp(mu)").sojourn_time.mean)
start = time.perf_counter()
moment = symq.Queue(symq.Erlang(4, "theta"), symq.Exp("mu")).busy_period.moment(4)
moment.expr, moment.where
print(time.perf_counter() - start)
"""
FIRST_QUERY = """
import sys, time
from symq import Erlang, Exp, Queue
start = time.perf_counter()
Queue(Erlang(2, "6/5"), Exp("mu")).sojourn_time.mean.subs(mu="3/2").evalf()
print(time.perf_counter() - start)
assert "lark" not in sys.modules
"""
WITH_FRACTIONS = "from fractions import Fraction" + re.sub(r'("\d/\d")', r"Fraction(\1)", FIRST_QUERY)


def in_new_process(program):
    return statistics.median(float(python("-c", program)()) for _ in range(7))


def numerical():
    for work, (quantity, arrival, service, *more) in NUMERICAL.items():
        derive = python(
            "-m", "symq", "derive", quantity, "--arrival", arrival, "--service", service, *more, "--digits", 8
        )
        (theirs, _), (own, text) = side_by_side(IMPORT, derive, repeats=3)
        assert "≈" in text
        yield row(f"{work}, 8 digits, as a process", own, "`import sympy`", theirs, 1 / 8)


def first_calls():
    theirs, _ = timed(partial(baselines.sympy_busy_moment, 4, False, phases=4), 3)
    work = "Fourth busy-period moment of symbolic E4/M/1, the first in its process"
    yield row(work, in_new_process(FIRST_MOMENT), "SymPy on the unexpanded equation", theirs, 150)
    work = 'The first query of a process, with "6/5" as text'
    yield row(work, in_new_process(FIRST_QUERY), "The same with a `Fraction`", in_new_process(WITH_FRACTIONS), None)


def stations():
    def first_is_full(room):
        chance = tandem(room).derive(f"probability(a = {room})")
        return chance, chance.expr

    works = partial(baselines.storm_tandem, 3), partial(first_is_full, 3), partial(first_is_full, 5)
    (theirs, expected), (own, (chance, _)), (larger, _) = side_by_side(*works, repeats=3)
    assert chance.subs({"lambda": 2, "mu": 3, "nu": 5}) == sp.sympify(expected).subs({"lam": 2, "mu": 3, "nu": 5})
    yield row("Two stations in series, room for 3 each, symbolic rates", own, "stormpy", theirs, 20)
    yield row("The same, room for 5", larger, "stormpy, room for 3", theirs, 1)


def staffing():
    def own_way():
        return Queue(Exponential(10_000), Exponential(1), servers=10_100).wait_probability.evalf(15)

    (theirs, expected), (own, value) = side_by_side(partial(baselines.erlang_c, 10_000, 10_100), own_way, repeats=101)
    assert abs(value / expected - 1) < 1e-9
    yield row("Erlang C for 10,100 servers, 15 digits", own, "pyworkforce, in doubles", theirs, 1 / 3)


def checking():
    with manuscript(300) as path:
        words = ["check", str(path), "--format", "json"]
        program = f"import sys; from symq.cli import main; sys.argv[1:] = {words}; main()"
        (theirs, _), (own, text) = side_by_side(IMPORT, python("-c", program), repeats=3)
    verdicts = [equation["verdict"] for equation in json.loads(text)["equations"]]
    assert [verdicts.count(verdict) for verdict in ("proved", "refuted", "unchecked")] == [240, 30, 30]
    yield row("`symq check` on 300 formulas, as a process", own, "`import sympy`", theirs, 1 / 60)


def rows():
    for some in (numerical, first_calls, stations, staffing, checking):
        yield from some()
