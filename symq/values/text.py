"""Values as text, for labels and messages."""

from typing import Any

import sympy as sp

from symq.algebra.core import nodes
from symq.algebra.core.folding import factored
from symq.algebra.core.ratio import Ratio
from symq.printers.text import plain_text


def written(value: Ratio) -> str:
    return plain_text(nodes.rewrite(factored(value), _without_nodes))


def short(value: Ratio) -> str:
    """A value for a message."""
    if value.number is not None and value.number.height_bits() > 200:
        return f"about {sp.Float(value.expr, 6)}"
    return written(value)[:200]


def _without_nodes(part: Any) -> Any:
    if isinstance(part, nodes.Named):
        return part.value
    return sp.Symbol(part.name) if isinstance(part, nodes.Binder | nodes.UnknownTransform) else part
