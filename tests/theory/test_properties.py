"""What holds for every law, tried on random ones."""

from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

import symq
from symq import (
    Coxian,
    Deterministic,
    Erlang,
    Exponential,
    Hyperexponential,
    Hypoexponential,
    MixedErlang,
    Mixture,
    Queue,
    Sum,
    Uniform,
)

rates = st.sampled_from([Fraction(1, 2), 1, 2, 3])
chances = st.sampled_from([0, Fraction(1, 4), Fraction(2, 3), 1])
loads = st.sampled_from([Fraction(1, 100), Fraction(1, 2), Fraction(4, 5), Fraction(999, 1000)])
RATIONAL = [
    lambda p, a, b: Erlang(2, a),
    lambda p, a, b: Hyperexponential([p, 1 - p], [a, b]),
    lambda p, a, b: Hypoexponential([a, b]),
    lambda p, a, b: MixedErlang([p, 0, 1 - p], a),
    lambda p, a, b: Coxian([a, b], [p]),
    lambda p, a, b: Mixture([p, 1 - p], [Erlang(2, a), Exponential(b)]),
]
OTHER = [
    lambda p, a, b: Deterministic(1 / Fraction(a)),
    lambda p, a, b: Sum(Uniform(0, 1 / Fraction(a)), Exponential(b)),
]


def laws(families):
    """Each is a function of the unit of time."""
    return st.builds(
        lambda f, p, a, b: lambda unit: f(p, a / unit, b / unit), st.sampled_from(families), chances, rates, rates
    )


@st.composite
def queues(draw, families=RATIONAL):
    law, other, load = draw(laws(families)), draw(laws(RATIONAL)), draw(loads)
    kind = draw(st.sampled_from(["G/M/1", "M/G/1", *["GI/G/1"] * (families is RATIONAL)]))
    makers = {"G/M/1": (law, None), "M/G/1": (None, law), "GI/G/1": (law, other)}[kind]
    arrival, service = (maker or (lambda unit: Exponential(1 / unit)) for maker in makers)
    means = [Fraction(str(maker(Fraction(1)).mean.expr)) for maker in (arrival, service)]
    return lambda unit=Fraction(1): Queue(arrival(unit), service(unit * load * means[0] / means[1]))


def is_zero(formula):
    return abs((formula + 1).evalf(25) - 1) < 1e-22


@given(queues())
def test_total_mass_is_one(make):
    queue = make()
    assert is_zero(queue.derive("waiting_time.cdf(0) + integral(waiting_time.pdf(t), t, 0, oo) - 1"))
    assert is_zero(queue.derive("integral(idle_period.pdf(t), t, 0, oo) - 1"))
    assert is_zero(queue.derive("sum(number_in_system.pmf(n), n, 0, 4) + number_in_system.sf(4) - 1"))


@given(queues(), st.sampled_from(["waiting_time", "sojourn_time", "workload", "idle_period", "number_at_arrival"]))
def test_distributions_rise_from_zero_to_one(make, name):
    values = [getattr(make(), name).cdf(x).evalf(20) for x in (0, 1, 2, 10, 300)]
    assert values == sorted(values)
    assert values[0] >= 0 and values[-1] <= 1


@given(queues(RATIONAL + OTHER), st.sampled_from([Fraction(1, 1000), Fraction(3)]))
def test_times_scale_and_counts_do_not(make, unit):
    queue, scaled = make(), make(unit)
    assert is_zero(scaled.busy_period.moment(2) / queue.busy_period.moment(2) - unit**2)
    assert is_zero(scaled.number_in_system.variance / queue.number_in_system.variance - 1)


@given(queues())
def test_littles_law(make):
    queue = make()
    slope = queue.number_in_system.pgf("z").diff("z").subs(z=1)
    assert is_zero(slope * queue.arrival.mean / queue.sojourn_time.mean - 1)


@given(
    st.sampled_from(RATIONAL),
    chances,
    rates,
    rates,
    st.booleans(),
    st.sampled_from(
        [
            "waiting_time.variance",
            "waiting_time.sf(1)",
            "busy_period.moment(2)",
            "idle_period.lst(1)",
            "number_in_system.pmf(2)",
        ]
    ),
)
def test_substituting_and_deriving_commute(family, p, a, b, is_arrival, quantity):
    def queue(law):
        return Queue(law, Exponential(7)) if is_arrival else Queue(Exponential(Fraction(1, 7)), law)

    general = queue(family(*map(symq.Formula, "pab"))).derive(quantity)
    point = {name: x for name, x in {"p": p, "a": a, "b": b}.items() if name in map(str, general._symbols)}
    direct = queue(family(p, a, b)).derive(quantity)
    assert is_zero(general.subs(point) - direct)
    # Arithmetic drops the recipe, so this cannot fall back on deriving afresh.
    assert is_zero((2 * general).subs(point) - 2 * direct)


def test_a_symbolic_number_of_phases():
    moment = Queue(Erlang("k", "theta"), Exponential("mu")).busy_period.moment(3)
    for k in (1, 4):
        assert is_zero(moment.subs(k=k, theta=1, mu=2) - Queue(Erlang(k, 1), Exponential(2)).busy_period.moment(3))


def test_the_fourth_moment_of_e3m1_is_short():
    assert len(str(Queue(Erlang(3, "theta"), Exponential("mu")).busy_period.moment(4).expr)) < 300


def test_an_overloaded_queue_refuses_only_what_it_lacks():
    queue = Queue(Erlang(2, 4), Exponential(1))
    assert queue.busy_period.finite_probability == Fraction(1, 2)
    assert queue.beta(0) == Fraction(16, 25)
    with pytest.raises(symq.UnstableError, match="load is 2"):
        queue.waiting_time.mean  # noqa: B018


@pytest.mark.parametrize(
    ("model", "quantity", "message"),
    [
        (("Uniform(1, 3)", "Uniform(0, 1)"), "waiting_time.mean", "no theory"),
        (("Exp(1)", "Erlang(2, 5)"), "eta", "G/M/1"),
        (("Exp(1)", "Moments(1/2, 1)"), "waiting_time.variance", "third moment"),
        (("Exp(1)", "Exp(2)"), "waiting_time.pmf(1)", "use pdf"),
    ],
)
def test_what_is_not_there_is_named(model, quantity, message):
    with pytest.raises(symq.InputError, match=message):
        Queue(*model).derive(quantity)


def test_an_infinite_moment_gives_infinity():
    queue = Queue("Exp(1/4)", "Pareto(5/2, minimum=1)")
    assert str(queue.waiting_time.variance.expr) == "oo"
    assert queue.waiting_time.mean == Fraction(15, 14)
