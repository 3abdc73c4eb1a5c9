"""What a check gives back."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field

from symq import upward

VERDICTS = ("proved", "refuted", "undecided", "unchecked")


@dataclass(frozen=True)
class Difference:
    """A point, in the author's letters, and the values of the two sides there."""

    point: dict[str, str]
    left: str
    right: str


@dataclass(frozen=True)
class Equation:
    """One step of a chain, at the line of its sign. `verdict` is proved, refuted, undecided or unchecked."""

    file: str
    line: int
    left: str
    right: str
    verdict: str
    reason: str
    sign: str = "="
    counterexample: Difference | None = None
    derived: str | None = None
    """For a refuted equation, symq's own formula for the side that names a quantity."""
    repair: str | None = None
    """A single change that makes a refuted equation proved."""


@dataclass(frozen=True)
class Findings:
    """The equations of a manuscript, in its order. It is true if none is refuted."""

    equations: tuple[Equation, ...]
    starter: tuple[str, ...] = ()
    """Notes that the author may paste. They are guesses, and were not used."""
    warnings: tuple[str, ...] = field(default=())

    @property
    def counts(self) -> dict[str, int]:
        counts = Counter(equation.verdict for equation in self.equations)
        return {verdict: counts[verdict] for verdict in VERDICTS}

    def __iter__(self) -> Iterator[Equation]:
        return iter(self.equations)

    def __len__(self) -> int:
        return len(self.equations)

    def __bool__(self) -> bool:
        return not self.counts["refuted"]

    def __repr__(self) -> str:
        return upward.findings_text(self)
