"""The `rooms` and `timeslots` sheets."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from datetime import datetime, timedelta
from itertools import pairwise
from typing import NamedTuple
from unicodedata import normalize

import numpy as np

from scenarios.term.contents import DateOrder, Timeslot, timeslot_name
from scenarios.term.files.names import Names, like_dates, likeness
from scenarios.term.files.remarks import quoted, some
from scenarios.term.files.sheet import Sheet
from scenarios.term.files.spellings import (
    parse_count,
    parse_minutes,
    parse_time,
    parse_yes_no,
)
from solver.model import DAY_MINUTES, MAX_ROOMS, MAX_SEATS, MAX_TIMESLOTS, Ints

EARLIEST_HOUR = 6
LONGEST_BREAK = timedelta(days=21)


class Room(NamedTuple):
    capacity: int
    shared: bool | None
    building: str
    features: frozenset[str]
    """Both as `likeness` leaves them."""


def read_rooms(sheet: Sheet) -> dict[str, Room]:
    """By name, in the sheet's order."""
    capacities = sheet.read("capacity", lambda text: parse_count(text, 1, MAX_SEATS))
    shared = sheet.read("shared", parse_yes_no, required=False)
    names = _room_names(sheet)
    remedy = "keep one, or add a building column if they are two rooms"
    first = sheet.unique(names, zip(capacities, shared, strict=True), remedy)
    for title, rows in sheet.differences(names).items():
        for row in rows:
            why = f"repeats a room with another {quoted(title)}: if that makes it another room"
            sheet.problem(f"{why}, {sheet.either('building', title)}", row)
    if merged := [row for row in sheet.rows if ("capacity", row) in sheet.merged]:
        sheet.note(f"a merged capacity counts in full for each room: {sheet.where(*merged)}")
    if dates := like_dates(first):
        sheet.note(f"a spreadsheet may have made dates of these rooms: {some(dates)}")
    if twins := Names(first).twins():
        sheet.note(
            f"these count as different rooms: {some(map(quoted, twins))}; if they are one, "
            "delete a row, or it is booked twice"
        )
    check_size(sheet, len(first), MAX_ROOMS, "rooms")
    features: dict[str | None, set[str]] = defaultdict(set)
    for name, cell in zip(names, sheet.columns["features"], strict=True):
        features[name].update(map(likeness, re.split(r"[;,|\n]", cell)))
    buildings = [building_of(cell) for cell in sheet.columns["building"]]
    return {
        room: Room(capacities[at] or 0, shared[at], buildings[at], frozenset(features[room] - {""}))
        for room, at in first.items()
    }


def building_of(name: str) -> str:
    """So that St. John's and st John’s are one."""
    return likeness(re.sub(r"\W+", " ", normalize("NFKC", name)))


def buildings_of(rooms: Iterable[Room]) -> Ints | None:
    """None unless there are several. Rooms that name none are in one and the same."""
    names, numbers = np.unique([room.building for room in rooms], return_inverse=True)
    return numbers if len(names) > 1 else None


def _room_names(sheet: Sheet) -> list[str | None]:
    """A name that several buildings have gets its building in front."""
    rooms, buildings = sheet.read("room", str), sheet.columns["building"]
    pairs = {(room, building_of(building)) for room, building in zip(rooms, buildings, strict=True)}
    homes = Counter(room for room, _ in pairs)
    return [
        f"{building} {room}".strip() if room and homes[room] > 1 else room
        for room, building in zip(rooms, buildings, strict=True)
    ]


def read_timeslots(sheet: Sheet, order: DateOrder | None) -> tuple[Timeslot, ...] | None:
    """The timeslots in order of time, or None if one of them could not be read."""
    moments = zip(sheet.dates(order), sheet.read("start", parse_time), strict=True)
    starts = [datetime.combine(day, time) if day and time else None for day, time in moments]
    minutes = _lengths(sheet, starts)
    longest: dict[datetime, int] = {}
    for at, start in enumerate(starts):
        if start and minutes[other := longest.setdefault(start, at)] != minutes[at]:
            longest[start] = max(other, at, key=lambda each: minutes[each] or 0)
            rows = sheet.where(sheet.rows[other], sheet.rows[at])
            sheet.note(f"{rows} start together, and are one timeslot of the greater length")
    first = sorted(longest.items())
    check_size(sheet, len(first) + (None in starts), MAX_TIMESLOTS, "timeslots")
    for (start, at), (following, next_at) in pairwise(first):
        gap = (following - start) // timedelta(minutes=1)
        if gap < (minutes[at] or 0):
            minutes[at] = gap
            sheet.note(
                f"{sheet.where(sheet.rows[at])} runs into the next timeslot: cut to {gap} minutes"
            )
        if following - start > LONGEST_BREAK:
            sheet.note(
                f"{(following - start).days} days pass between "
                f"{sheet.where(sheet.rows[at], sheet.rows[next_at])}; check their month and year"
            )
    if early := [start for start, _ in first if start.hour < EARLIEST_HOUR]:
        sheet.note(f"{timeslot_name(early[0])} is at night; write the afternoon as 14:00 or 2 pm")
    if None in starts or not first:
        return None
    return tuple(Timeslot(start, minutes[at]) for start, at in first)


def _lengths(sheet: Sheet, starts: list[datetime | None]) -> list[int | None]:
    minutes = sheet.read("minutes", parse_minutes, required=False)
    ends = sheet.read("end", parse_time, required=False)
    for at, (start, end) in enumerate(zip(starts, ends, strict=True)):
        if start and end:
            length = (datetime.combine(start, end) - start) // timedelta(minutes=1)
            if length <= 0:
                sheet.problem("end is not after start: write it like 14:00", sheet.rows[at])
            elif minutes[at] not in (None, length):
                sheet.problem("end and minutes disagree: correct one of them", sheet.rows[at])
            else:
                minutes[at] = length
    return minutes


def check_size(sheet: Sheet, count: int, most: int, things: str) -> None:
    if not count:
        sheet.problem(f"has no {things} that can be read: it needs a row for each")
    elif count > most:
        sheet.problem(f"has {count:,} {things}, and the limit is {most:,}: split the term")


def slot_days(timeslots: tuple[Timeslot, ...]) -> Ints:
    days = [timeslot.start.toordinal() for timeslot in timeslots]
    return np.unique(days, return_inverse=True)[1].astype(np.int64)


def slot_starts(timeslots: tuple[Timeslot, ...]) -> Ints:
    midnight = timeslots[0].start.replace(hour=0, minute=0)
    return np.array([(each.start - midnight) // timedelta(minutes=1) for each in timeslots])


def slot_minutes(timeslots: tuple[Timeslot, ...]) -> Ints:
    """A timeslot of no stated length lasts until the next, so that exams never overlap."""
    gaps = [(b.start - a.start) // timedelta(minutes=1) for a, b in pairwise(timeslots)]
    lengths = [
        timeslot.minutes or min(gap, DAY_MINUTES)
        for timeslot, gap in zip(timeslots, [*gaps, DAY_MINUTES], strict=True)
    ]
    return np.array(lengths, np.int64)
