"""From the text of a quantity to a statistic of sample paths, with its error over groups of cycles."""

from collections.abc import Callable
from typing import Any

import numpy as np

from symq.errors import AccuracyError, InputError, NotAvailableError
from symq.language import Reader
from symq.language.grammar import kind, links, ungrouped
from symq.results.formula import Formula
from symq.simulation.cycles import AT_RANDOM_TIMES, OF_CUSTOMERS, OF_CYCLES, Array, SamplePath

GROUPS = 100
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
        chain = links(tree) if kind(tree) in ("attribute", "method") else []
        if len(chain) < 2:
            raise self._refusal()
        (name, inside), *self._given, (self._property, arguments) = chain
        self._names = [str(ungrouped(node)) for node in inside] if name == "joint" else [name]
        table = _OF_TWO if name == "joint" else _OF_ONE
        families = (AT_RANDOM_TIMES, OF_CYCLES, *[OF_CUSTOMERS] * (name != "joint"))
        if self._property not in table or not any(set(self._names) <= set(family) for family in families):
            raise self._refusal()
        allowed = "given_busy" if self._names[0] in AT_RANDOM_TIMES else "given_opening" * (name == "number_served")
        count, self._features, self._combine = table[self._property]
        if len(arguments) != count or any(link != allowed for link, _ in self._given):
            raise self._refusal()

        def value(node: Any) -> float:
            return number(reader.formula(node.children[2] if kind(node) == "relation" else node))

        self._arguments = [value(node) for node in arguments]
        self._openers = [value(node) for _, nodes in self._given for node in nodes]
        if self._property == "quantile" and not 0 < self._arguments[0] < 1:
            raise InputError("the probability of a quantile must lie strictly between 0 and 1")
        self._sums: Array = 0.0
        self._kept: list[tuple[Array, Array]] = []

    def _refusal(self) -> NotAvailableError:
        return NotAvailableError(
            f"a simulation cannot estimate {self._text.strip()[:60]}; it gives the {', '.join(_OF_ONE)} "
            "of a stationary time or count, such as waiting_time.mean, and joint moments"
        )

    def _samples(self, path: SamplePath) -> tuple[list[Array], Array]:
        name = self._names[0]
        if name in OF_CUSTOMERS:
            values, cycle = path.of_customers(name)
            return [values], cycle
        chosen: Any = slice(None)
        if name in OF_CYCLES:
            if self._openers:
                chosen = path.of_cycles("opening_count") == self._openers[0]
            return [path.of_cycles(name)[chosen] for name in self._names], path.cycles[chosen]
        state = path.at_random_times
        if self._given or "attained_waiting_time" in self._names:
            chosen = state["is_busy"]
        return [state[name][chosen] for name in self._names], state["cycle"][chosen]

    def add(self, path: SamplePath) -> None:
        columns, cycle = self._samples(path)
        groups = cycle % GROUPS
        if self._property == "quantile" and sum(kept.size for kept, _ in self._kept) < _MOST_KEPT:
            self._kept.append((columns[0], groups.astype(np.int8)))
        with np.errstate(all="ignore"):
            self._sums = self._sums + _by_group(
                groups, self._features(*(x.astype(float) for x in columns), *self._arguments)
            )

    def result(self) -> tuple[float, float, float]:
        """The estimate, and the ends of its 95% confidence interval."""
        if np.count_nonzero(self._sums[0]) < GROUPS // 2:
            raise AccuracyError(f"too few cycles had a sample of {self._text.strip()}; ask for more cycles")
        if self._property != "quantile":
            estimate, margin = _jackknife(self._sums, self._combine)
            if not np.isfinite(estimate + margin):
                raise AccuracyError(f"the estimate of {self._text.strip()} is not finite")
            return estimate, estimate - margin, estimate + margin
        # Woodruff's interval: that of the distribution function, carried back through it.
        (p,), (values, groups) = self._arguments, map(np.concatenate, zip(*self._kept, strict=True))
        level = np.quantile(values, p, method="inverted_cdf")
        margin = _jackknife(_by_group(groups, [values <= level]), _same)[1]
        low, high = np.quantile(values, np.clip([p - margin, p + margin], 0, 1), method="inverted_cdf")
        return float(level), float(low), float(high)


def _by_group(groups: Array, features: list[Array]) -> Array:
    return np.array([np.bincount(groups, weights, GROUPS) for weights in (None, *features)], dtype=float)


def _jackknife(sums: Array, combine: Callable[..., Array]) -> tuple[float, float]:
    """Cycles are independent, so groups of them are; the spread from leaving out each gives the error."""
    whole = sums.sum(axis=1, keepdims=True)
    with np.errstate(all="ignore"):
        without = combine(*((whole - sums)[1:] / (whole - sums)[0]))
        return float(combine(*(whole[1:] / whole[0]))[0]), float(STUDENT * np.sqrt((GROUPS - 1) * without.var()))
