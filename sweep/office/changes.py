"""The differences between a published timetable and its repair."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from scenarios.term import Plan, Term
from scenarios.term.timetable import Entry, entry_of
from solver.model import Timetable

Kind = Literal["moved", "rooms", "new", "cancelled"]
KINDS: tuple[Kind, ...] = ("moved", "rooms", "new", "cancelled")


@dataclass(frozen=True)
class Change:
    exam: str
    kind: Kind
    before: Entry | None
    after: Entry | None
    reason: str


@dataclass(frozen=True)
class Changes:
    listed: tuple[Change, ...]
    proved: bool
    """No repair moves fewer exams, or as many with fewer changes of room."""
    least_moved: int
    unshared: bool = False
    """Exams were published in one room, and no room may be shared."""

    def count(self, kind: Kind) -> int:
        return sum(change.kind == kind for change in self.listed)


def list_changes(
    term: Term, plan: Plan, repaired: Timetable, reasons: Mapping[int, list[str]]
) -> tuple[Change, ...]:
    """`reasons` says what was wrong with an exam; the others only make way."""
    cancelled = {entry.exam: entry for entry in plan.strangers}
    changes = [
        Change(name, "cancelled", entry, None, "nobody registered")
        for name, entry in cancelled.items()
    ]
    for exam in range(term.instance.exams):
        before, after = plan.entries.get(exam), entry_of(term, repaired, exam)
        if before is None or before.start is None:
            changes.append(Change(after.exam, "new", None, after, "had no timeslot"))
        elif before != after:
            reason = ". ".join(reasons.get(exam, ["makes way for another exam"]))
            kind: Kind = "rooms" if before.start == after.start else "moved"
            changes.append(Change(after.exam, kind, before, after, reason))
    return tuple(sorted(changes, key=lambda change: (KINDS.index(change.kind), change.exam)))
