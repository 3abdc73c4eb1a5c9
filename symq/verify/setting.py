"""A claim with its assumed equations put in, and the region that they leave."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace

from symq.algebra.analysis.substitution import Transform, substituted
from symq.algebra.core.nodes import Expr
from symq.algebra.core.ratio import ONE
from symq.algebra.deciding.region import Condition, within
from symq.errors import InputError, SymqError, UnstableError
from symq.laws import Deterministic
from symq.results.formula import Formula
from symq.verify.assumptions import Values, isolated, with_value
from symq.verify.claims import Claim
from symq.verify.open_laws import OpenLaw, is_constant, open_laws


class Setting:
    """`claim` has the values put in. `given` are the conditions that go without saying."""

    def __init__(self, claim: Claim) -> None:
        self.values: Values = dict(claim.fixed)
        self._transforms: dict[str, Transform] = {}
        sides = (claim.left, claim.right)
        mentioned = [*(x.free_symbols for x in self.values.values()), *(c.value.free_symbols for c in claim.assumed)]
        laws = open_laws(claim.queues, sides, {*self.values}.union(*mentioned, *(side._symbols for side in sides)))
        named = frozenset().union(*(side._symbols for side in sides))
        self.values |= {s: ONE for s in named for law in laws if law.name and s.name == f"{law.name.lower()}0"}
        own = [c for system in claim.queues for c in system._conditions]
        with within([*own, *claim.assumed]):
            for law in laws:
                self._fix_if_constant(law.with_values(self.values))
        self.laws = [law.with_values(self.values) for law in laws]
        self._unspecified = {s for law in laws if law.name for moment in law.moments for s in moment.free_symbols}
        left, right = map(self._side, sides)
        assumed = tuple(self.conditions(claim.assumed))
        self.claim = replace(claim, left=left, right=right, assumed=assumed, fixed=tuple(self.values.items()))
        self.given = [*self.conditions(own), *(c for law in self.laws if law.name for c in law.conditions)]

    def _fix_if_constant(self, law: OpenLaw) -> None:
        if not is_constant(law):
            return
        for order, moment in enumerate(law.moments[2:], 3):
            if gap := substituted(moment - law.moments[0] ** order, self.values):
                if (found := isolated(gap, sorted(gap.free_symbols, key=lambda s: s != moment.expr))) is None:
                    raise InputError(f"a law with variance 0 is constant, so its moment {order} is not free")
                self.values = with_value(self.values, *found)
        if law.name:
            self._transforms[law.name] = Deterministic(law.moments[0]).derivative

    def conditions(self, conditions: Iterable[Condition]) -> Iterator[Condition]:
        """One that turns into 0/0, as Stieltjes's do for a constant, says nothing any more."""
        if not self.values:
            yield from conditions
            return
        for condition in conditions:
            try:
                with within(()):
                    value = substituted(condition.value, self.values, self._transforms)
            except ZeroDivisionError:
                continue
            yield condition.about(value)

    def _side(self, side: Formula) -> Formula:
        if not self.values:
            return side
        kept = [c for c in side._conditions if any(self.conditions([c]))]
        # An unspecified law cannot take values for its moments, so the quantity cannot be derived afresh.
        origin = None if self._unspecified & self.values.keys() else side._origin
        side = side._with(side._value, _conditions=kept, _origin=origin, _label=side.label)
        return side._substituted({s: Formula(x) for s, x in self.values.items()}, self._transforms)

    def stability(self) -> Iterator[Condition]:
        """That of each system, unless a side says itself how much it needs, as a class with priority does."""
        sides = (self.claim.left, self.claim.right)
        if len(self.claim.queues) == 1 and any(c.error is UnstableError for x in sides for c in x._conditions):
            return
        for system in self.claim.queues:
            with suppress(SymqError):
                yield from list(self.conditions([system._stability]))

    @property
    def symbols(self) -> frozenset[Expr]:
        return self.claim.left._symbols | self.claim.right._symbols
