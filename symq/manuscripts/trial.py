"""One step of a chain under one reading of its letters, as claims for the prover."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import sympy as sp

from symq.algebra.core.ratio import Ratio
from symq.errors import InputError, SymqError
from symq.loading import system_or_laws_from
from symq.manuscripts.meaning.letters import SYMBOL, Unknown
from symq.manuscripts.meaning.translation import Translator
from symq.manuscripts.reading.chains import branches, chains_of
from symq.manuscripts.reading.nodes import Nodes, split
from symq.manuscripts.reading.notes import Meaning, Model
from symq.manuscripts.reading.statements import Statement
from symq.systems.base import System
from symq.verify.claims import Claim, read_claim
from symq.verify.decide import Verdict, decide

_MOST_OTHERS = 3
_WORST_FIRST = ("refuted", "undecided", "proved")


@lru_cache(maxsize=64)
def system_of(model: Model) -> System | None:
    return system_or_laws_from(dict(model)) if isinstance(model, tuple) else model


class Case(NamedTuple):
    left: str
    right: str
    conditions: list[str]


class Trial:
    """Raises InputError if a side cannot be read."""

    def __init__(self, statement: Statement, step: int) -> None:
        chain = statement.chain
        self.system, self.doubt = system_of(statement.model), ""
        self.translator = translator = Translator(chain.nodes, self.system, statement.glossary)
        sides, others = chain.sides, []
        for side in (*sides[:step][:_MOST_OTHERS], *sides[step + 2 :][-_MOST_OTHERS:]):
            with suppress(InputError):  # They only tell which letters are variables.
                others.append(translator.expression(side))
        translator.indices.clear()
        self.cases = list(self._cases(sides[step], sides[step + 1]))
        self._assumed = [text for meaning in statement.assumed for text in self._assumptions(meaning)]
        self.stated = []
        for nodes in chain.conditions:
            try:
                self.stated += translator.conditions(nodes)
            except InputError as error:
                self.doubt = str(error)
        self._texts = [text for case in self.cases for text in case[:2]]
        self._others = others

    def _assumptions(self, meaning: Meaning) -> list[str]:
        if isinstance(meaning, str):
            return [self.translator.text_of(meaning, {})]
        chains, conditions = chains_of(meaning)
        every = [*(chain.nodes for chain in chains), *conditions] or [meaning]
        return [text for nodes in every for text in self.translator.conditions(nodes)]

    def _cases(self, left: Nodes, right: Nodes) -> Iterator[Case]:
        translator, rows = self.translator, branches(right) or branches(left)
        if not rows or (branches(right) and branches(left)):
            yield Case(translator.expression(left), translator.expression(right), [])
            return
        other = translator.expression(left if branches(right) else right)
        for value, guard in rows:
            if guard is None:
                conditions = [translator.opposite(row) for _, row in rows if row is not None]
            elif not guard:
                raise InputError("a row of the cases has no condition")
            else:
                conditions = [text for nodes in guard for text in translator.conditions(nodes)]
            for text in map(translator.expression, split(value, {"="})[0]):
                yield Case(other, text, conditions) if branches(right) else Case(text, other, conditions)

    @property
    def unknown(self) -> list[Unknown]:
        guards = [text for case in self.cases for text in case.conditions]
        return self.translator.unknown_in(*self._texts, *guards)

    @property
    def unknown_in_conditions(self) -> list[Unknown]:
        """Those that are compared with a letter of the step, as N in n ≤ N."""
        own = {*re.findall(r"\w+", " ".join(self._texts)), *self.translator.parameters, "rho", "lamda", "mu"}
        relevant = [text for text in self.stated if own & set(re.findall(r"\w+", text))]
        return self.translator.unknown_in(*relevant or self.stated)

    @property
    def is_hopeless(self) -> bool:
        """Whether a side is a lone unknown, which the other side and the conditions lack."""
        case = self.cases[0]
        everything = " ".join([*case[:2], *case.conditions, *self.stated, *self._assumed])
        lone = [side for side in case[:2] if side in self.translator.unknown and everything.count(side) == 1]
        return bool(lone) and bool(self.translator.unknown_in(*lone))

    def claim(self, case: Case) -> Claim:
        text = f"{case.left} = {case.right}"
        try:
            claim = self._read(text, [*case.conditions, *self.stated])
        except InputError as error:
            if not self.stated:
                raise
            claim, self.doubt = self._read(text, case.conditions), f"symq cannot use its condition: {error}"
        return self._with_roots(claim)

    def _read(self, text: str, conditions: list[str]) -> Claim:
        stated = [*self._assumed, *conditions]
        used = set(re.findall(r"\w+", " ".join([text, *stated])))
        ranges = self.translator.ranges([*self._texts, *self._others], stated)
        system = self.system if self.translator.speaks_of_the_model(used) else None
        return read_claim(text, system, [*(x for x in ranges if used & set(SYMBOL.findall(x))), *stated])

    def _with_roots(self, claim: Claim) -> Claim:
        values = {}
        for symbol, (name, quantity) in self.translator.roots.items():
            formula = read_claim(f"{quantity} = 0", self.system).left
            names = {self.translator.restored(d.symbol.name): d.node for d in formula.where}
            if name not in names:
                raise InputError(f"symq's formula for {quantity} has no symbol {name}")
            values[sp.Symbol(symbol)] = formula._with(Ratio.atom(names[name]))
        if not values:
            return claim
        return replace(claim, left=claim.left._substituted(values), right=claim.right._substituted(values))

    def verdict(self) -> Verdict:
        """That of the worst case. One that cannot be read raises its error, unless another is refuted."""
        verdicts, errors = [], []
        for case in self.cases:
            try:
                verdicts.append(decide(self.claim(case)))
            except SymqError as error:
                errors.append(error)
            if verdicts and verdicts[-1].verdict == "refuted":
                return verdicts[-1]
        if errors:
            raise errors[0]
        worst = min(verdicts, key=lambda verdict: _WORST_FIRST.index(verdict.verdict))
        return replace(worst, method="each case is proved") if worst and verdicts[1:] else worst


def verdict_of(statement: Statement, step: int) -> str:
    """The bare verdict, which is "unchecked" unless it is a proof or every letter has a meaning."""
    try:
        trial = Trial(statement, step)
        if trial.is_hopeless:
            return "unchecked"
        verdict = trial.verdict().verdict
    except SymqError:
        return "unchecked"
    return (
        "unchecked"
        if verdict != "proved" and (trial.unknown or trial.unknown_in_conditions or trial.doubt)
        else verdict
    )
