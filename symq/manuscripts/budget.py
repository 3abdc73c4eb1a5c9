"""A time budget that holds inside FLINT, which heeds no signal: the work is done by a process that can be lost.

It is a plain subprocess, so it also starts from a thread, a notebook or a daemonic process.
"""

import faulthandler
import gc
import os
import pickle
import signal
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, Self, TypeVar

import symq
from symq.errors import AccuracyError

_Result = TypeVar("_Result")

# Where processor time cannot be limited, or the work waits, the clock decides; it allows for a busy machine.
_CLOCK_FACTOR = 20 if hasattr(signal, "setitimer") else 2


class OutOfTime(Exception):
    """The budget ran out, or with it the memory."""


class Worker:
    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: Any) -> None:
        process, self._process = self._process, None
        if process is not None:
            process.kill()
            with suppress(OSError):
                process.__exit__(None, None, None)
            process.wait()

    def _started(self) -> Any:
        if self._process is None:
            # -P and absolute paths keep the modules of the document's folder from being imported.
            paths = [*filter(os.path.isabs, sys.path), str(Path(symq.__file__).parent.parent)]
            try:
                self._process = subprocess.Popen(
                    [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    stderr=subprocess.DEVNULL,
                    env=os.environ | {"PYTHONPATH": os.pathsep.join(paths), "PYTHONHASHSEED": "0"},
                    creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
                )
                pickle.load(self._process.stdout)  # type: ignore[arg-type]
            except (OSError, EOFError, pickle.UnpicklingError):
                raise AccuracyError(f"symq cannot start {sys.executable}, which it needs to limit the time") from None
        return self._process

    def call(self, seconds: float, function: Callable[..., _Result], *arguments: Any) -> _Result:
        """The function's result or its exception. Both, and the arguments, must pickle."""
        process = self._started()
        try:
            pickle.dump((seconds, function, arguments), process.stdin)
            process.stdin.flush()
            result, error = pickle.load(process.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            self.__exit__()
            raise OutOfTime from None
        if error is not None:
            raise error
        return result


def _limit(seconds: float, nowhere: int) -> None:
    """Both timers end the process without its help. 0 stops them."""
    if hasattr(signal, "setitimer"):
        signal.setitimer(signal.ITIMER_PROF, seconds)
    if seconds:
        faulthandler.dump_traceback_later(seconds * _CLOCK_FACTOR, file=nowhere, exit=True)
    else:
        faulthandler.cancel_dump_traceback_later()


def serve() -> None:
    """Answers calls until its input closes, as it does when the parent dies."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    gc.set_threshold(200_000)
    nowhere, answers = os.open(os.devnull, os.O_WRONLY), sys.stdout.buffer
    sys.stdout = sys.stderr
    answer: Any = None
    while True:
        pickle.dump(answer, answers)
        answers.flush()
        seconds, function, arguments = pickle.load(sys.stdin.buffer)
        _limit(seconds, nowhere)
        try:
            answer = function(*arguments), None
        except Exception as error:
            answer = None, error
        _limit(0, nowhere)
