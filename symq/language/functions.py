"""The mathematical functions that text may call."""

from collections.abc import Callable
from typing import Any

import sympy as sp

from symq.algebra.core.folding import factored
from symq.algebra.core.ratio import ratio
from symq.algebra.deciding.region import is_negative
from symq.common import limits
from symq.errors import InputError
from symq.results.formula import Formula
from symq.values import inputs

_ONE_ARGUMENT = {
    **{
        name: getattr(sp, name)
        for name in ["exp", "log", "sin", "cos", "tan", "sinh", "cosh", "tanh", "erf", "erfc", "floor", "ceiling"]
    },
    **{name: getattr(sp, name) for name in ["gamma", "factorial", "asin", "acos", "atan"]},
    "ln": sp.log,
    "ceil": sp.ceiling,
    "abs": sp.Abs,
    "lambertw": sp.LambertW,
    "w0": sp.LambertW,
}
_TWO_ARGUMENTS = {
    name: getattr(sp, name) for name in ["binomial", "besseli", "uppergamma", "lowergamma", "expint", "polygamma"]
}
_ANY_NUMBER = {"min": sp.Min, "max": sp.Max}
NAMES = frozenset({*_ONE_ARGUMENT, *_TWO_ARGUMENTS, *_ANY_NUMBER, "sqrt", "cbrt", "crootof"})
_STEPS = (sp.floor, sp.ceiling)
_GROWING = (sp.gamma, sp.factorial, sp.binomial)
_LARGEST_ARGUMENT = 10**15


def call(name: str, arguments: list[Formula]) -> Formula:
    if name == "gamma" and len(arguments) == 2:
        name = "uppergamma"
    if name == "lambertw" and len(arguments) == 2:
        if arguments[1]._value.integer not in (0, -1):
            raise InputError("the branch of lambertw must be 0 or -1")
        return applied(sp.LambertW, name, arguments)
    wanted = 2 if name in (*_TWO_ARGUMENTS, "crootof") else max(len(arguments), 1) if name in _ANY_NUMBER else 1
    if len(arguments) != wanted:
        raise InputError(f"{name} takes {wanted} argument{'s' * (wanted > 1)}, not {len(arguments)}")
    if name in ("sqrt", "cbrt"):
        return root(arguments[0], Formula(2 if name == "sqrt" else 3))
    if name == "crootof":
        return _numbered_root(*arguments)
    return applied((_ONE_ARGUMENT | _TWO_ARGUMENTS | _ANY_NUMBER)[name], name, arguments)


def root(value: Formula, index: Formula) -> Formula:
    if index._value.integer not in (None, 1) and index._value.integer % 2 and is_negative(value._value):
        raise InputError("an odd root of a negative number may be the real one or not; take the sign out of it")
    return value ** (1 / index)


def _numbered_root(polynomial: Formula, number: Formula) -> Formula:
    value, index = polynomial._value, number._value.integer
    is_polynomial = len(value.atoms) == 1 and value.atoms[0].is_Symbol and value.denominator == 1
    if not is_polynomial or index is None or not 0 <= index < value.total_degree:
        raise InputError("CRootOf takes a polynomial in one letter, and the number of a root, from 0")
    limits.check(value.total_degree, limits.GENERATOR_ROWS, "the degree of the polynomial")
    return Formula(ratio(sp.CRootOf(value.expr.subs(value.atoms[0], sp.Symbol("x")), index)))


def applied(function: Callable[..., Any], name: str, arguments: list[Formula]) -> Formula:
    values = [x._value for x in arguments]
    if any(map(inputs.is_infinite, values)):
        raise InputError(f"the argument of {name} must be finite")
    if function not in (sp.log, sp.Abs, sp.Min, sp.Max):
        for argument in (
            x for x in arguments if not x._value.free_symbols and (function not in _STEPS or x._value.atoms)
        ):
            size = abs(argument._value.number) if argument._value.number is not None else abs(argument.evalf(3))
            if size > (limits.COUNT // 2 if function in _GROWING else _LARGEST_ARGUMENT):
                raise InputError(f"the argument of {name} is too large: it is past the limit")
    # SymPy expands the special functions of whole orders, at any length.
    options = {"evaluate": False} if name in _TWO_ARGUMENTS and name != "binomial" else {}
    try:
        result = function(*map(factored, values), **options)
    except ValueError:
        raise InputError(f"the arguments of {name} must be real") from None
    if function is sp.Abs and result.has(sp.re, sp.im, sp.arg):
        result = sp.Abs(factored(values[0]), evaluate=False)
    if result.has(sp.zoo, sp.nan, sp.oo, -sp.oo) and not result.atoms(sp.Symbol):
        raise InputError(f"{name} is infinite or undefined at that argument")
    return arguments[0]._with(ratio(result), *arguments[1:])
