"""Reads a term: a folder of files, or one workbook with sheets of the same names."""

import os
from collections.abc import Collection, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from scenarios.errors import BadInput
from scenarios.forecast.estimate import estimate
from scenarios.pairs import TooManyConflicts
from scenarios.sharing import Stated
from scenarios.term.contents import ExtraTime, Term, Timeslot, timeslot_name
from scenarios.term.cross_listing import merged_evidence, merged_rules
from scenarios.term.files.opening import open_term
from scenarios.term.files.remarks import Remarks, quoted, some
from scenarios.term.files.sources import LISTERS
from scenarios.term.sheets.exams import Exams, read_exams
from scenarios.term.sheets.extra_time import read_students, with_extra_time
from scenarios.term.sheets.instructors import Instructors
from scenarios.term.sheets.needs import Needs, Stock, read_needs
from scenarios.term.sheets.places import (
    Room,
    buildings_of,
    read_rooms,
    read_timeslots,
    slot_days,
    slot_minutes,
    slot_starts,
)
from scenarios.term.sheets.rules import Known, Rulebook, read_rules
from solver.model import Instance, Ints


def read_term(path: Path | str, discontinued: bool = False) -> Term:
    """The term at `path`. Raises BadInput with every problem that its sheets have.

    With `discontinued`, it keeps the exams that only earlier terms had, as a backtest needs.
    """
    remarks = Remarks()
    sheets, conventions = open_term(Path(os.path.expanduser(path)), remarks)
    _require_sheets(str(path), sheets, remarks)
    rooms = read_rooms(sheet) if (sheet := sheets.get("rooms")) else None
    timeslots = (
        read_timeslots(sheet, conventions.dates) if (sheet := sheets.get("timeslots")) else None
    )
    exams = read_exams(sheets, discontinued)
    stock = Stock(rooms) if rooms else None
    instructors = Instructors(exams) if exams else None
    needs = read_needs(exams, stock) if exams and stock else None
    book = Rulebook([], [], [])
    if sheet := sheets.get("rules"):
        known = Known(exams.names if exams else None, instructors, stock, timeslots)
        book = read_rules(sheet, known, conventions.dates)
    extra_time = ExtraTime()
    if exams and (sheet := sheets.get("students")):
        extra_time = read_students(sheet, exams.names)
    remarks.raise_problems()
    assert rooms and timeslots and exams and needs and instructors
    book.wishes.extend(instructors.wishes())
    frame, paper = _frame(rooms, timeslots, exams, needs, book)
    _refuse_rooms_for_none(str(path), frame)
    names, evidence = exams.names.all, exams.evidence
    evidence = merged_evidence(evidence, paper) if book.same_exams else evidence
    try:
        instance = estimate(frame, evidence)
    except TooManyConflicts as error:
        raise BadInput(f"{path}: {error}: split the term") from None
    _note_unknown_students(str(path), exams, remarks)
    shared = {at: room.shared for at, room in enumerate(rooms.values()) if room.shared is not None}
    split = sorted(exams.split.items(), key=lambda pair: not pair[1])  # A no goes before a yes.
    stated = Stated(shared, {int(paper[exam]): may for exam, may in split})
    term = Term(
        stated.applied(instance),
        timeslots,
        evidence.enrolments,
        conventions,
        (),
        stated=stated,
        evidence=evidence,
        readings=tuple(remarks.readings),
        titles={names[exam]: next(iter(own)) for exam, own in exams.texts("title").items()},
        cross_listed={names[e]: names[first] for e, first in enumerate(paper) if first != e},
        extra_time=extra_time,
    )
    if sheet := sheets.get("enrolments"):
        term = with_extra_time(term, sheet, exams.sat)
    elif extra_time.granted:
        remarks.note(str(path), "extra time has no effect until there are lists of students")
    return replace(term, notes=tuple(remarks.notes))


def _frame(
    rooms: Mapping[str, Room],
    timeslots: tuple[Timeslot, ...],
    exams: Exams,
    needs: Needs,
    book: Rulebook,
) -> tuple[Instance, Ints]:
    """The instance without its students, and for each exam the first code of its paper."""
    count = len(exams.names.all)
    frame = Instance(
        np.zeros(count, np.int64),
        np.array([room.capacity for room in rooms.values()], np.int64),
        slot_days(timeslots),
        rules=tuple(book.same_exams),
        slot_minutes=slot_minutes(timeslots),
        exam_names=exams.names.all,
        room_names=tuple(rooms),
        slot_names=tuple(timeslot_name(timeslot.start) for timeslot in timeslots),
        slot_starts=slot_starts(timeslots),
        buildings=buildings_of(rooms.values()),
    )
    paper, minutes = frame.leaders(), np.zeros(count, np.int64)
    np.maximum.at(minutes, paper[list(exams.minutes)], list(exams.minutes.values()))
    rules = (*merged_rules([*book.rules, *needs.rules], paper), *book.same_exams)
    # An instructor can see to exams at once that a rule puts together.
    leaders = replace(frame, rules=rules).leaders()
    wishes = (w for w in book.wishes if len({*leaders[list(w.exams)]}) == len(w.exams))
    once = dict.fromkeys(merged_rules(wishes, paper))
    roomless = {
        *paper[list(needs.roomless)].tolist(),
        *np.flatnonzero(paper != range(count)).tolist(),
    }
    frame = replace(
        frame,
        rules=rules,
        wishes=tuple(once),
        exam_minutes=minutes[paper] if minutes.any() else None,
        alone=tuple(np.unique(paper[list(needs.alone)]).tolist()),
        roomless=tuple(sorted(roomless)),
    )
    return frame, paper


def _refuse_rooms_for_none(term: str, frame: Instance) -> None:
    """Through a rule, or through another code of its paper."""
    picky = {*frame.alone, *(rule.exams[0] for rule in frame.rules if rule.kind == "needs")}
    if both := picky.intersection(frame.roomless):
        names = some(quoted(frame.exam_name(exam)) for exam in sorted(both))
        raise BadInput(f"{term}: {names} needs no room, and certain rooms: keep one of the two")


def _require_sheets(term: str, kinds: Collection[str], remarks: Remarks) -> None:
    for kind, columns in (("rooms", "room, capacity"), ("timeslots", "date, start")):
        if kind not in kinds:
            remarks.problem(term, f"has no {kind}: add {kind}.csv or that sheet, with {columns}")
    if not any(kind in kinds for kind in LISTERS):
        remarks.problem(
            term,
            "has no head counts: add enrolments (student, exam), exams (exam, students), "
            "or curriculum and cohorts",
        )
    for has, lacks in (("curriculum", "cohorts"), ("cohorts", "curriculum")):
        if has in kinds and lacks not in kinds:
            remarks.problem(term, f"has {has} but no {lacks}: add that, or remove {has}")


def _note_unknown_students(term: str, exams: Exams, remarks: Remarks) -> None:
    """An exam about whose students nothing is known may be put against any other."""
    evidence = exams.evidence
    if evidence.stated_conflicts is not None:
        return
    unknown = np.ones(len(evidence.stated), np.bool_)
    if evidence.enrolments:
        unknown[evidence.enrolments.exams] = False
    if evidence.curriculum:
        unknown &= evidence.curriculum.eligible == 0
    if unknown.any():
        names = some(quoted(exams.names.all[exam]) for exam in np.flatnonzero(unknown))
        remarks.note(
            term,
            f"no enrolments, conflicts or curriculum say who sits {names}, "
            "so their clashes can only be guessed",
        )
