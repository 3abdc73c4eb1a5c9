"""A law from whatever users may hand over as one: a law, text, or a variable of sympy.stats."""

from typing import Any

from symq.errors import InputError
from symq.laws.base import Law


def as_law(given: Any, role: str) -> Law:
    if isinstance(given, Law):
        return given
    if isinstance(given, str):
        from symq.language import read_law

        return read_law(given)
    distribution = getattr(getattr(given, "pspace", None), "distribution", None)
    if distribution is None:
        shown = repr(given).splitlines()[0]
        raise InputError(f"{role} must be a law, such as Exponential(2) or Deterministic(1), not {shown:.60}")
    return _from_stats(type(distribution).__name__.removesuffix("Distribution"), distribution)


def _from_stats(family: str, d: Any) -> Law:
    from symq import laws

    makers = {
        "Exponential": lambda: laws.Exponential(d.rate),
        "Gamma": lambda: laws.Erlang(d.k, 1 / d.theta) if d.k.is_integer else laws.Gamma(d.k, scale=d.theta),
        "ChiSquared": lambda: laws.Gamma(d.k / 2, scale=2),
        "Uniform": lambda: laws.Uniform(d.left, d.right),
        "LogNormal": lambda: laws.Lognormal(log_mean=d.mean, log_sd=d.std),
        "Weibull": lambda: laws.Weibull(d.beta, scale=d.alpha),
        "Pareto": lambda: laws.Pareto(d.alpha, minimum=d.xm),
        "BoundedPareto": lambda: laws.BoundedPareto(d.alpha, low=d.left, high=d.right),
    }
    if family not in makers:
        raise InputError(f"symq has no {family} law; from sympy.stats it takes Erlang, {', '.join(makers)}")
    return makers[family]()
