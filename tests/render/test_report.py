import re
from html.parser import HTMLParser

import pytest

import symq
from symq import Queue
from symq.render.latex.environment import tex_text

E2 = Queue("Erlang(2, theta)", "Exp(mu)")
MOMENTS = [f"busy_period.moment({n})" for n in (1, 2, 3, 4)]
TITLE = r"50% of <b>A&B</b>_$x$ \input{é} #1 *λ*"


@pytest.mark.parametrize("width", ["one-column", "two-column"])
@pytest.mark.parametrize(
    ("queue", "quantities"),
    [
        (Queue("Hyperexponential([p, 1 - p], [a, b])", "Exp(mu)"), MOMENTS),
        (Queue("Erlang(3, theta)", "Exp(mu)"), MOMENTS),
        (E2, ["K(s, a, b)"]),
        (Queue("Exp(4/5)", "Erlang(10, 10)"), ["waiting_time.cdf(t)", "waiting_time.sf(2)"]),
        (Queue("Exp(lambda)", "General(B)", n_policy="N"), []),
        (Queue("Erlang(2, 3)", "Exp(4)", d_policy=1, setup="Exp(2)"), []),
        (Queue("Erlang(2, 2)", "Erlang(3, 7)", first_service="Exp(1)"), ["waiting_time.mean"]),
    ],
    ids=str,
)
def test_reports_compile_without_an_overfull_line(queue, quantities, width, tmp_path, pdflatex):
    symq.report(queue, tmp_path / "my report.tex", quantities, width=width, title=TITLE)
    assert pdflatex(tmp_path / "my report.tex").exists()


def test_a_pdf_and_the_message_without_tex(tmp_path, pdflatex, monkeypatch):
    symq.report(E2, tmp_path / "a.pdf", "eta", over={"mu": (2, 5)}, at={"theta": 3})
    assert [path.read_bytes()[:4] for path in tmp_path.iterdir()] == [b"%PDF"]
    monkeypatch.setenv("PATH", "")
    with pytest.raises(symq.InputError, match="pdflatex on PATH"):
        symq.report(E2, tmp_path / "b.pdf")


def test_html_is_one_file_that_needs_no_network(tmp_path):
    symq.report(E2, tmp_path / "a.html", title=TITLE)
    (path,), tags, parser = tmp_path.iterdir(), [], HTMLParser()
    parser.handle_starttag = lambda tag, attributes: tags.append((tag, dict(attributes)))
    parser.feed(text := path.read_text(encoding="utf-8"))
    assert {"math", "img"} <= {tag for tag, _ in tags} and not {"b", "script", "link"} & {tag for tag, _ in tags}
    assert all(attributes["src"].startswith("data:") for tag, attributes in tags if tag == "img")
    assert "http" not in text and not re.search(r">\\[a-z]+<", text)


def test_markdown(tmp_path):
    symq.report(E2, tmp_path / "a.md", title=TITLE)
    text = (tmp_path / "a.md").read_text(encoding="utf-8")
    assert text.startswith(r"# 50% of \<b\>A\&B") and "Adan" in text.partition("## References")[2]
    assert [(tmp_path / name).exists() for name in re.findall(r"\]\((.*png)\)", text)] == [True, True]


def test_a_users_template_sees_the_context_and_can_extend_ours(tmp_path):
    (own := tmp_path / "own.j2").write_text(
        "{{ title }}: {% for row in sheet.rows %}{{ row.name }} = {{ row.text }}{% endfor %}"
    )
    symq.report(E2, tmp_path / "a.md", "busy_period.mean", template=own)
    assert (tmp_path / "a.md").read_text() == "The E2/M/1 queue: busy_period.mean = 1/eta\n"
    own.write_text('{% extends "report.tex.j2" %}{% block steps %}None.{% endblock %}')
    symq.report(E2, tmp_path / "a.tex", "eta", template=own)
    assert "Derivation" not in (tmp_path / "a.tex").read_text()


@pytest.mark.parametrize(
    "source",
    [
        "{{ title.__class__.__mro__ }}",
        "{{ nothing }}",
        "{% if %}",
        '{% include "../pyproject.toml" %}',
        "{{ 9 ** 99999999 }}",
    ],
)
def test_a_template_is_sandboxed_and_a_failure_loses_nothing(source, tmp_path):
    (own := tmp_path / "own.j2").write_text(source)
    (target := tmp_path / "a.html").write_text("old")
    with pytest.raises(symq.InputError, match=r"own\.j2"):
        symq.report(Queue("Exp(lambda)", "General(B)"), target, "load", template=own)
    assert target.read_text() == "old"


def test_every_letter_that_pdflatex_has_is_set(pdflatex):
    letters = [chr(n) for n in range(0xA1, 0x2300) if "U+" not in tex_text(chr(n))]
    assert set("ŁłæÆœŒß§ðąř€") <= set(letters)
    pdflatex(" ".join(map(tex_text, letters)))


def test_markdown_holds_nothing_that_github_rejects_or_takes_for_emphasis(tmp_path):
    symq.report(symq.Queue("M/G/1"), tmp_path / "r.md", ["waiting_time.variance", "sojourn_time.lst(s)"])
    text = re.sub(r"(?s)<!--.*?-->", "", (tmp_path / "r.md").read_text("utf-8"))
    assert r"\mathrm{Var}" in text and r"\ast" in text and "operatorname" not in text and "*" not in text
