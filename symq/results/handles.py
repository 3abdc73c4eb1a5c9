"""What users hold between a queue and a formula. Each object is lazy: it only remembers what was asked for."""

from typing import Any

from symq import upward
from symq.results.formula import Formula
from symq.results.recipe import Recipe


class Distribution:
    """What every random quantity and every law offers. Arguments may be symbols."""

    _recipe: Recipe

    def _derive(self, name: str, *arguments: Any) -> Formula:
        return self._recipe.then(name, *arguments).derive()

    @property
    def mean(self) -> Formula:
        """The expected value."""
        return self._derive("mean")

    @property
    def variance(self) -> Formula:
        """The variance."""
        return self._derive("variance")

    @property
    def sd(self) -> Formula:
        """The standard deviation."""
        return self._derive("sd")

    @property
    def given_positive(self) -> "RandomQuantity":
        """The law given that it is not 0."""
        return RandomQuantity(self._recipe.then("given_positive"))

    @property
    def scv(self) -> Formula:
        """The squared coefficient of variation."""
        return self._derive("scv")

    def moment(self, n: Any) -> Formula:
        """The raw moment E[Xⁿ]."""
        return self._derive("moment", n)

    def cdf(self, x: Any) -> Formula:
        """P(X ≤ x)."""
        return self._derive("cdf", x)

    def sf(self, x: Any) -> Formula:
        """P(X > x)."""
        return self._derive("sf", x)

    def quantile(self, p: Any) -> Formula:
        """The least x with P(X ≤ x) ≥ p."""
        return self._derive("quantile", p)

    def lst(self, s: Any) -> Formula:
        """For a time, the Laplace–Stieltjes transform E[exp(−sX)]."""
        return self._derive("lst", s)

    def pdf(self, x: Any) -> Formula:
        """For a time, the density of the part without atoms."""
        return self._derive("pdf", x)

    def renewal_function(self, t: Any) -> Formula:
        """For a time, the expected number of renewals in [0, t] with gaps of this law."""
        return self._derive("renewal_function", t)

    def plot(self, kind: str | None = None, **options: Any) -> Any:
        """Plot the "pdf", "cdf", "sf" or "pmf", and return Matplotlib's axes."""
        return upward.plot_distribution(self, kind, **options)

    def _repr_latex_(self) -> str | None:
        return upward.distribution_display(self)


class _Handle:
    def __init__(self, recipe: Recipe) -> None:
        self._recipe = recipe

    def __repr__(self) -> str:
        return f"<{self._recipe.label} of {self._recipe.subject!r}>"


class RandomQuantity(_Handle, Distribution):
    """A time or a count of one queue, such as `queue.busy_period`."""

    def pgf(self, z: Any) -> Formula:
        """For a count, the generating function E[z^X]."""
        return self._derive("pgf", z)

    def pmf(self, n: Any) -> Formula:
        """For a count, P(X = n)."""
        return self._derive("pmf", n)

    @property
    def given_busy(self) -> "RandomQuantity":
        """The law at a random time at which the server is busy."""
        return RandomQuantity(self._recipe.then("given_busy"))

    def given_size(self, x: Any) -> "RandomQuantity":
        """The law for a customer whose service is x."""
        return RandomQuantity(self._recipe.then("given_size", x))

    def given_work(self, x: Any) -> "RandomQuantity":
        """The busy period that starts with work x."""
        return RandomQuantity(self._recipe.then("given_work", x))

    @property
    def given_finite(self) -> "RandomQuantity":
        """A busy period or its cycle maximum, given that it ends; or a chain's passage time, given that it does."""
        return RandomQuantity(self._recipe.then("given_finite"))

    def given_opening(self, j: Any) -> "RandomQuantity":
        """The number served in a cycle that j customers open; its mean is Li and Niu's E Kⱼ."""
        return RandomQuantity(self._recipe.then("given_opening", j))

    @property
    def finite_probability(self) -> Formula:
        """The chance that the busy period ends."""
        return self._derive("finite_probability")

    def customer_probability(self, j: Any) -> Formula:
        """For the opening count, Li and Niu's aⱼ: the share of customers in cycles that j customers open."""
        return self._derive("customer_probability", j)

    def phase_probability(self, k: Any) -> Formula:
        """For the lift under a (mixed) Erlang set-up, the chance πₖ that it is k phases."""
        return self._derive("phase_probability", k)

    def transition_probability(self, i: Any, j: Any) -> Formula:
        """For the lift under a (mixed) Erlang set-up, the chance that i phases are followed by j."""
        return self._derive("transition_probability", i, j)


class JointQuantity(_Handle):
    """Two times of one queue, such as `queue.joint("busy_period", "idle_period")`."""

    def lst(self, a: Any, b: Any) -> Formula:
        """E[exp(−aX − bY)]."""
        return self._recipe.then("lst", a, b).derive()

    def moment(self, i: Any, j: Any) -> Formula:
        """E[XⁱYʲ]."""
        return self._recipe.then("moment", i, j).derive()

    @property
    def covariance(self) -> Formula:
        """The covariance."""
        return self._recipe.then("covariance").derive()

    @property
    def correlation(self) -> Formula:
        """The correlation coefficient."""
        return self._recipe.then("correlation").derive()

    @property
    def given_busy(self) -> "JointQuantity":
        """The law at a random time at which the server is busy."""
        return JointQuantity(self._recipe.then("given_busy"))


class Snapshot(_Handle):
    """The queue at one time after its start: `queue.at_time(t, initial=i)`."""

    @property
    def empty_probability(self) -> Formula:
        """The chance that the system is empty."""
        return self._recipe.then("empty_probability").derive()

    @property
    def workload(self) -> RandomQuantity:
        """The service owed."""
        return RandomQuantity(self._recipe.then("workload"))

    @property
    def residual_busy_period(self) -> RandomQuantity:
        """The time until the server is next free."""
        return RandomQuantity(self._recipe.then("residual_busy_period"))
