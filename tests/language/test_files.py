import json

import pytest

FILE = """title = "Größen"

[model]
arrival = "Exp(1)"
service = "Exp(µ)"
n-policy = 3

[[claim]]
label = 21
statement = 'number_served.mean = \\frac{3}{1 - \\rho}'

[[claim]]
statement = "number_served.mean = 3"
expect = "refuted"
model = { n_policy = 1.0 }
assume = "mu > 2"
"""


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_a_file_reads_the_same_however_it_was_saved(encoding, newline, tmp_path, run):
    path = tmp_path / "claims.toml"
    path.write_bytes(FILE.replace("\n", newline).encode(encoding))
    status, out, _ = run("verify", path, "--format", "json")
    assert status == 0
    assert [(c["label"], c["verdict"]) for c in json.loads(out)["claims"]] == [("21", "proved"), (None, "refuted")]
    assert run("derive", "number_served.mean", "--model", path, "--at", "mu=2")[1].splitlines()[0].endswith("6.0")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("'number_served.mean = \\frac{3}{1 - \\rho}'", '"rho = \\frac{1}{2}"', "line 10.*single quotes"),
        ("arrival", "arival", "did you mean arrival"),
        ("statement = '", "statment = '", "did you mean statement"),
        ("refuted", "wrong", "cannot expect"),
        ("[model]", "[model", "not valid TOML.*line 3"),
        ("title", "schema = 2\ntitle", "upgrade"),
        ("mean = 3", "mean = 3 +", r"line 12(.|\n)*\^"),
        ("n-policy = 3", "n-policy = 2.5", "whole number"),
        ("n-policy = 3", "n-policy = [3]", "must be text"),
        ("n-policy = 3", "n-policy = nan", "not a number"),
        ("n-policy = 3", "n-policy = inf", "finite"),
    ],
)
def test_a_malformed_file_points_at_the_place(old, new, message, tmp_path, run):
    import re

    path = tmp_path / "claims.toml"
    path.write_text(FILE.replace(old, new, 1), encoding="utf-8")
    status, out, error = run("verify", path)
    assert (status, out) == (2, "") and re.search(message, error), error


@pytest.mark.parametrize(
    ("content", "message"), [(FILE.encode() + b"# \xe9", "line 17: the file mixes"), (b"", "holds no")]
)
def test_a_stray_byte_and_an_empty_file(content, message, tmp_path, run):
    (path := tmp_path / "claims.toml").write_bytes(content)
    status, _, error = run("verify", path)
    assert status == 2 and message in error


def test_a_greek_code_page_is_not_misread_in_silence(tmp_path, run):
    path = tmp_path / "model.toml"
    path.write_bytes('[model]\narrival = "Exp(λ)"\nservice = "Exp(2)"'.encode("cp1253"))
    assert "if ë is a Greek letter, save it as UTF-8" in run("derive", "load", "--model", path)[2]


def test_a_schema_that_is_no_number(tmp_path, run):
    path = tmp_path / "model.toml"
    path.write_text('schema = ""\n[model]\nkendall = "M/M/1"')
    status, _, error = run("derive", "load", "--model", path)
    assert status == 2
    assert "the schema must be a whole number" in error
