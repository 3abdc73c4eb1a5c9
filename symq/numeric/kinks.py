"""Where the integrand of a `nodes.Quadrature` has kinks, if it is a distribution in the variable of integration."""

from flint import arb

from symq.algebra.core import nodes
from symq.algebra.core.nodes import Expr
from symq.algebra.core.ratio import ratio
from symq.numeric import delays, erlang
from symq.numeric.precision import Ball, working_bits

_MOST_EDGES = 200


def steps(node: Expr) -> list[Expr] | None:
    """The kinks lie at the sums of these. None if the integrand may jump at other places."""
    x, harmless = node.variable, {}
    found: list[Expr] = []
    for part in nodes.walk(node.term):
        if x not in part.free_symbols:
            continue
        if isinstance(part, nodes.Inversion) and x not in part.transform.free_symbols:
            found += delays.marked(part.transform, part.variable).marks if ratio(part.time).derivative(x) == 1 else []
        elif isinstance(part, nodes.Summation) and (parameters := erlang.parameters_of(part)):
            y = ratio(parameters[1])
            slope = y.derivative(x)
            if slope and x not in slope.free_symbols and (y - slope * ratio(x)).integer is not None:
                found.append((1 / slope).expr)
                harmless[part] = x
    rest = nodes.switches(nodes.replace(node.term, harmless))
    return None if any(x in gap.free_symbols for gap in rest) else list(dict.fromkeys(found))


def edges(lengths: list[Ball], low: Ball, high: Ball | None) -> list[Ball]:
    """The lower end, and the sums above it. Each further term makes a kink smoother, so the long sums are left out."""
    sums = {0.0: arb(0)}
    for _ in range(working_bits() // 8):
        longer = (total + abs(length) for total in sums.values() for length in lengths)
        if len(sums) < _MOST_EDGES:
            sums |= {float(f"{float(total):.12g}"): total for total in longer}
    return [low, *(sums[key] for key in sorted(sums) if sums[key] > low and (high is None or sums[key] < high))]
