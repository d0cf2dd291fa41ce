"""The runner: grids of scenarios, run on Ray, kept in a results folder that can be resumed."""

from sweep.pieces import Backlog, Status
from sweep.runner import Run, preview, run
from sweep.scenario_files import write_bundled
from sweep.upkeep import prune, refresh, status

__all__ = [
    "Backlog",
    "Run",
    "Status",
    "preview",
    "prune",
    "refresh",
    "run",
    "status",
    "write_bundled",
]
