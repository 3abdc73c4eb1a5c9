"""Each quantity of a queue, declared once."""

from dataclasses import replace
from typing import Any

from symq.errors import InputError
from symq.laws.base import Law
from symq.results.formula import Formula
from symq.results.handles import JointQuantity, RandomQuantity, Snapshot
from symq.results.recipe import Link, Recipe
from symq.systems.records import GivenLaw, Number, Random, called


class OfCustomers:
    """What can be asked of all customers, and of one class of them."""

    def _ask(self, name: str, *arguments: Any) -> Recipe:
        raise NotImplementedError

    def _law(self, key: str) -> Law:
        raise NotImplementedError

    number_in_system = Random(
        "count",
        "L",
        "The number of customers at a random time.",
        "usual",
        sampled="times",
        known_as=("L", "Ls", "system size", "number of customers", "customers in system"),
    )
    number_in_queue = Random(
        "count",
        r"L_{\mathrm{q}}",
        "The number of customers not in service, at a random time.",
        "usual",
        sampled="times",
        known_as=("Lq", "Nq", "queue length", "queue size", "number waiting"),
    )
    sojourn_time = Random(
        "time",
        "S",
        "The time from an admitted customer's arrival until leaving.",
        "usual",
        sampled="customers",
        known_as=("W", "Ws", "response time", "time in system", "system time", "flow time", "lead time"),
    )
    waiting_time = Random(
        "time",
        "W",
        "The sojourn less the service: the wait, until service or leaving.",
        "usual",
        sampled="customers",
        known_as=("Wq", "Tq", "time in queue", "queueing time", "queueing delay", "delay", "wait"),
    )
    wait_probability = Number(
        r"P_{\mathrm{wait}}",
        "The share of admitted customers who must wait.",
        "usual",
        sampled="customers",
        known_as=("Pw", "Pq", "Erlang C", "delay probability", "waiting probability", "probability of waiting"),
    )
    throughput = Number(
        r"\Lambda",
        "The rate of completed services.",
        "usual",
        sampled="times",
        known_as=("lambda eff", "effective arrival rate", "departure rate"),
    )
    load = Number(r"\rho", "ρ, the work offered to each server in unit time.", "usual", known_as=("traffic intensity",))
    offered_load = Number("a", "The work offered in unit time, in erlangs.", "usual")
    arrival = GivenLaw("G", "The interarrival law; its transform is arrival.lst(s).", known_as=("interarrival time",))
    service = GivenLaw("B", "The service law.", known_as=("service time",))


class ClassOfCustomers(OfCustomers):
    """One class of a queue's customers: `queue.of_class(k)`."""

    def __init__(self, recipe: Recipe, laws: dict[str, Law]) -> None:
        self._recipe, self._laws = recipe, laws

    def _ask(self, name: str, *arguments: Any) -> Recipe:
        return self._recipe.then(name, *arguments)

    def _law(self, key: str) -> Law:
        return self._laws[key]

    def __repr__(self) -> str:
        return f"<{self._recipe.label} of {self._recipe.subject!r}>"


class OfQueue(OfCustomers):
    utilization = Number(
        "u",
        "The share of time in which a server serves.",
        "usual",
        sampled="times",
        known_as=("utilisation", "occupancy"),
    )
    busy_servers = Random("count", r"L_{\mathrm{s}}", "The number of servers who serve.", "usual", sampled="times")
    blocking_probability = Number(
        r"P_{\mathrm{block}}",
        "The share of arrivals who are lost.",
        "usual",
        sampled="arrivals",
        known_as=("Pb", "Erlang B", "loss probability", "rejection probability"),
    )
    abandonment_probability = Number(
        r"P_{\mathrm{ab}}",
        "The share of admitted customers who leave unserved.",
        "usual",
        sampled="customers",
        known_as=("reneging probability", "Erlang A"),
    )
    number_at_arrival = Random(
        "count", r"L_{\mathrm{a}}", "The number of customers that an arrival finds.", "usual", sampled="arrivals"
    )
    busy_period = Random("time", "T", "The stretch in which the server serves.", "usual", sampled="cycles")

    setup = GivenLaw("U", "The law of the set-up time.")
    first_service = GivenLaw("F", "The law of the exceptional first service.")
    patience = GivenLaw(r"\Theta", "The law of the time for which a customer will wait.")
    vacation = GivenLaw(r"V_{\mathrm{m}}", "The law of each of the multiple vacations.")
    single_vacation = GivenLaw(r"V_{\mathrm{s}}", "The law of the single vacation.")
    batch = GivenLaw("X", "The law of the number of customers in one arrival.")

    workload = Random("time", "V", "The service owed at a random time, without any set-up.", "cycles", sampled="times")
    attained_waiting_time = Random(
        "time",
        "A",
        "The time since the customer in service arrived, at a random time of serving.",
        "cycles",
        sampled="times",
    )
    idle_period = Random("time", "I", "The stretch in which the system is empty.", "cycles", sampled="cycles")
    dormant_period = Random(
        "time",
        r"T_{\mathrm{d}}",
        "The stretch in which customers are present and none is served.",
        "cycles",
        sampled="cycles",
    )
    busy_cycle = Random(
        "time", "C", "A dormant period, its busy period and the idle period after it.", "cycles", sampled="cycles"
    )
    number_served = Random(
        "count", r"N_{\mathrm{c}}", "The number of customers in a cycle.", "cycles", sampled="cycles"
    )
    residual_busy_period = Random(
        "time",
        r"T_{\mathrm{r}}",
        "The time until the server is next free, from a random time.",
        "cycles",
        sampled="times",
    )
    cycle_maximum = Random("time", "M", "The largest workload in a cycle.", "cycles", sampled="cycles")

    eta = Number(r"\eta", "η, the root of η = cμ(1 − A(η)) in (0, cμ), for c servers.")
    sigma = Number(r"\sigma", "σ = A(η); with one server, the chance that an arrival at the plain queue must wait.")
    opening_count = Random("count", "J", "The number of customers who open a cycle.", sampled="cycles")
    opening_work = Random("time", "R", "The service that the opening customers bring.", sampled="cycles")
    opening_residual = Random(
        "time", r"\Psi", "What an ordinary customer finds left of the opening work and set-up: Li and Niu's Ψ."
    )
    opening_waiting_time = Random("time", "W_{J}", "The wait of a customer who opens a cycle.", sampled="customers")
    ordinary_waiting_time = Random(
        "time", r"W_{\mathrm{o}}", "The wait of a customer who does not open a cycle.", sampled="customers"
    )
    lift = Random("time", r"L_{\mathrm{u}}", "What a set-up adds to the sojourn time.")
    services_in_idle_period = Random(
        "count", "C_{I}", "The number of services that would fit in an idle period of the plain queue."
    )
    dual_workload = Random("time", r"\tilde{V}", "Under overload, the workload of the queue with the two laws swapped.")

    @called(r"\beta_{#1}")
    def beta(self, i: Any) -> Formula:
        """The chance of i services in one interarrival time."""
        return self._ask("beta", i).derive()

    @called("p_{#1,#2}")
    def transition_probability(self, i: Any, j: Any) -> Formula:
        """The chance that an arrival finds j customers, if the one before found i."""
        return self._ask("transition_probability", i, j).derive()

    @called("", "pair", "cycles")
    def joint(self, first: Any, second: Any) -> JointQuantity:
        """The joint law of busy_period and idle_period, or of residual_busy_period and workload."""
        names = [x._recipe.label if isinstance(x, RandomQuantity) else x for x in (first, second)]
        if not all(isinstance(name, str) for name in names):
            raise InputError("joint takes the names of two quantities, as in joint(busy_period, idle_period)")
        return JointQuantity(replace(self._ask("joint"), path=(Link("joint", tuple(names)),)))

    @called(r"\hat{s}(#1)")
    def s_hat(self, a1: Any) -> Formula:
        """The root ŝ of ŝ = μ(1 − A(a1 + ŝ))."""
        return self._ask("s_hat", a1).derive()

    @called("K(#1, #2, #3)")
    def K(self, s: Any, a1: Any, a2: Any) -> Formula:
        """The Laplace transform of k in x."""
        return self._ask("K", s, a1, a2).derive()

    @called("k(#1, #2, #3)")
    def k(self, x: Any, a1: Any, a2: Any) -> Formula:
        """The joint transform of busy and idle period, given a first service x."""
        return self._ask("k", x, a1, a2).derive()

    @called(r"\theta_{#1}(0, #1 + #2)")
    def exit_probability(self, a: Any, x: Any) -> Formula:
        """The chance that the dual queue, from work a, empties before its work exceeds a + x."""
        return self._ask("exit_probability", a, x).derive()

    @called(r"\mathrm{P}(T_{#1}^{-} < T_{#1}^{+})")
    def last_record_probability(self, x: Any) -> Formula:
        """The chance that a workload x runs down to 0 before it next exceeds x."""
        return self._ask("last_record_probability", x).derive()

    @called("m(#1)")
    def delayed_renewal_function(self, t: Any) -> Formula:
        """The expected renewals by t, with one interarrival time and then plain idle periods as gaps."""
        return self._ask("delayed_renewal_function", t).derive()

    @called(r"\alpha_{#1}(#2, #3)")
    def remaining_probability(self, j: Any, x1: Any, x: Any) -> Formula:
        """Under preemptive LCFS, the share of arrivals who find j: the oldest owed over x1, each other over x."""
        return self._ask("remaining_probability", j, x1, x).derive()

    @called("e_{#1}")
    def idle_renewals(self, k: Any) -> Formula:
        """The expected number of plain idle periods that fit in k services."""
        return self._ask("idle_renewals", k).derive()

    @called(r"\Phi_{#4}^{*}(#1, #2, #3)")
    def transient_lst(self, xi: Any, s1: Any, s2: Any, initial: Any = 0) -> Formula:
        """The Laplace transform in time of the joint transform of residual busy period and workload."""
        return self._ask("transient_lst", xi, s1, s2, initial).derive()

    @called(r"\Psi_{#4}^{*}(#1, #2, #3)")
    def first_busy_period_lst(self, xi: Any, s1: Any, s2: Any, initial: Any = 1) -> Formula:
        """The part of transient_lst that comes from before the system first empties."""
        return self._ask("first_busy_period_lst", xi, s1, s2, initial).derive()

    @called(r"\pi_{#2}^{*}(#1)")
    def empty_transform(self, xi: Any, initial: Any = 0) -> Formula:
        """The Laplace transform in time of the chance that the system is empty."""
        return self._ask("empty_transform", xi, initial).derive()

    @called("m_{#2}^{*}(#1)")
    def renewal_transform(self, s: Any, initial: Any = 0) -> Formula:
        """The Stieltjes transform of the expected number of busy periods begun after time 0."""
        return self._ask("renewal_transform", s, initial).derive()

    @called("g_{#3}^{*}(#1, #2)")
    def completion_transform(self, s: Any, z: Any, initial: Any = 1) -> Formula:
        """The transform of the times and queue lengths at the service starts of one busy period."""
        return self._ask("completion_transform", s, z, initial).derive()

    @called("", "part", "cycles")
    def at_time(self, t: Any, initial: Any = 0) -> Snapshot:
        """The queue at time t: .empty_probability, .workload and .residual_busy_period."""
        return Snapshot(self._ask("at_time", t, initial))
