"""Two sides may differ although the author made no error. Each function gives such a reason, or nothing."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain as joined

from symq.laws import General
from symq.manuscripts.examples import as_an_example
from symq.manuscripts.meaning.letters import INDICES
from symq.manuscripts.reading import prose
from symq.manuscripts.reading.nodes import Node, Nodes, shown, walk
from symq.manuscripts.reading.notes import Entry, Meaning, Model
from symq.manuscripts.reading.statements import Statement
from symq.manuscripts.trial import Trial, verdict_of
from symq.verify.decide import Verdict

_LOAD = (Node("\\rho"),)


def doubt_about(statement: Statement, step: int, trial: Trial, verdict: Verdict) -> str:
    return (
        statement.chain.doubt
        or trial.doubt
        or _as_a_setting(statement, step, trial)
        or as_an_example(statement, step, trial, verdict)
        or _with_another_load(statement, step)
        or _under_a_condition(statement, step, trial)
        or _in_another_model(statement, step, trial)
    )


def _as_a_setting(statement: Statement, step: int, trial: Trial) -> str:
    """λ = 2μ gives a parameter a value, and z = A(z) is to be solved."""
    translator, case = trial.translator, trial.cases[0]
    letters = {*translator.parameters, *translator.free, *translator.variables, "lamda", "mu"}
    if step == 0 and case.left.strip("()") in letters:
        return f"it gives {shown(statement.chain.sides[0])} a value, and states no result"
    if case.right in translator.variables:
        return f"it may be an equation to solve for {translator.spelt[case.right]}"
    if step == 0 and case.left == "rho":
        if not any(node.is_letter for node in walk(statement.chain.sides[1])):
            return "it gives \\rho a value, and states no result"
        for meaning in ("lambda/mu", "utilization"):
            if verdict_of(_with_load(statement, meaning), step) == "proved":
                return f"here \\rho is not the load of each server; add the note symq let: \\rho = {meaning}"
    return ""


def _with_load(statement: Statement, meaning: Meaning) -> Statement:
    return replace(statement, glossary=(*statement.glossary, Entry(_LOAD, meaning)))


def _with_another_load(statement: Statement, step: int) -> str:
    is_noted = any(entry.key == _LOAD for entry in statement.glossary)
    if is_noted or statement.chain.sides[0] == _LOAD or _LOAD[0] not in walk(statement.chain.nodes):
        return ""
    for load in statement.loads:
        if verdict_of(_with_load(statement, load), step) == "proved":
            return f"it holds if \\rho is {shown(load)}, as the document says, and not the load; give \\rho a note"
    return ""


def _given(statement: Statement, conditions: tuple[Nodes, ...]) -> Statement:
    return replace(statement, chain=replace(statement.chain, conditions=[*statement.chain.conditions, *conditions]))


def _sizes(trial: Trial) -> list[str]:
    conditions = trial.system._conditions if trial.system else ()
    return sorted({x.name for c in conditions if c.kind == "integer" for x in c.value.free_symbols})


def _letters(nodes: Nodes) -> set[str]:
    return {node.text for node in walk(nodes) if node.is_letter}


def _is_overruled(statement: Statement, hint: Nodes) -> bool:
    """A formula that states n > c is not meant for its neighbour's n ≤ c."""
    return len(_letters(hint)) > 1 and _letters(hint) in map(_letters, statement.chain.conditions)


def _leads_to_it(statement: Statement, hint: Nodes) -> bool:
    """As in "When x = 1, this reduces to"."""
    before, found, _ = prose.sentences(statement.lead)[-1].partition(shown(hint).replace(" ", ""))
    return bool(found) and prose.introduces_a_condition(before)


def _usual_ranges(statement: Statement, trial: Trial) -> Iterator[str]:
    """Where an index has no stated range, words may give it one."""
    translator = trial.translator
    stated = " ".join([*trial.stated, *(text for case in trial.cases for text in case.conditions)])
    for symbol in sorted(translator.variables):
        if translator.spelt[symbol] in INDICES and symbol not in stated and not statement.assumed:
            index = translator.spelt[symbol]
            yield f"{index} >= 1"
            for size in _sizes(trial):
                yield from (f"{index} {sign} {size}" for sign in ("<=", ">=", "<", ">"))
                yield f"1 <= {index} < {size}"


def _under_a_condition(statement: Statement, step: int, trial: Trial) -> str:
    near = tuple(hint for hint in statement.hints if not _is_overruled(statement, hint))
    for hints in joined(((hint,) for hint in near), [near] * (len(near) > 1)):
        given = _given(statement, hints)
        outcome = verdict_of(given, step)
        is_about_it = len(hints) == 1 and bool(trial.translator.mentions(hints[0]) or _leads_to_it(statement, hints[0]))
        if outcome == "proved" or (outcome != "refuted" and is_about_it):
            text = ", ".join(map(shown, hints))
            claim = "it holds" if outcome == "proved" else "it may hold"
            return f"{claim} for {text}, which stands near it; if that is meant, add the note symq assume: {text}"
    for text in _usual_ranges(statement, trial):
        if verdict_of(replace(statement, assumed=(text,)), step) == "proved":
            return f"it states no range, and holds for {text}; if that is meant, add the note symq assume: {text}"
    return ""


def _in_another_model(statement: Statement, step: int, trial: Trial) -> str:
    is_open = trial.system is not None and any(isinstance(law, General) for law in trial.system._laws.values())
    if is_open and (family := prose.family_named(prose.sentences(statement.lead)[-1])):
        return f"the words before it speak of a {family} law; if that is meant, add a model note"
    if change := prose.change_named(prose.sentences(statement.lead)[-1]):
        return f'the word "{change}" before it may change the model; if not, put the formula in a sentence of its own'
    for text in (f"{size} = {count}" for count in prose.servers_named(statement.lead) for size in _sizes(trial)):
        if verdict_of(replace(statement, assumed=(*statement.assumed, text)), step) == "proved":
            return f"it holds for {text}, of which the text speaks; if that is meant, add the note symq assume: {text}"
    models: dict[str, Model] = {name: (("kendall", name),) for name in prose.models_named(statement.lead)}
    if isinstance(statement.model, tuple):
        for role, law in prose.laws_named(statement.lead):
            models[f"the {role} law {law}"] = tuple((dict(statement.model) | {role: law}).items())
    for name, model in models.items():
        if model != statement.model and verdict_of(replace(statement, model=model), step) == "proved":
            return f"it holds for {name}, of which the text speaks; if that is meant, add a model note"
    return ""
