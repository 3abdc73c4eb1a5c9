"""Integrals and sums of polynomials times exponentials, which is what rational transforms invert to.

Convergence over an infinite range becomes a condition of the result.
"""

from collections.abc import Callable
from math import comb, factorial

import sympy as sp

from symq.algebra.analysis.residues import loose_total, sum_over_roots
from symq.algebra.core import nodes
from symq.algebra.core.folding import exp, factored, power, unfolded
from symq.algebra.core.nodes import Expr
from symq.algebra.core.polynomials import modulo, polynomial_degree
from symq.algebra.core.ratio import ONE, ZERO, Ratio, polynomial, ratio, total
from symq.algebra.deciding.region import Condition, is_nonnegative, require
from symq.algebra.deciding.zero import is_zero

_I = Ratio.atom(sp.I)
Roots = tuple[Expr, Ratio] | None
"""The variable and the polynomial of an enclosing sum over roots."""


class NoClosedForm(Exception):
    pass


def through_root_sums(term: Ratio, t: Expr, operation: Callable[[Ratio, Roots], Ratio]) -> Ratio:
    sums = [atom for atom in term.atoms if isinstance(atom, nodes.SumOverRoots) and t in atom.free_symbols]
    if set(sums) & set(term.denominator.atoms):
        raise NoClosedForm
    results = []
    for powers, weight in term.split(sums).items():
        weight = weight / term.denominator
        if sum(powers) > 1:
            raise NoClosedForm
        if not any(powers):
            results.append(operation(weight, None))
            continue
        node, x = sums[powers.index(1)], sp.Dummy("x")
        equation, inner = (ratio(nodes.replace(part, {node.variable: x})) for part in (node.polynomial, node.term))
        if t in equation.free_symbols:
            raise NoClosedForm
        results.append(sum_over_roots(equation, x, operation(unfolded(weight * inner, t), (x, equation))))
    return loose_total(results)


def _monomials(term: Ratio, t: Expr) -> list[tuple[list[Ratio], list[tuple[Expr, int]]]]:
    """`term` as Σ polynomial(t)·∏ atom^k, over the atoms that depend on t."""
    inner = [atom for atom in term.atoms if atom != t and t in atom.free_symbols]
    below = term.denominator.split(inner)
    if len(below) > 1 or t in term.denominator.atoms:
        raise NoClosedForm
    ((lowered, scale),) = below.items()
    return [
        (
            (weight / scale).coefficients(t),
            [(a, k - j) for a, k, j in zip(inner, powers, lowered, strict=True) if k != j],
        )
        for powers, weight in term.split(inner).items()
    ]


def _line(expr: Expr, t: Expr) -> tuple[Ratio, Ratio]:
    value = unfolded(ratio(expr), t)
    if polynomial_degree(expr, t) != 1 or t in value.denominator.atoms:
        raise NoClosedForm
    return value.substitute({t: ZERO}), value.derivative(t)


def _complex_exp(exponent: Ratio) -> Ratio:
    real, angle = exponent.substitute({sp.I: ZERO}), factored(exponent.derivative(sp.I))
    return exp(real) * (ratio(sp.cos(angle)) + _I * ratio(sp.sin(angle)))


def _exponent(factors: list[tuple[Expr, int]], t: Expr) -> tuple[Ratio, Ratio]:
    """(a, b), if the factors make exp(a + b·t)."""
    if not all(isinstance(atom, sp.exp) for atom, _ in factors):
        raise NoClosedForm
    lines = [(_line(atom.args[0], t), k) for atom, k in factors]
    return total(k * line[0] for line, k in lines), total(k * line[1] for line, k in lines)


def integrated(term: Ratio, t: Expr, low: Ratio, high: Ratio | None, roots: Roots) -> Ratio:
    waves = {}
    for atom in term.atoms:
        if isinstance(atom, sp.cos | sp.sin) and t in atom.free_symbols:
            turn = Ratio.atom(sp.exp(sp.I * atom.args[0]))
            waves[atom] = (turn + 1 / turn) / 2 if isinstance(atom, sp.cos) else _I * (1 / turn - turn) / 2
    result = ZERO
    # Every term must have a closed form before any is asked to decay: one without may cancel its growth.
    for weights, (offset, rate) in [(w, _exponent(factors, t)) for w, factors in _monomials(term.substitute(waves), t)]:
        if is_zero(rate):
            rate, primitive = ZERO, [ZERO, *(w / (j + 1) for j, w in enumerate(weights))]
        else:
            primitive = [
                total(w * (factorial(j) // factorial(i)) / (-rate) ** (j - i) for j, w in enumerate(weights) if j >= i)
                / rate
                for i in range(len(weights))
            ]
        if high is None:
            require_decay(rate, roots, "the integral does not converge")
        for end, direction in ((low, -1), (high, 1)):
            if end is not None:
                result += direction * polynomial(primitive, end) * _complex_exp(offset + rate * end)
    return modulo(result, _I * _I + 1, sp.I)


def _geometric(
    factors: list[tuple[Expr, int]], n: Expr, low: Ratio, high: Ratio | None
) -> tuple[Ratio, Ratio, Ratio | None]:
    """(scale, step, shift), if the factors make scale·stepⁿ, over (n + shift)! unless that is None."""
    scale, step, shift = ONE, ONE, None
    for atom, k in factors:
        if isinstance(atom, sp.factorial) and k == -1 and shift is None:
            shift, slope = _line(atom.args[0], n)
            if slope != 1 or high is not None or (low + shift).integer is None:
                raise NoClosedForm
            continue
        base, exponent = atom.as_base_exp()
        if n in base.free_symbols:
            raise NoClosedForm
        offset, slope = _line(exponent, n)
        scale, step = scale * ratio(base ** (k * offset).expr), step * ratio(base ** (k * slope).expr)
    return scale, step, shift


def summed(term: Ratio, n: Expr, low: Ratio, high: Ratio | None, roots: Roots) -> Ratio:
    result = ZERO
    terms = [(weights, *_geometric(factors, n, low, high)) for weights, factors in _monomials(term, n)]
    for weights, scale, step, shift in terms:
        if shift is not None:
            result += scale * _poisson_sum(weights, step, shift, (low + shift).integer)
            continue
        if high is None:
            require_decay((step - 1) / (step + 1) if step != -1 else ZERO, roots, "the sum does not converge")
        step = ONE if is_zero(step - 1) else step
        primitive = _antidifference(weights, step)
        for end, direction in ((low, -1), (None if high is None else high + 1, 1)):
            if end is not None:
                result += direction * scale * polynomial(primitive, end) * power(step, end)
    return result


def _antidifference(weights: list[Ratio], step: Ratio) -> list[Ratio]:
    """The polynomial Q with step·Q(n + 1) − Q(n) = Σ weights[j] nʲ."""
    raised = int(step == 1)
    found = [ZERO] * (len(weights) + raised)
    for j in reversed(range(len(weights))):
        known = step * total(comb(i, j) * found[i] for i in range(j + 1 + raised, len(found)))
        found[j + raised] = (weights[j] - known) / (j + 1 if raised else step - 1)
    return found


def _poisson_sum(weights: list[Ratio], step: Ratio, shift: Ratio, first: int) -> Ratio:
    """Σ p(n) stepⁿ/(n + shift)! over n + shift ≥ first, from the forward differences of p."""
    values = [polynomial(weights, m - shift) for m in range(max(len(weights), first))]
    differences = (total((-1) ** (j - i) * comb(j, i) * values[i] for i in range(j + 1)) for j in range(len(weights)))
    whole = exp(step) * total(d * step**j / factorial(j) for j, d in enumerate(differences))
    return (whole - total(values[m] * step**m / factorial(m) for m in range(first))) * power(step, -shift)


def require_decay(rate: Ratio, roots: Roots, message: str, evident: bool = False) -> None:
    """Require Re rate < 0. Over the roots of a polynomial, that is Routh's criterion."""
    if roots is None or roots[0] not in rate.atoms:
        ranked = [atom for atom in rate.atoms if isinstance(atom, nodes.RankedRoot)]
        if len(ranked) == 1 and ranked[0].side < 0 and is_nonnegative(ratio(ranked[0]) - rate):
            return
        real = ratio(sp.re(rate.expr, evaluate=False)) if ranked else rate
        if sp.I in real.atoms:
            real = modulo(real, _I * _I + 1, sp.I).substitute({sp.I: ZERO})
        require(Condition(-real, "positive", message, evident))
        return
    w = sp.Dummy()
    coefficients = roots[1].resultant(rate - ratio(w), roots[0]).coefficients(w)[::-1]
    upper, lower = coefficients[0::2], coefficients[1::2]
    while lower:
        require(Condition(lower[0] / upper[0], "positive", message, evident))
        rest = [*lower[1:], ZERO]
        upper, lower = lower, [a - upper[0] * b / lower[0] for a, b in zip(upper[1:], rest, strict=False)]
