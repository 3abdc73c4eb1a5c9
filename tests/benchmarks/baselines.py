"""What symq is timed against. Importing this module imports them."""

import os
import tempfile
from pathlib import Path

# These keep line-solver from probing ports or downloading.
os.environ.update(LINE_SOLVER_LANG="python", LINE_SYMBOLIC_BACKEND="sympy")

import mpmath
import numpy as np
import stormpy
import sympy as sp
from line_solver.api.qsys import qsys_phm1
from pyworkforce.queuing import ErlangC


def sympy_busy_moment(order, as_polynomial, phases=3):
    """Of symbolic Ek/M/1: differentiate s/(a + s) implicitly, then factor.

    The root's equation is a polynomial, or is left as s = μ(1 − G(a + s)), which is quicker and reads worse.
    """
    a, s, theta, mu, eta = sp.symbols("a s theta mu eta")
    equation = s - mu * (1 - (theta / (theta + a + s)) ** phases)
    if as_polynomial:
        equation = sp.expand(sp.numer(sp.together(equation)))
    slope = -equation.diff(a) / equation.diff(s)
    transform = s / (a + s)
    for _ in range(order):
        transform = transform.diff(a) + transform.diff(s) * slope
    return sp.factor(sp.together((-1) ** order * transform.subs({a: 0, s: eta})))


def erlang_matrices(phases):
    """Mean 1."""
    return np.eye(1, phases)[0], phases * (np.eye(phases, k=1) - np.eye(phases))


def phm1_sojourn(matrices, mu):
    return qsys_phm1(*matrices, mu)["mean_sojourn_time"]


def me10_denominator():
    """Of the waiting time's transform in M/E10/1, with arrival rate 4/5 and mean service 1."""
    s = sp.Symbol("s")
    whole = sp.Poly((5 * s - 4) * (s + 10) ** 10 + 4 * 10**10, s)
    return [int(c) for c in whole.all_coeffs()[:-1]]


def polyroots(coefficients):
    with mpmath.workdps(30):
        return mpmath.polyroots(coefficients, maxsteps=200, extraprec=60)


def me10_tail(coefficients, roots, t):
    """P(W > t) from those roots, by residues."""
    with mpmath.workdps(30):
        terms = ((r + 10) ** 10 / (r * mpmath.polyval(coefficients, r, True)[1]) * mpmath.exp(r * t) for r in roots)
        return -mpmath.re(sum(terms))


def erlang_c(load, servers):
    return ErlangC(transactions=load, aht=1, asa=1, interval=1).waiting_probability(servers)


def storm_tandem(room):
    """The long-run chance that the first of two stations is full, as a rational function of the three rates."""
    text = f"""ctmc
    const double lam; const double mu; const double nu;
    module tandem
      a : [0..{room}] init 0; b : [0..{room}] init 0;
      <> a < {room} -> lam : (a' = a + 1);
      <> a > 0 & b < {room} -> mu : (a' = a - 1) & (b' = b + 1);
      <> b > 0 -> nu : (b' = b - 1);
    endmodule"""
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "tandem.sm")).write_text(text)
        program = stormpy.parse_prism_program(str(path))
    properties = stormpy.parse_properties(f"LRA=? [a = {room}]", program)
    model = stormpy.build_model[stormpy.RationalFunction](program, properties)
    return str(stormpy.model_checking(model, properties[0])[model.initial_states[0]])
