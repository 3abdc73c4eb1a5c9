"""A tree of mathematics, written out with every bracket and operator. What can be read in two ways is refused."""

from collections.abc import Iterator
from contextlib import contextmanager

from symq.errors import InputError
from symq.manuscripts.reading.nodes import Node, Nodes, shown, split
from symq.manuscripts.reading.spellings import CLOSERS, FUNCTIONS, UNIT

_FENCES = {"\\lfloor": "floor", "\\lceil": "ceiling", "\\left|": "abs"}
_RANGED = {"\\sum": "sum", "\\prod": "product"}
_PRODUCTS = ("\\cdot", "*")
_DIFFERENTIALS = (Node("d"), Node("\\partial"))
_EQUALS = Node("=")


def terms(nodes: Nodes) -> list[tuple[str, Nodes]]:
    """Each term with the signs before it."""
    result: list[tuple[str, list[Node]]] = [("", [])]
    for node in nodes:
        sign, term = result[-1]
        if node.text not in ("+", "-") or (term and term[-1].text in (*_PRODUCTS, "/")):
            term.append(node)
        elif term:
            result.append((node.text, []))
        else:
            result[-1] = (sign + node.text, term)
    return [(sign, tuple(term)) for sign, term in result]


def scripts(nodes: Nodes) -> tuple[Nodes, Nodes, Nodes]:
    """The subscript and the superscript with which the nodes start, and the rest."""
    found = {}
    for mark in "_^":
        if nodes and nodes[0].text == mark:
            found[mark], nodes = nodes[0].inside, nodes[1:]
    return found.get("_", ()), found.get("^", ()), nodes


def _with_bars(nodes: Nodes) -> Nodes:
    """|x| is an absolute value, and f|_{s=0} the value of all that stands before the bar."""
    pieces, bars = split(nodes, {"|"})
    if len(bars) == 2 and not (pieces[2] and pieces[2][0].text == "_"):
        return (*pieces[0], Node("\\left|", pieces[1], closing="\\right|"), *pieces[2])
    if len(bars) == 1 and pieces[1] and pieces[1][0].text == "_" and len(terms(pieces[0])) == 1:
        return (Node("\\left.", pieces[0], closing="\\right|"), *pieces[1])
    return nodes


class Arithmetic:
    """All but the letters, which a subclass knows."""

    def operand(self, nodes: Nodes) -> tuple[str, Nodes]:
        """The letter with which the nodes start, and the rest."""
        raise NotImplementedError

    def cases(self, node: Node) -> str:
        raise NotImplementedError

    @contextmanager
    def varying(self, letter: Nodes, operator: str, body: Nodes) -> Iterator[str]:
        """Gives the name of a variable of this operator, while the body is read."""
        raise NotImplementedError

    def expression(self, nodes: Nodes) -> str:
        return " ".join(f"{sign} {self.term(term)}".strip() for sign, term in terms(_with_bars(nodes)))

    def term(self, nodes: Nodes) -> str:
        if not nodes:
            raise InputError("a part of the formula is missing")
        text, operator = "", ""
        while nodes:
            if text and nodes[0].text in (*_PRODUCTS, "/") and nodes[1:]:
                operator, nodes = "/" if nodes[0].text == "/" else "*", nodes[1:]
            elif operator == "/":
                raise InputError(f"it is ambiguous whether {shown(nodes)[:30]} is under the / before it")
            elif text and (nodes[0].is_number and text[-1].isdigit()):
                raise InputError("two numbers stand in a row")
            elif text.isdigit() and nodes[0].text == "\\frac" and _is_proper(nodes[0]):
                raise InputError("a mixed number may be a sum or a product")
            else:
                operator = "*" * bool(text)
            factor, nodes = self.factor(nodes)
            text += operator + factor
        return text

    def factor(self, nodes: Nodes) -> tuple[str, Nodes]:
        first, rest = nodes[0], nodes[1:]
        if first.text in ("+", "-") and rest:
            text, rest = self.factor(rest)
            return f"({first.text}{text})", rest
        if first.text in _RANGED:
            return self._ranged(_RANGED[first.text], *scripts(rest)), ()
        if first.text == "\\int":
            return self._integral(*scripts(rest))
        if first.text == "\\lim":
            below, _, body = scripts(rest)
            return self._limit(below, "\\to", body), ()
        if first.text == "\\left." and rest and rest[0].text == "_":
            return self._limit(rest[0].inside, "=", first.inside), rest[1:]
        if first.text == "\\frac" and all(
            part.inside[:1] and part.inside[0] in _DIFFERENTIALS for part in first.inside
        ):
            return self._derivative(first.inside[0].inside[1:], first.inside[1].inside[1:], rest)
        text, rest = self._function(first.text, rest) if first.text in FUNCTIONS else self._atom(nodes)
        while rest and rest[0].text in ("^", "!"):
            if [node.text for node in rest[:2]] in (["!", "!"], ["^", "^"]):
                raise InputError(f"symq does not read {shown(rest[:2])}")
            text, rest = self.raised(text, rest[0].inside) if rest[0].inside else f"factorial({text})", rest[1:]
        return text, rest

    def raised(self, base: str, exponent: Nodes) -> str:
        if exponent == (Node("+"),):
            return f"max({base}, 0)"
        if any(node.text in ("\\prime", "*") for node in exponent):
            raise InputError(f"symq cannot tell what the mark {shown(exponent)} means here")
        return f"({base})^({self.expression(exponent)})"

    def _atom(self, nodes: Nodes) -> tuple[str, Nodes]:
        first, rest = nodes[0], nodes[1:]
        if first.is_number or first.text in ("\\infty", UNIT):
            return {"\\infty": "oo", UNIT: "sqrt(-1)"}.get(first.text, first.text), rest
        if first.text in CLOSERS:
            if first.closing != CLOSERS[first.text]:
                raise InputError(f"a bracket {first.text} has no partner")
            if first.text == "{" and self.factor(first.inside)[1]:
                raise InputError(f"the braces around {shown(first.inside)[:30]} are invisible on the page")
            return f"{_FENCES.get(first.text, '')}({self.expression(first.inside)})", rest
        if first.text in ("\\frac", "\\binom", "\\sqrt"):
            a, *b = (self.expression(part.inside) for part in first.inside)
            if first.text == "\\sqrt":
                return f"(({b[0]})^(1/({a})))" if b else f"sqrt({a})", rest
            return f"(({a})/({b[0]}))" if first.text == "\\frac" else f"binomial({a}, {b[0]})", rest
        if first.text == "\\begin{cases}":
            return self.cases(first), rest
        return self.operand(nodes)

    def _function(self, command: str, nodes: Nodes) -> tuple[str, Nodes]:
        base, power, rest = scripts(nodes)
        if not rest or (base and command != "\\log") or (power and not (len(power) == 1 and power[0].is_number)):
            raise InputError(f"symq does not read {command} in this form")
        if rest[0].is_bracket:
            arguments, rest = [self.expression(x) for x in split(rest[0].inside, {","})[0]], rest[1:]
        else:
            argument, rest = self.factor(rest)
            if rest and rest[0].text not in (*_PRODUCTS, "/", *FUNCTIONS, "d"):
                raise InputError(f"it is ambiguous where the argument of {command} ends")
            arguments = [argument]
        text = f"{FUNCTIONS[command]}({', '.join(arguments)})"
        text = f"({text}/log({self.expression(base)}))" if base else text
        return self.raised(text, power) if power else text, rest

    def _ranged(self, operator: str, below: Nodes, above: Nodes, body: Nodes) -> str:
        if operator == "sum" and Node(":") in below and below[-2:] == (_EQUALS, Node("0")):
            cut = below.index(Node(":"))
            with self.varying(below[:cut], operator, body) as name:
                return f"sum_over_roots({self.term(body)}, {name}, {self.expression(below[cut + 1 : -2])})"
        pieces, marks = split(below, ("=", "\\le", "<", "\\ge", ">"))
        signs = [mark.text for mark in marks]
        if signs == ["="] and above:
            letter, low, high = pieces[0], self.expression(pieces[1]), self.expression(above)
        elif signs in (["\\ge"], [">"]) and not above:
            letter, low, high = pieces[0], self.expression(pieces[1]) + " + 1" * (signs[0] == ">"), "oo"
        elif len(signs) == 2 and set(signs) <= {"\\le", "<"} and not above:
            letter, low = pieces[1], self.expression(pieces[0]) + " + 1" * (signs[0] == "<")
            high = self.expression(pieces[2]) + " - 1" * (signs[1] == "<")
        else:
            raise InputError(f"the {operator} does not state its range")
        with self.varying(letter, operator, body) as name:
            return f"{operator}({self.term(body)}, {name}, {low}, {high})"

    def _integral(self, below: Nodes, above: Nodes, nodes: Nodes) -> tuple[str, Nodes]:
        places = [i for i, node in enumerate(nodes[:-1]) if node.text == "d" and nodes[i + 1].is_letter]
        depths = [sum(x.text == "\\int" for x in nodes[:i]) - k for k, i in enumerate(places)]
        if not below or not above or 0 not in depths:
            raise InputError("the integral does not state its range and its variable")
        cut = places[depths.index(0)]
        letter, body, rest = nodes[cut + 1 : cut + 2], nodes[:cut] or (Node("1"),), nodes[cut + 2 :]
        if rest and rest[0].text in ("(", "_", "^") and not rest[0].is_spaced:
            raise InputError(f"symq does not read an integral in d{shown(nodes[cut + 1 : cut + 3])}")
        if _EQUALS in below and below[:2] == (*letter, _EQUALS):
            below = below[2:]
        low, high = self.expression(below), self.expression(above)
        with self.varying(letter, "integral", body) as name:
            return f"integral({self.expression(body)}, {name}, {low}, {high})", rest

    def _limit(self, below: Nodes, sign: str, body: Nodes) -> str:
        pieces = split(below, {sign})[0]
        if len(pieces) != 2 or not pieces[1]:
            raise InputError("the limit does not state its variable and its point")
        letter, point = pieces
        is_one_sided = point[-1].text in "+-" or point[-1] in (Node("^", (Node("+"),)), Node("^", (Node("-"),)))
        target = self.expression(point[:-1] if is_one_sided else point)
        is_from_above = point[-1].text == "+" or point[-1] == Node("^", (Node("+"),))
        side = ", 0" if sign == "=" else "" if not is_one_sided else ", 1" if is_from_above else ", -1"
        with self.varying(letter, "limit", body) as name:
            return f"limit({self.expression(body)}, {name}, {target}{side})"

    def _derivative(self, above: Nodes, below: Nodes, rest: Nodes) -> tuple[str, Nodes]:
        _, order, body = scripts(above)
        letter = below[:-1] if order else below
        if not letter or (order and below[-1] != Node("^", order)):
            raise InputError("symq does not read this derivative")
        if not body:
            body, rest = rest, ()
            if body[1:] and body[0].is_bracket and body[1].text != "^":
                raise InputError("it is ambiguous where the derivative ends")
        times = self.expression(order) if order else "1"
        with self.varying(letter, "derivative", body) as name:
            return f"diff({self.term(body)}, {name}, {times})", rest


def _is_proper(fraction: Node) -> bool:
    return all(len(part.inside) == 1 and part.inside[0].text.isdigit() for part in fraction.inside)
