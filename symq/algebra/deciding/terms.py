"""The term of a sum, as a rational function of the index k, times stepᵏ, gamma functions, and whatever else."""

from dataclasses import dataclass, replace

import sympy as sp

from symq.algebra.core import nodes
from symq.algebra.core.folding import factored, power, unfolded
from symq.algebra.core.nodes import Expr
from symq.algebra.core.ratio import ONE, ZERO, Ratio, product, ratio, total
from symq.algebra.deciding.exponentials import guard, whole_constant
from symq.algebra.deciding.region import Condition, current, is_nonnegative, is_positive
from symq.algebra.deciding.sampling import sample


class MayVanish(ZeroDivisionError):
    """A formula would divide by `factor`, which may be 0 for some whole numbers of the region."""

    def __init__(self, factor: Ratio) -> None:
        self.factor = factor


def index_conditions(k: Expr, low: Ratio, high: Ratio | None) -> list[Condition]:
    """The present region, with k running over the range."""
    gaps = [ratio(k) - low, *([] if high is None else [high - ratio(k)])]
    own = [Condition(ratio(k), "integer", ""), *(Condition(gap, "nonnegative", "") for gap in gaps)]
    return [*current().conditions, *own]


def is_rarely_zero(factor: Ratio) -> bool:
    """Whether, whatever the whole numbers are, the polynomial is 0 only at points where continuity fills the gap."""
    region = current()
    if region.holds(Condition(factor, "nonzero", "")):
        return True
    if not factor.free_symbols & region.discrete:
        return not sample(factor).contains(0)
    mixed = frozenset().union(*(atom.free_symbols for atom in factor.atoms if not atom.is_Symbol))
    continuous = [atom for atom in factor.atoms if atom.is_Symbol and atom not in region.discrete | mixed]
    return bool(continuous) and any(map(is_rarely_zero, factor.split(continuous).values()))


def check_finite(value: Ratio) -> None:
    """Raises MayVanish unless the value is finite for all whole numbers of the region, removable points apart."""
    value = unfolded(value)
    for factor, _ in value.denominator.factors()[1]:
        atom = factor.atoms[0] if factor.size == 1 else None
        if isinstance(atom, sp.Pow):
            factor = ratio(atom.base)
        if not isinstance(atom, sp.gamma | sp.factorial | sp.exp) and not is_rarely_zero(factor):
            raise MayVanish(factor)
    for atom in value.atoms:
        if isinstance(atom, sp.gamma | sp.factorial) and atom in value.numerator.atoms:
            _check_no_pole(ratio(atom.args[0]) + int(isinstance(atom, sp.factorial)))
        if atom.is_Pow and not is_nonnegative(ratio(atom.exp)) and not is_rarely_zero(ratio(atom.base)):
            raise MayVanish(ratio(atom.base))
        if isinstance(atom, sp.log) and not is_rarely_zero(ratio(atom.args[0])):
            raise MayVanish(ratio(atom.args[0]))
        for argument in atom.args if atom.is_Pow or (atom.is_Function and not atom.is_Piecewise) else ():
            check_finite(ratio(argument))


def _check_no_pole(argument: Ratio) -> None:
    if is_positive(argument):
        return
    continuous = (a for a in argument.atoms if a.is_Symbol and a not in current().discrete)
    if not any(argument.degree(a) == 1 and is_rarely_zero(argument.derivative(a).numerator) for a in continuous):
        raise MayVanish(argument)


def gamma(argument: Ratio) -> Ratio:
    """A factorial, where the argument is whole."""
    if argument.integer is not None:
        guard(30 * abs(argument.integer))
    is_whole = current().is_whole(argument)
    return ratio(sp.factorial((argument - 1).expr) if is_whole else sp.gamma(factored(argument)))


def line(value: Ratio, k: Expr) -> tuple[Ratio, Ratio] | None:
    """The offset and the slope, if the value is linear in k."""
    value = unfolded(value, k)
    is_linear = value.degree(k) == 1 and k not in value.denominator.atoms
    if not is_linear or any(atom != k and k in atom.free_symbols for atom in value.atoms):
        return None
    offset, slope = value.coefficients(k)
    return offset, slope


@dataclass(frozen=True)
class Term:
    """weight · rational(k) · stepᵏ · ∏ Γ(argument)^power · other(k). It is hypergeometric if `other` is 1."""

    k: Expr
    weight: Ratio = ONE
    rational: Ratio = ONE
    step: Ratio = ONE
    gammas: frozenset[tuple[Ratio, int]] = frozenset()
    other: Ratio = ONE

    def __mul__(self, factor: "Term") -> "Term":
        powers = dict(self.gammas)
        for argument, p in factor.gammas:
            powers[argument] = powers.get(argument, 0) + p
        return Term(
            self.k,
            self.weight * factor.weight,
            self.rational * factor.rational,
            self.step * factor.step,
            frozenset((argument, p) for argument, p in powers.items() if p),
            self.other * factor.other,
        )

    def __pow__(self, p: int) -> "Term":
        gammas = frozenset((argument, q * p) for argument, q in self.gammas)
        return Term(self.k, self.weight**p, self.rational**p, self.step**p, gammas, self.other**p)

    @property
    def kernel_ratio(self) -> Ratio:
        """What stepᵏ and the gamma functions are multiplied by, from k to k + 1."""
        return self.step * product(_rising(x, x.derivative(self.k).integer or 0) ** p for x, p in self.gammas)

    def moved(self, direction: int, shift: Ratio) -> "Term":
        """The term at direction·k + shift."""
        image = direction * ratio(self.k) + shift
        moved = Term(
            self.k,
            self.weight * power(self.step, shift),
            self.rational.substitute({self.k: image}),
            self.step**direction,
            other=_at(self.other, self.k, image),
        )
        for argument, p in self.gammas:
            moved *= _of_gamma(argument.substitute({self.k: image}), self.k) ** p
        return moved

    def at(self, point: Ratio) -> Ratio:
        """The value without the weight. Raises MayVanish unless it is finite all over the region.

        `other` needs no check: no algorithm divides it, so it counts only at a point where a given sum has it.
        """
        rational, gammas = self._absorbed()
        values = {self.k: point}
        below = rational.denominator.substitute(values)
        if not below:
            raise MayVanish(below)
        parts = [rational.numerator.substitute(values), 1 / below, power(self.step, point)]
        for argument, p in gammas:
            x = argument.substitute(values)
            if p > 0:
                _check_no_pole(x)
            parts.append(ZERO if x.integer is not None and x.integer <= 0 else gamma(x) ** p)
        for part in parts[1:3]:
            check_finite(part)
        return product(parts) * _at(self.other, self.k, point)

    def _absorbed(self) -> tuple[Ratio, list[tuple[Ratio, int]]]:
        """x·Γ(x) as Γ(x + 1), so that no zero stands beside a pole."""
        rational, gammas = self.rational, []
        for x, p in self.gammas:
            direction = 1 if p > 0 else -1
            for _ in range(abs(p)):
                factors = [f for f, q in rational.factors()[1] if q * p > 0 and f.degree(self.k) == 1]
                gaps = ((f * x.derivative(self.k) / f.derivative(self.k) - x).integer for f in factors)
                reach = max((gap + 1 for gap in gaps if gap is not None and gap >= 0), default=0)
                rational /= _rising(x, reach) ** direction
                gammas.append((x + reach, direction))
        return rational, gammas


def _at(value: Ratio, k: Expr, point: Ratio) -> Ratio:
    return value.substitute({a: ratio(nodes.replace(a, {k: point.expr})) for a in value.atoms if k in a.free_symbols})


def _rising(x: Ratio, count: int) -> Ratio:
    """Γ(x + count)/Γ(x)."""
    guard(3000 * abs(count))
    return product(x + j for j in range(count)) / product(x + j for j in range(count, 0))


def _of_gamma(argument: Ratio, k: Expr) -> Term:
    """Arguments that differ by a whole number get the same gamma function."""
    argument = unfolded(argument)
    if k not in argument.free_symbols:
        return Term(k, weight=gamma(argument))
    found = line(argument, k)
    if found is None or found[1].integer is None:
        return Term(k, other=gamma(argument))
    shift = whole_constant(argument) - 1
    return Term(k, rational=_rising(argument - shift, shift), gammas=frozenset({(argument - shift, 1)}))


def _of_atom(atom: Expr, k: Expr) -> Term:
    if isinstance(atom, sp.gamma | sp.factorial):
        return _of_gamma(ratio(atom.args[0]) + int(isinstance(atom, sp.factorial)), k)
    if isinstance(atom, sp.binomial) and is_positive(ratio(atom.args[0]) + 1):
        n, j = map(ratio, atom.args)
        return _of_gamma(n + 1, k) * (_of_gamma(j + 1, k) * _of_gamma(n - j + 1, k)) ** -1
    base, exponent = atom.as_base_exp()
    if k not in base.free_symbols and (found := line(ratio(exponent), k)) is not None:
        weight, step = (power(ratio(base), part) for part in found)
        if weight and step:
            return Term(k, weight=weight, step=unfolded(step))
    return Term(k, other=Ratio.atom(atom))


def terms_of(value: Ratio, k: Expr) -> list[Term]:
    """`value` as a sum of terms. Call it in a region where k runs over its range."""
    constant, factors = unfolded(value, k).factors()
    common, top = Term(k, weight=ratio(constant)), ONE
    for factor, p in factors:
        if k not in factor.free_symbols:
            common *= Term(k, weight=factor**p)
        elif not any(atom != k and k in atom.free_symbols for atom in factor.atoms):
            common *= Term(k, rational=factor**p)
        elif factor.size == 1:
            common *= _of_atom(factor.atoms[0], k) ** p
        elif p < 0:
            common *= Term(k, other=factor**p)
        else:
            top *= factor**p
    inner = [atom for atom in top.atoms if atom != k and k in atom.free_symbols]
    alike: dict[Term, list[Term]] = {}
    for powers, coefficient in top.split(inner).items():
        term = common * Term(k, rational=coefficient)
        for atom, p in zip(inner, powers, strict=True):
            term *= _of_atom(atom, k) ** p if p else Term(k)
        alike.setdefault(replace(term, weight=ONE, rational=ONE), []).append(term)
    return [
        replace(first, rational=total(term.rational * term.weight / first.weight for term in (first, *rest)))
        for first, *rest in alike.values()
    ]
