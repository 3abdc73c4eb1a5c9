"""The description of a queue: its laws and its policy."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from symq.algebra.analysis.substitution import substituted
from symq.algebra.core import nodes
from symq.algebra.core.nodes import Expr
from symq.algebra.core.ratio import Ratio
from symq.algebra.deciding.region import Condition, within
from symq.common import limits
from symq.errors import NotAvailableError
from symq.laws.base import Law
from symq.laws.checks import Checks
from symq.laws.convert import as_law
from symq.values import inputs

KEYS = ("arrival", "service", "setup", "first_service", "n_policy", "d_policy")


@dataclass(frozen=True)
class Model:
    arrival: Law
    service: Law
    setup: Law | None = None
    first_service: Law | None = None
    n_policy: Ratio | None = None
    d_policy: Ratio | None = None
    conditions: tuple[Condition, ...] = ()

    @classmethod
    def checked(cls, given: dict[str, Any], assumed: tuple[Condition, ...] = ()) -> "Model":
        checks = Checks("Queue")
        parts = {key: as_law(given[key], key) for key in KEYS[:4] if key in KEYS[:2] or given.get(key) is not None}
        for law in parts.values():
            checks.inherit(law.conditions)
        thresholds = {}
        if given.get("n_policy") is not None:
            thresholds["n_policy"] = checks.whole("the N of the N-policy", given["n_policy"], limits.N_POLICY)
        if given.get("d_policy") is not None:
            thresholds["d_policy"] = checks.nonnegative("the D of the D-policy", given["d_policy"])
        if len(thresholds) + ("first_service" in parts) > 1:
            raise NotAvailableError(
                "no theory in symq covers this combination: give at most one of an N-policy, a D-policy "
                "and an exceptional first service (a set-up goes with any of them)"
            )
        for role, law in (("interarrival", parts["arrival"]), ("service", parts["service"])):
            with within(checks.region.conditions) as checks.region:
                mean = law.raw_moment(1)
            if not isinstance(mean.expr, nodes.MissingMoment):
                checks.require(mean, "positive", f"the mean {role} time must be positive")
            elif role == "interarrival":
                raise checks.fail(f"the mean interarrival time must be finite, and that of {law} is not")
        checks.inherit(assumed)
        return cls(**parts, **thresholds, conditions=tuple(checks.region.conditions))  # type: ignore[arg-type]

    @property
    def parts(self) -> dict[str, Any]:
        return {key: getattr(self, key) for key in KEYS if getattr(self, key) is not None}

    @property
    def laws(self) -> dict[str, Law]:
        return {key: part for key, part in self.parts.items() if isinstance(part, Law)}

    @property
    def is_plain(self) -> bool:
        return len(self.parts) == 2

    @property
    def plain(self) -> "Model":
        return replace(self, setup=None, first_service=None, n_policy=None, d_policy=None)

    @cached_property
    def symbols(self) -> frozenset[Expr]:
        return frozenset().union(*(p.symbols if isinstance(p, Law) else p.free_symbols for p in self.parts.values()))

    def substituted(self, values: dict[Expr, Ratio], laws: dict[str, Law]) -> "Model":
        return Model.checked(
            {
                key: part.substituted(values, laws) if isinstance(part, Law) else substituted(part, values)
                for key, part in self.parts.items()
            }
        )

    @property
    def texts(self) -> dict[str, str]:
        return {key: str(p) if isinstance(p, Law) else inputs.written(p) for key, p in self.parts.items()}
