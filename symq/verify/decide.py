"""A claim is proved by exact algebra, refuted by one certified point, or left undecided."""

from dataclasses import dataclass, field, replace
from functools import partial

import sympy as sp

from symq import upward
from symq.algebra.analysis.explicit import explicit
from symq.algebra.core import nodes
from symq.algebra.core.folding import unfolded
from symq.algebra.core.nodes import Expr
from symq.algebra.core.ratio import Ratio, ratio
from symq.algebra.deciding.identity import vanishes
from symq.algebra.deciding.region import Condition, Region, within
from symq.algebra.deciding.sampling import generic_points
from symq.errors import SymqError
from symq.printers.text import plain_text
from symq.results.formula import Formula
from symq.values import inputs
from symq.verify.claims import Claim
from symq.verify.search import Counterexample, search
from symq.verify.setting import Setting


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
    conditions: tuple[Expr, ...] = ()
    """What a proof needs, beyond valid parameters."""

    @property
    def free(self) -> tuple[str, ...]:
        """The letters that were taken to have any value: the model's parameters, and any others."""
        symbols = self._claim.left._symbols | self._claim.right._symbols if self._claim else ()
        return tuple(sorted(symbol.name for symbol in symbols))

    @property
    def meanings(self) -> dict[str, Formula]:
        """What letters such as rho, mu, sigma and eta were taken to mean, where they are not parameters."""
        return dict(self._claim.meanings) if self._claim else {}

    def __bool__(self) -> bool:
        return self.verdict == "proved"

    def __repr__(self) -> str:
        return upward.verdict_text(self)

    def _repr_latex_(self) -> str:
        return upward.verdict_display(self)


def _proves(gap: Ratio) -> bool:
    def is_written_root(part: Expr) -> bool:
        is_cube_root = part.is_Pow and part.exp.is_Rational and part.exp.q == 3
        return is_cube_root or isinstance(part, sp.LambertW | sp.CRootOf)

    try:
        return vanishes(gap) or (any(map(is_written_root, nodes.walk(*gap.atoms))) and vanishes(explicit(gap)))
    except SymqError:
        return False


def _counts(claim: Claim, region: Region) -> list[Condition]:
    """Whoever sums up to n means an n of 0 or more, unless the assumptions speak of n."""
    spoken_of = {s for c in claim.assumed for s in c.value.free_symbols}
    counts = (Condition(ratio(s), "nonnegative", "", False) for s in sorted(region.integers - spoken_of, key=str))
    return [condition for condition in counts if region.holds(condition) is None]


def _proved_region(gap: Ratio, claim: Claim, region: Region) -> Region | None:
    if _proves(gap):
        return region
    if counts := _counts(claim, region):
        with within(counts) as smaller:
            for condition in region.conditions:
                smaller.require(condition)
            return smaller if _proves(gap) else None
    return None


def _is_covered(condition: Condition, region: Region) -> bool:
    """Whether it says that one of some cases applies, and the other conditions see to that."""
    if condition.kind != "nonzero" or not isinstance(condition.value.expr, sp.Piecewise):
        return False
    with within(c for c in region.conditions if c is not condition):
        return vanishes(condition.value - 1)


def _stated(setting: Setting, region: Region) -> tuple[Expr, ...]:
    """Every condition and equation beyond the validity of the model."""
    given = {c.key for c in setting.given if c.evident}
    stated = [replace(c, evident=c.key in given) for c in region.conditions if not _is_covered(c, region)]
    equations = (sp.Eq(s, Formula(unfolded(x)).expr, evaluate=False) for s, x in setting.values.items())
    return (*equations, *Formula(0, _conditions=stated).conditions)


def _method(gap: Ratio, conditions: tuple[Expr, ...]) -> str:
    has_roots = any(isinstance(part, nodes.AnyRoot | nodes.SumOverRoots) for part in nodes.walk(*gap.atoms))
    how = "is exactly 0 by the equations of the selected roots" if has_roots else "reduces exactly to 0"
    where = f", for all valid parameters with {' and '.join(map(plain_text, conditions))}" * bool(conditions)
    return f"the difference {how}{where}"


def _text(formula: Formula) -> str:
    return formula.label or (plain_text(formula.expr) if formula.expr is not None else "a numerical result")


def decide(claim: Claim) -> Verdict:
    text = claim.text or f"{_text(claim.left)} = {_text(claim.right)}"
    is_right_derived = claim.left._origin is None and claim.right._origin is not None
    setting = Setting(claim)
    left, right = setting.claim.left, setting.claim.right
    verdict = partial(Verdict, text, derived=right if is_right_derived else left, _claim=setting.claim)
    with within(()) as region:
        for condition in (*setting.given, *setting.claim.assumed, *left._conditions, *right._conditions):
            region.require(condition)
        for condition in setting.stability():
            if region.holds(condition) is not False:
                region.require(condition)
        if region.conditions and not any(generic_points(region, setting.symbols, 3)):
            return verdict("undecided", "symq found no parameter point that meets all the conditions and assumptions")
        is_infinite = inputs.is_infinite(left._value) or inputs.is_infinite(right._value)
        gap = left._value - right._value
        # A quick look for a counterexample spares the search for a proof that cannot exist.
        found, agreed = search(setting, region, thorough=False) if gap else (None, 0)
        if found is None:
            if not (gap and is_infinite) and (proved := _proved_region(gap, setting.claim, region)):
                conditions = _stated(setting, proved)
                return verdict("proved", _method(gap, conditions), conditions=conditions)
            found, agreed = search(setting, region, thorough=True)
    if found is not None:
        estimated = "by numerical methods whose estimated error is far smaller"
        how = estimated if found.is_estimated else "certified in ball arithmetic"
        return verdict("refuted", f"the two sides differ at this point, {how}", found)
    if agreed:
        points = f"{agreed} sample point{'s' * (agreed > 1)}"
        return verdict("undecided", f"the two sides agree at {points}, but symq found no proof")
    return verdict("undecided", "symq found no proof, and no point at which it can evaluate both sides")
