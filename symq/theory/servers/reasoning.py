"""The steps and the self checks of the queues in this folder, as text in quantities."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from symq.algebra.core.ratio import ONE, Ratio
from symq.description.model import Model
from symq.theory.guide import Check, Fresh, Relation
from symq.values import inputs

_MOST_STATES_ADDED = 60
_LITTLE = "Little's law"


def _text(value: Ratio) -> str:
    return inputs.written(value) if value.expr.is_Symbol or value.integer is not None else f"({inputs.written(value)})"


@dataclass(frozen=True)
class Reasoning:
    """The letters are those of `base.Occupancy`."""

    model: Model
    fresh: Fresh
    c: Ratio
    most: Ratio | None
    has_waits: bool
    loses: bool

    @property
    def _last(self) -> str:
        return "oo" if self.most is None else _text(self.most)

    @property
    def _lam(self) -> str:
        return _text(1 / self.model.arrival.raw_moment(1))

    @property
    def _mu(self) -> str:
        return _text(1 / self.model.service.raw_moment(1))

    @property
    def _full_rate(self) -> str:
        return _text(self.c / self.model.service.raw_moment(1))

    @property
    def _abandons(self) -> bool:
        return self.model.patience is not None and self.has_waits

    def _birth(self, state: str) -> str:
        population = self.model.population
        return self._lam if population is None else f"({_text(population)} - {state})*{self._lam}"

    @property
    def _admitted_share(self) -> str:
        return "*(1 - blocking_probability)" * self.loses

    @property
    def _admitted_rate(self) -> str:
        rate = self._birth("number_in_system.mean") + self._admitted_share
        return rate if rate == self._lam else f"({rate})"

    @property
    def _found(self) -> str:
        """Poisson arrivals see time averages."""
        is_poisson = self.model.arrival.exponential_rate is not None and self.model.population is None
        return "number_in_system" if is_poisson else "number_at_arrival"

    def _cuts(self, reason: str, upward: str) -> Iterator[Relation]:
        """`upward` is the rate of moves from n to n + 1."""
        n, c = self.fresh("n"), _text(self.c)
        above, bounded = f"number_in_system.pmf({n} + 1)", (f"{n} + 1 <= {self._last}",) * (self.most is not None)
        each = f"({n} + 1)" + f"*{self._mu}" * (self._mu != "1")
        if not self.has_waits:
            yield Relation(reason, "", upward, f"{each}*{above}", (f"{n} >= 0", *bounded))
            return
        if self.c != 1:
            free = f"{reason}. While a server is free"
            yield Relation(free, "", upward, f"{each}*{above}", (f"{n} >= 0", f"{n} + 1 <= {c}"))
            reason = "Once all servers are busy"
        leaving = self._full_rate
        if self._abandons:
            leaving = f"({leaving} + ({n} + 1 - {c})/patience.mean)"
        yield Relation(reason, "", upward, f"{leaving}*{above}", (f"{n} + 1 >= {c}", *bounded))

    def of_birth_and_death(self) -> Iterator[Relation]:
        n = self.fresh("n")
        reason = "Moves from one count to the next are as frequent as moves back"
        if self.model.service.exponential_rate is None or self.model.arrival.exponential_rate is None:
            reason = (
                "The counts depend on these laws through their means alone, so take them to be exponential. " + reason
            )
        yield from self._cuts(reason, f"{self._birth(n)}*number_in_system.pmf({n})")
        yield Relation("The chances add up to 1", "", f"sum(number_in_system.pmf({n}), {n}, 0, {self._last})", "1")

    def of_arrivals(self) -> Iterator[Relation]:
        n = self.fresh("n")
        reason = "Arrivals who find a count are as frequent as departures who leave it"
        yield from self._cuts(reason, f"{self._lam}*number_at_arrival.pmf({n})")
        yield from self.between_arrivals()

    def between_arrivals(self) -> Iterator[Relation]:
        """Equations of the chain at arrivals."""
        n, c, K, pi = self.fresh("n"), _text(self.c), self._last, "number_at_arrival.pmf"
        if self.most is None:
            reason = "While all servers are busy, what arrivals find is geometric, with a ratio that is found below"
            yield Relation(reason, "", f"{pi}({n} + 1)", f"q.sigma*{pi}({n})", (f"{n} + 1 >= {c}",))
        else:
            reason = "An arrival is lost if no service has ended since the system was last filled. Each lower count "
            right = f"({pi}({K}) + {pi}({K} - 1))*arrival.lst({self._full_rate})"
            yield Relation(reason + "follows from its own balance in the same way", "", f"{pi}({K})", right)
        if self.c == 1:
            return
        phi, w = f"arrival.lst({self._mu})", f"({c}/({c} - 1))"
        below = f"sum(({n} - ({n} + 1)*{phi})*{pi}({n}), {n}, 0, {c} - 1)"
        if self.most is None:
            left, right = f"({c} - 1 - {c}*q.sigma)*{below}", f"{c}*({c}*{phi} - {c} + 1)*{pi}({c})"
        else:
            above = f"({phi}*{w} - 1)*sum({w}^({n} - {c})*{pi}({n}), {n}, {c}, {K} - 1)"
            left, right = below, f"{c}*({above} + ({phi} - 1)*{w}^({K} - {c})*{pi}({K}))"
        reason = (
            "From one arrival to the next, the mean count shrinks by the chance that one service goes on, if it is "
            "continued geometrically where customers wait. The higher binomial moments give one more equation each"
        )
        yield Relation(reason, "Takács's method", left, right, (f"{c} >= 2",) * (self.c.integer is None))

    def of_departures(self) -> Iterator[Relation]:
        yield Relation(
            "A departure leaves the system empty if nobody arrived during a service that began with no one waiting; "
            "each later count follows from its own balance in the same way",
            "",
            "number_in_system.pmf(0)",
            f"(number_in_system.pmf(0) + number_in_system.pmf(1))*service.lst({self._lam})",
            (f"{self._last} >= 2",),
        )
        yield Relation(
            "The server does the work that is admitted",
            "",
            "1 - number_in_system.pmf(0)",
            f"q.load{self._admitted_share}",
        )

    def relations(self) -> Iterator[Relation]:
        n, s, c, rate = self.fresh("n"), self.fresh("s"), _text(self.c), self._admitted_rate
        served = "*(1 - abandonment_probability)" * self._abandons
        if self.loses:
            yield Relation(
                "An arrival who finds no room is lost",
                "",
                "blocking_probability",
                f"{self._found}.pmf({self._last})",
            )
        yield Relation("All who are admitted, and stay, are served", "", "throughput", f"{rate}{served}")
        yield Relation(f"{_LITTLE} for the servers", "", "busy_servers.mean", "throughput*service.mean")
        if not self.has_waits:
            return
        queue = f"sum(({n} - {c})*number_in_system.pmf({n}), {n}, {c}, {self._last})"
        yield Relation("Those without a server wait", "", "number_in_queue.mean", queue)
        if self.model.population is None:
            present = "busy_servers.mean + number_in_queue.mean"
            yield Relation("A customer is served or waits", "", "number_in_system.mean", present)
        yield Relation(_LITTLE, "", "waiting_time.mean", f"number_in_queue.mean/{rate}")
        yield Relation(
            "A service follows the wait", "", "sojourn_time.mean", f"waiting_time.mean + service.mean{served}"
        )
        admitted = "oo" if self.most is None else _text(self.most - int(self.loses))
        share = self._admitted_share.replace("*", "/")
        waiting = f"sum({self._found}.pmf({n}), {n}, {c}, {admitted}){share}"
        yield Relation("An admitted customer waits if all servers are busy", "", "wait_probability", waiting)
        if self._abandons:
            leaving = f"number_in_queue.mean/(patience.mean*{rate})"
            yield Relation("Each who waits abandons at the same rate", "", "abandonment_probability", leaving)
        elif self.model.service.exponential_rate is not None and self.model.discipline is None:
            r = self._full_rate
            term = f"{self._found}.pmf({n})*({r}/({r} + {s}))^({n} - {c} + 1)"
            transform = f"1 - wait_probability + sum({term}, {n}, {c}, {admitted}){share}"
            reason = "One who finds all servers busy waits for one departure more than there are customers waiting"
            yield Relation(reason, "", f"waiting_time.lst({s})", transform)

    def at_small_sizes(self, checks: Iterable[Check]) -> Iterator[Check]:
        """For results in which the prover cannot follow a size that is a symbol."""
        given = (self.c, self.most or ONE, self.model.population or ONE)
        symbols = dict.fromkeys(x for size in given for x in sorted(size.free_symbols, key=str))
        sizes = tuple(f"{x} = {max(self.c.integer or 0, 1) + i}" for i, x in enumerate(symbols, 1))
        for check in checks:
            yield check._replace(label=", ".join([check.label, *sizes]), assume=sizes)

    def checks(self) -> Iterator[Check]:
        n, s, z, c, last = self.fresh("n"), self.fresh("s"), self.fresh("z"), _text(self.c), self._last
        is_small = all((size.integer or 0) <= _MOST_STATES_ADDED for size in (self.c, self.most or ONE))
        if is_small and not (self._abandons and self.most is None):
            chance = f"number_in_system.pmf({n})"
            yield Check("the chances, added one by one", f"sum({chance}, {n}, 0, {last}) = 1")
            yield Check("the mean, term by term", f"sum({n}*{chance}, {n}, 0, {last}) = number_in_system.mean")
        yield Check(
            "the generating function's slope against the balance of flow",
            f"limit(diff(number_in_system.pgf({z}), {z}), {z}, 1) = number_in_queue.mean + throughput*service.mean",
        )
        if self.has_waits and self.model.discipline is None:
            yield Check(
                f"the wait's transform against {_LITTLE}",
                f"-limit(diff(waiting_time.lst({s}), {s}), {s}, 0) = number_in_queue.mean/{self._admitted_rate}",
            )
        if self.model.arrival.exponential_rate is None or self.model.features - {"servers", "capacity"}:
            return
        if self.most is None:
            yield Check(
                "Erlang's B from his C",
                "blocking_probability = wait_probability*(1 - q.load)/(1 - q.load*wait_probability)",
                left_with={"capacity": self.c},
            )
        elif not self.has_waits:
            lost = "offered_load*blocking_probability"
            more = dict.fromkeys(("servers", "capacity"), self.c + 1)
            yield Check(
                "the recursion for Erlang's B", f"blocking_probability = {lost}/({c} + 1 + {lost})", left_with=more
            )
