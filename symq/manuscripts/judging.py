"""The verdict on one step: a proof needs no glossary, and a refutation needs every letter's meaning."""

from dataclasses import replace
from typing import NamedTuple

from symq.common.names import spoken
from symq.errors import AccuracyError, SymqError
from symq.manuscripts.doubts import doubt_about
from symq.manuscripts.findings import Difference
from symq.manuscripts.meaning.letters import Unknown
from symq.manuscripts.reading.nodes import Nodes, shown
from symq.manuscripts.reading.statements import Statement
from symq.manuscripts.trial import Trial
from symq.printers.text import plain_text
from symq.results.definitions import clauses
from symq.verify.decide import Verdict

_MOST_NAMED = 4
_LONGEST_FORMULA = 600


class Judgement(NamedTuple):
    verdict: str
    reason: str
    unknown: tuple[Nodes, ...] = ()
    counterexample: Difference | None = None
    derived: str | None = None


def judged(statement: Statement, step: int) -> Judgement:
    judgement = _judged(statement, step)
    has_notes = statement.model is not None or statement.glossary
    if judgement.verdict in ("unchecked", "undecided") and has_notes:
        algebra = _judged(replace(statement, model=None, glossary=()), step)
        return algebra if algebra.verdict == "proved" else judgement
    return judgement


def _lacking(unknown: list[Unknown]) -> Judgement:
    plain = [shown(x.key)[:40] for x in unknown if x.reason.endswith(" has no note")]
    names = ", ".join(plain[:_MOST_NAMED]) + f" and {len(plain) - _MOST_NAMED} more" * (len(plain) > _MOST_NAMED)
    reasons = [f"{names} {'have' if plain[1:] else 'has'} no note"] * bool(plain)
    reasons += [x.reason for x in unknown if not x.reason.endswith(" has no note")][:1]
    return Judgement("unchecked", "; ".join(reasons), tuple(x.key for x in unknown))


def _judged(statement: Statement, step: int) -> Judgement:
    try:
        trial = Trial(statement, step)
    except SymqError as error:
        return Judgement("unchecked", str(error))
    restored = trial.translator.restored
    try:
        verdict = None if trial.is_hopeless else trial.verdict()
    except SymqError as error:
        if trial.unknown:
            return _lacking(trial.unknown)
        outcome = "undecided" if isinstance(error, AccuracyError) else "unchecked"
        return Judgement(outcome, restored(str(error).partition("\n")[0]))
    if verdict:
        return Judgement("proved", restored(verdict.method))
    if verdict is None or trial.unknown or trial.unknown_in_conditions:
        return _lacking(trial.unknown or trial.unknown_in_conditions)
    if verdict.verdict == "undecided":
        return Judgement("undecided", restored(verdict.method))
    if doubt := doubt_about(statement, step, trial, verdict):
        return Judgement("unchecked", "the sides differ, but " + restored(doubt.partition("\n")[0]))
    return _refutation(statement, step, trial, verdict)


def _refutation(statement: Statement, step: int, trial: Trial, verdict: Verdict) -> Judgement:
    found, restored = verdict.counterexample, trial.translator.restored
    assert found is not None
    point = {spoken(restored(name)): str(x) for name, x in (found.point | found.laws).items()}
    place = ", ".join(f"{name} = {x}" for name, x in point.items())
    reason = f"at {place} " * bool(place) + f"the left side is {found.left} and the right side {found.right}"
    if (count := len(statement.chain.signs)) > 1:
        reason = f"step {step + 1} of {count} breaks: {reason}"
    return Judgement(
        "refuted", reason, (), Difference(point, found.left, found.right), _derived(statement, step, trial, verdict)
    )


def _derived(statement: Statement, step: int, trial: Trial, verdict: Verdict) -> str | None:
    formula, claim = verdict.derived, verdict._claim
    if formula is None or claim is None or formula.expr is None:
        return None
    side = statement.chain.sides[step + (formula is claim.right)]
    lines = [f"{shown(side)} = {plain_text(formula.expr)}", *(line.strip() for line in clauses(formula.where, ()))]
    text = trial.translator.restored(", ".join(lines))
    return text if len(text) <= _LONGEST_FORMULA else None
