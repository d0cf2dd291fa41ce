"""What the files beside a timetable tell of the repairs that it has been through."""

import csv
import json
from contextlib import suppress
from datetime import datetime
from pathlib import Path

from scenarios.term.entries import Entry, name_in, rooms_in
from scenarios.term.files.names import Names
from scenarios.term.files.remarks import Remarks


def cancelled_before(
    timetable: Path, exams: Names, rooms: Names, remarks: Remarks
) -> tuple[Entry, ...]:
    """Their last published rows. A folder without `cancelled.csv` has them among its changes."""
    files = (timetable.with_name(name) for name in ("cancelled.csv", "changes.csv"))
    if (path := next(filter(Path.is_file, files), None)) is None:
        return ()
    try:
        with path.open(encoding="utf-8-sig", newline="") as file:
            return tuple(
                Entry(
                    name_in(row["exam"], exams),
                    datetime.fromisoformat(f"{row['old date']} {row['old start']}"),
                    rooms_in(row["old rooms"], rooms),
                    datetime.fromisoformat(f"{row['old date']} {row['old end']}")
                    if row.get("old end")
                    else None,
                )
                for row in csv.DictReader(file, restval="")
                if row["change"] == "cancelled" and row["old date"]
            )
    except (OSError, ValueError, KeyError, csv.Error):
        remarks.note(
            str(path),
            "is not as `sweep repair` wrote it, so earlier cancellations are forgotten; "
            "restore it, if there were any",
        )
        return ()


def was_repaired_for_registrations(timetable: Path) -> bool:
    """A folder without a summary is from the time when every repair was."""
    if timetable.stem != "timetable" or not timetable.with_name("changes.csv").is_file():
        return False
    with suppress(OSError, ValueError, KeyError, TypeError):
        return bool(json.loads(timetable.with_name("summary.json").read_bytes())["registered"])
    return timetable.with_name("timetable.ics").is_file()
