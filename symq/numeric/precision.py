"""FLINT's working precision, which all threads share: it is set under one lock and always put back."""

from collections.abc import Iterator
from contextlib import contextmanager
from threading import RLock
from typing import Any

from flint import acb, arb, ctx

Ball = Any  # an arb, or an acb if the value may be complex
NAN = arb("nan")

_lock = RLock()


@contextmanager
def precision(bits: int) -> Iterator[None]:
    with _lock:
        before = ctx.prec
        ctx.prec = bits
        try:
            yield
        finally:
            ctx.prec = before


def working_bits() -> int:
    return ctx.prec


def real_if_exact(ball: Ball) -> Ball:
    return ball.real if isinstance(ball, acb) and ball.imag.is_zero() else ball


def widened(ball: Ball, error: Any) -> Ball:
    """The ball with `error` added to its radius."""
    margin = arb(0, arb(error).abs_upper())
    return ball + (acb(margin, margin) if isinstance(ball, acb) else margin)
