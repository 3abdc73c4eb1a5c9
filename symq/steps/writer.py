"""Writing steps: closed forms, relations, and each root with its reason."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import sympy as sp

from symq.algebra.core import nodes
from symq.algebra.core.folding import unfolded
from symq.algebra.core.ratio import Ratio, ratio
from symq.algebra.form.shorten import expanded_size
from symq.common.names import unused
from symq.errors import SymqError
from symq.language import Reader
from symq.laws import General, Law
from symq.printers.text import TextPrinter, plain_text
from symq.results.definitions import Definition
from symq.results.formula import Formula
from symq.results.step import Step
from symq.systems.queue import Queue
from symq.theory import GM1
from symq.theory.base import ABP
from symq.values import inputs

ROLES = {"arrival": "interarrival", "service": "service", "setup": "set-up", "first_service": "first service"}
_WHY_THIS_ROOT = {
    "eta": "The root 0 gives no distribution. The right side is concave, and has a slope above 1 at 0 when "
    "the queue is stable, so exactly one root lies between 0 and the service rate",
    "s_hat": "The transform must stay finite in the right half-plane, where by Rouché's theorem this is the one root",
    "gamma": "A transform has modulus at most 1, and this is the least such root of the busy period's equation",
    "w": "A generating function has modulus at most 1, and this is the least such root",
    "x_p": "The distribution function rises, so it reaches the level once",
    "r": "The transform of the wait is finite in the right half-plane, so its poles are the roots on the left",
    "q": "The roots on the right belong to the idle period's factor",
}
# An intermediate formula with more parts than this would bury the argument.
_MOST_PARTS = 400


class StepWriter:
    """Adds the steps for one queue to a list."""

    def __init__(self, queue: Queue, taken: set[str], steps: list[Step]) -> None:
        self.queue, self.model, self.steps = queue, queue._model, steps
        self._taken = taken
        self._s, self._u, *_ = [
            *(name for name in "suvw" if name not in taken),
            unused("xi", taken),
            unused("nu", taken),
        ]
        self._z = unused("z", taken)
        self._done: set[str] = set()
        self._defined: set[Any] = set()

    def _read(self, text: str) -> Formula:
        return self.queue.derive(text)

    def _is_new(self, key: str) -> bool:
        is_new = key not in self._done
        self._done.add(key)
        return is_new

    def _undefined(self, formula: Formula) -> tuple[Definition, ...]:
        return tuple(d for d in formula.where if d.node not in self._defined and d.node.name not in self._defined)

    def _state(self, reason: str, source: str, formula: Formula, label: str | None = None) -> None:
        """A quantity and its closed form, after the roots that it names."""
        label = label or formula.label or "result"
        if formula.expr is None or not self._is_new(label):
            return
        self._roots(formula)
        where = self._undefined(formula)
        self.steps.append(Step(reason, source, where, label, formula.expr, formula, lambda: (formula, reread(formula))))

    def _try(self, reason: str, source: str, request: Callable[[], Formula]) -> None:
        with suppress(SymqError):
            if is_short(formula := request()):
                self._state(reason, source, formula)

    def _relate(self, reason: str, source: str, left: str, right: str, **spelt: str) -> None:
        def evaluate() -> tuple[Formula, Formula]:
            safe = {name: f"q.{name}" for name in spelt}
            return self._read(left.format(**safe)), self._read(right.format(**safe))

        shown = self._read("q.load")
        self.steps.append(Step(reason, source, (), left.format(**spelt), right.format(**spelt), shown, evaluate))

    def start(self) -> None:
        for key, law in self.model.laws.items():
            if not isinstance(law, General):
                reason = f"The transform of the {ROLES[key]} time"
                self._try(reason, "", partial(self._read, f"{key}.lst({self._s})"))
        self._state("The load is the arrival rate times the mean service time", "", self.queue.load)
        if "rho" not in self._taken:
            self._defined.add("rho")

    def _eta(self) -> None:
        if not self._is_new("the root"):
            return
        eta, sigma = self.queue.eta, self.queue.sigma
        name = next(
            (d.symbol.name for d in eta.where if d.node.name == "eta"), "q.eta" if "eta" in self._taken else "eta"
        )
        rate = self.model.service.exponential_rate
        assert rate is not None
        reason, source = "With exponential service, everything rests on one equation", f"{ABP}, (4)"
        root = next((d for d in eta.where if d.symbol == eta.expr), None)
        if root is None or root.equation.is_polynomial(root.symbol):
            self._relate(reason, source, "{eta}", f"({inputs.written(rate)})*(1 - arrival.lst({{eta}}))", eta=name)
        if root is not None:
            self._roots(eta)
            if not root.equation.is_polynomial(root.symbol):
                self.steps[-1] = replace(self.steps[-1], reason=f"{reason}. {_WHY_THIS_ROOT['eta']}", source=source)
        else:
            if (factors := _factors_of_equation(self.model.arrival, rate)) is not None:
                self._relate("Clearing denominators and factoring", "", factors, "0", eta=name)
            self._state(_WHY_THIS_ROOT["eta"], "", eta, name)
        self._defined.add("eta")
        self._done.add("eta")
        if "sigma" not in self._taken:
            self._state("An arrival at the plain queue must wait with this chance", GM1.sigma.source, sigma)  # type: ignore[attr-defined]
            self._defined.add("sigma")

    def _roots(self, formula: Formula) -> None:
        for definition in self._undefined(formula):
            if definition.abbreviates is not None or definition.node in self._defined:
                continue
            if definition.node.name == "eta" and "the root" not in self._done:
                self._eta()
                continue
            family = [d for d in formula.where if d.abbreviates is None and _are_siblings(d, definition)]
            needed = [
                d for d in self._undefined(formula) if d.symbol in definition.equation.free_symbols and d not in family
            ]
            self._defined |= {d.node for d in family}
            root = definition.node
            value = formula._with(ratio(nodes.replace(root.equation, {root.variable: root})))
            reason = _WHY_THIS_ROOT[root.name if definition.interval else root.name[0]]
            self.steps.append(
                Step(reason, "", (*needed, *family), None, sp.S.Zero, formula, partial(_against_zero, value))
            )


def _factors_of_equation(arrival: Law, rate: Ratio) -> str | None:
    """The polynomial whose root is η, with {eta} for its variable."""
    if not arrival.is_rational or expanded_size(arrival.expression(sp.Dummy())) > _MOST_PARTS // 8:
        return None
    x = sp.Symbol("{eta}")
    equation = unfolded(ratio(x) - rate * (1 - arrival.continued(ratio(x)))).numerator
    write = TextPrinter()
    factors = sorted((f for f, _ in equation.factors()[1] if x in f.atoms), key=lambda f: f.size)
    return "*".join(write(f.expr) if f.size == 1 else f"({write(f.expr, x)})" for f in factors)


def _are_siblings(one: Definition, other: Definition) -> bool:
    is_ranked = one.interval is None and other.interval is None
    return one == other or (is_ranked and (one.node.equation, one.side) == (other.node.equation, other.side))


def is_short(formula: Formula) -> bool:
    if formula._value.size > 10 * _MOST_PARTS or formula.expr is None:
        return False
    return sum(1 for _ in nodes.walk(formula.expr, *(d.equation for d in formula.where))) <= _MOST_PARTS


def reread(formula: Formula) -> Formula:
    """The printed expression as a formula, so that checking a step checks what the reader sees."""

    if any(isinstance(part, sp.CRootOf | sp.Subs | sp.Integral) for part in nodes.walk(formula.expr)):
        return formula
    queue = next((s for s in formula._subjects if isinstance(s, Queue)), None)
    reader = Reader(plain_text(formula.expr), queue, frozenset(s.name for s in formula._symbols))
    reader.scope = {d.symbol.name: formula._with(Ratio.atom(d.node)) for d in formula.where}
    return formula._with(reader.formula(reader.tree)._value)


def _against_zero(value: Formula) -> tuple[Formula, Formula]:
    return value, Formula(0)
