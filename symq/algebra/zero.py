"""Is a value zero all over the region? Numbers can show that it is not; only algebra can show that it is."""

from typing import Any

from symq.algebra.identity import vanishes
from symq.algebra.nodes import NUMERICAL, MissingMoment, Root, walk
from symq.algebra.ratio import Ratio
from symq.algebra.region import Region, current
from symq.algebra.sampling import generic_points
from symq.algebra.signs import Sign
from symq.errors import AccuracyError, SymqError
from symq.numeric.balls import Evaluator
from symq.numeric.precision import NAN, precision


def sample(value: Ratio, bits: int = 128, index: int = 0, region: Region | None = None) -> Any:
    """A ball around the value at a generic point of the region; nan if there is none."""
    region = region or current()
    points = list(generic_points(region, value.free_symbols, index + 1)) if value.free_symbols else [{}]
    if not points:
        return NAN
    key = (Evaluator, bits, id(points[-1]) if points[-1] else None)
    evaluator = region.cache.setdefault(key, Evaluator(points[-1], stand_ins=True))
    try:
        with precision(bits):
            return evaluator.ratio(value)
    except (SymqError, ZeroDivisionError):
        return NAN


def _is_plainly_nonzero(value: Ratio) -> bool:
    atoms = value.numerator.atoms
    if all(atom.is_Symbol or isinstance(atom, MissingMoment) for atom in atoms):
        return True
    return value.numerator.size == 1 and all(
        atom.is_Symbol or (isinstance(atom, Root) and atom.interior and atom.low == 0) for atom in atoms
    )


def zero_status(value: Ratio) -> bool | None:
    """True if `value` is identically zero, False if it is not, None if symq cannot tell."""
    if not value:
        return True
    if _is_plainly_nonzero(value):
        return False
    top = value.numerator
    if not sample(top).contains(0):
        return False
    if vanishes(top):
        return True
    is_costly = any(isinstance(part, NUMERICAL) for part in walk(*top.atoms))
    for bits, index in [(256, 1)] if is_costly else [(512, 1), (4096, 2), (2**18, 0)]:
        if not sample(top, bits, index).contains(0):
            return False
    return None


def is_zero(value: Ratio) -> bool:
    status = zero_status(value)
    if status is None:
        raise AccuracyError("symq cannot decide whether a denominator in this formula is zero")
    return status


def sign_of_number(value: Ratio) -> Sign | None:
    for bits in (128, 1024, 2**14):
        ball = sample(value, bits)
        if not ball.imag.contains(0):
            return None
        if ball.real > 0 or ball.real < 0:
            return Sign(1 if ball.real > 0 else -1, True)
        if bits == 128 and vanishes(value):
            return Sign(0, False)
        if any(isinstance(part, NUMERICAL) for part in walk(*value.atoms)):
            break
    return None
