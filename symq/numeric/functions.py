"""SymPy's functions and constants on balls."""

from collections.abc import Callable
from functools import reduce
from typing import Any

import sympy as sp
from flint import acb, arb

from symq.algebra.core.nodes import Expr
from symq.numeric import sums
from symq.numeric.expint import exponential_integral
from symq.numeric.precision import Ball, real_if_exact


def _special(method: str) -> Callable[..., Ball]:
    """FLINT's special functions are methods of the last argument, where SymPy has it last too."""
    return lambda *args: real_if_exact(getattr(acb(args[-1]), method)(*args[:-1]))


def _floor(x: Ball) -> Ball:
    return x.real.floor()


FUNCTIONS: dict[Any, Callable[..., Ball]] = {
    sp.exp: lambda x: x.exp(),
    sp.cos: lambda x: x.cos(),
    sp.sin: lambda x: x.sin(),
    sp.tan: lambda x: x.tan(),
    sp.cosh: lambda x: x.cosh(),
    sp.sinh: lambda x: x.sinh(),
    sp.tanh: lambda x: x.tanh(),
    sp.erf: lambda x: x.erf(),
    sp.erfc: lambda x: x.erfc(),
    sp.gamma: lambda x: x.gamma(),
    sp.factorial: lambda x: (x + 1).gamma(),
    sp.binomial: lambda n, k: (n + 1).gamma() * (k + 1).rgamma() * (n - k + 1).rgamma(),
    sp.log: _special("log"),
    sp.acos: _special("acos"),
    sp.asin: _special("asin"),
    sp.atan: _special("atan"),
    sp.besseli: _special("bessel_i"),
    sp.lowergamma: sums.lower_gamma,
    sp.uppergamma: _special("gamma_upper"),
    sp.expint: exponential_integral,
    sp.Ei: _special("ei"),
    sp.polygamma: _special("polygamma"),
    sp.LambertW: lambda x, branch=None: real_if_exact(acb(x).lambertw(int(branch.unique_fmpz()) if branch else 0)),
    sp.Abs: abs,
    sp.re: lambda x: x.real,
    sp.im: lambda x: x.imag,
    sp.floor: _floor,
    sp.ceiling: lambda x: -_floor(-x),
    sp.Max: lambda *xs: reduce(arb.max, (x.real for x in xs)),
    sp.Min: lambda *xs: reduce(arb.min, (x.real for x in xs)),
}
CONSTANTS = {sp.pi: arb.pi, sp.E: arb.const_e, sp.I: lambda: acb(0, 1), sp.EulerGamma: arb.const_euler}


def power(base: Ball, exponent: Ball) -> Ball:
    if isinstance(exponent, arb) and exponent.is_exact() and exponent.is_integer():
        return whole_power(base, int(exponent.unique_fmpz()))
    if isinstance(base, arb) and isinstance(exponent, arb) and base > 0:
        return base**exponent
    if base.contains(0) and exponent.real > 0 and exponent.imag.is_zero():
        size = abs(base).upper()
        bound = arb(0, (size**exponent.real).upper()) if size > 0 else arb(0)
        return bound if base.is_zero() else acb(bound, bound)
    return acb(base) ** exponent


def whole_power(base: Ball, exponent: int) -> Ball:
    if exponent == 1:
        return base
    value = base**exponent
    if exponent < 0 or value.is_finite() or not base.is_finite():
        return value
    # FLINT takes a logarithm for some powers, which fails on a ball around 0.
    half = whole_power(base, exponent // 2) if exponent > 1 else arb(1)
    return half * half * (base if exponent % 2 else 1)


def stand_in(order: int, s: Ball, mean: Ball) -> Ball:
    """A derivative of the transform of one particular law with this mean."""
    parts = ((arb(3) / 2, mean / 3), (arb(7) / 3, 9 * mean / 14))
    return sum(k.rising(order) * whole_power(-c, order) * power(1 + c * s, -k - order) for k, c in parts) / 2


def exact(ball: Ball) -> Expr:
    """The midpoint of a real ball, as a SymPy rational."""
    mantissa, exponent = ball.real.mid().man_exp()
    return sp.Integer(int(mantissa)) * sp.Integer(2) ** int(exponent)
