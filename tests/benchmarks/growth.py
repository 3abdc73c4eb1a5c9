"""Time and memory at the usual size, and at ten times that."""

import multiprocessing
import resource
import sys
from fractions import Fraction
from math import isqrt

from inputs import manuscript, tandem
from timing import seconds, timed

import symq
from symq import Erlang, Exponential, Queue


def printed(formula, digits=30):
    return repr(formula), formula.evalf(digits)


def erlang_c(servers):
    return Queue(Exponential(servers - isqrt(servers)), Exponential(1), servers=servers)


def classes(count):
    rates = [Exponential(Fraction(1, 2 * count))] * count
    return Queue(rates, [Erlang(2, 2 + k) for k in range(count)], discipline="priority")


def modulated(phases):
    moves = [f"n -> n + 1 at 1 + j/{phases}", "n -> n - 1 at 3", "j -> j + 1 at 1", "j -> j - 1 at 1"]
    return symq.Chain(["n = 0..oo", f"j = 1..{phases}"], moves)


def checked(formulas):
    with manuscript(formulas) as path:
        return symq.check(path)


GROWTH = {
    "Mean sojourn time of Ek/M/1, k phases": (
        (10, 100, 1000),
        lambda k: printed(Queue(Erlang(k, k), Exponential(1.25)).sojourn_time.mean),
    ),
    "Variance of the wait in M/Ek/1, k phases": (
        (10, 100, 1000),
        lambda k: printed(Queue(Exponential(0.8), Erlang(k, k)).waiting_time.variance),
    ),
    "Busy-period moment of E3/M/1, order": (
        (3, 30),
        lambda n: printed(Queue(Erlang(3, 3), Exponential(1.25)).busy_period.moment(n)),
    ),
    "Mean sojourn time of E10/M/1, digits": (
        (30, 300),
        lambda digits: Queue(Erlang(10, 10), Exponential(1.25)).sojourn_time.mean.evalf(digits),
    ),
    "Mean wait in E3/M/1 under the N-policy, N": (
        (10, 100),
        lambda n: printed(Queue(Erlang(3, 3), Exponential(1.25), n_policy=n).waiting_time.mean),
    ),
    "Mean wait in Ek/Ek/1, k phases": (
        (5, 20),
        lambda k: printed(Queue(Erlang(k, 0.8 * k), Erlang(k, k)).waiting_time.mean),
    ),
    "Mean wait in M/M/c, servers": ((1000, 10_000, 100_000), lambda c: printed(erlang_c(c).waiting_time.mean)),
    "Mean number in M/M/2/K, capacity": (
        (10**5, 10**6, 10**7),
        lambda K: printed(Queue("Exp(2.001)", "Exp(1)", servers=2, capacity=K).number_in_system.mean),
    ),
    "Mean wait in E2/M/c, servers": (
        (10, 100),
        lambda c: printed(Queue(Erlang(2, 1.8 * c), Exponential(1), servers=c).waiting_time.mean),
    ),
    "Blocking in M/D/1/K, capacity": (
        (10, 100),
        lambda K: printed(Queue("Exp(0.9)", "Deterministic(1)", capacity=K).blocking_probability),
    ),
    "Variance of the last class's wait, classes": (
        (3, 30),
        lambda k: printed(classes(k).of_class(k).waiting_time.variance),
    ),
    "Two stations in series, states": ((100, 1024), lambda n: printed(tandem(isqrt(n) - 1, 1, 2, 3)["a"].mean)),
    "Mean of a modulated queue, phases": ((3, 30), lambda m: printed(modulated(m)["n"].mean)),
    "`symq.check`, formulas": ((300, 3000), checked),
}


def grown(name, size):
    own, _ = timed(lambda: GROWTH[name][1](size), 1 if size > 2000 else 3)
    return own, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def growth():
    print("\n| Formula, its text and its value | Size | Time | Peak memory |\n| --- | --- | --- | --- |")
    for name, (sizes, _) in GROWTH.items():
        measured = []
        for size in sizes:
            with multiprocessing.get_context("fork").Pool(1) as pool:
                measured.append(pool.apply(grown, (name, size)))
        times, peak = ", ".join(seconds(own) for own, _ in measured), max(memory for _, memory in measured)
        print(f"| {name} | {', '.join(map(str, sizes))} | {times} | {peak:.0f} MB |", flush=True)
        yield peak < 500
