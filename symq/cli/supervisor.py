"""A command runs in a process of its own, because FLINT does not heed Ctrl-C or a timer while it computes.

Only the parent prints and writes files, so a command that is stopped leaves nothing half done.
"""

import faulthandler
import gc
import multiprocessing
import os
import signal
import sys
import threading
import time
import warnings
from argparse import Namespace
from dataclasses import replace
from typing import Any

from symq.cli.outcome import Outcome, Progress
from symq.errors import AccuracyError, SymqError

_QUIET_SECONDS = 2.0
_GRACE_SECONDS = 2.0
_PR_SET_PDEATHSIG = 1


def _run(options: Namespace, progress: Progress) -> Outcome:
    try:
        from symq.cli import commands

        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", UserWarning)
            outcome = getattr(commands, f"run_{options.command}")(options, progress)
        return replace(outcome, warnings=tuple(dict.fromkeys(str(warning.message) for warning in caught)))
    except SymqError as error:
        return Outcome(3 if isinstance(error, AccuracyError) else 2, message=str(error))
    except Exception as error:
        if options.traceback:
            raise
        if isinstance(error, RecursionError | MemoryError):
            return Outcome(3, message="the formula grew too large for symq to finish")
        problem = f"{type(error).__name__}: {str(error)[:200]}"
        return Outcome(3, message=f"this is a fault in symq ({problem}); --traceback shows where")


def _end_with_parent(timeout: float | None) -> None:
    """A parent that is killed cannot stop its worker. These means act even while FLINT holds the interpreter."""
    parent: Any = multiprocessing.parent_process()
    if timeout is not None:
        faulthandler.dump_traceback_later(timeout + _GRACE_SECONDS, file=os.open(os.devnull, os.O_WRONLY), exit=True)
    if sys.platform == "linux":
        import ctypes

        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)

    def watch() -> None:
        parent.join()
        os._exit(1)

    # Elsewhere, and for a parent that has died already, a thread acts as soon as it can run.
    if sys.platform != "linux" or os.getppid() != parent.pid:
        threading.Thread(target=watch, daemon=True).start()


def _work(options: Namespace, pipe: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    _end_with_parent(options.timeout)
    # Imports make many objects and no garbage, and collecting it would take a tenth of a short run.
    gc.set_threshold(200_000)
    pipe.send(_run(options, lambda *state: pipe.send(state)))


class _Display:
    """A progress bar on a terminal, once the work has taken a while."""

    def __init__(self) -> None:
        self._bar: Any = None
        self.state = ("working", 0, 1)

    def refresh(self, elapsed: float) -> None:
        if elapsed < _QUIET_SECONDS or not sys.stderr.isatty():
            return
        if self._bar is None:
            from tqdm import tqdm

            self._bar = tqdm(leave=False, bar_format="{desc} {bar:20} {n}/{total}")
        self._bar.n, self._bar.total = self.state[1:]
        self._bar.set_description_str(f"{elapsed:.0f} s  {self.state[0][:40]}")

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()


def supervised(options: Namespace, in_process: bool = False) -> Outcome:
    if in_process and options.timeout is None:
        return _run(options, lambda *state: None)
    context: Any = multiprocessing.get_context("fork" if sys.platform == "linux" and not in_process else "spawn")
    receiver, sender = context.Pipe(duplex=False)
    worker = context.Process(target=_work, args=(options, sender), daemon=True)
    started, display = time.monotonic(), _Display()
    worker.start()
    sender.close()
    if not in_process:
        signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        while (elapsed := time.monotonic() - started) < (options.timeout or float("inf")):
            if receiver.poll(0.1):
                received = receiver.recv()
                if isinstance(received, Outcome):
                    return received
                display.state = received
            display.refresh(elapsed)
        return Outcome(3, message=f"no answer within the timeout of {options.timeout:g} seconds")
    except (EOFError, ConnectionError):  # Windows reports a dead worker as a broken pipe.
        return Outcome(3, message="the computation ended without an answer; it may have run out of memory")
    finally:
        worker.kill()
        display.close()
        receiver.close()
