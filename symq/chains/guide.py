"""The steps of a chain's derivation, and the checks on its result."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import partial
from typing import ClassVar

import sympy as sp

from symq.algebra.core.ratio import ONE, Ratio, ratio
from symq.algebra.deciding.region import Condition
from symq.chains.births import Births
from symq.chains.equations import Equation, Equations
from symq.chains.measure import Measure
from symq.chains.products import at
from symq.chains.solver import Solver
from symq.chains.terms import Clause
from symq.common.names import spoken, unused
from symq.errors import NeedsNumbers, NotAvailableError
from symq.printers.text import plain_text
from symq.results.formula import Formula
from symq.results.step import Statement, Step
from symq.systems.base import System
from symq.theory.guide import Check, Fresh, Guide, Relation
from symq.values import inputs

_MOST_SHOWN, _MOST_PHASES_SHOWN, _MOST_CHECKED = 9, 4, 40
_ANALYTIC = "A generating function is finite in the unit disc, so its numerator is 0 where its denominator is"


class ChainGuide(Guide):
    """For the long run."""

    why_root: ClassVar[dict[str, str]] = {
        "z": _ANALYTIC,
        "w": f"{_ANALYTIC}; z = (1 + w)/(1 − w) is in the disc if w has a negative real part",
        "r": "The zeros of the denominator inside the unit disc cancel, and the others are reciprocals of these roots",
    }

    def __init__(self, chain: System, solver: Solver) -> None:
        self._chain, self._solver = chain, solver

    def _letter(self, fresh: Fresh, wanted: str) -> str:
        names = {variable.name for variable in self._solver.rules.variables}
        return fresh(wanted) if fresh(wanted) not in names else fresh(unused(f"{wanted}_0", names))

    def _equations(self, law: Measure, fresh: Fresh) -> Equations:
        return Equations(law.space, self._letter(fresh, "z"), self._letter(fresh, "k"))

    def _step(self, reason: str, equation: Equation, level: str) -> Step:
        def sides() -> tuple[Formula, Formula]:
            k = ratio(sp.Symbol(level))
            bounds = [Condition(k - (equation.least or 0), "nonnegative", "", False), Condition(k, "integer", "")]
            zero = Formula(0, _conditions=() if equation.least is None else bounds)
            left, right = (
                sum((self._chain.derive(unknown.quantity) * x for unknown, x in side.items()), zero)
                for side in (equation.left, equation.right)
            )
            return left, right

        left, right = equation.texts("text")
        return Step(reason, "", (), left, right, self._chain.derive("0"), sides, _sums=equation.sums("latex"))

    def premises(self, fresh: Fresh) -> Iterable[Relation | Step | Statement]:
        steps: list[Relation | Step | Statement] = []
        with suppress(NeedsNumbers, NotAvailableError):
            if isinstance(law := self._solver.long_run, Births):
                steps += self._cuts(law, self._letter(fresh, "k"))
            else:
                equations = self._equations(law, fresh)
                for part in (self._balance, self._generating) if law.space.tails else (self._balance,):
                    steps += part(equations)
        return steps

    def _cuts(self, law: Births, k: str) -> Iterator[Relation]:
        name, low, state = spoken(self._solver.rules.variables[0].name), law.first, ratio(sp.Symbol(k))
        for piece in (piece for piece in law.pieces if piece.last != law.first):
            bounds = [f"{k} >= {inputs.written(low + 1)}"]
            bounds += [] if piece.last is None else [f"{k} <= {inputs.written(piece.last)}"]
            up, down = at(piece.birth, state - 1), at(piece.death, state)
            reason = f"The flows up and down between two neighbours balance, so for {' and '.join(bounds)}"
            reason = reason.replace(">=", "≥").replace("<=", "≤")
            sides = f"{_factor(down)}*{name}.pmf({k})", f"{_factor(up)}*{name}.pmf({k} - 1)"
            yield Relation(reason, "", *sides, (*bounds, f"{k} whole"))
            low = piece.last or low

    def _balance(self, equations: Equations) -> Iterator[Step]:
        space, states = equations.space, equations.special_states
        names = ", ".join(spoken(variable.name) for variable in space.rules.variables)
        reason = f"With the long-run chance of each state ({names}), the flow out of a state equals the flow into it"
        reason += f"; these are the first of {len(states):,} equations" * (len(states) > _MOST_SHOWN)
        for state in states[: _MOST_SHOWN if len(states) <= _MOST_SHOWN else 3]:
            yield self._step(reason, equations.balance(state), equations.k)
        for phase in space.tails if len(space.tails) <= _MOST_SHOWN else ():
            level = spoken(space.rules.variables[space.rules.endless[0]].name)
            reason = f"For {level} ≥ {equations.regular_from}, the equations repeat"
            yield self._step(reason, equations.regular(phase), equations.k)

    def _generating(self, equations: Equations) -> Iterator[Step | Statement]:
        space, z = equations.space, equations.z
        level = spoken(space.rules.variables[space.rules.endless[0]].name)
        if len(space.closed_phases) == 1 and "drift" not in (variable.name for variable in space.rules.variables):
            reason = f"The chain is stable just if the mean drift of {level} far out is negative"
            yield Statement(reason, "drift", "drift", r"\Delta")
        if len(space.tails) > _MOST_PHASES_SHOWN or len(space.boundary) > _MOST_SHOWN:
            return
        for phase in space.tails:
            reason = f"Multiplying by {z} to the power {level} and summing gives equations for the generating functions"
            yield self._step(reason, equations.functional(phase), equations.k)
        if len(space.tails) > 1:
            reason, name = "Solving these, the common denominator is their determinant", f"D({z})"
            value = Formula(equations.determinant(), _conditions=self._solver.conditions, _subjects=[self._chain])
            yield Step(reason, "", (), name, value.expr, value, partial(_as_printed, value), _left_latex=name)
        reason = "Finiteness in the closed unit disc and a total chance of 1 fix the boundary chances"
        for unknown in map(equations.chance, space.boundary):
            yield Statement(reason, unknown.quantity, unknown.text, unknown.latex)

    def checks(self, fresh: Fresh) -> Iterable[Check]:
        """The balance equations, which the solution meets only if it is right."""
        try:
            law = self._solver.long_run
        except NeedsNumbers:
            raise NotAvailableError("this chain can be checked only once its parameters have values") from None
        if isinstance(law, Births):
            for relation in self._cuts(law, self._letter(fresh, "k")):
                yield Check(f"the cuts at {relation.assume[0]}", f"{relation.left} = {relation.right}", relation.assume)
            yield Check("the total chance", "expectation(1) = 1")
            return
        equations, rules = self._equations(law, fresh), law.space.rules
        states = equations.special_states
        for state in states[:: 1 + len(states) // _MOST_CHECKED]:
            yield Check(
                f"the balance at {rules.described(state)}", " = ".join(equations.balance(state).texts("quantity"))
            )
        for phase in list(law.space.tails)[:_MOST_CHECKED]:
            label = f"the equation for {equations.function(phase).text}"
            yield Check(label, " = ".join(equations.functional(phase).texts("quantity")), (f"{equations.z} > 0",))
        yield Check("the total chance", "expectation(1) = 1")


class PassageGuide(ChainGuide):
    """`texts` and `clauses` are the start and the goal."""

    def __init__(self, chain: System, solver: Solver, texts: list[str], clauses: list[Clause]) -> None:
        super().__init__(chain, solver)
        self._texts, self._clauses = texts, clauses

    def premises(self, fresh: Fresh) -> Iterable[Relation]:
        rules, (start, goal), s = self._solver.rules, self._texts, self._letter(fresh, "s")
        with suppress(NeedsNumbers):
            state = self._solver.start_of(self._clauses[0])
            moves = rules.moves(state)
            if 0 < len(moves) <= _MOST_SHOWN and not self._clauses[1].holds(state):
                terms = [
                    f"{_factor(x)}*passage_time({rules.described(to)}, {goal}).lst({s})" for to, x in moves.items()
                ]
                leaving = _factor(sum(moves.values(), ratio(sp.Symbol(s))))
                reason = "Conditioning on the first move, here and likewise in each other state before the goal"
                return [Relation(reason, "", f"{leaving}*passage_time({start}, {goal}).lst({s})", " + ".join(terms))]
        return []


def _as_printed(formula: Formula) -> tuple[Formula, Formula]:
    return formula, Formula(plain_text(formula.expr))


def _factor(value: Ratio) -> str:
    return f"({inputs.written(value)})" if value != ONE and not value.expr.is_Atom else inputs.written(value)
