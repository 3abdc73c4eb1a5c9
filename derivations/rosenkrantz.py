"""The M/G/1 busy period by Rosenkrantz's inverse function. It prints LaTeX."""

from symq import Erlang, Exponential, General, Queue, latex

general = Queue(Exponential("b"), General("H")).busy_period
print(r"\section{From a given work, (3), and from one service, (4)}")
print(latex([general.given_work("x").lst("alpha"), general.lst("alpha")]))

print(r"\section{The moments are the coefficients of the inverse function}")
print(latex([general.moment(n) for n in (1, 2, 3, 4)]))

print(r"\section{Erlang service}")
for step in Queue(Exponential("b"), Erlang(2, "nu")).busy_period.variance.steps:
    print(step.latex())

print(r"\section{Exponential service}")
markovian = Queue(Exponential("b"), Exponential("nu")).busy_period
print(latex([markovian.lst("alpha").explicit(), markovian.pdf("t")]))
