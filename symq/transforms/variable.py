"""The solved transform as a time or a count, and the tests that it is one."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache, partial
from math import factorial
from typing import Any

import sympy as sp

from symq.algebra.analysis import series
from symq.algebra.analysis.laplace import Hints
from symq.algebra.analysis.series import Coefficients, Series
from symq.algebra.core import nodes
from symq.algebra.core.folding import unfolded
from symq.algebra.core.ratio import ONE, ZERO, Ratio, ratio
from symq.algebra.deciding.region import Condition, is_negative, is_positive, require
from symq.algebra.deciding.sampling import sample
from symq.common import limits
from symq.errors import AccuracyError, InputError, NeedsNumbers, NotAvailableError
from symq.laws import FromLST, Law
from symq.results.formula import Formula
from symq.transforms import recursive
from symq.transforms.constants import Solution
from symq.transforms.given import ITSELF, Called, Given, X, calls_in, varying
from symq.values import inputs
from symq.variables import Count, Time
from symq.variables.base import require_whole

_CHANCES_TESTED, _RATIONAL_CHANCES_TESTED, _CHANCES_IN_SYMBOLS = 8, 40, 2
_DERIVATIVES_TESTED = 4


def _taylor(given: Given, value: Ratio, point: Ratio) -> Coefficients:
    """The numerator is known to vanish wherever the denominator does."""
    near = Series.about(point)
    top, bottom = (given.expanded(part, near) for part in (value.numerator, value.denominator))
    order = bottom.valuation()
    quotient = top.starting_at(order) / bottom
    return (quotient if point == given.origin or not order else series.regular(top / bottom)).__getitem__


def _delays(given: Given, value: Ratio, of: Callable[[Law], tuple[Ratio, ...]]) -> tuple[Ratio, ...]:
    """The times at whose sums the distribution may jump or bend."""
    found: list[Ratio] = []
    for part in nodes.walk(*value.atoms):
        if isinstance(part, Called) and part.name != ITSELF:
            slope = ratio(part.point).derivative(X)
            scale = slope if slope and X not in slope.free_symbols else ONE
            found += [time * scale for time in of(given.laws[part.name])]
        elif isinstance(part, sp.exp) and (slope := ratio(part.args[0]).derivative(X)) and X not in slope.free_symbols:
            found.append(-slope if is_negative(slope) else slope)
    return tuple(dict.fromkeys(found))


def _at_infinity(given: Given, value: Ratio) -> Ratio | None:
    """The part of a transform in s that does not fade, which holds its atoms. None if its form does not show it."""
    atoms = varying(value)
    if not all(isinstance(atom, Called | sp.exp) for atom in atoms):
        return None
    top, bottom = value.numerator, value.denominator
    return ZERO if top.degree(X) < bottom.degree(X) else top.coefficients(X)[-1] / bottom.coefficients(X)[-1]


def _chance_of_zero(given: Given, lasting: Ratio) -> Ratio | None:
    limits_: dict[nodes.Expr, Ratio] = {}
    for atom in varying(lasting):
        inner = ratio(atom.point) if isinstance(atom, Called) else -ratio(atom.args[0])
        slope = inner.derivative(X)
        law = given.laws.get(atom.name) if isinstance(atom, Called) else None
        is_known = not isinstance(atom, Called) or (law is not None and law.is_concrete and not atom.order)
        if X in slope.free_symbols or not is_positive(slope) or not is_known:
            return None
        limits_[atom] = law.atom_at_zero if law is not None else ZERO
    return lasting.substitute(limits_) if lasting.denominator.substitute(limits_) else None


def _derivative(taylor: series.Taylor, order: Ratio, point: Ratio) -> Ratio:
    require_whole(order, "the order of a derivative", most=limits.MOMENT_ORDER)
    return taylor(point)(int(order.number)) * factorial(int(order.number))


def _count(taylor: series.Taylor, removable: tuple[Ratio, ...] = ()) -> Count:
    extras: dict[str, Any] = {"pgf_derivative": partial(_derivative, taylor)}
    return Count(transform=partial(series.apply, taylor), removable=removable, extras=extras)


def count_of(given: Given, name: str) -> Count:
    """A law whose generating function the formula calls."""
    return _count(given.generating(name))


def variable_of(given: Given, solution: Solution) -> Count | Time:
    value = solution.value

    @cache
    def taylor(point: Ratio) -> Coefficients:
        if given.calls_itself:
            return recursive.taylor(given, value, point)
        # An inversion asks at a stand-in, and needs the true poles.
        is_inverted = any(symbol.is_Dummy for symbol in point.free_symbols)
        return _taylor(given, value if is_inverted else solution.shorter or value, point)

    if given.is_count:
        return _count(taylor, solution.removable)
    lasting = _at_infinity(given, value)
    jumps = _delays(given, value, lambda law: law.jumps) if lasting is None or varying(lasting) else ()
    start = None if lasting is None else _chance_of_zero(given, lasting)
    return Time(
        transform=partial(series.apply, taylor),
        hints=lambda s: Hints(removable=solution.removable, start=start, jumps=jumps),
        kinks=_delays(given, value, lambda law: law.breaks),
        extras={"lst_derivative": partial(_derivative, taylor)},
    )


def _never_negative(given: Given, solution: Solution, variable: Count | Time) -> Iterator[tuple[str, Ratio]]:
    value = solution.value
    yield "mean", variable.mean()
    has_symbols = value.free_symbols - {X} or any(law.symbols for law in given.laws.values())
    if not has_symbols:
        yield "variance", variable.variance()
    if given.calls_itself or not all(given.laws[call.name].is_concrete for call in calls_in(value)):
        return
    if given.is_count:
        near = Series.about(ZERO)
        chances = near.lift(variable._transform(near))
        is_cheap = all(atom == X for atom in value.atoms)
        most = _CHANCES_IN_SYMBOLS if has_symbols else _CHANCES_TESTED + is_cheap * _RATIONAL_CHANCES_TESTED
        most += is_cheap * value.degree(X)
        yield from ((f"P({ITSELF} = {n})", chances[n]) for n in range(most))
    elif not has_symbols:
        scale = ratio(sp.Rational(f"{float(sample(variable.mean()).real.mid()) or 1:.1e}"))
        for point in (ratio(2) / 7 / scale, ratio(31) / 7 / scale):
            near = Series.about(point)
            slopes = near.lift(variable._transform(near))
            for k in range(_DERIVATIVES_TESTED):
                yield f"E[{ITSELF}^{k} exp(-{inputs.short(point)}*{ITSELF})]", slopes[k] * (-1) ** k * factorial(k)


def check_law(given: Given, solution: Solution) -> None:
    """Refuses what shows itself to be no law. No finite test could show the opposite."""
    value, variable = solution.value, variable_of(given, solution)
    is_rational = not varying(value)
    if not given.is_count and is_rational and value.degree(X) > value.denominator.degree(X):
        raise InputError("this is no transform: it grows with s")
    with suppress(NeedsNumbers, NotAvailableError, AccuracyError):
        for what, number in _never_negative(given, solution, variable):
            if nodes.MissingMoment in nodes.kinds_in(*number.atoms):
                continue
            if sample(number).real < 0 and (not number.free_symbols or is_negative(number)):
                number = unfolded(number) if number.size == 1 else number
                shown = inputs.short(number) if all(atom.is_Symbol for atom in number.atoms) else "below 0"
                raise InputError(f"this is no {given.noun}: it gives {'the ' * what.islower()}{what} as {shown}")
            if what == "mean" and not solution.is_checked and number.free_symbols:
                require(Condition(number, "nonnegative", "the mean would be negative", evident=False))
    if not given.is_count and value.atoms == (X,):
        try:
            FromLST(Formula(value.substitute({X: ratio(sp.Symbol("s"))})))
        except InputError as error:
            raise InputError(str(error).removeprefix("FromLST: ")) from None
