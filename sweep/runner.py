"""Running a sweep: plan it, compute what the folder lacks, and write the tables."""

import logging
import time
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from scenarios.errors import BadInput
from sweep import provenance
from sweep.execution.launch import check_workers, open_pool
from sweep.execution.scheduler import Scheduler, expected_seconds
from sweep.planning.cells import GridPlan
from sweep.planning.planner import Sweep, plan_sweep
from sweep.planning.values import plain_table
from sweep.store.backlog import Backlog, backlog_of
from sweep.store.folder import Folder
from sweep.store.journal import Journal
from sweep.store.locations import is_url, opened, place_of
from sweep.store.pieces import Stage, Status, missing, status_of

REFRESH_SECONDS = 10
_REFRESH_SHARE = 0.02
"""The tables are refreshed less often where that would take more than this share of the time."""
_MOST_NOTES = 10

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
    command: str | None = None,
) -> Run:
    """Runs or resumes the scenario files' grids. However it ends, finished work is kept.

    `command` is recorded as what made the results; by default, this call.
    """
    check_workers(workers, address)
    files = _listed(files)
    sweep = _plan(files, overrides)
    command = command or provenance.call(
        files, out, overrides=plain_table(overrides or {}) or None, workers=workers, address=address
    )
    place = place_of(out)  # Absolute, as Ray starts in another folder.
    with (
        opened(place if is_url(place) else Path(place).absolute()) as folder,
        folder.hold(),
        folder.open_journal() as journal,
    ):
        _locate(sweep, folder)
        session = _Session(sweep, folder, journal, command)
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
    sweep = _plan(_listed(files), overrides)
    with opened(out, tables=False) as folder, folder.read_journal() as journal:
        folder.has_results()
        _locate(sweep, folder)
        earlier, _ = folder.read_plans()
        _note_replacements(sweep, earlier)
        backlogs = [backlog_of(plan, earlier.get(plan.name), journal) for plan in sweep.plans]
        owners = {
            cell: backlog
            for plan, backlog in zip(sweep.plans, backlogs, strict=True)
            for cell in plan.cells
        }
        for cell, stage in missing(owners, journal):
            owners[cell].pieces[stage] += 1
    return backlogs


def _listed(files: Iterable[str | Path]) -> list[str | Path]:
    return [files] if isinstance(files, str | Path) else list(files)


def _plan(files: list[str | Path], overrides: Mapping[str, Any] | None) -> Sweep:
    sweep = plan_sweep(files, overrides or {})
    for note in sweep.notes:
        log.warning("%s", note)
    return sweep


def _locate(sweep: Sweep, folder: Folder) -> None:
    sweep.plans = [
        replace(plan, file=folder.way_to(sweep.files[plan.name])) for plan in sweep.plans
    ]


def _note_replacements(sweep: Sweep, earlier: Mapping[str, GridPlan]) -> None:
    for plan in sweep.plans:
        old = earlier.get(plan.name)
        if old and old.file not in (None, plan.file) and old.identity != plan.identity:
            log.warning(
                '%s: replaces the tables of "%s" from another file (%s, seen from the results '
                "folder), whose work `sweep prune` would then delete. To keep both, set name in "
                "one, and run them again.",
                sweep.files[plan.name],
                plan.name,
                old.file,
            )


class _Session:
    """One run's hold on a folder."""

    def __init__(self, sweep: Sweep, folder: Folder, journal: Journal, command: str) -> None:
        self._sweep, self._folder, self._journal = sweep, folder, journal
        self._command = command
        self._notes: set[str] = set()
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
        _note_replacements(sweep, self._plans)

    def compute(self, workers: int | None, address: str | None, on_progress: OnProgress) -> None:
        inputs, journal = self._sweep.inputs, self._journal
        pieces, expected, done = 0, 0.0, 0.0
        for cell, stage in missing(inputs, journal):
            pieces += 1
            expected += expected_seconds(stage, inputs[cell])
        record = provenance.record(self._command)
        self._save_plans(record)
        if not pieces:
            return
        on_progress(0, pieces, 0.0)
        with open_pool(workers, address, pieces) as pool:
            if pool.nodes():
                record["hardware"]["nodes"] = pool.nodes()
                self._save_plans(record)
            self._folder.add_runs(record)
            for batch in Scheduler(inputs, journal, pieces).run(pool):
                for finished in batch:
                    self.solver_seconds += finished.seconds
                    self._tell(finished.notes)
                    if finished.is_whole:
                        self.computed[finished.stage] += 1
                        done += expected_seconds(finished.stage, finished.inputs)
                on_progress(self.computed.total(), pieces, done / expected if expected else 0.0)
                if time.monotonic() > self._next_refresh:
                    self.update_tables()

    def _tell(self, notes: Iterable[str]) -> None:
        for note in notes:
            if note not in self._notes and len(self._notes) <= _MOST_NOTES:
                self._notes.add(note)
                is_last = len(self._notes) > _MOST_NOTES
                log.warning("%s", "Further notes are not shown." if is_last else note)

    def update_tables(self) -> None:
        # PyArrow is slow to import, and workers need none.
        from sweep.store.parquet import update_tables

        started = time.monotonic()
        update_tables(self._folder, self._journal, list(self._plans.values()), self._names)
        took = time.monotonic() - started
        self._next_refresh = time.monotonic() + max(REFRESH_SECONDS, took / _REFRESH_SHARE)

    def _save_plans(self, record: dict[str, Any]) -> None:
        """A scenario with nothing to compute keeps the provenance of the run that computed it."""
        for plan in self._sweep.plans:
            earlier = self._plans.get(plan.name)
            reused = earlier if not any(missing(plan.cells, self._journal)) else None
            if reused is None or (reused.identity, reused.file) != (plan.identity, plan.file):
                self._plans[plan.name] = replace(
                    plan, provenance=reused.provenance if reused else record
                )
                self._folder.save_plan(self._plans[plan.name])
