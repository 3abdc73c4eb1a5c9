"""The mean drift far out, which decides whether a chain with an endless variable is stable."""

from symq.algebra.core.ratio import ZERO, Ratio, product, ratio, total
from symq.algebra.deciding.region import Condition, sign
from symq.chains.linear import Vector, kernel
from symq.chains.space import Space
from symq.chains.terms import State
from symq.common.names import spoken
from symq.errors import UnstableError
from symq.values import inputs


def drift(space: Space, phases: list[State]) -> Ratio:
    """The mean rate at which the level rises, while the phase moves in this closed set."""
    equations: dict[State, Vector] = {phase: {} for phase in phases}
    for phase in phases:
        for rate, _, target in space.tails[phase]:
            equations[target][phase] = equations[target].get(phase, ZERO) + rate
            equations[phase][phase] = equations[phase].get(phase, ZERO) - rate
    (weights,) = kernel(equations.values(), phases)
    rise = total(weights[phase] * rate * step for phase in phases for rate, step, _ in space.tails[phase])
    return rise / total(weights.values())


def downwards(space: Space, value: Ratio) -> Condition:
    """That a drift is negative, without the factors that keep one sign."""
    constant, factors = value.factors()
    signs = [(factor, abs(power), sign(factor)) for factor, power in factors]
    gap = product(ratio(found.direction if found and found.strict else f) ** power for f, power, found in signs)
    name = spoken(space.rules.variables[space.rules.endless[0]].name)
    message = f"the chain is unstable: far out, {name} has the mean drift {inputs.short(value)}, which must be negative"
    return Condition(gap * ((constant < 0) - (constant > 0)), "positive", message, False, UnstableError)
