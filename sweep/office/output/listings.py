"""A review as tables, which the terminal, the spreadsheets and the page all show."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, time

import numpy as np

from scenarios.forecast.attendance import HIGH_LEVELS, high_counts
from scenarios.term.contents import timeslot_name
from scenarios.term.entries import Entry
from scenarios.term.hand_edits import MINUTE
from solver.evaluate import clashes, seats
from solver.words import counted
from sweep.office.changes import Change, Changes
from sweep.office.review import Review, Risk

EXAMS_AT_RISK = (3, 10)
"""The fewest and the most to name."""
WORTH_NAMING = 0.001
WORST_PAIRS = 5
_PLACE = ("date", "start", "rooms")


class ExamName(str):
    """Marks the cells that must be found again when a CSV file is read back."""


class RoomName(str):
    """As `ExamName`."""


Rooms = tuple[str, ...]
Field = str | int | float | date | time | Rooms | None
"""A float is a chance."""


@dataclass(frozen=True)
class Listing:
    title: str
    header: tuple[str, ...]
    rows: list[tuple[Field, ...]]

    def is_numeric(self, column: int) -> bool:
        return any(isinstance(row[column], int | float) for row in self.rows)


def shown(cell: Field) -> str:
    """A cell as a person reads it."""
    match cell:
        case None:
            return ""
        case tuple():
            return "; ".join(cell)
        case time():
            return f"{cell:%H:%M}"
        case float():
            return percent(cell)
        case _:
            return str(cell)


def percent(chance: float) -> str:
    """Never 0% or 100%, which an estimate cannot promise."""
    if chance < WORTH_NAMING:
        return "under 0.1%"
    if chance > 0.99:
        return "over 99%"
    return f"{chance:.1%}" if chance < 0.1 else f"{chance:.0%}"


def amount(mean: float) -> str:
    """Never 0, for the same reason."""
    if mean < 0.05:
        return "under 0.1"
    return f"{mean:.1f}" if mean < 10 else f"{mean:,.0f}"


def timetable_table(review: Review) -> Listing:
    """A paper's students and seats stand in the row of its first code."""
    term, rows = review.term, list[tuple[Field, ...]]()
    have = seats(term.instance, review.timetable)
    for entry, exam in review.rows():
        counts: tuple[Field, Field] = None, None
        if exam is not None and exam not in term.papers:
            counts = int(term.instance.students[exam]), have[exam] or None
        title = ExamName(review.title(entry)) or None
        rows.append((ExamName(entry.exam), *_place(entry), *counts, _end(entry), title))
    return Listing("Timetable", ("exam", *_PLACE, "students", "seats", "end", "title"), rows)


def seating_table(review: Review) -> Listing:
    rows: list[tuple[Field, ...]] = [
        (ExamName(entry.exam), *_place(entry)[:2], RoomName(room), count)
        for entry, exam in review.rows()
        if exam is not None
        for room, count in review.seating.get(exam, ())
    ]
    return Listing("Seating", ("exam", "date", "start", "room", "students"), rows)


def _place(entry: Entry | None) -> tuple[Field, ...]:
    if entry is None or entry.start is None:
        return None, None, None
    return entry.start.date(), entry.start.time(), entry.rooms


def _end(entry: Entry | None) -> time | None:
    return entry.end.time() if entry and entry.end else None


def changes_table(changes: Iterable[Change]) -> Listing:
    old = (f"old {title}" for title in _PLACE)
    rows: list[tuple[Field, ...]] = []
    for each in changes:
        places, ends = (
            (*_place(each.before), *_place(each.after)),
            map(_end, (each.before, each.after)),
        )
        rows.append((ExamName(each.exam), each.kind, *places, each.reason, *ends))
    return Listing("Changes", ("exam", "change", *old, *_PLACE, "reason", "old end", "end"), rows)


def cancelled_table(review: Review) -> Listing:
    """Those columns of the changes that the next repair reads."""
    rows: list[tuple[Field, ...]] = [
        (ExamName(entry.exam), "cancelled", *_place(entry), _end(entry))
        for entry in review.cancelled
    ]
    return Listing("Cancelled", ("exam", "change", *(f"old {t}" for t in (*_PLACE, "end"))), rows)


def brief_changes_table(changes: Changes) -> Listing:
    """Narrow enough for a terminal or a sheet of paper."""
    rows: list[tuple[Field, ...]] = []
    for each in changes.listed:
        places = (_in_words(entry, each.kind != "rooms") for entry in (each.before, each.after))
        rows.append((each.exam, each.kind, *places))
    return Listing("Changes", ("exam", "change", "was", "now"), rows)


def _in_words(entry: Entry | None, with_time: bool) -> str:
    if entry is None or entry.start is None:
        return ""
    return (f"{timeslot_name(entry.start)}\n" if with_time else "") + shown(entry.rooms)


def load_table(review: Review) -> Listing:
    instance, slots = review.term.instance, np.array(review.timetable.slots)
    days = np.where(slots >= 0, instance.slot_days[slots], -1)
    dates = sorted({timeslot.start.date() for timeslot in review.term.timeslots})
    rows: list[tuple[Field, ...]] = [
        (when, int((days == day).sum()), int(instance.students[days == day].sum()))
        for day, when in enumerate(dates)
    ]
    return Listing("Load per day", ("date", "exams", "students"), rows)


def risk_table(review: Review, risk: Risk) -> Listing:
    """Exams that use rooms jointly have one row, under the name of the largest."""
    instance = review.term.instance
    count = np.clip(sum(group.chance >= WORTH_NAMING for group in risk.groups), *EXAMS_AT_RISK)
    rows: list[tuple[Field, ...]] = []
    for group in sorted(risk.groups, key=lambda group: -group.chance)[:count]:
        students = instance.students[list(group.exams)]
        name = instance.exam_names[group.exams[students.argmax()]]
        if others := len(students) - 1:
            name += f" with {counted(others, 'other')}"
        rows.append((name, int(students.sum()), group.seats, group.chance))
    return Listing("Exams most at risk", ("exam", "students", "seats", "chance of overflow"), rows)


def forecast_table(review: Review) -> Listing:
    instance = review.term.instance
    counts = np.column_stack([instance.students, high_counts(instance, HIGH_LEVELS)]).tolist()
    rows: list[tuple[Field, ...]] = [
        (ExamName(name), *row) for name, row in zip(instance.exam_names, counts, strict=True)
    ]
    return Listing("Forecast", ("exam", "students", "at_90", "at_99"), rows)


def clash_table(review: Review) -> Listing:
    """Those that have a price. Others are broken rules."""
    instance, rows = review.term.instance, list[tuple[Field, ...]]()
    if review.prices_clashes:
        for a, b, students in clashes(instance, review.timetable).tolist():
            start = review.term.timeslots[review.timetable.slots[a]].start
            names = instance.exam_names[a], instance.exam_names[b]
            rows.append((*names, start.date(), start.time(), students))
    return Listing("Clashes", ("exam", "other", "date", "start", "students"), rows)


def worst_pairs_table(review: Review) -> Listing:
    """The dearest of those on one day or on days running."""
    from solver.search.costs import penalties

    instance, rows = review.term.instance, list[tuple[Field, ...]]()
    first, second = np.array(review.timetable.slots)[instance.conflicts[:, :2]].T
    days, shared = (
        abs(instance.calendar_days[first] - instance.calendar_days[second]),
        instance.conflicts[:, 2],
    )
    costs = penalties(instance, review.objective)[first, second] * shared
    close = np.flatnonzero((np.minimum(first, second) >= 0) & (first != second) & (days <= 1))
    for at in close[np.lexsort((-shared[close], -costs[close]))][:WORST_PAIRS]:
        pair = instance.conflicts[at, :2][:: 1 if first[at] < second[at] else -1]
        how = (
            "days running"
            if days[at]
            else "in a row"
            if abs(first[at] - second[at]) == 1
            else "same day"
        )
        rows.append((*map(instance.exam_name, pair), how, int(shared[at])))
    return Listing("Worst pairs of exams", ("exam", "then", "when", "students"), rows)


def extra_time_table(review: Review) -> Listing:
    """With the time at which the last of them ends, if the exam's own end is known."""
    extra, rows = review.term.extra_time, list[tuple[Field, ...]]()
    for entry, _ in review.rows():
        if (needed := extra.needed.get(entry.exam)) and entry.start:
            until = None
            if entry.end:
                length = (entry.end - entry.start) // MINUTE
                more = max(math.ceil(length * each.percent / 100) + each.minutes for each in needed)
                until = (entry.end + more * MINUTE).time()
            students = math.ceil(sum(needed.values()) * extra.share - 1e-9)
            rows.append((entry.exam, *_place(entry)[:2], students, until))
    return Listing("Extra time", ("exam", "date", "start", "students", "until"), rows)


def summary_tables(review: Review) -> list[Listing]:
    makers = clash_table, worst_pairs_table, extra_time_table, load_table
    tables = [make(review) for make in makers]
    tables += [risk_table(review, review.risk)] if review.risk else []
    return [table for table in tables if table.rows]
