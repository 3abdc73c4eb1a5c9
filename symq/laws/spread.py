"""A law given by its mean and its spread, however the spread is measured."""

from typing import Any

from symq.algebra.analysis.roots import square_root
from symq.algebra.core.ratio import Ratio, ratio
from symq.algebra.deciding.region import within
from symq.laws.checks import Checks


def mean_and_scv(
    checks: Checks,
    mean: Any,
    sd: Any,
    variance: Any,
    scv: Any,
    *,
    instead_of: tuple[Any, ...],
    may_be_zero: bool = False,
) -> tuple[Ratio, Ratio] | None:
    """None if no spread was given. `instead_of` are the law's usual parameters, which must then be left out."""
    given = {name: x for name, x in {"sd": sd, "variance": variance, "scv": scv}.items() if x is not None}
    if not given:
        return None
    if len(given) > 1 or mean is None or any(x is not None for x in instead_of):
        raise checks.fail("give mean= with one of sd=, variance= and scv=, and no other parameter")
    ((name, spread),) = given.items()
    first = checks.positive("the mean", mean)
    value = (checks.nonnegative if may_be_zero else checks.positive)(f"the {name}", spread)
    return first, {"sd": (value / first) ** 2, "variance": value / first**2, "scv": value}[name]


def root_of(checks: Checks, value: Ratio) -> Ratio:
    with within(checks.region.conditions):
        return ratio(square_root(value))
