"""Laws on separate values, for times and for the sizes of batches."""

from typing import Any

import sympy as sp

from symq.algebra.core.folding import factored, power
from symq.algebra.core.nodes import Expr
from symq.algebra.core.ratio import ONE, ZERO, Ratio, ratio
from symq.common import limits
from symq.laws.base import Law, as_float
from symq.laws.checks import Checks
from symq.laws.combinations import Mixture
from symq.laws.deterministic import Deterministic
from symq.results.formula import Formula


class Discrete(Mixture):
    """Discrete(values, probabilities): one of the values, chosen at random."""

    def __init__(self, values: Any, probabilities: Any) -> None:
        checks = Checks("Discrete")
        self.values = [checks.nonnegative("each value", x) for x in checks.entries("values", values)]
        self.probabilities = checks.distribution("probabilities", probabilities)
        if len(self.values) != len(self.probabilities):
            counts = f"{len(self.values)} values and {len(self.probabilities)} probabilities"
            raise checks.fail(f"give one probability for each value, not {counts}")
        valid = [Formula(p, _conditions=checks.region.conditions) for p in self.probabilities]
        super().__init__(valid, list(map(Deterministic, self.values)))
        Law.__init__(self, checks, self.values, self.probabilities)

    def check_as_size(self, checks: Checks) -> None:
        for law in self.laws:
            law.check_as_size(checks)


class Geometric(Law):
    """Geometric(p, minimum=1): the whole numbers from the minimum on, each the last with chance p."""

    has_atoms = True
    breaks = (ONE,)

    def __init__(self, p: Any, minimum: Any = 1) -> None:
        checks = Checks("Geometric")
        self.p = checks.probability(checks.positive("p", p))
        self.minimum = checks.nonnegative("the minimum", minimum)
        checks.require(self.minimum, "integer", "the minimum must be a whole number")
        super().__init__(checks, self.p, minimum=self.minimum)

    @property
    def atom_at_zero(self) -> Ratio:
        return ZERO if self.minimum else self.p

    def expression(self, s: Expr) -> Expr:
        return factored(self.p) * sp.exp(-factored(self.minimum) * s) / (1 - factored(1 - self.p) * sp.exp(-s))

    def closed_forms(self) -> dict[str, Any]:
        def tail(x: Ratio) -> Ratio:
            return power(1 - self.p, ratio(sp.Max(0, sp.floor(x.expr) + 1 - self.minimum.expr)))

        return {"tail": tail, "density": lambda x: ZERO}

    def check_as_size(self, checks: Checks) -> None:
        checks.whole("the least size of a batch", self.minimum, limits.COUNT)

    def draw(self, rng: Any, size: int) -> Any:
        return rng.geometric(as_float(self.p), size) + as_float(self.minimum) - 1
