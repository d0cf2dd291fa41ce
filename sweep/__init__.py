"""The runner: grids of scenarios, run on Ray, kept in a results folder that can be resumed."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from sweep.planning.scenario_files import write_bundled
    from sweep.runner import preview, run
    from sweep.upkeep import prune, refresh, status

__all__ = ["preview", "prune", "refresh", "run", "status", "write_bundled"]

_MODULES = {
    "preview": "runner",
    "run": "runner",
    "write_bundled": "planning.scenario_files",
    "prune": "upkeep",
    "refresh": "upkeep",
    "status": "upkeep",
}


def __getattr__(name: str) -> object:
    """Imports on first use, so that the command is ready for a Ctrl-C from its first moment."""
    if name not in _MODULES:
        raise AttributeError(f"module 'sweep' has no attribute {name!r}")
    return getattr(import_module(f"sweep.{_MODULES[name]}"), name)
