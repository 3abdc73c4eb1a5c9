"""Values to any number of digits: the precision rises until they are certain."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import sympy as sp
from flint import acb
from mpmath import libmp

from symq.algebra.core import nodes
from symq.algebra.core.ratio import Ratio
from symq.algebra.deciding.identity import vanishes
from symq.common import limits
from symq.errors import AccuracyError, InputError
from symq.numeric.balls import Evaluator
from symq.numeric.precision import Ball, precision

_GUARD_BITS = 16
_MOST_BITS = 2**18


@dataclass(frozen=True)
class Digits:
    """A number, as mpmath's raw binary floats, good to `digits` significant digits in each part."""

    real: Any
    imag: Any
    digits: int

    def __str__(self) -> str:
        real, imag = (libmp.to_str(part, self.digits) for part in (self.real, libmp.mpf_abs(self.imag)))
        if self.imag == libmp.fzero:
            return real
        return f"{real} {'-' if self.imag[0] else '+'} {imag}*I"

    def as_sympy(self) -> Any:
        def part(raw: Any) -> Any:
            return sp.Float(raw, self.digits) if raw != libmp.fzero else sp.S.Zero

        return part(self.real) if self.imag == libmp.fzero else part(self.real) + sp.I * part(self.imag)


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
        most = max(2 * needed, 700)
    elif kinds & {nodes.Quadrature, nodes.TransformIntegral}:
        most = max(4 * needed, 1000)
    elif kinds & {nodes.SumOverRoots, nodes.RankedRoot, nodes.Deferred}:
        most = max(8 * needed, 2**14)
    else:
        most = max(8 * needed, _MOST_BITS)
    bits = needed + 40
    while bits <= most + 80:
        yield bits
        bits *= 2


def _rounds_one_way(ball: Ball, digits: int) -> bool:
    return len({libmp.to_str(_raw(end, digits), digits) for end in (ball.lower(), ball.upper())}) == 1


def certified(value: Ratio, digits: int) -> Digits:
    """The value of a Ratio without free symbols. It is correctly rounded, or within a hair of a tie."""
    check_digits(digits)
    needed = int(digits * 3.33) + _GUARD_BITS
    if not value:
        return Digits(libmp.fzero, libmp.fzero, digits)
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
                found = Digits(_raw(parts[0], digits), _raw(parts[1], digits), digits)
                if close_call or all(_rounds_one_way(part, digits) for part in parts):
                    return found
                close_call = found
        if attempt == 1 and ball.contains(0) and vanishes(value):
            return Digits(libmp.fzero, libmp.fzero, digits)
        if before > 0 and reached < before + 8:
            break  # An estimated error that more precision does not shrink.
        before = reached
    if close_call:
        return close_call
    certain = max(int((max(reached, before) - _GUARD_BITS) / 3.33), 0)
    advice = f"; {certain} are within reach" if certain else ""
    raise AccuracyError(f"symq cannot compute {digits} certain digits of this value{advice}")
