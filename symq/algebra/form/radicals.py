"""Square roots in a formula: written out where one is the whole result, and named where one repeats."""

from collections import Counter
from collections.abc import Iterable

import sympy as sp

from symq.algebra.analysis.roots import minimal_polynomial
from symq.algebra.core import nodes
from symq.algebra.core.folding import factored, folded, unfolded
from symq.algebra.core.nodes import Expr
from symq.algebra.core.polynomials import modulo
from symq.algebra.core.ratio import ONE, Ratio, ratio
from symq.algebra.deciding.canonical import is_true_root
from symq.algebra.form.layout import closed_parts
from symq.algebra.form.pieces import length

_MOST_SURDS = 4
# A name must save this much, to pay for its definition.
_SAVED_BY_A_NAME = 9


def is_surd(atom: Expr) -> bool:
    return atom is sp.I or (atom.is_Pow and atom.exp.is_Rational and abs(atom.exp) == sp.S.Half)


def rationalised(value: Ratio) -> Ratio:
    """The value with no surd squared and none below the line; or as it is, if it has too many."""
    surds, result = [atom for atom in value.atoms if is_surd(atom)], value
    try:
        for surd in surds if len(surds) <= _MOST_SURDS else ():
            result = modulo(result, Ratio.atom(surd) ** 2 - ratio(surd**2), surd)
    except ZeroDivisionError:
        return value
    return result


def as_surds(value: Ratio) -> Ratio | None:
    """A number made of surds alone, as a + b√d."""
    if value.free_symbols or not value.atoms:
        return None
    kinds = nodes.kinds_in(*value.atoms)
    if not all(issubclass(kind, (sp.Rational, sp.Add, sp.Mul, sp.Pow, nodes.Named, nodes.Str)) for kind in kinds):
        return None
    if any(part.is_Pow and not is_surd(part) and abs(part.exp) > 500 for part in nodes.walk(*value.atoms)):
        return None
    whole = unfolded(value)
    return rationalised(whole) if all(map(is_surd, whole.atoms)) else None


def solved(value: Ratio) -> Ratio | None:
    """The quadratic formula, if the value is nothing but a root of a quadratic with symbols in it."""
    root = value.expr if value.size == 1 else None
    if root is None or not is_true_root(root) or not root.free_symbols or nodes.has_i(root):
        return None
    polynomial = minimal_polynomial(root)
    if polynomial is None or polynomial.degree(root.variable) != 2:
        return None
    c, b, a = polynomial.coefficients(root.variable)
    # The equation rises at its root, so the radical has the sign of the leading coefficient.
    direction = -ONE if factored(a).could_extract_minus_sign() else ONE
    c, b, a = (direction * x for x in (c, b, a))
    positive = -b if factored(b).could_extract_minus_sign() else b
    radical = sp.sqrt(folded(factored(positive) ** 2 - factored(4 * a * c)).expr)
    return (direction * ratio(radical) - b) / (2 * a)


def with_named_radicals(expr: Expr, shown: Iterable[Expr]) -> Expr:
    """`shown` are the parts that the reader meets, each as often as it is met."""
    uses = Counter(part.base for part in shown if part.is_Pow and part.exp.is_Rational and part.exp.q == 2)
    worth = {
        base
        for base, n in uses.items()
        if (n - 1) * (length(base) + 1) > _SAVED_BY_A_NAME and not any(s.name[0] == "_" for s in base.free_symbols)
    }
    if not worth:
        return expr
    powers = {part for part in nodes.walk(expr) if part.is_Pow and part.base in worth and not part.exp.is_Integer}
    names = {x: nodes.Named("delta", sp.sqrt(x.base)) ** x.exp.p for x in powers if x.exp.is_Rational and x.exp.q == 2}
    return nodes.replace(expr, closed_parts(expr) | names) if names else expr
