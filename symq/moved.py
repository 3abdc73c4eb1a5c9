"""A pickle names the module of each class, so every module that a release had one in still imports by that name."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

_NOW_AT = {
    "symq.algebra.nodes": "symq.algebra.core.nodes",
    "symq.algebra.ratio": "symq.algebra.core.ratio",
    "symq.algebra.region": "symq.algebra.deciding.region",
    "symq.formula": "symq.results.formula",
    "symq.model": "symq.description.model",
    "symq.presentation": "symq.results.presentation",
    "symq.quantity": "symq.results.handles",
    "symq.queue": "symq.systems.queue",
    "symq.recipe": "symq.results.recipe",
    "symq.steps.step": "symq.results.step",
    "symq.verify.simulation": "symq.simulation.run",
}


class _Forwarder:
    """The finder and loader of those names."""

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in _NOW_AT else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(_NOW_AT[module.__name__])


def forward_old_names() -> None:
    sys.meta_path.append(_Forwarder())
