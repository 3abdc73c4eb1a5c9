"""One function for each command."""

import re
from argparse import Namespace
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

from symq.cli import inputs
from symq.cli.outcome import Outcome, Progress
from symq.cli.output import done, json_about
from symq.errors import InputError, located
from symq.language import read_quantity
from symq.loading import system_from, system_or_laws_from
from symq.render.results import results
from symq.render.terminal import answers as terminal
from symq.results.formula import Formula
from symq.systems.base import System

_LATEX_DIGITS, _DIGITS = 6, 15


def _formulas(options: Namespace, queue: System, progress: Progress) -> list[Formula]:
    formulas = [] if options.quantities else queue._summary()
    for i, text in enumerate(options.quantities):
        progress(text, i, len(options.quantities))
        if re.fullmatch(r"\s*\w+\s*=\s*[\d./]+\s*", text):
            raise InputError(f"{text.strip()} is no quantity; to give a value, write --at {text.strip()}")
        formulas.append(read_quantity(text, queue))
    formulas = [formula.expanded() for formula in formulas] if options.form == "expanded" else formulas
    return [formula.explicit() for formula in formulas] if options.explicit else formulas


def _digits(options: Namespace, default: int) -> int:
    return default if options.digits is None else options.digits


def _derive_format(options: Namespace) -> str:
    by_ending = {
        ".json": "json",
        ".tex": "latex",
        ".py": "python",
        ".wl": "mathematica",
        ".m": "mathematica",
        ".csv": "csv",
    }
    for_latex = [flag for flag in ("style", "label", "rename", "width", "template") if getattr(options, flag)]
    implied = (
        "csv" if options.over else "latex" if for_latex else by_ending.get(Path(options.output or "").suffix, "text")
    )
    chosen = options.format or implied
    if for_latex and chosen != "latex":
        raise InputError(f"--{for_latex[0]} goes with --format latex")
    if options.over and chosen != "csv":
        raise InputError("--over writes a table, and goes with --format csv")
    if options.steps and chosen not in ("text", "json", "latex"):
        raise InputError("--steps goes with --format text, json or latex")
    return chosen


def run_derive(options: Namespace, progress: Progress) -> Outcome:
    chosen, at = _derive_format(options), inputs.point(options)
    formulas = _formulas(options, inputs.system(options), progress)
    if chosen == "csv":
        from symq.render.terminal.tables import as_csv

        over = inputs.span(options.over) if options.over else None
        text, warning = as_csv(formulas, at, over, _digits(options, _DIGITS), progress)
        return replace(done(options, text), message=warning)
    digits = _digits(options, _LATEX_DIGITS if chosen == "latex" else _DIGITS)
    shown = results(formulas, at, digits, for_programs=chosen not in ("text", "latex"))
    if chosen in ("python", "mathematica"):
        from symq.render.exports import mathematica, python_code

        return done(options, (python_code.as_python if chosen == "python" else mathematica.as_mathematica)(shown))
    if chosen == "latex":
        from symq.render.latex.paper import results_latex

        names, width = inputs.pairs(options.rename, "--rename", "NAME=LATEX"), options.width or "one-column"
        style = options.style or ("equation" if len(formulas) == 1 else "align")
        text = results_latex(shown, style, options.label, names, width, options.template)
    elif chosen == "json":
        values: dict[Any, Any] = {}
        entries = [terminal.json_result(shown, item, values) for item in shown.items]
    else:
        text = terminal.as_text(shown, not options.quantities, bool(options.output) or options.form == "expanded")
    if options.steps:
        from symq.render.latex.typeset import checked_names
        from symq.render.reasoning import derivations
        from symq.steps import derivation

        if chosen == "json":
            for entry, formula in zip(entries, formulas, strict=True):
                entry["steps"] = derivations.steps_json(formula.steps)
        elif chosen == "text":
            text = f"{derivations.steps_text(derivation(formulas))}\n\n{text}"
        else:
            steps = derivations.steps_latex(derivation(formulas), checked_names(names, shown), width)
            text = f"{steps}\nIn sum,\n{text}"
    return done(options, json_about(options, terminal.as_json(results=entries)) if chosen == "json" else text)


def run_verify(options: Namespace, progress: Progress) -> Outcome:
    from symq.language.files import StoredClaim, read_document
    from symq.render.reasoning import verdicts as render
    from symq.verify.claims import read_claim
    from symq.verify.decide import decide
    from symq.verify.self_checks import self_checks

    flagged, stored = inputs.texts(options), []
    queue_of = cache(lambda texts: system_or_laws_from(dict(texts)) if texts else None)
    for word in options.claims:
        if "=" in word and not word.lower().endswith(".toml"):
            stored.append(StoredClaim(word, None, "proved", flagged, (), None, ""))
        elif not word.lower().endswith(".toml") and not Path(word[:200]).is_file():
            raise InputError(
                f'a claim needs one equals sign, as in "LEFT = RIGHT"; {word[:60]!r} has none, and is no file'
            )
        elif (document := read_document(word)).claims:
            stored += [
                replace(c, model=c.model | flagged if c.model == document.model else c.model) for c in document.claims
            ]
        elif len(options.claims) == 1:
            flagged = document.model | flagged
        else:
            raise InputError(f"{word} holds no [[claim]]")
    if options.assume and not stored:
        raise InputError("--assume needs a claim")
    verdicts = [] if stored else self_checks(system_from(flagged))
    for i, claim in enumerate(stored):
        progress(claim.label or claim.statement, i, len(stored))
        with located(claim.place or f"claim {i + 1}"):
            read = read_claim(claim.statement, queue_of(tuple(claim.model.items())), (*claim.assume, *options.assume))
            verdicts.append(replace(decide(read), label=claim.label, expect=claim.expect))
    surprises = {verdict.verdict for verdict in verdicts if verdict.verdict != verdict.expect}
    status = 1 if surprises - {"undecided"} else 3 if surprises else 0
    if options.format == "json":
        return done(options, terminal.as_json(claims=list(map(render.verdict_json, verdicts))), status)
    if options.format == "latex":
        from symq.render.latex.typeset import points_of

        return done(options, render.verdicts_latex(verdicts, points_of(options.width or "one-column") or 0), status)
    return done(options, render.verdicts_text(verdicts), status)


def run_report(options: Namespace, progress: Progress) -> Outcome:
    from symq.render.documents.report import check_target, report_files

    check_target(options.output)
    queue = inputs.system(options)
    over = inputs.span(options.over) if options.over else None
    files, remarks = report_files(
        queue,
        _formulas(options, queue, progress),
        options.output,
        title=options.title,
        at=inputs.point(options),
        over=over and {over[0]: over[1:3]},
        digits=_digits(options, _LATEX_DIGITS),
        names=inputs.pairs(options.rename, "--rename", "NAME=LATEX"),
        width=options.width,
        template=options.template,
    )
    return Outcome(files=files, message="; ".join(remarks))


def run_plot(options: Namespace, progress: Progress) -> Outcome:
    from symq.render.documents.plot import image_format, image_of, plot_texts

    ending = image_format(options.output)
    queue, over = inputs.system(options), inputs.span(options.over) if options.over else None
    axes, remark = plot_texts(options.quantities, queue, inputs.point(options), over, options.title)
    return Outcome(files={options.output: image_of(axes, ending)}, message=remark)


def run_simulate(options: Namespace, progress: Progress) -> Outcome:
    from symq.render.terminal.tables import estimates_json, estimates_text
    from symq.simulation.run import simulate

    queue = inputs.system(options)
    settings = {"at": inputs.point(options), "seed": options.seed, "cycles": options.cycles, "progress": progress}
    estimates = simulate(queue, options.quantities, **settings)
    if options.format == "json":
        return done(options, terminal.as_json(seed=options.seed, results=estimates_json(estimates)))
    return done(options, estimates_text(estimates, options.seed))


def run_optimize(options: Namespace, progress: Progress) -> Outcome:
    from symq.optimum import optimize
    from symq.render.terminal.tables import optimum_json, optimum_text

    name, *ends = inputs.span(options.over)[:3] if "=" in options.over else (options.over,)
    cost = read_quantity(options.cost, inputs.system(options))
    found = optimize(cost, name, at=inputs.point(options), between=(ends[0], ends[1]) if ends else None)
    digits = _digits(options, _DIGITS)
    return done(
        options,
        json_about(options, terminal.as_json(**optimum_json(found, digits)))
        if options.format == "json"
        else optimum_text(found, digits),
    )


def run_solve(options: Namespace, progress: Progress) -> Outcome:
    from symq.cli import solve

    return solve.run_solve(options, progress)


def run_check(options: Namespace, progress: Progress) -> Outcome:
    from symq.cli import check

    return check.run_check(options, progress)


def run_list(options: Namespace, progress: Progress) -> Outcome:
    from symq.render.terminal.listing import law_entries, listing_text, quantity_entries

    texts = inputs.texts(options)
    entries = law_entries() if options.what == "laws" else quantity_entries(system_from(texts) if texts else None)
    if options.format == "json":
        return done(options, terminal.as_json(**{options.what: entries}))
    return done(options, listing_text(entries, options.what))
