"""The command line: read, call, print. Nothing here imports SymPy until a command runs."""

import os
import sys
from collections.abc import Iterable, Sequence

from symq.cli.arguments import parse_arguments
from symq.cli.outcome import Outcome
from symq.cli.supervisor import supervised
from symq.common.files import write_file
from symq.description.flags import repeated_flags
from symq.errors import InputError

_ASCII = str.maketrans({"≈": "~", "±": "+-", "−": "-", "–": "-", "≤": "<=", "≥": ">=", "á": "a", "Ψ": "Psi"})


def _emit(stream: object, text: str) -> None:
    encoding = getattr(stream, "encoding", None) or "utf-8"
    try:
        text.encode(encoding)
    except UnicodeEncodeError:
        from symq.common.names import in_ascii

        text = in_ascii(text.translate(_ASCII)).encode(encoding, "backslashreplace").decode(encoding)
    print(text, file=stream, flush=True)  # type: ignore[call-overload]


def _warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        _emit(sys.stderr, f"symq: warning: {warning}")


def _deliver(outcome: Outcome) -> int:
    _warn(outcome.warnings)
    try:
        for path, content in outcome.files.items():
            write_file(path, content)
    except InputError as error:
        outcome = Outcome(2, message=str(error))
    try:
        if outcome.text:
            _emit(sys.stdout, outcome.text)
    except OSError as error:
        # Python would try to flush once more as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if not isinstance(error, BrokenPipeError):
            outcome = Outcome(2, message=f"cannot write the output: {error.strerror}")
    if outcome.message:
        _emit(sys.stderr, f"symq: {outcome.message}")
    return outcome.status


def main(arguments: Sequence[str] | None = None) -> int:
    try:
        options = parse_arguments(arguments)
        _warn(repeated_flags(options))
        return _deliver(supervised(options, in_process=arguments is not None))
    except KeyboardInterrupt:
        _emit(sys.stderr, "symq: interrupted")
        return 130
