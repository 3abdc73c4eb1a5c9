"""What only a real process shows."""

import multiprocessing
import os
import select
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import pytest

SYMQ = (sys.executable, "-m", "symq")
MM1 = ("--arrival", "Exp(1)", "--service", "Exp(2)")
ENDLESS = ("simulate", *MM1, "--cycles", "10000000000")


def test_help_does_not_import_sympy():
    done = subprocess.run([sys.executable, "-X", "importtime", "-m", "symq", "--help"], capture_output=True, text=True)
    assert done.returncode == 0 and "derive" in done.stdout and "argparse" in done.stderr and "sympy" not in done.stderr


@pytest.mark.parametrize("words", [("derive", *MM1), ("list", "quantities"), ("derive", "--steps", *MM1)])
def test_a_terminal_that_is_not_utf8(words):
    done = subprocess.run([*SYMQ, *words], capture_output=True, env=os.environ | {"PYTHONIOENCODING": "ascii"})
    assert (done.returncode, done.stderr) == (0, b"") and b"busy_period" in done.stdout and b"\\u" not in done.stdout


def test_a_closed_pipe():
    with subprocess.Popen([*SYMQ, "derive", *MM1], stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)


def test_a_timeout_leaves_the_old_file(tmp_path):
    (target := tmp_path / "out.txt").write_text("old")
    done = subprocess.run([*SYMQ, *ENDLESS, "--timeout", "1", "-o", target], capture_output=True, text=True)
    assert done.returncode == 3 and "timeout" in done.stderr
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


@pytest.mark.skipif(os.name != "posix", reason="it needs a pseudo-terminal")
def test_progress_shows_on_a_terminal_and_ctrl_c_stops_cleanly(tmp_path):
    (target := tmp_path / "out.txt").write_text("old")
    import termios

    screen, terminal = os.openpty()
    termios.tcsetwinsize(terminal, (24, 100))
    with subprocess.Popen(
        [*SYMQ, *ENDLESS, "-o", target, "--timeout", "120"],
        stderr=terminal,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # A background job inherits "ignore".
    ) as process:
        os.close(terminal)
        shown = b""
        while b"cycles" not in shown:
            shown += os.read(screen, 1024)
        os.killpg(process.pid, signal.SIGINT)
        while b"interrupted" not in shown:
            shown += os.read(screen, 1024)
    os.close(screen)
    assert process.returncode == 130 and b"Traceback" not in shown and target.read_text() == "old"


@pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")
def test_the_worker_ends_with_a_killed_parent():
    with subprocess.Popen([*SYMQ, *ENDLESS], stdout=subprocess.PIPE, start_new_session=True) as process:
        try:
            while not Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text():
                time.sleep(0.01)
            process.kill()
            # The worker holds the other end of this pipe for as long as it lives.
            assert select.select([process.stdout], [], [], 60)[0] and process.stdout.read() == b""
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


def test_a_dead_worker_is_reported_however_the_pipe_says_so(run, monkeypatch):
    def broken(self, timeout):
        raise BrokenPipeError

    monkeypatch.setattr(type(multiprocessing.Pipe(duplex=False)[0]), "poll", broken)
    status, _, error = run("derive", *MM1, "--timeout", "60")
    assert status == 3 and "ended without an answer" in error
