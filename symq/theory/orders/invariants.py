"""What the order of service does not change.

While one server works whenever it can, the workload follows the same path under every order, and so do the cycles.
If the order neither looks at sizes nor interrupts, the services begun are independent draws, so the counts follow
the same path too. Little's law then gives the mean times.
"""

from collections.abc import Iterator

from symq.algebra.core.ratio import Ratio
from symq.description.model import Model
from symq.description.options import DISCIPLINES, STARTS
from symq.errors import NotAvailableError
from symq.theory.base import quantity
from symq.theory.guide import Check, Fresh
from symq.theory.orders.borrowing import Borrowing, lenders
from symq.theory.orders.times import by_moments
from symq.variables import Time

ORDERS = frozenset(DISCIPLINES) - {"fcfs"}

_OF_THE_WORK = """workload busy_period idle_period dormant_period busy_cycle number_served residual_busy_period
    cycle_maximum joint opening_count opening_work opening_residual dual_workload delayed_renewal_function eta sigma
    busy_servers utilization at_time transient_lst empty_transform"""
_OF_THE_COUNT = """number_in_system number_in_queue number_at_arrival busy_servers utilization throughput load
    offered_load blocking_probability abandonment_probability busy_period idle_period busy_cycle eta sigma"""


def has_one_stream(model: Model) -> bool:
    """Whether the classes together arrive like one. In a batch, all have one class, so their sizes are dependent."""
    return not model.classes or (model.has_renewal_arrivals and model.batch is None)


class SameWork(Borrowing):
    title = "one server in any order of service"
    understands = ORDERS | STARTS | {"classes", "batch"}
    rank = 60
    shared = frozenset(_OF_THE_WORK.split())
    reason = "the order of service does not change the work"

    @classmethod
    def applies(cls, model: Model) -> bool:
        return model.discipline is not None and has_one_stream(model)

    def checks(self, fresh: Fresh) -> Iterator[Check]:
        if self.model.first_service is None and self.is_stable is not False:
            yield Check("Wald's identity for the busy period", "busy_period.mean = number_served.mean*service.mean")


class SameCounts(Borrowing):
    title = "an order of service that ignores sizes"
    understands = (ORDERS | STARTS | {"classes", "batch", "servers", "capacity", "population", "patience"}) - {
        "sjf",
        "srpt",
        # The work that passes the threshold tells of the sizes of those who wait, and the last one's is the largest.
        "d_policy",
    }
    rank = 55
    shared = frozenset(_OF_THE_COUNT.split())
    reason = "the order of service does not change the counts"

    @classmethod
    def applies(cls, model: Model) -> bool:
        if model.discipline is None or not has_one_stream(model):
            return False
        # The order decides whose patience runs, and who has the exceptional service after a set-up.
        if (model.patience and model.patience.exponential_rate is None) or (model.first_service and model.setup):
            return False
        if model.first_service and (model.vacation or model.single_vacation or model.batch):
            return False
        if "priority" in model.discipline and len({x.service for x in model.classes}) > 1:
            return False
        if model.discipline in ("lcfs", "random", "priority"):
            return True
        # An interruption leaves no trace on an exponential service.
        return model.service.exponential_rate is not None and model.first_service is None and model.patience is None

    def _mean_only(self, name: str) -> Time:
        time = self.borrowed(name)
        return by_moments(DISCIPLINES[self.model.discipline or ""], time.mean)

    @classmethod
    def offers(cls, name: str) -> bool:
        return False

    @classmethod
    def gives(cls, model: Model, name: str) -> bool:
        is_known = cls.shares(name) or name in ("waiting_time", "sojourn_time", "wait_probability")
        return is_known and any(lenders(cls.twin_of(model), name))

    @quantity("Little's law; the order of service does not change the counts")
    def waiting_time(self) -> Time:
        return self._mean_only("waiting_time")

    @quantity("Little's law; the order of service does not change the counts")
    def sojourn_time(self) -> Time:
        return self._mean_only("sojourn_time")

    @quantity(reason)
    def wait_probability(self) -> Ratio:
        model = self.model
        # The order decides whether the customer who reaches an N-policy's threshold starts at once, and whom a service
        # of length 0 spares the wait.
        if model.discipline not in ("lcfs", "random", "priority") or model.n_policy is not None or self.B.atom_at_zero:
            raise NotAvailableError("no theory in symq gives wait_probability for this queue")
        return self.borrowed("wait_probability")
