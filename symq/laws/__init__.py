"""The laws of interarrival, service and set-up times. docs/architecture.md says how to add one."""

from symq.laws.base import Law
from symq.laws.combinations import Mixture, Sum
from symq.laws.deterministic import Deterministic
from symq.laws.discrete import Discrete, Geometric
from symq.laws.fit import fit
from symq.laws.from_lst import FromLST
from symq.laws.gamma import Erlang, Exponential, Gamma, Poisson
from symq.laws.lognormal import Lognormal
from symq.laws.pareto import BoundedPareto, Pareto
from symq.laws.phase_type import PhaseType
from symq.laws.phases import Coxian, Hyperexponential, Hypoexponential, MixedErlang
from symq.laws.uniform import Uniform
from symq.laws.unspecified import General, Moments
from symq.laws.weibull import Weibull

Exp = Exponential

__all__: list[str] = [
    "BoundedPareto",
    "Coxian",
    "Deterministic",
    "Discrete",
    "Erlang",
    "Exp",
    "Exponential",
    "FromLST",
    "Gamma",
    "General",
    "Geometric",
    "Hyperexponential",
    "Hypoexponential",
    "Law",
    "Lognormal",
    "MixedErlang",
    "Mixture",
    "Moments",
    "Pareto",
    "PhaseType",
    "Poisson",
    "Sum",
    "Uniform",
    "Weibull",
    "fit",
]
