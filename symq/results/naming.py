"""Nodes turned into names, each with its definition: plain symbols for programs, and calls for readers."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from typing import Any

import sympy as sp

from symq.algebra.analysis.roots import minimal_polynomial
from symq.algebra.core import nodes
from symq.algebra.core.building import difference, renamed, with_arguments
from symq.algebra.core.nodes import Expr
from symq.algebra.core.ratio import ratio
from symq.algebra.form.pieces import ARGUMENT, Applied, Call, Factors, Raised, Terms, length
from symq.algebra.form.shorten import Shortener
from symq.common.names import unused
from symq.results.definitions import Definition, selection_text
from symq.results.families import folded_over, grouped
from symq.results.root_sum import RootSum

_ORDINARY = {Terms: sp.Add, Factors: sp.Mul, Raised: sp.Pow}


def _is_bound(expr: Expr) -> bool:
    """Whether it holds the variable of a sum or a function, so that it cannot be defined outside."""
    return any(symbol.name.startswith("_") for symbol in expr.free_symbols)


def _value_of(part: Expr) -> Expr:
    if isinstance(part, Applied):
        return part.content
    return _ORDINARY[type(part)](*part.args) if type(part) in _ORDINARY else part


def _is_negative(exponent: Expr) -> bool:
    return exponent.p < 0 if exponent.is_Rational else exponent.is_negative


def _order(symbol: Expr) -> int:
    return int(symbol.order) if isinstance(symbol, Call) else 0


def _are_siblings(root: Expr, other: Expr) -> bool:
    is_ranked = isinstance(root, nodes.RankedRoot) and isinstance(other, nodes.RankedRoot)
    return root == other or (is_ranked and (root.equation, root.side) == (other.equation, other.side))


class Names:
    """Writes expressions in plain symbols. Several results share one instance, and so their definitions."""

    def __init__(self, reserved: Iterable[str], shorten: Shortener) -> None:
        self.taken, self.shorten = set(reserved), shorten
        self.calls: dict[Expr, Expr] = {}
        """The symbol for each `Applied` node."""
        self.definitions: dict[Expr, Definition] = {}
        self._equations: dict[Expr, Expr] = {}
        self._done: dict[Expr, Expr] = {}

    def __call__(self, expr: Expr) -> Expr:
        if expr not in self._done:
            self._done[expr] = self._symbolic(expr) if isinstance(expr, Applied) else self.rebuilt(expr, self)
        return self._done[expr]

    def needed(self, exprs: list[Expr]) -> tuple[Definition, ...]:
        """The definitions that these expressions rest on, each after those that it uses."""
        wanted = nodes.symbols_in(*exprs)
        for symbol, definition in reversed(self.definitions.items()):
            if symbol in wanted:
                wanted |= nodes.symbols_in(definition.equation, *definition.interval or ())
        return tuple(d for symbol, d in self.definitions.items() if symbol in wanted)

    def free_letter(self, letters: Iterable[str], *beside: Expr) -> Expr:
        used = self.taken | {part.name for part in nodes.walk(*beside) if part.is_Symbol}
        return sp.Symbol(next((letter for letter in letters if letter not in used), None) or unused("x", used))

    def _new(self, wanted: str) -> Expr:
        # A coefficient is c1 even when it is the only one.
        name = unused(wanted, self.taken | {"c"})
        self.taken.add(name)
        return sp.Symbol(name)

    def _abbreviation(self, name: str, value: Expr, node: Expr) -> Expr:
        symbol = self._new(name)
        self.definitions[symbol] = Definition(symbol, difference(symbol, value), "", abbreviates=value, node=node)
        return symbol

    def _symbolic(self, call: Expr) -> Expr:
        if _is_bound(call.arguments):
            return self(call.content)
        name = {0: "", 1: "d"}.get(call.order, f"d{call.order}") + call.name
        symbol = self._abbreviation(name, self(call.content), nodes.Named(name, nodes.rewrite(call.content, _value_of)))
        self.calls[call] = symbol
        return symbol

    def rebuilt(self, expr: Expr, write: Callable[[Expr], Expr], keeps_order: bool = False) -> Expr:
        """One level of the expression; `write` does the levels below."""
        if isinstance(expr, nodes.Named):
            if not expr.name or _is_bound(expr):
                return write(expr.value)
            return self._abbreviation(expr.name, self(self.shorten.definition(expr)), expr)
        if isinstance(expr, nodes.AnyRoot):
            return self._root(expr)
        if isinstance(expr, nodes.UnknownTransform):
            return sp.Function(f"{expr.name}_{expr.order}" if expr.order else expr.name)(write(expr.point))
        if isinstance(expr, nodes.Deferred):
            pending = expr.args[0].content
            return write(pending.display).subs(dict(zip(pending.symbols, map(write, expr.values), strict=True)))
        if isinstance(expr, nodes.Binder):
            return self._binder(expr, write)
        args = [write(arg) for arg in expr.args]
        if type(expr) in _ORDINARY and not keeps_order:
            return _ORDINARY[type(expr)](*args)
        if isinstance(expr, sp.CRootOf) or all(new is old for new, old in zip(args, expr.args, strict=True)):
            return expr
        return expr.func(*args, evaluate=False) if expr.is_Relational else with_arguments(expr, args)

    def _binder(self, node: Expr, write: Callable[[Expr], Expr]) -> Expr:
        inner = [write(arg) for arg in node.args[2:]]
        variable = self.free_letter("xyzw" if node.name in "xy" else "jimn", *inner)

        def free(part: Expr) -> Expr:
            return nodes.replace(part, {node.variable: variable})

        if isinstance(node, nodes.SumOverRoots):
            return RootSum(free(inner[0]), sp.Lambda(variable, free(inner[1])))
        if isinstance(node, nodes.Summation | nodes.Product):
            kind = sp.Sum if isinstance(node, nodes.Summation) else sp.Product
            return kind(free(inner[0]), (variable, inner[1], inner[2]))
        return sp.Integral(free(write(node.term)), (variable, -sp.oo, sp.oo))

    def _new_equation(self, root: Expr) -> Expr:
        polynomial = minimal_polynomial(root)
        if polynomial is None and isinstance(root, nodes.RankedRoot):
            polynomial = ratio(root.equation)
        if polynomial is None:
            return self(self.shorten.as_given(root.equation).build())
        return self(self.shorten.polynomial(polynomial, root.variable))

    def _root(self, root: Expr) -> Expr:
        key = root.equation if isinstance(root, nodes.RankedRoot) else root
        if key not in self._equations:
            self._equations[key] = self._new_equation(root)
        equation = self._equations[key]
        details: dict[str, Any]
        if isinstance(root, nodes.RankedRoot):
            details = {"rank": root.rank, "side": root.side}
        else:
            ends = tuple(self(self.shorten.as_given(end).build()) for end in (root.low, root.high))
            details = {"interval": ends, "interior": root.interior}
        symbol = self._new(root.name)
        definition = Definition(symbol, renamed(equation, root.variable, symbol), "", node=root, **details)
        self.definitions[symbol] = replace(definition, selection=selection_text(definition))
        return symbol


class ReadersNames:
    """Writes expressions with calls of named functions. Roots and abbreviations keep the symbols that `names` gave.

    `equations` has, for some roots, the two sides of the equation as the derivation wrote it.
    """

    def __init__(self, names: Names, equations: dict[Expr, Expr]) -> None:
        self._names, self._equations = names, equations
        self._done: dict[Expr, Expr] = {}
        self._heads: dict[tuple[Any, ...], tuple[str, str]] = {}
        self._defining: dict[Expr, list[Definition]] = {}

    def __call__(self, expr: Expr) -> Expr:
        if expr not in self._done:
            if isinstance(expr, Applied):
                self._done[expr] = self._call(expr)
            elif isinstance(expr, nodes.AnyRoot) or (isinstance(expr, nodes.Named) and expr.name):
                self._done[expr] = self._names(expr)
            else:
                self._done[expr] = self._names.rebuilt(expr, self, keeps_order=True)
        return self._done[expr]

    def needed(self, exprs: list[Expr]) -> tuple[Definition, ...]:
        """Calls come first, in the order in which a reader meets them, and then the symbols."""
        met: dict[Definition, None] = {}
        pending = list(exprs)
        for expr in pending:
            parts = list(nodes.walk(expr))
            below = {part.base for part in parts if part.is_Pow and _is_negative(part.exp)}
            for part in sorted(parts, key=below.__contains__):
                for definition in self._definitions_of(part):
                    if definition not in met:
                        met[definition] = None
                        pending += [definition.equation, *(definition.interval or ())]
        places = {symbol: i for i, symbol in enumerate(self._names.definitions)}
        return tuple(sorted(met, key=lambda d: (places.get(d.symbol, -1), -_order(d.symbol))))

    def _definitions_of(self, part: Expr) -> list[Definition]:
        if part not in self._defining and part in self._names.definitions:
            self._defining[part] = [self._as_derived(self._names.definitions[part])]
        return self._defining.get(part, [])

    def _as_derived(self, definition: Definition) -> Definition:
        """A root's equation as x = f(x), if the derivation names parts of f or the polynomial is much longer."""
        root, symbol = definition.node, definition.symbol
        sibling = next((other for other in self._equations if _are_siblings(root, other)), None)
        if sibling is not None:
            left, right = (self(nodes.replace(side, {sibling: root})) for side in self._equations[sibling])
        elif isinstance(root, nodes.Root) and root.disc:
            image = self(self._names.shorten.as_given(root.disc[0]).build())
            left, right = symbol, nodes.replace(image, {root.variable: symbol})
        elif isinstance(root, nodes.Root) and minimal_polynomial(root) is None:
            equation = self(self._names.shorten.as_given(root.equation).build())
            return replace(definition, equation=nodes.replace(equation, {root.variable: symbol}))
        else:
            return definition
        if not ratio(left - right):
            return definition  # The law's value at the root was taken from this very equation.
        is_better = nodes.contains(right, Call) or 1.5 * length(left - right) < length(definition.equation)
        return replace(definition, equation=left - right) if is_better else definition

    def whole(self, expr: Expr) -> Expr:
        """A whole formula, in which like terms in many roots are one sum."""
        written = self(expr)
        for family in grouped(self._names.needed([written])):
            index = self._names.free_letter("ijkl", written)
            roots = [definition.symbol for definition in family]
            written = folded_over(written, roots, index, partial(self._stands_for, roots))
        return written

    def with_calls(self, where: Iterable[Definition]) -> tuple[Definition, ...]:
        calls = {symbol: node for node, symbol in self._names.calls.items()}
        return tuple(replace(d, call=self(calls[d.symbol])) if d.symbol in calls else d for d in where)

    def _stands_for(self, roots: list[Expr], any_root: Expr) -> None:
        self._defining[any_root] = [definition for root in roots for definition in self._definitions_of(root)]

    def _call(self, node: Expr) -> Expr:
        arguments = [self(x) for x in node.arguments]
        name, latex = self._head(node)
        call = Call(name, latex, self(node.order), *arguments) if arguments or latex else sp.Symbol(name)
        definitions = []
        if node.is_stated and node.content is not sp.nan and not _is_bound(call):
            definitions.append(self._definition(call, self(node.content), node))
        if node.body is not sp.nan:
            body = self(node.body)
            x = self._variable(body, *arguments[1:])
            general = Call(name, latex, 0, x, *arguments[1:])
            definitions.append(self._definition(general, self._with_variable(body, x), node))
        self._defining[call] = definitions
        return call

    def _variable(self, *beside: Expr) -> Expr:
        """The letter may be one that the formula has too, as in G(s) under G(α + s); but not one of the body's."""
        used = {part.name for part in nodes.walk(*beside) if part.is_Symbol} | {x.name for x in self._names.definitions}
        if nodes.contains(beside[0], Call):
            used |= self._names.taken  # The functions that the body calls may hold any parameter.
        return sp.Symbol(next((letter for letter in "sxuy" if letter not in used), None) or unused("x", used))

    def _with_variable(self, body: Expr, x: Expr) -> Expr:
        for call in filter(self._defining.__contains__, list(nodes.walk(body))):
            self._defining[nodes.replace(call, {ARGUMENT: x})] = self._defining[call]
        return nodes.replace(body, {ARGUMENT: x})

    def _definition(self, call: Expr, value: Expr, node: Expr) -> Definition:
        return Definition(call, sp.Add(call, -value), "", abbreviates=value, node=nodes.Named(node.name, sp.S.Zero))

    def _head(self, node: Expr) -> tuple[str, str]:
        """Two functions, or a function and a parameter, never share a name."""
        key = (node.name, node.body if node.arguments else node.content)
        if key not in self._heads:
            for_programs = {symbol.name for call, symbol in self._names.calls.items() if call.arguments}
            taken = self._names.taken - for_programs | {name for name, _ in self._heads.values()}
            name = unused(node.name, taken) if node.arguments else self._names(node).name
            self._heads[key] = name, node.latex if name == node.name else "*" * node.latex.endswith("*")
        return self._heads[key]
