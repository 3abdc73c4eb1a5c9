"""Laws whose transform has no closed form, and is evaluated by certified quadrature."""

from math import factorial

from symq.algebra.analysis.series import Coefficients
from symq.algebra.core import nodes
from symq.algebra.core.folding import factored
from symq.algebra.core.nodes import Expr
from symq.algebra.core.ratio import Ratio
from symq.laws.base import Law


class IntegratedLaw(Law):
    def substitution(self, y: Expr) -> tuple[Expr, Expr]:
        """The density of y and the time x(y), as `nodes.TransformIntegral` needs them."""
        raise NotImplementedError

    def _integral(self, order: int, s: Expr) -> Expr:
        y = nodes.bound_variable(s, *(atom for x in (*self._positional, *self._keywords.values()) for atom in x.atoms))
        # Stepping past the next name keeps clear of the root in whose equation this may come to stand.
        y = type(y)(f"_{int(y.name[1:]) + 8}")
        return nodes.TransformIntegral("y", y, *self.substitution(y), order, s)

    def expression(self, s: Expr) -> Expr:
        return self._integral(0, s)

    def taylor(self, point: Ratio, value: Ratio | None = None) -> Coefficients:
        def coefficient(j: int) -> Ratio:
            if j == 0 and value is not None:
                return value
            return Ratio.atom(self._integral(j, factored(point))) / factorial(j)

        return coefficient
