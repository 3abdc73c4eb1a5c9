"""The one result type."""

import operator
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

import sympy as sp

from symq import upward
from symq.algebra.analysis.derivatives import differentiated
from symq.algebra.analysis.expansions import limit_at
from symq.algebra.analysis.explicit import explicit
from symq.algebra.analysis.substitution import Transform, substituted
from symq.algebra.core import nodes
from symq.algebra.core.held import LARGEST_WORKED_OUT
from symq.algebra.core.nodes import Expr
from symq.algebra.core.ratio import Ratio
from symq.algebra.core.structure import Structured, plain
from symq.algebra.deciding.digits import Digits, certified, check_digits
from symq.algebra.deciding.region import Condition, within
from symq.common.names import canonical, spoken
from symq.errors import InputError, suggestion
from symq.printers.text import plain_text
from symq.results.definitions import Definition, clauses, is_past_a_screen
from symq.results.presentation import Presented, Request, is_numerical, presented
from symq.results.substituting import pairs_in, surviving
from symq.results.transforms import named_transforms
from symq.values import inputs
from symq.values.arithmetic import combined

if TYPE_CHECKING:
    from symq.results.recipe import Recipe
    from symq.results.step import Step

# The derivation of arithmetic on quantities shows this many of them.
_MOST_PARTS = 12


class AnyLaw:
    """Marks a law for this layer, which lies below the laws."""


class Formula:
    """An exact result, with the roots that it names and the conditions under which it holds.

    Formulas come from a `Queue` or a law, and from arithmetic on other formulas.

    >>> from symq import Erlang, Exponential, Queue
    >>> mean = Queue(Erlang(2, rate="theta"), Exponential("mu")).busy_period.mean
    >>> mean.expr, mean.conditions
    (1/eta, (theta < 2*mu,))
    >>> mean.subs(theta=3, mu=4).expr
    1/3
    """

    _is_explicit = False
    """Whether radicals are written out, however often they recur."""

    def __init__(
        self,
        value: Any,
        *,
        _conditions: Iterable[Condition] = (),
        _aliases: Iterable[Expr] | Callable[[], Iterable[Expr]] = (),
        _origin: "Recipe | None" = None,
        _label: str | None = None,
        _subjects: Iterable[Any] = (),
        _parts: "Iterable[Recipe]" = (),
    ) -> None:
        self._value, own = inputs.exact(value)
        self._conditions = tuple({c.key: c for c in (*_conditions, *own)}.values())
        self._given_aliases = _aliases if callable(_aliases) else tuple(_aliases)
        self._origin, self._label = _origin, _label
        self._subjects = (_origin.subject,) if _origin else tuple(dict.fromkeys(_subjects))
        self._parts = (_origin,) if _origin else tuple(_parts)[:_MOST_PARTS]

    def __getstate__(self) -> dict[str, Any]:
        state = {name: x for name, x in vars(self).items() if name != "_presented"}
        return state | {"_given_aliases": self._aliases, "_has_parts": isinstance(self._value, Structured)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        if vars(self).pop("_has_parts", False) and self._origin:
            self._value = self._origin.as_derived(self._value)

    @cached_property
    def _aliases(self) -> tuple[Expr, ...]:
        """A value needs none, so they are found only for printing."""
        with within(self._conditions):
            return tuple(dict.fromkeys(self._given_aliases() if callable(self._given_aliases) else self._given_aliases))

    def _exact(self) -> inputs.Exact:
        return self._value, self._conditions

    def _with(self, value: Ratio, *others: "Formula", **changes: Any) -> "Formula":
        """A formula that rests on this one and the others."""
        sources = (self, *others)
        changes.setdefault("_conditions", [c for f in sources for c in f._conditions])
        changes.setdefault("_aliases", [alias for f in sources for alias in f._aliases])
        changes.setdefault("_subjects", [subject for f in sources for subject in f._subjects])
        formula = Formula(value, _parts=[part for f in sources for part in f._parts], **changes)
        formula._is_explicit = any(f._is_explicit for f in sources)
        return formula

    @property
    def _symbols(self) -> frozenset[Expr]:
        return self._value.free_symbols.union(*(c.value.free_symbols for c in self._conditions))

    @cached_property
    def _presented(self) -> Presented:
        return present([self])[0]

    def _in_own_symbols(self, expr: Expr) -> Expr:
        own = inputs.own_symbols(self._conditions)
        if not own or expr is None:
            return expr
        # The user's assumptions could turn a condition into a bare True.
        return (
            expr.func(*map(self._in_own_symbols, expr.args), evaluate=False)
            if expr.is_Relational
            else expr.xreplace(own)
        )

    @property
    def expr(self) -> Expr:
        """The SymPy expression, or None for a numerical result."""
        return self._in_own_symbols(self._presented.expr)

    @property
    def where(self) -> tuple[Definition, ...]:
        """The definitions of the roots and abbreviations in `expr`, each after those that it uses."""
        return tuple(definition.mapped(self._in_own_symbols) for definition in self._presented.where)

    @property
    def conditions(self) -> tuple[Expr, ...]:
        """When the formula holds. That a law's parameters are valid goes without saying."""
        return tuple(map(self._in_own_symbols, self._presented.conditions))

    @property
    def parameters(self) -> tuple[str, ...]:
        """The names that need a value before the formula has one."""
        return tuple(sorted(symbol.name for symbol in self._value.free_symbols))

    @property
    def is_numerical(self) -> bool:
        """Whether there is no closed form, so that only values can be had."""
        return is_numerical(self._value)

    @property
    def label(self) -> str | None:
        """The quantity as it is typed, such as `busy_period.moment(2)`; None after arithmetic in Python."""
        return self._label or (self._origin.label if self._origin else None)

    @property
    def steps(self) -> "tuple[Step, ...]":
        """The derivation, as a chain of equalities."""
        return upward.derivation([self])

    def explicit(self) -> "Formula":
        """The formula with its roots as radicals, Lambert's function or CRootOf, where those exist."""
        with within(self._conditions):
            aliases = [alias for alias in self._aliases if not nodes.contains(alias, nodes.AnyRoot)]
            formula = self._with(explicit(self._value), _aliases=aliases, _origin=self._origin, _label=self._label)
        formula._is_explicit = True
        return formula

    def expanded(self) -> "Formula":
        """The formula over one denominator, without the parts that its derivation named."""
        return self._with(plain(self._value), _origin=self._origin, _label=self._label)

    def subs(self, *mapping: Any, **values: Any) -> "Formula":
        """Give parameters values, or an unspecified law a concrete one: `subs(mu=4)`, `subs({"lambda": 1})`.

        At a removable singularity the result is the limit. An invalid or unstable point is an error.
        """
        pairs = [*pairs_in(mapping), *values.items()]
        laws = {str(name): law for name, law in pairs if isinstance(law, AnyLaw)}
        given = {self._parameter(name): Formula(x) for name, x in pairs if str(name) not in laws}
        if laws:
            return self._with_laws(laws)._substituted(given)
        return self._substituted(given)

    def _parameter(self, name: Any) -> Expr:
        if isinstance(name, Formula) and name._value.atoms:
            name = name._value.expr
            if name.is_Dummy:
                return name
        if not isinstance(name, str | sp.Symbol):
            raise InputError(f"expected the name of a parameter, but got {name!r:.60}")
        symbol = sp.Symbol(canonical(name if isinstance(name, str) else name.name))
        known = self._symbols | (self._origin.symbols if self._origin else frozenset())
        if symbol not in known:
            ending = suggestion(symbol.name, sorted(s.name for s in known)) or "; it has none"
            raise InputError(spoken(f"the formula has no parameter {symbol.name}{ending}"))
        return symbol

    def _with_laws(self, laws: dict[str, Any]) -> "Formula":
        moments: dict[Expr, Ratio] = {}
        with within(c for law in laws.values() for c in law.conditions) as region:
            for name, law in laws.items():
                stem = name.lower()
                orders = (s.name.removeprefix(stem) for s in self._symbols if s.name.startswith(stem))
                own = {sp.Symbol(stem + k): law.raw_moment(int(k)) for k in orders if k.isdigit()}
                if not own:
                    raise InputError(f"the formula has no unspecified law {name}")
                moments |= own
        if self._origin is not None:
            return self._origin.substituted({}, laws).derive()
        given = {symbol: Formula(x, _conditions=region.conditions) for symbol, x in moments.items()}
        return self._substituted(given, {name: law.derivative for name, law in laws.items()})

    def _substituted(self, given: "dict[Expr, Formula]", transforms: dict[str, Transform] | None = None) -> "Formula":
        if not given:
            return self
        values = {symbol: formula._value for symbol, formula in given.items()}
        if any(map(inputs.is_infinite, values.values())):
            raise InputError("a parameter must have a finite value")
        inherited = [c for formula in given.values() for c in formula._conditions]
        if self._origin is not None and self._origin.fixes_a_moment(values):
            return self._with(self._value, _label=self._label)._substituted(given, transforms)
        origin = self._origin and self._origin.substituted(values, {}, inherited)
        sizes = getattr(self._origin and self._origin.subject, "_sizes", ())
        if origin and any((x.integer or 0) > LARGEST_WORKED_OUT for symbol, x in values.items() if symbol in sizes):
            return origin.derive()  # The theory keeps large powers and factorials as they are written.
        try:
            with within(inherited) as region:
                for condition in self._conditions:
                    region.require(condition.about(substituted(condition.value, values, transforms)))
                try:
                    value = substituted(self._value, values, transforms)
                except ZeroDivisionError:
                    if origin is not None or transforms:
                        raise
                    value = limit_at(self._value, values)
                aliases = [] if origin else surviving(self._aliases, values, transforms)
        except (ZeroDivisionError, InputError) as error:
            # The formula's own range ends here, but the quantity may exist: derive it at this very point.
            if origin is not None:
                return origin.derive()
            if isinstance(error, InputError):
                raise
            raise InputError("the formula has no finite value at that point, and symq finds no limit there") from None
        if origin is not None and self._aliases:
            with within(region.conditions):
                aliases = surviving(self._aliases, values, transforms)
        if origin is not None and isinstance(self._value, Structured) and value.free_symbols:
            value = origin.as_derived(value)
        formula = Formula(value, _conditions=region.conditions, _aliases=aliases, _origin=origin, _label=self._label)
        formula._is_explicit = self._is_explicit
        return formula

    def _digits(self, digits: int) -> Digits:
        if self._value.free_symbols:
            names = spoken(", ".join(self.parameters))
            raise InputError(f"the formula has no value until these have one: {names}")
        return certified(self._value, digits)

    def evalf(self, digits: int = 15, subs: Mapping[Any, Any] | None = None) -> Expr:
        """The value as a SymPy number, with every one of its digits right."""
        check_digits(digits)
        formula = self.subs(subs) if subs else self
        return formula._value.expr if inputs.is_infinite(formula._value) else formula._digits(digits).as_sympy()

    def diff(self, parameter: Any, order: int = 1) -> "Formula":
        """The derivative in a parameter, taken through the implicit roots."""
        symbol, value = self._parameter(parameter), self._value
        if isinstance(order, bool) or not isinstance(order, int) or not 0 <= order <= 20:
            raise InputError(f"the order of a derivative must be a whole number from 0 to the limit of 20, not {order}")
        if inputs.is_infinite(value):
            raise InputError("an infinite quantity has no derivative")
        for _ in range(order):
            value = differentiated(value, symbol)
        label = self.label and spoken(f"diff({self.label}, {symbol}{f', {order}' * (order != 1)})")
        return self._with(value, _label=label)

    def latex(self, **options: Any) -> str:
        """LaTeX for a paper. With no options, the bare expression; docs/latex.md lists the options."""
        return upward.formula_latex(self, **options)

    def to_function(self) -> Callable[..., Any]:
        """A function of the parameters, by name, over NumPy arrays. Unstable points give nan and one warning."""
        return upward.to_function(self)

    def plot(self, **over: Any) -> Any:
        """Plot against one parameter, as in `plot(mu=(2, 5))`, and return Matplotlib's axes."""
        return upward.plot_formula(self, **over)

    def _combined(self, operation: Callable[[Any, Any], Any], other: Any, swap: bool = False) -> Any:
        try:
            other = other if isinstance(other, Formula) else Formula(other)
        except InputError:
            if isinstance(other, str | float | sp.Basic):
                raise
            return NotImplemented
        left, right = (other, self) if swap else (self, other)
        with within([*left._conditions, *right._conditions]):
            return left._with(combined(operation, left._value, right._value), right)

    def __add__(self, other: Any) -> "Formula":
        return self._combined(operator.add, other)

    def __radd__(self, other: Any) -> "Formula":
        return self._combined(operator.add, other, swap=True)

    def __sub__(self, other: Any) -> "Formula":
        return self._combined(operator.sub, other)

    def __rsub__(self, other: Any) -> "Formula":
        return self._combined(operator.sub, other, swap=True)

    def __mul__(self, other: Any) -> "Formula":
        return self._combined(operator.mul, other)

    def __rmul__(self, other: Any) -> "Formula":
        return self._combined(operator.mul, other, swap=True)

    def __truediv__(self, other: Any) -> "Formula":
        return self._combined(operator.truediv, other)

    def __rtruediv__(self, other: Any) -> "Formula":
        return self._combined(operator.truediv, other, swap=True)

    def __pow__(self, other: Any) -> "Formula":
        return self._combined(operator.pow, other)

    def __rpow__(self, other: Any) -> "Formula":
        return self._combined(operator.pow, other, swap=True)

    def __neg__(self) -> "Formula":
        return self * -1

    def __pos__(self) -> "Formula":
        return self

    # SymPy and NumPy then leave arithmetic to the methods above, which keep the roots and conditions.
    _op_priority = 100.0
    __array_ufunc__ = None

    def _sympy_(self) -> Any:
        raise sp.SympifyError("a Formula; use .expr for its expression, or keep the Formula as an operand")

    def __float__(self) -> float:
        if (value := complex(self)).imag:
            raise InputError(f"the value {self.evalf(17)} is not real")
        return value.real

    def __complex__(self) -> complex:
        return complex(self._value.expr if inputs.is_infinite(self._value) else self._digits(17))

    def __eq__(self, other: object) -> bool:
        """Whether the two are the same as written. `symq.verify` decides whether they are equal."""
        if isinstance(other, Formula | int | sp.Expr) or hasattr(other, "denominator"):
            return not isinstance(other, bool) and self._value == Formula(other)._value
        return NotImplemented

    def __hash__(self) -> int:
        return hash(self._value)

    def __str__(self) -> str:
        expr, where = self._presented.reading
        numerical = f"{self.label or 'a formula'}: numerical, with no closed form; use evalf"
        return "\n".join([numerical if expr is None else plain_text(expr), *clauses(where, self._presented.conditions)])

    def __repr__(self) -> str:
        if not is_past_a_screen((text := str(self)).splitlines()):
            return text
        value = "" if self.parameters else f" ≈ {self._digits(15)}"
        return f"{self.label or 'a formula'}{value}: the formula would fill more than a screen; print it to see it"

    def _repr_latex_(self) -> str | None:
        return upward.formula_display(self)


def present(formulas: list[Formula]) -> list[Presented]:
    """Several formulas, with one name for each root or abbreviation among them."""
    names = {symbol.name for formula in formulas for symbol in formula._symbols}
    atoms = (atom for formula in formulas for atom in formula._value.atoms)
    for part in nodes.parts_of_kind((nodes.UnknownTransform, sp.gamma), *atoms):
        names.add("gamma" if isinstance(part, sp.gamma) else part.name)
    requests = [Request(f._value, f._conditions, f._aliases, f._is_explicit) for f in formulas]
    return presented(requests, names, named_transforms(s for f in formulas for s in f._subjects))
