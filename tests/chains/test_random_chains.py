"""Random chains against plain numerical elimination on the same chain, cut off far out."""

import warnings
from fractions import Fraction
from random import Random

import numpy as np
import pytest

from symq import Chain, InputError, UnstableError

CONDITIONS = ["True"] * 4 + ["n > 0", "n >= 2", "n == 1", "n < 3", "n != 2"]
STEPS = ["n + 1"] * 3 + ["n - 1"] * 5 + ["n"] * 2 + ["n + 2", "n - 2", "n - 3", "0", "2", "max(n - 2, 0)"]
RATES = [Fraction(1, 2), Fraction(1), Fraction(1), Fraction(2), Fraction(3)]
CUT = 160


def random_model(seed):
    """The highest level or None, the number of phases, and rows (new level, new phase, rate, condition) in Python."""
    rng = Random(seed)
    phases, rows = rng.choice([1, 2, 2, 3]), [("n + 1" if seed % 5 else "n + 2", "j", Fraction(1, 2), "True")]
    for _ in range(rng.randint(1, 3) + 2 * phases):
        condition = rng.choice(CONDITIONS)
        if phases > 1 and rng.random() < 0.7:
            condition = f"j == {rng.randrange(phases)} and {condition}"
        phase = rng.choice(["j", *map(str, range(phases))])
        rows.append((rng.choice(STEPS), phase, rng.choice(RATES), condition))
    return rng.choice([None, None, None, 5]), phases, rows


def written(top, phases, rows, symbols=0):
    """The first few rates may be the symbols a0, a1, …"""
    transitions = [
        f"n -> {level}, j -> {phase} at {f'a{i}' if i < symbols else rate} if {condition}".replace(" and True", "")
        for i, (level, phase, rate, condition) in enumerate(rows)
    ]
    with warnings.catch_warnings(action="ignore"):
        return Chain(
            [f"n = 0..{top or 'oo'}", f"j = 0..{phases - 1}"], [t.removesuffix(" if True") for t in transitions]
        )


def generator(top, rows, start):
    """The states that are reached, and the matrix of rates between them."""
    codes = [(compile(f"({level}, {phase}) if {c} else None", "", "eval"), rate) for level, phase, rate, c in rows]
    states, entries = [start], []
    for state in states:
        for code, rate in codes:
            target = eval(code, {"n": state[0], "j": state[1]})
            if target and 0 <= target[0] <= (top or target[0]):
                target = min(target[0], CUT), target[1]
                states += [target] * (target not in states)
                entries.append((states.index(state), states.index(target), float(rate)))
    matrix = np.zeros((len(states), len(states)))
    for source, target, rate in entries:
        matrix[source, target] += rate
        matrix[source, source] -= rate
    return np.array(states).T, matrix


def long_run(top, rows):
    """The law from the first state, as the limit of a small discount; and whether another start gives the same."""
    (n, j), matrix = generator(top, rows, (0, 0))
    laws = np.linalg.inv(np.eye(len(n)) - 1e7 * matrix)
    is_unique = abs(laws - laws[0]).max() < 1e-2
    if is_unique:
        matrix[:, 0] = 1
    return n, j, np.linalg.inv(matrix)[0] if is_unique else laws[0], is_unique


def check_long_run(seed, symbols=0):
    top, phases, rows = random_model(seed)
    n, j, law, is_unique = long_run(top, rows)
    chain, at = written(top, phases, rows, symbols), {f"a{i}": rows[i][2] for i in range(symbols)}

    def value(quantity, **more):
        return float(chain.derive(quantity).subs(at | more))

    far = law[n > CUT - 20].sum()
    try:
        mean = value("n.mean")
    except UnstableError:
        assert far > 1e-3 or not is_unique
        return "unstable"
    except InputError as refusal:
        assert "closed classes" in str(refusal) and not is_unique
        return "several classes"
    if far > 1e-12 or not is_unique:
        assert far < 0.1
        return "too near the cut"
    wanted = {
        "n.variance": law @ n**2 - mean**2,
        "n.pmf(0)": law @ (n == 0),
        "n.sf(4)": law @ (n > 4),
        "n.pgf(-1/2)": law @ (-0.5) ** n,
        "expectation(min(n, 4)*j + n^2)": law @ (np.minimum(n, 4) * j + n**2),
        "probability(n >= 6 or not j = 0)": law @ ((n >= 6) | (j != 0)),
    }
    assert mean == pytest.approx(law @ n, abs=1e-8)
    assert {quantity: value(quantity) for quantity in wanted} == pytest.approx(wanted, abs=1e-7)
    for k in (1, 7):
        assert value("probability(n >= k and j = 0)", k=k) == pytest.approx(law @ ((n >= k) & (j == 0)), abs=1e-8)
    return "agreed"


def check_passage(seed):
    top, phases, rows = random_model(seed)
    goal = Random(seed).choice(["n == 0", "n <= 1 and j == 0", "n == 5", "n >= 4", f"j == {phases - 1} and n > 3"])
    (n, j), matrix = generator(top, rows, (3, 0))
    ends = np.array([eval(goal, {"n": a, "j": b}) for a, b in zip(n, j, strict=True)])
    inner, exits = -matrix[~ends][:, ~ends], matrix[~ends][:, ends].sum(axis=1)
    time = written(top, phases, rows).passage_time("n = 3 and j = 0", goal)

    def transform(s):
        return np.linalg.solve(inner + s * np.eye(len(inner)), exits)[0]

    assert float(time.lst("1/2")) == pytest.approx(transform(0.5), abs=1e-8)
    mass = float(time.finite_probability)
    assert transform(1e-9) == pytest.approx(mass, abs=1e-2 if top is None else 1e-4)
    if time.mean.expr.is_infinite:
        assert mass < 1 or (1 - transform(1e-9)) * 1e9 > 50
        return "infinite"
    kept = np.linalg.solve(inner.T + 1e-13 * np.eye(len(inner)), np.eye(len(inner))[0])
    if kept[n[~ends] > CUT - 20].sum() > 1e-10:
        return "too near the cut"
    second = 2 * np.linalg.solve(inner.T + 1e-13 * np.eye(len(inner)), kept).sum()
    assert [float(time.mean), float(time.moment(2))] == pytest.approx([kept.sum(), second], rel=1e-5)
    return "agreed"


@pytest.mark.parametrize("symbols", [0, 2])
def test_the_long_run(symbols):
    outcomes = [check_long_run(seed, symbols) for seed in range(12 - 3 * symbols)]
    assert outcomes.count("agreed") >= 3


def test_passages():
    assert [check_passage(seed) for seed in (*range(10), 427)].count("agreed") >= 5
