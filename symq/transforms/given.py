"""A user's formula in one variable, on the domain where a transform must be analytic.

That is the closed unit disc for a generating function, and the closed right half-plane for a Laplace–Stieltjes
transform. The *origin* is the point of its edge where the transform is 1: z = 1, or s = 0.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache
from math import factorial, perm

import sympy as sp

from symq.algebra.analysis import series
from symq.algebra.analysis.derivatives import derivative
from symq.algebra.analysis.expansions import expansion
from symq.algebra.analysis.residues import taylor_series
from symq.algebra.analysis.roots import square_root
from symq.algebra.analysis.series import Coefficients, Series, Value
from symq.algebra.core import nodes
from symq.algebra.core.folding import factored, unfolded
from symq.algebra.core.nodes import Expr
from symq.algebra.core.ratio import ONE, ZERO, Ratio, product, ratio, total
from symq.errors import InputError, NotAvailableError
from symq.laws import Law
from symq.values import inputs

X = sp.Dummy("x")
"""The variable: z or s."""
ITSELF = "X"


class Called(nodes.Node):
    """Derivative number `order`, at `point`, of a law's transform or of the transform itself."""

    name = property(lambda self: self.args[0].name)
    order = property(lambda self: int(self.args[1]))
    point = property(lambda self: self.args[2])
    is_generating = property(lambda self: bool(self.args[3]))

    def _eval_derivative(self, symbol: Expr) -> Expr:
        return Called(self.name, self.order + 1, *self.args[2:]) * derivative(self.point, symbol)


def calls_in(value: Ratio) -> list[Called]:
    return [part for part in nodes.walk(*value.atoms) if isinstance(part, Called)]


def varying(value: Ratio) -> list[Expr]:
    """The atoms that hold the variable, other than the variable itself."""
    return [atom for atom in value.atoms if atom != X and X in atom.free_symbols]


def factors_in_x(value: Ratio) -> list[tuple[Ratio, int]]:
    return [(factor, power) for factor, power in value.factors()[1] if X in factor.free_symbols]


def _generating_function(law: Law, call: Called) -> Expr:
    """The transform of a law on whole numbers is a function of e^(−t) alone."""
    if not law.is_concrete:
        raise NotAvailableError(f"this needs the chances of the count {call.name}, and {law} gives only its moments")
    t, u = sp.Dummy(), sp.Dummy()
    value = nodes.rewrite(law.expression(t), lambda x: u ** (-x.args[0] / t) if isinstance(x, sp.exp) else x)
    if t in value.free_symbols:
        raise InputError(f"{call.name} is called like a generating function, but {law} is no law on whole numbers")
    return nodes.replace(value.diff(u, call.order), {u: call.point})


def _power(base: Series, exponent: Ratio) -> Value:
    """Under a square root, squares of known sign come out."""
    if exponent.integer is not None or (2 * exponent).integer is None or not base[0] or base.low < 0:
        return series.power(base, exponent)
    return series.power(base / base[0], exponent) * ratio(square_root(base[0])) ** int((2 * exponent).number)


@dataclass(frozen=True)
class Given:
    is_count: bool
    laws: Mapping[str, Law]
    value: Ratio = ONE
    unknowns: Mapping[Expr, str] | None = None
    """The stand-in of each unknown constant, with its name."""
    own_values: Mapping[Expr, Called] | None = None
    """Those of the stand-ins that are values of the transform itself, such as X(0)."""
    counts: frozenset[str] = frozenset()
    """The laws whose generating function it calls."""

    @property
    def letter(self) -> str:
        return "z" if self.is_count else "s"

    @property
    def origin(self) -> Ratio:
        return ONE if self.is_count else ZERO

    @property
    def inward(self) -> int:
        """The direction in which the domain lies from the origin."""
        return -1 if self.is_count else 1

    @property
    def domain(self) -> str:
        return "the unit disc" if self.is_count else "the right half-plane"

    @property
    def noun(self) -> str:
        return "generating function" if self.is_count else "transform"

    @property
    def calls_itself(self) -> bool:
        return any(call.name == ITSELF for call in calls_in(self.value))

    def written(self, value: Ratio, variable: str = "") -> str:
        """As the user would type it."""
        names = {X: variable or self.letter, **(self.unknowns or {})}

        def plain(part: Expr) -> Expr:
            if isinstance(part, Called):
                return sp.Function(part.name + f"_{part.order}" * bool(part.order))(part.point)
            return sp.Symbol(names[part]) if part.is_Symbol and part in names else part

        return inputs.written(ratio(nodes.rewrite(factored(value), plain)))

    def closed(self, call: Called) -> Expr:
        """A call of a law, with the law's transform written out."""
        law = self.laws[call.name]
        if call.is_generating:
            return _generating_function(law, call)
        u = sp.Dummy()
        value = law.expression(u)
        for _ in range(call.order):
            value = derivative(value, u)
        return nodes.replace(value, {u: call.point})

    def opened(self, value: Ratio, is_wanted: Callable[[Law], bool] = lambda law: True) -> Expr:
        """The expression with some laws written out."""

        def rule(part: Expr) -> Expr:
            is_law = isinstance(part, Called) and part.name != ITSELF
            return self.closed(part) if is_law and is_wanted(self.laws[part.name]) else part

        return nodes.rewrite(factored(value), rule)

    def with_rational_laws(self, value: Ratio) -> Ratio:
        return unfolded(ratio(self.opened(value, lambda law: law.is_rational)), X)

    def expanded(self, value: Ratio, near: Series, itself: series.Taylor | None = None) -> Series:
        """The value at `near` = point + ε. `itself` gives the Taylor coefficients for calls of the transform."""

        def of_ratio(part: Ratio) -> Series:
            top = of_polynomial(part)
            return top if part.denominator == 1 else top / of_polynomial(part.denominator)

        def of_polynomial(part: Ratio) -> Series:
            atoms = varying(part.numerator)
            terms = [
                taylor_series(c, X, near) * product(of_atom(a) ** k for a, k in zip(atoms, powers, strict=True))
                for powers, c in part.split(atoms).items()
            ]
            low, high = min((x.low for x in terms), default=0), max((x.high for x in terms), default=0)
            return Series(near.variable, lambda n: total(term[n] for term in terms), low, high)

        @cache
        def of_atom(atom: Expr) -> Value:
            if isinstance(atom, nodes.Named):
                return of_ratio(ratio(atom.value))
            if isinstance(atom, sp.exp):
                return series.exp(of_ratio(ratio(atom.args[0])))
            if atom.is_Pow and X not in atom.exp.free_symbols:
                return _power(of_ratio(ratio(atom.base)), ratio(atom.exp))
            if isinstance(atom, Called):
                return series.apply(self._taylor(atom, itself), of_ratio(ratio(atom.point)))
            return expansion(self.opened(ratio(atom)), X, near)

        return of_ratio(value)

    def _taylor(self, call: Called, itself: series.Taylor | None) -> series.Taylor:
        def taylor(point: Ratio) -> Coefficients:
            if call.name == ITSELF:
                own = itself(point) if itself else lambda j: ONE if j == 0 else ratio(-self.inward)
            else:
                law = self.laws[call.name]
                own = self._generating(call, point) if call.is_generating else law.expansion_at(point)
            return (lambda j: own(j + call.order) * perm(j + call.order, call.order)) if call.order else own

        return taylor

    def _generating(self, call: Called, point: Ratio) -> Coefficients:
        if point == 1:
            near = Series.about(ONE)
            return near.lift(self.laws[call.name].transform(-series.log_about_one(near))).__getitem__
        return lambda j: ratio(self.closed(Called(call.name, j, factored(point), sp.true))) / factorial(j)

    def constant(self, call: Called) -> Ratio:
        """A call of a law at a point that does not vary."""
        return self._taylor(call, None)(ratio(call.point))(0)

    def generating(self, name: str) -> series.Taylor:
        return self._taylor(Called(name, 0, X, sp.true), None)

    def at_origin(self, value: Ratio) -> Series:
        """The series there. A call of the transform itself counts as one of any law."""
        return self.expanded(value, Series.about(self.origin)).map(unfolded)
