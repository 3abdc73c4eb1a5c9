import runpy
import tomllib
from pathlib import Path

import pytest

FOLDER = Path(__file__).parents[1] / "derivations"
SOURCES = ["adan_boxma_perry", "lecture_notes", "li_niu", "neuts", "rosenkrantz"]


@pytest.mark.parametrize("source", SOURCES)
def test_every_claim_has_its_expected_verdict(source, run):
    status, out, _ = run("verify", FOLDER / f"{source}.toml")
    assert status == 0 and out.endswith("all as expected\n"), out


@pytest.mark.parametrize("source", SOURCES)
def test_the_script_writes_latex_that_compiles(source, capsys, pdflatex):
    runpy.run_path(str(FOLDER / f"{source}.py"))
    assert pdflatex(capsys.readouterr().out).exists()


def test_eight_misprints_each_with_its_correction():
    claims = [c for source in SOURCES for c in tomllib.loads((FOLDER / f"{source}.toml").read_text("utf-8"))["claim"]]
    wrong = [i for i, claim in enumerate(claims) if "expect" in claim]
    assert [claims[i]["expect"] for i in wrong] == ["refuted"] * 8
    assert all(claims[i + 1]["label"] == claims[i]["label"] + ", corrected" for i in wrong)


@pytest.mark.parametrize("source", ["neuts", "adan_boxma_perry"])
def test_verdicts_as_latex(source, run, pdflatex):
    status, out, _ = run("verify", FOLDER / f"{source}.toml", "--format", "latex")
    assert status == 0 and "refuted" in out and pdflatex(out).exists()
