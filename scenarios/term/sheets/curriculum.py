"""The paper's Curr and Enroll: who may sit which exam, and what follows for new exams."""

from collections import Counter
from itertools import combinations

import numpy as np

from scenarios.forecast.evidence import Curriculum
from scenarios.term.files.names import Names, likeness
from scenarios.term.files.remarks import quoted
from scenarios.term.files.sheet import Sheet
from scenarios.term.files.spellings import parse_count
from solver.model import MAX_CONFLICTS, MAX_SEATS


def read_curriculum(curriculum: Sheet, cohorts: Sheet, exams: Names) -> Curriculum:
    sizes = cohorts.read("students", lambda text: parse_count(text, 0, MAX_SEATS))
    first = cohorts.unique(_cohorts(cohorts), sizes)
    open_to: dict[int, set[int]] = {at: set() for at in first.values()}
    listed = zip(_cohorts(curriculum), curriculum.read("exam", exams.index), strict=True)
    for at, (cohort, exam) in enumerate(listed):
        if cohort and cohort not in first:
            major, semester = (quoted(curriculum.columns[key][at]) for key in ("major", "semester"))
            message = f"major {major}, semester {semester} is not in cohorts: add it there"
            curriculum.problem(message, curriculum.rows[at])
        elif cohort and exam is not None:
            open_to[first[cohort]].add(exam)
    eligible = np.zeros(len(exams.all), np.int64)
    shared: Counter[tuple[int, int]] = Counter()
    for at, its_exams in open_to.items():
        if len(shared) + len(its_exams) ** 2 // 2 > MAX_CONFLICTS:
            curriculum.problem(f"links over {MAX_CONFLICTS:,} pairs of exams: split the term")
            break
        if size := sizes[at]:
            eligible[list(its_exams)] += size
            shared.update(dict.fromkeys(combinations(sorted(its_exams), 2), size))
    pairs = [(a, b, size) for (a, b), size in sorted(shared.items())]
    return Curriculum(eligible, np.array(pairs, np.int64).reshape(-1, 3))


def _cohorts(sheet: Sheet) -> list[tuple[str, str] | None]:
    cells = zip(sheet.read("major", likeness), sheet.read("semester", _semester), strict=True)
    return [(major, semester) if major and semester else None for major, semester in cells]


def _semester(text: str) -> str:
    return likeness(text.removesuffix(".0"))
