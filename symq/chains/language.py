"""The text of states and transitions. Formulas in it go to symq's reader, so nothing is run as code."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import sympy as sp

from symq.algebra.core.nodes import Expr, walk
from symq.algebra.core.ratio import Ratio, ratio
from symq.chains.terms import ALWAYS, Clause, Term, with_values
from symq.common import limits
from symq.common.names import canonical, spoken
from symq.errors import InputError, located, suggestion
from symq.language import Reader
from symq.language.grammar import kind, ungrouped
from symq.printers.latex import symbol_latex
from symq.results.formula import Formula
from symq.values import inputs

MOST_VARIABLES = 50
_RESERVED = {"at", "if", "else", "and", "or", "not", "oo", "inf", "probability", "expectation", "passage_time"}
_JOINING = {"both": "and", "either": "or", "negation": "not"}
_ARROW = r"->|→"


@dataclass(frozen=True)
class Variable:
    """It takes the listed `values`, or if there are none, the whole numbers from `low` to `high`."""

    name: str
    low: Ratio
    """The first value."""
    high: Ratio | None = None
    values: tuple[int, ...] = ()
    words: tuple[str, ...] = ()
    """The name of each value, if they are names."""

    @property
    def is_endless(self) -> bool:
        return self.high is None and not self.values

    @property
    def latex(self) -> str:
        return symbol_latex(self.name)

    def shown(self, value: int) -> str:
        return spoken(self.words[self.values.index(value)]) if self.words else str(value)


@dataclass(frozen=True)
class Transition:
    text: str
    changes: tuple[tuple[int, Term], ...]
    """The place of each variable that changes, and its new value."""
    rate: Term
    condition: Clause


def _outside_brackets(text: str, pattern: str) -> list[str]:
    """The text, cut where the pattern stands in no bracket."""
    pieces, depth, start = [], 0, 0
    for found in re.finditer(rf"([(\[{{])|([)\]}}])|{pattern}", text):
        depth += bool(found[1]) - bool(found[2])
        if not (found[1] or found[2] or depth):
            pieces.append(text[start : found.start()])
            start = found.end()
    return [piece.strip() for piece in (*pieces, text[start:])]


def _name(text: str) -> str:
    name = canonical(text)
    if name in _RESERVED:
        raise InputError(f"{name} has a meaning of its own; choose another name")
    return name


def _tokens(node: Any) -> list[str]:
    return [node] * (kind(node) == "NAME") if isinstance(node, str) else [t for x in node.children for t in _tokens(x)]


class Language:
    """The variables of one chain, and a reader of text about them. `values` are those that parameters were given."""

    def __init__(self, states: Sequence[str], values: Mapping[Expr, Ratio]) -> None:
        limits.check(len(states), MOST_VARIABLES, "the number of variables")
        self._values = dict(values)
        self._codes: dict[str, int] = {}
        self.variables: dict[str, Variable] = {}
        self.symbols: tuple[Expr, ...] = ()
        self.typed: set[Expr] = set()
        """The parameters in all the text read so far, before they were given values."""
        for text in states:
            with located(f'the state "{text[:80]}"'):
                variable = self._variable(text)
                if variable.name in self.variables:
                    raise InputError(f"{spoken(variable.name)} is declared twice")
                self.variables[variable.name] = variable
        self.symbols = tuple(map(sp.Symbol, self.variables))
        for name in self.variables.keys() & {*self._codes, *(symbol.name for symbol in self.typed)}:
            raise InputError(spoken(f"{name} is a variable, so it cannot also be a value or the end of a range"))

    def _variable(self, text: str) -> Variable:
        found = re.fullmatch(r"([^=]+?)(?:=|\sin\s)\s*(?:\{(.*)\}|(.+?)\.\.+(.+))", text.strip(), re.DOTALL)
        if not found or "," in (found[3] or ""):
            raise InputError('write a range, as in "n = 0..oo", or a list, as in "server = {up, down}"')
        name = _name(found[1])
        if found[2] is None:
            low, high = self._end(found[3]), self._end(found[4])
            if low is None:
                raise InputError("a range must start at a whole number")
            if high is not None and (length := (high - low).integer) is not None and length < 0:
                raise InputError("the range runs backwards")
            return Variable(name, low, high)
        items = [item.strip() for item in found[2].split(",")]
        limits.check(len(items), limits.LIST_ENTRIES, "the number of values")
        are_numbers = [bool(re.fullmatch(r"-?[0-9]{1,15}", item)) for item in items]
        if not all(items) or any(are_numbers) != all(are_numbers) or any(item[0] in ".…" for item in items):
            raise InputError("list either names or whole numbers, each written out, with commas between them")
        words = () if all(are_numbers) else tuple(map(_name, items))
        values = tuple(self._codes.setdefault(word, len(self._codes)) for word in words) or tuple(map(int, items))
        if len(set(values)) < len(values):
            raise InputError("a value is listed twice")
        return Variable(name, ratio(values[0]), None, values, words)

    def _end(self, text: str) -> Ratio | None:
        if text.strip().lower().lstrip("+\\") in ("inf", "infty", "infinity", "∞"):
            return None
        value = self._bound(Formula(text.strip())._value)
        if value == ratio(sp.oo):
            return None
        if not value.free_symbols and value.integer is None:
            raise InputError(f"the ends of a range must be whole numbers, or oo above, and {text.strip()} is not")
        return value

    def _bound(self, value: Ratio) -> Ratio:
        self.typed |= value.free_symbols - set(self.symbols)
        try:
            return with_values(value, self._values) if self._values else value
        except ZeroDivisionError:
            raise InputError("division by zero") from None

    def _reader(self, text: str) -> Reader:
        reader = Reader(text, None, frozenset({*self.variables, *self._codes}), defines=True)
        reader.scope = {word: Formula(code) for word, code in self._codes.items()}
        return reader

    def _term(self, value: Ratio) -> Term:
        if inputs.is_infinite(value) or sp.I in walk(*value.atoms):
            raise InputError("each number here must be real and finite")
        return Term(self._bound(value), self.symbols)

    def _named(self, node: Any) -> Variable | None:
        variable = self.variables.get(ungrouped(node)) if kind(ungrouped(node)) == "NAME" else None
        return variable if variable and variable.words else None

    def _check_value(self, reader: Reader, variable: Variable, node: Any) -> None:
        node = ungrouped(node)
        if kind(node) == "conditional":
            self._check_names(reader, node.children[1])
            for branch in node.children[::2]:
                self._check_value(reader, variable, branch)
        elif not ((other := self._named(node)) and set(other.words) & set(variable.words)):
            word = str(node) if isinstance(node, str) else "this"
            if word not in variable.words:
                raise reader.error(node, f"{word} is no value of {variable.name}{suggestion(word, variable.words)}")

    def _check_names(self, reader: Reader, node: Any) -> None:
        """Named values may be compared and assigned, but are no numbers."""
        if kind(node) == "relation" and len(node.children) == 3 and node.children[1] in ("=", "==", "!="):
            for one, other in (node.children[::2], node.children[::-2]):
                if variable := self._named(one):
                    return self._check_value(reader, variable, other)
            name, word = node.children[::2]
            if kind(name) == kind(word) == "NAME" and word in self._codes and name not in self.variables:
                raise reader.error(name, f"there is no variable {name}{suggestion(name, self.variables)}")
        if not isinstance(node, str):
            for child in node.children:
                self._check_names(reader, child)
        elif kind(node) == "NAME" and (node in self._codes or self._named(node)):
            owner = next(v for v in self.variables.values() if node == v.name or node in v.words)
            example = f"{owner.name} = {node if node in owner.words else owner.words[0]}"
            raise reader.error(node, f"{node} is not a number: it can only be compared, as in {example}")

    def _clause(self, reader: Reader, node: Any) -> Clause:
        node = ungrouped(node)
        if kind(node) in _JOINING:
            return Clause(_JOINING[kind(node)], tuple(self._clause(reader, child) for child in node.children))
        compared = [Clause(str(op), gap=self._term(a._value - b._value)) for a, op, b in reader.comparisons(node)]
        names = [name for name in _tokens(node) if name not in self._codes]
        if names and not set(names) & self.variables.keys():
            hint = suggestion(names[0], self.variables)
            raise reader.error(names[0], f"this compares no variable: {names[0]} is not one{hint}")
        return compared[0] if len(compared) == 1 else Clause("and", tuple(compared))

    def condition(self, text: str) -> Clause:
        reader = self._reader(text)
        self._check_names(reader, reader.tree)
        return self._clause(reader, reader.tree)

    def term(self, text: str) -> Term:
        reader = self._reader(text)
        self._check_names(reader, reader.tree)
        return self._term(reader.formula(reader.tree)._value)

    def _changes(self, text: str) -> Iterator[tuple[int, Term]]:
        for change in _outside_brackets(text, ","):
            sides = _outside_brackets(change, _ARROW)
            if len(sides) != 2 or not all(sides):
                raise InputError('each change needs one arrow, as in "n -> n + 1"')
            name = canonical(sides[0])
            if name not in self.variables:
                raise InputError(spoken(f"there is no variable {name}{suggestion(name, self.variables)}"))
            variable, reader = self.variables[name], self._reader(sides[1])
            if variable.words:
                self._check_value(reader, variable, reader.tree)
            else:
                self._check_names(reader, reader.tree)
            yield list(self.variables).index(name), self._term(reader.formula(reader.tree)._value)

    def transition(self, text: str) -> Transition:
        with located(f'the transition "{text[:80]}"'):
            halves = _outside_brackets(text, r"\bat\b")
            if len(halves) != 2 or not all(halves):
                raise InputError('write the changes, then "at" and the rate, as in "n -> n - 1 at mu if n > 2"')
            changes = tuple(self._changes(halves[0]))
            if len(dict(changes)) < len(changes):
                raise InputError("it changes one variable twice")
            if re.match(r"rate\s+\S", halves[1]):
                halves[1] = halves[1].removeprefix("rate").strip()
            if law := re.search(r"\b(Exp|Exponential|Poisson)\s*\(", halves[1]):
                raise InputError(f'give the rate itself, as in "at mu", and not the law {law[1]}')
            *rate, last = _outside_brackets(halves[1], r"\bif\b")
            if not rate or len(_outside_brackets(last, r"\belse\b")) > 1:
                return Transition(text, changes, self.term(halves[1]), ALWAYS)
            return Transition(text, changes, self.term(" if ".join(rate)), self.condition(last))
