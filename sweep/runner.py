"""Running a sweep: plan it, compute what the folder lacks, and write the tables."""

import logging
import time
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from scenarios.errors import BadInput
from sweep import provenance
from sweep.execution.launch import check_workers, open_pool
from sweep.execution.scheduler import Scheduler, expected_seconds
from sweep.planning.cells import GridPlan
from sweep.planning.overrides import look_up
from sweep.planning.planner import Sweep, plan_sweep
from sweep.store.folder import Folder
from sweep.store.journal import Journal
from sweep.store.pieces import Backlog, Stage, Status, missing, status_of

REFRESH_SECONDS = 10
_REFRESH_SHARE = 0.02
"""The tables are refreshed less often where that would take more than this share of the time."""

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Run:
    scenarios: list[Status]
    computed: Counter[Stage]
    """The pieces that this run computed, by stage."""
    solver_seconds: float
    """The time that workers spent in them."""

    @property
    def ok(self) -> bool:
        return not any(scenario.problems for scenario in self.scenarios)


OnProgress = Callable[[int, int, float], None]
"""Takes the pieces computed, the pieces to compute, and the estimated share of the work done."""


def run(
    files: Iterable[str | Path],
    out: str | Path = "results",
    *,
    overrides: Mapping[str, Any] | None = None,
    workers: int | None = None,
    address: str | None = None,
    on_progress: OnProgress = lambda *_: None,
) -> Run:
    """Runs or resumes the scenario files' grids. However it ends, finished work is kept."""
    check_workers(workers, address)
    sweep = _plan(files, overrides)
    folder = Folder(Path(out).absolute())
    with folder.hold(), folder.open_journal() as journal:
        session = _Session(sweep, folder, journal)
        try:
            session.compute(workers, address, on_progress)
        except OSError:  # Writing tables to a disk that has just failed would hide the cause.
            raise
        except BaseException:
            session.update_tables()
            raise
        session.update_tables()
        scenarios = [status_of(plan, journal) for plan in sweep.plans]
        return Run(scenarios, session.computed, session.solver_seconds)


def preview(
    files: Iterable[str | Path],
    out: str | Path = "results",
    *,
    overrides: Mapping[str, Any] | None = None,
) -> list[Backlog]:
    """What `run` would compute. Nothing is written."""
    sweep = _plan(files, overrides)
    folder = Folder(Path(out))
    folder.has_results()
    earlier, _ = folder.read_plans()
    with Journal(folder.journal) as journal:
        backlogs = [_backlog(plan, earlier.get(plan.name), journal) for plan in sweep.plans]
        owners = {
            cell: backlog
            for plan, backlog in zip(sweep.plans, backlogs, strict=True)
            for cell in plan.cells
        }
        for cell, stage in missing(owners, journal):
            owners[cell].pieces[stage] += 1
    return backlogs


def _plan(files: Iterable[str | Path], overrides: Mapping[str, Any] | None) -> Sweep:
    sweep = plan_sweep([files] if isinstance(files, str | Path) else files, overrides or {})
    for note in sweep.notes:
        log.warning("%s", note)
    return sweep


def _backlog(plan: GridPlan, earlier: GridPlan | None, journal: Journal) -> Backlog:
    cells = status_of(plan, journal).cells
    axes = {key: list(_values(plan, key).values()) for key in plan.axes}
    changed = [
        key
        for key in _leaf_keys(plan.settings)
        if earlier and _values(plan, key).keys() != _values(earlier, key).keys()
    ]
    done = cells["ok"] + cells["infeasible"]
    return Backlog(plan.name, axes, len(plan.cells), done, changed=changed)


def _values(plan: GridPlan, key: str) -> dict[str, object]:
    return {repr(value): value for value in (look_up(point, key) for point in plan.points)}


def _leaf_keys(settings: dict[str, Any]) -> Iterator[str]:
    for key, value in settings.items():
        yield from (f"{key}.{inner}" for inner in value) if isinstance(value, dict) else [key]


class _Session:
    """One run's hold on a folder."""

    def __init__(self, sweep: Sweep, folder: Folder, journal: Journal) -> None:
        self._sweep, self._folder, self._journal = sweep, folder, journal
        self._plans, _ = folder.read_plans()
        self._names = {plan.name for plan in sweep.plans}
        self._next_refresh = 0.0
        self.computed: Counter[Stage] = Counter()
        self.solver_seconds = 0.0
        folded = {name.casefold(): name for name in self._names}
        for name in self._plans:
            if folded.get(name.casefold(), name) != name:
                raise BadInput(
                    f'{folder.path}: holds "{name}", which many file systems cannot tell from '
                    f'"{folded[name.casefold()]}"; use the same name, or a different one'
                )

    def compute(self, workers: int | None, address: str | None, on_progress: OnProgress) -> None:
        inputs, journal = self._sweep.inputs, self._journal
        pieces, expected, done = 0, 0.0, 0.0
        for cell, stage in missing(inputs, journal):
            pieces += 1
            expected += expected_seconds(stage, inputs[cell])
        record = provenance.record()
        self._save_plans(record)
        if not pieces:
            return
        on_progress(0, pieces, 0.0)
        with open_pool(workers, address, pieces) as pool:
            if pool.nodes():
                record["hardware"]["nodes"] = pool.nodes()
                self._save_plans(record)
            self._folder.add_run(record)
            for batch in Scheduler(inputs, journal, pieces).run(pool):
                for finished in batch:
                    self.computed[finished.stage] += 1
                    self.solver_seconds += finished.seconds
                    done += expected_seconds(finished.stage, finished.inputs)
                on_progress(self.computed.total(), pieces, done / expected if expected else 0.0)
                if time.monotonic() > self._next_refresh:
                    self.update_tables()

    def update_tables(self) -> None:
        from sweep.store.parquet import (
            update_tables,  # PyArrow is slow to import, and workers need none.
        )

        started = time.monotonic()
        update_tables(self._folder, self._journal, list(self._plans.values()), self._names)
        took = time.monotonic() - started
        self._next_refresh = time.monotonic() + max(REFRESH_SECONDS, took / _REFRESH_SHARE)

    def _save_plans(self, record: dict[str, Any]) -> None:
        """A scenario with nothing to compute keeps the provenance of the run that computed it."""
        for plan in self._sweep.plans:
            earlier = self._plans.get(plan.name)
            reused = earlier if not any(missing(plan.cells, self._journal)) else None
            if reused is None or reused.identity != plan.identity:
                self._plans[plan.name] = replace(
                    plan, provenance=reused.provenance if reused else record
                )
                self._folder.save_plan(self._plans[plan.name])
