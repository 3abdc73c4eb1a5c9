"""symq check."""

import os
import warnings
from argparse import Namespace
from pathlib import Path

from symq.cli import inputs
from symq.cli.outcome import Outcome, Progress
from symq.errors import InputError
from symq.manuscripts.checking import SECONDS, check_files
from symq.render.reasoning.findings import findings_github, findings_json, findings_text
from symq.render.terminal.answers import as_json


def run_check(options: Namespace, progress: Progress) -> Outcome:
    if options.output and os.path.realpath(options.output) in map(os.path.realpath, options.files):
        raise InputError(f"-o {options.output} would overwrite the document")
    model = tuple(inputs.texts(options).items()) or None
    findings = check_files(
        [Path(name) for name in options.files], model, options.let, options.seconds or SECONDS, progress
    )
    for warning in findings.warnings:
        warnings.warn(warning, stacklevel=1)
    if options.format == "json":
        text = as_json(**findings_json(findings))
    else:
        text = (findings_github if options.format == "github" else findings_text)(findings)
    status = 0 if findings else 1
    return Outcome(status, files={options.output: text + "\n"}) if options.output else Outcome(status, text)
