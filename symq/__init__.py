"""Exact closed forms, LaTeX and proofs for queues."""

import lazy_loader as _lazy_loader

from symq import moved as _moved

__version__ = "0.2.0"

# `__init__.pyi` lists the public names. They load on first use, so the command line answers --help without SymPy.
__getattr__, __dir__, __all__ = _lazy_loader.attach_stub(__name__, __file__)

_moved.forward_old_names()
