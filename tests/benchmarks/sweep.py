"""Asks each queue for each quantity, with each kind of law: python tests/benchmarks/sweep.py [PATTERN]

It prints one line for each request: its processor time, its exit status and the command. A request is stopped at 20
times the time of `import sympy`, and the script then exits 1. PATTERN is a regular expression that picks commands.
It needs a system with fork.
"""

import gc
import os
import re
import shlex
import signal
import statistics
import sys
from contextlib import redirect_stdout
from functools import partial

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from symq import Queue, cli
from symq.errors import SymqError

SLOWEST = 20
IMPORT = [sys.executable, "-c", "import sympy"]
# Each has the mean m.
RATIONAL = ["Erlang(3, 3/m)", "Hyperexponential(mean=m, scv=3)", "Coxian([2/m, 1/m, 3/m], [3/8, 1])"]
LAWS = [
    "Exp(1/m)",
    *RATIONAL,
    "Deterministic(m)",
    "Uniform(m/4, 7*m/4)",
    "Discrete([m/2, 2*m], [2/3, 1/3])",
    "Gamma(3/2, mean=m)",
    "Lognormal(mean=m, scv=2)",
    "Weibull(1/2, scale=m/2)",
    "Pareto(9/2, minimum=7*m/9)",
    "BoundedPareto(2, low=5*m/8, high=5*m/2)",
    "Mixture([1/2, 1/2], [Deterministic(m), Exp(1/m)])",
    "Sum(Deterministic(m/2), Exp(2/m))",
]
MEANS = {"arrival": "(5/4)", "service": "1"}
OPENINGS = [{"setup": "Exp(2)"}, {"first_service": "Exp(2)"}, {"n_policy": "3"}, {"d_policy": "2"}]
ROOMS = [{"capacity": "5"}, {"servers": "3"}, {"servers": "3", "capacity": "3"}, {"servers": "oo"}]
ORDERS = ["lcfs", "preemptive-lcfs", "random", "ps", "sjf", "srpt"]
OF_CUSTOMERS = ["number_in_system", "sojourn_time", "waiting_time"]
MEMBERS = {"time": ["variance", "pdf(3)", "quantile(0.9)"], "count": ["variance", "quantile(0.9)"], "number": [""]}
OF_PLAIN = [
    "at_time(3).empty_probability",
    "at_time(3).workload.mean",
    "at_time(3).workload.cdf(2)",
    "at_time(3).residual_busy_period.cdf(2)",
    "busy_period.given_work(2).cdf(5)",
    "idle_period.renewal_function(3)",
    "joint(busy_period, idle_period).correlation",
]


def with_mean(law, mean):
    return re.sub(r"\bm\b", mean, law)


def queues():
    """The arguments of each, and the random quantities that its options change, or None for all."""
    usual = {role: with_mean(LAWS[0], mean) for role, mean in MEANS.items()}
    for law in LAWS:
        varied = [usual | {role: with_mean(law, mean)} for role, mean in MEANS.items()]
        if law in RATIONAL:
            varied.append({role: with_mean(law, mean) for role, mean in MEANS.items()})
        for laws in varied[law == LAWS[0] :]:
            yield from ((laws | options, None) for options in [{}, *OPENINGS, *ROOMS])
        mg1, short = varied[1], with_mean(law, "(1/2)")
        yield from ((mg1 | {"discipline": order}, OF_CUSTOMERS) for order in ORDERS)
        yield from ((mg1 | {role: "Exp(2)"}, OF_CUSTOMERS) for role in ("vacation", "single_vacation"))
        yield mg1 | {"arrival": "Exp(2/5)", "batch": "2"}, None
        for order in ("priority", "preemptive-priority"):
            classes = {"arrival": "[Exp(2/5), Exp(4/5)]", "service": f"[{mg1['service']}, {short}]"}
            yield classes | {"discipline": order}, OF_CUSTOMERS
        for role in ("setup", "first_service", "vacation", "single_vacation", "patience"):
            yield usual | {role: short}, None
        yield varied[0] | {"setup": "Deterministic(1/2)"}, None


def requests():
    for arguments, names in queues():
        try:
            queue = Queue(**arguments)
        except SymqError:
            continue
        flags = [word for key, value in arguments.items() for word in (f"--{key.replace('_', '-')}", value)]
        for name, record in queue._quantities.items():
            if record.arguments is None and name in (names or [name]) and queue._offers(name):
                for member in MEMBERS.get(record.kind, []):
                    yield ["derive", f"{name}.{member}".rstrip("."), *flags]
        if len(arguments) == 2:
            yield from (["derive", quantity, *flags] for quantity in OF_PLAIN)


def cost(work, limit):
    """The processor time and the exit status, which is negative if the request was stopped."""
    if not (child := os.fork()):
        signal.setitimer(signal.ITIMER_PROF, limit)
        for stream in (1, 2):
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
        status = 1
        try:
            status = work()
        finally:
            os._exit(status)
    _, status, usage = os.wait4(child, 0)
    return usage.ru_utime + usage.ru_stime, os.waitstatus_to_exitcode(status)


def main(pattern=""):
    start_up = statistics.median(cost(partial(os.execv, sys.executable, IMPORT), 60)[0] for _ in range(7))
    print(f"`import sympy` takes {start_up:.2f} s.")
    # This loads what every process must, for which one `import sympy` and a half are set aside.
    with redirect_stdout(None):
        cli.main(["derive", "busy_period.cdf(1)", "--arrival", "Exp(1)", "--service", "Exp(2)"])
    chosen = [words for words in requests() if re.search(pattern, shlex.join(words))]
    gc.freeze()
    stopped = 0
    for words in chosen:
        seconds, status = cost(partial(cli.main, words), (SLOWEST - 1.5) * start_up)
        stopped += status < 0
        print(f"{seconds:6.2f} s  {'stopped' if status < 0 else status}  symq {shlex.join(words)}", flush=True)
    print(f"{stopped} of {len(chosen)} requests were stopped.")
    return 1 if stopped else 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
