"""Erlang's sum for the M/D/1 wait, far out, where its terms cancel and its dominant poles do not."""

from functools import lru_cache
from typing import Any

import sympy as sp
from flint import acb, arb

from symq.algebra.core import nodes
from symq.algebra.core.nodes import Expr
from symq.algebra.core.ratio import ratio
from symq.numeric.precision import NAN, Ball, widened, working_bits

_SHORTEST_BY_POLES, _MOST_PAIRS = 40, 10_000


def by_poles(evaluator: Any, node: Expr) -> Ball | None:
    """The value of a `Summation`, or None if it is another sum, or is better summed as it stands."""
    parameters = parameters_of(node)
    return _by_poles(*map(evaluator, parameters)) if parameters else None


@lru_cache(maxsize=64)
def parameters_of(node: Expr) -> tuple[Expr, Expr] | None:
    """(a, y) if this is Erlang's sum of uʲ·exp(−u)/j!, with u = a(j − y), for j from 0 to y."""
    term = node.term.value if isinstance(node.term, nodes.Named) else node.term
    j, factors = node.variable, sp.Mul.make_args(term)
    powers = [factor.base for factor in factors if factor.is_Pow and factor.exp == j]
    exponents = [factor.args[0] for factor in factors if isinstance(factor, sp.exp)]
    if not exponents:
        return None
    rest = sp.Mul(*(f for f in factors if not (f.is_Pow and f.exp == j) and not isinstance(f, sp.exp)))
    if not isinstance(node, nodes.Summation) or isinstance(node, nodes.Product) or node.low != 0:
        return None
    if rest != 1 / sp.factorial(j) or (u := ratio(sp.Mul(*powers))) != -ratio(sp.Add(*exponents)):
        return None
    a = u.derivative(j)
    if not a or j in a.free_symbols or j in (y := ratio(j) - u / a).free_symbols:
        return None
    whole, floor = node.high.as_coeff_Add()
    is_whole_range = ratio(floor.args[0] + whole) == y if isinstance(floor, sp.floor) else node.high == sp.floor(y.expr)
    return (a.expr, y.expr) if is_whole_range else None


def _by_poles(a: Ball, y: Ball) -> Ball | None:
    """Erlang's sum from the poles of its transform 1/(s − a + a·exp(−s)); None if its own terms are fewer.

    The poles are s = a + w, where w·exp(w) = −a·exp(−a), with residues (a/−w)^y/(1 + w). Two are real, and the
    pair number k has |Im w| > 2πk, which bounds all the pairs that are left out. The terms of the sum itself
    cancel by about two bits for each unit of y.
    """
    if not (isinstance(a, arb) and isinstance(y, arb) and a > 0 and y > _SHORTEST_BY_POLES):
        return None
    argument = -a * (-a).exp()

    def residue(branch: int) -> Ball:
        w = acb(argument).lambertw(branch)
        return (((a + w) * y).exp() / (1 + w)).real

    if a == 1:
        total = 2 * y + arb(2) / 3
    elif a < 1 or a > 1:
        total = 1 / (1 - a) + residue(-1 if a < 1 else 0)
    else:
        return NAN
    if not total.is_finite():
        return NAN
    tolerance = abs(total).upper() * arb(2) ** -working_bits()
    pairs = (a / (2 * arb.pi()) / tolerance ** (1 / y)).upper().ceil()
    if not pairs < (y / 4).min(arb(_MOST_PAIRS)):
        return None
    count = int(pairs.unique_fmpz()) - 1
    total += 2 * sum(map(residue, range(1, count + 1)))
    return widened(total, (a / (2 * arb.pi() * (count + 1))) ** y)
