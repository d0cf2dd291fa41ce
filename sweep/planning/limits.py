"""Refuses a grid with too much work before any of its points is checked or its files are read."""

from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from scenarios.errors import BadInput
from scenarios.instances import matches
from scenarios.schema import MAX_INSTANCES
from solver.settings import MOST_RESTARTS, Search
from sweep.planning.grid import Grid
from sweep.planning.overrides import look_up

MAX_CELLS = 1_000_000
MAX_RESTARTS = 10_000_000


def refuse_too_much(grid: Grid, path: Path) -> None:
    @cache
    def files(pattern: str) -> int:
        with suppress(BadInput):
            return len(matches(pattern, path))
        return 1

    sizing, usual = grid.part("instances", "source", "search"), Search().restarts
    cells = restarts = 0
    for point in sizing.points():
        pattern = look_up(point, "source.path")
        found = files(pattern) if isinstance(pattern, str) else 1
        more = _count(point.get("instances"), found, MAX_INSTANCES) * (len(grid) // len(sizing))
        cells += more
        restarts += more * _count(look_up(point, "search.restarts"), usual, MOST_RESTARTS)
    if cells > MAX_CELLS or restarts > MAX_RESTARTS:
        raise BadInput(
            f"{cells:,} cells with {restarts:,} restarts, and the limits are "
            f"{MAX_CELLS:,} and {MAX_RESTARTS:,}; lower instances or restarts, or shorten an axis"
        )


def _count(value: Any, default: int, most: int) -> int:
    """A value that is wrong in itself gets its own message later."""
    return int(value) if isinstance(value, int | float) and 1 <= value <= most else default
