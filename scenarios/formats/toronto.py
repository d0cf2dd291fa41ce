"""The Toronto benchmark of Carter, Laporte and Lee: `NAME.stu` with `NAME.crs` beside it.

Turin's copies have a student and an exam on each line, `NAME.exm` for `NAME.crs`, and the number
of timeslots in `NAME.slo`.
"""

from collections import Counter, defaultdict
from pathlib import Path

import numpy as np

from scenarios.errors import BadInput
from scenarios.forecast.evidence import evidence_of
from scenarios.formats.lines import Line, read_lines
from scenarios.pairs import TooManyConflicts, shared_students
from scenarios.problem import Problem
from solver.model import MAX_EXAMS, MAX_SEATS, MAX_TIMESLOTS, Instance

WEIGHTS = {"two_in_a_row": 0, "two_in_a_day": 0, "period_spread": 0, "proximity": [16, 8, 4, 2, 1]}


def toronto_files(path: Path) -> list[Path]:
    """The students, the exams, and for Turin's files any number of timeslots."""
    courses, exams, slots = (
        path.with_suffix(suffix.upper() if path.suffix.isupper() else suffix)
        for suffix in (".crs", ".exm", ".slo")
    )
    if courses.exists() or not exams.exists():
        return [path, courses]
    return [path, exams, slots] if slots.exists() else [path, exams]


def read_toronto(path: Path, timeslots: int | None = None, slots_per_day: int = 1) -> Problem:
    """The files say nothing of days or rooms."""
    _, courses_path, *slots_path = toronto_files(path)
    timeslots = timeslots or _timeslots(path, *slots_path)
    courses = read_lines(courses_path)
    index, lines = _index(courses, courses_path), read_lines(path)
    if _has_pairs(lines, courses, courses_path):
        students = _paired(lines, index, courses_path)
    else:
        students = [_exams_of(line, line.text.split(), index, courses_path) for line in lines]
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


def _timeslots(path: Path, slots_path: Path | None = None) -> int:
    if slots_path is None:
        raise BadInput(f"{path}: source.timeslots: missing; this file does not say, so set it")
    lines = read_lines(slots_path)
    if len(lines) != 1:
        raise BadInput(f"{slots_path}: needs one line, with the number of timeslots")
    return lines[0].whole(lines[0].text, "the number of timeslots", MAX_TIMESLOTS, least=1)


def _has_pairs(lines: list[Line], courses: list[Line], courses_path: Path) -> bool:
    """Under either suffix, the stated head counts tell whether a line starts with a student."""
    rows = [line.text.split() for line in lines]
    stated = Counter[str]()
    for name, count in (line.text.split() for line in courses):
        stated[name.lstrip("0")] = int(count) if count.isdecimal() and len(count) < 20 else 0
    if Counter(name.lstrip("0") for row in rows for name in set(row)) == stated:
        return False
    if courses_path.suffix.lower() == ".exm":
        return True
    seconds = Counter(row[-1].lstrip("0") for row in rows)
    return all(len(row) == 2 for row in rows) and seconds == stated


def _paired(lines: list[Line], index: dict[str, int], courses_path: Path) -> list[set[int]]:
    students: dict[str, set[int]] = defaultdict(set)
    for line in lines:
        student, *names = line.text.split()
        if len(names) != 1:
            raise line.error("expected a student and one exam, as on the other lines")
        students[student] |= _exams_of(line, names, index, courses_path)
    return list(students.values())


def _exams_of(line: Line, names: list[str], index: dict[str, int], courses_path: Path) -> set[int]:
    exams = set()
    for position, name in enumerate(names):
        if (exam := index.get(name.lstrip("0"))) is None:
            # In a file of another shape, it may be a student's id.
            what = f"exam {name[:30]!r}" if position else "the first exam"
            raise line.error(f"{what} is not in {courses_path.name}; add it there")
        exams.add(exam)
    return exams
