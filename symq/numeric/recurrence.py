"""The coefficients of β(u)(1 − u)/(β(u) − u) as numbers, where their exact form would fill pages.

β(u) = Σ βᵢuⁱ is a generating function. With Tᵢ = 1 − β₀ − … − βᵢ the function is β(u)/(1 − Σ Tᵢuⁱ), and dividing by
that series adds only positive terms.
"""

from itertools import accumulate
from typing import Any

from flint import arb, arb_poly
from sympy import cacheit

from symq.algebra.core.nodes import Expr, Node
from symq.errors import NotAvailableError
from symq.numeric.precision import NAN, Ball


class Terms(Node):
    """As many coefficients as it has arguments, which are the βᵢ. An evaluator keeps the whole list."""

    @cacheit
    def __new__(cls, *chances: Expr) -> Any:
        """Equal lists are one object, since comparing two of them for each term would take the square of the time."""
        return super().__new__(cls, *chances)

    def ball(self, evaluator: Any) -> list[Ball]:
        chances = [evaluator(chance).real for chance in self.args]
        tails = [1 - head for head in accumulate(chances)]
        quotient = [*chances]

        def solve(low: int, high: int) -> None:
            if high - low == 1:
                quotient[low] /= chances[0]
                return
            middle = (low + high) // 2
            solve(low, middle)
            carried = arb_poly(quotient[low:middle]) * arb_poly([arb(0), *tails[1 : high - low]])
            for i in range(middle, high):
                quotient[i] += carried[i - low]
            solve(middle, high)

        solve(0, len(chances))
        return quotient


class Term(Node):
    """(Terms, index)."""

    is_numerical = True

    def ball(self, evaluator: Any) -> Ball:
        terms, index = evaluator(self.args[0]), evaluator(self.args[1]).unique_fmpz()
        return terms[int(index)] if index is not None and 0 <= index < len(terms) else NAN

    def _eval_derivative(self, symbol: Expr) -> Expr:
        raise NotAvailableError(f"at this capacity there is no closed form in {symbol} to differentiate")
