"""From the text of a transform to a `Given`."""

import re
from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise
from string import digits
from typing import Any

import sympy as sp

from symq.algebra.core import nodes
from symq.algebra.core.folding import factored, unfolded
from symq.algebra.core.nodes import Expr
from symq.algebra.core.ratio import ONE, Ratio, ratio
from symq.algebra.deciding.region import Condition, is_negative, require
from symq.common.names import spoken
from symq.errors import InputError, NotAvailableError
from symq.language import Reader
from symq.language.tree import kind, ungrouped, walk
from symq.laws import Discrete, General, Geometric, Law
from symq.laws.checks import Checks
from symq.results.formula import Formula
from symq.transforms.given import ITSELF, Called, Given, X, calls_in
from symq.transforms.rouche import is_exponent

_NOT_ANALYTIC = (sp.Abs, sp.floor, sp.ceiling, sp.Min, sp.Max, sp.Piecewise)


def letters_of(laws: Mapping[str, Law]) -> dict[str, str]:
    """The key of the law that each letter calls."""
    return {law.name: key for key, law in laws.items() if isinstance(law, General)} | {key: key for key in laws}


class TransformReader(Reader):
    """Leaves each call of a law, or of the transform itself, as it is."""

    _is_strict = True

    def __init__(self, text: str, letter: str, unknowns: tuple[str, ...], laws: Mapping[str, Law]) -> None:
        symbols = {symbol.name for law in laws.values() for symbol in law.symbols}
        if letter in symbols:
            raise InputError(f"{letter} is the variable of the transform, so a law cannot have it as a parameter")
        callable_ = letters_of(laws) | {ITSELF: ITSELF}
        self._laws = laws
        self.used: set[str] = set()
        self.bare: set[str] = set()
        """The laws that are called without .lst or .pgf."""
        super().__init__(text, names=frozenset({letter, *unknowns, *symbols}), transforms=callable_)

    def _transform(self, law: Any, order: int, argument: Any) -> Formula:
        point = self.formula(argument)
        self.used.add(law)
        self.bare.add(law)
        return point._with(Ratio.atom(Called(law, order, factored(point._value), sp.false)))

    def _read_name(self, token: Any) -> Any:
        if token in self._transforms:
            raise self.error(token, f"{token} is a transform, and needs its argument, as in {token}(s)")
        return super()._read_name(token)

    def _owner(self, node: Any) -> Any:
        if kind(node) == "NAME" and node not in self._laws:
            raise self.error(node, f"only a law has properties here, and {node[:40]} is not among the laws")
        self.used |= {str(node)} if kind(node) == "NAME" else set()
        return self._laws[node] if kind(node) == "NAME" else super()._owner(node)

    def _read_method(self, node: Any, owner: Any, call: Any) -> Any:
        name, *arguments = call.children
        if kind(owner) == "NAME" and owner in self._laws and name in ("lst", "pgf") and len(arguments) == 1:
            point = self.formula(arguments[0])
            self.used.add(str(owner))
            return point._with(Ratio.atom(Called(str(owner), 0, factored(point._value), sp.S(name == "pgf"))))
        return super()._read_method(node, owner, call)

    def _starred(self, node: Any, letter: str, order: int, children: tuple[Any, ...]) -> Formula:
        raise self.error(node, f'{letter} is not among the laws; give it as in "{letter}=General({letter})"')

    def _not_a_product(self, letter: str) -> str:
        return f'{letter} is not among the laws: give it as in "{letter}=General({letter})", or for a product write *'

    @property
    def chances(self) -> set[str]:
        """The parameters p for which the text has 1 − p."""
        sums = (["+", *node.children] for node in walk(self.tree) if kind(node) == "sum")
        pairs = (pair for parts in sums for pair in pairwise(zip(parts[::2], parts[1::2], strict=True)))
        beside_one = (other for pair in pairs for one, other in (pair, pair[::-1]) if one == ("+", "1"))
        names = (ungrouped(term) for sign, term in beside_one if sign == "-")
        return {str(name) for name in names if kind(name) == "NAME" and name in self.free}


def _may_be_a_count(law: Law) -> bool:
    try:
        law.check_as_size(Checks(""))
    except InputError:
        return isinstance(law, Geometric | Discrete)
    return law.is_concrete


def _with_roles(given: Given, bare: set[str]) -> Given:
    """Decides which calls mean a generating function, and writes out those that may have poles in the domain."""
    generating: set[str] = set()
    timed: set[str] = set()
    evident: set[str] = set()

    def rule(call: Expr) -> Expr:
        if not isinstance(call, Called) or call.name == ITSELF or X not in call.free_symbols:
            return call
        law, point = given.laws[call.name], ratio(call.point)
        start, slope = (given.at_origin(point)[k] for k in (0, 1))
        falls = is_negative(slope * given.inward)
        if call.is_generating or (start == 1 and not is_exponent(given, point)):
            generating.add(call.name)
            call = Called(*call.args[:3], sp.true)
            return given.closed(call) if law.is_concrete else call
        timed.add(call.name)
        if not start or is_exponent(given, point):
            evident.add(call.name)
        if law.is_rational and not is_exponent(given, point):
            return given.closed(call)
        if not law.is_bounded and (is_negative(start) or (not start and falls)):
            raise InputError(
                f"{given.written(ratio(call))} takes the transform of a law left of the imaginary axis, "
                "where symq has it only for rational or bounded laws"
            )
        return call

    def constant(call: Expr) -> Expr:
        if not isinstance(call, Called) or call.name == ITSELF or X in call.free_symbols:
            return call
        generating.update([call.name] * call.is_generating)
        return factored(given.constant(Called(*call.args[:3], sp.S(call.name in generating))))

    # The constants wait for the roles, and an argument that holds one is expanded with it as it stands.
    value = nodes.rewrite(factored(given.value), rule)
    for name in sorted((bare & given.laws.keys()) - generating - evident) if given.is_count else ():
        if _may_be_a_count(given.laws[name]):
            raise InputError(f"{name} may be a count or a time here: write {name}.pgf(...) or {name}.lst(...)")
    value = nodes.rewrite(value, constant)
    for name in generating & timed:
        raise InputError(f"{name} is called both as a generating function and as a transform; give it two letters")
    return replace(given, value=unfolded(ratio(value), X), counts=frozenset(generating))


def _with_own_values(given: Given) -> Given:
    """A value such as X(0) is one more unknown. An equation that is linear in X(z) is solved for it."""
    stand_ins: dict[Expr, Expr] = {}

    def rule(call: Expr) -> Expr:
        if not isinstance(call, Called) or X in call.free_symbols:
            return call
        is_mass = not call.order and ratio(call.point) == given.origin
        return sp.S.One if is_mass else stand_ins.setdefault(call, sp.Dummy("X"))

    value = ratio(nodes.rewrite(factored(given.value), rule))
    names = {symbol: given.written(ratio(call)) for call, symbol in stand_ins.items()}
    own = Called(ITSELF, 0, X, sp.false)
    is_alone = all(own not in nodes.walk(atom) for atom in value.atoms if atom != own)
    others = [call for call in calls_in(value) if call.name == ITSELF and call != own]
    if value.degree(own) == 1 and own not in value.denominator.atoms and is_alone and not others:
        rest, slope = value.coefficients(own)
        if slope == 1 or not rest:
            raise InputError(f"the equation does not fix {ITSELF}({given.letter})")
        value = rest / (ONE - slope)
    unknowns = {**(given.unknowns or {}), **names}
    return replace(given, value=value, unknowns=unknowns, own_values={x: call for call, x in stand_ins.items()})


def _check(given: Given) -> None:
    value, unknowns = given.value, given.unknowns or {}
    for part in (part for part in nodes.walk(*value.atoms) if X in part.free_symbols):
        if isinstance(part, nodes.Quadrature):
            raise NotAvailableError(f"symq cannot expand an integral with no closed form in a {given.noun}")
        if isinstance(part, _NOT_ANALYTIC):
            raise InputError(f"a {given.noun} is analytic in {given.letter}, and {given.written(ratio(part))} is not")
        if given.is_count and part.is_Pow and part.base == X:
            message = f"the power {given.written(ratio(part))} must be a whole one in a generating function"
            require(Condition(ratio(part.exp), "integer", message))
        if part.is_Pow and not part.exp.is_Integer and not given.at_origin(ratio(part.base))[0]:
            where = f"{given.letter} = {given.origin.expr}"
            raise NotAvailableError(f"symq needs a power series at {where}, and {given.written(ratio(part))} has none")
    hidden = [atom for atom in value.atoms if not atom.is_Symbol] + list(value.denominator.atoms)
    degree = max(map(sum, value.split(unknowns)), default=0)
    if degree > 1 or any(atom.free_symbols & unknowns.keys() for atom in hidden):
        raise InputError(
            "the unknowns must enter linearly, each as the factor of some terms of the numerator; "
            "give a product of unknowns one name, and make anything else a parameter"
        )


def prepared(given: Given, bare: set[str]) -> Given:
    """The formula as the solvers take it. This adds to the conditions in force."""
    given = _with_own_values(_with_roles(given, bare))
    _check(given)
    return given


def check_names(reader: TransformReader, letter: str, unknowns: tuple[str, ...], laws: Mapping[str, Law]) -> None:
    other = "s" if letter == "z" else "z"
    if letter not in reader.variables and (reader.free or unknowns):
        hint = f"; for one in {other}, give {'lst' if letter == 'z' else 'pgf'}" * (other in reader.variables)
        raise InputError(f"this must be a formula in {letter}{hint}")
    names = {str(node) for node in walk(reader.tree) if kind(node) == "NAME"}
    for name in unknowns:
        if name not in names and not any(x.startswith(name.rstrip(digits) + "_") for x in names):
            raise InputError(spoken(f"the unknown {name} is not in the formula"))
    for key in laws.keys() - reader.used:
        if not any(re.fullmatch(rf"{getattr(laws[key], 'name', '').lower()}\d+", name) for name in names):
            raise InputError(spoken(f"the formula never calls the law {key}; call it as in {key}(s), with no *"))
