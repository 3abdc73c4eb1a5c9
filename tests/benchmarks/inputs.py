"""Inputs of any size."""

import tempfile
from contextlib import contextmanager
from pathlib import Path

import symq

# No two formulas are alike, so no cache can answer. One in ten is wrong, and gets a repair.
_SECTION = r"""
% symq model: M/M/1
% symq let: L = number_in_system; W = waiting_time; p_n = number_in_system.pmf(n)
\[ p_{#} = (1 - \rho)\rho^{#} \]
\[ P(L > #) = \rho^{# + 1} \]
\[ P(W > # t) = \rho e^{-# \mu (1 - \rho) t} \]
\[ E[L] + # = \frac{\lambda}{\mu - \lambda} + # \]
\[ \frac{x}{# - x} + 1 = \frac{#}{# - x} \]
\[ T_{#} = a + # b \]
% symq model: M/G/1
% symq let: S = service; B = busy_period
\[ # E[W] = \frac{# \lambda E[S^2]}{2(1 - \rho)} \]
\[ # E[B^2] = \frac{# E[S^2]}{(1 - \rho)^3} \]
\[ # E[B] = \frac{# E[S]}{(1 - \rho)^2} \]
% symq model: M/M/c
\[ # E[W] = \frac{# P(W > 0)}{c \mu - \lambda} \]
"""


@contextmanager
def manuscript(formulas):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "paper.tex")
        path.write_text("".join(_SECTION.replace("#", str(k)) for k in range(2, formulas // 10 + 2)))
        yield path


def tandem(room, arrival="lambda", first="mu", second="nu"):
    moves = [f"a -> a + 1 at {arrival}", f"a -> a - 1, b -> b + 1 at {first}", f"b -> b - 1 at {second}"]
    return symq.Chain([f"a = 0..{room}", f"b = 0..{room}"], moves)
