"""What a timetable's rows say beyond a timeslot and rooms: starts, ends, head counts and seats."""

import re
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime, timedelta

from scenarios.term.contents import Term, Timeslot
from scenarios.term.entries import Entry, usual_end
from scenarios.term.files.remarks import some
from scenarios.term.files.sheet import Sheet
from solver.breaches import Violation

MINUTE = timedelta(minutes=1)
_NOTES = {
    "late": "later than their timeslot starts, and taken to be in it: {}",
    "over": "running past the end of their timeslot, so check that their rooms are free: {}",
    "length": "the end is kept, though the term gives another length: {}. The longer must fit the "
    "timeslot; to take the term's, empty the end",
    "extra time": "{}",
    "stale": "the end is not used, as it does not go with the start: {}",
    "students": "the head count is not the term's, and is not used: {}. To plan for another, give "
    "it as students in exams, or list them in the registrations",
    "title": "the title is not the term's, and is not used: {}. To change it, correct it in exams",
    "seats": "the seats are not those of the rooms, and are not used: {}. To change them, correct "
    "the capacity in rooms",
}


def timeslot_of(term: Term, start: datetime | None) -> int:
    """The one in which an exam with this start is, also if it is delayed; -1 for none."""
    if start is None:
        return -1
    slot = bisect_right(term.timeslots, start, key=lambda timeslot: timeslot.start) - 1
    timeslot = term.timeslots[slot]
    is_within = start.date() == timeslot.start.date() and start < (timeslot.end or datetime.max)
    return slot if slot >= 0 and is_within else -1


class HandEdits:
    """Each is honoured, or named in a note."""

    def __init__(self, sheet: Sheet, term: Term, planned: Term) -> None:
        self._sheet, self._term = sheet, term
        before = planned.instance
        self._expected = dict(zip(before.exam_names, before.students.tolist(), strict=True))
        self._seats = dict(zip(before.room_names, before.capacities.tolist(), strict=True))
        self._kinds = {
            (each.start.time(), each.minutes): at for at, each in enumerate(term.timeslots)
        }
        self._found: dict[str, list[str]] = defaultdict(list)
        self._delays: dict[int, timedelta] = {}
        self.lengths: dict[int, int] = {}
        self.faults: list[Violation] = []

    def honour(self, exam: int, entry: Entry, slot: int, places: list[int]) -> Entry:
        """The row without an end that was left behind when its start was edited."""
        label = f"{entry.exam} in {self._sheet.where(self._sheet.rows[places[0]])}"
        students = int(self._term.instance.students[exam])
        self._compare("students", label, places, students, self._expected.get(entry.exam, students))
        if entry.rooms and all(room in self._seats for room in entry.rooms):
            self._compare("seats", label, places, sum(self._seats[room] for room in entry.rooms))
        if entry.title not in (
            "",
            self._term.titles.get(entry.exam, entry.title).removeprefix("'"),
        ):
            self._found["title"].append(label)
        start, end = entry.start, entry.end
        if start and end and not self._is_usual(exam, start, end, slot):
            if self._is_stale(exam, start, end):
                self._found["stale"].append(label)
                entry = replace(entry, end=None)
            else:
                self.lengths[exam] = (end - start) // MINUTE
                usual = self._minutes(exam) or "the timeslot's"
                self._found["length"].append(f"{label} ({self.lengths[exam]} minutes for {usual})")
        if start and slot >= 0 and start > self._term.timeslots[slot].start:
            self._found["late"].append(label)
            self._delays[exam] = start - self._term.timeslots[slot].start
            self._check_delay(exam, start, slot, label)
        return entry

    def check_extra_time(self, placed: Mapping[int, Entry]) -> None:
        """Rules know timeslots only, and so miss what a late start adds."""
        instance = self._term.instance
        for is_rule, rules in ((True, instance.rules), (False, instance.wishes)):
            for rule in (r for r in rules if r.kind == "extra time" and r.exams[0] in self._delays):
                exam, other = rule.exams
                start, due = placed[exam].start, placed[other].start if other in placed else None
                minutes = max(self._minutes(exam), self.lengths.get(exam, 0))
                more = (minutes * (100 + rule.percent) / 100 + rule.minutes) * MINUTE
                if start and due and due - more < start <= due - more + self._delays[exam]:
                    message = f"{rule.name}, but it starts at {start:%H:%M}"
                    if is_rule:
                        self.faults.append(Violation("delay", message, (exam,)))
                    else:
                        self._found["extra time"].append(message)

    def note(self) -> None:
        for kind, labels in self._found.items():
            self._sheet.note(_NOTES[kind].format(some(labels)))

    def _compare(self, column: str, label: str, places: list[int], *known: int) -> None:
        """With a row for each room, each may give the whole or its share."""
        cells = [cell for at in places if (cell := self._sheet.columns[column][at])]
        whole = (re.fullmatch(r"(\d{1,9})(\.0+)?", cell) for cell in cells)
        numbers = [int(found[1]) if found else None for found in whole]
        is_read = None not in numbers
        stated = sum(filter(None, numbers))
        if cells and not (is_read and (stated in known or set(numbers) <= set(known))):
            said = f"{stated:,}" if is_read else "no number"
            self._found[column].append(f"{label} ({said} for {known[0]:,})")

    def _ends(self, exam: int, slot: int, day: datetime) -> set[datetime | None]:
        """Those that go with this timeslot, were it on that day."""
        timeslot = self._term.timeslots[slot]
        there = Timeslot(datetime.combine(day, timeslot.start.time()), timeslot.minutes)
        own = usual_end(self._term, exam, slot, timeslot.start)
        return {there.end, own and own + (there.start - timeslot.start)}

    def _is_usual(self, exam: int, start: datetime, end: datetime, slot: int) -> bool:
        if 0 < self._minutes(exam) == (end - start) // MINUTE:
            return True
        if slot >= 0:
            return end == self._term.timeslots[slot].end
        alike = (at for (clock, _), at in self._kinds.items() if clock == start.time())
        return any(end in self._ends(exam, at, start) for at in alike)

    def _is_stale(self, exam: int, start: datetime, end: datetime) -> bool:
        """It is before the start, or it is the usual one of a later timeslot."""
        later = (at for (clock, _), at in self._kinds.items() if clock > start.time())
        return end <= start or any(end in self._ends(exam, at, start) for at in later)

    def _check_delay(self, exam: int, start: datetime, slot: int, label: str) -> None:
        """Past its own timeslot's end it meets no other exam, until the next begins."""
        own, *following = self._term.timeslots[slot : slot + 2]
        end = start + max(self._minutes(exam), self.lengths.get(exam, 0)) * MINUTE
        if following and end > following[0].start:
            message = f"{label} runs until {end:%H:%M}, into the next timeslot"
            self.faults.append(Violation("delay", message, (exam,)))
        elif own.end and end > own.end:
            self._found["over"].append(f"{label} (until {end:%H:%M})")

    def _minutes(self, exam: int) -> int:
        stated = self._term.instance.exam_minutes
        return 0 if stated is None else int(stated[exam])
