"""What a command hands back: its progress, and at the end its outcome."""

from collections.abc import Callable
from dataclasses import dataclass, field

Progress = Callable[[str, int, int], None]
"""Is told what is being worked on, how many parts are done, and how many there are."""


@dataclass
class Outcome:
    status: int = 0
    text: str = ""
    message: str = ""
    files: dict[str, str | bytes] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
