"""From the text of a quantity to a statistic of sample paths, with its error over groups of samples."""

from collections.abc import Callable
from typing import Any

import numpy as np

from symq.errors import AccuracyError, InputError, NotAvailableError
from symq.language import Reader
from symq.language.grammar import kind, links, ungrouped
from symq.results.formula import Formula
from symq.simulation.paths import GROUPS, Array, Name, Path, Variable

STUDENT = 1.9842169515864174
"""The 97.5% point of Student's law with 99 degrees of freedom."""

_MOST_KEPT = 5_000_000
# Sums of constant times miss a level that they should hit by a few units in the last place.
_HAIR = 1e-9

Features = Callable[..., list[Array]]
Statistic = tuple[int, Features, Callable[..., Array]]
"""The number of arguments, what is averaged, and what is made of the averages."""


def _same(mean: Array) -> Array:
    return mean


def _correlation(x: Array, y: Array, xy: Array, xx: Array, yy: Array) -> Array:
    return (xy - x * y) / np.sqrt((xx - x * x) * (yy - y * y))


_OF_ONE: dict[str, Statistic] = {
    "mean": (0, lambda x: [x], _same),
    "moment": (1, lambda x, n: [x**n], _same),
    "variance": (0, lambda x: [x, x * x], lambda m, m2: m2 - m * m),
    "sd": (0, lambda x: [x, x * x], lambda m, m2: np.sqrt(np.maximum(m2 - m * m, 0))),
    "scv": (0, lambda x: [x, x * x], lambda m, m2: m2 / (m * m) - 1),
    "cdf": (1, lambda x, level: [x <= level + _HAIR * abs(level)], _same),
    "sf": (1, lambda x, level: [x > level + _HAIR * abs(level)], _same),
    "pmf": (1, lambda x, n: [x == n], _same),
    "lst": (1, lambda x, s: [np.exp(-s * x)], _same),
    "pgf": (1, lambda x, z: [z**x], _same),
    "quantile": (1, lambda x, p: [x], _same),
}
_OF_TWO: dict[str, Statistic] = {
    "moment": (2, lambda x, y, i, j: [x**i * y**j], _same),
    "lst": (2, lambda x, y, a, b: [np.exp(-a * x - b * y)], _same),
    "covariance": (0, lambda x, y: [x, y, x * y], lambda x, y, xy: xy - x * y),
    "correlation": (0, lambda x, y: [x, y, x * y, x * x, y * y], _correlation),
}


class Estimator:
    """`number` turns a formula among the arguments into a float."""

    def __init__(self, reader: Reader, number: Callable[[Formula], float]) -> None:
        tree, self._text = ungrouped(reader.tree), reader.text
        records = reader.queue._quantities if reader.queue else {}
        chain = links(tree) if kind(tree) in ("attribute", "method", "call", "NAME") else [("", [])]
        if chain[0][0] not in records:
            raise self.refusal()

        def argument(name: str, node: Any) -> Any:
            if name == "joint" or (name in records and records[name].typeset):
                return str(ungrouped(node))
            return number(reader.formula(node.children[2] if kind(node) == "relation" else node))

        names = [Name(name, tuple(argument(name, node) for node in nodes)) for name, nodes in chain]
        if all(x.name in records for x in names) and records[names[-1].name].kind == "number":
            names.append(Name("mean"))
        *variable, (self._property, self._arguments) = names
        self._is_given_positive = variable[-1:] == [Name("given_positive")]
        self.variable: Variable = tuple(variable[: len(variable) - self._is_given_positive])
        table = _OF_TWO if names[0].name == "joint" else _OF_ONE
        if not self.variable or self._property not in table or table[self._property][0] != len(self._arguments):
            raise self.refusal()
        _, self._features, self._combine = table[self._property]
        if self._property == "quantile" and not 0 < self._arguments[0] < 1:
            raise InputError("the probability of a quantile must lie strictly between 0 and 1")
        self._sums: Array = 0.0
        self._kept: list[tuple[Array, Array]] = []

    def refusal(self) -> NotAvailableError:
        return NotAvailableError(
            f"a simulation cannot estimate {self._text.strip()[:60]}; it gives probabilities such as wait_probability, "
            f"and the {', '.join(_OF_ONE)} of a stationary time or count, such as waiting_time.mean"
        )

    def add(self, path: Path) -> None:
        columns, groups = path.sample(self.variable)
        if self._is_given_positive:
            columns, groups = [columns[0][columns[0] > 0]], groups[columns[0] > 0]
        if self._property == "quantile" and sum(kept.size for kept, _ in self._kept) < _MOST_KEPT:
            self._kept.append((columns[0], groups.astype(np.int8)))
        with np.errstate(all="ignore"):
            self._sums = self._sums + _by_group(
                groups, self._features(*(x.astype(float) for x in columns), *self._arguments)
            )

    def result(self, is_one_run: bool) -> tuple[float, float, float]:
        """The estimate, and the ends of its 95% confidence interval."""
        if np.count_nonzero(self._sums[0]) < GROUPS // 2:
            raise AccuracyError(f"the run had too few samples of {self._text.strip()}; ask for more with --cycles")
        if self._property != "quantile":
            estimate, margin = _jackknife(self._sums, self._combine, is_one_run)
            if not np.isfinite(estimate + margin):
                raise AccuracyError(f"the estimate of {self._text.strip()} is not finite")
            return estimate, estimate - margin, estimate + margin
        # Woodruff's interval: that of the distribution function, carried back through it.
        (p,), (values, groups) = self._arguments, map(np.concatenate, zip(*self._kept, strict=True))
        level = np.quantile(values, p, method="inverted_cdf")
        margin = _jackknife(_by_group(groups, [values <= level]), _same, is_one_run)[1]
        low, high = np.quantile(values, np.clip([p - margin, p + margin], 0, 1), method="inverted_cdf")
        return float(level), float(low), float(high)


def _by_group(groups: Array, features: list[Array]) -> Array:
    return np.array([np.bincount(groups, weights, GROUPS) for weights in (None, *features)], dtype=float)


def _jackknife(sums: Array, combine: Callable[..., Array], is_one_run: bool) -> tuple[float, float]:
    """The spread from leaving out each group gives the error. It is widened if neighbouring groups are alike."""
    whole = sums.sum(axis=1, keepdims=True)
    with np.errstate(all="ignore"):
        without = combine(*((whole - sums)[1:] / (whole - sums)[0]))
        variance = (GROUPS - 1) * without.var()
        if is_one_run and (likeness := np.corrcoef(without[1:], without[:-1])[0, 1]) > 0:
            variance *= (1 + likeness) / max(1 - likeness, 1 / GROUPS)  # Rounding alone can make it 1.
        return float(combine(*(whole[1:] / whole[0]))[0]), float(STUDENT * np.sqrt(variance))
