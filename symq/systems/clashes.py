"""An argument that is also a parameter of the model, where the user surely meant two things by one letter."""

import warnings

from symq.algebra.core.nodes import Expr
from symq.algebra.core.ratio import Ratio
from symq.algebra.deciding.region import Region
from symq.common.names import spoken
from symq.errors import InputError
from symq.results.recipe import Recipe

_STATES = ("number_in_system", "number_in_queue", "number_at_arrival", "busy_servers")
_SIZES = ("c", "K", "N")
"""The usual letters for servers, room and sources, by which a rate may well be scaled."""


def refuse_size_as_variable(recipe: Recipe, sizes: frozenset[Expr]) -> None:
    """In M/M/s, lst(s) would be the transform at the number of servers."""
    name, arguments = recipe.path[-1]
    letter = arguments[0].expr if arguments and isinstance(arguments[0], Ratio) else None
    if letter is None or letter not in sizes:
        return
    if name in ("lst", "pgf"):
        raise InputError(
            f"{letter} is a size of this model, so it cannot be the transform's variable; use another letter"
        )
    if name == "pmf" and letter.name == "n":
        warnings.warn("n is a size of this model, so pmf(n) is one chance; for all, write pmf(j)", stacklevel=2)


def refuse_state_in_law(recipe: Recipe) -> None:
    """A queue's laws do not depend on its state, though `Exp(n*mu)` beside `pmf(n)` looks as if one did."""
    name, arguments = recipe.path[-1]
    level = arguments[0] if arguments and name in ("pmf", "cdf", "sf") else None
    if not isinstance(level, Ratio) or not any(link.name in _STATES for link in recipe.path):
        return
    for symbol in (atom for atom in level.atoms if atom.is_Symbol and atom.name not in _SIZES):
        laws = [law for law in recipe.subject._laws.values() if symbol in law.symbols]
        is_level = (level - Ratio.atom(symbol)).integer is not None
        if laws and is_level and symbol not in Region(recipe.subject._conditions).integers:
            raise InputError(
                spoken(
                    f"{symbol} is both a parameter of {laws[0]} and the number of customers here, but a queue's laws "
                    "do not depend on its state. For such rates write a chain, as in "
                    '--state "n = 0..oo" --transition "n -> n + 1 at lambda" --transition "n -> n - 1 at n*mu"; '
                    "otherwise use another letter for the count"
                )
            )
