"""How the quantities of an opened queue follow from one another."""

from symq.description.model import Model
from symq.theory.base import ABP, LI_NIU
from symq.theory.guide import Relation

_ORDINARY = "(number_served.mean - opening_count.mean)"
_MIXTURE = "A customer either opens a cycle, or waits for what is left of the opening and then as in the plain queue"
_MECHANISM = f"{LI_NIU}, Proposition 1"


def with_opening(model: Model, s: str) -> dict[str, Relation]:
    work = "(opening_work.mean + setup.mean)" if model.setup else "opening_work.mean"
    found = {
        "waiting_time.mean": Relation(
            _MIXTURE,
            _MECHANISM,
            "number_served.mean*waiting_time.mean",
            f"opening_count.mean*opening_waiting_time.mean + {_ORDINARY}*ordinary_waiting_time.mean",
        ),
        f"waiting_time.lst({s})": Relation(
            _MIXTURE,
            _MECHANISM,
            f"number_served.mean*waiting_time.lst({s})",
            f"opening_count.mean*opening_waiting_time.lst({s}) + {_ORDINARY}*ordinary_waiting_time.lst({s})",
        ),
    }
    plain = {
        "ordinary_waiting_time.mean": (
            "The two parts of the wait add",
            "opening_residual.mean + plain.waiting_time.mean",
        ),
        f"ordinary_waiting_time.lst({s})": (
            "The two parts of the wait are independent",
            f"opening_residual.lst({s})*plain.waiting_time.lst({s})",
        ),
    }
    found |= {left: Relation(why, f"{LI_NIU}, (32)", left, right) for left, (why, right) in plain.items()}
    others = {
        "sojourn_time.mean": (
            "Add the mean service over a cycle",
            "waiting_time.mean + busy_period.mean/number_served.mean",
        ),
        "busy_period.mean": ("Wald's identity", f"opening_work.mean + {_ORDINARY}*service.mean"),
    }
    if model.arrival.exponential_rate is not None:
        others["number_served.mean"] = (
            "Each arrival during the opening work starts a plain busy period",
            f"opening_count.mean + {work}/(arrival.mean - service.mean)",
        )
    found |= {left: Relation(why, "", left, right) for left, (why, right) in others.items()}
    if model.service.exponential_rate is not None and model.parts.keys() == {"arrival", "service", "setup"}:
        lifted = {
            "sojourn_time.mean": "lift.mean + plain.sojourn_time.mean",
            f"sojourn_time.lst({s})": f"lift.lst({s})*plain.sojourn_time.lst({s})",
        }
        why = "A set-up lifts the plain sojourn time by an independent amount"
        found |= {left: Relation(why, f"{ABP}, Theorem 2", left, right) for left, right in lifted.items()}
    return found
