"""Textbook words lead to the right name, and no hint leads to an unrelated one."""

import pytest

import symq
from symq import Queue
from symq.errors import closest
from symq.language import Reader
from symq.language.hints import meant_by
from symq.printers.latex import LatexPrinter
from symq.render.latex.notation import Notation
from symq.systems.queue import QUANTITIES

MM1 = Queue("Exp(lambda)", "Exp(mu)")


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("L", "number_in_system.mean"),
        ("Lq", "number_in_queue.mean"),
        (r"L_{\mathrm{q}}", "number_in_queue.mean"),
        ("W", "sojourn_time.mean"),
        ("lambda*W_q", "waiting_time.mean"),
        ("Wq.sf(t)", "waiting_time"),
        ("P0", r"number_in_system.pmf\(0\)"),
        (r"\pi_0", r"number_in_system.pmf\(0\)"),
        ("response time", "sojourn_time.mean"),
        ("mean_response_time", "sojourn_time.mean"),
        ("time in system.variance", r"sojourn_time\?"),
        ("queue_length.mean", r"number_in_queue\?"),
        ("respnse_time.mean", "sojourn_time"),
        ("q.utilisation", "utilization"),
        ("waiting_time.mgf(t)", r"lst\(-t\)"),
        ("waiting_time.var", "variance"),
        ("waiting_time.std", "sd"),
    ],
)
def test_textbook_words(text, name):
    with pytest.raises(symq.InputError, match=f"did you mean {name}"):
        MM1.derive(text)


def test_a_letter_is_not_echoed_but_may_weigh_a_cost():
    with pytest.raises(symq.InputError, match="x is no quantity"):
        MM1.derive("x")
    assert MM1.derive("W*sojourn_time.mean").subs({"W": 6, "mu": 3, "lambda": 1}) == 3
    assert meant_by("w", QUANTITIES) is None


@pytest.mark.parametrize(
    ("claim", "stray"),
    [
        ("number_in_system.mean = L_q + rho", "L_q"),
        (r"number_in_system.pmf(n) = \pi_0 \rho^n", "pi0"),
        ("T = 1/(mu - lambda)", "T"),
        ("number_in_system.sf(K) = rho^(K + 1)", None),
        ("1 = sum(number_in_system.pmf(n), n, 0, K) + rho^K", None),
        ("C*load = C*rho + x", None),
    ],
)
def test_a_free_letter_on_one_side_is_refused(claim, stray):
    reader = Reader(claim, MM1)
    sides = [reader.formula(node) for node in reader.tree.children[::2]]
    if stray is None:
        assert reader.refuse_strays(*sides) is None
        return
    with pytest.raises(symq.InputError, match=f"{stray} is no quantity"):
        reader.refuse_strays(*sides)


@pytest.mark.parametrize("law", ["Exp(10 per hour)", "Deterministic(2 minutes)", "Exp(5/hr)", "Exp(mean=3 min)"])
def test_units_are_refused(law):
    with pytest.raises(symq.InputError, match="no units"):
        Queue(law, "Exp(20)")


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("--servers", None),
        ("--servise", "--service"),
        ("--disc", "--discipline"),
        ("Normal", None),
        ("mode", None),
        ("cdf", None),
        ("nu", None),
        ("mena", "mean"),
    ],
)
def test_only_slips_get_a_hint(typed, meant):
    assert closest(typed, ["--service", "--discipline", "Lognormal", "moment", "mean", "pdf", "mu"]) == meant


@pytest.mark.parametrize(
    ("text", "taken", "latex"),
    [
        ("of_class(2).number_in_queue.sd", "", r"\operatorname{sd}(L_{\mathrm{q},2})"),
        ("of_class(1).sojourn_time.given_size(x).mean", "", r"\mathrm{E}[S_{1} \mid B_{1} = x]"),
        ("waiting_time.given_positive.sf(t)", "", r"\mathrm{P}(W > t \mid W > 0)"),
        ("waiting_time.sf(W)", "", r"\mathrm{P}(\mathcal{W} > W)"),
        ("number_in_queue.mean", "L_q", r"\mathrm{E}[\mathcal{L}_{\mathrm{q}}]"),
        ("of_class(1).offered_load + throughput", "a1 Lamda", r"A_{1} + \check{\Lambda}"),
        ("plain.wait_probability", "", r"{P_{\mathrm{wait}}}_{0}"),
        ("K(a2=3, s=1, a1=2)", "", "K(1, 2, 3)"),
        ("service.lst(sum(k, k, 0, 1))", "", r"B^{*}(\sum_{k = 0}^{1} k)"),
    ],
)
def test_notation(text, taken, latex):
    assert Notation(LatexPrinter(taken.split()))(text) == latex
