"""Neuts's joint law of the residual busy period and the workload in M/G/1. It prints LaTeX."""

from symq import Exponential, General, Moments, Queue, latex

general = Queue(Exponential("lambda"), General("H"))
print(r"\section{At a finite time: (4), (6), (19), (17) and (8)}")
for transform in (
    general.renewal_transform("s", initial="i"),
    general.completion_transform("s", "z", initial="i"),
    general.empty_transform("xi", initial="i"),
    general.first_busy_period_lst("xi", "s1", "s2", initial="i"),
    general.transient_lst("xi", "s1", "s2", initial="i"),
):
    print(latex(transform))

print(r"\section{In the limit: (9)}")
print(latex(general.joint("residual_busy_period", "workload").lst("s1", "s2")))

print(r"\section{Its moments: (20), and (21) to (24) corrected}")
queue = Queue(Exponential("lambda"), Moments("a1", "a2", "a3"))
residual, work = queue.residual_busy_period, queue.workload
joint = queue.joint("residual_busy_period", "workload")
print(latex([residual.mean, work.mean, residual.variance, work.variance, joint.covariance]))

print(r"\section{The covariance, step by step}")
for step in joint.covariance.steps:
    print(step.latex())
