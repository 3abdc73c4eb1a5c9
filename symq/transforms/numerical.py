"""Constants that rest on too many zeros for a formula. They are solved for in ball arithmetic, at any precision."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import sympy as sp
from flint import acb, acb_mat

from symq.algebra.core import nodes
from symq.algebra.core.nodes import Expr
from symq.numeric.balls import Evaluator
from symq.numeric.precision import NAN, Ball, precision, working_bits
from symq.transforms import contour
from symq.transforms.given import X
from symq.transforms.polynomials import depth


class Places(NamedTuple):
    """The zeros of one factor."""

    factor: Expr
    power: int
    number: int
    points: tuple[complex, ...] | None
    """One near each zero; None for a polynomial."""
    size: float = 1.0


@dataclass(frozen=True)
class Equations:
    """terms[0] + Σ unknownᵢ·terms[i] vanishes at each of the zeros, as often as the denominator does."""

    is_count: bool
    places: tuple[Places, ...]
    terms: tuple[Expr, ...]
    variable: Expr = X
    _solved: dict[int, list[Ball]] = field(default_factory=dict, compare=False)
    display = None

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickled, (self.is_count, self.places, self.terms, self.variable)

    def __repr__(self) -> str:
        return "the unknowns"

    def _zeros(self, evaluator: Evaluator, places: Places) -> list[Ball]:
        if places.points is not None:
            functions = contour.derivatives(evaluator, places.factor, 2)
            return [contour.certified(functions, point, places.size) for point in places.points]
        zeros = [zero for zero in evaluator.roots(X, places.factor) if not depth(self.is_count, zero) < 0]
        return zeros if len(zeros) == places.number else [NAN] * places.number

    def rows(self) -> list[list[Ball]]:
        evaluator = Evaluator()
        orders = max(places.power for places in self.places)
        columns = [contour.derivatives(evaluator, term, orders) for term in self.terms]
        zeros = [(zero, places.power) for places in self.places for zero in self._zeros(evaluator, places)]
        return [[acb(column[k](zero)) for column in columns] for zero, power in zeros for k in range(power)]

    def solution(self) -> list[Ball]:
        """Further equations must agree with the others, and then least squares are exact."""
        if working_bits() not in self._solved:
            rows = self.rows()
            left, right = acb_mat([row[1:] for row in rows]), acb_mat([[-row[0]] for row in rows])
            if left.nrows() > left.ncols():
                adjoint = left.conjugate().transpose()
                left, right = adjoint * left, adjoint * right
            self._solved[working_bits()] = [x.real for x in left.solve(right, nonstop=True).entries()]
        return self._solved[working_bits()]

    def verdict(self) -> bool | None:
        """Whether the equations agree; None if they leave an unknown open."""
        for bits in (128, 512, 4096):
            with precision(bits):
                values = [1, *(self.solution() if self.terms[1:] else ())]
                rests = [sum(x * entry for x, entry in zip(values, row, strict=True)) for row in self.rows()]
                if not all(acb(rest).contains(0) for rest in rests):
                    return False
                if all(x.rad() < 2.0**-40 * (1 + abs(x)) for x in map(acb, (*values, *rests))):
                    return True
        return None


def _unpickled(is_count: bool, places: tuple[Places, ...], terms: tuple[Expr, ...], variable: Expr) -> Equations:
    """Another process has another stand-in for the variable."""
    own = tuple(x._replace(factor=nodes.replace(x.factor, {variable: X})) for x in places)
    return Equations(is_count, own, tuple(nodes.replace(term, {variable: X}) for term in terms))


class Solved(nodes.Deferred):
    """One unknown of some `Equations`."""

    @classmethod
    def of(cls, equations: Equations, index: int) -> "Solved":
        return cls(nodes.Payload(equations), sp.Tuple(index))

    def resolve(self, values: Any) -> Expr:
        return self

    def ball(self, evaluator: Evaluator) -> Ball:
        return self.args[0].content.solution()[int(self.values[0])]
