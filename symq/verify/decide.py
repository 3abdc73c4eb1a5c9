"""A claim is proved by exact algebra, refuted by one certified point, or left undecided."""

from dataclasses import dataclass, field, replace

from symq import upward
from symq.algebra.analysis.explicit import explicit
from symq.algebra.core import nodes
from symq.algebra.core.ratio import Ratio
from symq.algebra.deciding.identity import vanishes
from symq.algebra.deciding.region import Region, within
from symq.algebra.deciding.sampling import generic_points
from symq.errors import SymqError
from symq.printers.text import plain_text
from symq.results.formula import Formula
from symq.values import inputs
from symq.verify.claims import Claim
from symq.verify.search import Counterexample, search


@dataclass(frozen=True)
class Verdict:
    """`verdict` is "proved", "refuted" or "undecided", and `method` says why. It is true only if proved."""

    claim: str
    verdict: str
    method: str
    counterexample: Counterexample | None = None
    derived: Formula | None = None
    """What symq finds for the side that names a quantity."""
    label: str | None = None
    expect: str = "proved"
    _claim: Claim | None = field(default=None, repr=False, compare=False)

    def __bool__(self) -> bool:
        return self.verdict == "proved"

    def __repr__(self) -> str:
        return upward.verdict_text(self)

    def _repr_latex_(self) -> str:
        return upward.verdict_display(self)


def _proves(gap: Ratio) -> bool:
    if vanishes(gap):
        return True
    kinds = {type(part).__name__ for part in nodes.walk(*gap.atoms)}
    if kinds & {"LambertW", "ComplexRootOf"} or any(
        a.is_Pow and a.exp.q == 3 for a in nodes.walk(*gap.atoms) if a.is_Pow and a.exp.is_Rational
    ):
        return vanishes(explicit(gap))
    return False


def _region_text(claim: Claim, region: Region) -> str:
    own = {c.key for queue in claim.queues for c in queue._conditions if c.evident}
    stated = [replace(c, evident=c.key in own) for c in region.conditions]
    shown = Formula(0, _conditions=stated).conditions
    return f", for all valid parameters with {' and '.join(map(plain_text, shown))}" if shown else ""


def _method(gap: Ratio) -> str:
    parts = list(nodes.walk(*gap.atoms))
    if any(isinstance(part, nodes.AnyRoot | nodes.SumOverRoots) for part in parts):
        return "the difference is exactly 0 by the equations of the selected roots"
    return "the difference reduces exactly to 0"


def _text(formula: Formula) -> str:
    return formula.label or (plain_text(formula.expr) if formula.expr is not None else "a numerical result")


def decide(claim: Claim) -> Verdict:
    left, right = claim.left, claim.right
    text = claim.text or f"{_text(left)} = {_text(right)}"
    derived = right if left._origin is None and right._origin is not None else left

    def verdict(outcome: str, method: str, counterexample: Counterexample | None = None) -> Verdict:
        return Verdict(text, outcome, method, counterexample, derived, _claim=claim)

    with within(c for queue in claim.queues for c in queue._conditions) as region:
        for condition in (*claim.assumed, *left._conditions, *right._conditions):
            region.require(condition)
        for queue in claim.queues:
            if region.holds(queue._stability) is not False:
                region.require(queue._stability)
        symbols = left._symbols | right._symbols
        if region.conditions and not any(generic_points(region, symbols, 3)):
            return verdict("undecided", "symq found no parameter point that meets all the conditions and assumptions")
        is_infinite = inputs.is_infinite(left._value) or inputs.is_infinite(right._value)
        gap = left._value - right._value
        # A quick look for a counterexample spares the search for a proof that cannot exist.
        found, agreed = search(claim, region, thorough=False) if gap else (None, 0)
        if found is None:
            try:
                if not gap or (not is_infinite and _proves(gap)):
                    return verdict("proved", _method(gap) + _region_text(claim, region))
            except SymqError:
                pass  # No proof; the search below still may decide.
            found, agreed = search(claim, region, thorough=True)
    if found is not None:
        how = (
            "by numerical methods whose estimated error is far smaller" if found.is_estimated else "in ball arithmetic"
        )
        return verdict(
            "refuted", f"the two sides differ at this point, {'' if found.is_estimated else 'certified '}{how}", found
        )
    if agreed:
        return verdict(
            "undecided", f"the two sides agree at {agreed} sample point{'s' * (agreed > 1)}, but symq found no proof"
        )
    return verdict("undecided", "symq found no proof, and no point at which it can evaluate both sides")
