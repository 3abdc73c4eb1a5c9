"""`to_function` where doubles alone, or the formula alone, would be wrong."""

import numpy as np

from symq import Queue


def test_digits_that_cancel_in_doubles_are_restored():
    times = 10.0 ** np.arange(-15, 2)
    cdf = Queue("Exp(1)", "Exp(2)").sojourn_time.cdf("t").to_function()
    np.testing.assert_allclose(cdf(t=times), -np.expm1(-times), rtol=1e-11)


def test_past_the_range_of_the_formula_the_queue_still_has_a_value():
    """With a server for each of the 3 sources, each is present for a share λ/(λ + μ) of the time."""
    present = Queue("Exp(1)", "Exp(2)", servers="c", population=3).number_in_system.mean
    np.testing.assert_allclose(present.to_function()(c=[3, 4, 9]), 1, rtol=1e-11)
