"""Values to any number of digits: the precision rises until they are certain."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import sympy as sp
from flint import acb, arb
from mpmath import libmp

from symq.algebra.core import nodes
from symq.algebra.core.ratio import Ratio
from symq.algebra.deciding.identity import vanishes
from symq.common import limits
from symq.errors import AccuracyError, InputError
from symq.numeric.balls import Evaluator
from symq.numeric.precision import Ball, precision

_GUARD_BITS = 16
_MOST_BITS, _MOST_BITS_AT_A_TIE = 2**18, 2**11
_ESTIMATED = {*nodes.NUMERICAL, nodes.TransformIntegral}


@dataclass(frozen=True)
class _Part:
    """A real number twice, as mpmath's raw binary floats: as it was computed, and as its rounded decimal.

    Rounding happens once, from the ball. Text, a SymPy Float and a float each start from one of these two.
    """

    computed: Any = libmp.fzero
    decimal: Any = libmp.fzero

    def as_sympy(self, digits: int) -> Any:
        """The nearest Float, or its neighbour if the nearest lies across a tie and would print a wrong digit."""
        if self.computed == libmp.fzero:
            return sp.S.Zero
        bits, wanted = libmp.dps_to_prec(digits), libmp.to_str(self.decimal, digits)
        for raw, rounding in ((self.computed, "n"), (self.computed, "u"), (self.computed, "d"), (self.decimal, "n")):
            short = libmp.mpf_pos(raw, bits, rounding)
            if libmp.to_str(short, digits) == wanted:
                break
        return sp.Float._new(short, bits)


@dataclass(frozen=True)
class Digits:
    """A number that is good to `digits` significant digits in each part."""

    digits: int
    real: _Part = _Part()
    imag: _Part = _Part()

    def __str__(self) -> str:
        real, imag = (libmp.to_str(part, self.digits) for part in (self.real.decimal, libmp.mpf_abs(self.imag.decimal)))
        if self.imag.decimal == libmp.fzero:
            return real
        return f"{real} {'-' if self.imag.decimal[0] else '+'} {imag}*I"

    def __complex__(self) -> complex:
        return complex(*(libmp.to_float(part.computed, rnd="n") for part in (self.real, self.imag)))

    def as_sympy(self) -> Any:
        real, imag = self.real.as_sympy(self.digits), self.imag.as_sympy(self.digits)
        return real if imag is sp.S.Zero else real + sp.I * imag


def check_digits(digits: Any) -> None:
    if isinstance(digits, bool) or not isinstance(digits, int) or digits < 1:
        raise InputError(f"the number of digits must be a whole number of 1 or more, not {digits!r}")
    limits.check(digits, limits.DIGITS, "the number of digits")


def _raw(ball: Ball, digits: int) -> Any:
    """Cut short, because mpmath would write every digit of a tiny number, and Python refuses past 4,300."""
    mantissa, exponent = ball.mid().man_exp()
    return libmp.from_man_exp(int(mantissa), int(exponent), 4 * digits + 200, "n")


def _precisions(value: Ratio, needed: int) -> Iterator[int]:
    kinds = nodes.kinds_in(*value.atoms)
    if nodes.Minimum in kinds:
        most = max(8 * needed, 700)
    elif nodes.Inversion in kinds:
        # The work of an inversion within another grows like the cube of the digits.
        outer = nodes.parts_of_kind(nodes.Inversion, *value.atoms)
        inner = ((node, part) for node in outer for part in nodes.parts_of_kind(nodes.Inversion, node.transform))
        most = max(2 * needed, 160 if any(node.variable in part.free_symbols for node, part in inner) else 700)
    elif kinds & {nodes.Quadrature, nodes.TransformIntegral, nodes.Coefficient}:
        most = max(4 * needed, 1000)
    elif kinds & {nodes.SumOverRoots, nodes.RankedRoot, nodes.Deferred}:
        most = max(8 * needed, 2**14)
    else:
        most = max(8 * needed, _MOST_BITS)
    # An integral weighs the far tail of an inversion heavily, where its error is large beside its value.
    bits = needed + (52 if {nodes.Quadrature, nodes.Inversion} <= kinds else 40)
    if nodes.Minimum in kinds:
        bits += needed + 4  # A function is flat at its minimum, so the place has half the digits.
    while bits <= most + 80:
        yield bits
        bits *= 2


def _rounded(ball: Ball, digits: int) -> tuple[_Part, bool]:
    """The part, and whether the whole ball rounds to it. A tie goes away from zero."""
    if ball.is_zero():
        return _Part(), True
    size = abs(ball)
    # Where the logarithm is in doubt, the value rounds to a power of ten on either scale.
    unit = arb(10) ** ((size.mid().log() / arb.const_log10()).mid().floor().unique_fmpz() + 1 - digits)
    whole = size / unit + 0.5
    low, high = whole.lower().floor(), whole.upper().floor()
    return _Part(_raw(ball, digits), _raw(high * unit * ball.sgn(), digits)), low == high


def certified(value: Ratio, digits: int) -> Digits:
    """The value of a Ratio without free symbols. It is correctly rounded, or within a hair of a tie."""
    check_digits(digits)
    needed = int(digits * 3.33) + _GUARD_BITS
    if not value:
        return Digits(digits)
    reached, before, close_call = 0, 0, None
    for attempt, bits in enumerate(_precisions(value, needed)):
        with precision(bits):
            ball = Evaluator().ratio(value)
            if not ball.is_finite():
                if attempt >= 5:
                    break
                continue
            parts = [ball.real, ball.imag]
            if isinstance(ball, acb):
                # Sums over conjugate roots leave a ball around zero for the other part.
                size = abs(ball).lower()
                parts = [p * 0 if p.contains(0) and p.rad() * 2 ** (needed + 16) < size else p for p in parts]
            reached = min(needed if part.is_zero() else part.rel_accuracy_bits() for part in parts)
            if reached >= needed:
                (real, is_real_sure), (imag, is_imag_sure) = (_rounded(part, digits) for part in parts)
                # A value that misses a tie by a hair is often that tie less a tiny tail, so cheap ones try on.
                is_last = close_call and (bits > _MOST_BITS_AT_A_TIE or nodes.kinds_in(*value.atoms) & _ESTIMATED)
                close_call = Digits(digits, real, imag)
                if is_last or (is_real_sure and is_imag_sure):
                    return close_call
                continue
        if attempt == 1 and ball.contains(0) and vanishes(value):
            return Digits(digits)
        if before > 0 and reached < before + 8:
            break  # An estimated error that more precision does not shrink.
        before = reached
    if close_call:
        return close_call
    certain = max(int((max(reached, before) - _GUARD_BITS) / 3.33), 0)
    advice = f"; {certain} are within reach" if certain else ""
    raise AccuracyError(f"symq cannot compute {digits} certain digits of this value{advice}")
