"""A result as its reader sees it: a short expression in plain symbols, with their definitions."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from itertools import count
from typing import Any

import sympy as sp

from symq.algebra.analysis.roots import minimal_polynomial
from symq.algebra.core import nodes
from symq.algebra.core.folding import unfolded
from symq.algebra.core.nodes import Expr
from symq.algebra.core.ratio import ONE, Ratio, ratio, total
from symq.algebra.deciding.canonical import is_true_root
from symq.algebra.deciding.region import Condition, Region, current, sign
from symq.algebra.form.shorten import Shortener
from symq.results.definitions import Definition, selection_text


class RootSum(sp.Expr):
    """RootSum(polynomial, Lambda(x, term)). SymPy's own refuses symbols beside x, and stalls when printed."""

    is_commutative = True
    # SymPy's printers go by the name of the class, and read these.
    expr = property(lambda self: self.args[0])
    fun = property(lambda self: self.args[1])

    @property
    def free_symbols(self) -> set[Expr]:
        return (self.args[0].free_symbols | self.args[1].free_symbols) - set(self.args[1].variables)

    def _eval_evalf(self, prec: int) -> Expr:
        if self.free_symbols:
            return None
        digits = prec // 3 + 20
        polynomial = sp.Poly(self.args[0].evalf(2 * digits), *self.args[1].variables)
        return sp.Add(*map(self.args[1], polynomial.nroots(digits, maxsteps=2000))).evalf(digits, chop=True)


@dataclass(frozen=True)
class Presented:
    expr: Expr
    where: tuple[Definition, ...]
    conditions: tuple[Expr, ...]


def is_numerical(value: Ratio) -> bool:
    for part in nodes.walk(*value.atoms):
        if isinstance(part, nodes.Deferred):
            if part.args[0].content.display is None:
                return True
        elif (
            isinstance(part, nodes.NUMERICAL)
            or (isinstance(part, nodes.Root) and not is_true_root(part))
            or (isinstance(part, nodes.AnyRoot) and any(s.name.startswith("_") for s in part.free_symbols))
        ):
            return True
    return False


class Presenter:
    """Gives names to nodes. One presenter serves several results that are to share their definitions."""

    def __init__(self, reserved: Iterable[str], aliases: Iterable[Expr], conditions: Iterable[Condition]) -> None:
        self._taken = set(reserved)
        self._aliases = aliases = [alias for alias in aliases if alias.name not in self._taken]
        stable = [Condition(1 - ratio(a.value), "positive", "") for a in aliases if a.name == "rho"]
        typical = Region([*conditions, *(c for c in stable if current().holds(c) is None)])
        self._shortener = cache(lambda own: Shortener(own, typical))
        self._shorten = self._shortener(tuple(aliases))
        self._plain: dict[Expr, Expr] = {}
        self._definitions: dict[Expr, Definition] = {}

    def present(self, value: Ratio, conditions: Iterable[Condition], aliases: Iterable[Expr]) -> Presented:
        shorten = self._shortener(tuple(alias for alias in self._aliases if alias in aliases))
        expr = None if is_numerical(value) else self._written(shorten(value))
        relations = (self.relation(c) for c in conditions if not c.evident and not is_numerical(c.value))
        shown = tuple(dict.fromkeys(relations))
        return Presented(expr, self._needed([*([] if expr is None else [expr]), *shown]), shown)

    def _needed(self, exprs: list[Expr]) -> tuple[Definition, ...]:
        """The definitions that these expressions rest on, each after those that it uses."""
        wanted = set().union(*(expr.free_symbols for expr in exprs))
        for symbol, definition in reversed(self._definitions.items()):
            if symbol in wanted:
                wanted |= definition.equation.free_symbols
                wanted |= {s for end in definition.interval or () for s in end.free_symbols}
        return tuple(d for symbol, d in self._definitions.items() if symbol in wanted)

    def relation(self, condition: Condition) -> Expr:
        """The condition with positive terms on both sides, as in θ < 2μ, or else compared with 1."""
        value = unfolded(condition.value)
        plain = Shortener()
        if condition.kind == "integer":
            return sp.Contains(self._written(plain(value)), sp.S.Integers, evaluate=False)
        sides = [(ONE - value, ONE), (ONE - ONE, value)]
        if (below := sign(value.denominator)) is not None and below.strict:
            atoms, terms = (value.numerator * below.direction).terms()
            scale = sp.ilcm(1, *(int(c.q) for _, c in terms))
            less, more = (
                total(Ratio.from_terms(atoms, {e: d * scale * c}) for e, c in terms if d * c > 0) for d in (-1, 1)
            )
            sides.insert(0, (less, more))
        if (above := sign((ONE - value).denominator)) is not None and above.strict and value.size > 3:
            sides.append(((ONE - value).numerator * above.direction, (ONE - value).denominator * above.direction))
        written = [(plain(less), plain(more)) for less, more in sides]
        less, more = min(
            written,
            key=lambda pair: _length(pair[0]) + _length(pair[1]) + 3 * (pair[1].is_number and pair is not written[0]),
        )
        kind = {"positive": sp.Lt, "nonzero": sp.Ne}.get(condition.kind, sp.Le)
        relation = kind(self._written(less), self._written(more), evaluate=False)
        return relation.reversed if less.is_number and not more.is_number else relation

    def _name(self, wanted: str) -> Expr:
        numbered = (
            f"{wanted}{'_' if wanted[-1].isdigit() else ''}{k}" for k in count(2 if wanted[-1].isdigit() else 1)
        )
        name = (
            wanted if wanted not in self._taken and wanted != "c" else next(n for n in numbered if n not in self._taken)
        )
        self._taken.add(name)
        return sp.Symbol(name)

    def _written(self, expr: Expr) -> Expr:
        if expr not in self._plain:
            self._plain[expr] = self._without_nodes(expr)
        return self._plain[expr]

    def _without_nodes(self, expr: Expr) -> Expr:
        if isinstance(expr, nodes.Named):
            if not expr.name or any(symbol.name.startswith("_") for symbol in expr.free_symbols):
                return self._written(expr.value)
            value = self._written(self._shorten.definition(expr))
            symbol = self._name(expr.name)
            self._definitions[symbol] = Definition(symbol, symbol - value, "", abbreviates=value, node=expr)
            return symbol
        if isinstance(expr, nodes.AnyRoot):
            return self._root(expr)
        if isinstance(expr, nodes.UnknownTransform):
            name = f"{expr.name}_{expr.order}" if expr.order else expr.name
            return sp.Function(name)(self._written(expr.point))
        if isinstance(expr, nodes.Deferred):
            pending = expr.args[0].content
            return pending.display.subs(dict(zip(pending.symbols, map(self._written, expr.values), strict=True)))
        if isinstance(expr, nodes.Binder):
            return self._binder(expr)
        args = [self._written(arg) for arg in expr.args]
        if isinstance(expr, sp.CRootOf) or all(new is old for new, old in zip(args, expr.args, strict=True)):
            return expr
        return expr.func(*args)

    def _binder(self, node: Expr) -> Expr:
        inner = [self._written(arg) for arg in node.args[2:]]
        used = self._taken | {part.name for part in nodes.walk(*inner) if part.is_Symbol}
        letters = [*("xyzw" if node.name in "xy" else "jimn"), *(f"x{k}" for k in range(1, len(used) + 2))]
        variable = sp.Symbol(next(letter for letter in letters if letter not in used))

        def free(part: Expr) -> Expr:
            return nodes.replace(part, {node.variable: variable})

        if isinstance(node, nodes.SumOverRoots):
            return RootSum(free(inner[0]), sp.Lambda(variable, free(inner[1])))
        if isinstance(node, nodes.Summation | nodes.Product):
            kind = sp.Sum if isinstance(node, nodes.Summation) else sp.Product
            return kind(free(inner[0]), (variable, inner[1], inner[2]))
        return sp.Integral(free(self._written(node.term)), (variable, -sp.oo, sp.oo))

    def _root(self, root: Expr) -> Expr:
        polynomial = minimal_polynomial(root)
        if polynomial is None and isinstance(root, nodes.RankedRoot):
            polynomial = ratio(root.equation)
        if polynomial is None:
            equation = self._shorten.as_given(root.equation).build()
        else:
            equation = self._shorten.polynomial(polynomial, root.variable)
        equation = self._written(equation)
        details: dict[str, Any]
        if isinstance(root, nodes.RankedRoot):
            details = {"rank": root.rank, "side": root.side}
        else:
            ends = tuple(self._written(self._shorten.as_given(end).build()) for end in (root.low, root.high))
            details = {"interval": ends, "interior": root.interior}
        symbol = self._name(root.name)
        equation = nodes.replace(equation, {root.variable: symbol})
        selection = selection_text(Definition(symbol, equation, "", node=root, **details))
        self._definitions[symbol] = Definition(symbol, equation, selection, node=root, **details)
        return symbol


def _length(expr: Expr) -> int:
    return sum(1 for part in sp.preorder_traversal(expr) if not part.args)
