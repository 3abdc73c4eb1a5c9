"""A law given by its transform."""

from typing import Any

import sympy as sp
from flint import arb

from symq.algebra.analysis import series
from symq.algebra.analysis.calculus import require_decay
from symq.algebra.analysis.laplace import invert
from symq.algebra.analysis.residues import is_rational
from symq.algebra.core.folding import factored, unfolded
from symq.algebra.core.nodes import Expr, replace, walk
from symq.algebra.core.ratio import ZERO, Ratio, ratio
from symq.algebra.deciding.region import Condition, within
from symq.algebra.deciding.zero import is_zero
from symq.common import limits
from symq.errors import AccuracyError, NotAvailableError
from symq.laws.base import Law, S, as_float
from symq.laws.checks import Checks
from symq.numeric.balls import Evaluator
from symq.numeric.precision import precision
from symq.values import inputs

_s = sp.Symbol("s")
_GRID = 600


class FromLST(Law):
    """FromLST(expression in s): the law with this Laplace–Stieltjes transform."""

    def __init__(self, expression: Any) -> None:
        checks = Checks("FromLST")
        value = checks.real("the transform", expression)
        checks.region.forget(_s)
        if S not in value.free_symbols:
            if _s not in value.free_symbols:
                raise checks.fail("the transform must be an expression in s")
            value = ratio(replace(factored(value), {_s: S}))
        self._transform, self.is_rational = value, is_rational(value, S)
        for symbol in sorted(value.free_symbols - {S}, key=str):
            checks.nonnegative(f"the parameter {symbol}", ratio(symbol))
        if not self.is_rational:
            slopes = (ratio(x.args[0]).derivative(S) for x in walk(*value.atoms) if isinstance(x, sp.exp))
            self.breaks = tuple(-slope for slope in slopes if slope and S not in slope.free_symbols)
            self.has_atoms = bool(self.breaks)
        with within(checks.region.conditions) as checks.region:
            self._check_origin(checks)
            (self._check_rational if self.is_rational else self._check_monotone)(checks)
        super().__init__(checks, value)

    def __repr__(self) -> str:
        return f"FromLST({inputs.written(ratio(self.expression(_s)))})"

    def expression(self, s: Expr) -> Expr:
        return replace(factored(self._transform), {S: s})

    def _check_origin(self, checks: Checks) -> None:
        try:
            mass = series.regular(self._at_zero)[0]
            self.raw_moment(1)
        except (ZeroDivisionError, AccuracyError):
            raise checks.fail("the transform must be 1 at s = 0 and analytic there, but it is singular") from None
        if not is_zero(mass - 1):
            raise checks.fail(f"the transform must be 1 at s = 0, but it is {inputs.short(mass)}")

    def _check_rational(self, checks: Checks) -> None:
        top, bottom = self.fraction
        limits.check(len(bottom) - 1, limits.PHASES, "FromLST: the degree of the transform")
        if len(top) > len(bottom):
            raise checks.fail("the transform grows with s, and that of a law cannot")
        for factor, _ in unfolded(self._transform, S).denominator.factors()[1]:
            if S in factor.atoms:
                require_decay(ratio(S), (S, factor), "FromLST: the transform has a pole with real part 0 or more", True)
        problem = "the transform belongs to no law: its density is negative"
        checks.region.require(_nonnegative(self.atom_at_zero, f"{problem} at 0"))
        checks.region.require(_nonnegative(self.raw_moment(1), problem))
        if self._transform.free_symbols == {S} and len(bottom) <= 60:
            t = sp.Dummy("t")
            with precision(256):
                density = Evaluator().function(t, factored(invert(self._transform, S, ratio(t))))
                for time in self._grid():
                    if density(arb(time)).real < 0:
                        raise checks.fail(f"{problem} at {time:.4g}")

    def _grid(self) -> list[float]:
        """Times that resolve the fastest phase and outlast the slowest."""
        poles = Evaluator().roots(S, self._transform.denominator.expr)
        sizes = [float(abs(pole)) for pole in poles if pole.is_finite()] or [1 / as_float(self.raw_moment(1))]
        shortest, longest = 0.001 / max(sizes), 40 * len(poles) / min(sizes)
        return [0.0, *(shortest * (longest / shortest) ** (i / _GRID) for i in range(_GRID + 1))]

    def _check_monotone(self, checks: Checks) -> None:
        """A transform is completely monotone. Its first derivatives at a few points are all that can be tested."""
        problem = "the transform belongs to no law: it is not completely monotone"
        checks.region.require(_nonnegative(self.raw_moment(1), problem))
        checks.region.require(_nonnegative(self.raw_moment(2) - self.raw_moment(1) ** 2, problem))
        if self._transform.free_symbols == {S}:
            for point in (ZERO, *(ratio(4) ** k / 7 for k in range(-1, 5))):
                try:
                    for order in range(6):
                        checks.region.require(_nonnegative((-1) ** order * self.derivative(order, point), problem))
                except ZeroDivisionError:
                    raise checks.fail("the transform has a pole with real part 0 or more") from None

    def draw(self, rng: Any, size: int) -> Any:
        import numpy as np

        if not self.is_rational:
            raise NotAvailableError("symq can simulate a law given by its transform only if that is rational")
        if "_table" not in vars(self):
            t = sp.Dummy("t")
            with precision(128):
                tail = Evaluator().function(t, factored(invert((1 - self._transform) / ratio(S), S, ratio(t))))
                knots = self._grid()
                times = np.interp(np.arange(0, _GRID + 1, 1 / 32), np.arange(len(knots)), knots)
                self._table = times, np.minimum.accumulate([float(tail(arb(x)).real) for x in times])
        times, tails = self._table
        return np.interp(-rng.random(size), -tails, times)


def _nonnegative(value: Ratio, problem: str) -> Condition:
    return Condition(value, "nonnegative", f"FromLST: {problem}")
