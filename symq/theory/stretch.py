"""A stretch of states on which each weight is the one before times a rational function of the state.

With w(n)/w(n − 1) = U(n)/V(n), the sum of (U(n + 1)q(n + 1) − V(n)q(n))·w(n) telescopes for any polynomial q. So
every moment reduces to the weights at the ends and a few plain sums: none if U/V is constant, and one if U and V are
linear.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import sympy as sp

from symq.algebra.core import nodes
from symq.algebra.core.building import bare_power, bare_product
from symq.algebra.core.folding import exp, factored, unfolded
from symq.algebra.core.held import LARGEST_WORKED_OUT, binomial, factorial, held, lower_gamma, raised
from symq.algebra.core.nodes import Expr
from symq.algebra.core.ratio import ONE, ZERO, Ratio, product, ratio, total
from symq.algebra.deciding.region import current, is_nonnegative, is_positive, sign
from symq.algebra.deciding.zero import zero_status

STATE = sp.Dummy("n")
n = ratio(STATE)
"""The state, in rates and in functions whose expectation is wanted."""

_MOST_TERMS_WITH_SYMBOLS = 8


def at(function: Ratio, state: Ratio) -> Ratio:
    """A rational function of `n` at one state."""
    return function.substitute({STATE: state})


def is_short(low: Ratio, high: Ratio | None, *parameters: Ratio) -> bool:
    """Whether a sum over this range, with these values in its terms, is better written out."""
    length = None if high is None else (high - low).integer
    has_symbols = any(atom != STATE for value in parameters for atom in value.atoms)
    return length is not None and length <= (_MOST_TERMS_WITH_SYMBOLS if has_symbols else LARGEST_WORKED_OUT)


def states(low: Ratio, high: Ratio | None) -> list[Ratio]:
    assert high is not None
    return [low + k for k in range(int((high - low).number) + 1)]


def as_product(constant: Any, factors: list[tuple[Ratio, int]]) -> Expr:
    """The factors, multiplied without SymPy's search for simplifications, which costs more than a sum's value."""
    bases = [(x.atoms[0] if x.size == 1 else x.expr, k) for x, k in factors]
    if any(base.is_Pow and k != 1 for base, k in bases):
        return sp.Mul(ratio(constant).expr, *(base**k for base, k in bases))
    return bare_product([ratio(constant).expr, *(bare_power(base, k) for base, k in bases)])


def kept_sum(term: Callable[[Ratio], Ratio], low: Ratio, high: Ratio | None, bound: Expr = None) -> Ratio:
    """The sum as it stands, with the factors that are free of its index in front.

    If the term is known to leave a variable `bound` alone, passing it saves renaming the index.
    """
    index = sp.Dummy("j") if bound is None else bound
    constant, factors = term(ratio(index)).factors()
    varying = [(x, k) for x, k in factors if index in x.free_symbols]
    parts = ("j", index, as_product(1, varying), low.expr, sp.oo if high is None else high.expr)
    node = nodes.bind(nodes.Summation, *parts) if bound is None else nodes.Summation(*parts)
    return constant * product(x**k for x, k in factors if all(x is not y for y, _ in varying)) * Ratio.atom(node)


def kept(name: str, value: Ratio) -> Ratio:
    """`value` under a name, if it holds a sum that has no closed form."""
    has_sum = nodes.kinds_in(*value.atoms) & {nodes.Summation, nodes.SumOverRoots, sp.lowergamma}
    return Ratio.atom(nodes.Named(name, factored(value))) if has_sum else value


def added(term: Callable[[Ratio], Ratio], low: Ratio, high: Ratio | None, *parameters: Ratio) -> Ratio:
    return total(map(term, states(low, high))) if is_short(low, high, *parameters) else kept_sum(term, low, high)


def _factorial(whole: Ratio, offset: Ratio) -> Ratio:
    if offset.integer is not None or current().is_whole(offset):
        return factorial(whole + offset)
    return ratio(sp.gamma(held(sp.Add(*_summands(whole + offset + 1)))))


def _summands(x: Ratio) -> list[Expr]:
    """So that cμ/θ + n + 1 is not put over one denominator."""
    atoms, terms = x.terms()
    return [(Ratio.from_terms(atoms, {powers: c}) / x.denominator).expr for powers, c in terms]


class _Factors(NamedTuple):
    """A step, as scale·∏(n + α)^k·∏(β − n)^k·rest, over the pairs (α, k) in `rising` and (β, k) in `falling`."""

    scale: Ratio
    rising: list[tuple[Ratio, int]]
    falling: list[tuple[Ratio, int]]
    rest: Ratio


@dataclass(frozen=True)
class Stretch:
    """The weights of the states from `low` to `high`: `first`, and then each `step` times the one before."""

    low: Ratio
    high: Ratio | None
    first: Ratio
    step: Ratio
    """w(n)/w(n − 1), a rational function of `n`."""
    goes_on: bool = False
    """Whether the step also leads to the state after `high`."""
    has_formula = True

    @cached_property
    def _factors(self) -> _Factors:
        if STATE not in self.step.atoms:
            return _Factors(self.step, [], [], ONE)
        constant, factors = self.step.factors()
        scale, rest = ratio(constant), ONE
        rising: list[tuple[Ratio, int]] = []
        falling: list[tuple[Ratio, int]] = []
        for factor, k in factors:
            if STATE not in factor.atoms:
                scale *= factor**k
                continue
            offset, slope = factor.coefficients(STATE)[:2]
            ends = [self.low + 1, *([] if self.high is None else [self.high])] if factor.degree(STATE) == 1 else []
            side = next((x.direction for end in ends if (x := sign(end + offset / slope)) and x.direction), None)
            if side is None:
                rest *= factor**k
            else:
                scale *= (side * slope) ** k
                (rising if side > 0 else falling).append((side * offset / slope, k))
        return _Factors(scale, rising, falling, rest)

    def weight(self, state: Ratio) -> Ratio:
        if not (steps := state - self.low):
            return self.first
        if steps.integer is not None and steps.integer <= LARGEST_WORKED_OUT:
            return self.first * product(at(self.step, k) for k in states(self.low + 1, state))
        scale, rising, falling, rest = self._factors
        value = self.first * raised(scale, steps)
        if (-self.low, -1) in rising and len(falling) == 1 and falling[0][1] == 1 and current().is_whole(falling[0][0]):
            value *= binomial(falling[0][0] - self.low - 1, steps)
            rising, falling = [x for x in rising if x != (-self.low, -1)], []
        for a, k in rising:
            value *= (_factorial(state, a) / _factorial(self.low, a)) ** k
        for b, k in falling:
            value *= (_factorial(-self.low - 1, b) / _factorial(-state - 1, b)) ** k
        if rest != 1:
            k = sp.Dummy("k")
            ends = (self.low + 1).expr, state.expr
            value *= Ratio.atom(nodes.bind(nodes.Product, "k", k, factored(at(rest, ratio(k))), *ends))
        return value

    def total(self, function: Ratio, z: Ratio, low: Ratio, high: Ratio | None) -> Ratio:
        """Σ function(n)·z^(n − self.low)·w(n) from `low` to `high`, which is `low` − 1 or more."""
        if z != 1:
            return replace(self, step=self.step * z).total(function, ONE, low, high)
        function = unfolded(function, STATE)
        if not function or (high is not None and high == low - 1):
            return ZERO
        if not self.step:
            is_there = high is None or is_nonnegative(high - low) or sp.Le(low.expr, high.expr)
            return at(function, low) * self.first * ratio(sp.Piecewise((1, is_there), (0, True))) * (low == self.low)
        if is_short(low, high, self.step):
            return self._written_out(function, low, high)
        if function == 1 and self.step.degree(STATE) != self.step.denominator.degree(STATE):
            return self._plain_sum(0, low, high)
        if STATE in function.denominator.atoms:
            return kept_sum(lambda k: at(function, k) * self.weight(k), low, high)
        if self.step != 1 and STATE not in self.step.atoms and zero_status(self.step - 1):
            return replace(self, step=ONE).total(function, ONE, low, high)
        q, remainder = self._reduced(function)
        ends = ZERO if not q else (ZERO if high is None else self._end(q, high + 1)) - self._end(q, low)
        return ends + total(c * self._plain_sum(j, low, high) for j, c in remainder.items())

    def _written_out(self, function: Ratio, low: Ratio, high: Ratio | None) -> Ratio:
        result, relative = ZERO, ONE
        for state in states(low, high):
            relative = relative * at(self.step, state) if state != low else ONE
            result += at(function, state) * relative
        return result * self.weight(low)

    def _reduced(self, function: Ratio) -> tuple[Ratio, dict[int, Ratio]]:
        """q, and the coefficients of what is left of the polynomial."""
        if STATE not in function.atoms and STATE not in self.step.atoms and self.step != 1:
            return function / (self.step.numerator - self.step.denominator), {}
        above, below = self.step.numerator, self.step.denominator
        degree = max(above.degree(STATE), below.degree(STATE))
        q, remainder = ZERO, {}
        while function:
            top, lead = function.degree(STATE), function.coefficients(STATE)[-1]
            for j in range(max(top - degree, 0), top - degree + 2):
                image = at(above * n**j, n + 1) - below * n**j
                if image and image.degree(STATE) == top:
                    share = lead / image.coefficients(STATE)[-1]
                    q, function = q + share * n**j, function - share * image
                    break
            else:
                remainder[top], function = lead, function - lead * n**top
        return q, remainder

    def _end(self, q: Ratio, state: Ratio) -> Ratio:
        """V·q·w at a state, which may be the one past the last."""
        if self.high is not None and state == self.high + 1 and not self.goes_on:
            return at(q * self.step.numerator, state) * self.weight(self.high)
        factor = at(q * self.step.denominator, state)
        return factor and factor * self.weight(state)

    def _plain_sum(self, power: int, low: Ratio, high: Ratio | None) -> Ratio:
        if not power and (closed := self._closed_sum(low, high)) is not None:
            return closed
        # One term less is no reason for a second sum.
        if low == self.low + 1:
            return self._plain_sum(power, self.low, high) - self.low**power * self.first
        if self.high is not None and high == self.high - 1:
            return self._plain_sum(power, low, self.high) - self.high**power * self.weight(self.high)
        atoms = (x for value in (self.first, self.step, low, high or ZERO) for x in value.atoms)
        bound = nodes.bound_variable(*atoms) if self._factors.rest == 1 else None
        return kept_sum(lambda k: k**power * self.weight(k), low, high, bound)

    def _closed_sum(self, low: Ratio, high: Ratio | None) -> Ratio | None:
        """The exponential, binomial and negative binomial series, and that of the incomplete gamma function."""
        x, rising, falling, rest = self._factors
        others = [pair for pair in rising if pair != (-self.low, -1)]
        if rest != 1 or len(others) + len(falling) > 1:
            return None
        whole = None
        if others != rising and ((low - self.low).integer or 0) > LARGEST_WORKED_OUT:
            return None  # The whole less its start would cancel.
        if len(others) == len(rising):
            if high is None and rising and rising[0][1] == -1 and is_positive(shape := low + rising[0][0]):
                return self.weight(low) * kept("A", shape * exp(x) * lower_gamma(shape, x) / raised(x, shape))
        elif falling:
            if falling[0][1] == 1 and high is not None and falling[0][0] == high + 1 and low == self.low:
                whole = raised(1 + x, high - low)
        elif high is None and not others:
            whole = exp(x)
        elif high is None and others[0][1] == 1:
            whole = raised(1 - x, -others[0][0] - self.low - 1)
        return None if whole is None else self.first * whole - self.total(ONE, ONE, self.low, low - 1)
