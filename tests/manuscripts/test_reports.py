"""What symq prints, it reads back and proves: the left side too, through the notes that it writes."""

from pathlib import Path
from tempfile import TemporaryDirectory

import pytest
from hypothesis import given
from hypothesis import strategies as st

import symq
from symq.manuscripts.checking import read_documents
from symq.manuscripts.judging import judged
from symq.manuscripts.reading.statements import Statements
from symq.render.documents import report
from symq.render.documents.report_notes import ReportNotes
from symq.render.latex.typeset import Typesetter
from symq.render.results import results

QUEUES = [
    symq.Queue("M/M/1"),
    symq.Queue("Erlang(2, theta)", "Exp(mu)"),
    symq.Queue("M/M/2"),
    symq.Queue("M/M/1/3"),
    symq.Queue("Exp(1)", "Erlang(2, 3)"),
]
ANY = ["mean", "variance", "scv", "moment(2)", "moment(3)", "cdf(2)", "sf(2)"]
OF_TIMES = [*ANY, "sf(t)", "cdf(t)", "pdf(t)", "lst(s)", "lst(1/2)"]
OF_COUNTS = [*ANY, "pmf(0)", "pmf(2)", "pgf(z)", "pgf(1/2)"]
QUANTITIES = [
    *(
        f"{name}.{what}"
        for name in ("waiting_time", "sojourn_time", "waiting_time.given_positive")
        for what in OF_TIMES
    ),
    *(f"{name}.{what}" for name in ("number_in_system", "number_in_queue", "number_at_arrival") for what in OF_COUNTS),
    "wait_probability",
    "throughput",
]


def verdicts(path):
    [parts] = read_documents([path], [])
    statements = Statements(None, []).of(parts)
    steps = [(s, i) for s in statements for i, sign in enumerate(s.chain.signs) if sign.text == "="]
    return [judged(statement, step) for statement, step in steps if not statement.is_skipped]


def printed(queue, quantity, width="one-column"):
    formula = queue.derive(quantity)
    typesetter = Typesetter(results([formula]), width=width)
    notes = ReportNotes(queue).for_results(typesetter, typesetter.sheet())
    return "".join(f"% {note}\n" for note in notes) + formula.latex(style="equation", width=width)


def read_back(text):
    with TemporaryDirectory() as folder:
        Path(folder, "a.tex").write_text(text, "utf-8")
        return verdicts(Path(folder, "a.tex"))


@given(st.sampled_from(QUEUES), st.sampled_from(QUANTITIES), st.sampled_from(["one-column", "two-column"]))
def test_a_printed_formula_reads_back_and_is_proved(queue, quantity, width):
    text = printed(queue, quantity, width)
    assert {judgement.verdict for judgement in read_back(text)} == {"proved"}, text


@pytest.mark.parametrize(
    ("quantity", "right", "wrong"), [("waiting_time.sf(t)", "W > t", "W < t"), ("sojourn_time.moment(2)", "S^{2}", "S")]
)
def test_a_wrong_left_side_would_be_caught(quantity, right, wrong):
    assert read_back(printed(QUEUES[0], quantity).replace(right, wrong))[0].verdict == "refuted"


@pytest.mark.parametrize(
    ("queue", "quantities", "ending", "names"),
    [
        (QUEUES[1], ["number_in_system.mean", "busy_period.variance", "number_served.mean"], "tex", {}),
        (symq.Queue("M/G/1"), ["busy_period.lst(s)", "number_in_system.pgf(z)", "waiting_time.variance"], "md", {}),
        (symq.Queue("M/M/1/K"), ["number_in_system.mean"], "md", {}),
        (symq.Queue("M/M/1", setup="Exp(alpha)"), ["waiting_time.mean"], "tex", {"mu": r"\nu", "waiting_time": "D"}),
        (symq.Chain(["n = 0..oo"], ["n -> n + 1 at lambda", "n -> n - 1 at mu"]), [], "tex", {}),
    ],
)
def test_reports_check_clean(queue, quantities, ending, names, tmp_path, monkeypatch):
    monkeypatch.setattr(report, "report_plots", lambda *arguments: [])
    symq.report(queue, tmp_path / f"a.{ending}", quantities, names=names)
    found = verdicts(tmp_path / f"a.{ending}")
    assert len(found) > 5
    assert [judgement for judgement in found if judgement.verdict != "proved"] == []
