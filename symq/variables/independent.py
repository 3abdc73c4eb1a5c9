"""A time or a count made of independent parts. Its formulas show those parts."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache
from typing import Any, TypeVar

from symq.algebra.core.ratio import Ratio, product, total
from symq.algebra.core.structure import plain
from symq.algebra.form.parts import NamedFunction, part
from symq.variables.base import Variable
from symq.variables.count import Count

_Kind = TypeVar("_Kind", bound=Variable)


def independent_sum(*parts: _Kind, **fields: Any) -> _Kind:
    """Transforms multiply, and means and variances add. `fields` are the others of the sum, such as its hints."""
    own: dict[str, Any] = {
        "known_mean": lambda: total(part(x.mean()) for x in parts),
        "known_variance": lambda: total(part(x.variance()) for x in parts),
    }
    if all(x.transform is not None for x in parts):
        own["transform"] = lambda s: product(part(x._transform(s)) for x in parts)
    return type(parts[0])(**(own | fields))


def beyond(whole: _Kind, known: Callable[[], _Kind]) -> _Kind:
    """`whole`, printed as a known variable and what an opening, say, adds to it."""
    mean, variance = cache(whole.mean), cache(whole.variance)

    def parts() -> _Kind:
        first = known()

        def rest_of_variance() -> Ratio:
            own, shift = plain(variance() - first.variance()), plain(mean() - first.mean())
            return part(own + shift**2) - part(shift) ** 2

        rest = type(whole)(
            transform=whole.transform and (lambda s: whole._transform(s) / first._transform(s)),
            known_mean=lambda: plain(mean() - first.mean()),
            known_variance=rest_of_variance,
        )
        return independent_sum(first, rest)

    return whole.printed_as(parts)


def called(variable: _Kind, name: str, latex: str) -> _Kind:
    """The same variable under a name: for W0, formulas say E[W₀], Var(W₀) and W₀*(s), and define those below."""
    head = f"P_{{{latex}}}" if isinstance(variable, Count) else f"{latex}*"
    return replace(
        variable,
        written={},
        transform=variable.transform and NamedFunction(name, variable.transform, head),
        known_mean=lambda: part(variable.mean(), f"E{name}", rf"\mathrm{{E}}[{latex}]"),
        known_variance=lambda: part(variable.variance(), f"Var{name}", rf"\operatorname{{Var}}({latex})"),
    )
