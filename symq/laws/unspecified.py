"""Laws that are known only by some moments, or not at all."""

from math import factorial
from typing import Any

import sympy as sp

from symq.algebra.analysis.series import Coefficients
from symq.algebra.core.folding import factored
from symq.algebra.core.nodes import Expr, MissingMoment, UnknownTransform
from symq.algebra.core.ratio import ONE, Ratio, ratio
from symq.algebra.deciding.region import Condition, require
from symq.common import limits
from symq.common.names import canonical
from symq.errors import InputError, NotAvailableError
from symq.laws.base import Law
from symq.laws.checks import Checks
from symq.laws.spread import mean_and_scv
from symq.values import inputs

_MOST_SYMBOLIC_CHECKS = 6


class Moments(Law):
    """Moments(a1, a2, ...): a law known only by its first raw moments; or by mean= and sd=."""

    is_concrete = False

    def __init__(self, *moments: Any, mean: Any = None, sd: Any = None, variance: Any = None, scv: Any = None) -> None:
        checks = Checks("Moments")
        if spread := mean_and_scv(checks, mean, sd, variance, scv, instead_of=moments, may_be_zero=True):
            moments = (spread[0], spread[0] ** 2 * (1 + spread[1]))
        elif mean is not None:
            if moments:
                raise checks.fail("give either the moments, or mean=")
            moments = (mean,)
        listed = moments[0] if len(moments) == 1 and isinstance(moments[0], list | tuple) else moments
        entries = checks.entries("moments", listed, limits.MOMENT_ORDER + 2)
        self.moments = [checks.positive(f"moment {n}", m) for n, m in enumerate(entries, 1)]
        _check_sequence(checks, [ONE, *self.moments])
        super().__init__(checks, *self.moments)

    def raw_moment(self, n: int) -> Ratio:
        return [ONE, *self.moments][n] if n <= len(self.moments) else Ratio.atom(MissingMoment(repr(self), n, sp.false))

    def check_as_size(self, checks: Checks) -> None:
        mean = self.raw_moment(1)
        checks.require(mean - 1, "nonnegative", "the mean size of a batch must be 1 or more")
        if len(self.moments) > 1 and mean.number is not None:
            # The least variance is that of the two whole numbers around the mean. A mean of 1 allows no other.
            variance, fraction = self.moments[1] - mean**2, mean - int(mean.number.floor())
            slack = -variance if mean == 1 else variance - fraction * (1 - fraction)
            checks.require(slack, "nonnegative", "no law on the whole numbers from 1 has these moments")

    def expression(self, s: Expr) -> Expr:
        raise NotAvailableError(
            f"this needs the whole law, and {self} gives only moments; fit(moments=[...]) makes one"
        )

    def draw(self, rng: Any, size: int) -> Any:
        self.expression(None)


def _check_sequence(checks: Checks, moments: list[Ratio]) -> None:
    """Stieltjes's conditions, by the quotient-difference form of Hankel's determinants.

    Each step leaves the moments of another measure on the half-line. A zero one ends all freedom.
    """
    sequence, order = moments, 0
    while len(sequence) > 1:
        order += 1
        if order > _MOST_SYMBOLIC_CHECKS and sequence[1].atoms:
            return
        problem = "the variance would be negative" if order == 2 else f"moment {order} is too small for those before it"
        checks.require(sequence[1] / sequence[0], "nonnegative", f"no law has these moments: {problem}")
        if not sequence[1]:
            for later, value in enumerate(sequence[2:], order + 1):
                if value and value.number is not None:
                    raise checks.fail(
                        f"no law has these moments: the first {order} fix the law, and with it moment {later}"
                    )
            return
        inverse = [ONE]
        for n in range(1, len(sequence)):
            inverse.append(-sum((sequence[k] * inverse[n - k] for k in range(1, n + 1)), 0 * ONE) / sequence[0])
        sequence = [-c for c in inverse[1:]]


class General(Law):
    """General(G): an unspecified law. Results are in its transform G, derivatives G_j and moments g1, g2, ..."""

    is_concrete = False

    def __init__(self, name: Any = "G") -> None:
        checks = Checks("General")
        label = name if isinstance(name, str) else getattr(name, "__name__", None)
        value: Any = None if label else inputs.exact(name)[0].expr
        if value is not None and not value.is_Symbol:
            raise checks.fail("the argument must be a name for the transform, as in General(G)")
        self.name = canonical(label or value.name)
        checks.positive("the mean", self._symbol(1))
        super().__init__(checks, self.name)

    def _symbol(self, n: int) -> Ratio:
        return ratio(sp.Symbol(f"{self.name.lower()}{n}"))

    @property
    def symbols(self) -> frozenset[Expr]:
        return self._symbol(1).free_symbols

    def substituted(self, values: dict[Expr, Ratio], laws: dict[str, Law]) -> Law:
        if self.name not in laws and self.symbols & values.keys():
            raise InputError(f"{self} stays unspecified")
        return laws.get(self.name, self)

    def raw_moment(self, n: int) -> Ratio:
        if n == 0:
            return ONE
        require(Condition(self._symbol(n), "positive", f"moment {n} of {self.name} must be positive"))
        if n == 2:
            require(Condition(self._symbol(2) - self._symbol(1) ** 2, "nonnegative", "the variance would be negative"))
        return self._symbol(n)

    def check_as_size(self, checks: Checks) -> None:
        checks.require(self._symbol(1) - 1, "nonnegative", "the mean size of a batch must be 1 or more")

    def expression(self, s: Expr) -> Expr:
        return UnknownTransform(self.name, 0, s, self._symbol(1).expr)

    def taylor(self, point: Ratio, value: Ratio | None = None) -> Coefficients:
        def coefficient(j: int) -> Ratio:
            if j == 0 and value is not None:
                return value
            return Ratio.atom(UnknownTransform(self.name, j, factored(point), self._symbol(1).expr)) / factorial(j)

        return coefficient

    def draw(self, rng: Any, size: int) -> Any:
        raise NotAvailableError(f"a simulation needs a concrete law, and {self} is unspecified")
