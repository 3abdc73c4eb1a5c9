"""Is a value zero all over the region? Numbers can show that it is not; only algebra can show that it is."""

from symq.algebra.core.nodes import NUMERICAL, MissingMoment, RankedRoot, Root, SumOverRoots, parts_of_kind, walk
from symq.algebra.core.ratio import Ratio
from symq.algebra.deciding.identity import vanishes
from symq.algebra.deciding.region import sign
from symq.algebra.deciding.sampling import sample
from symq.algebra.deciding.signs import Sign
from symq.errors import AccuracyError

_MOST_SAMPLED_FIRST, _MOST_TERMS = 24, 40


def _is_plainly_nonzero(value: Ratio) -> bool:
    atoms = value.numerator.atoms
    if all(atom.is_Symbol or isinstance(atom, MissingMoment) for atom in atoms):
        return True
    return value.numerator.size == 1 and all(
        atom.is_Symbol or (isinstance(atom, Root) and atom.interior and atom.low == 0) for atom in atoms
    )


def _first_bits(value: Ratio) -> int:
    """A polynomial of high degree cancels heavily at its roots, and algebra with them is dearer than any precision."""
    roots = [] if value.free_symbols else parts_of_kind((RankedRoot, SumOverRoots), *value.atoms)
    return 700 if any(len(root.args[2].args) > _MOST_TERMS for root in roots) else 128


def zero_status(value: Ratio) -> bool | None:
    """True if `value` is identically zero, False if it is not, None if symq cannot tell."""
    if not value:
        return True
    if _is_plainly_nonzero(value):
        return False
    top = value.numerator
    # Among so many parameters, a point of the region is hard to find.
    if len(top.free_symbols) > _MOST_SAMPLED_FIRST and (found := sign(top)) is not None and found.strict:
        return False
    if not sample(top, _first_bits(top)).contains(0):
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
    for bits in (first := _first_bits(value), 1024, 2**14):
        ball = sample(value, bits)
        if not ball.imag.contains(0):
            return None
        if ball.real > 0 or ball.real < 0:
            return Sign(1 if ball.real > 0 else -1, True)
        if bits == first and vanishes(value):
            return Sign(0, False)
        if any(isinstance(part, NUMERICAL) for part in walk(*value.atoms)):
            break
    return None
