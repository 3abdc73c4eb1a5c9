"""The sizes past which symq refuses at once. docs/limits.md lists them for users."""

from symq.errors import InputError

PHASES = 2_000
GENERATOR_ROWS = 100
LIST_ENTRIES = 2_000
MOMENT_ORDER = 100
COUNT = 10_000
SERIES_TERMS = 1_000
SERVERS = 1_000_000
CAPACITY = 10_000_000
CLASSES = 100
N_POLICY = 1_000
DIGITS = 10_000
EXPONENT = 10_000
NUMBER_DIGITS = 20_000
RADICAND_DIGITS = 300
EXPANDED_TERMS = 200_000
NESTING = 50
TEXT_LENGTH = 200_000
FILE_BYTES = 2_000_000
CYCLES = 10**10
POINTS = 1_000_000


def check(size: int, limit: int, what: str) -> None:
    if size > limit:
        shown = f"{size:,}" if size < 10**18 else "over 10^18"
        raise InputError(f"{what} is too large: {shown}, and the limit is {limit:,}")
