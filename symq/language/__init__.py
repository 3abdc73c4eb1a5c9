"""Text to laws, quantities and claims. It is parsed by a grammar, and never run as code."""

from symq.language.reader import Reader, read_law, read_parameter, read_quantity

__all__ = ["Reader", "read_law", "read_parameter", "read_quantity"]
