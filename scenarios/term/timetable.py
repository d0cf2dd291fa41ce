"""Reads a timetable, ours or a hand-edited one, against a term."""

import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from scenarios.term.books.worksheet import Worksheet
from scenarios.term.calendars import calendar_of
from scenarios.term.contents import Term, timeslot_name
from scenarios.term.earlier_repairs import cancelled_before, was_repaired_for_registrations
from scenarios.term.entries import Entry, read_entries
from scenarios.term.files.interpretation import Reader, missing_columns
from scenarios.term.files.names import Names
from scenarios.term.files.opening import open_table
from scenarios.term.files.remarks import Remarks, quoted
from scenarios.term.files.sheet import Sheet
from scenarios.term.files.titles import TIMETABLE, Titles
from scenarios.term.hand_edits import HandEdits, timeslot_of
from scenarios.term.wall_chart import read_chart
from solver.breaches import Violation
from solver.model import Timetable


@dataclass(frozen=True)
class Plan:
    """A timetable file as far as it fits the term, and where it does not."""

    timetable: Timetable
    entries: dict[int, Entry]
    """The row of each of the term's exams that has one."""
    strangers: tuple[Entry, ...]
    """The rows of other exams: after registration, the cancelled ones."""
    faults: tuple[Violation, ...]
    """Those that name no exam are the strangers', in the same order."""
    notes: tuple[str, ...]
    file: str = "the timetable"
    lengths: Mapping[int, int] = field(default_factory=dict)
    """In minutes, where a row's end gives another than the term."""
    cancelled: tuple[Entry, ...] = ()
    """By earlier repairs, and not in the timetable again."""
    for_registrations: bool = False
    """Whether it comes from a repair with the real registrations."""
    calendar: str | None = None
    """What the ids of its events were made from."""

    @property
    def has_rooms(self) -> bool:
        return any(entry.rooms for entry in (*self.entries.values(), *self.strangers))

    def lengthened(self, term: Term) -> Term:
        """The term, in which no exam is shorter than it was published."""
        if not self.lengths:
            return term
        stated = term.instance.exam_minutes
        minutes = np.zeros(term.instance.exams, np.int64) if stated is None else stated.copy()
        np.maximum.at(minutes, list(self.lengths), list(self.lengths.values()))
        return replace(term, instance=replace(term.instance, exam_minutes=minutes))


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
    entries = read_entries(sheet, term, exams, rooms)
    remarks.raise_problems()
    exam_at = {name: exam for exam, name in enumerate(instance.exam_names)}
    slots = [-1] * instance.exams
    taken: list[tuple[int, ...]] = [()] * instance.exams
    placed: dict[int, Entry] = {}
    edits, strangers, faults = HandEdits(sheet, term, planned or term), [], []
    for entry, places in entries.items():
        name, row = entry.exam, sheet.where(sheet.rows[places[0]])
        if (exam := exam_at.get(name)) is None:
            strangers.append(entry)
            kind = "cancelled" if name in exams.all else "unknown exam"
            why = "has no registrations" if term.registered else "is not an exam of the term"
            hint = "" if name in exams.all else exams.hint(name)
            faults.append(Violation(kind, f"{row}: {quoted(name)} {why}{hint}", ()))
            if name not in exams.all:
                lacks = (
                    "neither the term nor the registrations"
                    if term.registered
                    else "no sheet of the term"
                )
                sheet.note(f"{quoted(name)} is in {lacks}{hint}")
        elif exam in placed:
            faults.append(Violation("listed twice", f"{row}: {name} is listed again", (exam,)))
        else:
            slots[exam] = timeslot_of(term, entry.start)
            placed[exam] = edits.honour(exam, entry, slots[exam], places)
            if entry.start and slots[exam] < 0:
                message = f"{row}: {name} is at {timeslot_name(entry.start)}, not in a timeslot"
                faults.append(Violation("unknown timeslot", message, (exam,)))
            found = {room: rooms.find(room) for room in entry.rooms}
            taken[exam] = tuple(sorted(index for index in found.values() if index is not None))
            for room in (room for room, index in found.items() if index is None):
                message = f"{row}: {name} is in {quoted(room)}, not a room{rooms.hint(room)}"
                faults.append(Violation("unknown room", message, (exam,)))
    edits.check_extra_time(placed)
    edits.note()
    faults += _joined(term, placed, slots, taken)
    listed = {entry.exam for entry in entries if entry.start}
    earlier = cancelled_before(file, exams, rooms, remarks)
    calendar = calendar_of(file, sheet, term, [*entries])
    return Plan(
        Timetable(tuple(slots), tuple(taken)),
        placed,
        tuple(strangers),
        (*faults, *edits.faults),
        tuple(remarks.notes),
        str(file),
        edits.lengths,
        tuple(entry for entry in earlier if entry.exam not in listed),
        was_repaired_for_registrations(file),
        calendar,
    )


def _joined(
    term: Term, placed: Mapping[int, Entry], slots: list[int], taken: list[tuple[int, ...]]
) -> Iterator[Violation]:
    """A paper is where its first code is, or where another is if that has no row."""
    name = term.instance.exam_name
    for exam, first in term.papers.items():
        if (first not in placed and slots[first] < 0) or (
            slots[first] == slots[exam] and not taken[first]
        ):
            slots[first], taken[first] = slots[exam], taken[exam]
        if slots[first] == slots[exam] and taken[exam] not in ((), taken[first]):
            message = f"{name(exam)} is one paper with {name(first)}, but has other rooms"
            yield Violation("same exam", message, (exam,))
        taken[exam] = ()
