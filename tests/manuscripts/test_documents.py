"""Finding the formulas and the notes of a document. Nothing here asks the prover."""

import json

import pytest

from symq.errors import InputError
from symq.manuscripts.checking import read_documents
from symq.manuscripts.reading.nodes import shown
from symq.manuscripts.reading.statements import Statements


@pytest.fixture
def read(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def statements(text, name="a.tex", encoding="utf-8", **others):
        for key, content in others.items():
            (tmp_path / key.replace("_", ".")).write_text(content)
        (tmp_path / name).write_bytes(text.encode(encoding))
        [parts] = read_documents([type(tmp_path)(name)], [])
        return Statements(None, []).of(parts)

    return statements


def formulas(statements):
    return [shown(statement.chain.nodes) for statement in statements]


def lines(statements):
    return [sign.line for statement in statements for sign in statement.chain.signs]


@pytest.mark.parametrize(
    "text",
    [
        "$a=b$",
        "$$a=b.$$",
        r"\(a=b\)",
        r"\[ a \,=\; b , \label{x=y} \tag{1} \]",
        r"\begin{equation*}\begin{split} a &= b \end{split}\end{equation*}",
        r"\begin{alignat}{2} a &= b \nonumber \\[2mm] \end{alignat}",
        r"\begin{IEEEeqnarray}{rCl} a &=& b \end{IEEEeqnarray}",
        r"\[\begin{array}{rcl} a &=& b \end{array}\]",
        r"\begin{multline} a \\ = b \end{multline}",
        r"\[ a \overset{(3)}{=} \boxed{\underbrace{b}_{c = d}} \]",
        r"\newcommand{\be}{\begin{equation}}\def\ee{\end{equation}} \be a=b \ee",
        r"\newenvironment{eq}{\begin{equation}}{\end{equation}} \begin{eq} a=b \end{eq}",
        r"\newcommand*\f[2][a]{#1=#2} $\f b$",
        r"\def\f(#1,#2){#1=#2} $\f(a,b)$",
        r"\newcommand{\x}{c}\renewcommand{\x}{a}\providecommand{\x}{d} $\x=b$",
        r"\def\x{a}\let\y\x\def\x{c} $\y=b$",
        "$a=b$ % $c=d$\n" + r"\verb|$c=d$| \iffalse $c=d$ \fi \$5 = \$6 \begin{lstlisting}$c=d$\end{lstlisting}",
        r"$a=b$ and $n \ge 1$ and $n = 0, 1, \ldots$ \end{document} $c=d$",
    ],
)
def test_latex(read, text):
    assert formulas(read(text)) == ["a = b"]


@pytest.mark.parametrize(
    "text",
    [
        "$a=b$",
        "$`a=b`$",
        "$ a=b $",
        "$$\na\n=\nb\n$$",
        "$\na=b\n$",
        "```math\na=b\n```",
        "> $$\n> a=b\n> $$",
        "\\begin{align}\na&=b\n\\end{align}",
        "\\[\na=b\n\\]",
        "$\\newcommand{\\x}{a}$\n\n$\\x=b$",
        "$a=b$ costs $5 = 500 cents, or $6.",
        "$a=b$ `$c=d$` <!-- $c=d$ --> \\[see (9) with s = 0\\]\n\n    $c=d$\n\n~~~\n$c=d$\n~~~",
    ],
)
def test_markdown(read, text):
    assert formulas(read(text, "a.md")) == ["a = b"]


def test_rows_chains_and_conditions(read):
    first, second, third = read(
        r"""\begin{align}
         a &= b \\
           &\quad - c \\
           &= d, & e &= f \\
        -g &= h \quad n = 0,1,\dots \end{align}"""
    )
    assert formulas([first, second, third]) == ["a = b - c = d", "e = f", "-g = h"]
    assert lines([first, second, third]) == [2, 4, 4, 5]
    assert list(map(shown, third.chain.conditions)) == [r"n = 0, 1, \dots"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("end", ["\r\n", "\r"])
def test_encodings_and_line_ends(read, encoding, end):
    found = read(f"Takács % $c=d${end}{end}$a = µ²${end}", encoding=encoding)
    assert (formulas(found), lines(found)) == ([r"a = \mu^2"], [3])


def test_included_files_share_macros_and_notes(read):
    [found] = read(
        r"\usepackage{amsmath,own} \input{part}", own_sty="\\def\\x{a}\n% symq model: M/M/1", part_tex="\n$\\x=b$"
    )
    assert (found.file, lines([found]), formulas([found])) == ("part.tex", [2], ["a = b"])
    assert found.model == (("kendall", "M/M/1"),)


def test_a_notebook_gives_the_lines_of_its_file(read):
    cells = [{"cell_type": "code", "source": ["'$c=d$'"]}, {"cell_type": "markdown", "source": ["$$\n", "a=b\n", "$$"]}]
    text = json.dumps({"cells": cells}, indent=1)
    found = read(text, "a.ipynb")
    assert formulas(found) == ["a = b"]
    assert "a=b" in text.splitlines()[lines(found)[0] - 1]


def test_assume_and_skip_hold_for_one_formula(read):
    found = read("% symq skip\n% symq assume: a = 1\nFor $x$ we get \\[a=b, \\quad c=d+1\\] \\[e=f\\]")
    assert [(s.is_skipped, s.assumed) for s in found] == [(True, ("a = 1",))] * 2 + [(False, ())]
    found = read("\\begin{gather} a=b \\\\\n% symq skip\n c=d \\\\\n e=f \\end{gather}")
    assert [s.is_skipped for s in found] == [False, True, False]


@pytest.mark.parametrize(
    ("text", "name", "message"),
    [
        ("\\def\\x{1+\\x}\n$\\x$", "a.tex", r"a.tex:2: the macro \\x is recursive"),
        (r"\def\x#1{#1#1} $\x\x$", "a.tex", "recursive"),
        (r"\input{a}", "a.tex", "includes itself"),
        ("x" * 2_000_001, "a.tex", "too large"),
        ("% symq lett: a = b", "a.tex", "a.tex:1: there is no note lett; did you mean let"),
        ("% symq let: L = a, W = b", "a.tex", "with ; between"),
        ("% symq model: M/M/1 --server 2", "a.tex", "did you mean --servers"),
        ("<!-- symq model: poisson -->", "a.md", "expected a model"),
        ("{", "a.ipynb", "not a notebook"),
        ("[]", "a.ipynb", "not a notebook"),
        ("", "a.pdf", "symq checks .tex"),
    ],
    ids=lambda value: value[:25],
)
def test_bad_documents(read, text, name, message):
    with pytest.raises(InputError, match=message):
        read(text, name)
