"""symq's own results for one model, each against a second route that does not share the first one's steps."""

from dataclasses import replace
from functools import partial

from symq.algebra.deciding.region import within
from symq.common.names import unused
from symq.errors import InputError, NotAvailableError, UnstableError
from symq.systems.base import System
from symq.systems.queue import Queue
from symq.theory.guide import Check
from symq.verify.claims import Claim, read_claim
from symq.verify.decide import Verdict, decide


def _claim(check: Check, system: System) -> Claim:
    if check.left_with is None:
        return read_claim(check.statement, system, check.assume)
    assert isinstance(system, Queue)
    left, right = check.statement.split(" = ")
    changed = Queue(**system._model.parts | dict(check.left_with))
    return Claim(check.statement, changed.derive(left), system.derive(right), (system,))


def self_checks(system: System) -> list[Verdict]:
    """A check is left out if it needs more than the laws give, such as a third moment."""
    fresh = partial(unused, taken={symbol.name for symbol in system._symbols})
    with within(system._conditions):
        checks = {check.statement: check for guide in system._guides for check in guide.checks(fresh)}
    verdicts, refusals = [], []
    for check in checks.values():
        try:
            verdicts.append(replace(decide(_claim(check, system)), label=check.label))
        except UnstableError:
            raise
        except InputError as refusal:
            refusals.append(refusal)
    if not verdicts:
        raise refusals[0] if refusals else NotAvailableError(f"no theory in symq covers this {system._title}")
    return verdicts
