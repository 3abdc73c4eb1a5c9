"""What numerical inversion must know of the times of an opened queue. It all follows from the laws and the opening."""

from collections.abc import Callable

import sympy as sp

from symq.algebra.analysis.laplace import Hints
from symq.algebra.core.folding import unfolded
from symq.algebra.core.ratio import ONE, ZERO, Ratio, product, ratio
from symq.description.model import Model
from symq.laws import Deterministic, Law
from symq.theory.opened.openings import FirstService
from symq.variables.shapes import Shape, distinct, from_level


class Shapes:
    def __init__(self, model: Model, opening: FirstService, setup: Law) -> None:
        self._model, self._opening, self._setup = model, opening, setup

    @property
    def has_instant_services(self) -> bool:
        return bool(self._model.service.atom_at_zero or self._opening.law.atom_at_zero)

    def _poles_of_delayed_pieces(self, s: sp.Symbol) -> Ratio | None:
        """The roots of 1 − A(−s)B(s) are the poles of Λ's delayed pieces."""
        A, B, x = self._model.arrival, self._model.service, ratio(s)
        if not B.is_rational:
            return None
        own = unfolded(1 - A.transform_anywhere(-x) * B.transform_anywhere(x)).numerator if A.is_rational else ONE
        factors = (own * self._opening.piece_poles(s)).factors()[1]
        return product(factor for factor, _ in factors if s in factor.atoms)

    def wait(self, at_zero: Callable[[], Ratio | None]) -> Shape:
        """`at_zero` gives the chance that the time is 0, or None if that is unknown."""
        jumps, rate = distinct(law.jumps for law in self._model.laws.values()), self._model.arrival.exponential_rate

        def hints(s: sp.Symbol) -> Hints:
            # The openers' waits hold B(p − λ(1 − B(p))), whose argument has a positive real part right of 2λ.
            inner = None if rate is None else ratio(s) - 2 * rate
            return Hints(start=at_zero(), jumps=jumps, piece_poles=self._poles_of_delayed_pieces(s), inner_poles=inner)

        return {"hints": hints, "kinks": (*self._opening.breaks, *self._setup.breaks)}

    def opening_work(self) -> Shape:
        level = self._model.d_policy or ZERO
        return from_level(level, ZERO if level else None, self._opening.law)

    def period(self, *later: Law, is_cycle: bool = False) -> Shape:
        """A period that holds the opening work, and then times of the `later` laws. A cycle holds the set-up too."""
        first = self._opening.law
        has_atoms = first.atom_at_zero or any(law.jumps for law in (first, *later))
        least = (self._model.d_policy or first.minimum) + (self._setup.minimum if is_cycle else ZERO)
        shape = from_level(least, None if has_atoms else ZERO, first, *later)
        return {"hints": shape["hints"], "kinks": self._opening.breaks}

    def dormant_period(self) -> Shape:
        A, setup = self._model.arrival, self._setup

        def hints(s: sp.Symbol) -> Hints:
            at_once = setup.time().cdf(setup.minimum) * self._opening.count().pmf(ONE)
            jumps = A.jumps + (() if isinstance(setup, Deterministic) else setup.jumps)
            return Hints(earliest=setup.minimum, start=at_once, jumps=jumps)

        return {"hints": hints, "kinks": (*A.breaks, *setup.breaks)}

    def idle_period(self, hidden_roots: tuple[Ratio, ...]) -> Shape:
        A = self._model.arrival
        return {"hints": lambda s: Hints(removable=hidden_roots, start=ZERO, jumps=A.jumps), "kinks": A.breaks}
