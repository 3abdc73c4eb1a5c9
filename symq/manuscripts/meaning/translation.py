"""One side of an equation, from the notation of its author to symq's own language."""

import re
from itertools import pairwise

from symq.errors import InputError
from symq.manuscripts.meaning.arithmetic import scripts
from symq.manuscripts.meaning.chance import Chance, NoMeaning
from symq.manuscripts.meaning.glossary import name_of
from symq.manuscripts.meaning.letters import INDICES, SYMBOL, Unknown, is_argument, is_lone
from symq.manuscripts.reading.chains import branches, has_relation
from symq.manuscripts.reading.nodes import Node, Nodes, shown, split, walk
from symq.manuscripts.reading.spellings import ACCENTS, NUMBER_COMMA, ORDERS, STATISTICS

_MARKS = {"*", "\\prime", "\\dagger", "\\circ", "\\top", ","}
_PRIME, _DOTS = Node("\\prime"), Node("\\dots")
_OPPOSITES = {"<": ">=", "<=": ">", ">": "<=", ">=": "<", "=": "!=", "!=": "="}
_SETS = {"\\mathbb{N}": 0, "\\mathbb{N}_0": 0, "\\mathbb{Z}_{+}": 0, "\\mathbb{Z}^{+}": 1, "\\mathbb{N}^{+}": 1}
_ASKED = re.compile(rf"([\w.]+)\.(pmf|moment|cdf|sf|pgf)\(+({SYMBOL.pattern})")


def _is_a_mark(superscript: Nodes) -> bool:
    """Whether a superscript belongs to the name, as in W^*, L^{(2)} or W^{FCFS}."""
    is_wrapped = len(superscript) == 1 and (superscript[0].text in ("(", "+", "-") and is_lone(superscript[0]))
    return is_wrapped or any(node.text in _MARKS or node.words for node in superscript)


def _first_letter(nodes: Nodes) -> Nodes:
    return nodes[: 2 if nodes[1:] and nodes[1].text == "_" else 1]


class Translator(Chance):
    def operand(self, nodes: Nodes) -> tuple[str, Nodes]:
        head = nodes[0]
        if head == _DOTS:
            raise InputError("symq does not fill in dots")
        if head.text == NUMBER_COMMA:
            raise InputError("a comma in a number may mark decimals or thousands")
        _, superscript, rest = scripts(nodes[1:])
        named = nodes[: len(nodes) - len(rest)]
        bracket = rest[0] if rest and rest[0].is_bracket and rest[0].closing else None
        if found := self._noted(nodes, len(named) + bool(bracket), len(named) - bool(superscript)):
            return found
        if head.text in STATISTICS and (found := self._statistic(named, rest)):
            return found
        if not (head.is_letter or head.words or head.text in ACCENTS or head.text in STATISTICS):
            raise InputError(f"symq does not read {head.text[:40]}")
        if head.text.startswith("\\mathbf") or head.text == "\\vec":
            raise InputError(f"{shown((head,))} may be a vector or a matrix")
        if superscript and not _is_a_mark(superscript) and not (bracket and is_argument(bracket) and head.text != "e"):
            named, rest, bracket = named[:-1], nodes[len(named) - 1 :], None
        if named == (Node("e"),) and self.known(named) is None and superscript:
            return f"exp({self.expression(superscript)})", rest[1:]
        if head.text == "\\bar" and not (bracket and is_argument(bracket)) and (mean := self._mean(head, named)):
            return mean, rest
        if bracket is not None and not self.is_product(named, bracket):
            return self._call(named, bracket, rest[1:])
        return self._plain(named, rest)

    def _noted(self, nodes: Nodes, longest: int, shortest: int) -> tuple[str, Nodes] | None:
        """A note for more than a letter and its subscript, as for c_s^2, G^*(s) or Wq."""
        for length in range(min(len(nodes), longest + 3), shortest, -1):
            key, rest = nodes[:length], nodes[length:]
            if self.note_for(key) and not (rest and rest[0].text == "_"):
                if rest and rest[0].is_bracket and is_argument(rest[0]) and not key[-1].is_bracket:
                    return None
                return self._number(key), rest
        return None

    def _number(self, key: Nodes) -> str:
        is_random = self.note_for(key) is not None
        return self.known(key) or self.opaque(
            key, f"{shown(key)} is random, and stands outside E, Var or P" * is_random
        )

    def _plain(self, key: Nodes, rest: Nodes) -> tuple[str, Nodes]:
        if key == (Node("\\pi"),) and self.known(key) is None:
            return self._presumed("pi", key), rest
        if key[0].text == "d" and self.known(key) is None and rest and rest[0].is_letter and not rest[0].is_spaced:
            raise InputError(f"{shown((*key, rest[0]))} may be a differential")
        # Lq, ES, Δt and cost are single names.
        length = next((i for i, node in enumerate(rest) if not node.is_letter or node.is_spaced), len(rest))
        is_increment = key == (Node("\\Delta"),) and bool(rest) and rest[0].is_letter
        is_name = len(key) == 1 and (key[0].text.isupper() or is_increment or length > 2)
        length = length or int(is_increment)
        if length and is_name and self.known(key) is None and self.known(rest[:1]) is None:
            length += rest[length:][:1] != () and rest[length].text == "_"
            key, rest = key + rest[:length], rest[length:]
            if rest and rest[0].is_bracket:
                return self._call(key, rest[0], rest[1:])
        return self._number(key), rest

    def _presumed(self, text: str, key: Nodes) -> str:
        """The usual meaning of π or Γ is good for a proof, and not for a refutation."""
        name = self._symbol(key)
        self.unknown.setdefault(name, Unknown(key, f"{shown(key)} has no note"))
        return f"({text} + 0*{name})"

    def _statistic(self, named: Nodes, rest: Nodes) -> tuple[str, Nodes] | None:
        operator, is_italic = STATISTICS[named[0].text], named[0].is_letter
        if is_italic and (self.known(named[:1]) is not None or not rest):
            return None
        if rest and rest[0].is_bracket:
            if operator == "P" and is_italic and not has_relation(rest[0].inside):
                return None
            inside, key, rest = rest[0].inside, (*named, rest[0]), rest[1:]
        elif operator == "E" and (found := self.random_at(rest)):
            # E X^2 is the mean of the square.
            after = found[1][1:] if found[1] and found[1][0].text == "^" else found[1]
            if after and after[0].text not in STATISTICS and not self._is_constant(_first_letter(after)):
                raise InputError("it is ambiguous where the expectation ends")
            inside, rest = rest[: len(rest) - len(after)], after
            key = (*named, *inside)
        elif is_italic:
            return None
        else:
            raise InputError(f"it is ambiguous where {shown(named)} ends, or what follows it has no note")
        power = named[1].inside if [node.text for node in named[1:]] == ["^"] and named[1].inside[0].is_number else ()
        try:
            if named[1:] and not power:
                raise NoMeaning
            text = self.statistic(operator, inside)
        except NoMeaning:
            return self.opaque(key, self._lacking(key, inside)), rest
        return self.raised(text, power) if power else text, rest

    def _lacking(self, key: Nodes, inside: Nodes) -> str:
        starts = [i for i, node in enumerate(inside) if node.is_letter or node.text in ACCENTS]
        if starts and self._is_constant(inside):
            letter = _first_letter(inside[starts[0] :])
            if letter[0].text != "e" and self.note_for(letter):
                return f"the note for {shown(letter)} gives a number, and {shown(key)[:60]} needs a random quantity"
        return ""

    def _mean(self, bar: Node, named: Nodes) -> str | None:
        if self.known(named) is not None or any(node.text == "^" for node in named):
            return None
        try:
            return self.statistic("E", (*bar.inside, *named[1:]))
        except NoMeaning:
            return None

    def _call(self, named: Nodes, bracket: Node, rest: Nodes) -> tuple[str, Nodes]:
        if named in ((Node("o"),), (Node("O"),), (Node("\\mathcal{O}"),)):
            raise InputError(f"{shown((*named, bracket))[:30]} is an order of magnitude")
        if named == (Node("\\Gamma"),):
            return self._presumed(f"gamma({', '.join(self.arguments_of(bracket))})", named), rest
        if derivative := self._primed(named, bracket):
            return derivative, rest
        length = 0
        while not is_lone(bracket) and rest[length:] and rest[length].text in ("^", "!"):
            length += 1  # They act on the bracket alone if this is a product after all.
        return self.opaque((*named, bracket, *rest[:length])), rest[length:]

    def _primed(self, named: Nodes, bracket: Node) -> str | None:
        """G'(1) and G^{*(3)}(0), for a function that has a note."""
        marks = named[-1].inside if named[-1].text == "^" else ()
        kept = tuple(mark for mark in marks if mark != _PRIME)
        order = len(marks) - len(kept)
        if [mark.text for mark in marks] == ["*", "("] and shown(marks[1].inside).isdigit():
            kept, order = marks[:1], int(shown(marks[1].inside)[:9])
        match = self.note_for((*named[:-1], *[Node("^", kept)] * bool(kept), bracket)) if order else None
        inner = [name for name in match.values if name not in match.indices] if match else []
        if match is None or len(inner) != 1 or self.is_random(match):
            return None
        values = {name: self.argument(nodes, name, name in match.indices) for name, nodes in match.values.items()}
        point, symbol = values[inner[0]], self._fresh(bracket.inside)
        function = self.instance(match.entry, values | {inner[0]: symbol})
        return f"limit(diff({function}, {symbol}, {order}), {symbol}, {point})"

    def cases(self, node: Node) -> str:
        *guarded, (last, conditions) = branches((node,)) or [((), [])]
        if conditions is not None or any(not guard for _, guard in guarded):
            raise InputError('cases inside a formula need one condition for each row, and "otherwise" for the last')
        text = self.expression(last)
        for value, guard in reversed(guarded):
            tests = [test for nodes in guard or () for test in self.conditions(nodes) if not test.endswith("integer")]
            text = f"({self.expression(value)} if {' and '.join(tests)} else {text})"
        return text

    def conditions(self, nodes: Nodes) -> list[str]:
        """A side condition, as assumptions. A list of values makes its letter stand for each of them."""
        pieces, marks = split(nodes, {"=", "\\in", *ORDERS})
        signs = [mark.text for mark in marks]
        if signs == ["\\in"]:
            return self._membership(*pieces)
        if signs == ["="] and Node(",") in pieces[1]:
            return self._listed(*pieces)
        if not signs or "\\in" in signs:
            raise InputError(f"symq cannot read the condition {shown(nodes)[:40]}")
        if pieces[0][:1] == (Node("\\Re"),) and signs in ([">"], ["\\ge"]):
            pieces[0] = pieces[0][1:]
        if set(signs) == {"="}:
            pieces, signs = [pieces[0], pieces[-1]], ["="]
        texts = [self.expression(piece) for piece in pieces]
        if (inner := re.fullmatch(r"abs\((\w+)\)", texts[0])) and signs in (["<"], ["\\le"]):
            texts, signs = [f"-({texts[1]})", inner[1], texts[1]], signs * 2
        pairs = zip(pairwise(texts), signs, strict=True)
        return [f"{a} {ORDERS.get(sign, sign)} {b}" for (a, b), sign in pairs if "oo" not in (a, b) or sign == "="]

    def _quantified(self, letter: Nodes) -> str:
        symbol = self.expression(letter)
        self.variables |= {symbol} if name_of(letter) else set()
        return symbol

    def _listed(self, letter: Nodes, listed: Nodes) -> list[str]:
        items = [item for item in split(listed, {","})[0] if item]
        cut = items.index((_DOTS,)) if (_DOTS,) in items else len(items)
        first, last = [self.expression(x) for x in items[:cut]], [self.expression(x) for x in items[cut + 1 :]]
        steps = [
            f"{first[0]} + {k}" if not first[0].isdigit() else str(int(first[0]) + k) for k in range(1, len(first))
        ]
        if not first or first[1:] != steps:
            raise InputError(f"symq reads only lists that rise by 1, and not {shown(listed)[:40]}")
        symbol, high = self._quantified(letter), (last if cut < len(items) else first)[-1:]
        return [f"{symbol} integer", f"{symbol} >= {first[0]}", *(f"{symbol} <= {x}" for x in high if x != "oo")]

    def _membership(self, letter: Nodes, where: Nodes) -> list[str]:
        if shown(where) in _SETS:
            symbol = self._quantified(letter)
            return [f"{symbol} integer", f"{symbol} >= {_SETS[shown(where)]}"]
        if shown(where) in ("\\mathbb{Z}", "\\mathbf{Z}"):
            return [f"{self.expression(letter)} integer"]
        if len(where) == 1 and where[0].text == "\\{":
            return self._listed(letter, where[0].inside)
        ends = split(where[0].inside, {","})[0] if len(where) == 1 and where[0].is_bracket else []
        if len(ends) != 2:
            raise InputError(f"symq cannot read the set {shown(where)[:40]}")
        signs = [Node("\\le" if mark in "[]" else "<") for mark in (where[0].text, where[0].closing)]
        return self.conditions((*ends[0], signs[0], *letter, signs[1], *ends[1]))

    def opposite(self, conditions: list[Nodes]) -> str:
        tests = [test for nodes in conditions for test in self.conditions(nodes) if not test.endswith("integer")]
        if len(tests) != 1:
            raise InputError('symq reads "otherwise" only after rows with one comparison each')
        if (variable := tests[0].removesuffix(" = 0")) in self.variables:
            return f"{variable} > 0"
        return re.sub(r" ([<>!]?=|[<>]) ", lambda found: f" {_OPPOSITES[found[1]]} ", tests[0], count=1)

    def ranges(self, texts: list[str], stated: list[str]) -> list[str]:
        """What goes without saying: an index is whole, a time is not negative, and a free letter is positive."""
        asked = [found.groups() for text in texts for found in _ASKED.finditer(text)]
        whole = {x for owner, what, x in asked if what in ("pmf", "moment") or (what != "pgf" and self.is_count(owner))}
        whole |= {x for x in self.variables if self.spelt[x] in INDICES}
        used = set(re.findall(r"\w+", " ".join([*texts, *stated])))
        ranges = [f"{x} > 0" for x in sorted(self.free & used)]
        for x in sorted(self.variables & used):
            if any((what, name) == ("pgf", x) for _, what, name in asked):
                ranges += [f"{x} >= -1", f"{x} <= 1"]
            else:
                # p_{n-1} presumes n ≥ 1, unless a range is stated.
                shifts = re.findall(rf"\.pmf\(+{x} - (\d+)\)", " ".join(texts)) if x not in " ".join(stated) else []
                ranges += [f"{x} integer"] * (x in whole)
                ranges += [f"{x} >= {max(map(int, shifts), default=0)}"] * (f"{x} < 0" not in stated)
        is_ranged = any(x in condition for x in self.off_zero for condition in stated)
        return ranges + [f"{x} > 0" for x in dict.fromkeys(self.off_zero) if not is_ranged and not x[0].isdigit()]

    def mentions(self, nodes: Nodes) -> set[str]:
        """The variables that stand among the nodes."""
        return self.variables & {self._symbols.get((node,), "") for node in walk(nodes)}
