"""Laws on the whole numbers: their probabilities, generating function, moments and samples describe one count."""

import pickle

import numpy as np
import pytest

import symq
from symq import Discrete, Geometric, Queue
from symq.language import read_law

LAWS = [Geometric("1/2"), Geometric("2/3", minimum=3), Geometric(1), Discrete([1, 4, 4], ["1/2", "1/3", "1/6"])]
every_law = pytest.mark.parametrize("law", LAWS, ids=str)


@every_law
def test_transforms_moments_and_tail_against_the_probabilities(law):
    n = np.arange(60)
    chances = np.array([float(law.pmf(int(k))) for k in n])
    assert chances.sum() == pytest.approx(1)
    assert float(law.pgf(0.7)) == pytest.approx(chances @ 0.7**n)
    assert float(law.lst(0.7)) == pytest.approx(chances @ np.exp(-0.7 * n))
    assert float(law.moment(3)) == pytest.approx(chances @ n**3)
    assert float(law.sf(3.5)) == pytest.approx(chances[4:].sum())


@every_law
def test_samples_follow_the_law(law):
    samples = law.draw(np.random.default_rng(1), 40_000)
    assert [(samples == k).mean() for k in range(6)] == pytest.approx([float(law.pmf(k)) for k in range(6)], abs=0.01)


@every_law
def test_a_batch_reads_back_and_pickles(law):
    batch = Queue("M/M/1", batch=law).batch
    assert read_law(repr(batch)) == law == pickle.loads(pickle.dumps(batch))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Geometric(1/2, minimum=0)", "least size"),
        ("Discrete([1, 3/2], [1/2, 1/2])", "whole number"),
        ("Moments(1/2, 1)", "1 or more"),
        ("Moments(3/2, 9/4)", "whole numbers"),
        ("Moments(1, 2)", "whole numbers"),
        ("Exp(1)", "a batch is"),
    ],
)
def test_what_is_not_a_size_is_refused(text, message):
    with pytest.raises(symq.InputError, match=message):
        Queue("M/M/1", batch=text)
