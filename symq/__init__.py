"""Exact closed forms, LaTeX and proofs for single-server queues."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

_LAWS = """BoundedPareto Coxian Deterministic Erlang Exp Exponential FromLST Gamma General Hyperexponential
Hypoexponential Law Lognormal MixedErlang Mixture Moments Pareto PhaseType Sum Uniform Weibull fit"""
_ERRORS = "AccuracyError InputError NotAvailableError SymqError UnstableError"
# Names load on first use, so that the command line can answer --help without SymPy.
_HOMES = {
    **dict.fromkeys(_LAWS.split(), "symq.laws"),
    **dict.fromkeys(_ERRORS.split(), "symq.errors"),
    "Formula": "symq.formula",
    "Queue": "symq.queue",
    "latex": "symq.render.latex",
    "optimize": "symq.optimum",
    "report": "symq.render.report",
    "simulate": "symq.verify.simulation",
    "verify": "symq.verify",
}
__all__ = sorted(_HOMES)

if TYPE_CHECKING:
    from symq import verify as verify
    from symq.errors import *  # noqa: F403
    from symq.formula import Formula as Formula
    from symq.laws import *  # noqa: F403
    from symq.optimum import optimize as optimize
    from symq.queue import Queue as Queue
    from symq.render.latex import latex as latex
    from symq.render.report import report as report
    from symq.verify.simulation import simulate as simulate


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'symq' has no attribute {name!r}")
    module = import_module(_HOMES[name])
    return module if name == "verify" else getattr(module, name)


def __dir__() -> list[str]:
    return __all__
