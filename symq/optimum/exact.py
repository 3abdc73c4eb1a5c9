"""Minima that algebra can prove: the slope of the cost changes sign once."""

from functools import cached_property
from math import lcm

import sympy as sp

from symq.algebra.analysis.derivatives import differentiated
from symq.algebra.analysis.roots import quadratic_formula
from symq.algebra.core import nodes
from symq.algebra.core.folding import factored, unfolded
from symq.algebra.core.nodes import Expr
from symq.algebra.core.ratio import Ratio, ratio
from symq.algebra.deciding.canonical import is_true_root
from symq.algebra.deciding.region import Condition, is_negative, is_nonnegative, is_positive, sign, within
from symq.algebra.form.shorten import Shortener
from symq.common.names import spoken
from symq.errors import NotAvailableError
from symq.optimum.domain import Domain, End
from symq.printers.text import plain_text
from symq.results.formula import Formula


class Problem(Domain):
    """A cost as a function of x."""

    @property
    def cost(self) -> Formula:
        return self.subject

    def cost_at(self, point: Formula) -> Formula:
        if self.cost.is_numerical or not point._value.free_symbols:
            return self.cost._substituted({self.x: point})
        return self.cost._with(self.cost._value, _conditions=self.others)._substituted({self.x: point})

    @cached_property
    def slope(self) -> Ratio | None:
        """The derivative without its factors that are provably positive."""
        for part in nodes.walk(*self.cost._value.atoms):
            is_rough_root = isinstance(part, nodes.Root) and not is_true_root(part)
            if is_rough_root or isinstance(part, sp.floor | sp.ceiling | nodes.Deferred):
                return None
        with within(self.cost._conditions):
            try:
                derivative = unfolded(differentiated(self.cost._value, self.x))
            except NotAvailableError:
                return None
            constant, factors = ratio(Shortener()(derivative)).factors()
            kept = ratio((constant > 0) - (constant < 0))
            for factor, power in factors:
                found = sign(factor)
                if found is not None and (found.strict or power < 0):
                    kept *= found.direction ** abs(power)
                elif power % 2 or power < 0 or not all(atom.is_Symbol for atom in factor.atoms):
                    kept *= factor**power
        return kept

    @property
    def equation(self) -> Formula | None:
        if self.slope is None or (
            self.is_whole and any(a != self.x and self.x in a.free_symbols for a in self.slope.atoms)
        ):
            return None
        top = self.slope.numerator
        return self.cost._with(top * lcm(*(int(c.q) for _, c in top.terms()[1])))

    def _at_end(self, end: End | None, which: str) -> Formula:
        if end is None or not end.is_allowed:
            goal = "without bound" if end is None else f"towards {plain_text(self.formula(end.value).expr)}"
            raise NotAvailableError(spoken(f"the cost has no minimum: it keeps falling as {self.x} {which} {goal}"))
        return self.formula(end.value)

    def closed_form(self) -> Formula | None:
        slope, (low, high) = self.slope, self.ends
        if slope is None or self.x in slope.denominator.free_symbols:
            return None
        if not self.is_interval or any(self.x in gap.free_symbols for gap in nodes.switches(*self.cost._value.atoms)):
            return None
        with within(self.cost._conditions):
            direction = sign(slope)
        if direction is not None and direction.direction:
            return self._at_end(low, "falls") if direction.direction > 0 else self._at_end(high, "rises")
        if not (_is_polynomial(slope, self.x, 1) or _is_polynomial(slope, self.x, 2)):
            return None
        with within(self.others):
            root = self._rising_root(slope)
            if root is None:
                return None
            cases = []
            for end, d, which in ((low, 1, "falls"), (high, -1, "rises")):
                outward = None if end is None else d * slope.substitute({self.x: end.value})
                if end is None or outward is None or is_negative(outward):
                    continue
                if is_nonnegative(outward):
                    return self._at_end(end, which)
                if self.is_whole and end.is_allowed and is_positive(d * (root - end.value) + 1):
                    continue  # Rounding inwards reaches the end.
                if not end.is_allowed:
                    self.others.append(Condition(-outward, "positive", "the cost has no minimum", False))
                else:
                    cases.append((factored(end.value), sp.Ge(*_positive_sides(outward))))
        return self.formula(ratio(sp.Piecewise(*cases, (factored(root), True))) if cases else root)

    def _rising_root(self, slope: Ratio) -> Ratio | None:
        """Where the slope turns positive, if it provably turns negative nowhere in the range."""
        coefficients = slope.coefficients(self.x)
        lead = sign(coefficients[-1])
        if lead is None or not lead.strict:
            return None
        if len(coefficients) == 2:
            return -coefficients[0] / coefficients[1] if lead.direction > 0 else None
        end = self.ends[lead.direction < 0]
        if end is None:
            return None
        vertex, d = -coefficients[1] / (2 * coefficients[2]), lead.direction
        if is_nonnegative(d * (end.value - vertex)) or is_positive(-d * slope.substitute({self.x: end.value})):
            is_pure = not coefficients[1] and d > 0
            return (
                ratio(sp.sqrt(factored(-coefficients[0] / coefficients[2])))
                if is_pure
                else quadratic_formula(coefficients, 1)
            )
        return None

    def neighbours(self, point: Formula) -> list[Formula]:
        """The whole numbers around a real optimum, as far as they are in range."""
        nearest = int(point.evalf(30))
        low, high = (None if end is None else end.value.expr for end in self.ends)
        whole = range(nearest - 1, nearest + 3)
        return [Formula(n) for n in whole if (low is None or n >= low) and (high is None or n <= high)]


def _is_polynomial(value: Ratio, x: Expr, degree: int) -> bool:
    return value.degree(x) == degree and all(atom == x or x not in atom.free_symbols for atom in value.numerator.atoms)


def _positive_sides(value: Ratio) -> tuple[Expr, Expr]:
    atoms, terms = value.terms()
    more, less = (
        Ratio.from_terms(atoms, {e: d * c for e, c in terms if d * c > 0}) / value.denominator for d in (1, -1)
    )
    return factored(more), factored(less)
