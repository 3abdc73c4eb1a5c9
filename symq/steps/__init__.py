"""Derivations: from the transforms, through the roots and the general formula, to the result."""

from symq.results.step import Step
from symq.steps.chain import derivation

__all__ = ["Step", "derivation"]
