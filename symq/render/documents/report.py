"""A whole document: the model, its results, their derivation, plots and references."""

import base64
import importlib.util
import re
import shutil
import subprocess
import tempfile
import warnings
from collections.abc import Iterable, Mapping, Sequence
from itertools import count
from pathlib import Path
from typing import Any

from symq import __version__
from symq.common.files import write_file
from symq.common.names import canonical
from symq.errors import InputError, NotAvailableError
from symq.render.documents import introduction
from symq.render.documents.diagram import diagram
from symq.render.documents.plot import image_of
from symq.render.documents.references import references
from symq.render.documents.report_notes import ReportNotes
from symq.render.documents.report_plots import report_plots
from symq.render.latex.environment import rendered
from symq.render.latex.paper import require_settable
from symq.render.latex.typeset import WIDTHS, Typesetter, checked_names, points_of
from symq.render.reasoning.derivations import step_context
from symq.render.results import results
from symq.results.formula import Formula
from symq.steps import derivation
from symq.systems.base import System

_IMAGES = {".tex": "pdf", ".pdf": "pdf", ".md": "png", ".html": "svg"}
_SCREEN_WIDTH = 440
_TEX_SECONDS = 120


def _ending(path: str | Path) -> str:
    return re.sub(r"htm$", "html", Path(path).suffix.lower())


def check_target(path: str | Path) -> None:
    if _ending(path) not in _IMAGES:
        raise InputError("a report's file must end in .tex, .pdf, .md or .html")
    if _ending(path) == ".pdf" and shutil.which("pdflatex") is None:
        raise NotAvailableError(
            "a PDF needs pdflatex on PATH; install TeX Live or MiKTeX, or write a .tex or .html file"
        )


def _compiled(source: str, images: Mapping[str, bytes]) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        for name, content in {"report.tex": source.encode(), **images}.items():
            Path(folder, name).write_bytes(content)
        command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", "report.tex"]
        try:
            run = subprocess.run(
                command, cwd=folder, stdin=subprocess.DEVNULL, capture_output=True, timeout=_TEX_SECONDS
            )
        except (subprocess.TimeoutExpired, OSError) as error:
            raise InputError(f"pdflatex did not finish ({type(error).__name__}); write a .tex file instead") from None
        if run.returncode or not Path(folder, "report.pdf").exists():
            problem = re.search(r"^! (.*)", run.stdout.decode(errors="replace"), re.MULTILINE)
            raise InputError(
                f"pdflatex failed: {problem[1] if problem else 'it wrote no pages'}; write a .tex file to see why"
            )
        return Path(folder, "report.pdf").read_bytes()


def _plots(
    queue: System, formulas: Sequence[Formula], path: Path, at: Mapping[str, Any], over: Any, typesetter: Typesetter
) -> tuple[list[dict[str, Any]], dict[str, bytes]]:

    span = next(
        ((canonical(name), Formula(ends[0]), Formula(ends[1]), None) for name, ends in (over or {}).items()), None
    )
    kind, entries, images = _IMAGES[_ending(path)], [], {}
    for i, (plot, formula, values) in enumerate(report_plots(queue, formulas, at, span, typesetter.printer.names), 1):
        name, image = f"{re.sub(r'[^A-Za-z0-9_-]', '-', path.stem)}-plot{i}.{kind}", image_of(plot.axes, kind)
        point = [f"{typesetter.printer.symbol(key)} = {typesetter.printer(x.expr)}" for key, x in values.items()]
        entry = {"file": name, "name": formula.label, "latex": typesetter.notation(formula.label or "value")}
        entries.append(entry | {"point": point, "remark": plot.remark})
        if kind == "svg":
            entries[-1]["file"] = f"data:image/svg+xml;base64,{base64.b64encode(image).decode()}"
        else:
            images[name] = image
    return entries, images


def report_files(
    queue: System,
    formulas: Sequence[Formula],
    path: str | Path,
    *,
    title: str | None,
    at: Mapping[str, Any],
    over: Mapping[str, Any] | None,
    digits: int,
    names: Mapping[str, str],
    width: Any,
    template: str | Path | None,
) -> tuple[dict[str, str | bytes], list[str]]:
    """The content of each file, with the report last, and remarks for the user."""
    ending, target = _ending(path), Path(path)
    is_tex = ending in (".tex", ".pdf")
    points = points_of(width) or (WIDTHS["one-column"] if is_tex else _SCREEN_WIDTH)
    shown = results(formulas, at, digits)
    numbers = count(1)
    typesetter, renamed = Typesetter(shown, names, points, numbers), checked_names(names, shown)
    if is_tex:
        require_settable(typesetter)
    steps = derivation(formulas)
    has_plots = over or importlib.util.find_spec("matplotlib") is not None
    plots, images = _plots(queue, formulas, target, at, over, typesetter) if has_plots else ([], {})
    picture = diagram(queue, "tex" if is_tex else "svg", renamed, points)
    if picture and not is_tex:
        name, image = f"{re.sub(r'[^A-Za-z0-9_-]', '-', target.stem)}-diagram.svg", picture["picture"].encode()
        picture["file"] = name if ending == ".md" else f"data:image/svg+xml;base64,{base64.b64encode(image).decode()}"
        images |= {name: image} if ending == ".md" else {}
    sheet, notes = typesetter.sheet(), ReportNotes(queue)
    result_notes = notes.for_results(typesetter, sheet)
    contexts = [step_context(step, renamed, points, numbers) for step in steps]
    for step, context in zip(steps, contexts, strict=True):
        context["notes"] = notes.for_step(step, context["sheet"], renamed)
    source = rendered(
        f"report{'.tex' if is_tex else ending}.j2",
        template,
        title=title or f"The {queue._title}",
        setting=queue._setting,
        model=introduction.model_rows(queue, typesetter),
        stability=introduction.stability(queue, renamed, points),
        notation=introduction.notation(
            typesetter, [*(f.label or "" for f in formulas), *(s.equation for s in steps), *(p["name"] for p in plots)]
        ),
        sheet=sheet,
        notes=result_notes,
        steps=contexts,
        plots=plots,
        diagram=picture,
        references=references(step.source for step in steps),
        width=points,
        is_two_column=points == WIDTHS["two-column"],
        version=__version__,
    )
    remarks = [] if has_plots else ["the report has no plots, because Matplotlib is not installed"]
    if ending == ".pdf":
        return {str(path): _compiled(source, images)}, remarks
    return {**{str(target.with_name(name)): image for name, image in images.items()}, str(path): source + "\n"}, remarks


def report(
    queue: System,
    path: str | Path,
    quantities: Iterable[Formula | str] = (),
    *,
    title: str | None = None,
    at: Mapping[str, Any] | None = None,
    over: Mapping[str, tuple[Any, Any]] | None = None,
    digits: int = 6,
    names: Mapping[str, str] | None = None,
    width: Any = None,
    template: str | Path | None = None,
) -> None:
    """Write a .tex, .pdf, .md or .html file. With no quantities, it holds the queue's summary."""
    check_target(path)
    listed = [quantities] if isinstance(quantities, Formula | str) else quantities
    formulas = [queue.derive(x) if isinstance(x, str) else x for x in listed] or queue._summary()
    files, remarks = report_files(
        queue,
        formulas,
        path,
        title=title,
        at=at or {},
        over=over,
        digits=digits,
        names=names or {},
        width=width,
        template=template,
    )
    for name, content in files.items():
        write_file(name, content)
    for remark in remarks:
        warnings.warn(remark, RuntimeWarning, stacklevel=2)
