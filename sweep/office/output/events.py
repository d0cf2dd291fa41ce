"""The timetable as an iCalendar file."""

import uuid
from datetime import UTC, datetime
from typing import Any

from scenarios.term.entries import Entry
from sweep.office.output.listings import shown
from sweep.office.review import Review

_EPOCH = datetime(2025, 1, 1, tzinfo=UTC)


def as_calendar(review: Review) -> bytes:
    """Times carry no zone: they are those on the exam hall's clock."""
    from icalendar import Calendar, Event

    term, now = review.term, datetime.now(UTC).replace(microsecond=0)
    calendar = Calendar()
    calendar.add("prodid", "-//sweep//exam timetable//EN")
    calendar.add("version", "2.0")

    def add(entry: Entry, **properties: Any) -> None:
        # The same id with a higher sequence makes a calendar update the event after a repair.
        identity = f"{term.timeslots[0].start:%Y-%m} {entry.exam}"
        event = Event()
        event.add("uid", str(uuid.uuid5(uuid.NAMESPACE_OID, identity)))
        event.add("sequence", max(0, int((now - _EPOCH).total_seconds())))
        event.add("dtstamp", now)
        event.add("dtstart", entry.start)
        for name, value in properties.items():
            if value:
                event.add(name, value)
        calendar.add_component(event)

    for entry, _ in review.rows():
        add(entry, dtend=entry.end, summary=entry.exam, location=shown(entry.rooms))
    for entry in (entry for entry in review.cancelled if entry.start):
        add(entry, summary=f"Cancelled: {entry.exam}", status="CANCELLED")
    return bytes(calendar.to_ical())
