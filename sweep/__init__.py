"""The runner: grids of scenarios, run on Ray, kept in a results folder that can be resumed."""

import sys
import warnings
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from sweep.exports import export
    from sweep.merging import merge
    from sweep.planning.scenario_files import write_bundled
    from sweep.runner import preview, run
    from sweep.upkeep import prune, refresh, status

__all__ = ["export", "merge", "preview", "prune", "refresh", "run", "status", "write_bundled"]

_MODULES = {
    "export": "exports",
    "merge": "merging",
    "preview": "runner",
    "run": "runner",
    "write_bundled": "planning.scenario_files",
    "prune": "upkeep",
    "refresh": "upkeep",
    "status": "upkeep",
}


def _check_packages() -> None:
    """A script's own folder comes first on Python's path, so a user's file can hide a package."""
    for package in ("solver", "scenarios", "analysis"):
        spec = find_spec(package) if package not in sys.modules else sys.modules[package].__spec__
        ours = Path(__file__).parents[1] / package / "__init__.py"
        if spec and spec.origin and Path(spec.origin).resolve() != ours.resolve():
            message = f"{spec.origin} hides sweep's package {package}; rename it"
            if package != "analysis":  # Only reports need that one.
                raise ImportError(message)
            warnings.warn(message, stacklevel=3)


_check_packages()


def __getattr__(name: str) -> object:
    """Imports on first use, so that the command is ready for a Ctrl-C from its first moment."""
    if name not in _MODULES:
        raise AttributeError(f"module 'sweep' has no attribute {name!r}")
    return getattr(import_module(f"sweep.{_MODULES[name]}"), name)
