"""A law from whatever users may hand over as one: a law, text, or a variable of sympy.stats."""

import re
from typing import Any

from symq import upward
from symq.errors import InputError
from symq.laws.base import Law
from symq.laws.deterministic import Deterministic
from symq.laws.gamma import ONLY_FOR_ARRIVALS, Erlang, Exponential, Gamma, Poisson
from symq.laws.lognormal import Lognormal
from symq.laws.pareto import BoundedPareto, Pareto
from symq.laws.uniform import Uniform
from symq.laws.weibull import Weibull
from symq.results.formula import Formula


def as_law(given: Any, role: str) -> Law:
    if isinstance(given, str):
        given = upward.read_law(given)
    if isinstance(given, Poisson):
        if role != "arrival":
            raise InputError(ONLY_FOR_ARRIVALS)
        return Exponential(Formula(given.rate, _conditions=given.conditions))
    if isinstance(given, Law):
        return given
    distribution = getattr(getattr(given, "pspace", None), "distribution", None)
    if distribution is None:
        shown = repr(given).splitlines()[0]
        raise InputError(f"{role} must be a law, such as Exponential(2) or Deterministic(1), not {shown:.60}")
    return _from_stats(type(distribution).__name__.removesuffix("Distribution"), distribution)


def _from_stats(family: str, d: Any) -> Law:
    makers = {
        "Exponential": lambda: Exponential(d.rate),
        "Gamma": lambda: Erlang(d.k, 1 / d.theta) if d.k.is_integer else Gamma(d.k, scale=d.theta),
        "ChiSquared": lambda: Gamma(d.k / 2, scale=2),
        "Uniform": lambda: Uniform(d.left, d.right),
        "LogNormal": lambda: Lognormal(log_mean=d.mean, log_sd=d.std),
        "Weibull": lambda: Weibull(d.beta, scale=d.alpha),
        "Pareto": lambda: Pareto(d.alpha, minimum=d.xm),
        "BoundedPareto": lambda: BoundedPareto(d.alpha, low=d.left, high=d.right),
    }
    if family not in makers:
        raise InputError(f"symq has no {family} law; from sympy.stats it takes Erlang, {', '.join(makers)}")
    return makers[family]()


def as_size(given: Any) -> Law:
    """The law of a batch's size, from a whole number, a symbol or a law."""
    if isinstance(given, str) and re.match(r"\s*[A-Za-z]{3,}\s*\(", given):
        given = upward.read_law(given)
    return as_law(given, "batch") if isinstance(given, Law) else Deterministic(given)
