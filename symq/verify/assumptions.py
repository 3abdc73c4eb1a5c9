"""What a claim assumes: conditions, and equations, each of which is solved for one parameter."""

from collections.abc import Iterable
from typing import NamedTuple

from symq.algebra.analysis.roots import quadratic_formula
from symq.algebra.analysis.substitution import substituted
from symq.algebra.core import nodes
from symq.algebra.core.folding import unfolded
from symq.algebra.core.nodes import Expr
from symq.algebra.core.ratio import Ratio, ratio
from symq.algebra.deciding.canonical import is_true_root
from symq.algebra.deciding.region import KINDS, Condition, current, is_negative, is_nonnegative, require, within
from symq.algebra.deciding.terms import line
from symq.errors import InputError
from symq.language import Reader
from symq.results.formula import Formula
from symq.systems.base import System
from symq.values import inputs

Values = dict[Expr, Ratio]


class Assumptions(NamedTuple):
    conditions: tuple[Condition, ...]
    values: Values


def assumptions(texts: Iterable[str], queue: System | None) -> Assumptions:
    own = queue._conditions if queue else ()
    values: Values = {}
    equations: list[tuple[str, Formula, Formula]] = []
    with within(own) as region:
        for text in texts:
            name, _, word = text.strip().rpartition(" ")
            if word in ("whole", "integer"):
                reader = Reader(name.removesuffix(" is"), queue)
                require(Condition(reader.formula(reader.tree)._value, "integer", _cannot_hold(text), False))
                continue
            reader = Reader(text, queue)
            for left, sign, right in reader.comparisons(reader.tree):
                gap = right - left if sign[0] == "<" else left - right
                for condition in gap._conditions:
                    require(condition)
                if sign in ("=", "=="):
                    equations.append((text, left, gap))
                else:
                    require(Condition(gap._value, KINDS[sign.replace("<", ">")], _cannot_hold(text), False))
        for text, left, gap in equations:
            values = _with_equation(values, text, left._value.expr, gap._value, queue)
    return Assumptions(tuple(c for c in region.conditions if c not in own), values)


def _cannot_hold(text: str) -> str:
    return f"the assumption {text} cannot hold for this model"


def _with_equation(values: Values, text: str, left: Expr, gap: Ratio, queue: System | None) -> Values:
    """A parameter that stands alone on the left is the one to be fixed. Otherwise an arrival rate is the best."""
    service = queue._laws.get("service") if queue else None
    last = {*(service.symbols if service else ()), *current().discrete}
    try:
        gap = unfolded(substituted(gap, values))
    except ZeroDivisionError:
        raise InputError(_cannot_hold(text)) from None
    if not gap:
        return values
    if inputs.is_infinite(gap) or current().holds(Condition(gap, "nonzero", "")):
        raise InputError(_cannot_hold(text))
    order = sorted(gap.free_symbols, key=lambda s: (s != left, s in current().discrete, s in last, s.name))
    found = isolated(gap, order) or isolated(_through_a_root(gap, text), order)
    if found is None:
        raise InputError(f"symq cannot solve the assumption {text} for a parameter; write it as NAME = VALUE")
    return with_value(values, *found)


def with_value(values: Values, symbol: Expr, value: Ratio) -> Values:
    return {other: substituted(x, {symbol: value}) for other, x in values.items()} | {symbol: value}


def _vanishing_factor(gap: Ratio) -> Ratio | None:
    """The one factor that can be 0."""
    factors = [f for f, power in gap.factors()[1] if power > 0 and not current().holds(Condition(f, "nonzero", ""))]
    return factors[0] if len(factors) == 1 else None


def isolated(gap: Ratio, symbols: list[Expr]) -> tuple[Expr, Ratio] | None:
    """A symbol for which `gap` = 0 is linear or quadratic and has just one solution; and that solution."""
    factor = _vanishing_factor(unfolded(gap))
    if factor is None:
        return None
    for symbol in symbols:
        found = line(factor, symbol)
        if found is not None and any(current().holds(Condition(part, "nonzero", "")) for part in found):
            return symbol, -found[0] / found[1]
    for symbol in symbols:
        if all(atom == symbol or symbol not in atom.free_symbols for atom in factor.atoms):
            parts = factor.coefficients(symbol)
            if len(parts) == 3 and is_negative(parts[0] / parts[2]) and is_nonnegative(ratio(symbol)):
                return symbol, quadratic_formula([part / parts[2] for part in parts], 1)
    return None


def _through_a_root(gap: Ratio, text: str) -> Ratio:
    """An equation that gives a root a value says that this value solves the root's own equation."""
    for root in filter(is_true_root, gap.atoms):
        others = (atom for atom in gap.atoms if atom != root)
        if root.interior and gap.degree(root) == 1 and root not in nodes.walk(*others):
            rest, slope = gap.numerator.coefficients(root)
            if current().holds(Condition(slope, "nonzero", "")):
                value = -rest / slope
                for margin in (value - ratio(root.low), ratio(root.high) - value):
                    if not inputs.is_infinite(margin):
                        require(Condition(margin, "positive", _cannot_hold(text), False))
                return ratio(nodes.replace(root.equation, {root.variable: value.expr}))
    return gap
