"""Wrote objects.pickle, with symq 0.1 (commit 6f77fbf). Running it with a later release would defeat the test."""

import pickle
from pathlib import Path

import symq
from symq import Queue

assert symq.__version__ == "0.1.0"
queue = Queue("Erlang(2, theta)", "Exp(mu)")
policy = Queue("Exp(lambda)", "General(B)", n_policy="N", setup="Deterministic(u)")
laws = [
    symq.Gamma(2.5, scale=2),
    symq.Hyperexponential([0.25, 0.75], [1, 3]),
    symq.Coxian([1, 2], [0.5]),
    symq.PhaseType([1, 0], [[-2, 1], [0, -1]]),
    symq.FromLST("2/(2 + s)"),
    symq.Mixture([0.5, 0.5], ["Deterministic(1)", "Uniform(0, 2)"]),
    symq.Sum("Exp(1)", "Weibull(2, scale=1)"),
    symq.Lognormal(log_mean=0, log_sd=1),
    symq.BoundedPareto(2, low=1, high=2),
    symq.Moments(1, 3),
    symq.fit(mean=2, scv=0.4),
]
objects = {
    "queue": queue,
    "policy": policy,
    "laws": [(law, float(law.variance)) for law in laws],
    "variance": queue.busy_period.variance,
    "where": queue.busy_period.variance.where,
    "quantity": queue.waiting_time,
    "pair": queue.joint("busy_period", "idle_period"),
    "policy mean": policy.waiting_time.mean,
    "waiting for a value": Queue("Erlang(2, 3)", "Exp(4)", n_policy="N").waiting_time.mean,
    "sum over roots": Queue("Exp(1)", "Erlang(3, 6)").waiting_time.sf("t"),
    "ranked roots": Queue("Erlang(3, 2)", "Erlang(3, 5)").waiting_time.mean,
    "finite sum": Queue("Exp(1)", "Deterministic(1/2)").waiting_time.cdf("t"),
    "inversion": Queue("Exp(1)", "Gamma(1/2, rate=1)").waiting_time.cdf(1),
    "quantile": Queue("Exp(1)", "Erlang(2, 4)").sojourn_time.quantile("1/2"),
    "verdict": symq.verify("sigma = rho", queue),
    "optimum": symq.optimize(Queue("Exp(1)", "Exp(mu)").derive("mu + 4*number_in_system.mean"), "mu"),
    "estimate": symq.simulate(Queue("Exp(1)", "Exp(2)"), "waiting_time.mean", cycles=1000)[0],
}
Path(__file__).with_name("objects.pickle").write_bytes(pickle.dumps(objects))
