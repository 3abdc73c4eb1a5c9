"""A time or a count made of independent parts. Its formulas show those parts."""

from dataclasses import replace
from typing import Any, TypeVar

from symq.algebra.core.ratio import product, total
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
