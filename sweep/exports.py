"""A results folder's instances, timetables and draws as files for other programs."""

import csv
import json
import logging
import os
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from pydantic import ValidationError

from scenarios.errors import BadInput
from scenarios.formats.exchange import instance_text
from scenarios.formats.solutions import solution_text
from scenarios.instances import build
from scenarios.problem import Problem
from scenarios.schema import Scenario
from scenarios.stress import drawn_head_counts
from solver.model import Ints
from solver.words import counted
from sweep.planning.cells import Cell, GridPlan
from sweep.planning.keys import digest, disturbance_seed, instance_seed
from sweep.planning.overrides import look_up
from sweep.planning.planner import Origin, instance_key, origins_key, origins_of
from sweep.store.file_names import portable
from sweep.store.folder import Folder
from sweep.store.journal import Journal
from sweep.store.locations import opened
from sweep.store.pieces import pieces_of, state_of

log = logging.getLogger(__name__)


class _Contents(NamedTuple):
    """What tells each of a cell's files from others of its kind."""

    instance: str
    draws: str
    timetable: str


def export(out: str | Path, directory: str | Path) -> list[Path]:
    """Writes `instances`, `draws`, a folder for each method and `index.csv` for each scenario."""
    written: list[Path] = []
    with opened(out, tables=False) as folder, folder.read_journal() as journal:
        folder.require_results()
        plans, damaged = folder.read_plans()
        for name in damaged:
            log.warning("%s: is damaged; run that scenario again", folder.shown(folder.plan(name)))
        if plans and not folder.has_journal:
            raise BadInput(f"{folder.path}: has tables but no work/; copy the whole folder")
        for plan in plans.values():
            target = Path(os.path.expanduser(directory), portable(plan.name))
            written += _Export(plan, folder, journal, target).write()
    return sorted(written)


class _Export:
    """One scenario's. Instances and draws are made again, and checked against the stored keys."""

    def __init__(self, plan: GridPlan, folder: Folder, journal: Journal, target: Path) -> None:
        self._plan, self._journal, self._target = plan, journal, target
        self._homes = [folder.origin / (plan.file or "-"), Path(Path(plan.file or "-").name)]
        self._origins: dict[str, dict[tuple[int, str], Origin]] = {}
        self._written: dict[Path, None] = {}
        self._namesakes: dict[tuple[str, str], dict[str, int]] = defaultdict(dict)
        for cell in plan.cells:
            for kind, content in zip(self._kinds(cell), self._contents(cell), strict=True):
                seeds = self._namesakes[kind.casefold(), cell.instance_name.casefold()]
                seeds[content] = plan.points[cell.point]["seed"]

    def write(self) -> list[Path]:
        plan, rows = self._plan, []
        axes = [axis for axis in plan.axes if axis != "robustness.method"]
        for cell in plan.cells:
            point = plan.points[cell.point]
            instance, draws, timetable = map(
                self._stem, [cell] * 3, self._kinds(cell), self._contents(cell)
            )
            row = {"instance": cell.instance, "name": cell.instance_name}
            row |= {"method": point["robustness"]["method"]}
            row |= {axis: look_up(point, axis) for axis in axes}
            rows.append(row | self._result(cell, timetable) | self._inputs(cell, instance, draws))
        if lost := {row["name"] for row in rows if not row["instance_file"]}:
            log.warning(
                "%s: left out %s and their draws, as the source is gone, or it or the release has "
                "changed; export in the folder of the scenario file, or run that again",
                plan.name,
                counted(len(lost), "instance"),
            )
        with self._new("index.csv").open("w", encoding="utf-8", newline="") as file:
            csv.writer(file).writerows([rows[0], *(map(_as_text, row.values()) for row in rows)])
        return list(self._written)

    def _kinds(self, cell: Cell) -> tuple[str, str, str]:
        method = self._plan.points[cell.point]["robustness"]["method"]
        return "instances", "draws", portable(method.replace("/", "_").replace("\\", "_"))

    def _contents(self, cell: Cell) -> _Contents:
        point = self._plan.points[cell.point]
        return _Contents(
            digest(cell.instance_key, point["objective"]),
            digest(cell.instance_key, point["seed"], cell.stress_key),
            digest(cell.timetable_key, cell.restarts),
        )

    def _stem(self, cell: Cell, kind: str, content: str) -> str:
        name = cell.instance_name
        if len(seeds := self._namesakes[kind.casefold(), name.casefold()]) > 1:
            name += f"-{seeds[content] if len(set(seeds.values())) == len(seeds) else content[:8]}"
        return f"{kind}/{portable(name.replace('/', '_'))}"

    def _new(self, name: str) -> Path:
        path = self._target / name
        path.parent.mkdir(parents=True, exist_ok=True)
        self._written[path] = None
        return path

    def _result(self, cell: Cell, stem: str) -> dict[str, Any]:
        pieces = pieces_of(cell, self._journal)
        state, _ = state_of(pieces, self._journal)
        if state != "ok":
            return {"status": state, "objective": None, "timetable_file": None}
        stored = self._journal.value(pieces[-2].key)
        kept = {key: stored[key] for key in ("objective", "slots", "rooms")}
        self._new(f"{stem}.json").write_bytes(f"{json.dumps(kept)}\n".encode())
        if text := solution_text(stored["slots"], stored["rooms"]):
            self._new(f"{stem}.sol").write_bytes(text.encode())
        return {"status": state, "objective": kept["objective"], "timetable_file": f"{stem}.json"}

    def _inputs(self, cell: Cell, instance: str, draws: str) -> dict[str, str | None]:
        files = {"instance_file": f"{instance}.json", "draws_file": f"{draws}.csv"}
        if all(self._target / name in self._written for name in files.values()):
            return dict(files)
        try:
            scenario = Scenario.model_validate(self._plan.points[cell.point])
        except ValidationError:
            raise BadInput(f"{self._plan.name}: is from a newer release; upgrade sweep") from None
        if not (origin := self._origin(scenario, cell)):
            return dict.fromkeys(files)
        problem = origin.problem or build(origin.spec)
        text = instance_text(problem.instance, scenario.objective)
        self._new(f"{instance}.json").write_bytes(text.encode())
        with self._new(f"{draws}.csv").open("wb") as file:
            file.write(f"{','.join(map(str, range(problem.instance.exams)))}\n".encode())
            for head_counts in _draws(problem, scenario, origin):
                np.savetxt(file, head_counts, "%d", ",")
        return dict(files)

    def _origin(self, scenario: Scenario, cell: Cell) -> Origin | None:
        what = origins_key(scenario.model_dump(mode="json"))
        if what not in self._origins:
            self._origins[what] = {
                (origin.spec.index, instance_key(origin.spec, origin.identity)): origin
                for origin in self._found(scenario)
            }
        return self._origins[what].get((cell.instance, cell.instance_key))

    def _found(self, scenario: Scenario) -> Iterator[Origin]:
        for home in {home.resolve().parent: home for home in self._homes}.values():
            with suppress(BadInput):
                yield from origins_of(scenario, home, [])


def _draws(problem: Problem, scenario: Scenario, origin: Origin) -> Iterable[Ints]:
    if problem.turnout:
        return [problem.turnout.students[None]]
    instance = (problem.foreseen() if scenario.disturbance.needs_forecast else problem).instance
    seed = disturbance_seed(instance_seed(scenario.seed, origin.chance))
    return (part for _, part in drawn_head_counts(instance, scenario.disturbance, seed))


def _as_text(value: object) -> object:
    """A leading apostrophe makes a spreadsheet show text that it would otherwise run."""
    if isinstance(value, str):
        return f"'{value}" if value.lstrip().startswith(tuple("=+-@")) else value
    return json.dumps(value) if isinstance(value, bool | list | dict) else value
