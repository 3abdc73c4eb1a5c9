"""Cold, fair timings, and their rows in a table."""

import gc
import statistics
import subprocess
import sys
import time

import sympy as sp

REPEATS = 7


def clear_caches():
    sp.core.cache.clear_cache()
    for name, module in list(sys.modules.items()):
        if name.startswith("symq"):
            for member in vars(module).values():
                # The parser's table and the list of theories are part of the import.
                if hasattr(member, "cache_clear") and member.__name__ not in ("_stored", "_load_all"):
                    member.cache_clear()


def side_by_side(*works, repeats=REPEATS):
    """For each work, the median time of cold runs and the last answer. They take turns, so drift hits all."""
    times, answers = [[] for _ in works], []
    for _ in range(repeats):
        answers.clear()
        for work, own in zip(works, times, strict=True):
            clear_caches()
            gc.collect()
            start = time.perf_counter()
            answers.append(work())
            own.append(time.perf_counter() - start)
    return list(zip(map(statistics.median, times), answers, strict=True))


def timed(work, repeats=REPEATS):
    return side_by_side(work, repeats=repeats)[0]


def seconds(value):
    for unit, size in (("s", 1), ("ms", 1e-3), ("µs", 1e-6)):
        if value >= size or unit == "µs":
            return f"{value / size:.3g} {unit}"


def row(work, own, baseline, theirs, least):
    """`least` is the speed-up that the target asks for; below 1 it allows a slowdown."""
    ratio = f"{theirs / own:.3g}× faster" if own < theirs else f"{own / theirs:.2g}× slower"
    is_met, target = least is None or theirs / own >= least, "none"
    if least is not None:
        target = "faster" if least == 1 else f"{least:g}× faster" if least > 1 else f"within {1 / least:g}×"
        target += ": met" if is_met else ": MISSED"
    print(f"| {work} | {seconds(own)} | {baseline} | {seconds(theirs)} | {ratio} | {target} |", flush=True)
    return is_met


def python(*arguments):
    """The work of running Python as a process; it gives the output."""
    return lambda: (
        subprocess.run([sys.executable, *map(str, arguments)], capture_output=True, check=True, text=True).stdout
    )
