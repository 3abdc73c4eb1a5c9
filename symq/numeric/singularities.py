"""What the expression of a `nodes.Inversion` says of its rhythms, peaks, delays and poles."""

from functools import lru_cache, reduce
from math import ceil
from typing import Any

import sympy as sp
from flint import acb, arb, fmpq

from symq.algebra.core import nodes
from symq.algebra.core.folding import unfolded
from symq.algebra.core.nodes import Expr
from symq.algebra.core.polynomials import polynomial_degree
from symq.algebra.core.ratio import ratio
from symq.numeric import delays
from symq.numeric.precision import Ball
from symq.numeric.scope import Scope

_MEANS_IN_A_STEP, _PHASES_IN_A_STEP = 4, 10**6


def rhythms(node: Expr, evaluator: Any) -> list[tuple[float, float]]:
    spread = [(float(evaluator(mean).real), float(evaluator(scv).real)) for mean, scv in node.rhythms]
    return spread + [(gap, 0.0) for gap in (float(evaluator(delay).real) for delay in node.delays) if gap > 0]


@lru_cache(maxsize=32)
def _zeros_of_lines(transform: Expr, s: Expr) -> list[Expr]:
    """Where the sums that are linear in s vanish. A law's transform at s + c is singular near −c, as 1/(s + c) is."""
    sums = (part for part in nodes.walk(transform) if part.is_Add and polynomial_degree(part, s) == 1)
    lines = (unfolded(ratio(part), s) for part in sums if part.free_symbols - {s} or nodes.has_i(part))
    zeros = (-line.substitute({s: ratio(0)}) / line.derivative(s) for line in lines if s in line.atoms)
    return [zero.expr for zero in zeros if zero.free_symbols <= transform.free_symbols]


def peaks(node: Expr, evaluator: Any) -> list[complex]:
    """Right of the axis there are none, but for the `poles`."""
    zeros = (evaluator(zero) for zero in _zeros_of_lines(node.transform, node.variable))
    return [complex(zero) for zero in zeros if isinstance(zero, acb) and zero.is_finite() and not zero.real > 0]


def step(transform: Expr, s: Expr, scope: Scope, means: list[float]) -> Any:
    """A rational of which all delays are multiples, short enough to resolve times with these means.

    None unless the function has kinks, and is analytic between the multiples.
    """
    whole, evaluator = delays.marked(transform, s), scope.evaluator()
    inner = [part for part in nodes.parts_of_kind(nodes.Inversion, transform) if s in part.free_symbols]
    times = [whole.advance, *whole.marks, *(part.time for part in inner)]
    if not (whole.marks and whole.has_analytic_pieces and evaluator.knows(nodes.symbols_in(*times))):
        return None
    lengths, doubts = zip(*(scope.rational(x, evaluator(x)) for x in times), strict=True)
    common = reduce(fmpq.gcd, lengths)
    if any(doubts) or not common or _fastest_phase(transform, s, evaluator) * common > _PHASES_IN_A_STEP:
        return None
    widths = [_MEANS_IN_A_STEP * mean for mean in means if mean > 0]
    if nodes.contains(transform, sp.expint):
        # A power law's density is singular one delay before it starts.
        widths += [float(arb(length)) / 2 for length in lengths[1:] if length > 0]
    return common / max((ceil(float(arb(common)) / width - 1e-9) or 1 for width in widths), default=1)


def _fastest_phase(transform: Expr, s: Expr, evaluator: Any) -> Ball:
    """The largest rate in a factor 1/(rate + s + …). No mean tells of a rare phase, which would pass for a jump."""
    rates = [arb(0)]
    for part in nodes.walk(transform):
        if part.is_Pow and part.exp.is_negative and part.base.is_Add and (slope := part.base.coeff(s)).is_Rational:
            known = [term for term in part.base.args if evaluator.knows(term.free_symbols)]
            rates += [abs(evaluator(term / slope)).upper() for term in known if slope]
    return max(rates, key=_size)


def rightmost(evaluator: Any, s: Expr, expressions: list[Expr]) -> float | None:
    """A bound, 0 or more, on the real parts of the roots of those that are rational in s and in nothing unknown."""
    bound = arb(0)
    for expr in expressions:
        if (
            s not in expr.free_symbols
            or polynomial_degree(expr, s) is None
            or not evaluator.knows(expr.free_symbols - {s})
        ):
            continue
        for factor, power in unfolded(ratio(expr), s).factors()[1]:
            if power > 0 and s in factor.atoms:
                bound = max([bound, *(root.real.upper() for root in evaluator.roots(s, factor.expr))], key=_size)
    return float(bound) if bound.is_finite() else None


def _size(bound: Ball) -> float:
    return float(bound) if bound.is_finite() else float("inf")
