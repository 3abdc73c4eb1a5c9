"""Products with a symbolic bound that have a closed form: powers, and rising or falling factorials."""

import sympy as sp

from symq.algebra.core.folding import factored, power, unfolded
from symq.algebra.core.nodes import Expr
from symq.algebra.core.ratio import ONE, ZERO, Ratio, ratio
from symq.algebra.deciding.region import current, is_negative, is_nonnegative, is_positive, within
from symq.algebra.deciding.terms import MayVanish, check_finite, gamma, index_conditions, is_rarely_zero, line, terms_of


def factors_of(term: Ratio, k: Expr, low: Ratio, high: Ratio) -> tuple[Ratio, list[tuple[Ratio, int]]]:
    """The part that is free of k, and the other factors with their powers. None is negative over the range."""
    term = unfolded(term, k)
    with within(index_conditions(k, low, high)):
        varying = [(-f if is_negative(f) else f, p) for f, p in term.factors()[1] if k in f.free_symbols]
    for factor, p in varying:
        term /= factor**p
    return term, varying


def _looks_negative(value: Ratio) -> bool:
    """Whether each symbol comes with a minus sign. This only chooses between two right forms."""
    return bool(value.atoms) and all(c < 0 for powers, c in value.terms()[1] if any(powers))


def closed_product(factor: Ratio, k: Expr, low: Ratio, high: Ratio) -> tuple[Ratio, Ratio] | None:
    """The product of an irreducible factor as scale^length · rest: the scale and the rest, or None."""
    length = high - low + 1
    if (found := line(factor, k)) is not None:
        offset, slope = found
        if not is_rarely_zero(slope.numerator):
            return None
        first, last = (end + offset / slope for end in (low, high))
        if current().is_whole(first) and is_nonnegative(-first) and is_nonnegative(last):
            return ONE, ZERO
        if is_negative(last):
            return -slope, gamma(1 - first) / gamma(-last)
        if is_positive(1 - first) or _looks_negative(first):
            # It may pass through 0, where only a binomial coefficient stays finite.
            return -slope, ratio(sp.binomial(factored(-first), length.expr)) * gamma(length + 1)
        try:
            if first.integer is None or first.integer > 0:
                check_finite(gamma(first))
                return slope, gamma(last + 1) / gamma(first)
        except MayVanish:
            return None
    if factor.size == 1 and factor.atoms != (k,):
        (term,) = terms_of(factor, k)
        if term.other == 1 and term.rational == 1 and not term.gammas:
            return term.weight, power(term.step, length * (low + high) / 2)
    return None
