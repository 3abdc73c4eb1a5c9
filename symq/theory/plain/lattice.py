"""M/D/1 at load ρ, whose laws are finite sums: Erlang's for the count, and Borel's for the busy period."""

import sympy as sp

from symq.algebra.analysis.substitution import finite_sum
from symq.algebra.core.folding import exp, factored
from symq.algebra.core.ratio import Ratio

_LONGEST_WRITTEN_OUT = 24


def is_short(n: Ratio) -> bool:
    """Whether the chance of n is best written out, term by term."""
    return n.integer is not None and n.integer <= _LONGEST_WRITTEN_OUT


def count_within(rho: Ratio, n: Ratio) -> Ratio:
    """P(L ≤ n), which is the chance of a wait of n services or less."""
    k, load = sp.Dummy("k"), factored(rho)
    term = sp.exp(k * load) * (-k * load) ** (n.expr - k) / sp.factorial(n.expr - k)
    return (1 - rho) * finite_sum(term, k, sp.S.Zero, n.expr)


def count_probability(rho: Ratio, n: Ratio) -> Ratio:
    """The difference of two such sums, taken term by term."""
    k, load = sp.Dummy("k"), factored(rho)
    term = sp.exp(k * load) * (-k * load) ** (n.expr - k - 1) * (n.expr - k + k * load) / sp.factorial(n.expr - k)
    return (1 - rho) * (exp(n * rho) - finite_sum(term, k, sp.S.Zero, n.expr - 1))


def busy_tail(rho: Ratio, services: Ratio) -> Ratio:
    """The chance that a busy period outlasts this many service times."""
    n, load = sp.Dummy("n"), factored(rho)
    term = sp.exp(-load * n) * (load * n) ** (n - 1) / sp.factorial(n)
    return 1 - finite_sum(term, n, sp.S.One, sp.floor(factored(services)))
