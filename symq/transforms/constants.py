"""The unknown constants, from total mass and from the zeros of the denominator.

A transform is bounded on its domain, so the numerator vanishes wherever the denominator does. Each such condition is
linear in the unknowns. They are solved exactly as far as the zeros have names, and the rest numerically.
"""

from contextlib import suppress
from dataclasses import dataclass, field
from math import factorial

from symq.algebra.analysis.series import Series
from symq.algebra.core.folding import unfolded
from symq.algebra.core.nodes import Expr
from symq.algebra.core.polynomials import divide
from symq.algebra.core.ratio import ONE, ZERO, Ratio, polynomial, product, ratio
from symq.algebra.deciding.region import current, require, sign, within
from symq.algebra.deciding.zero import zero_status
from symq.errors import InputError, NeedsNumbers, NotAvailableError
from symq.laws.base import as_float
from symq.transforms import contour
from symq.transforms.conflicts import Conflicts, counted, listed
from symq.transforms.given import Given, X, calls_in, varying
from symq.transforms.numerical import Equations, Places, Solved
from symq.transforms.polynomials import MOST_NAMED, split
from symq.transforms.rouche import count_by_rouche, stability
from symq.transforms.zeros import Zeros, lone_zero, symbols_in, zeros_of


@dataclass
class Solution:
    value: Ratio
    """The transform, with no unknown left."""
    constants: dict[Expr, Ratio]
    mass: Ratio = ONE
    """The value at the origin, in the unknowns that the poles there leave open."""
    zeros: list[Zeros] = field(default_factory=list)
    removable: tuple[Ratio, ...] = ()
    is_checked: bool = True
    """Whether every zero in the domain is known to be cancelled."""
    shorter: Ratio | None = None
    """The same value, if it is shorter with some zeros left in its numerator and denominator."""
    needs_numbers: bool = False
    """If so, unknowns are left after all."""


class Elimination:
    """Linear equations, taken one at a time."""

    def __init__(self, unknowns: list[Expr]) -> None:
        self.values = {unknown: ratio(unknown) for unknown in unknowns}
        self.open = list(unknowns)

    def agrees(self, equation: Ratio) -> bool:
        """Adds that this is 0; False if it conflicts with the equations so far."""
        rest = unfolded(equation).substitute(self.values).numerator
        for unknown in reversed(self.open):
            slope = rest.derivative(unknown)
            rest -= slope * ratio(unknown)
            if zero_status(slope) is False:
                found = {unknown: -rest / slope}
                self.values = {name: value.substitute(found) for name, value in self.values.items()}
                self.open.remove(unknown)
                return True
        return zero_status(rest) is not False


class _Solver(Conflicts):
    def __init__(self, given: Given) -> None:
        self.given, self.names = given, dict(given.unknowns or {})
        self._valid = list(current().conditions)
        self.value = given.with_rational_laws(given.value)
        self.zeros = zeros_of(given, self.value)
        self.system = Elimination(list(self.names))
        self.removable: list[Ratio] = []
        self.splits: list[tuple[Zeros, Ratio, Ratio]] = []
        # The numerator is a polynomial, times what may not be one.
        constant, factors = self.value.numerator.factors()
        self.polynomial = ratio(constant) * product(f**k for f, k in factors if not varying(f))
        self.others = [(f, k) for f, k in factors if varying(f)]

    def solve(self) -> Solution:
        given, origin = self.given, self.given.origin
        self._choose_branches()
        top, bottom = given.at_origin(self.value.numerator), given.at_origin(self.value.denominator)
        order = bottom.valuation()
        if not all(self.system.agrees(top[k]) for k in range(order)):
            raise self._refusal(f"it is infinite at {given.letter} = {origin.expr}", order > 1)
        mass = (top[order] / bottom[order]).substitute(self.system.values)
        left = [zeros for zeros in self.zeros if zeros.inside and not self._cancel(zeros)]
        for unknown, call in (given.own_values or {}).items():
            with suppress(NotAvailableError):
                near = given.expanded(self.value.substitute(self.system.values), Series.about(ratio(call.point)))
                if not self.system.agrees(near[call.order] * factorial(call.order) - ratio(unknown)):
                    raise self._refusal(f"the solution does not have the value {self.names[unknown]} there", False)
        if not self.names and mass.free_symbols and zero_status(mass - 1) is None:
            raise NeedsNumbers
        if not self.system.agrees(mass - 1):
            raise self._wrong_mass(mass.substitute(self.system.values | dict.fromkeys(self.system.open, ZERO)), order)
        is_checked = all(zeros.count for zeros in self.zeros) and self._numerically(left)
        if self.system.open:
            self._require_numbers(left)
            return Solution(self.value, {}, mass, self.zeros, needs_numbers=True)
        # Where the inner zeros are the ones with names, dividing them out spreads them over the denominator.
        short = [split for split in self.splits if 2 * split[0].inside >= split[0].factor.degree(X)]
        shorter = self._cancelled(short) if len(short) < len(self.splits) else None
        value, removable = self._cancelled(self.splits), (origin, *self.removable)
        return Solution(value, self.system.values, mass, self.zeros, removable, is_checked, shorter)

    def _choose_branches(self) -> None:
        """A root such as √((μ − λ)²) gives mass 1 on one side of λ = μ only."""
        atoms = self.given.at_origin(self.value)[0].atoms if not self.names else ()
        roots = [ratio(atom.base) for atom in atoms if atom.is_Pow and not atom.exp.is_Integer]
        for gap in (f for root in roots for f, k in root.factors()[1] if k % 2 == 0 and sign(f) is None):
            for condition in (stability(gap), stability(-gap)):
                with within([*current().conditions, condition]):
                    is_right = zero_status(self.given.at_origin(self.value)[0] - 1)
                if is_right:
                    require(condition)
                    break

    def _is_harmless(self, factor: Ratio) -> bool:
        """Whether this factor of the numerator has no zeros that matter."""
        count = None if factor.free_symbols & self.names.keys() else count_by_rouche(self.given, factor)
        if count is None or count.inside:
            return False
        return count.stability is None or bool(current().holds(count.stability))

    def _cancel(self, zeros: Zeros) -> bool:
        """Adds the equations for these zeros, if those can be exact."""
        given, outside = self.given, zeros.factor.degree(X) - zeros.inside
        is_named = min(zeros.inside, outside) <= (0 if zeros.touches_edge else MOST_NAMED)
        is_plain = all(self._is_harmless(factor) for factor, _ in self.others)
        if zeros.is_polynomial and is_named and is_plain and not (zeros.touches_edge and self.others):
            inner, outer = split(given, zeros.factor, zeros.inside)
            self.splits.append((zeros, inner, outer))
            equations = divide(self.polynomial.coefficients(X), (inner**zeros.power).coefficients(X))[1]
        elif zeros.inside == 1:
            self.removable.append(lone_zero(given, zeros))
            near = given.expanded(self.value.numerator, Series.about(self.removable[-1]))
            equations = [near[k] for k in range(zeros.power)]
        else:
            return False
        if not all(self.system.agrees(equation) for equation in equations):
            raise self._pole(zeros)
        return True

    def _numerically(self, left: list[Zeros]) -> bool:
        """Solves and checks the equations for the other zeros, if they are in numbers alone."""
        given, unknowns = self.given, list(self.system.open)
        top = self.value.numerator.substitute(self.system.values)
        if not left or sum(zeros.inside * zeros.power for zeros in left) < len(unknowns):
            return not left
        parts = [top, *(zeros.factor for zeros in left)]
        is_concrete = all(given.laws[call.name].is_concrete for part in parts for call in calls_in(part))
        if not is_concrete or any(symbols_in(given, part) for part in parts):
            return False
        terms = [top.substitute(dict.fromkeys(unknowns, ZERO)), *map(top.derivative, unknowns)]
        equations = Equations(given.is_count, tuple(map(self._places, left)), tuple(map(given.opened, terms)))
        verdict = equations.verdict()
        if verdict is False:
            raise self._pole(left[0])
        if verdict:
            found = {unknown: ratio(Solved.of(equations, i)) for i, unknown in enumerate(unknowns)}
            self.system.values = {name: value.substitute(found) for name, value in self.system.values.items()}
            self.system.open = []
        return True

    def _places(self, zeros: Zeros) -> Places:
        given, factor = self.given, self.given.opened(zeros.factor)
        if zeros.is_polynomial:
            return Places(factor, zeros.power, zeros.inside, None)
        assert zeros.count is not None
        reach = None if given.is_count else as_float(zeros.count.reach or ONE)
        points = contour.located(factor, zeros.inside, given.at_origin(zeros.factor).valuation(), reach)
        return Places(factor, zeros.power, zeros.inside, points, reach or 1.0)

    def _require_numbers(self, left: list[Zeros]) -> None:
        """Some unknowns are open. This refuses, unless values for the symbols may settle them."""
        given, unknowns = self.given, self.system.open
        uncounted = [zeros.factor for zeros in self.zeros if zeros.count is None]
        may_suffice = uncounted or sum(zeros.inside * zeros.power for zeros in left) >= len(unknowns)
        if may_suffice and not all(law.is_concrete for law in given.laws.values()):
            raise NotAvailableError(f"these unknowns rest on zeros in {given.domain} that need concrete laws")
        if may_suffice and symbols_in(given, given.value):
            return
        if uncounted:
            raise NotAvailableError(f"symq cannot count the zeros of {given.written(uncounted[0])} in {given.domain}")
        number = sum(zeros.inside * zeros.power for zeros in self.zeros)
        missing = len(unknowns) - sum(zeros.inside * zeros.power for zeros in left)
        names = [self.names[x] for x, value in self.system.values.items() if value.free_symbols & set(unknowns)]
        raise InputError(
            f"too few conditions for {listed(names)}: the denominator has {counted(number, 'zero')} in {given.domain} "
            f"away from {given.letter} = {given.origin.expr}, so with total mass there is still "
            f"{counted(max(missing, 1), 'degree')} of freedom; "
            "use the model's boundary equations to replace an unknown"
        )

    def _cancelled(self, splits: list[tuple[Zeros, Ratio, Ratio]]) -> Ratio:
        """The transform, with the zeros that were split off taken out of its numerator and denominator."""
        top, bottom = self.polynomial.substitute(self.system.values), self.value.denominator
        for zeros, inner, outer in splits:
            top = polynomial(divide(top.coefficients(X), (inner**zeros.power).coefficients(X))[0], ratio(X))
            bottom = bottom / zeros.factor**zeros.power * outer**zeros.power
        value = top / bottom * product(f.substitute(self.system.values) ** k for f, k in self.others)
        if splits and not varying(value) and len(splits) == sum(x.inside > 0 for x in self.zeros):
            # Its mass is 1 only by the roots' equations; this makes it so as written.
            near = self.given.at_origin(value)
            return value / near[0] if near.low >= 0 else value
        return value


def solved(given: Given) -> Solution:
    return _Solver(given).solve()
