"""The GI/G/1 wait for a reader, where there are many roots: one sum or product over the side that has fewer.

With a and b the denominators of A and B, and r and q the roots of 1 = A(−s)B(s) left and right of the imaginary axis,

    H(s) = b(s)/b(0) / ∏(1 − s/r) = (E B − E A)·s·a(0)/(a(−s)(1 − A(−s)B(s))) · ∏(1 − s/q).
"""

from collections.abc import Callable
from typing import Any

import sympy as sp

from symq.algebra.analysis.series import Value
from symq.algebra.core import nodes
from symq.algebra.core.folding import unfolded
from symq.algebra.core.nodes import Expr
from symq.algebra.core.ratio import ONE, Ratio, polynomial, ratio
from symq.algebra.form.parts import part, verbatim, with_equation
from symq.laws import Law
from symq.variables import Time


def _side_with_fewer(equation: Ratio, s: Expr, left: int) -> tuple[list[Expr], int]:
    """They are roots of the whole equation, even if it factors, so that one clause defines them all."""
    equation = unfolded(equation).numerator
    x, right = nodes.bound_variable(*equation.atoms), equation.degree(s) - left
    name, ranks, side = ("q", range(left, left + right), 1) if 0 < right < left else ("r", range(left), -1)
    whole = equation.substitute({s: ratio(x)}).expr
    return [nodes.RankedRoot(f"{name}{k}", x, whole, rank, side) for k, rank in enumerate(ranks, 1)], side


def wait_over_roots(A: Law, B: Law, equation: Ratio, s: Expr) -> Time:
    """`equation` is the numerator of (1 − A(−s)B(s))/s, and has distinct roots."""
    a, b = A.fraction[1], B.fraction[1]
    roots, side = _side_with_fewer(equation, s, len(b) - 1)

    def without_roots(u: Value) -> Value:
        if side < 0:
            return polynomial(b, u) / b[0]
        gap = B.raw_moment(1) - A.raw_moment(1)
        return gap * u * a[0] / polynomial(a, -u) / (1 - A.transform(-u) * B.transform(u))

    def sides(x: Ratio) -> tuple[Ratio, Ratio]:
        return verbatim(A.expression(-x.expr) * B.expression(x.expr)), ONE

    def over_roots(term: Callable[[Expr], Expr], kind: Any = sp.Add) -> Ratio:
        return part(with_equation(verbatim(kind(*map(term, roots))), Ratio.atom(roots[0]), sides))

    rest = Time(transform=without_roots)
    return Time(
        known_mean=lambda: rest.mean() + over_roots(lambda x: side / x),
        known_variance=lambda: rest.variance() + over_roots(lambda x: -side / x**2),
        extras={"lst": lambda u: without_roots(u) * over_roots(lambda x: (1 - u.expr / x) ** side, sp.Mul)},
    )
