"""η, the root of η = r(1 − A(η)) in (0, r), where services end at rate r while all servers are busy."""

import sympy as sp

from symq.algebra.analysis.roots import real_root
from symq.algebra.core import nodes
from symq.algebra.core.building import difference, product_of, sum_of
from symq.algebra.core.folding import factored, unfolded
from symq.algebra.core.nodes import Expr
from symq.algebra.core.polynomials import polynomial_degree
from symq.algebra.core.ratio import Ratio, ratio
from symq.algebra.form.sizes import expanded_size
from symq.laws.base import Law, S
from symq.printers.text import TextPrinter
from symq.theory.guide import MainRoot, Relation
from symq.values import inputs

# A longer polynomial would bury the argument.
_LARGEST_FACTORED = 50
_FEW_PHASES = 4


def eta_root(arrival: Law, rate: Ratio) -> Ratio:
    mu, x = factored(rate), nodes.bound_variable()
    transform = arrival.expression(x)
    if any(issubclass(kind, nodes.Binder) for kind in nodes.kinds_in(transform, mu)):
        x = nodes.bound_variable(arrival.expression(S), mu)
        transform = arrival.expression(x)
    if (arrival.symbols or rate.atoms) and (polynomial := _irreducible(transform, x, rate)) is not None:
        return Ratio.atom(nodes.Root("eta", x, polynomial.expr, sp.S.Zero, mu, sp.true, sp.Tuple()))
    equation = sum_of([x, product_of([sp.S.NegativeOne, mu, difference(sp.S.One, transform)])])
    return real_root("eta", x, equation, sp.S.Zero, mu, interior=True)


def _irreducible(transform: Expr, x: Expr, rate: Ratio) -> Ratio | None:
    """The polynomial of η for a few symbolic phases, unless it factors. It is positive past η, and so rises there."""
    if not 2 <= (polynomial_degree(transform, x) or 0) <= _FEW_PHASES or nodes.contains(transform, nodes.Node):
        return None
    equation = ((ratio(x) - rate * (1 - ratio(transform))) / ratio(x)).numerator
    if len(equation.atoms) == 1 or not all(atom.is_Symbol for atom in equation.atoms):
        return None
    (factor, power), *others = equation.factors()[1]
    leading = factor.coefficients(x)[-1].number
    is_whole = not others and power == 1 and leading is not None and factor.degree(x) > 1
    return factor * (1 if leading > 0 else -1) if is_whole else None


def eta_of(arrival: Law, rate: Ratio, source: str) -> MainRoot:
    """How a derivation introduces η."""
    reason = "With exponential service, everything rests on one equation"
    equation = Relation(reason, source, "{root}", f"({inputs.written(rate)})*(1 - arrival.lst({{root}}))")
    return MainRoot("eta", equation, _factors(arrival, rate))


def _factors(arrival: Law, rate: Ratio) -> str | None:
    if not arrival.is_rational or expanded_size(arrival.expression(sp.Dummy())) > _LARGEST_FACTORED:
        return None
    x = sp.Symbol("{root}")
    equation = unfolded(ratio(x) - rate * (1 - arrival.transform_anywhere(ratio(x)))).numerator
    write = TextPrinter()
    factors = sorted((f for f, _ in equation.factors()[1] if x in f.atoms), key=lambda f: f.size)
    return "*".join(write(f.expr) if f.size == 1 else f"({write(f.expr, x)})" for f in factors)
