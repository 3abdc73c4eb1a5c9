"""G/M/1 revisited, after Adan, Boxma and Perry. It prints LaTeX."""

from symq import Deterministic, Erlang, Exponential, General, Hyperexponential, Queue, latex

arrival, service = General("G"), Exponential("mu")
general = Queue(arrival, service)
print(r"\section{The attained wait, (3), and the idle period, Theorem 1}")
for step in general.idle_period.mean.steps:
    print(step.latex())
print(latex([general.attained_waiting_time.pdf("x"), general.busy_period.mean]))

print(r"\section{A constant set-up: (9), Lemma 1, and (11) and Lemma 2 corrected}")
constant = Queue(Erlang(2, 3), Exponential(4), setup=Deterministic("x"))
print(latex([constant.lift.sf("y"), constant.sojourn_time.mean, constant.busy_period.mean, constant.idle_period.mean]))

print(r"\section{An Erlang set-up: the chain of section 6, corrected}")
lift = Queue(arrival, service, setup=Erlang(2, "nu")).lift
print(latex([lift.transition_probability(2, 1), lift.transition_probability(1, 1), lift.phase_probability(1)]))

print(r"\section{Busy and idle period: Theorem 3, (22) and (23)}")
print(latex([general.K("s", "a", "b"), general.joint("busy_period", "idle_period").lst("a", "b")]))
for first in (Hyperexponential(["p", "1 - p"], ["nu1", "nu2"]), Erlang(2, "nu")):
    print(latex(Queue(arrival, service, first_service=first).busy_period.mean))

print(r"\section{The cycle maximum: Theorem 4}")
print(latex(Queue(Erlang(2, 3), Exponential(4)).cycle_maximum.sf("x")))

print(r"\section{Overload: Lemmas 3 and 4, and Theorem 5}")
overloaded = Queue(Exponential(2), Exponential(1))
print(latex([overloaded.exit_probability("a", "x"), overloaded.last_record_probability("x")]))
print(latex([overloaded.busy_period.finite_probability, overloaded.cycle_maximum.given_finite.cdf("x")]))
