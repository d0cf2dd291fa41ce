"""Joins results folders into one. It computes nothing, and only reads them."""

import logging
from collections import defaultdict
from collections.abc import Iterable
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

from scenarios.errors import BadInput
from solver.words import counted
from sweep.planning.cells import Cell, GridPlan
from sweep.planning.joining import joined_plan
from sweep.store.folder import Folder
from sweep.store.journal import Ending, Journal, Record, decode
from sweep.store.locations import is_url, opened, place_of
from sweep.store.pieces import Status, pieces_of, status_of

_PREFERRED = {None: 0, Ending.FAILED: 1, Ending.PARTIAL: 2, Ending.OK: 3, Ending.INFEASIBLE: 3}

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Merged:
    scenarios: list[Status]
    pieces: int
    """Those that were new to the folder."""


class _Part(NamedTuple):
    name: str
    folder: Folder
    plans: dict[str, GridPlan]
    journal: Journal


def merge(folders: Iterable[str | Path], out: str | Path, *, keep_first: bool = False) -> Merged:
    """`out` may hold results already, and then counts as the first. A refusal leaves it as it was.

    Searches with a time limit do not repeat, so two folders can hold different results for the
    same work. That is refused, unless `keep_first` is set.
    """
    from sweep.store.parquet import update_tables

    places = _distinct([folders] if isinstance(folders, str | Path) else folders, place_of(out))
    with ExitStack() as stack:
        target = stack.enter_context(opened(out))
        parts = [
            _read(place, stack.enter_context(opened(place, tables=False)), stack)
            for place in places
        ]
        if is_begun := target.has_results():
            stack.enter_context(target.hold())
            parts.insert(0, _read(place_of(out), target, stack))
        plans = _joined_plans(parts, target)
        draft = Path(stack.enter_context(TemporaryDirectory(prefix="sweep-")), "journal")
        draft.touch()
        whole = stack.enter_context(Journal(draft))
        _join_work(parts, whole, keep_first)
        if not is_begun:
            stack.enter_context(target.hold())
        with target.open_journal() as journal:
            new = [key for key in whole if journal.stamp(key) != whole.stamp(key)]
            journal.append(map(whole.record, new))
            known = target.runs()
            runs = {repr(run): run for part in parts for run in part.folder.runs()}
            target.add_runs(*(run for run in runs.values() if run not in known))
            for plan in plans:
                target.save_plan(plan)
            update_tables(target, journal, plans)
            return Merged([status_of(plan, journal) for plan in plans], len(new))


def _distinct(folders: Iterable[str | Path], out: str) -> list[str]:
    def resolved(place: str) -> Path:
        return Path(place) if is_url(place) else Path(place).resolve()

    places = {resolved(place): place for place in map(place_of, folders)}
    if not places:
        raise BadInput("name at least one results folder to merge")
    for path, place in places.items():
        if resolved(out).is_relative_to(path):
            raise BadInput(f"--out {out}: would change {place}, which is merged; choose another")
    return list(places.values())


def _read(name: str, folder: Folder, stack: ExitStack) -> _Part:
    if folder.path.is_file():
        raise BadInput(f"{name}: is a file; name only results folders")
    folder.require_results()
    plans, damaged = folder.read_plans()
    if damaged:
        raise BadInput(
            f"{folder.plan(damaged[0])}: is damaged, or from a newer release; "
            "run that scenario again, or upgrade sweep"
        )
    if plans and not folder.has_journal and not is_url(name):
        raise BadInput(f"{name}: has tables but no work/; copy the whole folder")
    journal = stack.enter_context(folder.read_journal())
    if journal.damage:
        log.warning("%s: part of its work is damaged or still being written, and left out", name)
    return _Part(name, folder, plans, journal)


def _joined_plans(parts: list[_Part], target: Folder) -> list[GridPlan]:
    grids: dict[str, dict[str, GridPlan]] = defaultdict(dict)
    for part in parts:
        for plan in part.plans.values():
            file = plan.file and target.way_to(part.folder.origin / plan.file)
            grids[plan.name.casefold()][part.name] = replace(plan, file=file)
    for plans in grids.values():
        if len(names := {plan.name for plan in plans.values()}) > 1:
            raise BadInput(
                f"{', '.join(plans)}: {' and '.join(sorted(names))} differ only in case; "
                "rename one scenario, and run it again, which computes nothing"
            )
    return [joined_plan(plans) for _, plans in sorted(grids.items())]


def _join_work(parts: list[_Part], whole: Journal, keep_first: bool) -> None:
    owners: dict[str, str] = {}
    seen: dict[str, set[str]] = defaultdict(set)
    for part in parts:
        overruled = 0
        for cell in (cell for plan in part.plans.values() for cell in plan.cells):
            seen[part.name].update(piece.key for piece in pieces_of(cell, part.journal))
            key = _join_cell(cell, part, whole, owners)
            if key and not keep_first:
                raise BadInput(
                    f"{owners[key]} and {part.name} conflict: they hold different results for the "
                    f"same work on {cell.instance_name}, as searches with a time limit do; "
                    "add --keep-first to keep those of the folder that is named first"
                )
            overruled += bool(key)
        if overruled:
            log.warning(
                "%s: left out %s for which an earlier folder has other results",
                part.name,
                counted(overruled, "cell"),
            )
    for part in parts:  # The work of earlier grids, which a later one may use again.
        unused = (key for key in part.journal if key not in seen[part.name])
        whole.append(part.journal.record(key) for key in unused if whole.ending(key) is None)


def _join_cell(cell: Cell, part: _Part, whole: Journal, owners: dict[str, str]) -> str | None:
    """Gives the key of a piece that is there already with another result.

    A later piece's key includes the restarts as they were stored, with their times. Where another
    folder's equal restarts were taken, it is stored under the key that follows from those.
    """
    ours, differing = pieces_of(cell, whole), None
    for position, piece in enumerate(pieces_of(cell, part.journal)):
        if position == len(ours):
            ours = pieces_of(cell, whole)
        if position == len(ours) or (differing and piece.stage != "restart"):
            break
        key, ending = ours[position].key, part.journal.ending(piece.key)
        if _PREFERRED[ending] > _PREFERRED[whole.ending(key)]:
            whole.append([part.journal.record(piece.key)._replace(key=key)])
            owners[key] = part.name
        elif part.journal.is_done(piece.key) and not _agree(
            part.journal.record(piece.key), whole.record(key)
        ):
            differing = key
    return differing


def _agree(one: Record, other: Record) -> bool:
    """But for their times, the last digits of another processor, and what only one recorded."""
    if one.ending is not Ending.OK or one.payload == other.payload:
        return one.ending is other.ending
    first, second = decode(one.payload), decode(other.payload)
    keys = (first.keys() & second.keys()) - {"seconds", "iterations", "trace"}
    return other.ending is Ending.OK and all(
        _rounded(first[k]) == _rounded(second[k]) for k in keys
    )


def _rounded(value: Any) -> Any:
    if isinstance(value, list):
        return list(map(_rounded, value))
    return f"{value:.9g}" if isinstance(value, float) else value
