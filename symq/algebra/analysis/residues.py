"""Partial fractions of rational functions, with repeated, complex and implicit poles."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache

import sympy as sp

from symq.algebra.analysis import series
from symq.algebra.analysis.roots import quadratic_formula, square_root
from symq.algebra.analysis.series import Series, Value
from symq.algebra.core import nodes
from symq.algebra.core.folding import exp, factored, folded, unfolded
from symq.algebra.core.nodes import Expr
from symq.algebra.core.polynomials import modulo, polynomial_degree, trace, without_root
from symq.algebra.core.ratio import ZERO, Ratio, product, ratio, total
from symq.algebra.deciding.region import sign
from symq.algebra.deciding.zero import zero_status
from symq.errors import NotAvailableError

# A higher power of a root stays folded: reducing it would spread it over all the other symbols.
_HIGHEST_REDUCED = 12


@dataclass(frozen=True)
class PrincipalPart:
    """Σₖ coefficients[k]/(s − pole)^(k + 1). With a `polynomial`, the pole is a symbol for each of its roots."""

    pole: Ratio
    coefficients: list[Ratio]
    polynomial: Ratio | None = None

    def summed(self, term: Value) -> Value:
        """The sum of `term` over the poles that this part stands for."""
        polynomial = self.polynomial
        if polynomial is None:
            return term
        return series.coefficientwise(lambda c: sum_over_roots(polynomial, self.pole.atoms[0], c), term)

    def times(self, other: Callable[[Series], Value]) -> "PrincipalPart":
        """The principal part of this one times a function that is analytic at the pole."""
        near, own = Series.about(self.pole), self.coefficients
        value = near.lift(other(near))
        weights = [total(c * value[j] for j, c in enumerate(own[k:]) if c) for k in range(len(own))]
        return PrincipalPart(self.pole, weights, self.polynomial)

    def at(self, s: Value) -> Value:
        powers = (c * series.power(s - self.pole, ratio(-k - 1)) for k, c in enumerate(self.coefficients) if c)
        return self.summed(loose_total(powers))

    def residue(self, other: Callable[[Series], Value]) -> Value:
        """The residue of this part times a function that is analytic at the pole."""
        near = Series.about(self.pole)
        value = other(near)
        terms = (c * series.coefficient(value, near, k) for k, c in enumerate(self.coefficients) if c)
        return self.summed(total(terms))


def is_rational(value: Ratio, symbol: Expr) -> bool:
    return all(polynomial_degree(atom, symbol) is not None for atom in value.atoms)


def taylor_series(polynomial: Ratio, symbol: Expr, near: Series) -> Series:
    """A polynomial in `symbol`, at the series `near` = point + ε."""
    derivatives = [polynomial]

    def rule(n: int) -> Ratio:
        while len(derivatives) <= n:
            derivatives.append(derivatives[-1].derivative(symbol) / len(derivatives))
        return derivatives[n].substitute({symbol: near[0]})

    return Series(near.variable, rule, 0, polynomial.degree(symbol))


def _has_hidden_relations(value: Ratio) -> bool:
    return not all(atom.is_Symbol for atom in value.atoms)


def _linear_root(factor: Ratio, symbol: Expr) -> Ratio:
    rest, slope = factor.coefficients(symbol)
    return -rest / slope


def _split_off(factors: list[tuple[Ratio, int]], symbol: Expr, root: Ratio) -> list[tuple[Ratio, int]]:
    """Factoring over the rationals misses a root such as η, which solves its equation only by definition."""
    found = []
    for factor, power in factors:
        while factor.degree(symbol) > 1 and zero_status(factor.substitute({symbol: root})):
            found.append((ratio(symbol) - root, power))
            factor = without_root(factor, symbol, root)
        found.append((factor, power))
    return found


def principal_parts(value: Ratio, symbol: Expr, removable: Iterable[Ratio] = ()) -> list[PrincipalPart]:
    """The principal parts of a rational function. `removable` lists points known not to be poles."""
    if not is_rational(value, symbol):
        raise NotAvailableError("symq has no method for this: it needs partial fractions of what is not rational")
    value, removable = unfolded(value, symbol), list(removable)
    constant, every = value.denominator.factors()
    scale = series.named_if_dense(constant * product(f**k for f, k in every if symbol not in f.atoms))
    top = value.numerator / scale
    factors = [(f, k) for f, k in every if symbol in f.atoms]
    linear = [_linear_root(f, symbol) for f, _ in factors if f.degree(symbol) == 1]
    for root in filter(_has_hidden_relations, removable + linear):
        factors = _split_off(factors, symbol, root)

    def same(a: Ratio, b: Ratio) -> bool:
        return a == b or (_has_hidden_relations(a - b) and bool(zero_status(a - b)))

    groups: list[tuple[Ratio, Ratio | None, list[int]]] = []
    for i, (factor, _) in enumerate(factors):
        if factor.degree(symbol) > 1:
            pole = ratio(sp.Dummy("x"))
            groups.append((pole, factor.substitute({symbol: pole}), [i]))
            continue
        pole = _linear_root(factor, symbol)
        group = next((g for g in groups if g[1] is None and same(g[0], pole)), None)
        if group is not None:
            group[2].append(i)
        elif not any(same(pole, point) for point in removable):
            groups.append((pole, None, [i]))

    parts = []
    for pole, polynomial, vanishing in groups:
        near = Series.about(pole)
        expansion = taylor_series(top, symbol, near).map(series.named_if_dense)
        for i, (factor, power) in enumerate(factors):
            below = taylor_series(factor, symbol, near)
            below = below.starting_at(1).shifted(-1) if i in vanishing else below
            expansion = (expansion * _inverse_power(below, power)).map(series.named_if_dense)
        order = sum(factors[i][1] for i in vanishing)
        parts.append(_part(pole, [expansion[order - 1 - k] for k in range(order)], polynomial))
    return [part for part in parts if part.coefficients]


def _inverse_power(below: Series, power: int) -> Series:
    first = below[0]
    return series.power(below / first, ratio(-power)) * first**-power


def _part(pole: Ratio, coefficients: list[Ratio], polynomial: Ratio | None = None) -> PrincipalPart:
    while coefficients and polynomial is None and zero_status(coefficients[-1]):
        coefficients.pop()
    return PrincipalPart(pole, coefficients, polynomial)


def parts_at(function: Callable[[Series], Value], poles: Iterable[Ratio]) -> list[PrincipalPart]:
    """The principal parts of a function whose poles are known, which spares expanding its denominator."""
    parts = []
    for pole in dict.fromkeys(poles):
        near = Series.about(pole)
        value = near.lift(function(near))
        parts.append(_part(pole, [value[-k] for k in range(1, 1 - value.low)]))
    return [part for part in parts if part.coefficients]


def root_product(roots: list[Ratio], x: Value) -> Value:
    """∏(x − root). Many named roots would expand to 2ⁿ terms, so their product and power sums stay folded."""
    if len({atom for root in roots for atom in root.atoms}) <= 3:
        return product(x - root for root in roots)

    def taylor(point: Ratio) -> series.Coefficients:
        gaps = [(point - root).expr for root in roots if point != root]
        value, missing = folded(sp.Mul(*gaps)), len(roots) - len(gaps)
        power_sum = cache(lambda k: folded(sp.Add(*(gap**-k for gap in gaps))))

        @cache
        def symmetric(n: int) -> Ratio:
            terms = ((-1) ** (k - 1) * symmetric(n - k) * power_sum(k) for k in range(1, n + 1))
            return total(terms) / n if n else value

        return lambda j: symmetric(j - missing) if missing <= j <= len(roots) else ZERO

    return series.apply(taylor, x)


def loose_total(terms: Iterable[Value]) -> Value:
    """A sum that is not brought over one denominator when that would be enormous."""
    terms = list(terms)
    if len(terms) <= 3:
        return total(terms)
    if any(isinstance(term, Series) for term in terms):
        outer = max((t for t in terms if isinstance(t, Series)), key=lambda t: t.variable)
        lifted = [outer.lift(term) for term in terms]
        low, high = min(t.low for t in lifted), max(t.high for t in lifted)
        return Series(outer.variable, lambda n: loose_total(t[n] for t in lifted), low, high)
    if len({atom for term in terms for atom in term.denominator.atoms}) <= 3:
        return total(terms)
    return folded(sp.Add(*map(factored, terms)))


def sum_over_roots(polynomial: Ratio, x: Expr, term: Ratio) -> Ratio:
    """Σ term over the roots x of a square-free polynomial; rational, or in real form, where it can be."""
    if not term:
        return ZERO
    if polynomial.degree(x) == 1:
        return _at(term, x, _linear_root(polynomial, x))
    is_small = polynomial.degree(x) <= 4 or (polynomial.atoms == (x,) and polynomial.degree(x) <= 40)
    is_folded = (
        polynomial.atoms != (x,) and max(polynomial_degree(a, x) or 0 for a in (x, *term.atoms)) > _HIGHEST_REDUCED
    )
    if is_folded:
        return Ratio.atom(nodes.bind(nodes.SumOverRoots, "x", x, polynomial.expr, factored(term)))
    if is_small and is_rational(term, x) and term.size < 400:
        plain = unfolded(term, x)
        if all(atom == x or x not in atom.free_symbols for atom in plain.atoms):
            return trace(plain, polynomial, x)
    if polynomial.degree(x) == 2 and (found := _quadratic_sum(polynomial, x, unfolded(term, x))) is not None:
        return found
    return Ratio.atom(nodes.bind(nodes.SumOverRoots, "x", x, polynomial.expr, factored(term)))


def _at(term: Ratio, x: Expr, point: Ratio) -> Ratio:
    inside = {a: ratio(nodes.replace(a, {x: point.expr})) for a in term.atoms if x in a.free_symbols}
    return term.substitute(inside | {x: point})


def _quadratic_sum(polynomial: Ratio, x: Expr, term: Ratio) -> Ratio | None:
    c, b, a = polynomial.coefficients(x)
    discriminant = b * b - 4 * a * c
    found = sign(discriminant)
    inner = [atom for atom in term.atoms if atom != x and x in atom.free_symbols]
    if found is None or not found.strict or set(inner) & set(term.denominator.atoms):
        return None
    weights = {k: modulo(w / term.denominator, polynomial, x) for k, w in term.split(inner).items()}
    if found.direction > 0:
        term = total(w * product(ratio(f) ** j for f, j in zip(inner, k, strict=True)) for k, w in weights.items())
        return total(_at(term, x, quadratic_formula([c, b, a], direction)) for direction in (1, -1))
    if not all(isinstance(f, sp.exp) and polynomial_degree(f.args[0], x) == 1 for f in inner):
        return None
    centre, height = -b / (2 * a), ratio(square_root(-discriminant / (4 * a * a)))

    @cache
    def pair(powers: tuple[int, ...]) -> Ratio:
        exponent = total(j * ratio(f.args[0]) for f, j in zip(inner, powers, strict=True))
        angle = factored(exponent.derivative(x) * height)
        real, imaginary = weights[powers].substitute({x: centre}), weights[powers].derivative(x) * height
        wave = real * ratio(sp.cos(angle)) - imaginary * ratio(sp.sin(angle))
        return 2 * exp(exponent.substitute({x: centre})) * wave

    return total(map(pair, weights))
