"""The Toronto benchmark of Carter, Laporte and Lee: `NAME.stu` with `NAME.crs` beside it."""

from pathlib import Path

import numpy as np

from scenarios.errors import BadInput
from scenarios.forecast.evidence import evidence_of
from scenarios.formats.lines import Line, read_lines
from scenarios.pairs import TooManyConflicts, shared_students
from scenarios.problem import Problem
from solver.model import MAX_EXAMS, MAX_SEATS, Instance

WEIGHTS = {"two_in_a_row": 0, "two_in_a_day": 0, "period_spread": 0, "proximity": [16, 8, 4, 2, 1]}


def toronto_files(path: Path) -> list[Path]:
    return [path, path.with_suffix(".CRS" if path.suffix.isupper() else ".crs")]


def read_toronto(path: Path, timeslots: int, slots_per_day: int = 1) -> Problem:
    """The files say nothing of timeslots, days or rooms."""
    courses_path = toronto_files(path)[1]
    courses = read_lines(courses_path)
    index = _index(courses, courses_path)
    students = [_exams_of(line, index, courses_path) for line in read_lines(path)]
    enrolments = np.array([exam for taken in students for exam in taken], np.int64)
    head_counts = np.bincount(enrolments, minlength=len(index))
    for line, found in zip(courses, head_counts.tolist(), strict=True):
        name, stated = line.text.split()
        if line.whole(stated, "the number of students", MAX_SEATS) != found:
            raise line.error(
                f"exam {name} has {stated} students here, but {found} in {path.name}; "
                "check that both files are whole and belong together"
            )
    try:
        conflicts = shared_students(len(index), students)
    except TooManyConflicts as error:
        raise BadInput(f"{path}: {error}") from None
    instance = Instance(
        students=head_counts,
        capacities=np.empty(0, np.int64),
        slot_days=np.arange(timeslots) // slots_per_day,
        conflicts=conflicts,
        enrolled=len(students),
        exam_names=tuple(f"exam {line.text.split()[0]}" for line in courses),
    )
    return Problem(instance, WEIGHTS, evidence=evidence_of(len(index), students))


def _index(courses: list[Line], path: Path) -> dict[str, int]:
    """Each exam's position by its id. Copies of the benchmark differ in leading zeros."""
    if not 1 <= len(courses) <= MAX_EXAMS:
        raise BadInput(f"{path}: lists {len(courses):,} exams; it needs 1 to {MAX_EXAMS:,}")
    index: dict[str, int] = {}
    for position, line in enumerate(courses):
        fields = line.text.split()
        if len(fields) != 2:
            raise line.unexpected("an exam and its number of students")
        if index.setdefault(fields[0].lstrip("0"), position) != position:
            raise line.error(f"exam {fields[0]} is listed twice; remove one line")
    return index


def _exams_of(student: Line, index: dict[str, int], courses_path: Path) -> set[int]:
    exams = set()
    for name in student.text.split():
        if (exam := index.get(name.lstrip("0"))) is None:
            raise student.error(f"exam {name[:30]!r} is not in {courses_path.name}; add it there")
        exams.add(exam)
    return exams
