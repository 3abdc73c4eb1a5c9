"""Writes the gallery of classic results, as symq prints them: python docs/gallery.py"""

from functools import cache
from pathlib import Path
from typing import NamedTuple

from symq import Chain, Queue
from symq.render.results import results
from symq.render.terminal.answers import as_text


class Entry(NamedTuple):
    title: str
    model: str
    """In Python."""
    quantities: str


@cache
def formulas_of(entry):
    system = eval(entry.model, {"Queue": Queue, "Chain": Chain})
    return [system.derive(text) for text in entry.quantities.split("; ")]


JOINT = "joint(busy_period, idle_period).lst(a1, a2)"
MOMENTS = "Queue('Exp(lambda)', 'Moments(a1, a2, a3)')"
SECTIONS = {
    "M/M/1": [
        Entry("The count", "Queue('M/M/1')", "number_in_system.pmf(n); number_in_system.variance"),
        Entry("The wait and the sojourn", "Queue('M/M/1')", "waiting_time.sf(t); sojourn_time.quantile(p)"),
        Entry("The busy period's transform", "Queue('M/M/1')", "busy_period.lst(s)"),
        Entry("The busy period's density", "Queue('M/M/1')", "busy_period.pdf(t)"),
        Entry("The number served in a busy period", "Queue('M/M/1')", "number_served.pgf(z)"),
        Entry("The largest workload in a cycle", "Queue('M/M/1')", "cycle_maximum.sf(x)"),
    ],
    "M/G/1": [
        Entry("Pollaczek and Khinchine's transforms", "Queue('M/G/1')", "waiting_time.lst(s); number_in_system.pgf(z)"),
        Entry("Their means", MOMENTS, "waiting_time.mean; number_in_system.mean"),
        Entry("Variances", MOMENTS, "waiting_time.variance; sojourn_time.variance"),
        Entry("Takács's equation for the busy period", "Queue('M/G/1')", "busy_period.lst(s)"),
        Entry("The busy period's moments", MOMENTS, "busy_period.moment(2); busy_period.moment(3)"),
        Entry("Neuts's residual busy period", MOMENTS, "residual_busy_period.mean; residual_busy_period.variance"),
        Entry("Hyperexponential service", "Queue('M/H2/1')", "load; sojourn_time.lst(s)"),
        Entry("Erlang service", "Queue('Exp(lambda)', 'Erlang(2, nu)')", "waiting_time.sf(t)"),
        Entry(
            "Erlang's formulas for constant service", "Queue('M/D/1')", "waiting_time.cdf(t); number_in_system.pmf(n)"
        ),
        Entry("Borel's law", "Queue('M/D/1')", "number_served.pmf(n)"),
        Entry("A fitted law", "Queue('Exp(mean=5.6)', 'fit(mean=4.8, scv=0.03)')", "waiting_time.mean"),
    ],
    "G/M/1": [
        Entry("The wait and the count", "Queue('G/M/1')", "waiting_time.sf(t); number_in_system.pgf(z)"),
        Entry("The busy and the idle period", "Queue('G/M/1')", "busy_period.moment(2); idle_period.lst(s)"),
        Entry("Erlang arrivals", "Queue('Erlang(k, theta)', 'Exp(mu)')", "busy_period.moment(2)"),
        Entry("Two phases", "Queue('Erlang(2, theta)', 'Exp(mu)')", "eta; sojourn_time.mean"),
        Entry("The fourth moment", "Queue('Erlang(4, theta)', 'Exp(mu)')", "busy_period.moment(4)"),
        Entry(
            "Hyperexponential arrivals",
            "Queue('Hyperexponential([p, 1 - p], [a, b])', 'Exp(mu)')",
            "busy_period.moment(2)",
        ),
        Entry("Theorem 3 of Adan, Boxma and Perry", "Queue('Erlang(3, theta)', 'Exp(mu)')", "K(s, a1, a2)"),
        Entry("Their (22)", "Queue('G/M/1', first_service='Hyperexponential([q, 1 - q], [u, v])')", JOINT),
        Entry("Their (23), for three phases", "Queue('G/M/1', first_service='Erlang(3, nu)')", JOINT),
        Entry("Their (23)", "Queue('G/M/1', first_service='Erlang(m, nu)')", JOINT),
    ],
    "GI/G/1": [
        Entry("Two Erlang laws", "Queue('E2/E2/1')", "sojourn_time.mean"),
        Entry("Many phases", "Queue('Erlang(6, 27/5)', 'Erlang(20, 20)')", "sojourn_time.mean"),
        Entry("With a set-up", "Queue('E2/E2/1', setup='Exp(nu)')", "waiting_time.mean"),
    ],
    "Set-ups and policies": [
        Entry("A set-up time", "Queue('M/G/1', setup='General(U)')", "waiting_time.lst(s); waiting_time.mean"),
        Entry("An exponential set-up", "Queue('G/M/1', setup='Exp(nu)')", "sojourn_time.mean"),
        Entry(
            "The N-policy",
            "Queue('M/G/1', n_policy='N')",
            "number_in_system.pgf(z); waiting_time.mean; waiting_time.variance",
        ),
        Entry(
            "The N-policy with a set-up",
            "Queue('M/G/1', n_policy='N', setup='General(U)')",
            "waiting_time.mean; waiting_time.variance",
        ),
        Entry("The D-policy", "Queue('M/M/1', d_policy='D')", "waiting_time.mean"),
        Entry("The D-policy with a set-up", "Queue('M/M/1', d_policy='D', setup='Exp(nu)')", "waiting_time.variance"),
    ],
    "Several servers, and finite room": [
        Entry("Erlang's delay formula", "Queue('M/M/c')", "wait_probability; waiting_time.mean; waiting_time.sf(t)"),
        Entry("Erlang's loss formula", "Queue('M/G/c/c')", "blocking_probability"),
        Entry("Finite room", "Queue('M/M/1/K')", "blocking_probability; number_in_system.mean"),
        Entry("Infinitely many servers", "Queue('M/G/oo')", "number_in_system.pmf(n)"),
    ],
    "Orders of service, vacations and batches": [
        Entry(
            "Cobham's formula",
            "Queue('[Exp(lambda1), Exp(lambda2)]', '[General(A), General(B)]', discipline='priority')",
            "of_class(1).waiting_time.mean; of_class(2).waiting_time.mean",
        ),
        Entry("Last come, first served", "Queue('M/G/1', discipline='lcfs')", "waiting_time.moment(2)"),
        Entry("Processor sharing", "Queue('M/G/1', discipline='ps')", "sojourn_time.given_size(x).mean"),
        Entry("Multiple vacations", "Queue('M/G/1', vacation='General(V)')", "waiting_time.lst(s); waiting_time.mean"),
        Entry("Batches of a fixed size", "Queue('M/G/1', batch='k')", "waiting_time.mean"),
    ],
    "A chain": [
        Entry(
            "A server that breaks down",
            "Chain(['n = 0..oo', 'server = {up, down}'], ['n -> n + 1 at lambda', 'n -> n - 1 at mu if server = up', "
            "'server -> down at alpha if server = up', 'server -> up at beta if server = down'])",
            "n.mean",
        ),
    ],
}
OPENING = """# Gallery

<!-- Written by docs/gallery.py; edit that file. -->

Classic results, as `symq derive` prints them. Each is derived afresh by a test, which fails if its form changes.
A law `General(B)` has the transform `B(s)` and the moments `b1`, `b2`, …; `--form expanded` gives any result as one
fraction.
"""


def printed(entry):
    return as_text(results(formulas_of(entry), digits=10))


def page():
    blocks = [OPENING]
    for section, entries in SECTIONS.items():
        blocks.append(f"## {section}\n")
        blocks += [
            f"{entry.title}: `{entry.model.replace(chr(39), chr(34))}`\n\n```text\n{printed(entry)}\n```\n"
            for entry in entries
        ]
    return "\n".join(blocks)


if __name__ == "__main__":
    Path(__file__).with_suffix(".md").write_text(page(), encoding="utf-8")
