"""A value as its derivation wrote it, or as one fraction: whichever a reader takes in sooner."""

from collections import Counter
from collections.abc import Iterator, Mapping
from functools import cache
from typing import Any

import sympy as sp

from symq.algebra.core import nodes
from symq.algebra.core.nodes import Expr
from symq.algebra.core.ratio import Ratio, product, ratio, total
from symq.algebra.core.structure import (
    Application,
    Part,
    Power,
    Product,
    Restatement,
    SquareRoot,
    Structured,
    Sum,
    Typed,
    WithEquation,
    plain,
)
from symq.algebra.deciding.region import current, within
from symq.algebra.deciding.sampling import sample
from symq.algebra.form.parts import NamedFunction
from symq.algebra.form.pieces import ARGUMENT, Applied, Factors, Terms, length
from symq.algebra.form.radicals import as_surds, solved, with_named_radicals
from symq.algebra.form.shorten import Shortener
from symq.algebra.form.sizes import unfolded_size
from symq.errors import SymqError

# Parts that each mean something are read faster than one fraction of their length.
_LIKING_FOR_PARTS, _LIKING_FOR_NAMES = 0.75, 0.85
_SHORTEST_NAMED = 3
_COST_OF_A_DEFINITION = 2
# A fraction with more terms than this cannot win, and is slow to lay out.
_MOST_TERMS_TO_COMPETE, _MOST_UNFOLDED = 150, 10**5
# A law's transform gets its letter if it is this long, or if that saves so much.
_LONG_TRANSFORM = 14


class Writer:
    """`transforms` gives each law of the model its letter. `equations` collects the roots' own equations."""

    def __init__(self, shorten: Shortener, transforms: Mapping[Any, NamedFunction]) -> None:
        self._shorten, self._transforms = cache(shorten), transforms
        self._shortener = shorten
        self._body = cache(self._new_body)
        self._known: dict[int, tuple[Ratio, Ratio]] = {}
        self._written: dict[int, Expr] = {}
        self.equations: dict[Expr, Expr] = {}

    def __call__(self, value: Ratio, names_radicals: bool) -> Expr:
        root = solved(value)
        written = self._best(value, is_whole=True) if root is None else self._shorten(root, True)
        return with_named_radicals(written, _shown_parts(written)) if names_radicals else written

    def _best(self, value: Ratio, is_whole: bool = False) -> Expr:
        if isinstance(shape := getattr(value, "shape", None), SquareRoot):
            return sp.sqrt(self._best(shape.radicand, is_whole))
        forms = list(self._forms(value)) if isinstance(value, Structured) and as_surds(value) is None else []
        if is_whole:
            forms = [(self._without_needless_names(x), liking) for x, liking in forms]
            forms = [(x, liking) for x, liking in forms if _rests_on_no_more(x, value)]
        if not forms:
            return (self._shortener.whole if is_whole else self._shorten)(plain(value))
        forms = [(x, liking * (_LIKING_FOR_NAMES if nodes.contains(x, Applied) else 1)) for x, liking in forms]
        if _may_compete(value, min(_whole_length(x) for x, _ in forms)):
            forms.insert(0, (self._shorten(plain(value)), 1))
        return min(forms, key=lambda form: form[1] * _whole_length(form[0]))[0]

    def _forms(self, value: Ratio) -> Iterator[tuple[Expr, float]]:
        """The ways to write the value that its shape suggests, each with a factor for its length."""
        if isinstance(shape := getattr(value, "shape", None), Restatement):
            yield from self._forms(shape.content)
        if isinstance(opened := self._opened(value), Structured):
            if (in_names := self._in_names(opened)) is not None:
                yield in_names, 1
            yield self._as_derived(opened), _LIKING_FOR_PARTS if _has_parts(opened) else 1

    def _open(self, value: Ratio) -> Ratio:
        """The value with its restatements taken, and its roots' equations noted."""
        match getattr(value, "shape", None):
            case Restatement(other, content):
                return self._opened(_checked(other, content))
            case WithEquation(content, root, sides):
                if isinstance(root.expr, nodes.AnyRoot):
                    left, right = map(self._as_derived, sides(root))
                    self.equations[root.expr] = sp.Tuple(left, right)
                return self._opened(content)
        return value

    def _opened(self, value: Ratio) -> Ratio:
        # Equal values may differ in shape, so they are told apart by identity.
        if id(value) not in self._known:
            self._known[id(value)] = value, self._open(value)
        return self._known[id(value)][1]

    def _in_names(self, value: Ratio) -> Expr:
        """One fraction in the named parts, where common factors cancel; None if there are no names."""
        stand_ins: dict[Expr, Expr] = {}

        def with_stand_ins(x: Ratio) -> Ratio:
            match getattr(x := self._opened(x), "shape", None):
                case Sum(terms):
                    return total(map(with_stand_ins, terms))
                case Product(factors):
                    return product(map(with_stand_ins, factors))
                case Power(base, exponent):
                    return with_stand_ins(base) ** exponent
                case Part(content, ""):
                    return with_stand_ins(content)
                case Part() | Application() if isinstance(named := self._as_derived(x), Applied):
                    return ratio(stand_ins.setdefault(named, sp.Dummy(f"part{len(stand_ins)}")))
            return plain(x)

        fraction = with_stand_ins(value)
        if not stand_ins or fraction.size > _MOST_TERMS_TO_COMPETE // 3:
            return None
        return nodes.replace(self._shorten(fraction), {x: named for named, x in stand_ins.items()})

    def _as_derived(self, value: Ratio) -> Expr:
        value = self._opened(value)
        if id(value) not in self._written:
            self._written[id(value)] = self._from_shape(value)
        return self._written[id(value)]

    def _from_shape(self, value: Ratio) -> Expr:
        match getattr(value, "shape", None):
            case Sum():
                return self._sum(list(self._terms(value)))
            case Product():
                return self._product(list(self._factors(value)))
            case Power(base, exponent):
                return self._product(list(self._factors(base)), exponent)
            case Part(content, name, latex):
                inner = self._best(content) if _is_open(content) else self._as_derived(content)
                is_named = name and length(inner) > _SHORTEST_NAMED
                return Applied(name, latex, 0, sp.Tuple(), inner, sp.nan, sp.true) if is_named else inner
            case Application() as application:
                return self._applied(application)
            case SquareRoot():
                return self._best(value)
            case Typed(expr):
                return self._shortener.as_given(expr).build()
        return self._shorten(value)

    def _factors(self, value: Ratio) -> Iterator[Ratio]:
        shape = getattr(value := self._opened(value), "shape", None)
        yield from (x for f in shape.factors for x in self._factors(f)) if isinstance(shape, Product) else [value]

    def _terms(self, value: Ratio) -> Iterator[Ratio]:
        """A sum that is subtracted is taken apart too."""
        factors = list(self._factors(value))
        sums = [x.shape for x in factors if isinstance(x, Structured) and isinstance(x.shape, Sum)]
        sign = product(x.number for x in factors if x.number is not None)
        if len(sums) == 1 == sum(x.number is None for x in factors) and sign in (1, -1):
            yield from (sign * x for term in sums[0].terms for x in self._terms(term))
        else:
            yield self._opened(value)

    def _sum(self, terms: list[Ratio]) -> Expr:
        loose = [i for i, x in enumerate(terms) if not isinstance(x, Structured)]
        merged = [x for x in terms if isinstance(x, Structured)]
        merged.insert(min(loose, default=0), total(terms[i] for i in loose))
        return Terms(*map(self._as_derived, merged))

    def _product(self, factors: list[Ratio], exponent: int = 1) -> Expr:
        loose = product(x for x in factors if not isinstance(x, Structured))
        written = [self._as_derived(x) for x in factors if isinstance(x, Structured)]
        if exponent != 1:
            return sp.Mul(self._shorten(loose**exponent, True), *(x**exponent for x in written))
        if loose == -1 and len(written) == 1 and isinstance(written[0], Terms):
            return Terms(*(-term for term in written[0].args))
        is_apart = loose == 1 and all(isinstance(getattr(x, "shape", None), Part) for x in factors)
        if is_apart and sum(_is_fraction(x) for x in written) > 1:
            return Factors(*written)
        return sp.Mul(self._shorten(loose, True), *written)

    def _applied(self, application: Application) -> Expr:
        function, order, point, content, is_stated = application
        is_transform = not isinstance(function, NamedFunction)
        function = self._transforms.get(function) if is_transform else function
        inner = sp.nan if content is None else self._best(content) if _is_open(content) else self._as_derived(content)
        if function is None or (not order and length(inner) <= _SHORTEST_NAMED):
            return inner
        arguments = sp.Tuple(*(self._shorten(plain(x)) for x in (point, *function.fixed)))
        body = self._body(function)
        shown = sp.true if is_stated or body is sp.nan else sp.false
        return Applied(function.name, function.latex, self._shorten(plain(order)), arguments, inner, body, shown)

    def _new_body(self, function: NamedFunction) -> Expr:
        x = sp.Dummy("x")
        try:
            with within(current().conditions):
                value = function.rule(ratio(x))
                # A root that moves with the argument would need a definition for each call.
                if any(isinstance(p, nodes.AnyRoot) and x in p.free_symbols for p in nodes.walk(*value.atoms)):
                    return sp.nan
                return nodes.replace(self._best(value), {x: ARGUMENT})
        except (SymqError, ZeroDivisionError):
            return sp.nan

    def _without_needless_names(self, expr: Expr) -> Expr:
        """A name for the whole formula says nothing, and nor does one for a short transform that is called once."""
        while isinstance(expr, Applied) and expr.content is not sp.nan:
            expr = expr.content
        letters = {function.name for function in self._transforms.values()}
        calls = [x for x in _shown_parts(expr) if isinstance(x, Applied) and x.name in letters and x.arguments]
        uses = Counter(call.body for call in calls)
        needed = {
            call.body for call in calls if call.order != 0 or uses[call.body] * length(call.body) > _LONG_TRANSFORM
        }
        needless = uses.keys() - needed

        def written_out(part: Expr) -> Expr:
            is_needless = isinstance(part, Applied) and part.name in letters and part.order == 0
            return part.content if is_needless and part.arguments and part.body in needless else part

        self.equations = {root: nodes.rewrite(image, written_out) for root, image in self.equations.items()}
        return nodes.rewrite(expr, written_out) if needless else expr


def _may_compete(value: Ratio, rival: float) -> bool:
    """Whether the single fraction could be shorter than a form of that length."""
    if nodes.Deferred in nodes.kinds_in(*value.atoms):
        return False
    return value.size <= max(_MOST_TERMS_TO_COMPETE, rival) and unfolded_size(value) < _MOST_UNFOLDED


def _is_open(value: Ratio) -> bool:
    """Whether multiplying out could help: not if a recurrence has folded its earlier terms."""
    return not any(isinstance(atom, nodes.Named) and not atom.name for atom in value.atoms)


def _has_parts(value: Ratio) -> bool:
    """Whether the derivation meant the shape to be seen."""
    shape = getattr(value, "shape", None)
    if isinstance(shape, Sum | Product):
        return any(map(_has_parts, shape[0]))
    return _has_parts(shape.base) if isinstance(shape, Power) else isinstance(shape, Part | Restatement)


def _rests_on_no_more(written: Expr, value: Ratio) -> bool:
    """A part may hold what cancels in the whole, such as a moment that was not given."""
    kinds = {kind for kind in nodes.kinds_in(written) if issubclass(kind, (nodes.MissingMoment, *nodes.NUMERICAL))}
    return kinds <= nodes.kinds_in(*value.atoms) and written.free_symbols <= {*value.free_symbols, ARGUMENT}


def _is_fraction(expr: Expr) -> bool:
    return any(f.is_Pow and f.exp.is_negative for f in sp.Mul.make_args(expr))


def _checked(other: Any, value: Ratio) -> Ratio:
    """The other form, unless it fails here: at a removable singularity, say, or for want of a moment.

    A derivative of symbolic order has no value to compare.
    """
    try:
        with within(current().conditions):
            found = other()
    except (SymqError, ZeroDivisionError):
        return value
    if found == value or any(isinstance(atom, sp.Subs) for atom in found.atoms):
        return found
    gap = sample(plain(found)) - sample(plain(value))
    return found if gap.is_finite() and gap.contains(0) else value


def _shown_parts(expr: Expr) -> Iterator[Expr]:
    """Each part that the reader meets, as often as it is met, in the formula and in the definitions under it."""
    stack = [expr]
    defined: set[Expr] = set()
    while stack:
        yield (part := stack.pop())
        if isinstance(part, Applied):
            stack += part.arguments
            definitions = {part.body, part.content if part.is_stated else sp.nan} - defined - {sp.nan}
        elif isinstance(part, nodes.Named | nodes.AnyRoot):
            continue
        else:
            stack, definitions = stack + list(part.args), set()
        stack += definitions
        defined |= definitions


def _whole_length(expr: Expr) -> float:
    parts = set(_shown_parts(expr))
    applied = [x for x in parts if isinstance(x, Applied)]
    definitions = {x.body for x in applied} | {x.content for x in applied if x.is_stated}
    # Names with a number, unlike ρ and σ, are not known to the reader.
    definitions |= {x.value for x in parts if isinstance(x, nodes.Named) and (x.name == "c" or x.name[-1:].isdigit())}
    return length(expr) + sum(_COST_OF_A_DEFINITION + length(x) for x in definitions - {sp.nan})
