"""Who is in each room at each sitting, for the office's page."""

from collections import defaultdict
from datetime import date, datetime
from itertools import groupby
from typing import NamedTuple

from scenarios.term.entries import Entry
from sweep.office.output.listings import extra_time_table
from sweep.office.review import Review


class Use(NamedTuple):
    entry: Entry
    codes: list[str]
    title: str
    students: int
    """In this room."""
    others: list[str]
    """The exam's further rooms."""
    extra_time: int
    """The students with any, in all of its rooms."""


class Occupancy(NamedTuple):
    uses: list[Use]
    is_open: bool

    @property
    def students(self) -> int:
        return sum(use.students for use in self.uses)


class RoomRow(NamedTuple):
    room: str
    capacity: int
    cells: list[tuple[datetime, Occupancy]]


Uses = dict[tuple[str, int], list[Use]]
"""By room and timeslot."""


def uses(review: Review) -> Uses:
    found: Uses = defaultdict(list)
    extra = {row[0]: row[3] for row in extra_time_table(review).rows if isinstance(row[3], int)}
    further = defaultdict(list)
    for code, first in review.term.cross_listed.items():
        further[first].append(code)
    for entry, exam in review.rows():
        seating = [] if exam is None else review.seating.get(exam, [])
        codes, title = [entry.exam, *further[entry.exam]], review.title(entry)
        for room, students in seating:
            others = [other for other, count in seating if other != room and count]
            use = Use(entry, codes, title, students, others, extra.get(entry.exam, 0))
            found[room, review.timetable.slots[exam or 0]].append(use)
    return found


def _rows(review: Review, used: Uses, slots: list[int]) -> list[RoomRow]:
    """Of the rooms that the timetable uses at any time."""
    instance, in_use = review.term.instance, {room for room, _ in used}
    is_open, timeslots = instance.open_rooms(), review.term.timeslots
    return [
        RoomRow(
            name,
            int(instance.capacities[room]),
            [
                (timeslots[at].start, Occupancy(used.get((name, at), []), is_open[at, room]))
                for at in slots
            ],
        )
        for room, name in enumerate(instance.room_names)
        if name in in_use
    ]


def by_day(review: Review, used: Uses) -> list[tuple[date, list[RoomRow]]]:
    timeslots = review.term.timeslots
    days = groupby(range(len(timeslots)), key=lambda slot: timeslots[slot].start.date())
    return [(day, _rows(review, used, list(slots))) for day, slots in days] if used else []


def by_room(review: Review, used: Uses) -> list[RoomRow]:
    return _rows(review, used, list(range(len(review.term.timeslots))))
