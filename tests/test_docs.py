"""Every example in the manual runs, and prints what the manual shows. Three dots stand for any text."""

import doctest
import re
import runpy
import shlex
import shutil
from pathlib import Path

import pytest

from symq.common import limits
from symq.theory import Theory, theories

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


@pytest.mark.parametrize(
    "page", [p for p in PAGES if re.search("```(console|pycon)", p.read_text("utf-8"))], ids=lambda p: p.name
)
def test_examples(page, run, tmp_path, monkeypatch, request):
    shutil.copytree(ROOT / "derivations", tmp_path / "derivations")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(Theory, "known", theories()[:-1])  # An example may add a theory.
    names = {"__name__": "example"}
    for kind, filename, body in re.findall(r"(?ms)^```(\w+)(?: title=(\S+))?\n(.*?)^```", page.read_text("utf-8")):
        if filename:
            Path(filename).write_text(body, encoding="utf-8")
        elif kind == "pycon":
            example = doctest.DocTestParser().get_doctest(body, names, page.name, None, 0)
            report = []
            assert (
                not doctest.DocTestRunner(optionflags=FLAGS).run(example, out=report.append, clear_globs=False).failed
            ), report
            names = example.globs
        elif kind == "console":
            for command, shown in re.findall(r"(?m)^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)", body):
                if "report" in command and ".pdf" in command:
                    request.getfixturevalue("pdflatex")
                _, out, error = run(*shlex.split(command.replace("\\\n", " "))[1:])
                assert doctest.OutputChecker().check_output(shown, out + error, FLAGS), f"{command}\n{out}{error}"


@pytest.mark.parametrize("name", ["python.md", "quantities.md", "misprints.md"])
def test_generated_pages_are_current(name):
    page = runpy.run_path(str(ROOT / "docs" / "generate.py"))["PAGES"][name]()
    assert (ROOT / "docs" / name).read_text("utf-8") == page, "run python docs/generate.py"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    prose = re.sub(r"(?s)```.*?```|`[^`]*`", "", page.read_text("utf-8"))
    assert [link for link in re.findall(r"\]\(([^)#]+)", prose) if not (page.parent / link).exists()] == []


def test_the_manual_states_every_limit():
    rows = re.findall(r"\| ([\d,]+) \| `(\w+)` \|", (ROOT / "docs" / "limits.md").read_text("utf-8"))
    stated = {name: int(size.replace(",", "")) for size, name in rows}
    assert stated == {name: value for name, value in vars(limits).items() if name.isupper()}
