"""Inversion in s of a transform that holds an inversion in p, at a level D such as a policy's threshold.

As it stands that takes a whole inner series for each outer term, and both are long: the result bends at time D, and
the inner transform has a peak at p = −s. Where the transform is rational in one variable, but for functions of
s + p, partial fractions in that variable bring the delay out, and leave one inversion or two short ones.
"""

from dataclasses import replace

import sympy as sp

from symq.algebra.analysis.expansions import expansion
from symq.algebra.analysis.laplace import Hints, by_delay, from_parts, invert, numerical, switched
from symq.algebra.analysis.residues import PrincipalPart, is_rational, loose_total, principal_parts
from symq.algebra.core import nodes
from symq.algebra.core.folding import exp, factored, unfolded
from symq.algebra.core.nodes import Expr
from symq.algebra.core.ratio import ONE, ZERO, Ratio, product, ratio, total
from symq.algebra.core.shifts import moved, shift_in, transcendental
from symq.algebra.deciding.region import is_negative, is_positive
from symq.numeric.delays import marked


def invert_nested(transform: Ratio, s: Expr, time: Ratio, hints: Hints) -> Ratio:
    """The same function as `invert` gives."""
    if nodes.Inversion not in nodes.kinds_in(*transform.atoms):
        return invert(transform, s, time, hints)
    whole = unfolded(transform, s)
    inner = [atom for atom in whole.atoms if isinstance(atom, nodes.Inversion) and s in atom.transform.free_symbols]
    terms = whole.split(inner)
    is_linear = inner and all(sum(powers) <= 1 for powers in terms) and set(inner).isdisjoint(whole.denominator.atoms)
    if not is_linear or is_negative(time - hints.earliest) or (time == hints.earliest and hints.start is not None):
        return invert(transform, s, time, hints)
    rest = parted = terms.pop((0,) * len(inner), ZERO) / whole.denominator
    swapped = []
    for powers, weight in terms.items():
        node, weight = inner[powers.index(1)], weight / whole.denominator
        if (found := _outer_first(weight, node, s, time, hints)) is not None:
            swapped.append(found)
        else:
            rest += weight * Ratio.atom(node)
            parted += weight * (_delay_brought_out(node, s) or Ratio.atom(node))
    pieces = by_delay(_with_plain_delays(parted, s), s) if parted != rest else None
    if pieces is None and not swapped:
        return invert(transform, s, time, hints)

    def inverse(delay: Ratio, piece: Ratio) -> Ratio:
        start = hints.start if delay == hints.earliest and not swapped else None
        own = replace(hints, earliest=ZERO, start=start)
        return numerical(piece, s, time - delay, own) if delay else invert(piece, s, time, own)

    return loose_total([*swapped, *(inverse(delay, piece) for delay, piece in (pieces or {ZERO: rest}).items())])


def _parted(value: Ratio, x: Expr, shift: Ratio) -> tuple[list[PrincipalPart], Ratio, Expr] | None:
    """The principal parts at the poles that a polynomial in x gives, and the rest as a function of q = x + shift.

    None unless x stands only in polynomials and in functions of x + shift.
    """
    q = sp.Dummy("q")
    shifted = (moved(Ratio.atom(atom), x, ratio(q) - shift) for atom in transcendental(value, x))
    if any(atom.free_symbols & _variables(shift) for atom in shifted):
        return None
    below = product(f**k for f, k in value.denominator.factors()[1] if x in f.atoms and is_rational(f, x))
    above = factored(value * below)
    parts = [part.times(lambda near: expansion(above, x, near)) for part in principal_parts(1 / below, x)]
    return parts, moved(value - total(part.at(ratio(x)) for part in parts), x, ratio(q) - shift), q


def _variables(value: Ratio) -> frozenset[Expr]:
    return frozenset(symbol for symbol in value.free_symbols if symbol.is_Dummy)


def _opened(node: Expr) -> tuple[Ratio, Ratio, Expr]:
    """The factors of the node's transform that are without its variable, the others, and that variable."""
    p = sp.Dummy("p")
    value = unfolded(ratio(nodes.replace(node.transform, {node.variable: p})), p)
    outside = product(f**k for f, k in value.factors()[1] if p not in f.free_symbols)
    return outside, value / outside, p


def _with_plain_delays(value: Ratio, s: Expr) -> Ratio:
    """An exponent that holds a root beside a multiple of s is taken apart."""
    exponents = {atom: unfolded(ratio(atom.args[0]), s) for atom in value.atoms if isinstance(atom, sp.exp)}
    lines = {atom: x.derivative(s) * ratio(s) for atom, x in exponents.items() if s not in x.derivative(s).free_symbols}
    return value.substitute({atom: exp(line) * exp(exponents[atom] - line) for atom, line in lines.items()})


def _delay_brought_out(node: Expr, s: Expr) -> Ratio | None:
    """The inner inversion, with the factor exp(−wD) that a shift by w in its transform stands for."""
    (outside, value, p), level = _opened(node), ratio(node.time)
    shift = shift_in(value, p, s)
    # With kinks, the series of the rest would not converge, and the outer inversion finds the delay on its lattice.
    if shift is None or marked(factored(value), p).marks or (found := _parted(value, p, shift)) is None:
        return None
    parts, rest, q = found
    if any(s in (part.polynomial or part.pole).free_symbols for part in parts):
        # Such a pole stays where it is in q, and so belongs to the rest.
        moving = [part for part in parts if s in (part.polynomial or part.pole).free_symbols]
        rest += moved(total(part.at(ratio(p)) for part in moving), p, ratio(q) - shift)
        parts = [part for part in parts if part not in moving]
    if (own := marked(factored(rest), s)).advance or not all(is_positive(ratio(delay)) for delay in own.marks):
        return None  # The rest would start before time 0.
    return outside * (from_parts(parts, level) + exp(-shift * level) * numerical(rest, q, level, Hints()))


def _outer_first(weight: Ratio, node: Expr, s: Expr, time: Ratio, hints: Hints) -> Ratio | None:
    """The inverse of weight·node, by inverting in s first. A delay in p then takes the time from the level."""
    (outside, value, p), level = _opened(node), ratio(node.time)
    delayed = by_delay(weight * outside, s)
    if delayed is None:
        return None
    found = []
    for delay, factor in delayed.items():
        piece, age = factor * value, time - delay
        if is_rational(piece, s):
            parts, rest, q = principal_parts(piece, s), ZERO, s
        elif hints.inner_poles is not None and (parted := _parted(piece, s, ratio(p))) is not None:
            parts, rest, q = parted
        else:
            return None
        others = [part for part in parts if p not in part.pole.atoms]
        poles = _meetings(others, p) * (moved(hints.inner_poles or ONE, s, ratio(p)) if rest else ONE)
        own = Hints(jumps=tuple(map(ratio, node.delays)), poles=poles)
        late = before = numerical(from_parts(others, age), p, level, own)
        if rest and marked(factored(value), p).marks:
            # The series of the rest would not converge.
            before = numerical(factor * Ratio.atom(node) / outside, s, age, Hints(jumps=hints.jumps))
        else:
            at_minus_p = [replace(part, pole=part.pole + ratio(p)) for part in parts if part not in others]
            early = from_parts(at_minus_p, age) + numerical(rest, q, age, Hints())
            before += numerical(early, p, level - age, own, from_left=True)
        found.append(switched(age, ZERO, ZERO, switched(age - level, ZERO, before, late)))
    return total(found)


def _meetings(parts: list[PrincipalPart], p: Expr) -> Ratio:
    """Zero where a fixed pole in s meets −p. There each side of a delay has a pole, though their sum has none."""
    fixed = [part for part in parts if p not in (part.polynomial or part.pole).free_symbols]
    return product(
        part.polynomial.substitute({part.pole.atoms[0]: -ratio(p)}) if part.polynomial else part.pole + ratio(p)
        for part in fixed
    )
