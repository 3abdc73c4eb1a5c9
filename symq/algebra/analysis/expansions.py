"""Series about a point, and the limits that they give at removable singularities."""

from functools import cache
from math import factorial

import sympy as sp

from symq.algebra.analysis import series
from symq.algebra.analysis.derivatives import derivative
from symq.algebra.analysis.series import Series, Value
from symq.algebra.analysis.substitution import substituted
from symq.algebra.core import nodes
from symq.algebra.core.folding import factored
from symq.algebra.core.nodes import Expr
from symq.algebra.core.ratio import Ratio, product, ratio, total
from symq.algebra.deciding.zero import zero_status


def expansion(expr: Expr, symbol: Expr, near: Series) -> Value:
    """An expression as a series, with `near` = point + ε for the symbol."""

    @cache
    def visit(part: Expr) -> Value:
        if part == symbol:
            return near
        if symbol not in part.free_symbols:
            return ratio(part)
        if part.is_Add or part.is_Mul:
            return (total if part.is_Add else product)(map(visit, part.args))
        if isinstance(part, nodes.Named):
            return visit(part.value)
        if isinstance(part, sp.exp):
            return series.exp(visit(part.args[0]))
        if part.is_Pow and symbol not in part.exp.free_symbols:
            return series.power(visit(part.base), ratio(part.exp))
        if may_jump_at(Ratio.atom(part), symbol, near[0]):
            raise ZeroDivisionError
        derivatives = [part]

        def rule(n: int) -> Ratio:
            if n > 40:
                raise ZeroDivisionError
            while len(derivatives) <= n:
                derivatives.append(derivative(derivatives[-1], symbol))
            return substituted(ratio(derivatives[n]), {symbol: near[0]}) / factorial(n)

        regular = Series(near.variable, rule)
        regular[0]  # A pole must show now: a factor 0 beside it would never ask.
        return regular

    return visit(expr)


def may_jump_at(value: Ratio, symbol: Expr, point: Ratio) -> bool:
    gaps = (ratio(gap) for gap in nodes.switches(*value.atoms) if symbol in gap.free_symbols)
    return any(zero_status(substituted(gap, {symbol: point})) is not False for gap in gaps)


def _limit_in(value: Ratio, symbol: Expr, point: Ratio) -> Ratio:
    near = Series.about(point)
    found = series.regular(near.lift(expansion(factored(value), symbol, near)))[0]
    powers = (part for part in nodes.walk(*value.atoms) if part.is_Pow and not part.exp.is_Integer)
    if any(symbol in part.base.free_symbols and not substituted(ratio(part.base), {symbol: point}) for part in powers):
        mirrored = nodes.replace(factored(value), {symbol: 2 * point.expr - symbol})
        if not zero_status(found - series.regular(near.lift(expansion(mirrored, symbol, near)))[0]):
            raise ZeroDivisionError
    return found


def limit_at(value: Ratio, values: dict[Expr, Ratio]) -> Ratio:
    """Raises ZeroDivisionError at a pole, and if the side or the order of the symbols matters."""
    stand_ins = {symbol: sp.Dummy(symbol.name) for symbol in values}
    if any(symbol in x.free_symbols for symbol in values for x in values.values()):
        value = substituted(value, {symbol: ratio(dummy) for symbol, dummy in stand_ins.items()})
        values = {stand_ins[symbol]: x for symbol, x in values.items()}

    ranged = [part for part in nodes.walk(*value.atoms) if isinstance(part, nodes.Summation | nodes.Product)]
    ends = [end for part in ranged for end in (part.low, part.high) if not end.has(sp.floor, sp.ceiling)]
    whole = {symbol: x for symbol, x in values.items() if any(symbol in end.free_symbols for end in ends)}
    if whole and len(whole) < len(values):
        # The bound of a sum does not vary, so there is no order to compare.
        return limit_at(limit_at(value, whole), {symbol: x for symbol, x in values.items() if symbol not in whole})

    def in_turn(symbols: list[Expr]) -> Ratio:
        result = value
        for symbol in symbols:
            try:
                result = substituted(result, {symbol: values[symbol]})
            except ZeroDivisionError:
                result = _limit_in(result, symbol, values[symbol])
        return result

    found = in_turn(list(values))
    if len(values) > 1 and zero_status(found - in_turn(list(values)[::-1])) is False:
        raise ZeroDivisionError
    return found
