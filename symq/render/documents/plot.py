"""Plots, with Matplotlib as an extra."""

import io
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from symq.common.names import canonical, spoken, unused
from symq.errors import InputError, NotAvailableError, SymqError, suggestion
from symq.language import Reader
from symq.printers.latex import symbol_latex
from symq.render.exports.function import ArrayFunction
from symq.render.latex.typeset import Typesetter
from symq.render.results import Result, Results
from symq.render.terminal.tables import Span
from symq.results.formula import Formula
from symq.results.handles import Distribution, RandomQuantity
from symq.results.points import at_point, point_of, symbols_of
from symq.results.recipe import Recipe
from symq.systems.base import System

KINDS = ("pdf", "cdf", "sf", "pmf")
_ENDINGS = ("png", "pdf", "svg", "eps", "jpg", "jpeg")
_POINTS, _NUMERICAL_POINTS, _DEAR_POINTS, _MOST_STEMS, _DIGITS = 300, 100, 40, 60, 4
_TAIL_LEFT_OUT = 0.01


class Plot(NamedTuple):
    axes: Any
    remark: str
    """What the reader should know of points that are missing."""


@contextmanager
def _own_settings() -> Iterator[None]:
    """Labels are written for Matplotlib's own typesetter, and journals refuse the Type 3 fonts that it embeds."""
    try:
        from matplotlib import rc_context
    except ImportError:
        raise NotAvailableError(
            'plots need Matplotlib: pip install matplotlib, or install symq with "[plot]"'
        ) from None
    with rc_context({"text.usetex": False, "text.parse_math": True, "pdf.fonttype": 42, "ps.fonttype": 42}):
        yield


@_own_settings()
def new_axes(is_shown: bool = False) -> Any:
    """Only a plot that is to be shown joins pyplot's list of figures."""
    from matplotlib.figure import Figure

    if is_shown:
        from matplotlib import pyplot

        return pyplot.figure(figsize=(5.2, 3.2), layout="constrained").add_subplot()
    return Figure(figsize=(5.2, 3.2), layout="constrained").add_subplot()


def image_format(path: str) -> str:
    ending = Path(path).suffix.lower().lstrip(".")
    if ending not in _ENDINGS:
        raise InputError(f"a plot's file must end in one of {', '.join('.' + known for known in _ENDINGS)}")
    return ending


@_own_settings()
def image_of(axes: Any, ending: str) -> bytes:
    image = io.BytesIO()
    axes.figure.savefig(image, format=ending, dpi=180)
    return image.getvalue()


def _label(formula: Formula, names: Mapping[str, str]) -> str:
    from matplotlib.mathtext import MathTextParser

    typesetter = Typesetter(Results((Result(formula, None, None, (), (), None),), {}, 1))
    typesetter.printer.names.update(names)
    try:
        text = "$" + re.sub(r"\\([lg]e)\b", r"\\\1q", typesetter.notation(formula.label or "value")) + "$"
        MathTextParser("path").parse(text)
    except (SymqError, ValueError):
        return (formula.label or "value").replace("$", "")
    return text


def _is_whole(formula: Formula, name: str) -> bool:
    is_stated = any(c.kind == "integer" and str(c.value.expr) == name for c in formula._conditions)
    return is_stated or (formula.label or "").endswith(f".pmf({name})")


def _grid(formula: Formula, over: Span) -> Any:
    name, low, high, count = over
    if low.parameters or high.parameters or not -np.inf < float(low) < float(high) < np.inf:
        raise InputError("a range needs two finite numbers, the lower one first")
    # A curve in time rests on a few inversions, and one in a parameter on an inversion for each point.
    is_in_model = any(name in map(str, subject._symbols) for subject in formula._subjects)
    count = count or (_POINTS if not formula.is_numerical else _DEAR_POINTS if is_in_model else _NUMERICAL_POINTS)
    if not 2 <= count <= 100_000:
        raise InputError("a plot takes from 2 to 100,000 points")
    if _is_whole(formula, name):
        return np.unique(np.linspace(np.ceil(float(low)), np.floor(float(high)), count).round())
    # Short decimals keep the exact evaluation of a point quick.
    return np.array(
        [
            float(f"{x:.{6 + max(int(np.log10(abs(float(high)) / float(high - low) + 1)), 0)}g}")
            for x in np.linspace(float(low), float(high), count)
        ]
    )


@_own_settings()
def curves(
    formulas: Sequence[Formula], at: Mapping[str, Any], over: Span, axes: Any, names: Mapping[str, str] | None = None
) -> Plot:
    name, remarks, names = over[0], [], names or {}
    if name in map(canonical, at):
        raise InputError(spoken(f"{name} has both a value and a range"))
    point = point_of({**at, name: 0}, symbols_of(formulas))
    point.popitem()
    for formula in formulas:
        fixed = at_point(formula, point)
        if free := [other for other in fixed.parameters if other != name]:
            raise InputError(spoken(f"a plot needs values for {', '.join(free)}"))
        xs = _grid(fixed, over)
        function = ArrayFunction(fixed, _DIGITS, has_gaps=True)
        is_used = name in {symbol.name for symbol in symbols_of([fixed])}
        ys, remark = function.evaluate({name: xs} if is_used else {})
        if np.iscomplexobj(ys) or not np.isfinite(ys).any():
            raise InputError(
                f"{formula.label or 'the formula'} has no finite real value in this range: the queue may be unstable"
            )
        ys, label = np.broadcast_to(ys, xs.shape), _label(formula, names) + " (numerical)" * fixed.is_numerical
        if _is_whole(fixed, name):
            # Among dots, a whole number that is passed over would read as a probability of 0.
            is_thinned = len(xs) <= xs[-1] - xs[0]
            (line,) = axes.plot(
                xs, ys, "-" if is_thinned else "o", markersize=4 if len(xs) <= _MOST_STEMS else 2, label=label
            )
            axes.xaxis.get_major_locator().set_params(integer=True)
            if len(xs) <= _MOST_STEMS and not is_thinned and ".pmf(" in (formula.label or ""):
                axes.vlines(xs, 0, ys, color=line.get_color(), linewidth=1)
        else:
            axes.plot(xs, ys, label=label)
        remarks += [remark] * bool(remark)
    axes.set_xlabel(f"${symbol_latex(name)}$" if name.isascii() and "_" not in name else spoken(name), usetex=False)
    if len(axes.lines) == 1:
        axes.set_ylabel(label, usetex=False)
    else:
        axes.legend(frameon=False)
    if axes.dataLim.y0 >= 0 and axes.dataLim.y0 < axes.dataLim.y1 / 2:
        axes.set_ylim(bottom=0)
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(alpha=0.25)
    return Plot(axes, "; ".join(dict.fromkeys(remarks)))


def _reach(distribution: Distribution, point: dict[Any, Formula], is_count: bool) -> Formula:
    """A level past which little probability is left."""
    try:
        mean = at_point(distribution.mean, point)
    except SymqError:
        return Formula(10)
    if mean.parameters:
        raise InputError(spoken(f"a plot needs values for {', '.join(mean.parameters)}"))
    level = float(f"{float(mean.evalf(3)) * 1.37:.3g}")
    level = level if 0 < level < np.inf else 1.0
    for _ in range(8):
        try:
            if at_point(distribution.sf(int(level) if is_count else level), point).evalf(2) < _TAIL_LEFT_OUT:
                break
        except SymqError:
            pass  # A jump lies here; the next level will tell.
        level = float(f"{level * 1.53:.3g}")
    return Formula(max(int(level) + 1, 5) if is_count else level)


def _start(distribution: Distribution, point: dict[Any, Formula], is_count: bool) -> Formula:
    """0, unless a count takes negative values, as a chain's variable may."""
    level = 0
    with suppress(SymqError):
        while is_count and level > -_MOST_STEMS and at_point(distribution.cdf(level - 1), point).evalf(2) > 0:
            level = 2 * level - 1
    return Formula(level)


def distribution_curve(
    distribution: Distribution, kind: str | None, at: Mapping[str, Any], over: Span | None = None
) -> tuple[Formula, Span]:
    """The formula for a density, tail or mass function, and a range that shows it."""
    recipe = distribution._recipe
    point = point_of(at, recipe.symbols)
    is_count = hasattr(recipe.substituted({s: x._value for s, x in point.items()}, {}).target(), "pgf")
    if kind and kind not in KINDS:
        raise InputError(f"there is no plot of {str(kind)[:40]!r}{suggestion(str(kind), KINDS)}")
    name = over[0] if over else unused("n" if is_count else "t", {symbol.name for symbol in recipe.symbols})
    formula = getattr(distribution, kind or ("pmf" if is_count else "pdf"))(name)
    if not (kind or is_count or formula._value):
        formula = distribution.sf(name)  # A time that is all atoms has no density to show.
    return formula, over or (name, _start(distribution, point, is_count), _reach(distribution, point, is_count), None)


def _split(options: Mapping[str, Any]) -> tuple[dict[str, Any], Span | None]:
    ranges = {name: value for name, value in options.items() if isinstance(value, tuple | list)}
    if len(ranges) > 1 or any(len(value) not in (2, 3) for value in ranges.values()):
        raise InputError("give one parameter a range, as in plot(mu=(2, 5)), and each other one a value")
    spans = [
        (canonical(name), Formula(x[0]), Formula(x[1]), int(x[2]) if x[2:] else None) for name, x in ranges.items()
    ]
    return {name: value for name, value in options.items() if name not in ranges}, spans[0] if spans else None


def _shown(formula: Formula, at: Mapping[str, Any], over: Span, axes: Any) -> Any:
    import warnings

    plot = curves([formula], at, over, axes or new_axes(is_shown=True))
    if plot.remark:
        warnings.warn(plot.remark, RuntimeWarning, stacklevel=4)
    return plot.axes


def plot_formula(formula: Formula, /, ax: Any = None, **options: Any) -> Any:
    at, over = _split(options)
    if over is None:
        raise InputError("give one parameter a range, as in plot(mu=(2, 5))")
    return _shown(formula, at, over, ax)


def plot_distribution(distribution: Distribution, kind: str | None, /, ax: Any = None, **options: Any) -> Any:
    at, over = _split(options)
    formula, over = distribution_curve(distribution, kind, at, over)
    return _shown(formula, at, over, ax)


def natural_span(formula: Formula, at: Mapping[str, Any]) -> Span | None:
    """For a density or a tail in a variable, such as waiting_time.sf(t), the range that shows it."""

    recipe = formula._origin
    if recipe is None or recipe.path[-1].name not in KINDS:
        return None
    variable = recipe.path[-1].arguments[0].expr  # type: ignore[index, union-attr]
    whole = RandomQuantity(Recipe(recipe.subject, recipe.path[:-1]))
    if not variable.is_Symbol or variable in whole._recipe.symbols or variable.name in at:
        return None
    own = {name: x for name, x in at.items() if canonical(name) in map(str, whole._recipe.symbols)}
    return variable.name, *distribution_curve(whole, recipe.path[-1].name, own)[1][1:]


def plot_texts(
    texts: Sequence[str], queue: System, at: Mapping[str, Any], over: Span | None, title: str | None
) -> Plot:
    axes, formulas, spans = new_axes(), [], []
    for text in texts:
        stem, _, kind = text.strip().rpartition(".")
        reader = Reader(stem if kind in KINDS else text, queue)
        found = reader.value(reader.tree)
        if isinstance(found, Distribution):
            own = {name: x for name, x in at.items() if name in map(str, found._recipe.symbols)}
            if over and over[0] in map(str, queue._symbols):
                raise InputError(
                    f"{text.strip()} is a whole distribution; to plot against a parameter, name its .mean, say"
                )
            formula, span = distribution_curve(found, kind if kind in KINDS else None, own, over)
            text = f"{reader.text.strip()}.{formula._origin.path[-1]}"  # type: ignore[union-attr]
        formulas.append(queue.derive(text))
        spans.append(span if isinstance(found, Distribution) else over or natural_span(formulas[-1], at))
    known = [span for span in spans if span is not None]
    if len(known) < len(spans) or len({span[0] for span in known}) > 1:
        raise InputError("say what to plot against, with --over NAME=LOW:HIGH")
    plot = curves(formulas, at, over or max(known, key=lambda span: float(span[2])), axes)
    if title:
        axes.set_title(title, parse_math=False, usetex=False)
    return plot
