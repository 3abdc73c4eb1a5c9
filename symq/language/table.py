"""The grammar, and its LALR table.

Lark builds the table ahead of time, since importing it takes longer than most queries. After a change to the
grammar, call `store()`.
"""

import json
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import Any

from symq.language.tree import Token, Tree

GRAMMAR = """
?start: either | sum _IF either _ELSE start -> conditional
?either: both (_OR both)*
?both: negated (_AND negated)*
?negated: relation | _NOT negated -> negation
?relation: sum (RELATION sum)*
?sum: term (SIGN term)*
?term: signed (TIMES signed)*
?signed: implied | SIGN signed -> sign
?implied: power+
?power: postfix | postfix _POWER exponent
?exponent: power | SIGN exponent -> sign
?postfix: atom
    | postfix _DOT NAME -> attribute
    | postfix _DOT call -> method
    | postfix _BANG -> factorial
?atom: NUMBER | NAME | CONSTANT | TEXT | call
    | _OPEN start _CLOSE -> group
    | _OPEN_LIST _items _CLOSE_LIST -> list
    | PAIRED atom atom -> paired
    | PREFIX atom -> prefix
call: CALL _OPEN _items _CLOSE
_items: (start _COMMA)* start?
%declare NUMBER NAME CONSTANT TEXT CALL PAIRED PREFIX SIGN TIMES RELATION
%declare _IF _ELSE _AND _OR _NOT _POWER _DOT _BANG _COMMA _OPEN _CLOSE _OPEN_LIST _CLOSE_LIST
"""
END = "$END"
STORED = Path(__file__).with_suffix(".json")


class Unexpected(Exception):
    """Its argument is the token that the grammar does not allow."""


def built() -> dict[str, Any]:
    """`states` lead from a symbol to the next state, or to ~k for reducing by rule k. The first is the start."""
    from lark import Lark
    from lark.lexer import Lexer

    lexer = type("Given", (Lexer,), {"__init__": lambda *_: None, "lex": lambda *_: None})
    lark: Any = Lark(GRAMMAR, parser="lalr", lexer=lexer, maybe_placeholders=False)
    table, rules = lark.parser.parser._parse_table, sorted(lark.rules, key=str)
    order, states = [table.start_states["start"]], []
    for state in order:
        actions = sorted(table.states[state].items())
        order += dict.fromkeys(x for _, (_, x) in actions if isinstance(x, int) and x not in order)
        states.append({name: order.index(x) if isinstance(x, int) else ~rules.index(x) for name, (_, x) in actions})
    shapes = [[r.origin.name, len(r.expansion), r.alias, r.options.expand1] for r in rules]
    return {"end": order.index(table.end_states["start"]), "rules": shapes, "states": states}


@cache
def _stored() -> dict[str, Any]:
    return json.loads(STORED.read_bytes())


def parsed(tokens: Iterable[Token]) -> Any:
    """The tokens close with one of type END. As in Lark, a name that starts with _ leaves no node."""
    table = _stored()
    actions, states = table["states"], [0]
    values: list[list[Any]] = []
    for token in tokens:
        while (action := actions[states[-1]].get(token.type)) is not None and action < 0:
            name, length, alias, is_optional = table["rules"][~action]
            kept = len(values) - length
            children = values[kept] if length else []
            children += [child for value in values[kept + 1 :] for child in value]
            del values[kept:], states[kept + 1 :]
            is_spliced = name[0] == "_" or (is_optional and not alias and len(children) == 1)
            values.append(children if is_spliced else [Tree(alias or name, children)])
            states.append(actions[states[-1]][name])
            if token.type == END and states[-1] == table["end"]:
                return values[0][0]
        if action is None:
            raise Unexpected(token)
        states.append(action)
        values.append([] if token.type[0] == "_" else [token])


def store() -> None:
    STORED.write_text(json.dumps(built(), separators=(",", ":")).replace("},", "},\n") + "\n", encoding="ascii")
