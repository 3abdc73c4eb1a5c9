"""Exponentials, logarithms, powers and factorials, rewritten over as few atoms as possible."""

from math import gcd, lcm
from typing import Any

import sympy as sp
from flint import fmpq, fmpz

from symq.algebra.core.nodes import Expr
from symq.algebra.core.ratio import ONE, ZERO, Ratio, product, ratio, rational, total
from symq.algebra.deciding.region import current, is_positive, sign

_MOST_TERMS = 300_000
_HIGHEST_POWER = 3_000
_HALF_TURN = sp.log(-1, evaluate=False)


class TooLarge(Exception):
    """The rewrite would not finish in reasonable time."""


def guard(size: int) -> None:
    if size > _MOST_TERMS:
        raise TooLarge


def whole_constant(value: Ratio) -> int:
    """A whole number that grows by 1 when the value does. Without it, values a whole number apart are the same."""
    atoms = sorted(value.atoms, key=sp.default_sort_key)
    powers, lead = max(value.denominator.split(atoms).items(), key=lambda term: term[0])
    return int((value.split(atoms).get(powers, ZERO) / lead).number.floor())


class Exponentials:
    """`units` pairs each exponent x with the c for which exp(c·x) is the atom; a run may refine them."""

    def __init__(self, units: list[list[Any]]) -> None:
        self.relations: list[tuple[Expr, Ratio]] = []
        self.units_changed = False
        self._units = units
        self._done: dict[Expr, Ratio] = {}
        self._logarithms: dict[Expr, Ratio] = {}

    def _convert(self, expr: Expr) -> Ratio:
        raise NotImplementedError

    def _algebraic(self, atom: Expr, relation: Ratio) -> Ratio:
        if all(atom != known for known, _ in self.relations):
            self.relations.append((atom, relation.numerator))
        return Ratio.atom(atom)

    def _exp(self, exponent: Ratio) -> Ratio:
        atoms, terms = exponent.terms()
        scale = exponent.denominator**-1
        return product(self._exp_term(Ratio.from_terms(atoms, {e: 1}) * scale, c) for e, c in terms)

    def _exp_term(self, key: Ratio, weight: Any) -> Ratio:
        is_radical = len(key.atoms) == 1 and isinstance(key.atoms[0], sp.log) and key == ratio(key.atoms[0])
        if is_radical and weight.q == 1:
            return self._convert(key.atoms[0].args[0]) ** int(weight.p)
        for entry in self._units:
            scale = (key / entry[0]).number if set(key.atoms) == set(entry[0].atoms) else None
            if scale is not None:
                old, new = entry[1], weight * scale
                unit = fmpq(gcd(int(old.p), int(new.p)), lcm(int(old.q), int(new.q)))
                if max(abs(new), old) / unit <= _HIGHEST_POWER:
                    self.units_changed |= unit != old
                    key, weight, entry[1] = entry[0], new, unit
                    break
        else:
            unit = fmpq(1, weight.q) if is_radical else abs(weight)
            self._units.append([key, unit])
        guard(100 * abs(int((weight / unit).p)))
        if is_radical:
            guard(100 * int(unit.q))
            atom = sp.Pow(key.atoms[0].args[0], rational(unit), evaluate=False)
            self._algebraic(atom, Ratio.atom(atom) ** int(unit.q) - ratio(atom.base))
        else:
            atom = sp.exp((key * unit).expr, evaluate=False)
            if key == ratio(sp.I * sp.pi):
                return self._convert(sp.expand_complex(sp.exp(sp.I * sp.pi * rational(weight))))
            half_turns = key * unit / Ratio.atom(_HALF_TURN)
            if current().is_whole(half_turns / 2):
                return ONE
            if current().is_whole(half_turns):
                self._algebraic(atom, Ratio.atom(atom) ** 2 - 1)
        self._done[atom], self._logarithms[atom] = Ratio.atom(atom), key * unit
        return Ratio.atom(atom) ** int((weight / unit).p)

    def _log_atom(self, value: Ratio) -> Ratio:
        atom = sp.log(value.expr, evaluate=False)
        self._done[atom] = Ratio.atom(atom)
        return self._done[atom]

    def _log(self, value: Ratio, up_to_turns: bool = False) -> Ratio:
        """The principal logarithm; or any logarithm, if only its whole multiples are to be exponentiated."""
        constant, factors = value.factors()
        if not constant:
            return Ratio.atom(sp.log(0, evaluate=False))
        result, rest = ZERO, ratio(1 if constant > 0 else -1)
        for number, direction in ((abs(constant.p), 1), (constant.q, -1)):
            primes = fmpz(number).factor_smooth(24)
            result += direction * total(k * self._log_atom(ratio(p)) for p, k in primes)
        for factor, k in factors:
            found = sign(factor)
            if found is None and not up_to_turns:
                rest *= factor**k
                continue
            flip = found.direction < 0 if found is not None else factor.expr.could_extract_minus_sign()
            if flip:
                factor, rest = -factor, rest * (-1) ** abs(k)
            known = self._logarithms.get(factor.atoms[0]) if factor.size == 1 else None
            result += k * (self._log_atom(factor) if known is None else known)
        return result if rest == 1 else result + self._log_atom(rest)

    def _power(self, base: Ratio, exponent: Ratio) -> Ratio:
        if exponent.integer is not None:
            return base**exponent.integer
        if not base:
            return ZERO if is_positive(exponent) else Ratio.atom(sp.Pow(0, exponent.expr, evaluate=False))
        return self._exp(exponent * self._log(base, up_to_turns=current().is_whole(exponent)))

    def _gamma(self, argument: Ratio) -> Ratio:
        if argument.integer is not None:
            return ratio(sp.gamma(argument.integer))
        shift = whole_constant(argument) - 1
        guard(1000 * abs(shift))
        base = argument - shift
        steps = product(base + k for k in range(min(shift, 0), max(shift, 0)))
        atom = sp.gamma(base.expr)
        return (Ratio.atom(atom) if base.atoms or isinstance(atom, sp.gamma) else self._convert(atom)) * steps ** (
            1 if shift > 0 else -1
        )
