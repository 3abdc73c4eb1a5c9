"""Claims, proofs and counterexamples. The package is also the function `symq.verify`."""

import sys
from collections.abc import Iterable
from types import ModuleType
from typing import Any

from symq.errors import InputError
from symq.results.formula import Formula
from symq.systems.base import System
from symq.verify.claims import claim_of_formulas, read_claim
from symq.verify.decide import Counterexample, Verdict, decide
from symq.verify.self_checks import self_checks

__all__ = ["Counterexample", "Verdict", "verify"]


def verify(claim: Any, other: Any = None, *, assume: str | Iterable[str] = (), queue: System | None = None) -> Any:
    """Prove or refute `verify("left = right", queue)` or `verify(formula, formula_or_text)`.

    `verify(queue)` checks symq's own results for that queue by second routes, and gives a list of verdicts.

    >>> import symq
    >>> queue = symq.Queue("Erlang(2, 3)", "Exp(4)")
    >>> symq.verify("sigma = 1/4", queue).verdict, symq.verify(queue.sigma, "9/4").verdict
    ('proved', 'refuted')
    """
    assumed = (assume,) if isinstance(assume, str) else tuple(assume)
    if isinstance(claim, System):
        if other is None:
            return self_checks(claim)
        claim, other = other, claim
    if isinstance(claim, str) and (other is None or isinstance(other, System)):
        return decide(read_claim(claim, other or queue, assumed))
    if other is None or not (isinstance(claim, Formula) or isinstance(other, Formula)):
        raise InputError('verify takes a claim and a queue, as in verify("sigma = 1/4", queue), or two formulas')
    return decide(claim_of_formulas(claim, other, assumed))


class _Callable(ModuleType):
    def __call__(self, *arguments: Any, **options: Any) -> Any:
        return verify(*arguments, **options)


sys.modules[__name__].__class__ = _Callable
