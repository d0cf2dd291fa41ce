"""The part of a timetable that is over, and stays as it was published."""

from bisect import bisect_left
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta

from scenarios.errors import BadInput
from scenarios.term import Plan, Term
from scenarios.term.entries import Entry
from scenarios.term.files.moments import split_moment
from scenarios.term.files.remarks import quoted
from scenarios.term.files.spellings import parse_date, parse_time
from solver.breaches import Violation
from solver.evaluate import violations
from solver.relations import reaches
from solver.settings import Objective

Moment = datetime | date | str
_LONGEST_PAST = timedelta(weeks=8)


@dataclass(frozen=True)
class Freeze:
    since: datetime
    is_now: bool
    """Nobody asked for this time: the exam period is under way."""
    first: int
    """The first timeslot that has not begun."""
    held: frozenset[int]
    strangers: tuple[Entry, ...]
    """The past rows of exams that the term does not have."""
    missed: tuple[int, ...] = ()
    """Past exams that cannot have been held, since every room was closed."""
    is_outdated: bool = False
    """A timeslot that a repair may use has begun by now."""
    broken: tuple[Violation, ...] = ()
    """What no repair can mend any more."""
    lapsed: frozenset[tuple[str, tuple[int, ...]]] = frozenset()
    """The rules with a past exam that no timeslot still to come can meet."""

    def sort_out(self, broken: Sequence[Violation]) -> tuple["Freeze", tuple[Violation, ...]]:
        """Itself with what is past mending, and the rest."""

        def is_past(violation: Violation) -> bool:
            is_over = bool(violation.exams) and self.held.issuperset(violation.exams)
            return is_over or (violation.constraint, violation.exams) in self.lapsed

        rest = tuple(each for each in broken if not is_past(each))
        return replace(self, broken=tuple(filter(is_past, broken))), rest


def freeze_of(
    term: Term, plan: Plan, objective: Objective, since: Moment | None, now: datetime | None
) -> Freeze | None:
    """Before `since`, or else before `now` if its day is within the exam period."""
    starts = [timeslot.start for timeslot in term.timeslots]
    rows = [*plan.entries.values(), *plan.strangers]
    # Past timeslots may have been deleted, but a row from long before has a mistyped date.
    period = [*starts, *(e.start for e in rows if e.start and starts[0] - e.start < _LONGEST_PAST)]
    is_under_way = now and min(period).date() <= now.date() <= starts[-1].date()
    present = _moment(term, now) if now and is_under_way else None
    if (moment := present if since is None else _moment(term, since)) is None:
        return None
    first, slots = bisect_left(starts, moment), plan.timetable.slots
    past = {exam for exam, entry in plan.entries.items() if entry.start and entry.start < moment}
    # One that is delayed within a timeslot that has begun stays there, unless it cannot.
    if delayed := {exam for exam, slot in enumerate(slots) if 0 <= slot < first} - past:
        broken = (*plan.faults, *violations(objective.binding(term.instance), plan.timetable))
        past |= delayed.difference(*(each.exams for each in broken if each.constraint != "H2"))
    shut = {slot for slot, rooms in enumerate(term.instance.open_rooms()) if not rooms.any()}
    missed = tuple(sorted(exam for exam in past if since is None and slots[exam] in shut))
    strangers = tuple(entry for entry in plan.strangers if entry.start and entry.start < moment)
    is_outdated = not shut.issuperset(range(first, bisect_left(starts, present or moment)))
    held = frozenset(past).difference(missed)
    bonds = reaches(term.instance, term.instance.rules, {exam: slots[exam] for exam in held})
    lapsed = frozenset(
        (rule.kind, rule.exams) for rule, _, holds in bonds if not holds[first:].any()
    )
    return Freeze(moment, since is None, first, held, strangers, missed, is_outdated, (), lapsed)


def open_faults(plan: Plan, freeze: Freeze | None) -> tuple[Violation, ...]:
    """The file's faults. An exam that is over needs no registrations."""
    theirs = zip(plan.strangers, (fault for fault in plan.faults if not fault.exams), strict=True)
    excused = {fault for entry, fault in theirs if freeze and entry in freeze.strangers}
    return tuple(fault for fault in plan.faults if fault not in excused)


def _moment(term: Term, given: Moment) -> datetime:
    """On the exam hall's clock."""
    if isinstance(given, datetime):
        return given.replace(tzinfo=None)
    if isinstance(given, date):
        return datetime.combine(given, time.min)
    day, clock, end = split_moment(" ".join(given.split()))
    readings = {}
    with suppress(ValueError):
        readings = parse_date(day, {timeslot.start.year for timeslot in term.timeslots})
    days = {found for order, found in readings.items() if term.conventions.dates in (None, order)}
    if len(days) != 1 or end:
        example = f"{term.timeslots[0].start:%Y-%m-%d}"
        raise BadInput(f"--from {quoted(given)}: write it like {example} or '{example} 14:00'")
    return datetime.combine(days.pop(), parse_time(clock) if clock else time.min)
