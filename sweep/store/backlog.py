"""What running a scenario would compute, and which of its keys differ from the last run."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from scenarios.formats import Source
from scenarios.generator import Generator
from scenarios.schema import Scenario
from sweep.planning.cells import GridPlan
from sweep.planning.overrides import look_up
from sweep.store.journal import Journal
from sweep.store.pieces import Stage, status_of


@dataclass(frozen=True)
class Backlog:
    """What running a scenario would compute. Work shared by scenarios counts for the first."""

    scenario: str
    axes: dict[str, list[object]]
    cells: int
    done: int
    pieces: Counter[Stage] = field(default_factory=Counter)
    changed: list[str] = field(default_factory=list)
    """The keys that differ from the folder's last run of this scenario."""


def backlog_of(plan: GridPlan, earlier: GridPlan | None, journal: Journal) -> Backlog:
    cells = status_of(plan, journal).cells
    axes = {key: list(_values(plan, key).values()) for key in plan.axes}
    changed = [
        key
        for key in _leaf_keys(plan.settings)
        if earlier and _values(plan, key).keys() != _values(earlier, key).keys()
        if key in _leaf_keys(earlier.settings) or _values(plan, key).keys() != {_default(key)}
    ]
    done = cells["ok"] + cells["infeasible"]
    return Backlog(plan.name, axes, len(plan.cells), done, changed=changed)


def _values(plan: GridPlan, key: str) -> dict[str, object]:
    return {repr(value): value for value in (look_up(point, key) for point in plan.points)}


def _default(key: str) -> str:
    """For a key that is newer than the folder's plan."""
    usual = {"source": Source(path=".").model_dump()}
    return repr(look_up(Scenario(name="-", generator=Generator()).model_dump() | usual, key))


def _leaf_keys(settings: dict[str, Any]) -> Iterator[str]:
    for key, value in settings.items():
        yield from (f"{key}.{inner}" for inner in value) if isinstance(value, dict) else [key]
