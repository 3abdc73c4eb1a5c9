"""Each option of a model, declared once. The signature of `Queue`, flags, file keys, help and reports follow."""

from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING, Any, Generic, Literal, NamedTuple, TypeVar

from symq.common import limits

if TYPE_CHECKING:
    from symq.algebra.core.ratio import Ratio
    from symq.laws.base import Law

_Checked = TypeVar("_Checked")

DISCIPLINES = {
    "fcfs": "first come first served",
    "lcfs": "last come first served",
    "preemptive-lcfs": "preemptive last come first served",
    "random": "service in random order",
    "ps": "processor sharing",
    "sjf": "shortest job first",
    "srpt": "shortest remaining time first",
    "priority": "non-preemptive priority",
    "preemptive-priority": "preemptive-resume priority",
}


@dataclass(frozen=True)
class Option(Generic[_Checked]):
    kind: Literal["law", "batch", "whole", "level", "discipline"]
    role: str
    """What it is called in a sentence or a report."""
    help: str
    placeholder: str = "LAW"
    phrase: str = ""
    """What it adds to a title, after "with"; nothing if Kendall's notation shows it."""
    usual: str | None = None
    """The value that is the same as leaving the option out."""
    limit: int = 0
    keeps_stable: bool = False
    """Whether a queue with this option is stable at any load."""

    def __get__(self, options: object, owner: object = None) -> _Checked:
        return None  # type: ignore[return-value]  # An option that was given shadows this.

    if TYPE_CHECKING:

        def __set__(self, options: object, given: Any) -> None:
            """Users may give text, a number or a law; a checked model holds the exact form."""


@dataclass(frozen=True)
class Options:
    """The arguments of `Queue`."""

    arrival: "Option[Law]" = Option(
        "law", "interarrival time", 'the interarrival law, such as "Erlang(2, theta)"; a list has one for each class'
    )
    service: "Option[Law]" = Option("law", "service time", "the service law; symq list laws shows them all")
    _: KW_ONLY
    servers: "Option[Ratio | None]" = Option(
        "whole", "number of servers", "a whole number, a symbol or oo", "C", usual="1", limit=limits.SERVERS
    )
    capacity: "Option[Ratio | None]" = Option(
        "whole",
        "capacity",
        "the most customers present, those in service too",
        "K",
        usual="oo",
        limit=limits.CAPACITY,
        keeps_stable=True,
    )
    population: "Option[Ratio | None]" = Option(
        "whole",
        "number of sources",
        "that many sources; --arrival is then the time that one spends away",
        "N",
        usual="oo",
        limit=limits.CAPACITY,
        keeps_stable=True,
    )
    patience: "Option[Law | None]" = Option(
        "law",
        "patience",
        "how long a customer will wait for service to start",
        phrase="impatient customers",
        keeps_stable=True,
    )
    discipline: "Option[str | None]" = Option(
        "discipline", "order of service", ", ".join(DISCIPLINES), "NAME", usual="fcfs"
    )
    batch: "Option[Law | None]" = Option(
        "batch", "batch size", "the customers in one arrival: a whole number or a law", "SIZE", "batch arrivals", "1"
    )
    vacation: "Option[Law | None]" = Option(
        "law", "vacation", "an emptied server takes vacations until it finds a customer", phrase="multiple vacations"
    )
    single_vacation: "Option[Law | None]" = Option(
        "law", "single vacation", "an emptied server takes one vacation, and then waits", phrase="single vacations"
    )
    setup: "Option[Law | None]" = Option(
        "law", "set-up time", "a set-up time before each busy period", phrase="a set-up time"
    )
    first_service: "Option[Law | None]" = Option(
        "law",
        "first service",
        "the law of the first service in each busy period",
        phrase="an exceptional first service",
    )
    n_policy: "Option[Ratio | None]" = Option(
        "whole",
        "N of the N-policy",
        "the server starts when N customers wait",
        "N",
        "the N-policy",
        limit=limits.N_POLICY,
    )
    d_policy: "Option[Ratio | None]" = Option(
        "level", "D of the D-policy", "the server starts when the waiting work exceeds D", "D", "the D-policy"
    )
    kendall: Any = None
    """Kendall's notation, such as "M/M/c", which fills in other options. It may also stand first, for `arrival`."""


OPTIONS: dict[str, Option[Any]] = {name: x for name, x in vars(Options).items() if isinstance(x, Option)}

FEATURES = frozenset({*OPTIONS, *DISCIPLINES, "classes", "infinite servers"}) - {
    "arrival",
    "service",
    "discipline",
    "fcfs",
}
"""All that can set a queue apart from a plain one: an option by its name, or one special value of it."""

OPENINGS = frozenset({"setup", "first_service", "n_policy", "d_policy"})
"""The options that change only how a cycle opens."""
STARTS = OPENINGS | {"vacation", "single_vacation"}
"""The options that decide when one server starts again."""

EXCLUSIVE = {
    ("n_policy", "d_policy", "first_service"): "an N-policy, a D-policy and an exceptional first service "
    "(a set-up goes with any of them)",
    ("vacation", "single_vacation"): "multiple vacations and a single vacation",
}


class OwnKey(NamedTuple):
    """An argument of `Chain` or `Transform`, as a file's key and as a flag."""

    owner: Literal["Chain", "Transform"]
    flag: str
    shape: Literal["text", "list", "table"]
    placeholder: str
    help: str


OWN_KEYS = {
    "states": OwnKey("Chain", "state", "list", "VARIABLE", 'a variable of a chain, such as "n = 0..oo"'),
    "transitions": OwnKey("Chain", "transition", "list", "MOVE", 'such as "n -> n - 1 at mu if n > 0"'),
    "pgf": OwnKey("Transform", "pgf", "text", "FORMULA", "a generating function in z"),
    "lst": OwnKey("Transform", "lst", "text", "FORMULA", "a Laplace-Stieltjes transform in s"),
    "unknowns": OwnKey("Transform", "unknown", "list", "NAME", "a constant of the transform that symq is to find"),
    "laws": OwnKey("Transform", "law", "table", "NAME=LAW", 'a law that it calls, such as "B=General(B)"'),
}
KEYS = (*OPTIONS, "kendall", *OWN_KEYS)

Texts = dict[str, Any]
"""A model as it was typed: text for each key, or a tuple of texts for a list or a table."""


def is_whole_model(texts: Texts) -> bool:
    """Whether these keys describe a model by themselves, rather than change one."""
    return texts.keys() >= {"arrival", "service"} or bool(texts.keys() & {"kendall", "states", "pgf", "lst"})
