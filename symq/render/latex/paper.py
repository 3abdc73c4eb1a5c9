"""Formulas as LaTeX for a paper."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

from symq.errors import InputError, NotAvailableError, suggestion
from symq.render.latex.environment import rendered, tex_text
from symq.render.latex.typeset import Typesetter
from symq.render.results import Results, results
from symq.results.formula import Formula

STYLES = ("bare", "equation", "align", "table", "macros")
_DIGIT_WORDS = ["Zero", "One", "Two", "Three", "Four", "Five", "Six", "Seven", "Eight", "Nine"]
_TABLE_PADDING = 26.0


def latex(
    formulas: Formula | Iterable[Formula],
    style: str = "align",
    *,
    label: str | None = None,
    names: Mapping[Any, str] | None = None,
    width: Any = "one-column",
    at: Mapping[str, Any] | None = None,
    digits: int = 6,
    template: Any = None,
) -> str:
    """Several formulas with their shared where clauses and conditions. docs/latex.md describes the options."""
    listed = [formulas] if isinstance(formulas, Formula) else list(formulas)
    if not listed or not all(isinstance(formula, Formula) for formula in listed):
        raise InputError("latex takes formulas, such as queue.busy_period.mean")
    return results_latex(results(listed, at, digits), style, label, names, width, template)


def formula_latex(formula: Formula, style: str | None = None, **options: Any) -> str:
    unknown = options.keys() - {"label", "names", "width", "at", "digits", "template"}
    if unknown:
        raise InputError(
            f"latex has no option {min(unknown)}{suggestion(min(unknown), ['style', 'label', 'names', 'width'])}"
        )
    return latex(formula, style or ("equation" if options.keys() - {"names"} else "bare"), **options)


def _macro_names(labels: list[str]) -> list[str]:
    """A TeX command has letters only."""

    def letters(text: str) -> str:
        words = re.findall(r"[A-Za-z]+|\d", text)
        return "".join(_DIGIT_WORDS[int(word)] if word.isdigit() else word[0].upper() + word[1:] for word in words)

    seen: Counter[str] = Counter()
    names = []
    for name in map(letters, labels):
        seen[name] += 1
        names.append(name + letters(f"No{seen[name]}") * (seen[name] > 1))
    return names


def require_settable(typesetter: Typesetter) -> None:
    """A document must compile under pdflatex, which lacks most scripts."""
    for name in sorted(typesetter.results.names - typesetter.printer.names.keys()):
        if "[U+" in tex_text(name):
            raise InputError(f"pdflatex cannot set the parameter {name}; give it other LaTeX, as in --rename {name}=x")


def results_latex(
    shown: Results, style: str, label: str | None, names: Mapping[Any, str] | None, width: Any, template: Any = None
) -> str:
    if style not in STYLES:
        raise InputError(f"there is no LaTeX style {str(style)[:40]!r}{suggestion(str(style), STYLES)}")
    if label is not None and not re.fullmatch(r"[A-Za-z0-9:._()/+-]+", label):
        raise InputError("a LaTeX label may hold letters, digits and : . _ - + / ( ) only")
    typesetter = Typesetter(shown, names, width)
    if style == "bare" and template is None:
        if any(item.expr is None and item.value is None for item in shown.items):
            raise NotAvailableError(
                "this result is numerical: it has no formula, and no value until its parameters have"
            )
        rows = Typesetter(shown, names).sheet().rows if any(item.expr is None for item in shown.items) else []
        bare = (
            rf"\approx {rows[i].value}" if item.expr is None else typesetter.printer(item.shown.expr)
            for i, item in enumerate(shown.items)
        )
        return "\n".join(bare)

    require_settable(typesetter)
    if style == "macros":
        # A macro holds a whole formula, so no part of it gets a name.
        sheet = Typesetter(shown, names).sheet()
        sheet.clauses = typesetter.clauses(shown.shown_where)
    else:
        sheet = typesetter.sheet(_TABLE_PADDING) if style == "table" else typesetter.sheet()
    prefix = _macro_names([label])[0] if label else ""
    macros = [(prefix or "symq") + name for name in _macro_names([row.name or "result" for row in sheet.rows])]
    return rendered(
        f"{style.replace('bare', 'align')}.tex.j2",
        template,
        sheet=sheet,
        label=label,
        macros=macros,
        prefix=prefix or "symq",
    ).rstrip()
