"""The files of an output folder. No input is overwritten, and no file is left half written."""

import os
import shutil
from collections.abc import Iterable
from pathlib import Path

from scenarios.errors import BadInput
from scenarios.term.calendars import calendar_in, new_calendar
from scenarios.term.files.names import Names
from sweep.office.output.events import END, events, notices, opening
from sweep.office.output.figures import as_json
from sweep.office.output.listings import (
    Listing,
    cancelled_table,
    changes_table,
    forecast_table,
    seating_table,
    summary_tables,
    timetable_table,
)
from sweep.office.output.pages import office_page, students_page
from sweep.office.output.spreadsheets import as_csv, as_workbook
from sweep.office.output.statements import statements
from sweep.office.review import Review
from sweep.staging import staging_folder

FILES = (
    "timetable.csv",
    "timetable.xlsx",
    "timetable.ics",
    "timetable.html",
    "office.html",
    "changes.csv",
    "cancelled.csv",
    "seating.csv",
    "forecast.csv",
    "summary.json",
)
PREVIOUS = "previous"


def check_destination(out: Path, inputs: Iterable[Path]) -> None:
    """To be called before the search, whose result would otherwise have nowhere to go."""
    targets = [folder / name for folder in (out, out / PREVIOUS) for name in FILES]
    try:
        for path in inputs:
            if any(target.exists() and target.samefile(path) for target in targets):
                raise BadInput(f"--out {out}: would overwrite {path}; name another folder")
        nearest = next(folder for folder in (out, *out.parents) if folder.exists())
        with staging_folder(nearest):
            pass
    except OSError as error:
        raise _unwritable(out, error) from None


def write_outputs(review: Review, out: Path | str) -> list[Path]:
    """Writes a valid timetable's files. Those that they replace are kept in `out/previous`."""
    if review.broken:
        raise ValueError("a timetable that breaks a rule is not written")
    out, rows = Path(os.path.expanduser(out)), [entry for entry, _ in review.rows()]
    # A term that is solved anew keeps the ids of the calendar that it replaces.
    replaced = None if review.term.conventions.name else calendar_in(out, rows)
    contents = _contents(review, review.calendar or replaced or new_calendar(review.term, rows))
    try:
        out.mkdir(parents=True, exist_ok=True)
        with staging_folder(out) as staging:
            for name, content in contents.items():
                with Path(staging, name).open("wb") as file:
                    file.write(content)
                    file.flush()
                    os.fsync(file.fileno())
            _keep_previous(out)
            for name in FILES:
                if name in contents:
                    Path(staging, name).replace(out / name)
                else:
                    (out / name).unlink(missing_ok=True)  # it describes the replaced timetable
    except OSError as error:
        raise _unwritable(out, error) from None
    return [out / name for name in contents]


def _keep_previous(out: Path) -> None:
    if replaced := [name for name in FILES if (out / name).exists()]:
        (out / PREVIOUS).mkdir(exist_ok=True)
    for name in replaced:
        shutil.copy2(out / name, out / PREVIOUS / name)


def _unwritable(out: Path, error: OSError) -> BadInput:
    return BadInput(
        f"--out {out}: cannot be written ({error.strerror or error}); "
        "close its files in other programs, or name another folder"
    )


def _contents(review: Review, calendar: str) -> dict[str, bytes]:
    instance, changes = review.term.instance, review.changes
    names = Names(instance.exam_names), Names(instance.room_names)
    timetable = timetable_table(review)
    listed = [changes_table(changes.listed)] if changes else []
    summary = Listing("Summary", ("summary",), [(line,) for line in statements(review)])
    seating = seating_table(review)
    forecast = [forecast_table(review)] if instance.attendance else []
    told = notices(review)
    entries = events(told, calendar)
    return {
        "timetable.csv": as_csv(timetable, *names),
        "timetable.xlsx": as_workbook(
            [timetable, *listed, summary, *summary_tables(review), seating, *forecast]
        ),
        "timetable.ics": "".join([opening(calendar), *entries, END]).encode(),
        "timetable.html": students_page(review, told, entries, calendar),
        "office.html": office_page(review),
        **({"changes.csv": as_csv(listed[0], *names)} if listed else {}),
        **({"cancelled.csv": as_csv(cancelled_table(review), *names)} if review.cancelled else {}),
        "seating.csv": as_csv(seating, *names),
        **({"forecast.csv": as_csv(forecast[0], *names)} if forecast else {}),
        "summary.json": as_json(review),
    }
