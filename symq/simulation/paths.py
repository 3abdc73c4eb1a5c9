"""What a simulator offers to the estimators: paths, and on each path the samples of a quantity."""

from collections.abc import Callable, Iterator
from typing import Any, ClassVar, NamedTuple, Protocol

from symq.algebra.deciding.region import within
from symq.systems.base import System
from symq.systems.queue import Queue

Array = Any
Progress = Callable[[int, int], None]
"""Is told how much of the run is done, and how long it is."""

GROUPS = 100
"""Samples fall into this many groups, whose spread gives the error."""


class Name(NamedTuple):
    """One name in a quantity's text. Its arguments are numbers, or text where the quantity takes that."""

    name: str
    arguments: tuple[Any, ...] = ()


Variable = tuple[Name, ...]
"""A quantity without its statistic, such as of_class(1).waiting_time. A number is the mean of its samples."""


class Path(Protocol):
    @property
    def length(self) -> int:
        """In the simulator's `unit`."""

    def sample(self, variable: Variable) -> tuple[list[Array], Array]:
        """A column of values (two for a joint law), and the group of each row."""


class Simulator:
    unit: ClassVar[str]
    """What the length of a run counts, in the plural."""
    is_one_run: ClassVar[bool] = True
    """Whether the groups are consecutive stretches of time, so that neighbours may be correlated."""

    def __init__(self, system: Any) -> None:
        """Every parameter of the system has a value, and every law is concrete."""

    @classmethod
    def refusal(cls, system: System) -> str | None:
        """Why this simulator cannot run the system, naming the option; None if it can."""
        raise NotImplementedError

    def offers(self, variable: Variable) -> bool:
        raise NotImplementedError

    def paths(self, rng: Any, length: int | None, progress: Progress) -> Iterator[Path]:
        """Independent paths that make up a run of this length, or of the usual one."""
        raise NotImplementedError


class QueueSimulator(Simulator):
    """Runs only a stable queue."""

    def __init__(self, system: Queue) -> None:
        self._model = system._model
        with within(system._conditions) as region:
            region.require(system._stability)
