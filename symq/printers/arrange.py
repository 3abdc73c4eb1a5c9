"""The order in which a person writes terms and factors. All printers share it."""

import re
from functools import lru_cache
from math import lcm
from typing import Any, NamedTuple

import sympy as sp

from symq.algebra.core.nodes import Expr
from symq.algebra.form.pieces import Call, Factors, Terms
from symq.common.names import LETTER_OF

_COUNTS = ("c", "k", "n", "N", "i", "j")
_VARIABLES = ("t", "x", "y", "s", "z", "u")
_ROOTS = ("eta", "sigma", "s_hat", "gamma", "gamma1")
_RISING = ("rho", "sigma", "p")
_GREEK = {name: i for i, name in enumerate(LETTER_OF)}


class Piece(sp.Symbol):
    """The name for a part of a long formula. It goes after brackets, where it cannot read as a function."""


class Fraction(NamedTuple):
    is_negative: bool
    above: list[Expr]
    below: list[Expr]


@lru_cache(maxsize=1024)
def _rank(name: str) -> tuple[Any, ...]:
    """Counts, then Greek parameters, then Latin ones, then roots; variables come last."""
    stem, digits = re.fullmatch(r"(.*?)(\d*)", name, re.DOTALL).groups()  # type: ignore[union-attr]
    group = 0 if name in _COUNTS else 5 if name in _VARIABLES else 3 if name in _ROOTS else 1 if stem in _GREEK else 2
    return group, _GREEK.get(stem, 0), stem, len(digits), digits


def _size(expr: Expr) -> int:
    return 1 + sum(map(_size, expr.arguments if isinstance(expr, Call) else expr.args))


@lru_cache(maxsize=4096)
def _factor_key(factor: Expr) -> tuple[Any, ...]:
    base, exponent = factor.as_base_exp()
    if factor.is_Rational:
        return (-2,)
    if base.is_Symbol and exponent.is_Integer:
        return (4.5, len(base.name), base.name) if isinstance(base, Piece) else _rank(base.name)
    if base.is_Add and exponent.is_Integer:
        return (
            4,
            _size(base),
            sorted(_rank(s.name) for s in base.free_symbols),
            [_factor_key(t) for t in sorted(base.args, key=_factor_key)],
        )
    if base == -1 or (base.is_Rational and exponent.is_Rational):
        return -1, base.p
    if isinstance(base, Call):
        return 8, _size(base), base.name
    if factor.is_Mul:
        return 9, [_factor_key(f) for f in sorted(factor.args, key=_factor_key)]
    return 8 if factor.is_Function and not isinstance(factor, sp.exp) else 7 if isinstance(
        factor, sp.exp
    ) else 6, _size(factor)


def fraction(expr: Expr) -> Fraction:
    coefficient, rest = expr.as_coeff_Mul()
    above, below = [], []
    for factor in sp.Mul.make_args(rest):
        if factor.is_Add and (common := over_one_denominator(factor)) is not None:
            coefficient, factor = coefficient / common[1], common[0]
        if factor.is_Add and rest.is_Mul and all(map(is_negative, factor.args)):
            coefficient, factor = -coefficient, factor.func(*(-term for term in factor.args))
        if factor.is_Pow and factor.exp.is_Rational and factor.exp < 0:
            below.append(factor.base if factor.exp == -1 else sp.Pow(factor.base, -factor.exp, evaluate=False))
        elif factor.is_Pow and factor.base.is_Integer and factor.exp.is_Mul and is_negative(factor.exp):
            shared = int(coefficient.is_Rational and coefficient.q % factor.base == 0)
            coefficient *= factor.base**shared
            below.append(sp.Pow(factor.base, shared - factor.exp, evaluate=False))
        elif factor is not sp.S.One:
            above.append(factor)
    roots = sorted((f for f in above if f.is_Pow and f.exp == sp.S.Half), key=lambda f: not f.base.is_Rational)
    if len(roots) == 2 and roots[0].base.is_Rational and not roots[1].base.is_Add:
        # SymPy splits √(2x) in two.
        joined = sp.Pow(roots[0].base * roots[1].base, sp.S.Half, evaluate=False)
        above = [*(f for f in above if f not in roots), joined]
    if not coefficient.is_Rational:
        return Fraction(bool(coefficient < 0), [abs(coefficient), *above], below)
    above += [sp.Integer(abs(coefficient.p))] * (abs(coefficient.p) != 1)
    below += [sp.Integer(coefficient.q)] * (coefficient.q != 1)
    return Fraction(coefficient.p < 0, sorted(above, key=_factor_key), sorted(below, key=_factor_key))


def is_negative(term: Expr) -> bool:
    coefficient, rest = term.as_coeff_Mul()
    factors = rest.args if rest.is_Mul and not isinstance(rest, Factors) else ()
    turned = sum(factor.is_Add and all(map(is_negative, factor.args)) for factor in factors)
    return bool(coefficient.is_extended_negative) != bool(turned % 2)


def terms(expr: Expr, main: Expr = None) -> list[Expr]:
    """Falling powers, of `main` first; but 1 + ρ and θ + s, and no leading minus where a difference will do."""
    if isinstance(expr, Terms):
        groups = (terms(x) if x.is_Add and not over_one_denominator(x) else [x] for x in expr.args)
        return _without_leading_minus([term for group in groups for term in group])
    parts = [dict(f.as_base_exp() for f in sp.Mul.make_args(term.as_coeff_Mul()[1])) for term in expr.args]
    symbols = sorted({b for part in parts for b in part if b.is_Symbol}, key=lambda s: _rank(s.name))
    is_rising = bool(symbols) and all(s.name in _RISING and s != main for s in symbols)
    leading = [s for s in symbols if s == main] or [s for s in symbols if _rank(s.name)[0] >= 3][::-1]
    is_linear = main is None and not is_rising and all(part.get(s, 0) in (0, 1) for s in leading for part in parts)
    plain = [part for part in parts if all(k.is_Integer and (b.is_Symbol or b.is_Add) for b, k in part.items())]
    leads_with_number = not plain  # As in 1 − exp(−t) and 2 + √3.

    def key(pair: tuple[Expr, dict[Expr, Expr]]) -> tuple[Any, ...]:
        term, part = pair
        powers = {b: int(k) for b, k in part.items() if b.is_Symbol and k.is_Integer}
        outer = [
            b**k for b, k in part.items() if b is not sp.S.One and not (k.is_Integer and (b.is_Symbol or b.is_Add))
        ]
        direction = 1 if is_rising else -1
        by_main = -powers.get(main, 0)
        by_powers = [direction * abs(powers.get(s, 0)) for s in (*leading, *symbols)]
        if is_linear:
            by_powers = [term.is_Rational, *(powers.get(s, 0) for s in leading), *by_powers]
        is_bare = term.is_Rational and leads_with_number
        return by_main, not is_bare, sum(map(_size, outer)), by_powers, term.is_Rational != is_rising, _factor_key(term)

    ordered = [term for term, _ in sorted(zip(expr.args, parts, strict=True), key=key)]
    return ordered if main is not None else _without_leading_minus(ordered)


def _without_leading_minus(ordered: list[Expr]) -> list[Expr]:
    first = next((i for i, term in enumerate(ordered) if not is_negative(term)), 0)
    return [ordered[first], *ordered[:first], *ordered[first + 1 :]]


def over_one_denominator(expr: Expr) -> tuple[Expr, int] | None:
    """SymPy spreads (a + b)/2 over the terms; this undoes it."""
    if isinstance(expr, Terms):
        return None
    denominators = [int(term.as_coeff_Mul(rational=True)[0].q) for term in expr.args]
    common = lcm(*denominators)
    if len(expr.args) > 6 or sum(q > 1 for q in denominators) < 2 or common > 4 * max(denominators):
        return None
    if any(fraction(term.as_coeff_Mul()[1]).below for term in expr.args):
        return None
    return sp.Add(*(term * common for term in expr.args)), common


def oriented(relation: Expr) -> Expr:
    """With the argument on the left: n < c, and t ≥ D."""

    def is_argument(side: Expr) -> bool:
        return side.is_Symbol and side.name in ("n", *_VARIABLES)

    is_turned = is_argument(relation.rhs) and not any(map(is_argument, relation.lhs.free_symbols))
    return relation.reversed if is_turned else relation


def equation_sides(equation: Expr, symbol: Expr) -> tuple[Expr, Expr]:
    """x = f(x) or f(x) = p where the equation has that shape; otherwise a polynomial equal to 0."""
    if equation.is_Add and symbol in equation.args and not (equation - symbol).is_polynomial(symbol):
        return symbol, symbol - equation
    if equation.is_Add and -1 in equation.args and len(equation.args) == 2 and not equation.is_polynomial(symbol):
        return equation + 1, sp.S.One
    return equation, sp.S.Zero
