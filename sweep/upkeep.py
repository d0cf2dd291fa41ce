"""Looking after a results folder without its scenario files: status, refresh and prune."""

import logging
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from scenarios.errors import BadInput
from sweep.planning.cells import GridPlan
from sweep.stopped import Stopped
from sweep.store.folder import TABLES, Folder, InUse, Unreachable
from sweep.store.journal import Journal
from sweep.store.locations import opened
from sweep.store.pieces import Status, pieces_of, status_of

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class FolderStatus:
    running: bool
    scenarios: list[Status]
    unused: int
    """Pieces of work that no scenario's latest grid needs."""


@dataclass(frozen=True)
class Pruned:
    pieces: int
    size: int
    """In bytes."""


def status(out: str | Path = "results") -> FolderStatus:
    """Safe to call during a run."""
    with opened(out, tables=False) as folder:
        folder.require_results()
        plans, damaged = folder.read_plans()
        for name in damaged:
            log.warning("%s: is damaged; run that scenario again", folder.shown(folder.plan(name)))
        with folder.read_journal() as journal:
            scenarios = [status_of(plan, journal) for plan in plans.values()]
            unused = len(journal) - len(_needed(plans.values(), journal))
        return FolderStatus(folder.is_held(), scenarios, unused)


def refresh(out: str | Path = "results") -> None:
    """Brings the tables up to date with the finished work, as is needed after a kill.

    A run that holds the folder does this itself. A folder without a journal, or one that may only
    be read, is left as it is.
    """
    with refreshed(out):
        pass


@contextmanager
def refreshed(out: str | Path) -> Iterator[Folder]:
    """The folder, for reading its tables."""
    from sweep.store.parquet import update_tables

    with opened(out) as folder:
        try:
            if folder.has_journal:
                with suppress(InUse), folder.hold(patience=0), folder.open_journal() as journal:
                    update_tables(folder, journal, list(folder.read_plans()[0].values()))
        except (OSError, Stopped, Unreachable) as error:
            log.warning("The tables could not be refreshed: %s", error)
        yield folder


def prune(
    out: str | Path = "results", *, forget: Collection[str] = (), dry_run: bool = False
) -> Pruned:
    """Deletes the work that no latest grid needs, and the scenarios to `forget` with theirs."""
    with opened(out) as folder:
        folder.require_results()
        with folder.hold():
            return _prune(folder, forget, dry_run)


def _prune(folder: Folder, forget: Collection[str], dry_run: bool) -> Pruned:
    from sweep.store.parquet import update_tables

    with folder.open_journal() as journal:
        kept = _plans_to_keep(folder, forget)
        needed = _needed(kept, journal)
        size = folder.journal.stat().st_size - sum(map(len, journal.lines(needed)))
        pruned = Pruned(len(journal) - len(needed), size)
        if dry_run:
            return pruned
        folder.rewrite_journal(journal, needed)  # First, as it is the step that can fail.
    for name in forget:
        for table in reversed(TABLES):
            folder.table(table, name).unlink(missing_ok=True)
        folder.plan(name).unlink(missing_ok=True)
    with Journal(folder.journal) as journal:
        update_tables(folder, journal, kept)
    return pruned


def _plans_to_keep(folder: Folder, forget: Collection[str]) -> list[GridPlan]:
    plans, damaged = folder.read_plans()
    known = [*plans, *damaged]
    problems = [
        f'{folder.path}: has no scenario "{name}"; it has {", ".join(known) or "none"}'
        for name in forget
        if name not in known
    ] + [
        f"{folder.plan(name)}: is damaged, so its work cannot be told from unused work; "
        "run that scenario again first"
        for name in damaged
        if name not in forget
    ]
    if problems:
        raise BadInput(*problems)
    return [plan for name, plan in plans.items() if name not in forget]


def _needed(plans: Collection[GridPlan], journal: Journal) -> set[str]:
    return {
        piece.key
        for plan in plans
        for cell in plan.cells
        for piece in pieces_of(cell, journal)
        if journal.ending(piece.key) is not None
    }
