"""Sheets of `student, exam`. Ids are replaced by numbers here, and never quoted."""

import re
from collections import Counter
from collections.abc import Collection, Mapping
from zlib import crc32

import numpy as np

from scenarios.forecast.history import Enrolments
from scenarios.term.files.chronology import MAX_TERMS, chronological
from scenarios.term.files.names import Names, likeness
from scenarios.term.files.sheet import Sheet
from scenarios.term.sheets.lists import split_lists
from solver.model import MAX_SEATS, Ints

MAX_PAIRS = 50_000_000
"""Pairs of exams, summed over students: what counting the conflicts has to hold in memory."""
_NOTHING = re.compile(
    r"(?i)[-–—?.\"〃]+|n/a|n\.a\.|nan|null|none|unknown|missing|tb[acd]|\(blank\)"
    r"|- ?do ?-|ditto|(same )?as above|no exam"
)


def exams_named(sheet: Sheet, known: Names | None) -> dict[str, int]:
    """The exams that the sheet names, each with its first row. It first mends what it can.

    A row whose cells look swapped is reported instead, or its id would be shown as an exam.
    """
    split_lists(sheet, known)
    _drop_stray_terms(sheet)
    unusable = mend_ids(sheet)
    students, exams = sheet.columns["student"], sheet.columns["exam"]
    as_id, as_exam = Counter(students), Counter(exams)
    for column in ("student", "exam", *(["term"] if any(sheet.columns["term"]) else [])):
        if "" in sheet.columns[column]:
            sheet.read(column, str)  # reports the empty cells
    if known and _share(as_exam, known) < 0.5 < _share(as_id, known):
        sheet.problem("the student column holds exams: swap the two titles")
        return {}
    # A number can be both an id and an exam's code. Any other name is what it is more often.
    listed = set(known.all if known else ())
    both = [name for name in as_id.keys() & (listed | as_exam.keys()) if not name.isdecimal()]
    not_ids = {name for name in both if name in listed or as_exam[name] > as_id[name]}
    not_exams = set(both) - not_ids
    blanks = {name for name in as_exam if name not in listed and _NOTHING.fullmatch(name)}
    if not (unusable or not_ids or not_exams or blanks or "" in as_id):
        first = dict(zip(reversed(exams), reversed(sheet.rows), strict=True))
        return {exam: first[exam] for exam in as_exam if exam}
    first = {}
    for row, student, exam in zip(sheet.rows, students, exams, strict=True):
        if not (student and exam):
            continue
        if student in unusable:
            sheet.problem(unusable[student], row)
        elif student in not_ids or exam in not_exams:
            sheet.problem("student and exam look swapped: correct the row", row)
        elif exam in blanks:
            sheet.problem("names no exam: fill it in, or delete the row", row)
        else:
            first.setdefault(exam, row)
    return first


def mend_ids(sheet: Sheet) -> dict[str, str]:
    """Undoes what a spreadsheet has done to them. Gives what is wrong with the others."""
    mended, unusable = {}, {}
    for student in set(sheet.columns["student"]):
        if _NOTHING.fullmatch(student):
            unusable[student] = "names no student, and all such rows would be one: fill in the id"
        elif student.isalnum():
            continue
        elif whole := re.fullmatch(r"'?(\d+)(?:[.,]0+)?", student):
            mended[student] = whole[1]
        elif power := re.fullmatch(r"([1-9])(?:[.,](\d+))?[eE]\+?(\d{1,3})", student):
            digits = power[1] + (power[2] or "")
            zeros = int(power[3]) + 1 - len(digits)
            # Spreadsheets keep 15 digits, and R writes a short round number such as 1e+05 so.
            is_exact = zeros <= 0 or ("e" in student and not power[2] and zeros < 7)
            if is_exact and int(power[3]) < 15 and not digits[len(digits) + zeros :].strip("0"):
                mended[student] = (digits + "0" * zeros)[: int(power[3]) + 1]
            else:
                unusable[student] = "a spreadsheet has rounded the id: export the column as text"
    if mended:
        sheet.note(f"{len(mended):,} ids are read without their decimal or exponent")
        sheet.columns["student"] = [mended.get(cell, cell) for cell in sheet.columns["student"]]
    return unusable


def _drop_stray_terms(sheet: Sheet) -> None:
    """A few rows with a word such as n/a, among terms with numbers, would lower every mean."""
    sizes = Counter(sheet.columns["term"])
    dated = [size for term, size in sizes.items() if re.search(r"\d", term)]
    stray = {
        term
        for term, size in sizes.items()
        if term and dated and not re.search(r"\d", term)
        if size < max(dated) / 10 or _NOTHING.fullmatch(term)
    }
    if stray:
        is_kept = [term not in stray for term in sheet.columns["term"]]
        rows = (row for row, kept in zip(sheet.rows, is_kept, strict=True) if not kept)
        sheet.note(f"left out, as its term is none of the others: {sheet.where(*rows)}")
        sheet.keep(is_kept)


def _share(names: Collection[str], known: Names) -> float:
    return sum(known.find(name) is not None for name in names) / max(len(names), 1)


def number_enrolments(sheet: Sheet, exam_of: Mapping[str, int]) -> Enrolments:
    """Each enrolment once, for the exams in `exam_of`."""
    columns = sheet.columns
    spelt = {term: likeness(term) for term in dict.fromkeys(columns["term"])}
    terms = {term: number for number, term in enumerate(chronological(spelt.values()))}
    ids = {student: number for number, student in enumerate(dict.fromkeys(columns["student"]))}
    exams = _numbered(columns["exam"], dict.fromkeys(set(columns["exam"]), -1) | dict(exam_of))
    in_term = _numbered(columns["term"], {term: terms[spelt[term]] for term in spelt})
    people = (_numbered(columns["student"], ids) * len(terms) + in_term)[exams >= 0]
    # Students are numbered as they first appear, afresh in each term.
    distinct, first, inverse = np.unique(people, return_index=True, return_inverse=True)
    order = np.argsort(first)
    width = max(exam_of.values(), default=0) + 1
    pairs = np.sort(np.argsort(order)[inverse] * width + exams[exams >= 0])
    students, exams = np.divmod(pairs[np.diff(pairs, prepend=-1) > 0], width)
    term_of = distinct[order] % max(len(terms), 1)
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
        where = sheet.where(row)
        sheet.note(f"the term in {where} has few students, and lowers the means; is it mistyped?")
    if twins := len(ids) - len(set(map(_bare, ids))):
        sheet.note(
            f"{twins:,} ids differ from another only in letter case, punctuation or leading zeros, "
            "and count as different students"
        )
    marks = np.fromiter((crc32(student.encode(errors="replace")) for student in ids), np.int64)
    marks = marks[distinct[order] // max(len(terms), 1)]
    return Enrolments(students, exams, term_of[students], tuple(terms), marks)


def _numbered(cells: list[str], numbers: Mapping[str, int]) -> Ints:
    return np.fromiter(map(numbers.__getitem__, cells), np.int64, len(cells))


def _bare(student: str) -> str:
    return (student if student.isalnum() else re.sub(r"\W", "", student)).casefold().lstrip("0")
