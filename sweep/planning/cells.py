"""The cells of a scenario's grid: their keys, their inputs, and the plan that lists them."""

import json
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple, Self

from scenarios.disturbance import Disturbance
from scenarios.instances import Copied, InstanceSpec
from solver.settings import Objective, Robustness, Search
from sweep.planning.keys import digest
from sweep.planning.supplied import Supplied


class Cell(NamedTuple):
    """One instance at one point of the grid, which becomes one row of `timetables`."""

    point: int
    instance: int
    instance_name: str
    restarts: int
    instance_key: str
    search_key: str
    timetable_key: str
    stress_key: str
    """The last two cover their stage's settings. `pieces_of` adds the results they start from."""


class Inputs(NamedTuple):
    """All that a worker needs to compute a cell."""

    spec: InstanceSpec
    identity: str
    objective: Objective
    robustness: Robustness
    search: Search
    disturbance: Disturbance
    seed: int
    family: str
    """Shared by cells that differ only in chance, whose pieces take about equally long."""
    supplied: Supplied | None = None

    @property
    def holds_out(self) -> bool:
        return isinstance(self.spec, Copied) and self.spec.holdout is not None

    @property
    def foretells(self) -> bool:
        """Whether its row has the expected clashes and cost."""
        return self.holds_out or self.robustness.forecast


@dataclass(frozen=True)
class GridPlan:
    """What a results folder remembers of a scenario: enough to build its tables without it."""

    name: str
    axes: list[str]
    settings: dict[str, Any]
    """The resolved scenario, with the first value of each axis."""
    paper: str | None
    points: list[dict[str, Any]]
    """The resolved scenario at each point."""
    cells: list[Cell]
    provenance: dict[str, Any] = field(default_factory=dict)
    file: str | None = None
    """The scenario file, as seen from the results folder."""
    features: list[str] = field(default_factory=list)
    """What it uses of the things that have columns of their own."""
    code: dict[str, str] = field(default_factory=dict)
    """The checksum of each user's method."""

    @cached_property
    def identity(self) -> str:
        return digest(self.name, self.axes, self.paper, self.points, self.cells)

    def to_json(self) -> str:
        return json.dumps({name: getattr(self, name) for name in self.__dataclass_fields__})

    @classmethod
    def from_json(cls, text: bytes) -> Self:
        fields = json.loads(text)
        return cls(**fields | {"cells": [Cell(*cell) for cell in fields["cells"]]})
