"""Reads a term: a folder of files, or one workbook with sheets of the same names."""

import os
from collections.abc import Collection
from pathlib import Path

import numpy as np

from scenarios.errors import BadInput
from scenarios.forecast.estimate import estimate
from scenarios.pairs import TooManyConflicts
from scenarios.sharing import Stated
from scenarios.term.contents import Term, timeslot_name
from scenarios.term.files.names import Names
from scenarios.term.files.opening import open_term
from scenarios.term.files.remarks import Remarks, quoted, some
from scenarios.term.files.sources import LISTERS
from scenarios.term.sheets.exams import Exams, read_exams
from scenarios.term.sheets.places import read_rooms, read_timeslots, slot_days, slot_minutes
from scenarios.term.sheets.rules import read_rules
from solver.model import Instance, Rule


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
    rules: tuple[Rule, ...] = ()
    if sheet := sheets.get("rules"):
        names = (exams.names if exams else None, Names(rooms) if rooms else None)
        rules = read_rules(sheet, *names, timeslots, conventions.dates)
    remarks.raise_problems()
    assert rooms and timeslots and exams
    capacities = np.array([room.capacity for room in rooms.values()], np.int64)
    minutes = np.array([exams.minutes.get(exam, 0) for exam in range(len(exams.names.all))])
    frame = Instance(
        np.zeros_like(minutes),
        capacities,
        slot_days(timeslots),
        rules=rules,
        exam_minutes=minutes if minutes.any() else None,
        slot_minutes=slot_minutes(timeslots),
        exam_names=exams.names.all,
        room_names=tuple(rooms),
        slot_names=tuple(timeslot_name(timeslot.start) for timeslot in timeslots),
    )
    try:
        instance = estimate(frame, exams.evidence)
    except TooManyConflicts as error:
        raise BadInput(f"{path}: {error}: split the term") from None
    _note_unknown_students(str(path), exams, remarks)
    shared = {at: room.shared for at, room in enumerate(rooms.values()) if room.shared is not None}
    stated, notes = Stated(shared, exams.split), tuple(remarks.notes)
    evidence = exams.evidence
    return Term(
        stated.applied(instance),
        timeslots,
        evidence.enrolments,
        conventions,
        notes,
        stated=stated,
        evidence=evidence,
        readings=tuple(remarks.readings),
    )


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
