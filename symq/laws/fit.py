"""Phase-type laws with given moments, exactly."""

from typing import Any

import sympy as sp

from symq.algebra.analysis.roots import square_root
from symq.algebra.core.ratio import ONE, ZERO, Ratio, ratio
from symq.algebra.deciding.region import is_nonnegative, is_positive, sign, within
from symq.common import limits
from symq.laws.base import Law
from symq.laws.checks import Checks
from symq.laws.combinations import Mixture
from symq.laws.deterministic import Deterministic
from symq.laws.gamma import Erlang, Exponential
from symq.laws.phases import Hyperexponential, MixedErlang
from symq.laws.spread import mean_and_scv
from symq.laws.unspecified import Moments
from symq.results.formula import Formula


def fit(*, mean: Any = None, scv: Any = None, moments: Any = None, sd: Any = None, variance: Any = None) -> Law:
    """fit(mean=, scv=) or fit(moments=[m1, m2, m3]): the usual phase-type law with exactly these moments.

    For two moments: a mixture of Erlang laws of k − 1 and k phases below scv = 1, and a hyperexponential law
    with balanced means above it. For three: Johnson and Taaffe's mixture of two Erlang laws of one order.

    >>> fit(mean=1, scv=0.25)
    Erlang(4, 4)
    """
    checks = Checks("fit")
    if moments is not None:
        if any(x is not None for x in (mean, scv, sd, variance)):
            raise checks.fail("give either mean= and scv=, or moments=")
        known = Moments(*checks.entries("moments", moments))
        checks.inherit(known.conditions)
        if len(known.moments) not in (2, 3):
            raise checks.fail(f"give two or three moments, not {len(known.moments)}")
        first, second, *third = known.moments
        with within(checks.region.conditions):
            return _three(checks, first, second, *third) if third else _two(checks, first, second / first**2 - 1)
    spread = mean_and_scv(checks, mean, sd, variance, scv, instead_of=(), may_be_zero=True)
    if spread is None:
        raise checks.fail("the scv is missing: give mean= with scv=, sd= or variance=; or moments=")
    with within(checks.region.conditions):
        return _two(checks, *spread)


def _parameter(checks: Checks, value: Ratio) -> Formula:
    return Formula(value, _conditions=checks.region.conditions)


def _two(checks: Checks, mean: Ratio, scv: Ratio) -> Law:
    if not scv:
        return Deterministic(mean)
    if (k := (1 / scv).integer) is not None:
        return Erlang(k, k / mean) if k > 1 else Exponential(1 / mean)
    if is_nonnegative(scv - 1):
        return Hyperexponential(mean=_parameter(checks, mean), scv=_parameter(checks, scv))
    orders = range(2, 20) if scv.free_symbols else [int(sp.ceiling((1 / scv).expr))]
    for k in orders:
        limits.check(k, limits.PHASES, "fit: the number of phases for so small an scv")
        if is_nonnegative(k * scv - 1) and is_nonnegative(1 - (k - 1) * scv):
            p = (k * scv - ratio(square_root(k * (1 + scv) - k * k * scv))) / (1 + scv)
            return MixedErlang([*[ZERO] * (k - 2), p, 1 - p], _parameter(checks, (k - p) / mean))
    raise checks.fail("the kind of law depends on the scv; give a number, or a form that decides it, such as 1 + c")


def _three(checks: Checks, m1: Ratio, m2: Ratio, m3: Ratio) -> Law:
    if m2 == m1 * m1:
        return Deterministic(m1)
    for k in range(1, limits.PHASES + 1):
        # The moments of the mean of one phase, which takes two values.
        x1, x2, x3 = m1 / k, m2 / (k * (k + 1)), m3 / (k * (k + 1) * (k + 2))
        spread, skew = x2 - x1 * x1, x1 * x3 - x2 * x2
        if not spread and not skew:
            return Erlang(k, 1 / x1) if k > 1 else Exponential(1 / x1)
        if sign(spread) is None or sign(skew) is None:
            raise checks.fail("the kind of law depends on the values of the moments; give numbers")
        if is_positive(spread) and is_positive(skew):
            middle = (x3 - x1 * x2) / spread / 2
            gap = ratio(square_root(middle * middle - skew / spread))
            p = (ONE + (x1 - middle) / gap) / 2
            rates = [_parameter(checks, 1 / (middle + d * gap)) for d in (1, -1)]
            return Hyperexponential([p, 1 - p], rates) if k == 1 else Mixture([p, 1 - p], [Erlang(k, r) for r in rates])
    raise checks.fail(f"these moments lie too near the edge of the possible: the limit is {limits.PHASES:,} phases")
