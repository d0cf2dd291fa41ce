"""Which exams a term has, and all that its sheets say about who will sit them."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from scenarios.forecast.history import Enrolments
from scenarios.term.files.names import Names
from scenarios.term.files.remarks import quoted, some
from scenarios.term.files.sheet import Sheet
from scenarios.term.files.spellings import parse_count, parse_minutes, parse_yes_no
from scenarios.term.sheets.curriculum import Curriculum, read_curriculum
from scenarios.term.sheets.enrolments import exams_named, number_enrolments
from scenarios.term.sheets.places import check_size
from solver.model import MAX_EXAMS, MAX_SEATS, Floats, Ints

SOURCES = ("exams", "enrolments", "curriculum")
"""The first of these that a term has lists its exams."""


@dataclass(frozen=True, eq=False)
class Exams:
    names: Names
    stated: Floats
    """The office's own estimate of each head count, or NaN."""
    minutes: Ints
    """0 where none are given."""
    split: dict[int, bool]
    """Where it is stated."""
    enrolments: Enrolments | None
    stated_conflicts: Ints | None
    """Rows of (a, b, shared students), those that state 0 included."""
    curriculum: Curriculum | None


def read_exams(sheets: Mapping[str, Sheet | None]) -> Exams | None:
    """None if the list of exams could not be read."""
    listing, history, curriculum = (sheets.get(kind) for kind in SOURCES)
    lister = next((sheets[kind] for kind in SOURCES if kind in sheets), None)
    if lister is None:
        return None
    listed = Names(filter(None, listing.columns["exam"])) if listing else None
    sat = exams_named(history, listed) if history else {}
    names = listed or Names([*sat, *_new_exams(curriculum, Names(sat))])
    check_size(lister, len(names.all), MAX_EXAMS, "exams")
    if not 0 < len(names.all) <= MAX_EXAMS:
        return None
    if twins := names.twins():
        lister.note(f"these count as different exams: {some(map(quoted, twins))}")
    stated, minutes = np.full(len(names.all), np.nan), np.zeros(len(names.all), np.int64)
    split: dict[int, bool] = {}
    if listing:
        counts = listing.read("students", _head_count, required=False)
        lengths = listing.read("minutes", parse_minutes, required=False)
        splits = listing.read("split", parse_yes_no, required=False)
        first = listing.unique(listing.read("exam", str), zip(counts, lengths, splits, strict=True))
        said = enumerate(splits[at] for at in first.values())
        split = {exam: may for exam, may in said if may is not None}
        stated[:] = [np.nan if counts[at] is None else counts[at] for at in first.values()]
        minutes[:] = [lengths[at] or 0 for at in first.values()]
    conflicts, cohorts = sheets.get("conflicts"), sheets.get("cohorts")
    exams = Exams(
        names,
        stated,
        minutes,
        split,
        _enrolments(history, sat, names) if history and history.rows else None,
        _stated_conflicts(conflicts, names, stated) if conflicts else None,
        read_curriculum(curriculum, cohorts, names) if curriculum and cohorts else None,
    )
    if None not in sheets.values():
        _require_head_counts(lister, exams)
    return exams


def _head_count(text: str) -> int:
    return parse_count(text, 0, MAX_SEATS)


def _new_exams(curriculum: Sheet | None, sat: Names) -> list[str]:
    if curriculum is None:
        return []
    return [name for name in curriculum.columns["exam"] if name and sat.find(name) is None]


def _enrolments(sheet: Sheet, sat: dict[str, int], names: Names) -> Enrolments:
    exam_of = {name: exam for name in sat if (exam := names.find(name)) is not None}
    ids = set(sheet.columns["student"])
    unknown = {
        row: "the exam" if name in ids else f"exam {quoted(name)}{names.hint(name)}"
        for name, row in sat.items()
        if name not in exam_of
    }
    if unknown and any(sheet.columns["term"]):  # earlier terms had exams that this one lacks
        left_out = some(f"{which} from row {row}" for row, which in unknown.items())
        sheet.note(f"not in exams, so taken as no longer offered: {left_out}")
    else:
        for row, which in unknown.items():
            sheet.problem(f"{which} is unknown: correct it, add it to exams or drop its rows", row)
    return number_enrolments(sheet, exam_of)


def _stated_conflicts(sheet: Sheet, names: Names, stated: Floats) -> Ints:
    exams = zip(sheet.read("exam", names.index), sheet.read("other", names.index), strict=True)
    pairs = [None if a is None or b is None else (min(a, b), max(a, b)) for a, b in exams]
    shared = sheet.read("students", _head_count)
    rows, excessive = [], []
    for (a, b), at in sheet.unique(pairs, shared).items():
        if a == b:
            sheet.problem("names the same exam twice: correct one of them", sheet.rows[at])
        elif (students := shared[at]) is not None:
            rows.append((a, b, students))
            if students > stated[a] or students > stated[b]:
                excessive.append(sheet.rows[at])
    if excessive:
        sheet.note(f"more shared students than one of the exams has, in row {some(excessive)}")
    return np.array(rows, np.int64).reshape(-1, 3)


def _require_head_counts(lister: Sheet, exams: Exams) -> None:
    known = ~np.isnan(exams.stated)
    if exams.enrolments:
        known[exams.enrolments.exams] = True
    if exams.curriculum:
        known |= exams.curriculum.eligible > 0
    missing = {exams.names.all[exam] for exam in np.flatnonzero(~known)}
    cells = zip(lister.rows, lister.columns["exam"], strict=True)
    for at, (row, name) in enumerate(cells if missing else ()):
        reported = "students" in lister.columns and lister.columns["students"][at]
        if name in missing and not reported:
            lister.problem(
                f"exam {quoted(name)} has no head count: give its students in exams, "
                "or list it in enrolments or in curriculum",
                row,
            )
    if left := missing - set(lister.columns["exam"]):
        lister.problem(f"no head count for {some(map(quoted, sorted(left)))}: list them in exams")
