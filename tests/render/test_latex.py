import pytest

import symq
from symq import Queue

E2 = Queue("Erlang(2, theta)", "Exp(mu)")
CLOSED_FORMS = [
    (E2, "busy_period.moment(4) idle_period.pdf(t) number_in_system.pmf(n) K(s,a,b) waiting_time.quantile(p) beta(i)"),
    (Queue("General(G)", "Exp(mu)"), "busy_period.moment(4) idle_period.lst(s) number_served.variance"),
    (Queue("Hyperexponential([p, 1 - p], [a, b])", "Exp(mu)"), "busy_period.moment(3) load"),
    (Queue("Exp(lambda)", "Moments(a1, a2, a3)"), "workload.variance residual_busy_period.variance"),
    (Queue("Exp(lambda)", "Exp(mu)"), "busy_period.pdf(t) number_served.pmf(n) cycle_maximum.sf(x)"),
    (Queue("Exp(1)", "Erlang(3, 5)"), "waiting_time.cdf(t) number_in_system.pmf(n)"),
    (Queue("Exp(1)", "Erlang(2, 5)"), "waiting_time.cdf(t) number_at_arrival.sf(n)"),
    (Queue("Erlang(2, 3)", "Exp(4)"), "number_at_arrival.pmf(n) k(x,0,1)"),
    (Queue("Erlang(2, 2)", "Erlang(3, 7)"), "waiting_time.mean waiting_time.sf(t)"),
    (Queue("Exp(lambda)", "Erlang(2, nu)", d_policy="D"), "waiting_time.mean"),
]


@pytest.mark.parametrize(
    ("queue", "quantity"), [(queue, text) for queue, texts in CLOSED_FORMS for text in texts.split()], ids=str
)
def test_latex_and_text_read_back(queue, quantity):
    formula = queue.derive(quantity)
    for written in (formula.latex(), repr(formula).splitlines()[0]):
        assert symq.verify(formula, written).verdict == "proved", written


def test_the_fields_notation():
    queue = Queue("Exp(lambda)", "Exp(mu)")
    assert queue.sojourn_time.mean.latex() == r"\frac{1}{\mu - \lambda}"
    assert queue.sojourn_time.lst("s").latex() == r"\frac{\mu - \lambda}{\mu - \lambda + s}"
    general = Queue("General(G)", "Exp(mu)").busy_period
    text = symq.latex([general.moment(2), general.variance, general.lst("a")], label="eq:busy")
    for piece in (
        r"\mathrm{E}[T^{2}]",
        r"\operatorname{Var}(T)",
        r"G^{*\prime}(\eta)",
        r"\hat{s}",
        r"\label{eq:busy:1}",
    ):
        assert piece in text


def test_symbols_and_quantities_can_be_renamed():
    text = E2.busy_period.mean.latex(style="equation", names={"eta": r"\xi", "busy_period": "B_p"})
    assert r"\mathrm{E}[B_p] = \frac{1}{\xi}" in text and r"\eta" not in text
    with pytest.raises(symq.InputError, match="did you mean theta"):
        E2.eta.latex(names={"tehta": "a"})
    with pytest.raises(symq.InputError, match="label"):
        E2.eta.latex(label=r"a}\input{b")


@pytest.mark.parametrize("width", [345, 229])
@pytest.mark.parametrize("style", ["equation", "align", "table"])
def test_every_style_fits_its_width(style, width, pdflatex):
    texts = (symq.latex(map(queue.derive, names.split()), style, width=f"{width}pt") for queue, names in CLOSED_FORMS)
    assert pdflatex("\n\n".join(texts), width).exists()


def test_long_numbers_fit(pdflatex):
    queue = Queue("Exp(7/9)", "Erlang(3, 13/3)")
    assert pdflatex(
        symq.latex([queue.busy_period.moment(40), queue.waiting_time.sf(1)], width="two-column", digits=200), 229
    ).exists()


def test_macros(pdflatex):
    text = symq.latex([E2.busy_period.mean, E2.busy_period.moment(2)], "macros", at={"theta": 3, "mu": 4})
    assert pdflatex(
        text + r" $\symqBusyPeriodMomentTwo = \symqBusyPeriodMomentTwoValue$ \symqWhere \symqConditions"
    ).exists()


def test_breaking_keeps_the_value():
    from symq.printers.latex import LatexPrinter
    from symq.render.latex.breaking import Breaker

    formula = E2.K("s", "a", "b").expanded()
    breaker = Breaker(LatexPrinter(), 160)
    text = " ".join(breaker.lines(formula.expr, 120))
    assert breaker.pieces
    for name, part in reversed(breaker.pieces):
        text = text.replace(LatexPrinter()(name), f"({LatexPrinter()(part)})")
    assert symq.verify(formula, text)
