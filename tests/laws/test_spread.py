import pytest

import symq


@pytest.mark.parametrize(
    "family", [symq.Moments, symq.fit, symq.Gamma, symq.Lognormal, symq.Uniform, symq.Hyperexponential]
)
def test_a_law_has_the_mean_and_spread_that_it_was_given(family):
    sd = 6 if family is symq.Hyperexponential else 1
    laws = [family(mean=3, sd=sd), family(mean=3, variance=sd**2), family(mean=3, scv=f"{sd**2}/9")]
    assert laws[0] == laws[1] == laws[2]
    assert (float(laws[0].mean), float(laws[0].sd)) == pytest.approx((3, sd), rel=1e-15)
    with pytest.raises(symq.InputError, match="one of sd=, variance= and scv="):
        family(mean=3, sd=sd, scv=1)


def test_a_lognormal_by_its_mean_is_the_one_by_its_logarithm():
    by_log = symq.Lognormal(log_mean="log(3) - log(10/9)/2", log_sd="sqrt(log(10/9))")
    for ask in (lambda law: law.moment(3), lambda law: law.cdf(2), lambda law: law.lst(1)):
        assert float(ask(symq.Lognormal(mean=3, sd=1))) == pytest.approx(float(ask(by_log)), rel=1e-14)


@pytest.mark.parametrize(
    ("family", "scv", "message"), [(symq.Uniform, 1, "negative"), (symq.Hyperexponential, 0.5, "1 or more")]
)
def test_a_spread_that_the_family_lacks(family, scv, message):
    with pytest.raises(symq.InputError, match=message):
        family(mean=1, scv=scv)


def test_given_positive_and_sd():
    queue = symq.Queue("M/M/1")
    assert symq.verify("waiting_time.given_positive.sf(t) = sojourn_time.sf(t)", queue)
    assert symq.verify("number_in_system.given_positive.pmf(n) = (1 - rho)*rho^(n - 1)", queue, assume="n >= 1")
    assert symq.verify("number_in_system.given_positive.sd = sqrt(rho)/(1 - rho)", queue)
    assert symq.Pareto(2, minimum=1).sd.evalf().is_infinite
    with pytest.raises(symq.InputError, match="never positive"):
        float(symq.Deterministic(0).given_positive.mean)
