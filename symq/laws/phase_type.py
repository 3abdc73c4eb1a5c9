"""The time to absorption of a Markov chain."""

from typing import Any

import sympy as sp
from flint import fmpq_mat

from symq.algebra.core.folding import factored
from symq.algebra.core.nodes import Expr, replace
from symq.algebra.core.ratio import ONE, ZERO, Ratio, polynomial, ratio, total
from symq.common import limits
from symq.laws.base import Law, S, as_float
from symq.laws.checks import Checks
from symq.laws.phases import choose
from symq.values import inputs

Matrix = list[list[Ratio]]


class PhaseType(Law):
    """PhaseType(initial, generator): the generator is that of the transient states. It need not be minimal."""

    is_rational = True

    def __init__(self, initial: Any, generator: Any) -> None:
        checks = Checks("PhaseType")
        if isinstance(generator, sp.MatrixBase):
            generator = generator.tolist()
        rows = checks.entries("rows of the generator", generator, limits.GENERATOR_ROWS)
        rows = [checks.entries("entries in each row of the generator", row) for row in rows]
        self.initial = checks.distribution("initial probabilities", initial)
        if any(len(row) != len(rows) for row in [*rows, self.initial]):
            raise checks.fail("the generator must be square, with one row for each initial probability")
        self.generator = [[_entry(checks, x, i, j) for j, x in enumerate(row)] for i, row in enumerate(rows)]
        self._exits = [-total(row) for row in self.generator]
        for i, rate in enumerate(self._exits, 1):
            shown = f"row {i} of the generator must sum to 0 or less, not {inputs.short(-rate) if rate else 0}"
            checks.require(rate, "nonnegative", shown)
        # By the matrix determinant lemma, restarting at absorption multiplies det(s − T) by 1 − transform.
        restarted = [
            [x + rate * p for x, p in zip(row, self.initial, strict=True)]
            for row, rate in zip(self.generator, self._exits, strict=True)
        ]
        self._transform = 1 - _characteristic(restarted) / _characteristic(self.generator)
        if self._transform.substitute({S: ZERO}) != 1:
            raise checks.fail(
                "the chain may never be absorbed: from some state that it reaches, no exit can be reached"
            )
        super().__init__(checks, self.initial, self.generator)

    def expression(self, s: Expr) -> Expr:
        return replace(factored(self._transform), {S: s})

    def draw(self, rng: Any, size: int) -> Any:
        import numpy as np

        moves = np.array(
            [[as_float(x) for x in (*row, out)] for row, out in zip(self.generator, self._exits, strict=True)]
        )
        rates = -moves.diagonal().copy()
        np.fill_diagonal(moves, 0)
        thresholds = moves.cumsum(axis=1)
        times, running, states = np.zeros(size), np.arange(size), choose(rng, self.initial, size)
        while running.size:
            times[running] += rng.exponential(1 / rates[states])
            reach = rng.random(running.size) * thresholds[states, -1]
            states = (thresholds[states] <= reach[:, None]).sum(axis=1)
            running, states = running[states < len(rates)], states[states < len(rates)]
        return times


def _entry(checks: Checks, given: Any, i: int, j: int) -> Ratio:
    name = f"entry ({i + 1}, {j + 1}) of the generator"
    if i == j:
        return -checks.nonnegative(f"minus the diagonal {name}", -checks.real(name, given))
    return checks.nonnegative(name, given)


def _characteristic(matrix: Matrix) -> Ratio:
    """det(s − matrix); with symbols, by the recurrence of Faddeev and LeVerrier."""
    size = len(matrix)
    if all(x.number is not None for row in matrix for x in row):
        return Ratio.from_univariate(fmpq_mat([[x.number for x in row] for row in matrix]).charpoly(), S)
    coefficients, current = [ONE], [[ratio(int(i == j)) for j in range(size)] for i in range(size)]
    for k in range(1, size + 1):
        current = [[total(x * current[m][j] for m, x in enumerate(row) if x) for j in range(size)] for row in matrix]
        coefficients.append(-total(current[i][i] for i in range(size)) / k)
        limits.check(
            coefficients[-1].size, limits.EXPANDED_TERMS // 20, "PhaseType: the number of terms in the transform"
        )
        for i in range(size):
            current[i][i] += coefficients[-1]
    return polynomial(coefficients[::-1], ratio(S))
