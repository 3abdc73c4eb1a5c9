"""SymPy nodes that carry their own definition.

A root holds its equation and the rule that selects it. So an expression needs no table of symbols beside
it, the roots of two problems cannot mix, and differentiation and pickling come from SymPy. Nodes get their
printed names only when a result is presented.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import sympy as sp
from sympy.core.symbol import Str

from symq.errors import NotAvailableError

Expr = Any
_FIRST_BOUND = sp.Symbol("_1")


def _part(given: Any) -> Expr:
    return Str(given) if isinstance(given, str) else sp.Integer(given) if isinstance(given, int) else given


class Node(sp.Expr):
    is_commutative = True
    is_number = False

    def __new__(cls, *args: Any) -> Any:
        return sp.Expr.__new__(cls, *map(_part, args))

    @cached_property
    def _contents(self) -> tuple[set[type], set[Expr]]:
        kinds, free = _contents_of(self.args)
        kinds.add(type(self))
        if isinstance(self, Binder):
            free.discard(self.variable)
        return kinds, free

    @property
    def free_symbols(self) -> set[Expr]:
        return set(self._contents[1])

    def __getstate__(self) -> None:
        return None

    def _eval_evalf(self, prec: int) -> None:
        return None


class Named(Node):
    """An abbreviation. Without a name it only keeps its value from being expanded.

    A third argument is an equal expression that loses fewer digits where the value is tiny.
    """

    name = property(lambda self: self.args[0].name)
    value = property(lambda self: self.args[1])

    def _eval_derivative(self, symbol: Expr) -> Expr:
        return self.value.diff(symbol)


class Binder(Node):
    """A node whose second argument is a variable that is bound in the arguments after it."""

    name = property(lambda self: self.args[0].name)
    variable = property(lambda self: self.args[1])

    def has(self, *patterns: Any) -> bool:
        """SymPy pulls any cases out of a comparison, and would set the bound variable free with them."""
        return patterns != (sp.Piecewise,) and super().has(*patterns)


class AnyRoot(Binder):
    equation = property(lambda self: self.args[2])

    def _eval_derivative(self, symbol: Expr) -> Expr:
        slope = -self.equation.diff(symbol) / self.equation.diff(self.variable)
        return replace(slope, {self.variable: self})


class Root(AnyRoot):
    """The one point between `low` and `high` at which the equation turns from negative to positive.

    Unless `interior`, that may be an end. For complex parameters, `disc` is (map, centre, radius): the root
    is the one fixed point of the map in that disc. Otherwise it is empty.
    """

    low = property(lambda self: self.args[3])
    high = property(lambda self: self.args[4])
    interior = property(lambda self: bool(self.args[5]))
    disc = property(lambda self: self.args[6])


class RankedRoot(AnyRoot):
    """Root number `rank`, from 0, of a polynomial, by real part and then by imaginary part.

    `side` is the sign of its real part; or 0 if the root is chosen as one of those inside the unit circle.
    """

    rank = property(lambda self: int(self.args[3]))
    side = property(lambda self: int(self.args[4]))


class SumOverRoots(Binder):
    polynomial = property(lambda self: self.args[2])
    term = property(lambda self: self.args[3])

    def _eval_derivative(self, symbol: Expr) -> Expr:
        drift = -self.polynomial.diff(symbol) / self.polynomial.diff(self.variable)
        term = self.term.diff(symbol) + (self.term.diff(self.variable) * drift if drift != 0 else 0)
        return SumOverRoots(*self.args[:3], term)


class Ranged(Binder):
    term = property(lambda self: self.args[2])
    low = property(lambda self: self.args[3])
    high = property(lambda self: self.args[4])


class Summation(Ranged):
    def _eval_derivative(self, symbol: Expr) -> Expr:
        _check_ends_stay(self, symbol, "sum")
        return Summation(*self.args[:2], self.term.diff(symbol), self.low, self.high)


class Product(Ranged):
    def _eval_derivative(self, symbol: Expr) -> Expr:
        _check_ends_stay(self, symbol, "product")
        return self * Summation(*self.args[:2], self.term.diff(symbol) / self.term, self.low, self.high)


def _check_ends_stay(node: Ranged, symbol: Expr, noun: str) -> None:
    """A floor is constant between its jumps. An end that is the symbol itself has no values in between."""
    ends = sp.Tuple(node.low, node.high)
    if symbol in replace(ends, dict.fromkeys(ends.atoms(sp.floor, sp.ceiling), sp.Dummy())).free_symbols:
        raise NotAvailableError(
            f"{symbol} is a bound of a {noun}, so it is a whole number and there is no derivative in it; "
            f"take the difference of the values at {symbol} + 1 and {symbol}"
        )


class Quadrature(Ranged):
    """An integral with no closed form."""

    def _eval_derivative(self, symbol: Expr) -> Expr:
        if any({symbol, self.variable} <= gap.free_symbols for gap in switches(self.term)):
            raise NotAvailableError(f"the integrand jumps at a place that moves with {symbol}; give it a value first")
        inside = self.term.diff(symbol)
        total = Quadrature(*self.args[:2], inside, self.low, self.high) if inside != 0 else sp.S.Zero
        for end, direction in ((self.high, 1), (self.low, -1)):
            if symbol in end.free_symbols:
                total += direction * end.diff(symbol) * replace(self.term, {self.variable: end})
        return total


class TransformIntegral(Binder):
    """∫ weight(y) (−x(y))^order exp(−point·x(y)) dy over the real line.

    The weight must be entire and log-concave, and log x must be linear in y: the tail bounds rest on that.
    """

    weight = property(lambda self: self.args[2])
    position = property(lambda self: self.args[3])
    order = property(lambda self: self.args[4])
    point = property(lambda self: self.args[5])

    @property
    def term(self) -> Expr:
        return self.weight * (-self.position) ** self.order * sp.exp(-self.point * self.position)

    def _eval_derivative(self, symbol: Expr) -> Expr:
        if symbol in self.weight.free_symbols | self.position.free_symbols:
            return Quadrature(*self.args[:2], self.term.diff(symbol), -sp.oo, sp.oo)
        return TransformIntegral(*self.args[:4], self.order + 1, self.point) * self.point.diff(symbol)


class Inversion(Binder):
    """The function with this Laplace transform, at `time`, by numerical inversion.

    `start` is its value at 0, or nan if that is unknown. It may jump at sums of the `delays`. Right of the
    imaginary axis, the transform has no poles but the roots of the polynomial `poles`.
    """

    transform = property(lambda self: self.args[2])
    time = property(lambda self: self.args[3])
    start = property(lambda self: self.args[4])
    delays = property(lambda self: self.args[5])
    poles = property(lambda self: self.args[6])
    rhythms = property(lambda self: self.args[7] if len(self.args) > 7 else ())
    """The mean and the squared coefficient of variation of times whose sums shape the function."""
    from_left = property(lambda self: self.name == "left")
    """Whether the value at a jump is the limit from the left."""

    def _eval_derivative(self, symbol: Expr) -> Expr:
        # After time 0 a constant in the transform contributes nothing, so the start value can be left in.
        transform = self.transform.diff(symbol) + self.variable * self.transform * self.time.diff(symbol)
        return Inversion(*self.args[:2], transform, self.time, sp.nan, *self.args[5:])


class Coefficient(Binder):
    """The coefficient of one power in a generating function whose coefficients lie between −1 and 1."""

    function = property(lambda self: self.args[2])
    index = property(lambda self: self.args[3])

    def _eval_derivative(self, symbol: Expr) -> Expr:
        raise NotAvailableError(f"this probability has no closed form in {symbol}, so symq cannot differentiate it")


class Minimum(Ranged):
    """A local minimum of a term with no derivative in closed form. The name says which: "place" or "value"."""


class UnknownTransform(Node):
    """Derivative number `order`, at `point`, of the transform of an unspecified law with the given mean."""

    name = property(lambda self: self.args[0].name)
    order = property(lambda self: self.args[1])
    point = property(lambda self: self.args[2])
    mean = property(lambda self: self.args[3])

    def _eval_derivative(self, symbol: Expr) -> Expr:
        if symbol in self.mean.free_symbols:
            raise NotAvailableError(f"{symbol} is a moment of {self.name}, and cannot vary while {self.name} stays")
        return self.func(self.name, self.order + 1, self.point, self.mean) * self.point.diff(symbol)


class UnknownGenerating(UnknownTransform):
    """The same for the generating function of a whole number, 1 or more. Its moments come from the point 1."""


class MissingMoment(Node):
    """A moment that is infinite or was not given. It matters only if it stays in the result."""

    law = property(lambda self: self.args[0].name)
    order = property(lambda self: int(self.args[1]))
    infinite = property(lambda self: bool(self.args[2]))


@dataclass(frozen=True)
class _Unordered:
    """Two contents may print alike and differ. SymPy also sorts them, in any order."""

    content: Any

    def __lt__(self, other: "_Unordered") -> bool:
        return hash(self) < hash(other)


class Payload(sp.Atom):
    """Any hashable object as a leaf of an expression."""

    def __new__(cls, content: Any) -> Any:
        payload = sp.Atom.__new__(cls)
        payload.content = content
        return payload

    def __getnewargs__(self) -> tuple[Any]:
        return (self.content,)

    def _hashable_content(self) -> tuple[str, "_Unordered"]:
        return repr(self.content), _Unordered(self.content)

    def _sympystr(self, printer: Any) -> str:
        return str(self.content)


class Deferred(Node):
    """A result with no closed form in its symbols: (payload, values).

    The payload's `resolve(values)` derives it afresh for other values of those symbols.
    """

    values = property(lambda self: self.args[1])

    def resolve(self, values: Any) -> Expr:
        return self.args[0].content.resolve(tuple(values))

    def _eval_derivative(self, symbol: Expr) -> Expr:
        raise NotAvailableError(f"{self.args[0]} has no closed form in {symbol}, so symq cannot differentiate it")


NUMERICAL = (Inversion, Coefficient, Quadrature, Deferred, Minimum)


def walk(*exprs: Expr) -> Iterator[Expr]:
    """Each distinct subexpression once, children first. SymPy's own traversals revisit shared parts."""
    seen, order = set(), []
    stack = [(None, iter(exprs))]
    while stack:
        for child in stack[-1][1]:
            if child not in seen:
                seen.add(child)
                if child.args:
                    stack.append((child, iter(child.args)))
                    break
                order.append(child)
        else:
            order.append(stack.pop()[0])
    return iter(order[:-1])


def kinds_in(*exprs: Expr) -> set[type]:
    """The types of all parts. Each node remembers its own."""
    found, seen, stack = set(), set(), list(exprs)
    while stack:
        expr = stack.pop()
        if isinstance(expr, Node):
            found |= expr._contents[0]
        elif id(expr) not in seen:
            seen.add(id(expr))
            found.add(type(expr))
            stack += expr.args
    return found


def _contents_of(exprs: Iterable[Expr]) -> tuple[set[type], set[Expr]]:
    """The types of all parts, and the free symbols. Nearly every node is asked for both."""
    kinds, free, seen, parts = set(), set(), set(), list(exprs)
    for part in parts:
        kinds.add(kind := type(part))
        if part.is_Symbol:
            free.add(part)
        elif isinstance(part, Node):
            kinds |= part._contents[0]
            free |= part._contents[1]
        elif kind.free_symbols is not sp.Basic.free_symbols:
            kinds |= kinds_in(part)
            free |= part.free_symbols
        elif id(part) not in seen:
            seen.add(id(part))
            parts += part.args
    return kinds, free


def symbols_in(*exprs: Expr) -> set[Expr]:
    """The free symbols. SymPy's own search revisits shared parts, and builds a set at every level."""
    return _contents_of(exprs)[1]


def has_i(*exprs: Expr) -> bool:
    """Whether the imaginary unit is among the parts."""
    return type(sp.I) in kinds_in(*exprs)


def contains(expr: Expr, kinds: type | tuple[type, ...]) -> bool:
    return any(issubclass(kind, kinds) for kind in kinds_in(expr))


def parts_of_kind(kinds: type | tuple[type, ...], *exprs: Expr) -> list[Expr]:
    """The distinct parts of these types. Most searches find none, and the nodes know that without a walk."""
    is_there = any(issubclass(kind, kinds) for kind in kinds_in(*exprs))
    return [part for part in walk(*exprs) if isinstance(part, kinds)] if is_there else []


def switches(*exprs: Expr) -> list[Expr]:
    """Where one of these is 0, the expression may jump."""
    parts = list(walk(*exprs))
    steps = [sp.sin(sp.pi * part.args[0]) for part in parts if isinstance(part, sp.floor | sp.ceiling)]
    return steps + [part.lhs - part.rhs for part in parts if getattr(part, "is_Relational", False)]


def rebuilt(expr: Expr, args: list[Expr]) -> Expr:
    """`expr` with other arguments. SymPy would write some exponential integrals with erfc, which hides their delay."""
    return sp.expint(*args, evaluate=False) if isinstance(expr, sp.expint) and args[1] != 0 else expr.func(*args)


def rewrite(expr: Expr, rule: Callable[[Expr], Expr]) -> Expr:
    """Apply `rule` to every subexpression, children first."""
    done: dict[Expr, Expr] = {}
    for part in walk(expr):
        args = [done[arg] for arg in part.args]
        changed = any(new is not old and new != old for new, old in zip(args, part.args, strict=True))
        done[part] = rule(rebuilt(part, args) if changed else part)
    return done[expr]


def replace(expr: Expr, values: dict[Expr, Expr]) -> Expr:
    """Like `xreplace`, but it respects bound variables and visits shared parts once."""
    done = dict(values)

    def visit(part: Expr) -> Expr:
        if part not in done:
            if isinstance(part, Binder) and part.variable in values:
                return replace(part, {old: new for old, new in values.items() if old != part.variable})
            args = [visit(arg) for arg in part.args]
            changed = any(new is not old and new != old for new, old in zip(args, part.args, strict=True))
            done[part] = rebuilt(part, args) if changed else part
        return done[part]

    return visit(expr) if values else expr


def bound_variable(*bodies: Expr) -> Expr:
    """A variable that nothing in `bodies` binds. Equal bodies get equal variables, so equal nodes are equal."""
    used = [int(part.variable.name[1:]) for part in parts_of_kind(Binder, *bodies)]
    return sp.Symbol(f"_{max(used) + 1}") if used else _FIRST_BOUND


def bind(kind: type, name: str, variable: Expr, *bodies: Any) -> Expr:
    """The node of this kind in which `variable`, an ordinary symbol so far, is bound."""
    parts = list(map(_part, bodies))
    bound = bound_variable(*parts)
    return kind(name, bound, *(replace(part, {variable: bound}) for part in parts))
