"""The mathematics. A queue asks each theory that covers it, by rank, until one answers."""

from functools import cache
from importlib import import_module
from pkgutil import walk_packages

from symq.theory.base import Theory

__all__ = ["Theory", "theories"]


@cache
def _load_all() -> None:
    """A theory is known as soon as its file is in this folder."""
    for module in walk_packages(__path__, f"{__name__}."):
        import_module(module.name)


def theories() -> list[type[Theory]]:
    """By rank."""
    _load_all()
    return [*Theory.known, Theory]
