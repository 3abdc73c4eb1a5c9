"""The textbook's letter and words for each line of a summary."""

import re
from collections.abc import Mapping

from symq.systems.records import Quantity

_WORDS = {
    "eta": "the rate at which the tail of the wait falls",
    "sigma": "the ratio of the geometric count at arrivals",
    "number_in_system": "number in the system",
    "number_in_queue": "number in the queue",
    "sojourn_time": "time in the system",
    "waiting_time": "time in the queue",
    "workload": "unfinished work",
    "busy_period": "busy period",
    "idle_period": "idle period",
    "number_served": "number served in a busy period",
    "wait_probability": "chance of waiting",
    "blocking_probability": "chance of being turned away",
    "abandonment_probability": "chance of leaving unserved",
    "throughput": "services in unit time",
    "utilization": "share of time in which a server serves",
}
_WHOLE = {"load": "traffic intensity", "number_in_system.pmf(0)": "P0: chance of an empty system"}
_LONGEST_LETTER = 2


def gloss(label: str, quantities: Mapping[str, Quantity]) -> str:
    """Such as "Lq: mean number in the queue"; empty if the name says it all."""
    found = re.fullmatch(r"(?:of_class\((\d+)\)\.)?(\w+)(?:\.(mean|variance))?", label)
    if label in _WHOLE or not found or found[2] not in _WORDS or found[2] not in quantities:
        return _WHOLE.get(label, "")
    number, name, wanted = found.groups()
    words = {"mean": "mean ", "variance": "variance of the ", None: ""}[wanted] + _WORDS[name]
    letters = [x for x in quantities[name].known_as if len(x) <= _LONGEST_LETTER and wanted != "variance"]
    return "".join(f"{x}: " for x in letters[:1]) + words + f", class {number}" * bool(number)
