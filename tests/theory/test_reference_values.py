"""Values computed without symq, by 160-digit numerics or from textbook forms.

The values in data/values.json come from a separate program, which evaluated the transforms of the five sources in
160-digit arithmetic, and again at other settings; the textbook forms are taken as published. Nothing in this
repository regenerates the file, so that a fault in symq cannot reach it.

A row is [quantity, value, its digits or an absolute tolerance, whether a closed form is due, the textbook form].
"""

import json
from pathlib import Path

import pytest
import sympy as sp

from symq import Queue

CASES = json.loads((Path(__file__).parents[1] / "data" / "values.json").read_text(encoding="utf-8"))


def printed_value(formula, at):
    """From the printed expression and its definitions alone, by SymPy."""
    point = {sp.Symbol(name.replace("lambda", "lamda")): sp.Rational(x) for name, x in at.items()}
    for definition in formula.where:
        if definition.abbreviates is not None:
            point[definition.symbol] = definition.abbreviates.xreplace(point).evalf(80)
        elif definition.interval is None:
            roots = sp.Poly(definition.equation.xreplace(point), definition.symbol).nroots(80, maxsteps=500)
            point[definition.symbol] = sorted(roots, key=lambda r: (round(sp.re(r), 30), sp.im(r)))[definition.rank]
        else:
            return None
    return formula.expr.xreplace(point).evalf(60)


@pytest.mark.parametrize("case", CASES, ids=lambda case: " ".join(case["model"].values())[:80])
def test_reference_values(case):
    queue = Queue(**case["model"])
    for quantity, text, accuracy, is_closed, *form in case["values"]:
        formula, expected = queue.derive(quantity), sp.Float(text, 60)
        is_absolute = isinstance(accuracy, str)
        slack = sp.Float(accuracy) if is_absolute else abs(expected) / 10**accuracy + sp.Float("1e-50")
        at = {name: x for name, x in case["at"].items() if name.replace("lambda", "lamda") in formula.parameters}
        value = formula.subs(at).evalf(30 if is_closed else 13 if is_absolute else accuracy + 1)
        assert abs(value - expected) <= slack, quantity
        if is_closed:
            assert not formula.expr.has(sp.Float, sp.Integral), quantity
            again = printed_value(formula, case["at"]) if len(str(formula.where)) < 4000 else None
            assert again is None or abs(again - expected) <= slack, quantity
        if form:
            textbook = sp.parse_expr(form[0], {name: sp.Symbol(name) for name in "N D".split()})
            assert sp.count_ops(formula.expr) <= 1.25 * sp.count_ops(textbook) + 2, quantity
