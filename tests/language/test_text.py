from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import symq
from symq import Formula, Queue
from symq.language import read_law

QUEUE = Queue("Erlang(2, theta)", "Exp(mu)")


@pytest.mark.parametrize(
    ("plain", "others"),
    [
        ("2*lambda", ["2λ", "2 lambda", r"2\lambda", "2×λ", "2·λ", r"2 \cdot \lambda", " λ + λ "]),
        ("mu^2 - 1", ["µ² − 1", "μ**2-1", r"\mu^{2} - 1", "(mu+1)(mu-1)", r"\left(\mu - 1\right)\left(\mu + 1\right)"]),
        ("1/2", [".5", "0.50", "5e-1", "½", r"\frac12", r"\dfrac{1}{2}", "2^-1"]),
        ("sqrt(2)*a2", ["√2*a_2", "√(2) a₂", r"\sqrt{2} a_{2}", "2^(1/2)*a2"]),
        ("exp(-mu*t)", [r"e^{-\mu t}", "e^(-mu*t)", r"\exp\left(-\mu t\right)"]),
    ],
)
def test_spellings_of_a_number(plain, others):
    assert [Formula(text) for text in others] == [Formula(plain)] * len(others)


@pytest.mark.parametrize(
    "text", ["erlang(2,3)", "ERLANG( 2 , 3.0 )", "Erlang(k=2, rate=3)", "Erlang(shape=2, mean=2/3)"]
)
def test_spellings_of_a_law(text):
    assert read_law(text) == symq.Erlang(2, 3)


@pytest.mark.parametrize("name", ["lambda", "N", "S", "E", "I", "gamma", "s", "eta", "rho", "k", "x", "t"])
def test_a_parameter_may_have_any_name(name):
    queue = Queue(f"Erlang(2, {name})", "Exp(4)")
    assert queue.derive(f"q.sigma*{name} + k(0, 0, 0)").subs({name: 3}) == Formula("7/4")
    assert symq.verify(queue.waiting_time.lst("u").subs({name: 3}), "3/4 + 3/4/(3 + u)")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Exp(0,5)", "decimal comma"),
        ("Exp(1/2mu)", "ambiguous"),
        ("Erlnag(2, 3)", "did you mean Erlang"),
        ("Erlang(2, rat=3)", "did you mean rate"),
        ("Exp(2", "never closed"),
        ("Exp(1/0)", "division by zero"),
        ("Exp(__import__('os').getcwd())", "unexpected|cannot|no function"),
        ("Exp(9^9^9^9)", "limit"),
        ("Exp(1e999999999)", "limit"),
        ("Exp(" + "(" * 5000 + "1" + ")" * 5001, "nested"),
        ("Exp((a + b + c + d)^9999999)", "limit"),
    ],
    ids=lambda value: value[:30],
)
def test_bad_text_names_its_fault(text, message):
    with pytest.raises(symq.InputError, match=message):
        read_law(text)


@pytest.mark.parametrize(
    "quantity", ["busy_period.__class__", "_model", "busy_period.plot()", "derive(1)", "busy_period.mean.expr"]
)
def test_text_reaches_only_quantities(quantity):
    with pytest.raises(symq.InputError):
        QUEUE.derive(quantity)


WORDS = r"""mu theta eta rho lambda x n 0 1 2 1/2 0.5 1e3 oo pi e I + - * / ^ ** ( ) ( ) [ ] { } , . = < ! _ '
\frac \sqrt \left( \right) \mu \cdot \sum \int dx \infty \exp \hat{s} G^* √ ² ½ − exp( log( sqrt( sum(
diff( integral( limit( min( floor(
gamma( waiting_time busy_period number_served .mean .lst( .pmf( .moment( .cdf( K( beta( joint( Erlang( Exp( Mixture(
Uniform( FromLST( if else and \begin{cases} \end{cases} & \\""".split()
leaves = st.sampled_from("mu theta eta x n 0 1 2 -1 1/2 oo I rho sigma".split())
PATTERNS = r"""(A+B) (A-B) A*B (A/B) (A)^(B) \frac{A}{B} \sqrt{A} exp(A) log(A) min(A,B) floor(A) abs(A) (A)! gamma(A)
sum(A,n,0,B) integral(A,x,0,B) limit(A,x,B) diff(A,mu) waiting_time.lst(A) waiting_time.sf(A) number_in_system.pmf(A)
number_in_system.pgf(A) waiting_time.moment(A) waiting_time.quantile(A) beta(A) s_hat(A)
Erlang(A,B).mean Uniform(A,B).cdf(1)"""
grammatical = st.recursive(
    leaves,
    lambda inner: st.builds(
        lambda p, a, b: p.translate({65: a, 66: b}), st.sampled_from(PATTERNS.split()), inner, inner
    ),
    max_leaves=4,
)


@settings(max_examples=10 * settings().max_examples)
@given(st.text(max_size=20) | st.lists(st.sampled_from(WORDS), max_size=9).map(" ".join) | grammatical)
def test_any_text_gives_a_result_or_a_symq_error(text):
    for read in (read_law, Formula, QUEUE.derive):
        with suppress(symq.SymqError):
            found = read(text)
            assert repr(found)
            if isinstance(found, Formula) and not found.is_numerical:
                assert found.latex(style="equation")


@pytest.mark.parametrize("text", "6/5 0.25 .5 3. 1.5/10 007 mu lambda lambda2 a2 e I N pi pi0 gamma oo".split())
def test_plain_names_and_numbers_read_as_the_parser_reads_them(text):
    assert Formula(text) == Formula(f"({text})")
