"""The wait and the sojourn of an admitted customer, when service is exponential and first come first served.

The wait is the time V until a server is free, or the patience if that is shorter. A customer who is served stays for
an independent service more. `lines` has the law of V.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property
from math import comb, factorial

from symq.algebra.core.folding import exp
from symq.algebra.core.ratio import ONE, ZERO, Ratio, product, total
from symq.theory.servers.lines import Line, MarkovLine
from symq.theory.state_law import StateLaw, analytic, whole_order
from symq.theory.stretch import added, n
from symq.variables import Time


def exponential_wait(chance: Ratio, rate: Ratio, mu: Ratio) -> tuple[Time, Time]:
    """The wait and the sojourn, if with this chance there is a wait, which is exponential."""
    wait = Time.exponential(rate, chance)
    return wait, Time(transform=lambda s: wait._transform(s) * mu / (mu + s))


@dataclass(frozen=True)
class Waits:
    found: StateLaw
    """By an admitted customer."""
    servers: Ratio
    mu: Ratio
    line_from: Callable[[Ratio], Line]
    """The line of those who find this many customers or more."""
    mean: Callable[[], Ratio]
    """The mean wait, which Little's law gives in the shortest form."""

    @cached_property
    def _line(self) -> Line:
        return self.line_from(self.servers)

    @cached_property
    def _chance(self) -> Ratio:
        return self.found.expectation(low=self.servers)

    def times(self) -> tuple[Time, Time]:
        wait = Time(
            transform=analytic(self._wait_transform),
            known_moment=lambda k: self._wait_moment(whole_order(k)),
            tail=self._waiting,
            density=lambda t: self._line.theta * self._waiting(t) + exp(-self._line.theta * t) * self._line.density(t),
        )
        sojourn = Time(
            transform=analytic(lambda s: self._wait_transform(s) - self._served(s) * s / (self.mu + s)),
            known_moment=lambda k: self._sojourn_moment(whole_order(k)),
            tail=self._staying,
            density=lambda t: self._line.theta * self._waiting(t) + self.mu * self._in_service(t),
        )
        return wait, sojourn

    def _served(self, s: Ratio) -> Ratio:
        """E[exp(−s·wait); the customer is served]."""
        return 1 - self._chance + self._line.discounted(s + self._line.theta).mass()

    def _wait_transform(self, s: Ratio) -> Ratio:
        theta = self._line.theta
        return (theta + s * self._served(s)) / (theta + s) if theta else self._served(s)

    def _waiting(self, t: Ratio) -> Ratio:
        return exp(-self._line.theta * t) * self._line.tail(t) if t else self._chance

    @property
    def _is_one_line(self) -> bool:
        """Whether the service is one more step of the same rate."""
        return self.servers == 1 and not self._line.theta

    def _in_service(self, t: Ratio) -> Ratio:
        """The chance of being in service, t after arriving."""
        if self._is_one_line:
            return self.line_from(ZERO).density(t) / self.mu
        begun = self._line.discounted(self._line.theta - self.mu).head(t) if t else ZERO
        return exp(-self.mu * t) * (1 - self._chance + begun)

    def _staying(self, t: Ratio) -> Ratio:
        if not t:
            return ONE
        return self.line_from(ZERO).tail(t) if self._is_one_line else self._waiting(t) + self._in_service(t)

    def _wait_moment(self, k: int) -> Ratio:
        line = self._line
        if k == 1:
            return self.mean()
        if not line.theta or not isinstance(line, MarkovLine):
            rising = product(n - self.servers + i for i in range(1, k + 1))
            return self.found.expectation(rising, low=self.servers) / line.rate**k

        # From place m in the line, each place up to m is held for a time 1/(r + mθ) on average.
        @cache
        def over_places(order: int, m: Ratio) -> Ratio:
            """(r + mθ) times this moment of the wait from place m."""
            if order == 1:
                return m
            return order * added(lambda i: over_places(order - 1, i) / (line.rate + i * line.theta), ONE, m)

        weights = line.discounted(line.theta).weights
        return added(lambda j: weights.weight(j) * over_places(k, j + 1), ZERO, line.last, weights.step) / line.rate

    def _sojourn_moment(self, k: int) -> Ratio:
        moment, theta = cache(lambda i: self._wait_moment(i) if i else ONE), self._line.theta

        def if_served(i: int) -> Ratio:
            return moment(i) - theta * moment(i + 1) / (i + 1) if theta else moment(i)

        return moment(k) + total(comb(k, i) * if_served(i) * factorial(k - i) / self.mu ** (k - i) for i in range(k))
