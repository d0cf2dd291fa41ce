"""Reads a timetable, ours or a hand-edited one, against a term."""

import os
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from scenarios.term.books.worksheet import Worksheet
from scenarios.term.contents import Term, timeslot_name
from scenarios.term.files.interpretation import Reader, missing_columns
from scenarios.term.files.names import Names, split_rooms
from scenarios.term.files.opening import open_table
from scenarios.term.files.remarks import Remarks, quoted
from scenarios.term.files.sheet import Sheet
from scenarios.term.files.spellings import parse_time
from scenarios.term.files.titles import TIMETABLE, Titles
from scenarios.term.wall_chart import read_chart
from solver.evaluate import Violation
from solver.model import Timetable


@dataclass(frozen=True)
class Entry:
    """A row of a timetable, whether or not the term knows its exam, time and rooms."""

    exam: str
    start: datetime | None
    rooms: tuple[str, ...]


@dataclass(frozen=True)
class Plan:
    """A timetable file as far as it fits the term, and where it does not."""

    timetable: Timetable
    entries: dict[int, Entry]
    """The row of each of the term's exams that has one."""
    strangers: tuple[Entry, ...]
    """The rows of other exams: after registration, the cancelled ones."""
    faults: tuple[Violation, ...]
    notes: tuple[str, ...]


def entry_of(term: Term, timetable: Timetable, exam: int) -> Entry:
    """The row of an exam that has a timeslot."""
    rooms = sorted(term.instance.room_names[room] for room in timetable.rooms[exam])
    start = term.timeslots[timetable.slots[exam]].start
    return Entry(term.instance.exam_names[exam], start, tuple(rooms))


def read_timetable(term: Term, path: Path | str, planned: Term | None = None) -> Plan:
    """Raises BadInput for cells that cannot be read; what can be read but is wrong is a fault.

    `planned` is the term before registration, which still knows the cancelled exams' names.
    """
    remarks = Remarks()
    instance = term.instance
    exams = Names([*instance.exam_names, *(planned or term).instance.exam_names])
    rooms = Names(instance.room_names)

    def interpret(reader: Reader, file: str, grid: Worksheet, layout: Titles) -> Sheet:
        is_list = "exam" in (header := reader.header(grid, layout)).found.places
        is_list = is_list and not missing_columns(header, layout)
        chart = None if is_list else read_chart(reader, file, grid, exams, rooms)
        return chart or reader.sheet(file, grid, layout)

    file = Path(os.path.expanduser(path))
    sheet = open_table(file, TIMETABLE, term.conventions, remarks, interpret)
    entries = _entries(sheet, term, exams, rooms)
    remarks.raise_problems()
    slot_at = {timeslot.start: index for index, timeslot in enumerate(term.timeslots)}
    exam_at = {name: exam for exam, name in enumerate(instance.exam_names)}
    slots = [-1] * instance.exams
    taken: list[tuple[int, ...]] = [()] * instance.exams
    placed: dict[int, Entry] = {}
    strangers, faults = [], []
    for entry, row in entries.items():
        name = entry.exam
        if (exam := exam_at.get(name)) is None:
            strangers.append(entry)
            kind = "cancelled" if name in exams.all else "unknown exam"
            why = "has no registrations" if term.registered else "is not an exam of the term"
            hint = "" if name in exams.all else exams.hint(name)
            faults.append(Violation(kind, f"row {row}: {quoted(name)} {why}{hint}", ()))
            if term.registered and name not in exams.all:
                sheet.note(f"{quoted(name)} is in neither the term nor the registrations{hint}")
        elif placed.setdefault(exam, entry) is not entry:
            faults.append(Violation("listed twice", f"row {row}: {name} is listed again", (exam,)))
        else:
            slots[exam] = slot_at.get(entry.start, -1) if entry.start else -1
            if entry.start and slots[exam] < 0:
                message = f"row {row}: {name} is at {timeslot_name(entry.start)}, not in a timeslot"
                faults.append(Violation("unknown timeslot", message, (exam,)))
            found = {room: rooms.find(room) for room in entry.rooms}
            taken[exam] = tuple(sorted(index for index in found.values() if index is not None))
            for room in (room for room, index in found.items() if index is None):
                message = f"row {row}: {name} is in {quoted(room)}, not a room{rooms.hint(room)}"
                faults.append(Violation("unknown room", message, (exam,)))
    timetable = Timetable(tuple(slots), tuple(taken))
    return Plan(timetable, placed, tuple(strangers), tuple(faults), tuple(remarks.notes))


def _entries(sheet: Sheet, term: Term, exams: Names, rooms: Names) -> dict[Entry, int]:
    """Each sitting with its first row. Rows with one exam and time are one, in all their rooms."""
    if not sheet.rows:
        sheet.problem("lists no exams: check that it is the timetable")
    known = {timeslot.start.date() for timeslot in term.timeslots}
    sittings: dict[tuple[str, datetime | None], tuple[int, set[str]]] = {}
    for row, exam, day, time, cell, building in zip(
        sheet.rows,
        sheet.read("exam", lambda text: _name(text, exams)),
        sheet.dates(term.conventions.dates, known, required=False),
        sheet.read("start", parse_time, required=False),
        sheet.columns["rooms"],
        sheet.columns["building"],
        strict=True,
    ):
        start = datetime.combine(day, time) if day and time else None
        _, taken = sittings.setdefault((exam or "", start), (row, set()))
        for room in _rooms(cell, rooms):
            there = rooms.find(f"{building} {room}") if building else None
            taken.add(room if there is None else rooms.all[there])
    return {Entry(*key, tuple(sorted(taken))): row for key, (row, taken) in sittings.items()}


def _name(text: str, names: Names) -> str:
    found = names.find_guarded(text)
    return text.removeprefix("'") if found is None else names.all[found]


def _rooms(cell: str, rooms: Names) -> tuple[str, ...]:
    """By hand, people also leave a semicolon in a name unquoted, and join rooms by commas."""
    readings = [split_rooms(cell), [cell], split_rooms(cell, ",")]
    known = (names for names in readings if None not in map(rooms.find_guarded, names))
    return tuple(sorted({_name(room, rooms) for room in next(known, readings[0])}))
