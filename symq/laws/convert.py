"""A law from whatever users may hand over as one: a law, text, or a variable of sympy.stats."""

from typing import Any

from symq import upward
from symq.errors import InputError
from symq.laws.base import Law
from symq.laws.gamma import Erlang, Exponential, Gamma
from symq.laws.lognormal import Lognormal
from symq.laws.pareto import BoundedPareto, Pareto
from symq.laws.uniform import Uniform
from symq.laws.weibull import Weibull


def as_law(given: Any, role: str) -> Law:
    if isinstance(given, Law):
        return given
    if isinstance(given, str):
        return upward.read_law(given)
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
