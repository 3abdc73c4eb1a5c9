"""The steps from a user's transform to its results, and the checks on them."""

from collections.abc import Iterator

import sympy as sp

from symq.algebra.core import nodes
from symq.algebra.core.folding import factored
from symq.algebra.core.ratio import Ratio, ratio
from symq.algebra.deciding.region import current
from symq.common.names import spoken
from symq.printers.text import plain_text
from symq.results.formula import Formula
from symq.theory.guide import Check, Fresh, Guide, Relation
from symq.transforms.conflicts import counted
from symq.transforms.constants import Solution
from symq.transforms.given import ITSELF, Called, Given

_FIXED = "The formula maps the unit disc into itself, and a transform has modulus at most 1, so it is this root"


class TransformGuide(Guide):
    def __init__(self, given: Given, solution: Solution | None, text: str) -> None:
        """`text` is the formula as a quantity of the system."""
        self._given, self._solution, self._text = given, solution, text
        self._own = f"{ITSELF}.{'pgf' if given.is_count else 'lst'}({given.letter})"
        self._count = "" if solution is None or given.calls_itself else _count_in_words(given, solution)
        inner, outer = (
            "This is such a zero",
            f"{'The reciprocal of a' if given.is_count else 'A'} zero that remains",
        )
        mapped = "Its zeros on one side of the circle are (1 + w)/(1 - w), or the reciprocals, for these w"
        reasons = {"z": inner, "s": inner, "r": outer, "w": mapped}
        reasons = {name: self._count + reason for name, reason in reasons.items()}
        vars(self)["why_root"] = dict.fromkeys(("gamma", "w"), _FIXED) if given.calls_itself else reasons

    def premises(self, fresh: Fresh) -> Iterator[Relation]:
        """A relation with no right side states the closed form of its left one."""
        given, solution, unknowns = self._given, self._solution, self._given.unknowns or {}
        yield Relation(f"The {given.noun} is given as", "", self._own, self._text)
        if solution is None:
            return
        names = [name for unknown, name in unknowns.items() if unknown not in (given.own_values or {})]
        if solution.mass.free_symbols & unknowns.keys():
            waits = f"{self._count}Those conditions need values for the parameters. " * solution.needs_numbers
            reason = f"{waits}The total mass is 1, so as {given.letter} tends to {given.origin.expr}"
            yield Relation(reason, "", _short_text(given, solution.mass), "1")
        if solution.needs_numbers:
            return
        has_roots = any(isinstance(part, nodes.AnyRoot) for part in nodes.walk(*solution.value.atoms))
        count = self._count * (not has_roots)
        for i, name in enumerate(names):
            yield Relation(f"{count * (not i)}Solving for {spoken(name)}", "", name, "")
        if not given.calls_itself:
            yield Relation(f"{count * (not names)}The {given.noun} is then", "", self._own, "")

    def checks(self, fresh: Fresh) -> Iterator[Check]:
        """Each right side starts from the formula as it was typed, and not from the cancelled one."""
        given, x = self._given, self._given.letter
        text, origin = _with_moments(given) if given.calls_itself else self._text, given.origin.expr
        yield Check("The result solves the given equation", f"{self._own} = {self._text}", (f"0 < {x} < 1",))
        second = f"{ITSELF}.moment(2)" + f" - {ITSELF}.mean" * given.is_count
        slope = "-" * (not given.is_count) + f"limit(diff({text}, {x}), {x}, {origin})"
        yield Check("Total mass", f"limit({text}, {x}, {origin}) = 1")
        yield Check("The mean, by differentiation", f"{ITSELF}.mean = {slope}")
        if given.calls_itself:
            yield Check("The second moment, likewise", f"{second} = limit(diff({text}, {x}, 2), {x}, {origin})")


def _count_in_words(given: Given, solution: Solution) -> str:
    if not all(zeros.count for zeros in solution.zeros):
        return f"The zeros of the denominator were not counted, so this takes the formula to be a {given.noun}. "
    number = sum(zeros.inside * zeros.power for zeros in solution.zeros)
    methods = " and ".join(dict.fromkeys(zeros.method for zeros in solution.zeros if zeros.method))
    is_stable = any(zeros.count and zeros.count.stability for zeros in solution.zeros)
    lead = f"By {methods}, {'if the model is stable, ' * is_stable}the" if methods else "The"
    cancel = f", and the numerator must cancel {'it' if number == 1 else 'them'}" * bool(number)
    where = f"in {given.domain} away from {given.letter} = {given.origin.expr}"
    return f"{lead} denominator has {counted(number, 'zero')} {where}{cancel}. " * bool(solution.zeros)


def _short_text(given: Given, value: Ratio) -> str:
    named = value.substitute({x: ratio(sp.Symbol(name)) for x, name in (given.unknowns or {}).items()})
    formula = Formula(named, _conditions=current().conditions)
    return given.written(value) if formula.expr is None or formula.where else plain_text(formula.expr)


def _with_moments(given: Given) -> str:
    """The formula, with the first terms of the transform's series for each call of itself."""
    mean, second = sp.Symbol(f"{ITSELF}.mean"), sp.Symbol(f"{ITSELF}.moment(2)")
    u = sp.Dummy()
    start = (
        1 + mean * (u - 1) + (second - mean) * (u - 1) ** 2 / 2 if given.is_count else 1 - mean * u + second * u**2 / 2
    )

    def rule(part: nodes.Expr) -> nodes.Expr:
        is_own = isinstance(part, Called) and part.name == ITSELF
        return start.diff(u, part.order).xreplace({u: part.point}) if is_own else part

    return given.written(ratio(nodes.rewrite(factored(given.value), rule)))
