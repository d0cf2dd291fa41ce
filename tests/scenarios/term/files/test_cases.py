"""Small invented exports of the kinds that universities have, in `cases`, as they were saved."""

from datetime import datetime
from pathlib import Path

import pytest

from scenarios.errors import BadInput
from scenarios.term import read_term, read_timetable

CASES = Path(__file__).parents[1] / "cases"
RIGHT = {
    "conflict-matrix": {"conflicts": [[0, 1, 4], [1, 2, 2]]},
    "course-list-in-cell": {"exams": {"Optics": 3, "Latin": 2}, "conflicts": [[0, 1, 2]]},
    "date-time-one-column": {"timetable": ((0,), ((0,),))},
    "empty-enrolments": {"note": "no students, so head counts and conflicts come from curriculum"},
    "enrolments-in-two-files": {"exams": {"Optics": 1, "Latin": 1}},
    "error-cells": {"refused": "rows 11, 12, 13: student is a spreadsheet's error value"},
    "exam-capacity-column": {"rooms": {"Elm": 40, "Oak": 40}},
    "grid-timetable": {"timetable": ((0, 0), ((0,), (1,)))},
    "header-synonyms": {"exams": {"OPT101": 1}, "rooms": {"Elm": 60}},
    "heading-rows-in-exams": {"refused": "row 3: .*delete the row"},
    "hidden-row": {"note": "hidden, but read like the others: row 4"},
    "merged-cells": {"rules": [(0,), (1,)]},
    "numeric-room-names": {"rooms": {"1.10": 30, "2.20": 30}},
    "numeric-time": {"first": datetime(2027, 2, 15, 9, 30)},
    "renamed-exam": {"conflicts": [[0, 1, 12]]},
    "room-closed-range": {"rules": [(0, 1, 2)]},
    "row-per-room": {"timetable": ((0,), ((0, 1),))},
    "same-room-number-two-buildings": {"rooms": {"North 101": 40, "South 101": 40}},
    "sections-equal-counts": {"exams": {"Optics": 50}},
    "sections-unequal-counts": {"exams": {"Optics": 49}},
    "stray-term": {"exams": {"Optics": 40}, "note": "none of the others: row 122"},
    "tick-matrix": {"exams": {"Optics": 2, "Latin": 1}, "conflicts": [[0, 1, 1]]},
    "time-range": {"times": [(9, 120), (13, 120), (16, None), (12, None)]},
    "two-lengths-one-start": {"times": [(9, 120)]},
    "uncomputed-formula": {"refused": "row 12: exam is a formula .* open the workbook, and save"},
    "wide-row-per-student": {"exams": {"Optics": 2, "Latin": 2}, "conflicts": [[0, 1, 2]]},
}


@pytest.mark.parametrize("case", sorted(CASES.iterdir()), ids=lambda case: case.name)
def test_case(case):
    right, (path,) = dict(RIGHT[case.name]), case.glob("term*")
    if "refused" in right:
        with pytest.raises(BadInput, match=right["refused"]):
            read_term(path)
        return
    term = read_term(path)
    instance = term.instance
    found = {
        "exams": dict(zip(instance.exam_names, instance.students.tolist(), strict=True)),
        "rooms": dict(zip(instance.room_names, instance.capacities.tolist(), strict=True)),
        "conflicts": instance.conflicts.tolist(),
        "rules": [rule.timeslots for rule in instance.rules],
        "first": term.timeslots[0].start,
        "times": [(slot.start.hour, slot.minutes) for slot in term.timeslots],
    }
    if "timetable" in right:
        plan = read_timetable(term, case / "timetable.csv")
        assert plan.faults == ()
        found["timetable"] = plan.timetable.slots, plan.timetable.rooms
    assert right.pop("note", "") in "\n".join(term.notes)
    assert {key: found[key] for key in right} == right
