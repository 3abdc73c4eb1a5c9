"""Times with a power-law tail. Their transforms are exponential integrals."""

from math import factorial
from typing import Any

import sympy as sp

from symq.algebra.analysis.series import Coefficients
from symq.algebra.core.folding import factored, power
from symq.algebra.core.nodes import Expr, MissingMoment
from symq.algebra.core.ratio import ONE, ZERO, Ratio, ratio
from symq.algebra.deciding.region import Condition, current, is_negative, is_nonnegative, require
from symq.common import limits
from symq.laws.base import Law, as_float
from symq.laws.checks import Checks


def _from(edge: Ratio, x: Ratio, before: Ratio, after: Any) -> Ratio:
    """`before` left of the edge and `after()` from there on, with a case distinction only if one is needed."""
    if is_negative(x - edge):
        return before
    if is_nonnegative(x - edge):
        return after()
    return ratio(sp.Piecewise((factored(before), sp.Lt(x.expr, edge.expr)), (factored(after()), True)))


class _PowerLaw(Law):
    """A density proportional to x^(−shape − 1), as a signed sum of Pareto laws: (weight, minimum) each."""

    shape: Ratio
    _parts: list[tuple[Ratio, Ratio]]

    def _shape(self, checks: Checks, shape: Any) -> None:
        self.shape = checks.positive("the shape", shape)
        if self.shape.number is not None:
            limits.check(int(self.shape.number.floor()), limits.EXPONENT, f"{checks.owner}: the shape")

    def _derivative(self, order: int, s: Expr) -> Expr:
        index = (self.shape + 1 - order).expr
        terms = (
            factored(weight * self.shape * (-edge) ** order) * sp.expint(index, edge.expr * s, evaluate=False)
            for weight, edge in self._parts
        )
        return sp.Add(*terms)

    def expression(self, s: Expr) -> Expr:
        return self._derivative(0, s)

    def taylor(self, point: Ratio, value: Ratio | None = None) -> Coefficients:
        def coefficient(j: int) -> Ratio:
            return value if j == 0 and value is not None else ratio(self._derivative(j, factored(point))) / factorial(j)

        return coefficient

    def _pareto_tail(self, x: Ratio) -> Ratio:
        return power(self.minimum / x, self.shape)

    def draw(self, rng: Any, size: int) -> Any:
        return as_float(self.minimum) * (1 - rng.random(size) / as_float(self._parts[0][0])) ** (
            -1 / as_float(self.shape)
        )

    def _inverse(self, p: Ratio) -> Ratio:
        return self.minimum * power(1 / (1 - p / self._parts[0][0]), 1 / self.shape)


class Pareto(_PowerLaw):
    """Pareto(shape, minimum=): P(X > x) = (minimum/x)^shape. Moments from order `shape` on are infinite."""

    def __init__(self, shape: Any, *bare: Any, minimum: Any = None) -> None:
        checks = Checks("Pareto")
        if bare:
            raise checks.fail("libraries disagree on the order of the arguments; write Pareto(shape, minimum=...)")
        self._shape(checks, shape)
        self.minimum = checks.positive("the minimum", minimum)
        self._parts, self.breaks = [(ONE, self.minimum)], (self.minimum,)
        super().__init__(checks, self.shape, minimum=self.minimum)

    def raw_moment(self, n: int) -> Ratio:
        finite = Condition(self.shape - n, "positive", f"Pareto: moment {n} needs a shape above {n}", evident=False)
        if current().holds(finite) is False:
            return Ratio.atom(MissingMoment(repr(self), n, sp.true))
        require(finite)
        return self.shape * self.minimum**n / (self.shape - n)

    def closed_forms(self) -> dict[str, Any]:
        return {
            "tail": lambda x: _from(self.minimum, x, ONE, lambda: self._pareto_tail(x)),
            "density": lambda x: _from(self.minimum, x, ZERO, lambda: self.shape * self._pareto_tail(x) / x),
            "inverse": self._inverse,
        }


class BoundedPareto(_PowerLaw):
    """BoundedPareto(shape, low=, high=): a Pareto time, given that it is below `high`."""

    def __init__(self, shape: Any, *bare: Any, low: Any = None, high: Any = None) -> None:
        checks = Checks("BoundedPareto")
        if bare:
            raise checks.fail("name the bounds: BoundedPareto(shape, low=..., high=...)")
        self._shape(checks, shape)
        self.minimum, self.high = checks.positive("low", low), checks.positive("high", high)
        checks.require(self.high - self.minimum, "positive", "high must exceed low")
        self._scale = 1 / (1 - self._pareto_tail(self.high))
        self._parts, self.breaks = (
            [(self._scale, self.minimum), (1 - self._scale, self.high)],
            (self.minimum, self.high),
        )
        super().__init__(checks, self.shape, low=self.minimum, high=self.high)

    def raw_moment(self, n: int) -> Ratio:
        if self.shape == n:
            return self._scale * n * self.minimum**n * ratio(sp.log(factored(self.high / self.minimum)))
        ends = self.minimum**n - self.high**n * self._pareto_tail(self.high)
        return self._scale * self.shape * ends / (self.shape - n)

    def closed_forms(self) -> dict[str, Any]:
        def inside(x: Ratio, before: Ratio, value: Any) -> Ratio:
            return _from(self.minimum, x, before, lambda: _from(self.high, x, value(), lambda: ZERO))

        return {
            "tail": lambda x: inside(x, ONE, lambda: 1 - self._scale * (1 - self._pareto_tail(x))),
            "density": lambda x: inside(x, ZERO, lambda: self._scale * self.shape * self._pareto_tail(x) / x),
            "inverse": self._inverse,
        }
