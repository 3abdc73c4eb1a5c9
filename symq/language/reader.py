"""A parse tree, evaluated to a law or a formula."""

import operator
import re
from collections.abc import Container, Iterable, Mapping
from functools import cached_property
from itertools import pairwise
from typing import Any

import sympy as sp

from symq import laws
from symq.algebra.core.ratio import ratio
from symq.algebra.deciding.region import Condition
from symq.language import functions
from symq.language.binders import BINDERS, BinderReader
from symq.language.calls import LAW_WORDS, LAWS, vocabulary_of
from symq.language.cases import CaseReader
from symq.language.grammar import comma_hint, parse
from symq.language.hints import IN_WORDS, hint_for, meant_by
from symq.language.members import MemberReader, members_of, transforms_of
from symq.language.spellings import index_letters, is_variable_name, stem_of
from symq.language.tree import kind, names_in, ungrouped, walk
from symq.results.formula import Formula
from symq.systems.base import System
from symq.values import inputs

__all__ = ["IN_WORDS", "Reader", "read_law", "read_laws", "read_parameter", "read_quantity"]

_ARITHMETIC = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}
_CONSTANTS = {"pi": sp.pi, "oo": sp.oo, "inf": sp.oo, "infinity": sp.oo}
_OF_A_LETTER = {"E", "P", "Pr", "Var", "var", "Cov"}
_ALWAYS_NUMBERS = {"lamda", "mu", "rho", "e"}
_OFTEN_FUNCTIONS = {"f", "g", "o", "p", "pi", "phi", "psi", "beta"}
_RUN_TOGETHER = re.compile(r"[A-Za-z]+\d+[A-Za-z]\w*")


class Reader(MemberReader, BinderReader, CaseReader):
    """With a queue, a long unknown name is a mistake; otherwise it is a parameter.

    `names` are further variables, and `assumed` conditions go with every variable. A text that `defines` a law or a
    rate brings in parameters: there each letter is a number, and e is Euler's only under an exponent. `is_latex` says
    that the text is from a typeset page, and `transforms` are further letters to call, as in B(s).
    """

    def __init__(
        self,
        text: str,
        queue: System | None = None,
        names: frozenset[str] = frozenset(),
        assumed: tuple[Condition, ...] = (),
        *,
        defines: bool = False,
        is_latex: bool = False,
        transforms: Mapping[str, Any] | None = None,
    ) -> None:
        self.text, self.queue, self._assumed, self._defines = text, queue, assumed, defines
        self._quantities = queue._quantities if queue else {}
        self.scope: dict[str, Formula] = {}
        self.parameters = names | {symbol.name for symbol in (queue._symbols if queue else ())}
        self.free: set[str] = set()
        """The letters that were taken to stand for any number."""
        self.meanings: dict[str, Formula] = {}
        """What letters such as rho and sigma were taken to mean."""
        self._transforms = transforms_of(queue) | dict(transforms or {})
        vocabulary = vocabulary_of(self._quantities, self.parameters, self._transforms)
        self.tree = parse(text, vocabulary._replace(is_latex=is_latex))

    @cached_property
    def variables(self) -> set[str]:
        """The names in the text that read as mathematical variables."""
        return set(filter(is_variable_name, names_in(self.tree)))

    @property
    def _is_strict(self) -> bool:
        """Whether a free letter is more likely to be a function than the weight of a cost, as in a claim."""
        return kind(ungrouped(self.tree)) == "relation"

    def formula(self, node: Any) -> Formula:
        value = self._read_name(node) if kind(node) == "NAME" else self.value(node)
        if isinstance(value, Formula):
            return value
        shown = [name for name in members_of(value) if name in ("mean", "covariance", "empty_probability", "load")]
        raise self.error(node, f"this is not a number or a formula; ask for a property of it, such as .{shown[0]}")

    def value(self, node: Any) -> Any:
        if kind(node) in ("relation", "both", "either", "negation"):
            raise self.error(node, "expected a formula here, not a comparison")
        if node is self.tree and kind(node) == "NAME" and node in self._quantities and node not in self.parameters:
            return self._member(self.queue, node)  # Even a letter, which in a formula would be a variable.
        return getattr(self, f"_read_{kind(node).lower()}")(
            *([node] if isinstance(node, str) else [node, *node.children])
        )

    def refuse_strays(self, left: Formula, right: Formula, besides: Container[str] = ()) -> None:
        """A free letter such as L_q on one side of a claim is the author's name for a quantity, and no variable."""
        sides = [{symbol.name for symbol in side._value.free_symbols} for side in (left, right)]
        self._refuse_letters(
            name
            for name in sides[0] ^ sides[1]
            if name not in besides and (name[0].isupper() or stem_of(name) != name) and not self._is_moment(name)
        )

    def _is_moment(self, name: str) -> bool:
        return any(re.fullmatch(rf"{letter.lower()}_?\d+", name) for letter in self._transforms)

    def _refuse_letters(self, names: Iterable[str]) -> None:
        """Those of the names that are free, unless they say where a quantity is taken or how far a sum runs."""
        places = []
        for node in walk(self.tree):
            if kind(node) == "method":
                places += node.children[1:]
            elif kind(node) == "call":
                called, *arguments = node.children
                is_quantity = called in self._quantities or called in self._transforms or "*" in called
                places += arguments if is_quantity else arguments[1:] if called in (*BINDERS, "diff") else []
        strays = self.free.intersection(names) - names_in(*places) if self.queue is not None else set()
        for token in (node for node in walk(self.tree) if kind(node) == "NAME" and node in strays):
            hint = hint_for(token, self._quantities, []) or f": {IN_WORDS}"
            raise self.error(token, f"{token} is no quantity or parameter of this model{hint}")

    def _read_number(self, token: Any) -> Formula:
        return Formula(inputs.decimal(token))

    def _read_constant(self, token: Any) -> Formula:
        return Formula(sp.E if token == "e" else sp.I)

    def _variable(self, name: str) -> Formula:
        own = self.queue._conditions if self.queue else ()
        return Formula(ratio(sp.Symbol(name)), _conditions=(*own, *self._assumed))

    def _read_name(self, token: Any) -> Any:
        name = str(token)
        if name not in self.scope and name not in self.parameters:
            name = self._with_index(token)
        if name in self.scope:
            return self.scope[name]
        if name in self.parameters:
            return self._variable(name)
        if self.queue is not None and (found := self._of_model(self.queue, token)) is not None:
            return found
        if name in _CONSTANTS or (name == "e" and not self._defines):
            return Formula(ratio(_CONSTANTS.get(name, sp.E)))
        if name in functions.NAMES and not is_variable_name(name):
            raise self.error(token, f"{name} is a function, and needs its argument in brackets")
        self.free.add(name)
        return self._variable(name)

    def _with_index(self, token: Any) -> str:
        """In a sum over i, mu_i is mu1, mu2 and so on, if those are parameters. Other sequences are not known."""
        stem, _, index = token.partition("_")
        running = index_letters(token) & (
            self._bound | (self.variables - self.parameters if self._is_strict else set())
        )
        if not running:
            return str(token)
        number = self.scope[index]._value.integer if index in self._bound else None
        name = f"{stem}{number}"
        if number is not None and number >= 0 and (name in self.parameters or self._is_moment(name) or not self.queue):
            return name
        hint = hint_for(token, self._quantities, []) or "; write out what it is"
        raise self.error(token, f"symq does not know how {token} depends on {min(running)}{hint}")

    def _of_model(self, queue: System, token: Any) -> Any:
        name, record = str(token), self._quantities.get(token)
        if name in queue._usual_letters:
            meaning = Reader(queue._usual_letters[name], queue)
            return self.meanings.setdefault(name, meaning.formula(meaning.tree))
        if record and record.kind == "number" and record.arguments is None and is_variable_name(name):
            return self.meanings.setdefault(name, self._member(queue, token))
        if record and not is_variable_name(name):
            return self._member(queue, token)
        if name == "I":
            return Formula(sp.I)
        if name not in _CONSTANTS and (not is_variable_name(name) or _RUN_TOGETHER.fullmatch(name)):
            hint = hint_for(name, self._quantities, [*self.parameters])
            raise self.error(token, f"there is no quantity or parameter {name[:40]}{hint}")
        return None

    def _read_group(self, node: Any, inner: Any) -> Any:
        return self.value(inner)

    def _read_list(self, node: Any, *items: Any) -> Formula:
        if len(items) != 1:
            raise self.error(node, f"expected one number here, not a list{comma_hint(self.text)}")
        return self.formula(items[0])

    def _read_sign(self, node: Any, sign: str, inner: Any) -> Formula:
        return -self.formula(inner) if sign == "-" else self.formula(inner)

    def _read_sum(self, node: Any, first: Any, *rest: Any) -> Formula:
        result = self.formula(first)
        for sign, child in zip(rest[::2], rest[1::2], strict=True):
            result = _ARITHMETIC[sign](result, self.formula(child))
        return result

    _read_term = _read_sum

    def _read_implied(self, node: Any, first: Any, *rest: Any) -> Formula:
        words = [child.children[0] if kind(child) in ("attribute", "method") else child for child in node.children]
        is_phrase = all(kind(word) == "NAME" for word in words) and not all(map(is_variable_name, words))
        if is_phrase and (meant := meant_by(" ".join(words), self._quantities, bare=words != node.children)):
            raise self.error(node, f"a name has no spaces; did you mean {meant}?")
        for left, right in pairwise(node.children):
            self._require_product(left, right)
        return self._read_sum(node, first, *(part for child in rest for part in ("*", child)))

    @cached_property
    def _numbers(self) -> set[str]:
        """The letters that the text itself shows to be numbers, by using them with no bracket after them."""
        pairs = (pair for node in walk(self.tree) if kind(node) == "implied" for pair in pairwise(node.children))
        called = {id(_base(left)) for left, right in pairs if kind(_base(right)) in ("group", "list")}
        return {str(node) for node in walk(self.tree) if kind(node) == "NAME" and id(node) not in called}

    def _require_product(self, left: Any, right: Any) -> None:
        """mu(1 - rho) is a product. p(0), f(t - x) and E[X] are not, for all that symq can tell."""
        letter, bracket = _base(left), _base(right)
        if kind(letter) != "NAME":
            return
        is_given = letter in self.parameters or letter in self.scope
        is_bracket = kind(bracket) in ("group", "list") and bool(bracket.children)
        if letter == "E" and not is_given and not self._defines and (is_bracket or self.queue is not None):
            raise self.error(letter, f"symq does not read E as an expectation: {IN_WORDS}")
        if not is_bracket:
            return
        is_number = is_given or letter in _ALWAYS_NUMBERS or self._follows_from_model(letter)
        is_number = is_number or ("_" in letter and f"{letter.partition('_')[0]}1" in self.parameters)
        is_number = is_number or (letter in self._numbers and letter not in self._transforms)
        if isinstance(bracket.children[0], str) and bracket is right:
            is_product = is_number and left is not letter
        elif is_number or self._defines:
            is_product = True
        else:
            is_usual = letter[0].isupper() or stem_of(letter) in _OFTEN_FUNCTIONS
            is_product = not is_usual and not self._is_strict
        if not is_product:
            raise self.error(letter, self._not_a_product(letter))

    def _not_a_product(self, letter: str) -> str:
        hint = f", and otherwise {IN_WORDS.partition('so ')[2]}" if self.queue is not None else ""
        return f"{letter}(…) may be a function or a product; for a product write *{hint}"

    def _read_power(self, node: Any, base: Any, exponent: Any) -> Formula:
        if base == "e" and (kind(base) == "CONSTANT" or "e" not in {*self.parameters, *self.scope}):
            raised = {id(part.children[0]) for part in walk(self.tree) if self._defines and kind(part) == "power"}
            if raised and kind(base) == "NAME":
                for bare in (x for x in walk(self.tree) if kind(x) == "NAME" and x == "e" and id(x) not in raised):
                    raise self.error(bare, "e may be a parameter or Euler's number here; write exp(…) for Euler's")
            return functions.call("exp", [self.formula(exponent)])
        return self.formula(base) ** self.formula(exponent)

    def _read_factorial(self, node: Any, inner: Any) -> Formula:
        return functions.call("factorial", [self.formula(inner)])

    def _read_prefix(self, node: Any, name: str, inner: Any) -> Formula:
        return functions.call(name, [self.formula(inner)])

    def _read_paired(self, node: Any, name: str, first: Any, second: Any) -> Formula:
        a, b = self.formula(first), self.formula(second)
        return a / b if name == "frac" else functions.root(b, a) if name == "root" else functions.call(name, [a, b])

    def _read_conditional(self, node: Any, body: Any, condition: Any, otherwise: Any) -> Formula:
        return self._cases(node, [body, condition, otherwise, "otherwise"])

    def _read_call(self, node: Any, token: Any, *children: Any) -> Any:
        name, lower = str(token), token.lower()
        stem, order = re.fullmatch(r"(.*?)(?:[*_]?(\d+))?", name).groups()  # type: ignore[union-attr]
        if (name in self._transforms or stem in self._transforms) and len(children) == 1:
            is_itself = name in self._transforms
            law = self._transforms[name if is_itself else stem]
            return self._transform(law, 0 if is_itself else int(order[:6]), children[0])
        if "*" in name:
            return self._starred(node, stem, int(order), children)
        if self.queue is not None and name in self._quantities:
            return self._member(self.queue, token, node)
        if lower in BINDERS and not (name == "Sum" and len(children) != 4):
            return self._bound_call(node, lower, children)
        if name == "diff":
            return self._derivative(node, children)
        if name == "cases":
            return self._cases(node, children)
        if lower in functions.NAMES and not any(kind(child) == "relation" for child in children):
            return functions.call(lower, [self.formula(child) for child in children])
        if lower in LAW_WORDS:
            return self.law(node)
        if name in _OF_A_LETTER:
            raise self.error(node, f"symq does not read {name} of a letter: {IN_WORDS}")
        hint = hint_for(name, self._quantities, [*functions.NAMES, *BINDERS, "diff", *LAWS], bare=True)
        raise self.error(
            node, f"there is no function {name[:40]}{hint or comma_hint(self.text) or '; for a product, write *'}"
        )


def _base(node: Any) -> Any:
    return node.children[0] if kind(node) in ("power", "factorial") else node


def read_parameter(text: str) -> Formula:
    reader = Reader(text, defines=True)
    return reader.formula(reader.tree)


def read_law(text: str) -> laws.Law:
    reader = Reader(text, defines=True)
    return reader.law(reader.tree)


def read_laws(text: str) -> list[laws.Law]:
    """A list of laws in square brackets."""
    reader = Reader(text, defines=True)
    if kind(reader.tree) != "list":
        raise reader.error(reader.tree, "expected a list of laws, such as [Exp(a), Exp(b)]")
    return [reader.law(node) for node in reader.tree.children]


def read_quantity(text: str, queue: System, names: frozenset[str] = frozenset()) -> Formula:
    reader = Reader(text, queue, names)
    formula = reader.formula(reader.tree)
    if not reader._names_a_quantity(reader.tree):
        # Beside a quantity, such a letter may be the weight of a cost.
        is_alone = kind(ungrouped(reader.tree)) == "NAME"
        reader._refuse_letters(name for name in reader.free if is_alone or meant_by(name, queue._quantities))
    conditions = (*queue._conditions, *formula._conditions)
    return formula._with(
        formula._value, _conditions=conditions, _origin=formula._origin, _label=text.strip(), _subjects=[queue]
    )
