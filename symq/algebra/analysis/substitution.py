"""The names of `replacement`, `derivatives` and `expansions`, in one place."""

from symq.algebra.analysis.derivatives import derivative, differentiated
from symq.algebra.analysis.expansions import expansion, limit_at, may_jump_at
from symq.algebra.analysis.replacement import Transform, substituted

__all__ = [
    "Transform",
    "derivative",
    "differentiated",
    "expansion",
    "limit_at",
    "may_jump_at",
    "substituted",
]
