"""Constant times make laws finite sums. For M/D/1 at load ρ, Erlang's gives the count, and Borel's the busy period."""

import sympy as sp

from symq.algebra.analysis.calculus import summation
from symq.algebra.core.folding import exp, factored, folded
from symq.algebra.core.nodes import Expr
from symq.algebra.core.ratio import Ratio, ratio

_LONGEST_WRITTEN_OUT = 24


def sum_of(term: Expr, index: Expr, low: Expr, high: Expr) -> Ratio:
    """The terms stay as they are written."""
    return summation(folded(term), index, ratio(low), ratio(high), written_out=_LONGEST_WRITTEN_OUT)


def is_short(n: Ratio) -> bool:
    """Whether the chance of n is best written out, term by term."""
    return n.integer is not None and n.integer <= _LONGEST_WRITTEN_OUT


def count_within(rho: Ratio, n: Ratio) -> Ratio:
    """P(L ≤ n), which is the chance of a wait of n services or less."""
    k, load = sp.Dummy("k"), factored(rho)
    term = sp.exp(k * load) * (-k * load) ** (n.expr - k) / sp.factorial(n.expr - k)
    return (1 - rho) * sum_of(term, k, sp.S.Zero, n.expr)


def count_probability(rho: Ratio, n: Ratio) -> Ratio:
    """The difference of two such sums, taken term by term."""
    k, load = sp.Dummy("k"), factored(rho)
    term = sp.exp(k * load) * (-k * load) ** (n.expr - k - 1) * (n.expr - k + k * load) / sp.factorial(n.expr - k)
    return (1 - rho) * (exp(n * rho) - sum_of(term, k, sp.S.Zero, n.expr - 1))


def busy_tail(rho: Ratio, services: Ratio) -> Ratio:
    """The chance that a busy period outlasts this many service times."""
    n, load = sp.Dummy("n"), factored(rho)
    term = sp.exp(-load * n) * (load * n) ** (n - 1) / sp.factorial(n)
    return 1 - sum_of(term, n, sp.S.One, sp.floor(factored(services)))
