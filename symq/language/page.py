"""Pieces, read as on the printed page. What two readers would read in two ways is refused, with the doubt named."""

import re
from collections.abc import Sequence

from symq.language.pieces import (
    ENDS_OPERAND,
    LETTERS,
    STARTS_OPERAND,
    VISIBLE,
    Doubt,
    Piece,
    Vocabulary,
    argument,
    at,
    call,
    has_terms,
)
from symq.language.scopes import with_scopes
from symq.language.spellings import is_variable_name

_TIMES = r"(?:milli|micro|nano)?sec(?:ond)?s?|msecs?|min(?:ute)?s?|h(?:ou)?rs?|days?|weeks?|months?|years?|yrs?"
_UNITS = rf"{_TIMES}|ms|Hz|(?:customer|job|call|arrival|packet|request|patient|erlang)s"
_BOUNDARIES = ("", "RELATION", "_COMMA", "_IF", "_ELSE", "_AND", "_OR")


class Page:
    def __init__(self, text: str, vocabulary: Vocabulary, is_latex: bool) -> None:
        self._text, self._vocabulary, self._is_latex = text, vocabulary, is_latex

    def read(self, pieces: list[Piece]) -> list[Piece]:
        while pieces and pieces[-1].kind in ("_DOT", "_COMMA", "STOP", "GAP"):
            pieces = pieces[:-1]
        return self._level(argument(pieces, 0)._replace(text=""))

    def _level(self, holder: Piece) -> list[Piece]:
        pieces = self._without_gaps(self._without_braces(_with_fraction(holder)))
        for i, piece in enumerate(pieces):
            if piece[:2] == ("BINDER", "limit"):
                pieces[i] = _with_side(piece)
        pieces = [piece._replace(inside=self._level(piece)) if piece.inside else piece for piece in pieces]
        pieces = self._with_calls(pieces)
        for i in range(len(pieces)):
            self._check(pieces, i)
        return with_scopes(_with_positive_parts(pieces), self._vocabulary)

    def _without_braces(self, pieces: list[Piece]) -> list[Piece]:
        """A page does not show them. In typed text they may be meant as brackets, so there they must not matter."""
        out: list[Piece] = []
        for i, piece in enumerate(pieces):
            if piece.kind != "BRACES":
                out.append(piece)
                continue
            inside, before, after = _with_fraction(piece), at(pieces, i - 1), at(pieces, i + 1)
            is_alone = before.kind == "PREFIX" and after.kind in (*_BOUNDARIES, "SIGN") and not has_terms(inside)
            if is_alone or before.kind == "_POWER" or before.text == "sqrt":
                out.append(argument(inside, piece.position))
                continue
            if not self._vocabulary.is_latex and _do_braces_matter(before, inside, after):
                raise Doubt(piece.position, "LaTeX does not print these braces, so they may not group: write ( )")
            out += self._without_braces(inside)
        return out

    def _without_gaps(self, pieces: list[Piece]) -> list[Piece]:
        out: list[Piece] = []
        for i, piece in enumerate(pieces):
            last = at(out, len(out) - 1)
            if at(pieces, i - 1).kind == "GAP" and piece.kind != "GAP":
                if last.kind in ENDS_OPERAND and piece.kind in STARTS_OPERAND:
                    raise Doubt(piece.position, "after this gap, the formula may go on or be over: write an operator")
                if last[:2] == piece[:2] == ("SIGN", "-"):
                    raise Doubt(piece.position, "this minus may only repeat the one before the break: write it once")
            out += [piece] * (piece.kind != "GAP")
        return out

    def _with_calls(self, pieces: list[Piece]) -> list[Piece]:
        for i, piece in enumerate(pieces):
            bracket = at(pieces, i + 1)
            if piece.kind in ("PREFIX", "CALL") and bracket.kind in VISIBLE:
                pieces[i : i + 2] = piece._replace(kind="CALL"), bracket._replace(kind="ROUND")
            elif piece.kind in LETTERS and bracket.kind == "ROUND":
                has_arguments = any(inner.kind in ("_COMMA", "RELATION") for inner in bracket.inside)
                is_method = at(pieces, i - 1).kind == "_DOT"
                if is_method or has_arguments or not bracket.inside or self._is_function(piece, bracket):
                    pieces[i] = Piece(
                        "CALL", "lowergamma" if piece[:2] == ("LETTER", "gamma") else piece.text, piece[2]
                    )
            if piece.kind == "PREFIX" and piece.inside:
                pieces[i : i + 2] = _logarithm(piece, bracket, at(pieces, i + 2))
        return pieces

    def _is_function(self, piece: Piece, bracket: Piece) -> bool:
        name, known = piece.text, self._vocabulary
        is_adjacent = not self._text[bracket.position - 1].isspace() and bracket.text == "("
        if name == "Gamma" or name in known.transforms or re.sub(r"_?\d+$", "", name) in known.transforms:
            return name not in known.parameters or is_adjacent
        if piece.kind == "NAME" and name in ("beta", "s_hat"):
            return is_adjacent and name in known.words
        if name in known.parameters:
            return False
        if piece.kind == "NAME" and name == "gamma":
            return is_adjacent
        return (name == "W0" and self._is_latex) or not is_variable_name(name)

    def _check(self, pieces: list[Piece], i: int) -> None:
        (kind, text, start, *_), before, after = pieces[i], at(pieces, i - 1), at(pieces, i + 1)
        is_parameter = text in self._vocabulary.parameters
        if kind in ("NAME", "PROSE") and not is_parameter and _is_unit(text, before, after):
            raise Doubt(start, "symq has no units: give all times in one unit, and all rates per that unit, as numbers")
        if kind == "PROSE":
            raise Doubt(start, f"symq does not read words in a formula, such as {text[:40]!r}")
        if pieces[i][:2] == ("LETTER", "Delta") and not is_parameter and after.kind in LETTERS:
            raise Doubt(start, "Δ before a letter may mark a difference or be a factor: write *, or use another name")
        is_whole = kind == "NUMBER" and text.isdigit() and before.kind != "_POWER"
        is_mixed = is_whole and after[:2] == ("PAIRED", "frac")
        if is_mixed and all([x.kind for x in part.inside] == ["NUMBER"] for part in pieces[i + 2 : i + 4]):
            raise Doubt(start, "a mixed number may be a sum or a product; write + or *")
        if kind in ("_POWER", "_BANG"):
            self._check_script(pieces, i)

    def _check_script(self, pieces: list[Piece], i: int) -> None:
        mark, base, script = pieces[i], at(pieces, i - 1), at(pieces, i + 1)
        is_stacked = mark.kind == "_BANG" or "ARGUMENT" in (base.kind, script.kind)
        if (at(pieces, i - 2).kind == "_POWER" and is_stacked) or at(pieces, i - 3)[:2] == ("PAIRED", "frac"):
            raise Doubt(mark.position, f"it is ambiguous what this {mark.text} applies to: add brackets")
        if at(pieces, i - 2)[:2] in (("CALL", "ln"), ("CALL", "log")) and self._text[pieces[i - 2].position] == "\\":
            raise Doubt(mark.position, f"this {mark.text} may apply to the logarithm or to its argument: add brackets")
        order = script.inside[0] if script.kind == "ARGUMENT" and len(script.inside) == 1 else mark
        if base.kind in LETTERS and order.kind in VISIBLE and len(order.inside) == 1:
            raise Doubt(
                mark.position, "a script in brackets may mark a derivative or a whole part; for a power, leave them out"
            )


def _is_unit(word: str, before: Piece, after: Piece) -> bool:
    if word.split()[0] == "per":
        return before.kind in ENDS_OPERAND
    if after.kind == "RELATION" and before.kind != "NUMBER":
        return False
    return bool(re.fullmatch(_UNITS if before.kind == "NUMBER" else _TIMES if before.text == "/" else "", word))


def _with_fraction(holder: Piece) -> list[Piece]:
    r"""What a group holds. \over and \choose divide all of it, and plain brackets are no group to LaTeX."""
    pieces = list(holder.inside)
    places = [i for i, piece in enumerate(pieces) if piece.kind == "OVER"]
    if not places:
        return pieces
    i, bar = places[0], pieces[places[0]]
    is_group = holder.text in ("", "{") or holder.text.startswith("\\left")
    if len(places) > 1 or not is_group or any(piece.kind == "RELATION" for piece in pieces):
        raise Doubt(bar.position, r"it is ambiguous how much this divides: put it in braces, as in {a \over b}")
    return [bar._replace(kind="PAIRED"), argument(pieces[:i], holder.position), argument(pieces[i + 1 :], bar.position)]


def _do_braces_matter(before: Piece, inside: Sequence[Piece], after: Piece) -> bool:
    starts_term = before.kind in _BOUNDARIES or before.text == "+"
    if has_terms(inside):
        return not (starts_term and after.kind in (*_BOUNDARIES, "SIGN"))
    if inside[0].kind == "SIGN" and not starts_term:
        return True
    is_one_factor = inside[0].kind in ("PAIRED", "CALL", "PREFIX") and all(x.kind == "ARGUMENT" for x in inside[1:])
    is_called = len(inside) == 2 and inside[0].kind in LETTERS and inside[1].kind == "ROUND"
    is_held = before.text == "/" or before.kind == "PREFIX" or after.kind in ("_POWER", "_BANG", "SIDE", "_DOT")
    is_open = any(piece.kind == "BINDER" for piece in inside) and after.kind in (*STARTS_OPERAND, "TIMES")
    return is_open or (is_held and not is_one_factor and not (is_called and before.text == "/"))


def _with_side(limit: Piece) -> Piece:
    """0^+ and 0- are written as the arrows that say the same."""
    below, above = limit.inside
    last = at(below.inside, len(below.inside) - 1)
    if last.kind not in ("SIDE", "SIGN"):
        return limit
    arrow = "\\downarrow" if last.text == "+" else "\\uparrow"
    inside = [piece._replace(text=arrow) if piece.kind == "TO" else piece for piece in below.inside[:-1]]
    return limit._replace(inside=[below._replace(inside=inside), above])


def _logarithm(sign: Piece, operand: Piece, after: Piece) -> list[Piece]:
    if operand.kind not in (*VISIBLE, *LETTERS, "NUMBER", "ARGUMENT") or after.kind not in (*_BOUNDARIES, "SIGN"):
        raise Doubt(sign.position, r"it is ambiguous where this logarithm ends: write (\log_2(x)) in brackets")
    above, below = (argument(call("ln", sign.position, [part]), sign.position) for part in (operand, *sign.inside))
    return [argument([Piece("PAIRED", "frac", sign.position), above, below], sign.position)]


def _with_positive_parts(pieces: list[Piece]) -> list[Piece]:
    out: list[Piece] = []
    for piece in pieces:
        if piece.kind != "SIDE":
            out.append(piece)
        elif piece.text == "+" and at(out, len(out) - 1).kind in VISIBLE and at(out, len(out) - 2).kind != "CALL":
            out[-1:] = call("max", out[-1].position, out[-1:], [Piece("NUMBER", "0", piece.position)])
        else:
            meanings = "a part of a name, a one-sided limit, or a positive or negative part"
            raise Doubt(piece.position, f"a raised {piece.text} may be {meanings}; write (x)^+ or max(x, 0)")
    return out
