"""symq's own results for one queue, each against a second route that does not share the first one's steps."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from math import comb, factorial

from symq.common.names import unused
from symq.errors import InputError, NotAvailableError, UnstableError
from symq.laws import Erlang
from symq.results.formula import Formula
from symq.systems.queue import Queue
from symq.theory import GM1, MG1
from symq.theory.plain.gig1 import GIG1
from symq.verify.claims import Claim, read_claim
from symq.verify.decide import Verdict, decide

Check = tuple[str, Callable[[], Claim]]

_ORDERS = (1, 2, 3)
_MOST_PHASES_INTEGRATED = 6


def _fresh(queue: Queue, *wanted: str) -> list[str]:
    taken = {symbol.name for symbol in queue._symbols}
    return [unused(stem, taken) for stem in wanted]


def _takacs_waiting(n: int) -> str:
    terms = (f"{comb(n, j)}*service.moment({j + 1})/{j + 1}*waiting_time.moment({n - j})" for j in range(1, n + 1))
    return f"waiting_time.moment({n}) = ({' + '.join(terms)})/(arrival.mean*(1 - q.load))"


def _takacs_busy(n: int, s: str) -> str:
    """The n-th derivative of γ(s) = B(s + λ − λγ(s)) at 0, by Faà di Bruno's formula."""
    terms = (f"busy_period.moment({j})*(-{s})^{j}/{factorial(j)}" for j in range(1, n + 1))
    inner = f"{s} - ({' + '.join(terms)})/arrival.mean"
    outer = " + ".join(f"service.moment({j})*(-({inner}))^{j}/{factorial(j)}" for j in range(1, n + 1))
    return f"busy_period.moment({n}) = (-1)^{n}*limit(diff({outer}, {s}, {n}), {s}, 0)"


def _statements(queue: Queue) -> Iterator[tuple[str, str]]:
    model, theories = queue._model, queue._theories
    s, t, a, b, _n, z = _fresh(queue, "s", "t", "a", "b", "n", "z")
    is_small = all(law.is_rational and len(law.fraction[1]) <= _MOST_PHASES_INTEGRATED for law in model.laws.values())
    is_plain_mg1, is_plain_gm1 = MG1 in theories, GM1 in theories
    if is_plain_mg1:
        yield from (("Takács's recursion for the wait", _takacs_waiting(order)) for order in _ORDERS)
        yield from (("Takács's equation for the busy period", _takacs_busy(order, s)) for order in _ORDERS)
    if is_plain_gm1:
        yield "the equation of the root", "q.sigma = arrival.lst((1 - q.sigma)/service.mean)"
        yield "the sojourn time from the number found", "sojourn_time.mean = (number_at_arrival.mean + 1)*service.mean"
        first, m = f"arrival.lst({a} + {s})", "(1/service.mean)"
        yield (
            "K in its functional equation (19)",
            f"K({s}, {a}, {b})*(1 - {m}/({m} - {s})*{first}) = ({first} - arrival.lst({b}))/({b} - {a} - {s})"
            f" - {m}/({m} - {s})*{first}*K({m}, {a}, {b})",
        )
    if is_plain_gm1 or is_plain_mg1:
        yield (
            "the series against implicit differentiation",
            "busy_period.moment(2) = "
            + (
                "service.moment(2)/(1 - q.load)^3"
                if is_plain_mg1
                else f"2/(q.eta^2*(1 + limit(diff(arrival.lst({s}), {s}), {s}, q.eta)/service.mean))"
            ),
        )
    if is_small and model.d_policy is None:
        for name, order in (("waiting_time", 1), ("waiting_time", 2), ("idle_period", 1)):
            density = f"integral({t}^{order}*{name}.pdf({t}), {t}, 0, oo)"
            yield "the transform's derivative against the density's integral", f"{name}.moment({order}) = {density}"
    if model.is_plain or model.arrival.exponential_rate is not None:
        # The count's mean comes from its generating function here, not from Little's law itself.
        mean = f"limit(diff(number_in_system.pgf({z}), {z}), {z}, 1)" if GIG1 in theories else "number_in_system.mean"
        if model.is_plain:
            yield "Little's law", f"{mean} = sojourn_time.mean/arrival.mean"
    if is_plain_gm1 or is_plain_mg1:
        yield "Wald's identity for the busy period", "busy_period.mean = number_served.mean*service.mean"
        yield "Wald's identity for the cycle", "busy_cycle.mean = number_served.mean*arrival.mean"
    yield "the parts of a cycle", "busy_cycle.mean = idle_period.mean + dormant_period.mean + busy_period.mean"
    if model.is_plain:
        yield (
            "Marshall's identity",
            "waiting_time.mean = (arrival.variance + service.variance + (arrival.mean - service.mean)^2)"
            "/(2*(arrival.mean - service.mean)) - idle_period.moment(2)/(2*idle_period.mean)",
        )
        yield "Brumelle's formula", "workload.mean = q.load*waiting_time.mean + service.moment(2)/(2*arrival.mean)"
    else:
        yield "the sojourn time's transform against its mean", _second_mean("sojourn_time", s)


def _second_mean(name: str, s: str) -> str:
    return f"{name}.mean = -limit(diff({name}.lst({s}), {s}), {s}, 0)"


def _erlang_first_service(queue: Queue) -> Claim:
    """Formula (23), which differentiates K, against the integral of k over an Erlang density."""
    x, rate = _fresh(queue, "x")[0], 3 / queue.service.mean
    opened = Queue(queue.arrival, queue.service, first_service=Erlang(2, rate))
    integral = f"integral(9*{x}*exp(-3*{x}/service.mean)/service.mean^2*k({x}, 0, 1/service.mean), {x}, 0, oo)"
    left: Formula = opened.joint("busy_period", "idle_period").lst(0, rate / 3)
    text = f"joint(busy_period, idle_period).lst(0, 1/service.mean) = {integral}"
    return Claim(text, left, queue.derive(integral), (queue,))


def self_checks(queue: Queue) -> list[Verdict]:
    """A check is left out if it needs more than the laws give, such as a third moment."""
    checks: list[Check] = [(label, partial(read_claim, text, queue)) for label, text in _statements(queue)]
    if (
        GM1 in queue._theories
        and queue.arrival.is_rational
        and len(queue.arrival.fraction[1]) <= _MOST_PHASES_INTEGRATED
    ):
        checks.append(
            ("(23), for an Erlang first service, against integrating k", lambda: _erlang_first_service(queue))
        )
    verdicts, refusals = [], []
    for label, claim in checks:
        try:
            verdicts.append(replace(decide(claim()), label=label))
        except UnstableError:
            raise
        except InputError as refusal:
            refusals.append(refusal)
    if not verdicts:
        raise refusals[0] if refusals else NotAvailableError("no theory in symq covers this queue")
    return verdicts
