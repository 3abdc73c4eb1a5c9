"""The letters of one chain: those with a meaning become quantities, and the others become unrelated symbols."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from symq.common import limits
from symq.common.names import LETTER_OF, canonical, spoken
from symq.errors import InputError
from symq.language.calls import LAW_WORDS
from symq.language.tokens import is_variable_name
from symq.laws import General
from symq.manuscripts.meaning.arithmetic import Arithmetic, terms
from symq.manuscripts.meaning.glossary import NAME, Match, lookup, name_of, same_brackets
from symq.manuscripts.reading.nodes import Node, Nodes, shown, split, walk
from symq.manuscripts.reading.notes import Entry, Meaning
from symq.manuscripts.reading.spellings import RELATIONS
from symq.systems.base import System

INDICES = frozenset("ijklmn")
ARGUMENTS = INDICES | {*"stuvwxyz", "theta", "omega", "xi", "tau"}
"""The letters that stand for any value when they are the argument of a quantity."""

_DEEPEST_NOTE = 30
# Single letters of a script that no formula uses. The reader takes them as variables, and sees no quantity in them.
_FIRST_SYMBOL, _MOST_SYMBOLS = 0xA000, 1024
SYMBOL = re.compile(f"[{chr(_FIRST_SYMBOL)}-{chr(_FIRST_SYMBOL + _MOST_SYMBOLS)}]")
_ROOT = re.compile(r"symbol\(\s*(\w+)\s*,(.+)\)")


@dataclass(frozen=True)
class Unknown:
    key: Nodes
    reason: str


def _pairs(nodes: Nodes) -> Iterator[tuple[Node, Node | None]]:
    """Each node, at any depth, with the first after it that is no subscript."""
    row = [node for node in nodes if node.text != "_"]
    yield from zip(row, [*row[1:], None], strict=False)
    for node in nodes:
        yield from _pairs(node.inside)


def is_argument(bracket: Node) -> bool:
    """Whether a bracket holds what no one would bracket as a factor: x, 0, or several arguments."""
    inside = [node for node in bracket.inside if node.text != "_"]
    is_single = len(inside) == 1 and (inside[0].is_letter or inside[0].is_number or inside[0].text == "\\infty")
    return is_single or any(node.text in (",", ";", "|", *RELATIONS) for node in inside)


def is_lone(bracket: Node) -> bool:
    """Whether a bracket is likelier to be an argument than a factor, as (2t) is and (1 - x) is not."""
    inside = bracket.inside
    is_sum = len(terms(inside)) > 1 or any(node.text in ("\\frac", "/", "\\sum", "\\int") for node in inside)
    return is_argument(bracket) or not (is_sum or (inside and inside[0].text == "-"))


class Letters(Arithmetic):
    def __init__(self, chain: Nodes, system: System | None, glossary: tuple[Entry, ...]) -> None:
        self._system, self._chain = system, chain
        self._glossary = tuple(entry._replace(key=same_brackets(entry.key)) for entry in glossary)
        laws = [law.name for law in (system._laws.values() if system else ()) if isinstance(law, General)]
        self._of_laws = re.compile("|".join(rf"{name}(?:_?\d+)?|{name.lower()}\d+" for name in laws) or "$^")
        symbols = {symbol.name for symbol in system._symbols} if system else set()
        self.parameters = frozenset(name for name in symbols if not self._of_laws.fullmatch(name))
        self._usual = frozenset(system._usual_letters if system else ()) - self.parameters
        self._symbols: dict[Nodes, str] = {}
        self._bound: dict[Nodes, str] = {}
        self._operators: list[tuple[str, bool]] = []
        self._depth = 0
        self.spelt: dict[str, str] = {}
        """The author's spelling of each symbol."""
        self.unknown: dict[str, Unknown] = {}
        self.variables: set[str] = set()
        """The unknown symbols that stand for any argument of a quantity."""
        self.indices: set[str] = set()
        self.free: set[str] = set()
        self.off_zero: list[str] = []
        """The levels in P(W < t) and P(W ≥ t), where 0 is a case of its own."""
        self.roots: dict[str, tuple[str, str]] = {}
        """For a symbol that stands for one of symq's: its name, and the quantity in whose formula it stands."""

    def restored(self, text: str) -> str:
        return SYMBOL.sub(lambda found: self.spelt.get(found[0], found[0]), text)

    def speaks_of_the_model(self, names: set[str]) -> bool:
        own = {*self.parameters, *self._usual, *(self._system._quantities if self._system else ())}
        is_own = (canonical(name) in own or self._of_laws.fullmatch(name) for name in names if name[0].isalpha())
        return bool(self.roots) or any(is_own)

    def unknown_in(self, *texts: str) -> list[Unknown]:
        """The letters without a meaning. An index that also stands outside its sum has none."""
        bound = {self.spelt[name] for name in self.indices}
        names = dict.fromkeys(name for text in texts for name in SYMBOL.findall(text))
        return [
            self.unknown[name]
            for name in names
            if name in self.unknown and (name not in self.variables or self.spelt[name] in bound)
        ]

    def _fresh(self, key: Nodes) -> str:
        limits.check(len(self.spelt), _MOST_SYMBOLS, "the number of letters in the formula")
        name = chr(_FIRST_SYMBOL + len(self.spelt))
        self.spelt[name] = re.sub(rf"\\(?={'|'.join(map(spoken, LETTER_OF))})", "", shown(key))
        return name

    def _symbol(self, key: Nodes) -> str:
        if key not in self._symbols:
            self._symbols[key] = self._fresh(key)
        return self._symbols[key]

    def opaque(self, key: Nodes, reason: str = "") -> str:
        """A symbol for what has no meaning. It may depend on anything, so it is no constant for an operator."""
        reason = reason or f"{shown(key)[:60]} has no note"
        inner = {node for node in walk(key) if node.is_letter}
        for letter in self._bound:
            if letter[0] in inner and len(key) + len(key[0].inside) > 1:
                raise InputError(f"{reason}, and depends on {shown(letter)}")
        for operator, shows_its_variable in self._operators:
            if operator in ("derivative", "limit") or not shows_its_variable:
                raise InputError(f"{reason}, so it need not be a constant in the {operator}")
        name = self._symbol(key)
        self.unknown.setdefault(name, Unknown(key, reason))
        return name

    def note_for(self, key: Nodes) -> Match | None:
        return None if key[:1] in self._bound else lookup(self._glossary, same_brackets(key), self.parameters)

    def known(self, key: Nodes) -> str | None:
        """The text for a letter that is a number."""
        if key in self._bound:
            return self._bound[key]
        name, match = name_of(key), self.note_for(key)
        if match is not None and match.entry.meaning is not None:
            return None if self.is_random(match) else f"({self.meant(match)})"
        if name in self.parameters or (name in self._usual and match is None):
            return name
        if match is not None:
            self.free.add(self._symbol(key))
            return self._symbol(key)
        return None

    def is_random(self, match: Match) -> bool:
        text = match.entry.meaning
        if not isinstance(text, str):
            return False
        while (shorter := re.sub(r"\([^()]*\)", "", text)) != text:
            text = shorter
        last = text.strip().rpartition(".")[2]
        record = self._system._quantities.get(last) if self._system else None
        is_random = record.kind in ("time", "count", "law") if record else last.startswith("given_")
        is_law = last.lower() in LAW_WORDS and last[0].isupper() and text != match.entry.meaning
        is_transform = record is not None and record.arguments is None and str(match.entry.meaning).endswith(")")
        is_hidden = is_transform or (last in self.parameters and "." not in text)
        return re.fullmatch(r"[\w.]+", text.strip()) is not None and (is_random or is_law) and not is_hidden

    def meant(self, match: Match) -> str:
        values = {name: self.argument(nodes, name, name in match.indices) for name, nodes in match.values.items()}
        return self.instance(match.entry, values)

    def instance(self, entry: Entry, values: dict[str, str]) -> str:
        """The meaning of a note, with these texts for its variables."""
        if self._depth >= _DEEPEST_NOTE:
            raise InputError(f"the note for {shown(entry.key)} leads back to itself")
        self._depth += 1
        try:
            if isinstance(entry.meaning, str) and (root := _ROOT.fullmatch(entry.meaning)):
                if values or any(operator in ("derivative", "limit") for operator, _ in self._operators):
                    raise InputError(f"symq cannot vary {shown(entry.key)}")
                self.roots[self._symbol(entry.key)] = canonical(root[1]), self.text_of(root[2], {})
                return self._symbol(entry.key)
            return self.text_of(entry.meaning or "", values)
        finally:
            self._depth -= 1

    def text_of(self, meaning: Meaning, values: dict[str, str]) -> str:
        if not isinstance(meaning, str):
            outer = self._bound
            self._bound = outer | {_key_of(name): f"({text})" for name, text in values.items()}
            try:
                return self.expression(meaning)
            finally:
                self._bound = outer
        own = set(re.findall(r"(?:sum|integral|product|limit)\(.*?,\s*(\w+)\s*,(?=[^()]*\))", meaning))

        def replaced(found: re.Match[str]) -> str:
            name = canonical(found[0])
            if name in values and not meaning.startswith(".", found.end()):
                return f"({values[name]})"
            is_symqs = self._system is not None and (name in self._system._quantities or name in self._usual)
            is_called = meaning.startswith("(", found.end())
            if name in self.parameters or self._of_laws.fullmatch(name) or found[0] in own:
                return found[0]
            if not is_variable_name(name) or name in ("pi", "e") or meaning.startswith(".", found.end()):
                return found[0]
            if (is_symqs and (is_called or name not in ("k", "K", "beta"))) or (is_called and name == "gamma"):
                return found[0]
            key = _key_of(name)
            return f"({self.known(key) or self.opaque(key)})"

        return NAME.sub(replaced, meaning)

    def argument(self, nodes: Nodes, usual: str = "", is_index: bool = False) -> str:
        """The argument of a quantity. A letter such as n or t there stands for any value."""
        text, parts = self.expression(nodes), [term for _, term in terms(nodes)]
        for part in parts:
            name, symbol = name_of(part), self._symbols.get(part)
            is_shifted = all(x == part or (self.known(x) is not None or x[0].is_number) for x in parts)
            is_repeated = sum(node == part[0] for node in walk(self._chain)) > 1
            is_usual = name in INDICES and is_repeated if is_index else name in ARGUMENTS
            if symbol in self.unknown and (is_usual or (name == usual and len(parts) == 1)) and is_shifted:
                self.variables.add(symbol)
        return text

    @contextmanager
    def varying(self, letter: Nodes, operator: str, body: Nodes) -> Iterator[str]:
        name = name_of(letter)
        if name is None:
            raise InputError(f"the variable of the {operator} must be a plain letter, not {shown(letter)[:30]}")
        match = self.note_for(letter)
        is_fixed = name in self._usual or (match is not None and match.entry.meaning is not None)
        if is_fixed and operator in ("derivative", "limit"):
            if match is None or not isinstance(match.entry.meaning, str) or match.entry.meaning not in self.parameters:
                raise InputError(f"{shown(letter)} follows from the model, so it cannot be varied")
            symbol = match.entry.meaning
        elif name in self.parameters and operator in ("derivative", "limit"):
            symbol = name
        elif operator == "derivative":
            outer, self._operators = self._operators, []
            symbol, self._operators = self.known(letter) or self.opaque(letter), outer
        else:
            symbol = self._fresh(letter)
            self.indices |= {symbol} if operator in ("sum", "product") else set()
        outer_bound, self._bound = self._bound, self._bound | {letter: symbol}
        self._operators.append((operator, letter[0] in walk(body)))
        try:
            yield symbol
        finally:
            self._bound = outer_bound
            self._operators.pop()

    def is_product(self, key: Nodes, bracket: Node) -> bool:
        """Whether a(…) multiplies. For a letter with no meaning, the chain must show it as a number elsewhere."""
        following = [after for node, after in _pairs(self._chain) if node == key[0]]
        if key in self._bound or (self._symbols.get(key) in self.variables and not is_argument(bracket)):
            return True
        brackets = [bracket, *(after for after in following if after is not None and after.is_bracket)]
        if name_of(key[:1]) in ("lamda", "mu", "rho") or self.known(key) is not None:
            return not any(map(is_argument, brackets))
        return not any(map(is_lone, brackets)) and len(brackets) <= len(following)

    def arguments_of(self, bracket: Node) -> list[str]:
        return [self.expression(piece) for piece in split(bracket.inside, {","})[0]]


def _key_of(name: str) -> Nodes:
    """The plain letter that has this name."""
    stem, index = re.fullmatch(r"([^\W\d_]+)_?(.*)", name).groups()  # type: ignore[union-attr]
    head = Node("\\" + spoken(stem) if stem in LETTER_OF else stem)
    return (head, Node("_", (Node(index),) if index.isdigit() else tuple(map(Node, index)))) if index else (head,)
