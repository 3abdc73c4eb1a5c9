"""Birth–death chains whose rates are any functions of the state, such as μ·n^c: the weights stay products."""

from dataclasses import dataclass
from fractions import Fraction
from math import prod
from typing import Any

import sympy as sp
from flint import arb

from symq.algebra.core import nodes
from symq.algebra.core.folding import factored, power
from symq.algebra.core.nodes import Expr
from symq.algebra.core.ratio import ONE, ZERO, Ratio, product, ratio, total
from symq.algebra.deciding.region import Condition, is_positive, require
from symq.chains.terms import with_values
from symq.errors import AccuracyError, NeedsNumbers, UnstableError
from symq.numeric.balls import Evaluator
from symq.numeric.precision import NAN, Ball, widened, working_bits
from symq.theory.birth_death import STATE, Piece, n
from symq.theory.state_law import StateLaw
from symq.theory.stretch import kept_sum

_LONGEST_WRITTEN, _MOST_TERMS = 8, 2**17


def at(function: Ratio, state: Ratio) -> Ratio:
    return with_values(function, {STATE: state})


def is_plain(rate: Ratio) -> bool:
    """Whether it is made of linear factors, whose products are factorials."""
    is_rational = all(atom == STATE or STATE not in atom.free_symbols for atom in rate.atoms)
    return is_rational and all(factor.degree(STATE) <= 1 for factor, _ in rate.factors()[1])


def _growth(expr: Expr, k: Expr, start: int, evaluate: Evaluator) -> tuple[Fraction, Ball]:
    """A power p, and a ball that holds expr/kᵖ for every k from `start` on. It is nan if none is found."""
    if k not in expr.free_symbols:
        return Fraction(0), evaluate(expr)
    if expr == k:
        return Fraction(1), arb(1)
    base, exponent = expr.as_base_exp()
    if expr.is_Add or expr.is_Mul:
        parts = [_growth(arg, k, start, evaluate) for arg in expr.args]
        if expr.is_Mul:
            return sum((p for p, _ in parts), Fraction(0)), prod(ball for _, ball in parts)
        top = max(p for p, _ in parts)
        fading = [arb(1) if p == top else arb(0).union(arb(start) ** _ball(p - top)) for p, _ in parts]
        return top, sum(ball * share for (_, ball), share in zip(parts, fading, strict=True))
    if exponent.is_Rational and exponent != 1:
        p, ball = _growth(base, k, start, evaluate)
        return p * Fraction(exponent.p, exponent.q), ball ** (int(exponent) if exponent.q == 1 else evaluate(exponent))
    if k not in base.free_symbols:
        p, ball = _growth(exponent, k, start, evaluate)
        slope = ball * abs(evaluate(base)).log()
        if p >= 0 and slope <= 0:
            largest = (slope * arb(start) ** _ball(p)).exp().upper()
            return Fraction(0), arb(0).union(largest) if evaluate(base).real > 0 else arb(0, largest)
    return Fraction(0), NAN


def _ball(number: Fraction) -> Ball:
    return arb(number.numerator) / number.denominator


class ProductSeries(nodes.Summation):
    """An endless sum whose term is a product up to its index, times a factor that grows no faster than a power."""

    def ball(self, evaluate: Evaluator) -> Ball:
        factors = sp.Mul.make_args(self.term)
        (steps,) = (factor for factor in factors if isinstance(factor, nodes.Product))
        rest = sp.Mul(*(factor for factor in factors if factor is not steps))
        step, factor = evaluate.function(steps.variable, steps.term), evaluate.function(self.variable, rest)
        first, low = (int(evaluate(end).unique_fmpz()) for end in (steps.low, self.low))
        weight, result = arb(1), arb(0)
        for k in range(first - 1, low + _MOST_TERMS):
            weight *= step(arb(k)) if k >= first else 1
            result += weight * factor(arb(k)) if k >= low else 0
            if k > max(low, 0) and k % 16 == 0:
                p, largest = _growth(steps.term, steps.variable, k, evaluate)
                q, scale = _growth(rest, self.variable, k, evaluate)
                fall = abs(largest) * arb(k) ** _ball(p) * (1 + arb(1) / k) ** _ball(max(q, Fraction(0)))
                left = abs(weight * scale) * arb(k) ** _ball(q) * fall / (1 - fall)
                if p <= 0 and fall < 1 and left <= (abs(result) + result.rad()).upper() * arb(2) ** -working_bits():
                    return widened(result, left)
        raise AccuracyError("symq cannot bound the tail of this sum")


@dataclass(frozen=True)
class Products:
    """The weights of the states from `low` to `high`: `first`, and then each `step` times the one before."""

    low: Ratio
    high: Ratio | None
    first: Ratio
    step: Ratio
    has_formula = True

    def _relative(self, state: Ratio) -> Ratio:
        length = (state - self.low).integer
        if length is not None and length <= _LONGEST_WRITTEN:
            return product(at(self.step, self.low + k + 1) for k in range(length))
        return Ratio.atom(nodes.bind(nodes.Product, "k", STATE, factored(self.step), (self.low + 1).expr, state.expr))

    def weight(self, state: Ratio) -> Ratio:
        return self.first * self._relative(state)

    def total(self, function: Ratio, z: Ratio, low: Ratio, high: Ratio | None) -> Ratio:
        def term(state: Ratio) -> Ratio:
            return at(function, state) * self._relative(state) * (ONE if z == 1 else power(z, state - self.low))

        length = None if high is None else (high - low).integer
        if not function or (length is not None and length <= _LONGEST_WRITTEN):
            return self.first * total(term(low + k) for k in range((length or 0) + 1)) if function else ZERO
        if high is not None:
            return self.first * kept_sum(term, low, high)
        index = sp.Dummy("j")
        series = nodes.bind(ProductSeries, "j", index, factored(term(ratio(index))), low.expr, sp.oo)
        return self.first * Ratio.atom(series)


def _step(piece: Piece) -> Ratio:
    return at(piece.birth, n - 1) / piece.death


def stability(piece: Piece) -> Condition:
    """Far out, the weights must fall at least geometrically."""
    step = _step(piece)
    signed: dict[Expr, Any] = {
        x: sp.Dummy(positive=x == STATE or is_positive(ratio(x)) or None) for x in step.free_symbols
    }
    try:
        limit = sp.limit(factored(step).xreplace(signed), signed.get(STATE, STATE), sp.oo) if piece.last is None else 0
    except (NotImplementedError, ValueError, TypeError):
        raise NeedsNumbers from None
    limit = sp.S(2 if limit is sp.oo else limit).xreplace({dummy: x for x, dummy in signed.items()})
    if limit == 1 or limit.has(sp.Limit, sp.AccumBounds, sp.oo, -sp.oo, sp.nan, sp.zoo, STATE):
        raise NeedsNumbers
    message = "the chain is unstable: far out it must move down faster than up"
    return Condition(1 - ratio(limit), "positive", message, False, UnstableError)


def law_of(pieces: list[Piece], first: Ratio) -> StateLaw:
    require(stability(pieces[-1]))
    segments, low, weight = [], first, ONE
    for piece in pieces[:-1]:
        assert piece.last is not None
        segments.append(Products(low, piece.last - 1, weight, _step(piece)))
        low, weight = piece.last, segments[-1].weight(piece.last)
    segments.append(Products(low, pieces[-1].last, weight, _step(pieces[-1])))
    masses = [segment.total(ONE, ONE, segment.low, segment.high) for segment in segments]
    return StateLaw.of(segments, pieces[-1].last, masses, "P0")
