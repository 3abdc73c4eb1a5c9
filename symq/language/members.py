"""Quantities in a parse tree: waiting_time.sf(t), joint(a, b).covariance, B^*(s)."""

import inspect
from collections.abc import Mapping
from typing import Any, Protocol, runtime_checkable

from symq import laws
from symq.errors import suggestion
from symq.language.calls import LAW_WORDS, CallReader
from symq.language.hints import hint_for
from symq.language.spellings import is_variable_name
from symq.language.tree import kind, ungrouped
from symq.laws.discrete import Counted, Size
from symq.results.formula import Formula
from symq.results.handles import Distribution, JointQuantity, RandomQuantity, Snapshot
from symq.systems.base import System
from symq.systems.quantities import ClassOfCustomers
from symq.systems.records import records_of

_STARRED = {"G": "arrival", "A": "arrival", "B": "service", "U": "setup", "F": "first_service"}


@runtime_checkable
class NamesItsTransforms(Protocol):
    @property
    def _transforms(self) -> Mapping[str, Any]:
        """The law or the random quantity whose transform each letter calls, as in B(s)."""


def transforms_of(system: System | None) -> dict[str, Any]:
    general = {key: law for key, law in (system._laws.items() if system else ()) if isinstance(law, laws.General)}
    unspecified = {law.name: Size(law) if key == "batch" else law for key, law in general.items()}
    return unspecified | dict(system._transforms if isinstance(system, NamesItsTransforms) else {})


def members_of(owner: Any) -> list[str]:
    if isinstance(owner, System | ClassOfCustomers):
        return list(owner._quantities if isinstance(owner, System) else records_of(type(owner)))
    visible = Counted if isinstance(owner, Counted) else Distribution if isinstance(owner, laws.Law) else type(owner)
    is_handle = isinstance(owner, laws.Law | RandomQuantity | JointQuantity | Snapshot)
    return [name for name in dir(visible) if name[0] != "_" and name != "plot"] if is_handle else []


class Typed(str):
    """An argument in a system's own language, with the values of the letters that are bound around it."""

    scope: Mapping[str, Formula]

    def __new__(cls, text: str, scope: Mapping[str, Formula]) -> "Typed":
        typed = super().__new__(cls, text)
        typed.scope = scope
        return typed


class MemberReader(CallReader):
    scope: dict[str, Formula]
    _transforms: Mapping[str, Any]

    def _member(self, owner: Any, name: Any, call: Any = None) -> Any:
        known = members_of(owner)
        if name not in known:
            if isinstance(owner, ClassOfCustomers) and name in self._quantities:
                raise self.error(name, f"{name} belongs to the whole queue, not to one class")
            is_system = isinstance(owner, System | ClassOfCustomers)
            hint = hint_for(name, self._quantities, [], bare=True) if is_system else ""
            ending = hint or suggestion(name, known) if known else "; only quantities and laws have properties"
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
                return Typed(child, self.scope)
            if name != "joint":
                return self.formula(child)
            if not isinstance(self._member(owner, ungrouped(child) if self._name_of(child) else child), RandomQuantity):
                raise self.error(child, "joint takes two random times, as in joint(busy_period, idle_period)")
            return self._name_of(child)

        return self._invoke(member, name, call, argument)

    def _owner(self, node: Any) -> Any:
        """What stands before a dot."""
        if kind(node) != "NAME":
            is_law = kind(node) == "call" and node.children[0].lower() in LAW_WORDS
            return self.law(node) if is_law else self.value(node)
        if self.queue is None:
            raise self.error(node, f"{node[:40]} is a quantity only with a model: give the arrival and the service law")
        if node in self._quantities:
            return self._member(self.queue, node)
        if node == "q":
            return self.queue
        hint = hint_for(node, self._quantities, [], bare=True)
        if not hint and is_variable_name(node):
            letters = [name for name, record in self._quantities.items() if record.kind in ("time", "count")]
            hint = suggestion(node, letters)
        raise self.error(node, f"there is no quantity {node[:40]}{hint or '; symq list quantities shows them all'}")

    def _read_attribute(self, node: Any, owner: Any, name: Any) -> Any:
        return self._member(self._owner(owner), name)

    def _read_method(self, node: Any, owner: Any, call: Any) -> Any:
        return self._member(self._owner(owner), call.children[0], call)

    def _starred(self, node: Any, letter: str, order: int, children: tuple[Any, ...]) -> Formula:
        key = _STARRED.get(letter)
        if self.queue is None or key not in self._quantities or len(children) != 1:
            raise self.error(node, "the transforms are G^*(s) or A^*(s) for arrivals, and B^*(s) for services")
        return self._transform(self.queue._member(str(key)), order, children[0])

    def _transform(self, law: Any, order: int, argument: Any) -> Formula:
        point = self.formula(argument)
        is_count = isinstance(law, RandomQuantity) and self._quantities[law._recipe.path[0].name].kind == "count"
        name = "pgf" if is_count or isinstance(law, Size) else "lst"
        value = getattr(law, name)(point)
        if not order:
            return point._with(value._value, value)
        return point._with(law._recipe.then(f"{name}_derivative", order, point).derive()._value, value)
