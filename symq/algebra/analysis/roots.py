"""Roots of equations: made as simple as can be proved, and written out where that is short."""

from functools import lru_cache
from typing import Any

import sympy as sp
from flint import arb, fmpq_poly, fmpz_mat

from symq.algebra.core import nodes
from symq.algebra.core.folding import factored, unfolded
from symq.algebra.core.nodes import Expr, RankedRoot, Root
from symq.algebra.core.polynomials import polynomial_degree
from symq.algebra.core.ratio import ONE, Ratio, product, ratio, rational
from symq.algebra.deciding.region import Condition, current, is_negative, is_positive, sign, within
from symq.algebra.deciding.sampling import sample
from symq.errors import AccuracyError
from symq.numeric import solve
from symq.numeric.precision import precision

# Above this degree the equation reads better unexpanded, and a number never needs it factored.
_HIGHEST_EXPANDED = 6
_NO_DISC = sp.Tuple()


def real_root(
    name: str, variable: Expr, equation: Expr, low: Expr, high: Expr, interior: bool, disc: Expr = _NO_DISC
) -> Ratio:
    """The root that `nodes.Root` describes, where `variable` comes from `nodes.bound_variable`."""
    root = Root(name, variable, equation, low, high, sp.true if interior else sp.false, disc)
    degree = polynomial_degree(equation, variable)
    if degree is None or degree > _HIGHEST_EXPANDED or high is sp.oo or nodes.has_i(root):
        return Ratio.atom(root)
    if any(symbol.name.startswith("_") for symbol in root.free_symbols):
        return Ratio.atom(root)
    simpler = _essential_part(root)
    if simpler is None:
        return Ratio.atom(root)
    if simpler.degree(variable) == 1:
        rest, slope = simpler.coefficients(variable)
        return -rest / slope
    return Ratio.atom(Root(name, variable, simpler.expr, *root.args[3:]))


def _essential_part(root: Expr) -> Ratio | None:
    """The equation without its denominator and the factors that keep one sign; it still rises at the root."""
    variable = root.variable
    constant, factors = unfolded(ratio(root.equation), variable).factors()
    x, low, high = ratio(variable), ratio(root.low), ratio(root.high)
    kind: Any = "positive" if root.interior else "nonnegative"
    kept = ratio(1 if constant > 0 else -1)
    with within([*current().conditions, Condition(x - low, kind, ""), Condition(high - x, kind, "")]):
        signs = [sign(factor) for factor, _ in factors]
    doubtful = [f for (f, k), s in zip(factors, signs, strict=True) if k > 0 and not (s and s.strict)]
    for (factor, power), found in zip(factors, signs, strict=True):
        if not (found and found.strict) and (power < 0 or not root.free_symbols):
            # The equation is finite and has no other zero inside, so these too keep one sign there.
            is_other = power < 0 or (
                len(doubtful) > 1 and not sample(factor.substitute({variable: Ratio.atom(root)})).contains(0)
            )
            inside = (factor.substitute({variable: point}) for point in (low, (low + high) / 2))
            found = next((s for s in map(sign, inside) if s and s.strict), None) if is_other else None
        if found and found.strict:
            kept *= found.direction ** abs(power)
        elif power < 0:
            return None
        else:
            kept *= factor**power
    return kept if kept.degree(variable) else None


def ranked_roots(names: tuple[str, str], polynomial: Ratio, atom: Expr, left: int) -> tuple[list[Ratio], ...]:
    """The `left` roots with a negative real part, and the others, none of which lies on the imaginary axis."""
    polynomial = unfolded(polynomial).numerator
    variable = nodes.bound_variable(*polynomial.atoms)
    parts = [(polynomial, 1, left)]
    if polynomial.atoms == (atom,):
        parts = [(factor, k, _left_count(factor.univariate())) for factor, k in polynomial.factors()[1]]
    elif len(factors := [(f, k) for f, k in polynomial.factors()[1] if atom in f.atoms]) > 0:
        decided = [(f, k, n) for f, k in factors if (n := _evident_left_count(f.coefficients(atom))) is not None]
        rest = product(f**k for f, k in factors if all(f is not other for other, _, _ in decided))
        parts = [*decided, (rest, 1, left - sum(k * n for _, k, n in decided))]
    sides: tuple[list[Ratio], ...] = ([], [])
    counts = [0, 0]
    for factor, multiplicity, negative in parts:
        equation = factor.substitute({atom: ratio(variable)}).expr
        for rank in range(factor.degree(atom)):
            side = int(rank >= negative)
            if factor.degree(atom) == 1:
                rest, slope = factor.coefficients(atom)
                root = -rest / slope
            else:
                counts[side] += 1
                root = Ratio.atom(RankedRoot(f"{names[side]}{counts[side]}", variable, equation, rank, 2 * side - 1))
            sides[side].extend([root] * multiplicity)
    return sides


def _evident_left_count(coefficients: list[Ratio]) -> int | None:
    """For a linear factor, or a quadratic one whose roots have a negative product, if signs decide it."""
    ends = coefficients[0] / coefficients[-1]
    if len(coefficients) == 2:
        return 1 if is_positive(ends) else 0 if is_negative(ends) else None
    return 1 if len(coefficients) == 3 and is_negative(ends) else None


def _left_count(polynomial: Any) -> int:
    for bits in (64, 512, 8192):
        with precision(bits):
            parts = [root.real for root in solve.rational_polynomial_roots(polynomial)]
            if not any(part.contains(0) for part in parts):
                return sum(part < 0 for part in parts)
    raise AccuracyError("symq cannot tell on which side of the imaginary axis a root lies")


def square_root(value: Ratio) -> Expr:
    """√value, with the squares of factors of known sign taken out."""
    constant, factors = value.factors()
    outside, inside = ONE, ONE
    for factor, power in factors:
        found = sign(factor) if power // 2 else None
        if found is None:
            inside *= factor**power
        else:
            outside, inside = outside * (factor * found.direction) ** (power // 2), inside * factor ** (power % 2)
    if constant < 0:
        inside = -inside
    coefficient, radicand = sp.sqrt(rational(abs(constant))).as_coeff_Mul()
    return coefficient * outside.expr * sp.sqrt(factored(inside * ratio(radicand**2)))


def quadratic_formula(coefficients: list[Ratio], direction: int) -> Ratio:
    c, b, a = coefficients
    return (direction * ratio(square_root(b * b - 4 * a * c)) - b) / (2 * a)


def selected_quadratic_root(root: Expr, coefficients: list[Ratio]) -> Ratio:
    """The solution that the root's rule selects: the one of its rank, or the one at which the equation rises."""
    if isinstance(root, RankedRoot):
        return quadratic_formula([c / coefficients[-1] for c in coefficients], 2 * root.rank - 1)
    return quadratic_formula(coefficients, 1)


@lru_cache(maxsize=256)
def minimal_polynomial(root: Expr) -> Ratio | None:
    """The root's polynomial in its bound variable, if it has one of low degree; irreducible, for a number."""
    degree = polynomial_degree(root.equation, root.variable)
    if degree is None:
        return None
    if degree <= _HIGHEST_EXPANDED:
        value = unfolded(ratio(root.equation), root.variable)
        if root.variable not in value.denominator.atoms:
            return value
    if isinstance(root, Root) and not root.free_symbols:
        return _small_factor(root)
    return None


def _small_factor(root: Expr) -> Ratio | None:
    """A linear or quadratic factor for this number: guessed by lattice reduction, then checked exactly."""
    bits = 256
    ball = sample(Ratio.atom(root), bits + 64)
    if not isinstance(ball, arb) or not ball.is_finite():
        return None
    for degree in (1, 2):
        with precision(bits + 64):
            column = [(ball**k * 2**bits).mid().floor().unique_fmpz() or 0 for k in range(degree + 1)]
        rows = [[int(i == k) for i in range(degree + 1)] + [column[k]] for k in range(degree + 1)]
        guess = fmpz_mat(rows).lll().tolist()[0]
        factor = fmpq_poly(guess[:-1])
        if max(map(abs, guess)) > 2**64 or factor.degree() != degree:
            continue
        equation = unfolded(ratio(root.equation))
        if equation.atoms == (root.variable,) and not equation.univariate() % factor:
            with precision(bits):
                evaluate = factor.numer()
                rest = (equation.univariate() / factor).numer()
                if not rest(ball).contains(0) and not evaluate.derivative()(ball).contains(0):
                    rising = 1 if evaluate.derivative()(ball) > 0 else -1
                    return Ratio.from_univariate(factor * rising, root.variable)
    return None


def written_out(root: Expr) -> Ratio | None:
    """The root, if it is rational or a real quadratic surd in numbers."""
    polynomial = minimal_polynomial(root)
    if polynomial is None or polynomial.degree(root.variable) > 2 or nodes.has_i(root):
        return None
    coefficients = polynomial.coefficients(root.variable)
    if len(coefficients) == 2:
        return -coefficients[0] / coefficients[1]
    value = selected_quadratic_root(root, coefficients)
    surds = [atom for atom in value.atoms if atom not in polynomial.atoms]
    return value if all(atom.is_Pow and atom.base.is_Rational for atom in surds) else None
