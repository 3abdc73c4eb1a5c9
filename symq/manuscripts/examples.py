"""Worked examples: an equation with numbers in it may be rounded, change its unit, or hold at one point only."""

import re
from fractions import Fraction

from symq.manuscripts.reading.nodes import Node, Nodes, walk
from symq.manuscripts.reading.statements import Statement
from symq.manuscripts.trial import Trial
from symq.verify.decide import Verdict

_DRIFT = Fraction(1, 10)
"""How far a value may drift in a calculation with rounded decimals."""
_UNITS = (24, 60, 100, 1000, 3600, 10**6)
_NAME = re.compile(r"(?!(?:exp|sqrt|log|ln|factorial|binomial)\b)\b[^\W\d]\w*")
_QUANTITY = re.compile(r"[a-z]{4}_|\.[a-z]|throughput|utilization|sum\(|integral\(")
_PARTICULAR = "it may hold for particular values; give them in a note such as symq assume: lambda = 2, mu = 3"


def as_an_example(statement: Statement, step: int, trial: Trial, verdict: Verdict) -> str:
    """Why the difference may be no error, or nothing."""
    sides, texts = statement.chain.sides[step : step + 2], trial.cases[0][:2]
    names = [set(_NAME.findall(text)) for text in texts]
    if "oo" in texts:
        return "it may speak of an unstable queue"
    if not all(names) and (doubt := _of_numbers(statement, sides, verdict)):
        return doubt
    claim, variables = verdict._claim, trial.translator.variables
    assert claim is not None
    fixed = {symbol.name for symbol, _ in claim.fixed}
    depends = [{symbol.name for symbol in side._value.free_symbols} - fixed for side in (claim.left, claim.right)]
    if not all(names) and set.union(*depends) & variables and (statement.is_worked or "1" not in texts):
        return "it may be an equation to solve"
    if not set.union(*depends) - variables:
        return ""
    is_alone = len(statement.chain.signs) == 1
    names_a_quantity = [_QUANTITY.search(text) is not None for text in texts]
    if not all(side - variables for side in names):
        is_plain = is_alone and any(names_a_quantity) and not statement.is_worked and not _decimals(sides)
        return "" if is_plain else _PARTICULAR
    if not statement.is_worked:
        return ""
    if is_alone and not any(names_a_quantity) and not trial.translator.free and not statement.assumed:
        return "it may be a relation between the parameters of an example"
    # A number may stand in the place of a parameter, as in 1/(μ − 2).
    written = names_a_quantity.index(False) if False in names_a_quantity else 1
    has_numbers = any(node.is_number and node.text not in ("0", "1") for node in _outside_exponents(sides[written]))
    return _PARTICULAR if _decimals(sides) or (has_numbers and _lacks_a_rate(depends, written)) else ""


def _lacks_a_rate(depends: list[set[str]], written: int) -> bool:
    return bool((depends[1 - written] - depends[written]) & {"lamda", "mu"})


def _outside_exponents(nodes: Nodes) -> list[Node]:
    return [x for node in nodes if node.text not in ("^", "_") for x in (node, *_outside_exponents(node.inside))]


def _decimals(sides: list[Nodes]) -> bool:
    return any(node.is_number and "." in node.text for side in sides for node in walk(side))


def _of_numbers(statement: Statement, sides: list[Nodes], verdict: Verdict) -> str:
    if all(len(side) == 1 and side[0].is_number for side in sides):
        return "it compares two bare numbers"
    if statement.has_unit:
        return "a unit follows it, and symq does not convert units"
    if any(Node("\\log") in walk(side) for side in sides):
        return "its logarithm may have another base"
    found = verdict.counterexample
    try:
        small, large = sorted(abs(Fraction(text)) for text in (found.left, found.right))  # type: ignore[union-attr]
    except ValueError:
        return ""
    if any(abs(small * unit - large) < large / 100 for unit in _UNITS):
        return "its numbers look like one amount in two units"
    digits = [side[-1].text for side in sides if len(side) <= 2 and side[-1].is_number and len(side[-1].text) > 1]
    slack = [Fraction(1, 10 ** len(number.partition(".")[2])) for number in digits]
    slack += [_DRIFT * large] * _decimals([side for side in sides if side[1:]])
    return "its numbers look rounded" if 0 < large - small < max(slack, default=0) else ""
