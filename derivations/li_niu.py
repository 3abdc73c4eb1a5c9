"""The D-policy and the N-policy, after Li and Niu. It prints LaTeX."""

from symq import Erlang, Exponential, Moments, Queue, latex

print(r"\section{The D-policy for M/M/1: Theorems 1 and 2, step by step}")
queue = Queue(Exponential("lambda"), Exponential("mu"), d_policy="D")
for step in queue.waiting_time.mean.steps:
    print(step.latex())

print(r"\section{The types of busy period: (2), (10) and (3)}")
openers = queue.opening_count
print(latex([openers.pmf("j"), queue.number_served.given_opening("j").mean, openers.customer_probability("j")]))

print(r"\section{Exponential service: (22), (27) and Theorem 3}")
queue = Queue(Erlang(2, 3), Exponential(4), d_policy="D")
print(latex([queue.number_served.mean, queue.opening_residual.mean, queue.waiting_time.mean]))

print(r"\section{An exceptional first service: Proposition 1}")
queue = Queue(Erlang(2, 3), Exponential(4), first_service=Exponential("nu"))
print(latex([queue.ordinary_waiting_time.lst("s"), queue.number_served.mean]))

print(r"\section{The N-policy: Theorem 4, and Lemmas 4 and 5}")
queue = Queue(Exponential("lambda"), Moments("a1", "a2"), n_policy="N")
print(latex([queue.number_served.mean, queue.waiting_time.mean]))
queue = Queue(Erlang(2, 3), Exponential(4), n_policy=3)
print(latex([queue.services_in_idle_period.pmf("i"), queue.idle_renewals(2), queue.waiting_time.sf("t")]))
