"""What every derived value goes through: arguments that may be negative, missing moments, and hints for inversion."""

from collections.abc import Callable, Iterable
from typing import Any

import sympy as sp

from symq.algebra.core import nodes
from symq.algebra.core.folding import factored, unfolded
from symq.algebra.core.nodes import Expr
from symq.algebra.core.ratio import Ratio, ratio
from symq.algebra.deciding.region import Condition, Region, current, require, sign, within
from symq.errors import InputError, NeedsNumbers

_ORDINALS = ["zeroth", "first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth", "ninth"]


def at_any_level(function: Callable[[Ratio], Ratio], below_zero: int, x: Any) -> Ratio:
    """The symbols in t or t + x are taken to be 0 or more. An argument such as t − 1 may be negative too."""
    if not x.free_symbols or x.expr.is_Symbol or sign(x) is not None:
        return function(x)
    known = {symbol for condition in current().conditions for symbol in condition.value.free_symbols}
    lone = [
        Condition(ratio(s), "nonnegative", f"{s} must be 0 or more") for s in sorted(x.free_symbols - known, key=str)
    ]
    if Region([*current().conditions, *lone]).holds(Condition(x, "nonnegative", "")):
        for condition in lone:
            require(condition)
        return function(x)
    guard = Condition(x, "nonnegative", "")
    with within([*current().conditions, guard]) as inside:
        try:
            value = function(x)
        except NeedsNumbers:
            raise NeedsNumbers from None  # Its display would hold only where x is not negative.
    for condition in inside.conditions:
        if condition is not guard:
            require(condition)
    return ratio(sp.Piecewise((factored(value), sp.Ge(x.expr, 0)), (below_zero, True)))


def with_ripple_hints(value: Ratio, given: Callable[[], Iterable[Any]]) -> Ratio:
    """Tells each numerical inversion the mean and spread of the laws, whose sums may make its function ripple."""
    if nodes.Inversion not in nodes.kinds_in(*value.atoms):
        return value
    laws, rhythms = list(given()), []
    for law in laws:
        laws += getattr(law, "laws", ())
        if law.is_concrete and (mean := law.raw_moment(1)):
            rhythm = sp.Tuple(mean.expr, (law.raw_moment(2) / mean**2 - 1).expr)
            rhythms += [] if nodes.contains(rhythm, nodes.MissingMoment) else [rhythm]

    def told(part: Expr) -> Expr:
        return nodes.Inversion(*part.args[:7], sp.Tuple(*rhythms)) if isinstance(part, nodes.Inversion) else part

    return value.substitute({atom: ratio(nodes.rewrite(atom, told)) for atom in value.atoms})


def without_missing_moments(value: Ratio, label: Callable[[], str]) -> Ratio:
    """Infinity, or an error, if the result needs a moment that is infinite or was not given."""
    if nodes.MissingMoment not in nodes.kinds_in(*value.atoms):
        return value
    missing = [part for part in nodes.walk(*value.atoms) if isinstance(part, nodes.MissingMoment)]
    name, highest = label(), max(missing, key=lambda moment: (not moment.infinite, moment.order))
    which = f"the {_ORDINALS[highest.order]} moment" if highest.order < 10 else f"moment {highest.order}"
    if not highest.infinite:
        raise InputError(f"{name} needs {which} of {highest.law}, which was not given; give {highest.order} moments")
    opaque = [atom for atom in value.atoms if not isinstance(atom, nodes.MissingMoment | nodes.Named)]
    if set(missing) & set(nodes.walk(*opaque, *value.denominator.atoms)):
        raise InputError(f"{name} is undefined, because {which} of {highest.law} is infinite")
    weight = unfolded(value).coefficients(highest)[-1]
    for factor, power in weight.factors()[1]:
        found = sign(factor)
        if power > 0 and not (found and found.strict) and all(atom.is_Symbol for atom in factor.atoms):
            oriented = factor * (found.direction if found else 1)
            require(Condition(oriented, "positive" if found else "nonzero", f"{name} is finite there", evident=False))
    found = sign(weight)
    return ratio(sp.oo) * (-1 if found is not None and found.direction < 0 else 1)
