"""The largest workload in a cycle, from its distribution function. It is defective under overload."""

from collections.abc import Callable

from symq.algebra.analysis.calculus import integral
from symq.algebra.core.ratio import ZERO, Ratio, ratio
from symq.algebra.deciding.region import Condition, current, require, within
from symq.errors import NeedsNumbers
from symq.numeric.sampled import Sampled
from symq.theory.base import Theory
from symq.variables import Time


def cycle_maximum(theory: Theory, cdf: Callable[[Ratio], Ratio], mass: Callable[[], Ratio]) -> Time:
    def given_finite() -> Time:
        critical = Condition(1 - theory.load(), "nonzero", "at load 1 this has no finite moments", False)
        return _from_tail(lambda x: 1 - cdf(x) / mass(), lambda: require(critical))

    time = _from_tail(lambda x: 1 - cdf(x), theory.require_stable)
    time.mass, time.extras = mass, {"given_finite": given_finite}
    return time


def _from_tail(tail: Callable[[Ratio], Ratio], require_moments: Callable[[], None]) -> Time:
    def moment(n: Ratio) -> Ratio:
        require_moments()
        return moment_of_tail(tail, n)

    return Time(tail=tail, known_moment=moment)


def moment_of_tail(tail: Callable[[Ratio], Ratio], n: Ratio) -> Ratio:
    """∫ n·xⁿ⁻¹·tail(x) from 0 to infinity."""
    if n.integer is None:
        raise NeedsNumbers
    x = Sampled("x")
    with within([*current().conditions, Condition(ratio(x), "positive", "")]):
        return integral(n * ratio(x) ** (n.integer - 1) * tail(ratio(x)), x, ZERO, None)
