"""A sum over the roots of a polynomial, as users get it in a SymPy expression."""

from typing import Any

import sympy as sp

from symq.algebra.core.nodes import Expr

_SPARE_DIGITS = 20
_MOST_DOUBLINGS = 8


class RootSum(sp.Expr):
    """RootSum(polynomial, Lambda(x, term)). SymPy's own refuses symbols beside x, and stalls when printed."""

    is_commutative = True
    # SymPy's printers go by the name of the class, and read these.
    expr = property(lambda self: self.args[0])
    fun = property(lambda self: self.args[1])

    @property
    def free_symbols(self) -> set[Expr]:
        return (self.args[0].free_symbols | self.args[1].free_symbols) - set(self.args[1].variables)

    def _eval_derivative(self, symbol: Expr) -> Expr:
        x, term = self.fun.variables[0], self.fun.expr
        drift = -self.expr.diff(symbol) / self.expr.diff(x)
        return RootSum(self.expr, sp.Lambda(x, term.diff(symbol) + term.diff(x) * drift))

    def _total(self, digits: int) -> Expr:
        polynomial = sp.Poly(self.expr.evalf(2 * digits), *self.fun.variables)
        return sp.Add(
            *(self.fun(root).evalf(digits) for root in polynomial.nroots(digits, maxsteps=20 * digits + 2000))
        )

    def _eval_evalf(self, prec: int) -> Expr:
        """The terms may cancel to any depth, so the precision rises until two totals agree."""
        if self.free_symbols:
            return None
        digits = prec // 3 + _SPARE_DIGITS
        value = self._total(digits)
        for _ in range(_MOST_DOUBLINGS):
            digits *= 2
            before, value = value, self._total(digits)
            if abs(value - before) <= abs(value) / 2 ** (prec + 8):
                break
            if digits > 1000 and abs(value) < abs(before) / 10**100:
                return sp.S.Zero
        return value if self.has(sp.I) else sp.re(value)

    def _coefficients(self, printer: Any) -> str:
        return ", ".join(map(printer._print, sp.Poly(self.expr, *self.fun.variables).all_coeffs()))

    def _summed(self, printer: Any, roots: str) -> str:
        return f"sum([{printer._print(self.fun.expr)} for {printer._print(self.fun.variables[0])} in {roots}], 0)"

    def _numpycode(self, printer: Any) -> str:
        """For `lambdify`. Arrays of parameters give one polynomial for each entry."""
        names = ("roots", "vectorize", "stack", "broadcast_arrays", "moveaxis", "real_if_close")
        roots, vectorize, stack, broadcast, move, real = (printer._module_format(f"numpy.{name}") for name in names)
        solve = f"{vectorize}(lambda c: {roots}(c) + 0j, signature='(n)->(m)')"
        every = f"{move}({solve}({stack}({broadcast}({self._coefficients(printer)}), -1)*1.0), -1, 0)"
        return f"{real}({self._summed(printer, every)}, 1e8)"

    def _mpmathcode(self, printer: Any) -> str:
        solve, real = (printer._module_format(f"mpmath.{name}") for name in ("polyroots", "re"))
        total = self._summed(printer, f"{solve}([{self._coefficients(printer)}], maxsteps=2000, extraprec=200)")
        return total if self.has(sp.I) else f"{real}({total})"
