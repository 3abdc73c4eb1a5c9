"""Writing steps: closed forms, relations, and each root with its reason."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import sympy as sp

from symq.algebra.core import nodes
from symq.algebra.core.ratio import Ratio, ratio
from symq.common.names import unused
from symq.description.options import OPTIONS
from symq.errors import NotAvailableError, SymqError
from symq.language import Reader
from symq.laws import General
from symq.printers.text import plain_text
from symq.results.definitions import Definition
from symq.results.formula import Formula
from symq.results.presentation import Reading
from symq.results.step import Statement, Step
from symq.systems.base import System
from symq.theory.guide import Guide, MainRoot, Relation
from symq.verify.claims import read_claim

_WHY_THE_LEVEL = {"x_p": "The distribution function rises, so it reaches the level once"}
# An intermediate formula with more parts than this would bury the argument.
_MOST_PARTS = 400


class StepWriter:
    """Adds the steps for one system to a list."""

    def __init__(self, system: System, taken: set[str], steps: list[Step]) -> None:
        self.system, self.steps, self._taken = system, steps, taken
        self._s, self._u, *_ = [
            *(name for name in "suvw" if name not in taken),
            unused("xi", taken),
            unused("nu", taken),
        ]
        self._z = unused("z", taken)
        self._guide = Guide()
        """That of the quantity that is being reached."""
        self._done: set[str] = set()
        self._defined: set[Any] = set()
        self._latest: dict[Any, Any] = {}
        """What each letter was last said to mean."""

    def _read(self, text: str) -> Formula:
        return self.system.derive(text)

    def _fresh(self, letter: str) -> str:
        return self._s if letter == "s" else unused(letter, self._taken)

    def _is_new(self, key: str) -> bool:
        is_new = key not in self._done
        self._done.add(key)
        return is_new

    def _undefined(self, formula: Formula) -> tuple[Definition, ...]:
        return tuple(d for d in formula.where if d.node not in self._defined and d.node.name not in self._defined)

    def _define(self, definitions: Iterable[Definition]) -> None:
        """A letter that takes a new meaning loses its old one, which is then defined again where it is needed."""
        for definition in definitions:
            self._defined.discard(self._latest.get(definition.symbol))
            self._latest[definition.symbol] = definition.node
            if definition.call is None:
                self._defined.add(definition.node)

    def _reading(self, formula: Formula) -> Reading:
        """The formula for people, without the definitions that earlier steps gave."""
        expr, where = formula._presented.reading
        given = {d.symbol for d in formula.where if d.node in self._defined or d.node.name in self._defined}
        return Reading(expr, tuple(d for d in where if d.symbol not in given))

    def _state(self, reason: str, source: str, formula: Formula, label: str | None = None) -> None:
        """A quantity and its closed form, after the roots that it names."""
        label = label or formula.label or "result"
        if formula.expr is None or not self._is_new(label):
            return
        self._roots(formula)
        expr, where = self._reading(formula)
        self._define(self._undefined(formula))
        self.steps.append(Step(reason, source, where, label, expr, formula, lambda: (formula, reread(formula))))

    def _try(self, reason: str, source: str, request: Callable[[], Formula]) -> None:
        with suppress(SymqError):
            if is_short(formula := request()):
                self._state(reason, source, formula)

    def _relate(self, relation: Relation, root: str = "", spelt: str = "") -> None:
        """`root` is the quantity for which {root} stands in the relation, and `spelt` how it is printed."""

        def texts(name: str) -> list[str]:
            return [side.replace("{root}", name) for side in (relation.left, relation.right)]

        def evaluate() -> tuple[Formula, Formula]:
            if not relation.assume:
                left, right = map(self._read, texts(f"q.{root}"))
                return left, right
            claim = read_claim(" = ".join(texts(f"q.{root}")), self.system, relation.assume)
            return claim.left._with(claim.left._value, Formula(0, _conditions=claim.assumed)), claim.right

        left, right = texts(spelt)
        self.steps.append(Step(relation.reason, relation.source, (), left, right, self._read("0"), evaluate))

    def start(self) -> None:
        for key, law in self.system._laws.items():
            if not isinstance(law, General) and key != "batch":
                self._try(f"The transform of the {role_of(key)}", "", partial(self._read, f"{key}.lst({self._s})"))
        if "rho" in self.system._usual_letters:
            with suppress(NotAvailableError):
                self._state(
                    "The load is the work that each server is offered in unit time", "", self._read("q.load"), "load"
                )
                if "rho" not in self._taken:
                    self._defined.add("rho")

    def _premises(self) -> None:
        if self._is_new(f"the premises of {type(self._guide)}"):
            for premise in self._guide.premises(self._fresh):
                if isinstance(premise, Step):
                    self.steps.append(premise)
                elif isinstance(premise, Statement):
                    self._state_as(premise)
                elif premise.right:
                    self._relate(premise)
                else:  # With no right side, it states the closed form of the left one.
                    self._try(premise.reason, premise.source, partial(self._read, premise.left))

    def _state_as(self, statement: Statement) -> None:
        if is_short(formula := self._read(statement.quantity)) and statement.name not in self._done:
            self._state(statement.reason, "", formula, statement.name)
            self.steps[-1] = replace(self.steps[-1], _left_latex=statement.latex)

    def _main_root(self, main: MainRoot) -> None:
        if not self._is_new("the root"):
            return
        value, why = self.system._member(main.name), self._guide.why_root[main.name]
        usual = f"q.{main.name}" if main.name in self._taken else main.name
        name = next((d.symbol.name for d in value.where if d.node.name == main.name), usual)
        root = next((d for d in value.where if d.symbol == value.expr), None)
        if root is None or root.equation.is_polynomial(root.symbol):
            self._relate(main.equation, main.name, name)
        if root is not None:
            self._roots(value)
            if not root.equation.is_polynomial(root.symbol):
                reason = f"{main.equation.reason}. {why}"
                self.steps[-1] = replace(self.steps[-1], reason=reason, source=main.equation.source)
        else:
            if main.factors is not None:
                self._relate(Relation("Clearing denominators and factoring", "", main.factors, "0"), main.name, name)
            self._state(why, "", value, name)
        self._defined.add(main.name)
        self._done.add(main.name)
        for other, reason in main.following:
            if other not in self._taken:
                self._state(reason, self._guide.source(other), self.system._member(other))
                self._defined.add(other)

    def _roots(self, formula: Formula) -> None:
        for definition in self._undefined(formula):
            if definition.abbreviates is not None or definition.node in self._defined:
                continue
            family = [d for d in formula.where if d.abbreviates is None and _are_siblings(d, definition)]
            needed = [
                d for d in self._undefined(formula) if d.symbol in definition.equation.free_symbols and d not in family
            ]
            self._define(family)
            root = definition.node
            value = formula._with(ratio(nodes.replace(root.equation, {root.variable: root})))
            reasons = {**_WHY_THE_LEVEL, **self._guide.why_root}
            reason = reasons.get(root.name) or reasons.get(
                root.name.rstrip("0123456789_"), "The result names this root"
            )
            self.steps.append(
                Step(reason, "", (*needed, *family), None, sp.S.Zero, formula, partial(_against_zero, value))
            )


def role_of(key: str) -> str:
    """The words for the law that this text asks for, such as "service time of class 2"."""
    owner, _, name = key.rpartition(".")
    role = OPTIONS[name].role if name in OPTIONS else f"law {name}"
    return role + f" of class {owner[len('of_class(') : -1]}" * owner.startswith("of_class(")


def _are_siblings(one: Definition, other: Definition) -> bool:
    is_ranked = one.interval is None and other.interval is None
    return one == other or (is_ranked and (one.node.equation, one.side) == (other.node.equation, other.side))


def is_short(formula: Formula) -> bool:
    if formula._value.size > 10 * _MOST_PARTS or formula.expr is None:
        return False
    expr, where = formula._presented.reading
    return sum(1 for _ in nodes.walk(expr, *(d.equation for d in where))) <= _MOST_PARTS


def reread(formula: Formula) -> Formula:
    """The printed expression as a formula, so that checking a step checks what the reader sees."""

    if any(isinstance(part, sp.CRootOf | sp.Subs | sp.Integral) for part in nodes.walk(formula.expr)):
        return formula
    queue = next((s for s in formula._subjects if isinstance(s, System)), None)
    reader = Reader(plain_text(formula.expr), queue, frozenset(s.name for s in formula._symbols))
    reader.scope = {d.symbol.name: formula._with(Ratio.atom(d.node)) for d in formula.where}
    return formula._with(reader.formula(reader.tree)._value)


def _against_zero(value: Formula) -> tuple[Formula, Formula]:
    return value, Formula(0)
