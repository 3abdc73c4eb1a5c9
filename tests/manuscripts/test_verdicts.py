"""A proof needs no glossary, a refutation needs every letter's meaning, and all else is unchecked."""

from fractions import Fraction
from pathlib import Path
from random import Random

import pytest

import symq

GLOSSARY = (
    r"N = number_in_system; L = number_in_system.mean; L_q = number_in_queue.mean; W = waiting_time; "
    r"T = sojourn_time; S = service; p_n = number_in_system.pmf(n); \pi(n) = number_in_system.pmf(n); "
    r"G(z) = number_in_system.pgf(z); \tilde W(s) = waiting_time.lst(s); Wq = waiting_time.mean; "
    r"f_T(t) = sojourn_time.pdf(t)"
)
SENTENCES = [
    line.split(maxsplit=2)
    for line in (Path(__file__).parents[1] / "data" / "sentences.txt").read_text("utf-8").splitlines()[1:]
]
SLIPS = [
    (
        'M/G/1 --service "Moments(a1, a2, a3)"\n% symq let: V = workload; \\alpha = a1; \\alpha_2 = a2',
        r"E[V] = \frac{\lambda \alpha_2}{2} (1 - \lambda \alpha)^{-3}",
        "−3 should be −1",
    ),
    ("M/M/1", r"L = \frac{\rho}{1 + \rho}", r"1 + \rho should be 1 − \rho"),
    ("M/M/1", r"L_q = \frac{\rho}{1 - \rho}", r"\rho should be \rho^2"),
    ("M/M/1", r"P(N > n) = \rho^n", "the exponent n should be n + 1"),
    ("M/M/1", r"E[T] = \frac{1}{\lambda (1 - \rho)}", r"\lambda should be \mu"),
    ("M/M/1", r"L = \frac{\mu}{\lambda - \mu}", r"should change places"),
    ("M/G/1", r"E[W] = \frac{\lambda E[S^2]}{1 - \rho}", "lacks a division by 2"),
    ("M/G/1", r"E[W] = \frac{E[S^2]}{2 (1 - \rho)}", r"lacks a factor \lambda"),
    (
        "M/M/c",
        r"1/p_0 = \sum_{k=0}^{c} \frac{(c\rho)^k}{k!} + \frac{(c\rho)^c}{c!(1-\rho)}",
        "the bound c should be c − 1",
    ),
]


def checked(folder, passages):
    """The equations of each passage, from one check of as many files."""
    files = [folder / f"{i}.tex" for i in range(len(passages))]
    for file, (model, text) in zip(files, passages, strict=True):
        file.write_text(f"% symq let: {GLOSSARY}\n" * (model != "none") + f"% symq model: {model}\n{text}\n", "utf-8")
    findings = symq.check(files, seconds=10)
    return [[equation for equation in findings if equation.file == str(file)] for file in files]


@pytest.fixture(scope="module")
def sentences(tmp_path_factory):
    return checked(tmp_path_factory.mktemp("sentences"), [(model, text) for model, _, text in SENTENCES])


@pytest.fixture(scope="module")
def slips(tmp_path_factory):
    return checked(tmp_path_factory.mktemp("slips"), [(model, rf"\[{text}\]") for model, text, _ in SLIPS])


@pytest.mark.parametrize("i", range(len(SENTENCES)), ids=[text[:50] for *_, text in SENTENCES])
def test_sentence(sentences, i):
    wanted = [{"p": "proved", "r": "refuted", "u": "unchecked"}[letter] for letter in SENTENCES[i][1]]
    assert [equation.verdict for equation in sentences[i]] == wanted, sentences[i]


@pytest.mark.parametrize("i", range(len(SLIPS)))
def test_a_slip_is_repaired(slips, i):
    [equation] = slips[i]
    assert equation.verdict == "refuted"
    assert SLIPS[i][2] in equation.repair


def random_formula(rng, depth):
    """LaTeX in one of many spellings, and its value at x = 2/3 by plain arithmetic."""
    if depth == 0:
        number = rng.randint(1, 12)
        return rng.choice([("x", Fraction(2, 3)), (str(number), Fraction(number))])
    (a, u), (b, v) = random_formula(rng, depth - 1), random_formula(rng, rng.randrange(depth))
    p, q = (rng.choice(["(%s)", r"\left[%s\right]", r"\bigl\{%s\bigr\}"]) % text for text in (a, b))
    forms = [(f"{a} + {b}", u + v), (f"{a} - {q}", u - v), (f"-{p}^2", -(u**2)), (rf"{p}\,{q}", u * v)]
    forms += [(rf"{p} \times {q}^{{3}}", u * v**3), (rf"\left|{a}\right|", abs(u)), (f"{p}^+", max(u, 0))]
    forms += [(rf"\sum_{{j=1}}^{{3}} j {p} + {b}", 6 * u + v)] * ("j" not in a + b)
    if v:
        forms += [(rf"\dfrac{{{a}}}{{{b}}}", u / v), (rf"{{{a} \over {b}}}", u / v), (f"{p}/{q}", u / v)]
        forms += [(f"{p}{q}^{{-1}}", u / v)]
    return rng.choice(forms)


def test_arithmetic_is_read_as_the_page_shows_it(tmp_path):
    rng, lines = Random(0), ["% symq let: x = 2/3"]
    for _ in range(40):
        text, value = random_formula(rng, 3)
        lines += [rf"\[ {text} = {value + error} \]" for error in (0, Fraction(1, 7))]
    (tmp_path / "a.tex").write_text("\n".join(lines))
    verdicts = [equation.verdict for equation in symq.check(tmp_path / "a.tex", seconds=1)]
    assert verdicts[::2] == ["proved"] * 40
    assert "proved" not in verdicts[1::2]


def test_words_that_narrow_the_model_hold_a_refutation_back_and_a_neighbours_range_does_not(tmp_path):
    term = r"p_n = \frac{(c\rho)^n}{n!} p_0"
    cases = [
        ("M/M/c", r"With two servers, \[ p_0 = \frac{1-\rho}{1+\rho}. \]", "unchecked"),
        ("M/M/c", r"With two servers, \[ p_0 = \frac{1-\rho}{2+\rho}. \]", "refuted"),
        ("M/M/c", r"For a single server this is $L = \rho/(1-\rho)$.", "unchecked"),
        ("M/G/1", r"When $c_s^2 = 1$ this reduces to \[ E[W] = \frac{\rho E[S]}{1-\rho}. \]", "unchecked"),
        ("M/M/1", r"Doubling the service rate gives \[ E[T] = \frac{1}{2\mu-\lambda} \]", "unchecked"),
        ("M/M/c", rf"\[ {term}, \quad n \le c \] \[ {term}, \quad n > c \]", "refuted"),
        ("M/M/1", "\\begin{equation} L = \\rho\n\n" + r"\[ L = \frac{\rho}{1+\rho} \]", "refuted"),
        ("M/M/1", "% symq: let X = number_in_system.mean\n" + r"\[ X = \frac{\rho}{1+\rho} \]", "refuted"),
    ]
    found = checked(tmp_path, [case[:2] for case in cases])
    assert [equations[-1].verdict for equations in found] == [case[2] for case in cases]


def test_a_misspelt_quantity_in_a_note_is_an_error(tmp_path):
    with pytest.raises(symq.InputError, match=r"0\.tex:3.*did you mean number_in_system"):
        checked(tmp_path, [("M/M/1", "% symq let: L = number_in_sytem.mean\n$L = 1 + \\rho$")])
