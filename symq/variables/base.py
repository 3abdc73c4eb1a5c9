"""What times and counts share."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache, partial
from typing import Any, Self

from symq.algebra.analysis.roots import square_root
from symq.algebra.analysis.series import abbreviated, named_if_dense
from symq.algebra.core import nodes
from symq.algebra.core.ratio import ONE, ZERO, Ratio, ratio
from symq.algebra.core.structure import SquareRoot, plain, shaped
from symq.algebra.deciding.region import Condition, is_negative, require
from symq.algebra.form.parts import part, restated
from symq.common import limits
from symq.errors import InputError, NeedsNumbers, NotAvailableError
from symq.values import inputs

_LARGEST_SQUARED = 40


def _is_lone(value: Ratio) -> bool:
    """A condition on a lone argument goes without saying; one on a compound argument is printed."""
    return len(value.free_symbols) <= 1 and value.size == 1


def require_finite(value: Ratio, what: str) -> None:
    if inputs.is_infinite(value):
        raise InputError(f"{what} must be finite")


def require_nonnegative(value: Ratio, what: str) -> None:
    require_finite(value, what)
    require(Condition(value, "nonnegative", f"{what} must be a real number, 0 or more", _is_lone(value)))


def require_whole(value: Ratio, what: str, least: int = 0, most: int | None = limits.COUNT) -> None:
    require_finite(value, what)
    message = f"{what} must be a whole number, {least} or more"
    require(Condition(value, "integer", message, _is_lone(value)))
    require(Condition(value - least, "nonnegative", message))
    if value.integer is not None and most is not None:
        limits.check(value.integer, most, what)


def require_right_half_plane(value: Ratio, what: str = "the argument of a transform") -> None:
    require_finite(value, what)
    require(Condition(value, "right half-plane", f"{what} must have a real part of 0 or more", _is_lone(value)))


def _member_of(variable: Callable[[], "Members"], name: str, *arguments: Ratio) -> Ratio:
    return variable().member(name)(*arguments)


@dataclass(kw_only=True)
class Members:
    """Something on a recipe's path. `extras` are the members that only this one has."""

    extras: dict[str, Callable[..., Any]] = field(default_factory=dict)

    written: dict[str, Callable[..., Ratio]] = field(default_factory=dict)
    """For some members, an equal value that shows its parts. It is computed only for printing."""

    def _written(self, name: str, *arguments: Ratio) -> Ratio:
        return self.written[name](*arguments)

    def _as_written(self, name: str, value: Ratio, *arguments: Ratio) -> Ratio:
        return restated(value, partial(self._written, name, *arguments)) if name in self.written else value

    def _with_parts(self, name: str, find: Callable[..., Ratio], *arguments: Ratio) -> Ratio:
        try:
            return self._as_written(name, find(*arguments), *arguments)
        except NeedsNumbers as need:
            if need.display is None:
                with suppress(NotAvailableError, ZeroDivisionError):
                    raise NeedsNumbers(self._written(name, *arguments)) from None
            raise

    def member(self, name: str) -> Callable[..., Any]:
        found = self.extras.get(name) or getattr(self, name, None)
        if found is None:
            kind = type(self).__name__.lower()
            counterpart = {"pdf": "pmf", "pmf": "pdf", "lst": "pgf", "pgf": "lst"}.get(name)
            if counterpart:
                raise InputError(f"{name} does not apply to a {kind}; use {counterpart}")
            raise NotAvailableError(f"{name} does not apply to this quantity of this queue")
        return partial(self._with_parts, name, found) if name in self.written else found


@dataclass(kw_only=True)
class Variable(Members):
    transform: Callable[[Any], Any] | None = None
    known_mean: Callable[[], Ratio] | None = None
    known_variance: Callable[[], Ratio] | None = None
    known_moment: Callable[[Ratio], Ratio] | None = None
    tail: Callable[[Ratio], Ratio] | None = None
    """P(X > x) for x ≥ 0, where there is a better way than to invert the transform."""
    mass: Callable[[], Ratio] | None = None
    """P(X < ∞), if that may be below 1."""

    def printed_as(self, equal: Callable[[], "Variable"]) -> Self:
        """This variable, with the mean, the variance and the transform printed as those of an equal one."""
        written = {name: partial(_member_of, cache(equal), name) for name in ("mean", "variance", "lst", "pgf")}
        return replace(self, written=self.written | written)

    def _transform(self, argument: Any) -> Any:
        if self.transform is None:
            known = "only the mean" if self.known_mean else "no transform"
            raise NotAvailableError(f"symq has {known} of this quantity for this queue")
        return self.transform(argument)

    def _moment(self, n: Ratio) -> Ratio:
        raise NotImplementedError

    def _sf(self, x: Ratio) -> Ratio:
        raise NotImplementedError

    def mean(self) -> Ratio:
        mean = self.known_mean() if self.known_mean else (self.known_moment or self._moment)(ONE)
        return self._as_written("mean", mean)

    def variance(self) -> Ratio:
        return self._as_written("variance", (self.known_variance or self._from_moments)())

    def _from_moments(self) -> Ratio:
        second = self.moment(2 * ONE)
        if inputs.is_infinite(second):
            return second
        mean = plain(self.mean())
        if mean.size > _LARGEST_SQUARED:
            return part(second) - abbreviated(mean) ** 2
        return second - named_if_dense(mean) ** 2

    def sd(self) -> Ratio:
        variance = self.variance()
        if nodes.MissingMoment in nodes.kinds_in(*variance.atoms):
            return variance  # It is infinite or unknown, and then so is its root.
        if inputs.is_infinite(variance):
            return variance
        # A short variance gives up its square factors, and a long one keeps its parts.
        value = ratio(square_root(variance))
        return shaped(value, SquareRoot(variance)) if variance.size > _LARGEST_SQUARED // 2 else value

    def _chance_positive(self) -> Ratio:
        chance = self.sf(ZERO)
        require(Condition(chance, "positive", "this quantity is never positive"))
        return chance

    def scv(self) -> Ratio:
        return self.variance() / self.mean() ** 2

    def moment(self, n: Ratio) -> Ratio:
        require_whole(n, "the order of a moment", most=limits.MOMENT_ORDER)
        if n == 1 and self.known_mean:
            return self.known_mean()
        return (self.known_moment or self._moment)(n) if n else ONE

    def sf(self, x: Ratio) -> Ratio:
        if inputs.is_infinite(x):
            return ONE if x.expr < 0 else 1 - (self.mass() if self.mass else ONE)
        return ONE if is_negative(x) else self._sf(x)

    def cdf(self, x: Ratio) -> Ratio:
        return 1 - self.sf(x)

    def _require_probability(self, p: Ratio) -> None:
        require_finite(p, "the probability of a quantile")
        for gap in (p, 1 - p):
            require(Condition(gap, "positive", "the probability of a quantile must lie strictly between 0 and 1"))
        if self.mass:
            require(Condition(self.mass() - p, "positive", "the quantile is infinite: the queue is overloaded", False))
