import os
import shutil
import subprocess

import pytest
from hypothesis import HealthCheck, settings

from symq.cli import main

os.environ.setdefault("MPLBACKEND", "Agg")

_ALWAYS = {"deadline": None, "database": None, "suppress_health_check": list(HealthCheck)}
settings.register_profile("quick", max_examples=25, derandomize=True, **_ALWAYS)
settings.register_profile("long", max_examples=3000, **_ALWAYS)
settings.load_profile(os.environ.get("SYMQ_FUZZ", "quick"))


@pytest.fixture
def run(capsys):
    """The command line, in this process: its status, output and errors."""

    def call(*words):
        try:
            status = main([*map(str, words), "--traceback"] if len(words) > 1 else list(words))
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return call


@pytest.fixture
def pdflatex(tmp_path):
    """Compiles a file or a body of text, and fails on an error or an overfull line."""
    if shutil.which("pdflatex") is None:
        if os.environ.get("CI"):
            pytest.fail("CI must have pdflatex")
        pytest.skip("pdflatex is not on PATH")

    def compile_(source, width=345):
        if isinstance(source, str):
            preamble = rf"\documentclass{{article}}\usepackage{{amsmath,booktabs}}\setlength\textwidth{{{width}pt}}"
            body, source = source, tmp_path / "body.tex"
            source.write_text(rf"{preamble}\sloppy\allowdisplaybreaks\begin{{document}}{body}" + "\n\\end{document}")
        command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", source.name]
        done = subprocess.run(command, cwd=source.parent, capture_output=True, text=True, errors="replace")
        assert done.returncode == 0, done.stdout[-1500:]
        assert r"Overfull \hbox" not in done.stdout, done.stdout[done.stdout.find(r"Overfull \hbox") :][:600]
        return source.with_suffix(".pdf")

    return compile_
