"""The steps that lead to some formulas. Each is derived afresh; none is text that could go stale."""

import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import Any

import sympy as sp

from symq.algebra.core import nodes
from symq.algebra.core.ratio import Ratio, ratio
from symq.algebra.deciding.region import within
from symq.common.names import spoken
from symq.description.model import Model
from symq.errors import SymqError
from symq.laws import General, Law, Moments
from symq.printers.text import plain_text
from symq.results.formula import Formula
from symq.results.recipe import Link, Recipe
from symq.results.step import Step
from symq.steps.writer import StepWriter, is_short, reread, role_of
from symq.systems.base import System
from symq.systems.queue import Queue
from symq.theory.guide import Relation
from symq.variables import Count

_FROM_TRANSFORM = {
    **dict.fromkeys(("mean", "variance", "scv", "moment"), "Expanding the transform in a power series"),
    **dict.fromkeys(("covariance", "correlation"), "Expanding the joint transform in a power series"),
    **dict.fromkeys(("cdf", "sf", "pdf", "renewal_function"), "Inverting the transform"),
    "pmf": "Expanding the generating function",
    "quantile": "Inverting the transform, and solving for the level",
}
_QUANTITY = re.compile(r"(?:plain\.|of_class\(\d+\)\.)?(?:[a-z_]+\.[a-z]+(?:\(\w*\))?|[a-z]+_probability)")


def _by_definition(label: str) -> dict[str, Relation]:
    name, _, wanted = label.rpartition(".")
    rights = {
        "variance": f"{name}.moment(2) - {name}.mean^2",
        "scv": f"{name}.variance/{name}.mean^2",
        "sd": f"sqrt({name}.variance)",
    }
    return {label: Relation("By definition", "", label, rights[wanted])} if wanted in rights else {}


class _Chain(StepWriter):
    def reach(self, formula: Formula, is_wanted: bool) -> None:
        """The steps to a formula that has a recipe. Unless `is_wanted`, it only serves another."""
        recipe = formula._origin
        assert recipe is not None
        label = formula.label or recipe.label
        if label in self._done:
            return
        if recipe.subject is not self.system and recipe.subject != self.system:
            reason = "For this law" if isinstance(recipe.subject, Law) else "In the plain queue"
            return self._state(reason, "", formula) if is_wanted or is_short(formula) else None
        last = recipe.path[-1].name
        with within([*self.system._conditions, *formula._conditions]):
            guide = self._guide = self.system._guide(recipe)
            main, relations = guide.main_root(), {**_by_definition(label), **guide.relations(self._fresh)}
            self._premises()
        source, reason = guide.source(recipe.path[0].name), "For this model"
        if main is not None:
            self._main_root(main)
        if label in self._done:
            return
        if guide.general_role is not None:
            reason, source = self._by_general_law(recipe, guide, source, formula)
        elif (found := relations.get(label)) is not None and self._is_new(f"the relation of {label}"):
            self._relate(found)
            for text in _QUANTITY.findall(f"{found.left} {found.right}"):
                if text != label:
                    self._towards(text)
            reason, source = "Substituting", ""
        elif last in _FROM_TRANSFORM and (transform := self._transform_of(recipe)) and self._towards(transform.label):
            reason, source = _FROM_TRANSFORM[last], ""
        self._guide = guide
        if is_wanted or is_short(formula):
            self._state(reason, source, formula)

    def _towards(self, text: str) -> bool:
        with suppress(SymqError):
            self.reach(self._read(text), is_wanted=False)
        return text in self._done

    def _transform_of(self, recipe: Recipe) -> Recipe | None:
        variable = replace(recipe, path=recipe.path[:-1])
        with suppress(SymqError):
            target = variable.target()
            kind = "Count" if isinstance(target, Count) else type(target).__name__
            names = {"Count": [self._z], "Joint": [self._s, self._u]}.get(kind, [self._s])
            link = Link("pgf" if kind == "Count" else "lst", tuple(ratio(sp.Symbol(name)) for name in names))
            return replace(variable, path=(*variable.path, link))
        return None

    def _by_general_law(self, recipe: Recipe, theory: Any, source: str, result: Formula) -> tuple[str, str]:
        """States the formula for any law and what this law puts into it; gives the reason for the result."""
        role = theory.general_role
        law, last = self.system._laws[role], recipe.path[-1].name
        transform = self._transform_of(recipe) if last in _FROM_TRANSFORM else None
        if isinstance(law, General):
            has_transform = transform is not None and self._towards(transform.label)
            return (_FROM_TRANSFORM[last], "") if has_transform else ("For any law", source)
        letters = ("GAHF" if role == "arrival" else "BHFG") + "CEJ"
        letter = next(
            c for c in letters if not any(re.fullmatch(rf"{c}(_\d+)?|{c.lower()}\d+", n) for n in self._taken)
        )
        general = Queue._of(Model.checked(theory.model.parts | {role: General(letter)}), type(theory))

        def state(wanted: Recipe, reason: str, cited: str) -> Formula | None:
            with suppress(SymqError):
                formula = replace(wanted, subject=general).derive()
                if is_short(formula):
                    if self._is_new(f"any {wanted.label}"):
                        self._general_step(reason, cited, wanted.label, formula, wanted.derive, letter, role)
                    return formula
            return None

        any_law = f"For any {role_of(role).removesuffix(' time')} law"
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
        self,
        reason: str,
        source: str,
        label: str,
        formula: Formula,
        left: Callable[[], Formula],
        letter: str,
        role: str,
    ) -> None:
        def sides() -> tuple[Formula, Formula]:
            if isinstance(self.system._laws[role], Moments) and ".lst(" in label.replace(".pgf(", ".lst("):
                return formula, reread(formula)  # Moments alone give no transform.
            return left(), self._for_this_law(formula, letter, role)

        expr, where = self._reading(formula)
        self.steps.append(Step(reason, source, where, label, expr, formula, sides, (letter, role)))

    def _for_this_law(self, general: Formula, letter: str, role: str) -> Formula:
        """By true substitution: without its recipe, the formula cannot be derived afresh."""
        concrete = general._with(general._value)._with_laws({letter: self.system._laws[role]})
        return concrete._with(concrete._value, _aliases=self._aliases(), _subjects=[self.system])

    def _aliases(self) -> list[Any]:
        return list(self._read("waiting_time.mean")._aliases) if "the root" in self._done else []

    def _substitutions(self, general: Formula, letter: str, role: str) -> None:
        reason = f"For this {role_of(role).removesuffix(' time')} law"
        shown = [general.expr, *(d.equation for d in self._undefined(general))]
        orders = {
            s.name[1:] for part in shown for s in part.free_symbols if re.fullmatch(rf"{letter.lower()}\d+", s.name)
        }
        for order in sorted(orders, key=int):
            text = f"{role}.mean" if order == "1" else f"{role}.moment({order})"
            self._try(reason, "", partial(self._read, text))
        unknown = [part for part in nodes.walk(*general._value.atoms) if isinstance(part, nodes.UnknownTransform)]
        called = {part for part in nodes.walk(*shown) if isinstance(part, sp.core.function.AppliedUndef)}
        for node in sorted(
            (part for part in unknown if not part.point.free_symbols & _bound(part)), key=lambda part: part.order
        ):
            with suppress(SymqError):
                alone = general._with(Ratio.atom(node))
                if alone.expr in called and not self._undefined(alone):
                    label = starred_text(letter, int(node.order), plain_text(alone.expr.args[0]))
                    self._state(reason, "", self._for_this_law(alone, letter, role), label)


def starred_text(letter: str, order: int, argument: str) -> str:
    marks = "*" + "'" * order if order <= 2 else f"{{*({order})}}"
    return f"{letter}^{marks}({argument})"


def _bound(node: Any) -> set[Any]:
    return {symbol for symbol in node.free_symbols if symbol.name.startswith("_")}


def derivation(formulas: Iterable[Formula]) -> tuple[Step, ...]:
    """One chain for all the formulas, without a step twice."""
    formulas = list(formulas)
    taken = {symbol.name for formula in formulas for symbol in formula._symbols}
    steps: list[Step] = []
    chains: dict[System, _Chain] = {}
    for formula in formulas:
        queues = [subject for subject in formula._subjects if isinstance(subject, System)]
        parts = [formula] if formula._origin else [recipe.derive() for recipe in dict.fromkeys(formula._parts)]
        for part in parts:
            subject = part._origin.subject  # type: ignore[union-attr]
            is_plain_twin = queues and isinstance(queues[-1], Queue) and subject == queues[-1].plain != queues[-1]
            queue = subject if isinstance(subject, System) and not is_plain_twin else queues[-1] if queues else None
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
    return tuple(
        replace(step, reason="Likewise") if again else step for step, again in zip(steps, repeats, strict=False)
    )


def _by_itself(reason: str, formula: Formula) -> Step:
    label = spoken(formula.label or "result")
    expr, where = formula._presented.reading
    return Step(reason, "", where, label, expr, formula, lambda: (formula, reread(formula)))
