"""Repairs a published timetable, and accounts for each of its rows."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Mapping
from contextlib import nullcontext
from dataclasses import replace
from datetime import datetime
from typing import TYPE_CHECKING, Any

import numpy as np

from scenarios.errors import BadInput
from scenarios.schema import Scenario
from scenarios.term import Plan, Term
from scenarios.term.contents import timeslot_name
from scenarios.term.hand_edits import timeslot_of
from solver.model import Floats, Infeasible, Timetable
from solver.words import exam_list
from sweep.office.changes import (
    Changes,
    Disruption,
    entries_after,
    list_changes,
    sitters,
    students_of,
)
from sweep.office.defaults import prepared, term_settings
from sweep.office.freeze import Freeze, Moment, freeze_of
from sweep.office.review import Review, broken_rule, broken_rules, foreseen, lacks_sharing, review
from sweep.office.workflow import explaining

if TYPE_CHECKING:
    from solver.repair.harm import Circumstances

REPAIR_SECONDS = 30


def repair_timetable(
    term: Term,
    plan: Plan,
    overrides: Mapping[str, Any] | None = None,
    seconds: float = REPAIR_SECONDS,
    since: Moment | None = None,
    now: datetime | None = None,
) -> Review:
    """For the term's students, registered or expected. Raises `Infeasible` with the reason.

    All before `since` stays as it is. Without it, so does all before `now`, if that is within the
    exam period. No clock is read.
    """
    _refuse_unsafe(term, plan)
    settings = term_settings(term.instance, overrides)
    term = foreseen(plan.lengthened(prepared(term, settings)))
    freeze = freeze_of(term, plan, settings.objective, since, now)
    _refuse_parted_papers(term, plan, freeze)
    timetable, bounds = _mended(term, plan, settings, seconds, freeze)
    broken, reasons = broken_rules(term.instance, plan.timetable, plan.faults), defaultdict(list)
    for violation in broken:
        for exam in violation.exams if plan.has_rooms or violation.constraint != "H2" else ():
            reasons[exam].append(broken_rule(violation))
    held = freeze.held if freeze else frozenset()
    entries = entries_after(term, plan, timetable, held)
    for exam, before in plan.entries.items():
        if not plan.has_rooms and before.start == entries[exam].start:
            reasons[exam] = ["had no room yet"]
    why = "nobody registered" if term.registered else "is not an exam of the term"
    over = freeze.strangers if freeze else ()
    gone = {entry: why for entry in plan.strangers if entry not in over}
    listed = list_changes(plan, entries, gone, reasons)
    changes = replace(
        bounds,
        listed=listed,
        unshared=lacks_sharing(term, broken),
        told=students_of(term, listed, "moved"),
        told_rooms=students_of(term, listed, "rooms"),
    )
    names = set(term.instance.exam_names)
    cancelled = (*(entry for entry in plan.cancelled if entry.exam not in names), *gone)
    faults = tuple(fault for fault in plan.faults if held.intersection(fault.exams))
    reviewed = review(term, timetable, settings, faults, freeze)
    return replace(
        reviewed, changes=changes, entries=entries, cancelled=cancelled, calendar=plan.calendar
    )


def _refuse_unsafe(term: Term, plan: Plan) -> None:
    problems = [
        f"{plan.file}, {fault.message}: keep one row, or give each sitting a code of its own"
        for fault in plan.faults
        if fault.constraint == "listed twice"
    ]
    if plan.for_registrations and not term.registered:
        problems.append(
            f"{plan.file}: was repaired for the real students, and the term holds estimates: "
            "give --registrations again"
        )
    if problems:
        raise BadInput(*problems)


def _refuse_parted_papers(term: Term, plan: Plan, freeze: Freeze | None) -> None:
    for pair in term.papers.items() if freeze else ():
        if freeze and len(freeze.held.intersection(pair)) == 1:
            raise BadInput(
                f"{plan.file}: {exam_list(term.instance, pair)} are one paper, of which one code "
                "is past: give both the same time, or delete their `same exam` rule"
            )


def _mended(
    term: Term, plan: Plan, settings: Scenario, seconds: float, freeze: Freeze | None
) -> tuple[Timetable, Changes]:
    """With what is known of other repairs."""
    from solver.repair import repair
    from solver.repair.past import Rest
    from solver.repair.reserves import with_reserves

    held = {exam: plan.timetable.slots[exam] for exam in freeze.held} if freeze else {}
    rest = Rest(term.instance, freeze.first if freeze else 0, held)
    instance, objective, published = rest.instance, settings.objective, plan.timetable
    circumstances = _circumstances(term, plan, settings)
    facts = rest.circumstances(circumstances, published, objective)
    try:
        if instance.exams and not instance.timeslots:
            raise Infeasible(
                f"no timeslot is left for {exam_list(term.instance, rest.exams)}", True
            )
        with explaining(objective.binding(instance)) if instance.exams else nullcontext():
            found = repair(
                instance, rest.timetable(published), objective, seconds, settings.seed, facts
            )
    except Infeasible as failure:
        when = f"from {timeslot_name(freeze.since)} on, " if freeze else ""
        raise Infeasible(when + failure.reason, failure.proved) from None
    timetable, strict = rest.joined(published, found.timetable), found.without_clashes
    if not term.registered and settings.robustness.method == "stochastic":
        free = _seated_anew(timetable, published, circumstances)
        timetable = with_reserves(term.instance, timetable, free, objective, settings.robustness)
    return timetable, Changes(
        (),
        found.proved,
        found.least.moves,
        least_told=found.least.told,
        without_clashes=strict and Disruption(strict.moves, strict.told),
    )


def _seated_anew(timetable: Timetable, published: Timetable, facts: "Circumstances") -> list[int]:
    """The exams that have rooms, but none that they were promised for that time."""
    promised = {(slot, room, exam) for exam, (slot, own) in facts.returning.items() for room in own}
    promised |= {
        (published.slots[exam], room, exam)
        for exam, own in enumerate(published.rooms)
        for room in own
    }
    return [
        exam
        for exam, own in enumerate(timetable.rooms)
        if own and promised.isdisjoint((timetable.slots[exam], room, exam) for room in own)
    ]


def _circumstances(term: Term, plan: Plan, settings: Scenario) -> "Circumstances":
    from solver.repair.harm import Circumstances, Place

    starts = [timeslot.start for timeslot in term.timeslots]
    lost = {
        exam: bisect_left(starts, entry.start)
        for exam, entry in plan.entries.items()
        if entry.start and plan.timetable.slots[exam] < 0
    }
    exams, rooms = (
        {name: at for at, name in enumerate(names)}
        for names in (term.instance.exam_names, term.instance.room_names)
    )
    returning = {
        exams[entry.exam]: Place(slot, tuple(sorted(rooms[r] for r in entry.rooms if r in rooms)))
        for entry in plan.cancelled
        if entry.exam in exams and (slot := timeslot_of(term, entry.start)) >= 0
    }
    return Circumstances(sitters(term), lost, returning, _likely_clashes(term, plan, settings))


def _likely_clashes(term: Term, plan: Plan, settings: Scenario) -> Floats | None:
    """Exam × timeslot → the price of those that the forecast expects with the exams there."""
    if (overlaps := term.instance.overlaps) is None or not settings.robustness.forecast:
        return None
    exams, others = np.r_[overlaps.pairs, overlaps.pairs[:, ::-1]].T
    chances = np.zeros((term.instance.exams, term.instance.timeslots + 1))  # The last is for none.
    np.add.at(
        chances, (exams, np.array(plan.timetable.slots)[others]), np.tile(overlaps.chances, 2)
    )
    return settings.robustness.conflict_price * chances[:, :-1]
