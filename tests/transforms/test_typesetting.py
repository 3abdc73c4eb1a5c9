"""A call in the user's formula is printed as a transform, and never as a product."""


def test_a_report_shows_the_transforms_that_the_formula_calls(run, tmp_path):
    words = ["--lst", "(p0*s + lambda*X(s)*(1 - B(s)))/s", "--unknown", "p0", "--law", "B=Exp(mu)"]
    run("report", "X.mean", *words, "-o", tmp_path / "report.tex")
    text = (tmp_path / "report.tex").read_text("utf-8")
    assert r"\lambda X^{*}(s) (1 - B^{*}(s))" in text and r"B^{*}(s) = \frac{\mu}{\mu + s}" in text
