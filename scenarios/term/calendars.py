"""The ids of a timetable's events, which must last through its repairs and differ between terms.

An id is made from the exam's name and a word for the whole calendar. That word is chosen when a
timetable is first written, and is handed on in `timetable.ics`.
"""

import hashlib
import re
import uuid
from collections.abc import Collection
from itertools import product
from pathlib import Path

from scenarios.term.contents import Term
from scenarios.term.entries import Entry
from scenarios.term.files.sheet import Sheet

PROPERTY = "X-SWEEP-CALENDAR"
FILE = "timetable.ics"
_FIRST_COLUMNS = {"exam", "date", "start", "rooms", "students", "seats"}
"""A timetable with just these is from the first release, whose word was the term's first month."""
_MOST_BYTES = 50_000_000


def event_id(calendar: str, exam: str) -> str:
    return str(uuid.uuid5(uuid.NAMESPACE_OID, f"{calendar} {exam}"))


def new_calendar(term: Term, rows: Collection[Entry]) -> str:
    """From the term's name, or else from what a copy of the timetable alone would still tell."""
    days = [f"{row.start:%Y-%m-%d}" for row in rows if row.start]
    rooms = {room for row in rows for room in row.rooms}
    parts: object = min(days, default=""), sorted({row.exam for row in rows}), sorted(rooms)
    if term.conventions.name:
        parts = term.conventions.name, term.timeslots[len(term.timeslots) // 2].start.year
    return hashlib.sha256(ascii(parts).encode()).hexdigest()[:24]


def calendar_in(folder: Path, rows: Collection[Entry]) -> str | None:
    """That of the folder's calendar, if it is about the same days and has most of these exams."""
    try:
        with (folder / FILE).open("rb") as file:
            text = file.read(_MOST_BYTES).decode(errors="replace")
    except OSError:
        return None
    ids, words = (
        set(re.findall(r"(?m)^UID:(\S+)", text)),
        re.findall(rf"(?m)^{PROPERTY}:([\w-]+)", text),
    )
    days, starts = re.findall(r"(?m)^DTSTART\D*(\d{8})", text), [r.start for r in rows if r.start]
    if (
        not (days and starts)
        or max(days) < f"{min(starts):%Y%m%d}"
        or min(days) > f"{max(starts):%Y%m%d}"
    ):
        return None
    months = product(range(starts[0].year - 1, starts[0].year + 1), range(1, 13))
    for word in words or [f"{year}-{month:02}" for year, month in months]:
        if 2 * sum(event_id(word, row.exam) in ids for row in rows) >= min(len(rows), len(ids)) > 0:
            return str(word)
    return None


def calendar_of(timetable: Path, sheet: Sheet, term: Term, rows: Collection[Entry]) -> str:
    if found := calendar_in(timetable.parent, rows):
        return found
    starts = [row.start for row in rows if row.start]
    if starts and sheet.sources.keys() == _FIRST_COLUMNS:
        return f"{min(starts):%Y-%m}"
    return new_calendar(term, rows)
