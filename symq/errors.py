"""The errors that symq raises on purpose. Each message names the cause and, if there is one, the fix."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class SymqError(Exception):
    """The base of every error that symq raises on purpose."""


class InputError(SymqError, ValueError):
    """The input is malformed, impossible, or past a limit."""


class UnstableError(InputError):
    """The quantity needs a stable queue, and the load is 1 or more."""


class NotAvailableError(InputError):
    """No theory in symq gives this quantity for this queue."""


class AccuracyError(SymqError, ArithmeticError):
    """The input is valid, but symq cannot reach a certain answer."""


class NeedsNumbers(SymqError):
    """There is no closed form in these symbols; the derivation succeeds once they have values.

    `display` is an exact but unevaluated expression for the whole result, so only the quantity asked for may set it.
    """

    def __init__(self, display: object = None) -> None:
        super().__init__("this has no closed form in its symbols; give them values")
        self.display = display


@contextmanager
def located(place: str) -> Iterator[None]:
    """Puts the flag, or the line of a file, before any message."""
    try:
        yield
    except (InputError, AccuracyError) as error:
        if not place:
            raise
        raise type(error)(f"{place}: {error}") from None


# Words that are no misspelling: the known name that each needs, and what to write.
_OTHER_WORDS = {
    **dict.fromkeys(("std", "sd", "stdev"), ("variance", "the square root of variance")),
    "median": ("quantile", "quantile(1/2)"),
    "poisson": ("exponential", "Exponential, the time between Poisson arrivals"),
    "constant": ("deterministic", "Deterministic"),
}


def suggestion(name: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown name: the closest known one, or else all of them."""
    from difflib import get_close_matches

    by_folded = {candidate.lower(): candidate for candidate in known}
    needed, meant = _OTHER_WORDS.get(name.lower(), ("", ""))
    if needed in by_folded:
        return f"; did you mean {meant}?"
    close = get_close_matches(name.lower(), by_folded, n=1, cutoff=0.6)
    if close:
        return f"; did you mean {by_folded[close[0]]}?"
    return f"; the choices are {', '.join(by_folded.values())}" if by_folded else ""
