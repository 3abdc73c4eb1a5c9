"""A command's text, on its way to the screen or to a file."""

import re
from argparse import Namespace

from symq.cli import inputs
from symq.cli.outcome import Outcome
from symq.description.options import OPENINGS


def done(options: Namespace, text: str, status: int = 0) -> Outcome:
    return Outcome(status, files={options.output: text + "\n"}) if options.output else Outcome(status, text)


def json_about(options: Namespace, text: str) -> str:
    """Only `lambda` itself, a Python keyword, needs SymPy's spelling, so `lambda1` stays as it was typed.

    Release 0.1 wrote `lamda1`. For a model given as that release took it, programs may rely on that.
    """
    given = inputs.texts(options)
    is_as_released = given.keys() <= {"arrival", "service", *OPENINGS} and not any(
        text.lstrip().startswith("[") for text in given.values()
    )
    return text if is_as_released else re.sub(r"\b([lL])amda(?=\w)", r"\1ambda", text)
