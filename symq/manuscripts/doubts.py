"""Two sides may differ although the author made no error. Each function gives such a reason, or nothing."""

import re
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import chain as joined

from symq.errors import SymqError
from symq.manuscripts.meaning.letters import INDICES
from symq.manuscripts.reading import prose
from symq.manuscripts.reading.layout import Node, Nodes, shown, walk
from symq.manuscripts.reading.notes import Entry, Meaning
from symq.manuscripts.reading.statements import Statement
from symq.manuscripts.trial import Trial, verdict_of
from symq.verify.decide import Verdict

_ROUNDING = Fraction(1, 10)
"""How far a value may drift in a calculation with rounded decimals."""
_LOAD = (Node("\\rho"),)


def doubt_about(statement: Statement, step: int, trial: Trial, verdict: Verdict) -> str:
    plain = statement.chain.doubt or trial.doubt or _as_a_setting(statement, step, trial)
    return (
        plain
        or _as_an_example(statement, step, trial, verdict)
        or _with_another_load(statement, step)
        or _under_a_condition(statement, step, trial)
        or _in_another_model(statement, step)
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


def _number(text: str) -> Fraction | None:
    try:
        return Fraction(text)
    except ValueError:
        return None


def _is_rounded(sides: list[Nodes], verdict: Verdict) -> bool:
    found = verdict.counterexample
    left, right = (_number(found.left), _number(found.right)) if found else (None, None)
    if left is None or right is None:
        return False
    gap = abs(left - right)
    for side in sides:
        digits = side[-1].text if len(side) <= 2 and side[-1].is_number else ""
        if (len(digits) > 1 and gap < Fraction(1, 10 ** len(digits.partition(".")[2]))) and gap:
            return True
    is_computed = any(node.is_number and "." in node.text for side in sides if side[1:] for node in walk(side))
    return is_computed and gap <= _ROUNDING * max(abs(left), abs(right))


def _as_an_example(statement: Statement, step: int, trial: Trial, verdict: Verdict) -> str:
    sides, translator = statement.chain.sides[step : step + 2], trial.translator
    claim, case = verdict._claim, trial.cases[0]
    numbers = [not re.search(r"[^\W\d]", re.sub(r"\b(exp|sqrt|log|factorial|oo)\b", "", text)) for text in case[:2]]
    is_last = step == len(statement.chain.signs) - 1
    if all(numbers) and all(len(side) == 1 and side[0].is_number for side in sides):
        return "it compares two bare numbers"
    if any(numbers) and statement.has_unit and is_last:
        return "a unit follows it, and symq does not convert units"
    if any(numbers) and _is_rounded(sides, verdict):
        return "its numbers look rounded"
    if claim is None or not (
        symbols := {x.name for x in claim.left._value.free_symbols | claim.right._value.free_symbols}
    ):
        return ""
    open_symbols = symbols - {symbol.name for symbol, _ in claim.fixed}
    if any(numbers) and open_symbols & translator.variables and verdict.counterexample:
        is_plain_value = any(len(side) == 1 and side[0].text not in "01" for side in sides)
        if is_plain_value or "0" in case[:2] or statement.is_worked:
            return "it may be an equation to solve"
    if not open_symbols - translator.variables:
        return ""
    names = [set(re.findall(r"[^\W\d]\w*", text)) - translator.variables - {"exp", "factorial"} for text in case[:2]]
    has_decimals = any(node.is_number and "." in node.text for side in sides for node in walk(side))
    names_a_quantity = bool(re.search(r"[a-z]{4}_|\.[a-z]|throughput|utilization", case.left + case.right))
    is_bare = not all(names) and (statement.is_worked or step > 0 or not names_a_quantity or not is_last)
    if is_bare or (has_decimals and (statement.is_worked or not all(names))):
        return "it may hold for particular values; give them in a note such as symq assume: lambda = 2, mu = 3"
    if (
        not names_a_quantity
        and len(statement.chain.signs) == 1
        and not translator.free
        and "sum(" not in case.left + case.right
        and statement.is_worked
        and not statement.assumed
    ):
        return "it may be a relation between the parameters of an example"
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


def _usual_ranges(statement: Statement, trial: Trial) -> Iterator[str]:
    """Where an index has no stated range, words may give it one."""
    translator = trial.translator
    stated = " ".join([*trial.stated, *(text for case in trial.cases for text in case.conditions)])
    conditions = trial.system._conditions if trial.system else ()
    sizes = sorted({x.name for c in conditions if c.kind == "integer" for x in c.value.free_symbols})
    for symbol in translator.variables:
        if translator.spelt[symbol] in INDICES and symbol not in stated and not statement.assumed:
            index = translator.spelt[symbol]
            yield f"{index} >= 1"
            for size in sizes:
                yield from (f"{index} {sign} {size}" for sign in ("<=", ">=", "<", ">"))
                yield f"1 <= {index} < {size}"


def _under_a_condition(statement: Statement, step: int, trial: Trial) -> str:
    singles = ((hint,) for hint in statement.hints)
    for hints in joined(singles, [statement.hints] * (len(statement.hints) > 1)):
        given = _given(statement, hints)
        outcome = verdict_of(given, step)
        is_about_it = len(hints) == 1 and bool(trial.translator.mentions(hints[0]))
        if outcome == "proved" or (outcome != "refuted" and is_about_it):
            text = ", ".join(map(shown, hints))
            claim = "it holds" if outcome == "proved" else "it may hold"
            return f"{claim} for {text}, which stands near it; if that is meant, add the note symq assume: {text}"
    for text in _usual_ranges(statement, trial):
        if verdict_of(replace(statement, assumed=(text,)), step) == "proved":
            return f"it holds for {text}, but states no range; if that is meant, add the note symq assume: {text}"
    return ""


def _in_another_model(statement: Statement, step: int) -> str:
    models = {name: (("kendall", name),) for name in prose.models_named(statement.lead)}
    if isinstance(statement.model, tuple):
        for role, law in prose.laws_named(statement.lead):
            models[f"the {role} law {law}"] = tuple((dict(statement.model) | {role: law}).items())  # type: ignore[assignment]
    for name, model in models.items():
        try:
            if model != statement.model and verdict_of(replace(statement, model=model), step) == "proved":
                return f"it holds for {name}, of which the text speaks; if that is meant, add a model note"
        except SymqError:
            continue
    return ""
