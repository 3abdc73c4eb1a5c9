"""The steps that lead to some formulas. Each is derived afresh; none is text that could go stale."""

import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise
from typing import Any

import sympy as sp

from symq import inputs
from symq.algebra import nodes
from symq.algebra.ratio import Ratio, ratio, unfolded
from symq.algebra.region import within
from symq.algebra.shorten import expanded_size
from symq.errors import SymqError
from symq.formula import Formula
from symq.laws import General, Law
from symq.model import Model
from symq.names import spoken, unused
from symq.presentation import Definition
from symq.queue import Queue
from symq.recipe import Link, Recipe
from symq.render.text import TextPrinter, plain_text
from symq.steps.relations import relation
from symq.steps.step import Step
from symq.theory import GM1, MG1, Theory
from symq.theory.base import ABP

_ROLES = {"arrival": "interarrival", "service": "service", "setup": "set-up", "first_service": "first service"}
_FROM_TRANSFORM = {
    **dict.fromkeys(("mean", "variance", "scv", "moment"), "Expanding the transform in a power series"),
    **dict.fromkeys(("covariance", "correlation"), "Expanding the joint transform in a power series"),
    **dict.fromkeys(("cdf", "sf", "pdf", "renewal_function"), "Inverting the transform"),
    "pmf": "Expanding the generating function",
    "quantile": "Inverting the transform, and solving for the level",
}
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
_QUANTITY = re.compile(r"(?:plain\.)?[a-z_]+\.[a-z]+(?:\(\w*\))?")
# An intermediate formula with more parts than this would bury the argument.
_MOST_PARTS = 400


class _Chain:
    """The steps for one queue."""

    def __init__(self, queue: Queue, taken: set[str], steps: list[Step]) -> None:
        self.queue, self.model, self.steps = queue, queue._model, steps
        self._taken = taken
        self._s, self._u, *_ = [*(name for name in "suvw" if name not in taken), unused("xi", taken), unused("nu", taken)]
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
        self.steps.append(Step(reason, source, where, label, formula.expr, formula, lambda: (formula, _reread(formula))))

    def _try(self, reason: str, source: str, request: Callable[[], Formula]) -> None:
        with suppress(SymqError):
            if _is_short(formula := request()):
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
                reason = f"The transform of the {_ROLES[key]} time"
                self._try(reason, "", lambda key=key: self._read(f"{key}.lst({self._s})"))  # type: ignore[misc]
        self._state("The load is the arrival rate times the mean service time", "", self.queue.load)
        if "rho" not in self._taken:
            self._defined.add("rho")

    def _eta(self) -> None:
        if not self._is_new("the root"):
            return
        eta, sigma = self.queue.eta, self.queue.sigma
        name = next((d.symbol.name for d in eta.where if d.node.name == "eta"), "q.eta" if "eta" in self._taken else "eta")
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
            needed = [d for d in self._undefined(formula) if d.symbol in definition.equation.free_symbols and d not in family]
            self._defined |= {d.node for d in family}
            root = definition.node
            value = formula._with(ratio(nodes.replace(root.equation, {root.variable: root})))
            reason = _WHY_THIS_ROOT[root.name if definition.interval else root.name[0]]
            sides = value, Formula(0)
            self.steps.append(Step(reason, "", (*needed, *family), None, sp.S.Zero, formula, lambda sides=sides: sides))  # type: ignore[misc]

    def reach(self, formula: Formula, is_wanted: bool) -> None:
        """The steps to a formula that has a recipe. Unless `is_wanted`, it only serves another."""
        recipe = formula._origin
        assert recipe is not None
        label = formula.label or recipe.label
        if label in self._done:
            return
        if recipe.subject is not self.queue and recipe.subject != self.queue:
            reason = "For this law" if isinstance(recipe.subject, Law) else "In the plain queue"
            return self._state(reason, "", formula) if is_wanted or _is_short(formula) else None
        with within([*self.queue._conditions, *formula._conditions]):
            theory = self.queue._solved(recipe)[1]
        first, last = recipe.path[0].name, recipe.path[-1].name
        source, reason = getattr(theory, first).source, "For this queue"
        if "_eta" in vars(getattr(theory, "plain", theory)):
            self._eta()
        if label in self._done:
            return
        if type(theory) in (GM1, MG1):
            reason, source = self._by_general_law(recipe, theory, source, formula)
        elif (found := relation(self.model, label, self._s)) is not None:
            self._relate(found.reason, found.source, found.left, found.right)
            for text in _QUANTITY.findall(f"{found.left} {found.right}"):
                if text != label:
                    self._towards(text)
            reason, source = "Substituting", ""
        elif last in _FROM_TRANSFORM and (transform := self._transform_of(recipe)) and self._towards(transform.label):
            reason, source = _FROM_TRANSFORM[last], ""
        if is_wanted or _is_short(formula):
            self._state(reason, source, formula)

    def _towards(self, text: str) -> bool:
        with suppress(SymqError):
            self.reach(self._read(text), is_wanted=False)
        return text in self._done

    def _transform_of(self, recipe: Recipe) -> Recipe | None:
        variable = replace(recipe, path=recipe.path[:-1])
        with suppress(SymqError):
            kind = type(variable.target()).__name__
            names = {"Count": [self._z], "Joint": [self._s, self._u]}.get(kind, [self._s])
            link = Link("pgf" if kind == "Count" else "lst", tuple(ratio(sp.Symbol(name)) for name in names))
            return replace(variable, path=(*variable.path, link))
        return None

    def _by_general_law(self, recipe: Recipe, theory: Theory, source: str, result: Formula) -> tuple[str, str]:
        """States the formula for any law and what this law puts into it; gives the reason for the result."""
        role = "arrival" if isinstance(theory, GM1) else "service"
        law, last = self.model.laws[role], recipe.path[-1].name
        transform = self._transform_of(recipe) if last in _FROM_TRANSFORM else None
        if isinstance(law, General):
            has_transform = transform is not None and self._towards(transform.label)
            return (_FROM_TRANSFORM[last], "") if has_transform else ("For any law", source)
        letters = ("GAHF" if role == "arrival" else "BHFG") + "CEJ"
        letter = next(c for c in letters if not any(re.fullmatch(rf"{c}(_\d+)?|{c.lower()}\d+", n) for n in self._taken))
        general = Queue._of(Model.checked(self.model.parts | {role: General(letter)}), type(theory))

        def state(wanted: Recipe, reason: str, cited: str) -> Formula | None:
            with suppress(SymqError):
                formula = replace(wanted, subject=general).derive()
                if _is_short(formula):
                    if self._is_new(f"any {wanted.label}"):
                        self._general_step(reason, cited, wanted.label, formula, wanted.derive, letter, role)
                    return formula
            return None

        any_law = f"For any {_ROLES[role]} law"
        has_transform = transform is not None and state(transform, any_law, source) is not None
        found = state(recipe, *((_FROM_TRANSFORM[last], "") if has_transform else (any_law, source)))
        if found is not None:
            self._substitutions(found, letter, role)
            if found.expr == result.expr and self.steps[-1]._left == recipe.label and not self._undefined(result):
                self._done.add(result.label or "")
            return "Substituting", ""
        if transform is not None:
            self._try("For this law", "" if has_transform else source, transform.derive)
            return _FROM_TRANSFORM[last], ""
        return "For this law", source

    def _general_step(
        self, reason: str, source: str, label: str, formula: Formula, left: Callable[[], Formula], letter: str, role: str
    ) -> None:
        def sides() -> tuple[Formula, Formula]:
            return left(), self._for_this_law(formula, letter, role)

        self.steps.append(Step(reason, source, self._undefined(formula), label, formula.expr, formula, sides, (letter, role)))

    def _for_this_law(self, general: Formula, letter: str, role: str) -> Formula:
        """By true substitution: without its recipe, the formula cannot be derived afresh."""
        concrete = general._with(general._value)._with_laws({letter: self.model.laws[role]})
        return concrete._with(concrete._value, _aliases=self._aliases(), _subjects=[self.queue])

    def _aliases(self) -> list[Any]:
        return list(self.queue.waiting_time.mean._aliases) if "eta" in self._done else []

    def _substitutions(self, general: Formula, letter: str, role: str) -> None:
        reason = f"For this {_ROLES[role]} law"
        shown = [general.expr, *(d.equation for d in self._undefined(general))]
        orders = {s.name[1:] for part in shown for s in part.free_symbols if re.fullmatch(rf"{letter.lower()}\d+", s.name)}
        for order in sorted(orders, key=int):
            text = f"{role}.mean" if order == "1" else f"{role}.moment({order})"
            self._try(reason, "", lambda text=text: self._read(text))  # type: ignore[misc]
        unknown = [part for part in nodes.walk(*general._value.atoms) if isinstance(part, nodes.UnknownTransform)]
        called = {part for part in nodes.walk(*shown) if isinstance(part, sp.core.function.AppliedUndef)}
        for node in sorted((part for part in unknown if not part.point.free_symbols & _bound(part)), key=lambda part: part.order):
            with suppress(SymqError):
                alone = general._with(Ratio.atom(node))
                if alone.expr in called and not self._undefined(alone):
                    label = starred_text(letter, int(node.order), plain_text(alone.expr.args[0]))
                    self._state(reason, "", self._for_this_law(alone, letter, role), label)


def _factors_of_equation(arrival: Law, rate: Ratio) -> str | None:
    """The polynomial whose root is η, with {eta} for its variable."""
    if not arrival.is_rational or expanded_size(arrival.expression(sp.Dummy())) > _MOST_PARTS // 8:
        return None
    x = sp.Symbol("{eta}")
    equation = unfolded(ratio(x) - rate * (1 - arrival.continued(ratio(x)))).numerator
    write = TextPrinter()
    factors = sorted((f for f, _ in equation.factors()[1] if x in f.atoms), key=lambda f: f.size)
    return "*".join(write(f.expr) if f.size == 1 else f"({write(f.expr, x)})" for f in factors)


def starred_text(letter: str, order: int, argument: str) -> str:
    marks = "*" + "'" * order if order <= 2 else f"{{*({order})}}"
    return f"{letter}^{marks}({argument})"


def _bound(node: Any) -> set[Any]:
    return {symbol for symbol in node.free_symbols if symbol.name.startswith("_")}


def _are_siblings(one: Definition, other: Definition) -> bool:
    is_ranked = one.interval is None and other.interval is None
    return one == other or (is_ranked and (one.node.equation, one.side) == (other.node.equation, other.side))


def _is_short(formula: Formula) -> bool:
    if formula._value.size > 10 * _MOST_PARTS or formula.expr is None:
        return False
    return sum(1 for _ in nodes.walk(formula.expr, *(d.equation for d in formula.where))) <= _MOST_PARTS


def _reread(formula: Formula) -> Formula:
    """The printed expression as a formula, so that checking a step checks what the reader sees."""
    from symq.language import Reader

    if any(isinstance(part, sp.CRootOf | sp.Subs | sp.Integral) for part in nodes.walk(formula.expr)):
        return formula
    queue = next((s for s in formula._subjects if isinstance(s, Queue)), None)
    reader = Reader(plain_text(formula.expr), queue, frozenset(s.name for s in formula._symbols))
    reader.scope = {d.symbol.name: formula._with(Ratio.atom(d.node)) for d in formula.where}
    return formula._with(reader.formula(reader.tree)._value)


def derivation(formulas: Iterable[Formula]) -> tuple[Step, ...]:
    """One chain for all the formulas, without a step twice."""
    formulas = list(formulas)
    taken = {symbol.name for formula in formulas for symbol in formula._symbols}
    steps: list[Step] = []
    chains: dict[Queue, _Chain] = {}
    for formula in formulas:
        queues = [subject for subject in formula._subjects if isinstance(subject, Queue)]
        parts = [formula] if formula._origin else [recipe.derive() for recipe in dict.fromkeys(formula._parts)]
        for part in parts:
            subject = part._origin.subject  # type: ignore[union-attr]
            is_plain_twin = queues and isinstance(subject, Queue) and subject == queues[-1].plain != queues[-1]
            queue = subject if isinstance(subject, Queue) and not is_plain_twin else queues[-1] if queues else None
            if queue is None:
                steps.append(_by_itself("From the law's transform", part))
                continue
            if queue not in chains:
                chains[queue] = _Chain(queue, taken | {s.name for s in queue._symbols}, steps)
                chains[queue].start()
            if is_plain_twin and part is not formula:
                part = part._with(part._value, _origin=part._origin, _label=f"plain.{part.label}")
            chains[queue].reach(part, is_wanted=True)
        if formula._origin is None and formula.expr is not None:
            steps.append(_by_itself("Putting these together", formula))
    steps = [step for step in steps if step._right is not None]
    repeats = [False, *(step.reason == before.reason and not step.source for before, step in pairwise(steps))]
    return tuple(replace(step, reason="Likewise") if again else step for step, again in zip(steps, repeats, strict=False))


def _by_itself(reason: str, formula: Formula) -> Step:
    label = spoken(formula.label or "result")
    return Step(reason, "", formula.where, label, formula.expr, formula, lambda: (formula, _reread(formula)))
