"""A birth–death chain in the long run.

From state n the chain moves up at rate λ(n) and down at rate μ(n). The flows across each cut balance, so the chance of
n is P₀·∏ λ(k − 1)/μ(k) over k up to n, where P₀ makes the chances add up to 1.
"""

from collections.abc import Sequence
from typing import NamedTuple

from symq.algebra.core.folding import unfolded
from symq.algebra.core.ratio import ONE, ZERO, Ratio
from symq.algebra.deciding.region import Condition, require
from symq.errors import NotAvailableError, UnstableError
from symq.theory.state_law import StateLaw
from symq.theory.stretch import STATE, Stretch, at, n

__all__ = ["STATE", "Piece", "birth_death", "n", "stability"]


class Piece(NamedTuple):
    """The moves between the previous piece's last state and `last`, which is None for infinity.

    The rates are rational functions of `n`, the state that is left, and positive for those moves.
    """

    last: Ratio | None
    birth: Ratio
    death: Ratio

    @property
    def step(self) -> Ratio:
        birth = unfolded(self.birth, STATE)
        return (at(birth, n - 1) if STATE in birth.atoms else birth) / unfolded(self.death, STATE)


def stability(pieces: Sequence[Piece]) -> Condition:
    """Far out, the weights must fall at least geometrically."""
    step, limit = pieces[-1].step, ZERO
    if pieces[-1].last is None and STATE not in step.atoms:
        limit = step
    elif pieces[-1].last is None and step.degree(STATE) >= step.denominator.degree(STATE):
        above, below = step.numerator.coefficients(STATE), step.denominator.coefficients(STATE)
        limit = above[-1] / below[-1] if len(above) == len(below) else 2 * ONE
        if limit == 1:
            raise NotAvailableError("symq has no method for a chain whose rates up and down approach each other")
    message = "the chain is unstable: far out it must move down faster than up"
    return Condition(1 - limit, "positive", message, False, UnstableError)


def birth_death(pieces: Sequence[Piece], first: Ratio = ZERO, name: str = "P0") -> StateLaw:
    """The stationary law of the chain whose lowest state is `first`. Each piece ends at or after the one before.

    `name` is that of the lowest state's chance, if it is to have one.
    """
    if pieces[-1].last is None:
        require(stability(pieces))
    stretches, low, weight = [], first, ONE
    for piece in pieces[:-1]:
        assert piece.last is not None
        if piece.last != low:
            stretches.append(Stretch(low, piece.last - 1, weight, piece.step, goes_on=True))
            low, weight = piece.last, stretches[-1].weight(piece.last)
    stretches.append(Stretch(low, pieces[-1].last, weight, pieces[-1].step))
    masses = [x.total(ONE, ONE, x.low, x.high) for x in stretches]
    return StateLaw.of(stretches, pieces[-1].last, masses, name)
