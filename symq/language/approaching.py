"""Limits and derivatives of formulas, which are refused where a substitution would answer another question."""

from collections.abc import Callable
from contextlib import suppress
from itertools import combinations

import sympy as sp

from symq.algebra.analysis.expansions import may_jump_at
from symq.algebra.analysis.far import limit_at_infinity
from symq.algebra.analysis.substitution import substituted
from symq.algebra.core import nodes
from symq.algebra.core.folding import unfolded
from symq.algebra.core.nodes import Expr
from symq.algebra.core.ratio import ZERO, Ratio, ratio
from symq.algebra.deciding.region import Condition, Region, is_negative, is_nonnegative, within
from symq.algebra.deciding.terms import line
from symq.algebra.deciding.zero import zero_status
from symq.common.names import spoken
from symq.errors import InputError, NotAvailableError, SymqError
from symq.results.formula import Formula
from symq.values import inputs

Term = Callable[[Formula], Formula]

NO_SLOPE = "there is no derivative at a jump or a kink"
_MAY_JUMP = "the term may jump at that point, so symq cannot take its limit"


def limit(term: Term, name: str, point: Formula, side: Formula | None = None) -> Formula:
    """`side` is 1 from above, −1 from below, or 0 for the value at the point itself, as after a bar.

    The point may lie on the edge of the region, as in heavy traffic.
    """
    direction, symbol = None if side is None else side._value.integer, sp.Dummy(name)
    if side is not None and direction not in (-1, 0, 1):
        raise InputError("the side of a limit is 1 for above, or -1 for below")
    general = term(Formula(ratio(symbol)))
    if inputs.is_infinite(point._value):
        return _at_infinity(general if point._value == ratio(sp.oo) else term(-Formula(ratio(symbol))), symbol)
    if direction != 0 and symbol in Region(general._conditions).discrete:
        raise InputError(spoken(f"{name} must be a whole number here, so it cannot approach a point"))
    if direction:
        return _one_sided(term, point, direction)
    found = _at(general, symbol, point, is_limit=direction is None)
    edges = (c for c in general._conditions if c.kind == "nonnegative" and symbol in c.value.free_symbols)
    for edge in edges if direction is None else ():
        # The formula ends here, but the quantity may go on, as a distribution function does below 0.
        if _is_zero_at(edge.value, {symbol: point._value}):
            beyond = None
            with suppress(SymqError):
                beyond = _one_sided(term, point, 1 if is_negative(edge.value.derivative(symbol)) else -1)
            with within(found._conditions):
                if beyond is not None and not zero_status(beyond._value - found._value):
                    raise InputError(r"the limits from the two sides differ; name the side, as in \lim_{t \to 0^+}")
    return found


def _one_sided(term: Term, point: Formula, direction: int) -> Formula:
    step = sp.Dummy("step")
    positive = Condition(ratio(step), "positive", "")
    general = term(point + direction * Formula(ratio(step), _conditions=[positive]))
    with within(general._conditions):
        value = substituted(general._value, {step: ratio(step)})  # This settles the cases that the side decides.
    with within(c for c in general._conditions if step not in c.value.free_symbols):
        for c in (c for c in general._conditions if step in c.value.free_symbols and c.kind != "nonzero"):
            if _is_zero_at(c.value, {step: ZERO}) and not _rises_from_0(c.value, step):
                raise InputError(f"the term has no value on that side of the point: {c.message}")
    return _at(general._with(value), step, Formula(0), is_limit=True)


def _rises_from_0(value: Ratio, step: Expr) -> bool:
    with suppress(ZeroDivisionError):
        slope = substituted(unfolded(value) / ratio(step), {step: ZERO})
        return bool(slope) and not is_negative(slope)
    return False


def _at(general: Formula, symbol: Expr, point: Formula, is_limit: bool) -> Formula:
    kept, values = [], {symbol: point._value}
    with within([*point._conditions, *(c for c in general._conditions if symbol not in c.value.free_symbols)]):
        if may_jump_at(general._value, symbol, point._value) or (is_limit and _hides_a_jump(general._value, values)):
            raise NotAvailableError(_MAY_JUMP)
        for condition in general._conditions:
            if condition.kind not in ("positive", "nonzero") or not _is_zero_at(condition.value, values):
                kept.append(condition)
            elif condition.message and nodes.contains(general._value.expr, (nodes.AnyRoot, *nodes.NUMERICAL)):
                raise NotAvailableError("symq cannot take the limit of a root at the edge of its region")
    return general._with(general._value, _conditions=kept)._substituted({symbol: point})


def _hides_a_jump(value: Ratio, values: dict[Expr, Ratio]) -> bool:
    """A numerical result may have an atom there, and 0⁰ has many limits."""
    for part in (part for part in nodes.walk(*value.atoms) if not part.free_symbols.isdisjoint(values)):
        if isinstance(part, nodes.Deferred | nodes.Inversion):
            return True
        has_moving_exponent = part.is_Pow and not part.exp.free_symbols.isdisjoint(values)
        if has_moving_exponent and all(_is_zero_at(ratio(x), values) for x in part.args):
            return True
    return False


def _is_zero_at(value: Ratio, values: dict[Expr, Ratio]) -> bool:
    try:
        return not substituted(value, values)
    except ZeroDivisionError:
        return False


def _at_infinity(general: Formula, symbol: Expr) -> Formula:
    own = [c for c in general._conditions if symbol in c.value.free_symbols]
    with within(c for c in general._conditions if c not in own) as region:
        for condition in (c for c in own if c.kind != "integer"):
            linear = line(unfolded(condition.value).numerator, symbol)
            with within(general._conditions) as inside:
                below = inside.sign(unfolded(condition.value).denominator)
            if linear is None or below is None or not is_nonnegative(below.direction * linear[1]):
                raise InputError(f"the term has no value far out: {condition.message}")
        value = limit_at_infinity(general._value, symbol)
    aliases = [alias for alias in general._aliases if symbol not in alias.free_symbols]
    return general._with(value, _conditions=region.conditions, _aliases=aliases)


def differentiable(formula: Formula, symbol: Expr) -> Formula:
    """The formula, away from its jumps and kinks in the symbol."""
    of_model = any(symbol in subject._symbols for subject in formula._subjects)
    if symbol in Region(formula._conditions).integers and not of_model:
        raise NotAvailableError(spoken(f"{symbol.name} must be a whole number here, so there is no derivative in it"))
    parts = list(nodes.walk(*formula._value.atoms))
    for part in parts:
        if isinstance(part, nodes.UnknownTransform) and symbol.name.removeprefix(part.name.lower()).isdigit():
            raise NotAvailableError(f"{symbol} is a moment of {part.name}, and cannot vary while {part.name} stays")
    inner = set(nodes.walk(*(part for part in parts if isinstance(part, nodes.Binder))))
    gaps = [gap for part in parts if part not in inner for gap in _breaks(part) if symbol in gap.free_symbols]
    away = [Condition(ratio(gap), "nonzero", NO_SLOPE, False) for gap in gaps]
    with within(formula._conditions) as region:
        away = [condition for condition in away if not region.holds(condition)]
    return (
        formula._with(formula._value, _conditions=[*formula._conditions, *away], _label=formula.label)
        if away
        else formula
    )


def _breaks(part: Expr) -> list[Expr]:
    if isinstance(part, sp.floor | sp.ceiling):
        return [part.args[0] - sp.floor(part.args[0])]
    if isinstance(part, sp.Max | sp.Min):
        return [a - b for a, b in combinations(part.args, 2)]
    return [part.lhs - part.rhs] if getattr(part, "is_Relational", False) else []
