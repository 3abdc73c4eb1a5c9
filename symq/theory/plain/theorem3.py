"""Theorem 3 of Adan, Boxma and Perry, and their (22) and (23), as a reader wants them: in G, K and ŝ.

K = N/D is a function of s, for fixed α₁ = a and α₂ = b. These forms serve printing only. At a removable singularity
they fail, and the limit that `gm1` finds is printed instead.
"""

from collections.abc import Callable
from functools import cache
from math import comb, factorial

import sympy as sp

from symq.algebra.analysis.residues import is_rational, principal_parts
from symq.algebra.core.folding import power, unfolded
from symq.algebra.core.ratio import ONE, Ratio, ratio, total
from symq.algebra.deciding.zero import is_zero
from symq.algebra.form.parts import NamedFunction, part, with_equation
from symq.errors import NotAvailableError
from symq.laws import Law

# Higher derivatives follow from K = N/D in the same way, and their lines would bury the formula.
_HIGHEST_STATED = 2


def _divisor(value: Ratio) -> Ratio:
    if is_zero(value):
        raise ZeroDivisionError
    return part(value)


class Theorem3:
    def __init__(self, arrival: Law, mu: Ratio, s_hat: Ratio, a: Ratio, b: Ratio) -> None:
        self._law, self.mu, self.s_hat, self.a, self.b = arrival, mu, s_hat, a, b
        self.G = arrival.transform
        self.C = part((s_hat - mu * (1 - self.G(b))) / _divisor(a + s_hat - b), "C")
        """μK(μ, a, b): the joint transform in the plain queue."""
        self.N, self.D = NamedFunction("N", self._numerator), NamedFunction("D", self._denominator)
        self._quotient = NamedFunction("K", lambda s: self.N(s) / self.D(s))
        self._difference = NamedFunction("Delta", self._divided_difference)

    def _divided_difference(self, s: Ratio) -> Ratio:
        return (self.G(self.a + s) - self.G(self.b)) / _divisor(self.b - self.a - s)

    def _numerator(self, s: Ratio) -> Ratio:
        return (self.mu - s) * self._divided_difference(s) - self.C * self.G(self.a + s)

    def _denominator(self, s: Ratio) -> Ratio:
        return _divisor(self.mu - s - self.mu * self.G(self.a + s))

    def _finished(self, value: Ratio) -> Ratio:
        return with_equation(value, self.s_hat, lambda x: (x, self.mu * (1 - self.G(self.a + x))))

    def K(self, s: Ratio) -> Ratio:
        """(16)."""
        return self._finished(self._numerator(s) / self._denominator(s))

    def _derivatives(self, s: Ratio, highest: int) -> Callable[[int], Ratio]:
        """Leibniz's rule, for the divided difference and for K·D = N."""
        G = cache(lambda j: self._law.derivative(j, self.a + s))

        @cache
        def difference(j: int) -> Ratio:
            content = (G(j) + j * difference(j - 1)) / (self.b - self.a - s) if j else self._divided_difference(s)
            return self._difference.known(j, s, content)

        @cache
        def D(j: int) -> Ratio:
            return self.D.known(j, s, -int(j == 1) - self.mu * G(j) if j else self._denominator(s))

        @cache
        def K(n: int) -> Ratio:
            top = (self.mu - s) * difference(n) - (n * difference(n - 1) if n else 0) - self.C * G(n)
            earlier = total(comb(n, j) * D(j) * K(n - j) for j in range(1, n + 1))
            content = (self.N.known(n, s, top) - earlier) / D(0)
            return self._quotient.known(n, s, content, is_stated=0 < n <= highest <= _HIGHEST_STATED)

        return K

    def over_phases(self, work: Callable[[Ratio], Ratio]) -> Ratio:
        """k averaged over a first service with this rational transform: (22), (23), and their mixtures."""
        p = sp.Dummy("p")
        transform = work(ratio(p))
        poles = principal_parts(transform, p) if is_rational(transform, p) else []
        whole = unfolded(transform, p)
        if not poles or any(x.polynomial is not None for x in poles) or whole.degree(p) >= whole.denominator.degree(p):
            raise NotAvailableError("this first service is no mixture of Erlang laws")
        highest = max(len(x.coefficients) for x in poles) - 1
        K = NamedFunction("K", lambda s: self._numerator(s) / self._denominator(s), fixed=(self.a, self.b))
        terms = []
        for x in sorted(poles, key=lambda x: sp.default_sort_key((-x.pole).expr)):
            at = self._derivatives(-x.pole, highest) if highest else lambda _, s=-x.pole: K(s)
            terms += [part(c * (-1) ** j / factorial(j)) * at(j) for j, c in enumerate(x.coefficients) if c]
        return self._finished(total(terms))

    def erlang(self, phases: Ratio, rate: Ratio) -> Ratio:
        """(23), for a number of phases that is a symbol."""
        self.K(rate)  # It fails at a removable singularity.
        weight = power(-ONE, phases - 1) * power(rate, phases) / ratio(sp.factorial((phases - 1).expr))
        return self._finished(weight * self._quotient.unevaluated(phases - 1, rate))
