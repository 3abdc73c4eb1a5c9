"""Second routes to the results of the single-server queues."""

from collections.abc import Iterator
from math import comb, factorial

from symq.description.model import Model
from symq.laws import Erlang, Law
from symq.theory.guide import Check, Fresh

_ORDERS = (1, 2, 3)
_MOST_PHASES_INTEGRATED = 6
_SERIES = "the series against implicit differentiation"


def _is_small(law: Law) -> bool:
    return law.is_rational and len(law.fraction[1]) <= _MOST_PHASES_INTEGRATED


def _takacs_waiting(n: int) -> str:
    terms = (f"{comb(n, j)}*service.moment({j + 1})/{j + 1}*waiting_time.moment({n - j})" for j in range(1, n + 1))
    return f"waiting_time.moment({n}) = ({' + '.join(terms)})/(arrival.mean*(1 - q.load))"


def _takacs_busy(n: int, s: str) -> str:
    """The n-th derivative of γ(s) = B(s + λ − λγ(s)) at 0, by Faà di Bruno's formula."""
    terms = (f"busy_period.moment({j})*(-{s})^{j}/{factorial(j)}" for j in range(1, n + 1))
    inner = f"{s} - ({' + '.join(terms)})/arrival.mean"
    outer = " + ".join(f"service.moment({j})*(-({inner}))^{j}/{factorial(j)}" for j in range(1, n + 1))
    return f"busy_period.moment({n}) = (-1)^{n}*limit(diff({outer}, {s}, {n}), {s}, 0)"


def _with_whole_cycles() -> Iterator[Check]:
    yield Check("Little's law", "number_in_system.mean = sojourn_time.mean/arrival.mean")
    yield Check("Wald's identity for the busy period", "busy_period.mean = number_served.mean*service.mean")
    yield Check("Wald's identity for the cycle", "busy_cycle.mean = number_served.mean*arrival.mean")


def of_mg1(fresh: Fresh) -> Iterator[Check]:
    yield from (Check("Takács's recursion for the wait", _takacs_waiting(order)) for order in _ORDERS)
    yield from (Check("Takács's equation for the busy period", _takacs_busy(order, fresh("s"))) for order in _ORDERS)
    yield Check(_SERIES, "busy_period.moment(2) = service.moment(2)/(1 - q.load)^3")
    yield from _with_whole_cycles()


def of_gm1(model: Model, fresh: Fresh) -> Iterator[Check]:
    s, a, b, x = map(fresh, "sabx")
    yield Check("the equation of the root", "q.sigma = arrival.lst((1 - q.sigma)/service.mean)")
    yield Check(
        "the sojourn time from the number found", "sojourn_time.mean = (number_at_arrival.mean + 1)*service.mean"
    )
    first, m = f"arrival.lst({a} + {s})", "(1/service.mean)"
    yield Check(
        "K in its functional equation (19)",
        f"K({s}, {a}, {b})*(1 - {m}/({m} - {s})*{first}) = ({first} - arrival.lst({b}))/({b} - {a} - {s})"
        f" - {m}/({m} - {s})*{first}*K({m}, {a}, {b})",
    )
    slope = f"limit(diff(arrival.lst({s}), {s}), {s}, q.eta)"
    yield Check(_SERIES, f"busy_period.moment(2) = 2/(q.eta^2*(1 + {slope}/service.mean))")
    yield from _with_whole_cycles()
    if _is_small(model.arrival):
        density = f"9*{x}*exp(-3*{x}/service.mean)/service.mean^2"
        yield Check(
            "(23), for an Erlang first service, against integrating k",
            "joint(busy_period, idle_period).lst(0, 1/service.mean) = "
            f"integral({density}*k({x}, 0, 1/service.mean), {x}, 0, oo)",
            left_with={"first_service": Erlang(2, 3 / model.service.mean)},
        )


def little_by_generating_function(z: str) -> Check:
    """For a count whose mean would otherwise come from Little's law itself."""
    return Check(
        "Little's law", f"limit(diff(number_in_system.pgf({z}), {z}), {z}, 1) = sojourn_time.mean/arrival.mean"
    )


def of_any_cycle(model: Model, fresh: Fresh) -> Iterator[Check]:
    t = fresh("t")
    if all(map(_is_small, model.laws.values())) and model.d_policy is None:
        for name, order in (("waiting_time", 1), ("waiting_time", 2), ("idle_period", 1)):
            yield Check(
                "the transform's derivative against the density's integral",
                f"{name}.moment({order}) = integral({t}^{order}*{name}.pdf({t}), {t}, 0, oo)",
            )
    yield Check("the parts of a cycle", "busy_cycle.mean = idle_period.mean + dormant_period.mean + busy_period.mean")


def of_any_plain_queue() -> Iterator[Check]:
    yield Check(
        "Marshall's identity",
        "waiting_time.mean = (arrival.variance + service.variance + (arrival.mean - service.mean)^2)"
        "/(2*(arrival.mean - service.mean)) - idle_period.moment(2)/(2*idle_period.mean)",
    )
    yield Check("Brumelle's formula", "workload.mean = q.load*waiting_time.mean + service.moment(2)/(2*arrival.mean)")
