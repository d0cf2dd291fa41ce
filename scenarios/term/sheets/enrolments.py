"""Sheets of `student, exam`. Ids are replaced by numbers here, and never quoted."""

import re
from collections import Counter
from collections.abc import Collection, Mapping

import numpy as np

from scenarios.forecast.history import Enrolments
from scenarios.term.files.chronology import MAX_TERMS, chronological
from scenarios.term.files.names import Names, likeness
from scenarios.term.files.sheet import Sheet
from solver.model import MAX_SEATS

MAX_PAIRS = 50_000_000
"""Pairs of exams, summed over students: what counting the conflicts has to hold in memory."""


def exams_named(sheet: Sheet, known: Names | None) -> dict[str, int]:
    """The exams that the sheet names, each with its first row.

    A row whose cells look swapped is reported instead, or its id would be shown as an exam.
    """
    students, exams = sheet.columns["student"], sheet.columns["exam"]
    as_id, as_exam = Counter(students), Counter(exams)
    for column in ("student", "exam", *(["term"] if any(sheet.columns["term"]) else [])):
        if "" in sheet.columns[column]:
            sheet.read(column, str)  # reports the empty cells
    if known and _share(as_id, known) > 0.5 > _share(as_exam, known):
        sheet.problem("the student column holds exams: swap the two titles")
        return {}
    damaged = {student for student in as_id if re.fullmatch(r"\d[.,]\d+E\+\d\d", student)}
    # A number can be both an id and an exam's code. Any other name is what it is more often.
    listed = set(known.all if known else ())
    words = [name for name in as_id if not name.isdecimal()]
    not_ids = {name for name in words if name in listed or as_exam[name] > as_id[name]}
    not_exams = set(words) - not_ids
    first: dict[str, int] = {}
    for row, student, exam in zip(sheet.rows, students, exams, strict=True):
        if not (student and exam):
            continue
        if student in damaged:
            sheet.problem("a spreadsheet has rounded the id: export the column as text", row)
        elif student in not_ids or exam in not_exams:
            sheet.problem("student and exam look swapped: correct the row", row)
        else:
            first.setdefault(exam, row)
    return first


def _share(names: Collection[str], known: Names) -> float:
    return sum(known.find(name) is not None for name in names) / max(len(names), 1)


def number_enrolments(sheet: Sheet, exam_of: Mapping[str, int]) -> Enrolments:
    """Each enrolment once, for the exams in `exam_of`."""
    columns = sheet.columns
    spelt = {term: likeness(term) for term in dict.fromkeys(columns["term"])}
    terms = {term: number for number, term in enumerate(chronological(spelt.values()))}
    numbers: dict[tuple[str, str], int] = {}
    rows = [
        (numbers.setdefault((spelt[term], student), len(numbers)), exam_of[exam])
        for student, exam, term in zip(
            columns["student"], columns["exam"], columns["term"], strict=True
        )
        if exam in exam_of
    ]
    table = np.array(rows, np.int64).reshape(-1, 2)
    width = max(exam_of.values(), default=0) + 1
    students, exams = np.divmod(np.unique(table[:, 0] * width + table[:, 1]), width)
    term_of = np.array([terms[term] for term, _ in numbers], np.int64)
    if len(terms) > MAX_TERMS:
        sheet.problem(f"has {len(terms):,} terms, over the limit of {MAX_TERMS}: check that column")
    elif (np.bincount(students) ** 2).sum() // 2 > MAX_PAIRS:
        sheet.problem("gives its students too many exams: check that each id is one student's")
    elif np.bincount(exams * len(terms) + term_of[students]).max(initial=0) > MAX_SEATS:
        sheet.problem(f"has an exam with over {MAX_SEATS:,} students, the limit: split it")
    sizes = np.bincount(term_of, minlength=len(terms))
    if len(terms) > 1 and sizes.min() < sizes.max() / 10:
        small = list(terms)[sizes.argmin()]
        row = sheet.rows[[spelt[term] for term in columns["term"]].index(small)]
        sheet.note(f"the term in row {row} has few students, and lowers the means; is it mistyped?")
    ids = {student for _, student in numbers}
    if twins := len(ids) - len(set(map(likeness, ids))):
        sheet.note(
            f"{twins:,} ids differ from another only in letter case or leading zeros, "
            "and count as different students"
        )
    return Enrolments(students, exams, term_of[students], tuple(terms))
