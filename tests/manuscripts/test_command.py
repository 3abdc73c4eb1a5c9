import json
import re
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import flint
import pytest

import symq
from symq.manuscripts.budget import OutOfTime, Worker

PAPER = r"""\section{The M/M/1 queue}
% symq model: M/M/1
% symq let: L = number_in_system
\begin{align}
  E[L] &= \frac{\rho}{1-\rho} \\
       &= \frac{\lambda}{\mu + \lambda}
\end{align}
\section{The M/G/1 queue}
$W_q = y$ \input{missing}
"""


@pytest.fixture(autouse=True)
def paper(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("a.tex").write_text(PAPER)


def test_text_names_the_step_and_ends_with_a_starter(run):
    status, out, error = run("check", "a.tex")
    assert status == 1
    assert re.findall(r"(?m)^a.tex:(\d+): (\w+)", out) == [("5", "proved"), ("6", "refuted"), ("9", "unchecked")]
    assert "step 2 of 2 breaks: at lambda = 1, mu = 2 the left side is 1 and the right side 1/3" in out
    assert "% symq model: M/G/1\n% symq let: W_q = waiting_time.mean\n" in out
    assert "missing was not found" in error
    assert Path("a.tex").read_text() == PAPER


def test_json_with_a_model_and_notes_from_flags(run):
    Path("b.md").write_text(r"$W_q = \rho/(\mu - \lambda)$")
    status, out, _ = run("check", "b.md", "M/M/1", "--let", "W_q = waiting_time.mean", "--format", "json")
    [entry] = json.loads(out)["equations"]
    assert (status, json.loads(out)["schema"]) == (0, 1)
    assert entry.items() >= {"file": "b.md", "line": 1, "left": "W_q", "verdict": "proved"}.items()


def test_github_annotations(run):
    _, out, _ = run("check", "a.tex", "--format", "github")
    annotation, _ = out.splitlines()
    assert annotation.startswith("::error file=a.tex,line=6,title=symq::refuted: ")


def test_the_document_is_never_the_output(run):
    assert run("check", "a.tex", "-o", "./a.tex")[0] == 2
    assert Path("a.tex").read_text() == PAPER


def test_a_bad_model_names_its_line(run):
    Path("b.tex").write_text('\n% symq model: M/M/1 --service "Erlang(2, mu)"')
    status, _, error = run("check", "b.tex")
    assert (status, "b.tex:2: " in error) == (2, True)


def test_from_a_thread_with_a_queue():
    Path("b.md").write_text(r"$\rho = 3/8$ and $\sigma = 1/4$")
    with ThreadPoolExecutor(1) as pool:
        findings = pool.submit(symq.check, "b.md", symq.Queue("Erlang(2, 3)", "Exp(4)"), let="sigma = sigma").result()
    assert findings
    assert repr(findings).endswith("2 equations: 2 proved, 0 refuted, 0 unchecked")


def test_the_budget_holds_inside_flint():
    with Worker() as worker:
        with pytest.raises(OutOfTime):
            worker.call(0.2, flint.fmpz.factor, flint.fmpz((2**521 - 1) * (2**607 - 1)))
        assert worker.call(5, abs, -1) == 1


def test_a_hard_or_unreadable_formula_does_not_stop_the_rest():
    hard = r"\sum_{i=1}^{9000} \sum_{j=1}^{9000} \frac{1}{i + j^2} = 1"
    Path("b.tex").write_text(f"${hard}$\n${'(' * 99}1{')' * 99} = 1$\n$\\frac{{1}} = ^$\n$1 + 1 = 2$")
    verdicts = [equation.verdict for equation in symq.check("b.tex", seconds=1)]
    assert (verdicts[0], verdicts[1], verdicts[-1]) == ("undecided", "unchecked", "proved")
