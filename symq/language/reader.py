"""A parse tree, evaluated to a law or a formula."""

import inspect
import operator
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import sympy as sp

from symq import laws
from symq.algebra.core.folding import factored
from symq.algebra.core.ratio import ratio
from symq.algebra.deciding.region import Condition
from symq.common.names import canonical
from symq.errors import suggestion
from symq.language import functions, operators
from symq.language.calls import LAW_WORDS, LAWS, CallReader, vocabulary_of
from symq.language.grammar import comma_hint, kind, parse, ungrouped
from symq.language.tokens import is_variable_name
from symq.results.formula import Formula
from symq.results.handles import Distribution, JointQuantity, RandomQuantity, Snapshot
from symq.systems.base import System
from symq.systems.quantities import ClassOfCustomers
from symq.systems.records import records_of
from symq.values import inputs

_BINDERS = {"sum": 4, "integral": 4, "product": 4, "limit": 3, "sum_over_roots": 3}
_ARITHMETIC = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}
_RELATIONS = {"<": sp.Lt, "<=": sp.Le, ">": sp.Gt, ">=": sp.Ge, "=": sp.Eq, "==": sp.Eq, "!=": sp.Ne}
_OPPOSITES = {"<": ">=", "<=": ">", ">": "<=", ">=": "<", "=": "!=", "==": "!=", "!=": "="}
_CONSTANTS = {"pi": sp.pi, "oo": sp.oo, "inf": sp.oo, "infinity": sp.oo}
_OF_A_LETTER = {"E", "P", "Pr", "Var", "var", "Cov"}
IN_WORDS = "papers differ on their letters, so name the quantity, as in waiting_time.mean or sojourn_time.sf(t)"


def _members(owner: Any) -> list[str]:
    if isinstance(owner, System | ClassOfCustomers):
        return list(owner._quantities if isinstance(owner, System) else records_of(type(owner)))
    visible = Distribution if isinstance(owner, laws.Law) else type(owner)
    is_handle = isinstance(owner, laws.Law | RandomQuantity | JointQuantity | Snapshot)
    return [name for name in dir(visible) if name[0] != "_" and name != "plot"] if is_handle else []


class Reader(CallReader):
    """With a queue, or `closed`, a long unknown name is a mistake; otherwise it is a parameter.

    `names` are further variables, and `assumed` conditions go with every variable.
    """

    def __init__(
        self,
        text: str,
        queue: System | None = None,
        names: frozenset[str] = frozenset(),
        assumed: tuple[Condition, ...] = (),
    ) -> None:
        self.text, self.queue, self._assumed = text, queue, assumed
        self._quantities = queue._quantities if queue else {}
        self.scope: dict[str, Formula] = {}
        self.parameters = names | {symbol.name for symbol in (queue._symbols if queue else ())}
        general = [law for law in (queue._laws.values() if queue else ()) if isinstance(law, laws.General)]
        self._transforms = {law.name: law for law in general}
        self.tree = parse(text, vocabulary_of(self._quantities, self.parameters, self._transforms))

    @property
    def variables(self) -> set[str]:
        """The names in the text that read as mathematical variables."""
        tokens = [self.tree] if isinstance(self.tree, str) else self.tree.scan_values(lambda t: t.type == "NAME")
        return {str(token) for token in tokens if is_variable_name(token)}

    def formula(self, node: Any) -> Formula:
        value = self.value(node)
        if isinstance(value, Formula):
            return value
        shown = [name for name in _members(value) if name in ("mean", "covariance", "empty_probability", "load")]
        raise self.error(node, f"this is not a number or a formula; ask for a property of it, such as .{shown[0]}")

    def value(self, node: Any) -> Any:
        if kind(node) in ("relation", "both", "either", "negation"):
            raise self.error(node, "expected a formula here, not a comparison")
        return getattr(self, f"_read_{kind(node).lower()}")(
            *([node] if isinstance(node, str) else [node, *node.children])
        )

    def _read_number(self, token: Any) -> Formula:
        return Formula(inputs.decimal(token))

    def _read_constant(self, token: Any) -> Formula:
        return Formula(sp.E if token == "e" else sp.I)

    def _variable(self, name: str) -> Formula:
        own = self.queue._conditions if self.queue else ()
        return Formula(ratio(sp.Symbol(name)), _conditions=(*own, *self._assumed))

    def _read_name(self, token: Any) -> Any:
        name, queue = str(token), self.queue
        if name in self.scope:
            return self.scope[name]
        if name in self.parameters:
            return self._variable(name)
        if name in _CONSTANTS:
            return Formula(ratio(_CONSTANTS[name]))
        if queue is not None:
            if name in queue._usual_letters:
                meaning = Reader(queue._usual_letters[name], queue)
                return meaning.formula(meaning.tree)
            if name == "I":
                return Formula(sp.I)
            if name in self._quantities and (self._is_number(name) or not is_variable_name(name)):
                return self._member(queue, token)
            if not is_variable_name(name):
                known = [*self._quantities, *self.parameters]
                raise self.error(token, f"there is no quantity or parameter {name[:40]}{_close(name, known)}")
        if name in functions.NAMES and not is_variable_name(name):
            raise self.error(token, f"{name} is a function, and needs its argument in brackets")
        return self._variable(name)

    def _is_number(self, name: str) -> bool:
        return self._quantities[name].kind == "number" and self._quantities[name].arguments is None

    def _member(self, owner: Any, name: Any, call: Any = None) -> Any:
        known = _members(owner)
        if name not in known:
            ending = suggestion(name, known) if known else "; only quantities and laws have properties"
            raise self.error(name, f"there is no {name[:40]} here{ending}")
        member = owner._member(name) if isinstance(owner, System) else getattr(owner, name)
        if not inspect.ismethod(member):
            if call is not None and len(call.children) > 1:
                raise self.error(name, f"{name} takes no arguments; for a product, write *")
            return member
        if call is None:
            raise self.error(name, f"{name} needs arguments: {name}({', '.join(inspect.signature(member).parameters)})")

        def argument(key: int | str, child: Any) -> Any:
            if kind(child) == "TEXT":
                return str(child)
            if name != "joint":
                return self.formula(child)
            if not isinstance(self._member(owner, ungrouped(child) if self._name_of(child) else child), RandomQuantity):
                raise self.error(child, "joint takes two random times, as in joint(busy_period, idle_period)")
            return self._name_of(child)

        return self._invoke(member, name, call, argument)

    def _owner(self, node: Any) -> Any:
        if self.queue is not None and kind(node) == "NAME":
            if node in self._quantities:
                return self._member(self.queue, node)
            if node == "q":
                return self.queue
            if node not in self.scope and is_variable_name(node):
                raise self.error(node, f"there is no quantity {node[:40]}{suggestion(node, self._quantities)}")
        if self.queue is None and kind(node) == "NAME":
            raise self.error(node, f"{node[:40]} is a quantity only with a model: give the arrival and the service law")
        return self.law(node) if kind(node) == "call" and node.children[0].lower() in LAW_WORDS else self.value(node)

    def _read_attribute(self, node: Any, owner: Any, name: Any) -> Any:
        return self._member(self._owner(owner), name)

    def _read_method(self, node: Any, owner: Any, call: Any) -> Any:
        return self._member(self._owner(owner), call.children[0], call)

    def _read_group(self, node: Any, inner: Any) -> Any:
        return self.value(inner)

    def _read_list(self, node: Any, *items: Any) -> Formula:
        if len(items) != 1:
            raise self.error(node, f"expected one number here, not a list{comma_hint(self.text)}")
        return self.formula(items[0])

    def _read_sign(self, node: Any, sign: str, inner: Any) -> Formula:
        return -self.formula(inner) if sign == "-" else self.formula(inner)

    def _read_sum(self, node: Any, first: Any, *rest: Any) -> Formula:
        result = self.formula(first)
        for sign, child in zip(rest[::2], rest[1::2], strict=True):
            result = _ARITHMETIC[sign](result, self.formula(child))
        return result

    _read_term = _read_sum

    def _read_implied(self, node: Any, first: Any, *rest: Any) -> Formula:
        for factor in (first, *rest[:-1]):
            if self.queue is not None and factor == "E" and "E" not in {*self.parameters, *self.scope}:
                raise self.error(factor, f"symq does not read E as an expectation: {IN_WORDS}")
        return self._read_sum(node, first, *(part for child in rest for part in ("*", child)))

    def _read_power(self, node: Any, base: Any, exponent: Any) -> Formula:
        if base == "e" and (kind(base) == "CONSTANT" or "e" not in {*self.parameters, *self.scope}):
            return functions.call("exp", [self.formula(exponent)])
        return self.formula(base) ** self.formula(exponent)

    def _read_factorial(self, node: Any, inner: Any) -> Formula:
        return functions.call("factorial", [self.formula(inner)])

    def _read_prefix(self, node: Any, name: str, inner: Any) -> Formula:
        return functions.call(name, [self.formula(inner)])

    def _read_paired(self, node: Any, name: str, first: Any, second: Any) -> Formula:
        a, b = self.formula(first), self.formula(second)
        return a / b if name == "frac" else b ** (1 / a) if name == "root" else functions.call(name, [a, b])

    @contextmanager
    def _binding(self, name: str, value: Formula) -> Iterator[None]:
        outer, self.scope = self.scope, self.scope | {name: value}
        try:
            yield
        finally:
            self.scope = outer

    def _function_of(self, body: Any, name: str) -> operators.Term:
        if self.queue is not None and sp.Symbol(name) in self.queue._symbols and name not in self.scope:
            return operators.over_parameter(self.formula(body), sp.Symbol(name))
        if (
            self.queue is not None
            and name in (*self.queue._usual_letters, "eta", "sigma")
            and self._names_a_quantity(body)
        ):
            raise self.error(body, f"{name} follows from the model, so it cannot be varied; use one of its parameters")

        def term(value: Formula) -> Formula:
            with self._binding(name, value):
                return self.formula(body)

        return term

    def _names_a_quantity(self, node: Any) -> bool:
        tokens = [node] if isinstance(node, str) else node.scan_values(lambda token: token.type in ("NAME", "CALL"))
        return any(token in self._quantities and not is_variable_name(token) for token in tokens)

    def _read_integral(self, node: Any, low: Any, high: Any, body: Any, name: str) -> Formula:
        return operators.integrated(self._function_of(body, name), name, self.formula(low), self.formula(high))

    def _read_ranged(self, node: Any, sign: Any, below: Any, *rest: Any) -> Formula:
        parts = ungrouped(below).children if kind(ungrouped(below)) == "relation" else [None]
        if len(rest) == 1 and parts[1::2] == [":", "="] and parts[4] == "0":
            name = self._name_of(parts[0])
            return operators.summed_over_roots(
                self._function_of(rest[0], name), self._function_of(parts[2], name), name
            )
        if len(rest) != 2 or parts[1::2] != ["="]:
            raise self.error(node, "a sum needs its range, as in \\sum_{n=0}^{\\infty}")
        name = self._name_of(parts[0])
        return operators.summed(self._function_of(rest[1], name), name, self.formula(parts[2]), self.formula(rest[0]))

    def comparisons(self, node: Any) -> Iterator[tuple[Formula, str, Formula]]:
        node = ungrouped(node)
        if kind(node) == "both":
            for child in node.children:
                yield from self.comparisons(child)
            return
        if kind(node) == "negation" and len(compared := list(self.comparisons(node.children[0]))) == 1:
            yield compared[0][0], _OPPOSITES[compared[0][1]], compared[0][2]
            return
        if kind(node) in ("either", "negation"):
            raise self.error(node, "only comparisons that all hold can stand here; take the alternatives one by one")
        if kind(node) != "relation" or ":" in node.children[1::2]:
            raise self.error(node, "expected a comparison, such as n >= 1")
        sides = [self.formula(child) for child in node.children[::2]]
        yield from zip(sides, node.children[1::2], sides[1:], strict=False)

    def _truth(self, node: Any, used: list[Formula]) -> tuple[Any, list[tuple[Formula, str, Formula]]]:
        """A condition as SymPy's, and the comparisons that it grants. Each side that is compared joins `used`."""
        node = ungrouped(node)
        if kind(node) in ("both", "either", "negation"):
            truths, granted = zip(*(self._truth(child, used) for child in node.children), strict=True)
            if kind(node) == "both":
                return sp.And(*truths), [compared for part in granted for compared in part]
            return (sp.Or if kind(node) == "either" else sp.Not)(*truths).to_nnf(simplify=False), []
        compared = list(self.comparisons(node))
        used += [side for a, _, b in compared for side in (a, b)]
        try:
            return sp.And(*(_RELATIONS[op](factored(a._value), factored(b._value)) for a, op, b in compared)), compared
        except TypeError:
            raise self.error(node, "only real numbers can be compared") from None

    def _cases(self, branches: list[tuple[Any, Any]], otherwise: Any) -> Formula:
        used: list[Formula] = []
        pairs = []
        for body, condition in [*branches, (otherwise, None)]:
            truth, compared = (sp.true, []) if condition is None else self._truth(condition, used)
            if truth is not sp.false:
                used.append(operators.under_guard(self.formula(body), compared))
                pairs.append((factored(used[-1]._value), truth))
            if truth is sp.true:
                break
        return used[0]._with(ratio(sp.Piecewise(*pairs)), *used[1:])

    def _read_conditional(self, node: Any, body: Any, condition: Any, otherwise: Any) -> Formula:
        return self._cases([(body, condition)], otherwise)

    def _read_call(self, node: Any, token: Any, *children: Any) -> Any:
        name, lower = str(token), token.lower()
        stem, order = re.fullmatch(r"(.*?)(?:[*_]?(\d+))?", name).groups()  # type: ignore[union-attr]
        if (name in self._transforms or stem in self._transforms) and len(children) == 1:
            law = self._transforms.get(name) or self._transforms[stem]
            return self._transform(law, 0 if name in self._transforms else int(order[:6]), children[0])
        if "*" in name:
            return self._starred(node, stem, int(order), children)
        if self.queue is not None and name in self._quantities:
            return self._member(self.queue, token, node)
        if lower in _BINDERS and not (name == "Sum" and len(children) != 4):
            return self._bound_call(node, lower, children)
        if name == "diff":
            return self._derivative(node, children)
        if name == "cases" and len(children) % 2 == 0 and children[-1:] == ("otherwise",):
            return self._cases(list(zip(children[:-2:2], children[1:-2:2], strict=True)), children[-2])
        if re.fullmatch(r"I\d", name):
            return functions.call("besseli", [Formula(int(name[1])), *map(self.formula, children)])
        if lower in functions.NAMES and not any(kind(child) == "relation" for child in children):
            return functions.call(lower, [self.formula(child) for child in children])
        if lower in LAW_WORDS:
            return self.law(node)
        if self.queue is not None and name in _OF_A_LETTER:
            raise self.error(node, f"symq does not read {name} of a letter: {IN_WORDS}")
        known = [*functions.NAMES, *_BINDERS, "diff", *LAWS, *self._quantities]
        product = comma_hint(self.text) or "; for a product, write *"
        raise self.error(node, f"there is no function {name[:40]}{_close(name, known) or product}")

    def _starred(self, node: Any, letter: str, order: int, children: tuple[Any, ...]) -> Formula:
        key = {"G": "arrival", "A": "arrival", "B": "service", "U": "setup", "F": "first_service"}.get(letter)
        if self.queue is None or key not in self._quantities or len(children) != 1:
            raise self.error(node, "the transforms are G^*(s) or A^*(s) for arrivals, and B^*(s) for services")
        return self._transform(self.queue._member(str(key)), order, children[0])

    def _transform(self, law: laws.Law, order: int, argument: Any) -> Formula:
        point = self.formula(argument)
        value = law.lst(point)
        if not order:
            return point._with(value._value, value)
        return point._with(law._recipe.then("lst_derivative", order, point).derive()._value, value)

    def _bound_call(self, node: Any, name: str, children: tuple[Any, ...]) -> Formula:
        if len(children) != _BINDERS[name]:
            usage = {"limit": "term, x, point", "sum_over_roots": "term, x, polynomial"}.get(name, "term, n, low, high")
            raise self.error(node, f"write {name}({usage})")
        variable = self._name_of(children[1])
        term = self._function_of(children[0], variable)
        if name == "sum_over_roots":
            return operators.summed_over_roots(term, self._function_of(children[2], variable), variable)
        operation: Any = {"sum": operators.summed, "integral": operators.integrated, "limit": operators.limit}
        return (operation | {"product": operators.multiplied})[name](term, variable, *map(self.formula, children[2:]))

    def _derivative(self, node: Any, children: tuple[Any, ...]) -> Formula:
        if len(children) not in (2, 3):
            raise self.error(node, "write diff(quantity, parameter) or diff(quantity, parameter, order)")
        formula, name = self.formula(children[0]), self._name_of(children[1])
        order = self.formula(children[2])._value.integer if len(children) == 3 else 1
        return formula.diff(self.scope.get(name, name), -1 if order is None else order)


def _close(name: str, known: list[str]) -> str:
    hint = suggestion(name, known)
    return hint if "did you mean" in hint else ""


def read_parameter(text: str) -> Formula:
    if text.isascii() and text.isalnum() and text[0].isalpha() and is_variable_name(text) and text != "pi":
        return Formula(ratio(sp.Symbol(canonical(text))))
    reader = Reader(text)
    return reader.formula(reader.tree)


def read_law(text: str) -> laws.Law:
    reader = Reader(text)
    return reader.law(reader.tree)


def read_laws(text: str) -> list[laws.Law]:
    """A list of laws in square brackets."""
    reader = Reader(text)
    if kind(reader.tree) != "list":
        raise reader.error(reader.tree, "expected a list of laws, such as [Exp(a), Exp(b)]")
    return [reader.law(node) for node in reader.tree.children]


def read_quantity(text: str, queue: System, names: frozenset[str] = frozenset()) -> Formula:
    reader = Reader(text, queue, names)
    formula = reader.formula(reader.tree)
    conditions = (*queue._conditions, *formula._conditions)
    return formula._with(
        formula._value, _conditions=conditions, _origin=formula._origin, _label=text.strip(), _subjects=[queue]
    )
