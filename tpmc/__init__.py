"""Test-particle Monte Carlo for satellite aerodynamics.

    table = tpmc.run("sat.stl", "sweep.yaml")
    table.drag(attack=0, sideslip=2, speed_ratio=7.3, alpha_e=0.85)

The names in `__all__` are the public interface. Everything else may change.
"""

import importlib
from typing import TYPE_CHECKING, Any

from .errors import TpmcError, TpmcWarning

if TYPE_CHECKING:
    from .engine import run
    from .table.table import Table, load

__version__ = "0.1.0"
__all__ = ["Table", "TpmcError", "TpmcWarning", "load", "run"]

# Imported on first use, so that --help is quick and reading a table never loads the engine.
_HOMES = {"run": "engine", "Table": "table.table", "load": "table.table"}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'tpmc' has no attribute '{name}'")
    return getattr(importlib.import_module(f".{_HOMES[name]}", __name__), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
