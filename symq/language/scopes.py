"""How far a printed Σ, Π, ∫, lim, d/dt or evaluation bar reaches. Each becomes the call that plain text would write.

A sum, a product, a limit and a derivative take the rest of their term. Where a reader might stop sooner or later, and
get another value, they are refused.
"""

from collections.abc import Sequence

from symq.common.names import spoken
from symq.language.pieces import (
    GROUPS,
    LETTERS,
    STARTS_OPERAND,
    VISIBLE,
    Doubt,
    Piece,
    Vocabulary,
    argument,
    at,
    call,
    ends_term,
    has_terms,
    mentions,
)

_RANGES = {
    "sum": r"a sum needs its range, as in \sum_{n=0}^{\infty}",
    "product": r"a product needs its range, as in \prod_{k=1}^{n}",
    "integral": r"an integral needs both its ends, as in \int_{0}^{\infty}",
    "limit": r"a limit needs its point, as in \lim_{x \to 0}",
}


def with_scopes(pieces: list[Piece], vocabulary: Vocabulary) -> list[Piece]:
    """From the right, so that the operators within reach of each one are calls already."""
    for i in reversed(range(len(pieces))):
        if pieces[i][:2] == ("PAIRED", "frac"):
            pieces[i : i + 3] = _derivative(pieces[i : i + 3], vocabulary)
    for i in reversed(range(len(pieces))):
        if pieces[i][:2] == ("BINDER", "integral"):
            depth = next(k for k in range(1, i + 2) if at(pieces, i - k)[:2] != ("BINDER", "integral"))
            pieces[i:] = _integral(pieces[i], pieces[i + 1 :], depth, vocabulary)
    for i in reversed(range(len(pieces))):
        if pieces[i].kind == "BINDER":
            pieces[i:] = _over_term(pieces[i], pieces[i + 1 :], at(pieces, i - 1).text == "/")
    while (bar := next((i for i, piece in enumerate(pieces) if piece.kind == "AT"), None)) is not None:
        upper = pieces[bar + 1 : bar + 3] if at(pieces, bar + 1).kind == "_POWER" else []
        pieces[: bar + 1 + len(upper)] = _evaluated(pieces[:bar], pieces[bar], upper[1:])
    return [piece for piece in pieces if piece.kind != "FROM_HERE"]


def _is_d(piece: Piece) -> bool:
    return piece.kind in ("D", "NAME") and piece.text == "d"


def _derivative(fraction: list[Piece], vocabulary: Vocabulary) -> list[Piece]:
    above, below, start = at(fraction, 1).inside, at(fraction, 2).inside, fraction[0].position
    if not (_is_d(at(above, 0)) and _is_d(at(below, 0)) and below[1:]) or has_terms(above) or has_terms(below):
        return fraction
    one = [Piece("NUMBER", "1", start)]
    order, body = (at(above, 2).inside, above[3:]) if at(above, 1).kind == "_POWER" else (one, above[1:])
    power = at(below, 3).inside if len(below) == 4 and below[2].kind == "_POWER" else one if len(below) == 2 else []
    if below[1].kind not in LETTERS or not power or [x.text for x in order] != [x.text for x in power]:
        if "d" in vocabulary.parameters and above[0].kind != "D":
            return fraction
        raise Doubt(start, r"this looks like a derivative, but not in one variable, as \frac{d^2}{dt^2} is")
    if body:
        return call("diff", start, body, [below[1]], order)
    return [Piece("BINDER", "diff", start, [argument([below[1]], start), argument(order, start)])]


def _with_differential_last(rest: list[Piece]) -> list[Piece] | None:
    r"""\frac{x dx}{1 + x} as \frac{x}{1 + x} dx."""
    for i, piece in enumerate(rest[: _end_of_term(rest)]):
        above = at(rest, i + 1).inside if piece[:2] == ("PAIRED", "frac") else ()
        if above[1:] and _is_d(above[-2]) and above[-1].kind in LETTERS and not has_terms(above):
            numerator = argument([*above[:-2]] or [Piece("NUMBER", "1", piece.position)], piece.position)
            return [*rest[: i + 1], numerator, rest[i + 2], *above[-2:], *rest[i + 3 :]]
    return None


def _integral(sign: Piece, rest: list[Piece], depth: int, vocabulary: Vocabulary) -> list[Piece]:
    """`depth` counts this sign and those just before it. If each has an upright d, a slanted one is a letter."""
    may_be_letter = sum(piece.kind == "D" for piece in rest) >= depth

    def is_differential(i: int) -> bool:
        after = at(rest, i + 2)
        if may_be_letter and rest[i].kind != "D":
            return False
        may_be_factor = rest[i].kind != "D" and "d" in vocabulary.parameters
        goes_on = after.kind in (*STARTS_OPERAND, "_POWER") and not _is_d(after)
        return _is_d(rest[i]) and at(rest, i + 1).kind in LETTERS and not (may_be_factor and goes_on)

    if not all(end.inside for end in sign.inside):
        raise Doubt(sign.position, _RANGES["integral"])
    end = next(filter(is_differential, range(len(rest))), None)
    if end is None and (moved := _with_differential_last(rest)):
        return _integral(sign, moved, depth, vocabulary)
    if end is None:
        raise Doubt(sign.position, "an integral must end in its differential, such as dt")
    body, variable, after = rest[:end], rest[end + 1], rest[end + 2 :]
    if at(after, 0).kind in (*VISIBLE, "_POWER") and not (mentions(body, variable.text) and after[0].kind in VISIBLE):
        raise Doubt(variable.position, "symq integrates over a variable, as with dt; for dB(t) write a density")
    if mentions(after[: _end_of_term(after)], variable.text):
        raise Doubt(variable.position, "it is ambiguous where this integral ends: put its differential last")
    body = with_scopes(body, vocabulary) or [Piece("NUMBER", "1", sign.position)]
    ends = (end.inside for end in sign.inside)
    return [*call("integral", sign.position, body, [variable], *ends, binds=variable.text), *after]


def _end_of_term(pieces: Sequence[Piece]) -> int:
    return next((i for i, piece in enumerate(pieces) if piece.kind == "AT" or ends_term(pieces, i)), len(pieces))


def _split(pieces: Sequence[Piece], kind: str) -> tuple[list[list[Piece]], list[str]]:
    parts: list[list[Piece]] = [[]]
    for piece in pieces:
        parts.append([]) if piece.kind == kind else parts[-1].append(piece)
    return parts, [piece.text for piece in pieces if piece.kind == kind]


def _range(sign: Piece) -> tuple[str, list[list[Piece]]]:
    """The function to call, and its arguments after the term."""
    name, start = sign.text, sign.position
    below, above = (list(script.inside) for script in sign.inside)
    parts, marks = _split(below, "TO" if name == "limit" else "RELATION")

    def past(end: list[Piece], mark: str, step: str) -> list[Piece]:
        return end if "=" in mark else [argument(end, start), Piece("SIGN", step, start), Piece("NUMBER", "1", start)]

    if name == "diff":
        return name, [below, above]
    if name == "limit" and len(marks) == 1 and not above:
        sides = {"\\downarrow": [], "\\uparrow": [Piece("SIGN", "-", start)]}
        return name, [*parts, [*sides[marks[0]], Piece("NUMBER", "1", start)]] if marks[0] in sides else parts
    if len(above) == 1 and above[0].kind == "SQUARE":
        raise Doubt(above[0].position, r"these brackets may mean the whole part: write \lfloor and \rfloor, or none")
    if marks == ["="] and above:
        return name, [*parts, above]
    if marks in ([">="], [">"]) and not above:
        return name, [parts[0], past(parts[1], marks[0], "+"), [Piece("NAME", "oo", start)]]
    if len(marks) == 2 and {*marks} <= {"<", "<="} and not above:
        return name, [parts[1], past(parts[0], marks[0], "+"), past(parts[2], marks[1], "-")]
    if name == "sum" and marks == [":", "="] and [piece.text for piece in parts[2]] == ["0"] and not above:
        return "sum_over_roots", parts[:2]
    raise Doubt(start, _RANGES[name])


def _factors(term: Sequence[Piece]) -> list[list[Piece]]:
    """Each with the * or / before it."""
    factors: list[list[Piece]] = []
    for i, piece in enumerate(term):
        is_held = at(term, i - 1).kind in ("TIMES", "SIGN", "_POWER", "_DOT", "CALL", "PREFIX")
        is_held = is_held or piece.kind in ("ARGUMENT", "_POWER", "_DOT", "_BANG")
        factors[-1].append(piece) if factors and is_held else factors.append([piece])
    return factors


def _may_end_sooner(name: str, variable: str, term: list[Piece], is_divisor: bool) -> bool:
    first, *later = _factors(term)
    varying = [factor for factor in later if mentions(factor, variable)]
    if name == "diff":
        is_closed = len(first) == 1 and first[0].kind in GROUPS
        return any(is_closed or factor[0].text == "*" for factor in varying)
    if not later or mentions(later[-1], variable) or not (name == "product" or is_divisor):
        return False
    is_monomial = all(len(factor) == 1 and factor[0].kind in (*LETTERS, "NUMBER") for factor in (first, *later))
    return is_divisor or not (is_monomial or later[-1][0].text == "/")


def _over_term(sign: Piece, rest: list[Piece], is_divisor: bool) -> list[Piece]:
    name, arguments = _range(sign)
    end = _end_of_term(rest)
    if len(arguments[0]) != 1 or arguments[0][0].kind not in LETTERS:
        raise Doubt(sign.position, _RANGES[sign.text])
    if not end:
        raise Doubt(sign.position, "this needs a term after it")
    variable, term, after = arguments[0][0].text, rest[:end], rest[end:]
    stop = next((i for i, piece in enumerate(after) if piece.kind != "SIGN" and ends_term(after, i)), len(after))
    if _may_end_sooner(name, variable, term, is_divisor) or (name != "diff" and mentions(after[:stop], variable)):
        what = f"{'derivative' if name == 'diff' else sign.text} in {spoken(variable)}"
        raise Doubt(sign.position, f"it is ambiguous where this {what} ends: add brackets")
    return [*call(name, sign.position, term, *arguments, binds=variable * (name != "diff")), *after]


def _evaluated(before: list[Piece], bar: Piece, upper: list[Piece]) -> list[Piece]:
    r"""f|_{s=0}, or f|_{s=a}^{b} for f(b) − f(a): all since \left., or else the last term."""
    parts, marks = _split(bar.inside[0].inside, "RELATION")
    if marks != ["="] or len(parts[0]) != 1:
        raise Doubt(bar.position, "this bar needs a variable and its value, as in |_{s=0}")
    marked = [i for i, piece in enumerate(before) if piece.kind == "FROM_HERE"]
    breaks = [i for i in range(len(before)) if ends_term(before, i)]
    start = max(marked or breaks, default=-1) + 1
    side = max((i for i in breaks if before[i].kind != "SIGN"), default=0)
    if not marked and mentions(before[side:start], parts[0][0].text):
        raise Doubt(bar.position, "it is ambiguous how many terms this bar applies to: add brackets")
    earlier = before[: start - bool(marked)]
    place, variable = at(before, start).position, parts[0]

    def value_at(point: list[Piece]) -> list[Piece]:
        return call(
            "limit", place, before[start:], variable, point, [Piece("NUMBER", "0", place)], binds=variable[0].text
        )

    if not upper:
        return [*earlier, *value_at(parts[1])]
    return [*earlier, argument([*value_at(upper), Piece("SIGN", "-", place), *value_at(parts[1])], place)]
