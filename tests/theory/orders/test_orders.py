"""Values worked out apart from symq, second derivations, and coincidences."""

import pickle
from pathlib import Path

import mpmath
import pytest
import sympy as sp

import symq
from symq import Discrete, Erlang, Geometric, Queue

THREE = (
    ["Exp(1/4)", "Exp(1/3)", "Exp(1/5)"],
    ["Erlang(2, 3)", "Deterministic(1/2)", "Hyperexponential([1/4, 3/4], [1, 3])"],
)
TWO = (["Exp(1/4)", "Exp(1/3)"], ["Erlang(2, 3)", "Exp(1)"])
ONE = ("Exp(3/4)", "Erlang(2, 3)")
UNIFORM = ("Exp(3/4)", "Uniform(1/4, 5/4)")

VALUES = [
    (THREE, {"discipline": "priority"}, "of_class(3).waiting_time.variance", 1.33323421),
    (THREE, {"discipline": "priority"}, "sojourn_time.variance", 0.82959645),
    (THREE, {"discipline": "priority"}, "of_class(2).waiting_time.lst(2/3)", 0.85632438),
    (THREE, {"discipline": "preemptive-priority"}, "of_class(3).sojourn_time.moment(2)", 4.27354563),
    (THREE, {"discipline": "preemptive-priority"}, "of_class(2).waiting_time.lst(2/3)", 0.85914544),
    (THREE, {}, "of_class(3).sojourn_time.variance", 0.88237697),
    (TWO, {"discipline": "priority"}, "of_class(2).waiting_time.sf(1)", 0.28530021),
    (ONE, {"discipline": "lcfs"}, "waiting_time.sf(1)", 0.13457034),
    (UNIFORM, {"discipline": "preemptive-lcfs"}, "waiting_time.variance", 4.47594752),
    (UNIFORM, {"discipline": "sjf"}, "sojourn_time.mean", 1.21811519),
    (UNIFORM, {"discipline": "srpt"}, "sojourn_time.mean", 1.18187457),
    (("Exp(3/4)", "Exp(3/2)"), {"discipline": "srpt"}, "sojourn_time.mean", 0.95024844),
    (ONE, {"vacation": "Erlang(2, 1)"}, "waiting_time.sf(1)", 0.69411860),
    (ONE, {"single_vacation": "Deterministic(2)"}, "number_in_system.pmf(2)", 0.20131463),
    (("Exp(1/3)", "Erlang(2, 3)"), {"batch": "Geometric(1/2)"}, "busy_period.variance", 12.384),
    (("Exp(1/3)", "Uniform(1/4, 5/4)"), {"batch": 2}, "number_in_system.variance", 3.13794581),
]


@pytest.mark.parametrize(("laws", "options", "text", "value"), VALUES)
def test_reference_values(laws, options, text, value):
    assert float(Queue(*laws, **options).derive(text)) == pytest.approx(value, abs=2e-8)


def test_the_claims_are_proved(run):
    status, out, _ = run("verify", Path(__file__).parents[3] / "derivations" / "orders.toml")
    assert status == 0 and out.endswith("all as expected\n"), out


GENERAL = ["--arrival", "[Exp(a), Exp(b)]", "--service", "[General(F), General(H)]"]


@pytest.mark.parametrize(
    ("model", "says"),
    [
        ([*GENERAL, "--discipline", "priority"], "Kleinrock"),
        ([*GENERAL, "--discipline", "preemptive-priority"], "of_class(2).number_in_queue"),
        (["M/G/1", "--discipline", "lcfs"], "Little"),
        (["M/M/1", "--discipline", "sjf"], "Kleinrock"),
        (["M/G/1", "--batch", "General(X)", "--single-vacation", "General(V)"], "Brumelle"),
    ],
)
def test_self_checks(run, model, says):
    status, out, _ = run("verify", *model)
    assert status == 0 and says in out, out


def test_cobham_is_printed_in_the_partial_loads_for_any_number_of_classes():
    n = 20
    queue = Queue([f"Exp(l{k})" for k in range(n)], [f"Moments(a{k}, b{k})" for k in range(n)], discipline="priority")
    assert queue.of_class(7).waiting_time.mean.expr == sp.sympify("M2/(1 - sigma6)/(1 - sigma7)/2")


def test_a_vacation_is_a_summand_of_its_own():
    mean = Queue("M/G/1", vacation="General(V)").waiting_time.mean
    assert sp.sympify("v2/(2*v1)") in mean.expr.args


def test_an_overloaded_class_is_a_vacation_to_those_above():
    queue = Queue(["Exp(1/4)", "Exp(1)", "Exp(1)"], ["Exp(1)", "Erlang(2, 2)", "Exp(1/9)"], discipline="priority")
    on_vacation = Queue("Exp(1/4)", "Exp(1)", vacation="Erlang(2, 2)")
    assert symq.verify(queue.of_class(1).waiting_time.lst("s"), on_vacation.waiting_time.lst("s"))
    with pytest.raises(symq.UnstableError, match="class 2"):
        _ = queue.of_class(2).waiting_time.mean


def test_a_symbolic_formula_is_derived_afresh_under_overload():
    laws = ["Exp(a)", "Exp(b)"], ["Exp(1)", "Exp(2)"]
    mean = Queue(*laws, discipline="priority").of_class(1).waiting_time.mean
    assert mean.subs(a="1/4", b=5) == mean.subs(a="1/4", b="3/2") == sp.Rational(5, 6)
    preempting = Queue(*laws, discipline="preemptive-priority").of_class(1).waiting_time.mean
    assert "b" not in str(preempting.conditions)


def test_a_lower_class_of_infinite_mean_is_felt_only_without_preemption():
    laws = ["Exp(1/2)", "Exp(3)"], ["Exp(1)", "Pareto(1/2, minimum=1)"]
    assert Queue(*laws, discipline="preemptive-priority").of_class(1).sojourn_time.mean == 2
    with pytest.raises(symq.UnstableError, match="infinite"):
        _ = Queue(*laws, discipline="priority").of_class(1).sojourn_time.mean


def test_equal_sizes_are_one_priority_class():
    by_size = Queue("Exp(1/2)", Discrete([1, 2], ["3/4", "1/4"]), discipline="sjf")
    by_class = Queue(["Exp(3/8)", "Exp(1/8)"], ["Deterministic(1)", "Deterministic(2)"], discipline="priority")
    assert by_size.waiting_time.mean == by_class.waiting_time.mean
    at_any_size = by_size.waiting_time.given_size("x").mean
    for size in (1, 2):
        assert at_any_size.subs(x=size) == by_class.of_class(size).waiting_time.mean
        assert by_class.waiting_time.given_size(size).mean == by_class.of_class(size).waiting_time.mean


@pytest.mark.parametrize(
    ("law", "density", "work", "edges"),
    [
        ("Pareto(3, minimum=1)", lambda x: 3 / x**4, lambda x: 3 * (1 - x**-2) / 2, [1, mpmath.inf]),
        ("Pareto(4, minimum=1)", lambda x: 4 / x**5, lambda x: 4 * (1 - x**-3) / 3, [1, mpmath.inf]),
        ("Uniform(1, 2)", lambda x: 1, lambda x: (x**2 - 1) / 2, [1, 2]),
        (
            "Weibull(2, scale=1)",
            lambda x: 2 * x * mpmath.exp(-(x**2)),
            lambda x: mpmath.sqrt(mpmath.pi) * mpmath.erf(x) / 2 - x * mpmath.exp(-(x**2)),
            [0, 2, 8],
        ),
    ],
)
def test_shortest_job_first_against_quadrature(law, density, work, edges):
    second = mpmath.quad(lambda x: x**2 * density(x), edges)
    mean = second / 6 * mpmath.quad(lambda x: density(x) / (1 - work(x) / 3) ** 2, edges)
    assert float(Queue("Exp(1/3)", law, discipline="sjf").waiting_time.mean) == pytest.approx(float(mean), rel=1e-10)


@pytest.mark.parametrize("text", ["waiting_time.lst(s)", "number_in_system.pgf(z)", "busy_period.variance"])
def test_nothing_added_gives_the_known_queue(text):
    known = Queue(*ONE, setup="Exp(2)")
    for options in ({"batch": Discrete([1], [1])}, {"vacation": "Deterministic(0)"}):
        assert symq.verify(Queue(*ONE, setup="Exp(2)", **options).derive(text), known.derive(text))


def test_a_fixed_batch_is_an_erlang_service():
    batches, phases = Queue("Exp(1)", "Exp(4)", batch=3), Queue("Exp(1)", Erlang(3, 4))
    assert symq.verify(batches.workload.lst("s"), phases.workload.lst("s"))
    assert symq.verify(batches.number_served.variance, 9 * phases.number_served.variance)


def test_a_general_batch_is_a_generating_function():
    general = Queue("M/M/1", batch="General(X)")
    pgf, concrete = general.number_in_system.pgf("z"), Queue("M/M/1", batch=Geometric("p"))
    assert "X(z)" in pgf.latex() and "*" not in pgf.latex()
    assert symq.verify((pgf * 1).subs(X=Geometric("p")), concrete.number_in_system.pgf("z"))
    assert general.derive("X_1(z) + X(z)").subs(z=1).expr == sp.Symbol("x1") + 1
    assert not symq.verify(general.batch.pgf("z"), "z")
    assert pickle.loads(pickle.dumps(pgf)) == pgf
    with pytest.raises(symq.InputError, match="batch"):
        pgf.subs(X=Erlang(2, 1))


def test_a_class_may_have_an_unspecified_law():
    general = Queue(TWO[0], ["General(A)", "Exp(1)"], discipline="priority").of_class(2).waiting_time.variance
    assert general.subs(A=Erlang(2, 3)) == Queue(*TWO, discipline="priority").of_class(2).waiting_time.variance


def _printed_value(formula, point):
    values = {sp.Symbol(name): sp.Rational(x) for name, x in point.items()}
    for definition in formula.where:
        if definition.abbreviates is not None:
            values[definition.symbol] = definition.abbreviates.subs(values)
        else:
            values[definition.symbol] = sp.nsolve(definition.equation.subs(values), definition.symbol, 0)
    return complex(formula.expr.subs(values).evalf())


@pytest.mark.parametrize(
    ("laws", "options", "texts"),
    [
        (
            (["Exp({a})", "Exp({b})"], ["Erlang(2, {m})", "Deterministic({d})"]),
            {"discipline": order},
            ["of_class(2).waiting_time.lst({d})", "of_class(2).sojourn_time.variance", "number_in_system.mean"],
        )
        for order in ("priority", "preemptive-priority", "fcfs")
    ]
    + [
        (("Exp({a})", "Uniform(0, {m})"), {"discipline": "srpt"}, ["sojourn_time.given_size({d}).mean"]),
        (("Exp({a})", "Uniform(0, {m})"), {"discipline": "sjf"}, ["waiting_time.mean"]),
        (
            ("Exp({a})", "Exp({m})"),
            {"batch": "Geometric({b})", "single_vacation": "Deterministic({d})"},
            ["waiting_time.variance", "number_at_arrival.mean", "number_in_queue.pgf({d})"],
        ),
    ],
)
def test_the_printed_formula_agrees_with_the_numeric_twin(laws, options, texts):
    point = {"a": "1/4", "b": "1/3", "m": "3", "d": "1/2"}

    def derived(values):
        def filled(text):
            return [x.format(**values) for x in text] if isinstance(text, list) else text.format(**values)

        queue = Queue(*map(filled, laws), **{key: filled(x) for key, x in options.items()})
        return [queue.derive(filled(text)) for text in texts]

    for symbolic, numeric in zip(derived({name: name for name in point}), derived(point), strict=True):
        assert _printed_value(symbolic, point) == pytest.approx(float(numeric), rel=1e-10)


@pytest.mark.parametrize(
    ("laws", "options", "text", "says"),
    [
        (ONE, {"discipline": "random"}, "waiting_time.moment(3)", "the mean and the variance"),
        (ONE, {"discipline": "ps"}, "sojourn_time.variance", "processor sharing"),
        (ONE, {"discipline": "lcfs", "d_policy": 1}, "number_in_system.mean", "d_policy"),
        (ONE, {"discipline": "lcfs", "n_policy": 3}, "wait_probability", "n_policy"),
        (ONE, {"discipline": "sjf", "vacation": "Exp(1)"}, "waiting_time.mean", "vacation"),
        (("Exp(1)", "General(B)"), {"discipline": "srpt"}, "sojourn_time.mean", "whole law"),
        (TWO, {"discipline": "priority"}, "number_in_system.variance", "only the mean"),
        (TWO, {"batch": 2}, "waiting_time.mean", "batch"),
    ],
)
def test_what_no_theory_gives_is_refused_by_name(laws, options, text, says):
    with pytest.raises(symq.NotAvailableError, match=says):
        Queue(*laws, **options).derive(text)


@pytest.mark.parametrize(
    ("laws", "options", "text"),
    [
        (TWO, {"discipline": "priority"}, "number_in_queue.mean"),
        (TWO, {"discipline": "priority"}, "waiting_time.mean"),
        (TWO, {"discipline": "preemptive-priority"}, "of_class(2).waiting_time.mean"),
        (TWO, {"discipline": "ps"}, "of_class(2).waiting_time.mean"),
        ((TWO[0], "Exp(1)"), {"discipline": "priority", "servers": 2}, "of_class(2).number_in_system.mean"),
        (ONE, {"discipline": "lcfs"}, "waiting_time.variance"),
        (ONE, {"discipline": "random"}, "waiting_time.variance"),
        (("Exp(1/3)", "Exp(2)"), {"batch": 2, "single_vacation": "Exp(1)"}, "number_in_system.mean"),
    ],
)
def test_every_step_is_proved(laws, options, text):
    steps = Queue(*laws, **options).derive(text).steps
    assert len(steps) > 3 and all(symq.verify(*step.sides) for step in steps)
