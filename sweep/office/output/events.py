"""The timetable as students are told it, and as an iCalendar file."""

from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

from scenarios.term.calendars import PROPERTY, event_id
from scenarios.term.entries import Entry
from sweep.office.output.listings import Rooms, shown
from sweep.office.review import Review

_EPOCH = datetime(2025, 1, 1, tzinfo=UTC)
END = "END:VCALENDAR\r\n"


@dataclass(frozen=True)
class Notice:
    exam: str
    title: str
    start: datetime
    end: datetime | None
    rooms: Rooms
    """Without the reserves."""
    needs_room: bool
    change: str | None
    """Its kind, if the latest repair made one, or any repair cancelled it."""


def notices(review: Review) -> list[Notice]:
    """By time and name."""
    term, found = review.term, []
    changes = {each.exam: each.kind for each in review.changes.listed} if review.changes else {}
    roomless = set(term.instance.roomless)

    def add(entry: Entry, rooms: Rooms, needs_room: bool, change: str | None) -> None:
        if entry.start:
            title = review.title(entry)
            found.append(
                Notice(entry.exam, title, entry.start, entry.end, rooms, needs_room, change)
            )

    for entry, exam in review.rows():
        paper = -1 if exam is None else term.papers.get(exam, exam)
        reserves = {room for room, students in review.seating.get(paper, [])[1:] if not students}
        rooms = tuple(room for room in entry.rooms if room not in reserves)
        add(entry, rooms, paper not in roomless, changes.get(entry.exam))
    for entry in review.cancelled:
        add(entry, (), False, "cancelled")
    return sorted(found, key=lambda notice: (notice.start, notice.exam))


def opening(calendar: str) -> str:
    lines = "BEGIN:VCALENDAR", "VERSION:2.0", "PRODID:-//sweep//exam timetable//EN"
    return "\r\n".join([*lines, f"{PROPERTY}:{calendar}", ""])


def events(told: list[Notice], calendar: str) -> list[str]:
    """Times carry no zone: they are those on the exam hall's clock."""
    from icalendar import Event

    now, found = datetime.now(UTC).replace(microsecond=0), []
    for notice in told:
        name = f"{notice.exam}: {notice.title}" if notice.title else notice.exam
        properties: dict[str, Any] = {
            "dtend": notice.end,
            "summary": name,
            "location": shown(notice.rooms),
        }
        if notice.change == "cancelled":
            properties = {"summary": f"Cancelled: {name}", "status": "CANCELLED"}
        event = Event()
        # The same id with a higher sequence makes a calendar update the event after a repair.
        event.add("uid", event_id(calendar, notice.exam))
        event.add("sequence", max(0, int((now - _EPOCH).total_seconds())))
        event.add("dtstamp", now)
        event.add("dtstart", notice.start)
        for key, value in properties.items():
            if value:
                event.add(key, value)
        found.append(event.to_ical().decode())
    return found
