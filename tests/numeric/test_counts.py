"""Probabilities of counts by Cauchy's integral, against exact series and the balance equations of M/G/1."""

from itertools import accumulate

import mpmath
import pytest

from symq import Queue
from symq.algebra.analysis.laplace import numerical_coefficient
from symq.algebra.core.ratio import ratio
from symq.numeric.sampled import Sampled
from symq.results.formula import Formula

mp = mpmath.mp.clone()
mp.dps = 30


def departures(density, ends, load, count):
    """The chances of 0 to `count` customers, for arrivals at rate 1, by level crossing."""
    arrivals = [mp.quad(lambda x, k=k: density(x) * mp.exp(-x) * x**k / mp.factorial(k), ends) for k in range(count)]
    more, chances = [1 - total for total in accumulate(arrivals)], [1 - load]
    for n in range(1, count + 1):
        chances.append((chances[0] * more[n - 1] + sum(chances[j] * more[n - j] for j in range(1, n))) / arrivals[0])
    return chances


def test_the_number_in_system_with_weibull_service():
    chances = departures(lambda x: 2 * x * mp.exp(-x * x), [0, 3, 12], mp.sqrt(mp.pi) / 2, 14)
    count = Queue("Exp(1)", "Weibull(2, scale=1)").number_in_system
    for n in (8, 9, 14):
        assert str(count.pmf(n)._digits(15)) == mp.nstr(chances[n], 15)
    assert str(count.sf(12)._digits(15)) == mp.nstr(1 - sum(chances[:13]), 15)
    assert count.quantile("9/10") == next(n for n, total in enumerate(accumulate(chances)) if total >= 0.9)


@pytest.mark.parametrize("n", [0, 31, 32, 150])
def test_cauchys_integral_against_the_exact_series(n):
    queue, index = Queue("Exp(9/10)", "Deterministic(1)"), Sampled("n")
    node = numerical_coefficient(lambda z: queue.number_in_system.pgf(z)._value, ratio(index))
    exact = queue.number_in_system.pmf(n)
    assert not exact.is_numerical
    assert Formula(node)._substituted({index: Formula(n)}).evalf(25) == exact.evalf(25)


def test_the_number_served_with_pareto_service_adds_up():
    served = Queue("Exp(1/2)", "Pareto(3, minimum=2/3)").number_served
    assert (served.cdf(12) - served.cdf(11)).evalf(12) == served.pmf(12).evalf(12)
