"""Sums and products: in closed form where symq knows one, and otherwise as they stand.

`high` is None for infinity. A range may be empty, but must not run backwards.
"""

from contextlib import suppress
from dataclasses import replace

import sympy as sp

from symq.algebra.analysis.expansions import limit_at
from symq.algebra.analysis.exponential_polynomials import NoClosedForm, summed, through_root_sums
from symq.algebra.analysis.exponential_polynomials import require_decay as require_decay
from symq.algebra.analysis.integrals import integral as integral
from symq.algebra.analysis.integrals import unevaluated
from symq.algebra.analysis.pieces import pieces
from symq.algebra.analysis.residues import loose_total
from symq.algebra.core import nodes
from symq.algebra.core.folding import exp, factored, power, unfolded
from symq.algebra.core.nodes import Expr
from symq.algebra.core.ratio import ONE, ZERO, Ratio, product, ratio, total
from symq.algebra.deciding.exponentials import TooLarge
from symq.algebra.deciding.gosper import telescoped
from symq.algebra.deciding.products import closed_product, factors_of
from symq.algebra.deciding.region import Condition, current, is_nonnegative, is_positive, within
from symq.algebra.deciding.terms import MayVanish, Term, check_finite, gamma, index_conditions, terms_of
from symq.common import limits


def summation(term: Ratio, n: Expr, low: Ratio, high: Ratio | None, written_out: int | None = None) -> Ratio:
    """A known number of terms is written out; with `written_out`, only up to that many."""
    if high is not None and (length := _short_length(low, high, written_out, "terms in the sum")) is not None:
        return loose_total(limit_at(term, {n: low + k}) for k in range(length))
    as_given, term = term, unfolded(term, n)
    if not term:
        return ZERO
    if (parts := pieces(term, n, low, high)) is not None:
        return total(summation(part, n, a, b, written_out) for part, a, b in parts)
    if written_out is None or high is None or (high - low).integer is None:
        with suppress(NoClosedForm, TooLarge, MayVanish):
            return _closed_sum(term, n, low, high)
    # An infinite sum may diverge, so no two of them may cancel.
    name = "n" if high is not None else f"n{sp.Dummy().dummy_index}"
    return unevaluated(nodes.Summation, name, as_given, n, low, high)


def product_over(term: Ratio, n: Expr, low: Ratio, high: Ratio, written_out: int | None = None) -> Ratio:
    """Linear factors give factorials or gamma functions. `written_out` is as for a sum."""
    if (length := _short_length(low, high, written_out, "factors in the product")) is not None:
        return product(limit_at(term, {n: low + k}) for k in range(length))
    term = unfolded(term, n)
    if (parts := pieces(term, n, low, high)) is not None:
        return product(product_over(part, n, a, b, written_out) for part, a, b in parts if b is not None)
    with within(_with_whole_ends(low, high)), suppress(TooLarge, ZeroDivisionError):
        scale, factors = factors_of(term, n, low, high)
        _check_if_empty(scale, low, high)
        closed = [(closed_product(factor, n, low, high), p) for factor, p in factors]
        if all(found is not None for found, _ in closed):
            scale *= product(found[0] ** p for found, p in closed if found)
            return power(scale, high - low + 1) * product(found[1] ** p for found, p in closed if found)
    return unevaluated(nodes.Product, "n", term, n, low, high)


def _short_length(low: Ratio, high: Ratio, written_out: int | None, what: str) -> int | None:
    length = (high - low + 1).integer
    if length is None or (written_out is not None and length > written_out):
        return None
    limits.check(length - 1, limits.COUNT, f"the number of {what}")
    return length


def _with_whole_ends(low: Ratio, high: Ratio | None) -> list[Condition]:
    return [*current().conditions, *(Condition(end, "integer", "") for end in (low, high) if end is not None)]


def _check_if_empty(constant: Ratio, low: Ratio, high: Ratio | None) -> None:
    """Over an empty range the term need not be finite: the sum of 1/n from 1 to n is not n/n at n = 0."""
    if high is not None and not is_nonnegative(high - low):
        check_finite(constant)


def _closed_sum(term: Ratio, n: Expr, low: Ratio, high: Ratio | None) -> Ratio:
    if high is not None and not is_nonnegative(high - low):
        with within(_with_whole_ends(low, high)):
            for part in terms_of(term, n):
                _check_if_empty(part.weight * part.rational.numerator, low, high)
    expanded = term.substitute({a: ratio(sp.expand_func(a)) for a in term.atoms if isinstance(a, sp.binomial)})
    with suppress(NoClosedForm):
        return through_root_sums(expanded, n, lambda part, roots: summed(part, n, low, high, roots))
    with within(_with_whole_ends(low, high)):
        with within(index_conditions(n, low, high)):
            terms = terms_of(term, n)
        return total(_telescoped(part, low, high) for part in terms)


def _exponential_tail(term: Term, low: Ratio) -> Ratio:
    """A multiple of Σ xⁿ/Γ(n + s + 1), which is the rest of the exponential series, plus a difference."""
    n, x, ((argument, _),) = term.k, term.step, term.gammas
    found = telescoped(n, term.kernel_ratio, term.rational, [ONE])
    if found is None:
        raise NoClosedForm
    with within(index_conditions(n, low, None)):
        check_finite(1 / term.rational.denominator)
    check_finite(1 / found[1][0].denominator)
    first = argument.substitute({n: low}) - 1
    if current().is_whole(first) and is_nonnegative(first):
        rest = exp(x) - summation(power(x, ratio(n)) / ratio(sp.factorial(n)), n, ZERO, first - 1)
    elif is_positive(x) and is_positive(first):
        rest = exp(x) * ratio(sp.lowergamma(factored(first), factored(x), evaluate=False)) / gamma(first)
    else:
        raise NoClosedForm
    return term.weight * (found[1][0] * power(x, low - first) * rest - replace(term, rational=found[0]).at(low))


def _telescoped(term: Term, low: Ratio, high: Ratio | None) -> Ratio:
    """Gosper's sum. Up to infinity, it is taken for rational terms, and for those with 1/n!."""
    n = term.k
    if high is None and term.other == 1 and [(x.derivative(n), p) for x, p in term.gammas] == [(1, -1)]:
        return _exponential_tail(term, low)
    found = telescoped(n, term.kernel_ratio, term.rational, []) if term.other == 1 else None
    if found is None:
        raise NoClosedForm
    _check_if_empty(term.weight, low, high)
    primitive = replace(term, rational=found[0])
    with within(index_conditions(n, low, high)):
        check_finite(1 / term.rational.denominator)
    if high is None:
        top, bottom = found[0].numerator.coefficients(n), found[0].denominator.coefficients(n)
        if term.gammas or term.step != 1 or len(top) > len(bottom):
            raise NoClosedForm
        check_finite(1 / bottom[-1])
        return term.weight * ((top[-1] / bottom[-1] if len(top) == len(bottom) else ZERO) - primitive.at(low))
    value = term.weight * (primitive.at(high + 1) - primitive.at(low))
    for atom in value.atoms:
        # 1/(−1)! is 0, but it could not be evaluated.
        if isinstance(atom, sp.factorial) and not is_nonnegative(ratio(atom.args[0])):
            raise NoClosedForm
    return value
