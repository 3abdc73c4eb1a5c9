"""The form that a person would print: of several equal rational functions, the one with the shortest layout."""

from collections.abc import Iterable, Iterator
from functools import cache

import sympy as sp

from symq.algebra.analysis.roots import minimal_polynomial, written_out
from symq.algebra.core import nodes
from symq.algebra.core.building import with_arguments
from symq.algebra.core.folding import unfolded
from symq.algebra.core.nodes import Expr, Named
from symq.algebra.core.polynomials import modulo, polynomial_degree, remainder
from symq.algebra.core.ratio import Ratio, product, ratio
from symq.algebra.deciding.canonical import is_true_root
from symq.algebra.deciding.region import Region, sign
from symq.algebra.form.layout import Layout, Plan, cheapest, with_powers_joined
from symq.algebra.form.pieces import Raised, Terms
from symq.algebra.form.radicals import as_surds, is_surd, rationalised
from symq.algebra.form.separation import cases, summands, with_powers_split
from symq.algebra.form.sizes import expanded_size, leaves, unfolded_size

_MOST_PARAMETERS_UNFOLDED = 24
_MOST_TO_UNFOLD = 6000
_MOST_TO_VARY, _MOST_TO_MIX = 400, 8
# Collecting terms is the costly part, so only the forms that look best without it are tried with it.
_MOST_LAID_OUT, _WORTH_A_LOOK, _LONG = 4, 1.5, 60
# Two summands that each mean something read better than one fraction of their length.
_LIKING_FOR_SUMS = 0.9
# A definition stays as it was typed, unless another form is clearly shorter.
_LIKING_FOR_THE_GIVEN = 1.2
# Beside ρ^K, the reader expects ρ and not λ and μ.
_LIKING_FOR_BASES = 0.8
# So ρ/(1 − ρ) is preferred to λ/(μ − λ).
_COST_OF_A_LETTER = 0.4


def names_a_sum(atom: Expr) -> bool:
    """Whether it is a name, such as P0, for something with a sum that has no closed form. Such a name stays."""
    kinds = (nodes.Summation, nodes.Product, sp.lowergamma)
    return isinstance(atom, Named) and atom.name not in ("", "c") and nodes.contains(atom, kinds)


def _holds_for_every_law(value: Ratio) -> bool:
    """A formula in a root and three or more derivatives there, such as φ′, φ″ and φ‴, is best left in those."""
    others = [atom for atom in value.atoms if not (isinstance(atom, Named) and _is_at_a_root(atom))]
    return len(value.atoms) - len(others) >= 3 and all(map(is_true_root, others))


def _is_at_a_root(name: Expr) -> bool:
    return name.name[-1:].isdigit() and bool(name.free_symbols) and nodes.contains(name, nodes.Root)


def is_vast(alias: Expr) -> bool:
    """Whether it has so many parameters, as the load of many classes has, that it is never written out."""
    return len(alias.free_symbols) > _MOST_PARAMETERS_UNFOLDED


class Shortener:
    """`aliases` are the abbreviations, such as ρ, that every reader knows; they are tried in each formula."""

    def __init__(self, aliases: Iterable[Expr] = (), typical: Region | None = None) -> None:
        self._aliases = list(aliases)
        self._layout = Layout(self._atom, typical)
        self._atoms: dict[Expr, Plan] = {}
        self._as_given = cache(self.as_given)
        self._written = cache(written_out)
        self._in_field = cache(self._atom_in_field)

    def __call__(self, value: Ratio, is_factor: bool = False) -> Expr:
        """A value that `is_factor` of a product is not spread into terms, which would need brackets anyway."""
        if stretches := _stretches(value):
            branches = ((self._plan(part).build(), self._condition(c)) for part, c in stretches)
            return with_powers_joined(sp.Piecewise(*branches))
        written = with_powers_joined(self._plan(value).build())
        if is_factor and written.is_Add and value.size <= 4 and not nodes.contains(written, nodes.AnyRoot):
            return self._layout.factored(ratio(written)).build()
        return written

    def whole(self, value: Ratio) -> Expr:
        """A whole formula, for which a name alone would say nothing."""
        return self.definition(value.expr) if value.size == 1 and names_a_sum(value.expr) else self(value)

    def definition(self, node: Expr) -> Expr:
        """The right-hand side of an abbreviation, in which aliases may not stand for themselves."""
        if names_a_sum(node) and node.value.is_Pow and node.value.base.is_Add:
            terms = sorted(node.value.base.args, key=lambda term: not isinstance(term, nodes.Summation))
            return Terms(*(self(ratio(term), is_factor=term.is_Mul) for term in terms)) ** node.value.exp
        if _is_at_a_root(node) and expanded_size(node.value) < _LONG and (value := ratio(node.value)).size <= 6:
            return self._layout.factored(self._without_short_roots(value)).build()
        shorten = Shortener() if node in self._aliases else self
        if is_vast(node):
            return shorten.as_given(node.value).build()
        given, best = shorten.as_given(node.value), shorten._either(node.value)
        return with_powers_joined((given if given.cost < _LIKING_FOR_THE_GIVEN * best.cost else best).build())

    def polynomial(self, value: Ratio, variable: Expr) -> Expr:
        value = self._without_short_roots(value)
        return self._layout.collected(value, [variable], collect=True).build()

    def as_given(self, expr: Expr) -> Plan:
        """The expression in its present shape, with only its atoms shortened."""
        if expr.is_Rational:
            return self._layout.best(ratio(expr))
        if not (expr.is_Add or expr.is_Mul or (expr.is_Pow and expr.exp.is_Integer)):
            root = self._written(expr) if isinstance(expr, nodes.AnyRoot) else None
            return self._atom(expr) if root is None else self._layout.best(root)
        parts = [self.as_given(arg) for arg in expr.args]
        if expr.is_Pow and expr.exp > 1 and _is_small_fold(expr.base) and expr.base.value.is_Mul:
            return Plan(parts[0].cost + 1, lambda: Raised(parts[0].build(), expr.exp))
        cost = sum(part.cost for part in parts) + (len(parts) - 0.5 if expr.is_Add else 0)
        return Plan(cost - expr.is_Pow * 0.6, lambda: with_arguments(expr, [part.build() for part in parts]))

    def _either(self, expr: Expr) -> Plan:
        given = self.as_given(expr)
        return cheapest([self._plan(ratio(expr)), given]) if expanded_size(expr) < _MOST_TO_UNFOLD else given

    def _atom(self, atom: Expr) -> Plan:
        if atom not in self._atoms:
            # An alias that holds this atom cannot help to write what is inside it.
            every = self._aliases
            if atom.args and not isinstance(atom, nodes.Node):
                self._aliases = [alias for alias in every if atom not in nodes.walk(alias)]
            try:
                cost, build = self._new_atom(atom)
            finally:
                self._aliases = every
            self._atoms[atom] = Plan(cost, cache(build))
        return self._atoms[atom]

    def _new_atom(self, atom: Expr) -> Plan:
        if isinstance(atom, Named):
            return Plan(1.1, lambda: atom) if atom.name else self._either(atom.value)
        if isinstance(atom, nodes.SumOverRoots):
            return Plan(20, lambda: self._sum_over_roots(atom))
        if isinstance(atom, nodes.Ranged):
            return Plan(20, lambda: atom.func(*atom.args[:2], *(self._either(x).build() for x in atom.args[2:])))
        if isinstance(atom, nodes.UnknownTransform):
            return Plan(3, lambda: atom.func(*atom.args[:2], self._either(atom.point).build(), atom.mean))
        if isinstance(atom, sp.Piecewise):
            return Plan(
                20, lambda: sp.Piecewise(*((self._either(v).build(), self._condition(c)) for v, c in atom.args))
            )
        if not atom.args or isinstance(atom, nodes.Node | sp.CRootOf):
            return Plan(1, lambda: atom)
        if atom.is_Pow and atom.exp.is_Rational:
            base = self._either(atom.base)
            return Plan(base.cost + 1, lambda: base.build() ** atom.exp)
        parts = [self._either(arg) for arg in atom.args]
        return Plan(sum(part.cost for part in parts) + 1, lambda: atom.func(*(part.build() for part in parts)))

    def _condition(self, condition: Expr) -> Expr:
        if not condition.is_Relational:
            return condition
        return condition.func(*(self._either(side).build() for side in condition.args))

    def _sum_over_roots(self, node: Expr) -> Expr:
        polynomial, term = ratio(node.polynomial).numerator, ratio(node.term)
        plans = [self._either(node.term)]
        inner = [atom for atom in term.atoms if atom != node.variable and node.variable in atom.free_symbols]
        if polynomial.atoms == (node.variable,) and polynomial.degree(node.variable) <= 4 and len(inner) == 1:
            weight = term / ratio(inner[0])
            if inner[0] not in weight.atoms:
                plans.append(self._layout.best(modulo(weight, polynomial, node.variable) * ratio(inner[0])))
        return node.func(*node.args[:2], self.polynomial(polynomial, node.variable), cheapest(plans).build())

    def _without_short_roots(self, value: Ratio) -> Ratio:
        roots = {atom: self._written(atom) for atom in value.atoms if isinstance(atom, nodes.AnyRoot)}
        return value.substitute({atom: image for atom, image in roots.items() if image is not None})

    def _plan(self, value: Ratio) -> Plan:
        if value.number is not None:
            return self._layout.best(value)
        if (surds := as_surds(value)) is not None:
            return cheapest([self._layout.best(surds), *([self._costed(value)] if value.size <= 3 else [])])
        if _holds_for_every_law(value):
            return self._layout.factored(value)
        in_field, is_short = self._in_number_field(value)
        if is_short and in_field is not None:
            return self._costed(self._without_short_roots(in_field))
        starts = [value, *filter(None, [in_field])]
        plain = value.substitute({alias: ratio(alias.value) for alias in self._aliases if not is_vast(alias)})
        if any(isinstance(atom, Named) for atom in plain.atoms):
            starts.append(plain)
        names = [atom for atom in value.atoms if isinstance(atom, Named)]
        if names and not any(map(names_a_sum, names)) and unfolded_size(value) < _MOST_TO_UNFOLD:
            whole = unfolded(value)
            has_short_root = self._without_short_roots(whole) is not whole
            starts = [whole] if has_short_root else [whole, *starts]
        forms = [with_powers_split(self._without_short_roots(start)) for start in starts]
        plans = [self._one_fraction(forms)]
        # A name for a large coefficient hides which variables it holds.
        open_forms = (x for x in forms if not any(isinstance(a, Named) and a.name == "c" for a in x.atoms))
        if parts := next(filter(None, (summands(x, self._layout.rough_cost) for x in open_forms)), None):
            first, second = map(self._plan, parts)
            plans.append(
                Plan(_LIKING_FOR_SUMS * (first.cost + second.cost + 1), lambda: first.build() + second.build())
            )
        return cheapest(plans)

    def _one_fraction(self, starts: list[Ratio]) -> Plan:
        rough: dict[Ratio, float] = {}

        def consider(forms: Iterable[Ratio]) -> None:
            for form in forms:
                if form not in rough:
                    rough[form] = self._layout.rough_cost(form) + self._cost_of_names(form)

        def best(count: int, forms: Iterable[Ratio] = rough) -> list[Ratio]:
            return sorted(forms, key=rough.__getitem__)[:count]

        starts = list(dict.fromkeys(starts))
        if len(starts) == 1 and starts[0].size == 1 and not self._aliases and all(x.is_Symbol for x in starts[0].atoms):
            return self._costed(starts[0])
        consider([*starts, *(form for start in starts for form in _reduced_forms(start))])
        # In a long formula, one more letter or another layout gains the reader little, and is slow to find.
        is_long = min(rough.values()) > _LONG
        for alias in (alias for alias in self._aliases if not is_vast(alias)):
            for form in best(1 if is_long else 2):
                most = form.size + 8 if is_long else 3 * form.size + 8
                consider(other for other in self._in_terms_of(form, alias) if other.size <= most)
            for form in best(1, [x for x in rough if alias in x.atoms]):
                consider(_half_in_terms_of(form, alias))
        chosen = best(_MOST_LAID_OUT // 2 if is_long else _MOST_LAID_OUT)
        bound = min(rough[chosen[-1]], _WORTH_A_LOOK * rough[chosen[0]])
        return cheapest([self._costed(form) for form, cost in rough.items() if cost <= bound])

    def _cost_of_names(self, value: Ratio) -> float:
        extra = (a for a in value.atoms if isinstance(a, Named) and a.name and a not in self._aliases)
        extra = (a for a in extra if not names_a_sum(a))
        return _COST_OF_A_LETTER * len(value.atoms) + sum(4 + self._as_given(a.value).cost for a in extra)

    def _costed(self, value: Ratio) -> Plan:
        plan = self._layout.best(value)
        bases = {atom.base for atom in value.atoms if atom.is_Pow and atom.exp.free_symbols}
        rates = [x for x in value.atoms if all(x in alias.free_symbols for alias in self._aliases)]
        is_in_aliases = any(alias in value.atoms for alias in self._aliases) and not rates
        has_base = is_in_aliases and any(alias.value in bases for alias in self._aliases)
        return Plan(plan.cost * (_LIKING_FOR_BASES if has_base else 1) + self._cost_of_names(value), plan.build)

    def _in_terms_of(self, value: Ratio, alias: Expr) -> Iterator[Ratio]:
        """`value` with one atom of the alias's definition expressed by the alias."""
        definition = ratio(alias.value)
        if value.size > _MOST_TO_VARY or self._without_short_roots(definition) is not definition:
            return
        relation = (definition - Ratio.atom(alias)).numerator
        for atom in definition.atoms:
            if atom in value.atoms and relation.degree(atom) == 1 and not is_surd(atom):
                rest, slope = relation.coefficients(atom)
                # Solving ρ = λ(a + b)/2 for a would spoil a symmetry.
                is_factor = atom not in (definition.derivative(atom) * ratio(atom) / definition).atoms
                if not is_factor and not nodes.contains(alias, nodes.AnyRoot):
                    continue
                if definition.size <= 2 or (sign(slope) or (0, False))[1]:
                    yield value.substitute({atom: -rest / slope})

    def _in_number_field(self, value: Ratio) -> tuple[Ratio | None, bool]:
        """If only one algebraic number of low degree is involved: the value as a polynomial in it."""
        found = leaves(value.atoms)
        if len(found) != 1 or not isinstance(root := found.pop(), nodes.AnyRoot) or root.free_symbols:
            return None, False
        polynomial = minimal_polynomial(root)
        if polynomial is None or polynomial.atoms != (root.variable,):
            return None, False
        try:
            return self._reduced_in_field(value, root), self._written(root) is not None
        except ZeroDivisionError:
            return None, False

    def _reduced_in_field(self, value: Ratio, root: Expr) -> Ratio:
        modulus = self._in_field(None, root)
        images = {atom: self._in_field(atom, root) for atom in value.atoms if atom != root}
        return modulo(value.substitute(images), modulus, root)

    def _atom_in_field(self, atom: Expr, root: Expr) -> Ratio:
        if atom is None:
            polynomial = minimal_polynomial(root)
            assert polynomial is not None
            return polynomial.substitute({root.variable: Ratio.atom(root)})
        return self._reduced_in_field(ratio(atom.value), root)


def _half_in_terms_of(value: Ratio, alias: Expr) -> Iterator[Ratio]:
    """The value with the alias written out below the line, where μ(1 − ρ) then reads μ − λ."""
    if alias in value.numerator.atoms and alias in value.denominator.atoms and value.size <= _MOST_TO_MIX:
        mixed = value.numerator / value.denominator.substitute({alias: ratio(alias.value)})
        if mixed.total_degree < value.total_degree:
            yield mixed


def _stretches(value: Ratio) -> list[tuple[Ratio, Expr]] | None:
    if sp.Piecewise not in nodes.kinds_in(*value.atoms):
        return None
    opened = value.substitute({a: ratio(a.value) for a in value.atoms if _is_small_fold(a)})
    is_small = all(expanded_size(a.args[0].expr) < _MOST_TO_UNFOLD for a in opened.atoms if isinstance(a, sp.Piecewise))
    return cases(opened) if is_small and opened.size <= _MOST_TO_VARY else None


def _is_small_fold(atom: Expr) -> bool:
    return isinstance(atom, Named) and not atom.name and expanded_size(atom.value) < _MOST_TO_UNFOLD


def _reduced_forms(value: Ratio) -> Iterator[Ratio]:
    """Equal forms that use the equation of a surd or of a root of low degree."""
    if value.size > _MOST_TO_VARY:
        return
    if (reduced := rationalised(value)) is not value:
        yield reduced
    surds = [atom for atom in value.atoms if is_surd(atom) and atom.free_symbols]
    if len(surds) == 1:
        yield reduced.substitute({surds[0]: ratio(surds[0] ** 2) / Ratio.atom(surds[0])})
    for root in filter(is_true_root, value.atoms):
        if (polynomial_degree(root.equation, root.variable) or 9) > 4 or not root.free_symbols:
            continue
        equation = ratio(root.equation).substitute({root.variable: Ratio.atom(root)})
        if equation.denominator != 1:
            continue
        if equation.coefficients(root)[-1].number is not None:
            constant, factors = value.factors()
            smaller = [
                (min(f, remainder(f, equation, root), key=lambda x: x.size if x else 10**9), k) for f, k in factors
            ]
            yield constant * product(f**k for f, k in smaller)
        for atom in equation.atoms:
            if atom.is_Symbol and atom in value.atoms and equation.degree(atom) == 1:
                rest, slope = equation.coefficients(atom)
                if (sign(slope) or (0, False))[1]:
                    yield value.substitute({atom: -rest / slope})
