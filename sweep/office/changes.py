"""The differences between a published timetable and its repair."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from datetime import timedelta
from typing import Literal, NamedTuple

import numpy as np

from scenarios.term import Plan, Term
from scenarios.term.entries import Entry, entry_of, usual_end
from scenarios.term.hand_edits import timeslot_of
from solver.model import Ints, Timetable, flags

Kind = Literal["moved", "rooms", "new", "cancelled"]
KINDS: tuple[Kind, ...] = ("moved", "rooms", "new", "cancelled")


@dataclass(frozen=True)
class Change:
    exam: str
    kind: Kind
    before: Entry | None
    after: Entry | None
    reason: str

    @property
    def is_earlier(self) -> bool:
        was, now = self.before and self.before.start, self.after and self.after.start
        return bool(was and now and now < was)


class Disruption(NamedTuple):
    moved: int
    told: int
    """The students who sit any of the moved exams."""


@dataclass(frozen=True)
class Changes:
    listed: tuple[Change, ...]
    proved: bool
    """No repair does less harm, the student cost aside."""
    least_moved: int
    unshared: bool = False
    """Exams were published in one room, and no room may be shared."""
    told: int = 0
    told_rooms: int = 0
    """The students who are told a new time, and those who are told other rooms."""
    least_told: int = 0
    """Among the repairs that move no more exams."""
    without_clashes: Disruption | None = None
    """Where clashes are left, the best repair found that leaves none."""

    def count(self, kind: Kind) -> int:
        return sum(change.kind == kind for change in self.listed)


def sitters(term: Term) -> Ints:
    """Rows of (student, exam), if one term's lists lie within the head counts. Else none."""
    lists, students = term.enrolments, term.instance.students
    if lists is None or lists.term_count > 1:
        return np.empty((0, 2), np.int64)
    is_within = (np.bincount(lists.exams, minlength=len(students)) <= students).all()
    return np.column_stack([lists.students, lists.exams])[: None if is_within else 0]


def students_of(term: Term, changes: Iterable[Change], kind: Kind) -> int:
    """Each once, as far as they can be told apart. A code stands for its whole paper."""
    names = {change.exam for change in changes if change.kind == kind}
    names = {term.cross_listed.get(name, name) for name in names}
    exams = [exam for exam, name in enumerate(term.instance.exam_names) if name in names]
    rows = sitters(term)
    listed = rows[flags(exams, term.instance.exams)[rows[:, 1]], 0]
    return int(term.instance.students[exams].sum()) - len(listed) + len(np.unique(listed))


def entries_after(
    term: Term, plan: Plan, repaired: Timetable, held: frozenset[int]
) -> dict[int, Entry]:
    """An exam keeps its published start and end if it can, and takes an edited length along."""
    overrunning = {fault.exams[0] for fault in plan.faults if fault.constraint == "delay"} - held
    entries = {exam: plan.entries[exam] for exam in held}
    returning = {entry.exam: entry for entry in plan.cancelled}
    for exam, slot in enumerate(repaired.slots):
        if slot < 0:
            continue
        entry = entries.get(exam) or entry_of(term, repaired, exam)
        before = returning.get(entry.exam) or plan.entries.get(exam)
        is_there = before and timeslot_of(term, before.start) == slot and exam not in overrunning
        if before and before.start and is_there:
            end = before.end or usual_end(term, exam, slot, before.start)
            entry = replace(entry, start=before.start, end=end)
        elif entry.start and exam in plan.lengths:
            entry = replace(entry, end=entry.start + timedelta(minutes=plan.lengths[exam]))
        entries[exam] = replace(entry, title=before.title if before else "")
    return entries


def list_changes(
    plan: Plan,
    entries: Mapping[int, Entry],
    cancelled: Mapping[Entry, str],
    reasons: Mapping[int, list[str]],
) -> tuple[Change, ...]:
    """`reasons` says what was wrong with an exam; the others only make way."""
    changes = [
        Change(entry.exam, "cancelled", entry, None, why) for entry, why in cancelled.items()
    ]
    returning = {entry.exam for entry in plan.cancelled}
    for exam, after in entries.items():
        before = plan.entries.get(exam)
        if before is None or before.start is None:
            reason = (
                "returns after a cancellation" if after.exam in returning else "had no timeslot"
            )
            changes.append(Change(after.exam, "new", None, after, reason))
        elif before != after:
            reason = ". ".join(reasons.get(exam, ["makes way for another exam"]))
            kind: Kind = "rooms" if before.start == after.start else "moved"
            changes.append(Change(after.exam, kind, before, after, reason))
    return tuple(sorted(changes, key=lambda change: (KINDS.index(change.kind), change.exam)))
