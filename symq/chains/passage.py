"""The time from one state until a condition first holds. It may be infinite."""

from collections.abc import Callable
from functools import cache, cached_property
from math import factorial

import sympy as sp

from symq.algebra.analysis.laplace import invert
from symq.algebra.analysis.substitution import substituted
from symq.algebra.core.ratio import ONE, ZERO, Ratio, ratio
from symq.algebra.deciding.region import Condition, current, require, sign, within
from symq.chains.balance import MOST_WITH_SYMBOLS, Balance, Key, S, Solution
from symq.chains.drift import downwards, drift
from symq.chains.measure import Measure
from symq.chains.space import GOAL, Space, reached, unsolved
from symq.errors import InputError, NotAvailableError
from symq.theory.state_law import analytic, whole_order
from symq.variables import Time

HIGHEST_MOMENT = 20


class Passage:
    """`space` is explored from the start, with the goal."""

    def __init__(self, space: Space) -> None:
        self.space = space
        alive = space.leading_to(GOAL)
        self._lost = {*space.moves, *space.returns} - alive
        hopeful = {space.phase(state) for state in alive if space.is_far(state)}

        def following(phase: tuple[int, ...]) -> list[tuple[int, ...]]:
            return [jump.target for jump in space.tails[phase] if jump.step is not None]

        def has_hope(phase: tuple[int, ...]) -> bool:
            return phase in hopeful or any(jump.step is None and jump.target in alive for jump in space.tails[phase])

        self._lost_phases = {phase for phase in space.tails if not any(map(has_hope, reached([phase], following)))}

    def _solve(self, s: Ratio = ZERO, layers: int = 1, escapes: bool = False) -> Solution:
        return Balance(self.space, True, s, layers, self._lost, self._lost_phases, escapes).solve()

    @cached_property
    def _drifts(self) -> list[Ratio]:
        return [drift(self.space, own) for own in self.space.closed_phases if own[0] not in self._lost_phases]

    def _directions(self) -> set[int]:
        """Those of the drifts. One that the parameters leave open is taken to be negative, as a condition."""
        found = set()
        for value in self._drifts:
            known = sign(value)
            if known is None or (known.direction and not known.strict):
                require(downwards(self.space, value))
                known = None
            found.add(-1 if known is None else known.direction)
        return found

    def _is_sure(self) -> bool:
        return not self._lost and not self._lost_phases and 1 not in self._directions()

    def _at_goal(self, solution: Solution, layer: int = 0) -> Ratio:
        return sum((scale * v.get(Key("state", GOAL, layer), ZERO) for scale, v in solution.parts), ZERO)

    def _partial_moment(self, order: int) -> Ratio:
        """E[Tᵏ; T < ∞]."""
        if self.space.start in self._lost:
            return ZERO
        directions = self._directions()
        if 0 in directions or len(directions) > 1:
            raise unsolved("far out, its drift is 0, or of both signs, and the goal may never be reached")
        return factorial(order) * self._at_goal(self._solve(layers=order + 1, escapes=1 in directions), order)

    def mass(self) -> Ratio:
        return ONE if self._is_sure() else self._partial_moment(0)

    def moment(self, order: Ratio) -> Ratio:
        k = _order(order)
        if not self._is_sure() or 0 in self._directions():
            return ratio(sp.oo)
        measure = Measure(self.space, self._solve(layers=k), k - 1)
        return factorial(k) * measure.total(lambda state: ZERO if state == GOAL else ONE, lambda far: ONE)

    @cached_property
    def _general(self) -> Ratio:
        if len(self.space.boundary) > MOST_WITH_SYMBOLS:
            raise NotAvailableError(
                f"the law of a passage time is limited to {MOST_WITH_SYMBOLS} states; its moments are not"
            )
        with within([*current().conditions, Condition(ratio(S), "positive", "")]):
            return self._at_goal(self._solve(ratio(S)))

    def transform(self, s: Ratio) -> Ratio:
        if self.space.start in self._lost or not s:
            return self.mass()
        if s.number is not None and s.number > 0:
            return self._at_goal(self._solve(s))
        if self.space.tails and s.free_symbols and not any(symbol.is_Dummy for symbol in s.free_symbols):
            # At 0 a root reaches the unit circle, so the value there is derived afresh.
            require(Condition(s, "nonzero", "the argument must not be 0"))
        return substituted(self._general, {S: s})

    def time(self) -> Time:
        def defective_tail(x: Ratio) -> Ratio:
            s = sp.Dummy("s")
            return 1 - invert(self.transform(ratio(s)) / ratio(s), s, x)

        def given_finite() -> Time:
            if self._is_sure():
                return self.time()
            if not (mass := self.mass()):
                raise InputError("this passage never ends, so there is no law given that it does")
            return Time(
                transform=analytic(lambda s: self.transform(s) / mass),
                known_moment=lambda k: self._partial_moment(_order(k)) / mass,
            )

        return Time(
            transform=analytic(self.transform),
            known_moment=cache(self.moment),
            mass=self.mass,
            tail=defective_tail if self._lost and not self.space.tails else None,
            extras={"finite_probability": self.mass, "given_finite": given_finite},
        )


def _order(order: Ratio) -> int:
    if (k := whole_order(order)) > HIGHEST_MOMENT:
        raise InputError(f"the moments of a passage time are limited to order {HIGHEST_MOMENT}")
    return k


def no_time() -> Time:
    """That of a passage which starts at its goal."""
    extras: dict[str, Callable[[], object]] = {"finite_probability": lambda: ONE, "given_finite": no_time}
    return Time(
        transform=lambda s: ONE, known_moment=lambda k: ZERO, tail=lambda x: ZERO, density=lambda x: ZERO, extras=extras
    )


def by_mean(mean: Callable[[], Ratio]) -> Time:
    """For rates that never settle."""

    def refuse(argument: object) -> Ratio:
        raise unsolved("its rates keep changing with the level, so of a passage downwards only the mean is known")

    return Time(known_mean=mean, transform=refuse, known_moment=refuse)
