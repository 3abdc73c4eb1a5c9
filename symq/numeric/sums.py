"""Long and endless sums, in ball arithmetic.

Where each term is the one before times a rational function of the index, a sum starts at its largest term, and
stops on each side once a geometric bound on the rest is below the precision. So 10,000 Poisson terms cost about 1,000
steps. A term may also hold a sum up to the index, which is then carried along and not started afresh.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from math import prod
from typing import Any

import sympy as sp
from flint import acb, arb

from symq.algebra.core import nodes
from symq.algebra.core.building import power_of
from symq.algebra.core.folding import unfolded
from symq.algebra.core.nodes import Expr
from symq.algebra.core.ratio import ONE, ZERO, Ratio, ratio
from symq.common import limits
from symq.numeric.precision import Ball, real_if_exact, widened, working_bits

_MOST_STEPS, _MOST_NESTED_TERMS = 3_000_000, 200_000
_BETWEEN_CHECKS = 48
_MOST_BITS_BY_GAMMA, _MOST_TERMS_BY_GAMMA = 256, 200_000
_SLACK = 2.0**-10
_WHAT = "the number of terms that matter in the sum"


@dataclass
class _Step:
    """term(n + 1)/term(n) = scale·∏(n + α)/∏(n + β), over the α `above` and the β `below`."""

    scale: Ball
    above: list[Any] = field(default_factory=list)
    below: list[Any] = field(default_factory=list)

    def mirrored(self) -> "_Step":
        """The step for the terms in falling order, as a function of −n."""
        sign = (-1) ** (len(self.above) + len(self.below))
        return _Step(sign / self.scale, [1 - b for b in self.below], [1 - a for a in self.above])

    def is_regular(self, low: int, high: int | None) -> bool:
        """Whether no factor is 0 on the way from `low` to `high`."""
        return all(low + x > 0 or (high is not None and high - 1 + x < 0) for x in (*self.above, *self.below))

    def bound(self, low: int, high: int | None) -> Any:
        """No step on the way is larger. A quotient of two factors is monotone, so the ends tell."""
        largest = abs(self.scale)
        for i in range(max(len(self.above), len(self.below))):
            above, below = self.above[i : i + 1], self.below[i : i + 1]
            ends = [low] if high is None else [low, high - 1]
            sizes = [abs(arb(prod(n + a for a in above)) / prod(n + b for b in below)) for n in ends]
            far = (arb(1) if below else arb("inf")) if high is None and above else sizes[-1]
            largest *= sizes[0].max(far)
        return largest.upper()

    def peak(self, low: int, high: int | None) -> int:
        """Where the terms stop rising. Only the speed depends on this."""
        scale, above, below = float(abs(self.scale)), list(map(float, self.above)), list(map(float, self.below))
        high = low + 2**50 if high is None else high
        while low < high:
            n = (low + high) // 2
            is_rising = scale * abs(prod([n + a for a in above])) > abs(prod([n + b for b in below]))
            low, high = (n + 1, high) if is_rising else (low, n)
        return low

    def after(self, term: Ball, start: int, end: int | None) -> Ball:
        """The sum of the terms that follow `term`, which is that at `start`."""
        total, negligible, n = 0 * term, abs(term).lower() * arb(2) ** -working_bits(), start
        scale, above, below = self.scale, self.above, self.below
        while n != end:
            stop = n + _BETWEEN_CHECKS if end is None else min(n + _BETWEEN_CHECKS, end)
            for k in range(n, stop):
                term *= scale
                for a in above:
                    term *= k + a
                for b in below:
                    term /= k + b
                total += term
            n = stop
            if not total.is_finite():
                break
            if n != end and not abs(term) > negligible and (step := self.bound(n, end)) < 1:
                return widened(total, abs(term) * step / (1 - step))
            limits.check(n - start, _MOST_STEPS, _WHAT)
        return total

    def _poisson(self, low: int, high: int) -> Ball | None:
        """Σ scaleᵏ/k! from FLINT's incomplete gamma function, where that is quick and keeps its digits."""
        x = self.scale
        is_poisson = not self.above and self.below == [1 - low] and isinstance(x, arb) and x > 0
        if not is_poisson or working_bits() > _MOST_BITS_BY_GAMMA or high - low > _MOST_TERMS_BY_GAMMA:
            return None
        value = x.exp() * x.gamma_upper(high - low + 1, regularized=1)
        return value if value.rel_accuracy_bits() > working_bits() - 30 else None

    def total(self, term_at: Callable[[Ball], Ball], low: int, high: int | None) -> Ball:
        if high is not None and (poisson := self._poisson(low, high)) is not None:
            return term_at(arb(low)) * poisson
        peak = self.peak(low, high)
        term = term_at(arb(peak))
        earlier = self.mirrored().after(term, -peak, -low) if peak > low else 0
        return earlier + term + self.after(term, peak, high)


def _line(expr: Expr, n: Expr) -> tuple[Ratio, Ratio] | None:
    """The value at 0 and the slope, if the expression is linear in n."""
    if expr == n:
        return ZERO, ONE
    value = unfolded(ratio(expr), n)
    if value.degree(n) > 1 or n in value.denominator.atoms or any(a != n and n in a.free_symbols for a in value.atoms):
        return None
    slope = value.derivative(n)
    return value - slope * ratio(n), slope


def _step(evaluator: Any, n: Expr, term: Expr) -> tuple[_Step, list[Expr]] | None:
    """The step of the term, and its factors that are sums; None if it has factors of any other kind."""
    step, sums = _Step(arb(1)), []
    factors = [(factor, 1) for factor in sp.Mul.make_args(term)]

    def shifted(offset: Ratio, power: int) -> bool:
        value = evaluator.ratio(offset) if offset.integer is None else offset.integer
        (step.above if power > 0 else step.below).extend([value] * abs(power))
        return not isinstance(value, acb)

    while factors:
        factor, power = factors.pop()
        if n not in factor.free_symbols:
            continue
        if factor.is_Pow and factor.exp.is_Integer:
            factors.append((factor.base, power * int(factor.exp)))
        elif isinstance(factor, sp.binomial):
            top, chosen = factor.args
            parts = ((top, power), (chosen, -power), (top - chosen, -power))
            factors += [(sp.factorial(x, evaluate=False), k) for x, k in parts]
        elif isinstance(factor, nodes.Summation) and power == 1:
            sums.append(factor)
        elif factor.is_Pow or isinstance(factor, sp.exp):
            base, exponent = factor.as_base_exp()
            if n in base.free_symbols or (line := _line(exponent, n)) is None:
                return None
            step.scale *= evaluator(power_of(base, (power * line[1]).expr))
        elif isinstance(factor, sp.factorial | sp.gamma):
            if (line := _line(factor.args[0], n)) is None or line[1] not in (1, -1):
                return None
            offset = line[0] - int(isinstance(factor, sp.gamma))
            step.scale *= line[1].integer ** abs(power)  # type: ignore[operator]
            if not (shifted(offset + 1, power) if line[1] == 1 else shifted(-offset, -power)):
                return None
        else:
            if (line := _line(factor, n)) is None or not line[1]:
                return None
            if not (shifted(line[0] / line[1] + 1, power) and shifted(line[0] / line[1], -power)):
                return None
    for offsets in (step.above, step.below):
        offsets.sort(key=float)
    return step, sums


def _majorant(evaluator: Any, n: Expr, term: Expr, high: int | None) -> Callable[[int], tuple[Any, Any]] | None:
    """For a start m, a size and a rate such that |term(m + k)| ≤ size·rateᵏ up to `high`."""
    if (found := _step(evaluator, n, term)) is None:
        return None
    (step, sums), inner = found, []
    for node in sums:
        lead = node.high - n
        if not lead.is_Integer or n in node.low.free_symbols | node.term.free_symbols - {node.variable}:
            return None
        own = _majorant(evaluator, node.variable, node.term, None if high is None else high + int(lead))
        if own is None:
            return None
        inner.append((evaluator.function(n, node), own, int(lead)))
    outside = evaluator.function(n, sp.Mul(*(x for x in sp.Mul.make_args(term) if x not in sums)))

    def majorant(m: int) -> tuple[Any, Any]:
        size, rate = abs(outside(arb(m))), step.bound(m, high) if step.is_regular(m, high) else arb("inf")
        for partial, own, lead in inner:
            own_size, own_rate = own(m + lead)
            own_rate = own_rate.max(arb(1 + _SLACK))
            size, rate = size * (abs(partial(arb(m))) + own_size * own_rate / (own_rate - 1)), rate * own_rate
        return size, rate

    return majorant


def _nested(evaluator: Any, node: Expr, low: int, high: int | None) -> Ball | None:
    if (majorant := _majorant(evaluator, node.variable, node.term, high)) is None:
        return None
    term, total, n = evaluator.function(node.variable, node.term), arb(0), low
    while (high is None or n <= high) and total.is_finite():
        total, n = total + term(arb(n)), n + 1
        if (n - low) % _BETWEEN_CHECKS == 0 and (high is None or n < high):
            size, rate = majorant(n)
            if rate < 1 and size / (1 - rate) <= abs(total).upper() * arb(2) ** -working_bits():
                return widened(total, size / (1 - rate))
            limits.check(n - low, _MOST_NESTED_TERMS, _WHAT)
    return total


def by_steps(evaluator: Any, node: Expr, low: int, high: int | None) -> Ball | None:
    """The value of a `Summation` with these bounds, or None if its terms are not of a kind that is handled here."""
    if not isinstance(node, nodes.Summation) or (high is not None and high - low < _BETWEEN_CHECKS):
        return None
    if (found := _step(evaluator, node.variable, node.term)) is None:
        return None
    step, sums = found
    if high is None:
        excess = len(step.above) - len(step.below)
        if excess > 0 or (excess == 0 and not abs(step.scale) < 1):
            return None
    if not step.scale.is_finite():
        return step.scale
    if sums:
        return _nested(evaluator, node, low, high)

    def term(x: Ball) -> Ball:
        return evaluator.at({node.variable: x})(node.term)

    if step.is_regular(low, high):
        return step.total(term, low, high)
    # A factor such as n(n − 1) makes the first terms 0.
    start = next((m for m in range(low + 1, low + 8) if (high is None or m < high) and step.is_regular(m, high)), None)
    return None if start is None else sum(term(arb(k)) for k in range(low, start)) + step.total(term, start, high)


def running(evaluator: Any, variable: Expr, node: Expr) -> Callable[[Ball], Ball] | None:
    """A sum or product with `variable` in one of its bounds only, as a function that keeps its partial results."""
    moving = [variable in end.free_symbols for end in (node.low, node.high)]
    if all(moving) or variable in node.term.free_symbols - {node.variable} or node.high is sp.oo:
        return None
    fixed, end, direction = (node.high, node.low, -1) if moving[0] else (node.low, node.high, 1)
    origin, reach = evaluator(fixed).real.unique_fmpz(), evaluator.function(variable, end)
    if origin is None:
        return None
    is_sum, term = isinstance(node, nodes.Summation), evaluator.function(node.variable, node.term)
    partials = [arb(0 if is_sum else 1)]

    def partial(x: Ball) -> Ball:
        if (last := reach(x).real.unique_fmpz()) is None:
            return arb("nan")
        length = max(int(direction * (last - origin)) + 1, 0)
        limits.check(length, 2 * _MOST_NESTED_TERMS, _WHAT)
        while len(partials) <= length:
            new = term(arb(origin + direction * (len(partials) - 1)))
            partials.append(partials[-1] + new if is_sum else partials[-1] * new)
        return partials[length]

    return partial


def lower_gamma(shape: Ball, x: Ball) -> Ball:
    """γ(shape, x). FLINT's own loses thousands of digits where both are large."""
    if not (isinstance(shape, arb) and isinstance(x, arb) and shape > _BETWEEN_CHECKS and x > 0):
        return real_if_exact(acb(x).gamma_lower(shape))
    if x > shape + 20 * shape.sqrt():
        return shape.gamma() - x.gamma_upper(shape)
    series = _Step(x, [], [shape + 1]).total(lambda j: x**j * (shape + j + 1).rgamma(), 0, None)
    return x**shape * (-x).exp() * shape.gamma() * series
