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
    **dict.fromkeys(("std", "stdev", "stddev", "standard_deviation"), ("sd", "sd")),
    **dict.fromkeys(("average", "avg", "expectation", "expected_value", "ev"), ("mean", "mean")),
    **dict.fromkeys(("mgf", "moment_generating_function"), ("lst", "lst(-t), which is the mgf at t")),
    **dict.fromkeys(("laplace", "laplace_transform", "lt"), ("lst", "lst")),
    **dict.fromkeys(("gf", "generating_function"), ("pgf", "pgf")),
    **dict.fromkeys(("tail", "ccdf", "survival"), ("sf", "sf")),
    **dict.fromkeys(("percentile", "ppf"), ("quantile", "quantile")),
    **dict.fromkeys(("constant", "const", "fixed"), ("deterministic", "Deterministic")),
    "median": ("quantile", "quantile(1/2)"),
    "density": ("pdf", "pdf"),
    "distribution": ("cdf", "cdf"),
    "cv": ("scv", "scv, the square of it"),
}
_SHORTEST_STEM = 3


def _slips(typed: str, meant: str) -> int:
    """The fewest letters to add, drop, change or swap."""
    rows = [list(range(len(meant) + 1))]
    for i, a in enumerate(typed, 1):
        row = [i]
        for j, b in enumerate(meant, 1):
            is_swap = i > 1 and j > 1 and (a, b) == (meant[j - 2], typed[i - 2])
            changed = min(rows[-1][j - 1] + (a != b), rows[-2][j - 2] + 1 if is_swap else i + j)
            row.append(min(changed, rows[-1][j] + 1, row[-1] + 1))
        rows.append(row)
    return rows[-1][-1]


def closest(name: str, known: Iterable[str]) -> str | None:
    """The one known name that this misspells or abbreviates. A name that is merely like it is no help."""

    def core(text: str) -> str:
        return text.lower().lstrip("-\\").replace("-", "").replace("_", "")

    typed, cores = core(name[:100]), {candidate: core(candidate) for candidate in known}
    allowed = 0 if len(typed) < _SHORTEST_STEM else 1 if len(typed) < 8 else 2
    slips = {x: _slips(typed, meant) for x, meant in cores.items() if abs(len(meant) - len(typed)) <= allowed}
    # In a short word, one changed letter makes another word.
    slips = {x: k for x, k in slips.items() if k <= allowed and (len(typed) > 4 or _is_same_word(typed, cores[x]))}
    found = [x for x, count in slips.items() if count == min(slips.values())]
    found = found or [x for x, meant in cores.items() if len(typed) >= _SHORTEST_STEM and meant.startswith(typed)]
    return found[0] if len(found) == 1 else None


def _is_same_word(typed: str, meant: str) -> bool:
    return sorted(typed) == sorted(meant) or (len(typed) != len(meant) and typed[:1] == meant[:1] and len(meant) > 2)


def suggestion(name: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown name: the one that was meant, or else all of them."""
    choices = list(dict.fromkeys(known))
    needed, meant = _OTHER_WORDS.get(name.lower(), ("", ""))
    if found := meant if needed in map(str.lower, choices) else closest(name, choices):
        return f"; did you mean {found}?"
    return f"; the choices are {', '.join(choices)}" if choices else ""
