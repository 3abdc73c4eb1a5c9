"""Lazy Laurent series. A coefficient is computed when it is first asked for.

Laziness removes all bookkeeping of truncation orders: a division that cancels leading zeros just asks its
operands for more terms. A formula written with ordinary operators gives its moments when handed a series
about 0, and its limit at a removable singularity when handed a series about that point.

Series in different variables nest: the coefficients of the newer variable are series in the older one.
"""

from collections.abc import Callable
from functools import cache
from itertools import count
from math import comb, factorial, inf
from typing import Any

from symq.algebra.core.folding import exp as exp_of
from symq.algebra.core.folding import named
from symq.algebra.core.folding import power as power_of
from symq.algebra.core.nodes import RankedRoot, walk
from symq.algebra.core.ratio import ONE, ZERO, Ratio, ratio, total
from symq.algebra.core.structure import plain
from symq.algebra.deciding.zero import is_zero, zero_status
from symq.errors import AccuracyError, NeedsNumbers

Value = Any  # a Ratio or a Series
Coefficients = Callable[[int], Value]
Taylor = Callable[[Ratio], Coefficients]

_variables = count()
_LONGEST_RUN_OF_ZEROS = 4100
# Past this order a general coefficient has hundreds of terms, and a recurrence is the shorter answer.
_LONGEST_WRITTEN_OUT = 12
_LARGEST_COEFFICIENT, _LARGEST_AMONG_ROOTS = 300, 8


class Series:
    """Σ rule(n) εⁿ over `low` ≤ n ≤ `high`. A `recurrent` rule may read the coefficients before n."""

    def __init__(
        self, variable: int, rule: Coefficients, low: int = 0, high: float = inf, recurrent: bool = False
    ) -> None:
        self.variable, self.low, self.high = variable, low, high
        self._rule, self._recurrent = rule, recurrent
        self._known: dict[int, Value] = {}

    @staticmethod
    def about(point: Value) -> "Series":
        """point + ε, in a new variable ε."""
        return Series(next(_variables), (point, ONE).__getitem__, 0 if point else 1, 1)

    def __getitem__(self, n: int) -> Value:
        if not self.low <= n <= self.high:
            return ZERO
        if n not in self._known:
            for k in range(self.low + len(self._known), n + 1) if self._recurrent else (n,):
                self._known[k] = self._rule(k)
        return self._known[n]

    def map(self, linear: Callable[[Value], Value]) -> "Series":
        return Series(self.variable, lambda n: linear(self[n]), self.low, self.high)

    def shifted(self, by: int) -> "Series":
        """This series times ε^by."""
        return Series(self.variable, lambda n: self[n - by], self.low + by, self.high + by)

    def starting_at(self, low: int) -> "Series":
        return Series(self.variable, self.__getitem__, max(low, self.low), self.high)

    def lift(self, other: Value) -> "Series":
        if isinstance(other, Series) and other.variable == self.variable:
            return other
        constant = other if isinstance(other, Series) else ratio(other)
        return Series(self.variable, lambda n: constant, 0, 0)

    def _is_inside(self, other: Value) -> bool:
        return isinstance(other, Series) and other.variable > self.variable

    def __add__(self, other: Value) -> "Series":
        if self._is_inside(other):
            return other + self
        if not other:
            return self
        right = self.lift(other)
        return Series(self.variable, lambda n: self[n] + right[n], min(self.low, right.low), max(self.high, right.high))

    def __mul__(self, other: Value) -> "Series":
        if self._is_inside(other):
            return other * self
        right = self.lift(other)

        def rule(n: int) -> Value:
            first, last = int(max(self.low, n - right.high)), int(min(self.high, n - right.low))
            return total(_term(self, k, right, n - k) for k in range(first, last + 1))

        return Series(self.variable, rule, self.low + right.low, self.high + right.high)

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> "Series":
        return self.map(lambda coefficient: -coefficient)

    def __sub__(self, other: Value) -> "Series":
        return self + -other

    def __rsub__(self, other: Value) -> "Series":
        return -self + other

    def valuation(self) -> int:
        """The first power whose coefficient is truly nonzero. An inner series counts as nonzero."""
        for n in range(self.low, int(min(self.high, self.low + _LONGEST_RUN_OF_ZEROS)) + 1):
            if isinstance(self[n], Series) or not is_zero(self[n]):
                return n
        raise ZeroDivisionError

    def without_zeros_before(self, stop: int) -> "Series":
        low = self.low
        while low < stop and isinstance(self[low], Ratio) and zero_status(self[low]):
            low += 1
        return self.starting_at(low)

    def __truediv__(self, other: Value) -> "Series":
        if self._is_inside(other):
            return other.__rtruediv__(self)
        if not isinstance(other, Series) or other.variable != self.variable:
            return self * (ONE / other)
        order = other.valuation()
        top, inverse = self.without_zeros_before(order), ONE / other[order]

        def rule(n: int) -> Value:
            steps = range(1, int(min(n - quotient.low, other.high - order)) + 1)
            earlier = total(_term(quotient, n - k, other, order + k) for k in steps)
            return _named_if_large((top[n + order] - earlier) * inverse)

        monomial = other.high == order
        high = top.high - order if monomial else inf
        quotient = Series(self.variable, rule, top.low - order, high, recurrent=not monomial)
        return quotient

    def __rtruediv__(self, other: Value) -> "Series":
        return self.lift(other) / self

    def __pow__(self, exponent: int) -> Value:
        if 0 <= exponent <= 2:
            return (ONE, self, self * self)[exponent]
        return power(self, ratio(exponent))


def _term(left: Series, i: int, right: Series, j: int) -> Value:
    """left[i]·right[j]. The earlier coefficient goes first: if it is zero, the costly one is not needed."""
    if j - right.low < i - left.low:
        left, i, right, j = right, j, left, i
    return left[i] * right[j] if left[i] else ZERO


def _named_if_large(value: Value) -> Value:
    """A coefficient that has grown large gets a name, which keeps the later ones from growing further."""
    is_large = isinstance(value, Ratio) and value.size > _LARGEST_COEFFICIENT and len(value.atoms) > 4
    return abbreviated(value) if is_large else value


def named_if_dense(value: Value) -> Value:
    """Several named roots make every product dense, so a coefficient in them gets a name early."""
    if not isinstance(value, Ratio) or value.size <= _LARGEST_AMONG_ROOTS:
        return value
    roots = {part for part in walk(*value.atoms) if isinstance(part, RankedRoot)}
    return abbreviated(value) if len(roots) > 2 else value


def abbreviated(value: Ratio) -> Ratio:
    """A name would hide an auxiliary variable from the step that has yet to read its powers."""
    return value if any(symbol.is_Dummy for symbol in value.free_symbols) else named("c", value)


def _normalised_power(base: Series, order: int, exponent: Ratio, shortened: Callable[[Value], Value]) -> Series:
    """(base/its first term)^exponent, by J. C. P. Miller's recurrence."""
    inverse = ONE / base[order]
    scaled = base.shifted(-order) * inverse

    def rule(n: int) -> Value:
        if n == 0:
            return ONE
        steps = range(1, int(min(n, scaled.high)) + 1)
        return shortened(total(((exponent + 1) * k - n) * _term(scaled, k, result, n - k) for k in steps) / n)

    whole = exponent.integer
    high = scaled.high * whole if whole is not None and whole > 0 else inf
    result = Series(base.variable, rule, 0, high, recurrent=True)
    return result


def power(base: Value, exponent: Ratio) -> Value:
    if isinstance(base, Ratio):
        return power_of(base, exponent)
    if exponent.integer in (0, 1):
        return base if exponent else ONE
    order = base.valuation()
    shift = (exponent * order).integer
    if shift is None:
        if exponent.free_symbols:
            raise NeedsNumbers
        raise AccuracyError("the formula has a branch point there, so symq cannot expand it")
    return (_normalised_power(base, order, exponent, _named_if_large) * power(base[order], exponent)).shifted(shift)


def regular(series: Series) -> Series:
    """The same series, shown to have no pole."""
    for n in range(series.low, 0):
        if isinstance(series[n], Ratio) and not is_zero(series[n]):
            raise ZeroDivisionError
    return series.starting_at(0)


def compose(outer: Coefficients, inner: Series) -> Series:
    """Σ outer(j)·(inner − its constant term)^j."""
    step = inner.starting_at(1)
    if step.high <= 1:
        return Series(inner.variable, lambda n: outer(n) * step[1] ** n if n else outer(0))
    powers = [step]

    def rule(n: int) -> Value:
        while len(powers) < n:
            powers.append((powers[-1] * step).map(_named_if_large))
        terms = (outer(j) * powers[j - 1][n] for j in range(1, n + 1) if powers[j - 1][n])
        return total(terms) if n else outer(0)

    return Series(inner.variable, rule, recurrent=True)


def apply(taylor: Taylor, argument: Value) -> Value:
    """An analytic function of a number or a series. `taylor(point)` gives its Taylor coefficients there."""
    expansion = cache(lambda point: cache(taylor(point)))

    def scaled_derivative(order: int, x: Value) -> Value:
        if isinstance(x, Ratio):
            return expansion(x)(order)
        x = regular(x)
        return compose(cache(lambda j: comb(order + j, j) * scaled_derivative(order + j, x[0])), x)

    return scaled_derivative(0, argument)


def exp(argument: Value) -> Value:
    def taylor(point: Ratio) -> Coefficients:
        value = exp_of(point)
        return lambda j: value / factorial(j)

    return apply(taylor, argument)


def log_about_one(argument: Series) -> Series:
    slope = Series(argument.variable, lambda n: (n + 1) * argument[n + 1]) / argument
    return Series(argument.variable, lambda n: slope[n - 1] / n, 1)


def analytic(value: Value) -> Value:
    """A value that theory knows to have no pole, without the terms that vanish only modulo some equation."""
    return value.starting_at(0) if isinstance(value, Series) else value


def constant_term(value: Value) -> Ratio:
    return constant_term(value[0]) if isinstance(value, Series) else value


def coefficientwise(linear: Callable[[Ratio], Ratio], value: Value) -> Value:
    """A linear map of numbers, extended to series."""
    if isinstance(value, Series):
        return value.map(lambda coefficient: coefficientwise(linear, coefficient))
    return linear(value)


def coefficient(value: Value, like: Series, n: int) -> Value:
    """The coefficient of εⁿ in `value`, where ε is the variable of `like`."""
    return like.lift(value)[n]


def limit(function: Callable[..., Value], *point: Ratio) -> Ratio:
    """The function's value, or its limit if the point is a removable singularity."""
    step = Series.about(ZERO)
    # These slopes keep the path off the planes x = y and x = y + z, along which formulas are singular.
    value = function(*(x + step * 3**i for i, x in enumerate(point)))
    return regular(step.lift(value))[0]


def coefficient_in(value: Value, parameter: Series, n: int) -> Value:
    """The coefficient of (parameter − its constant term)ⁿ in `value`; both are series in one variable.

    This is the Lagrange–Bürmann formula. It costs O(n²) operations, where reverting the series costs O(n³).
    """
    series = parameter.lift(value)
    if n == 0:
        return series[0]
    if parameter.high == 1:
        return plain(series[n] / parameter[1] ** n)

    def shortened(term: Value) -> Value:
        is_long = n > _LONGEST_WRITTEN_OUT and isinstance(term, Ratio) and len(term.atoms) > 2
        return abbreviated(term) if is_long else term

    weights = _normalised_power(parameter.starting_at(1), 1, ratio(-n), shortened)
    terms = (k * shortened(series[k]) * weights[n - k] for k in range(1, n + 1) if series[k])
    return plain(total(terms) / (n * parameter[1] ** n))


class InverseFunction:
    """The inverse of `forward`, on numbers and series. `solve(y)` gives the x with forward(x) = y."""

    def __init__(self, forward: Callable[[Series], Series], solve: Callable[[Ratio], Ratio]) -> None:
        self._forward, self._solve = forward, solve

    def __call__(self, value: Value) -> Value:
        if isinstance(value, _Image) and value.function is self:
            return value.preimage
        return apply(self._taylor, value)

    def _taylor(self, point: Ratio) -> Coefficients:
        image = self.near(point)
        return lambda j: coefficient_in(image.preimage, image, j)

    def near(self, point: Ratio) -> "_Image":
        """A series about `point` whose preimage is plain x + ε, so that nothing has to be reverted."""
        return _Image(self, point, Series.about(self._solve(point)))


class _Image(Series):
    def __init__(self, function: InverseFunction, point: Ratio, preimage: Series) -> None:
        image = cache(lambda: function._forward(preimage))
        super().__init__(preimage.variable, lambda n: image()[n] if n else point, 0 if point else 1)
        self.function, self.preimage = function, preimage
