"""The command `symq solve`."""

from argparse import Namespace

from symq.cli import inputs
from symq.cli.outcome import Outcome, Progress
from symq.cli.output import done, json_about
from symq.errors import InputError
from symq.optimum import solve
from symq.render.terminal.answers import as_json
from symq.render.terminal.solutions import solution_json, solution_text

_DIGITS = 15


def run_solve(options: Namespace, progress: Progress) -> Outcome:
    """The status is 3 if no solution was found, and it is not proved that there is none."""
    try:
        name, *ends = inputs.span(options.parameter)[:3] if "=" in options.parameter else (options.parameter,)
    except InputError as error:
        raise InputError(str(error).replace("--over", "--for")) from None
    progress(options.condition, 0, 1)
    between = (ends[0], ends[1]) if ends else None
    found = solve(options.condition, inputs.system(options), name, at=inputs.point(options), between=between)
    digits = _DIGITS if options.digits is None else options.digits
    status = 0 if found or found.is_complete else 3
    if options.format == "json":
        return done(options, json_about(options, as_json(**solution_json(found, digits))), status)
    return done(options, solution_text(found, digits), status)
