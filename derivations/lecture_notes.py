"""G/M/1 as in chapter 5 of the lecture notes, with Examples 5.1 to 5.3. It prints LaTeX."""

from symq import Erlang, Exponential, General, Hypoexponential, Queue, latex

general = Queue(General("G"), Exponential("mu"))
print(r"\section{The chain at arrivals}")
print(latex([general.beta(0), general.beta(1), general.beta(2), general.transition_probability(2, 0)]))

print(r"\section{What an arrival finds, and how long it stays}")
print(latex([general.number_at_arrival.pmf("n"), general.sojourn_time.cdf("t"), general.waiting_time.cdf("t")]))
print(latex([general.number_at_arrival.mean, general.sojourn_time.mean, general.number_in_system.mean]))

examples = {
    "5.1": Queue(Exponential("lambda"), Exponential("mu")),
    "5.2": Queue(Erlang(2, 3), Exponential(4)),
    "5.3": Queue(Hypoexponential(["mu", "2*mu"]), Exponential("mu")),
}
for number, queue in examples.items():
    print(rf"\section{{Example {number}}}")
    for step in queue.sigma.steps:
        print(step.latex())
    print("An arrival finds $n$ customers with the chance")
    print(latex(queue.number_at_arrival.pmf("n").explicit()))
