"""The rows of a timetable, as people are told them."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime, time, timedelta

from scenarios.term.contents import Term
from scenarios.term.files.names import Names, split_rooms
from scenarios.term.files.remarks import quoted
from scenarios.term.files.sheet import Sheet
from scenarios.term.files.spellings import parse_time
from scenarios.term.files.titles import plain
from scenarios.term.sheets.needs import NO_ROOM
from solver.model import Timetable

_UNDECIDED = ("tba", "tbc", "tbd", "tobeannounced", "tobeconfirmed")


@dataclass(frozen=True)
class Entry:
    """A row of a timetable, whether or not the term knows its exam, time and rooms."""

    exam: str
    start: datetime | None
    rooms: tuple[str, ...]
    end: datetime | None = field(default=None, compare=False)
    title: str = field(default="", compare=False)


def usual_end(term: Term, exam: int, slot: int, start: datetime) -> datetime | None:
    """After the exam's own length, or else with its timeslot."""
    timeslot, stated = term.timeslots[slot], term.instance.exam_minutes
    if stated is not None and stated[exam]:
        return start + timedelta(minutes=int(stated[exam]))
    return timeslot.end


def entry_of(term: Term, timetable: Timetable, exam: int) -> Entry:
    """The row of an exam that has a timeslot."""
    rooms = sorted(
        term.instance.room_names[room] for room in timetable.rooms[term.papers.get(exam, exam)]
    )
    slot = timetable.slots[exam]
    start = term.timeslots[slot].start
    end = usual_end(term, exam, slot, start)
    return Entry(term.instance.exam_names[exam], start, tuple(rooms), end)


def read_entries(sheet: Sheet, term: Term, exams: Names, rooms: Names) -> dict[Entry, list[int]]:
    """Each sitting with its places in the sheet. Rows with one exam and time are one sitting."""
    if not sheet.rows:
        sheet.problem("lists no exams: check that it is the timetable")
    _refuse_unread_rooms(sheet, rooms)
    for column in ("date", "start", "end"):
        sheet.columns[column] = ["" if plain(c) in _UNDECIDED else c for c in sheet.columns[column]]
    known = {timeslot.start.date() for timeslot in term.timeslots}
    names = sheet.read("exam", lambda text: name_in(text, exams))
    days = sheet.dates(term.conventions.dates, known, required=False)
    times, ends = sheet.read("start", parse_time, required=False), _ends(sheet)
    sittings: dict[tuple[str, datetime | None], list[int]] = {}
    for at, (exam, day, begins) in enumerate(zip(names, days, times, strict=True)):
        start = datetime.combine(day, begins) if day and begins else None
        sittings.setdefault((exam or "", start), []).append(at)
    entries = {}
    for (exam, start), places in sittings.items():
        stated = {clock for at in places if (clock := ends[at])}
        if len(stated) > 1:
            rows = sheet.where(*(sheet.rows[at] for at in places))
            sheet.note(f"{rows} give {quoted(exam)} several ends, of which the last is taken")
        end = datetime.combine(start, max(stated)) if start and stated else None
        title = sheet.columns["title"][places[0]].removeprefix("'")
        entries[Entry(exam, start, _all_rooms(sheet, places, rooms), end, title)] = places
    return entries


def _ends(sheet: Sheet) -> list[time | None]:
    """A timetable holds without them, so one that cannot be read is only named."""
    ends: list[time | None] = [None] * len(sheet.rows)
    for at, text in enumerate(sheet.columns["end"]):
        with suppress(ValueError):
            ends[at] = parse_time(text) if text else None
    cells = zip(sheet.rows, sheet.columns["end"], ends, strict=True)
    if unread := [row for row, text, end in cells if text and not end]:
        sheet.note(f"the end is no time like 14:00, and is not used: {sheet.where(*unread)}")
    return ends


def _refuse_unread_rooms(sheet: Sheet, rooms: Names) -> None:
    """Or a repair would take the timetable for one without rooms, and give it others."""
    for row, cells in sheet.rest.items() if not any(sheet.columns["rooms"]) else ():
        for title, cell in cells.items():
            if cell and None not in map(rooms.find, rooms_in(cell, rooms) or [cell]):
                remedy = sheet.either("rooms", title)
                sheet.problem(f"the column {quoted(title)} seems to hold rooms: {remedy}", row)


def _all_rooms(sheet: Sheet, places: Sequence[int], rooms: Names) -> tuple[str, ...]:
    taken = set()
    for at in places:
        building = sheet.columns["building"][at]
        for room in rooms_in(sheet.columns["rooms"][at], rooms):
            there = rooms.find(f"{building} {room}") if building else None
            taken.add(room if there is None else rooms.all[there])
    return tuple(sorted(taken))


def name_in(text: str, names: Names) -> str:
    found = names.find_guarded(text)
    return text.removeprefix("'") if found is None else names.all[found]


def rooms_in(cell: str, rooms: Names) -> tuple[str, ...]:
    """By hand, people also leave a semicolon in a name unquoted, and join rooms by commas."""
    if plain(cell) in (*_UNDECIDED, *NO_ROOM) and rooms.find_guarded(cell) is None:
        return ()
    readings = [split_rooms(cell), [cell], split_rooms(cell, ",")]
    known = (names for names in readings if None not in map(rooms.find_guarded, names))
    return tuple(sorted({name_in(room, rooms) for room in next(known, readings[0])}))
