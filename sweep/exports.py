"""A results folder's timetables as files for other programs."""

import logging
import os
from collections import Counter
from pathlib import Path

from scenarios.errors import BadInput
from scenarios.formats.itc2007_solutions import solution_text
from solver.words import counted
from sweep.store.file_names import portable
from sweep.store.folder import Folder
from sweep.upkeep import refresh

log = logging.getLogger(__name__)


def export(out: str | Path, directory: str | Path) -> list[Path]:
    """Writes `directory/SCENARIO/METHOD/INSTANCE.sol` for each timetable with one room an exam.

    Where a method has several timetables for an instance, each name ends in its `timetable_id`.
    """
    from analysis.data.results import BadRequest, read_folder

    refresh(out)
    target = os.path.expanduser(directory)
    files, skipped = {}, 0
    try:
        for scenario in read_folder(Folder.at(out).path).scenarios:
            solved = scenario.rows.filter(status="ok").select("timetable_id", "method", "name")
            stored = scenario.read("timetables", solved["timetable_id"].to_list(), "slots", "rooms")
            namesakes = Counter((method, name.casefold()) for _, method, name in solved.rows())
            for key, method, name, slots, rooms in solved.join(stored, on="timetable_id").rows():
                stem = name if namesakes[method, name.casefold()] == 1 else f"{name}-{key}"
                if text := solution_text(slots, rooms):
                    folder = Path(target, portable(scenario.name), portable(method))
                    files[folder / f"{portable(stem)}.sol"] = text
                skipped += not text
    except BadRequest as error:
        raise BadInput(str(error)) from None
    if skipped:
        log.warning(
            "Left out %s: a solution file needs one room for each exam. "
            "Run with source.competition = true, or rooms.split = false.",
            counted(skipped, "timetable"),
        )
    for path, text in files.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(text.encode())
    return sorted(files)
