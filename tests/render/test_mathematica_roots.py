"""Each root in the Mathematica export, selected by Wolfram's rules, is the root that symq means."""

import re

import numpy as np
import pytest
import sympy as sp
from sympy.parsing.mathematica import parse_mathematica

from symq import Formula, Queue
from symq.algebra.core.ratio import Ratio
from symq.render.exports.mathematica import as_mathematica
from symq.render.results import results


def roots_of(pure):
    return np.roots([float(c) for c in sp.Poly(parse_mathematica(pure.replace("#", "x"))).all_coeffs()])


@pytest.mark.parametrize("index", range(3))
def test_root_counts_the_real_roots_from_one(index):
    root = sp.CRootOf(sp.Symbol("x") ** 3 - 3 * sp.Symbol("x") + 1, index)
    pure, place = re.search(r"Root\[(.*) &, (\d+)\]", as_mathematica(results([Formula(root)]))).groups()
    assert dict(enumerate(sorted(roots_of(pure)), 1))[int(place)] == pytest.approx(float(root))


def test_the_sorting_key_tells_conjugates_apart():
    selection = r"(\w+) = SortBy\[Table\[Root\[(.*?) &, root\$\], \{root\$, \d+\}\], (\{.*?\}) &\]\[\[(\d+)\]\]"
    wait = Queue("Erlang(3, 2)", "Erlang(4, 5)").waiting_time.mean
    meant = {d.symbol.name: complex(Formula(Ratio.atom(d.node))) for d in wait.where}
    found = {}
    for name, pure, key, place in re.findall(selection, as_mathematica(results([wait]))):
        # The roots are rounded here, as doubles are too short for the rounding in the key.
        parts = parse_mathematica(key.replace("N[#, 60]", "x").replace("Round[", "Re["))
        order = sp.lambdify("x", parts, "numpy")
        found[name] = sorted(roots_of(pure).round(10), key=order)[int(place) - 1]
    assert any(root.imag for root in meant.values())
    assert found == pytest.approx(meant)
