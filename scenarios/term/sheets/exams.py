"""Which exams a term has, and all that its sheets say about who will sit them."""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from scenarios.forecast.evidence import Evidence
from scenarios.forecast.history import Enrolments, head_counts
from scenarios.term.files.chronology import chronological
from scenarios.term.files.names import Names, like_dates, likeness
from scenarios.term.files.remarks import quoted, some
from scenarios.term.files.sheet import Sheet
from scenarios.term.files.sources import LISTERS
from scenarios.term.sheets.catalogue import Catalogue, head_count
from scenarios.term.sheets.curriculum import read_curriculum
from scenarios.term.sheets.enrolments import exams_named, number_enrolments
from scenarios.term.sheets.lists import is_code
from scenarios.term.sheets.places import check_size
from solver.model import MAX_EXAMS, Floats, Ints


@dataclass(frozen=True, eq=False)
class Exams:
    names: Names
    evidence: Evidence
    minutes: dict[int, int] = field(default_factory=dict)
    split: dict[int, bool] = field(default_factory=dict)
    """Both where they are stated."""
    catalogue: Catalogue | None = None

    def sat(self, code: str) -> int | None:
        """The exam of a code in the enrolments."""
        return self.names.find(self.catalogue.now(code) if self.catalogue else code)

    def texts(self, column: str) -> dict[int, dict[str, int]]:
        return self.catalogue.texts(column, self.names) if self.catalogue else {}


def read_exams(sheets: Mapping[str, Sheet | None], discontinued: bool) -> Exams | None:
    """None if the list of exams could not be read."""
    listing, history, curriculum = (sheets.get(kind) for kind in LISTERS)
    lister = next((sheets[kind] for kind in LISTERS if kind in sheets), None)
    if history and lister is history and curriculum and not history.rows:
        lister = curriculum
    if lister is None:
        return None
    catalogue = Catalogue(listing) if listing else None
    known = Names([*catalogue.offered, *catalogue.former]) if catalogue else None
    rows = exams_named(history, known) if history else {}
    if listing and history and known and listing.left_out:
        rows = _without_cancelled(history, rows, Names(listing.left_out), known)
    sat = {code: catalogue.now(code) if catalogue else code for code in rows}
    names = Names(catalogue.offered if catalogue else [*sat, *_new_exams(curriculum, Names(sat))])
    if catalogue and discontinued:
        earlier = [*catalogue.discontinued, *sat.values()]
        names = Names([*names.all, *(code for code in earlier if names.find(code) is None)])
    check_size(lister, len(names.all), MAX_EXAMS, "exams")
    if not 0 < len(names.all) <= MAX_EXAMS:
        return None
    if dates := like_dates(names.all):
        lister.note(f"a spreadsheet may have made dates of these codes: {some(dates)}")
    if twins := names.twins():
        lister.note(f"these count as different exams: {some(map(quoted, twins))}")
    enrolments = _enrolments(history, rows, sat, names) if history and history.rows else None
    evidence = _evidence(catalogue, enrolments, names)
    conflicts, cohorts = sheets.get("conflicts"), sheets.get("cohorts")
    evidence = replace(
        evidence,
        stated_conflicts=_stated_conflicts(conflicts, names, evidence.stated)
        if conflicts
        else None,
        curriculum=read_curriculum(curriculum, cohorts, names) if curriculum and cohorts else None,
    )
    if history and not history.rows and lister is not history:
        history.note(f"has no students, so head counts and conflicts come from {_others(sheets)}")
    if None not in sheets.values():
        _require_head_counts(lister, names, evidence)
    if catalogue is None:
        return Exams(names, evidence)
    seen = set(map(likeness, [*rows, *catalogue.sheet.columns["exam"]]))
    if unseen := [code for code in catalogue.former if likeness(code) not in seen]:
        lister.note(
            f"formerly: no earlier term has {some(map(quoted, unseen))} (separate codes with ;)"
        )
    minutes, split = (
        catalogue.latest(catalogue.minutes, names),
        catalogue.latest(catalogue.split, names),
    )
    return Exams(names, evidence, minutes, split, catalogue)


def _others(sheets: Mapping[str, Sheet | None]) -> str:
    kinds = [kind for kind in ("exams", "conflicts", "curriculum", "cohorts") if sheets.get(kind)]
    return ", ".join(kinds) + " alone"


def _without_cancelled(
    history: Sheet, rows: dict[str, int], cancelled: Names, known: Names
) -> dict[str, int]:
    gone = [code for code in rows if known.find(code) is None and cancelled.find(code) is not None]
    if gone:
        history.note(f"left out with their exams: the rows of {some(map(quoted, gone))}")
        wanted = set(history.columns["exam"]) - set(gone)
        history.keep([code in wanted for code in history.columns["exam"]])
    return {code: row for code, row in rows.items() if code not in gone}


def _evidence(catalogue: Catalogue | None, enrolments: Enrolments | None, names: Names) -> Evidence:
    """For an earlier term, a head count in `exams` goes before that of its student lists."""
    exams, listed = len(names.all), enrolments.labels if enrolments else ()
    terms = chronological([*(catalogue.terms if catalogue else ()), *listed])
    counts = np.zeros((exams, len(terms)), np.int64)
    if enrolments:
        counts[:, [terms.index(term) for term in listed]] = head_counts(enrolments, exams)
    given = meets = np.full((exams, len(terms) + 1), -1)
    departments = levels = meets[:, 0]
    if catalogue:
        given, meets = catalogue.counts(names, terms), catalogue.meets(names, terms)
        departments, levels = (catalogue.labels(key, names) for key in ("department", "level"))
    stated = np.where(given[:, -1] < 0, np.nan, given[:, -1])
    counts = np.where(given[:, :-1] < 0, counts, given[:, :-1])
    return Evidence(stated, terms, counts, departments, levels, meets, enrolments)


def _new_exams(curriculum: Sheet | None, sat: Names) -> list[str]:
    if curriculum is None:
        return []
    return [name for name in curriculum.columns["exam"] if name and sat.find(name) is None]


def _enrolments(
    sheet: Sheet, first_rows: dict[str, int], sat: dict[str, str], names: Names
) -> Enrolments:
    exam_of = {name: exam for name, now in sat.items() if (exam := names.find(now)) is not None}
    unknown = _described(sheet, [name for name in first_rows if name not in exam_of], names)
    if unknown and any(sheet.columns["term"]):  # earlier terms had exams that this one lacks
        left_out = some(
            f"{which} from {sheet.where(first_rows[name])}" for name, which in unknown.items()
        )
        sheet.note(f"not in exams, so taken as no longer offered: {left_out}")
    else:
        for name, which in unknown.items():
            remedy = "correct it, add it to exams or drop its rows"
            sheet.problem(f"{which} is unknown: {remedy}", first_rows[name])
    return number_enrolments(sheet, exam_of)


def _described(sheet: Sheet, unknown: list[str], names: Names) -> dict[str, str]:
    """What only one row says, and looks like no exam, may be a remark about that student."""
    if not unknown:
        return {}
    ids, rows = set(sheet.columns["student"]), Counter(sheet.columns["exam"])
    found = {}
    for name in unknown:
        is_exam = (
            rows[name] > 1 or names.hint(name) or (is_code(name) and not re.search(r"\d{5}", name))
        )
        is_shown = is_exam and name not in ids
        found[name] = f"exam {quoted(name)}{names.hint(name)}" if is_shown else "the exam"
    return found


def _stated_conflicts(sheet: Sheet, names: Names, stated: Floats) -> Ints:
    exams = zip(sheet.read("exam", names.index), sheet.read("other", names.index), strict=True)
    pairs = [None if a is None or b is None else (min(a, b), max(a, b)) for a, b in exams]
    shared = sheet.read("students", head_count)
    rows, excessive = [], []
    for (a, b), at in sheet.unique(pairs, shared).items():
        if a == b:
            sheet.problem("names the same exam twice: correct one of them", sheet.rows[at])
        elif (students := shared[at]) is not None:
            rows.append((a, b, students))
            if students > stated[a] or students > stated[b]:
                excessive.append(sheet.rows[at])
    if excessive:
        sheet.note(f"more shared students than one of the exams has, in {sheet.where(*excessive)}")
    return np.array(rows, np.int64).reshape(-1, 3)


def _require_head_counts(lister: Sheet, names: Names, evidence: Evidence) -> None:
    known = ~np.isnan(evidence.stated) | evidence.counts.any(axis=1)
    if evidence.curriculum:
        known |= evidence.curriculum.eligible > 0
    missing = {names.all[exam] for exam in np.flatnonzero(~known)}
    cells = zip(lister.rows, lister.columns["exam"], strict=True)
    for at, (row, name) in enumerate(cells if missing else ()):
        reported = "students" in lister.columns and lister.columns["students"][at]
        if name in missing and not reported:
            lister.problem(
                f"exam {quoted(name)} has no head count: give its students in exams, under that "
                "title or one that the columns sheet names, or list it in enrolments or in "
                "curriculum; delete the row if it is no exam",
                row,
            )
    if left := missing - set(lister.columns["exam"]):
        lister.problem(f"no head count for {some(map(quoted, sorted(left)))}: list them in exams")
