"""Derivations: from the transforms, through the roots and the general formula, to the result."""

from symq.steps.chain import derivation
from symq.steps.step import Step

__all__ = ["Step", "derivation"]
