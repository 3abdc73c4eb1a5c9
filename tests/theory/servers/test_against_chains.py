"""Each quantity against the whole Markov chain, solved by linear algebra in doubles."""

import random
from math import factorial

import numpy as np
import pytest
import sympy as sp

from symq import Queue

DEPTH = 150
# Each law as a phase type: the initial chances and the generator.
LAWS = {
    "Erlang(2, 3)": ([1, 0], [[-3, 3], [0, -3]]),
    "Erlang(3, 4)": ([1, 0, 0], [[-4, 4, 0], [0, -4, 4], [0, 0, -4]]),
    "Hyperexponential([1/4, 3/4], [1, 3])": ([0.25, 0.75], [[-1, 0], [0, -3]]),
    "Hypoexponential([2, 3])": ([1, 0], [[-2, 2], [0, -3]]),
}


def phases(law):
    start, generator = LAWS.get(law) or ([1], [[-float(sp.Rational(law[4:-1]))]])
    generator = np.array(generator, dtype=float)
    return np.array(start, dtype=float), generator, -generator.sum(axis=1)


def stationary(generator):
    generator = generator - np.diag(generator.sum(axis=1))
    system = np.vstack([generator.T[:-1], np.ones(len(generator))])
    return np.linalg.solve(system, np.eye(len(generator))[-1])


def of_count(name, chances):
    n = np.arange(len(chances))
    padded = np.append(chances, np.zeros(30))
    found = {"mean": n @ chances, "moment(3)": n**3 @ chances, "pgf(2/3)": (2 / 3) ** n @ chances, "pgf(0)": chances[0]}
    found |= {f"pmf({k})": padded[k] for k in (0, 1, 3, 27)} | {f"sf({k})": padded[k + 1 :].sum() for k in (0, 2, 5)}
    return {f"{name}.{key}": value for key, value in found.items()}


def of_time(name, start, generator):
    """A phase type, which is 0 with the chance that `start` lacks."""
    ones, exits, rate = np.ones(len(start)), -generator.sum(axis=1), np.abs(generator).max()
    later, term, step = 0, start * np.exp(-rate / 2), np.eye(len(start)) + generator / rate
    for k in range(1, int(rate) + 60):
        later, term = later + term, term @ step * rate / 2 / k
    inverse = np.linalg.inv(-generator)
    found = {f"moment({k})": factorial(k) * start @ np.linalg.matrix_power(inverse, k) @ ones for k in (1, 2, 3)}
    found |= {"sf(1/2)": later @ ones, "pdf(1/2)": later @ exits, "sf(0)": start.sum(), "pdf(0)": start @ exits}
    found["lst(2)"] = 1 - start.sum() + start @ np.linalg.solve(2 * np.eye(len(start)) - generator, exits)
    return {f"{name}.{key}": value for key, value in found.items()}


def with_exponential_service(arrival, service, servers=1, capacity=None, population=None, patience=None):
    start, inner, exits = phases(arrival)
    mu, theta = phases(service)[2][0], phases(patience)[2][0] if patience else 0
    top, c = min(x for x in (capacity, population, DEPTH) if x), min(float(servers), DEPTH)
    n, c = np.arange(top + 1), int(c)
    sources = np.ones(top + 1) if population is None else population - n
    up = np.diag(sources[:-1], 1)
    up[top, top] = sources[top]
    down = np.diag((np.minimum(n, c) * mu + np.maximum(n - c, 0) * theta)[1:], -1)
    moves = np.kron(up, np.outer(exits, start)) + np.kron(down, np.eye(len(start))) + np.kron(np.eye(top + 1), inner)
    joint = stationary(moves).reshape(top + 1, -1)
    present, arrivals = joint.sum(axis=1), joint @ exits * sources
    admitted, busy = arrivals[:-1] / arrivals[:-1].sum(), np.minimum(n, c)
    # State 0 is service, and state m is place m in the line.
    places = np.arange(1, max(top - c, 1) + 1)
    line = np.diag(c * mu + (places - 1) * theta, -1) - np.diag([mu, *(c * mu + places * theta)])
    entry = np.bincount(np.maximum(n[:-1] - c + 1, 0), admitted, len(line))
    return {
        **of_count("number_in_system", present),
        **of_count("number_at_arrival", arrivals / arrivals.sum()),
        **of_count("number_in_queue", np.bincount(n - busy, present)),
        **of_count("busy_servers", np.bincount(busy, present)),
        **of_time("waiting_time", entry[1:], line[1:, 1:]),
        **of_time("sojourn_time", entry, line),
        "blocking_probability": arrivals[top] / arrivals.sum(),
        "wait_probability": entry[1:].sum(),
        "abandonment_probability": 1 - mu * busy @ present / arrivals[:-1].sum(),
        "throughput": mu * busy @ present,
        "utilization": busy @ present / float(servers),
        "offered_load": arrivals.sum() / mu,
    }


def with_phased_service(arrival, service, capacity):
    (start, inner, exits), rate = phases(service), phases(arrival)[2][0]
    m, levels = len(start), np.eye(capacity)
    serving = np.kron(levels, inner) + np.kron(np.eye(capacity, k=-1), np.outer(exits, start))
    moves = np.zeros((1 + m * capacity,) * 2)
    moves[1:, 1:] = serving + rate * np.kron(np.eye(capacity, k=1), np.eye(m))
    moves[0, 1 : m + 1], moves[1 : m + 1, 0] = rate * start, exits
    joint = stationary(moves)
    present = np.append(joint[0], joint[1:].reshape(capacity, m).sum(axis=1))
    ahead = joint[1:-m] / (1 - present[-1])
    return {
        **of_count("number_in_system", present),
        **of_count("number_in_queue", np.append(present[0] + present[1], present[2:])),
        **of_time("waiting_time", ahead, serving[:-m, :-m]),
        **of_time("sojourn_time", np.append(start * (1 - ahead.sum()), ahead), serving),
        "blocking_probability": present[-1],
        "throughput": rate * (1 - present[-1]),
    }


def solved(arrival, service, **options):
    solver = with_phased_service if service in LAWS else with_exponential_service
    return solver(arrival, service, **{key: float("inf") if x == "oo" else x for key, x in options.items()})


def written_out(expr):
    """From the outside in, since SymPy would look for a closed form of each inner sum."""
    if isinstance(expr, sp.Sum | sp.Product) and expr.limits[-1][2].is_finite:
        (index, low, high), inner = expr.limits[-1], expr.limits[:-1]
        term = expr.func(expr.function, *inner) if inner else expr.function
        terms = (written_out(term.subs(index, k)) for k in range(low, high + 1))
        return (sp.Add if isinstance(expr, sp.Sum) else sp.Mul)(*terms)
    return expr.func(*map(written_out, expr.args)) if expr.has(sp.Sum, sp.Product) and expr.args else expr


def printed_value(formula, point):
    """From the expression and its definitions, by SymPy alone."""
    values = {sp.Symbol("lamda" if name == "lambda" else name): sp.Rational(x) for name, x in point.items()}
    for definition in formula.where:
        if definition.abbreviates is None:
            equation, ends = definition.equation.xreplace(values), (x.xreplace(values) for x in definition.interval)
            low, high = ends
            bracket = (low + sp.Rational(1, 10**9), high)
            values[definition.symbol] = sp.nsolve(equation, definition.symbol, bracket, solver="anderson", prec=40)
        else:
            values[definition.symbol] = written_out(definition.abbreviates.xreplace(values)).evalf(40)
    return complex(written_out(formula.expr.xreplace(values)).evalf(30))


def close(value):
    return pytest.approx(value, rel=1e-8, abs=1e-11)


MODELS = {
    "M/M/c where the wait has the rate of a service": ("Exp(2)", "Exp(1)", {"servers": 3}),
    "M/M/c with long sums": ("Exp(24)", "Exp(1)", {"servers": 32}),
    "M/M/1/K at load 1": ("Exp(1)", "Exp(1)", {"capacity": 40}),
    "M/M/c/K under overload": ("Exp(3)", "Exp(1)", {"servers": 2, "capacity": 40}),
    "machine repair": ("Exp(1/16)", "Exp(1)", {"servers": 2, "population": 40}),
    "room for more than the sources": ("Exp(1/2)", "Exp(1)", {"capacity": 9, "population": 4}),
    "more servers than sources": ("Exp(1/2)", "Exp(1)", {"servers": 5, "population": 3}),
    "Erlang A with the rate of a service": ("Exp(4)", "Exp(1)", {"servers": 3, "patience": "Exp(1)"}),
    "all four": ("Exp(1/9)", "Exp(1)", {"servers": 2, "capacity": 30, "population": 33, "patience": "Exp(2/7)"}),
    "G/M/c with a root at a multiple of mu": ("Hypoexponential([2, 3])", "Exp(1)", {"servers": 2}),
    "G/M/c/K": ("Hyperexponential([1/4, 3/4], [1, 3])", "Exp(1)", {"servers": 3, "capacity": 7}),
    "G/M/1/K by its poles": ("Erlang(2, 3)", "Exp(3/2)", {"capacity": 30}),
    "M/G/1/K at load 1": ("Exp(3/2)", "Erlang(2, 3)", {"capacity": 3}),
}


@pytest.mark.parametrize(("arrival", "service", "options"), MODELS.values(), ids=MODELS)
def test_values(arrival, service, options):
    queue, expected = Queue(arrival, service, **options), solved(arrival, service, **options)
    sample = random.Random(str((arrival, options))).sample(sorted(expected), 24)
    assert {text: float(queue.derive(text)) for text in sample} == close({text: expected[text] for text in sample})


@pytest.mark.parametrize(
    ("kendall", "point"),
    [
        ("M/M/c", {"c": 3}),
        ("M/M/c/K", {"c": 3, "K": 6}),
        ("M/M/c/K", {"c": 3, "K": 3}),
        ("M/M/c/oo/N", {"c": 2, "N": 5}),
        ("M/M/c+M", {"c": 2, "theta": "2/3"}),
    ],
)
def test_printed_formulas_in_symbolic_sizes(kendall, point):
    sizes = {key: point[x] for key, x in (("servers", "c"), ("capacity", "K"), ("population", "N")) if x in point}
    expected = solved("Exp(5/4)", "Exp(1)", **sizes, **({"patience": "Exp(2/3)"} if "theta" in point else {}))
    texts = ["number_in_system.pmf(3)", "number_in_system.mean", "waiting_time.sf(1/2)", "throughput"]
    queue, point = Queue(kendall), point | {"lambda": "5/4", "mu": 1}
    assert {x: printed_value(queue.derive(x), point) for x in texts} == close({x: expected[x] for x in texts})
