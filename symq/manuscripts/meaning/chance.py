"""E[…], Var(…) and P(…) of letters that stand for random quantities."""

from itertools import product

from symq.errors import InputError
from symq.manuscripts.meaning.arithmetic import terms
from symq.manuscripts.meaning.glossary import name_of
from symq.manuscripts.meaning.letters import ARGUMENTS, Letters
from symq.manuscripts.reading.nodes import Node, Nodes, shown, split, walk
from symq.manuscripts.reading.spellings import ORDERS, STATISTICS

_HIGHEST_POWER = 6
_MIRRORED = {"<": ">", ">": "<", "\\le": "\\ge", "\\ge": "\\le"}

_Monomial = tuple[str, str, str]
"""A coefficient, a random quantity or nothing, and its power."""


class NoMeaning(Exception):
    """The statistic is none that symq can name."""


class Chance(Letters):
    _given: Nodes = ()

    def random_at(self, nodes: Nodes) -> tuple[str, Nodes] | None:
        """The random quantity with which the nodes start, and the rest."""
        for length in range(min(len(nodes), 4), 0, -1):
            match = self.note_for(nodes[:length])
            if match is not None and not (nodes[length:] and nodes[length].text == "_"):
                if not self.is_random(match):
                    return None
                return self.meant(match) + self._condition(nodes[:length]), nodes[length:]
        return None

    def _condition(self, letter: Nodes) -> str:
        if self._given and self._given != (*letter, Node(">"), Node("0")):
            raise NoMeaning
        return ".given_positive" * bool(self._given)

    def _whole(self, nodes: Nodes) -> str | None:
        found = self.random_at(nodes) if nodes else None
        return found[0] if found and not found[1] else None

    def _is_constant(self, nodes: Nodes) -> bool:
        """Whether no random letter stands among the nodes, except inside a mean."""
        for i, node in enumerate(nodes):
            is_averaged = node.text == "\\bar" or (node.is_bracket and i > 0 and nodes[i - 1].text in STATISTICS)
            if node.text != "_" and (self.random_at(nodes[i:]) or not (is_averaged or self._is_constant(node.inside))):
                return False
        return True

    def _constant(self, nodes: Nodes, is_argument: bool = False) -> str:
        """A letter with no note may be random too, unless it is the usual one for an argument."""
        if not self._is_constant(nodes):
            raise NoMeaning
        text = self.argument(nodes) if is_argument else self.expression(nodes)
        if any(name_of(unknown.key) not in ARGUMENTS or not is_argument for unknown in self.unknown_in(text)):
            raise NoMeaning
        return text

    def statistic(self, operator: str, nodes: Nodes) -> str:
        """The operator is E, Var or P."""
        (inside, *given), outer = split(nodes, {"|"})[0], self._given
        self._given = given[0] if given else ()
        try:
            if given[1:] or not inside:
                raise NoMeaning
            if operator == "P":
                return f"({self._probability(inside)})"
            if operator == "Var":
                if (variable := self._whole(inside)) is None:
                    raise NoMeaning
                return f"({variable}.variance)"
            return f"({self._transform(inside) or self._expectation(inside)})"
        finally:
            self._given = outer

    def _transform(self, nodes: Nodes) -> str | None:
        if len(nodes) != 2:
            return None
        base, exponent = nodes[0], nodes[1].inside
        is_exponential = (base.text, nodes[1].text) == ("e", "^") or (base.text == "\\exp" and nodes[1].is_bracket)
        if not is_exponential:
            variable = self._whole(exponent) if nodes[1].text == "^" else None
            return variable and f"{variable}.pgf({self._constant(base.inside if base.is_bracket else (base,), True)})"
        [(sign, term), *others] = terms(exponent)
        for i in range(len(term)):
            if not others and term[i].text != "_" and (found := self.random_at(term[i:])):
                rate = tuple(node for node in (*term[:i], *found[1]) if node.text != "\\cdot") or (Node("1"),)
                if Node("/") in term or (found[1] and found[1][0].text in ("^", "!")):
                    raise NoMeaning
                return f"{found[0]}.lst({'' if sign == '-' else '-'}({self._constant(rate, True)}))"
        return None

    def _expectation(self, nodes: Nodes) -> str:
        parts = []
        for coefficient, variable, power in self._polynomial(nodes):
            moment = "1" if not variable else f"{variable}.mean" if power == "1" else f"{variable}.moment({power})"
            parts.append(moment if coefficient == "1" else f"{coefficient}*{moment}")
        if self._is_constant(nodes):
            raise NoMeaning
        return " + ".join(parts)

    def _polynomial(self, nodes: Nodes) -> list[_Monomial]:
        result = []
        for sign, term in terms(nodes):
            monomials: list[_Monomial] = [("(-1)" if sign.count("-") % 2 else "1", "", "0")]
            while term:
                factor, term = self._factor(term[1:] if term[0].text == "\\cdot" and term[1:] else term)
                monomials = _times(monomials, factor)
            result += monomials
        return result

    def _factor(self, nodes: Nodes) -> tuple[list[_Monomial], Nodes]:
        if self._is_constant(nodes) and nodes[0].text != "/":
            return [(f"({self._constant(nodes)})", "", "0")], ()
        if found := self.random_at(nodes):
            variable, rest = found
            if rest and rest[0].text == "^":
                return [("1", variable, self._constant(rest[0].inside, True))], rest[1:]
            if rest and rest[0].is_bracket and len(terms(rest[0].inside)) == 1:
                raise NoMeaning
            return [("1", variable, "1")], rest
        if nodes[0].is_bracket and not self._is_constant(nodes[0].inside):
            has_power = bool(nodes[1:]) and nodes[1].text == "^"
            power = shown(nodes[1].inside) if has_power else "1"
            if not power.isdigit() or not 0 < int(power[:9]) <= _HIGHEST_POWER:
                raise NoMeaning
            result = base = self._polynomial(nodes[0].inside)
            for _ in range(int(power) - 1):
                result = _times(result, base)
            return result, nodes[1 + has_power :]
        end = next(i for i in range(1, len(nodes) + 1) if i == len(nodes) or nodes[i].text not in ("_", "^", "!"))
        end += nodes[0].text in STATISTICS and end < len(nodes) and nodes[end].is_bracket
        if nodes[0].text == "/" or any(x.text in ("\\sum", "\\prod", "\\int") for x in walk(nodes[:end])):
            raise NoMeaning
        return [(f"({self._constant(nodes[:end])})", "", "0")], nodes[end:]

    def _probability(self, nodes: Nodes) -> str:
        pieces, marks = split(nodes, {"=", *ORDERS})
        signs, variables = [mark.text for mark in marks], [self._whole(piece) for piece in pieces]
        if len(pieces) == 3 and variables[1] and set(signs) <= {"<", "\\le"}:
            outside = {"<": "\\le", "\\le": "<"}[signs[0]]
            return f"{self._event(variables[1], signs[1], pieces[2])} - {self._event(variables[1], outside, pieces[0])}"
        if len(pieces) == 2 and variables[0]:
            return self._event(variables[0], signs[0], pieces[1])
        if len(pieces) == 2 and variables[1]:
            return self._event(variables[1], _MIRRORED.get(signs[0], signs[0]), pieces[0])
        raise NoMeaning

    def is_count(self, variable: str) -> bool:
        records = self._system._quantities if self._system else {}
        kinds = [records[name].kind for name in variable.split(".") if name in records]
        return "count" in kinds or variable.startswith(("batch", "Geometric"))

    def _event(self, variable: str, sign: str, level: Nodes) -> str:
        x = self._constant(level, True)
        if x == "oo" and sign == "<":
            return f"{variable}.finite_probability"
        if sign in (">", "\\le"):
            return f"{variable}.{'sf' if sign == '>' else 'cdf'}({x})"
        if self.is_count(variable):
            atom = f"{variable}.pmf({x})"
        elif x == "0":
            atom = f"{variable}.cdf(0)"
        elif self._has_no_atoms() and sign in ("<", "\\ge"):
            self.off_zero.append(x)
            atom = f"({variable}.cdf(0) if {x} <= 0 else 0)"
        else:
            raise InputError(f"symq cannot tell whether the time has an atom at {shown(level)[:30]}")
        forms = {"=": "{2}", "\\ne": "(1 - {2})", "<": "({0}.cdf({1}) - {2})", "\\ge": "({0}.sf({1}) + {2})"}
        return forms[sign].format(variable, x, atom)

    def _has_no_atoms(self) -> bool:
        """Above 0, in any time of the system."""
        if self._system is None or any(part.key == "d_policy" for part in self._system._description):
            return False
        return all(law.is_rational for key, law in self._system._laws.items() if key != "batch")


def _times(left: list[_Monomial], right: list[_Monomial]) -> list[_Monomial]:
    """The product of two random quantities has no mean that symq could name."""
    result = []
    for (a, x, m), (b, y, n) in product(left, right):
        if (x and y and x != y) or len(left) * len(right) > 1000:
            raise NoMeaning
        power = str(int(m) + int(n)) if (m + n).isdigit() else n if m == "0" else m if n == "0" else f"{m} + {n}"
        result.append((b if a == "1" else a if b == "1" else f"{a}*{b}", x or y, power))
    return result
